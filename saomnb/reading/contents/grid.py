"""The cells of a table as they stand in the file, before anything is known about their meaning."""

import itertools
from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saomnb.data.ids import has_ids, is_default, same_ids
from saomnb.reading.contents.words import NA, Word, as_word, key_of
from saomnb.reading.limits import PER_CELL, PER_WORD, check_cells, require_room

Ints = NDArray[Any]

_CELLS_BETWEEN_CHECKS = 100_000


@dataclass
class Grid:
    codes: Ints  # rows by columns, into `items`
    items: list[Word]  # distinct and clean; the first is ""
    lines: Ints  # each row's number in the file
    lengths: Ints  # how many cells each row had, before short ones were filled up
    separator: str | None = None
    header: bool | None = None  # known for formats that have column names
    categories: dict[str, list[str]] = field(default_factory=dict)  # by column name, if they have an order


def _vocabulary() -> defaultdict[Any, int]:
    vocabulary: defaultdict[Any, int] = defaultdict(itertools.count().__next__)
    vocabulary[""]
    return vocabulary


def _cleaned(raw: Iterable[Any]) -> tuple[Ints, list[Word]]:
    clean = _vocabulary()
    return np.array([clean[as_word(value)] for value in raw], np.int32), list(clean)


def from_rows(rows: Iterable[tuple[int, Sequence[Any]]], separator: str | None = None) -> Grid:
    """From (line number, cells) pairs."""
    vocabulary, flat, lines, sizes, width = _vocabulary(), array("i"), array("i"), array("i"), 0
    n_checked = 0
    for line, cells in rows:
        if cells:
            flat.extend(map(vocabulary.__getitem__, cells))
            lines.append(line)
            sizes.append(len(cells))
            width = max(width, len(cells))
            check_cells(len(lines), width)
            # How many cells will come, and how many distinct ones, is not known beforehand.
            if (n_cells := len(lines) * width) > n_checked + _CELLS_BETWEEN_CHECKS:
                require_room(PER_CELL * n_cells + PER_WORD * len(vocabulary), f"Reading it beyond row {line:,}")
                n_checked = n_cells
    recode, items = _cleaned(vocabulary)
    lengths = np.array(sizes, np.int32)
    codes = np.zeros((len(lines), width), np.int32)
    codes[np.arange(width) < lengths[:, None]] = recode[np.frombuffer(flat, np.intc)]
    return Grid(codes, items, np.array(lines, np.int32), lengths, separator)


def from_frame(frame: pd.DataFrame) -> Grid:
    """An index that says more than the position becomes the first column."""
    check_cells(*frame.shape, PER_CELL)
    is_square = len(frame) == frame.shape[1] and same_ids(frame.index, frame.columns)
    header = not is_default(frame.columns) or (is_square and has_ids(frame.index))
    columns: list[tuple[Any, Any]] = list(frame.items())
    if has_ids(frame.index) or any(frame.index.names) or (is_square and header):
        levels = [(name or "", frame.index.get_level_values(at)) for at, name in enumerate(frame.index.names)]
        columns = [level for level in levels if not level[0] or level[0] not in frame.columns] + columns
    vocabulary = _vocabulary()
    codes = np.zeros((len(frame) + header, len(columns)), np.int32)
    categories = {}
    for place, (name, column) in enumerate(columns):
        try:
            numbers, values = pd.factorize(column)
        except TypeError:  # cells that hold lists
            numbers, values = pd.factorize(
                column.map(lambda it: ";".join(map(str, it)) if type(it) is list else str(it))
            )
        codes[header:, place] = np.array([*(vocabulary[it] for it in values), vocabulary[NA]])[numbers]
        require_room(PER_WORD * len(vocabulary), f"Reading its {len(vocabulary):,} or more distinct values")
        if header:
            codes[0, place] = vocabulary[name]
        if isinstance(column.dtype, pd.CategoricalDtype):
            categories[str(as_word(name))] = [key_of(it) for it in column.dtype.categories]
    recode, items = _cleaned(vocabulary)
    lines = np.arange(len(codes)) + 1 - header
    return Grid(recode[codes], items, lines, np.full(len(codes), len(columns)), None, header, categories)
