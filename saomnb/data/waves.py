"""Check the waves of a network, match them by ID and pack them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from numbers import Integral

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saomnb.core.arrays import Indices
from saomnb.core.errors import DataError, near_matches
from saomnb.core.wording import counted, listed, shown
from saomnb.data.cells import (
    MAX_LEVELS,
    MISSING,
    N_BYTES,
    STRUCTURAL,
    STRUCTURAL_ONE_CODE,
    STRUCTURAL_ZERO_CODE,
    Cells,
    count_structural,
    encode,
    first_asymmetry,
    tally,
)
from saomnb.data.ids import as_ids, has_ids, in_place, match, match_square
from saomnb.data.messages import about
from saomnb.data.tables import (
    LabelledArray,
    Scalar,
    as_table,
    check_memory,
    check_size,
    dimensions,
    is_list,
    is_sparse,
    layers,
    n_dimensions,
    read_only,
    require_room,
    shape_of,
)

_KINDS = ("directed", "undirected", "two-mode", "valued")
_STRUCTURAL_CODES = (STRUCTURAL_ZERO_CODE, STRUCTURAL_ONE_CODE)
_BYTES_TO_MARK = 4  # for each pair: the mask, and what is computed from it
_N_SAMPLED_ROWS = 100  # enough to show in a message what the data hold


@dataclass(frozen=True, eq=False)
class PackedNetwork:
    """What a `Network` holds."""

    cells: Cells  # read-only: waves by rows by columns
    kind: str
    levels: int
    rows: pd.Index | None  # None if the waves had no labels
    columns: pd.Index | None  # None unless it is two-mode
    notes: tuple[str, ...] = ()
    n_structural_codes: int = 0  # how often 10 and 11 were taken as structural without being told so


@dataclass(frozen=True)
class NetworkAxes:
    """The order of a network's rows, and of its columns if it is two-mode."""

    rows: pd.Index
    columns: pd.Index | None

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.rows if self.columns is None else self.columns)

    def orders(self, table: LabelledArray) -> tuple[Indices, Indices]:
        """Give the positions in a table of these rows and columns."""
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


def pack_network(
    waves: object, kind: str = "directed", structural: object = None, levels: int | None = None, columns: object = None
) -> PackedNetwork:
    """Check and pack the arguments of `Network`."""
    _check_options(kind, levels, columns)
    if levels is None and kind != "valued":
        levels = 2
    tables = _wave_tables(waves)
    axes = _find_axes(tables, kind == "two-mode", columns)
    _check_labelled_alike(tables)
    if axes.columns is None and len(axes.rows) < 2:
        raise DataError("A one-mode network needs at least two actors.")
    packed, notes = _pack(tables, axes, levels)
    n_structural_codes = count_structural(packed)
    if levels is None:
        levels = _count_levels(packed, notes)
    if structural is not None:
        with about("The structural mask"):
            _mark_structural(packed, structural, axes)
    if kind == "undirected":
        _check_symmetric(packed, axes)
    is_labelled = any(table.rows is not None for table in tables)
    return PackedNetwork(
        cells=read_only(packed),
        kind="directed" if kind == "valued" else kind,
        levels=int(levels),
        rows=axes.rows if is_labelled else None,
        columns=axes.columns,
        notes=tuple(notes),
        n_structural_codes=n_structural_codes,
    )


def adopt_cells(cells: Cells, kind: str, levels: int, rows: object, columns: object) -> PackedNetwork:
    """Take over waves that are packed already, after checking them."""
    _check_options(kind, levels, columns)
    if cells.dtype != np.uint8 or cells.ndim != 3 or len(cells) < 2 or kind == "valued":
        raise DataError("A network needs a byte per tie, at two or more waves.")
    check_size(cells.shape)
    row_ids = None if rows is None else as_ids(rows)
    column_ids = as_ids(columns, "column IDs") if kind == "two-mode" else None
    axes = NetworkAxes(pd.RangeIndex(cells.shape[1]) if row_ids is None else row_ids, column_ids)
    _check_packed(cells, axes, levels)
    if kind == "undirected":
        _check_symmetric(cells, axes)
    return PackedNetwork(read_only(np.ascontiguousarray(cells)), kind, int(levels), row_ids, column_ids)


