"""`sn.load`, and the simulations that it gives."""

import functools
from typing import Any, Self

from saomnb.engine.simulations import Simulations
from saomnb.errors import ModelError
from saomnb.model import Model
from saomnb.storage.opening import load
from saomnb.storage.results import SavedSimulations, rebuilt, same_figures

__all__ = ["load"]


def _saved_table(name: str) -> Any:
    return property(lambda self: self._saved[name].copy(), doc=getattr(Simulations, name).__doc__)


class LoadedSimulations(Simulations, SavedSimulations, kind="simulations"):
    """Has its tables from the file. Networks are not stored, but simulated again from the seed when asked for."""

    _saved: dict[str, Any]
    statistics, scores, ministeps, times = map(_saved_table, ("statistics", "scores", "ministeps", "times"))

    def _to_saved(self) -> dict[str, Any]:
        return self._saved

    @classmethod
    def _from_saved(cls, saved: dict[str, Any]) -> Self:
        simulations = object.__new__(cls)
        simulations._saved, simulations.seed = saved, int(saved["seed"])
        return simulations

    def __len__(self) -> int:
        return len(self._saved["statistics"])

    @functools.cached_property
    def _again(self) -> Simulations:
        saved = self._saved
        model = rebuilt(Model, saved)
        again = model.simulate(saved["theta"], len(self), self.seed, conditional=saved["conditioning"] or False)
        if not same_figures(again.statistics, saved["statistics"]):
            raise ModelError(
                "The saved seed gives other runs here, so the networks behind these tables cannot be made again: "
                "the release or a custom effect has changed. Simulate anew."
            )
        return again

    def __getattr__(self, name: str) -> Any:
        # Notebooks probe for names such as _repr_png_, which must not start a simulation.
        if name.startswith("_") and not name.endswith("_") and name not in ("_saved", "_again"):
            return getattr(self._again, name)
        raise AttributeError(f"'Simulations' object has no attribute {name!r}")
