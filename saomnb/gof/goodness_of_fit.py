"""Goodness of fit of an actor-oriented model: statistics that it was not fitted to, in the data and in simulations."""

import functools
from collections.abc import Hashable, Iterable, Sequence

import numpy as np
import pandas as pd

from saomnb.core.arguments import checked_seed, whole_number
from saomnb.core.arrays import Floats
from saomnb.core.cores import count_threads
from saomnb.core.progress import Listener
from saomnb.engine.forward.runner import Runner
from saomnb.gof.choosing_statistics import GofCheck, GofStatistic, chosen_periods, resolve_checks
from saomnb.gof.measuring import observed_statistics, simulated_statistics, threads_that_fit
from saomnb.gof.results import GofArguments, GoodnessOfFit, GoodnessOfFitSet, require_enough_runs
from saomnb.jit.random import key_from
from saomnb.model.access import design_of, estimate_of, fixtures_of
from saomnb.model.fit import Fit
from saomnb.model.running import check_fit, explaining_endless, reporting
from saomnb.specification.design import Design

_STREAMS = 50  # keeps these random numbers apart from the others of the same seed
_FEWEST_RUNS = 20  # for p to reach below 0.05


def goodness_of_fit(
    fit: Fit,
    statistic: GofStatistic | Sequence[GofStatistic] | None = None,
    variable: str | Iterable[str] | None = None,
    *,
    period: int | Iterable[int] | None = None,
    group: Hashable | None = None,
    levels: Iterable[int] | None = None,
    cumulative: bool = True,
    n: int = 1000,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | Listener = True,
    draws: Floats | None = None,
) -> GoodnessOfFit | GoodnessOfFitSet:
    """See `Fit.gof`.

    `draws` replace the estimates, and the runs are spread evenly over them. They are by draw and parameter; or, where
    the groups have their own values, by draw, period and slot.
    """
    design = design_of(fit)
    fixtures = fixtures_of(fit)
    estimate = estimate_of(fit)
    checks = resolve_checks(design, statistic, variable, levels, cumulative)
    periods = chosen_periods(design, period, group)
    n = whole_number(n, "n", _FEWEST_RUNS)
    threads = count_threads(threads)
    seed = checked_seed(fit.seed if seed is None else seed)
    notes = check_fit(fit, "goodness of fit")
    thetas = np.atleast_2d(estimate.theta if draws is None else draws)

    def theta_of_run(run: int) -> Floats:
        theta = thetas[run * len(thetas) // n]
        return theta if theta.ndim == 2 else design.layout.to_slots(theta)

    with reporting(progress, "Goodness of fit is done") as watch, explaining_endless(design, estimate.conditioning):
        observed = observed_statistics(fixtures, checks, periods)
        require_enough_runs(n, max(data.shape[1] for data in observed))
        threads = threads_that_fit(design, checks, threads)
        new_runner = functools.partial(Runner, fixtures, key_from(seed, _STREAMS), estimate.conditioning)
        simulated = simulated_statistics(new_runner, theta_of_run, checks, periods, range(n), threads, watch)

    rows = pd.Index([period + 1 for period in periods], name="period")
    where = "" if len(periods) == design.n_periods else f", period {', '.join(map(str, rows))}"
    results: dict[str, GoodnessOfFit] = {}
    for check, data, runs in zip(checks, observed, simulated, strict=True):
        columns = pd.Index(list(check.statistic.labels), name=check.statistic.axis, tupleize_cols=False)
        key = check.key if check.key not in results else f"{check.key} {len(results) + 1}"
        results[key] = GoodnessOfFit(
            title=check.title + where,
            observed_by_period=pd.DataFrame(data, rows, columns),
            simulated_by_period=runs,
            unit=check.statistic.unit,
            notes=notes + _notes_on_levels(check, data, design, periods, cumulative),
            seed=seed,
            request=_arguments_of(check, rows.tolist(), cumulative),
        )
    if statistic is None or isinstance(statistic, list | tuple):
        return GoodnessOfFitSet(results)
    (result,) = results.values()
    return result


def _arguments_of(check: GofCheck, periods: list[int], cumulative: bool) -> GofArguments:
    arguments = GofArguments(variable=check.variables, period=periods, cumulative=cumulative)
    if check.is_builtin:
        arguments["statistic"] = check.name
        arguments["levels"] = check.statistic.levels
    return arguments


def _notes_on_levels(
    check: GofCheck, observed: Floats, design: Design, periods: list[int], cumulative: bool
) -> tuple[str, ...]:
    """A note if the levels stop short of most of the observed distribution."""
    if not (check.is_builtin and check.name in ("outdegree", "indegree", "shared_partners")):
        return ()
    n_within = (observed[:, -1] if cumulative else observed).sum()
    n_in_all = sum(_size_of_distribution(check, design, period) for period in periods)
    if n_within >= n_in_all / 2:
        return ()
    last = check.statistic.labels[-1]
    return (
        f"{check.key} looks only up to {last}, and most of the data lie higher. Widen that with levels=range(...).",
    )


def _size_of_distribution(check: GofCheck, design: Design, period: int) -> float:
    """About how many actors, ties or pairs the observed distribution holds in all."""
    (network,) = check.variables
    ties = design.observations[network][period].end
    kind = design.groups.variables[network].kind
    n_actors, n_alters = ties.shape
    if check.name == "outdegree":
        return n_actors
    if check.name == "indegree":
        return n_alters
    if kind == "two-mode":
        return n_actors * (n_actors - 1) / 2
    return int(np.count_nonzero(ties)) / (2 if kind == "undirected" else 1)
