"""Combining the estimates of independent groups, after Snijders and Baerveldt (2003)."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from saomnb.core.errors import ModelError, ModelWarning, near_matches, warn_user
from saomnb.core.normal import Z_95, chi2_p, two_sided_p
from saomnb.core.wording import joined
from saomnb.groups.doubts import warn_of
from saomnb.groups.estimate_tables import EstimateTables
from saomnb.groups.omissions import ALL_TERMS, Omission, left_out_sentences, left_out_table
from saomnb.groups.random_effects import METHODS, RandomEffects, in_own_unit, tests_of_no_effect
from saomnb.groups.regression import GroupVariables, MetaRegression, group_predictors, meta_regression
from saomnb.results.result import Block, Result

if TYPE_CHECKING:
    from saomnb.charts.theme import Chart

_MEAN_COLUMNS = ["estimate", "se", "p", "lower", "upper"]
_SPREAD_COLUMNS = ["sigma", "sigma_lower", "sigma_upper", "q", "q_p"]
_COLUMNS = [*_MEAN_COLUMNS, *_SPREAD_COLUMNS, "t2", "t2_p", "fisher_left", "fisher_right", "n_groups"]
_SHOWN_COLUMNS = [*_MEAN_COLUMNS, "sigma", "q_p", "fisher_left", "fisher_right", "n_groups"]


@dataclass(frozen=True, eq=False, repr=False)
class MetaAnalysis(Result, kind="meta_analysis"):
    """The groups' estimates, combined term by term. `sn.meta_analysis` makes one.

    Attributes
    ----------
    method : str
        How the variation between groups was estimated: "ml", "reml" or "two_step".
    table : pandas.DataFrame
        A row for each term, with these columns:

        - estimate, se, p, lower, upper: the mean effect, with its 95% interval;
        - sigma, sigma_lower, sigma_upper: its standard deviation between groups;
        - q, q_p: a test that the effect is the same in all groups;
        - t2, t2_p: a test that it is 0 in all;
        - fisher_left, fisher_right: p-values that are small if it is negative, or positive, in at least one;
        - n_groups: how many groups count for this term.
    estimates, se : pandas.DataFrame
        What went in, as groups by terms.
    left_out : pandas.DataFrame
        What did not: group, term and reason.
    notes : tuple of str
        Reasons for caution.

    Examples
    --------
    >>> meta = sn.meta_analysis(estimates={"recip": [1.2, 1.5, 2.1, 2.4]}, se={"recip": [0.3, 0.3, 0.3, 0.3]})
    >>> meta.table.loc["recip", ["estimate", "sigma"]].round(2).tolist()
    [1.8, 0.37]
    """

    method: str
    table: pd.DataFrame
    estimates: pd.DataFrame
    se: pd.DataFrame
    left_out: pd.DataFrame
    notes: tuple[str, ...] = ()

    def _blocks(self) -> list[Block]:
        return [
            f"Meta-analysis of {len(self.estimates)} groups, by {METHODS[self.method]}",
            *self.notes,
            self.table[_SHOWN_COLUMNS],
            "estimate is the mean effect over groups, and sigma its standard deviation between them. A small q_p "
            "shows that groups differ. A small fisher_left shows a negative effect in some group, and fisher_right a "
            "positive one. .table has more.",
            *left_out_sentences(self.left_out),
        ]

    def forest(self, term: Hashable | None = None) -> "Chart":
        """Draw each group's estimate with its 95% interval, above the mean.

        Parameters
        ----------
        term : str, optional
            A row of `table`. By default there is a panel for each.

        Returns
        -------
        altair chart

        Examples
        --------
        >>> meta = sn.meta_analysis(estimates={"recip": [1.2, 1.5, 2.1, 2.4]}, se={"recip": [0.3, 0.2, 0.4, 0.3]})
        >>> meta.forest("recip")
        <Chart: recip>
        """
        from saomnb.charts.meta import forest
        from saomnb.charts.parts import side_by_side

        return side_by_side([forest(*figures) for figures in self._figures_to_draw(term)])

    plot = forest

    def funnel(self, term: Hashable | None = None) -> "Chart":
        """Draw the estimates against their standard errors. If groups were alike, 95% would lie in the funnel.

        Parameters
        ----------
        term : str, optional
            A row of `table`. By default there is a panel for each.

        Returns
        -------
        altair chart

        Examples
        --------
        >>> meta = sn.meta_analysis(estimates={"recip": [1.2, 1.5, 2.1, 2.4]}, se={"recip": [0.3, 0.2, 0.4, 0.3]})
        >>> meta.funnel("recip")
        <Chart: recip>
        """
        from saomnb.charts.meta import funnel
        from saomnb.charts.parts import side_by_side

        return side_by_side([funnel(*figures) for figures in self._figures_to_draw(term)])

    def regress(self, variables: GroupVariables, term: Hashable | None = None) -> MetaRegression:
        """Explain the differences between groups by their variables, with the method of this meta-analysis.

        Parameters
        ----------
        variables : pandas.DataFrame, pandas.Series or dict
            The values of each variable: by the groups' names, or as a list in the order of `estimates`. Text becomes
            dummies. A group with a missing value is left out.
        term : str, optional
            A row of `table`. By default each is regressed.

        Returns
        -------
        MetaRegression

        Examples
        --------
        >>> meta = sn.meta_analysis(estimates={"recip": [1.2, 1.5, 2.1, 2.4]}, se={"recip": [0.3, 0.3, 0.3, 0.3]})
        >>> regression = meta.regress({"area": ["city", "city", "country", "country"]})
        >>> regression.table["estimate"]["recip"].round(2).to_dict()
        {'intercept': 1.35, 'area: country': 0.9}
        """
        predictors = group_predictors(variables, self.estimates.index)
        terms = _chosen_terms(term, self.table.index)
        return meta_regression(self.estimates, self.se, terms, predictors, self.method, self.notes)

    def _figures_to_draw(self, term: Hashable | None) -> list[tuple[str, pd.DataFrame, pd.Series]]:
        """For each term that has a mean: its name, the groups' estimates and standard errors, and its row."""
        combined = self.table.dropna(subset="estimate")
        rows = dict(combined.iterrows())
        figures = []
        for name in _chosen_terms(term, combined.index):
            groups = pd.DataFrame({"estimate": self.estimates[name], "se": self.se[name]}).dropna()
            figures.append((str(name), groups, rows[name]))
        return figures


