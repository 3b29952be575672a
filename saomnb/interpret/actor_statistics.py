"""Each actor's part in the model's statistics, observed and simulated."""

from dataclasses import dataclass
from typing import Any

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
from saomnb.interpret.relative_importance import actor_index
from saomnb.jit.functions import kernel
from saomnb.jit.random import key_from
from saomnb.jit.records import Floats2D, row_start
from saomnb.model.running import check_fit, explaining_endless, reporting, require_shared_parameters
from saomnb.results.result import Block, Result

_STREAMS = 53
_N_SHOWN = 10


@dataclass(frozen=True, eq=False, repr=False)
class ActorStatistics(Result, kind="actor_statistics"):
    """Rows (period, actor) by columns (variable, term). `table` is observed, and sums to the model's targets."""

    table: pd.DataFrame
    expected: pd.DataFrame
    sd: pd.DataFrame
    seed: int
    notes: tuple[str, ...] = ()

    @property
    def z(self) -> pd.DataFrame:
        """Observed less expected, in standard deviations; NaN where the simulations never vary."""
        return (self.table - self.expected) / self.sd.where(self.sd > 0)

    def _long(self) -> pd.DataFrame:
        tables = {"observed": self.table, "expected": self.expected, "z": self.z}
        keys = [(*row, *column) for row in self.table.index for column in self.table.columns]
        index = pd.MultiIndex.from_tuples(keys, names=["period", "actor", "variable", "term"])
        return pd.DataFrame({name: it.to_numpy().ravel() for name, it in tables.items()}, index).dropna()

    def _blocks(self) -> list[Block]:
        farthest = self._long().sort_values("z", key=abs, ascending=False).head(_N_SHOWN)
        key = "Where actors are farthest from what the model expects. .table, .expected and .z have all of them."
        return ["Statistics by actor", key, farthest, *self.notes]

    def plot(self) -> Any:
        from saomnb.charts.interpretation import actor_strips

        return actor_strips(self._long()["z"])


@kernel
def _by_actor(outcome: Outcome, values: Floats2D) -> None:
    """Into slots by actors."""
    n_actors = len(outcome.distances)
    for ego in range(n_actors):
        values[outcome.process.rate_slot, ego] = outcome.distances[ego]
    for k in range(len(outcome.measures)):
        measure = outcome.measures[k]
        for ego in range(n_actors):
            if measure.is_rate:
                values[measure.slot, ego] = outcome.distances[ego]
            elif outcome.process.is_network:
                values[measure.slot, ego] = measure.scale * tie_statistic(outcome, measure, ego)
            else:
                values[measure.slot, ego] = measure.scale * behavior_statistic(outcome, measure, ego)
        for at in range(len(measure.factors) if measure.is_rate else 0):
            row = row_start(outcome.rows, 0, n_actors)
            for ego in range(n_actors):
                row[ego] = 0.0
            call_row(measure.factors[at].function, measure.factors[at].inputs, 0, row)
            for ego in range(n_actors):
                values[measure.slot, ego] *= row[ego]


def _read(workspace: Workspace, period: int) -> Floats:
    values = np.zeros((workspace.design.layout.n_slots, len(workspace.periods[period].present)))
    for outcome in workspace.periods[period].outcomes:
        _by_actor(outcome, values)
    return values.T


def actor_statistics(fit: Any, n: int, seed: int | None, progress: bool | Listener) -> ActorStatistics:
    require_shared_parameters(fit, "actor_statistics")
    design, conditioning = fit.model._design, fit._estimate.conditioning
    if valued := [name for name, rules in design.rules.items() if rules.levels > 2]:
        raise ModelError(f"{valued[0]} has valued ties, whose statistics are not kept by actor.")
    n, seed, notes = whole_number(n, "n", 2), checked_seed(fit.seed if seed is None else seed), check_fit(fit, "this")
    with reporting(progress, "The statistics are done") as watch, explaining_endless(design, conditioning):
        runner, observed, done = Runner(fit.model._fixtures, key_from(seed, _STREAMS), conditioning), [], [0]
        for period in range(design.n_periods):
            measure_observed(runner.workspace, period)
            observed.append(_read(runner.workspace, period))
        sums = [np.zeros((2, *it.shape)) for it in observed]

        def work(check_stop: Any) -> None:
            for done[0], period in runner.replay(design.layout.to_slots(fit._estimate.theta), range(n)):
                check_stop()
                gap = _read(runner.workspace, period) - observed[period]
                sums[period] += gap, gap**2

        with Pool(1, lambda: watch(Progress("running", "Simulating each actor", done[0] / n, done[0]))) as pool:
            pool.map(work, [pool.check_stop])
    data, (gap, square) = np.vstack(observed), np.concatenate(sums, axis=1) / n
    variance = square - gap**2
    sd = np.sqrt(np.where(variance > 1e-12 * (square + data**2), variance, 0.0) * n / (n - 1))
    labels = {it.slot: (it.variable, it.label if it.term else "rate") for it in design.layout.entries}
    columns = pd.MultiIndex.from_tuples(list(labels.values()), names=["variable", "term"])
    table, expected, spread = (
        pd.DataFrame(it[:, list(labels)], actor_index(design), columns) for it in (data, data + gap, sd)
    )
    return ActorStatistics(table, expected, spread, seed, notes)
