"""Tables with a row per actor, or per actor and wave: which column has the IDs, and which the waves."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from saomnb.core.wording import listed
from saomnb.data.messages import about
from saomnb.reading.actors.roster import Mention
from saomnb.reading.contents.grid import from_frame
from saomnb.reading.contents.raw_ties import Ids, RawTies
from saomnb.reading.limits import PER_CELL, check_cells
from saomnb.reading.part import FilePart
from saomnb.reading.tables.columns import is_called_wave, wave_column
from saomnb.reading.tables.finding import find_table
from saomnb.reading.tables.table import FoundTable

_LEAST_VARIETY = 0.8  # different values per row and wave, in a column of IDs that has some slips


@dataclass
class Sheet:
    """A "wide" table, with a row per actor, or a "long" one, with a row per actor and wave."""

    table: FoundTable
    id: int | None
    wave: int | None
    blocks: dict[str, FoundTable]  # the rows by wave, in order of time; the label is "" in a wide table

    @property
    def part(self) -> FilePart:
        return self.table.part

    @property
    def columns(self) -> list[int]:
        """Those with values."""
        table = self.table
        return [column for column in table.columns_except(self.id, self.wave) if not table.is_nameless(column)]

    def ids(self, block: FoundTable) -> Ids:
        return block.n_rows if self.id is None else list(block.keys(self.id))

    def mention(self) -> Mention:
        ids = self.ids(self.table)
        return Mention(self.part, ids if isinstance(ids, int) else list(dict.fromkeys(ids)), "table")


def read_sheet(part: FilePart, known: set[str], n_values: int | None = None) -> Sheet:
    """`known` are the IDs in the networks, and `n_values` is how many columns are expected beside the IDs."""
    shape = part.options.shape
    if shape not in (None, "wide", "long", "presence"):
        raise part.error(f"For attributes, shape= must be 'wide' or 'long', not {shape!r}.")
    table = table_in(part)
    _check_row_lengths(table)
    wave = None if shape == "wide" else wave_column(table)
    ids = find_ids(table, known, wave, n_values)
    if wave is not None and ids is not None and table.given("wave") is None and table.is_distinct(ids):
        # Each actor has one row, so a year or a time is an attribute, unless it says which wave the file is.
        labels_the_file = is_called_wave(table, wave) and len(set(table.keys(wave))) == 1
        if not labels_the_file:
            wave = None
    if (shape == "long" and wave is None) or (wave is not None and ids is None):
        raise part.error("A long table needs a column of IDs and a column of waves. Name them with id= and wave=.")

    if wave is None:
        blocks = {"": table}
        part.guess("shape", "wide", "a row per actor")
    else:
        table.record_choice("wave", wave)
        blocks = table.by_wave(wave, part.options.waves)
        part.guess("waves", list(blocks), f"waves {listed(blocks)}")
        part.guess("shape", "long", "a row per actor and wave")
    if ids is not None:
        blocks = {label: _one_row_each(block, ids) for label, block in blocks.items()}
    return Sheet(table, ids, wave, blocks)


def table_in(part: FilePart) -> FoundTable:
    """A part as a table of actors, even if it was opened as a graph or a matrix."""
    data = part.data
    table = find_table(part, from_frame(_as_frame(data, part)) if isinstance(data, RawTies) else data)
    if not table.n_rows:
        raise part.error("It has a header and no rows. Export it again.")
    return table


def _as_frame(ties: RawTies, part: FilePart) -> pd.DataFrame:
    if ties.attributes is not None:
        return ties.attributes
    if ties.form == "matrix":  # as many actors as waves
        with about(part.label):
            check_cells(*ties.shape, PER_CELL)
        cells = np.zeros(ties.shape)
        cells[ties.egos, ties.alters] = ties.values
        return pd.DataFrame(cells)
    if isinstance(ties.rows, int):
        raise part.error("It is a network without IDs or attributes, where a table of actors is expected.")
    return pd.DataFrame(index=pd.Index(ties.rows, name="id"))


def _check_row_lengths(table: FoundTable) -> None:
    table.check_no_spill()
    is_short = table.lengths < table.width
    if table.grid.separator == " ":  # any of its cells may be the one that is left out
        table.check_full_rows()
    elif is_short.any():
        lines = listed(table.lines[is_short], 5)
        table.part.note(f"Row {lines} has fewer cells than the others. The last ones were taken as missing.")


def _one_row_each(block: FoundTable, ids: int) -> FoundTable:
    if not block.is_distinct(ids):
        block = block.without_repeats()
        block.check_unique(block.ids(ids))
    return block


def find_ids(table: FoundTable, known: set[str], wave: int | None, n_values: int | None = None) -> int | None:
    """The column of IDs, by the IDs that it shares with the networks, by its heading, or by its place."""
    given = table.given("id")
    if given is not None:
        return None if given is False else given
    named = table.with_role("id", "ego", "name")
    candidates = _could_be_ids(table, named, wave, n_values)
    n_to_share = max(1, min(len(known), table.n_rows) / 2)
    matching = [column for column in candidates if len(known.intersection(table.keys(column))) >= n_to_share]
    by_preference = [
        *(column for column in matching if column in named),
        *matching,
        *table.with_role("id"),
        *(column for column in named if column in candidates),
        *(
            column
            for column in table.columns_except(wave)[:1]
            if column in candidates and _leads(table, column, known, wave)
        ),
    ]
    column = by_preference[0] if by_preference else None
    if column is not None and table.names[column] and column not in named and table.is_numeric(column):
        table.part.guess("id", table.reference(column), f"IDs in {table.describe(column)}", doubtful=True)
    table.record_choice("id", column)
    return column


def _could_be_ids(table: FoundTable, named: list[int], wave: int | None, n_values: int | None) -> list[int]:
    others = table.columns_except(wave)
    if not any(table.names):
        has_column_to_spare = table.width not in (1, n_values)
        return [column for column in others[:1] if has_column_to_spare and table.is_distinct(column)]
    n_waves = 1 if wave is None else table.n_distinct(wave)
    n_needed = _LEAST_VARIETY * table.n_rows
    return [column for column in dict.fromkeys(named + others) if table.n_distinct(column) * n_waves >= n_needed]


def _leads(table: FoundTable, first: int, known: set[str], wave: int | None) -> bool:
    """Whether the first column holds the IDs, for no other reason than its place."""
    if not table.names[first]:
        return True
    return not known and table.width > 1 and (wave is not None or table.is_distinct(first))
