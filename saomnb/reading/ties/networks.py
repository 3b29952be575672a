"""From the waves of a network, as the files give them, to a `Network` in the order of the actors."""

import dataclasses

import numpy as np

from saomnb.core.arrays import Mask
from saomnb.core.errors import DataError
from saomnb.data.cells import INVALID, MAX_LEVELS, MISSING, STRUCTURAL, Cells, count_structural, first_asymmetry
from saomnb.data.network import Network, network_of
from saomnb.data.tables import check_memory
from saomnb.data.waves import adopt_cells
from saomnb.reading.actors.roster import Roster
from saomnb.reading.log import ReadingLog
from saomnb.reading.ties.codes import Coding, count_levels, record_meanings, structural_codes
from saomnb.reading.ties.nonresponse import mark_nonresponse
from saomnb.reading.ties.placing import count_repeats, place_entries
from saomnb.reading.ties.waves import Wave


def build_network(
    name: str, waves: list[Wave], kind: str, actors: Roster, columns: Roster, answered: Mask | None
) -> Network:
    """`columns` is `actors` itself, unless the network is two-mode. `answered` is waves by actors."""
    part = waves[0].part
    levels = count_levels(name, waves)
    structural = structural_codes(name, waves, levels or MAX_LEVELS)
    codings = [Coding(name, wave, structural, levels or MAX_LEVELS) for wave in waves]
    shape = len(waves), len(actors), len(columns)
    n_masks = 3 if kind == "undirected" else 2  # over one wave, at a time
    check_memory(shape, 1, n_masks * len(actors) * len(columns))
    packed = np.zeros(shape, np.uint8)

    left_out = [_fill(cells, coding, actors, columns) for cells, coding in zip(packed, codings, strict=True)]
    _note_by_wave(part.log, name, "Self-ties were set to 0", [n_self_ties for n_self_ties, _ in left_out])
    _note_by_wave(part.log, name, "Repeated ties were counted once", [n_repeats for _, n_repeats in left_out])
    record_meanings(name, codings)
    mark_nonresponse(name, waves, packed, actors, columns, kind, answered)
    for wave, cells in zip(waves, packed, strict=True):
        if kind != "two-mode":
            np.fill_diagonal(cells, 0)
        if kind == "undirected":
            _mirror(wave, cells, actors)
    if kind == "undirected" and waves[0].ties.form in ("edges", "nominations"):
        part.log.guess(name, "kind", kind, "a tie that either actor names holds for both")

    second_mode = columns.index if kind == "two-mode" else None
    network = adopt_cells(packed, kind, levels or _levels_in_use(codings), actors.index, second_mode)
    if structural and part.options.structural is None:
        network = dataclasses.replace(network, n_structural_codes=count_structural(packed))
    return network_of(network)


def _fill(cells: Cells, coding: Coding, actors: Roster, columns: Roster) -> tuple[int, int]:
    """Write one wave into `cells`, and count the self-ties and the repeated ties that are left out."""
    ties = coding.wave.ties
    placement = place_entries(ties, actors, columns)
    recoded = coding.recode(placement.is_used)
    if ties.form == "matrix" and coding.byte(0):  # its zeros are not listed, but may be a code, as for missing
        cells[np.ix_(actors.mask(ties.rows), columns.mask(ties.columns))] = coding.byte(0)
    is_mere_mark = np.isnan(ties.values) & (recoded == INVALID)  # such as "self" on the diagonal
    diagonal = recoded[placement.is_self_tie & ~is_mere_mark]
    n_self_ties = int((~np.isin(diagonal, (0, MISSING, STRUCTURAL))).sum())
    values = recoded[placement.is_used]
    n_repeats = count_repeats(coding.wave, placement, values)
    cells[placement.rows, placement.columns] = values
    return n_self_ties, n_repeats


def _note_by_wave(log: ReadingLog, name: str, text: str, counts: list[int]) -> None:
    if by_wave := [f"{count:,} in wave {wave}" for wave, count in enumerate(counts, 1) if count]:
        log.note(name, f"{text}: {', '.join(by_wave)}.")


def _levels_in_use(codings: list[Coding]) -> int:
    values = [byte % STRUCTURAL for coding in codings for byte in coding.meanings.values() if byte != MISSING]
    return max([1, *values]) + 1


def _mirror(wave: Wave, cells: Cells, actors: Roster) -> None:
    """Make a wave symmetric: a tie in either direction holds for both."""
    is_stated = (cells != 0) & (cells != MISSING)
    egos, alters = np.nonzero(is_stated)
    if wave.ties.form == "matrix":
        _reconcile_halves(wave, cells, actors)
    clashes = is_stated[alters, egos] & (cells[alters, egos] != cells[egos, alters])
    if clashes.any():
        raise _asymmetry(wave, actors, [egos[clashes.argmax()], alters[clashes.argmax()]])
    cells[alters, egos] = cells[egos, alters]
    cells[(cells.T == MISSING) & (cells == 0)] = MISSING


def _reconcile_halves(wave: Wave, cells: Cells, actors: Roster) -> None:
    """A matrix must say the same twice, unless half of it is left out. That half is then not missing."""
    ties = wave.ties
    is_given = ~np.isnan(ties.values)
    is_upper = ties.egos < ties.alters
    is_lower = ties.egos > ties.alters
    has_lower = (is_given & is_lower).any()
    if has_lower and (is_given & is_upper).any():
        is_unknown = (cells == MISSING) | (cells.T == MISSING)
        if pair := first_asymmetry(np.where(is_unknown, MISSING, cells)):
            raise _asymmetry(wave, actors, list(pair))
    elif is_given.any():
        is_left_out = ~is_given & (is_upper if has_lower else is_lower)
        rows = actors.places(ties.rows)[ties.egos[is_left_out]]
        columns = actors.places(ties.columns)[ties.alters[is_left_out]]
        cells[rows, columns] = 0


def _asymmetry(wave: Wave, actors: Roster, pair: list[int]) -> DataError:
    return wave.part.error(
        f"The tie between the actors {actors.named(pair)} has one value one way and another the other way, in an "
        "undirected network. Make them equal, or pass kind='directed'."
    )
