"""Telling a matrix from an edge list and a nomination table."""

import numpy as np

from saomnb.reading.file import as_list, for_variable
from saomnb.reading.headings import has_role, marked_wave, numbered
from saomnb.reading.tables.table import FoundTable, names_the_rows

SHAPES = {"matrix": "a matrix", "edges": "an edge list", "nominations": "a nomination table"}
_WIDEST_EDGE_LIST = 4  # from, to, value, wave
_MOST_CODES = 6


def wave_column(table: FoundTable) -> int | None:
    given = table.given("wave")
    if given is not None:
        return None if given is False else given
    # In a matrix, "T" or "Year" may be an actor.
    labels = matrix_labels(table)
    if labels is not None and table.is_distinct(labels):
        return None
    # A date or a year is the wave only if nothing says it better.
    named = sorted(table.with_role("wave"), key=lambda column: "wave" not in table.names[column].casefold())
    return named[0] if named else None


def id_column(table: FoundTable, but: int | None = None) -> int | None:
    """The column of row labels, by its name or its place."""
    given = table.given("id")
    if given is not None:
        return None if given is False else given
    others = [column for column in range(table.width) if column != but]
    named = [column for role in ("id", "ego", "name") for column in table.with_role(role)]
    unnamed = [column for column in others[:1] + others[-1:] if table.has_header and not table.names[column]]
    for column in named + unnamed:
        if table.is_distinct(column) or but is not None:
            return column
    if not others:
        return None
    first = others[0]
    if first in named + unnamed:  # with a blank or a repeat, which is reported later
        return first
    n_distinct = len(set(table.keys(first)))
    is_textual = table.words.is_text[table.codes[:, first]].all() and n_distinct > _MOST_CODES
    return first if table.is_distinct(first) or is_textual or n_distinct > 0.9 * len(table.codes) > 20 else None


def is_square_of_numbers(table: FoundTable) -> bool:
    """Whether this is a matrix without labels, or several on top of each other."""
    n_rows, codes = len(table.codes), table.codes
    if table.has_header or table.width < 2 or n_rows % table.width or table.words.is_text[codes].mean() > 0.4:
        return False
    if table.width > _WIDEST_EDGE_LIST:
        return not holds_ids(table, list(range(1, table.width))) or not table.is_distinct(0)
    diagonal = codes[np.arange(n_rows), np.arange(n_rows) % table.width]
    return len(np.unique(diagonal)) == 1 and table.words.numbers[diagonal[0]] != 1 or _is_binary(table, codes)


def _is_binary(table: FoundTable, codes: np.ndarray) -> bool:
    present = np.unique(codes)
    numbers = table.words.numbers[present[table.words.is_number[present]]]
    return bool(len(numbers) and np.isin(numbers, (0, 1)).all() and not table.words.is_text[present].any())


def holds_ids(table: FoundTable, columns: list[int]) -> bool:
    """Whether these cells name actors, rather than hold a few codes again and again."""
    waves = [(marked_wave(table.names[column]) or ("", 0))[1] for column in columns]
    first_wave = [column for column, wave in zip(columns, waves, strict=True) if wave == waves[0]]
    words, codes = table.words, table.codes[:500, first_wave if len(first_wave) > 1 else columns]
    is_code = words.is_void | (words.numbers <= 0) | np.isin(words.numbers, (99, 999, 9999))
    named = np.sort(np.where(is_code[codes], 0, codes), axis=1)
    repeats = ((named[:, 1:] == named[:, :-1]) & (named[:, 1:] > 0)).any(axis=1)
    distinct = np.unique(named[named > 0])
    is_whole = words.is_text[distinct] | (words.numbers[distinct] % 1 == 0)
    return bool(is_whole.all()) and len(distinct) > 1 and repeats.sum() < 0.25 * named.any(axis=1).sum()


def numbered_groups(table: FoundTable) -> dict[str, list[int]]:
    """Columns such as friend1, friend2, or friend1_w2, by their stem."""
    groups: dict[str, list[int]] = {}
    for column, name in enumerate(table.names):
        stem = (marked_wave(name) or (name, 0))[0]
        if found := numbered(stem):
            groups.setdefault((numbered(found[0]) or found)[0].casefold(), []).append(column)
    return {stem: columns for stem, columns in groups.items() if stem}


def has_both_ends(table: FoundTable) -> bool:
    return any(
        ego != alter for ego in table.with_role("ego") + table.with_role("id") for alter in table.with_role("alter")
    )


def matrix_labels(table: FoundTable) -> int | None:
    """The column whose IDs are also the header, if there is one."""
    columns = (0, 1, table.width - 1) if table.has_header and table.width > 2 else ()
    return next((column for column in columns if names_the_rows(table.names, table.keys(column))), None)


def tie_shape(table: FoundTable, name: str) -> str:
    options = table.part.options
    if options.shape is not None and options.shape not in SHAPES:
        raise table.part.error(f"For ties, shape= must be {' or '.join(map(repr, SHAPES))}, not {options.shape!r}.")
    shape = options.shape or _guess(table, name)
    table.part.guess("shape", shape, SHAPES[shape])
    return shape


def _guess(table: FoundTable, name: str) -> str:
    options = table.part.options
    if len(as_list(options.alter)) > 1:
        return "nominations"
    if matrix_labels(table) is not None:
        return "matrix"
    if options.alter is not None or options.value not in (None, False) or has_both_ends(table):
        return "edges"
    if is_square_of_numbers(table) or (table.width > 2 < len(table.codes) and _is_binary(table, table.codes)):
        return "matrix"
    stems = numbered_groups(table).items()
    if any(
        has_role(stem, "alter") and len(its) > 1 and not _is_binary(table, table.codes[:, its]) for stem, its in stems
    ):
        return "nominations"
    wave = wave_column(table)
    ego = id_column(table, wave)
    others = [column for column in range(table.width) if column not in (ego, wave)]
    groups = [columns for columns in numbered_groups(table).values() if len(columns) > 1]
    if ego is not None and any(holds_ids(table, columns) for columns in groups):
        return "nominations"
    if _is_binary(table, table.codes[:, others]) and (
        len(others) > 1 or for_variable(options.kind, name) == "two-mode"
    ):
        return "matrix"
    if ego is not None and wave is None and len(others) > 1 and holds_ids(table, others):
        n_last = len(np.unique(table.codes[:, others[1]]))
        if table.width > _WIDEST_EDGE_LIST or not table.codes.all() or n_last > _MOST_CODES:
            return "nominations"
    if table.width <= _WIDEST_EDGE_LIST:
        return "edges"
    # A wide table is an edge list if its first two columns have many more values than the codes of a matrix do.
    first, second = (len(np.unique(table.codes[:, column])) for column in range(2))
    is_list = table.has_header and ego is None and min(first, second) > _MOST_CODES and len(table.codes) > table.width
    return "edges" if is_list else "matrix"
