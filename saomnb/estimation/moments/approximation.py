"""The arithmetic of stochastic approximation: running moments of statistics and scores, and a step from them."""

import functools
from dataclasses import dataclass

import numpy as np

from saomnb.core.arrays import Floats

# The runs are dealt out over so many folds. Leaving out one at a time shows how noisy a result is.
N_FOLDS = 20


@dataclass(frozen=True)
class Moments:
    """Sums of products of deviations within each period, which is independent of the others."""

    weights: Floats  # by fold: the degrees of freedom
    folds: Floats  # by fold and period; the statistics, then the scores, on both axes

    @classmethod
    def of(cls, statistics: Floats, scores: Floats, n_folds: int = 1) -> "Moments":
        """From runs at one parameter value, by run, period and slot."""
        both = np.concatenate([statistics - statistics[0], scores], axis=2).transpose(1, 0, 2)
        both = both - both.mean(axis=1, keepdims=True)
        parts = [both[:, fold::n_folds] for fold in range(n_folds)]
        sizes = np.array([part.shape[1] for part in parts])
        weights = sizes * (len(statistics) - 1) / len(statistics)
        return cls(weights, np.array([part.transpose(0, 2, 1) @ part for part in parts]))

    def pooled(self, newer: "Moments", memory: float = 1.0) -> "Moments":
        return Moments(memory * self.weights + newer.weights, memory * self.folds + newer.folds)

    def faded(self, memory: float) -> "Moments":
        return Moments(memory * self.weights, memory * self.folds)

    def without(self, fold: int) -> "Moments":
        """The moments of all other runs, as a single fold."""
        return Moments(np.array([self.weight - self.weights[fold]]), (self.products - self.folds[fold])[None])

    @functools.cached_property
    def weight(self) -> float:
        return float(self.weights.sum())

    @functools.cached_property
    def products(self) -> Floats:
        return self.folds.sum(axis=0)

    def _block(self, row: int, column: int) -> Floats:
        n = self.products.shape[1] // 2
        return self.products[:, row * n : (row + 1) * n, column * n : (column + 1) * n] / self.weight

    @property
    def covariance(self) -> Floats:
        return self._block(0, 0)

    @property
    def derivative(self) -> Floats:
        """Of the expected statistics by the parameters: their covariance with the scores."""
        return self._block(0, 1)

    @property
    def information(self) -> Floats:
        return self._block(1, 1)

    def regression(self) -> Floats:
        """Of the statistics on all the scores. Scores have mean zero, so subtracting the fit only removes noise."""
        root = inverse_root(self.information, 1e-9)
        n_slots = root.shape[1]
        return self.derivative @ root.transpose(0, 2, 1) @ root * self.weight / (self.weight + n_slots)


def inverse_root(covariance: Floats, floor: float = 1e-12) -> Floats:
    """W with W C W' = I, whatever the units of the variables. Directions without variance are dropped."""
    variances = np.diagonal(covariance, axis1=-2, axis2=-1)
    scale = (variances > 0) / np.sqrt(np.where(variances > 0, variances, 1.0))
    values, vectors = np.linalg.eigh(covariance * scale[..., :, None] * scale[..., None, :])
    weights = (values > floor) / np.sqrt(np.maximum(values, floor))
    return np.swapaxes(vectors, -1, -2) * weights[..., :, None] * scale[..., None, :]


def damped_inverse(derivative: Floats, covariance: Floats, information: Floats, damping: float) -> Floats:
    """The matrix that turns deviations into a Newton step, held back where the derivative is mostly noise.

    With statistics and scores both standardized, the derivative's singular values are correlations, and each is
    known to about the root of `damping`. With more statistics than parameters this is the efficient weighting.
    """
    left, right = inverse_root(covariance), inverse_root(information)
    u, correlations, vt = np.linalg.svd(left @ derivative @ right.T, full_matrices=False)
    return right.T @ vt.T * (correlations / (correlations**2 + damping)) @ u.T @ left


def partly_diagonal(derivative: Floats, share: float) -> Floats:
    return derivative * (1.0 - share * (1.0 - np.eye(*derivative.shape)))


def sensitivity(derivative: Floats, covariance: Floats, information: Floats, projection: Floats) -> Floats:
    """How the solution of the projected equations moves with the statistics; NaN if the derivative is singular."""
    left = inverse_root(projection @ covariance @ projection.T) @ projection
    right = inverse_root(information)
    correlations = left @ derivative @ right.T
    if len(correlations) and np.linalg.svd(correlations, compute_uv=False).min() < 1e-7:
        return np.full_like(projection, np.nan)
    return right.T @ np.linalg.solve(correlations, left)
