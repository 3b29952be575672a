"""Ties from an adjacency matrix, with labels or without."""

import re
from typing import Any

import numpy as np

from saomnb.core.wording import listed
from saomnb.data.messages import about
from saomnb.data.tables import check_size
from saomnb.reading.contents.raw_ties import RawTies, distinct_keys, require_room_for_entries, values_of
from saomnb.reading.contents.words import key_of, natural
from saomnb.reading.file import as_list, for_variable
from saomnb.reading.tables.shapes import id_column, is_square_of_numbers, matrix_labels, wave_column
from saomnb.reading.tables.table import TOTALS, FoundTable
from saomnb.reading.wave_order import pick


def read_matrix(table: FoundTable, name: str, is_alone: bool) -> dict[str, RawTies]:
    """By wave; the label is "" if the table holds only one."""
    part = table.part
    table.check_full_rows()
    table.check_no_spill()
    wave = wave_column(table)
    if wave is not None:
        table.chose("wave", wave)
    two_mode = for_variable(part.options.kind, name) == "two-mode"
    labels = _label_column(table, wave, two_mode)
    table.chose("id", labels)
    columns = [column for column in range(table.width) if column not in (wave, labels)]
    if labels is not None and any(table.names):  # R and pandas write the row numbers too, without a name
        columns = [column for column in columns if table.names[column] or not table.is_distinct(column)]
    if wave is not None:
        blocks = table.by_wave(wave, part.options.waves)
    elif (
        labels is None and is_alone and not two_mode and len(table.codes) > len(columns) and is_square_of_numbers(table)
    ):
        blocks = _stacked(table)
    else:
        blocks = {"": table}
    if wave is not None or len(blocks) > 1:
        part.guess("waves", list(blocks), f"waves {listed(blocks)}")
    return {label: _ties(block, labels, columns, two_mode) for label, block in blocks.items()}


def _label_column(table: FoundTable, wave: int | None, two_mode: bool) -> int | None:
    if table.given("id") is None:
        if (column := matrix_labels(table)) is not None:
            return column
        is_square = len(table.codes) == table.width and not two_mode
        has_corner = table.has_header and (not table.names[0] or table.words.is_text[table.codes[:, 0]].all())
        if is_square_of_numbers(table) or (is_square and not has_corner and 0 not in table.with_role("id")):
            return None
    return id_column(table, wave)


