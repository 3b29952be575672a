"""Putting the waves of a network or a dyadic covariate in the order of the actors."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.errors import DataError
from saomnb.core.wording import counted, listed
from saomnb.data import cells as _cells
from saomnb.data.cells import INVALID, MAX_LEVELS, MISSING, STRUCTURAL, Cells
from saomnb.data.network import Network
from saomnb.data.tables import check_memory
from saomnb.reading.actors.roster import Mention, Roster
from saomnb.reading.contents.grid import Ints
from saomnb.reading.contents.raw_ties import RawTies, require_room_for_entries
from saomnb.reading.contents.words import Codes
from saomnb.reading.file import as_list, for_variable
from saomnb.reading.ties.codes import Coding, blank_is_zero, count_levels, report_meanings, structural_codes
from saomnb.reading.ties.nonresponse import mark_nonresponse, mask_of
from saomnb.reading.ties.waves import Wave


def ids_in(waves: list[Wave], side: str) -> set[str]:
    return {key for wave in waves if isinstance(ids := getattr(wave.ties, side), list) for key in ids}


def kind_of(name: str, waves: list[Wave], known: set[str]) -> str:
    """`known` are the actors of the attribute tables."""
    part = waves[0].part
    if given := for_variable(part.options.kind, name):
        if given != "two-mode" and any(wave.ties.kind == "two-mode" for wave in waves):
            raise DataError(f"{part.label} has two modes, so it cannot be {given}. Leave out kind=.")
        return "directed" if given == "valued" else given
    stated = {wave.ties.kind for wave in waves if len(wave.ties.egos)}
    if len(stated) > 1 and any(stated):
        raise DataError("Its waves are of different kinds, such as directed and undirected. Choose with kind=.")
    rows, columns = ids_in(waves, "rows"), ids_in(waves, "columns")
    is_apart = bool(columns) and not columns & (rows | known)
    kind, doubt = next(iter(stated), None) or "directed", ""
    if not any(stated):
        if is_apart and all(wave.ties.may_be_two_mode for wave in waves):
            is_square = waves[0].ties.form == "matrix" and len(rows) == len(columns)
            kind, doubt = "two-mode", ", although it is square" * is_square
        elif waves[0].ties.names_second_mode:
            kind, doubt = "two-mode", ", although its columns have the IDs of actors"
        elif is_apart and len(columns) > 3:
            doubt = ", although no receiver is a sender"
    part.log.guess(name, "kind", kind, kind + doubt, bool(doubt))
    return kind


def _line_of(ties: RawTies, side: str, key: str) -> int | None:
    entries = np.flatnonzero((ties.egos if side == "rows" else ties.alters) == getattr(ties, side).index(key))
    return ties.line(entries[0]) if len(entries) else None


def mentions(name: str, waves: list[Wave], side: str) -> list[Mention]:
    return [
        Mention(
            wave.part,
            getattr(wave.ties, side),
            "matrix" if wave.ties.form == "matrix" and side == "rows" else "ties",
            f" in wave {number} of {name}" if len(waves) > 1 else "",
            partial(_line_of, wave.ties, side),
        )
        for number, wave in enumerate(waves, 1)
    ]


def check_overlap(waves: list[Wave]) -> None:
    groups = [(wave, ids) for wave in waves if len(ids := ids_in([wave], "rows") | ids_in([wave], "columns")) > 8]
    for (earlier, before), (wave, after) in zip(groups, groups[1:], strict=False):
        if not before & after:
            raise wave.part.error(
                f"Its IDs ({listed(sorted(after), 3)}) are all different from those of the wave before, in "
                f"{earlier.part.label} ({listed(sorted(before), 3)}). Use the same IDs at every wave."
            )


def _placed(ties: RawTies, actors: Roster, columns: Roster) -> tuple[Ints, Ints, Any, Any]:
    """Each entry's row and column, whether it counts, and whether it is a self-tie."""
    if clash := [key for key in ties.fillers if key in columns]:
        raise DataError(
            f"{listed(clash)} is an ID, and also stands for no answer or no one. Give missing= only for the files that "
            "have such a code, with sn.File(..., missing=); or give that actor another ID, or a row at every wave."
        )
    require_room_for_entries(len(ties.egos))
    egos, alters = actors.places(ties.rows)[ties.egos], columns.places(ties.columns)[ties.alters]
    is_own = (egos == alters) & (egos >= 0) & (actors is columns)
    return egos, alters, (egos >= 0) & (alters >= 0) & ~is_own, is_own


