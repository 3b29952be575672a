"""Finding the table in a grid: below any title, above any totals, with or without a header."""

from numbers import Integral

import numpy as np

from saomnb.core.wording import counted, listed, shown
from saomnb.reading.contents.grid import Grid, Ints
from saomnb.reading.contents.words import Words
from saomnb.reading.file import as_list
from saomnb.reading.part import FilePart
from saomnb.reading.tables.margins import Margins
from saomnb.reading.tables.table import FoundTable


def find_table(part: FilePart, grid: Grid) -> FoundTable:
    """The table in a grid, with the options decimal=, skip=, header=, names= and where= applied."""
    words = Words(grid.items, part.options.decimal, grid.separator)
    if words.has_decimals and grid.separator:
        part.guess("decimal", words.decimal, "decimal comma" if words.decimal == "," else "decimal point")
    rows = _rows_in_use(part, grid, words)
    if not len(rows):
        raise part.error("It is empty. Export it again.")
    has_header = grid.header if grid.header is not None else part.options.header
    if has_header is None:
        has_header, in_doubt = Margins(grid, words, rows).has_header(part)
        text = f"header in row {grid.lines[rows[0]]}" if has_header else "no header"
        part.guess("header", has_header, text, in_doubt)

    columns = np.flatnonzero(grid.codes[rows].any(axis=0))
    width = grid.codes.shape[1]
    full_rows = np.flatnonzero(grid.lengths == width)
    if not has_header and width > 2 and len(full_rows) == width and np.isin(rows, full_rows).all():
        # In a matrix without labels, an empty row or column is an actor.
        rows = full_rows
        columns = np.arange(width)
    table = FoundTable(
        part=part,
        grid=grid,
        words=words,
        names=[""] * len(columns),
        codes=grid.codes[np.ix_(rows, columns)],
        lines=grid.lines[rows],
        lengths=np.searchsorted(columns, grid.lengths[rows]),
        has_header=has_header,
        numbers=(columns + 1).tolist(),
    )
    if has_header:
        table = _below_header(table)
    return _filtered(_renamed(table))


def _rows_in_use(part: FilePart, grid: Grid, words: Words) -> Ints:
    """The rows that are not empty, skipped, titles or totals."""
    rows = np.flatnonzero(grid.codes.any(axis=1))
    lines = grid.lines[rows]
    skip = part.options.skip
    if isinstance(skip, int | Integral):
        return rows[(lines > int(skip)) | (lines == 0)]  # line 0 holds a DataFrame's column names
    if skip is not None:
        return rows[~np.isin(lines, list(skip))]
    if grid.header is not None or len(rows) < 3:
        return rows
    margins = Margins(grid, words, rows)
    used = rows[margins.n_title_rows() :]
    if margins.has_totals():
        used = used[:-1]
    if len(used) < len(rows):
        left_out = np.setdiff1d(rows, used)
        starts = [next(filter(None, words.texts(grid.codes[row]))) for row in left_out]
        part.guess("skip", grid.lines[left_out].tolist(), f"titles or totals left out: {listed(starts, 3)}")
    return used


def _below_header(whole: FoundTable) -> FoundTable:
    header = whole.codes[0]
    table = whole.rows((whole.codes != header).any(axis=1))  # files that were joined repeat their header
    table.names = whole.words.texts(header)
    # R leaves the column of row names out of its header.
    if whole.lengths[0] == table.width - 1 and (table.lengths == table.width).all() and table.is_distinct(0):
        table.names = ["", *table.names[:-1]]
    return table


def _renamed(table: FoundTable) -> FoundTable:
    if names := as_list(table.part.options.names):
        if len(names) != table.width:
            raise table.part.error(f"It has {counted(table.width, 'column')}, and names= has {len(names)}.")
        table.names = [str(name).strip() for name in names]
    return table


def _filtered(table: FoundTable) -> FoundTable:
    """The rows that where= asks for, without the columns that it names."""
    part = table.part
    if not part.options.where:
        return table
    for wanted, values in part.options.where.items():
        if part.is_shared("where") and table.find(wanted) is None:
            continue
        part.log.found.add("where")
        column = table.column(wanted, "where")
        is_kept = table.words.among(as_list(values))[table.codes[:, column]]
        if not is_kept.any():
            found = listed(dict.fromkeys(table.keys(column)))
            raise part.error(
                f"No row has {shown(values)} in {table.describe(column)}, as where= asks. It holds {found}."
            )
        table = table.rows(is_kept).without_column(column)
    return table
