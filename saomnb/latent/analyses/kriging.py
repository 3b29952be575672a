"""Ordinary kriging with a spherical variogram: a smooth surface through values that are scattered in a plane."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from saomnb.core.arrays import Floats

_MOST_POINTS = 1000  # the work grows with their cube
# The variogram is the likeliest of these: its range as a share of the longest distance, and nugget over partial sill.
_RANGES = np.geomspace(0.05, 1, 7)
_NUGGETS = np.geomspace(1e-3, 1e3, 25)


class _Surface(NamedTuple):
    """The surface under one variogram."""

    deviance: float
    extent: float  # the variogram's range
    mean: float
    weights: Floats  # of each point's correlation with a target


def krige(points: Floats, values: Floats, targets: Floats) -> Floats:
    """The surface at the targets. The nugget counts as noise, so the surface has no spike at each point."""
    # In a unit of their own, the values' squares neither overflow nor vanish.
    unit = np.abs(values).max() or 1.0
    kept = np.random.default_rng(0).permutation(len(points))[:_MOST_POINTS]
    best = min(_surfaces(points[kept], values[kept] / unit), key=lambda surface: surface.deviance)
    correlations = _correlation(cdist(targets, points[kept]), best.extent)
    return np.asarray(unit * (best.mean + correlations @ best.weights))


def _surfaces(points: Floats, values: Floats) -> Iterator[_Surface]:
    """One for each variogram, by generalized least squares."""
    distances = cdist(points, points)
    for extent in _RANGES * (distances.max() or 1.0):
        # In this basis the values are independent, whatever the nugget.
        spectrum, basis = np.linalg.eigh(_correlation(distances, extent))
        turned_values = values @ basis
        turned_ones = basis.sum(axis=0)
        for nugget in _NUGGETS:
            variances = spectrum + nugget
            mean = (turned_ones / variances) @ turned_values / (turned_ones / variances @ turned_ones)
            residuals = turned_values - mean * turned_ones
            sum_of_squares = residuals / variances @ residuals + 1e-300
            deviance = len(values) * np.log(sum_of_squares) + np.log(variances).sum()
            yield _Surface(deviance, extent, mean, basis @ (residuals / variances))


def _correlation(distances: Floats, extent: float) -> Floats:
    share = np.minimum(distances / extent, 1.0)
    return 1 - 1.5 * share + 0.5 * share**3
