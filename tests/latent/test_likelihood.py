"""The compiled likelihood and gradient against plain NumPy."""

import dataclasses

import numpy as np
import pytest
from scipy import special, stats

from saomnb.latent.chains.case_control import draw_weights, is_worthwhile
from saomnb.latent.known_ties import Observed
from saomnb.latent.parameters import Parameters
from saomnb.latent.priors import as_record, default_priors
from saomnb.latent.sampler.chain import Chain
from saomnb.latent.sampler.dyads import pack
from saomnb.latent.sampler.likelihood import VALUE
from saomnb.latent.sampler.state import evaluate, log_prior


def example(n_actors, n_dimensions=2, n_radii=1, directed=True, counts=False, spread=1.0):
    rng = np.random.default_rng(n_actors)
    positions = rng.normal(0, spread / n_actors, (3, n_actors, n_dimensions))
    betas = np.array([0.7, 1.2 if directed else 0.7])
    truth = Parameters(positions, rng.dirichlet([8] * n_actors, n_radii), betas, n_actors**-2, n_actors**-2)
    eta = predictors(truth)
    values = rng.poisson(np.exp(eta)) if counts else rng.random(eta.shape) < special.expit(eta)
    known = (rng.random(eta.shape) < 0.9) & ~np.eye(n_actors, dtype=bool)
    known[1, 2] = known[1, :, 2] = False
    if not directed:
        values, known = (np.triu(it) + np.triu(it, 1).transpose(0, 2, 1) for it in (values, known))
    return Observed(values.astype(np.uint8), known, directed, counts), truth


def predictors(it):
    distances = np.linalg.norm(it.positions[:, :, None] - it.positions[:, None], axis=3)
    return it.betas[0] * (1 - distances / it.radii[0]) + it.betas[1] * (1 - distances / it.radii[-1][:, None])


def plain_log_likelihood(observed, it, weights=1.0):
    eta, y = predictors(it), observed.values
    if observed.counts:
        terms = stats.poisson.logpmf(y, np.exp(eta)) + special.gammaln(y + 1)
    else:
        terms = special.log_expit(np.where(y, eta, -eta))
    return (terms * weights)[observed.known].sum() / (1 if observed.directed else 2)


def evaluated(observed, truth, weights=None):
    prior = as_record(default_priors(truth), truth.radii.shape[1], observed.directed)
    chain = Chain(pack(observed, weights), prior, truth, 0, 1.0, np.uint64(1), np.zeros(1, np.uint8))
    evaluate(chain.state, chain.state.current, VALUE)
    return chain


@pytest.mark.parametrize("n_actors", [3, 16, 17, 50])
@pytest.mark.parametrize(
    "form", [{}, {"n_radii": 2}, {"directed": False}, {"counts": True, "n_dimensions": 1}, {"sampled": True}], ids=str
)
def test_value_and_gradient(n_actors, form):
    observed, truth = example(n_actors, **{name: it for name, it in form.items() if name != "sampled"})
    sample = np.array(list(draw_weights(observed, truth, 3, np.random.default_rng(1)))) if "sampled" in form else None
    weights = 1.0 if sample is None else sample + sample.transpose(0, 2, 1)
    chain = evaluated(observed, truth, sample)
    state, flat = chain.state, chain.state.current.flat
    assert state.log_likelihood[1] == pytest.approx(plain_log_likelihood(observed, truth, weights), rel=1e-5)

    gradient, numerical = state.gradient.flat.copy(), []
    chosen = [*range(0, len(flat) - 3, 7), len(flat) - 3, len(flat) - 2, len(flat) - 1]
    for k in chosen:
        values = []
        for change in (1e-6, -2e-6):
            flat[k] += change
            evaluate(state, state.current, VALUE)
            values.append(plain_log_likelihood(observed, chain.parameters(), weights) + log_prior(state, state.current))
        flat[k] += 1e-6
        numerical.append((values[0] - values[1]) / 2e-6)
    if not observed.directed:  # its one beta moves along the sum of the two derivatives
        numerical[-2:] = [sum(numerical[-2:])] * 2
        gradient[-2:] = gradient[-2:].sum()
    assert gradient[chosen] == pytest.approx(numerical, rel=1e-3, abs=1e-3)


def test_case_control_is_unbiased_away_from_the_pilot():
    observed, truth = example(120, spread=4)
    rng = np.random.default_rng(2)
    other = dataclasses.replace(truth, positions=rng.normal(truth.positions, 0.004))
    values = [
        evaluated(observed, other, draw_weights(observed, truth, 10, rng)).state.log_likelihood[1] for _ in range(60)
    ]
    assert np.std(values) > 0
    assert abs(np.mean(values) - plain_log_likelihood(observed, other)) < 4 * stats.sem(values)


def test_case_control_keeps_a_bounded_number_of_pairs_for_each_actor():
    for n_actors in (200, 800):
        observed, truth = example(n_actors, spread=n_actors**0.5 / 3)
        dyads = pack(observed, draw_weights(observed, truth, 20, np.random.default_rng(3)))
        assert 20 < len(dyads.sent) / (3 * n_actors) < 36
        assert is_worthwhile(observed, 30) == (n_actors == 800)
    assert not is_worthwhile(example(800)[0], 30), "a dense network has too many cases"
