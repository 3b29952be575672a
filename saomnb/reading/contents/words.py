"""What a cell says: a number, an ID, text or nothing. Each distinct cell of a table is judged once."""

import datetime
import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saomnb.core.arrays import Floats, Mask
from saomnb.data.tables import is_number
from saomnb.data.views.export import FORMULA_STARTS

Word = str | int | float  # a clean cell
Keys = NDArray[np.object_]  # IDs as text, as `key_of` gives them

NA = "NA"
# Spelled exactly, since Nan and Na are names.
_NOTHING = {NA, "N/A", "n/a", "N.A.", "n.a.", "#N/A", "#NULL!", "<NA>", "NaN", "nan", "NULL", "null", ".", "-", "?"}
_TRUTH = {"true": 1.0, "false": 0.0}
YES_NO = {"yes": 1.0, "y": 1.0, "x": 1.0, "no": 0.0, "n": 0.0}
_PLAINER: dict[int, int | None] = dict.fromkeys(map(ord, "\0\x1a\u200b\u200e\u200f\ufeff"))  # invisible
_PLAINER |= {code + 0xFEE0: code for code in range(0x21, 0x7F)} | {0xA0: 0x20}  # full-width, and the no-break space
_PLAIN = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
# By decimal mark: numbers with their thousands set apart, and numbers with decimals.
_GROUPED = {
    point: re.compile(rf"[+-]?[1-9][0-9]{{0,2}}([{mark} '’][0-9]{{3}})+([{point}][0-9]*)?")
    for point, mark in (".,", ",.")
}
_WITH_DECIMALS = {point: re.compile(rf"[+-]?[0-9]*[{point}][0-9]+([eE][+-]?[0-9]+)?") for point in ".,"}
_WHOLE = re.compile(r"(0|-?[1-9][0-9]*)[.,]0{1,2}|(0|-?[1-9][0-9]*)\.0{4,}")
_EXPONENT = re.compile(r"[1-9]([.,][0-9]+)?[eE]\+[0-9]{1,2}")
_LONGEST_EXACT = 10**11  # a spreadsheet shows longer numbers with an exponent too, but rounded
_LARGEST_FLOAT = 1e308


def as_word(value: Any) -> Word:
    """Clean a cell of any type."""
    if isinstance(value, str):
        text = value.translate(_PLAINER).strip()
        if text.startswith("'") and text[1:].startswith(FORMULA_STARTS):  # as to_csv guards it
            text = text[1:]
        return str(text) if text.isascii() else unicodedata.normalize("NFC", text)
    if isinstance(value, int | np.integer | np.bool_):
        return int(value)
    if not pd.api.types.is_scalar(value):
        return str(value)
    if pd.isna(value):
        return NA
    if is_number(value):
        return int(value) if float(value).is_integer() else float(value)
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    return as_word(str(value))


def key_of(value: object) -> str:
    """The ID in a cell, or "" if there is none. 7, 7.0 and "7.0" are "7", and "007" stays as it is."""
    word = as_word(value)
    if not isinstance(word, str):
        return str(word)
    if whole := _WHOLE.fullmatch(word):
        return whole[1] or whole[2]
    if _EXPONENT.fullmatch(word):  # as R writes 100000
        number = Decimal(word.replace(",", "."))
        return str(int(number)) if number < _LONGEST_EXACT and number == int(number) else word
    return "" if word in _NOTHING else word


def number_of(word: Word, decimal: str = ".") -> float:
    """The finite number in a cell, or NaN."""
    if isinstance(word, str):
        text = word if word.isascii() else unicodedata.normalize("NFKC", word).replace("−", "-")
        if _GROUPED[decimal].fullmatch(text):
            text = re.sub(rf"[^0-9+\-{decimal}]", "", text)
        text = text.replace(decimal, ".")
        number = float(text) if _PLAIN.fullmatch(text) else _TRUTH.get(text.casefold(), math.nan)
    else:
        number = float(word) if abs(word) < _LARGEST_FLOAT else math.nan
    return number if math.isfinite(number) else math.nan


