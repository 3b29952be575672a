"""Reading the engine's view of the observed data: targets, change statistics and their sizes."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from saomnb.effects.inputs import DOWN, UP, call_row
from saomnb.engine.choice import fill_step_rows, fill_tie_rows, multiply_in
from saomnb.engine.forward.period import restart
from saomnb.engine.records import Process, Product
from saomnb.engine.statistics import measure_period
from saomnb.engine.workspace import Workspace
from saomnb.jit.functions import kernel
from saomnb.jit.records import Floats
from saomnb.state.ties import FIXED, PINNED, set_ties

_tie_rows, _step_rows = kernel(fill_tie_rows.py_func), kernel(fill_step_rows.py_func)


def set_state(workspace: Workspace, period: int, states: Mapping[str, NDArray]) -> None:
    """Replace the live values of these dependent variables."""
    for name, state in states.items():
        process = workspace.process(name, period)
        if process.is_network:
            set_ties(process.x, state)
        else:
            process.z.level[:], process.z.value[:] = state, state - process.z.mean


def resume(workspace: Workspace, period: int, states: Mapping[str, NDArray]) -> None:
    """Start a period from these values, except where it has structural values or absent actors."""
    restart(workspace.periods[period])
    present = workspace.design.presence[period].at_start
    for name, state in states.items():
        process = workspace.process(name, period)
        if process.is_network:
            is_free = ~workspace.design.observations[name][period].flagged(FIXED) & present[:, None]
            state = np.where(is_free & present if process.x.one_mode else is_free, state, process.x.tie)
        set_state(workspace, period, {name: state})


def end_state(workspace: Workspace, name: str, period: int) -> NDArray:
    """A variable after a simulation of the period, with structural values and absent actors put back."""
    process, observation = workspace.process(name, period), workspace.design.observations[name][period]
    return np.where(
        observation.flagged(PINNED), observation.end, process.x.tie if process.is_network else process.z.level
    )


def measure_observed(workspace: Workspace, period: int) -> NDArray[np.float64]:
    """The period's targets by slot. Its `Outcome`s are left holding the observed end."""
    design = workspace.design
    set_state(workspace, period, {name: design.observations[name][period].end for name in design.dependents})
    statistics = np.zeros(design.layout.n_slots)
    measure_period(workspace.periods[period], statistics)
    return statistics


def targets(workspace: Workspace) -> NDArray[np.float64]:
    """By period and slot."""
    return np.array([measure_observed(workspace, period) for period in range(workspace.design.n_periods)])


def change_statistics(process: Process, ego: int) -> NDArray[np.float64]:
    """In the live state, by option and term: of toggling each tie, or of a step down and a step up."""
    n_terms = len(process.terms)
    if not process.is_network:
        _step_rows(process, ego)
        steps = process.rows[:n_terms, :2].T.copy()
        steps[DOWN] *= np.nan if process.z.level[ego] <= process.z.lowest else 1.0
        steps[UP] *= np.nan if process.z.level[ego] >= process.z.highest else 1.0
        return steps + 0.0
    if process.menu.top > 1:
        return _value_changes(process, ego)
    _tie_rows(process, ego)
    toggles = (process.rows[:n_terms, : process.x.n_alters] * (1.0 - 2.0 * process.x.tie[ego])).T
    if process.x.one_mode:
        toggles[ego] = 0.0
    return toggles + 0.0  # no negative zeros


@kernel
def _term_row(term: Product, ego: int, row: Floats, spare: Floats) -> None:
    call_row(term.function, term.inputs, ego, row)
    multiply_in(term, ego, row, spare)


def _value_changes(process: Process, ego: int) -> NDArray[np.float64]:
    """Of raising each tie by 1, and then of lowering each; NaN where that leaves the range."""
    values = process.x.tie[ego]
    rows = np.zeros((len(process.terms), 2 * len(values)))
    for term, row in zip(process.terms, rows, strict=True):
        _term_row(term, ego, row, np.zeros(len(row)))
    is_own = process.x.one_mode & (np.arange(len(values)) == ego)
    rows[:, np.concatenate([is_own | (values == process.menu.top), values == 0])] = np.nan
    return rows.T + 0.0


def _largest_change(process: Process, term: Product, ego: int, length: int) -> float:
    row, spare = np.zeros((2, length))
    _term_row(term, ego, row, spare)
    if process.x.one_mode:
        row[ego :: process.x.n_alters] = 0.0
    return float(np.abs(row).max())


def typical_changes(workspace: Workspace) -> NDArray[np.float64]:
    """By slot: the most that a parameter of 1 adds to an actor's utilities or log rate, as a rule."""
    n_slots, n_periods = workspace.design.layout.n_slots, workspace.design.n_periods
    sizes: list[list[float]] = [[] for _ in range(n_slots)]
    for period in workspace.periods:
        restart(period)
        n_actors = len(period.present)
        egos = range(0, n_actors, max(1, n_actors // max(4, 30 // n_periods)))
        for process in period.processes:
            for term in process.terms:
                length = process.x.n_alters if process.is_network else 2
                length *= 1 + (process.menu.top > 1)
                sizes[term.slot] += [_largest_change(process, term, ego, length) for ego in egos]
            for term in process.rate_terms:
                sizes[term.slot].append(1.0 if term.is_linear else _largest_change(process, term, 0, n_actors))
    return np.array([np.mean([size for size in found if size > 0] or [1.0]) for found in sizes])
