"""Whom the waves of a network name, and whether their receivers are actors or a second mode."""

from functools import partial
from itertools import pairwise

import numpy as np

from saomnb.core.errors import DataError
from saomnb.core.wording import listed
from saomnb.reading.actors.roster import Mention
from saomnb.reading.contents.raw_ties import RawTies
from saomnb.reading.file import for_variable
from saomnb.reading.ties.waves import Wave

# Up to these numbers, it may be chance that receivers never send, or that two waves share no ID.
_FEW_RECEIVERS = 3
_FEW_IDS = 8


def ids_in(waves: list[Wave], side: str) -> set[str]:
    """The IDs of the "rows" or the "columns" at any wave."""
    keys: set[str] = set()
    for wave in waves:
        ids = wave.ties.ids(side)
        if isinstance(ids, list):
            keys.update(ids)
    return keys


def kind_of(name: str, waves: list[Wave], known: set[str]) -> str:
    """As the user says, or the files, or else the IDs. `known` are the actors of the attribute tables."""
    part = waves[0].part
    if given := for_variable(part.options.kind, name):
        if given != "two-mode" and any(wave.ties.kind == "two-mode" for wave in waves):
            raise DataError(f"{part.label} has two modes, so it cannot be {given}. Leave out kind=.")
        return "directed" if given == "valued" else given
    stated = {wave.ties.kind for wave in waves if len(wave.ties.egos)}
    if len(stated) > 1:
        raise DataError("Its waves are of different kinds, such as directed and undirected. Choose with kind=.")
    stated_kind = next(iter(stated), None)
    kind, doubt = (stated_kind, "") if stated_kind else _kind_by_ids(waves, known)
    part.log.guess(name, "kind", kind, kind + doubt, doubtful=bool(doubt))
    return kind


def _kind_by_ids(waves: list[Wave], known: set[str]) -> tuple[str, str]:
    """The kind, and what speaks against it, if anything."""
    rows = ids_in(waves, "rows")
    columns = ids_in(waves, "columns")
    are_apart = bool(columns) and columns.isdisjoint(rows | known)
    if are_apart and all(wave.ties.may_be_two_mode for wave in waves):
        is_square = waves[0].ties.form == "matrix" and len(rows) == len(columns)
        return "two-mode", ", although it is square" if is_square else ""
    if waves[0].ties.names_second_mode:
        return "two-mode", ", although its columns have the IDs of actors"
    if are_apart and len(columns) > _FEW_RECEIVERS:
        return "directed", ", although no receiver is a sender"
    return "directed", ""


def mentions(name: str, waves: list[Wave], side: str) -> list[Mention]:
    """Whom each wave names in its "rows" or its "columns"."""
    return [
        Mention(
            part=wave.part,
            ids=wave.ties.ids(side),
            form="matrix" if wave.ties.form == "matrix" and side == "rows" else "ties",
            where=f" in wave {number} of {name}" if len(waves) > 1 else "",
            first_line=partial(_first_line, wave.ties, side),
        )
        for number, wave in enumerate(waves, 1)
    ]


def _first_line(ties: RawTies, side: str, key: str) -> int | None:
    ids = ties.ids(side)
    assert isinstance(ids, list)
    ends = ties.egos if side == "rows" else ties.alters
    entries = np.flatnonzero(ends == ids.index(key))
    return ties.line(entries[0]) if len(entries) else None


def check_overlap(waves: list[Wave]) -> None:
    """Refuse a wave that has no ID in common with the one before."""
    with_ids = [(wave, ids_in([wave], "rows") | ids_in([wave], "columns")) for wave in waves]
    large = [(wave, ids) for wave, ids in with_ids if len(ids) > _FEW_IDS]
    for (earlier, before), (wave, after) in pairwise(large):
        if not before & after:
            raise wave.part.error(
                f"Its IDs ({listed(sorted(after), 3)}) are all different from those of the wave before, in "
                f"{earlier.part.label} ({listed(sorted(before), 3)}). Use the same IDs at every wave."
            )
