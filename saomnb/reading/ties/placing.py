"""Where the entries of a wave go in a matrix that is in the order of the actors."""

from dataclasses import dataclass

import numpy as np

from saomnb.core.arrays import Floats, Indices, Mask
from saomnb.core.errors import DataError
from saomnb.core.wording import listed
from saomnb.data.cells import Cells
from saomnb.reading.actors.roster import Roster
from saomnb.reading.contents.raw_ties import RawTies, id_at, require_room_for_entries
from saomnb.reading.ties.waves import Wave


@dataclass
class Placement:
    is_used: Mask  # for each entry: it is no self-tie, and neither end is left out
    is_self_tie: Mask
    rows: Indices  # for each entry that is used
    columns: Indices
    n_columns: int  # of the matrix


def place_entries(ties: RawTies, actors: Roster, columns: Roster) -> Placement:
    if clash := [key for key in ties.fillers if key in columns]:
        raise DataError(
            f"{listed(clash)} is an ID, and also stands for no answer or no one. Give missing= only for the files that "
            "have such a code, with sn.File(..., missing=); or give that actor another ID, or a row at every wave."
        )
    require_room_for_entries(len(ties.egos))
    egos = actors.places(ties.rows)[ties.egos]
    alters = columns.places(ties.columns)[ties.alters]
    is_known = (egos >= 0) & (alters >= 0)
    is_self_tie = is_known & (egos == alters) & (actors is columns)
    is_used = is_known & ~is_self_tie
    return Placement(is_used, is_self_tie, egos[is_used], alters[is_used], len(columns))


def count_repeats(wave: Wave, placement: Placement, values: Cells | Floats) -> int:
    """Count the used entries that list a tie again, and refuse those that then have another value."""
    ties = wave.ties
    if ties.form == "matrix":
        return 0
    cells = placement.rows * placement.n_columns + placement.columns
    order = np.argsort(cells, kind="stable")
    again = np.flatnonzero(np.diff(cells[order]) == 0)
    earlier, later = order[again], order[again + 1]
    are_both_missing = np.isnan(values[earlier]) & np.isnan(values[later])
    differs = (values[earlier] != values[later]) & ~are_both_missing
    if differs.any():
        entries = np.flatnonzero(placement.is_used)
        one = entries[earlier[differs.argmax()]]
        other = entries[later[differs.argmax()]]
        ego = id_at(ties.rows, ties.egos[one])
        alter = id_at(ties.columns, ties.alters[one])
        also = "twice" if ties.lines is None else f"in row {ties.line(one)} too"
        raise wave.part.error(
            f"The tie from {ego!r} to {alter!r} is listed {also}, with another value. Keep one, or name the column "
            "that tells them apart with wave= or where=.",
            ties.line(other),
        )
    return len(again)
