"""Posteriors with several modes: tempering crosses between them, and positions are not averaged over them."""

import dataclasses

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import pdist

import saomnb as sn
from saomnb.estimation.mcmc import autocorrelation_time
from saomnb.latent.arrangements import align, align_to_commonest
from saomnb.latent.draws import LOG_LIKELIHOOD

pytestmark = pytest.mark.filterwarnings("ignore::saomnb.ConvergenceWarning")


def turned(draws, rng):
    size = draws.shape[-1]
    return np.array([it @ np.linalg.qr(rng.normal(size=(size, size)))[0] + rng.normal(size=size) for it in draws])


def test_alignment_undoes_shifts_turns_and_mirrors():
    rng = np.random.default_rng(1)
    shape = rng.normal(size=(3, 10, 3))
    draws = turned(np.array([shape] * 8), rng)
    align(draws, np.ones((3, 10), bool))
    assert draws.std(axis=0).max() < 1e-9
    assert pdist(draws[0].reshape(-1, 3)) == pytest.approx(pdist(shape.reshape(-1, 3)))


@pytest.mark.parametrize(("n_mirrored", "share"), [(0, 0.3), (1, 0.3), (12, 0.3), (12, 0.1)])
def test_a_mirrored_group_is_told_apart_and_a_stray_actor_is_not(n_mirrored, share):
    rng = np.random.default_rng(2)
    shape, is_other = rng.normal(size=(1, 30, 2)), rng.random(400) < share
    draws = rng.normal(shape, 0.25, (400, 3, 30, 2)) * rng.lognormal(0, 0.1, (400, 1, 1, 1))
    draws[is_other, :, :n_mirrored, 1] *= -1
    draws = turned(draws, rng)
    chosen = align_to_commonest(draws, np.ones((3, 30), bool))
    assert np.array_equal(chosen, ~is_other | (n_mirrored < 2))
    if n_mirrored != 1:
        assert pdist(draws[chosen].mean(axis=(0, 1))) == pytest.approx(pdist(shape[0]), abs=0.1)


def test_tempering_leaves_the_posterior_as_it_is():
    """The plain chain, which passes Geweke's test, is the reference."""
    model = sn.LatentSpace(sn.LatentSpace.simulate(8, 3, tau2=0.02, sigma2=0.002, seed=1).panel)
    means, errors = [], []
    for tempering in (False, True):
        fit = model.fit(8000, burn_in=1000, chains=2, tempering=tempering, restart=False, seed=1, progress=False)
        values = fit._draws.trace[:, :, : LOG_LIKELIHOOD + 1].copy()
        values[:, :, 2:4] = np.log(values[:, :, 2:4])
        means.append(values.mean(axis=(0, 1)))
        errors.append(values.var(axis=(0, 1)) * autocorrelation_time(values) / values[:, :, 0].size)
    assert (np.abs(means[0] - means[1]) / np.sqrt(sum(errors))).max() < stats.norm.isf(0.001 / 2 / 5)
    assert "2 tempered chains" in repr(fit)


def test_a_restart_is_in_the_verdict(latent):
    run = dataclasses.replace(latent._run, n_restarted=1, abandoned=np.array([[0.1, -0.25, 0, 0, -40, 0]]))
    fit = type(latent)(latent.model, run)
    assert "within the best-fitting arrangement" in fit.message and "arrangement found" not in latent.message
    assert "up to 40 in log-likelihood, with betas up to 0.25 away" in " ".join(repr(fit).split())
