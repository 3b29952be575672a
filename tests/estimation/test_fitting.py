"""The options of fit() and simulate(), threads, and interruption."""

import threading

import numpy as np
import pytest

import saomnb as sn
from reference_data import load_panel
from saomnb.core.cores import available_cores

FORMULA = "friend ~ density + recip + transTrip"


@pytest.fixture(scope="module")
def model():
    return sn.Model(load_panel("village"), FORMULA)


@pytest.fixture(scope="module")
def fit(model):
    return model.fit(seed=1, threads=1, progress=False)


def assert_agree(other, fit):
    assert other.converged
    table = other.table.loc[fit.table.index]
    assert (abs(table["estimate"] - fit.table["estimate"]) < 0.25 * fit.table["se"]).all()
    np.testing.assert_allclose(table["se"], fit.table["se"], rtol=0.2)


@pytest.mark.parametrize("threads", [2, 5])
def test_a_seed_gives_the_same_result_on_any_number_of_threads(model, fit, threads):
    before = threading.active_count()
    other = model.fit(seed=1, threads=threads, progress=False)
    assert other.table.equals(fit.table) and other.covariance.equals(fit.covariance)
    runs = [model.simulate(fit, n=300, seed=2, threads=it).statistics for it in (1, threads)]
    assert runs[0].equals(runs[1]) and threading.active_count() == before


def test_a_drawn_seed_is_reported(model, fit):
    drawn = model.fit(progress=False)
    assert model.fit(seed=drawn.seed, progress=False).table.equals(drawn.table)
    assert not drawn.table.equals(fit.table)


@pytest.mark.parametrize(
    "settings",
    [
        {"derivatives": "finite_differences"},
        {"dolby": False},
        {"double_averaging": False},
        {"diagonalize": 1.0, "initial_gain": 0.2},
        {"start": {"density": 2.0, "recip": -1.0}},
    ],
    ids=str,
)
def test_settings_change_the_path_and_not_the_estimator(model, fit, settings):
    other = model.fit(seed=1, progress=False, **settings)
    assert not other.table.equals(fit.table)
    assert_agree(other, fit)


def test_an_effect_fixed_at_zero_is_as_if_left_out(fit):
    held = sn.Model(load_panel("village"), f"{FORMULA} + gwespFF(p=69)", fixed={"gwespFF": 0})
    other = held.fit(seed=2, progress=False)
    row = other.table.loc["friend", "gwespFF(p=69)"]
    assert row["fixed"] and row["estimate"] == 0 and np.isnan(row["se"]) and "fixed" in repr(other)
    assert_agree(other, fit)


def test_a_start_from_a_model_with_other_effects(fit):
    events = []
    other = sn.Model(load_panel("village"), "friend ~ density + recip + sameX(sex)")
    assert other.fit(seed=1, start=fit, progress=events.append).converged
    first = next(event for event in events if event.values)
    assert first.values == (*fit.theta["friend"][["density", "recip"]], 0.0)
    assert events[-1].stage == "finished" and events[-1].converged


def test_conditioning_on_one_of_two_variables_gives_about_the_same_fit():
    model = sn.Model(load_panel("village"), FORMULA, "drink ~ linear + quad")
    free, conditional = (model.fit(seed=1, conditional=it, progress=False) for it in (False, "friend"))
    assert conditional.converged and conditional.conditional
    assert (abs(conditional.theta - free.theta) < 0.3 * free.table["se"]).all()


def test_an_interrupt_keeps_the_result_so_far(model, fit):
    def interrupt(event):
        if event.stage == "running" and event.step > 300:
            raise KeyboardInterrupt

    with pytest.warns(sn.ConvergenceWarning, match="Interrupted"):
        partial = model.fit(seed=1, progress=interrupt)
    assert partial.interrupted and not partial.converged and partial.table["se"].isna().all()
    assert "Interrupted" in partial._repr_html_()
    assert (abs(partial.theta - fit.theta) < fit.table["se"]).all()
    assert_agree(model.fit(seed=2, start=partial, progress=False), fit)


