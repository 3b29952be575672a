"""Combining the fits of independent groups, after Snijders and Baerveldt (2003)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.arguments import choice, number
from saomnb.core.errors import DataError, ModelError, ModelWarning, near_matches, warn_user
from saomnb.core.normal import Z_95, chi2_p, two_sided_p
from saomnb.core.wording import joined
from saomnb.estimation.identification import dependent_columns
from saomnb.groups import meta_checks, meta_input
from saomnb.groups.group_fits import GroupFits
from saomnb.groups.random_effects import RandomEffects, combined_tests, in_own_unit
from saomnb.inference.score_tests import ScoreTest
from saomnb.results.result import Block, Result

_METHODS = {"ml": "maximum likelihood", "reml": "restricted maximum likelihood", "two_step": "the two-step estimator"}
_COLUMNS = ["estimate", "se", "p", "lower", "upper", "sigma", "sigma_lower", "sigma_upper", "q", "q_p"]
_COLUMNS += ["t2", "t2_p", "fisher_left", "fisher_right", "n_groups"]
_IN_UNITS = ["estimate", "se", "lower", "upper", "sigma", "sigma_lower", "sigma_upper"]


def _left_out(omitted: list[meta_input.Omission]) -> pd.DataFrame:
    return pd.DataFrame(omitted, columns=["group", "term", "reason"], dtype=object)


def _left_out_blocks(left_out: pd.DataFrame) -> list[Block]:
    cases: dict[tuple[str, str], list[str]] = {}
    for group, term, reason in left_out.itertuples(index=False):
        cases.setdefault((str(term), reason), []).append(str(group))
    return [f"Left out for {term}: group {joined(groups)}. {reason}" for (term, reason), groups in cases.items()]


def _warned(doubts: list[str]) -> tuple[str, ...]:
    """Warn of each, and give them as notes, so that a saved or printed result has them too."""
    for doubt in doubts:
        warn_user(doubt, ModelWarning)
    return tuple(doubts)


def _term(term: Any, terms: pd.Index) -> Any:
    if term not in list(terms):
        hint = near_matches(term, terms) or f" There are {joined([str(it) for it in terms])}."
        raise ModelError(f"There is no term {term!r} in this meta-analysis.{hint}")
    return term


@dataclass(frozen=True, eq=False, repr=False)
class MetaRegression(Result, kind="meta_regression"):
    """`table` has the coefficients by term and predictor, and `residual` the variation that they leave."""

    method: str
    table: pd.DataFrame
    residual: pd.DataFrame
    notes: tuple[str, ...] = ()

    def _blocks(self) -> list[Block]:
        heading = f"Effects regressed on group variables, by {_METHODS[self.method]}"
        return [heading, self.table, "The variation between groups that is left:", self.residual, *self.notes]

    def plot(self) -> Any:
        from saomnb.charts.intervals import intervals

        slopes = self.table[self.table.index.get_level_values("predictor") != "intercept"]
        return intervals(slopes, "Effects regressed on group variables", "Coefficient, with its 95% interval")


@dataclass(frozen=True, eq=False, repr=False)
class MetaAnalysis(Result, kind="meta_analysis"):
    """`table` has a row for each term. `estimates` and `se` are what went in, and `left_out` what did not, and why."""

    method: str
    table: pd.DataFrame
    estimates: pd.DataFrame
    se: pd.DataFrame
    left_out: pd.DataFrame
    notes: tuple[str, ...] = ()

    def _blocks(self) -> list[Block]:
        return [
            f"Meta-analysis of {len(self.estimates)} groups, by {_METHODS[self.method]}",
            *self.notes,
            self.table[["estimate", "se", "p", "lower", "upper", "sigma", "q_p", *_COLUMNS[-3:]]],
            "estimate is the mean effect over groups, and sigma its standard deviation between them. A small q_p "
            "shows that groups differ. A small fisher_left shows a negative effect in some group, and fisher_right a "
            "positive one. .table has more.",
            *_left_out_blocks(self.left_out),
        ]

    def _panels(self, term: Any) -> list[tuple[str, pd.DataFrame, pd.Series]]:
        known = self.table.dropna(subset="estimate")
        terms = known.index if term is None else [_term(term, known.index)]
        groups = {it: pd.DataFrame({"estimate": self.estimates[it], "se": self.se[it]}).dropna() for it in terms}
        return [(str(it), groups[it], known.loc[it]) for it in terms]

    def forest(self, term: Any = None) -> Any:
        """Each group's estimate with its interval, above the mean; for one term, or all."""
        from saomnb.charts import meta

        return meta.side_by_side([meta.forest(*it) for it in self._panels(term)])

    plot = forest

    def funnel(self, term: Any = None) -> Any:
        """Estimates against their standard errors; for one term, or all."""
        from saomnb.charts import meta

        return meta.side_by_side([meta.funnel(*it) for it in self._panels(term)])

    def regress(self, variables: Any, term: Any = None) -> MetaRegression:
        """Explain the differences between groups by their variables: a DataFrame or dict, by the groups' names."""
        given = meta_input.group_predictors(variables, self.estimates.index)
        rows, residual, notes = {}, {}, list(self.notes)
        if lacking := [str(it) for it in given.index[given.isna().any(axis=1)]]:
            notes.append(f"Left out for a missing group variable: {joined(lacking)}.")
        for name in self.table.index if term is None else [_term(term, self.table.index)]:
            used = self.estimates[name].notna() & given.notna().all(axis=1)
            x, df = given[used].to_numpy(), int(used.sum()) - given.shape[1] - 1
            if df < 1:
                raise DataError(f"{name} has {used.sum()} groups, too few for {given.shape[1]} group variables.")
            x_units = np.where(x.any(axis=0), np.abs(x).max(axis=0), 1.0)
            x = x / x_units
            if not given.shape[1] or (collinear := dependent_columns(x)):
                which = joined([given.columns[at] for at in collinear]) if given.shape[1] else "Each group variable"
                raise DataError(f"{which}: constant or collinear over the groups that estimate {name}. Drop one.")
            known = self.estimates[name][used].to_numpy(), self.se[name][used].to_numpy()
            values, errors, unit = in_own_unit(*known, str(name))
            effects = RandomEffects(values, errors, np.c_[np.ones(len(x)), x])
            sigma = effects.sigma(self.method)
            beta, covariance = effects.weighted(sigma)
            units = unit / np.append(1.0, x_units)
            coefficients = zip(["intercept", *given], beta * units, np.sqrt(np.diag(covariance)) * units, strict=True)
            for predictor, value, se in coefficients:
                rows[name, predictor] = value, se, two_sided_p(value / se), value - Z_95 * se, value + Z_95 * se
            residual[name] = sigma * unit, effects.q(), chi2_p(effects.q(), df), len(x)
        index = pd.MultiIndex.from_tuples(list(rows), names=["term", "predictor"])
        left = pd.DataFrame(list(residual.values()), list(residual), ["sigma", "q", "q_p", "n_groups"])
        table = pd.DataFrame(list(rows.values()), index, _COLUMNS[:5])
        return MetaRegression(self.method, table, left.rename_axis("term"), tuple(notes))


