"""How a step in the parameters should change a goodness of fit (Lospinoso and Snijders, 2019).

The expected statistics are taken as linear in the parameters. Their slopes are their covariances with the scores.
"""

import functools
from typing import NamedTuple

import numpy as np

from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError
from saomnb.core.progress import Listener
from saomnb.engine.forward.runner import Runner
from saomnb.gof.choosing_statistics import GofCheck, GofStatistic, chosen_periods, resolve_checks
from saomnb.gof.mahalanobis import units_of, whitening
from saomnb.gof.measuring import observed_statistics, simulated_statistics
from saomnb.gof.results import GofArguments, GoodnessOfFit, GoodnessOfFitSet
from saomnb.inference.runs_at_estimates import RunsAtEstimates
from saomnb.model.access import fixtures_of
from saomnb.specification.design import Design

# A result of `fit.gof`, or a statistic as `fit.gof` takes it.
GofToMend = GoodnessOfFit | GoodnessOfFitSet | GofStatistic


class ForecastTarget(NamedTuple):
    """The goodness of fit to forecast."""

    check: GofCheck
    periods: list[int]


def read_target(design: Design, gof: GofToMend) -> ForecastTarget:
    """The check that the user means. Of a set of results, that is the one with the poorest fit."""
    if isinstance(gof, GoodnessOfFitSet):
        gof = min(gof.values(), key=lambda result: (result.p, -result.mahalanobis))
    arguments = GofArguments()
    if isinstance(gof, GoodnessOfFit):
        arguments = gof.request
        if "statistic" not in arguments:
            raise ModelError("This result does not keep its function. Give the function itself: fit.suggest(function).")
        gof = arguments["statistic"]
    cumulative = arguments.get("cumulative", True)
    checks = resolve_checks(design, gof, arguments.get("variable"), arguments.get("levels"), cumulative)
    if len(checks) > 1:
        raise ModelError('suggest() mends one statistic at a time, as in fit.suggest("triad_census").')
    return ForecastTarget(checks[0], chosen_periods(design, arguments.get("period"), group=None))


class GofForecast:
    """The Mahalanobis distance of a check, at the estimates and after a step from them."""

    def __init__(
        self, runs: RunsAtEstimates, conditioning: str | None, target: ForecastTarget, threads: int, watch: Listener
    ) -> None:
        check, periods = target
        fixtures = fixtures_of(runs.model)
        theta = runs.layout.to_slots(runs.theta)
        (observed,) = observed_statistics(fixtures, [check], periods)
        # The same key gives the same runs again, so these statistics go with those scores.
        new_runner = functools.partial(Runner, fixtures, runs.key, conditioning)
        (simulated,) = simulated_statistics(new_runner, lambda _: theta, [check], periods, runs.numbers, threads, watch)
        units = units_of(simulated.sum(axis=1))
        observed = observed / units
        simulated = simulated / units

        totals = simulated.sum(axis=1)
        self._periods = periods
        self._whitening = whitening(totals)
        self._gap = observed.sum(axis=0) - totals.mean(axis=0)
        centered = (simulated - simulated.mean(axis=0)).transpose(1, 2, 0)  # by period, statistic and run
        scores = runs.batch.scores[:, periods].transpose(1, 0, 2)  # by period, run and slot
        self._slopes = centered @ scores / (len(runs.batch) - 1)

    def distance_now(self) -> float:
        return self._distance(self._gap)

    def distance_after(self, step: Floats) -> float:
        """`step` is by period and slot."""
        shift = np.einsum("pks,ps->k", self._slopes, step[self._periods])
        return self._distance(self._gap - shift)

    def _distance(self, gap: Floats) -> float:
        return float(((self._whitening @ gap) ** 2).sum())