def _check_options(kind: object, levels: object, columns: object) -> None:
    if not isinstance(kind, str) or kind not in _KINDS:
        raise DataError(
            f"There is no kind of network {shown(kind)}.{near_matches(kind, _KINDS)} The kinds are {', '.join(_KINDS)}."
        )
    if levels is not None and not (isinstance(levels, Integral) and 2 <= int(levels) <= MAX_LEVELS):
        raise DataError(
            f"levels must be a whole number from 2 to {MAX_LEVELS}, not {shown(levels)}. For ties of 0 to 4, it is 5."
        )
    if columns is not None and kind != "two-mode":
        raise DataError("columns= names the second mode, so it needs kind='two-mode'.")


def _check_labelled_alike(tables: list[LabelledArray]) -> None:
    bare = [wave + 1 for wave, table in enumerate(tables) if table.rows is None]
    if bare and any(has_ids(table.rows) for table in tables):
        raise DataError(
            f"Wave {bare[0]} has no IDs but another wave has, so they cannot be matched. Give all "
            "waves as DataFrames with IDs, or all as arrays in one order."
        )


def _count_levels(packed: Cells, notes: list[str]) -> int:
    """Read the levels of a valued network from its highest value. Any doubt is added to `notes`."""
    counts = np.sum([tally(cells) for cells in packed], axis=0)
    highest = int(np.flatnonzero(counts[:MAX_LEVELS]).max(initial=1))
    # Ratings that reach 10 would use 8 or 9 as well.
    if highest in _STRUCTURAL_CODES and not counts[8:10].any():
        notes.append(
            "In a valued network, 10 and 11 are tie values. If they are meant as structural "
            "codes, recode them and mark them with structural=."
        )
    return highest + 1


def as_matrix(data: object) -> LabelledArray:
    table = as_table(data)
    if len(table.shape) != 2 or 0 in table.shape:
        raise DataError(f"Expected a matrix with a row per actor, but its size is {dimensions(table.shape)}.")
    return table


def _wave_tables(waves: object) -> list[LabelledArray]:
    """Split the user's waves into one matrix each."""
    if isinstance(waves, Iterator):
        waves = list(waves)
    if isinstance(waves, Mapping):
        raise DataError("Give the waves as a list, in order of time, such as list(waves.values()).")
    depth = n_dimensions(waves)
    shape = shape_of(waves) if depth else ()
    if depth == 2 or (depth == 3 and shape[0] < 2):
        raise DataError(
            "A network needs at least two waves, and this is a single matrix. "
            "Give a list with a matrix per wave: [wave1, wave2]."
        )
    if not (is_list(waves) or depth == 3) or not shape[0]:
        raise DataError("Give the waves as a list with a matrix per wave: [wave1, wave2].")
    if len(shape) == 3 and shape[0] == shape[1] > shape[2]:
        raise DataError(
            f"The array is {dimensions(shape)}, which looks like R's order, with waves last. Pass "
            "np.moveaxis(waves, -1, 0), or list(waves) if the waves do come first."
        )
    tables = []
    for wave, matrix in enumerate(layers(waves), 1):
        with about(f"Wave {wave}"):
            tables.append(as_matrix(matrix))
    return tables


def _check_square(table: LabelledArray) -> None:
    if table.shape[0] != table.shape[1]:
        raise DataError(
            f"It is {dimensions(table.shape)}, but a one-mode network needs a square matrix. Move "
            "any column of IDs to the index. For ties to clubs or events, use "
            "Network(waves, kind='two-mode')."
        )


def _find_axes(tables: list[LabelledArray], two_mode: bool, columns: object) -> NetworkAxes:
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


def _pack(tables: list[LabelledArray], axes: NetworkAxes, levels: int | None) -> tuple[Cells, list[str]]:
    """Pack all waves in the order of the axes, and say which self-ties were dropped."""
    check_memory((len(tables), *axes.shape), 1, working_bytes=math.prod(axes.shape))
    packed = np.zeros((len(tables), *axes.shape), dtype=np.uint8)
    self_ties = []
    for wave, table in enumerate(tables):
        cells = packed[wave]
        with about(f"Wave {wave + 1}"):
            rows, columns = axes.orders(table)
            cells[:] = reordered(encode(table.cells), rows, columns)
            if axes.columns is None:
                no_tie = [0, MISSING, STRUCTURAL_ZERO_CODE] if levels == 2 else [0, MISSING]
                count = int((~np.isin(cells.diagonal(), no_tie)).sum())
                if count:
                    self_ties.append(f"{count:,} in wave {wave + 1}")
                np.fill_diagonal(cells, 0)
            _check_values(cells, levels, table, (rows, columns), axes)
        if levels == 2:
            for value, code in enumerate(_STRUCTURAL_CODES):
                cells[cells == code] = STRUCTURAL | value
    notes = [f"Self-ties were set to 0: {', '.join(self_ties)}."] if self_ties else []
    return packed, notes


