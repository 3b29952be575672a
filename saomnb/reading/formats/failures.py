"""The failures of other libraries, as errors that a user can act on."""

import contextlib
import warnings
from collections.abc import Iterator

from saomnb.core.errors import DataError

_LONGEST_CAUSE = 150


@contextlib.contextmanager
def reading_as(format_name: str) -> Iterator[None]:
    """Libraries fail on a damaged file in many ways, a Rust panic among them."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (DataError, ImportError, KeyboardInterrupt, MemoryError, SystemExit):
        raise
    except BaseException as error:
        cause = str(error)[:_LONGEST_CAUSE] or type(error).__name__
        raise DataError(
            f"It cannot be read as {format_name} ({cause}). If it is damaged or has a password, save it again, or as "
            "CSV."
        ) from None
