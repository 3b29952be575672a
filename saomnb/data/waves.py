"""Check the waves of a network, match them by ID and pack them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.errors import DataError
from saomnb.core.wording import counted, listed, shown
from saomnb.data import cells as _cells
from saomnb.data.cells import MAX_LEVELS, MISSING, STRUCTURAL, Cells
from saomnb.data.ids import Order, as_ids, has_ids, in_place, match, match_square
from saomnb.data.messages import about
from saomnb.data.tables import (
    LabelledArray,
    as_table,
    check_memory,
    dimensions,
    is_list,
    is_sparse,
    n_dimensions,
    require_room,
)

_CODES = (_cells.STRUCTURAL_ZERO_CODE, _cells.STRUCTURAL_ONE_CODE)
_BYTES_TO_MARK = 4  # for each pair: the mask, and what is computed from it


@dataclass(frozen=True)
class NetworkAxes:
    """The order of a network's rows, and of its columns if it is two-mode."""

    rows: pd.Index
    columns: pd.Index | None

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.rows if self.columns is None else self.columns)

    def orders(self, table: LabelledArray) -> tuple[Order, Order]:
        """Give the positions in a table of this layout's rows and columns."""
        if self.columns is not None:
            return (
                match(table.rows, table.shape[0], self.rows),
                match(table.columns, table.shape[1], self.columns, "column"),
            )
        _check_square(table)
        ids, columns = match_square(table.rows, table.columns, table.shape[0])
        rows = match(ids, table.shape[0], self.rows)
        return rows, columns[rows]

    def place(self, row: int, column: int) -> str:
        """Name a cell by its IDs, or by its position counted from 1."""
        if not has_ids(self.rows):
            return f"row {row + 1}, column {column + 1}"
        columns = self.rows if self.columns is None else self.columns
        return f"row {shown(self.rows[row])}, column {shown(columns[column])}"


def as_matrix(data: Any) -> LabelledArray:
    table = as_table(data)
    if len(table.shape) != 2 or 0 in table.shape:
        raise DataError(f"Expected a matrix with a row per actor, but its size is {dimensions(table.shape)}.")
    return table


def wave_tables(waves: Any) -> list[LabelledArray]:
    """Split the user's waves into one matrix each."""
    if isinstance(waves, Iterator):
        waves = list(waves)
    if isinstance(waves, Mapping):
        raise DataError("Give the waves as a list, in order of time, such as list(waves.values()).")
    depth = n_dimensions(waves)
    if depth == 2 or (depth == 3 and _n_entries(waves) < 2):
        raise DataError(
            "A network needs at least two waves, and this is a single matrix. "
            "Give a list with a matrix per wave: [wave1, wave2]."
        )
    if depth == 0 or not (is_list(waves) or depth == 3) or not _n_entries(waves):
        raise DataError("Give the waves as a list with a matrix per wave: [wave1, wave2].")
    shape = getattr(waves, "shape", None)
    if shape and shape[0] == shape[1] > shape[2]:
        raise DataError(
            f"The array is {dimensions(shape)}, which looks like R's order, with waves last. Pass "
            "np.moveaxis(waves, -1, 0), or list(waves) if the waves do come first."
        )
    tables = []
    for wave in range(_n_entries(waves)):
        with about(f"Wave {wave + 1}"):
            tables.append(as_matrix(waves[wave]))
    return tables


def _n_entries(data: Any) -> int:
    return len(data) if is_list(data) else int(data.shape[0])


def _check_square(table: LabelledArray) -> None:
    if table.shape[0] != table.shape[1]:
        raise DataError(
            f"It is {dimensions(table.shape)}, but a one-mode network needs a square matrix. Move "
            "any column of IDs to the index. For ties to clubs or events, use "
            "Network(waves, kind='two-mode')."
        )


def find_layout(tables: list[LabelledArray], two_mode: bool, columns: Any) -> NetworkAxes:
    """Take the order of rows and columns from the first wave."""
    first = tables[0]
    with about("Wave 1"):
        if two_mode:
            rows = None if first.rows is None else as_ids(first.rows)
        else:
            _check_square(first)
            rows, _ = match_square(first.rows, first.columns, first.shape[0])
        if columns is None and two_mode:
            columns = range(first.shape[1]) if first.columns is None else first.columns
    return NetworkAxes(
        pd.RangeIndex(first.shape[0]) if rows is None else rows,
        as_ids(columns, "column IDs") if two_mode else None,
    )


def pack(tables: list[LabelledArray], layout: NetworkAxes, levels: int | None) -> tuple[Cells, list[str]]:
    """Pack all waves in the layout's order, and say which self-ties were dropped."""
    check_memory((len(tables), *layout.shape), 1, working_bytes=math.prod(layout.shape))
    packed = np.zeros((len(tables), *layout.shape), dtype=np.uint8)
    self_ties = []
    for wave, table in enumerate(tables):
        cells = packed[wave]
        with about(f"Wave {wave + 1}"):
            rows, columns = layout.orders(table)
            cells[:] = reordered(_cells.encode(table.cells), rows, columns)
            if layout.columns is None:
                no_tie = [0, MISSING, _CODES[0]] if levels == 2 else [0, MISSING]
                count = int((~np.isin(cells.diagonal(), no_tie)).sum())
                if count:
                    self_ties.append(f"{count:,} in wave {wave + 1}")
                np.fill_diagonal(cells, 0)
            _check_values(cells, levels, table, (rows, columns), layout)
        if levels == 2:
            for value, code in enumerate(_CODES):
                cells[cells == code] = STRUCTURAL | value
    return packed, [f"Self-ties were set to 0: {', '.join(self_ties)}."] if self_ties else []


