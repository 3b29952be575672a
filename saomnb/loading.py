"""`sn.load`, and the simulations that it gives."""

import functools
from typing import Any, Self

import pandas as pd

from saomnb.core.errors import ModelError
from saomnb.engine.forward.replay import Ends
from saomnb.engine.forward.stored_ends import StoredEnds
from saomnb.model.model import Model
from saomnb.model.saving import rebuilt, same_figures
from saomnb.model.simulations import TABLES, Simulations
from saomnb.specification.groups import Groups
from saomnb.storage.opening import load

__all__ = ["load"]


def _saved_table(name: str) -> Any:
    return property(lambda self: self._saved[name].copy(), doc=getattr(Simulations, name).__doc__)


class LoadedSimulations(Simulations, kind="simulations"):
    """Has its tables and networks from the file. Networks that the file lacks are simulated again from the seed."""

    _saved: dict[str, Any]
    _stored: dict[bool, StoredEnds]  # by whether they are chained
    statistics, scores, ministeps, times = map(_saved_table, TABLES)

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

    def _recipe_and_tables(self) -> dict[str, Any]:
        return self._saved

    def __len__(self) -> int:
        return len(self._saved["statistics"])

    def _ends(self, chained: bool) -> Ends:
        return self._stored[chained] if chained in self._stored else self._again._ends(chained)

    @functools.cached_property
    def _again(self) -> Simulations:
        saved = self._saved
        model = rebuilt(Model, saved)
        again: Simulations = model.simulate(
            saved["theta"], len(self), self.seed, conditional=self._conditioning or False
        )
        if not same_figures(again.statistics, saved["statistics"]):
            raise ModelError(
                "The saved seed gives other runs here, so the networks behind these tables cannot be made again: "
                "the release or a custom effect has changed. Simulate anew."
            )
        return again
