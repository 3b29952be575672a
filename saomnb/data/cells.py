"""One byte per tie variable: its value, or a mark for missing, and a bit for structural."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from saomnb.core.arrays import Floats
from saomnb.data.tables import Numbers, RawArray, SparseMatrix, as_numbers, is_sparse, sparse_entries

Cells = NDArray[np.uint8]

# Saved files hold these bytes, so their meaning cannot change.
MAX_LEVELS = 100  # the bytes below this are the values of ties
INVALID = 126  # only while a wave is being checked
MISSING = 127
STRUCTURAL = 128  # added to the value of a tie that cannot change
N_BYTES = 256

# How RSiena's users write a structural value in a network of 0 and 1.
STRUCTURAL_ZERO_CODE = 10
STRUCTURAL_ONE_CODE = 11

_CELLS_PER_BLOCK = 2**20  # keeps temporary arrays small


def _blocks(shape: tuple[int, ...]) -> Iterator[slice]:
    """Split rows into runs of about a million cells."""
    step = max(1, _CELLS_PER_BLOCK // shape[1])
    return (slice(start, start + step) for start in range(0, shape[0], step))


def encode(matrix: RawArray | SparseMatrix) -> Cells:
    """Pack a dense or sparse matrix; whatever cannot be a tie's value becomes INVALID."""
    cells = np.zeros(matrix.shape, dtype=np.uint8)
    if is_sparse(matrix):
        entries = sparse_entries(matrix)
        cells[entries.row, entries.col] = _encode_numbers(as_numbers(entries.data))
    else:
        for rows in _blocks(matrix.shape):
            cells[rows] = _encode_numbers(as_numbers(matrix[rows]))
    return cells


def _encode_numbers(numbers: Numbers) -> Cells:
    valid = (numbers >= 0) & (numbers < MAX_LEVELS)
    if numbers.dtype.kind != "f":
        return np.where(valid, numbers, INVALID).astype(np.uint8)
    cells = np.where(valid & (numbers == np.floor(numbers)), numbers, INVALID).astype(np.uint8)
    cells[np.isnan(numbers)] = MISSING
    return cells


def tally(cells: Cells) -> NDArray[np.int64]:
    """Count how often each byte occurs in a wave."""
    counts = np.zeros(N_BYTES, dtype=np.int64)
    for rows in _blocks(cells.shape):
        block = cells[rows]
        counts += np.bincount(block[block != 0], minlength=N_BYTES)
    counts[0] = cells.size - counts.sum()
    return counts


def decode(cells: Cells, levels: int) -> Floats:
    """Unpack, with NaN for missing, and with RSiena's structural codes if there are two levels."""
    decoded = (np.arange(N_BYTES) % STRUCTURAL).astype(np.float64)
    decoded[MISSING] = np.nan
    if levels == 2:
        decoded[STRUCTURAL:] += STRUCTURAL_ZERO_CODE
    return decoded[cells]


def count_structural(waves: Cells) -> int:
    return sum(int(np.count_nonzero(cells >= STRUCTURAL)) for cells in waves)


def tie_values(cells: Cells) -> Cells:
    """The values without their marks: missing is 0, and a structural tie has its plain value."""
    values = cells & np.uint8(STRUCTURAL - 1)
    values[cells == MISSING] = 0
    return values


def first_asymmetry(cells: Cells) -> tuple[int, int] | None:
    """Find a cell that differs from its mirror image."""
    for rows in _blocks(cells.shape):
        differs = cells[rows] != cells[:, rows].T
        if differs.any():
            row, column = divmod(int(differs.argmax()), cells.shape[1])
            return rows.start + row, column
    return None