def reordered(cells: Any, rows: Order, columns: Order) -> Any:
    """Put the last two axes in order, copying only if something moves."""
    n_copies = (not in_place(rows)) + (not in_place(columns))
    require_room(n_copies * cells.nbytes, f"Putting its {dimensions(cells.shape)} values in the actors' order")
    if not in_place(rows):
        cells = cells.take(rows, axis=-2)
    return cells if in_place(columns) else cells.take(columns, axis=-1)


def _check_values(
    cells: Cells, levels: int | None, table: LabelledArray, orders: tuple[Order, Order], layout: NetworkAxes
) -> None:
    allowed = np.arange(256) < (levels or MAX_LEVELS)
    allowed[MISSING] = True
    allowed[list(_CODES)] |= levels == 2
    if not _cells.tally(cells)[~allowed].any():
        return
    wrong = ~allowed[cells]
    row, column = divmod(int(wrong.argmax()), cells.shape[1])
    # A sample is enough to show what the data hold. Any 10 or 11 is then a count as well.
    wrong |= (levels == 2) & (cells > 1) & (cells != MISSING)
    near_rows, near_columns = np.nonzero(wrong[row : row + 100])
    source = table.cells.tocsr() if is_sparse(table.cells) else table.cells
    sample = source[orders[0][near_rows + row], orders[1][near_columns]]
    found = np.unique(np.asarray(sample, dtype=float))
    if levels == 2:
        remedy = (
            "A tie must be 0 or 1, NaN if missing, or 10 or 11 for a structural zero or one. "
            "For counts or ratings choose a cut-off, such as "
            "np.where(np.isnan(wave), np.nan, wave >= 2), or use kind='valued'."
        )
    else:
        remedy = (
            f"A tie must be a whole number from 0 to {(levels or MAX_LEVELS) - 1}, or NaN if "
            "missing. Group the values into a few levels."
        )
    raise DataError(f"It holds {listed(found)} (see {layout.place(row, column)}). {remedy}")


def mark_structural(packed: Cells, structural: Any, layout: NetworkAxes) -> None:
    """Set the structural bit from one mask, or from a mask per wave."""
    if n_dimensions(structural) == 3:
        masks = [structural[wave] for wave in range(_n_entries(structural))]
    else:
        masks = [structural] * len(packed)
    if len(masks) != len(packed):
        raise DataError(
            f"It has {counted(len(masks), 'mask')} for {len(packed)} waves. "
            "Give one mask for all waves, or one for each."
        )
    require_room(_BYTES_TO_MARK * math.prod(layout.shape), "Applying it")
    for wave, (cells, given) in enumerate(zip(packed, masks, strict=True)):
        table = as_matrix(given)
        rows, columns = layout.orders(table)
        mask = reordered(_cells.encode(table.cells), rows, columns)
        if layout.columns is None:
            np.fill_diagonal(mask, 0)
        if mask.max() > 1:
            raise DataError("It must hold only True and False, or 1 and 0.")
        unknown = (mask == 1) & (cells == MISSING)
        if unknown.any():
            place = layout.place(*divmod(int(unknown.argmax()), cells.shape[1]))
            raise DataError(
                f"It marks a missing tie in wave {wave + 1} ({place}). A structural value is "
                "known: fill it in, usually with 0, or leave it out of the mask."
            )
        cells |= mask * np.uint8(STRUCTURAL)


def check_packed(packed: Cells, layout: NetworkAxes, levels: int) -> None:
    """Check waves that did not come through `pack`."""
    allowed = np.arange(256) % STRUCTURAL < levels
    allowed[MISSING] = True
    if packed.shape[1:] != layout.shape or min(layout.shape) < (2 if layout.columns is None else 1):
        raise DataError(f"Its size is {dimensions(packed.shape[1:])}, which does not suit its actors.")
    for wave, cells in enumerate(packed):
        if _cells.tally(cells)[~allowed].any() or (layout.columns is None and cells.diagonal().any()):
            raise DataError(f"Wave {wave + 1} has self-ties, or values outside 0 to {levels - 1}.")


def check_symmetric(packed: Cells, layout: NetworkAxes) -> None:
    for wave, cells in enumerate(packed):
        pair = _cells.first_asymmetry(cells)
        if pair:
            raise DataError(
                f"Wave {wave + 1} is not symmetric: {layout.place(*pair)} differs from "
                f"{layout.place(*pair[::-1])}. An undirected network needs the same value, missing "
                "or structural too, in both. Use kind='directed', or make each wave symmetric, "
                "such as with np.fmax(wave, wave.T)."
            )
