"""Who the actors are, and where each table's rows go among them. The same serves for a second mode."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from saomnb.core.arrays import Indices, Mask
from saomnb.core.errors import DataError
from saomnb.core.wording import counted, listed
from saomnb.data.tables import MAX_ACTORS
from saomnb.reading.contents.raw_ties import Ids
from saomnb.reading.contents.words import loosely, natural
from saomnb.reading.log import ReadingLog
from saomnb.reading.part import FilePart
from saomnb.reading.tables.columns import NO_ANSWER_CODES

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_MOST_FAULTS_SHOWN = 6
_FEW_WORDS = 0.2  # up to this share of words among numbers, they look like remarks rather than IDs
_FAR_ABOVE = 1.2  # a 99 that is this many times the highest other ID looks like a code


@dataclass
class Mention:
    """The actors that one table names."""

    part: FilePart
    ids: Ids
    form: str  # "table" (of attributes), "matrix" (its rows) or "ties"
    where: str = ""  # such as " in wave 2 of friend"
    first_line: Callable[[str], int | None] | None = None  # the row in which an ID first occurs

    @property
    def is_labelled(self) -> bool:
        return isinstance(self.ids, list)

    @property
    def keys(self) -> list[str]:
        """Its IDs; none if its rows have no labels."""
        return self.ids if isinstance(self.ids, list) else []


class Roster:
    """The actors, in the panel's order."""

    def __init__(self, keys: list[str]) -> None:
        self.keys = keys
        self._places = {key: place for place, key in enumerate(keys)}
        self.index: pd.Index = pd.Index([int(key) for key in keys] if _are_integers(keys) else keys)

    def __len__(self) -> int:
        return len(self.keys)

    def __contains__(self, key: str) -> bool:
        return key in self._places

    def places(self, ids: Ids) -> Indices:
        """The place of each of these IDs; -1 for those who are left out."""
        if isinstance(ids, int):
            return np.arange(ids)
        return np.array([self._places.get(key, -1) for key in ids], np.intp)

    def mask(self, *groups: Ids) -> Mask:
        """Who is in any of these groups."""
        mask = np.zeros(len(self) + 1, bool)  # the last takes those who are left out
        for ids in groups:
            mask[self.places(ids)] = True
        return mask[:-1]

    def named(self, chosen: Mask | list[int]) -> str:
        """The first few of some actors, for a message."""
        return listed(self.index[chosen], 5)


def _are_integers(keys: Collection[str]) -> bool:
    return all(map(_INTEGER.fullmatch, keys))


def _in_order(keys: Collection[str]) -> list[str]:
    return sorted(keys, key=int) if _are_integers(keys) else sorted(keys, key=natural)


def settle(
    mentions: list[Mention], given: list[str] | None, drop: bool, log: ReadingLog, noun: str = "actor"
) -> Roster:
    """The actors are those given; or those of the attribute tables; or all who occur. They are sorted by ID.

    An ID that is not among them is an error, or is left out if `drop` is set.
    """
    labelled = [mention for mention in mentions if mention.is_labelled]
    bare = [mention for mention in mentions if not mention.is_labelled]
    tables = [mention for mention in labelled if mention.form == "table"]
    keys = given or _in_order({key for mention in tables or labelled for key in mention.keys})
    if len(keys) > MAX_ACTORS:
        raise DataError(
            f"There are {len(keys):,} {noun}s, and the limit is {MAX_ACTORS:,}. Split the study into groups."
        )
    if bare and not given:
        keys = _with_bare_rows(keys, bare[0], labelled, bool(tables), noun)
    roster = Roster(keys)
    source = "actors=" if given else " or ".join(dict.fromkeys(table.part.label for table in tables[:3]))
    for mention in bare:
        if mention.ids != len(keys):
            other = source or (labelled or bare)[0].part.label
            raise mention.part.error(
                f"It has {mention.ids:,} {noun}s{mention.where}, and {other} has {len(keys):,}. Without IDs they "
                "cannot be matched. Add a column of IDs, or give everyone a row, with NA for what is not known."
            )
    _check_known(labelled, roster, source, drop, log, noun)
    if given:
        return roster
    _check_spellings(labelled, keys, log, noun)
    if noun == "actor" and not tables and not bare and any(mention.form == "ties" for mention in mentions):
        log.guess("actors", "actors", None, f"the {len(keys):,} IDs that occur; anyone who never does is left out")
    return roster


