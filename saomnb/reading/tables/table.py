"""Finding the table in a grid: below any title, above any totals, with or without a header."""

import dataclasses
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from saomnb.core.errors import near_matches
from saomnb.core.wording import counted, listed, shown
from saomnb.data.messages import about
from saomnb.reading.contents.grid import Grid, Ints
from saomnb.reading.contents.words import YES_NO, Words, key_of
from saomnb.reading.file import as_list
from saomnb.reading.headings import family, has_role, is_heading
from saomnb.reading.limits import MAX_WAVES, check_count
from saomnb.reading.part import FilePart
from saomnb.reading.wave_order import in_time, pick

TOTALS = re.compile(r"(grand |column |row )?(totals?|sum|mean|average):?", re.IGNORECASE)
_MOST_TITLE_ROWS = 15


@dataclass
class FoundTable:
    part: FilePart
    grid: Grid
    words: Words
    names: list[str]  # "" where there is none
    codes: Ints  # without the header
    lines: Ints
    lengths: Ints
    has_header: bool
    numbers: list[int]  # each column's number in the file, which may have empty ones too

    @property
    def width(self) -> int:
        return len(self.names)

    def rows(self, chosen: Any) -> "FoundTable":
        return dataclasses.replace(
            self, codes=self.codes[chosen], lines=self.lines[chosen], lengths=self.lengths[chosen]
        )

    def keys(self, column: int) -> NDArray[Any]:
        return self.words.keys[self.codes[:, column]]

    def reference(self, column: int) -> str | int:
        """A column as an argument would name it."""
        name = self.names[column]
        return name if name and self.names.count(name) == 1 else self.numbers[column]

    def describe(self, column: int) -> str:
        return f"column {self.reference(column)!r}"

    def find(self, wanted: Any) -> int | None:
        if isinstance(wanted, Integral) and not isinstance(wanted, bool):
            return self.numbers.index(int(wanted)) if wanted in self.numbers else None
        for names, name in ((self.names, str(wanted)), (self._folded, key_of(wanted).casefold())):
            if name in names:
                return names.index(name)
        return None

    @cached_property
    def _folded(self) -> list[str]:
        return [name.casefold() for name in self.names]

    def column(self, wanted: Any, option: str) -> int:
        column = self.find(wanted)
        if column is None:
            has = f"Its columns are {listed(self.names, 12)}" if any(self.names) else "Its columns have no names"
            raise self.part.error(
                f"It has no column {shown(wanted)} for {option}=.{near_matches(wanted, self.names)} {has}, "
                f"or by number 1 to {self.numbers[-1]}."
            )
        return column

    def given(self, option: str) -> Any:
        """The user's choice of a column. One that was made for all files holds where there is such a column."""
        wanted = getattr(self.part.options, option)
        if wanted is None or wanted is False:
            return wanted
        if wanted is getattr(self.part.log.shared, option) and self.find(wanted) is None:
            return None
        self.part.log.found.add(option)
        return self.column(wanted, option)

    def with_role(self, role: str) -> list[int]:
        return [column for column, name in enumerate(self.names) if name and has_role(name, role)]

    def chose(self, option: str, column: int | None) -> None:
        noun = {"id": "IDs", "ego": "senders", "alter": "receivers", "value": "values", "wave": "waves"}[option]
        if column is None:
            self.part.guess(option, False, f"no column of {noun}")
        else:
            self.part.guess(option, self.reference(column), f"{noun} in {self.describe(column)}")

    def is_distinct(self, column: int) -> bool:
        return are_labels(self.codes[:, column], self.words)

    def is_numeric(self, column: int) -> bool:
        codes = self.codes[:, column]
        return bool(self.words.is_number[codes].any() and not self.words.is_text[codes].any())

    def ids(self, column: int) -> NDArray[Any]:
        keys = self.keys(column)
        if (blank := keys == "").any():
            line = self.lines[blank.argmax()]
            raise self.part.error(f"It has no ID in {self.describe(column)}. Fill it in, or pass skip=[{line}].", line)
        return keys

    def check_unique(self, keys: Any) -> None:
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

    def by_wave(self, column: int, wanted: Any) -> dict[str, "FoundTable"]:
        """The rows of each wave, in order of time."""
        keys = self.keys(column)
        if (blank := keys == "").any():
            raise self.part.error(f"It has no wave in {self.describe(column)}. Fill it in.", self.lines[blank.argmax()])
        spelling: dict[str, str] = {}
        first_spelling = {key: spelling.setdefault(key.casefold(), key) for key in dict.fromkeys(keys)}
        labels = list(spelling.values())
        with about(f"{self.part.label}, {self.describe(column)}"):
            check_count(len(labels), MAX_WAVES, "different waves")
            declared = [it for it in self.grid.categories.get(self.names[column], ()) if it in labels]
            declared = declared or [it for it in self.part.log.waves if it in labels]
            order = [labels[it] for it in pick(labels, wanted)] if wanted is not None else in_time(labels) or declared
        if not order:
            raise self.part.error(
                f"The order of the waves {listed(labels)} in {self.describe(column)} cannot be told. "
                "List them in order of time with waves=[...]."
            )
        places = {label: place for place, label in enumerate(order)}
        waves = np.array([places.get(first_spelling.get(key, ""), -1) for key in self.words.keys])[
            self.codes[:, column]
        ]
        return {label: self.rows(waves == place) for label, place in places.items()}


