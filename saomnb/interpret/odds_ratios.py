"""Odds ratios: the exponential of each effect, with its interval.

This is the simplest analysis, and the pattern for a new one. It has three parts:

- A frozen dataclass. `Result` prints its `_blocks` as text and as HTML, and saves its fields under its `kind`.
- A function that makes the result from a fit.
- A method of `Fit`, in model/fit.py, that calls the function and has the docstring that users read.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from saomnb.core.errors import ModelError
from saomnb.core.wording import joined
from saomnb.interpret.caveats import notes_on, notes_on_odds
from saomnb.model.access import design_of
from saomnb.model.fit import Fit
from saomnb.results.number_texts import ratio_text
from saomnb.results.result import Block, Result

if TYPE_CHECKING:
    from saomnb.charts.theme import Chart

_WHAT_A_RATIO_MULTIPLIES = {"objective": "odds", "rate": "rate"}  # by the role of an effect; other roles have no ratio
_CLOSE_TO_ONE = 0.01  # nearer than this, three decimals could show a ratio as no effect at all


@dataclass(frozen=True, eq=False, repr=False)
class OddsRatios(Result, kind="odds_ratios"):
    """The exponential of each effect. `fit.odds_ratios` makes one.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each (variable, term): the ratio, its 95% interval, and whether it is one of odds or of rates.
    notes : tuple of str
        What to know before relying on the result.

    Examples
    --------
    >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
    >>> list(fit.odds_ratios().table.columns)
    ['ratio', 'lower', 'upper', 'of']
    """

    table: pd.DataFrame
    notes: tuple[str, ...] = ()

    def plot(self) -> "Chart":
        """Each ratio with its 95% interval, on a logarithmic axis.

        Returns
        -------
        altair chart

        Examples
        --------
        >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
        >>> chart = fit.odds_ratios().plot()
        """
        from saomnb.charts.intervals import intervals  # only here, since altair is slow to import

        return intervals(self.table, "Odds ratios", "Ratio, with its 95% interval", "ratio", log=True)

    def _blocks(self) -> list[Block]:
        shown = self.table.copy()
        for column in ("ratio", "lower", "upper"):
            shown[column] = shown[column].map(_with_enough_digits)
        how_to_read = (
            "A ratio multiplies the odds of one option against another that is the same but for one unit less of "
            "that statistic; for an effect on the rate, it multiplies the rate. The interval is of 95%."
        )
        return ["Odds ratios", shown, how_to_read, *self.notes]


def odds_ratios(fit: Fit, variable: str | None) -> OddsRatios:
    """See `Fit.odds_ratios`."""
    design = design_of(fit)
    notes = notes_on(fit, "odds ratios")
    variables = list(design.dependents) if variable is None else [design.dependent(variable).name]
    for name in variables:
        if design.rules[name].probit:
            raise ModelError(f"{name} has probit choices, whose parameters are no log odds.")

    rows = []
    multiplied = []
    for row, entry in enumerate(design.layout.parameters):
        term = entry.term  # None for a basic rate
        if term is not None and term.variable in variables and term.role in _WHAT_A_RATIO_MULTIPLIES:
            rows.append(row)
            multiplied.append(_WHAT_A_RATIO_MULTIPLIES[term.role])
    if not rows:
        raise ModelError("There are only rates here, and so no odds ratios.")

    log_ratios = fit.table.iloc[rows][["estimate", "lower", "upper"]]
    with np.errstate(over="ignore"):
        ratios = log_ratios.rename(columns={"estimate": "ratio"}).apply(np.exp)
    notes += notes_on_odds(design, variables)
    notes += _notes_on_overflow(ratios)
    return OddsRatios(ratios.assign(of=multiplied), notes)


def _notes_on_overflow(ratios: pd.DataFrame) -> tuple[str, ...]:
    is_beyond = ratios.isin([0.0, np.inf]).any(axis=1)
    terms = [term for _, term in ratios.index[is_beyond]]
    if not terms:
        return ()
    return (f"A ratio of {joined(terms)} is too far from 1 to compute. Give its covariate a smaller unit.",)


def _with_enough_digits(ratio: float) -> float | str:
    if 0 < abs(ratio - 1) < _CLOSE_TO_ONE:
        return ratio_text(math.log(ratio))
    return ratio
