"""A leg: a Markov chain of paths through one period, which gives their scores on the working scale."""

import math
import time
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from saomnb.core.arrays import Floats
from saomnb.engine.paths.sampler import MOVE_NAMES, PathSampler
from saomnb.engine.period import EndlessPeriodError
from saomnb.engine.views import Fixtures
from saomnb.estimation.pathwise.coordinates import Coordinates
from saomnb.estimation.pathwise.saved_form import LegState
from saomnb.specification.design import Design

_NUDGE = 1e-3  # on the working scale, for finite differences
_BOOKMARK_SECONDS = 0.01
# The moves between two draws. A longer path needs more, so they go by its ministeps and missing first values.
_FIRST_MOVES = 30
_FIRST_MOVES_PER_STEP = 3
_FEWEST_MOVES = 20
_MOST_MOVES_PER_STEP = 200
_SPARE_STEPS = 5  # so that an empty path may have moves too
# Beyond these, the logarithm of a measured autocorrelation is mostly noise.
_LOWEST_TRUSTED_AUTOCORRELATION = 0.05
_HIGHEST_TRUSTED_AUTOCORRELATION = 0.9
_LEAST_VARIANCE = 1e-12  # of a score that varies by more than rounding


class Pace:
    """Says when to note how far a chain has come. After every draw, that would slow down a tiny model."""

    def __init__(self) -> None:
        self._due = -math.inf

    def is_due(self) -> bool:
        now = time.monotonic()
        if now < self._due:
            return False
        self._due = now + _BOOKMARK_SECONDS
        return True


class Leg:
    """`theta` is the period's parameters by slot. Scores and information are by slot, on the working scale."""

    def __init__(
        self, fixtures: Fixtures, space: Coordinates, period: int, seed: Sequence[int], stop: NDArray[np.uint8]
    ) -> None:
        self.period = period
        self.sampler = PathSampler(fixtures, period, np.random.default_rng([*seed, period]), stop)
        self.n_moves = _FIRST_MOVES + _FIRST_MOVES_PER_STEP * self._n_steps  # between two draws
        self.n_draws = 0
        self._is_moved = space.sources[period] >= 0
        self._n_rates = len(fixtures.design.dependents)  # the basic rates have the first slots
        self._slopes = np.where(self._is_moved, 1 / space.slot_units, 0.0)  # of theta, by the working scale

    @property
    def _n_steps(self) -> int:
        return len(self.sampler) + len(self.sampler.path.gaps)

    def score(self, theta: Floats) -> Floats:
        """Of the path as the sampler last appraised it, which must have been at `theta`."""
        rates = slice(self._n_rates)
        self._slopes[rates] = theta[rates] * self._is_moved[rates]
        return self.sampler.score * self._slopes

    def draw(self, theta: Floats, n_draws: int) -> Floats:
        """Move on to so many further paths, and give their scores."""
        scores = np.empty((n_draws, len(theta)))
        for score in scores:
            self.sampler.advance(theta, self.n_moves)
            score[:] = self.score(theta)
            self.n_draws += 1
        return scores

    def information(self, theta: Floats) -> Floats:
        """The complete-data information of the current path, by differences of its score."""
        self.sampler.log_density(theta)
        score = self.score(theta)
        matrix = np.zeros((len(theta), len(theta)))
        for slot in np.flatnonzero(self._is_moved):
            nudged = theta.copy()
            if slot < self._n_rates:
                nudged[slot] += math.expm1(_NUDGE) * theta[slot]
            else:
                nudged[slot] += _NUDGE * self._slopes[slot]
            self.sampler.log_density(nudged)
            matrix[slot] = (score - self.score(nudged)) / _NUDGE
        return (matrix + matrix.T) / 2

    def adjust(self, autocorrelation: float, target: float) -> None:
        """Set the moves between draws so that this autocorrelation comes to the target, if it falls geometrically."""
        trusted = min(max(autocorrelation, _LOWEST_TRUSTED_AUTOCORRELATION), _HIGHEST_TRUSTED_AUTOCORRELATION)
        factor = math.log(target) / math.log(trusted)
        most = _MOST_MOVES_PER_STEP * (_SPARE_STEPS + self._n_steps)
        self.n_moves = min(max(round(self.n_moves * factor), _FEWEST_MOVES), most)

    def state(self) -> LegState:
        """Plain data, from which `restore` goes on."""
        tallies = self.sampler.path.tallies.copy()
        return LegState(path=self.sampler.state(), tallies=tallies, n_moves=self.n_moves, n_draws=self.n_draws)

    def restore(self, state: LegState) -> bool:
        """Returns False if the path does not fit these data."""
        if not self.sampler.restore(state["path"]):
            return False
        self.sampler.path.tallies[:] = state["tallies"]
        self.n_moves = int(state["n_moves"])
        self.n_draws = int(state["n_draws"])
        return True


def first_autocorrelation(scores: Floats) -> float:
    """The highest at lag 1, over the columns that vary."""
    centered = scores - scores.mean(axis=0)
    squares = (centered**2).sum(axis=0)
    products = (centered[1:] * centered[:-1]).sum(axis=0)
    varies = squares > _LEAST_VARIANCE * len(scores)
    return float((products[varies] / squares[varies]).max(initial=0.0))


def acceptance(legs: Sequence[Leg]) -> dict[str, float]:
    """The share accepted of each kind of move that these legs have made."""
    tallies = zip(MOVE_NAMES, np.sum([leg.sampler.path.tallies for leg in legs], axis=0), strict=True)
    return {name: float(n_accepted / n_made) for name, (n_made, n_accepted) in tallies if n_made}


def explain_long_path(error: EndlessPeriodError, design: Design) -> str:
    """For the user, without a full stop."""
    return (
        f"A path through {design.groups.describe_period(error.period)} grew beyond {error.limit:,} ministeps: a rate "
        "is running away, as happens when two waves are all but unrelated. Hold that rate with Model(..., fixed=...)"
    )