@dataclass(frozen=True, eq=False, repr=False)
class CombinedScoreTests(Result, kind="combined_score_tests"):
    """`table` combines the groups' one-sided score statistics, which are in `z`."""

    table: pd.DataFrame
    z: pd.DataFrame
    left_out: pd.DataFrame
    notes: tuple[str, ...] = ()

    def _blocks(self) -> list[Block]:
        key = "A small fisher_left shows a negative effect in some group, fisher_right a positive one, t2_p either."
        heading = f"Score tests of {len(self.z)} groups, combined"
        return [heading, *self.notes, self.table, key, *_left_out_blocks(self.left_out)]

    def plot(self) -> Any:
        from saomnb.charts import intervals, meta

        return meta.side_by_side([intervals.z_bars(z.dropna(), str(term)) for term, z in self.z.items()])


def combine_score_tests(
    tests: dict[Any, ScoreTest], omitted: list[meta_input.Omission], doubts: list[str]
) -> CombinedScoreTests:
    labels = list(dict.fromkeys(label for test in tests.values() for label in test.table.index))
    names = pd.Index(meta_input.term_names(labels), name="term")
    values = [[dict(test.table["z"].items()).get(label, np.nan) for label in labels] for test in tests.values()]
    z, explained = pd.DataFrame(values, pd.Index(list(tests), name="group"), names), {it[:2] for it in omitted}
    gaps = [(z.index[i], names[j]) for i, j in np.argwhere(z.isna())]
    omitted = omitted + [(*it, "Not tested.") for it in gaps if it not in explained]
    rows = [combined_tests(it.dropna().to_numpy()) | {"n_groups": it.count()} for _, it in z.items()]
    notes = [f"Group {group}: {note}" for group, test in tests.items() for note in test.notes]
    return CombinedScoreTests(pd.DataFrame(rows, names), z, _left_out(omitted), (*_warned(doubts), *notes))


