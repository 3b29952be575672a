"""Effects that users write themselves."""

from saomnb.custom.define import effect

__all__ = ["effect"]
