"""A report's column of figures from elsewhere, such as those of a paper that is being replicated."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.errors import ModelError, near_matches
from saomnb.groups.matching import Label
from saomnb.reporting.rows import FIGURES
from saomnb.specification.parameters import is_basic_rate

# By term or (variable, term): an estimate, (estimate, se) or (estimate, lower, upper).
Published = Mapping[Any, float | Sequence[float]]

_Z_95 = 1.959964  # more than enough digits for figures that were printed


def published_table(model: str, published: Published, labels: list[Label]) -> pd.DataFrame:
    """The figures in the form of a fit's table. `labels` are the rows of the report's fits."""
    if not published:
        raise ModelError(f'{model} has no figures. Give them by term, as in {{"recip": (1.98, 0.31)}}.')
    rows = {}
    for key, given in published.items():
        subject = f"{key!r} of {model}"
        variable, term = _label_of(key, labels, subject)
        estimate, se, lower, upper = _checked_figures(given, subject)
        has_test = se > 0 and not is_basic_rate(term)
        p = math.erfc(abs(estimate / se) / math.sqrt(2)) if has_test else math.nan
        rows[variable, term] = [estimate, se, p, lower, upper]
    table = pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(rows), FIGURES)
    return table.assign(fixed=False, depends_on_seed=False)


def _label_of(key: str | Label, labels: list[Label], subject: str) -> Label:
    matches = [(variable, term) for variable, term in labels if key in (term, (variable, term))]
    if len(matches) == 1:
        return matches[0]
    problem = "is in several formulas: write (variable, term)." if matches else "is in no fit."
    raise ModelError(f"{subject} {problem}{near_matches(key, [term for _, term in labels])}")


def _checked_figures(given: float | Sequence[float], subject: str) -> tuple[float, float, float, float]:
    """The estimate, se, lower and upper, with NaN for those that do not follow from what is given."""
    try:
        estimate, *spread = np.array(given, float, ndmin=1).tolist()
        if len(spread) > 1:
            se = math.nan
            lower, upper = spread
        else:
            se = spread[0] if spread else math.nan
            lower, upper = estimate - _Z_95 * se, estimate + _Z_95 * se
    except (TypeError, ValueError):
        raise ModelError(f"{subject} must be a number, (estimate, se) or (estimate, lower, upper).") from None
    if se < 0 or lower > upper:
        raise ModelError(f"{subject} has a negative standard error, or its bounds in the wrong order.")
    return estimate, se, lower, upper
