"""Computing the statistics of checks at the end of each period, in the data and in simulations."""

from collections.abc import Callable, Sequence

import numpy as np

from saomnb.core.arrays import Floats, Mask
from saomnb.core.memory import fits_in_memory, require_memory
from saomnb.core.pool import Pool
from saomnb.core.progress import Listener, Progress
from saomnb.engine.forward.runner import Runner
from saomnb.engine.inspection import measure_observed
from saomnb.engine.sizes import check_size
from saomnb.engine.views import Fixtures
from saomnb.engine.workspace import Workspace
from saomnb.gof.choosing_statistics import GofCheck, values_as_given
from saomnb.jit.records import Bytes2D, Ints
from saomnb.specification.design import Design

_COPIES_IN_THE_TEST = 6  # of one check's statistics, summed over the periods
# What counting needs at its peak, for each pair of actors.
_BYTES_FOR_MIXED_TRIADS = 56
_BYTES_FOR_SHARED_COLUMNS = 24
_BYTES_FOR_A_NETWORK = 3
_BYTES_FOR_A_FUNCTION = 16  # for each variable

_State = Bytes2D | Floats  # a network's ties, or the actors' values with NaN for missing


def observed_statistics(fixtures: Fixtures, checks: list[GofCheck], periods: list[int]) -> list[Floats]:
    """For each check, the data's statistics by period."""
    workspace = Workspace(fixtures)
    remedy = 'Name the statistics that you need, as in fit.gof("outdegree").'
    require_memory(_bytes_for_counting(fixtures.design, checks), "Counting these statistics", remedy)
    reader = _PeriodReader(workspace, checks)
    by_period = []
    for period in periods:
        measure_observed(workspace, period)
        by_period.append(reader.statistics(period))
    return [np.array(of_check) for of_check in zip(*by_period, strict=True)]


def simulated_statistics(
    new_runner: Callable[[], Runner],
    theta_of_run: Callable[[int], Floats],
    checks: list[GofCheck],
    periods: list[int],
    runs: Sequence[int],
    threads: int,
    watch: Listener,
) -> list[Floats]:
    """For each check, the statistics of the runs with these numbers: by run, period and statistic.

    Call `observed_statistics` first, since it settles the labels of a user's function.
    """
    n_runs = len(runs)
    sizes = [len(check.statistic.labels) for check in checks]
    _require_room(n_runs, len(periods), sizes)
    results = [np.zeros((n_runs, len(periods), size)) for size in sizes]
    column_of_period = {period: column for column, period in enumerate(periods)}
    waiting = enumerate(runs)  # shared: each thread takes the next run
    finished: list[int] = []

    def work(_thread: int) -> None:
        runner = new_runner()
        reader = _PeriodReader(runner.workspace, checks)
        for row, run in waiting:
            for _, period in runner.replay(theta_of_run(run), [run]):
                pool.check_stop()
                if period in column_of_period:
                    for result, values in zip(results, reader.statistics(period), strict=True):
                        result[row, column_of_period[period]] = values
                if period == periods[-1]:
                    break
            finished.append(run)

    def report() -> None:
        watch(Progress("running", "Simulating for goodness of fit", len(finished) / n_runs, len(finished)))

    # A user's function need not be safe to call from several threads.
    threads = min(threads, n_runs) if all(check.is_builtin for check in checks) else 1
    with Pool(threads, report) as pool:
        pool.map(work, range(threads))
    return results


def threads_that_fit(design: Design, checks: list[GofCheck], threads: int) -> int:
    """As many of these threads as there is memory for, to count on all at once."""
    while threads > 1 and not fits_in_memory(threads * _bytes_for_counting(design, checks)):
        threads //= 2
    return threads


