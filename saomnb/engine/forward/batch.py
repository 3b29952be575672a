"""The results of a number of simulations, and those among them that went on for too long."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from saomnb.core.arrays import Floats, Mask

_RUNS_PER_OVERLONG = 200  # so few can be left out without moving the means
# In interquartile ranges above the median. Even a waiting time, the most skewed of sound lengths, passes this only
# once in 100,000 runs.
_OUTLYING_LENGTH = 10


def most_overlong(n_runs: int) -> int:
    """How many of these runs may be overlong by chance. More show that the parameters are at fault."""
    return 1 + n_runs // _RUNS_PER_OVERLONG


@dataclass(frozen=True)
class Batch:
    """Runs in the order of their numbers. It is sliced and joined by run, like a list."""

    statistics: Floats  # by run, period and slot
    scores: Floats  # likewise
    lengths: Floats  # by run and period: ministeps, then time; infinite ministeps in a period that was cut off

    @classmethod
    def zeros(cls, n_runs: int, n_periods: int, n_slots: int) -> Self:
        shape = n_runs, n_periods, n_slots
        return cls(statistics=np.zeros(shape), scores=np.zeros(shape), lengths=np.zeros((n_runs, n_periods, 2)))

    def __len__(self) -> int:
        return len(self.statistics)

    def __add__(self, other: "Batch") -> "Batch":
        return Batch(
            statistics=np.concatenate([self.statistics, other.statistics]),
            scores=np.concatenate([self.scores, other.scores]),
            lengths=np.concatenate([self.lengths, other.lengths]),
        )

    def __getitem__(self, runs: slice | Mask) -> "Batch":
        return Batch(self.statistics[runs], self.scores[runs], self.lengths[runs])

    def __setitem__(self, runs: slice, other: "Batch") -> None:
        self.statistics[runs] = other.statistics
        self.scores[runs] = other.scores
        self.lengths[runs] = other.lengths

    @property
    def ministeps(self) -> Floats:
        return self.lengths[..., 0]

    @property
    def times(self) -> Floats:
        return self.lengths[..., 1]

    @property
    def is_cut_off(self) -> Mask:
        """By run: whether it was stopped at the limit of ministeps, so that its figures mean nothing."""
        return np.asarray(np.isinf(self.ministeps).any(axis=1))

    def is_overlong(self) -> Mask:
        """By run: whether it was cut off, or is one of a rare few that took far more ministeps than the rest.

        Under a rate that grows with the degree, one run in thousands has an actor who takes ever more turns. Its
        score is so large that it alone would set the derivative, while it hardly moves the mean statistics.
        """
        is_cut_off = self.is_cut_off
        low, median, high = np.quantile(self.ministeps[~is_cut_off], [0.25, 0.5, 0.75], axis=0)
        spread = np.maximum(high - low, np.sqrt(median) + 1)  # at least that of a Poisson count
        is_outlying = (self.ministeps > median + _OUTLYING_LENGTH * spread).any(axis=1)
        return is_outlying if is_outlying.sum() <= most_overlong(len(self)) else is_cut_off
