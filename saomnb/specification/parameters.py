"""Where each parameter and statistic sits.

Users see one basic rate for each variable and period. The engine works a period at a time, with one *slot* for
each variable's rate and one for each term, so its arrays do not grow with the square of the number of groups.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from saomnb.core.arrays import Floats, Mask
from saomnb.specification.terms import Term

# How users name a parameter, and give values to several.
TermKey = str | tuple[str, str]  # a term, or (variable, term)
ValuesByTerm = Mapping[str, float] | Mapping[tuple[str, str], float] | Mapping[TermKey, float] | pd.Series

_RATE_PREFIX = "rate("  # no effect may be named "rate"


@dataclass(frozen=True)
class Entry:
    """A statistic, and the parameter that it estimates unless it is an extra one."""

    variable: str
    label: str
    slot: int
    term: Term | None  # None for a basic rate
    period: int | None = None  # of a basic rate

    @property
    def key(self) -> Hashable:
        return (self.variable, self.period) if self.term is None else self.term.key

    @property
    def is_rate(self) -> bool:
        """Whether this is a basic rate, and not an effect on the rate."""
        return self.term is None

    @property
    def is_parameter(self) -> bool:
        return self.term is None or self.term.role != "gmm"

    def holds_in(self, period: int) -> bool:
        return self.period == period if self.term is None else self.term.holds_in(period)


def rate_label(period: int) -> str:
    """The name of a basic rate. `period` counts from 0, and the name from 1."""
    return f"{_RATE_PREFIX}{period + 1})"


def is_basic_rate(term: str) -> bool:
    """Whether a row of a table is a basic rate. Saved tables have only their labels; an `Entry` has `is_rate`."""
    return term.startswith(_RATE_PREFIX)


def basic_rates(index: pd.Index) -> Mask:
    """Which of the rows (variable, term) are basic rates."""
    return np.array([is_basic_rate(term) for term in index.get_level_values("term")], bool)


def index_of(entries: Iterable[Entry]) -> pd.MultiIndex:
    """The rows (variable, term) of a table."""
    entries = list(entries)
    # With levels in order of appearance, pandas selects one variable's rows without a warning about sorting.
    variable_codes, variables = pd.factorize(np.array([entry.variable for entry in entries], object))
    term_codes, terms = pd.factorize(np.array([entry.label for entry in entries], object))
    codes = [variable_codes.tolist(), term_codes.tolist()]
    return pd.MultiIndex([list(variables), list(terms)], codes, names=["variable", "term"])


class Layout:
    """The way between users' parameters and the engine's periods and slots.

    Attributes
    ----------
    entries
        The parameters first, in the order of the formulas, and then the extra statistics of generalized moments.
    slots
        The slot of each entry.
    holds
        By period and entry: whether the entry acts in that period.
    is_rate
        Which parameters are basic rates.
    """

    def __init__(self, variables: Sequence[str], terms: Sequence[Term], n_periods: int) -> None:
        entries = []
        for rate_slot, variable in enumerate(variables):
            for period in range(n_periods):
                entries.append(Entry(variable, rate_label(period), rate_slot, None, period))
            for slot, term in enumerate(terms, len(variables)):
                if term.variable == variable:
                    entries.append(Entry(variable, term.label, slot, term))
        self.entries = sorted(entries, key=lambda entry: not entry.is_parameter)
        self.parameters = [entry for entry in self.entries if entry.is_parameter]
        self.n_slots = len(variables) + len(terms)
        self.is_rate = np.array([entry.is_rate for entry in self.parameters])
        self.slots = np.array([entry.slot for entry in self.entries])
        self.holds = np.array([[entry.holds_in(period) for entry in self.entries] for period in range(n_periods)])
        # For each period and slot, its parameter; one past the last where there is none.
        self._sources = np.full((n_periods, self.n_slots), len(self.parameters))
        for period, position in np.argwhere(self.holds[:, : len(self.parameters)]):
            self._sources[period, self.slots[position]] = position
        # 1 where a period and slot count towards an entry.
        self._summing = np.zeros((n_periods, self.n_slots, len(self.entries)))
        for period, position in np.argwhere(self.holds):
            self._summing[period, self.slots[position], position] = 1.0

    def name(self, position: int) -> str:
        """An entry's name in a message or a plot."""
        entry = self.entries[position]
        several = any(other.variable != entry.variable for other in self.entries)
        return f"{entry.variable}: {entry.label}" if several else entry.label

    def to_slots(self, theta: Floats) -> Floats:
        """The parameters by period and slot."""
        return np.append(theta, 0.0)[self._sources]

    def by_period(self, by_slot: Floats) -> Floats:
        """From (..., periods, slots) to (..., periods, entries)."""
        return np.where(self.holds, by_slot[..., self.slots], 0.0)

    def summed(self, by_slot: Floats) -> Floats:
        """From (..., periods, slots) to (..., entries)."""
        return np.tensordot(by_slot, self._summing, 2)

    def summed_products(self, by_slots: Floats) -> Floats:
        """From (periods, slots, slots) to (entries, entries)."""
        return (self._summing.transpose(0, 2, 1) @ by_slots @ self._summing).sum(axis=0)
