"""Small helpers for errors and warnings about data."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np

from saomnb.errors import DataError, DataWarning, warn_user

LESS_DATA = "Use fewer waves or variables, split the study into groups, or get more memory."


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


def warn(message: str) -> None:
    """Give a DataWarning that points at the user's own line."""
    warn_user(message, DataWarning)


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Put the name of a variable or wave in front of any DataError raised inside."""
    try:
        yield
    except DataError as error:
        raise DataError(f"{subject}: {error}") from None
    except MemoryError:  # the large steps are estimated first, but not all that a library does
        raise DataError(f"{subject}: There is not enough memory for it. {LESS_DATA}") from None