def _with_bare_rows(keys: list[str], bare: Mention, labelled: list[Mention], is_complete: bool, noun: str) -> list[str]:
    """The actors, given that some rows have no IDs and so must be in the actors' order.

    Unless `keys` are complete, row numbers from 1 or from 0 are the IDs, if they cover all that occur.
    """
    size = bare.ids
    assert isinstance(size, int)
    from_one = [str(number + 1) for number in range(size)]
    from_zero = [str(number) for number in range(size)]
    row_numbers = next((numbers for numbers in (from_one, from_zero) if set(keys) <= set(numbers)), None)
    if row_numbers is not None and not is_complete:
        keys = row_numbers
    if not labelled or len(keys) != size:
        return keys
    unsorted = [mention for mention in labelled if mention.form != "ties" and mention.keys != _in_order(mention.keys)]
    if unsorted and row_numbers is None:
        raise bare.part.error(
            f"Its {noun}s have no IDs, and those of {unsorted[0].part.label} are not sorted, so it is not clear who is "
            "who. Add a column of IDs, or pass actors= with the IDs in the order of its rows, or a file of them."
        )
    named = {key for mention in labelled for key in mention.keys}
    may_count_from_zero = row_numbers is from_one and from_one[-1] not in named and not is_complete
    has_no_list = row_numbers is None and all(mention.form == "ties" for mention in labelled)
    text = f"rows without IDs are the {noun}s {listed(Roster(keys).index, 3)}, in that order"
    bare.part.log.guess("actors", "actors", None, text, doubtful=bool(unsorted) or may_count_from_zero or has_no_list)
    return keys


def _check_known(labelled: list[Mention], roster: Roster, source: str, drop: bool, log: ReadingLog, noun: str) -> None:
    faults = []
    strangers: dict[str, None] = {}
    for mention in labelled:
        if unknown := [key for key in mention.keys if key not in roster]:
            line = mention.first_line(unknown[0]) if mention.first_line else None
            row = "" if line is None else f" (first in row {line})"
            faults.append(f"{mention.part.label} names {listed(unknown)}{mention.where}{row}")
            strangers |= dict.fromkeys(unknown)
    if not faults:
        return
    if drop:
        log.guess("actors", "unknown", "drop", f"left out, with their ties: {listed(strangers)}")
        return
    alike = {loosely(key): key for key in roster.keys}
    twin = next((f" {key!r} is not {alike[loosely(key)]!r}." for key in strangers if loosely(key) in alike), "")
    where = "; ".join(faults[:_MOST_FAULTS_SHOWN])
    if len(faults) > _MOST_FAULTS_SHOWN:
        where += f"; and so do {len(faults) - _MOST_FAULTS_SHOWN} more"
    raise DataError(
        f"These {noun}s are not in {source or 'the other tables'}: {where}.{twin} "
        "Correct the IDs or add them there; or pass unknown='drop' to leave them out, missing= if one is a code "
        "for no answer, or kind='two-mode' if they are clubs or events."
    )


def _check_spellings(labelled: list[Mention], keys: list[str], log: ReadingLog, noun: str) -> None:
    """Where no one table lists everybody, a slip of the pen makes a new actor."""
    if any(mention.form != "ties" and len(mention.keys) == len(keys) for mention in labelled):
        return
    tables = [mention for mention in labelled if mention.form == "table" and mention.keys]
    for table in tables[1:]:
        if set(table.keys).isdisjoint(tables[0].keys):
            raise table.part.error(f"It shares no ID with {tables[0].part.label}. Name its column of IDs with id=.")
    first_spellings: dict[str, str] = {}
    twins = []
    for key in keys:
        first = first_spellings.setdefault(loosely(key), key)
        if first != key:
            twins.append((first, key))
    if twins:
        one, other = twins[0]
        log.note(
            "IDs",
            f"{one!r} and {other!r} are different {noun}s ({counted(len(twins), 'such pair')}). "
            "If they are one, spell them alike. A spreadsheet drops leading zeros unless the column is text.",
        )
    if odd := _unlike_ids(keys):
        log.note("IDs", f"Among the {noun}s are {listed(odd)}. If those are not IDs, use skip= or missing=.")


def _unlike_ids(keys: list[str]) -> list[str]:
    """A few words among numbers, the usual codes for no answer, or numbers that a spreadsheet has rounded."""
    words = [key for key in keys if not key[0].isdigit()]
    if 0 < len(words) <= _FEW_WORDS * len(keys):
        return words
    numbers = [int(key) for key in keys if _INTEGER.fullmatch(key)]
    highest = max((number for number in numbers if number not in NO_ANSWER_CODES), default=0)
    codes = [str(number) for number in numbers if number < 0 or number > _FAR_ABOVE * highest > 0]
    return codes or [key for key in keys if re.search(r"\dE\+\d", key)]
