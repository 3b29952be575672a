"""A period's chain of paths, on the estimators' scale."""

import math
import time
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from saomnb.core.arrays import Floats
from saomnb.engine.paths.sampler import PathSampler
from saomnb.engine.views import Fixtures
from saomnb.estimation.pathwise.coordinates import Coordinates

_NUDGE = 1e-3
_BOOKMARK_SECONDS = 0.01
_MOST_MOVES_PER_STEP = 200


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


def first_autocorrelation(scores: Floats) -> float:
    """The highest at lag 1, over the columns that vary."""
    centered = scores - scores.mean(axis=0)
    squares = (centered**2).sum(axis=0)
    varies = squares > 1e-12 * len(scores)
    return float(((centered[1:] * centered[:-1]).sum(axis=0)[varies] / squares[varies]).max(initial=0.0))


class Leg:
    """`theta` is the period's parameters by slot. Scores and information are by slot, on the working scale."""

    def __init__(
        self, fixtures: Fixtures, space: Coordinates, period: int, seed: Sequence[int], stop: NDArray[np.uint8]
    ) -> None:
        self.period = period
        self.sampler = PathSampler(fixtures, period, np.random.default_rng([*seed, period]), stop)
        self.n_moves = 30 + 3 * (len(self.sampler) + len(self.sampler.path.gaps))  # between two draws
        self.n_draws = 0
        self._is_moved = space.sources[period] >= 0
        self._n_rates = len(fixtures.design.dependents)
        self._slopes = np.where(self._is_moved, 1 / space.slot_units, 0.0)

    def score(self, theta: Floats) -> Floats:
        """Of the path as the sampler last appraised it, which must have been at `theta`."""
        self._slopes[: self._n_rates] = theta[: self._n_rates] * self._is_moved[: self._n_rates]
        return self.sampler.score * self._slopes

    def draw(self, theta: Floats, n_draws: int) -> Floats:
        scores = np.empty((n_draws, len(theta)))
        for score in scores:
            self.sampler.advance(theta, self.n_moves)
            score[:] = self.score(theta)
            self.n_draws += 1
        return scores

    def information(self, theta: Floats) -> Floats:
        """The complete-data information of the current path, by differences of its score."""
        self.sampler.log_density(theta)
        score, matrix = self.score(theta), np.zeros((len(theta), len(theta)))
        for slot in np.flatnonzero(self._is_moved):
            nudged = theta.copy()
            nudged[slot] += math.expm1(_NUDGE) * theta[slot] if slot < self._n_rates else _NUDGE * self._slopes[slot]
            self.sampler.log_density(nudged)
            matrix[slot] = (score - self.score(nudged)) / _NUDGE
        return (matrix + matrix.T) / 2

    def adjust(self, autocorrelation: float, target: float) -> None:
        """Set the moves between draws so that this autocorrelation would come to the target."""
        factor = math.log(target) / math.log(min(max(autocorrelation, 0.05), 0.9))
        most = _MOST_MOVES_PER_STEP * (5 + len(self.sampler) + len(self.sampler.path.gaps))
        self.n_moves = min(max(round(self.n_moves * factor), 20), most)

    def state(self) -> dict[str, Any]:
        """Plain data, from which `restore` goes on."""
        return {
            "path": self.sampler.state(),
            "tallies": self.sampler.path.tallies.copy(),
            "n_moves": self.n_moves,
            "n_draws": self.n_draws,
        }

    def restore(self, state: Mapping[str, Any]) -> bool:
        """Returns False if the path does not fit these data."""
        if not self.sampler.restore(state["path"]):
            return False
        self.sampler.path.tallies[:] = state["tallies"]
        self.n_moves, self.n_draws = int(state["n_moves"]), int(state["n_draws"])
        return True
