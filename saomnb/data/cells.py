"""One byte per tie variable: its value, or a mark for missing, and a bit for structural."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from saomnb.data.tables import as_numbers, is_sparse

Cells = NDArray[np.uint8]

# Saved files hold these bytes, so their meaning cannot change.
MAX_LEVELS = 100
INVALID = 126
MISSING = 127
STRUCTURAL = 128
STRUCTURAL_ZERO_CODE = 10
STRUCTURAL_ONE_CODE = 11


def blocks(shape: tuple[int, ...]) -> Iterator[slice]:
    """Split rows into runs of about a million cells, which keeps temporaries small."""
    step = max(1, 2**20 // shape[1])
    return (slice(start, start + step) for start in range(0, shape[0], step))


def encode(matrix: Any) -> Cells:
    """Pack a dense or sparse matrix; whatever cannot be a tie's value becomes INVALID."""
    cells = np.zeros(matrix.shape, dtype=np.uint8)
    if is_sparse(matrix):
        entries = matrix.tocoo(copy=True)
        entries.sum_duplicates()
        cells[entries.row, entries.col] = _encode_numbers(as_numbers(entries.data))
    else:
        for rows in blocks(matrix.shape):
            cells[rows] = _encode_numbers(as_numbers(matrix[rows]))
    return cells


def _encode_numbers(numbers: NDArray[Any]) -> Cells:
    valid = (numbers >= 0) & (numbers < MAX_LEVELS)
    if numbers.dtype.kind != "f":
        return np.where(valid, numbers, INVALID).astype(np.uint8)
    cells = np.where(valid & (numbers == np.floor(numbers)), numbers, INVALID).astype(np.uint8)
    cells[np.isnan(numbers)] = MISSING
    return cells


def tally(cells: Cells) -> NDArray[np.int64]:
    """Count how often each byte occurs in a wave."""
    counts = np.zeros(256, dtype=np.int64)
    for rows in blocks(cells.shape):
        block = cells[rows]
        counts += np.bincount(block[block != 0], minlength=256)
    counts[0] = cells.size - counts.sum()
    return counts


def as_floats(cells: Cells, levels: int) -> NDArray[np.float64]:
    """Unpack, with NaN for missing, and with RSiena's structural codes if there are two levels."""
    decoded = (np.arange(256) % STRUCTURAL).astype(np.float64)
    decoded[MISSING] = np.nan
    if levels == 2:
        decoded[STRUCTURAL:] += STRUCTURAL_ZERO_CODE
    return decoded[cells]


def values_of(cells: Cells) -> Cells:
    values = cells & np.uint8(STRUCTURAL - 1)
    values[cells == MISSING] = 0
    return values


def first_asymmetry(cells: Cells) -> tuple[int, int] | None:
    """Find a cell that differs from its mirror image."""
    for rows in blocks(cells.shape):
        differs = cells[rows] != cells[:, rows].T
        if differs.any():
            row, column = divmod(int(differs.argmax()), cells.shape[1])
            return rows.start + row, column
    return None
