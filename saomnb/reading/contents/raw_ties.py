"""One wave of ties as a file gives it, whatever its shape: not yet recoded, nor matched to the actors."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saomnb.core.arrays import Floats
from saomnb.core.errors import DataError
from saomnb.core.wording import listed
from saomnb.data.tables import as_numbers, check_size, is_sparse
from saomnb.reading.contents.grid import Ints
from saomnb.reading.contents.words import Words, as_word, key_of
from saomnb.reading.limits import PER_ENTRY, require_room


@dataclass(kw_only=True)
class RawTies:
    """The listed cells of a table of rows by columns. Those not listed are 0."""

    form: str  # "matrix", "graph", "edges" or "nominations"
    rows: list[str] | int  # IDs, or how many there are if they have none
    columns: list[str] | int
    egos: Ints  # into rows
    alters: Ints  # into columns
    values: Floats  # NaN where missing, or text
    texts: dict[str, Ints] = field(default_factory=dict)  # the entries that hold each text; "" for empty cells
    lines: Ints | None = None  # each entry's row in the file
    kind: str | None = None  # if the file says so
    may_be_two_mode: bool = False
    names_second_mode: bool = False  # its receivers are headed "club" or the like
    lists_respondents: bool = False  # whether those who named nobody have a row too
    has_zeros: bool = True  # off the diagonal of a matrix
    fillers: list[str] = field(default_factory=list)  # codes in the place of a receiver, which were left out
    silent: list[str] = field(default_factory=list)  # those whose whole answer is a missing code
    attributes: pd.DataFrame | None = None  # of a graph's nodes

    @property
    def shape(self) -> tuple[int, int]:
        n_rows, n_columns = (it if isinstance(it, int) else len(it) for it in (self.rows, self.columns))
        return n_rows, n_columns

    def line(self, entry: int) -> int | None:
        return None if self.lines is None else int(self.lines[entry])


def values_of(codes: Ints, words: Words) -> dict[str, Any]:
    """The `values` and `texts` of these cells."""
    is_worded = words.is_text | words.is_ambiguous
    is_worded[0] = True
    entries = np.flatnonzero(is_worded[codes])
    groups: Any = pd.Series(entries).groupby(codes[entries]).indices
    texts = {str(words.items[code]): entries[places] for code, places in groups.items()}
    return {"values": np.where(is_worded, np.nan, words.numbers)[codes], "texts": texts}


def require_room_for_entries(n_entries: int | np.integer) -> None:
    require_room(PER_ENTRY * int(n_entries), f"Reading its {n_entries:,} ties or values")


def from_matrix(matrix: Any, rows: Any = None, columns: Any = None) -> RawTies:
    """From numbers in a dense or sparse matrix."""
    check_size(matrix.shape)
    require_room_for_entries(matrix.nnz if is_sparse(matrix) else np.count_nonzero(matrix))
    if is_sparse(matrix):
        entries = matrix.tocoo(copy=True)
        entries.sum_duplicates()
        egos, alters, values = entries.row, entries.col, entries.data
    else:
        egos, alters = np.nonzero(matrix)
        values = matrix[egos, alters]
    return RawTies(
        form="matrix",
        rows=int(matrix.shape[0]) if rows is None else distinct_keys(rows),
        columns=int(matrix.shape[1]) if columns is None else distinct_keys(columns),
        egos=egos,
        alters=alters,
        values=as_numbers(values).astype(float),
    )


def distinct_keys(labels: Iterable[Any]) -> list[str]:
    keys = [key_of(label) for label in labels]
    if "" in keys:
        raise DataError(f"Label number {keys.index('') + 1} is blank. Give every actor an ID.")
    if repeated := [key for key, count in Counter(keys).items() if count > 1]:
        raise DataError(f"The labels repeat {listed(repeated)}. Give every actor an ID of their own.")
    return keys


def from_edges(
    rows: Sequence[Any] | int,
    columns: Sequence[Any] | int,
    edges: Sequence[tuple[int, int, Any]],
    kind: str | None,
    lines: Sequence[int] | None = None,
) -> RawTies:
    """From a graph: its nodes, and (row, column, value) for each edge."""
    distinct: dict[Any, int] = {"": 0}
    codes: NDArray[Any] = np.array([distinct.setdefault(as_word(it[2]), len(distinct)) for it in edges], np.intp)
    ties = RawTies(
        form="graph",
        rows=rows if isinstance(rows, int) else distinct_keys(rows),
        columns=columns if isinstance(columns, int) else distinct_keys(columns),
        egos=np.array([edge[0] for edge in edges], np.intp),
        alters=np.array([edge[1] for edge in edges], np.intp),
        lines=None if lines is None else np.array(lines),
        kind=kind,
        **values_of(codes, Words(list(distinct), ".")),
    )
    check_size(ties.shape)
    return ties
