"""Goodness of fit of actor-oriented models."""

import warnings

import numpy as np
import pandas as pd
import pytest

import saomnb as sn
from fitted import FRIEND, QUIET, coevolution_fit, fit_of, reference_fit, simple_fit
from reference_data import load_panel
from saomnb.core import memory


@pytest.mark.parametrize("name", ["basic_unconditional", "gaps", "real_s50"])
def test_agrees_with_rsiena(name):
    case, fit = reference_fit(name)
    results = fit.gof(list(case["gof_result"]), n=2000, **QUIET)
    for statistic, theirs in case["gof_result"].items():
        ours = results[statistic]
        assert ours.observed.tolist() == theirs["observed"]
        # The two means differ by simulation error, and by the up to 0.1 sd that each converged fit may be off.
        limit = (4.5 * np.sqrt(1 / 2000 + 1 / 4000) + 0.1) * np.array(theirs["simulated_sd"])
        assert (np.abs(ours.simulated.mean() - theirs["simulated_mean"]) <= limit).all()
        assert ours.mahalanobis == pytest.approx(theirs["mahalanobis"], rel=0.2)
        assert ours.p == pytest.approx(theirs["p"], abs=0.08)


def test_an_absent_actor_is_masked_however_coded():
    village, results = load_panel("village"), []
    for code in (0, np.nan):
        waves = village.networks["friend"].waves.copy()
        waves[2, 4, :] = waves[2, :, 4] = code
        panel = sn.Panel({"friend": waves}, composition=[[(1, 2 if it == 4 else 3)] for it in range(30)])
        results.append(fit_of(panel, FRIEND).gof(n=100, **QUIET))
    for name, result in results[0].items():
        assert result.observed.equals(results[1][name].observed) and result.simulated.equals(results[1][name].simulated)
    census = results[0]["triad_census"]
    assert census.observed_by_period.sum(axis=1).tolist() == [30 * 29 * 28 // 6, 29 * 28 * 27 // 6]
    assert (census.simulated.sum(axis=1) == census.observed.sum()).all()


def test_all_that_apply_run_together():
    results = coevolution_fit().gof(n=100, **QUIET)
    of_friend = [f"{it}(friend)" for it in ("outdegree", "indegree", "geodesic", "triad_census", "shared_partners")]
    assert list(results) == [*of_friend, "behavior(drink)", "ego_alter(friend, drink)"]
    drink = load_panel("village_gaps").behaviors["drink"]
    ends = np.where(np.isnan(drink[:, :-1]), np.nan, drink[:, 1:])
    assert results["behavior"].observed.tolist() == [(ends <= it).sum() for it in range(1, 6)]
    assert (results["behavior"].simulated[5] == results["behavior"].observed[5]).all()


def test_two_mode_and_undirected_forms():
    fit = fit_of("village", "allies ~ density", "clubs ~ density")
    results, clubs = fit.gof(n=50, **QUIET), load_panel("village").networks["clubs"].waves
    assert "mixed_triad_census(allies, clubs)" in results and "indegree(allies)" not in results
    assert results["indegree(clubs)"].observed.tolist() == [(clubs[1:].sum(axis=1) <= it).sum() for it in range(9)]
    assert results["mixed_triad_census"].observed.sum() == 2 * 435 * 10


def test_periods_threads_and_functions_see_the_same_runs():
    fit = simple_fit()
    whole = fit.gof("outdegree", n=60, threads=3, progress=False)
    second = fit.gof("outdegree(friend)", period=2, n=60, **QUIET)
    assert np.array_equal(whole.simulated_by_period[:, 1], second.simulated)
    assert whole.by_period.loc[2].tolist() == pytest.approx([second.mahalanobis, second.p])
    own = fit.gof(lambda x: {it: (x.sum(axis=1) <= it).sum() for it in range(9)}, n=60, **QUIET)
    assert np.array_equal(own.simulated, whole.simulated) and own.p == whole.p


def test_a_function_may_take_several_variables():
    village = load_panel("village")
    result = simple_fit().gof(lambda x, age: pd.Series({"sent": x.sum(axis=1) @ age}), ["friend", "age"], n=30, **QUIET)
    assert result.observed["sent"] == village.networks["friend"].waves[1:].sum(axis=(0, 2)) @ village.covariates["age"]


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (["outdegre"], {}, "Did you mean outdegree"),
        (["outdegree", "freind"], {}, "Did you mean friend"),
        (["outdegree", "advice"], {}, "simulates none"),
        (["triad_census", "age"], {}, "age is a covariate"),
        (["behavior"], {}, "applies to no variable"),
        (["triad_census"], {"levels": [1]}, "leave out levels"),
        (["outdegree"], {"levels": 5}, "levels must be a list"),
        (["outdegree"], {"period": 3}, "from 1 to 2"),
        ([lambda x: np.bincount(x.sum(axis=1))], {}, "the same ones"),
        ([lambda x: None], {}, "must return finite numbers"),
    ],
)
def test_mistakes_are_named(arguments, options, message):
    with pytest.raises(sn.ModelError, match=message):
        simple_fit().gof(*arguments, n=100, **options, **QUIET)


def interrupt(event):
    if event.stage == "running":
        raise KeyboardInterrupt


def test_a_listener_hears_the_end_and_can_stop_it():
    events = []
    simple_fit().gof("indegree", n=50, progress=events.append)
    assert events[-1].stage == "finished" and events[-1].converged
    with pytest.raises(KeyboardInterrupt):
        simple_fit().gof("indegree", n=10**6, progress=interrupt)


def test_a_fit_without_estimates_is_refused_and_an_unconverged_one_flagged():
    model = simple_fit().model
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sn.ConvergenceWarning)
        stopped = model.fit(progress=interrupt)
        rough = model.fit(seed=1, initial_gain=0.001, max_rounds=1, start={"recip": -2}, dolby=False, **QUIET)
    for ask in (stopped.gof, stopped.time_test, stopped.suggest, stopped.explain, stopped.bootstrap):
        with pytest.raises(sn.ModelError, match="no estimates"):
            ask()
    with pytest.warns(sn.ConvergenceWarning):
        assert "not converged" in repr(rough.gof("outdegree", n=50, **QUIET))


def test_levels_that_miss_most_of_the_data_are_pointed_out():
    fit = fit_of("eies", "friendship ~ density + recip")
    for name in ("outdegree", "indegree", "shared_partners"):
        assert "looks only up to" in repr(fit.gof(name, n=100, **QUIET))
        assert "looks only up to" not in repr(fit.gof(name, levels=range(0, 32, 2), n=100, **QUIET))
    assert "looks only up to" not in repr(simple_fit().gof(n=100, **QUIET))


def test_runs_that_would_not_fit_in_memory_are_refused_at_once(monkeypatch):
    fit = simple_fit()
    monkeypatch.setattr(memory, "_rooms", lambda: [memory._Room(1e8, "on this machine", True)])
    for ask in (fit.gof, fit.time_test):
        with pytest.raises(sn.ModelError, match="of memory.*Make n smaller"):
            ask(n=10**6, **QUIET)
