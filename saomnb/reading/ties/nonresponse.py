"""Telling those who did not answer from those who have no ties.

One of three rules says who did not answer: "none" of the actors, those with "no row", or those with "no ties". The
user may also name them, with nonresponse= or answered=.
"""

from collections.abc import Hashable, Mapping

import numpy as np

from saomnb.core.arrays import Mask
from saomnb.core.errors import DataError
from saomnb.core.wording import counted, listed, shown
from saomnb.data.cells import MISSING, STRUCTURAL, Cells
from saomnb.reading.actors.roster import Roster
from saomnb.reading.contents.raw_ties import RawTies
from saomnb.reading.contents.words import key_of
from saomnb.reading.file import as_list
from saomnb.reading.ties.waves import Wave

_RULES = ("none", "no row", "no ties")
_MOST_WAVES_SHOWN = 6


def mark_nonresponse(
    name: str, waves: list[Wave], packed: Cells, actors: Roster, columns: Roster, kind: str, answered: Mask | None
) -> None:
    """Make the rows of those who did not answer missing, and say who they are. `answered` is waves by actors."""
    log = waves[0].part.log
    given = waves[0].part.options.nonresponse
    named = _named_by_user(given, answered, len(waves), actors)
    silent, without_ties = [], []
    for number, (wave, cells) in enumerate(zip(waves, packed, strict=True)):
        ties = wave.ties
        rule = given if isinstance(given, str) else _usual_rule([own for own in waves if own.ties.form == ties.form])
        is_list = ties.form in ("edges", "nominations")
        has_row = actors.mask(ties.rows)
        has_ties = ((cells != 0) & (cells != MISSING) & (cells != STRUCTURAL)).any(axis=1)
        if kind == "undirected" and ties.form == "edges":  # either end of an edge may be the one who answered
            has_row |= actors.mask(ties.columns)
            has_ties |= actors.mask(ties.columns)

        is_silent = actors.mask(ties.silent)
        if rule == "no ties":
            is_silent |= ~has_ties
        elif rule == "no row" and (named is None or not is_list):
            is_silent |= ~has_row
        if named is not None:
            is_silent |= named[number]
            contradicts = named[number] & has_ties
            if contradicts.any() and kind != "undirected":
                who = actors.named(contradicts)
                log.note(name, f"{who} did not answer in wave {number + 1}, so the ties they sent were left out.")
                cells[contradicts] = 0

        cells[is_silent] = _zeros_as_missing(cells[is_silent])
        if rule != "none" and not is_list:  # nobody could name those who have no column
            is_unseen = ~columns.mask(ties.columns)
            cells[:, is_unseen] = _zeros_as_missing(cells[:, is_unseen])
        is_all_missing = (cells == MISSING).sum(axis=1) >= max(1, cells.shape[1] - 1)
        silent.append(is_silent)
        without_ties.append(~has_ties & ~is_all_missing)

    never = np.all(silent, axis=0)
    if never.any() and given is None and named is None:
        log.note(name, f"{actors.named(never)} did not answer at any wave. Check that they are actors.")
    choice = given if given is not None else _usual_rule(waves)
    for masks, meaning in ((silent, "did not answer (missing)"), (without_ties, "answered, and named nobody")):
        if np.any(masks):
            log.guess(name, "nonresponse", choice, f"{meaning}, {_cases(masks, actors)}")


def _zeros_as_missing(cells: Cells) -> Cells:
    return np.where(cells == 0, MISSING, cells)


def _cases(masks: list[Mask], actors: Roster) -> str:
    first_waves = enumerate(masks[:_MOST_WAVES_SHOWN], 1)
    who = "; ".join(f"{actors.named(mask)} in wave {wave}" for wave, mask in first_waves if mask.any())
    return f"{counted(int(np.sum(masks)), 'case')}: {who}"


def _usual_rule(waves: list[Wave]) -> str:
    return "no row" if any(_lists_everyone(wave.ties) for wave in waves) else "none"


def _lists_everyone(ties: RawTies) -> bool:
    """An edge list leaves out those without ties, unless it shows otherwise; so may a graph that was made from one."""
    if ties.form == "graph":
        with_ties = np.union1d(ties.egos, () if ties.kind == "two-mode" else ties.alters)
        return len(with_ties) < ties.shape[0]
    return ties.form == "matrix" or ties.lists_respondents


def _named_by_user(given: object, answered: Mask | None, n_waves: int, actors: Roster) -> list[Mask] | None:
    """Who did not answer at each wave, if the user said so."""
    if isinstance(given, Mapping):
        return _listed_by_wave(given, n_waves, actors)
    if given is not None and not (isinstance(given, str) and given in _RULES):
        raise DataError(
            f"nonresponse= must be {listed(_RULES)} or IDs by wave, such as {{2: [7]}}, not {shown(given)}."
        )
    return None if answered is None else list(~answered)


def _listed_by_wave(given: Mapping[Hashable, object], n_waves: int, actors: Roster) -> list[Mask]:
    waves = range(1, n_waves + 1)
    if not all(wave in waves for wave in given):
        raise DataError(f"The keys of nonresponse= are waves from 1 to {n_waves}, not {listed(given)}.")
    ids = [[key_of(actor) for actor in as_list(given.get(wave))] for wave in waves]
    if unknown := [key for keys in ids for key in keys if key not in actors]:
        raise DataError(f"nonresponse= names {listed(unknown)}, who are not among the actors.")
    return [actors.mask(keys) for keys in ids]
