"""The score and the information of the observed data, from paths sampled at given parameters."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from saomnb.engine.paths.sampler import MOVE_NAMES
from saomnb.engine.views import Fixtures
from saomnb.estimation.mcmc import autocorrelation_time
from saomnb.estimation.pathwise.coordinates import Array, Coordinates, made_positive
from saomnb.estimation.pathwise.legs import Crew, Leg, first_autocorrelation

_DRAWS_PER_INFORMATION = 10
_BURN_IN_DRAWS = 5


@dataclass(frozen=True)
class Sample:
    """The observed score is the mean of the paths' scores, and the observed information is `complete - missing`."""

    position: Array
    n_draws: int
    score: Array
    complete: Array
    missing: Array
    score_error: Array  # the covariance of `score` as a Monte Carlo estimate
    autocorrelations: Array  # by period


def acceptance(legs: Sequence[Leg]) -> dict[str, float]:
    tallies = sum(leg.sampler.path.tallies for leg in legs)
    return {name: float(taken / made) for name, (made, taken) in zip(MOVE_NAMES, tallies, strict=True) if made}  # type: ignore[arg-type]


class Survey:
    """Independent chains for each period: enough of them to keep four threads busy."""

    def __init__(
        self, fixtures: Fixtures, space: Coordinates, seed: Sequence[int], crew: Crew, n_jobs: int = 4
    ) -> None:
        self.space, self.crew, n_periods = space, crew, fixtures.design.n_periods
        self.n_replicas = -(-n_jobs // n_periods)
        self.legs = [
            Leg(fixtures, space, period, [*seed, replica], crew.stop)
            for period in range(n_periods)
            for replica in range(self.n_replicas)
        ]
        self._leaders = self.legs[:: self.n_replicas]

    @property
    def n_draws(self) -> int:
        return sum(leg.n_draws for leg in self.legs) // len(self._leaders)

    @property
    def n_moves(self) -> list[int]:
        """By period."""
        return [leg.n_moves for leg in self._leaders]

    @n_moves.setter
    def n_moves(self, by_period: Sequence[int]) -> None:
        for leg in self.legs:
            leg.n_moves = int(by_period[leg.period])

    def burn_in(self, position: Array, n_draws: int = _BURN_IN_DRAWS) -> None:
        slots = self.space.slots(position)
        self.crew.map(lambda leg: leg.draw(slots[leg.period], n_draws), self.legs)

    def tune(self, position: Array, target: float) -> None:
        """Find the number of moves between draws that gives the scores this autocorrelation."""
        slots = self.space.slots(position)
        self.crew.map(lambda leg: leg.tune(slots[leg.period], target), self._leaders)
        self.n_moves = self.n_moves

    def retune(self, sample: Sample, target: float) -> None:
        for leg, found in zip(self._leaders, sample.autocorrelations, strict=True):
            leg.adjust(found, target)
        self.n_moves = self.n_moves

    def sample(self, position: Array, n_draws: int) -> Sample:
        space, slots, n_each = self.space, self.space.slots(position), -(-n_draws // self.n_replicas)

        def work(leg: Leg) -> tuple[Array, Array]:
            theta, scores, matrices = slots[leg.period], [], []
            leg.draw(theta, 1 + (n_each > 10))
            for done in range(0, n_each, _DRAWS_PER_INFORMATION):
                scores.append(leg.draw(theta, min(_DRAWS_PER_INFORMATION, n_each - done)))
                matrices.append(leg.information(theta))
            return np.concatenate(scores), np.mean(matrices, axis=0)

        shape = len(slots), self.n_replicas
        scores, matrices = (
            np.reshape(it, shape + it[0].shape) for it in zip(*self.crew.map(work, self.legs), strict=True)
        )
        n_draws, means = n_each * self.n_replicas, scores.mean(axis=(1, 2))
        centered = (scores - means[:, None, None]).reshape(len(slots), n_draws, -1)
        times = np.nan_to_num([autocorrelation_time(it) for it in scores], nan=1.0).clip(1.0, max(n_draws / 4, 1.0))
        # The mean of correlated draws takes up more than one degree of freedom.
        scaled = centered / np.sqrt(np.maximum(n_draws - times, 1.0))[:, None]
        errors = scaled * np.sqrt(times / n_draws)[:, None]
        return Sample(
            position,
            n_draws,
            space.summed(means),
            space.summed_products(matrices.mean(axis=1)),
            space.summed_products(scaled.transpose(0, 2, 1) @ scaled),
            space.summed_products(errors.transpose(0, 2, 1) @ errors),
            np.array([first_autocorrelation(it) for it in centered]),
        )


def limited(step: Array, longest: float = 1.0) -> Array:
    return step / max(1.0, np.abs(step).max(initial=0.0) / longest)


def climb(survey: Survey, trail: list[Array], centre: Array, precision: Array) -> None:
    """Stochastic EM from the last position of the trail, which it extends, until the steps are mostly noise.

    A normal prior with this centre and precision joins in.
    """
    n_calm = 0
    survey.burn_in(trail[-1])
    for _ in range(60):
        sample = survey.sample(trail[-1], 4)
        slope = sample.score - precision * (trail[-1] - centre)
        step: Any = np.linalg.solve(made_positive(sample.complete) + np.diag(precision), slope)
        trail.append(trail[-1] + limited(step))
        n_calm += bool(step @ slope < len(step) and np.abs(step).max() < 1)
        if n_calm == 6:
            return