def _chosen_terms(term: Hashable | None, terms: pd.Index) -> list[Hashable]:
    """The one that the user names, or else all."""
    if term is None:
        return list(terms)
    if term not in list(terms):
        hint = near_matches(term, terms) or f" There are {joined([str(name) for name in terms])}."
        raise ModelError(f"There is no term {term!r} in this meta-analysis.{hint}")
    return [term]


def combine_estimates(tables: EstimateTables, method: str = "ml", max_se: float | None = None) -> MetaAnalysis:
    """Fit the random-effects model to each term."""
    _warn_of_missing_groups(tables.omissions)
    if max_se is not None:
        tables = tables.with_se_up_to(max_se)
    estimates, se = tables.estimates, tables.se
    if not (estimates.count() >= 2).any():
        raise ModelError("A meta-analysis needs estimates of the same term from at least two groups.")
    rows = [_combined_row(estimates[term], se[term], method) for term in estimates]
    table = pd.DataFrame(rows, estimates.columns, _COLUMNS)
    warn_of(tables.doubts)
    return MetaAnalysis(method, table, estimates, se, left_out_table(tables.omissions), tuple(tables.doubts))


def _warn_of_missing_groups(omissions: list[Omission]) -> None:
    missing = [str(omission.group) for omission in omissions if omission.term == ALL_TERMS]
    if missing:
        warn_user(
            f"Left out for want of a converged fit: group {joined(missing)}. .left_out says why. The result speaks "
            "only for the other groups, so fit these again, or report that they are missing.",
            ModelWarning,
        )


def _combined_row(estimates: pd.Series, se: pd.Series, method: str) -> dict[str, float]:
    """As much of a term's row as its number of groups allows."""
    n_groups = int(estimates.count())
    if n_groups == 0:
        return {"n_groups": 0}
    values, errors, unit = in_own_unit(estimates.dropna().to_numpy(), se.dropna().to_numpy(), str(estimates.name))
    row = {"n_groups": n_groups} | tests_of_no_effect(values / errors)
    if n_groups == 1:
        return row
    effects = RandomEffects(values, errors, predictors=np.ones((n_groups, 1)))
    sigma = effects.sigma(method)
    return row | _mean_figures(effects, sigma, method, unit) | _spread_figures(effects, sigma, method, unit)


def _mean_figures(effects: RandomEffects, sigma: float, method: str, unit: float) -> dict[str, float]:
    beta, covariance = effects.coefficients(sigma)
    mean = beta.item()
    se = math.sqrt(covariance.item())
    if method == "ml":
        lower, upper = effects.mean_interval(sigma)
    else:
        lower, upper = mean - Z_95 * se, mean + Z_95 * se
    p = two_sided_p(mean / se)
    return {"estimate": mean * unit, "se": se * unit, "p": p, "lower": lower * unit, "upper": upper * unit}


def _spread_figures(effects: RandomEffects, sigma: float, method: str, unit: float) -> dict[str, float]:
    if method == "two_step":
        lower = upper = np.nan
    else:
        lower, upper = effects.sigma_interval(sigma, restricted=method == "reml")
    q = effects.q()
    q_p = chi2_p(q, len(effects.estimates) - 1)
    return {"sigma": sigma * unit, "sigma_lower": lower * unit, "sigma_upper": upper * unit, "q": q, "q_p": q_p}
