"""Ties from a nomination table: a row per respondent, with a slot for each actor whom they name."""

import re

from saomnb.core.wording import listed
from saomnb.reading.contents.raw_ties import RawTies
from saomnb.reading.file import as_list
from saomnb.reading.headings import has_role, marked_wave, resembles
from saomnb.reading.tables.columns import holds_ids, id_column, numbered_groups, wave_column
from saomnb.reading.tables.table import FoundTable
from saomnb.reading.ties.lists import chosen_waves, listed_ties, rows_by_wave, wave_within

_LONGEST_SCALE = 12  # columns with more different values than this name actors


def read_nominations(table: FoundTable, name: str, is_alone: bool) -> dict[str, RawTies]:
    """By wave; the label is "" if the table holds only one. `is_alone` says that the network has no other table."""
    table.check_no_spill()
    wave = wave_within(table, wave_column(table), is_alone)
    ego = _respondent_column(table, wave)
    slots = _slots(table, name, ego, wave)
    table.part.nomination_columns.update(*slots.values())
    if len(slots) > 1:
        waves = chosen_waves(table, slots)
        return {label: listed_ties(table, name, ego, columns, None) for label, columns in waves.items()}
    (columns,) = slots.values()
    return {label: listed_ties(rows, name, ego, columns, None) for label, rows in rows_by_wave(table, wave).items()}


def _respondent_column(table: FoundTable, wave: int | None) -> int:
    given = table.given("ego")
    if given is not None and given is not False:
        return given
    column = id_column(table, wave)
    if column is None:
        column = 1 if wave == 0 else 0
    if table.part.options.id is None:
        table.record_choice("ego", column)
    return column


def _slots(table: FoundTable, name: str, ego: int, wave: int | None) -> dict[str, list[int]]:
    """The columns that hold nominations, by wave."""
    if wanted := as_list(table.part.options.alter):
        groups = wanted if all(isinstance(group, list | tuple) for group in wanted) else [wanted]
        return {
            str(number): [table.column(choice, "alter") for choice in as_list(group)]
            for number, group in enumerate(groups, 1)
        }
    columns = _numbered_slots(table, name, ego, wave)
    if columns is None:
        columns = table.columns_except(ego, wave)
        if table.has_header and not table.names[0]:  # row numbers
            columns = [column for column in columns if column != 0]
    waves = _by_marked_wave(table, columns)
    references = [[table.reference(column) for column in group] for group in waves.values()]
    text = "; ".join(listed(group, 3) for group in references)
    table.part.guess("alter", references if len(waves) > 1 else references[0], f"nominations in the columns {text}")
    return waves


def _numbered_slots(table: FoundTable, name: str, ego: int, wave: int | None) -> list[int] | None:
    """The group of columns such as friend1, friend2, ... that suits this network; None if there are no groups."""
    groups = {stem: columns for stem, columns in numbered_groups(table).items() if not {ego, wave} & set(columns)}
    if not groups:
        return None
    stems = [stem for stem in groups if stem == name.casefold()]
    stems = stems or [stem for stem in groups if resembles(stem, name)]
    stems = stems or [stem for stem in groups if len(groups) == 1 or _names_actors(table, stem, groups[stem])]
    if len(stems) != 1:
        raise table.part.error(
            f"The nominations could be in the columns that start with {listed(stems or groups)}. List them with "
            "alter=[...], or name the network after them."
        )
    return groups[stems[0]]


def _names_actors(table: FoundTable, stem: str, columns: list[int]) -> bool:
    if has_role(stem, "alter"):
        return True
    return holds_ids(table, columns) and table.n_distinct(columns) > min(_LONGEST_SCALE, table.n_rows / 2)


def _by_marked_wave(table: FoundTable, columns: list[int]) -> dict[str, list[int]]:
    """Split columns such as friend1_w2, which have a number for the slot and another for the wave."""
    headings = [table.names[column] for column in columns]
    marks = [mark for mark in map(marked_wave, headings) if mark]
    numbers = [re.findall(r"[0-9]+", heading) for heading in headings]
    if columns and len(marks) == len(columns) and all(len(own) > 1 for own in numbers):
        waves: dict[int, list[int]] = {}
        for column, (_, wave) in zip(columns, marks, strict=True):
            waves.setdefault(wave, []).append(column)
        return {str(wave): waves[wave] for wave in sorted(waves)}
    n_varying = sum(len(set(in_one_place)) > 1 for in_one_place in zip(*numbers, strict=False))
    if n_varying > 1:
        raise table.part.error(
            f"In {listed(headings, 4)} it is not clear which number is the wave. "
            "Give a list of columns for each wave: alter=[[...], [...]]."
        )
    return {"": columns}
