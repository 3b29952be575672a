"""Each actor's part in the model's statistics, observed and simulated."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from saomnb.core.arguments import checked_seed, whole_number
from saomnb.core.arrays import Floats
from saomnb.core.errors import ModelError
from saomnb.core.pool import Pool
from saomnb.core.progress import Listener, Progress
from saomnb.effects.inputs import call_row
from saomnb.engine.forward.runner import Runner
from saomnb.engine.inspection import measure_observed
from saomnb.engine.records import Outcome
from saomnb.engine.statistics import behavior_statistic, tie_statistic
from saomnb.engine.workspace import Workspace
from saomnb.interpret.actor_options import actor_index
from saomnb.jit.functions import kernel
from saomnb.jit.random import key_from
from saomnb.jit.records import Floats2D, row_start
from saomnb.model.access import design_of, estimate_of, fixtures_of
from saomnb.model.fit import Fit
from saomnb.model.running import check_fit, explaining_endless, reporting, require_shared_parameters
from saomnb.results.result import Block, Result

if TYPE_CHECKING:
    from saomnb.charts.theme import Chart

_STREAMS = 53  # keeps these random numbers apart from the others of the same seed
_N_SHOWN = 10
_ROUNDING = 1e-12  # as a share of the squared values, a smaller variance is none


@dataclass(frozen=True, eq=False, repr=False)
class ActorStatistics(Result, kind="actor_statistics"):
    """Each actor's part in each statistic, observed and as the model expects it. `fit.actor_statistics` makes one.

    The tables have rows (period, actor) and columns (variable, term). The term "rate" counts an actor's changes.

    Attributes
    ----------
    table : pandas.DataFrame
        As observed. Summed over the actors, it gives the model's targets.
    expected, sd : pandas.DataFrame
        The mean and the standard deviation in the simulations.
    seed : int
        The seed that gives this result again.
    notes : tuple of str
        What to know before relying on the result.

    Examples
    --------
    >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
    >>> by_actor = fit.actor_statistics(n=100, progress=False)
    >>> period, actor = by_actor.z["friend", "recip"].abs().idxmax()  # whom the model fits worst
    """

    table: pd.DataFrame
    expected: pd.DataFrame
    sd: pd.DataFrame
    seed: int
    notes: tuple[str, ...] = ()

    @property
    def z(self) -> pd.DataFrame:
        """Observed less expected, in standard deviations; NaN where the simulations never vary."""
        return (self.table - self.expected) / self.sd.where(self.sd > 0)

    def plot(self) -> "Chart":
        """For each term, the z of all actors.

        Returns
        -------
        altair chart

        Examples
        --------
        >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
        >>> chart = fit.actor_statistics(n=100, progress=False).plot()
        """
        from saomnb.charts.interpretation import actor_strips

        return actor_strips(self._long_table()["z"])

    def _long_table(self) -> pd.DataFrame:
        """A row for each cell that has a z."""
        cells = [(*row, *column) for row in self.table.index for column in self.table.columns]
        index = pd.MultiIndex.from_tuples(cells, names=["period", "actor", "variable", "term"])
        tables = {"observed": self.table, "expected": self.expected, "z": self.z}
        return pd.DataFrame({name: table.to_numpy().ravel() for name, table in tables.items()}, index).dropna()

    def _blocks(self) -> list[Block]:
        farthest = self._long_table().sort_values("z", key=abs, ascending=False).head(_N_SHOWN)
        lead = "Where actors are farthest from what the model expects. .table, .expected and .z have all of them."
        return ["Statistics by actor", lead, farthest, *self.notes]


def actor_statistics(fit: Fit, n: int, seed: int | None, progress: bool | Listener) -> ActorStatistics:
    """See `Fit.actor_statistics`."""
    require_shared_parameters(fit, "actor_statistics")
    design = design_of(fit)
    estimate = estimate_of(fit)
    for name, rules in design.rules.items():
        if rules.is_valued:
            raise ModelError(f"{name} has valued ties, whose statistics are not kept by actor.")
    n = whole_number(n, "n", 2)
    seed = checked_seed(fit.seed if seed is None else seed)
    notes = check_fit(fit, "this")

    with reporting(progress, "The statistics are done") as watch, explaining_endless(design, estimate.conditioning):
        runner = Runner(fixtures_of(fit), key_from(seed, _STREAMS), estimate.conditioning)
        by_period = []
        for period in range(design.n_periods):
            measure_observed(runner.workspace, period)
            by_period.append(_statistics_by_actor(runner.workspace, period))
        mean_gap, mean_square = _simulate_gaps(runner, design.layout.to_slots(estimate.theta), by_period, n, watch)

    observed = np.vstack(by_period)
    variance = mean_square - mean_gap**2
    does_vary = variance > _ROUNDING * (mean_square + observed**2)
    sd = np.sqrt(np.where(does_vary, variance, 0.0) * n / (n - 1))

    labels = {entry.slot: (entry.variable, "rate" if entry.is_rate else entry.label) for entry in design.layout.entries}
    columns = pd.MultiIndex.from_tuples(list(labels.values()), names=["variable", "term"])

    def labelled(by_slot: Floats) -> pd.DataFrame:
        return pd.DataFrame(by_slot[:, list(labels)], actor_index(design), columns)

    return ActorStatistics(labelled(observed), labelled(observed + mean_gap), labelled(sd), seed, notes)


def _simulate_gaps(
    runner: Runner, theta: Floats, observed: list[Floats], n_runs: int, watch: Listener
) -> tuple[Floats, Floats]:
    """The mean of simulated less observed, and of its square: by (period, actor) and slot."""
    sums = [np.zeros(of_period.shape) for of_period in observed]
    sums_of_squares = [np.zeros(of_period.shape) for of_period in observed]
    n_done = 0

    def work(runs: range) -> None:
        nonlocal n_done
        for run, period in runner.replay(theta, runs):
            pool.check_stop()
            gap = _statistics_by_actor(runner.workspace, period) - observed[period]
            sums[period] += gap
            sums_of_squares[period] += gap**2
            n_done = run

    def report() -> None:
        watch(Progress("running", "Simulating each actor", n_done / n_runs, n_done))

    with Pool(1, report) as pool:
        pool.map(work, [range(n_runs)])
    return np.vstack(sums) / n_runs, np.vstack(sums_of_squares) / n_runs


def _statistics_by_actor(workspace: Workspace, period: int) -> Floats:
    """Actors by slots, for the period that the workspace has just simulated or measured."""
    n_actors = len(workspace.periods[period].present)
    values = np.zeros((workspace.design.layout.n_slots, n_actors))
    for outcome in workspace.periods[period].outcomes:
        _fill_by_actor(outcome, values)
    return values.T


@kernel
def _fill_by_actor(outcome: Outcome, values: Floats2D) -> None:
    """Write each actor's summand of each statistic of one variable into slots by actors."""
    n_actors = len(outcome.distances)
    for ego in range(n_actors):
        values[outcome.process.rate_slot, ego] = outcome.distances[ego]
    for number in range(len(outcome.measures)):
        measure = outcome.measures[number]
        for ego in range(n_actors):
            if measure.is_rate:
                values[measure.slot, ego] = outcome.distances[ego]
            elif outcome.process.is_network:
                values[measure.slot, ego] = measure.scale * tie_statistic(outcome, measure, ego)
            else:
                values[measure.slot, ego] = measure.scale * behavior_statistic(outcome, measure, ego)
        if not measure.is_rate:
            continue
        # The statistic of a rate effect is the actor's number of changes times each of the effect's factors.
        for factor in range(len(measure.factors)):
            row = row_start(outcome.rows, 0, n_actors)
            for ego in range(n_actors):
                row[ego] = 0.0
            call_row(measure.factors[factor].function, measure.factors[factor].inputs, 0, row)
            for ego in range(n_actors):
                values[measure.slot, ego] *= row[ego]
