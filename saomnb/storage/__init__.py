"""Saving panels and results in one versioned format that holds no code. docs/saving.md describes it."""

from saomnb.storage.checkpoint import Checkpoint
from saomnb.storage.savable import Savable, save

__all__ = ["Checkpoint", "Savable", "save"]
