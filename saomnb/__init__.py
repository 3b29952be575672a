"""The statistics of changing social networks, in Jupyter notebooks.

What is listed in `__all__`, and the documented attributes of those objects, is the public interface.
"""

import importlib
from typing import Any

from saomnb.core.errors import ConvergenceWarning, DataError, DataWarning, ModelError, ModelWarning
from saomnb.core.progress import Progress
from saomnb.data import Network, Panel, datasets
from saomnb.model.fit import Fit
from saomnb.model.model import Model
from saomnb.model.simulations import Simulations
from saomnb.specification.listing import list_effects

# Loaded on first use, so that a script pays only for what it needs.
_LAZY = {
    "effect": "custom",
    "File": "reading",
    "load": "loading",
    "meta_analysis": "groups.meta_analysis",
    "read_panel": "reading",
    "report": "reporting.building",
    "save": "storage",
    "LatentFit": "latent.fit",
    "LatentSimulation": "latent.simulation",
    "LatentSpace": "latent.model",
}

__all__ = [
    "ConvergenceWarning",
    "DataError",
    "DataWarning",
    "Fit",
    "Model",
    "ModelError",
    "ModelWarning",
    "Network",
    "Panel",
    "Progress",
    "Simulations",
    "datasets",
    "list_effects",
]
__all__.extend(_LAZY)


def __getattr__(name: str) -> Any:
    if name in _LAZY:
        return getattr(importlib.import_module(f"saomnb.{_LAZY[name]}"), name)
    if name == "widgets":
        return importlib.import_module("saomnb.widgets")
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("saomnb")
    raise AttributeError(f"module 'saomnb' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "widgets"]
