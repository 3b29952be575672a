"""The simulation errors that a fit reports, against the real spread over seeds."""

import dataclasses

import numpy as np
import pytest
from scipy import signal, stats

import saomnb as sn
from saomnb.estimation.mcmc.noise import simulation_error
from saomnb.latent.chains.convergence import noise_of

pytestmark = pytest.mark.filterwarnings("ignore::saomnb.ConvergenceWarning")


def autoregressive(shape, correlation=0.8):
    """Stationary standard normal chains along the last axis."""
    noise = np.random.default_rng(1).normal(size=(*shape[:-1], shape[-1] + 100))
    return signal.lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], noise)[..., 100:]


def root_mean_square(values):
    return np.sqrt(np.mean(np.square(values), axis=0))


def even_model(n_actors, n_waves):
    """With equal radii and long steps, so that the chains mix well."""
    variances = {"tau2": (1.3 / n_actors) ** 2, "sigma2": (0.4 / n_actors) ** 2}
    return sn.LatentSpace(sn.LatentSpace.simulate(n_actors, n_waves, radii=[1] * n_actors, seed=5, **variances).panel)


def test_the_errors_of_a_normal_chain_are_those_of_theory():
    chains = autoregressive((4, 8000))
    exact = np.sqrt([(1 + 0.8) / (1 - 0.8), (1 + 0.8**2) / (1 - 0.8**2) / 2]) / np.sqrt(chains.size)
    for unit in (1, 1e-30):
        assert simulation_error(unit * chains[:, :, None])[:, 0] / unit == pytest.approx(exact, rel=0.15)


@pytest.mark.parametrize("correlation", [0, 0.8])
def test_a_typical_run_knows_of_a_heavy_tail(correlation):
    """A tail like that of the variances' default prior. The delta method alone gives about half of the spread."""
    runs = stats.invgamma.ppf(stats.norm.cdf(autoregressive((100, 2, 1000), correlation)), 2.2)
    reported = np.median([simulation_error(run[:, :, None])[1, 0] for run in runs])
    # The runs' standard deviations have a heavy tail themselves, so their spread is taken from quantiles.
    low, high = np.quantile(runs.std(axis=(1, 2)), stats.norm.cdf([-1, 1]))
    assert 0.7 < reported / ((high - low) / 2) < 1.5


def test_chains_that_are_stuck_or_too_short_have_no_error_to_give():
    assert np.isnan(simulation_error(np.ones((2, 100, 1)))).all()
    assert np.isnan(simulation_error(autoregressive((2, 5))[:, :, None])).all()


def test_the_errors_of_fits_are_their_spread_over_seeds():
    model = even_model(20, 3)
    fits = [model.fit(600, burn_in=200, chains=2, tempering=False, seed=seed, progress=False) for seed in range(25)]
    assert fits[0].simulation_error.index.equals(fits[0].table.index)
    assert list(fits[0].simulation_error.columns) == ["estimate", "se"]
    real = np.std([fit.table[["estimate", "se"]] for fit in fits], axis=0, ddof=1)
    # The spread of 25 seeds is itself uncertain by 15%.
    assert np.log(root_mean_square([fit.simulation_error for fit in fits]) / real) == pytest.approx(0, abs=0.5)
    tables = [fit.attraction(require_reach=False, simulation_error=True).sort_values(["ego", "alter"]) for fit in fits]
    real = np.std([table["probability"] for table in tables], axis=0, ddof=1)
    reported = root_mean_square([table["simulation_error"] for table in tables])
    assert np.median(reported / real) == pytest.approx(1, abs=0.3)


def with_trace(fit, trace, noise):
    draws = dataclasses.replace(fit._draws, trace=trace)
    return type(fit)(fit.model, dataclasses.replace(fit._run, draws=draws, noise=noise))


def test_a_noisy_standard_error_is_not_converged_but_an_older_file_keeps_its_verdict(latent, tmp_path):
    trace = latent._draws.trace.copy()
    trace[0, 700, 3] *= 50  # R-hat and the sample size, which are of ranks, do not see this
    fit = with_trace(latent, trace, noise_of(trace))
    assert not fit.converged and "the standard error of sigma2 would change by" in fit.message
    with_trace(latent, trace, None).save(path := tmp_path / "older.saom")
    assert sn.load(path).converged and sn.load(path).simulation_error.equals(fit.simulation_error)
    again = latent.model.fit(1500, burn_in=500, chains=2, seed=1, checkpoint=path, progress=False)
    assert not again.converged and sn.load(path).converged


@pytest.mark.slow
def test_the_errors_of_case_control_include_the_choice_of_controls():
    model, fits = even_model(100, 3), []
    for seed in range(12):
        with pytest.warns(sn.ConvergenceWarning) as said:
            fits.append(
                model.fit(600, burn_in=200, chains=1, case_control=True, controls=10, seed=seed, progress=False)
            )
        assert any("Other controls would move the estimates" in str(it.message) for it in said)
    real = np.std([fit.table["estimate"] for fit in fits], axis=0, ddof=1)
    reported = root_mean_square([fit.simulation_error["estimate"] for fit in fits])
    assert (reported / real > 0.75).all() and (reported / real < 4).all()
