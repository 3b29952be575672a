"""How many ministeps a period may take. Parameters that run away would otherwise make a simulation endless."""

import numpy as np
from numpy.typing import NDArray

from saomnb.core.arrays import Floats
from saomnb.engine.period import EndlessPeriodError
from saomnb.specification.design import Design

Limits = NDArray[np.int64]  # by period

# The usual limit is the sum of these three, all far above what real data need.
_TURNS_PER_ACTOR = 1000
_MEETINGS_PER_PAIR = 50
_STEPS_PER_OBSERVED_CHANGE = 20
_FEWEST_ALLOWED_STEPS = 100_000

# Where the basic rates tell how many ministeps to expect, the limit is raised to a multiple of that.
_MARGIN_OVER_EXPECTED = 10
_MOST_EXPECTED_STEPS = 10_000_000

_PATIENT_STEPS = 2_000_000  # for a single run; it takes a few seconds


def patient(limits: Limits) -> Limits:
    """The limits for a second try at a run that was cut off."""
    return np.maximum(limits, _PATIENT_STEPS)


class StepLimits:
    """`distances` are the observed amounts of change, by period and variable."""

    def __init__(self, design: Design, distances: NDArray[np.int64]) -> None:
        n_actors = np.array([len(presence.at_start) for presence in design.presence], np.float64)
        pairwise = np.array([rules.pairwise for rules in design.rules.values()])
        # Where pairs meet, both the number of movers and the basic rate count squared.
        self._power = np.where(pairwise, 2, 1)
        self._n_movers = n_actors[:, None] ** self._power

        turns_per_mover = np.where(pairwise, _MEETINGS_PER_PAIR, _TURNS_PER_ACTOR)
        allowance = self._n_movers * turns_per_mover + _STEPS_PER_OBSERVED_CHANGE * distances
        self.usual: Limits = np.maximum(allowance.sum(axis=1), _FEWEST_ALLOWED_STEPS).astype(np.int64)

    def for_unit_time(self, theta: Floats) -> Limits:
        """The limits of an unconditional simulation. Raises at once if the basic rates are far too high."""
        n_variables = len(self._power)
        rates = np.minimum(theta[:, :n_variables], _MOST_EXPECTED_STEPS)  # so that a square cannot overflow
        expected = (self._n_movers * rates**self._power).sum(axis=1)
        most = np.maximum(self.usual, _MOST_EXPECTED_STEPS)
        is_endless = expected > most
        if is_endless.any():
            period = int(is_endless.argmax())
            raise EndlessPeriodError(period, int(most[period]))
        return np.maximum(self.usual, _MARGIN_OVER_EXPECTED * expected).astype(np.int64)
