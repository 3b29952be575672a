"""Panels written as JSON: nested lists by kind of variable, with null for missing."""

from collections.abc import Mapping
from typing import Any

from saomnb.data.network import Network
from saomnb.data.panel import Panel


def panel_arguments(content: Mapping[str, Any]) -> dict[str, Any]:
    networks = {name: Network(**entry) for name, entry in content.get("networks", {}).items()}
    return {**content, "networks": networks}


def panel_from_dict(content: Mapping[str, Any]) -> Panel:
    """Build a panel from parsed JSON, whose keys are the arguments of Panel and Network."""
    return Panel(**panel_arguments(content))
