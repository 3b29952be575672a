"""Telling those who did not answer from those who have no ties."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from saomnb.core.arrays import Mask
from saomnb.core.errors import DataError
from saomnb.core.wording import counted, listed, shown
from saomnb.data.cells import MISSING, Cells
from saomnb.reading.actors.roster import Roster
from saomnb.reading.contents.words import key_of
from saomnb.reading.file import as_list
from saomnb.reading.ties.waves import Wave

_RULES = ("none", "no row", "no ties")


def mask_of(roster: Roster, *groups: Any) -> Mask:
    mask = np.zeros(len(roster) + 1, bool)  # the last takes those who are left out
    for ids in groups:
        mask[roster.places(ids)] = True
    return mask[:-1]


def _has_isolates(wave: Wave) -> bool:
    ties = wave.ties
    return len(np.union1d(ties.egos, () if ties.kind == "two-mode" else ties.alters)) < ties.shape[0]


def _usual_rule(waves: list[Wave]) -> str:
    """An edge list leaves out those without ties, unless it shows otherwise; so may a graph that was made from one."""
    shows_all = any(
        it.ties.form == "matrix" or it.ties.lists_respondents or (it.ties.form == "graph" and _has_isolates(it))
        for it in waves
    )
    return "no row" if shows_all else "none"


def _listed_by_user(given: Mapping[Any, Any], n_waves: int, actors: Roster) -> list[Mask]:
    if not all(wave in range(1, n_waves + 1) for wave in given):
        raise DataError(f"The keys of nonresponse= are waves from 1 to {n_waves}, not {listed(given)}.")
    ids = [[key_of(it) for it in as_list(given.get(wave + 1))] for wave in range(n_waves)]
    if unknown := [key for keys in ids for key in keys if key not in actors]:
        raise DataError(f"nonresponse= names {listed(unknown)}, who are not among the actors.")
    return [mask_of(actors, keys) for keys in ids]


def mark_nonresponse(
    name: str, waves: list[Wave], packed: Cells, actors: Roster, columns: Roster, kind: str, answered: Any
) -> None:
    """Make the rows of those who did not answer missing, and say who they are. `answered` is waves by actors."""
    part, n_waves = waves[0].part, len(waves)
    given = part.options.nonresponse
    named = None if answered is None else list(~answered)
    if isinstance(given, Mapping):
        named = _listed_by_user(given, n_waves, actors)
    elif given is not None and not (isinstance(given, str) and given in _RULES):
        raise DataError(
            f"nonresponse= must be {listed(_RULES)} or IDs by wave, such as {{2: [7]}}, not {shown(given)}."
        )
    silent, friendless = [], []
    for number, (wave, cells) in enumerate(zip(waves, packed, strict=True)):
        ties = wave.ties
        rule = given if isinstance(given, str) else _usual_rule([it for it in waves if it.ties.form == ties.form])
        is_list = ties.form in ("edges", "nominations")
        ends = [ties.rows, ties.columns] if kind == "undirected" and ties.form == "edges" else [ties.rows]
        chose = ((cells != 0) & (cells != MISSING) & (cells != 128)).any(axis=1)
        chose |= kind == "undirected" and ties.form == "edges" and mask_of(actors, ties.columns)
        absent = mask_of(actors, ties.silent)
        if rule == "no ties":
            absent |= ~chose
        elif rule == "no row" and (named is None or not is_list):
            absent |= ~mask_of(actors, *ends)
        if named is not None:
            if (named[number] & chose).any() and kind != "undirected":
                who = actors.named(named[number] & chose)
                part.log.note(name, f"{who} did not answer in wave {number + 1}, so the ties they sent were left out.")
                cells[named[number] & chose] = 0
            absent |= named[number]
        cells[absent] = np.where(cells[absent] == 0, MISSING, cells[absent])
        if rule != "none" and not is_list:
            unseen = ~mask_of(columns, ties.columns)
            cells[:, unseen] = np.where(cells[:, unseen] == 0, MISSING, cells[:, unseen])
        silent.append(absent)
        friendless.append(~chose & ((cells == MISSING).sum(axis=1) < max(1, cells.shape[1] - 1)))
    never = np.all(silent, axis=0)
    if never.any() and given is None and named is None:
        part.log.note(name, f"{actors.named(never)} did not answer at any wave. Check that they are actors.")
    value = given if given is not None else _usual_rule(waves)
    for masks, meaning in ((silent, "did not answer (missing)"), (friendless, "answered, and named nobody")):
        if any(mask.any() for mask in masks):
            who = "; ".join(f"{actors.named(it)} in wave {wave}" for wave, it in enumerate(masks[:6], 1) if it.any())
            total = counted(sum(int(mask.sum()) for mask in masks), "case")
            part.log.guess(name, "nonresponse", value, f"{meaning}, {total}: {who}")