def _check_repeats(wave: Wave, places: Ints, values: Any, entries: Ints) -> int:
    """Count the ties that are listed again, and refuse those that then have another value."""
    ties = wave.ties
    if ties.form == "matrix":
        return 0
    order = np.argsort(places, kind="stable")
    again = np.flatnonzero(np.diff(places[order]) == 0)
    first, second = values[order[again]], values[order[again + 1]]
    if (differs := (first != second) & ((first == first) | (second == second))).any():
        one, other = entries[order[again[differs.argmax()] + np.arange(2)]]
        ego, alter = (
            ids[at] if isinstance(ids, list) else int(at) + 1
            for ids, at in ((ties.rows, ties.egos[one]), (ties.columns, ties.alters[one]))
        )
        also = "twice" if ties.lines is None else f"in row {ties.line(one)} too"
        raise wave.part.error(
            f"The tie from {ego!r} to {alter!r} is listed {also}, with another value. Keep one, or name the column "
            "that tells them apart with wave= or where=.",
            ties.line(other),
        )
    return len(again)


def _mirror(wave: Wave, cells: Cells, actors: Roster) -> None:
    """A tie in either direction holds for both. A matrix must say the same twice, unless half of it is left out."""
    is_said = (cells != 0) & (cells != MISSING)
    egos, alters = np.nonzero(is_said)
    if wave.ties.form == "matrix":
        rows, columns = wave.ties.egos, wave.ties.alters
        is_given = ~np.isnan(wave.ties.values)
        if (is_given & (rows < columns)).any() and (is_given & (rows > columns)).any():
            if pair := _cells.first_asymmetry(np.where((cells == MISSING) | (cells.T == MISSING), MISSING, cells)):
                raise _asymmetry(wave, actors, list(pair))
        elif is_given.any():
            other_half = ~is_given & ((rows < columns) if (is_given & (rows > columns)).any() else (rows > columns))
            cells[
                actors.places(wave.ties.rows)[rows[other_half]], actors.places(wave.ties.columns)[columns[other_half]]
            ] = 0
    clash = is_said[alters, egos] & (cells[alters, egos] != cells[egos, alters])
    if clash.any():
        raise _asymmetry(wave, actors, [egos[clash.argmax()], alters[clash.argmax()]])
    cells[alters, egos] = cells[egos, alters]
    cells[(cells.T == MISSING) & (cells == 0)] = MISSING


def _asymmetry(wave: Wave, actors: Roster, pair: list[int]) -> DataError:
    return wave.part.error(
        f"The tie between the actors {actors.named(pair)} has one value one way and another the other way, in an "
        "undirected network. Make them equal, or pass kind='directed'."
    )


