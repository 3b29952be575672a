"""Values, lists and counts as they stand in a sentence."""

from collections.abc import Iterable

import numpy as np


def shown(value: object) -> str:
    """Write a value or an ID as the user would type it."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def listed(values: Iterable[object], limit: int = 8) -> str:
    """List the first few values, and say how many more there are."""
    items = list(values)
    rest = f" and {len(items) - limit:,} more" if len(items) > limit else ""
    return ", ".join(map(shown, items[:limit])) + rest


def counted(count: int, noun: str, plural: str = "") -> str:
    """Write "1 tie" or "2 ties"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def joined(names: list[str]) -> str:
    """Write "a, b and c"."""
    return " and ".join([", ".join(names[:-1]), names[-1]] if len(names) > 1 else names)
