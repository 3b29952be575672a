"""Goodness of fit of an actor-oriented model."""

import functools
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.arguments import checked_seed, whole_number
from saomnb.core.arrays import Floats
from saomnb.core.cores import count_threads
from saomnb.core.errors import ModelError
from saomnb.core.memory import fits_in_memory, require_memory
from saomnb.core.pool import Pool
from saomnb.core.progress import Listener, Progress
from saomnb.engine.forward.runner import Runner
from saomnb.engine.inspection import measure_observed
from saomnb.engine.sizes import check_size
from saomnb.engine.workspace import Workspace
from saomnb.gof.choosing_statistics import Check, Reader, resolve_checks
from saomnb.gof.results import GoodnessOfFit, GoodnessOfFitSet
from saomnb.jit.random import key_from
from saomnb.model.running import check_fit, explaining_endless, reporting
from saomnb.specification.design import Design

_STREAMS = 50
_COPIES_IN_THE_TEST = 6  # of one check's statistics, summed over the periods
# What counting needs at its peak, for each pair of actors.
_BYTES_FOR_MIXED_TRIADS = 56
_BYTES_FOR_SHARED_COLUMNS = 24
_BYTES_FOR_A_NETWORK = 3
_BYTES_FOR_A_FUNCTION = 16  # for each variable


def chosen_periods(design: Design, period: Any, group: Any) -> list[int]:
    """Counted from 0. With a group, the user counts periods within it."""
    periods = list(range(design.n_periods) if group is None else design.groups.periods_of(group))
    if period is None:
        return periods
    wanted = list(period) if isinstance(period, Iterable) and not isinstance(period, str) else [period]
    return sorted({periods[whole_number(it, "period", 1, len(periods)) - 1] for it in wanted or [period]})


def _bytes_for_counting(design: Design, checks: list[Check]) -> int:
    """On one thread. Actors who share a column make a matrix of all pairs, however few the columns are."""
    most = 0
    for panel in design.groups.panels:
        n_pairs = panel.n_actors**2
        for check in checks:
            networks = [panel.networks[name] for name in check.variables if name in panel.networks]
            n_cells = sum(n_pairs if it.columns is None else panel.n_actors * len(it.columns) for it in networks)
            need = n_cells * (_BYTES_FOR_A_NETWORK if check.is_builtin else _BYTES_FOR_A_FUNCTION)
            if check.name == "mixed_triad_census":
                need += n_pairs * _BYTES_FOR_MIXED_TRIADS
            elif check.name in ("geodesic", "shared_partners") and any(it.kind == "two-mode" for it in networks):
                need += n_pairs * _BYTES_FOR_SHARED_COLUMNS
            most = max(most, need)
    return most


def observed_statistics(fixtures: Any, checks: list[Check], periods: list[int]) -> list[Floats]:
    """For each check, periods by statistics."""
    workspace = Workspace(fixtures)
    remedy = 'Name the statistics that you need, as in fit.gof("outdegree").'
    require_memory(_bytes_for_counting(fixtures.design, checks), "Counting these statistics", remedy)
    reader, found = Reader(workspace, checks), []
    for period in periods:
        measure_observed(workspace, period)
        found.append(reader.read(period))
    return [np.array(it) for it in zip(*found, strict=True)]


def simulated_statistics(
    new_runner: Callable[[], Runner],
    theta_of_run: Callable[[int], Floats],
    checks: list[Check],
    periods: list[int],
    numbers: Sequence[int],
    threads: int,
    watch: Listener,
) -> list[Floats]:
    """Of the runs with these numbers: for each check, by run, period and statistic.

    Call `observed_statistics` first: it settles the labels.
    """
    n, sizes = len(numbers), [len(it.statistic.labels) for it in checks]
    check_size(n, len(periods) * sum(sizes), "n")
    n_numbers = n * (len(periods) * sum(sizes) + _COPIES_IN_THE_TEST * max(sizes))
    require_memory(8 * n_numbers, f"Goodness of fit from {n:,} runs", "Make n smaller, or check fewer statistics.")
    results = [np.zeros((n, len(periods), len(it.statistic.labels))) for it in checks]
    places, runs, done = {period: at for at, period in enumerate(periods)}, enumerate(numbers), []

    def work(check_stop: Callable[..., None]) -> None:
        runner = new_runner()
        reader = Reader(runner.workspace, checks)
        for row, run in runs:
            for _, period in runner.replay(theta_of_run(run), [run]):
                check_stop()
                if period in places:
                    for result, values in zip(results, reader.read(period), strict=True):
                        result[row, places[period]] = values
                if period == periods[-1]:
                    break
            done.append(run)

    # A user's function need not be safe to call from several threads.
    threads = min(threads, n) if all(it.is_builtin for it in checks) else 1
    phase = "Simulating for goodness of fit"
    with Pool(threads, lambda: watch(Progress("running", phase, len(done) / n, len(done)))) as pool:
        pool.map(work, [pool.check_stop] * threads)
    return results


