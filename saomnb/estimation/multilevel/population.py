"""The normal population that the groups' own parameters come from, in the hierarchical model.

Its covariance has the prior of Huang and Wand (2013) with two degrees of freedom: each spread is half-t with a
given scale, and each correlation uniform. Given the auxiliary `weights`, that is an inverse Wishart.
"""

import math

import numpy as np

from saomnb.core.arrays import Floats
from saomnb.estimation.pathwise.coordinates import Coordinates

_DEGREES = 2


class Population:
    """On the working scale. Its mean is part of the position; its `precision` is the inverse of its covariance."""

    def __init__(self, space: Coordinates, scales: Floats) -> None:
        self._space = space
        self._scales = scales
        # Each spread starts at half of its prior's scale.
        self.precision: Floats = np.diag(4 / scales**2)
        self.weights: Floats = scales**2 / 4

    @property
    def spreads(self) -> Floats:
        """The standard deviations between groups."""
        return np.sqrt(np.diag(np.linalg.inv(self.precision)))

    def deviations(self, position: Floats) -> Floats:
        """Of the groups' values from the mean, by group and varying parameter."""
        return position[self._space.by_group] - position[self._space.means]

    def log_density(self, position: Floats, slope: Floats) -> float:
        """Of the groups' values, up to a constant. Adds its slope to `slope`."""
        deviations = self.deviations(position)
        pull = deviations @ self.precision
        slope[self._space.by_group] -= pull
        slope[self._space.means] += pull.sum(axis=0)
        return float(-np.vdot(pull, deviations) / 2)

    def add_curvature(self, matrix: Floats) -> None:
        """Add minus the second derivative of `log_density` to a matrix over a position's entries."""
        means, by_group = self._space.means, self._space.by_group
        matrix[by_group[:, :, None], by_group[:, None, :]] += self.precision
        matrix[by_group[:, :, None], means] -= self.precision
        matrix[means[:, None], by_group[:, None, :]] -= self.precision
        matrix[means[:, None], means] += len(by_group) * self.precision

    def redraw(self, position: Floats, random: np.random.Generator) -> None:
        """Two Gibbs steps: the precision from its Wishart distribution, and then the weights from their gammas."""
        deviations = self.deviations(position)
        n_groups, n_varying = deviations.shape
        scatter = deviations.T @ deviations + 2 * _DEGREES * np.diag(self.weights)
        wishart_degrees = _DEGREES + n_varying - 1 + n_groups
        noise = random.normal(size=(n_varying, wishart_degrees))
        root = np.linalg.solve(np.linalg.cholesky(scatter).T, noise)
        self.precision = root @ root.T
        gamma_rates = _DEGREES * np.diag(self.precision) + self._scales**-2
        self.weights = random.gamma((_DEGREES + n_varying) / 2, 1 / gamma_rates)

    def log_stretch_ratio(self, spread: int, factor: float) -> float:
        """The prior's and the Jacobian's part in stretching one spread together with its groups' deviations."""
        return math.log(factor) - (factor**2 - 1) * self.weights[spread] / self._scales[spread] ** 2

    def stretch(self, spread: int, factor: float) -> None:
        """Multiply the spread with this number by the factor, and keep the correlations."""
        self.precision[spread] /= factor
        self.precision[:, spread] /= factor
        self.weights[spread] *= factor**2
