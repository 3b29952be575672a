"""Several fits side by side, for a paper."""

import csv
import io
import math
import os
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.arguments import choice, whole_number
from saomnb.core.errors import ConvergenceWarning, DataError, ModelError, near_matches, warn_user
from saomnb.core.html import html_block
from saomnb.groups.meta_input import by_group, parameter_keys, term_names
from saomnb.interpret.caveats import varying_terms
from saomnb.interpret.seed_doubt import depends_on_seed
from saomnb.reporting import table_formats
from saomnb.reporting.table_formats import Cell, Layout
from saomnb.results.number_texts import decimals_for, needs_exponent
from saomnb.results.result import Result
from saomnb.storage.archive import replacing

Target = str | os.PathLike[str]
_FIGURES = ["estimate", "se", "p", "lower", "upper"]
_METHODS = {"mom": "moments", "gmom": "generalized moments", "ml": "maximum likelihood", "bayes": "Bayesian"}
_STAR_LEVELS = (0.05, 0.01, 0.001)
_POSTERIOR_NOTE = "For a Bayesian fit, posterior means and standard deviations."
_POSTERIOR_P_NOTE = "Its p is twice the posterior probability of the less likely sign."
_DOUBT = "?"  # not a dagger, which readers take for p < 0.10
_DOUBT_NOTE = "Another seed could put p on the other side of 0.05."
_DOUBT_REMEDY = "Fit again with precision='publication'. If the doubt stays, report the effect as borderline."
_FORMATS = {".html": "html", ".htm": "html", ".tex": "latex", ".md": "markdown", ".csv": "csv", ".xlsx": "excel"}


def _write(path: Target, content: bytes) -> None:
    with replacing(path) as stream:
        stream.write(content)


def _deliver(text: str, path: Target | None, encoding: str = "utf-8") -> str | None:
    if path is None:
        return text
    _write(path, text.encode(encoding))
    return None


