"""From a report's figures to the texts of its table: rounded numbers, stars and footnotes."""

import math

import pandas as pd

from saomnb.reporting.facts import has_bayesian_fit
from saomnb.reporting.rows import DOUBT_NOTE, DOUBT_REMEDY, ReportRow, TermFigures
from saomnb.reporting.table_formats import Cell, TextTable

_STAR_LEVELS = (0.05, 0.01, 0.001)
_DOUBT_MARK = "?"  # not a dagger, which readers take for p < 0.10


def typeset(rows: list[ReportRow], facts: pd.DataFrame, digits: int, stars: bool) -> TextTable:
    sections: dict[str, list[tuple[str, list[Cell]]]] = {}
    for row in rows:
        decimals = row.decimals(digits)
        number_format = f"z.{digits}e" if decimals is None else f"z.{decimals}f"
        cells = [_cell(figures, number_format, stars) for figures in row.by_model]
        sections.setdefault(row.variable, []).append((row.term, cells))
    known_facts = [(str(label), list(texts)) for label, texts in facts.iterrows() if any(texts)]
    return TextTable(list(facts.columns), sections, known_facts, _notes(rows, facts, stars))


def _cell(figures: TermFigures, number_format: str, stars: bool) -> Cell:
    if math.isnan(figures.estimate):
        return Cell()
    if figures.is_fixed:
        se = "(fixed)"
    elif math.isnan(figures.se):
        se = ""
    else:
        se = f"({figures.se:{number_format}})"
    return Cell(f"{figures.estimate:{number_format}}", _marks(figures) if stars else "", se)


def _marks(figures: TermFigures) -> str:
    stars = "".join("*" for level in _STAR_LEVELS if figures.p < level)
    return stars + _DOUBT_MARK if figures.depends_on_seed else stars


def _notes(rows: list[ReportRow], facts: pd.DataFrame, stars: bool) -> list[str]:
    key = "Standard errors in parentheses."
    if stars:
        key += " * p < 0.05, ** p < 0.01, *** p < 0.001."
    notes = [key]
    if has_bayesian_fit(facts):
        notes.append("For a Bayesian fit, posterior means and standard deviations.")
        if stars:
            notes.append("Its p is twice the posterior probability of the less likely sign.")
    if stars and any(row.depends_on_seed for row in rows):
        notes += [f"{_DOUBT_MARK} {DOUBT_NOTE}", DOUBT_REMEDY]
    return notes
