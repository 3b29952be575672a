"""Lining up several fits: a name for each, and one label for a term however each of them spells it."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

import pandas as pd

from saomnb.core.errors import ModelError
from saomnb.model.access import design_of
from saomnb.model.fit import Fit
from saomnb.specification.formula import parse_term
from saomnb.specification.parameters import Entry

Member = TypeVar("Member")
Label = tuple[str, str]  # of a row in a fit's table: (variable, term)


def by_group(given: Mapping[Any, Member] | Sequence[Member] | pd.Series, what: str) -> dict[Hashable, Member]:
    """A user's list or dict as a dict. The members of a list are named 1, 2, ... `what` is for the error message."""
    if isinstance(given, Mapping | pd.Series) and len(given):
        return dict(given.items())
    if isinstance(given, list | tuple) and given:
        return dict(enumerate(given, 1))
    raise ModelError(f"Give a list or dict with {what} for each group, not {repr(given)[:60]!r}.")


def term_names(labels: Iterable[Label]) -> list[str]:
    """Each term's name, written "variable: term" if there are several variables."""
    labels = list(labels)
    if len({variable for variable, _ in labels}) > 1:
        return [f"{variable}: {term}" for variable, term in labels]
    return [term for _, term in labels]


class TermMatcher:
    """Gives a term the label that it had in the first fit, so that "a:b" and "b:a" share a row."""

    def __init__(self) -> None:
        self._first_labels: dict[Hashable, Label] = {}

    def match(self, fit: Fit) -> list[Label]:
        """The shared label for each row of the fit's table."""
        keys = _parameter_keys(fit)
        return [self._first_labels.setdefault(key, label) for key, label in zip(keys, fit.table.index, strict=True)]

    @property
    def labels(self) -> list[Label]:
        """Of all fits so far, in order of appearance."""
        return list(dict.fromkeys(self._first_labels.values()))


def _parameter_keys(fit: Fit) -> list[Hashable]:
    """For each parameter, a value that is equal for two spellings of its term."""
    try:
        entries = design_of(fit).layout.parameters
    except ModelError:  # a saved fit whose model cannot be built has only its labels
        return list(fit.table.index)
    # An entry's key holds a group's periods, and in another fit those may be of another group.
    return [(entry.variable, entry.label) if _names_a_group(entry) else entry.key for entry in entries]


def _names_a_group(entry: Entry) -> bool:
    if entry.term is None or entry.term.periods is None:
        return False
    return any(call.name == "group" for call in parse_term(entry.label).calls)
