"""Tables with a row per actor, or per actor and wave: which column has the IDs, and which the waves."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from saomnb.core.wording import listed
from saomnb.data.messages import about
from saomnb.reading.actors.roster import Mention
from saomnb.reading.contents.grid import from_frame
from saomnb.reading.contents.raw_ties import RawTies
from saomnb.reading.limits import PER_CELL, check_cells
from saomnb.reading.part import FilePart
from saomnb.reading.tables.shapes import wave_column
from saomnb.reading.tables.table import FoundTable, find_table


@dataclass
class Sheet:
    table: FoundTable
    id: int | None
    wave: int | None
    blocks: dict[str, FoundTable]  # by wave, in order of time; the label is "" in a wide table

    @property
    def columns(self) -> list[int]:
        """Those with values. A column without a name beside named ones only numbers the rows."""
        names = self.table.names
        return [it for it in range(len(names)) if it not in (self.id, self.wave) and (names[it] or not any(names))]

    def ids(self, block: FoundTable) -> list[str] | int:
        return len(block.codes) if self.id is None else list(block.keys(self.id))

    def mention(self) -> Mention:
        ids = self.ids(self.table)
        return Mention(self.table.part, ids if isinstance(ids, int) else list(dict.fromkeys(ids)), "table")


def table_in(part: FilePart) -> FoundTable:
    content = part.content
    if isinstance(content, RawTies):
        frame = content.attributes
        if frame is None and content.form == "matrix":  # as many actors as waves
            with about(part.label):
                check_cells(*content.shape, PER_CELL)
            cells = np.zeros(content.shape)
            cells[content.egos, content.alters] = content.values
            frame = pd.DataFrame(cells)
        if frame is None:
            if isinstance(content.rows, int):
                raise part.error("It is a network without IDs or attributes, where a table of actors is expected.")
            frame = pd.DataFrame(index=pd.Index(content.rows, name="id"))
        content = from_frame(frame)
    table = find_table(part, content)
    if not len(table.codes):
        raise part.error("It has a header and no rows. Export it again.")
    return table


def find_ids(table: FoundTable, known: set[str], wave: int | None, n_values: int | None = None) -> int | None:
    """`known` are the IDs in the networks, and `n_values` is how many columns are expected beside the IDs."""
    given = table.given("id")
    if given is not None:
        return None if given is False else given
    named = [column for role in ("id", "ego", "name") for column in table.with_role(role)]
    others = [column for column in range(table.width) if column != wave]

    def is_varied(column: int) -> bool:
        n_waves = 1 if wave is None else len(np.unique(table.codes[:, wave]))
        return len(np.unique(table.codes[:, column])) * n_waves >= 0.8 * len(table.codes)

    candidates = [column for column in dict.fromkeys(named + others) if is_varied(column)]
    if not any(table.names):
        candidates = [it for it in others[:1] if table.is_distinct(it) and table.width not in (1, n_values)]
    overlaps = {column: len(known.intersection(table.keys(column))) for column in candidates}
    matching = [it for it in candidates if overlaps[it] >= max(1, min(len(known), len(table.codes)) / 2)]
    by_place = [it for it in others[:1] if it in candidates and (not table.names[it] or not known and table.width > 1)]
    by_place = [it for it in by_place if wave is not None or not table.names[it] or table.is_distinct(it)]
    preferred = [it for it in matching if it in named] or table.with_role("id")[:1] * (len(known) == 0 or not matching)
    column = next(iter(preferred or matching or [it for it in named if it in candidates] or by_place), None)
    if column is not None and table.names[column] and column not in named and table.is_numeric(column):
        table.part.guess("id", table.reference(column), f"IDs in {table.describe(column)}", doubtful=True)
    table.chose("id", column)
    return column


def read_sheet(part: FilePart, known: set[str], n_values: int | None = None) -> Sheet:
    shape = part.options.shape
    if shape not in (None, "wide", "long", "presence"):
        raise part.error(f"For attributes, shape= must be 'wide' or 'long', not {shape!r}.")
    table = table_in(part)
    table.check_no_spill()
    if table.grid.separator == " ":
        table.check_full_rows()
    elif (short := table.lengths < table.width).any():
        part.note(
            f"Row {listed(table.lines[short], 5)} has fewer cells than the others. The last ones were taken as missing."
        )
    wave = None if shape == "wide" else wave_column(table)
    column = find_ids(table, known, wave, n_values)
    if wave is not None and column is not None and table.given("wave") is None and table.is_distinct(column):
        # Each actor has one row, so a year or a time is an attribute, unless it says which wave the file is.
        is_label = "wave" in table.names[wave].casefold() and len(set(table.keys(wave))) == 1
        wave = wave if is_label else None
    if shape == "long" and wave is None or (wave is not None and column is None):
        raise part.error("A long table needs a column of IDs and a column of waves. Name them with id= and wave=.")
    blocks = {"": table}
    if wave is not None:
        table.chose("wave", wave)
        blocks = table.by_wave(wave, part.options.waves)
        part.guess("waves", list(blocks), f"waves {listed(blocks)}")
    part.guess("shape", "wide" if wave is None else "long", f"a row per actor{'' if wave is None else ' and wave'}")
    for label, block in blocks.items():
        if column is not None and not block.is_distinct(column):
            blocks[label] = block = block.without_repeats()
            block.check_unique(block.ids(column))
    return Sheet(table, column, wave, blocks)
