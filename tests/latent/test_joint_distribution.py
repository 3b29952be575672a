"""Geweke's (2004) test: alternating the sampler with new data must leave the joint distribution as it is."""

import numpy as np
import pytest
from scipy import stats

from saomnb.estimation.mcmc.diagnostics import autocorrelation_time
from saomnb.latent.known_ties import Observed
from saomnb.latent.parameters import Parameters
from saomnb.latent.priors import as_record
from saomnb.latent.sampler.chain import Chain
from saomnb.latent.sampler.dyads import pack

N_ACTORS, N_WAVES, N_ROUNDS, N_FORWARD = 5, 3, 5000, 5000
CONCENTRATIONS = np.array([2.0, 3, 4, 5, 6])
PRIORS = {
    "beta_in": (0.6, 0.16),
    "beta_out": (0.8, 0.09),
    "tau2": (6.0, 0.08),
    "sigma2": (5.0, 0.02),
    "radii": CONCENTRATIONS,
}


def from_prior(rng, priors, n_dimensions, n_radii, directed):
    betas = np.array([rng.normal(priors[it][0], priors[it][1] ** 0.5) for it in ("beta_in", "beta_out")])
    tau2, sigma2 = (priors[it][1] / rng.gamma(priors[it][0]) for it in ("tau2", "sigma2"))
    steps = rng.normal(size=(N_WAVES, N_ACTORS, n_dimensions)) * np.sqrt([tau2, sigma2, sigma2])[:, None, None]
    radii = rng.dirichlet(CONCENTRATIONS, n_radii)
    return Parameters(steps.cumsum(axis=0), radii, betas if directed else betas[[0, 0]], tau2, sigma2)


def predictors(it):
    distances = np.linalg.norm(it.positions[:, :, None] - it.positions[:, None], axis=3)
    return it.betas[0] * (1 - distances / it.radii[0]) + it.betas[1] * (1 - distances / it.radii[-1][:, None])


def new_ties(rng, it, directed, counts):
    eta = predictors(it)
    ties = rng.poisson(np.exp(np.minimum(eta, 4))) if counts else rng.logistic(size=eta.shape) < eta
    return (ties if directed else np.triu(ties) + np.triu(ties, 1).transpose(0, 2, 1)).astype(np.uint8)


def features(it, ties, known):
    """Of the parameters, and of how they go together with the ties that they were updated on."""
    x, eta = it.positions, np.tanh(predictors(it))
    spreads = [np.mean(x[0] ** 2), np.mean((x[2] - x[1]) ** 2), np.mean(x[2].mean(axis=0) ** 2)]
    logs = np.log([it.tau2, it.sigma2, it.radii[0, 0], it.radii[-1, 3], *spreads, spreads[1] / it.sigma2])
    return [*it.betas, *it.betas**2, *logs, logs[2] ** 2, eta[known].mean(), (eta * (ties > 0))[known].mean()]


@pytest.mark.parametrize(
    ("n_dimensions", "n_radii", "directed", "counts"),
    [(2, 1, True, False), (2, 2, True, False), (2, 1, False, False), (1, 1, True, True)],
    ids=["directed", "separate radii", "undirected", "counts on a line"],
)
def test_the_sampler_keeps_the_joint_distribution(n_dimensions, n_radii, directed, counts):
    rng = np.random.default_rng(0)
    priors = PRIORS | ({"beta_in": (0.4, 0.02), "beta_out": (0.5, 0.02)} if counts else {})
    known = np.tile(~np.eye(N_ACTORS, dtype=bool), (N_WAVES, 1, 1))
    known[1, 4] = known[1, :, 4] = False  # absent
    known[2, 0, 1] = known[2, 1, 0] = False
    if directed:
        known[0, 2] = False  # did not answer

    forward = []
    for _ in range(N_FORWARD):
        truth = from_prior(rng, priors, n_dimensions, n_radii, directed)
        forward.append(features(truth, new_ties(rng, truth, directed, counts), known))

    def packed(ties):
        return pack(Observed(ties, known, directed, counts))

    dyads, prior = packed(new_ties(rng, truth, directed, counts)), as_record(priors, N_ACTORS, directed)
    chain = Chain(dyads, prior, truth, 200, 1.0, np.uint64(1), np.zeros(1, np.uint8))
    chain.advance(200)
    successive = []
    for _ in range(N_ROUNDS):
        ties = new_ties(rng, chain.parameters(), directed, counts)
        fresh = packed(ties)
        for name in ("sent", "received", "all_sent", "all_received"):
            getattr(dyads, name)[:] = getattr(fresh, name)
        chain.advance(4)
        successive.append(features(chain.parameters(), ties, known))

    forward, successive = np.array(forward), np.array(successive)
    times = autocorrelation_time(successive[None])
    assert times.max() < 40, "too slow a chain would pass whatever it sampled"
    errors = np.sqrt(forward.var(axis=0) / N_FORWARD + successive.var(axis=0) * times / N_ROUNDS)
    z = (successive.mean(axis=0) - forward.mean(axis=0)) / errors
    assert np.abs(z).max() < stats.norm.isf(0.001 / 2 / len(z)), z.round(1)
