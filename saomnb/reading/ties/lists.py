"""What edge lists and nomination tables share: each row has a sender, and cells that name receivers."""

import re
from typing import TypeVar

import numpy as np
import pandas as pd

from saomnb.core.arrays import Mask
from saomnb.core.wording import listed
from saomnb.data.messages import about
from saomnb.reading.contents.grid import Ints
from saomnb.reading.contents.raw_ties import RawTies, values_and_texts
from saomnb.reading.contents.words import Keys, key_of
from saomnb.reading.file import as_list, for_variable
from saomnb.reading.headings import has_role
from saomnb.reading.tables.columns import is_called_wave
from saomnb.reading.tables.table import FoundTable
from saomnb.reading.wave_order import pick

Columns = TypeVar("Columns", int, list[int])


def wave_within(table: FoundTable, column: int | None, is_alone: bool) -> int | None:
    """Where there is a file per wave, a date or a time in it is not a wave."""
    if column is None or is_alone or table.given("wave") is not None or is_called_wave(table, column):
        return column
    return None


def rows_by_wave(table: FoundTable, wave: int | None) -> dict[str, FoundTable]:
    if wave is None or not table.n_rows:
        return {"": table}
    table.record_choice("wave", wave)
    is_one = len(set(table.keys(wave))) == 1  # a file per wave, among which waves= chooses
    waves = table.by_wave(wave, None if is_one else table.part.options.waves)
    table.part.guess("waves", list(waves), f"{'wave' if is_one else 'waves'} {listed(waves)}")
    return waves


def chosen_waves(table: FoundTable, by_wave: dict[str, Columns]) -> dict[str, Columns]:
    """Of waves that stand side by side, those that waves= asks for."""
    wanted = table.part.options.waves
    if wanted is None:
        return by_wave
    labels = list(by_wave)
    with about(table.part.label):
        return {labels[place]: by_wave[labels[place]] for place in pick(labels, wanted)}


def listed_ties(table: FoundTable, name: str, ego: int, slots: list[int], value: int | None) -> RawTies:
    """One wave, from the column of senders, the columns of receivers (`slots`), and any column of values."""
    words = table.words
    is_survey = table.part.options.shape == "nominations" or len(slots) != 1
    if is_survey:
        if not table.is_distinct(ego):
            table = table.without_repeats()
        table.check_unique(table.ids(ego))
    ego_of_row, unique_senders = pd.factorize(table.ids(ego))
    senders: list[str] = list(unique_senders)
    named = table.codes[:, slots]

    # Where there is a value, the missing codes are about the values: 9 is then an actor like any other.
    missing = as_list(for_variable(table.part.options.missing, name)) if value is None else []
    is_missing_code = words.among(missing)
    if not is_survey:
        is_missing_code[table.codes[:, ego]] = False
    is_filler = words.is_void | is_missing_code
    is_zero = (words.numbers == 0) & ~is_filler
    if is_survey and is_zero[named].any() and "0" not in senders:
        is_filler |= is_zero
        table.part.guess("missing", None, "0 is an empty place, not an actor")

    rows, places = np.nonzero(~is_filler[named])
    entry_rows, keys = _split_cells(rows, words.keys[named[rows, places]], set(senders))
    alters, receivers = pd.factorize(keys)
    values, texts = (
        (np.ones(len(keys)), {}) if value is None else values_and_texts(table.codes[entry_rows, value], words)
    )
    names_nobody = (is_missing_code | words.is_void)[named].all(axis=1)
    is_silent = np.logical_and(names_nobody, is_missing_code[named].any(axis=1))
    filler_codes = named[(is_filler & ~words.is_void)[named]]
    headings = [table.names[column].rstrip("0123456789") for column in slots]
    return RawTies(
        form="nominations" if is_survey else "edges",
        rows=senders,
        columns=list(receivers),
        egos=ego_of_row[entry_rows],
        alters=alters,
        values=values,
        texts=texts,
        lines=table.lines[entry_rows],
        silent=[senders[place] for place in _always_silent(ego_of_row, is_silent)],
        fillers=list(words.keys[np.unique(filler_codes)]),
        lists_respondents=is_survey or bool(words.is_void[named].any()),
        may_be_two_mode=table.has_header and not any(has_role(heading, "alter") for heading in headings),
        names_second_mode=any(has_role(heading, "second mode") for heading in headings),
    )


def _always_silent(ego_of_row: Ints, is_silent: Mask) -> list[int]:
    """The senders who have only rows without an answer."""
    answered = set(ego_of_row[~is_silent].tolist())
    return [ego for ego in dict.fromkeys(ego_of_row[is_silent].tolist()) if ego not in answered]


def _split_cells(rows: Ints, keys: Keys, senders: set[str]) -> tuple[Ints, Keys]:
    """A survey tool may put all of an answer in one cell, such as "3;7;12". It is split if half of it names senders."""
    pieces_of = {}
    for key in set(keys) - senders:
        pieces = [piece for piece in map(key_of, re.split("[;,|]", key)) if piece]
        if pieces != [key] and 2 * len(senders.intersection(pieces)) >= len(pieces):
            pieces_of[key] = pieces
    if not pieces_of:
        return rows, keys
    answers = [pieces_of.get(key, [key]) for key in keys]
    split_keys = np.array([piece for answer in answers for piece in answer], object)
    return np.repeat(rows, [len(answer) for answer in answers]), split_keys
