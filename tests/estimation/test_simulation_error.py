"""A fit knows how much another seed would change it, and is not converged if that is too much."""

import numpy as np
import pandas as pd
import pytest

import saomnb as sn
from real_data import load_real
from reference_data import load_panel
from saomnb.engine.forward import runner
from saomnb.engine.forward.batch import Batch
from saomnb.estimation.noise import explain_unsteady

QUIET = {"threads": 1, "progress": False}
FORMULA = "friend ~ density + recip + transTrip"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("formulas", "settings"),
    [
        ([FORMULA], {}),
        (["friend ~ density + recip + inRateLog"], {}),
        ([FORMULA], {"conditional": False, "derivatives": "finite_differences"}),
        ([FORMULA, "drink ~ linear + quad"], {"conditional": "friend", "dolby": False}),
    ],
    ids=["conditional", "rate effect", "finite differences", "two variables"],
)
def test_the_stated_error_is_the_spread_over_seeds(formulas, settings):
    model = sn.Model(load_panel("village"), *formulas)
    fits = [model.fit(seed=seed, n_simulations=300, **settings, **QUIET) for seed in range(20)]
    for column in ("estimate", "se"):
        spread = pd.concat([fit.table[column] for fit in fits], axis=1).std(axis=1)
        stated = pd.concat([fit.simulation_error[column] for fit in fits], axis=1).mean(axis=1)
        # A standard deviation from 20 seeds is itself known to 16%, and this allows some three times that.
        assert (spread / stated).between(0.5, 1.6).all(), spread / stated


def test_a_fixed_parameter_has_none_and_the_rest_survives_saving(tmp_path):
    fit = sn.Model(load_panel("village"), FORMULA, fixed={"recip": 1}).fit(seed=1, **QUIET)
    assert fit.simulation_error.isna().all(axis=1).equals(fit.table["fixed"].rename(None))
    fit.save(tmp_path / "fit.saom")
    pd.testing.assert_frame_equal(sn.load(tmp_path / "fit.saom").simulation_error, fit.simulation_error)


@pytest.mark.parametrize(
    ("se", "noise", "expected"),
    [
        ([1.0, 2.0], [0.19, 0.1], None),
        ([1.0, 2.0], [0.1, 0.5], "b would change by about 25%"),
        ([1.0, 2.0], [np.nan, 0.1], "a would change by more than its own size"),
        ([1.0, np.nan], [0.1, 0.1], "b has no standard error"),
    ],
)
def test_the_verdict_on_standard_errors(se, noise, expected):
    fault = explain_unsteady(["a", "b"], np.array(se), np.array(noise))
    assert fault is None if expected is None else expected in fault


def test_standard_errors_that_are_noise_are_not_called_converged():
    """Three rate effects that the data can hardly tell apart, and few runs."""
    model = sn.Model(load_panel("village"), "friend ~ density + recip + outRateLog + inRateLog + recipRateLog")
    with pytest.warns(sn.ConvergenceWarning):
        fits = [model.fit(seed=seed, n_simulations=100, **QUIET) for seed in range(6)]
    settled = [fit for fit in fits if fit.converged or "the estimates have settled" in fit.message]
    assert any("would change by" in fit.message for fit in settled)
    for fit in settled:
        assert fit.converged == ((fit.simulation_error["se"] / fit.table["se"]).max() <= 0.2)


@pytest.mark.slow
def test_runaway_runs_neither_end_a_fit_nor_set_its_standard_errors():
    """One run in 3,000 has an actor who takes ever more turns. The expected figures are from 120,000 runs."""
    model = sn.Model(load_real("s50"), "friendship ~ density + recip + transTrip + outRate")
    fits = [model.fit(conditional=False, seed=seed, **QUIET) for seed in range(1, 6)]
    assert all(fit.converged for fit in fits) and any("overlong" in fit.message for fit in fits)
    for fit in fits:
        np.testing.assert_allclose(fit.table["se"], [1.65, 1.33, 0.160, 0.205, 0.110, 0.151], rtol=0.25)


