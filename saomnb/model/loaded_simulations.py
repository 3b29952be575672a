"""Simulations that were opened from a file."""

import functools
from collections.abc import Mapping
from typing import Any, Self

import pandas as pd

from saomnb.core.errors import ModelError
from saomnb.engine.forward.replay import Ends
from saomnb.engine.forward.stored_ends import StoredEnds
from saomnb.model.model import Model
from saomnb.model.saving import ModelRecipe, same_figures
from saomnb.model.simulations import TABLES, Simulations
from saomnb.specification.groups import Groups


class LoadedSimulations(Simulations, kind="simulations"):
    """`Simulations` with tables and networks from a file. Networks that it lacks are simulated again from the seed.

    Examples
    --------
    >>> model = sn.Model(sn.datasets.load("village"), "friend ~ density")
    >>> model.simulate({"rate(1)": 4, "rate(2)": 4, "density": -1}, n=3, seed=1).save("runs.saom")
    >>> len(sn.load("runs.saom"))
    3
    """

    _saved: dict[str, Any]
    _stored: dict[bool, StoredEnds]  # by whether they are chained

    @property
    def statistics(self) -> pd.DataFrame:
        """Runs by (variable, term), summed over periods."""
        return self._saved["statistics"].copy()

    @property
    def scores(self) -> pd.DataFrame:
        """Runs by parameter: the derivative of the log probability of all that happened in the run."""
        return self._saved["scores"].copy()

    @property
    def ministeps(self) -> pd.Series:
        """For each run, summed over periods; turns in which nothing changed count too."""
        return self._saved["ministeps"].copy()

    @property
    def times(self) -> pd.DataFrame:
        """Runs by period: 1, unless the simulation is conditional."""
        return self._saved["times"].copy()

    @classmethod
    def _from_saved(cls, saved: dict[str, Any]) -> Self:
        simulations = object.__new__(cls)
        simulations._saved = {name: value for name, value in saved.items() if name not in ("ends", "chained_ends")}
        simulations.seed = int(saved["seed"])
        simulations._conditioning = saved["conditioning"]
        n_runs = len(saved["statistics"])
        if not all(isinstance(saved[name], pd.DataFrame | pd.Series) and len(saved[name]) == n_runs for name in TABLES):
            raise ValueError("the tables of the simulations do not match each other")
        simulations._stored = {
            chained: StoredEnds.from_saved(saved[name], Groups(saved["panel"]), n_runs)
            for chained, name in ((False, "ends"), (True, "chained_ends"))
            if name in saved
        }
        return simulations

    def _recipe_and_tables(self) -> Mapping[str, object]:
        return self._saved

    def __len__(self) -> int:
        return len(self._saved["statistics"])

    def _ends(self, chained: bool) -> Ends:
        return self._stored[chained] if chained in self._stored else self._again._ends(chained)

    @functools.cached_property
    def _again(self) -> Simulations:
        saved = self._saved
        model = Model._from_recipe(
            ModelRecipe(panel=saved["panel"], formulas=saved["formulas"], options=saved["options"])
        )
        again = model.simulate(saved["theta"], len(self), self.seed, conditional=self._conditioning or False)
        if not same_figures(again.statistics, saved["statistics"]):
            raise ModelError(
                "The saved seed gives other runs here, so the networks behind these tables cannot be made again: "
                "the release or a custom effect has changed. Simulate anew."
            )
        return again
