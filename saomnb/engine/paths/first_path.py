"""A path for a chain to begin with: the changes that the data require, in a random order and at random times."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError
from saomnb.engine.choice import is_limited
from saomnb.engine.paths.ends import PathEnds, Whole
from saomnb.engine.paths.records import NOBODY
from saomnb.engine.records import Period
from saomnb.specification.design import Design
from saomnb.state.ties import set_ties
from saomnb.state.values import set_levels


class _Change(NamedTuple):
    variable: int
    ego: int
    alter: int
    change: int


def first_path(design: Design, period: Period, all_ends: Sequence[PathEnds], random: np.random.Generator) -> Floats:
    """The saved columns of its ministeps. It may alter the period's live state."""
    needed = []
    for variable, ends in enumerate(all_ends):
        for ego, alter, change in ends.shortest_way():
            if ends.symmetric and random.integers(2):
                ego, alter = alter, ego
            needed.append(_Change(variable, ego, alter if ends.is_network else NOBODY, change))
    needed = [needed[position] for position in random.permutation(len(needed))]
    if any(rules.max_degree or rules.barriers for rules in design.rules.values()):
        needed = _in_allowed_order(design, period, all_ends, needed)
    times = np.sort(random.random(len(needed)))
    return np.column_stack([times, np.reshape(needed, (-1, len(_Change._fields)))])


def set_live_state(period: Period, states: Sequence[Whole]) -> None:
    """From a matrix for each variable, shaped as in `PathEnds`."""
    for process, state in zip(period.processes, states, strict=True):
        if process.is_network:
            set_ties(process.x, state)
        else:
            set_levels(process.z, state[:, 0])


def _in_allowed_order(
    design: Design, period: Period, all_ends: Sequence[PathEnds], waiting: list[_Change]
) -> list[_Change]:
    """Put off each change until max_degree and the constraints allow it."""
    states = [ends.start.copy() for ends in all_ends]
    set_live_state(period, states)
    ordered = []
    while waiting:
        put_off = []
        for step in waiting:
            process = period.processes[step.variable]
            is_binary_tie = process.is_network and process.menu.top == 1
            if is_binary_tie and is_limited(process, step.ego, step.alter):
                put_off.append(step)
                continue
            ordered.append(step)
            if process.is_network:
                all_ends[step.variable].add(states[step.variable], step.ego, step.alter, step.change)
                set_ties(process.x, states[step.variable])
        if len(put_off) == len(waiting):
            raise ModelError(
                f"No way was found through {design.groups.describe_period(period.number)} that keeps to "
                "max_degree and the constraints, as can happen with missing or structural ties. Drop these "
                'options, or use method="mom".'
            )
        waiting = put_off
    return ordered