def batch_with(ministeps):
    batch = Batch.zeros(len(ministeps), 1, 1)
    batch.ministeps[:, 0] = ministeps
    return batch


def test_only_rare_and_extreme_lengths_are_overlong():
    random = np.random.default_rng(1)
    assert not batch_with(random.geometric(0.05, 2000)).is_overlong().any()
    lengths = random.poisson(300, 1000).astype(float)
    lengths[[3, 7]] = 5000, np.inf
    assert np.flatnonzero(batch_with(lengths).is_overlong()).tolist() == [3, 7]
    lengths[100:150] = 5000  # a second mode is part of the model
    assert np.flatnonzero(batch_with(lengths).is_overlong()).tolist() == [7]


@pytest.mark.parametrize("threads", [1, 3])
def test_a_simulation_finishes_a_rare_long_run_exactly(monkeypatch, threads):
    model = sn.Model(load_panel("village"), FORMULA)
    theta = {"density": -1.5, "recip": 1.5, "transTrip": 0.3}
    unlimited = model.simulate(theta, n=400, seed=1, conditional=True)
    longest = unlimited._batch.ministeps.max()
    prepare = runner.Runner._prepare
    monkeypatch.setattr(runner.Runner, "_prepare", lambda *it: (prepare(*it)[0], np.full(2, int(longest) - 1)))
    limited = model.simulate(theta, n=400, seed=1, conditional=True, threads=threads)
    assert limited.statistics.equals(unlimited.statistics) and limited.scores.equals(unlimited.scores)
    assert (limited.waves("friend") == unlimited.waves("friend")).all()


@pytest.mark.parametrize("value", [1e308, -1e308, 10**400], ids=["large", "negative", "beyond floats"])
def test_parameters_too_large_to_compute_with_are_refused_by_name(value):
    panel = load_panel("village")
    model = sn.Model(panel, FORMULA)
    theta = {"rate(1)": 2, "rate(2)": 2, "density": 0, "recip": 0, "transTrip": value}
    with pytest.raises(sn.ModelError, match="transTrip"):
        model.simulate(theta, n=2)
    with pytest.raises(sn.ModelError, match="transTrip"):
        model.fit(start={"transTrip": value}, **QUIET)
    with pytest.raises(sn.ModelError, match="transTrip"):
        sn.Model(panel, FORMULA, fixed={"transTrip": value})


@pytest.mark.parametrize("value", [1e200, -1e200, 1e30, 15])
def test_the_largest_parameters_give_figures_or_a_verdict(value):
    panel = load_panel("village")
    theta = {"rate(1)": 2, "rate(2)": 2, "density": 0, "recip": -value, "transTrip": value}
    runs = sn.Model(panel, FORMULA).simulate(theta, n=3, seed=1)
    assert np.isfinite(runs.statistics).all(axis=None) and np.isfinite(runs.scores).all(axis=None)
    assert sn.Model(panel, FORMULA).fit(start={"transTrip": value}, seed=1, **QUIET).converged


@pytest.mark.slow
def test_a_standard_error_is_measured_where_the_estimate_ends():
    """This statistic levels off, so a shift of 0.05 standard errors changes the standard error by a quarter."""
    formula = "friendship ~ density + recip + egoXaltXRecip(age) + endow(outPopThreshold)"
    model = sn.Model(load_real("knecht"), formula)
    fits = [model.fit(conditional=False, seed=seed, **QUIET) for seed in range(1, 9)]
    errors = np.array([fit.table["se"].iloc[-1] for fit in fits if fit.converged])
    stated = np.mean([fit.simulation_error["se"].iloc[-1] for fit in fits if fit.converged])
    assert len(errors) > 4 and errors.std(ddof=1) < 2 * stated and errors.max() < 1.5 * errors.min()
