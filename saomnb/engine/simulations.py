"""The result of `Model.simulate`."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saomnb.data import Network, Panel
from saomnb.data._display import html_block
from saomnb.engine.inspection import end_state, resume
from saomnb.engine.runner import Batch, EndlessPeriodError, Runner
from saomnb.engine.views import Fixtures
from saomnb.errors import ModelError
from saomnb.jit.random import key_from
from saomnb.specification.design import Design
from saomnb.specification.options import whole_number
from saomnb.specification.parameters import index_of
from saomnb.storage.results import SavedSimulations

_SIMULATION_STREAMS = 1
_MOST_BYTES = 2 * 2**30


def check_size(n_runs: int, numbers_per_run: int, option: str) -> None:
    if 8 * n_runs * numbers_per_run > _MOST_BYTES:
        raise ModelError(
            f"The results of {n_runs:,} runs would take more than {_MOST_BYTES >> 30} GB. "
            f"Make {option} at most {_MOST_BYTES // (8 * numbers_per_run):,}."
        )


def explain_endless(error: EndlessPeriodError, design: Design, conditioning: str | None) -> str:
    where = f"The simulation of {design.groups.describe_period(error.period)} takes over {error.limit:,} ministeps"
    if conditioning is None:
        return f"{where}: a rate, or an effect on a rate, is far too large."
    return f"{where} without changing {conditioning} as much as the data do. Try conditional=False."


def with_states(panel: Panel, states: Mapping[str, Sequence[NDArray]]) -> Panel:
    """A panel like this one, with other waves for some of its networks and behaviors."""
    networks, behaviors = {}, {}
    for name, waves in states.items():
        if name in panel.behaviors:
            behaviors[name] = np.stack(waves, axis=1)
            continue
        old = panel.networks[name]
        structural = np.array([old.structural(wave) for wave in range(old.n_waves)])
        networks[name] = Network(waves, old.kind, structural, old.levels, old.columns)
    return panel._replace(networks=networks, behaviors=behaviors)


class Simulations(SavedSimulations):
    """Runs of a model. Every period starts from its observed wave, with missing values filled in."""

    def __init__(
        self,
        fixtures: Fixtures,
        theta: NDArray[np.float64],
        n: int,
        seed: int,
        conditioning: str | None,
        threads: int,
        executor: Any = None,
    ) -> None:
        self._design = design = fixtures.design
        check_size(n, design.n_periods * (2 * design.layout.n_slots + 2), "n")
        self.seed, self._parameter_values, self._conditioning = seed, theta, conditioning
        self._theta = design.layout.to_slots(theta)
        self._runner = functools.partial(Runner, fixtures, key_from(seed, _SIMULATION_STREAMS), conditioning)
        try:
            with self._runner(threads, executor) as runner:
                self._batch: Batch = runner.run(self._theta, n)
        except EndlessPeriodError as error:
            raise ModelError(explain_endless(error, design, conditioning)) from None

    def __len__(self) -> int:
        return len(self._batch)

    @functools.cached_property
    def _runs(self) -> pd.Index:
        return pd.RangeIndex(len(self), name="run")

    @property
    def statistics(self) -> pd.DataFrame:
        """Runs by (variable, term), summed over periods."""
        layout = self._design.layout
        return pd.DataFrame(layout.summed(self._batch.statistics), self._runs, index_of(layout.entries))

    @property
    def scores(self) -> pd.DataFrame:
        """Runs by parameter: the derivative of the log probability of all that happened in the run."""
        layout = self._design.layout
        scores = layout.summed(self._batch.scores)[:, : len(layout.parameters)]
        return pd.DataFrame(scores, self._runs, index_of(layout.parameters))

    @property
    def ministeps(self) -> pd.Series:
        """For each run, summed over periods; turns in which nothing changed count too."""
        return pd.Series(self._batch.ministeps.sum(axis=1).astype(np.int64), self._runs, name="ministeps")

    @property
    def times(self) -> pd.DataFrame:
        """Runs by period: 1, unless the simulation is conditional."""
        periods = pd.RangeIndex(1, self._design.n_periods + 1, name="period")
        return pd.DataFrame(self._batch.times, self._runs, periods)

    def _ends(self, runs: Sequence[int], names: Sequence[str]) -> Iterator[tuple[int, int, dict[str, NDArray]]]:
        # A run is a function of its number, so simulating it again is cheaper than having kept it.
        runner = self._runner()
        for run, period in runner.replay(self._theta, runs):
            yield run, period, {name: end_state(runner.workspace, name, period) for name in names}

    def waves(self, variable: str, group: Any = None) -> NDArray:
        """The variable at the end of each period, by run, period, actor and (for a network) alter."""
        design = self._design
        design.dependent(variable)
        periods = design.groups.periods_of(group)
        first = design.observations[variable][periods[0]].start
        check_size(len(self), -(-len(periods) * first.nbytes // 8), "n")
        waves = np.zeros((len(self), len(periods), *first.shape), first.dtype)
        for run, period, ends in self._ends(range(len(self)), [variable]):
            if period in periods:
                waves[run, period - periods[0]] = ends[variable]
        return waves

    def _chained_ends(self, run: int) -> list[dict[str, NDArray]]:
        design, runner = self._design, self._runner()
        if self._conditioning is not None:
            raise ModelError("A conditional period is measured from its observed wave, so it cannot be chained.")
        simulation = runner.replay(self._theta, [run], fresh=False)
        ends: list[dict[str, NDArray]] = []
        for period, (_, wave) in enumerate(design.groups.periods):
            resume(runner.workspace, period, ends[-1] if wave else {})
            next(simulation)
            ends.append({name: end_state(runner.workspace, name, period) for name in design.dependents})
        return ends

    def panel(self, run: int = 0, chained: bool = False) -> Any:
        """One run as a panel (or as groups, if the model has them): wave m + 1 is the end of period m.

        With `chained`, each period starts from the simulated wave before it. That gives a data set to fit a model
        to, but not the run that `statistics` describes.
        """
        design, names = self._design, list(self._design.dependents)
        run = whole_number(run, "run", 0, len(self) - 1)
        ends = self._chained_ends(run) if chained else [states for _, _, states in self._ends([run], names)]
        panels = []
        for group, panel in zip(design.groups.names, design.groups.panels, strict=True):
            periods = design.groups.periods_of(group)
            states = {
                name: [
                    design.observations[name][periods[0]].start,
                    *(ends[period][name] for period in periods),
                ]
                for name in names
            }
            panels.append(with_states(panel, states))
        return design.groups.shaped_as_given(panels)

    def _summary(self) -> pd.DataFrame:
        return self.statistics.agg(["mean", "std"]).T.rename(columns={"std": "sd"})

    def _heading(self) -> str:
        return f"{len(self):,} simulations (seed {self.seed}), of {self.ministeps.mean():,.0f} ministeps on average"

    def __repr__(self) -> str:
        return f"{self._heading()}\n{self._summary().round(2).to_string()}"

    def _repr_html_(self) -> str:
        return html_block([f"<p>{self._heading()}</p>", self._summary().round(2).to_html()])
