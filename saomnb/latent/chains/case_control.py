"""The case-control likelihood (Raftery, Niu, Hoff and Yeung, 2012).

Every pair with a tie is a case. The other pairs are sampled, and weighted by the inverse of their chance, so that
the log-likelihood is unbiased at any parameters. Pairs that a pilot run puts close together get a higher chance.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from saomnb.latent.known_ties import Array, Observed
from saomnb.latent.parameters import Parameters

# A sampled pair costs several times as much as one in the exact loop, which reads memory in order.
_WORTHWHILE_SHARE = 0.2
_UNIFORM_SHARE = 0.15
MOST_CONTROL_ERROR = 0.2  # in standard errors; above it, a fit warns


def _cases_and_others(observed: Observed, wave: int) -> tuple[Array, Array]:
    known = observed.known[wave]
    ties = known & (observed.values[wave] > 0)
    cases = np.triu(ties | ties.T)
    return cases, np.triu(known | known.T) & ~cases


def is_worthwhile(observed: Observed, n_controls: int) -> bool:
    sizes = observed.active.sum(axis=1)
    n_cases = sum(np.count_nonzero(_cases_and_others(observed, wave)[0]) for wave in range(len(sizes)))
    return bool(n_cases + n_controls * sizes.sum() <= _WORTHWHILE_SHARE * (sizes * (sizes - 1) / 2).sum())


def _chances(importance: Array, budget: float) -> Array:
    if budget >= len(importance):
        return np.ones(len(importance))
    floor = _UNIFORM_SHARE * budget / len(importance)
    factor = (1 - _UNIFORM_SHARE) * budget / importance.sum()
    for _ in range(6):  # what the limit of 1 cuts off goes to the others
        factor *= (1 - _UNIFORM_SHARE) * budget / np.minimum(factor * importance, 1 - floor).sum()
    return np.minimum(floor + factor * importance, 1.0)


def _cases_and_chances(observed: Observed, wave: int, pilot: Parameters, n_controls: int) -> tuple[Array, Array, Array]:
    """Masks of the cases and of the other pairs, and the chance of each other pair to be a control."""
    cases, others = _cases_and_others(observed, wave)
    expected = pilot.expected_at(wave, observed.counts)
    # The root leaves room for the actors to be elsewhere than in the pilot.
    importance = np.sqrt(expected[others] + expected.T[others] + 1e-12)
    return cases, others, _chances(importance, n_controls * observed.active[wave].sum())


def draw_weights(observed: Observed, pilot: Parameters, n_controls: int, rng: np.random.Generator) -> Iterator[Array]:
    """For each wave, the weights of the pairs above the diagonal: about `n_controls` controls for each actor."""
    for wave in range(len(observed.known)):
        cases, others, chances = _cases_and_chances(observed, wave, pilot, n_controls)
        weights = cases.astype(np.float32)
        weights[others] = (rng.random(len(chances)) < chances) / chances
        yield weights


def control_error(observed: Observed, pilot: Parameters, n_controls: int, draws: Sequence[Parameters]) -> float:
    """Roughly by how many standard errors other controls would move an estimate.

    By the sandwich formula, that is the root of the score's variance over samples of controls, divided by the Fisher
    information. The intercept stands in for all parameters, which tends to overstate it.
    """
    variance = information = 0.0
    for wave, known in enumerate(observed.known):
        _, others, chances = _cases_and_chances(observed, wave, pilot, n_controls)
        for draw in draws:
            expected = draw.expected_at(wave, observed.counts)
            expected *= known
            # Both directions of a pair are sampled together. In an undirected network they are one tie.
            scores = expected[others] + expected.T[others] * observed.directed
            variance += scores**2 @ (1 / chances - 1)
            of_wave = expected.sum() if observed.counts else expected.sum() - np.vdot(expected, expected)
            information += of_wave if observed.directed else of_wave / 2
    return math.sqrt(max(variance, 0.0) / information) if information > 0 else math.nan
