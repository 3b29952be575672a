"""When each actor was there: from a presence table, or from spans as in RSiena's composition files."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
import pandas as pd

from saomnb.core.wording import listed
from saomnb.reading.actors.attributes import find_in_own_sheets
from saomnb.reading.actors.roster import Mention, Roster
from saomnb.reading.actors.sheets import find_ids, read_sheet, table_in
from saomnb.reading.actors.values import values_of
from saomnb.reading.part import FilePart
from saomnb.reading.tables.table import FoundTable

Span = tuple[float, float]  # start and end, in waves from 1

_PRESENCE_WORDS = {"present": 1.0, "absent": 0.0}


class PresenceTable:
    """A 1 or a 0 for each actor and wave."""

    def __init__(self, part: FilePart, known: set[str]) -> None:
        self.part = part
        self.sheet = read_sheet(part, known)
        self.mention = self.sheet.mention()

    def spans(self, actors: Roster, waves: Sequence[str]) -> list[list[Span]]:
        found = find_in_own_sheets("presence", [self.sheet])
        table = pd.DataFrame(values_of("presence", found, actors, waves, "behavior")).astype(object)
        table = table.map(lambda cell: _PRESENCE_WORDS.get(str(cell).casefold(), cell))
        cells = table.where(table.notna(), 0).to_numpy()
        wrong = {cell for cell in cells.ravel() if cell not in (0, 1)}
        if wrong or table.shape[1] != len(waves):
            fault = f"it holds {listed(wrong)}" if wrong else f"there are {len(waves)} waves"
            raise self.part.error(
                f"A presence table has 1 or 0 for each wave, but {fault}. For times, pass shape='spans'."
            )
        margin = 0.0 if self.part.options.turnover == "waves" else 0.5
        self.part.guess("turnover", "halfway", "actors join and leave halfway between waves")
        return [list(_unbroken_stays(row.tolist(), margin)) for row in cells]


class SpanTable:
    """Pairs of a start and an end, in one or more rows per actor."""

    def __init__(self, table: FoundTable, known: set[str]) -> None:
        self.part = table.part
        self.table = table
        self.id = _span_ids(table, known)
        ids = table.n_rows if self.id is None else list(dict.fromkeys(table.ids(self.id)))
        self.mention = Mention(self.part, ids, "table")

    def spans(self, actors: Roster, waves: Sequence[str]) -> list[list[Span]]:
        table = self.table
        starts, ends = table.with_role("start"), table.with_role("end")
        columns = starts + ends if len(starts) == len(ends) == 1 else table.columns_except(self.id)
        columns = [column for column in columns if not table.is_nameless(column)]
        places = actors.places(table.n_rows if self.id is None else list(table.keys(self.id)))
        spans: list[list[Span]] = [[] for _ in range(len(actors) + 1)]  # the last takes those who are left out
        for place, codes, line in zip(places, table.codes[:, columns], table.lines, strict=True):
            times = table.words.numbers[codes[~table.words.is_void[codes]]]
            if len(times) % 2 or not len(times) or np.isnan(times).any():
                raise self.part.error(
                    "Expected pairs of a start and an end in waves, such as 1 3, or 1 1.5 2.5 3.", line
                )
            spans[place] += zip(times[::2].tolist(), times[1::2].tolist(), strict=True)
        return spans[:-1]


CompositionTable = PresenceTable | SpanTable


def read_composition(part: FilePart, known: set[str]) -> CompositionTable:
    """`known` are the IDs in the networks."""
    shape = part.options.shape
    if shape not in (None, "presence", "spans"):
        raise part.error(f"For the composition, shape= must be 'presence' or 'spans', not {shape!r}.")
    table = table_in(part)
    has_spans = shape == "spans" if shape else _has_spans(table)
    composition = SpanTable(table, known) if has_spans else PresenceTable(part, known)
    part.log.withdraw(lambda guess: guess.source == part.label and guess.argument == "shape")
    if has_spans:
        part.guess("shape", "spans", "spans of presence")
    else:
        part.guess("shape", "presence", "presence by wave")
    return composition


def spans_by_actor(composition: CompositionTable, actors: Roster, waves: Sequence[str]) -> pd.Series:
    """The composition as `Panel` takes it."""
    spans = composition.spans(actors, waves)
    if never := [place for place, own in enumerate(spans) if not own]:
        raise composition.part.error(
            f"By this table, {actors.named(never)} never took part. Give their presence, or leave them out of the "
            "study with actors= and unknown='drop'."
        )
    return pd.Series(spans, actors.index)


def _unbroken_stays(presence: list[float], margin: float) -> Iterator[Span]:
    """Each starts `margin` before its first wave and ends as long after its last, within the study."""
    n_waves = len(presence)
    for is_present, run in groupby(range(1, n_waves + 1), lambda wave: presence[wave - 1]):
        if is_present:
            waves = list(run)
            yield max(waves[0] - margin, 1), min(waves[-1] + margin, n_waves)


def _has_spans(table: FoundTable) -> bool:
    if table.with_role("start") and table.with_role("end"):
        return True
    if table.with_role("wave"):
        return False
    # A span ends after wave 1, so it needs a column with more than 0 and 1, beside any that hold IDs.
    numbers = table.words.numbers[table.codes]
    is_binary = (np.isin(numbers, (0, 1)) | np.isnan(numbers)).all(axis=0)
    n_id_columns = int(table.is_distinct(0)) + sum(column > 0 for column in table.with_role("id"))
    return int((~is_binary).sum()) > n_id_columns


def _span_ids(table: FoundTable, known: set[str]) -> int | None:
    """Without a header, the first column has IDs if every row has a cell more than its pairs."""
    if any(table.names) or table.given("id") is not None:
        return find_ids(table, known, None)
    has_odd_rows = (np.count_nonzero(table.codes, axis=1) % 2 == 1).all()
    column = 0 if has_odd_rows else None
    table.record_choice("id", column)
    return column
