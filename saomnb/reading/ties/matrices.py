"""Ties from an adjacency matrix, with labels or without."""

import re
from typing import NamedTuple

import numpy as np

from saomnb.core.arrays import Mask
from saomnb.core.wording import listed
from saomnb.data.messages import about
from saomnb.data.tables import check_size
from saomnb.reading.contents.raw_ties import (
    Ids,
    RawTies,
    count_of,
    distinct_keys,
    id_at,
    require_room_for_entries,
    values_and_texts,
)
from saomnb.reading.contents.words import key_of, natural
from saomnb.reading.file import as_list, for_variable
from saomnb.reading.tables.columns import id_column, matrix_labels, wave_column
from saomnb.reading.tables.shapes import is_square_of_numbers
from saomnb.reading.tables.table import TOTALS, FoundTable
from saomnb.reading.wave_order import pick

_MOST_REMARK_COLUMNS = 0.34  # if a larger share of the columns is text, the ties themselves are words


class _MatrixLabels(NamedTuple):
    rows: Ids
    columns: Ids
    are_apart: bool  # whether the columns may be of another mode than the rows


def read_matrix(table: FoundTable, name: str, is_alone: bool) -> dict[str, RawTies]:
    """By wave; the label is "" if the table holds only one. `is_alone` says that the network has no other table."""
    part = table.part
    table.check_full_rows()
    table.check_no_spill()
    wave = wave_column(table)
    if wave is not None:
        table.record_choice("wave", wave)
    two_mode = for_variable(part.options.kind, name) == "two-mode"
    ids = _label_column(table, wave, two_mode)
    table.record_choice("id", ids)
    columns = table.columns_except(wave, ids)
    if ids is not None:  # R and pandas write the row numbers too
        columns = [column for column in columns if not (table.is_nameless(column) and table.is_distinct(column))]

    may_be_stacked = ids is None and is_alone and not two_mode and table.n_rows > len(columns)
    if wave is not None:
        blocks = table.by_wave(wave, part.options.waves)
    elif may_be_stacked and is_square_of_numbers(table):
        blocks = _stacked(table)
    else:
        blocks = {"": table}
    if wave is not None or len(blocks) > 1:
        part.guess("waves", list(blocks), f"waves {listed(blocks)}")
    return {label: _ties(block, ids, columns, two_mode) for label, block in blocks.items()}


def _label_column(table: FoundTable, wave: int | None, two_mode: bool) -> int | None:
    if table.given("id") is None:
        column = matrix_labels(table)
        if column is not None:
            return column
        is_square = table.n_rows == table.width and not two_mode
        has_corner = table.has_header and (not table.names[0] or table.words.is_text[table.codes[:, 0]].all())
        if is_square_of_numbers(table) or (is_square and not has_corner and 0 not in table.with_role("id")):
            return None
    return id_column(table, wave)


