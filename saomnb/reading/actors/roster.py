"""Who the actors are, and where each table's rows go among them. The same serves for a second mode."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.errors import DataError
from saomnb.core.wording import counted, listed
from saomnb.data.tables import MAX_ACTORS
from saomnb.reading.contents.grid import Ints
from saomnb.reading.contents.words import loosely, natural
from saomnb.reading.part import FilePart, ReadingLog

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


@dataclass
class Mention:
    """The actors that one table names."""

    part: FilePart
    ids: list[str] | int  # how many rows it has, if they have no IDs
    form: str  # "table" (of attributes), "matrix" (its rows) or "ties"
    where: str = ""  # such as " in wave 2 of friend"
    lines: Any = None  # gives the row in which an ID first occurs


class Roster:
    def __init__(self, keys: list[str]) -> None:
        self.keys = keys
        self._places = {key: place for place, key in enumerate(keys)}
        self.index = pd.Index([int(key) for key in keys] if all(map(_INTEGER.fullmatch, keys)) else keys)

    def __len__(self) -> int:
        return len(self.keys)

    def __contains__(self, key: str) -> bool:
        return key in self._places

    def places(self, ids: Sequence[str] | int) -> Ints:
        """-1 for those who are left out."""
        if isinstance(ids, int):
            return np.arange(ids)
        return np.array([self._places.get(key, -1) for key in ids], np.intp)

    def named(self, chosen: Any) -> str:
        return listed(self.index[chosen], 5)


def _in_order(keys: Any) -> list[str]:
    return sorted(keys, key=int) if all(map(_INTEGER.fullmatch, keys)) else sorted(keys, key=natural)


def settle(
    mentions: list[Mention], given: list[str] | None, drop: bool, log: ReadingLog, noun: str = "actor"
) -> Roster:
    """The actors are those given; or those of the attribute tables; or all who occur. They are sorted by ID."""
    labelled = [(mention, mention.ids) for mention in mentions if isinstance(mention.ids, list)]
    bare = [mention for mention in mentions if isinstance(mention.ids, int)]
    tables = [(mention, ids) for mention, ids in labelled if mention.form == "table"]
    keys = given or _in_order({key for _, ids in tables or labelled for key in ids})
    if len(keys) > MAX_ACTORS:
        raise DataError(
            f"There are {len(keys):,} {noun}s, and the limit is {MAX_ACTORS:,}. Split the study into groups."
        )
    if bare and not given:
        keys = _numbered(keys, bare[0], labelled, bool(tables), noun)
    roster = Roster(keys)
    source = "actors=" if given else " or ".join(dict.fromkeys(it.part.label for it, _ in tables[:3]))
    for mention in bare:
        if mention.ids != len(keys):
            other = source or (labelled[0][0] if labelled else bare[0]).part.label
            raise mention.part.error(
                f"It has {mention.ids:,} {noun}s{mention.where}, and {other} has {len(keys):,}. Without IDs they "
                "cannot be matched. Add a column of IDs, or give everyone a row, with NA for what is not known."
            )
    _check_known(labelled, roster, source, drop, noun)
    if not given:
        _check_spellings(labelled, keys, log, noun)
    if (
        not given
        and not tables
        and not bare
        and any(mention.form == "ties" for mention in mentions)
        and noun == "actor"
    ):
        log.guess("actors", "actors", None, f"the {len(keys):,} IDs that occur; anyone who never does is left out")
    return roster


def _numbered(
    keys: list[str], bare: Mention, labelled: list[tuple[Mention, Any]], is_whole: bool, noun: str
) -> list[str]:
    """The actors, given that some rows have no IDs and so must be in the actors' order."""
    size: Any = bare.ids
    from_one, from_zero = ([str(number + start) for number in range(size)] for start in (1, 0))
    counting = next((it for it in (from_one, from_zero) if set(keys) <= set(it)), None)
    keys = keys if is_whole or counting is None else counting
    if not labelled or len(keys) != size:
        return keys
    unsorted = [it for it, ids in labelled if it.form != "ties" and ids != _in_order(ids)]
    if unsorted and counting is None:
        raise bare.part.error(
            f"Its {noun}s have no IDs, and those of {unsorted[0].part.label} are not sorted, so it is not clear who is "
            "who. Add a column of IDs, or pass actors= with the IDs in the order of its rows, or a file of them."
        )
    named = {key for _, ids in labelled for key in ids}
    in_doubt = bool(unsorted) or (counting is from_one and from_one[-1] not in named and not is_whole)
    in_doubt |= counting is None and all(it.form == "ties" for it, _ in labelled)
    text = f"rows without IDs are the {noun}s {listed(Roster(keys).index, 3)}, in that order"
    bare.part.log.guess("actors", "actors", None, text, doubtful=in_doubt)
    return keys


