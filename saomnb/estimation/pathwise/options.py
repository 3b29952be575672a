"""Checks of the arguments of `fit` that maximum likelihood and Bayes have in common."""

from collections.abc import Mapping, Sequence

from saomnb.core.arguments import choice, whole_number
from saomnb.core.errors import ModelError, near_matches


def asks_for_publication(precision: str) -> bool:
    return choice(precision, ("default", "publication"), "precision") == "publication"


def checked_counts(
    method: str, given: Mapping[str, object], ranges: Mapping[str, tuple[int, int]], others: Sequence[str] = ()
) -> dict[str, int]:
    """The whole numbers among the given options, but for those that are None.

    Refuses an option that has no range, unless it is one of the `others`, which the caller checks.
    """
    known = [*ranges, *others]
    counts = {}
    for option, value in given.items():
        if option not in known:
            hint = near_matches(option, known) or f" It has {', '.join(known)}."
            raise ModelError(f'fit(method="{method}") has no option {option!r}.{hint}')
        if option in ranges and value is not None:
            counts[option] = whole_number(value, option, *ranges[option])
    return counts
