"""Panels written as JSON: nested lists by kind of variable, with null for missing."""

from collections.abc import Mapping
from typing import Any

from saomnb.data.network import Network
from saomnb.data.panel import Panel


def panel_from_dict(content: Mapping[str, Any]) -> Panel:
    """Build a panel from parsed JSON, whose keys are the arguments of Panel and Network."""
    networks = {name: Network(**arguments) for name, arguments in content.get("networks", {}).items()}
    others = {argument: value for argument, value in content.items() if argument != "networks"}
    return Panel(networks, **others)
