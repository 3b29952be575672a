"""Meta-regression: explaining the differences between groups by the groups' own variables."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from saomnb.core.arrays import Floats
from saomnb.core.errors import DataError
from saomnb.core.normal import Z_95, chi2_p, two_sided_p
from saomnb.core.wording import joined
from saomnb.estimation.identification import dependent_columns
from saomnb.groups.random_effects import METHODS, RandomEffects, in_own_unit
from saomnb.results.result import Block, Result

if TYPE_CHECKING:
    from saomnb.charts.theme import Chart

# A dict has, for each variable, a list in the order of the groups, or a dict or Series by their names.
GroupVariables = pd.DataFrame | pd.Series | Mapping[str, Any]

_INTERCEPT = "intercept"


@dataclass(frozen=True, eq=False, repr=False)
class MetaRegression(Result, kind="meta_regression"):
    """The groups' effects, regressed on group variables. `MetaAnalysis.regress` makes one.

    Attributes
    ----------
    method : str
        How the variation between groups was estimated: "ml", "reml" or "two_step".
    table : pandas.DataFrame
        A row for each (term, predictor): estimate, se, p, and the 95% interval from lower to upper.
    residual : pandas.DataFrame
        A row for each term, on the variation that is left: its standard deviation sigma, the test q that it is 0
        with its p-value q_p, and n_groups.
    notes : tuple of str
        Reasons for caution, and the groups that were left out.

    Examples
    --------
    >>> meta = sn.meta_analysis(estimates={"recip": [1.2, 1.5, 2.1, 2.4]}, se={"recip": [0.3, 0.3, 0.3, 0.3]})
    >>> regression = meta.regress({"size": [20, 25, 35, 40]})
    >>> regression.table[["estimate", "se"]].loc["recip", "size"].round(2).tolist()
    [0.06, 0.02]
    """

    method: str
    table: pd.DataFrame
    residual: pd.DataFrame
    notes: tuple[str, ...] = ()

    def _blocks(self) -> list[Block]:
        heading = f"Effects regressed on group variables, by {METHODS[self.method]}"
        return [heading, self.table, "The variation between groups that is left:", self.residual, *self.notes]

    def plot(self) -> "Chart":
        """Draw the coefficients of the group variables, with their 95% intervals.

        Returns
        -------
        altair chart

        Examples
        --------
        >>> meta = sn.meta_analysis(estimates={"recip": [1.2, 1.5, 2.1, 2.4]}, se={"recip": [0.3, 0.3, 0.3, 0.3]})
        >>> meta.regress({"size": [20, 25, 35, 40]}).plot()
        <Chart: Effects regressed on group variables>
        """
        from saomnb.charts.intervals import intervals

        slopes = self.table[self.table.index.get_level_values("predictor") != _INTERCEPT]
        return intervals(slopes, "Effects regressed on group variables", "Coefficient, with its 95% interval")


def meta_regression(
    estimates: pd.DataFrame,
    se: pd.DataFrame,
    terms: Iterable[Hashable],
    predictors: pd.DataFrame,
    method: str,
    notes: tuple[str, ...],
) -> MetaRegression:
    """Regress each of these terms on the predictors, over the groups that have both."""
    is_complete = predictors.notna().all(axis=1)
    if not is_complete.all():
        lacking = [str(group) for group in predictors.index[~is_complete]]
        notes += (f"Left out for a missing group variable: {joined(lacking)}.",)

    coefficients: dict[tuple[Hashable, str], dict[str, float]] = {}
    residuals = {}
    for term in terms:
        is_used = estimates[term].notna() & is_complete
        rows, residuals[term] = _regress(term, estimates[term][is_used], se[term][is_used], predictors[is_used], method)
        coefficients |= {(term, predictor): row for predictor, row in rows.items()}

    index = pd.MultiIndex.from_tuples(list(coefficients), names=["term", "predictor"])
    table = pd.DataFrame(list(coefficients.values()), index)
    residual = pd.DataFrame(list(residuals.values()), list(residuals)).rename_axis("term")
    return MetaRegression(method, table, residual, notes)


def _regress(
    term: Hashable, estimates: pd.Series, se: pd.Series, predictors: pd.DataFrame, method: str
) -> tuple[dict[str, dict[str, float]], dict[str, float]]:
    """One term's rows of `table`, by predictor; and its row of `residual`."""
    n_groups, n_variables = predictors.shape
    degrees_of_freedom = n_groups - n_variables - 1
    if degrees_of_freedom < 1:
        raise DataError(f"{term} has {n_groups} groups, too few for {n_variables} group variables.")

    # Each variable is divided by its largest size, so that its unit makes no difference.
    raw = predictors.to_numpy()
    variable_units = np.where(raw.any(axis=0), np.abs(raw).max(axis=0), 1.0)
    scaled = raw / variable_units
    _check_independent(scaled, predictors.columns, term)

    values, errors, unit = in_own_unit(estimates.to_numpy(), se.to_numpy(), str(term))
    effects = RandomEffects(values, errors, np.c_[np.ones(n_groups), scaled])
    sigma = effects.sigma(method)
    beta, covariance = effects.coefficients(sigma)
    units = unit / np.append(1.0, variable_units)
    figures = zip([_INTERCEPT, *predictors.columns], beta * units, np.sqrt(np.diag(covariance)) * units, strict=True)
    rows = {predictor: _coefficient_row(value, error) for predictor, value, error in figures}

    q = effects.q()
    return rows, {"sigma": sigma * unit, "q": q, "q_p": chi2_p(q, degrees_of_freedom), "n_groups": n_groups}


