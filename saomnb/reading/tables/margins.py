"""Telling the rows around the data from the data: titles, the header, and totals."""

import re

import numpy as np

from saomnb.core.wording import listed
from saomnb.reading.contents.grid import Grid, Ints
from saomnb.reading.contents.words import YES_NO, Words
from saomnb.reading.headings import family, is_heading
from saomnb.reading.part import FilePart
from saomnb.reading.tables.table import TOTALS, are_labels, names_the_rows

# How much of a table is looked at.
_MOST_TITLE_ROWS = 15
_SAMPLE_ROWS = 2000
_SAMPLE_COLUMNS = 200

_MATRIX_SCORE = 99  # the header of a matrix beats any row of usual headings
_MOST_WORDS_IN_TITLE = 4  # of one with a number in it, such as "Class 2, wave 1"
_WIDEST_BY_CHANCE = 6  # up to this, a first row of numbers may equal the first column by chance
_WIDEST_SMALL_MATRIX = 4  # up to this, a matrix may have as many codes as actors
_MOST_LABELS_IN_CELLS = 0.02  # the cells of a matrix hold codes, and those of a list hold IDs
_NUMBERS_PER_TEXT = 4  # a column with more is one of numbers
_MOSTLY_LONE = 0.6  # with this share of lone texts in the data, a row of them is nothing special


