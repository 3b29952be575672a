"""When each actor was there: from a presence table, or from spans as in RSiena's composition files."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.wording import listed
from saomnb.reading.actors.attributes import named_series, values_of
from saomnb.reading.actors.roster import Mention, Roster
from saomnb.reading.actors.sheets import find_ids, read_sheet, table_in
from saomnb.reading.part import FilePart
from saomnb.reading.tables.table import FoundTable

_PRESENT = {"present": 1.0, "absent": 0.0}


class Composition:
    def __init__(self, part: FilePart, known: set[str]) -> None:
        self.part = part
        shape = part.options.shape
        if shape not in (None, "presence", "spans"):
            raise part.error(f"For the composition, shape= must be 'presence' or 'spans', not {shape!r}.")
        table = table_in(part)
        self.is_presence = shape == "presence" if shape else not _has_spans(table)
        if self.is_presence:
            self.sheet = read_sheet(part, known)
            self.mention = self.sheet.mention()
        else:
            self.table, self.id = table, _span_ids(table, known)
            ids = len(table.codes) if self.id is None else list(dict.fromkeys(table.ids(self.id)))
            self.mention = Mention(part, ids, "table")
        part.log.guesses[:] = [it for it in part.log.guesses if (it.source, it.argument) != (part.label, "shape")]
        part.guess("shape", *(("presence", "presence by wave") if self.is_presence else ("spans", "spans of presence")))

    def spans(self, actors: Roster, waves: Sequence[str]) -> pd.Series:
        spans = self._from_presence(actors, waves) if self.is_presence else self._from_spans(actors)
        if never := [place for place, own in enumerate(spans) if not own]:
            raise self.part.error(
                f"By this table, {actors.named(never)} never took part. Give their presence, or leave them out of the "
                "study with actors= and unknown='drop'."
            )
        return pd.Series(spans, actors.index)

    def _from_presence(self, actors: Roster, waves: Sequence[str]) -> list[Any]:
        found = values_of("presence", named_series("presence", [self.sheet]), actors, waves, "behavior")
        table = pd.DataFrame(found).astype(object).map(lambda it: _PRESENT.get(str(it).casefold(), it))
        cells = table.where(table.notna(), 0).to_numpy()
        if wrong := {cell for cell in cells.ravel() if cell not in (0, 1)} or table.shape[1] != len(waves):
            what = f"it holds {listed(wrong)}" if isinstance(wrong, set) else f"there are {len(waves)} waves"
            raise self.part.error(
                f"A presence table has 1 or 0 for each wave, but {what}. For times, pass shape='spans'."
            )
        margin = 0.0 if self.part.options.turnover == "waves" else 0.5
        self.part.guess("turnover", "halfway", "actors join and leave halfway between waves")
        return [[(max(run[0] - margin, 1), min(run[-1] + margin, len(waves))) for run in _runs(row)] for row in cells]

    def _from_spans(self, actors: Roster) -> list[Any]:
        table, words = self.table, self.table.words
        starts, ends = table.with_role("start"), table.with_role("end")
        columns = (
            starts[:1] + ends[:1]
            if len(starts) == len(ends) == 1
            else [it for it in range(table.width) if it != self.id]
        )
        columns = [it for it in columns if table.names[it] or not any(table.names)]
        places = actors.places(len(table.codes) if self.id is None else list(table.keys(self.id)))
        spans: list[list[tuple[float, float]]] = [[] for _ in range(len(actors) + 1)]
        for place, codes, line in zip(places, table.codes[:, columns], table.lines, strict=True):
            times = words.numbers[codes[~words.is_void[codes]]]
            if len(times) % 2 or not len(times) or np.isnan(times).any():
                raise self.part.error(
                    "Expected pairs of a start and an end in waves, such as 1 3, or 1 1.5 2.5 3.", line
                )
            spans[place] += list(zip(times[::2].tolist(), times[1::2].tolist(), strict=True))
        return spans[:-1]


def _runs(row: Any) -> list[list[int]]:
    """The waves, counted from 1, of each unbroken presence."""
    return [list(run) for is_in, run in groupby(range(1, len(row) + 1), lambda wave: row[wave - 1]) if is_in]


def _has_spans(table: FoundTable) -> bool:
    if table.with_role("start") and table.with_role("end"):
        return True
    if table.with_role("wave"):
        return False
    # Whatever the first column is, a span ends after wave 1.
    numbers = table.words.numbers[table.codes]
    is_binary = np.isin(numbers, (0, 1)) | np.isnan(numbers)
    return int((~is_binary.all(axis=0)).sum()) > table.is_distinct(0) + len([it for it in table.with_role("id") if it])


def _span_ids(table: FoundTable, known: set[str]) -> int | None:
    if any(table.names) or table.given("id") is not None:
        return find_ids(table, known, None)
    has_odd_rows = (np.count_nonzero(table.codes, axis=1) % 2 == 1).all()
    table.chose("id", 0 if has_odd_rows else None)
    return 0 if has_odd_rows else None
