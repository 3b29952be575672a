"""A table that was found in a grid: its columns, by name or by role, and checks of its rows."""

import dataclasses
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Literal

import numpy as np

from saomnb.core.arrays import Mask
from saomnb.core.errors import near_matches
from saomnb.core.wording import counted, listed, shown
from saomnb.data.messages import about
from saomnb.reading.contents.grid import Grid, Ints
from saomnb.reading.contents.words import Keys, Words, key_of
from saomnb.reading.file import ColumnName
from saomnb.reading.headings import has_role
from saomnb.reading.limits import MAX_WAVES, check_count
from saomnb.reading.part import FilePart
from saomnb.reading.wave_order import in_time, pick

TOTALS = re.compile(r"(grand |column |row )?(totals?|sum|mean|average):?", re.IGNORECASE)
_CONTENTS = {"id": "IDs", "ego": "senders", "alter": "receivers", "value": "values", "wave": "waves"}
_LEAST_SHARED_LABELS = 0.6  # between a matrix's rows and header: some actors may lack one of them


@dataclass
class FoundTable:
    """The rows and columns of a grid that hold data. In the code, a "column" is a place in `names`, from 0."""

    part: FilePart
    grid: Grid
    words: Words
    names: list[str]  # "" where there is none
    codes: Ints  # rows by columns, into `words`; without the header
    lines: Ints  # each row's number in the file
    lengths: Ints  # how many cells each row had
    has_header: bool
    numbers: list[int]  # each column's number in the file, which may have empty ones too

    @property
    def n_rows(self) -> int:
        return len(self.codes)

    @property
    def width(self) -> int:
        return len(self.names)

    def rows(self, chosen: Mask | Ints | slice) -> "FoundTable":
        return dataclasses.replace(
            self, codes=self.codes[chosen], lines=self.lines[chosen], lengths=self.lengths[chosen]
        )

    def without_column(self, column: int) -> "FoundTable":
        return dataclasses.replace(
            self,
            names=self.names[:column] + self.names[column + 1 :],
            numbers=self.numbers[:column] + self.numbers[column + 1 :],
            codes=np.delete(self.codes, column, axis=1),
            lengths=self.lengths - (self.lengths > column),
        )

    def columns_except(self, *taken: int | None) -> list[int]:
        return [column for column in range(self.width) if column not in taken]

    def is_nameless(self, column: int) -> bool:
        """Whether a column has no name although others have. R and pandas write their row numbers so."""
        return not self.names[column] and any(self.names)

    def keys(self, column: int) -> Keys:
        """A column's cells as IDs, with "" where there is none."""
        return self.words.keys[self.codes[:, column]]

    def n_distinct(self, columns: int | list[int]) -> int:
        return len(np.unique(self.codes[:, columns]))

    def reference(self, column: int) -> ColumnName:
        """A column as an argument would name it."""
        name = self.names[column]
        return name if name and self.names.count(name) == 1 else self.numbers[column]

    def describe(self, column: int) -> str:
        return f"column {self.reference(column)!r}"

    def find(self, wanted: object) -> int | None:
        """The column that the user means by a name or a number, if there is one."""
        if isinstance(wanted, Integral) and not isinstance(wanted, bool):
            return self.numbers.index(int(wanted)) if wanted in self.numbers else None
        for names, name in ((self.names, str(wanted)), (self._folded, key_of(wanted).casefold())):
            if name in names:
                return names.index(name)
        return None

    @cached_property
    def _folded(self) -> list[str]:
        return [name.casefold() for name in self.names]

    def column(self, wanted: object, option: str) -> int:
        """As `find`, for a column that must be there."""
        column = self.find(wanted)
        if column is None:
            has = f"Its columns are {listed(self.names, 12)}" if any(self.names) else "Its columns have no names"
            raise self.part.error(
                f"It has no column {shown(wanted)} for {option}=.{near_matches(wanted, self.names)} {has}, "
                f"or by number 1 to {self.numbers[-1]}."
            )
        return column

    def given(self, option: str) -> int | Literal[False] | None:
        """The column that the user chose for a role; False if they said that none has it; None if it is to be guessed.

        A choice that was made for all files holds where there is such a column.
        """
        wanted = getattr(self.part.options, option)
        if wanted is None or wanted is False:
            return wanted
        if self.part.is_shared(option) and self.find(wanted) is None:
            return None
        self.part.log.found.add(option)
        return self.column(wanted, option)

    def with_role(self, *roles: str) -> list[int]:
        """The columns whose headings are usual for these roles, role by role."""
        return [column for role in roles for column, name in enumerate(self.names) if name and has_role(name, role)]

    def record_choice(self, option: str, column: int | None) -> None:
        if column is None:
            self.part.guess(option, False, f"no column of {_CONTENTS[option]}")
        else:
            self.part.guess(option, self.reference(column), f"{_CONTENTS[option]} in {self.describe(column)}")

    def is_distinct(self, column: int) -> bool:
        """Whether a column could be the IDs of the rows."""
        return are_labels(self.codes[:, column], self.words)

    def is_numeric(self, column: int) -> bool:
        codes = self.codes[:, column]
        return bool(self.words.is_number[codes].any() and not self.words.is_text[codes].any())

    def ids(self, column: int) -> Keys:
        """As `keys`, for a column that must have an ID in every row."""
        keys = self.keys(column)
        blank = keys == ""
        if blank.any():
            line = self.lines[blank.argmax()]
            raise self.part.error(f"It has no ID in {self.describe(column)}. Fill it in, or pass skip=[{line}].", line)
        return keys

    def check_unique(self, keys: Iterable[str]) -> None:
        seen: dict[str, int] = {}
        for key, line in zip(keys, self.lines, strict=True):
            if seen.setdefault(key, line) != line:
                raise self.part.error(
                    f"The ID {key!r} is also in row {seen[key]}, with other values. Keep one row, or, if they are "
                    "of different waves, name the column that tells them apart with wave=.",
                    line,
                )

    def without_repeats(self) -> "FoundTable":
        _, first = np.unique(self.codes, axis=0, return_index=True)
        if len(first) == len(self.codes):
            return self
        again = np.delete(self.lines, first)
        self.part.note(f"Left out {counted(len(again), 'repeated row')}: {listed(again, 5)}.")
        return self.rows(np.sort(first))

    def check_full_rows(self) -> None:
        short = self.lengths < self.width
        if short.any():
            row = short.argmax()
            raise self.part.error(
                f"It has {counted(self.lengths[row], 'cell')}, and other rows have {self.width}. Write NA for each "
                "missing value, or pass separator= if the rows were split wrongly.",
                self.lines[row],
            )

    def check_no_spill(self) -> None:
        """A cell beyond the last column name shows that the cells before it have shifted."""
        last = max((column for column, name in enumerate(self.names) if name), default=self.width)
        spills = self.codes[:, last + 1 :].any(axis=1)
        if self.grid.separator and spills.any() and not spills.all():
            raise self.part.error(
                "It has more cells than the header. Put quotation marks around text that holds the separator, or "
                "name every column.",
                self.lines[spills.argmax()],
            )

    def by_wave(self, column: int, wanted: object) -> dict[str, "FoundTable"]:
        """The rows of each wave, in order of time, or in the order `wanted`. Letter case does not tell waves apart."""
        keys = self.keys(column)
        blank = keys == ""
        if blank.any():
            raise self.part.error(f"It has no wave in {self.describe(column)}. Fill it in.", self.lines[blank.argmax()])
        first_spellings: dict[str, str] = {}
        label_of = {key: first_spellings.setdefault(key.casefold(), key) for key in dict.fromkeys(keys)}
        order = self._order_of_waves(column, list(first_spellings.values()), wanted)
        places = {label: place for place, label in enumerate(order)}
        place_by_code = np.array([places.get(label_of.get(key, ""), -1) for key in self.words.keys])
        place_by_row = place_by_code[self.codes[:, column]]
        return {label: self.rows(place_by_row == place) for label, place in places.items()}

    def _order_of_waves(self, column: int, labels: list[str], wanted: object) -> list[str]:
        with about(f"{self.part.label}, {self.describe(column)}"):
            check_count(len(labels), MAX_WAVES, "different waves")
            if wanted is not None:
                order = [labels[place] for place in pick(labels, wanted)]
            else:
                as_categories = [label for label in self.grid.categories.get(self.names[column], ()) if label in labels]
                as_first_network = [label for label in self.part.log.waves if label in labels]
                order = in_time(labels) or as_categories or as_first_network
        if not order:
            raise self.part.error(
                f"The order of the waves {listed(labels)} in {self.describe(column)} cannot be told. "
                "List them in order of time with waves=[...]."
            )
        return order


def are_labels(codes: Ints, words: Words) -> bool:
    """Whether these cells could be IDs: all different, and each text or a whole number."""
    numbers = words.numbers[codes]
    is_label = words.is_text[codes] | (numbers == np.floor(numbers))
    return bool(is_label.all()) and len(set(words.keys[codes])) == len(codes)


def names_the_rows(header: Sequence[str] | Keys, ids: Keys) -> bool:
    """Whether a header has about the same IDs as the rows."""
    rows = _comparable(ids)
    columns = _comparable(header)
    is_varied = len(columns) >= len(header) - 2  # the corner and a column of row numbers may be blank
    n_actors = max(len(rows), len(columns) - 1)
    return is_varied and len(rows & columns) >= max(2, _LEAST_SHARED_LABELS * n_actors)


def _comparable(keys: Iterable[str]) -> set[str]:
    """R writes an X before a number in a header."""
    return {re.sub(r"^x(?=\d)", "", key.casefold()) for key in set(keys)} - {""}
