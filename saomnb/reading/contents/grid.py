"""The cells of a table as they stand in the file, before anything is known about their meaning."""

import itertools
from array import array
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saomnb.data.ids import has_ids, is_default, same_ids
from saomnb.reading.contents.words import NA, Word, as_word, key_of
from saomnb.reading.limits import PER_CELL, PER_WORD, check_cells, require_room

Ints = NDArray[np.integer]

_CELLS_BETWEEN_CHECKS = 100_000


@dataclass
class Grid:
    """Each cell is a small code for one of the distinct `items`, which keeps a large table small."""

    codes: Ints  # rows by columns, into `items`
    items: list[Word]  # distinct and clean; the first is ""
    lines: Ints  # each row's number in the file
    lengths: Ints  # how many cells each row had, before short ones were filled up
    separator: str | None = None
    header: bool | None = None  # known for formats that have column names
    categories: dict[str, list[str]] = field(default_factory=dict)  # by column name, if they have an order


def _vocabulary() -> defaultdict[Hashable, int]:
    """A dict that gives each new cell the next code."""
    return defaultdict(itertools.count(1).__next__, {"": 0})


def _cleaned(raw: Iterable[Hashable]) -> tuple[Ints, list[Word]]:
    """The new code of each raw cell, and the items: cells that differ only in spaces or type become one."""
    codes: dict[Word, int] = {"": 0}
    new_codes = [codes.setdefault(as_word(value), len(codes)) for value in raw]
    return np.array(new_codes, np.int32), list(codes)


def from_rows(rows: Iterable[tuple[int, Sequence[Hashable]]], separator: str | None = None) -> Grid:
    """From (line number, cells) pairs."""
    vocabulary = _vocabulary()
    raw_codes = array("i")
    lines = array("i")
    sizes = array("i")
    width = 0
    n_checked = 0
    for line, cells in rows:
        if not cells:
            continue
        raw_codes.extend(map(vocabulary.__getitem__, cells))
        lines.append(line)
        sizes.append(len(cells))
        width = max(width, len(cells))
        check_cells(len(lines), width)
        # How many cells will come, and how many distinct ones, is not known beforehand.
        n_cells = len(lines) * width
        if n_cells > n_checked + _CELLS_BETWEEN_CHECKS:
            require_room(PER_CELL * n_cells + PER_WORD * len(vocabulary), f"Reading it beyond row {line:,}")
            n_checked = n_cells
    recode, items = _cleaned(vocabulary)
    lengths = np.array(sizes, np.int32)
    codes = np.zeros((len(lines), width), np.int32)
    codes[np.arange(width) < lengths[:, None]] = recode[np.frombuffer(raw_codes, np.intc)]
    return Grid(codes, items, np.array(lines, np.int32), lengths, separator)


def from_frame(frame: pd.DataFrame) -> Grid:
    """An index that says more than the position becomes the first column."""
    check_cells(*frame.shape, PER_CELL)
    is_square = len(frame) == frame.shape[1] and same_ids(frame.index, frame.columns)
    has_header = not is_default(frame.columns) or (is_square and has_ids(frame.index))
    columns: list[tuple[Hashable, pd.Series | pd.Index]] = []
    if has_ids(frame.index) or any(frame.index.names) or (is_square and has_header):
        for level, name in enumerate(frame.index.names):
            if not name or name not in frame.columns:
                columns.append((name or "", frame.index.get_level_values(level)))
    columns += frame.items()

    vocabulary = _vocabulary()
    n_header_rows = int(has_header)
    codes = np.zeros((n_header_rows + len(frame), len(columns)), np.int32)
    categories = {}
    for place, (name, column) in enumerate(columns):
        try:
            numbers, values = pd.factorize(column)
        except TypeError:  # cells that hold lists
            numbers, values = pd.factorize(column.map(_as_one_text))
        # pandas numbers a missing value -1, which picks the last.
        own_codes = np.array([*(vocabulary[value] for value in values), vocabulary[NA]])
        codes[n_header_rows:, place] = own_codes[numbers]
        require_room(PER_WORD * len(vocabulary), f"Reading its {len(vocabulary):,} or more distinct values")
        if has_header:
            codes[0, place] = vocabulary[name]
        if isinstance(column.dtype, pd.CategoricalDtype):
            categories[str(as_word(name))] = [key_of(label) for label in column.dtype.categories]
    recode, items = _cleaned(vocabulary)
    lines = np.arange(len(codes)) + 1 - n_header_rows  # the header is line 0
    return Grid(recode[codes], items, lines, np.full(len(codes), len(columns)), None, has_header, categories)


def _as_one_text(cell: object) -> str:
    return ";".join(map(str, cell)) if type(cell) is list else str(cell)
