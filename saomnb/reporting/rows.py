"""A report's figures, row by row, as every format reads them."""

import math
from dataclasses import dataclass

import pandas as pd

from saomnb.results.number_texts import decimals_for, needs_exponent

FIGURES = ["estimate", "se", "p", "lower", "upper"]  # each model's columns in `Report.table`

DOUBT_NOTE = "Another seed could put p on the other side of 0.05."
DOUBT_REMEDY = "Fit again with precision='publication'. If the doubt stays, report the effect as borderline."


@dataclass(frozen=True)
class TermFigures:
    """Of one term in one model. NaN stands for a figure that the model does not have."""

    estimate: float
    se: float
    p: float
    is_fixed: bool
    depends_on_seed: bool


@dataclass(frozen=True)
class ReportRow:
    variable: str
    term: str
    by_model: list[TermFigures]

    @property
    def depends_on_seed(self) -> bool:
        return any(figures.depends_on_seed for figures in self.by_model)

    def decimals(self, digits: int) -> int | None:
        """`digits`, or more if the row's figures are too small for those. None if the row needs exponents."""
        sizes = [figures.se if figures.se > 0 else abs(figures.estimate) for figures in self.by_model]
        sizes = [size for size in sizes if 0 < size < math.inf]
        if any(needs_exponent(size) for size in sizes):
            return None
        # A covariate in large units must not read 0.000 (0.000).
        smallest = min(sizes, default=1.0)
        return digits if smallest >= 10**-digits else decimals_for(smallest)


def report_rows(table: pd.DataFrame, fixed: pd.DataFrame, depends_on_seed: pd.DataFrame | None) -> list[ReportRow]:
    """From the fields of a `Report`. A saved one may not know what depends on the seed."""
    if depends_on_seed is None:
        depends_on_seed = fixed & False
    rows = []
    for position, (variable, term) in enumerate(table.index):
        numbers = table.iloc[position].to_numpy().reshape(-1, len(FIGURES))
        models = zip(numbers, fixed.iloc[position], depends_on_seed.iloc[position], strict=True)
        by_model = [TermFigures(estimate, se, p, is_fixed, doubt) for (estimate, se, p, *_), is_fixed, doubt in models]
        rows.append(ReportRow(variable, term, by_model))
    return rows