@dataclass(frozen=True, eq=False, repr=False)
class Report(Result, kind="report"):
    """`table` has the figures, by (variable, term) and (model, figure); `facts` says how each model was fitted.

    `depends_on_seed` is True, by term and model, where another seed could put p on the other side of 0.05.
    Each `to_...` method gives the text, or writes it to a file. `save` picks the format by the file's ending.
    """

    table: pd.DataFrame
    fixed: pd.DataFrame
    facts: pd.DataFrame
    digits: int = 3
    stars: bool = True
    depends_on_seed: pd.DataFrame | None = None

    def _figures(self, at: int) -> Any:
        """Models by figures."""
        return self.table.iloc[at].to_numpy().reshape(-1, len(_FIGURES))

    def _doubts(self) -> pd.DataFrame:
        return self.fixed & False if self.depends_on_seed is None else self.depends_on_seed

    def _decimals(self, at: int) -> int | None:
        """None if the row needs exponents."""
        estimates, errors = self._figures(at)[:, :2].T
        sizes = [size for size in np.where(errors > 0, errors, np.abs(estimates)) if 0 < size < math.inf]
        if any(needs_exponent(size) for size in sizes):
            return None
        # A covariate in large units must not read 0.000 (0.000).
        smallest = min(sizes, default=1.0)
        return self.digits if smallest >= 10**-self.digits else decimals_for(smallest)

    def _cells(self, at: int) -> list[Cell]:
        cells, decimals = [], self._decimals(at)
        form = f"z.{self.digits}e" if decimals is None else f"z.{decimals}f"
        by_model = zip(self._figures(at), self.fixed.iloc[at], self._doubts().iloc[at], strict=True)
        for (estimate, se, p, *_), is_fixed, is_doubted in by_model:
            marks = "*" * sum(int(p < level) for level in _STAR_LEVELS) + (_DOUBT if is_doubted else "")
            error = "(fixed)" if is_fixed else "" if np.isnan(se) else f"({se:{form}})"
            cells.append(Cell() if np.isnan(estimate) else Cell(f"{estimate:{form}}", marks * self.stars, error))
        return cells

    def _notes(self) -> list[str]:
        notes = ["Standard errors in parentheses." + " * p < 0.05, ** p < 0.01, *** p < 0.001." * self.stars]
        if _METHODS["bayes"] in self.facts.to_numpy():
            notes += [_POSTERIOR_NOTE, _POSTERIOR_P_NOTE] if self.stars else [_POSTERIOR_NOTE]
        if self.stars and self._doubts().any(axis=None):
            notes += [f"{_DOUBT} {_DOUBT_NOTE}", _DOUBT_REMEDY]
        return notes

    def _layout(self) -> Layout:
        sections: dict[str, list[tuple[str, list[Cell]]]] = {}
        for at, (variable, term) in enumerate(self.table.index):
            sections.setdefault(variable, []).append((term, self._cells(at)))
        facts = [(str(label), list(row)) for label, row in self.facts.iterrows() if any(row)]
        return Layout(list(self.facts.columns), sections, facts, self._notes())

    def __repr__(self) -> str:
        return table_formats.as_text(self._layout())

    def _repr_html_(self) -> str:
        return html_block([table_formats.as_html(self._layout())])

    def to_html(self, path: Target | None = None) -> str | None:
        """A file is a whole page, which Word opens as a table."""
        table = table_formats.as_html(self._layout())
        page = f'<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">\n<title>Estimates</title>\n{table}</html>\n'
        return _deliver(table if path is None else page, path)

    def to_latex(self, path: Target | None = None) -> str | None:
        return _deliver(table_formats.as_latex(self._layout()), path)

    def to_markdown(self, path: Target | None = None) -> str | None:
        return _deliver(table_formats.as_markdown(self._layout()), path)

    def _sheet(self) -> list[list[Any]]:
        """Unrounded numbers; None for an empty cell."""
        rows: list[list[Any]] = [["variable", "term"]]
        rows[0] += [f"{model}: {figure}" for model in self.facts.columns for figure in _FIGURES[:3]]
        for at, label in enumerate(self.table.index):
            rows.append([*label, *(None if np.isnan(it) else float(it) for it in self._figures(at)[:, :3].ravel())])
        facts = self.facts.iterrows()
        rows += [[None, label, *(cell for it in row for cell in (it, None, None))] for label, row in facts]
        return rows + self._doubts_in_sheet()

    def _doubts_in_sheet(self) -> list[list[str | None]]:
        """Rows for the foot, which name the terms under each model's p. So the figures stay plain numbers."""
        doubts = self._doubts()
        if not doubts.any(axis=None):
            return []
        named: list[str | None] = [None, _DOUBT_NOTE]
        for _, is_doubted in doubts.items():
            terms = [name for name, it in zip(term_names(list(doubts.index)), is_doubted, strict=True) if it]
            named += [None, None, "; ".join(terms) or None]
        return [named, [None, _DOUBT_REMEDY, *[None] * (len(named) - 2)]]

    def to_csv(self, path: Target | None = None) -> str | None:
        def inert(cell: Any) -> Any:
            # A spreadsheet would run such a text as a formula.
            return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell

        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows([inert(cell) for cell in row] for row in self._sheet())
        return _deliver(text.getvalue(), path, "utf-8-sig")

    def to_excel(self, path: Target) -> None:
        import xlsxwriter

        content, rows = io.BytesIO(), self._sheet()
        with xlsxwriter.Workbook(content, {"in_memory": True, "nan_inf_to_errors": True}) as book:
            sheet, bold = book.add_worksheet("Estimates"), book.add_format({"bold": True, "bottom": 1})
            for at, row in enumerate(rows):
                decimals = self._decimals(at - 1) if 0 < at <= len(self.table) else 0
                form = "0.00E+00" if decimals is None else f"0.{'0' * decimals}".rstrip(".")
                style = book.add_format({"num_format": form})
                for column, cell in enumerate(row):
                    if isinstance(cell, str):
                        sheet.write_string(at, column, cell, None if at else bold)
                    elif cell is not None:
                        sheet.write_number(at, column, cell, style)
            sheet.autofit()
            sheet.freeze_panes(1, 2)
        _write(path, content.getvalue())

    def save(self, path: Target) -> None:
        """Write a .html, .tex, .md, .csv or .xlsx file; or a .saom file that `sn.load` opens."""
        suffix = Path(str(path)).suffix.lower()
        if suffix in _FORMATS:
            getattr(self, f"to_{_FORMATS[suffix]}")(path)
        elif suffix == ".saom":
            super().save(path)
        else:
            raise DataError(f"{path} must end in {', '.join(_FORMATS)} or .saom. Word opens the .html file.")

    def plot(self) -> Any:
        from saomnb.charts.intervals import compared

        parts = [pd.DataFrame(self.table[model]).assign(model=model) for model in self.facts.columns]
        unconverged = [str(model) for model, verdict in self.facts.loc["Converged"].items() if verdict == "NO"]
        title = f"Estimates (not converged: {', '.join(unconverged)})" if unconverged else "Estimates"
        table = pd.concat(parts).dropna(subset="estimate")
        return compared(table[~table.index.get_level_values("term").str.startswith("rate(")], title)


