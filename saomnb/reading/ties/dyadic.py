"""From the waves of a dyadic covariate, as the files give them, to matrices in the order of the actors."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from saomnb.core.arrays import Floats, Mask
from saomnb.core.wording import counted
from saomnb.data.tables import check_memory
from saomnb.reading.actors.roster import Roster
from saomnb.reading.contents.words import ListedCodes
from saomnb.reading.file import as_list, for_variable
from saomnb.reading.ties.codes import blank_is_zero
from saomnb.reading.ties.placing import count_repeats, place_entries
from saomnb.reading.ties.waves import Wave
from saomnb.reading.wave_order import align


def build_dyadic(
    name: str, waves: list[Wave], kind: str, actors: Roster, columns: Roster, panel_waves: Sequence[str]
) -> pd.DataFrame | list[pd.DataFrame]:
    """One matrix, or several. If their labels match the panel's waves, there is one for each period."""
    matrices = [_matrix(name, wave, kind, actors, columns) for wave in waves]
    if len(matrices) == 1:
        return matrices[0]
    places = align([wave.label for wave in waves], panel_waves)
    if places is None:
        return matrices
    return [matrices[0] * np.nan if place is None else matrices[place] for place in places[:-1]]


def _matrix(name: str, wave: Wave, kind: str, actors: Roster, columns: Roster) -> pd.DataFrame:
    ties = wave.ties
    check_memory((len(actors), len(columns)), 8)
    placement = place_entries(ties, actors, columns)
    missing = ListedCodes(as_list(for_variable(wave.part.options.missing, name)))
    values = _used_values(name, wave, missing, placement.is_used)
    count_repeats(wave, placement, values)
    matrix = np.full((len(actors), len(columns)), np.nan if ties.form == "matrix" and 0 in missing else 0.0)
    if ties.form == "matrix":
        matrix[~actors.mask(ties.rows)] = np.nan
        matrix[:, ~columns.mask(ties.columns)] = np.nan
    else:
        wave.part.log.guess(name, "shape", ties.form, "pairs that are not listed are 0")
    if kind == "undirected":
        matrix[placement.columns, placement.rows] = values
    matrix[placement.rows, placement.columns] = values
    if actors is columns:
        np.fill_diagonal(matrix, 0)
    return pd.DataFrame(matrix, actors.index, columns.index, copy=False)


def _used_values(name: str, wave: Wave, missing: ListedCodes, is_used: Mask) -> Floats:
    """The numbers of the entries that are used, with NaN for missing."""
    ties, part = wave.ties, wave.part
    is_coded = np.isin(ties.values, missing.numbers)
    values = np.where(is_coded, np.nan, ties.values)
    if n_coded := int(is_coded[is_used].sum()):
        part.log.guess(name, "missing", missing.numbers, f"{counted(n_coded, 'value')} coded as missing")
    for text, entries in ties.texts.items():
        used_entries = entries[is_used[entries]]
        if text == "":
            values[entries] = 0 if blank_is_zero(wave) else np.nan
        elif text not in missing and len(used_entries):
            raise part.error(
                f"It holds {text!r}, which is not clearly a number. Correct it, or pass missing= or decimal=.",
                ties.line(used_entries[0]),
            )
    return values[is_used]