def build_network(name: str, waves: list[Wave], kind: str, actors: Roster, columns: Roster, answered: Any) -> Network:
    log, levels = waves[0].part.log, count_levels(name, waves)
    structural = structural_codes(name, waves, levels or MAX_LEVELS)
    codings = [Coding(name, wave, structural, levels or MAX_LEVELS) for wave in waves]
    n_masks = 3 if kind == "undirected" else 2  # over one wave, at a time
    check_memory((len(waves), len(actors), len(columns)), 1, n_masks * len(actors) * len(columns))
    packed = np.zeros((len(waves), len(actors), len(columns)), np.uint8)
    counts: dict[str, list[int]] = {"Self-ties were set to 0": [], "Repeated ties were counted once": []}
    for wave, coding, cells in zip(waves, codings, packed, strict=True):
        ties = wave.ties
        egos, alters, is_used, is_own = _placed(ties, actors, columns)
        recoded = coding.recode(is_used)
        if ties.form == "matrix" and (zero := coding.byte(0)):
            cells[np.ix_(mask_of(actors, ties.rows), mask_of(columns, ties.columns))] = zero
        own = recoded[is_own & (~np.isnan(ties.values) | (recoded != INVALID))]
        egos, alters, recoded = egos[is_used], alters[is_used], recoded[is_used]
        n_repeats = _check_repeats(wave, egos * len(columns) + alters, recoded, np.flatnonzero(is_used))
        for found, count in zip(
            counts.values(), ((~np.isin(own, (0, MISSING, STRUCTURAL))).sum(), n_repeats), strict=True
        ):
            found.append(int(count))
        cells[egos, alters] = recoded
    for text, found in counts.items():
        if any(found):
            log.note(name, f"{text}: {', '.join(f'{it:,} in wave {at}' for at, it in enumerate(found, 1) if it)}.")
    report_meanings(name, codings)
    mark_nonresponse(name, waves, packed, actors, columns, kind, answered)
    for wave, cells in zip(waves, packed, strict=True):
        if kind != "two-mode":
            np.fill_diagonal(cells, 0)
        if kind == "undirected":
            _mirror(wave, cells, actors)
    if kind == "undirected" and waves[0].ties.form in ("edges", "nominations"):
        log.guess(name, "kind", kind, "a tie that either actor names holds for both")
    said = [byte % STRUCTURAL for coding in codings for byte in coding.meanings.values() if byte != MISSING]
    second = columns.index if kind == "two-mode" else None
    network = Network._from_cells(packed, kind, levels or max([1, *said]) + 1, actors.index, second)
    if structural and waves[0].part.options.structural is None:
        network._n_coded = sum(int(np.count_nonzero(cells >= STRUCTURAL)) for cells in packed)
    return network


def dyadic_matrix(name: str, wave: Wave, kind: str, actors: Roster, columns: Roster) -> pd.DataFrame:
    ties, part = wave.ties, wave.part
    check_memory((len(actors), len(columns)), 8)
    egos, alters, is_used, _ = _placed(ties, actors, columns)
    missing = Codes(as_list(for_variable(part.options.missing, name)))
    values = np.where(np.isin(ties.values, missing.numbers), np.nan, ties.values)
    if n_coded := int(np.isin(ties.values[is_used], missing.numbers).sum()):
        part.log.guess(name, "missing", missing.numbers, f"{counted(n_coded, 'value')} coded as missing")
    for text, entries in ties.texts.items():
        if text == "":
            values[entries] = 0 if blank_is_zero(wave) else np.nan
        elif text not in missing and is_used[entries].any():
            line = ties.line(entries[is_used[entries]][0])
            raise part.error(
                f"It holds {text!r}, which is not clearly a number. Correct it, or pass missing= or decimal=.", line
            )
    egos, alters, values = egos[is_used], alters[is_used], values[is_used]
    _check_repeats(wave, egos * len(columns) + alters, values, np.flatnonzero(is_used))
    matrix = np.full((len(actors), len(columns)), np.nan if ties.form == "matrix" and 0 in missing else 0.0)
    if ties.form == "matrix":
        matrix[~mask_of(actors, ties.rows)] = matrix[:, ~mask_of(columns, ties.columns)] = np.nan
    else:
        part.log.guess(name, "shape", ties.form, "pairs that are not listed are 0")
    if kind == "undirected":
        matrix[alters, egos] = values
    matrix[egos, alters] = values
    if actors is columns:
        np.fill_diagonal(matrix, 0)
    return pd.DataFrame(matrix, actors.index, columns.index, copy=False)
