"""The errors and warnings that saomnb raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class DataError(ValueError):
    """The data cannot be used as given."""


class ModelError(ValueError):
    """The model cannot be built or fitted as written."""


class DataWarning(UserWarning):
    """The data were accepted, but something in them deserves a look."""


class ModelWarning(UserWarning):
    """The model was accepted, but may not be what was meant."""


class ConvergenceWarning(UserWarning):
    """A fit ended before it converged."""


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