def _stacked(table: FoundTable) -> dict[str, FoundTable]:
    size = table.width
    labels = [str(number + 1) for number in range(len(table.codes) // size)]
    with about(table.part.label):
        chosen = range(len(labels)) if table.part.options.waves is None else pick(labels, table.part.options.waves)
    table.part.guess("shape", "matrix", f"{len(labels)} matrices on top of each other")
    return {labels[block]: table.rows(slice(block * size, (block + 1) * size)) for block in chosen}


def _ties(table: FoundTable, labels: int | None, columns: list[int], two_mode: bool) -> RawTies:
    part = table.part
    rows: list[str] | int = len(table.codes)
    if labels is not None:
        table = table.without_repeats() if not table.is_distinct(labels) else table
        rows = list(table.ids(labels))
        table.check_unique(rows)
    columns = _without_extras(table, columns, rows)
    with about(part.label):
        check_size((len(table.codes), len(columns)))
        heads = distinct_keys(table.names[it] for it in columns) if any(table.names) else len(columns)
    is_apart = two_mode
    if not two_mode:
        rows, heads, is_apart = _as_one_mode(table, rows, heads)
    cells = table.codes[:, columns]
    is_listed = (table.words.numbers != 0)[cells]
    with about(part.label):
        require_room_for_entries(np.count_nonzero(is_listed))
    egos, alters = np.nonzero(is_listed)
    return RawTies(
        form="matrix",
        rows=rows,
        columns=heads,
        egos=egos,
        alters=alters,
        lines=table.lines[egos],
        may_be_two_mode=is_apart,
        has_zeros=_has_zeros(is_listed, rows, heads, is_apart),
        **values_of(cells[egos, alters], table.words),
    )


def _has_zeros(is_listed: Any, rows: Any, heads: Any, two_mode: bool) -> bool:
    n_zeros = is_listed.size - np.count_nonzero(is_listed)
    if two_mode or n_zeros > len(is_listed):
        return bool(n_zeros)
    rows, heads = (range(ids) if isinstance(ids, int) else ids for ids in (rows, heads))
    return any(rows[row] != heads[column] for row, column in np.argwhere(~is_listed))


def _without_extras(table: FoundTable, columns: list[int], rows: list[str] | int) -> list[int]:
    """Leave out totals and remarks beside a matrix."""
    if wanted := as_list(table.part.options.columns):
        return [table.column(name, "columns") for name in wanted]
    actors = set() if isinstance(rows, int) else {row.casefold() for row in rows}
    is_wordy = table.words.is_text[table.codes[:, columns]].mean(axis=0) > 0.5 if len(table.codes) else []
    extras = [
        column
        for column, wordy in zip(columns, is_wordy, strict=False)
        if key_of(table.names[column]).casefold() not in actors
        and (TOTALS.fullmatch(table.names[column]) or (wordy and table.has_header and np.mean(is_wordy) < 0.34))
    ]
    kept = [column for column in columns if column not in extras]
    if extras:
        left_out = listed(table.names[it] for it in extras)
        table.part.guess("columns", [table.reference(it) for it in kept], f"columns left out: {left_out}")
    return kept


def _as_one_mode(table: FoundTable, rows: Any, heads: Any) -> tuple[Any, Any, bool]:
    """The IDs of the rows and the columns, and whether they are of different modes."""
    n_rows, n_columns = (it if isinstance(it, int) else len(it) for it in (rows, heads))
    if isinstance(rows, list) and isinstance(heads, list):
        own = set(rows)
        spelled = {row.casefold(): row for row in rows}
        # R makes a name of each header cell: X7 of 7, and Ann.Lee of Ann Lee.
        spelled = {re.sub(r"\W", ".", re.sub(r"^(?=\d)", "x", key)): row for key, row in spelled.items()} | spelled
        matched = [head if head in own else spelled.get(head.casefold(), head) for head in heads]
        if len(set(matched)) == len(heads) and own & set(matched) and not _is_counting(heads, rows):
            return rows, matched, False
        if n_rows != n_columns or not _is_counting(heads, rows):
            return rows, heads, True
        if rows != sorted(rows, key=natural):
            raise table.part.error(
                f"Its header ({listed(heads, 3)}) only counts the columns, and its rows are not sorted, so it is not "
                "clear whose column is which. Put the IDs in the header, or pass kind='two-mode'."
            )
    if n_rows != n_columns:
        raise table.part.error(
            f"As a matrix it has {n_rows:,} rows and {n_columns:,} columns, with no labels to match them by. Correct "
            "it; or pass kind='two-mode' for ties to clubs or events, or header=, id= or shape= if it was misread."
        )
    if isinstance(rows, list):
        table.part.guess("header", table.has_header, "columns in the order of the rows")
        return rows, rows, False
    if isinstance(heads, list) and not _is_counting(heads, []):
        table.part.guess("id", False, "rows in the order of the header")
        heads = [head[1:] for head in heads] if all(re.fullmatch(r"X\d+", head) for head in heads) else heads
        return heads, heads, False
    return n_rows, n_rows, False


def _is_counting(heads: list[str], rows: list[str]) -> bool:
    """Whether a header is what R or pandas gives to columns without names, such as V1, V2, ..."""
    counts = [[f"{mark}{number + start}" for number in range(len(heads))] for mark, start in (("v", 1), ("", 0))]
    return [head.casefold() for head in heads] in counts and len(rows) in (0, len(heads)) and set(heads) != set(rows)