def are_labels(codes: Ints, words: Words) -> bool:
    """Whether these cells could be IDs: all different, and each text or a whole number."""
    numbers = words.numbers[codes]
    is_label = words.is_text[codes] | (numbers == np.floor(numbers))
    return bool(is_label.all()) and len(set(words.keys[codes])) == len(codes)


def names_the_rows(heads: Any, ids: Any) -> bool:
    """Whether a header has about the same IDs as the rows. R writes an X before a number."""
    rows, columns = ({re.sub(r"^x(?=\d)", "", key.casefold()) for key in set(keys)} - {""} for keys in (ids, heads))
    return len(columns) >= len(heads) - 2 and len(rows & columns) >= max(2, 0.6 * max(len(rows), len(columns) - 1))


class _Finder:
    """Judges the rows of a grid that are not empty."""

    def __init__(self, grid: Grid, words: Words, rows: Ints) -> None:
        self.grid, self.words = grid, words
        self.codes, self.lines = grid.codes[rows], grid.lines[rows]
        self.codes = self.codes[:, self.codes.any(axis=0).argmax() :]
        self.counts = np.bincount(self.codes.ravel(), minlength=len(words.items))
        self.is_lone = words.is_text & (self.counts == 1)
        self.filled = np.count_nonzero(self.codes, axis=1)

    def _n_headings(self, row: int) -> int:
        if self.grid.separator == " " and self.filled[row] < 5 and self.words.is_number[self.codes[row]].any():
            return 0  # a title such as "Wave 1"
        return sum(map(is_heading, self.words.texts(code for code in self.codes[row, :200] if self.is_lone[code])))

    def _heads_matrix(self, row: int) -> bool:
        heads, ids = self.words.keys[np.trim_zeros(self.codes[row], "b")], self.words.keys[self.codes[row + 1 :, 0]]
        if not (len(heads) >= 3 and names_the_rows(heads, ids)):
            return False
        words, first = self.words, self.codes[row, : len(heads)]
        if words.is_text[first].any():
            return bool(np.isin(self.codes[row + 1 :, 1 : len(heads)], first[words.is_text[first]]).mean() < 0.02)
        if not are_labels(first[1:], words):
            return False
        if len(heads) > 6 or (not first[0] and (words.numbers[first] > 1).any()):
            return True
        # A small table of numbers can look like this by chance, so it must match exactly.
        is_exact = sorted(ids) in (sorted(heads[1:]), sorted(heads))
        return is_exact and (not first[0] or are_labels(first, words) and bool((words.numbers[first] > 1).any()))

    def n_title_rows(self) -> int:
        is_prose = self.is_lone[self.codes[:_MOST_TITLE_ROWS]].any(axis=1)
        n_prose = min(int(np.append(is_prose, False).argmin()), len(self.codes) - 2)
        scores = {
            row: (99 if self._heads_matrix(row) else self._n_headings(row), self.filled[row], -row)
            for row in range(n_prose + 1)
            if self.filled[row] > 1
        }
        usual = float(np.median(self.filled[n_prose:]))
        is_spaced = self.grid.separator == " "
        scores = {row: it for row, it in scores.items() if it[0] and (not is_spaced or abs(it[1] - usual) <= 1)}
        widest_above = np.maximum.accumulate(np.append(0, self.filled[:n_prose]))
        scores = {row: it for row, it in scores.items() if is_spaced or widest_above[row] + (it[0] == 99) <= it[1]}
        if scores:
            return max(scores, key=scores.__getitem__)
        gaps = np.flatnonzero(np.diff(self.lines[: n_prose + 1]) > 1)
        if len(gaps) and self.filled[: gaps[-1] + 1].max() < self.filled[gaps[-1] + 1]:
            return int(gaps[-1]) + 1
        row = 0
        while row < n_prose and self._is_title(row, usual):
            row += 1
        return row

    def _is_title(self, row: int, usual: float) -> bool:
        first = str(self.words.items[self.codes[row, 0]])
        if first.startswith(("#", "%")) and self.filled[row] != usual:
            return True
        # In a nomination table without a header, a lone name is someone who named nobody.
        last = str(self.words.items[self.codes[-1, 0]])
        if self.filled[row] == 1 and "#" in family(first) == family(last):
            return False
        if self.grid.separator == " ":
            is_even = (self.filled[-(len(self.filled) // 2) :] == usual).all()
            # R's header is a cell short, above a column of row names.
            is_header = self.filled[row] == usual - 1 and are_labels(self.codes[row + 1 :, 0], self.words)
            is_word = self.filled[row] == 1 < usual - 1 and (is_even or self._next_differs(row))
            return bool(is_even and self.filled[row] != usual and not is_header or is_word)
        return self.filled[row] == 1 < usual and (" " in first or self._next_differs(row))

    def _next_differs(self, row: int) -> bool:
        below = self.codes[row + 1]
        return bool(self.words.is_number[self.codes[-1, 0]] or self.is_lone[below[below > 0]].all())

    def has_totals(self) -> bool:
        last = self.codes[-1]
        texts = last[self.words.is_text[last]]
        return len(self.codes) > 2 and len(texts) == 1 and bool(TOTALS.fullmatch(str(self.words.items[texts[0]])))

    def has_header(self, part: FilePart) -> tuple[bool, bool]:
        """Whether the first row is a header, and whether that is in doubt."""
        words, first, body = self.words, self.codes[0], self.codes[1:2000]
        is_text = words.is_text[first] & [str(words.items[code]).casefold() not in YES_NO for code in first]
        if not len(body):
            return bool(is_text.any()), False
        if self._n_headings(0) or self._heads_matrix(0):
            return True, False
        n_numbers, n_texts = words.is_number[body].sum(axis=0), words.is_text[body].sum(axis=0)
        if (is_text & (n_numbers > 4 * n_texts)).any():
            return True, False
        if not is_text.any():
            heads = np.trim_zeros(first)
            has_codes = len(np.unique(body)) < len(heads) if len(heads) > 4 else not (words.numbers[body] > 1).any()
            is_over_matrix = len(self.codes) == len(heads) + 1 > 3 and has_codes
            return len(heads) > 1 and are_labels(heads, words) and bool(not first[0] or is_over_matrix), False
        if (
            not self.is_lone[first[is_text]].all()
            or words.is_number[first].any()
            or self.filled[0] == 1 < len(first) - 1
        ):
            return False, False
        patterns = [[re.sub(r"[0-9]+", "0", text) for text in words.texts(row)] for row in (first, body[0])]
        if patterns[0][0] == patterns[1][0]:
            return False, False
        if self.is_lone[body[body > 0]].mean() > 0.6 and len(first) > 1:
            raise part.error(
                f"{listed(words.texts(first), 4)} could be column names or data. Pass header=True or header=False.",
                self.lines[0],
            )
        return True, True


def _rows_in_use(part: FilePart, grid: Grid, words: Words) -> Ints:
    rows = np.flatnonzero(grid.codes.any(axis=1))
    skip = part.options.skip
    if isinstance(skip, Integral):
        return rows[(grid.lines[rows] > int(skip)) | (grid.lines[rows] == 0)]
    if skip is not None:
        return rows[~np.isin(grid.lines[rows], as_list(skip))]
    if grid.header is not None or len(rows) < 3:
        return rows
    finder = _Finder(grid, words, rows)
    used = rows[finder.n_title_rows() : -1 if finder.has_totals() else None]
    if len(used) < len(rows):
        left_out = np.setdiff1d(rows, used)
        starts = [next(text for text in words.texts(grid.codes[row]) if text) for row in left_out]
        part.guess("skip", grid.lines[left_out].tolist(), f"titles or totals left out: {listed(starts, 3)}")
    return used


def find_table(part: FilePart, grid: Grid) -> FoundTable:
    options = part.options
    words = Words(grid.items, options.decimal, grid.separator)
    if words.has_decimals and grid.separator:
        part.guess("decimal", words.decimal, "decimal comma" if words.decimal == "," else "decimal point")
    rows = _rows_in_use(part, grid, words)
    if not len(rows):
        raise part.error("It is empty. Export it again.")
    has_header = grid.header if grid.header is not None else options.header
    if has_header is None:
        has_header, in_doubt = _Finder(grid, words, rows).has_header(part)
        part.guess(
            "header", has_header, f"header in row {grid.lines[rows[0]]}" if has_header else "no header", in_doubt
        )
    columns = np.flatnonzero(grid.codes[rows].any(axis=0))
    full_rows = np.flatnonzero(grid.lengths == grid.codes.shape[1])
    if not has_header and len(full_rows) == grid.codes.shape[1] > 2 and np.isin(rows, full_rows).all():
        rows, columns = full_rows, np.arange(len(full_rows))  # in a matrix without labels, an empty row is an actor
    codes, lines = grid.codes[np.ix_(rows, columns)], grid.lines[rows]
    lengths = np.searchsorted(columns, grid.lengths[rows])
    table = FoundTable(
        part, grid, words, [""] * len(columns), codes, lines, lengths, has_header, (columns + 1).tolist()
    )
    if has_header:
        table = table.rows((codes != codes[0]).any(axis=1))  # files that were joined repeat their header
        table.names = words.texts(codes[0])
        # R leaves the column of row names out of its header.
        if lengths[0] == table.width - 1 and (table.lengths == table.width).all() and table.is_distinct(0):
            table.names = ["", *table.names[:-1]]
    return _filtered(_named(table))


def _named(table: FoundTable) -> FoundTable:
    if names := as_list(table.part.options.names):
        if len(names) != table.width:
            raise table.part.error(f"It has {counted(table.width, 'column')}, and names= has {len(names)}.")
        table.names = [str(name).strip() for name in names]
    return table


def _filtered(table: FoundTable) -> FoundTable:
    part = table.part
    where: Mapping[Any, Any] = part.options.where or {}
    for wanted, values in where.items():
        if where is part.log.shared.where and table.find(wanted) is None:
            continue
        part.log.found.add("where")
        column = table.column(wanted, "where")
        kept = table.words.among(as_list(values))[table.codes[:, column]]
        if not kept.any():
            found = listed(dict.fromkeys(table.keys(column)))
            raise part.error(
                f"No row has {shown(values)} in {table.describe(column)}, as where= asks. It holds {found}."
            )
        table = table.rows(kept)
        table.codes, table.lengths = np.delete(table.codes, column, axis=1), table.lengths - (table.lengths > column)
        table.names, table.numbers = (it[:column] + it[column + 1 :] for it in (table.names, table.numbers))  # type: ignore[assignment]
    return table
