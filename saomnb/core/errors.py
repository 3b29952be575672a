"""The errors and warnings that saomnb raises."""

import contextlib
import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from difflib import get_close_matches
from types import FrameType


class DataError(ValueError):
    """The data cannot be used as given. The message names the variable, file or row, and a remedy.

    Examples
    --------
    >>> try:
    ...     sn.load("no such file.saom")
    ... except sn.DataError as error:
    ...     print(error)
    There is no file no such file.saom. ...
    """


class ModelError(ValueError):
    """The model cannot be built or fitted as written. The message says what to change.

    Examples
    --------
    >>> try:
    ...     sn.Model(sn.datasets.load("village"), "friend ~ density + recp")
    ... except sn.ModelError as error:
    ...     print(error)
    There is no effect 'recp', in the formula for friend. Did you mean recip...
    """


class DataWarning(UserWarning):
    """The data were accepted, but something in them deserves a look.

    Examples
    --------
    Stop at anything doubtful:

    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=sn.DataWarning):
    ...     panel = sn.datasets.load("village")
    """


class ModelWarning(UserWarning):
    """The model was accepted, but may not be what was meant.

    Examples
    --------
    Leave out the density on purpose, without being reminded:

    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore", category=sn.ModelWarning):
    ...     model = sn.Model(sn.datasets.load("village"), "friend ~ recip")
    """


class ConvergenceWarning(UserWarning):
    """A fit ended before it converged, or an analysis rests on such a fit.

    Examples
    --------
    Make a script stop, and not go on with such a fit:

    >>> import warnings
    >>> model = sn.Model(sn.datasets.load("village"), "friend ~ density + recip")
    >>> with warnings.catch_warnings(action="error", category=sn.ConvergenceWarning):
    ...     fit = model.fit(seed=1, progress=False)
    """


# A traceback then shows the name under which users can catch each.
for _public in (DataError, ModelError, DataWarning, ModelWarning, ConvergenceWarning):
    _public.__module__ = "saomnb"

_collected: ContextVar[list[tuple[str, type[Warning]]] | None] = ContextVar("collected", default=None)


@contextlib.contextmanager
def collecting_warnings() -> Iterator[list[tuple[str, type[Warning]]]]:
    """Keep this thread's warnings in a list instead of giving them. Unlike `catch_warnings`, safe with threads."""
    collected: list[tuple[str, type[Warning]]] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)


def warn_user(message: str, category: type[Warning]) -> None:
    """Give a warning that points at the user's own line."""
    if (collected := _collected.get()) is not None:
        collected.append((message, category))
        return
    level = 1
    frame: FrameType | None = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "saomnb":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def near_matches(word: object, choices: Iterable[object]) -> str:
    """Give " Did you mean a or b?" for the choices that resemble a word, or "" if none does."""
    spellings: dict[str, list[str]] = {}
    for choice in dict.fromkeys(map(str, choices)):
        spellings.setdefault(choice.casefold(), []).append(choice)
    closest = get_close_matches(str(word)[:100].casefold(), spellings, n=3)
    matches = [choice for folded in closest for choice in spellings[folded]]
    if not matches:
        return ""
    *others, last = matches
    return f" Did you mean {', '.join(others)}{' or ' if others else ''}{last}?"
