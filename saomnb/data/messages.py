"""Small helpers for errors and warnings about data."""

from collections.abc import Iterator
from contextlib import contextmanager

from saomnb.core.errors import DataError, DataWarning, warn_user

LESS_DATA = "Use fewer waves or variables, split the study into groups, or get more memory."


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
