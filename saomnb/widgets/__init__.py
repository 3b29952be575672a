"""What saomnb shows in a notebook.

Each widget has a folder, with its class in widget.py. `shared` holds what they are all made of, and `progress` shows a
running fit. Scripts import this package too, for their progress bar, so a widget is loaded only when it is asked for.
"""

import importlib
from typing import TYPE_CHECKING

__all__ = [
    "ConvergencePlot",
    "DataLoader",
    "EffectsPicker",
    "GofPanel",
    "LatentExplorer",
    "MetaPanel",
    "NetworkPlayer",
]
_FOLDERS = {
    "ConvergencePlot": "convergence_plot",
    "DataLoader": "data_loader",
    "EffectsPicker": "effects_picker",
    "GofPanel": "gof_panel",
    "LatentExplorer": "latent_explorer",
    "MetaPanel": "meta_panel",
    "NetworkPlayer": "network_player",
}

if TYPE_CHECKING:
    from saomnb.widgets.convergence_plot.widget import ConvergencePlot
    from saomnb.widgets.data_loader.widget import DataLoader
    from saomnb.widgets.effects_picker.widget import EffectsPicker
    from saomnb.widgets.gof_panel.widget import GofPanel
    from saomnb.widgets.latent_explorer.widget import LatentExplorer
    from saomnb.widgets.meta_panel.widget import MetaPanel
    from saomnb.widgets.network_player.widget import NetworkPlayer
else:
    # Hidden from type checkers, which would otherwise accept any misspelled name.
    def __getattr__(name: str) -> type:
        if name in _FOLDERS:
            return getattr(importlib.import_module(f"{__name__}.{_FOLDERS[name]}.widget"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
