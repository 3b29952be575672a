"""From what `meta_analysis` is given to tables of groups by terms, with a reason for all that is left out."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.arguments import choice, number
from saomnb.core.arrays import Floats
from saomnb.core.errors import DataError, ModelError
from saomnb.core.wording import joined
from saomnb.groups.doubts import doubts_about_fits
from saomnb.groups.matching import Label, TermMatcher, term_names
from saomnb.groups.omissions import ALL_TERMS, Omission, omissions_where
from saomnb.model.fit import Fit
from saomnb.specification.parameters import is_basic_rate

# Groups by terms, as `pandas.DataFrame` takes them. A dict has a list or a dict for each term.
GivenTable = pd.DataFrame | pd.Series | dict[str, Any] | list[list[float]] | Floats

_MOST_NAMES_SHOWN = 5


@dataclass(frozen=True)
class EstimateTables:
    """What goes into a meta-analysis. Both tables are of groups by terms, and have NaN in the same cells."""

    estimates: pd.DataFrame
    se: pd.DataFrame
    omissions: list[Omission]
    doubts: list[str]

    def with_se_up_to(self, max_se: float) -> "EstimateTables":
        is_above = self.se > number(max_se, "max_se")
        omissions = self.omissions + omissions_where(is_above, f"Its standard error is above {max_se:g}.")
        return EstimateTables(self.estimates.mask(is_above), self.se.mask(is_above), omissions, self.doubts)


def tables_of_fits(fits: Mapping[Hashable, object], failures: Mapping[Hashable, str], rates: bool) -> EstimateTables:
    """The figures of the converged fits. `failures` may name further groups, which have no fit at all."""
    if failures and not fits:
        raise ModelError(f"No group has a fit. Of the first: {next(iter(failures.values()))}")
    rates = choice(rates, (True, False), "rates")
    converged, omissions = _converged_fits(fits)

    matcher = TermMatcher()
    rows_by_group = {group: _rows_by_label(fit, matcher) for group, fit in converged.items()}
    labels = [(variable, term) for variable, term in matcher.labels if rates or not is_basic_rate(term)]
    terms = pd.Index(term_names(labels), name="term")
    estimates = pd.DataFrame(np.nan, pd.Index(list(converged), name="group"), terms)
    se = estimates.copy()
    for position, (group, rows) in enumerate(rows_by_group.items()):
        for column, label in enumerate(labels):
            if label not in rows:
                omissions.append(Omission(group, terms[column], "Not in its model."))
            elif rows[label]["se"] > 0:
                estimates.iloc[position, column] = rows[label]["estimate"]
                se.iloc[position, column] = rows[label]["se"]
            else:
                omissions.append(Omission(group, terms[column], "Held fixed, or without a standard error."))

    omissions += [Omission(group, ALL_TERMS, reason) for group, reason in failures.items() if group not in fits]
    return EstimateTables(estimates, se, omissions, doubts_about_fits(converged))


def _converged_fits(fits: Mapping[Hashable, object]) -> tuple[dict[Hashable, Fit], list[Omission]]:
    converged = {}
    omissions = []
    for group, fit in fits.items():
        if not isinstance(fit, Fit):
            raise ModelError(
                f"Group {group} is a {type(fit).__name__}, not a fit. Use model.fit_groups() to make them."
            )
        if fit.converged:
            converged[group] = fit
        else:
            omissions.append(Omission(group, ALL_TERMS, fit.message))
    if not converged:
        raise ModelError(f"No group's fit has converged. Of group {omissions[0].group}: {omissions[0].reason}")
    return converged, omissions


def _rows_by_label(fit: Fit, matcher: TermMatcher) -> dict[Label, pd.Series]:
    rows = [row for _, row in fit.table.iterrows()]
    return dict(zip(matcher.match(fit), rows, strict=True))


def given_tables(given_estimates: GivenTable, given_se: GivenTable) -> EstimateTables:
    """A user's own `estimates=` and `se=`, checked and lined up."""
    estimates = _table_of_numbers(given_estimates, "estimates")
    se = _table_of_numbers(given_se, "se")
    _check_same_names(estimates.index, se.index, "groups")
    _check_same_names(estimates.columns, se.columns, "terms")
    se = se.reindex(index=estimates.index, columns=estimates.columns)
    _check_figures(estimates, se)

    is_known = estimates.notna() & np.isfinite(se)
    omissions = omissions_where(~is_known, "No estimate or standard error.")
    groups = _named(estimates.index, "group")
    terms = _named(estimates.columns, "term")

    def known_part(table: pd.DataFrame) -> pd.DataFrame:
        return table.where(is_known).set_axis(groups).set_axis(terms, axis=1)

    return EstimateTables(known_part(estimates), known_part(se), omissions, doubts=[])


def _table_of_numbers(given: GivenTable, name: str) -> pd.DataFrame:
    try:
        table = pd.DataFrame(given).astype(float)
    except (TypeError, ValueError) as error:
        raise DataError(f"{name} must be a table of numbers, groups by terms ({error}). Use NaN for a gap.") from None
    if table.empty or table.index.has_duplicates or table.columns.has_duplicates:
        raise DataError(f"{name} needs a row for each group and a column for each term, each named once.")
    return table


def _check_same_names(of_estimates: pd.Index, of_se: pd.Index, what: str) -> None:
    unmatched = [str(name) for name in [*of_estimates, *of_se] if name not in of_estimates or name not in of_se]
    if unmatched:
        examples = joined(unmatched[:_MOST_NAMES_SHOWN])
        raise DataError(f"estimates and se must have the same {what}, but only one has {examples}.")


def _check_figures(estimates: pd.DataFrame, se: pd.DataFrame) -> None:
    is_impossible = (se <= 0).to_numpy() | np.isinf(estimates.to_numpy())
    if is_impossible.any():
        row, column = np.argwhere(is_impossible)[0]
        raise DataError(
            f"Group {estimates.index[row]} has the estimate {estimates.iloc[row, column]} with the standard error "
            f"{se.iloc[row, column]} for {estimates.columns[column]}. Use NaN for a term that it does not estimate."
        )


def _named(index: pd.Index, default_name: str) -> pd.Index:
    return index.rename(index.name or default_name) if index.nlevels == 1 else index