def test_an_interrupt_reaches_into_a_long_simulation():
    """The first batch would take hours, so this ends only if the kernel heeds the stop flag."""
    waves = np.random.default_rng(1).random((2, 300, 300)) < 0.2
    model = sn.Model(
        sn.Panel({"x": waves & ~np.eye(300, dtype=bool)}), "x ~ density + transTrip", fixed={"rate(1)": 3e4}
    )
    events = []

    def interrupt(event):
        events.append(event.stage)
        if events.count("running") == 3 and event.stage == "running":
            raise KeyboardInterrupt

    with pytest.warns(sn.ConvergenceWarning):
        assert model.fit(seed=1, threads=1, progress=interrupt).interrupted


def test_a_budget_that_runs_out_is_reported(model):
    with pytest.warns(sn.ConvergenceWarning, match=r"Not converged.*fit\(start=this_fit\)"):
        short = model.fit(seed=1, precision="publication", n_simulations=100, dolby=False, max_rounds=1, progress=False)
    assert not short.converged and short.max_convergence_ratio > 0.1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "moments"}, "method must be"),
        ({"method": "gmom"}, "extra statistic"),
        ({"precision": "publish"}, "publication"),
        ({"seed": -1}, "seed"),
        ({"threads": 0}, "threads"),
        ({"conditional": "advice"}, "conditional"),
        ({"n_simulations": 10**12}, "at most"),
        ({"initial_gian": 0.1}, "Did you mean initial_gain"),
        ({"start": [1, 2]}, "start must be"),
    ],
)
def test_bad_arguments_of_fit(model, arguments, message):
    with pytest.raises(sn.ModelError, match=message):
        model.fit(progress=False, **arguments)


@pytest.mark.parametrize(
    ("changes", "n", "message"),
    [
        ({"rate(1)": 1e300}, 5, "far too large"),
        ({"recip": np.inf}, 5, "finite"),
        ({}, 0, "n must be"),
        ({}, 1e12, "at most"),
    ],
)
def test_bad_arguments_of_simulate(model, fit, changes, n, message):
    with pytest.raises(sn.ModelError, match=message):
        model.simulate(fit.theta["friend"].to_dict() | changes, n=n)


@pytest.mark.parametrize("value", [-1e308, -1e5, 1e5, 1e308])
@pytest.mark.parametrize("term", ["transTrip", "outRate", "outRateLinear"])
def test_extreme_parameters_neither_crash_nor_hang(term, value):
    model = sn.Model(load_panel("village"), f"friend ~ density + {term}")
    try:
        sims = model.simulate({"rate(1)": 2, "rate(2)": 2, "density": 0, term: value}, n=3, seed=1)
    except sn.ModelError as error:
        assert "too large" in str(error)
    else:
        assert np.isfinite(sims.statistics).all(axis=None)


def test_a_simulated_panel_has_the_statistics_of_its_run(model, fit):
    sims = model.simulate(fit, n=5, seed=1)
    waves = sims.panel(3).networks["friend"].waves
    assert (waves[0] == model.panel.networks["friend"].waves[0]).all()
    assert (waves[1:] == sims.waves("friend")[3]).all()
    assert sims.statistics.loc[3, ("friend", "recip")] == (waves * waves.swapaxes(1, 2))[1:].sum()


@pytest.mark.parametrize(("text", "cores"), [("100000 100000", 1), ("50000 100000", 1), ("max 100000", None)])
def test_a_container_quota_limits_the_cores(tmp_path, text, cores):
    unlimited = available_cores(tmp_path)
    (tmp_path / "cpu.max").write_text(text)
    assert available_cores(tmp_path) == (cores or unlimited)


def test_a_chained_panel_goes_on_from_the_simulated_wave():
    model = sn.Model(load_panel("village"), FORMULA, "drink ~ linear")
    theta = {(name, term): 0.0 if term == "rate(2)" else 1.0 for name, term in model.parameters}
    sims = model.simulate(theta, n=1, seed=1)
    chained, separate = sims.panel(chained=True), sims.panel()
    waves, drink = chained.networks["friend"].waves, chained.behaviors["drink"]
    assert (waves[1] == separate.networks["friend"].waves[1]).all() and (waves[1] != waves[0]).any()
    assert (waves[2] == waves[1]).all() and (drink[:, 2] == drink[:, 1]).all()
