"""Ordinary kriging with a spherical variogram: a smooth surface through values that are scattered in a plane."""

import numpy as np
from scipy.spatial.distance import cdist

from saomnb.latent.known_ties import Array

_MOST_POINTS = 1000
# The variogram is the likeliest of these: its range as a share of the longest distance, and nugget over partial sill.
_RANGES, _NUGGETS = np.geomspace(0.05, 1, 7), np.geomspace(1e-3, 1e3, 25)


def _correlation(distances: Array, extent: float) -> Array:
    share = np.minimum(distances / extent, 1.0)
    return 1 - 1.5 * share + 0.5 * share**3


def krige(points: Array, values: Array, targets: Array) -> Array:
    """The nugget counts as noise, so the surface has no spike at each point."""
    # In a unit of their own, the values' squares neither overflow nor vanish.
    unit = np.abs(values).max() or 1.0
    return np.asarray(unit * _krige(points, values / unit, targets))


def _krige(points: Array, values: Array, targets: Array) -> Array:
    kept = np.random.default_rng(0).permutation(len(points))[:_MOST_POINTS]
    points, values, candidates = points[kept], values[kept], []
    distances = cdist(points, points)
    for extent in _RANGES * (distances.max() or 1.0):
        spectrum, basis = np.linalg.eigh(_correlation(distances, extent))
        turned, ones = values @ basis, basis.sum(axis=0)
        for variances in spectrum + _NUGGETS[:, None]:
            mean = (ones / variances) @ turned / (ones / variances @ ones)
            residuals = turned - mean * ones
            deviance = len(values) * np.log(residuals / variances @ residuals + 1e-300) + np.log(variances).sum()
            candidates.append((deviance, extent, mean, basis @ (residuals / variances)))
    _, extent, mean, weights = min(candidates, key=lambda it: it[0])
    return mean + _correlation(cdist(targets, points), extent) @ weights