def _n_counted(check: Check, design: Design, period: int) -> float:
    """About how many actors, ties or pairs the observed distribution holds in all."""
    name = check.variables[0]
    end, kind = design.observations[name][period].end, design.groups.variables[name].kind
    if check.name != "shared_partners":
        return end.shape[int(check.name == "indegree")]
    if kind == "two-mode":
        return len(end) * (len(end) - 1) / 2
    return np.count_nonzero(end) / (1 + (kind == "undirected"))


def _notes(check: Check, observed: Floats, design: Design, periods: list[int], cumulative: bool) -> tuple[str, ...]:
    if not (check.is_builtin and check.name in ("outdegree", "indegree", "shared_partners")):
        return ()
    n_within = (observed[:, -1] if cumulative else observed).sum()
    if n_within >= sum(_n_counted(check, design, period) for period in periods) / 2:
        return ()
    last = check.statistic.labels[-1]
    return (
        f"{check.key} looks only up to {last}, and most of the data lie higher. Widen that with levels=range(...).",
    )


def goodness_of_fit(
    fit: Any,
    statistic: Any = None,
    variable: Any = None,
    *,
    period: Any = None,
    group: Any = None,
    levels: Any = None,
    cumulative: bool = True,
    n: int = 1000,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | Listener = True,
    draws: Floats | None = None,
) -> Any:
    """See `Fit.gof`. With `draws` (rows of parameters) the runs take rows spread evenly over them."""
    design, fixtures, conditioning = fit.model._design, fit.model._fixtures, fit._estimate.conditioning
    checks = resolve_checks(design, statistic, variable, levels, cumulative)
    periods, n, threads = chosen_periods(design, period, group), whole_number(n, "n", 20), count_threads(threads)
    seed, notes = checked_seed(fit.seed if seed is None else seed), check_fit(fit, "goodness of fit")
    thetas = np.atleast_2d(fit._estimate.theta if draws is None else draws)
    by_slot = np.asarray if thetas.ndim == 3 else design.layout.to_slots  # draws by group come by period and slot
    with reporting(progress, "Goodness of fit is done") as watch, explaining_endless(design, conditioning):
        observed = observed_statistics(fixtures, checks, periods)
        if n < 2 * (most := max(it.shape[1] for it in observed)):
            raise ModelError(f"A test of {most} statistics needs more than n={n} runs. Make n at least {10 * most}.")
        while threads > 1 and not fits_in_memory(threads * _bytes_for_counting(design, checks)):
            threads //= 2
        simulated = simulated_statistics(
            functools.partial(Runner, fixtures, key_from(seed, _STREAMS), conditioning),
            lambda run: by_slot(thetas[run * len(thetas) // n]),
            checks,
            periods,
            range(n),
            threads,
            watch,
        )
    index = pd.Index([it + 1 for it in periods], name="period")
    results: dict[str, GoodnessOfFit] = {}
    where = "" if len(periods) == design.n_periods else f", period {', '.join(map(str, index))}"
    for check, data, runs in zip(checks, observed, simulated, strict=True):
        about = check.statistic
        request = {"variable": check.variables, "period": index.tolist(), "cumulative": cumulative}
        if check.is_builtin:
            has_levels = check.name in ("outdegree", "indegree", "geodesic", "shared_partners", "behavior")
            chosen = [it for it in about.labels if not isinstance(it, str)] if has_levels else None
            request |= {"statistic": check.name, "levels": chosen}
        key = check.key if check.key not in results else f"{check.key} {len(results) + 1}"
        results[key] = GoodnessOfFit(
            check.title + where,
            pd.DataFrame(data, index, pd.Index(about.labels, name=about.axis, tupleize_cols=False)),
            runs,
            about.unit,
            notes + _notes(check, data, design, periods, cumulative),
            seed,
            request,
        )
    is_single = statistic is not None and not isinstance(statistic, list | tuple)
    return next(iter(results.values())) if is_single else GoodnessOfFitSet(results)