def _facts(fit: Any) -> dict[str, str]:
    ratio = fit.max_convergence_ratio
    facts = {
        "Method": "conditional " * fit.conditional + _METHODS.get(fit.method, fit.method),
        "Converged": "yes" if fit.converged else "NO",
        "Overall convergence ratio": "" if math.isnan(ratio) else f"{ratio:.2f}",
    }
    if varying := varying_terms(fit):
        facts["Mean over groups of"] = ", ".join(varying)
    return facts


def _renamed(rows: list[tuple[str, str]], labels: Any) -> list[tuple[str, str]]:
    if not isinstance(labels, Mapping | None):
        raise ModelError(f'labels must be a dict such as {{"recip": "Reciprocity"}}, not {labels!r}.')
    labels, known = labels or {}, [*rows, *(name for row in rows for name in row)]
    if unknown := [key for key in labels if key not in known]:
        raise ModelError(f"labels names {unknown[0]!r}, which is in no model.{near_matches(unknown[0], known)}")
    return [(str(labels.get(it[0], it[0])), str(labels.get(it, labels.get(it[1], it[1])))) for it in rows]


def _published(name: str, figures: Mapping[Any, Any], rows: list[tuple[str, str]]) -> pd.DataFrame:
    """Figures from elsewhere, by term: an estimate, (estimate, se) or (estimate, lower, upper)."""
    if not figures:
        raise ModelError(f'{name} has no figures. Give them by term, as in {{"recip": (1.98, 0.31)}}.')
    table = {}
    for key, given in figures.items():
        matches = [row for row in rows if key in (row, row[1])]
        if len(matches) != 1:
            problem = "is in several formulas: write (variable, term)." if matches else "is in no fit."
            raise ModelError(f"{key!r} of {name} {problem}{near_matches(key, [row[1] for row in rows])}")
        try:
            estimate, *spread = np.array(given, float, ndmin=1).tolist()
            se = spread[0] if len(spread) == 1 else math.nan
            lower, upper = spread if len(spread) > 1 else (estimate - 1.959964 * se, estimate + 1.959964 * se)
        except (TypeError, ValueError):
            raise ModelError(
                f"{key!r} of {name} must be a number, (estimate, se) or (estimate, lower, upper)."
            ) from None
        if se < 0 or lower > upper:
            raise ModelError(f"{key!r} of {name} has a negative standard error, or its bounds in the wrong order.")
        has_test = se > 0 and not matches[0][1].startswith("rate(")
        p = math.erfc(abs(estimate / se) / math.sqrt(2)) if has_test else math.nan
        table[matches[0]] = [estimate, se, p, lower, upper]
    published = pd.DataFrame(list(table.values()), pd.MultiIndex.from_tuples(table), _FIGURES)
    return published.assign(fixed=False, depends_on_seed=False)