class Margins:
    """Judges the rows of a grid that are in use.

    The main sign is a "lone" text, which occurs once in the whole table, as titles and headings do.
    """

    def __init__(self, grid: Grid, words: Words, rows: Ints) -> None:
        self.words = words
        self.is_spaced = grid.separator == " "  # then each word of a title is a cell
        self.lines = grid.lines[rows]
        codes = grid.codes[rows]
        first_column = codes.any(axis=0).argmax()
        self.codes = codes[:, first_column:]
        counts = np.bincount(self.codes.ravel(), minlength=len(words.items))
        self.is_lone = words.is_text & (counts == 1)
        self.n_filled = np.count_nonzero(self.codes, axis=1)

    def n_title_rows(self) -> int:
        """Count the rows above a clear header; or else above a gap; or else those that look like titles."""
        has_lone_text = self.is_lone[self.codes[:_MOST_TITLE_ROWS]].any(axis=1)
        n_leading = int(np.append(has_lone_text, False).argmin())
        n_prose = min(n_leading, len(self.codes) - 2)
        usual_width = float(np.median(self.n_filled[n_prose:]))

        header = self._clearest_header(n_prose, usual_width)
        if header is not None:
            return header
        after_gaps = np.flatnonzero(np.diff(self.lines[: n_prose + 1]) > 1) + 1
        if len(after_gaps) and self.n_filled[: after_gaps[-1]].max() < self.n_filled[after_gaps[-1]]:
            return int(after_gaps[-1])
        return next((row for row in range(n_prose) if not self._is_title(row, usual_width)), n_prose)

    def _clearest_header(self, last_row: int, usual_width: float) -> int | None:
        """The row with the most usual headings; of equals the widest, and then the first."""
        ranks = {}
        for row in range(last_row + 1):
            width = self.n_filled[row]
            if width <= 1:
                continue
            score = _MATRIX_SCORE if self._heads_matrix(row) else self._n_headings(row)
            if self.is_spaced:
                fits = abs(width - usual_width) <= 1
            else:
                widest_above = self.n_filled[:row].max(initial=0)
                fits = widest_above < width if score == _MATRIX_SCORE else widest_above <= width
            if score and fits:
                ranks[row] = score, width, -row
        return max(ranks, key=lambda row: ranks[row], default=None)

    def _n_headings(self, row: int) -> int:
        cells = self.codes[row]
        if self.is_spaced and self.n_filled[row] <= _MOST_WORDS_IN_TITLE and self.words.is_number[cells].any():
            return 0  # a title such as "Wave 1"
        lone = [code for code in cells[:_SAMPLE_COLUMNS] if self.is_lone[code]]
        return sum(map(is_heading, self.words.texts(lone)))

    def _heads_matrix(self, row: int) -> bool:
        """Whether a row names the same actors as the first column below it."""
        words = self.words
        cells = np.trim_zeros(self.codes[row], "b")
        header = words.keys[cells]
        ids = words.keys[self.codes[row + 1 :, 0]]
        if len(header) < 3 or not names_the_rows(header, ids):
            return False
        if words.is_text[cells].any():
            body = self.codes[row + 1 :, 1 : len(header)]
            return bool(np.isin(body, cells[words.is_text[cells]]).mean() < _MOST_LABELS_IN_CELLS)
        if not are_labels(cells[1:], words):
            return False
        has_empty_corner = not cells[0]
        is_beyond_binary = bool((words.numbers[cells] > 1).any())
        if len(header) > _WIDEST_BY_CHANCE or (has_empty_corner and is_beyond_binary):
            return True
        # A small table of numbers can look like this by chance, so it must match exactly.
        is_exact = sorted(ids) in (sorted(header[1:]), sorted(header))
        return is_exact and (has_empty_corner or (are_labels(cells, words) and is_beyond_binary))

    def _is_title(self, row: int, usual_width: float) -> bool:
        width = self.n_filled[row]
        start = str(self.words.items[self.codes[row, 0]])
        if start.startswith(("#", "%")) and width != usual_width:
            return True
        # In a nomination table without a header, a lone name is someone who named nobody.
        start_of_last = str(self.words.items[self.codes[-1, 0]])
        if width == 1 and "#" in family(start) and family(start) == family(start_of_last):
            return False
        if not self.is_spaced:
            return width == 1 and usual_width > 1 and (" " in start or self._next_differs(row))
        lower_half = self.n_filled[-(len(self.n_filled) // 2) :]
        is_even = bool((lower_half == usual_width).all())
        # R's header is a cell short, above a column of row names.
        is_header = width == usual_width - 1 and are_labels(self.codes[row + 1 :, 0], self.words)
        if is_even and width != usual_width and not is_header:
            return True
        return width == 1 and usual_width > 2 and (is_even or self._next_differs(row))

    def _next_differs(self, row: int) -> bool:
        """Whether a word alone in a row is no actor: the IDs are numbers, or a header follows."""
        below = self.codes[row + 1]
        return bool(self.words.is_number[self.codes[-1, 0]] or self.is_lone[below[below > 0]].all())

    def has_totals(self) -> bool:
        last = self.codes[-1]
        texts = self.words.texts(last[self.words.is_text[last]])
        return len(self.codes) > 2 and len(texts) == 1 and bool(TOTALS.fullmatch(texts[0]))

    def has_header(self, part: FilePart) -> tuple[bool, bool]:
        """Whether the first row is a header, and whether that is in doubt."""
        words = self.words
        first = self.codes[0]
        body = self.codes[1:_SAMPLE_ROWS]
        is_text = words.is_text[first] & np.array([text.casefold() not in YES_NO for text in words.texts(first)])
        if not len(body):
            return bool(is_text.any()), False
        holds_numbers = words.is_number[body].sum(axis=0) > _NUMBERS_PER_TEXT * words.is_text[body].sum(axis=0)
        if self._n_headings(0) or self._heads_matrix(0) or (is_text & holds_numbers).any():
            return True, False
        if not is_text.any():
            return self._is_header_of_numbers(first, body), False

        is_one_name = self.n_filled[0] == 1 and len(first) > 2
        if not self.is_lone[first[is_text]].all() or words.is_number[first].any() or is_one_name:
            return False, False
        start, start_below = (re.sub(r"[0-9]+", "0", text) for text in words.texts(self.codes[:2, 0]))
        if start == start_below:  # such as p1 above p2
            return False, False
        if self.is_lone[body[body > 0]].mean() > _MOSTLY_LONE and len(first) > 1:
            raise part.error(
                f"{listed(words.texts(first), 4)} could be column names or data. Pass header=True or header=False.",
                self.lines[0],
            )
        return True, True

    def _is_header_of_numbers(self, first: Ints, body: Ints) -> bool:
        """Numbers are a header if they could be IDs, and stand beside an empty corner or over a square of codes."""
        header = np.trim_zeros(first)
        if len(header) < 2 or not are_labels(header, self.words):
            return False
        if len(header) > _WIDEST_SMALL_MATRIX:
            holds_codes = len(np.unique(body)) < len(header)
        else:
            holds_codes = not (self.words.numbers[body] > 1).any()
        is_over_square = len(header) > 2 and len(self.codes) == len(header) + 1
        return not first[0] or (is_over_square and holds_codes)
