"""Finding the columns that have a role: waves, row labels, and groups that name actors."""

import numpy as np

from saomnb.reading.headings import marked_wave, numbered, without_wave_mark
from saomnb.reading.tables.table import FoundTable, names_the_rows

MOST_CODES = 6  # a column with more different values holds IDs, not the answers on a scale
NO_ANSWER_CODES = (99, 999, 9999)
_SAMPLE_ROWS = 500
_NEARLY_ALL = 0.9  # of the rows of a column of IDs are different, even with some slips
_FEWEST_FOR_NEARLY_ALL = 20  # a short column can get there by chance
_MOST_ROWS_WITH_REPEATS = 0.25  # few respondents name the same actor twice


def wave_column(table: FoundTable) -> int | None:
    given = table.given("wave")
    if given is not None:
        return None if given is False else given
    # In a matrix, "T" or "Year" may be an actor.
    labels = matrix_labels(table)
    if labels is not None and table.is_distinct(labels):
        return None
    # A date or a year is the wave only if nothing says it better.
    return min(table.with_role("wave"), key=lambda column: not is_called_wave(table, column), default=None)


def is_called_wave(table: FoundTable, column: int) -> bool:
    return "wave" in table.names[column].casefold()


def id_column(table: FoundTable, wave: int | None) -> int | None:
    """The column of row labels, by its name or its place. Beside a column of waves, they may repeat."""
    given = table.given("id")
    if given is not None:
        return None if given is False else given
    others = table.columns_except(wave)
    outer = others[:1] + others[-1:]
    likely = table.with_role("id", "ego", "name")
    likely += [column for column in outer if table.has_header and not table.names[column]]
    for column in likely:
        if table.is_distinct(column) or wave is not None:
            return column
    if not others:
        return None
    first = others[0]
    if first in likely:  # with a blank or a repeat, which is reported later
        return first
    n_distinct = len(set(table.keys(first)))
    holds_names = table.words.is_text[table.codes[:, first]].all() and n_distinct > MOST_CODES
    is_nearly_distinct = n_distinct > _NEARLY_ALL * table.n_rows > _FEWEST_FOR_NEARLY_ALL
    return first if table.is_distinct(first) or holds_names or is_nearly_distinct else None


def matrix_labels(table: FoundTable) -> int | None:
    """The column whose IDs are also the header, if there is one."""
    if not table.has_header or table.width <= 2:
        return None
    places = (0, 1, table.width - 1)
    return next((column for column in places if names_the_rows(table.names, table.keys(column))), None)


def holds_ids(table: FoundTable, columns: list[int]) -> bool:
    """Whether these cells name actors, rather than hold a few codes again and again."""
    # Across waves, a respondent does name the same actor again.
    waves = [_marked_number(table.names[column]) for column in columns]
    of_first_wave = [column for column, wave in zip(columns, waves, strict=True) if wave == waves[0]]
    codes = table.codes[:_SAMPLE_ROWS, of_first_wave if len(of_first_wave) > 1 else columns]

    words = table.words
    is_nobody = words.is_void | (words.numbers <= 0) | np.isin(words.numbers, NO_ANSWER_CODES)
    named = np.sort(np.where(is_nobody[codes], 0, codes), axis=1)
    has_repeat = ((named[:, 1:] == named[:, :-1]) & (named[:, 1:] > 0)).any(axis=1)
    distinct = np.unique(named[named > 0])
    could_be_ids = words.is_text[distinct] | (words.numbers[distinct] % 1 == 0)
    n_respondents = named.any(axis=1).sum()
    return bool(could_be_ids.all() and len(distinct) > 1 and has_repeat.sum() < _MOST_ROWS_WITH_REPEATS * n_respondents)


def _marked_number(name: str) -> int:
    marked = marked_wave(name)
    return marked[1] if marked else 0


def numbered_groups(table: FoundTable) -> dict[str, list[int]]:
    """Columns such as friend1, friend2, or friend1_w2, or friend_1_2, by their stem."""
    groups: dict[str, list[int]] = {}
    for column, name in enumerate(table.names):
        if found := numbered(without_wave_mark(name)):
            stem, _ = numbered(found[0]) or found
            groups.setdefault(stem.casefold(), []).append(column)
    groups.pop("", None)
    return groups
