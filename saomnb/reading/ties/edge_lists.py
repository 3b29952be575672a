"""Ties from an edge list or a nomination table."""

import re
from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.wording import listed
from saomnb.data.messages import about
from saomnb.reading.contents.grid import Ints
from saomnb.reading.contents.raw_ties import RawTies, values_of
from saomnb.reading.contents.words import key_of
from saomnb.reading.file import as_list, for_variable
from saomnb.reading.headings import has_role, marked_wave, numbered, resembles
from saomnb.reading.tables.shapes import holds_ids, id_column, numbered_groups, wave_column
from saomnb.reading.tables.table import FoundTable
from saomnb.reading.wave_order import pick

_NOT_VALUES = ("id", "name", "wave", "ego", "alter")


def read_edges(table: FoundTable, name: str, is_alone: bool) -> dict[str, RawTies]:
    """By wave; the label is "" if the table holds only one."""
    table.check_no_spill()
    wave = wave_column(table)
    ego, alter = _ends(table, wave)
    wave = _wave_within(table, wave, is_alone)
    rest = [column for column in range(table.width) if column not in (ego, alter, wave)]
    if wave is None and table.part.options.wave is None and not any(table.names):
        wave = _unnamed_wave(table, rest, is_alone)
    values = _value_columns(table, [column for column in rest if column != wave], name)
    for option, column in (("ego", ego), ("alter", alter)):
        table.chose(option, column)
    _check_one_relation(table, [column for column in rest if column not in values])
    if len(values) > 1:
        return {label: _ties(table, name, ego, [alter], it) for label, it in _picked(table, values, "value").items()}
    if values or rest:
        table.chose("value", values[0] if values else None)
    value = values[0] if values else None
    return {label: _ties(rows, name, ego, [alter], value) for label, rows in _split(table, wave).items()}


def read_nominations(table: FoundTable, name: str, is_alone: bool) -> dict[str, RawTies]:
    table.check_no_spill()
    wave, ego = _wave_within(table, wave_column(table), is_alone), table.given("ego")
    if ego is None or ego is False:
        ego = id_column(table, wave)
        ego = next(column for column in (ego, int(wave == 0)) if column is not None)
        if table.part.options.id is None:
            table.chose("ego", ego)
    slots = _slots(table, name, (ego, wave))
    table.part.used.update(column for columns in slots.values() for column in columns)
    if len(slots) > 1:
        return {label: _ties(table, name, ego, it, None) for label, it in _chosen(table, slots).items()}
    (columns,) = slots.values()
    return {label: _ties(rows, name, ego, columns, None) for label, rows in _split(table, wave).items()}


def _wave_within(table: FoundTable, column: int | None, is_alone: bool) -> int | None:
    """Where there is a file per wave, a date or a time in it is not a wave."""
    if column is None or is_alone or table.given("wave") is not None or "wave" in table.names[column].casefold():
        return column
    return None


def _split(table: FoundTable, wave: int | None) -> dict[str, FoundTable]:
    if wave is None or not len(table.codes):
        return {"": table}
    table.chose("wave", wave)
    is_one = len(set(table.keys(wave))) == 1  # a file per wave, among which waves= chooses
    waves = table.by_wave(wave, None if is_one else table.part.options.waves)
    table.part.guess("waves", list(waves), f"wave{'s' * (not is_one)} {listed(waves)}")
    return waves


def _chosen(table: FoundTable, by_wave: dict[str, Any]) -> dict[str, Any]:
    labels, wanted = list(by_wave), table.part.options.waves
    with about(table.part.label):
        return by_wave if wanted is None else {labels[it]: by_wave[labels[it]] for it in pick(labels, wanted)}


def _picked(table: FoundTable, columns: list[int], option: str) -> dict[str, int]:
    references = [table.reference(column) for column in columns]
    table.part.guess(option, references, f"a wave in each of the columns {listed(references)}")
    return _chosen(table, dict(zip(map(str, references), columns, strict=True)))