def _check_known(labelled: list[tuple[Mention, Any]], roster: Roster, source: str, drop: bool, noun: str) -> None:
    faults = []
    dropped: dict[str, None] = {}
    for mention, ids in labelled:
        if unknown := [key for key in ids if key not in roster]:
            line = mention.lines and mention.lines(unknown[0])
            row = "" if line is None else f" (first in row {line})"
            faults.append(f"{mention.part.label} names {listed(unknown)}{mention.where}{row}")
            dropped |= dict.fromkeys(unknown)
    if faults and drop:
        log = labelled[0][0].part.log
        log.guess("actors", "unknown", "drop", f"left out, with their ties: {listed(dropped)}")
    elif faults:
        alike = {loosely(key): key for key in roster.keys}
        twin = next((f" {key!r} is not {alike[loosely(key)]!r}." for key in dropped if loosely(key) in alike), "")
        more = f"; and so do {len(faults) - 6} more" if len(faults) > 6 else ""
        raise DataError(
            f"These {noun}s are not in {source or 'the other tables'}: {'; '.join(faults[:6])}{more}.{twin} "
            "Correct the IDs or add them there; or pass unknown='drop' to leave them out, missing= if one is a code "
            "for no answer, or kind='two-mode' if they are clubs or events."
        )


def _check_spellings(labelled: list[tuple[Mention, Any]], keys: list[str], log: ReadingLog, noun: str) -> None:
    """Where no one table lists everybody, a slip of the pen makes a new actor."""
    if any(it.form != "ties" and len(ids) == len(keys) for it, ids in labelled):
        return
    tables = [(mention, set(ids)) for mention, ids in labelled if mention.form == "table" and ids]
    for mention, ids in tables[1:]:
        if not ids & tables[0][1]:
            raise mention.part.error(
                f"It shares no ID with {tables[0][0].part.label}. Name its column of IDs with id=."
            )
    first: dict[str, str] = {}
    if twins := [(first[loosely(key)], key) for key in keys if first.setdefault(loosely(key), key) != key]:
        log.note(
            "IDs",
            f"{twins[0][0]!r} and {twins[0][1]!r} are different {noun}s ({counted(len(twins), 'such pair')}). "
            "If they are one, spell them alike. A spreadsheet drops leading zeros unless the column is text.",
        )
    if odd := _unlike_ids(keys):
        log.note("IDs", f"Among the {noun}s are {listed(odd)}. If those are not IDs, use skip= or missing=.")


def _unlike_ids(keys: list[str]) -> list[str]:
    """A few words among numbers, the usual codes for no answer, and numbers that a spreadsheet has rounded."""
    words = [key for key in keys if not key[0].isdigit()]
    numbers = [int(key) for key in keys if _INTEGER.fullmatch(key)]
    highest = max((it for it in numbers if it not in (99, 999, 9999)), default=0)
    codes = [str(it) for it in numbers if it < 0 or it > 1.2 * highest > 0]
    return (words if len(words) <= 0.2 * len(keys) else []) or codes or [it for it in keys if re.search(r"\dE\+\d", it)]
