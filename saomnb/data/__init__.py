"""Panels of networks and behaviors, their descriptives, and example data sets."""

from saomnb.data import datasets
from saomnb.data.network import Network
from saomnb.data.panel import Panel

__all__ = ["Network", "Panel", "datasets"]
