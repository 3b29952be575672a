"""What is known of a path's two ends, and whether a list of ministeps leads from one to the other."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from saomnb.core.arrays import Floats, Mask
from saomnb.core.errors import ModelError
from saomnb.engine.paths.records import NOBODY, PROCESS, TIME
from saomnb.specification.design import Design
from saomnb.state.ties import FIXED, PINNED

Whole = NDArray[np.int64]

_PRIOR_COUNT = 0.5  # added to each value's count, so that one that is never observed stays possible


def check_supported(design: Design, method: str) -> None:
    """Refuse what the path sampler cannot do."""

    def refuse(what: str, remedy: str) -> None:
        raise ModelError(f'fit(method="{method}") cannot be used with {what}. {remedy}, or use method="mom".')

    if not all(presence.is_complete for presence in design.presence):
        refuse("actors who join or leave (composition=)", "Code the ties of absent actors as structural zeros")
    for name, rules in design.rules.items():
        if rules.p_star:
            refuse("the p* rate function", "Leave out rates=")
        if rules.step == "pair_agreement_rsiena":
            refuse('ties="pair_agreement_rsiena"', 'Use "pair_agreement"')
        is_constrained = rules.max_degree or rules.barriers
        if is_constrained and any(observation.missing_at_start.any() for observation in design.observations[name]):
            refuse(f"max_degree or constraints on {name}, which has missing ties before its last wave", "Drop them")
    for position, value in design.fixed.items():
        entry = design.layout.parameters[position]
        if entry.period is not None and value == 0 and design.observations[entry.variable][entry.period].distance:
            raise ModelError(
                f"fixed= holds {design.layout.name(position)} at 0, but {entry.variable} changes in "
                f"{design.groups.describe_period(entry.period)}, so these data could not have come about. Free that "
                "rate, or hold it above 0."
            )


class PathEnds:
    """One variable at both ends of one period. A behavior is a matrix of one column.

    Attributes
    ----------
    start
        The first values. A missing one is set to its value at the end, if that is given.
    changes
        What a path must add to them.
    is_open
        Where the value at the end is not given.
    gaps
        The ego and column of each value that is missing at the start.
    log_prior
        Of such a value, from the `lowest` on: its share among the values that are observed then.
    """

    def __init__(self, design: Design, name: str, period: int) -> None:
        observation = design.observations[name][period]
        variable = design.dependents[name]
        group, wave = design.groups.periods[period]
        panel = design.groups.panels[group]
        self.is_network = variable.is_network
        self.symmetric = variable.kind == "undirected"
        self.pairwise = design.rules[name].pairwise
        if variable.is_network:
            missing_at_end = panel.networks[name].missing(wave + 1)
            self.lowest = 0
            n_levels = design.rules[name].levels
        else:
            missing_at_end = np.isnan(panel.behaviors[name][:, wave + 1])
            scale = design.scales[name][group]
            self.lowest = round(scale.lowest)
            n_levels = round(scale.highest - scale.lowest) + 1

        shape = len(observation.start), -1
        start = observation.start.reshape(shape).astype(np.int64)
        end = observation.end.reshape(shape).astype(np.int64)
        is_free = ~observation.flagged(FIXED).reshape(shape)
        is_gap = is_free & observation.missing_at_start.reshape(shape)
        # A value that becomes structural at the end is imposed then, whatever it was just before.
        self.is_open = is_free & (missing_at_end | observation.flagged(PINNED)).reshape(shape)
        self.start = np.where(is_gap & ~self.is_open, end, start)
        self.changes = np.where(is_free & ~self.is_open, end - self.start, 0)
        self.gaps = self._cells(is_gap)

        n_arcs = np.bincount(start[is_free & ~is_gap] - self.lowest, minlength=n_levels)
        counts = n_arcs / (2 if self.symmetric else 1) + _PRIOR_COUNT
        self.log_prior = np.log(counts / counts.sum())

    def _cells(self, mask: Mask) -> Whole:
        return np.argwhere(np.triu(mask) if self.symmetric else mask)

    def shortest_way(self) -> list[tuple[int, int, int]]:
        """The ego, column and change of each step that the data require."""
        steps = []
        for ego, column in self._cells(self.changes != 0).tolist():
            change = int(self.changes[ego, column])
            steps += [(ego, column, 1 if change > 0 else -1)] * abs(change)
        return steps

    def add(self, state: Whole, ego: Whole | int, column: Whole | int, change: Whole | int) -> None:
        """Make one change in a state of this variable, or many; in an undirected network, in both directions."""
        cells = np.asarray(ego), np.asarray(column)
        np.add.at(state, cells, change)
        if self.symmetric:
            np.add.at(state, cells[::-1], change)

    def is_in_range(self, values: Whole) -> bool:
        return bool(np.all((values >= self.lowest) & (values < self.lowest + len(self.log_prior))))

    def is_reached(self, state: Whole) -> bool:
        """Whether a path may end in this state."""
        return bool(np.all((state == self.start + self.changes) | self.is_open))


def connects(all_ends: Sequence[PathEnds], start: Sequence[Whole], steps: Floats) -> bool:
    """Whether these ministeps lead from `start` to the observed end. Kernels check no index, so this checks all."""
    is_in_order = (np.diff([0.0, *steps[:, TIME], 1.0]) >= 0).all()
    if not is_in_order or not all(ends.is_in_range(values) for ends, values in zip(all_ends, start, strict=True)):
        return False

    states = [values.copy() for values in start]
    for variable, ego, alter, change in steps[:, PROCESS:].astype(np.int64).tolist():
        if not 0 <= variable < len(states):
            return False
        ends, state = all_ends[variable], states[variable]
        n_actors, n_columns = state.shape
        if not (0 <= ego < n_actors and NOBODY <= alter < n_columns and abs(change) <= 1):
            return False
        needs_alter = ends.is_network and (change or ends.pairwise)
        if needs_alter and alter == NOBODY:
            return False
        column = max(alter, 0)
        ends.add(state, ego, column, change)
        if not ends.is_in_range(state[ego, column]):
            return False
    return all(ends.is_reached(state) for ends, state in zip(all_ends, states, strict=True))
