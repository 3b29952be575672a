"""The result of a selection or an influence table."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from saomnb.core.wording import joined
from saomnb.results.result import Block, Result

if TYPE_CHECKING:
    from saomnb.charts.theme import Chart


@dataclass(frozen=True, eq=False, repr=False)
class UtilityTable(Result, kind="utility_table"):
    """Part of the objective function. Compare the cells within a row: the higher, the more attractive.

    `fit.selection_table` and `fit.influence_table` make one.

    Attributes
    ----------
    title : str
        What the table is of.
    table : pandas.DataFrame
        For selection, ego's values by alter's. For influence, the alters' scores by ego's own.
    se : pandas.DataFrame
        The standard errors of those cells.
    terms : list of str
        The terms that the cells are the sum of.
    notes : tuple of str
        What to know before relying on the result.

    Examples
    --------
    >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + simX(age)").fit(seed=1, progress=False)
    >>> selection = fit.selection_table("age")
    >>> selection.terms, selection.table.index.tolist()
    (['simX(age)'], [12, 13, 14, 15, 16])
    """

    title: str
    table: pd.DataFrame
    se: pd.DataFrame
    terms: list[str]
    notes: tuple[str, ...] = ()

    def plot(self) -> "Chart":
        """A line for each row of the table.

        Returns
        -------
        altair chart

        Examples
        --------
        >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + simX(age)").fit(seed=1, progress=False)
        >>> chart = fit.selection_table("age").plot()
        """
        from saomnb.charts.interpretation import utility_lines

        return utility_lines(self.table, self.title)

    def _blocks(self) -> list[Block]:
        how_to_read = f"From {joined(self.terms)}. Compare within a row: the higher, the more attractive."
        return [self.title, self.table, how_to_read, *self.notes]
