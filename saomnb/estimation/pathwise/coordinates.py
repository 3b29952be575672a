"""The scale that the estimators work on: the log of a rate, and an effect times the size of its change statistic."""

from collections.abc import Mapping, Sequence

import numpy as np

from saomnb.core.arrays import Floats
from saomnb.engine.inspection import typical_changes
from saomnb.engine.views import Fixtures
from saomnb.engine.workspace import Workspace
from saomnb.estimation.start import starting_values
from saomnb.specification.design import Design


def slot_units(fixtures: Fixtures) -> Floats:
    return typical_changes(Workspace(fixtures))


def default_start(design: Design) -> Floats:
    theta = starting_values(design)
    for at, entry in enumerate(design.layout.parameters):
        rules = design.rules[entry.variable]
        if entry.term is not None and rules.has_menu:
            theta[at] *= 0.0 if rules.levels > 2 else 0.5
    return theta


class Coordinates:
    """A *position* has the free parameters, and then each group's own values of those that vary.

    Where a parameter varies, its entry among the free ones is the mean of the population of groups.
    """

    def __init__(self, design: Design, held: Mapping[int, float], units: Floats, varying: Sequence[int] = ()) -> None:
        layout, n_groups = design.layout, len(design.groups.panels)
        self.design, self.slot_units = design, units
        self.is_fixed = np.array([at in held for at in range(len(layout.parameters))])
        self.free = np.flatnonzero(~self.is_fixed)
        self._held = np.array([held.get(at, 0.0) for at in range(len(layout.parameters))])
        self._held_slots = layout.to_slots(self._held)
        self.means = np.searchsorted(self.free, np.array(varying, np.intp))
        self.by_group = len(self.free) + np.arange(n_groups * len(varying)).reshape(n_groups, len(varying))
        self.parameters = np.concatenate([self.free, np.tile(np.array(varying, np.intp), n_groups)])
        self.size = len(self.parameters)
        self.is_log = layout.is_rate[self.parameters]
        self.units = np.where(self.is_log, 1.0, units[layout.slots[self.parameters]])
        self.labels = tuple(layout.name(at) for at in self.free.tolist())
        # By period and slot, its entry in a position; -1 where it is held.
        self.sources = layout.to_slots(np.cumsum(~self.is_fixed) * ~self.is_fixed * 1.0).astype(np.intp) - 1
        for period, (group, _) in enumerate(design.groups.periods):
            self.sources[period, layout.slots[list(varying)]] = self.by_group[group]
        self._is_moved = self.sources >= 0

    def position(self, theta: Floats) -> Floats:
        values = theta[self.parameters] * self.units
        return np.log(values, out=values, where=self.is_log)

    def values(self, position: Floats) -> Floats:
        """In the user's units."""
        values = position / self.units
        return np.exp(values, out=values, where=self.is_log)

    def slopes(self, position: Floats) -> Floats:
        """Of the values, by their coordinates."""
        return np.where(self.is_log, self.values(position), 1 / self.units)

    def theta(self, position: Floats) -> Floats:
        theta = self._held.copy()
        theta[self.free] = self.values(position)[: len(self.free)]
        return theta

    def slots(self, position: Floats) -> Floats:
        """The parameters by period and slot."""
        return (
            np.where(self._is_moved, self.values(position)[self.sources], self._held_slots)
            if self.size
            else self._held_slots
        )

    def summed(self, by_slot: Floats) -> Floats:
        """From (periods, slots) to a position's entries."""
        return np.bincount(self.sources[self._is_moved], by_slot[self._is_moved], self.size)  # type: ignore[return-value]

    def summed_products(self, by_slots: Floats) -> Floats:
        """From (periods, slots, slots) to a matrix over a position's entries."""
        total = np.zeros((self.size, self.size))
        for sources, is_moved, matrix in zip(self.sources, self._is_moved, by_slots, strict=True):
            total[np.ix_(sources[is_moved], sources[is_moved])] += matrix[np.ix_(is_moved, is_moved)]
        return total


def made_positive(matrix: Floats) -> Floats:
    """The symmetric matrix with the sizes of this one's eigenvalues, none of them quite 0."""
    values, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
    return (vectors * np.maximum(np.abs(values), 1e-9)) @ vectors.T
