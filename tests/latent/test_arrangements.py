"""Posteriors with several modes: tempering crosses between them, and positions are not averaged over them."""

import dataclasses

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import pdist

import saomnb as sn
from saomnb.estimation.mcmc.diagnostics import autocorrelation_time
from saomnb.latent.chains.arrangements import align, align_to_commonest
from saomnb.latent.chains.recording import Recording
from saomnb.latent.chains.settings import Settings
from saomnb.latent.chains.worker import Round, flat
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


def burned_in(latent, restart, chain_means):
    """A history whose chains stayed near these rows of TRACED until they were first compared."""
    rng, start = np.random.default_rng(1), latent._draws[0]
    history = Recording(Settings(1000, len(chain_means), restart, 0, 0, 1), start, [], 100)
    for count in (500, 200):
        history.add(
            [
                Round(
                    {"rungs": [{"point": k, "stream": k}], "stream": k},
                    rng.normal(mean, 1e-4, (count, 6)),
                    [],
                    flat(start),
                )
                for k, mean in enumerate(chain_means)
            ]
        )
    return history


def test_a_chain_on_a_map_of_another_size_is_not_restarted(latent):
    history = burned_in(latent, True, [[1, 2, tau2, 1, fit, 1] for tau2, fit in [(1, -500), (3, -540), (100, -540)]])
    assert [ladder["rungs"][0]["point"] for ladder in history.ladders] == [0, 0, 2]


@pytest.mark.parametrize("restart", [True, False])
def test_a_chain_that_fits_worse_is_restarted_and_the_verdict_says_so(latent, restart):
    history = burned_in(latent, restart, [[1, 2, 1, 1, -500, 1], [1.1, 1.75, 1, 1, -540, 1]])
    assert history.ladders[1]["rungs"] == [{"point": 0 if restart else 1, "stream": 1}]
    run = history.as_run(latent.observed, True)
    fit = type(latent)(
        latent.model, dataclasses.replace(latent._run, n_restarted=run.n_restarted, abandoned=run.abandoned)
    )
    assert ("within the best-fitting arrangement" in fit.message) == restart
    assert ("up to 40 in log-likelihood, with betas up to 0.25 away" in " ".join(repr(fit).split())) == restart