def reordered(cells: NDArray[Scalar], rows: Indices, columns: Indices) -> NDArray[Scalar]:
    """Put the last two axes in order, copying only if something moves."""
    n_copies = (not in_place(rows)) + (not in_place(columns))
    require_room(n_copies * cells.nbytes, f"Putting its {dimensions(cells.shape)} values in the actors' order")
    if not in_place(rows):
        cells = cells.take(rows, axis=-2)
    return cells if in_place(columns) else cells.take(columns, axis=-1)


def _check_values(
    cells: Cells, levels: int | None, table: LabelledArray, orders: tuple[Indices, Indices], axes: NetworkAxes
) -> None:
    """Refuse a wave with values that a tie cannot have, and show them as the user gave them."""
    allowed = np.arange(N_BYTES) < (levels or MAX_LEVELS)
    allowed[MISSING] = True
    allowed[list(_STRUCTURAL_CODES)] |= levels == 2
    if not tally(cells)[~allowed].any():
        return
    wrong = ~allowed[cells]
    row, column = divmod(int(wrong.argmax()), cells.shape[1])
    # Where there are other values than 0 and 1, any 10 or 11 is a count as well.
    wrong |= (levels == 2) & (cells > 1) & (cells != MISSING)
    near_rows, near_columns = np.nonzero(wrong[row : row + _N_SAMPLED_ROWS])
    source = table.cells.tocsr() if is_sparse(table.cells) else table.cells
    row_order, column_order = orders
    sample = source[row_order[near_rows + row], column_order[near_columns]]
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
    raise DataError(f"It holds {listed(found)} (see {axes.place(row, column)}). {remedy}")


def _mark_structural(packed: Cells, structural: object, axes: NetworkAxes) -> None:
    """Set the structural bit from one mask, or from a mask per wave."""
    masks = layers(structural) if n_dimensions(structural) == 3 else [structural] * len(packed)
    if len(masks) != len(packed):
        raise DataError(
            f"It has {counted(len(masks), 'mask')} for {len(packed)} waves. "
            "Give one mask for all waves, or one for each."
        )
    require_room(_BYTES_TO_MARK * math.prod(axes.shape), "Applying it")
    for wave, (cells, given) in enumerate(zip(packed, masks, strict=True)):
        table = as_matrix(given)
        rows, columns = axes.orders(table)
        mask = reordered(encode(table.cells), rows, columns)
        if axes.columns is None:
            np.fill_diagonal(mask, 0)
        if mask.max() > 1:
            raise DataError("It must hold only True and False, or 1 and 0.")
        unknown = (mask == 1) & (cells == MISSING)
        if unknown.any():
            place = axes.place(*divmod(int(unknown.argmax()), cells.shape[1]))
            raise DataError(
                f"It marks a missing tie in wave {wave + 1} ({place}). A structural value is "
                "known: fill it in, usually with 0, or leave it out of the mask."
            )
        cells |= mask * np.uint8(STRUCTURAL)


def _check_packed(packed: Cells, axes: NetworkAxes, levels: int) -> None:
    """Check waves that did not come through `_pack`."""
    allowed = np.arange(N_BYTES) % STRUCTURAL < levels
    allowed[MISSING] = True
    if packed.shape[1:] != axes.shape or min(axes.shape) < (2 if axes.columns is None else 1):
        raise DataError(f"Its size is {dimensions(packed.shape[1:])}, which does not suit its actors.")
    for wave, cells in enumerate(packed):
        if tally(cells)[~allowed].any() or (axes.columns is None and cells.diagonal().any()):
            raise DataError(f"Wave {wave + 1} has self-ties, or values outside 0 to {levels - 1}.")


def _check_symmetric(packed: Cells, axes: NetworkAxes) -> None:
    for wave, cells in enumerate(packed):
        pair = first_asymmetry(cells)
        if pair:
            raise DataError(
                f"Wave {wave + 1} is not symmetric: {axes.place(*pair)} differs from "
                f"{axes.place(*pair[::-1])}. An undirected network needs the same value, missing "
                "or structural too, in both. Use kind='directed', or make each wave symmetric, "
                "such as with np.fmax(wave, wave.T)."
            )