def _shows_decimals(text: str, point: str) -> bool:
    """Whether this mark can only be a decimal one here."""
    other = "," if point == "." else "."
    is_number_so = _WITH_DECIMALS[point].fullmatch(text) or _GROUPED[point].fullmatch(text)
    return bool(is_number_so) and not _GROUPED[other].fullmatch(text)


class Words:
    """The distinct cells of a table. A cell's code is its place in `items`, and code 0 is the empty cell.

    Each array has an entry per code, so that `words.is_text[codes]` judges a whole table at once. A word is a number,
    a text, or void: empty, or a usual sign for nothing such as NA.
    """

    def __init__(self, items: list[Word], decimal: str | None = None, separator: str | None = None) -> None:
        self.items = items
        with_marks = [item for item in items if isinstance(item, str) and ("," in item or "." in item)]
        texts = [unicodedata.normalize("NFKC", item) for item in with_marks]
        marks = [point for point in ".," if any(point in text and _shows_decimals(text, point) for text in texts)]
        self.has_decimals = bool(marks) or any(_WITH_DECIMALS[","].fullmatch(text) for text in texts)
        # Spreadsheets separate by semicolons where the comma is the decimal mark.
        has_comma = "," in marks or (not marks and separator == ";" and self.has_decimals)
        self.decimal = decimal or ("," if has_comma else ".")
        self.numbers: Floats = np.array([number_of(item, self.decimal) for item in items])
        self.is_number: Mask = ~np.isnan(self.numbers)
        self.is_void: Mask = np.array([item == "" or item in _NOTHING for item in items])
        self.is_text: Mask = ~self.is_number & ~self.is_void

        # 1,234 is a thousand times more in one country than in another.
        self.is_ambiguous: Mask = np.zeros(len(items), bool)
        is_mark_known = decimal is not None or len(marks) == 1 or (not marks and separator == ";")
        if not is_mark_known:
            doubtful_marks = ",." if marks else ","
            pattern = re.compile(rf"[+-]?[1-9][0-9]{{0,2}}[{doubtful_marks}][0-9]{{3}}")
            self.is_ambiguous[:] = [isinstance(item, str) and bool(pattern.fullmatch(item)) for item in items]

    @cached_property
    def keys(self) -> Keys:
        return np.array([key_of(item) for item in self.items], dtype=object)

    def texts(self, codes: Iterable[int]) -> list[str]:
        return [str(self.items[code]) for code in codes]

    def among(self, values: Iterable[object]) -> Mask:
        """Which words are one of the user's codes."""
        codes = ListedCodes(values)
        found = np.isin(self.numbers, codes.numbers)
        if codes.texts:
            found |= np.array([str(item).casefold() in codes.texts for item in self.items])
        return found


class ListedCodes:
    """Values that a user listed, such as those that mean missing. Text matches in any letter case."""

    def __init__(self, values: Iterable[object]) -> None:
        words = [as_word(value) for value in values]
        self.numbers = [number_of(word) for word in words if not math.isnan(number_of(word))]
        self.texts = {str(word).casefold() for word in words if math.isnan(number_of(word))}

    def __contains__(self, word: Word) -> bool:
        return word.casefold() in self.texts if isinstance(word, str) else word in self.numbers


def loosely(text: str) -> str:
    """What is left of a text without its case, accents, leading zeros, and the spaces and stops around words."""
    decomposed = unicodedata.normalize("NFD", text.casefold())
    letters = "".join(letter for letter in decomposed if not unicodedata.combining(letter))
    return " ".join(letters.split()).rstrip(".,;").lstrip("0")


def natural(text: str) -> tuple[list[int | str], str]:
    """A sorting key by which wave10 comes after wave2."""
    pieces = re.split(r"([0-9]{1,30})", text.casefold())
    return [int(piece) if place % 2 else piece for place, piece in enumerate(pieces)], text