def _ends(table: FoundTable, wave: int | None) -> tuple[int, int]:
    def first(*candidates: Any) -> Any:
        return next((it for it in candidates if it is not None and it is not False), None)

    wanted = as_list(table.part.options.alter)
    if len(wanted) > 1:
        raise table.part.error("An edge list has one column for alter=. For several, pass shape='nominations'.")
    alter = table.column(wanted[0], "alter") if wanted else None
    ego = first(table.given("ego"), *(it for it in table.with_role("ego") + table.with_role("id") if it != alter))
    alters = [column for column in table.with_role("alter") if column != ego]
    alter = first(alter, *sorted(alters, key=lambda column: table.names[column].casefold().startswith("friend")))
    taken = {ego, alter, wave, table.given("value"), *table.with_role("value")} - {False} | {ego, alter, wave}
    free = [it for it in range(table.width) if it not in taken and (table.names[it] or not any(table.names))]
    ends = [column if column is not None else free.pop(0) if free else None for column in (ego, alter)]
    if ends[0] is None or ends[1] is None or ends[0] == ends[1]:
        raise table.part.error(
            "An edge list needs a column of senders and another of receivers. Name them with ego= and alter=, or "
            "pass separator= or shape= if it was misread."
        )
    return ends[0], ends[1]


def _unnamed_wave(table: FoundTable, rest: list[int], is_alone: bool) -> int | None:
    """RSiena's order is from, to, value, wave. A network in one file needs a wave more than a value."""
    if not rest or (len(rest) == 1 and (not is_alone or table.part.options.value not in (None, False))):
        return None
    counts = [len(np.unique(table.codes[:, column])) for column in range(table.width)]
    if len(rest) > 2 or counts[rest[-1]] > 3 * min(counts[:2]) or counts[rest[0]] > 3 * counts[0] > 0:
        raise table.part.error(
            "Its columns have no names, and do not look like from, to, value, wave. Give their numbers with ego=, "
            "alter=, value= and wave=."
        )
    return rest[-1]


def _value_columns(table: FoundTable, rest: list[int], name: str) -> list[int]:
    wanted = table.part.options.value
    if wanted is not None:
        return [] if wanted is False else [table.column(it, "value") for it in as_list(wanted)]
    names = table.names
    marks = {it: found for it in rest if (found := marked_wave(names[it]) or numbered(names[it]))}
    if len(marks) > 1 and len({stem for stem, _ in marks.values()}) == 1:
        return sorted(marks, key=lambda column: marks[column][1])
    named = [it for it in rest if resembles(names[it], name)] or [it for it in rest if has_role(names[it], "value")]
    candidates = named or [
        column
        for column in rest
        if not any(names)
        or (
            names[column] and not any(has_role(names[column], it) for it in _NOT_VALUES) and _holds_codes(table, column)
        )
    ]
    if len(candidates) > 1:
        raise table.part.error(
            f"The ties' values could be in {listed(map(table.reference, candidates))}. Choose with value=, or pass "
            "value=False if every row is a tie."
        )
    if candidates and not named and any(names):
        table.part.guess("value", names[candidates[0]], f"values in {table.describe(candidates[0])}", doubtful=True)
    return candidates


def _holds_codes(table: FoundTable, column: int) -> bool:
    return table.is_numeric(column) or bool(table.words.among(["yes", "no", "", "NA"])[table.codes[:, column]].all())


def _check_one_relation(table: FoundTable, unused: list[int]) -> None:
    for column in set(unused) & set(table.with_role("relation")):
        if len(kinds := dict.fromkeys(table.keys(column))) > 1:
            raise table.part.error(
                f"Its {table.describe(column)} holds several relations: {listed(kinds)}. Choose one or more with "
                f"where={{{table.reference(column)!r}: {next(iter(kinds))!r}}}."
            )


def _slots(table: FoundTable, name: str, taken: tuple[int | None, ...]) -> dict[str, list[int]]:
    """The columns that hold nominations, by wave."""
    if wanted := as_list(table.part.options.alter):
        groups = wanted if all(isinstance(it, list | tuple) for it in wanted) else [wanted]
        return {str(wave): [table.column(it, "alter") for it in group] for wave, group in enumerate(groups, 1)}
    stems = {stem: columns for stem, columns in numbered_groups(table).items() if not set(columns) & set(taken)}
    chosen = (
        [stem for stem in stems if stem == name.casefold()]
        or [stem for stem in stems if resembles(stem, name)]
        or [stem for stem in stems if len(stems) == 1 or has_role(stem, "alter") or _names_actors(table, stems[stem])]
    )
    if len(chosen) > 1 or (stems and not chosen):
        raise table.part.error(
            f"The nominations could be in the columns that start with {listed(chosen or stems)}. List them with "
            "alter=[...], or name the network after them."
        )
    free = [it for it in range(table.width) if it not in taken and (table.names[it] or not table.has_header or it)]
    columns = stems[chosen[0]] if chosen else free
    waves = _by_marked_wave(table, columns)
    value: Any = [[table.reference(column) for column in group] for group in waves.values()]
    text = "; ".join(listed(group, 3) for group in value)
    table.part.guess("alter", value if len(value) > 1 else value[0], f"nominations in the columns {text}")
    return waves


