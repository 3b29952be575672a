"""The case-control likelihood (Raftery, Niu, Hoff and Yeung, 2012; see Sewell and Chen, 2015, section 3.2).

Every pair with a tie is a case. The other pairs are sampled, and weighted by the inverse of their chance, so that
the log-likelihood is unbiased at any parameters. Pairs that a pilot run puts close together get a higher chance.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from saomnb.core.arrays import Floats, Mask
from saomnb.latent.known_ties import Observed
from saomnb.latent.parameters import Parameters

MOST_CONTROL_ERROR = 0.2  # in standard errors; above it, a fit warns
# A sampled pair costs several times as much as one in the exact loop, which reads memory in order.
_WORTHWHILE_SHARE = 0.2
_UNIFORM_SHARE = 0.15  # of the controls, spread evenly over the pairs, which bounds every weight
_N_RESCALINGS = 6  # of the chances; their sum need not be exact


def _cases_and_others(observed: Observed, wave: int) -> tuple[Mask, Mask]:
    """The known pairs above the diagonal: those with a tie in either direction, and those without."""
    known = observed.known[wave]
    ties = known & (observed.values[wave] > 0)
    cases = np.triu(ties | ties.T)
    return cases, np.triu(known | known.T) & ~cases


def is_worthwhile(observed: Observed, n_controls: int) -> bool:
    """Whether the cases and controls are so few of all pairs that sampling saves time."""
    n_active = observed.active.sum(axis=1)
    n_pairs = (n_active * (n_active - 1) / 2).sum()
    n_sampled = n_controls * n_active.sum()
    for wave in range(observed.n_waves):
        cases, _ = _cases_and_others(observed, wave)
        n_sampled += np.count_nonzero(cases)
    return bool(n_sampled <= _WORTHWHILE_SHARE * n_pairs)


def _chances(importance: Floats, budget: float) -> Floats:
    """Chances that rise with the importance, and add up to about `budget`."""
    if budget >= len(importance):
        return np.ones(len(importance))
    floor = _UNIFORM_SHARE * budget / len(importance)
    by_importance = (1 - _UNIFORM_SHARE) * budget
    factor = by_importance / importance.sum()
    for _ in range(_N_RESCALINGS):  # what the limit of 1 cuts off goes to the others
        factor *= by_importance / np.minimum(factor * importance, 1 - floor).sum()
    return np.minimum(floor + factor * importance, 1.0)


def _cases_and_chances(observed: Observed, wave: int, pilot: Parameters, n_controls: int) -> tuple[Mask, Mask, Floats]:
    """The cases, the other pairs, and the chance of each other pair to be a control."""
    cases, others = _cases_and_others(observed, wave)
    expected = pilot.expected_at(wave, observed.counts)
    # The root leaves room for the actors to be elsewhere than in the pilot.
    importance = np.sqrt(expected[others] + expected.T[others] + 1e-12)
    return cases, others, _chances(importance, n_controls * observed.active[wave].sum())


def draw_weights(
    observed: Observed, pilot: Parameters, n_controls: int, rng: np.random.Generator
) -> Iterator[NDArray[np.float32]]:
    """For each wave, the weights of the pairs above the diagonal: about `n_controls` controls for each actor."""
    for wave in range(observed.n_waves):
        cases, others, chances = _cases_and_chances(observed, wave, pilot, n_controls)
        is_control = rng.random(len(chances)) < chances
        weights = cases.astype(np.float32)
        weights[others] = is_control / chances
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
            variance += float(scores**2 @ (1 / chances - 1))
            # The information is the sum of the ties' variances: m for a count with mean m, and otherwise m (1 - m).
            of_wave = expected.sum() if observed.counts else expected.sum() - np.vdot(expected, expected)
            information += of_wave if observed.directed else of_wave / 2
    return math.sqrt(max(variance, 0.0) / information) if information > 0 else math.nan
