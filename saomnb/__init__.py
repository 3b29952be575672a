"""The statistics of changing social networks, in Jupyter notebooks.

What is listed in `__all__`, and the documented attributes of those objects, is the public interface.
"""

import importlib
from typing import Any

from saomnb.data import Network, Panel, datasets
from saomnb.engine.simulations import Simulations
from saomnb.errors import ConvergenceWarning, DataError, DataWarning, ModelError, ModelWarning
from saomnb.fit import Fit
from saomnb.model import Model
from saomnb.progress import Progress
from saomnb.specification.listing import list_effects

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


def __getattr__(name: str) -> Any:
    # The widgets and the version are slow to load, and a script needs neither.
    if name == "widgets":
        return importlib.import_module("saomnb.widgets")
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("saomnb")
    raise AttributeError(f"module 'saomnb' has no attribute {name!r}")
