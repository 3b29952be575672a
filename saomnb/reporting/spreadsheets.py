"""A report as CSV or Excel, with unrounded numbers. Whatever is text stays text."""

import csv
import io
import math

import pandas as pd

from saomnb.groups.matching import term_names
from saomnb.reporting.rows import DOUBT_NOTE, DOUBT_REMEDY, ReportRow

_Value = str | float | None  # None for an empty cell
_Line = list[_Value]  # two labels, and then the estimate, se and p of each model

_FORMULA_SIGNS = ("=", "+", "-", "@")  # a spreadsheet would run a text that starts with one


def as_csv(rows: list[ReportRow], facts: pd.DataFrame) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for line in [_heading(facts), *map(_figures, rows), *_foot(rows, facts)]:
        writer.writerow(map(_inert, line))
    return text.getvalue()


def _inert(value: _Value) -> _Value:
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_SIGNS):
        return f"'{value}"
    return value


def as_excel(rows: list[ReportRow], facts: pd.DataFrame, digits: int) -> bytes:
    """The numbers are shown with the decimals of the printed table."""
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        sheet = book.add_worksheet("Estimates")

        def write(position: int, line: _Line, text_style: object = None, number_style: object = None) -> None:
            for column, value in enumerate(line):
                if isinstance(value, str):
                    sheet.write_string(position, column, value, text_style)
                elif value is not None:
                    sheet.write_number(position, column, value, number_style)

        write(0, _heading(facts), text_style=book.add_format({"bold": True, "bottom": 1}))
        for position, row in enumerate(rows, 1):
            style = book.add_format({"num_format": _excel_format(row.decimals(digits))})
            write(position, _figures(row), number_style=style)
        for position, line in enumerate(_foot(rows, facts), 1 + len(rows)):
            write(position, line)
        sheet.autofit()
        sheet.freeze_panes(1, 2)
    return content.getvalue()


def _excel_format(decimals: int | None) -> str:
    if decimals is None:
        return "0.00E+00"
    return "0." + "0" * decimals if decimals else "0"


def _heading(facts: pd.DataFrame) -> _Line:
    line: _Line = ["variable", "term"]
    for model in facts.columns:
        line += [f"{model}: estimate", f"{model}: se", f"{model}: p"]
    return line


def _figures(row: ReportRow) -> _Line:
    line: _Line = [row.variable, row.term]
    for figures in row.by_model:
        line += [None if math.isnan(number) else float(number) for number in (figures.estimate, figures.se, figures.p)]
    return line


def _foot(rows: list[ReportRow], facts: pd.DataFrame) -> list[_Line]:
    lines = []
    for label, texts in facts.iterrows():
        line: _Line = [None, str(label)]
        for text in texts:
            line += [text, None, None]
        lines.append(line)
    if any(row.depends_on_seed for row in rows):
        lines += _doubts(rows, len(facts.columns))
    return lines


def _doubts(rows: list[ReportRow], n_models: int) -> list[_Line]:
    """Lines that name the terms in doubt under each model's p. So the figures stay plain numbers."""
    names = term_names((row.variable, row.term) for row in rows)
    doubts: _Line = [None, DOUBT_NOTE]
    remedy: _Line = [None, DOUBT_REMEDY]
    for model in range(n_models):
        doubted = [name for name, row in zip(names, rows, strict=True) if row.by_model[model].depends_on_seed]
        doubts += [None, None, "; ".join(doubted) or None]
        remedy += [None, None, None]
    return [doubts, remedy]
