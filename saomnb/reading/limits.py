"""How much may be read. Each limit is checked before the memory for it is taken."""

from saomnb.core.errors import DataError
from saomnb.core.memory import require_memory

MAX_FILE_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_CELLS = 120_000_000
MAX_PARTS = 5_000
MAX_WAVES = 500
MAX_DEPTH = 5  # of archives or lists inside each other

# Measured peaks, in bytes.
PER_CELL = 9  # of a table: its code, twice, and a mask
PER_WORD = 100  # for each distinct text or number in a table, once it is cleaned
PER_WORKBOOK_CELL = 40  # of the rectangle that a sheet spans
PER_ENTRY = 40  # for each cell of a matrix that is not 0: once to list it, and once to place it


def require_room(n_bytes: int, what: str) -> None:
    remedy = "Leave out what is not needed, give a large network as an edge list, or get more memory."
    require_memory(n_bytes, what, remedy, DataError)


def check_bytes(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise DataError(
            f"{what} is over the limit of {limit / 1e6:,.0f} MB. Split it, or give large networks as edge lists."
        )


def check_cells(n_rows: int, n_columns: int, bytes_per_cell: int = 0) -> None:
    if n_rows * n_columns > MAX_CELLS:
        raise DataError(
            f"It spans {n_rows:,} rows and {n_columns:,} columns, and the limit is {MAX_CELLS:,} cells. Delete any "
            "stray cells far from the table, or give a large network as an edge list."
        )
    if bytes_per_cell:
        require_room(n_rows * n_columns * bytes_per_cell, f"Reading its {n_rows:,} rows and {n_columns:,} columns")


def check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise DataError(f"It has {count:,} {what}, and the limit is {limit:,}.")
