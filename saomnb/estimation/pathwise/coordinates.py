"""The working scale: the log of a basic rate, and an effect times the typical size of its change statistic.

On it, a step of 1 means about as much for every parameter, whatever the units of the covariates.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from saomnb.core.arrays import Floats
from saomnb.engine.inspection import typical_changes
from saomnb.engine.views import Fixtures
from saomnb.engine.workspace import Workspace
from saomnb.specification.design import Design

_SMALLEST_EIGENVALUE = 1e-9


def slot_units(fixtures: Fixtures) -> Floats:
    """The typical size of each slot's change statistic."""
    return typical_changes(Workspace(fixtures))


class Coordinates:
    """Translates between the user's `theta`, the estimator's position, and the engine's slots.

    A *position* has the free parameters, and then each group's own values of those that vary. Where a parameter
    varies, its entry among the free ones is the mean of the population of groups.

    Attributes
    ----------
    is_fixed
        By parameter.
    free, labels
        The numbers and the names of the free parameters.
    parameters, is_log, units
        By entry of a position: its parameter, whether that is a basic rate, and its factor.
    means, by_group
        The entries of the population's means, by varying parameter; and of the groups' values, by group and that.
    sources
        By period and slot: the entry that it takes its value from, or -1 where it is held.
    """

    def __init__(self, design: Design, held: Mapping[int, float], units: Floats, varying: Sequence[int] = ()) -> None:
        layout = design.layout
        self.design = design
        self.slot_units = units
        all_parameters = range(len(layout.parameters))
        self.is_fixed = np.array([parameter in held for parameter in all_parameters])
        self.free = np.flatnonzero(~self.is_fixed)
        self.labels = tuple(layout.name(parameter) for parameter in self.free.tolist())
        self._held = np.array([held.get(parameter, 0.0) for parameter in all_parameters])
        self._held_slots = layout.to_slots(self._held)

        n_groups = len(design.groups.panels)
        varying_parameters = np.array(varying, np.intp)
        self.means = np.searchsorted(self.free, varying_parameters)
        self.by_group = len(self.free) + np.arange(n_groups * len(varying)).reshape(n_groups, len(varying))
        self.parameters = np.concatenate([self.free, np.tile(varying_parameters, n_groups)])
        self.size = len(self.parameters)
        self.is_log = layout.is_rate[self.parameters]
        self.units = np.where(self.is_log, 1.0, units[layout.slots[self.parameters]])

        # Counted from 1 here, since `to_slots` gives 0 where a slot has no parameter in some period.
        entry_numbers = np.zeros(len(all_parameters))
        entry_numbers[self.free] = 1 + np.arange(len(self.free))
        self.sources = layout.to_slots(entry_numbers).astype(np.intp) - 1
        for period, (group, _) in enumerate(design.groups.periods):
            self.sources[period, layout.slots[varying_parameters]] = self.by_group[group]
        self._is_moved = self.sources >= 0

    def position(self, theta: Floats) -> Floats:
        """With every group at the population's mean."""
        values = theta[self.parameters] * self.units
        return np.log(values, out=values, where=self.is_log)

    def values(self, position: Floats) -> Floats:
        """Its entries in the user's units."""
        values = position / self.units
        return np.exp(values, out=values, where=self.is_log)

    def slopes(self, position: Floats) -> Floats:
        """The derivative of each of the `values` by its entry."""
        return np.where(self.is_log, self.values(position), 1 / self.units)

    def theta(self, position: Floats) -> Floats:
        """All parameters, the held ones included."""
        theta = self._held.copy()
        theta[self.free] = self.values(position)[: len(self.free)]
        return theta

    def slots(self, position: Floats) -> Floats:
        """The parameters by period and slot."""
        if not self.size:
            return self._held_slots
        return np.where(self._is_moved, self.values(position)[self.sources], self._held_slots)

    def summed(self, by_slot: Floats) -> Floats:
        """From (periods, slots) to a position's entries."""
        return np.asarray(np.bincount(self.sources[self._is_moved], by_slot[self._is_moved], self.size), np.float64)

    def summed_products(self, by_slots: Floats) -> Floats:
        """From (periods, slots, slots) to a matrix over a position's entries."""
        total = np.zeros((self.size, self.size))
        for sources, is_moved, matrix in zip(self.sources, self._is_moved, by_slots, strict=True):
            entries = sources[is_moved]
            total[np.ix_(entries, entries)] += matrix[np.ix_(is_moved, is_moved)]
        return total


def made_positive(matrix: Floats) -> Floats:
    """The symmetric matrix with the sizes of this one's eigenvalues, none of them quite 0."""
    values, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
    return (vectors * np.maximum(np.abs(values), _SMALLEST_EIGENVALUE)) @ vectors.T
