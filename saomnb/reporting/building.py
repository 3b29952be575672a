"""`sn.report`, which lines up several fits term by term."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from saomnb.core.arguments import choice, whole_number
from saomnb.core.errors import ConvergenceWarning, ModelError, near_matches, warn_user
from saomnb.groups.matching import Label, TermMatcher, by_group
from saomnb.interpret.seed_doubt import depends_on_seed
from saomnb.model.fit import Fit
from saomnb.reporting.facts import facts_of
from saomnb.reporting.published import Published, published_table
from saomnb.reporting.report import Report
from saomnb.reporting.rows import FIGURES
from saomnb.specification.parameters import is_basic_rate

_MOST_DIGITS = 12


def report(
    *fits: Fit | Sequence[Fit] | Mapping[Any, Fit | Published],
    labels: Mapping[Any, str] | None = None,
    digits: int = 3,
    stars: bool = True,
    rates: bool = True,
) -> Report:
    """Set fits side by side in a table, to show or to write as HTML, LaTeX, Markdown, CSV or Excel.

    Parameters
    ----------
    *fits : Fit, list or dict
        Fits, a list of them, or a dict by the heading of their column. In a dict, a column may also be published
        figures by term: an estimate, (estimate, se) or (estimate, lower, upper).
    labels : dict, optional
        Other names, by term, (variable, term) or variable. Terms with one name share a row.
    digits : int
        The number of decimals. A row gets more if its standard error would round to 0.
    stars : bool
        Whether to mark significance. Beside the stars, a question mark says that another seed could put p on the other
        side of 0.05.
    rates : bool
        Whether to show the basic rates.

    Returns
    -------
    Report

    Examples
    --------
    >>> fit = sn.Model(sn.datasets.load("village"), "friend ~ density + recip").fit(seed=1, progress=False)
    >>> columns = {"Here": fit, "Printed": {"recip": (1.98, 0.31)}}
    >>> sn.report(columns, labels={"recip": "Reciprocity"}, digits=2, rates=False)
                      Here          Printed
    friend
      density          ...
      Reciprocity      ...   1.98*** (0.31)
    ...
    """
    models = _by_heading(fits)
    digits = whole_number(digits, "digits", 0, _MOST_DIGITS)
    rates = choice(rates, (True, False), "rates")

    tables, known = _tables_by_model(models)
    rows = _rows_to_show(known, rates)
    index = pd.MultiIndex.from_tuples(_renamed(rows, labels), names=["variable", "term"])
    facts = {name: facts_of(model) if isinstance(model, Fit) else {} for name, model in models.items()}
    return Report(
        table=_figures(tables, rows, index),
        fixed=_flags("fixed", tables, rows, index),
        facts=pd.DataFrame(facts, dtype=object).fillna(""),
        digits=digits,
        stars=bool(choice(stars, (True, False), "stars")),
        depends_on_seed=_flags("depends_on_seed", tables, rows, index),
    )


def _by_heading(arguments: tuple[object, ...]) -> dict[str, object]:
    """The models, by the headings of their columns."""
    if len(arguments) == 1 and isinstance(arguments[0], Mapping):
        return {f"{heading}": model for heading, model in by_group(arguments[0], "a fit").items()}
    if len(arguments) == 1 and isinstance(arguments[0], list | tuple):
        return {f"Model {number}": model for number, model in by_group(arguments[0], "a fit").items()}
    return {f"Model {number}": model for number, model in by_group(arguments, "a fit").items()}


def _tables_by_model(models: dict[str, object]) -> tuple[dict[str, pd.DataFrame], list[Label]]:
    """Each model's table, with one label for a term in all; and those labels."""
    matcher = TermMatcher()
    # The fits come first, since published figures are looked up among their terms.
    tables = {
        name: _fit_table(name, model, matcher) for name, model in models.items() if not isinstance(model, Mapping)
    }
    for name, model in models.items():
        if isinstance(model, Mapping):
            tables[name] = published_table(name, model, matcher.labels)
    return {name: tables[name] for name in models}, matcher.labels


def _fit_table(name: str, fit: object, matcher: TermMatcher) -> pd.DataFrame:
    if not isinstance(fit, Fit):
        raise ModelError(f"{name} is a {type(fit).__name__}, not a fit of an actor-oriented model.")
    if not fit.converged:
        warn_user(f"{name} has not converged, and the table says so. {fit.message}", ConvergenceWarning)
    index = pd.MultiIndex.from_tuples(matcher.match(fit))
    return fit.table.assign(depends_on_seed=depends_on_seed(fit)).set_axis(index)


def _rows_to_show(known: list[Label], rates: bool) -> list[Label]:
    """Each variable's rows together, with its basic rates first."""
    rows = [(variable, term) for variable, term in known if rates or not is_basic_rate(term)]
    if not rows:
        raise ModelError("These models have only rates: leave out rates=False.")
    variables = [variable for variable, _ in rows]

    def place(row: Label) -> tuple[int, bool]:
        variable, term = row
        return variables.index(variable), not is_basic_rate(term)

    return sorted(rows, key=place)


def _renamed(rows: list[Label], labels: object) -> list[Label]:
    """The rows under the user's names."""
    if labels is None:
        return rows
    if not isinstance(labels, Mapping):
        raise ModelError(f'labels must be a dict such as {{"recip": "Reciprocity"}}, not {labels!r}.')
    known = [*rows, *itertools.chain.from_iterable(rows)]
    for key in labels:
        if key not in known:
            raise ModelError(f"labels names {key!r}, which is in no model.{near_matches(key, known)}")
    renamed = []
    for variable, term in rows:
        new_variable = labels.get(variable, variable)
        new_term = labels.get((variable, term), labels.get(term, term))
        renamed.append((str(new_variable), str(new_term)))
    return renamed


def _figures(tables: dict[str, pd.DataFrame], rows: list[Label], index: pd.Index) -> pd.DataFrame:
    """The models' figures side by side. `index` has the rows' new names, and rows with one name are merged."""
    by_model = {name: table.reindex(index=rows, columns=FIGURES) for name, table in tables.items()}
    figures = pd.concat(by_model, axis=1, names=["model", "figure"]).set_axis(index)
    if not index.has_duplicates:
        return figures
    n_figures_in_cell = figures.notna().groupby(level=[0, 1]).sum()
    if n_figures_in_cell.to_numpy().max() > 1:
        raise ModelError("labels gives two terms of one model the same name.")
    return figures.groupby(level=[0, 1], sort=False).first()


def _flags(column: str, tables: dict[str, pd.DataFrame], rows: list[Label], index: pd.Index) -> pd.DataFrame:
    """A column of yes or no from each model's table, with the rows of `_figures`."""
    by_model = {name: table[column].reindex(rows, fill_value=False).to_numpy() for name, table in tables.items()}
    flags = pd.DataFrame(by_model, index)
    return flags.groupby(level=[0, 1], sort=False).any() if index.has_duplicates else flags
