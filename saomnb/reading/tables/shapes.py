"""Telling a matrix from an edge list and a nomination table."""

import numpy as np

from saomnb.reading.contents.grid import Ints
from saomnb.reading.file import as_list, for_variable
from saomnb.reading.headings import has_role
from saomnb.reading.tables.columns import MOST_CODES, holds_ids, id_column, matrix_labels, numbered_groups, wave_column
from saomnb.reading.tables.table import FoundTable

SHAPES = {"matrix": "a matrix", "edges": "an edge list", "nominations": "a nomination table"}
_WIDEST_EDGE_LIST = 4  # from, to, value, wave
_MOST_TEXT_IN_MATRIX = 0.4  # its ties may be marked with x


def tie_shape(table: FoundTable, name: str) -> str:
    """One of SHAPES, for the table of the network `name`."""
    given = table.part.options.shape
    if given is not None and given not in SHAPES:
        raise table.part.error(f"For ties, shape= must be {' or '.join(map(repr, SHAPES))}, not {given!r}.")
    shape = given or _clear_shape(table) or _likely_shape(table, name)
    table.part.guess("shape", shape, SHAPES[shape])
    return shape


def is_square_of_numbers(table: FoundTable) -> bool:
    """Whether this is a matrix without labels, or several on top of each other."""
    if table.has_header or table.width < 2 or table.n_rows % table.width:
        return False
    if table.words.is_text[table.codes].mean() > _MOST_TEXT_IN_MATRIX:
        return False
    if table.width > _WIDEST_EDGE_LIST:
        return not (holds_ids(table, table.columns_except(0)) and table.is_distinct(0))
    # A narrow table may be an edge list, unless it has the diagonal or the values of a matrix.
    rows = np.arange(table.n_rows)
    diagonal = table.codes[rows, rows % table.width]
    has_blank_diagonal = len(np.unique(diagonal)) == 1 and table.words.numbers[diagonal[0]] != 1
    return has_blank_diagonal or _is_binary(table, table.codes)


def _is_binary(table: FoundTable, codes: Ints) -> bool:
    present = np.unique(codes)
    numbers = table.words.numbers[present[table.words.is_number[present]]]
    return bool(len(numbers) and np.isin(numbers, (0, 1)).all() and not table.words.is_text[present].any())


def _has_both_ends(table: FoundTable) -> bool:
    return any(ego != alter for ego in table.with_role("ego", "id") for alter in table.with_role("alter"))


def _clear_shape(table: FoundTable) -> str | None:
    """The shape that the options, the headings or the table's outline give away."""
    options = table.part.options
    if len(as_list(options.alter)) > 1:
        return "nominations"
    if matrix_labels(table) is not None:
        return "matrix"
    if options.alter is not None or options.value not in (None, False) or _has_both_ends(table):
        return "edges"
    if is_square_of_numbers(table) or (min(table.width, table.n_rows) > 2 and _is_binary(table, table.codes)):
        return "matrix"
    for stem, columns in numbered_groups(table).items():
        if has_role(stem, "alter") and len(columns) > 1 and not _is_binary(table, table.codes[:, columns]):
            return "nominations"
    return None


def _likely_shape(table: FoundTable, name: str) -> str:
    """The shape by what the cells beside the row labels hold: IDs, or codes."""
    wave = wave_column(table)
    ego = id_column(table, wave)
    others = table.columns_except(ego, wave)
    groups = [columns for columns in numbered_groups(table).values() if len(columns) > 1]
    if ego is not None and any(holds_ids(table, columns) for columns in groups):
        return "nominations"
    is_two_mode = for_variable(table.part.options.kind, name) == "two-mode"
    if _is_binary(table, table.codes[:, others]) and (len(others) > 1 or is_two_mode):
        return "matrix"
    is_wide = table.width > _WIDEST_EDGE_LIST
    if ego is not None and wave is None and len(others) > 1 and holds_ids(table, others):
        # An edge list with values is narrow, has no empty cells, and has few different values.
        has_empty_cells = not table.codes.all()
        if is_wide or has_empty_cells or table.n_distinct(others[1]) > MOST_CODES:
            return "nominations"
    if not is_wide:
        return "edges"
    # A wide table is an edge list if its first two columns have many more values than the codes of a matrix do.
    starts_with_ids = min(table.n_distinct(0), table.n_distinct(1)) > MOST_CODES
    is_list = table.has_header and ego is None and starts_with_ids and table.n_rows > table.width
    return "edges" if is_list else "matrix"
