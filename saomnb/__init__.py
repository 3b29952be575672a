"""The statistics of changing social networks, in Jupyter notebooks.

What is listed in `__all__`, and the documented attributes of those objects, is the public interface.
"""

import importlib
from typing import TYPE_CHECKING

from saomnb.core.errors import ConvergenceWarning, DataError, DataWarning, ModelError, ModelWarning
from saomnb.core.progress import Progress
from saomnb.data import Network, Panel, datasets
from saomnb.loading import import_result_modules, load
from saomnb.model.fit import Fit
from saomnb.model.model import Model
from saomnb.model.simulations import Simulations
from saomnb.specification.listing import list_effects
from saomnb.storage.savable import KINDS, save

if TYPE_CHECKING:  # for editors
    from saomnb import widgets as widgets
    from saomnb.custom import effect
    from saomnb.groups.meta_analysis import meta_analysis
    from saomnb.latent.fit import LatentFit
    from saomnb.latent.model import LatentSpace
    from saomnb.latent.simulation import LatentSimulation
    from saomnb.reading import File, read_panel
    from saomnb.reporting.building import report

# Loaded on first use, so that a script pays only for what it needs. By name: its module.
_LAZY = {
    "effect": "custom",
    "File": "reading",
    "meta_analysis": "groups.meta_analysis",
    "read_panel": "reading",
    "report": "reporting.building",
    "LatentFit": "latent.fit",
    "LatentSimulation": "latent.simulation",
    "LatentSpace": "latent.model",
}

__all__ = [
    "ConvergenceWarning",
    "DataError",
    "DataWarning",
    "File",
    "Fit",
    "LatentFit",
    "LatentSimulation",
    "LatentSpace",
    "Model",
    "ModelError",
    "ModelWarning",
    "Network",
    "Panel",
    "Progress",
    "Simulations",
    "datasets",
    "effect",
    "list_effects",
    "load",
    "meta_analysis",
    "read_panel",
    "report",
    "save",
]

KINDS.search = import_result_modules


def __getattr__(name: str) -> object:
    if name in _LAZY:
        return getattr(importlib.import_module(f"saomnb.{_LAZY[name]}"), name)
    if name == "widgets":
        return importlib.import_module("saomnb.widgets")
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("saomnb")
    raise AttributeError(f"module 'saomnb' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "widgets"]
