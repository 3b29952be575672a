"""The record of what is left out of a result over groups, and why."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from saomnb.core.wording import joined

ALL_TERMS = "all terms"


class Omission(NamedTuple):
    group: Hashable
    term: Hashable  # ALL_TERMS if the whole group is left out
    reason: str


def omissions_where(is_omitted: pd.DataFrame, reason: str) -> list[Omission]:
    """One for each true cell of a table of groups by terms."""
    groups, terms = is_omitted.index, is_omitted.columns
    return [Omission(groups[row], terms[column], reason) for row, column in np.argwhere(is_omitted)]


def left_out_table(omissions: list[Omission]) -> pd.DataFrame:
    """What users see as `.left_out`."""
    return pd.DataFrame(omissions, columns=["group", "term", "reason"], dtype=object)


def left_out_sentences(left_out: pd.DataFrame) -> list[str]:
    """A sentence for each term and reason, which names all its groups."""
    cases: dict[tuple[str, str], list[str]] = {}
    for group, term, reason in left_out.itertuples(index=False):
        cases.setdefault((str(term), reason), []).append(str(group))
    return [f"Left out for {term}: group {joined(groups)}. {reason}" for (term, reason), groups in cases.items()]
