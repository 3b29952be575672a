"""Combining the score tests of independent groups, as in "Combinations of score-type tests" of Siena Algorithms."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from saomnb.groups.doubts import warn_of
from saomnb.groups.matching import term_names
from saomnb.groups.omissions import Omission, left_out_sentences, left_out_table, omissions_where
from saomnb.groups.random_effects import tests_of_no_effect
from saomnb.inference.score_tests import ScoreTest
from saomnb.results.result import Block, Result

if TYPE_CHECKING:
    from saomnb.charts.theme import Chart


@dataclass(frozen=True, eq=False, repr=False)
class CombinedScoreTests(Result, kind="combined_score_tests"):
    """Whether any group has an effect that the model left out. `GroupFits.score_test` makes one.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each term. t2 and t2_p test that it is 0 in all groups. The p-values fisher_left and fisher_right
        are small if it is negative, or positive, in at least one. n_groups is the number of groups tested.
    z : pandas.DataFrame
        The one-sided score statistics, as groups by terms.
    left_out : pandas.DataFrame
        What was not tested: group, term and reason.
    notes : tuple of str
        Reasons for caution.

    Examples
    --------
    >>> ties = sn.datasets.load("village").networks["friend"].waves
    >>> halves = {"east": sn.Panel({"friend": ties[:, :15, :15]}), "west": sn.Panel({"friend": ties[:, 15:, 15:]})}
    >>> fits = sn.Model(halves, "friend ~ density + recip").fit_groups(seed=1, progress=False)
    >>> combined = fits.score_test("transTrip", n=300, progress=False)
    >>> combined.z.index.tolist()
    ['east', 'west']
    """

    table: pd.DataFrame
    z: pd.DataFrame
    left_out: pd.DataFrame
    notes: tuple[str, ...] = ()

    def _blocks(self) -> list[Block]:
        key = "A small fisher_left shows a negative effect in some group, fisher_right a positive one, t2_p either."
        heading = f"Score tests of {len(self.z)} groups, combined"
        return [heading, *self.notes, self.table, key, *left_out_sentences(self.left_out)]

    def plot(self) -> "Chart":
        """Draw each group's z, in a panel for each term.

        Returns
        -------
        altair chart

        Examples
        --------
        >>> ties = sn.datasets.load("village").networks["friend"].waves
        >>> halves = {"east": sn.Panel({"friend": ties[:, :15, :15]}), "west": sn.Panel({"friend": ties[:, 15:, 15:]})}
        >>> fits = sn.Model(halves, "friend ~ density + recip").fit_groups(seed=1, progress=False)
        >>> fits.score_test("transTrip", n=300, progress=False).plot()
        <Chart: transTrip>
        """
        from saomnb.charts.intervals import z_bars
        from saomnb.charts.parts import side_by_side

        return side_by_side([z_bars(z.dropna(), str(term)) for term, z in self.z.items()])


def combine_score_tests(
    tests: Mapping[Hashable, ScoreTest], omissions: list[Omission], doubts: list[str]
) -> CombinedScoreTests:
    """Combine the groups' z for each term. `omissions` are the groups that have no test."""
    z = _z_table(tests)
    rows = [tests_of_no_effect(column.dropna().to_numpy()) | {"n_groups": column.count()} for _, column in z.items()]
    left_out = left_out_table(omissions + omissions_where(z.isna(), "Not tested."))
    notes = list(doubts)
    for group, test in tests.items():
        notes += [f"Group {group}: {note}" for note in test.notes]
    warn_of(doubts)
    return CombinedScoreTests(pd.DataFrame(rows, z.columns), z, left_out, tuple(notes))


def _z_table(tests: Mapping[Hashable, ScoreTest]) -> pd.DataFrame:
    """Groups by terms, with NaN where a group's test lacks a term."""
    labels = list(dict.fromkeys(label for test in tests.values() for label in test.table.index))
    rows = []
    for test in tests.values():
        z_by_label = test.table["z"].to_dict()
        rows.append([z_by_label.get(label, np.nan) for label in labels])
    return pd.DataFrame(rows, pd.Index(list(tests), name="group"), pd.Index(term_names(labels), name="term"))
