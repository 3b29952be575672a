"""Fits by ml and bayes as users meet them: results, interrupts, saving, and refusals."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import saomnb as sn
from saomnb.charts.offline import as_svg
from small_fits import QUIET, SHORT, N, small_panel, stop_at

pytestmark = pytest.mark.filterwarnings(*(f"ignore::saomnb.{it}Warning" for it in ("Convergence", "Model", "Data")))


@pytest.fixture(scope="module")
def model():
    return sn.Model(small_panel(), "friend ~ density + recip")


@pytest.fixture(scope="module")
def ml(model):
    return model.fit("ml", **QUIET)


@pytest.fixture(scope="module")
def bayes(model):
    return model.fit("bayes", **QUIET)


@pytest.fixture(scope="module")
def hierarchical():
    model = sn.Model({f"<{it}>": small_panel(it) for it in range(4)}, "friend ~ density + recip")
    return model.fit("bayes", varying=["density", "recip"], **SHORT)


def test_a_report_says_which_figures_are_of_a_posterior(ml, bayes):
    assert "posterior means" in repr(sn.report(ml, bayes)) and "posterior" not in repr(sn.report(ml))
    assert "convergence ratio" not in repr(sn.report(bayes))


def test_both_run_until_converged(ml, bayes):
    assert ml.converged and ml.table["convergence_t"].abs().max() < 0.1
    assert ml.sampler["autocorrelation"].max() < 0.5 and "maximum likelihood" in repr(ml)
    assert bayes.converged and bayes.table["ess"].min() >= 400 and bayes.table["r_hat"].max() <= 1.01
    assert "R-hat" in bayes._repr_html_()
    np.testing.assert_allclose(bayes.table[["estimate", "se"]].T, bayes.draws.agg(["mean", "std"]))
    assert bayes.priors["prior"].tolist() == ["gamma(a=1, scale=20)", *["norm(loc=0, scale=10)"] * 2]
    assert bayes.geweke().shape == (3, 4) and (bayes.autocorrelation(5).loc[0] == 1).all()


@pytest.mark.parametrize("which", ["ml", "bayes"])
def test_paths_lead_from_wave_to_wave(which, request):
    paths, panel = request.getfixturevalue(which).paths(3, progress=False), small_panel()
    assert paths["path"].unique().tolist() == [0, 1, 2]
    for _, path in paths.groupby("path"):
        ties = pd.DataFrame(panel.networks["friend"].waves[0], panel.actors, panel.actors)
        for step in path[path["change"] != 0].itertuples():
            ties.loc[step.ego, step.alter] += step.change
            assert ties.loc[step.ego, step.alter] in (0, 1)
        assert path["time"].is_monotonic_increasing and (ties == panel.networks["friend"].waves[1]).all(axis=None)


def test_predictive_quantities(bayes, hierarchical):
    odds = bayes.odds({"density": -2, "recip": -1}, by_ministeps=3)
    log_odds = -2 * bayes.draws["friend", "density"] - bayes.draws["friend", "recip"]
    assert odds.loc["all", ["log_odds", "p_above_1"]].tolist() == pytest.approx(
        [log_odds.mean(), (log_odds > 0).mean()]
    )
    assert odds["draws"].iloc[1:].sum() == len(log_odds)
    assert 0 < bayes.gof("outdegree", n=200, progress=False).p <= 1
    assert 0 < hierarchical.gof("outdegree", n=200, progress=False).p <= 1


def test_charts(bayes, hierarchical):
    for chart in (bayes.plot_trace(), bayes.plot_density("recip"), bayes.plot_autocorrelation()):
        assert "recip" in as_svg(chart)
    assert "&lt;3&gt;" in as_svg(hierarchical.plot_groups())


def test_arviz_agrees(bayes, hierarchical):
    with warnings.catch_warnings(action="ignore"):
        arviz = pytest.importorskip("arviz")
    data = bayes.to_arviz()
    assert float(arviz.rhat(data)["recip"]) == pytest.approx(bayes.table["r_hat"].iloc[2], abs=1e-6)
    assert float(arviz.ess(data)["recip"]) == pytest.approx(bayes.table["ess"].iloc[2], rel=0.02)
    assert hierarchical.to_arviz().posterior["recip by group"].shape == (2, 100, 4)


def test_threads_change_nothing(model):
    for method, settings in (("ml", {"n_simulations": 100, "max_rounds": 1} | QUIET), ("bayes", SHORT)):
        one, three = (model.fit(method, threads=threads, **settings) for threads in (1, 3))
        pd.testing.assert_frame_equal(one.table, three.table, check_exact=True)


def test_an_interrupted_chain_is_saved_and_goes_on_as_if_it_had_not_stopped(model, tmp_path):
    events, told = [], {"priors": {"recip": stats.t(4, 1, 0.5)}, "chains": 2, "burn_in": 40, "seed": 1}
    model.fit("bayes", **told, progress=stop_at(100, events)).save(tmp_path / "half.saom")
    half = sn.load(tmp_path / "half.saom")
    assert half.interrupted and events[-1].stage == "finished" and len(events[-2].chains) == 2
    continued = model.fit("bayes", start=half, iterations=60, progress=False)
    whole = model.fit("bayes", **told, iterations=len(half.draws) // 2 + 60, progress=False)
    pd.testing.assert_frame_equal(continued.draws, whole.draws, rtol=1e-6)


@pytest.mark.parametrize(("method", "step"), [("ml", 0), ("ml", 300), ("bayes", 0)])
def test_an_early_interrupt(model, method, step):
    fit = model.fit(method, seed=1, progress=stop_at(step, []))
    assert fit.interrupted and fit.table["se"].isna().all() and "Interrupted" in repr(fit)
    with pytest.raises(sn.ModelError, match="Interrupted"):
        fit.paths()
    settings = SHORT if method == "bayes" else {"n_simulations": 100, "max_rounds": 1} | QUIET
    assert model.fit(method, start=fit, **settings).table["se"].notna().all()


def test_saved_fits_keep_their_kind(ml, hierarchical, tmp_path):
    for fit in (ml, hierarchical):
        fit.save(tmp_path / "fit.saom")
        loaded = sn.load(tmp_path / "fit.saom")
        assert type(loaded) is type(fit) and repr(loaded) == repr(fit)
    assert loaded.groups.equals(fit.groups) and len(loaded.groups) == 8 and "spread between groups" in repr(loaded)


def test_memory_is_bounded(model, monkeypatch):
    monkeypatch.setattr("saomnb.estimation.bayes.estimator._MOST_DRAWS", 64)
    assert 32 <= len(model.fit("bayes", **SHORT).draws) <= 64


def test_no_maximum_is_not_converged():
    first = small_panel().networks["friend"].waves[0]
    mutual = np.triu(first) + np.triu(first).T
    model = sn.Model(sn.Panel({"friend": [first, mutual]}), "friend ~ density + recip")
    fit = model.fit("ml", n_simulations=200, max_rounds=2, **QUIET)
    assert not fit.converged and ("recip" in fit.message or "rate" in fit.message)


def test_the_unit_of_a_covariate_changes_nothing():
    years, months = (sn.Model(small_panel(), f"friend ~ density + altX({it})") for it in ("age", "months"))
    years, months = (it.fit("ml", n_simulations=100, max_rounds=1, **QUIET).table for it in (years, months))
    assert years["estimate"].iloc[2] == pytest.approx(12 * months["estimate"].iloc[2], rel=1e-3)


@pytest.mark.parametrize(
    ("method", "settings", "words"),
    [
        ("ml", {"conditional": True}, "method of moments"),
        ("ml", {"priors": {}}, "no option 'priors'"),
        ("bayes", {"chain": 2}, "chains"),
        ("bayes", {"chains": 0}, "whole number"),
        ("bayes", {"choice": "probt"}, "probit"),
        ("bayes", {"priors": [1, 2]}, "dict"),
        ("bayes", {"priors": {"recp": (0, 1)}}, "recip"),
        ("bayes", {"priors": {"recip": (0, 0)}}, "above 0"),
        ("bayes", {"priors": {"recip": stats.poisson(2)}}, "continuous"),
        ("bayes", {"priors": {"recip": stats.norm(0, -1)}}, "no distribution"),
        ("bayes", {"priors": {"rate": stats.norm(5, 1)}}, "below 0"),
        ("bayes", {"varying": ["recip"]}, "3 groups"),
        ("bayes", {"spread_prior": {"recip": 1}}, "not in varying"),
    ],
)
def test_bad_settings(model, method, settings, words):
    with pytest.raises(sn.ModelError, match=words):
        model.fit(method, **settings, progress=False)


def test_what_cannot_be_done_is_refused_by_name(ml, bayes, hierarchical):
    waves = small_panel().networks["friend"].waves
    leaving = sn.Panel({"friend": waves}, composition=[[(1, 1.5)]] + [[(1, 2)]] * (N - 1))
    valued = sn.Panel({"friend": sn.Network(waves + waves[0], "valued")}, small_panel().behaviors)
    other = sn.Model(small_panel(1), "friend ~ density").fit("ml", n_simulations=100, max_rounds=1, **QUIET)
    for words, attempt in {
        "join or leave": lambda: sn.Model(leaving, "friend ~ density").fit("ml"),
        r"p\* rate": lambda: sn.Model(small_panel(), "friend ~ density", rates={"friend": "p*"}).fit("bayes"),
        "collinear": lambda: sn.Model(small_panel(), "friend ~ egoX(age) + egoX(months)").fit("ml", **QUIET),
        "valued ties, which the method of moments": lambda: sn.Model(valued, "friend ~ density").fit(),
        "cycle3 is not defined": lambda: sn.Model(valued, "friend ~ cycle3"),
        "needs ties of 0 and 1": lambda: sn.Model(valued, "drink ~ avAlt(friend)"),
        "data differ": lambda: ml.likelihood_ratio_test(other),
        "same parameters": lambda: ml.likelihood_ratio_test(ml),
        'method="ml"': lambda: ml.likelihood_ratio_test(bayes),
        "varies between groups": lambda: bayes.groups,
        "some vary": lambda: hierarchical.score_test("transTrip"),
    }.items():
        with pytest.raises(sn.ModelError, match=words):
            attempt()


@pytest.mark.parametrize("name", ["score_test", "time_test", "group_test", "suggest", "bootstrap", "actor_statistics"])
def test_what_needs_shared_parameters_refuses_varying_ones(hierarchical, name):
    with pytest.raises(sn.ModelError, match=f"^{name} takes the parameters to be the same in all groups"):
        getattr(hierarchical, name)()


@pytest.mark.parametrize(("method", "settings"), [("ml", {"n_simulations": 200, "max_rounds": 1}), ("bayes", SHORT)])
def test_the_live_plot(model, method, settings):
    widget = sn.widgets.ConvergencePlot(model, method=method, run=True, **settings)
    widget.wait()
    assert widget.value.table.equals(model.fit(method, **QUIET | settings).table)
    assert "<svg" in widget._traces and "recip" in widget._traces


def test_the_last_event_has_the_final_checks(model):
    events = []
    ml = model.fit("ml", n_simulations=200, max_rounds=1, seed=1, progress=events.append)
    assert events[-1].ratios == tuple(ml.table["convergence_t"])
    bayes = model.fit("bayes", **SHORT | {"progress": events.append})
    assert events[-1].r_hat == pytest.approx(tuple(bayes.table["r_hat"]))
