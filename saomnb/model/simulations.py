"""The result of `Model.simulate`."""

import functools
import math
from collections.abc import Hashable, Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saomnb.core.arguments import whole_number
from saomnb.core.arrays import Floats
from saomnb.core.errors import DataWarning, ModelError, warn_user
from saomnb.core.executors import Workers
from saomnb.core.html import html_block
from saomnb.core.memory import require_memory
from saomnb.data import Network, Panel
from saomnb.data.panel import with_values
from saomnb.engine.forward.batch import Batch
from saomnb.engine.forward.replay import Ends, Replay, explain_endless
from saomnb.engine.forward.runner import Runner
from saomnb.engine.forward.stored_ends import StoredEnds
from saomnb.engine.period import EndlessPeriodError
from saomnb.engine.sizes import check_size
from saomnb.engine.views import Fixtures
from saomnb.jit.random import key_from
from saomnb.model.saving import recipe_of
from saomnb.specification.design import checked_dependent
from saomnb.specification.groups import Panels
from saomnb.specification.parameters import index_of
from saomnb.storage import Savable

TABLES = ("statistics", "scores", "ministeps", "times")
_SIMULATION_STREAMS = 1
_COPIES_IN_PANEL = 4  # of a run's waves, while they are checked and packed


def with_states(panel: Panel, states: Mapping[str, Sequence[NDArray[np.number]]]) -> Panel:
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
    """Runs of a model. Every period starts from its observed wave, with missing values filled in.

    Attributes
    ----------
    statistics, scores
        A row for each run, and a column for each (variable, term).
    ministeps, times
        How many turns each run took, and how long its periods lasted.
    seed
        Gives these runs again.

    Examples
    --------
    >>> model = sn.Model(sn.datasets.load("village"), "friend ~ density")
    >>> runs = model.simulate({"rate(1)": 4, "rate(2)": 4, "density": -1}, n=3, seed=1)
    >>> runs.statistics.shape
    (3, 3)
    """

    _saved_kind = "simulations"  # they are opened as `LoadedSimulations`

    def __init__(
        self,
        fixtures: Fixtures,
        theta: Floats,
        n: int,
        seed: int,
        conditioning: str | None,
        threads: int,
        executor: Workers | None = None,
    ) -> None:
        self._design = design = fixtures.design
        numbers_per_period = 2 * design.layout.n_slots + 2  # statistics and scores, the time and the ministeps
        check_size(n, design.n_periods * numbers_per_period, "n")
        self.seed = seed
        self._parameter_values = theta
        self._conditioning = conditioning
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

    def waves(self, variable: str, group: Hashable | None = None) -> NDArray[np.number]:
        """A variable at the end of each simulated period.

        Parameters
        ----------
        variable
            A dependent network or behavior.
        group
            Which group, if the model has several.

        Returns
        -------
        numpy.ndarray
            By run, period, actor and (for a network) alter.

        Examples
        --------
        >>> model = sn.Model(sn.datasets.load("village"), "friend ~ density")
        >>> runs = model.simulate({"rate(1)": 4, "rate(2)": 4, "density": -1}, n=3, seed=1)
        >>> runs.waves("friend").shape[:2]
        (3, 2)
        """
        ends = self._ends(chained=False)
        checked_dependent(variable, ends.variables)
        periods = ends.groups.periods_of(group)
        first = ends.start(variable, periods[0])
        numbers_per_run = math.ceil(len(periods) * first.nbytes / 8)
        check_size(len(self), numbers_per_run, "n")
        waves = np.zeros((len(self), len(periods), *first.shape), first.dtype)
        for run, period, states in ends.of(range(len(self)), periods, [variable]):
            waves[run, period - periods[0]] = states[variable]
        return waves

    def panel(self, run: int = 0, chained: bool = False) -> Panels:
        """One run as data: wave m + 1 is the end of period m.

        Parameters
        ----------
        run
            Counted from 0.
        chained
            Whether each period starts from the simulated wave before it. That gives a data set to fit a model to,
            but not the run that `statistics` describes.

        Returns
        -------
        Panel
            Or a list or dict of panels, if the model has groups.

        Examples
        --------
        >>> model = sn.Model(sn.datasets.load("village"), "friend ~ density")
        >>> runs = model.simulate({"rate(1)": 4, "rate(2)": 4, "density": -1}, n=3, seed=1)
        >>> runs.panel(0, chained=True).n_waves
        3
        """
        run = whole_number(run, "run", 0, len(self) - 1)
        if chained and self._conditioning is not None:
            raise ModelError("A conditional period is measured from its observed wave, so it cannot be chained.")
        ends = self._ends(bool(chained))
        groups = ends.groups
        names = ends.variables
        all_periods = range(len(groups.periods))
        n_bytes = sum(ends.start(name, period).nbytes for name in names for period in all_periods)
        require_memory(_COPIES_IN_PANEL * n_bytes, "A simulated panel", "Delete results that you no longer need.")
        by_period = [states for _, _, states in ends.of(range(run, run + 1), all_periods, names)]
        panels = []
        for group, panel in zip(groups.names, groups.panels, strict=True):
            periods = groups.periods_of(group)
            waves = {name: [ends.start(name, periods[0])] for name in names}
            for period in periods:
                for name in names:
                    waves[name].append(by_period[period][name])
            panels.append(with_states(panel, waves))
        return groups.shaped_as_given(panels)

    def _recipe_and_tables(self) -> Mapping[str, object]:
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

    def _to_saved(self) -> dict[str, object]:
        saved = dict(self._recipe_and_tables())
        ends = self._ends_to_store()
        if ends is None:
            return saved
        saved["ends"] = ends.to_saved()
        can_chain = self._conditioning is None
        if can_chain and (chained := self._ends_to_store(ends)) is not None:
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
