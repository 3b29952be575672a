"""What saomnb shows in a notebook.

Scripts import this package too, for their progress bar, so nothing here imports anywidget eagerly.
"""

import importlib
from typing import Any

_MODULES = {
    "ConvergencePlot": "convergence_plot",
    "DataLoader": "data_loader",
    "EffectsPicker": "effects_picker",
    "GofPanel": "gof_panel",
    "LatentExplorer": "latent_explorer",
    "MetaPanel": "meta_panel",
    "NetworkPlayer": "network_player",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
