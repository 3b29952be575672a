"""The simulation errors that a fit reports, against the real spread over seeds."""

import numpy as np
import pytest
from scipy import signal

import saomnb as sn
from saomnb.estimation.mcmc.noise import simulation_error
from small_fits import small_panel

pytestmark = pytest.mark.filterwarnings(*(f"ignore::saomnb.{it}Warning" for it in ("Convergence", "Model", "Data")))
QUIET = {"threads": 1, "progress": False}


@pytest.fixture(scope="module")
def model():
    return sn.Model(small_panel(), "friend ~ density + recip")


@pytest.mark.parametrize(
    ("method", "settings"),
    [("ml", {"n_simulations": 400, "max_rounds": 1}), ("bayes", {"chains": 2, "burn_in": 40, "iterations": 300})],
)
@pytest.mark.slow
def test_noise_is_the_spread_over_seeds(model, method, settings):
    """Forty seeds give a spread to 11%, so a factor of 1.5 is over three times that."""
    fits = [model.fit(method, seed=seed, **settings, **QUIET) for seed in range(40)]
    spread = np.std([it.table[["estimate", "se"]] for it in fits], axis=0, ddof=1)
    claimed = np.sqrt(np.mean([it.simulation_error**2 for it in fits], axis=0))
    assert np.abs(np.log(claimed / spread)).max() < np.log(1.5)


def test_noise_of_autocorrelated_draws():
    """For a first-order autoregression of variance 1, both are known."""
    correlation, n_draws = 0.8, 4 * 2000
    shocks = np.random.default_rng(1).normal(0, (1 - correlation**2) ** 0.5, (4, n_draws // 4, 100))
    of_mean, of_deviation = simulation_error(signal.lfilter([1], [1, -correlation], shocks, axis=1))
    assert np.mean(of_mean**2) == pytest.approx((1 + correlation) / (1 - correlation) / n_draws, rel=0.12)
    assert np.mean(of_deviation**2) == pytest.approx(
        (1 + correlation**2) / (1 - correlation**2) / 2 / n_draws, rel=0.12
    )


def test_a_deviation_that_hangs_on_one_draw_is_all_noise():
    draws = np.random.default_rng(1).normal(size=(4, 1000, 1))
    draws[2, 500] = 1000.0
    assert simulation_error(draws)[1] > 0.8 * draws.std()


@pytest.mark.parametrize(("method", "settings"), [("ml", {"max_rounds": 1}), ("bayes", {"iterations": 1500})])
def test_noise_above_the_limit_is_not_converged(model, method, settings, monkeypatch):
    assert model.fit(method, seed=1, **settings, **QUIET).converged
    monkeypatch.setattr("saomnb.estimation.noise.MOST_NOISE", 0.005)
    fit = model.fit(method, seed=1, **settings, **QUIET)
    assert not fit.converged and "with another seed" in fit.message


def test_a_fixed_parameter_has_no_noise():
    model = sn.Model(small_panel(), "friend ~ density + recip", fixed={"density": 0.2})
    for method, settings in (("ml", {"n_simulations": 200}), ("bayes", {"iterations": 50})):
        noise = model.fit(method, seed=1, **settings, **QUIET).simulation_error
        assert noise.isna().all(axis=1).tolist() == [False, True, False]
