"""The normal population that the groups' own parameters come from, in the hierarchical model.

Its covariance has the prior of Huang and Wand (2013) with two degrees of freedom: each spread is half-t with a
given scale, and each correlation uniform. Given the auxiliary `weights`, that is an inverse Wishart.
"""

import math
from typing import Any

import numpy as np

from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError
from saomnb.estimation.pathwise.coordinates import Coordinates
from saomnb.specification.design import Design

_DEGREES = 2
_FEWEST_GROUPS = 3


def read_varying(design: Design, given: Any) -> list[int]:
    """The positions of the parameters that vary between groups."""
    keys = [given] if isinstance(given, str) else given
    if not isinstance(keys, list | tuple | set):
        raise ModelError(f'varying must be a list of terms, such as ["density", "recip"], not {given!r}.')
    if keys and len(design.groups.panels) < _FEWEST_GROUPS:
        raise ModelError(
            f"varying= needs {_FEWEST_GROUPS} groups or more, and better ten; this model has "
            f"{len(design.groups.panels)}. Give sn.Model a list or dict of panels."
        )
    positions = sorted({design.position(key, "varying") for key in keys})
    for at in positions:
        name, term = design.layout.name(at), design.layout.parameters[at].term
        if term is None:
            raise ModelError(f"Leave {name} out of varying: every group has its own basic rates already.")
        if at in design.fixed or term.periods is not None:
            raise ModelError(f"{name} is held fixed or limited to some periods, so it cannot vary between groups.")
    return positions


class Population:
    """On the working scale. Its mean is part of the position."""

    def __init__(self, space: Coordinates, scales: Floats) -> None:
        self._space, self._scales = space, scales
        self.precision, self.weights = np.diag(4 / scales**2), scales**2 / 4

    @property
    def spreads(self) -> Floats:
        return np.sqrt(np.diag(np.linalg.inv(self.precision)))

    def deviations(self, position: Floats) -> Floats:
        return position[self._space.by_group] - position[self._space.means]

    def at(self, position: Floats, slope: Floats) -> float:
        """The log density of the groups' values, up to a constant. Adds its slope to `slope`."""
        deviations = self.deviations(position)
        pull = deviations @ self.precision
        slope[self._space.by_group] -= pull
        slope[self._space.means] += pull.sum(axis=0)
        return float(-np.vdot(pull, deviations) / 2)

    def add_curvature(self, matrix: Floats) -> None:
        means, by_group = self._space.means, self._space.by_group
        matrix[by_group[:, :, None], by_group[:, None, :]] += self.precision
        matrix[by_group[:, :, None], means] -= self.precision
        matrix[means[:, None], by_group[:, None, :]] -= self.precision
        matrix[means[:, None], means] += len(by_group) * self.precision

    def redraw(self, position: Floats, random: np.random.Generator) -> None:
        """A Gibbs step for the covariance, and one for the weights."""
        deviations = self.deviations(position)
        n_groups, size = deviations.shape
        scatter = deviations.T @ deviations + 2 * _DEGREES * np.diag(self.weights)
        noise = random.normal(size=(size, _DEGREES + size - 1 + n_groups))
        root = np.linalg.solve(np.linalg.cholesky(scatter).T, noise)
        self.precision = root @ root.T
        self.weights = random.gamma((_DEGREES + size) / 2, 1 / (_DEGREES * np.diag(self.precision) + self._scales**-2))

    def log_stretch_ratio(self, k: int, factor: float) -> float:
        """The prior's and the Jacobian's part in stretching one spread together with its groups' deviations."""
        return math.log(factor) - (factor**2 - 1) * self.weights[k] / self._scales[k] ** 2

    def stretch(self, k: int, factor: float) -> None:
        self.precision[k] /= factor
        self.precision[:, k] /= factor
        self.weights[k] *= factor**2
