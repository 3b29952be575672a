"""Finding out which parameters the statistics cannot determine."""

import numpy as np
from numpy.typing import NDArray

from saomnb.core.arrays import Floats
from saomnb.core.wording import joined


def standardized(sample: Floats) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """The columns centered and scaled, their scales, and which are constant but for rounding."""
    spread = sample.std(axis=0)
    is_constant = spread <= 1e-11 * np.abs(sample).max(axis=0)
    spread = np.where(is_constant, 1.0, spread)
    return np.where(is_constant, 0.0, (sample - sample.mean(axis=0)) / spread), spread, is_constant


def dependent_columns(sample: Floats) -> list[int]:
    """A constant column if there is one, else the columns that take part in exact linear dependences."""
    scaled, _, is_constant = standardized(sample)
    if is_constant.any():
        return [int(is_constant.argmax())]
    variances, directions = np.linalg.eigh(scaled.T @ scaled / len(scaled))
    return np.flatnonzero((directions[:, variances < 1e-11] ** 2).sum(axis=1) > 1e-8).tolist()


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
    for _ in range(25):
        exponents = deviations @ tilt
        weights = np.exp(exponents - exponents.max())
        weights /= weights.sum()
        mean = weights @ deviations
        curvature = (deviations - mean).T * weights @ (deviations - mean)
        step = np.linalg.solve(curvature + 1e-15 * np.eye(len(tilt)), mean)
        reach = np.abs(deviations @ step).max()
        if reach < 1e-4:
            return []
        tilt -= step * min(1.0, 20 / reach)
    return np.flatnonzero(np.abs(tilt) > 0.25 * np.abs(tilt).max()).tolist()


def explain_dependence(names: list[str], what: str) -> str:
    if len(names) == 1:
        return (
            f"{names[0]} cannot be estimated: its {what} is the same in the data and in every simulation. "
            "Leave it out, or hold it with Model(..., fixed=...)."
        )
    return (
        f"{joined(names)} are collinear: the {what} of one follows exactly from the others, so the data "
        "cannot tell them apart. Leave one out, or hold it with Model(..., fixed=...)."
    )
