"""The result of `Model.simulate`."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saomnb.core.arguments import whole_number
from saomnb.core.errors import DataWarning, ModelError, near_matches, warn_user
from saomnb.core.html import html_block
from saomnb.core.memory import require_memory
from saomnb.data import Network, Panel
from saomnb.data.panel import with_values
from saomnb.engine.forward.replay import Ends, Replay, explain_endless
from saomnb.engine.forward.runner import Batch, EndlessPeriodError, Runner
from saomnb.engine.forward.stored_ends import StoredEnds
from saomnb.engine.sizes import check_size
from saomnb.engine.views import Fixtures
from saomnb.jit.random import key_from
from saomnb.model.saving import recipe_of
from saomnb.specification.parameters import index_of
from saomnb.storage import Savable

TABLES = ("statistics", "scores", "ministeps", "times")
_SIMULATION_STREAMS = 1
_COPIES_IN_PANEL = 4  # of a run's waves, while they are checked and packed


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
    return with_values(panel, networks=networks, behaviors=behaviors)


class Simulations(Savable):
    """Runs of a model. Every period starts from its observed wave, with missing values filled in."""

    _saved_kind = "simulations"  # `saomnb.loading` has the class that reads them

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

    def _ends(self, chained: bool) -> Ends:
        # A run is a function of its number, so simulating it again is cheaper than having kept it.
        return Replay(self._design, self._runner, self._theta, chained)

    def waves(self, variable: str, group: Any = None) -> NDArray:
        """The variable at the end of each period, by run, period, actor and (for a network) alter."""
        ends = self._ends(chained=False)
        if not isinstance(variable, str) or variable not in ends.variables:
            hint = near_matches(variable, ends.variables) or f" It has formulas for {', '.join(ends.variables)}."
            raise ModelError(f"{variable!r} is not a dependent variable of this model.{hint}")
        periods = ends.groups.periods_of(group)
        first = ends.start(variable, periods[0])
        check_size(len(self), -(-len(periods) * first.nbytes // 8), "n")
        waves = np.zeros((len(self), len(periods), *first.shape), first.dtype)
        for run, period, states in ends.of(range(len(self)), periods, [variable]):
            waves[run, period - periods[0]] = states[variable]
        return waves

    def panel(self, run: int = 0, chained: bool = False) -> Any:
        """One run as a panel (or as groups, if the model has them): wave m + 1 is the end of period m.

        With `chained`, each period starts from the simulated wave before it. That gives a data set to fit a model
        to, but not the run that `statistics` describes.
        """
        run = whole_number(run, "run", 0, len(self) - 1)
        if chained and self._conditioning is not None:
            raise ModelError("A conditional period is measured from its observed wave, so it cannot be chained.")
        ends = self._ends(bool(chained))
        groups, names = ends.groups, ends.variables
        all_periods = range(len(groups.periods))
        n_bytes = sum(ends.start(name, period).nbytes for name in names for period in all_periods)
        require_memory(_COPIES_IN_PANEL * n_bytes, "A simulated panel", "Delete results that you no longer need.")
        by_period = [states for _, _, states in ends.of(range(run, run + 1), all_periods, names)]
        panels = []
        for group, panel in zip(groups.names, groups.panels, strict=True):
            periods = groups.periods_of(group)
            waves = {name: [ends.start(name, periods[0]), *(by_period[it][name] for it in periods)] for name in names}
            panels.append(with_states(panel, waves))
        return groups.shaped_as_given(panels)

    def _recipe_and_tables(self) -> dict[str, Any]:
        return {
            **recipe_of(self._design),
            "theta": dict(zip(self.scores.columns, self._parameter_values, strict=True)),
            "seed": self.seed,
            "conditioning": self._conditioning,
            **{name: getattr(self, name) for name in TABLES},
        }

    def _ends_to_store(self, unchained: StoredEnds | None = None) -> StoredEnds | None:
        """The plain runs; or, given those, the chained ones. None, with a warning, if they cannot be had."""
        try:
            ends = self._ends(chained=unchained is not None)
            return ends if isinstance(ends, StoredEnds) else StoredEnds.recorded(ends, len(self), unchained)
        except Exception as error:  # whatever it is, the tables must reach the file
            what = "networks" if unchained is None else "chained networks"
            warn_user(
                f"The simulations are saved with their tables and seed, but without their {what}. "
                f"{str(error) or type(error).__name__}",
                DataWarning,
            )
            return None

    def _to_saved(self) -> dict[str, Any]:
        saved = dict(self._recipe_and_tables())
        if (ends := self._ends_to_store()) is not None:
            saved["ends"] = ends.to_saved()
            if self._conditioning is None and (chained := self._ends_to_store(ends)) is not None:
                saved["chained_ends"] = chained.to_saved()
        return saved

    def _summary(self) -> pd.DataFrame:
        return self.statistics.agg(["mean", "std"]).T.rename(columns={"std": "sd"})

    def _heading(self) -> str:
        return f"{len(self):,} simulations (seed {self.seed}), of {self.ministeps.mean():,.0f} ministeps on average"

    def __repr__(self) -> str:
        return f"{self._heading()}\n{self._summary().round(2).to_string()}"

    def _repr_html_(self) -> str:
        return html_block([f"<p>{self._heading()}</p>", self._summary().round(2).to_html()])