def _check_independent(variables: Floats, names: pd.Index, term: Hashable) -> None:
    if names.empty:  # text with one category leaves no dummy
        culprits = "Each group variable"
    elif collinear := dependent_columns(variables):
        culprits = joined([names[column] for column in collinear])
    else:
        return
    raise DataError(f"{culprits}: constant or collinear over the groups that estimate {term}. Drop one.")


def _coefficient_row(estimate: float, se: float) -> dict[str, float]:
    margin = Z_95 * se
    p = two_sided_p(estimate / se)
    return {"estimate": estimate, "se": se, "p": p, "lower": estimate - margin, "upper": estimate + margin}


def group_predictors(variables: GroupVariables, groups: pd.Index) -> pd.DataFrame:
    """A user's group variables as numbers, with dummies for text. A group that lacks any has a row of NaN."""
    if isinstance(variables, pd.Series):
        variables = variables.to_frame(variables.name or "x")
    if not isinstance(variables, pd.DataFrame | Mapping) or not len(variables):
        raise DataError('Give the group variables as a DataFrame or a dict, such as {"size": {"north": 31, ...}}.')
    columns = {}
    for name, values in variables.items():
        if name == _INTERCEPT:
            raise DataError('A group variable cannot be named "intercept": the regression has its own. Rename it.')
        columns[str(name)] = _in_order_of_groups(name, values, groups)
    table = pd.DataFrame(columns).infer_objects()
    coded = pd.get_dummies(table, prefix_sep=": ", drop_first=True).astype(float)
    is_complete = table.notna().all(axis=1) & (coded.abs() < np.inf).all(axis=1)
    return coded.where(is_complete, axis=0)


def _in_order_of_groups(name: Hashable, values: Any, groups: pd.Index) -> pd.Series:
    """One variable's values. Names are compared as text, so that 1 and "1" are one group."""
    group_names = [str(group) for group in groups]
    mismatch = f"{name} needs one value for each of the groups {joined(group_names)}, by name."
    series = pd.Series(values)
    if _goes_by_position(values, groups):
        if len(series) != len(groups):
            raise DataError(mismatch)
        series = series.set_axis(groups)
    series = series.set_axis(series.index.map(str))
    if series.index.has_duplicates or any(group not in series.index for group in group_names):
        raise DataError(mismatch)
    return series.loc[group_names].set_axis(groups)


def _goes_by_position(values: object, groups: pd.Index) -> bool:
    """A list does. So does a Series with pandas' default index, unless those numbers are the groups' names."""
    if isinstance(values, pd.Series):
        has_default_index = isinstance(values.index, pd.RangeIndex) and values.index.start == 0
        return has_default_index and set(groups) != set(values.index)
    return not isinstance(values, Mapping)