def _flags(column: str, tables: dict[str, pd.DataFrame], rows: list[tuple[str, str]], index: pd.Index) -> pd.DataFrame:
    """A column of yes or no from each model's table, under the report's labels."""
    by_model = {name: it[column].reindex(rows, fill_value=False).to_numpy() for name, it in tables.items()}
    flags = pd.DataFrame(by_model, index)
    return flags.groupby(level=[0, 1], sort=False).any() if index.has_duplicates else flags


def report(*fits: Any, labels: Any = None, digits: int = 3, stars: bool = True, rates: bool = True) -> Report:
    """A table of one or more fits, to show or to write as HTML, LaTeX, Markdown, CSV or Excel.

    Parameters
    ----------
    *fits
        Fits, a list of them, or a dict by the heading of their column. In a dict, a column may also be published
        figures by term: an estimate, (estimate, se) or (estimate, lower, upper).
    labels
        Other names, by term, (variable, term) or variable. Terms with one name share a row.
    digits, stars, rates
        The decimals; whether to mark significance; whether to show the basic rates. Beside the stars, a question mark
        says that another seed could put p on the other side of 0.05.
    """
    given = fits[0] if len(fits) == 1 and isinstance(fits[0], Mapping | list | tuple) else fits
    named = {f"{'Model ' * (not isinstance(given, Mapping))}{key}": it for key, it in by_group(given, "a fit").items()}
    digits, rates = whole_number(digits, "digits", 0, 12), choice(rates, (True, False), "rates")
    spellings: dict[Hashable, tuple[str, str]] = {}
    tables = {}
    for name, fit in named.items():
        if isinstance(fit, Mapping):
            continue
        if not hasattr(fit, "_estimate"):
            raise ModelError(f"{name} is a {type(fit).__name__}, not a fit of an actor-oriented model.")
        if not fit.converged:
            warn_user(f"{name} has not converged, and the table says so. {fit.message}", ConvergenceWarning)
        own = [
            spellings.setdefault(key, label) for key, label in zip(parameter_keys(fit), fit.table.index, strict=True)
        ]
        tables[name] = fit.table.assign(depends_on_seed=depends_on_seed(fit)).set_axis(pd.MultiIndex.from_tuples(own))
    known = list(dict.fromkeys(spellings.values()))
    tables = {
        name: _published(name, it, known) if isinstance(it, Mapping) else tables[name] for name, it in named.items()
    }
    rows = [it for it in known if rates or not it[1].startswith("rate(")]
    if not rows:
        raise ModelError("These models have only rates: leave out rates=False.")
    variables = [variable for variable, _ in rows]
    rows.sort(key=lambda it: (variables.index(it[0]), not it[1].startswith("rate(")))
    index = pd.MultiIndex.from_tuples(_renamed(rows, labels), names=["variable", "term"])
    figures = {name: it.reindex(index=rows, columns=_FIGURES) for name, it in tables.items()}
    fixed, doubts = (_flags(column, tables, rows, index) for column in ("fixed", "depends_on_seed"))
    table = pd.concat(figures, axis=1, names=["model", "figure"]).set_axis(index)
    if index.has_duplicates:
        if table.notna().groupby(level=[0, 1]).sum().to_numpy().max() > 1:
            raise ModelError("labels gives two terms of one model the same name.")
        table = table.groupby(level=[0, 1], sort=False).first()
    by_model = {name: {} if isinstance(it, Mapping) else _facts(it) for name, it in named.items()}
    facts = pd.DataFrame(by_model, dtype=object).fillna("")
    return Report(table, fixed, facts, digits, bool(choice(stars, (True, False), "stars")), doubts)
