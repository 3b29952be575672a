"""The diagnostics on autoregressive chains, whose autocorrelation is known."""

import numpy as np
import pytest
from scipy.signal import lfilter

from saomnb.estimation.mcmc import diagnostics as mcmc
from saomnb.estimation.mcmc.store import ThinningStore


def autoregressive(phi, n_chains=4, n_draws=5000, n_parameters=1):
    noise = np.random.default_rng(1).normal(size=(n_chains, n_draws + 200, n_parameters))
    return lfilter([1.0], [1.0, -phi], noise, axis=1)[:, 200:]


@pytest.mark.parametrize("phi", [0.0, 0.5, 0.9])
def test_sample_size_and_autocorrelation(phi):
    draws = autoregressive(phi, n_draws=20_000)
    assert mcmc.effective_sample_size(draws) == pytest.approx(80_000 * (1 - phi) / (1 + phi), rel=0.15)
    assert mcmc.autocorrelation(draws, 3)[:, 0] == pytest.approx(phi ** np.arange(4), abs=0.02)
    assert mcmc.r_hat(draws) < 1.01


def test_r_hat_sees_a_shift_a_wider_chain_and_a_trend():
    draws, first = autoregressive(0.5), np.arange(4)[:, None, None] == 0
    for faulty in (draws + first, draws * (1 + 2 * first), draws + np.linspace(0, 2, 5000)[:, None]):
        assert mcmc.r_hat(faulty) > 1.05


def test_geweke_is_standard_normal_unless_the_start_is_off():
    draws = autoregressive(0.6, n_parameters=100)
    assert mcmc.geweke(draws).std() == pytest.approx(1, abs=0.12)
    draws[:, :500] += 1.5
    assert (mcmc.geweke(draws) > 4).all()


@pytest.mark.parametrize("draws", [np.full((2, 100, 1), 0.1), autoregressive(0, n_draws=3)])
def test_nothing_to_judge(draws):
    for diagnostic in (mcmc.r_hat, mcmc.effective_sample_size, mcmc.geweke):
        assert np.isnan(diagnostic(draws)).all()


def test_store_stays_bounded_and_evenly_spaced():
    store = ThinningStore((), 10)
    for draw in range(500):
        store = ThinningStore.restored(store.state())
        store.add(draw)
        assert min(draw + 1, 5) <= len(store) <= 10
        assert store.draws.tolist() == list(range(0, draw + 1, store.spacing))
