"""Example data sets."""

import json
from importlib.resources import files

from saomnb.data._json import panel_from_dict
from saomnb.data.panel import Panel
from saomnb.errors import DataError


def load(name: str) -> Panel:
    """Load an example data set by name."""
    if name != "village":
        raise DataError(f"There is no data set {name!r}.")
    return panel_from_dict(json.loads((files(__name__) / "village.json").read_text("utf-8")))
