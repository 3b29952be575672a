"""Finding out which parameters the data cannot determine. A sample has a row for each run."""

import numpy as np

from saomnb.core.arrays import Floats, Mask
from saomnb.core.wording import joined

_ROUNDING = 1e-11  # a relative spread or an eigenvalue that is smaller counts as 0
_LEAST_PART = 1e-8  # of a column in a dependence, as a sum of squared loadings
# An information matrix comes from finite differences, so its zeros are far less exact.
_LEAST_ROOT_INFORMATION = 1e-4
_LEAST_EIGENVALUE_OF_INFORMATION = 1e-5
_LEAST_PART_IN_INFORMATION = 1e-4
_PROMINENT_SHARE = 0.25  # of the largest entry of a direction
# Newton's method for the weights of the runs. A step is measured by the most that it changes the log of a weight.
_MOST_NEWTON_STEPS = 25
_SHORTEST_STEP = 1e-4
_LONGEST_STEP = 20
_RIDGE = 1e-15  # keeps the curvature invertible when all weight is on one run


def standardized(sample: Floats) -> tuple[Floats, Floats, Mask]:
    """The columns centered and scaled, their scales, and which are constant but for rounding."""
    spread = sample.std(axis=0)
    is_constant = spread <= _ROUNDING * np.abs(sample).max(axis=0)
    spread = np.where(is_constant, 1.0, spread)
    return np.where(is_constant, 0.0, (sample - sample.mean(axis=0)) / spread), spread, is_constant


def prominent_entries(direction: Floats) -> list[int]:
    """Those that are worth naming to the user."""
    sizes = np.abs(direction)
    return np.flatnonzero(sizes > _PROMINENT_SHARE * sizes.max()).tolist()


def dependent_columns(sample: Floats) -> list[int]:
    """A constant column if there is one, else the columns that take part in exact linear dependences."""
    scaled, _, is_constant = standardized(sample)
    if is_constant.any():
        return [int(is_constant.argmax())]
    variances, directions = np.linalg.eigh(scaled.T @ scaled / len(scaled))
    flat_directions = directions[:, variances < _ROUNDING]
    return np.flatnonzero((flat_directions**2).sum(axis=1) > _LEAST_PART).tolist()


def dependent_entries(information: Floats) -> list[int]:
    """Likewise from a complete-data information: the entries of the directions in which no path has any."""
    sizes = np.sqrt(np.abs(np.diag(information)))
    if (sizes < _LEAST_ROOT_INFORMATION).any():
        return [int(sizes.argmin())]
    values, directions = np.linalg.eigh(information / np.outer(sizes, sizes))
    flat_directions = directions[:, np.abs(values) < _LEAST_EIGENVALUE_OF_INFORMATION]
    return np.flatnonzero((flat_directions**2).sum(axis=1) > _LEAST_PART_IN_INFORMATION).tolist()


def extreme_columns(sample: Floats, target: Floats) -> list[int]:
    """The columns of a combination in which the target is at or beyond the edge of the sample, if any.

    No finite parameter gives such a target as its mean, however small the convergence ratios become. The test
    is whether the runs can be reweighted to have that mean: inside the edge, Newton's method finds the weights
    in a few steps, and on the edge it keeps marching in the direction of the combination.
    """
    if dependent := dependent_columns(sample):
        return dependent
    deviations = (sample - target) / sample.std(axis=0)
    tilt = np.zeros(sample.shape[1])
    for _ in range(_MOST_NEWTON_STEPS):
        exponents = deviations @ tilt
        weights = np.exp(exponents - exponents.max())
        weights /= weights.sum()
        mean = weights @ deviations
        curvature = (deviations - mean).T * weights @ (deviations - mean)
        step = np.linalg.solve(curvature + _RIDGE * np.eye(len(tilt)), mean)
        length = np.abs(deviations @ step).max()
        if length < _SHORTEST_STEP:
            return []
        tilt -= step * min(1.0, _LONGEST_STEP / length)
    return prominent_entries(tilt)


def explain_dependence(names: list[str], what: str) -> str:
    """The message for these parameters. `what` is their "statistic", or their part in the choices."""
    if len(names) == 1:
        return (
            f"{names[0]} cannot be estimated: its {what} is the same in the data and in every simulation. "
            "Leave it out, or hold it with Model(..., fixed=...)."
        )
    return (
        f"{joined(names)} are collinear: the {what} of one follows exactly from the others, so the data "
        "cannot tell them apart. Leave one out, or hold it with Model(..., fixed=...)."
    )
