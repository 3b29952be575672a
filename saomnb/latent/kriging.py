"""Ordinary kriging with a spherical variogram: a smooth surface through values that are scattered in a plane."""

import numpy as np
from scipy.optimize import nnls
from scipy.spatial.distance import cdist, pdist

from saomnb.latent.observed import Array

_MOST_POINTS, _N_BINS = 1500, 15


def _spherical(distances: Array, extent: float) -> Array:
    share = np.minimum(distances / extent, 1.0)
    return 1.5 * share - 0.5 * share**3


def fit_variogram(points: Array, values: Array) -> tuple[float, float, float]:
    """The nugget, partial sill and range, by least squares on bins that hold equally many pairs."""
    distances, semivariances = pdist(points), pdist(values[:, None], "sqeuclidean") / 2
    nearer = np.argsort(distances)[: max(3, 2 * len(distances) // 3)]  # the farthest pairs say little about range
    bins = np.array_split(nearer, min(_N_BINS, len(nearer)))
    lags, heights = (np.array([it[members].mean() for members in bins]) for it in (distances, semivariances))
    fits = []
    for extent in np.linspace(0.1, 2, 39) * (lags[-1] or 1.0):
        (nugget, sill), misfit = nnls(np.column_stack([np.ones(len(lags)), _spherical(lags, extent)]), heights)
        fits.append((misfit, nugget, sill, extent))
    return min(fits)[1:]


def krige(points: Array, values: Array, targets: Array) -> Array:
    kept = np.random.default_rng(0).permutation(len(points))[:_MOST_POINTS]
    points, values = points[kept], values[kept]
    nugget, sill, extent = fit_variogram(points, values)
    # The nugget counts as noise, so the surface has no spike at each actor.
    covariance = sill * (1 - _spherical(cdist(points, points), extent))
    covariance += (nugget + 1e-6 * (values.var() or 1.0)) * np.eye(len(points))
    of_values, of_ones = np.linalg.solve(covariance, np.column_stack([values, np.ones(len(values))])).T
    mean = of_values.sum() / of_ones.sum()
    return mean + sill * (1 - _spherical(cdist(targets, points), extent)) @ (of_values - mean * of_ones)