def _names_actors(table: FoundTable, columns: list[int]) -> bool:
    return holds_ids(table, columns) and len(np.unique(table.codes[:, columns])) > min(12, len(table.codes) / 2)


def _by_marked_wave(table: FoundTable, columns: list[int]) -> dict[str, list[int]]:
    marks = [marked_wave(table.names[column]) for column in columns]
    numbers = [re.findall(r"[0-9]+", table.names[column]) for column in columns]
    if columns and all(marks) and all(len(it) > 1 for it in numbers):
        waves: dict[int, list[int]] = {}
        for column, mark in zip(columns, marks, strict=True):
            waves.setdefault(mark[1] if mark else 0, []).append(column)
        return {str(wave): waves[wave] for wave in sorted(waves)}
    if sum(len(set(it)) > 1 for it in zip(*numbers, strict=False)) > 1:
        raise table.part.error(
            f"In {listed((table.names[it] for it in columns), 4)} it is not clear which number is the wave. "
            "Give a list of columns for each wave: alter=[[...], [...]]."
        )
    return {"": columns}


def _ties(table: FoundTable, name: str, ego: int, slots: list[int], value: int | None) -> RawTies:
    words, part = table.words, table.part
    is_survey = part.options.shape == "nominations" or len(slots) != 1
    if is_survey:
        table = table.without_repeats() if not table.is_distinct(ego) else table
        table.check_unique(table.ids(ego))
    egos, rows = pd.factorize(table.ids(ego))
    named = table.codes[:, slots]
    # Where there is a value, the missing codes are about the values: 9 is then an actor like any other.
    is_code = words.among(as_list(for_variable(part.options.missing, name)) if value is None else [])
    is_code &= ~np.isin(np.arange(len(is_code)), table.codes[:, ego]) | is_survey
    is_filler = words.is_void | is_code
    if is_survey and (zero := (words.numbers == 0) & ~is_filler)[named].any() and "0" not in rows:
        is_filler = is_filler | zero
        part.guess("missing", None, "0 is an empty place, not an actor")
    row_of, slot_of = np.nonzero(~is_filler[named])
    row_of, keys = _split_cells(row_of, words.keys[named[row_of, slot_of]], set(rows))
    alters, columns = pd.factorize(keys)
    is_silent = is_code[named].any(axis=1) & (is_code | words.is_void)[named].all(axis=1)
    answered = set(egos[~is_silent].tolist())
    headings = [table.names[column].rstrip("0123456789") for column in slots]
    said = {"values": np.ones(len(row_of))} if value is None else values_of(table.codes[row_of, value], words)
    return RawTies(
        form="nominations" if is_survey else "edges",
        rows=list(rows),
        columns=list(columns),
        egos=egos[row_of],
        alters=alters,
        lines=table.lines[row_of],
        silent=[rows[it] for it in dict.fromkeys(egos[is_silent].tolist()) if it not in answered],
        fillers=list(words.keys[np.unique(named[(is_filler & ~words.is_void)[named]])]),
        lists_respondents=is_survey or bool(words.is_void[named].any()),
        may_be_two_mode=table.has_header and not any(has_role(it, "alter") for it in headings),
        names_second_mode=any(has_role(it, "second mode") for it in headings),
        **said,
    )


def _split_cells(row_of: Ints, keys: Any, egos: set[str]) -> tuple[Ints, Any]:
    """A survey tool may put all of an answer in one cell, such as "3;7;12"."""
    pieces = {key: [it for it in map(key_of, re.split("[;,|]", key)) if it] for key in set(keys) - egos}
    pieces = {key: its for key, its in pieces.items() if its != [key] and 2 * len(egos.intersection(its)) >= len(its)}
    if not pieces:
        return row_of, keys
    lists = [pieces.get(key, [key]) for key in keys]
    return np.repeat(row_of, [len(it) for it in lists]), np.array([it for its in lists for it in its], object)
