"""Reading and setting the engine's state from Python: targets, change statistics and their sizes."""

from collections.abc import Mapping

import numpy as np

from saomnb.core.arrays import Floats
from saomnb.effects.inputs import DOWN, UP, call_row
from saomnb.engine.choice import fill_step_rows, fill_tie_rows, multiply_in
from saomnb.engine.period import restart
from saomnb.engine.records import Process, Product
from saomnb.engine.statistics import measure_period
from saomnb.engine.workspace import Workspace
from saomnb.jit.functions import kernel
from saomnb.state.ties import FIXED, PINNED, set_ties
from saomnb.state.values import Wave, set_levels

# A typical change is a mean over about so many actors in all, but over at least so many in each period.
_N_SAMPLED_EGOS = 30
_FEWEST_EGOS_PER_PERIOD = 4

_fill_tie_rows = kernel(fill_tie_rows.py_func)
_fill_step_rows = kernel(fill_step_rows.py_func)


def set_state(workspace: Workspace, period: int, states: Mapping[str, Wave]) -> None:
    """Replace the live values of these dependent variables."""
    for name, state in states.items():
        process = workspace.process(name, period)
        if process.is_network:
            set_ties(process.x, state)
        else:
            set_levels(process.z, state)


def resume(workspace: Workspace, period: int, states: Mapping[str, Wave]) -> None:
    """Start a period from these values, except where it has structural values or absent actors."""
    restart(workspace.periods[period])
    present = workspace.design.presence[period].at_start
    for name, state in states.items():
        process = workspace.process(name, period)
        if process.is_network:
            is_free = ~workspace.design.observations[name][period].flagged(FIXED) & present[:, None]
            if process.x.one_mode:
                is_free &= present
            state = np.where(is_free, state, process.x.tie)
        set_state(workspace, period, {name: state})


def end_state(workspace: Workspace, name: str, period: int) -> Wave:
    """A variable after a simulation of the period, with structural values and absent actors put back."""
    process = workspace.process(name, period)
    observation = workspace.design.observations[name][period]
    live = process.x.tie if process.is_network else process.z.level
    return np.where(observation.flagged(PINNED), observation.end, live)


def measure_observed(workspace: Workspace, period: int) -> Floats:
    """The period's targets by slot. Its `Outcome`s are left holding the observed end."""
    design = workspace.design
    set_state(workspace, period, {name: design.observations[name][period].end for name in design.dependents})
    statistics = np.zeros(design.layout.n_slots)
    measure_period(workspace.periods[period], statistics)
    return statistics


def targets(workspace: Workspace) -> Floats:
    """The observed statistics, by period and slot."""
    return np.array([measure_observed(workspace, period) for period in range(workspace.design.n_periods)])


def change_statistics(process: Process, ego: int) -> Floats:
    """The change statistics of ego's options in the live state, by option and term."""
    if not process.is_network:
        changes = _step_changes(process, ego)
    elif process.menu.top > 1:
        changes = _value_changes(process, ego)
    else:
        changes = _toggle_changes(process, ego)
    return changes + 0.0  # no negative zeros


def _step_changes(process: Process, ego: int) -> Floats:
    """Of a step down and a step up; NaN where that leaves the range."""
    _fill_step_rows(process, ego)
    changes = process.rows[: len(process.terms), :2].T.copy()
    if process.z.level[ego] <= process.z.lowest:
        changes[DOWN] = np.nan
    if process.z.level[ego] >= process.z.highest:
        changes[UP] = np.nan
    return changes


def _toggle_changes(process: Process, ego: int) -> Floats:
    _fill_tie_rows(process, ego)
    signs = 1.0 - 2.0 * process.x.tie[ego]
    changes = (process.rows[: len(process.terms), : process.x.n_alters] * signs).T
    if process.x.one_mode:
        changes[ego] = 0.0
    return changes


def _value_changes(process: Process, ego: int) -> Floats:
    """Of raising each tie by 1, and then of lowering each; NaN where that leaves the range."""
    values = process.x.tie[ego]
    rows = np.zeros((len(process.terms), 2 * len(values)))
    for term, row in zip(process.terms, rows, strict=True):
        _fill_term_row(term, ego, row, np.zeros(len(row)))
    cannot_rise = values == process.menu.top
    if process.x.one_mode:
        cannot_rise[ego] = True
    rows[:, np.concatenate([cannot_rise, values == 0])] = np.nan
    return rows.T


@kernel
def _fill_term_row(term: Product, ego: int, row: Floats, spare: Floats) -> None:
    call_row(term.function, term.inputs, ego, row)
    multiply_in(term, ego, row, spare)


def typical_changes(workspace: Workspace) -> Floats:
    """By slot: the most that a parameter of 1 adds to an actor's utilities or log rate, as a rule."""
    design = workspace.design
    n_egos = max(_FEWEST_EGOS_PER_PERIOD, _N_SAMPLED_EGOS // design.n_periods)
    sizes: list[list[float]] = [[] for _ in range(design.layout.n_slots)]
    for period in workspace.periods:
        restart(period)
        n_actors = len(period.present)
        egos = range(0, n_actors, max(1, n_actors // n_egos))
        for process in period.processes:
            for term in process.terms:
                sizes[term.slot] += [_largest_change(process, term, ego, _row_length(process)) for ego in egos]
            for term in process.rate_terms:
                sizes[term.slot].append(1.0 if term.is_linear else _largest_change(process, term, 0, n_actors))
    return np.array([_mean_of_positive(of_slot) for of_slot in sizes])


def _row_length(process: Process) -> int:
    if not process.is_network:
        return 2
    return 2 * process.x.n_alters if process.menu.top > 1 else process.x.n_alters


def _largest_change(process: Process, term: Product, ego: int, length: int) -> float:
    row, spare = np.zeros((2, length))
    _fill_term_row(term, ego, row, spare)
    if process.x.one_mode:
        row[ego :: process.x.n_alters] = 0.0  # ego's own entry, in each half of a valued row
    return float(np.abs(row).max())


def _mean_of_positive(sizes: list[float]) -> float:
    positive = [size for size in sizes if size > 0]
    return float(np.mean(positive)) if positive else 1.0
