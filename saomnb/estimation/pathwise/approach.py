"""Coming near the maximum from afar: the starting position, and stochastic EM from there."""

from collections.abc import Mapping

import numpy as np

from saomnb.core.arrays import Floats
from saomnb.estimation.pathwise.coordinates import Coordinates, made_positive
from saomnb.estimation.pathwise.survey import PathSurvey
from saomnb.estimation.start import starting_values
from saomnb.specification.design import Design

# On the working scale. Further out, a first path could have no probability at all.
_LOG_RATE_RANGE = (-7.0, 5.0)
_EFFECT_RANGE = (-30.0, 30.0)
_LONGEST_STEP = 1.0  # in any entry, since the information holds only nearby
_MOST_CLIMBING_STEPS = 60
_DRAWS_PER_STEP = 4  # while far away, even a few paths show the direction
_CALM_STEPS = 6  # so many steps that are no longer than their noise end the climb


def _default_start(design: Design) -> Floats:
    """The values that suit the usual ministep, shrunk for one with a menu: the probit, or valued ties."""
    theta = starting_values(design)
    for position, entry in enumerate(design.layout.parameters):
        rules = design.rules[entry.variable]
        if not entry.is_rate and rules.has_menu:
            theta[position] *= 0.0 if rules.is_valued else 0.5
    return theta


def start_position(space: Coordinates, given: Mapping[int, float]) -> Floats:
    """From the user's values by parameter, and the defaults for the rest. A rate of 0 is no place to start."""
    theta = _default_start(space.design)
    for parameter, value in given.items():
        if value > 0 or not space.design.layout.is_rate[parameter]:
            theta[parameter] = value
    position = space.position(theta)
    return np.where(space.is_log, position.clip(*_LOG_RATE_RANGE), position.clip(*_EFFECT_RANGE))


def limited(step: Floats) -> Floats:
    """The step, shortened if need be."""
    return step / max(1.0, np.abs(step).max(initial=0.0) / _LONGEST_STEP)


def climb(survey: PathSurvey, trail: list[Floats], center: Floats, precision: Floats) -> None:
    """Stochastic EM from the last position of the trail, which it extends, until the steps are mostly noise.

    Each step is Newton's on the complete-data likelihood, times a normal prior with this center and precision.
    """
    n_calm = 0
    survey.burn_in(trail[-1])
    for _ in range(_MOST_CLIMBING_STEPS):
        position = trail[-1]
        sample = survey.sample(position, _DRAWS_PER_STEP)
        slope = sample.score - precision * (position - center)
        curvature = made_positive(sample.complete) + np.diag(precision)
        step = np.asarray(np.linalg.solve(curvature, slope), np.float64)
        trail.append(position + limited(step))
        squared_length = step @ slope  # in standard errors
        if squared_length < len(step) and np.abs(step).max() < _LONGEST_STEP:
            n_calm += 1
        if n_calm == _CALM_STEPS:
            return