def _combine(estimates: pd.Series, se: pd.Series, method: str) -> dict[str, float]:
    if not estimates.count():
        return {"n_groups": 0}
    values, errors, unit = in_own_unit(estimates.dropna().to_numpy(), se.dropna().to_numpy(), str(estimates.name))
    row = {"n_groups": len(values)} | combined_tests(values / errors)
    if len(values) < 2:
        return row
    effects = RandomEffects(values, errors, np.ones((len(values), 1)))
    sigma = effects.sigma(method)
    mean, variance = (it.item() for it in effects.weighted(sigma))
    error = np.sqrt(variance)
    interval = effects.mean_interval(sigma) if method == "ml" else (mean - Z_95 * error, mean + Z_95 * error)
    of_sigma = (np.nan, np.nan) if method == "two_step" else effects.sigma_interval(sigma, method == "reml")
    q = effects.q()
    figures = mean, error, two_sided_p(mean / error), *interval, sigma, *of_sigma, q, chi2_p(q, len(values) - 1)
    row |= dict(zip(_COLUMNS, figures, strict=False))
    return row | {column: float(row[column]) * unit for column in _IN_UNITS}


def meta_analysis(
    fits: Any = None,
    *,
    estimates: Any = None,
    se: Any = None,
    method: str = "ml",
    max_se: float | None = None,
    rates: bool = False,
) -> Any:
    """Combine groups, term by term: the mean effect, how much it varies, and whether any group has it.

    Parameters
    ----------
    fits
        A list or dict of fits, such as `model.fit_groups()` gives. Their models may differ, and their data must.
        Score tests in their place are combined by Fisher's method.
    estimates, se
        Instead of fits: two tables, groups by terms, with NaN where a group lacks a term.
    method
        "ml", with profile-likelihood intervals; "reml"; or "two_step".
    max_se
        Leave out an estimate whose standard error is larger.
    rates
        Whether to combine the basic rates of the fits too.
    """
    choice(method, tuple(_METHODS), "method")
    if (fits is None) == (estimates is None) or (estimates is None) != (se is None):
        raise ModelError("Give either fits, or both estimates= and se=.")
    doubts: list[str] = []
    if fits is None:
        values, errors, omitted = meta_input.given_tables(estimates, se)
    else:
        failures = fits.failures if isinstance(fits, GroupFits) else {}
        if failures and not fits:
            raise ModelError(f"No group has a fit. Of the first: {next(iter(failures.values()))}")
        groups = meta_input.by_group(fits, "a fit")
        if all(isinstance(it, ScoreTest) for it in groups.values()):
            return combine_score_tests(groups, [], meta_checks.doubts_about_tests(groups))
        values, errors, omitted = meta_input.tables_of_fits(groups, choice(rates, (True, False), "rates"))
        omitted += [(group, meta_input.ALL_TERMS, why) for group, why in failures.items() if group not in groups]
        doubts = meta_checks.doubts_about_fits({group: groups[group] for group in values.index})
    if dropped := [str(group) for group, term, _ in omitted if term == meta_input.ALL_TERMS]:
        warn_user(
            f"Left out for want of a converged fit: group {joined(dropped)}. .left_out says why. The result speaks "
            "only for the other groups, so fit these again, or report that they are missing.",
            ModelWarning,
        )
    if max_se is not None:
        wide = errors > number(max_se, "max_se")
        reason = f"Its standard error is above {max_se:g}."
        omitted += [(values.index[i], values.columns[j], reason) for i, j in np.argwhere(wide)]
        values, errors = values.mask(wide), errors.mask(wide)
    if not (values.count() >= 2).any():
        raise ModelError("A meta-analysis needs estimates of the same term from at least two groups.")
    table = pd.DataFrame([_combine(values[it], errors[it], method) for it in values], values.columns, _COLUMNS)
    return MetaAnalysis(method, table, values, errors, _left_out(omitted), _warned(doubts))
