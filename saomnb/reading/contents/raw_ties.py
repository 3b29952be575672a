"""One wave of ties as a file gives it, whatever its shape: not yet recoded, nor matched to the actors."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from saomnb.core.arrays import Floats
from saomnb.core.errors import DataError
from saomnb.core.wording import listed
from saomnb.data.tables import RawArray, SparseMatrix, as_numbers, check_size, is_sparse, sparse_entries
from saomnb.reading.contents.grid import Ints
from saomnb.reading.contents.words import Word, Words, as_word, key_of
from saomnb.reading.limits import PER_ENTRY, require_room

Ids = list[str] | int  # the IDs of rows or columns, or how many there are if they have none
Edge = tuple[int, int, object]  # row, column, value


@dataclass(kw_only=True)
class RawTies:
    """The listed cells of a table of rows by columns. Those not listed are 0; a listed one is an "entry"."""

    form: str  # "matrix", "graph", "edges" or "nominations"
    rows: Ids
    columns: Ids
    egos: Ints  # into rows
    alters: Ints  # into columns
    values: Floats  # NaN where missing, or text
    texts: dict[str, Ints] = field(default_factory=dict)  # the entries that hold each text; "" for empty cells
    lines: Ints | None = None  # each entry's row in the file
    kind: str | None = None  # if the file says so
    may_be_two_mode: bool = False  # nothing in its labels says that the columns are actors
    names_second_mode: bool = False  # its receivers are headed "club" or the like
    lists_respondents: bool = False  # whether those who named nobody have a row too
    has_zeros: bool = True  # off the diagonal of a matrix
    fillers: list[str] = field(default_factory=list)  # codes in the place of a receiver, which were left out
    silent: list[str] = field(default_factory=list)  # those whose whole answer is a missing code
    attributes: pd.DataFrame | None = None  # of a graph's nodes

    @property
    def shape(self) -> tuple[int, int]:
        return count_of(self.rows), count_of(self.columns)

    def ids(self, side: str) -> Ids:
        """Of the "rows" or the "columns"."""
        return self.rows if side == "rows" else self.columns

    def line(self, entry: int) -> int | None:
        return None if self.lines is None else int(self.lines[entry])


def count_of(ids: Ids) -> int:
    return ids if isinstance(ids, int) else len(ids)


def id_at(ids: Ids, place: int) -> str | int:
    """An ID as messages show it. Those who have none count from 1."""
    return int(place) + 1 if isinstance(ids, int) else ids[place]


def values_and_texts(codes: Ints, words: Words) -> tuple[Floats, dict[str, Ints]]:
    """The `values` and `texts` of the entries that these cells make."""
    is_worded = words.is_text | words.is_ambiguous
    is_worded[0] = True  # the empty cell
    entries = np.flatnonzero(is_worded[codes])
    texts: dict[str, Ints] = {}
    for places in pd.Series(entries).groupby(codes[entries]).indices.values():
        alike = entries[np.asarray(places)]
        texts[str(words.items[codes[alike[0]]])] = alike
    return np.where(is_worded, np.nan, words.numbers)[codes], texts


def require_room_for_entries(n_entries: int | np.integer) -> None:
    require_room(PER_ENTRY * int(n_entries), f"Reading its {n_entries:,} ties or values")


def from_matrix(matrix: RawArray | SparseMatrix) -> RawTies:
    """From numbers in a dense or sparse matrix."""
    check_size(matrix.shape)
    require_room_for_entries(matrix.nnz if is_sparse(matrix) else np.count_nonzero(matrix))
    if is_sparse(matrix):
        entries = sparse_entries(matrix)
        egos, alters, values = entries.row, entries.col, entries.data
    else:
        egos, alters = np.nonzero(matrix)
        values = matrix[egos, alters]
    return RawTies(
        form="matrix",
        rows=int(matrix.shape[0]),
        columns=int(matrix.shape[1]),
        egos=egos,
        alters=alters,
        values=as_numbers(values).astype(float),
    )


def distinct_keys(labels: Iterable[object]) -> list[str]:
    """Labels as IDs, refusing blanks and repeats."""
    keys = [key_of(label) for label in labels]
    if "" in keys:
        raise DataError(f"Label number {keys.index('') + 1} is blank. Give every actor an ID.")
    if repeated := [key for key, count in Counter(keys).items() if count > 1]:
        raise DataError(f"The labels repeat {listed(repeated)}. Give every actor an ID of their own.")
    return keys


def from_edges(
    rows: Sequence[object] | int,
    columns: Sequence[object] | int,
    edges: Sequence[Edge],
    kind: str | None,
    lines: Sequence[int] | None = None,
) -> RawTies:
    """From a graph: its nodes, and (row, column, value) for each edge."""
    distinct: dict[Word, int] = {"": 0}
    codes = np.array([distinct.setdefault(as_word(value), len(distinct)) for _, _, value in edges], np.intp)
    values, texts = values_and_texts(codes, Words(list(distinct), "."))
    ties = RawTies(
        form="graph",
        rows=rows if isinstance(rows, int) else distinct_keys(rows),
        columns=columns if isinstance(columns, int) else distinct_keys(columns),
        egos=np.array([ego for ego, _, _ in edges], np.intp),
        alters=np.array([alter for _, alter, _ in edges], np.intp),
        lines=None if lines is None else np.array(lines),
        kind=kind,
        values=values,
        texts=texts,
    )
    check_size(ties.shape)
    return ties
