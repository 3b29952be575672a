"""From what `meta_analysis` is given to tables of groups by terms, with a reason for all that is left out."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.errors import DataError, ModelError
from saomnb.core.wording import joined
from saomnb.specification.formula import parse_term
from saomnb.specification.parameters import Entry

ALL_TERMS = "all terms"
Omission = tuple[Any, Any, str]  # group, term, reason


def by_group(given: Any, what: str) -> dict[Any, Any]:
    """Those in a list are named 1, 2, ..."""
    if isinstance(given, Mapping | pd.Series) and len(given):
        return dict(given.items())
    if isinstance(given, list | tuple) and given:
        return dict(enumerate(given, 1))
    raise ModelError(f"Give a list or dict with {what} for each group, not {repr(given)[:60]!r}.")


def term_names(index: list[Any]) -> list[str]:
    """A term's label, after its variable if there are several."""
    several = len({variable for variable, _ in index}) > 1
    return [f"{variable}: {term}" if several else term for variable, term in index]


def _names_a_group(entry: Entry) -> bool:
    if entry.term is None or entry.term.periods is None:
        return False
    return any(call.name == "group" for call in parse_term(entry.label).calls)


def parameter_keys(fit: Any) -> list[Hashable]:
    """Equal for two spellings of a term. A saved fit whose model cannot be built has only its labels."""
    try:
        entries = fit.model._design.layout.parameters
    except ModelError:
        return list(fit.table.index)
    # A key holds a group's periods, and in another fit those may be of another group.
    return [(it.variable, it.label) if _names_a_group(it) else it.key for it in entries]


def tables_of_fits(fits: dict[Any, Any], rates: bool) -> tuple[pd.DataFrame, pd.DataFrame, list[Omission]]:
    spellings: dict[Hashable, tuple[str, str]] = {}
    found: dict[Any, dict[tuple[str, str], Any]] = {}
    omitted: list[Omission] = []
    for group, fit in fits.items():
        if not hasattr(fit, "_estimate"):
            raise ModelError(
                f"Group {group} is a {type(fit).__name__}, not a fit. Use model.fit_groups() to make them."
            )
        if not fit.converged:
            omitted.append((group, ALL_TERMS, fit.message))
            continue
        rows = zip(parameter_keys(fit), fit.table.iterrows(), strict=True)
        found[group] = {
            spellings.setdefault(key, label): row for key, (label, row) in rows if rates or label[1][:5] != "rate("
        }
    if not found:
        raise ModelError(f"No group's fit has converged. Of group {omitted[0][0]}: {omitted[0][2]}")
    labels = list(dict.fromkeys(spellings.values()))
    estimates = pd.DataFrame(np.nan, pd.Index(list(found), name="group"), pd.Index(term_names(labels), name="term"))
    se = estimates.copy()
    for at, (group, own) in enumerate(found.items()):
        for column, label in enumerate(labels):
            if label in own and own[label]["se"] > 0:
                estimates.iloc[at, column], se.iloc[at, column] = own[label]["estimate"], own[label]["se"]
            else:
                reason = "Not in its model." if label not in own else "Held fixed, or without a standard error."
                omitted.append((group, estimates.columns[column], reason))
    return estimates, se, omitted


def _numbers(given: Any, name: str) -> pd.DataFrame:
    try:
        frame = pd.DataFrame(given).astype(float)
    except (TypeError, ValueError) as error:
        raise DataError(f"{name} must be a table of numbers, groups by terms ({error}). Use NaN for a gap.") from None
    if frame.empty or frame.index.has_duplicates or frame.columns.has_duplicates:
        raise DataError(f"{name} needs a row for each group and a column for each term, each named once.")
    return frame


def given_tables(estimates: Any, se: Any) -> tuple[pd.DataFrame, pd.DataFrame, list[Omission]]:
    values, errors = _numbers(estimates, "estimates"), _numbers(se, "se")
    for what, ours, theirs in (("groups", values.index, errors.index), ("terms", values.columns, errors.columns)):
        if odd := [str(it) for it in [*ours, *theirs] if it not in ours or it not in theirs]:
            raise DataError(f"estimates and se must have the same {what}, but only one has {joined(odd[:5])}.")
    errors = errors.reindex(index=values.index, columns=values.columns)
    if len(bad := np.argwhere((errors <= 0).to_numpy() | np.isinf(values.to_numpy()))):
        row, column = bad[0]
        raise DataError(
            f"Group {values.index[row]} has the estimate {values.iloc[row, column]} with the standard error "
            f"{errors.iloc[row, column]} for {values.columns[column]}. Use NaN for a term that it does not estimate."
        )
    known = values.notna() & np.isfinite(errors)
    omitted = [(values.index[i], values.columns[j], "No estimate or standard error.") for i, j in np.argwhere(~known)]
    names: dict[str, Any] = {"index": values.index.name or "group"} if values.index.nlevels == 1 else {}
    names |= {"columns": values.columns.name or "term"} if values.columns.nlevels == 1 else {}
    return values.where(known).rename_axis(**names), errors.where(known).rename_axis(**names), omitted


def _goes_by_position(values: object, groups: pd.Index) -> bool:
    """A list does. So does a Series with pandas' default index, unless those numbers are the groups' names."""
    if isinstance(values, pd.Series):
        has_default_index = isinstance(values.index, pd.RangeIndex) and values.index.start == 0
        return has_default_index and set(groups) != set(values.index)
    return not isinstance(values, Mapping)


def group_predictors(variables: Any, groups: pd.Index) -> pd.DataFrame:
    """Numbers, with dummies for text. Matched by the groups' names; a plain list goes by position."""
    frame = variables.to_frame(variables.name or "x") if isinstance(variables, pd.Series) else variables
    if not isinstance(frame, pd.DataFrame | Mapping) or not len(frame):
        raise DataError('Give the group variables as a DataFrame or a dict, such as {"size": {"north": 31, ...}}.')
    columns = {}
    for name, values in frame.items():
        if name == "intercept":
            raise DataError('A group variable cannot be named "intercept": the regression has its own. Rename it.')
        series = pd.Series(values)
        is_plain = _goes_by_position(values, groups)
        if is_plain and len(series) == len(groups):
            series = series.set_axis(groups)
        series = series.set_axis(series.index.map(str))
        lacking = [str(it) for it in groups if str(it) not in series.index]
        if lacking or series.index.has_duplicates or (is_plain and len(series) != len(groups)):
            raise DataError(f"{name} needs one value for each of the groups {joined(list(map(str, groups)))}, by name.")
        columns[str(name)] = series.loc[[str(it) for it in groups]].set_axis(groups)
    table = pd.DataFrame(columns).infer_objects()
    coded = pd.get_dummies(table, prefix_sep=": ", drop_first=True).astype(float)
    return coded.where(table.notna().all(axis=1) & (coded.abs() < np.inf).all(axis=1), axis=0)