def _stacked(table: FoundTable) -> dict[str, FoundTable]:
    size = table.width
    labels = [str(number + 1) for number in range(table.n_rows // size)]
    with about(table.part.label):
        chosen = range(len(labels)) if table.part.options.waves is None else pick(labels, table.part.options.waves)
    table.part.guess("shape", "matrix", f"{len(labels)} matrices on top of each other")
    return {labels[block]: table.rows(slice(block * size, (block + 1) * size)) for block in chosen}


def _ties(table: FoundTable, ids: int | None, columns: list[int], two_mode: bool) -> RawTies:
    """One wave, from the column of row labels and the columns of cells."""
    part = table.part
    rows: Ids = table.n_rows
    if ids is not None:
        if not table.is_distinct(ids):
            table = table.without_repeats()
        rows = list(table.ids(ids))
        table.check_unique(rows)
    columns = _without_extras(table, columns, rows)
    with about(part.label):
        check_size((table.n_rows, len(columns)))
        header = distinct_keys(table.names[column] for column in columns) if any(table.names) else len(columns)
    labels = _MatrixLabels(rows, header, are_apart=True) if two_mode else _as_one_mode(table, rows, header)
    cells = table.codes[:, columns]
    is_listed = (table.words.numbers != 0)[cells]
    with about(part.label):
        require_room_for_entries(np.count_nonzero(is_listed))
    egos, alters = np.nonzero(is_listed)
    values, texts = values_and_texts(cells[egos, alters], table.words)
    return RawTies(
        form="matrix",
        rows=labels.rows,
        columns=labels.columns,
        egos=egos,
        alters=alters,
        values=values,
        texts=texts,
        lines=table.lines[egos],
        may_be_two_mode=labels.are_apart,
        has_zeros=_has_zeros(is_listed, labels),
    )


def _has_zeros(is_listed: Mask, labels: _MatrixLabels) -> bool:
    """Whether there is a 0 off the diagonal."""
    n_zeros = is_listed.size - np.count_nonzero(is_listed)
    if labels.are_apart or n_zeros > len(is_listed):
        return bool(n_zeros)
    return any(id_at(labels.rows, row) != id_at(labels.columns, column) for row, column in np.argwhere(~is_listed))


def _without_extras(table: FoundTable, columns: list[int], rows: Ids) -> list[int]:
    """Leave out totals and remarks beside a matrix."""
    if wanted := as_list(table.part.options.columns):
        return [table.column(name, "columns") for name in wanted]
    if not table.n_rows or not columns:
        return columns
    actors = set() if isinstance(rows, int) else {row.casefold() for row in rows}
    is_mostly_text = table.words.is_text[table.codes[:, columns]].mean(axis=0) > 0.5
    may_have_remarks = table.has_header and is_mostly_text.mean() < _MOST_REMARK_COLUMNS
    extras = []
    for column, is_text in zip(columns, is_mostly_text, strict=True):
        heading = table.names[column]
        is_extra = TOTALS.fullmatch(heading) or (is_text and may_have_remarks)
        if is_extra and key_of(heading).casefold() not in actors:
            extras.append(column)
    kept = [column for column in columns if column not in extras]
    if extras:
        left_out = listed(table.names[column] for column in extras)
        table.part.guess("columns", [table.reference(column) for column in kept], f"columns left out: {left_out}")
    return kept


def _as_one_mode(table: FoundTable, rows: Ids, header: Ids) -> _MatrixLabels:
    """Match the header to the rows, or let the labels of one side serve both."""
    n_rows, n_columns = count_of(rows), count_of(header)
    if isinstance(rows, list) and isinstance(header, list):
        if not _is_counting(header, rows):
            matched = _spelled_as_rows(header, rows)
            if len(set(matched)) == len(header) and set(rows) & set(matched):
                return _MatrixLabels(rows, matched, are_apart=False)
            return _MatrixLabels(rows, header, are_apart=True)
        if n_rows != n_columns:
            return _MatrixLabels(rows, header, are_apart=True)
        if rows != sorted(rows, key=natural):
            raise table.part.error(
                f"Its header ({listed(header, 3)}) only counts the columns, and its rows are not sorted, so it is not "
                "clear whose column is which. Put the IDs in the header, or pass kind='two-mode'."
            )
    if n_rows != n_columns:
        raise table.part.error(
            f"As a matrix it has {n_rows:,} rows and {n_columns:,} columns, with no labels to match them by. Correct "
            "it; or pass kind='two-mode' for ties to clubs or events, or header=, id= or shape= if it was misread."
        )
    ids = rows
    if isinstance(rows, list):
        table.part.guess("header", table.has_header, "columns in the order of the rows")
    elif isinstance(header, list) and not _is_counting(header, []):
        table.part.guess("id", False, "rows in the order of the header")
        is_from_r = all(re.fullmatch(r"X\d+", heading) for heading in header)
        ids = [heading[1:] for heading in header] if is_from_r else header
    return _MatrixLabels(ids, ids, are_apart=False)


def _spelled_as_rows(header: list[str], rows: list[str]) -> list[str]:
    """Each heading as the row that it names, in any letter case; or as it is, if it names none."""
    by_spelling = {row.casefold(): row for row in rows}
    # R makes a name of each header cell: X7 of 7, and Ann.Lee of Ann Lee.
    as_r_writes = {re.sub(r"\W", ".", re.sub(r"^(?=\d)", "x", key)): row for key, row in by_spelling.items()}
    by_spelling = as_r_writes | by_spelling
    exact = set(rows)
    return [heading if heading in exact else by_spelling.get(heading.casefold(), heading) for heading in header]


def _is_counting(header: list[str], rows: list[str]) -> bool:
    """Whether a header is what R or pandas gives to columns without names: V1, V2, ... or 0, 1, ..."""
    as_in_r = [f"v{place + 1}" for place in range(len(header))]
    as_in_pandas = [str(place) for place in range(len(header))]
    only_counts = [heading.casefold() for heading in header] in (as_in_r, as_in_pandas)
    return only_counts and len(rows) in (0, len(header)) and set(header) != set(rows)
