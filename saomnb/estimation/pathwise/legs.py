"""A period's chain of paths, on the estimators' scale; and the threads that run such chains."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from saomnb.engine.paths.sampler import PathSampler
from saomnb.engine.views import Fixtures
from saomnb.estimation.pathwise.coordinates import Array, Coordinates

T = TypeVar("T")
_HEARTBEAT = 0.05  # seconds
_NUDGE = 1e-3
_TUNING_DRAWS = 120
_MOST_MOVES_PER_STEP = 200


class Crew:
    """Threads for jobs that each own their chains, so that their number never affects a result."""

    def __init__(self, threads: int, on_wait: Callable[[], None]) -> None:
        self.stop = np.zeros(1, np.uint8)
        self.on_wait = on_wait
        self._pool = ThreadPoolExecutor(threads, "saomnb")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop[0] = 1
        self._pool.shutdown(cancel_futures=True)

    def map(self, work: Callable[[Any], T], items: Sequence[Any]) -> list[T]:
        """`on_wait` is called on this thread. Whatever it or a job raises must end the `with` block."""
        futures = [self._pool.submit(work, item) for item in items]
        self.on_wait()
        while (waited := wait(futures, _HEARTBEAT, "FIRST_EXCEPTION")).not_done:
            for future in waited.done:
                future.result()
            self.on_wait()
        return [future.result() for future in futures]


def first_autocorrelation(scores: Array) -> float:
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

    def score(self, theta: Array) -> Array:
        """Of the path as the sampler last appraised it, which must have been at `theta`."""
        self._slopes[: self._n_rates] = theta[: self._n_rates] * self._is_moved[: self._n_rates]
        return self.sampler.score * self._slopes

    def draw(self, theta: Array, n_draws: int) -> Array:
        scores = np.empty((n_draws, len(theta)))
        for score in scores:
            self.sampler.advance(theta, self.n_moves)
            score[:] = self.score(theta)
            self.n_draws += 1
        return scores

    def information(self, theta: Array) -> Array:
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

    def tune(self, theta: Array, target: float) -> None:
        for _ in range(4):
            found = first_autocorrelation(self.draw(theta, _TUNING_DRAWS))
            self.adjust(found, target if found < 0.8 else max(target, 0.5))
            if found < 0.8:
                return