def _require_room(n_runs: int, n_periods: int, sizes: list[int]) -> None:
    n_kept_per_run = n_periods * sum(sizes)
    check_size(n_runs, n_kept_per_run, "n")
    n_numbers = n_runs * (n_kept_per_run + _COPIES_IN_THE_TEST * max(sizes))
    require_memory(8 * n_numbers, f"Goodness of fit from {n_runs:,} runs", "Make n smaller, or check fewer statistics.")


def _bytes_for_counting(design: Design, checks: list[GofCheck]) -> int:
    """On one thread. Actors who share a column make a matrix of all pairs, however few the columns are."""
    most = 0
    for panel in design.groups.panels:
        n_pairs = panel.n_actors**2
        for check in checks:
            networks = [panel.networks[name] for name in check.variables if name in panel.networks]
            widths = [panel.n_actors if network.columns is None else len(network.columns) for network in networks]
            bytes_per_cell = _BYTES_FOR_A_NETWORK if check.is_builtin else _BYTES_FOR_A_FUNCTION
            n_bytes = panel.n_actors * sum(widths) * bytes_per_cell
            has_two_mode = any(network.kind == "two-mode" for network in networks)
            if check.name == "mixed_triad_census":
                n_bytes += n_pairs * _BYTES_FOR_MIXED_TRIADS
            elif check.name in ("geodesic", "shared_partners") and has_two_mode:
                n_bytes += n_pairs * _BYTES_FOR_SHARED_COLUMNS
            most = max(most, n_bytes)
    return most


class _PeriodReader:
    """The end of a period as the statistics see it, from a workspace that has just simulated or measured it."""

    def __init__(self, workspace: Workspace, checks: list[GofCheck]) -> None:
        self._workspace = workspace
        self._design = workspace.design
        self._checks = checks
        self._variables = list(dict.fromkeys(name for check in checks for name in check.variables))
        # A variable without a formula keeps the value that it has at the period's start.
        self._unchanging: dict[tuple[str, int], _State] = {}
        for name in self._variables:
            if name not in self._design.dependents:
                for period, (group, wave) in enumerate(self._design.groups.periods):
                    self._unchanging[name, period] = self._as_observed(name, group, wave)

    def statistics(self, period: int) -> list[Ints | Floats]:
        """Of each check."""
        states = {name: self._state(name, period) for name in self._variables}
        present = self._design.presence[period].at_end
        found = []
        for check in self._checks:
            arguments = [states[name] for name in check.variables]
            if not present.all():
                # A user's function keeps the rows of absent actors, so that its own data line up.
                hide = self._drop_absent if check.is_builtin else self._blank_absent
                arguments = [hide(name, states[name], present) for name in check.variables]
            found.append(check.statistic.compute(*arguments))
        return found

    def _as_observed(self, name: str, group: int, wave: int) -> _State:
        panel = self._design.groups.panels[group]
        if name in panel.networks:
            return (panel.networks[name].values(wave) > 0).astype(np.uint8)
        table = values_as_given(self._design, name, group)
        return table[:, min(wave, table.shape[1] - 1)]

    def _state(self, name: str, period: int) -> _State:
        dependents = self._design.dependents
        if name not in dependents:
            return self._unchanging[name, period]
        outcome = self._workspace.periods[period].outcomes[list(dependents).index(name)]
        if dependents[name].is_network:
            return (outcome.x_after.tie > 0).view(np.uint8)
        return np.where(outcome.z_after.missing, np.nan, outcome.z_after.level)

    def _present_columns(self, name: str, state: _State, present: Mask) -> Mask:
        is_two_mode = self._design.groups.variables[name].kind == "two-mode"
        return np.ones(state.shape[1], bool) if is_two_mode else present

    def _drop_absent(self, name: str, state: _State, present: Mask) -> _State:
        if state.ndim == 1:
            return state[present]
        return state[np.ix_(present, self._present_columns(name, state, present))]

    def _blank_absent(self, name: str, state: _State, present: Mask) -> _State:
        if state.ndim == 1:
            return np.where(present, state, np.nan)
        return state * np.outer(present, self._present_columns(name, state, present))
