"""How much may be read. Each limit is checked before the memory for it is taken."""

from saomnb.errors import DataError

MAX_FILE_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_CELLS = 120_000_000
MAX_PARTS = 5_000
MAX_WAVES = 500


def check_bytes(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise DataError(
            f"{what} is over the limit of {limit / 1e6:,.0f} MB. Split it, or give large networks as edge lists."
        )


def check_cells(n_rows: int, n_columns: int) -> None:
    if n_rows * n_columns > MAX_CELLS:
        raise DataError(
            f"It spans {n_rows:,} rows and {n_columns:,} columns, and the limit is {MAX_CELLS:,} cells. Delete any "
            "stray cells far from the table, or give a large network as an edge list."
        )


def check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise DataError(f"It has {count:,} {what}, and the limit is {limit:,}.")
