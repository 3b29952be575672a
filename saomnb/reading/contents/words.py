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

from saomnb.data.tables import is_number
from saomnb.data.views.export import FORMULA_STARTS

Word = str | int | float

NA = "NA"
# Spelled exactly, since Nan and Na are names.
_NOTHING = {NA, "N/A", "n/a", "N.A.", "n.a.", "#N/A", "#NULL!", "<NA>", "NaN", "nan", "NULL", "null", ".", "-", "?"}
_TRUTH = {"true": 1.0, "false": 0.0}
YES_NO = {"yes": 1.0, "y": 1.0, "x": 1.0, "no": 0.0, "n": 0.0}
_PLAINER: dict[int, int | None] = dict.fromkeys(map(ord, "\0\x1a\u200b\u200e\u200f\ufeff"))  # invisible
_PLAINER |= {code + 0xFEE0: code for code in range(0x21, 0x7F)} | {0xA0: 0x20}  # full-width, and the no-break space
_PLAIN = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_GROUPED = {
    point: re.compile(rf"[+-]?[1-9][0-9]{{0,2}}([{mark} '’][0-9]{{3}})+([{point}][0-9]*)?")
    for point, mark in (".,", ",.")
}
_WITH_DECIMALS = {point: re.compile(rf"[+-]?[0-9]*[{point}][0-9]+([eE][+-]?[0-9]+)?") for point in ".,"}
_WHOLE = re.compile(r"(0|-?[1-9][0-9]*)[.,]0{1,2}|(0|-?[1-9][0-9]*)\.0{4,}")
_EXPONENT = re.compile(r"[1-9]([.,][0-9]+)?[eE]\+[0-9]{1,2}")


def as_word(value: Any) -> Word:
    """Clean a cell of any type."""
    if isinstance(value, str):
        text = value.translate(_PLAINER).strip()
        text = text[1:] if text[:1] == "'" and text[1:].startswith(FORMULA_STARTS) else text  # as to_csv guards it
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


def key_of(value: Any) -> str:
    """The ID in a cell, or "" if there is none. 7, 7.0 and "7.0" are "7", and "007" stays as it is."""
    word = as_word(value)
    if not isinstance(word, str):
        return str(word)
    if whole := _WHOLE.fullmatch(word):
        return whole[1] or whole[2]
    if _EXPONENT.fullmatch(word):  # as R writes 100000
        number = Decimal(word.replace(",", "."))
        # A spreadsheet shows longer numbers this way too, but rounded.
        return str(int(number)) if number < 10**11 and number == int(number) else word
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
        number = float(word) if abs(word) < 1e308 else math.nan
    return number if math.isfinite(number) else math.nan


def _shows_decimals(text: str, point: str) -> bool:
    """Whether this mark can only be a decimal one here."""
    other = "," if point == "." else "."
    is_number_so = _WITH_DECIMALS[point].fullmatch(text) or _GROUPED[point].fullmatch(text)
    return bool(is_number_so) and not _GROUPED[other].fullmatch(text)


class Words:
    """The distinct cells of a table; code 0 is the empty cell. Each array has an entry per code."""

    def __init__(self, items: list[Word], decimal: str | None = None, separator: str | None = None) -> None:
        self.items = items
        texts = [unicodedata.normalize("NFKC", it) for it in items if isinstance(it, str) and ("," in it or "." in it)]
        marks = [point for point in ".," if any(point in it and _shows_decimals(it, point) for it in texts)]
        self.has_decimals = bool(marks) or any(_WITH_DECIMALS[","].fullmatch(it) for it in texts)
        self.decimal = decimal or (
            "," if "," in marks or (not marks and separator == ";" and self.has_decimals) else "."
        )
        self.numbers = np.array([number_of(it, self.decimal) for it in items])
        # 1,234 is a thousand times more in one country than in another.
        self.is_ambiguous = np.zeros(len(items), bool)
        if decimal is None and len(marks) != 1 and (marks or separator != ";"):
            pattern = re.compile(rf"[+-]?[1-9][0-9]{{0,2}}[,{'.' if marks else ''}][0-9]{{3}}")
            self.is_ambiguous[:] = [isinstance(it, str) and bool(pattern.fullmatch(it)) for it in items]
        self.is_number = ~np.isnan(self.numbers)
        self.is_void = np.array([it == "" or it in _NOTHING for it in items])
        self.is_text = ~self.is_number & ~self.is_void

    @cached_property
    def keys(self) -> NDArray[Any]:
        return np.array([key_of(item) for item in self.items], dtype=object)

    def texts(self, codes: Iterable[int]) -> list[str]:
        return [str(self.items[code]) for code in codes]

    def among(self, values: Iterable[Any]) -> NDArray[np.bool_]:
        """Which words are one of the user's codes."""
        codes = Codes(values)
        found = np.isin(self.numbers, codes.numbers)
        if codes.texts:
            found |= np.array([str(item).casefold() in codes.texts for item in self.items])
        return found


class Codes:
    """Values that a user listed, such as those that mean missing. Text matches in any letter case."""

    def __init__(self, values: Iterable[Any]) -> None:
        words = [as_word(value) for value in values]
        self.numbers = [number_of(word) for word in words if not math.isnan(number_of(word))]
        self.texts = {str(word).casefold() for word in words if math.isnan(number_of(word))}

    def __contains__(self, word: Word) -> bool:
        return word.casefold() in self.texts if isinstance(word, str) else word in self.numbers


def loosely(text: str) -> str:
    """What is left of a text without its case, accents, leading zeros, and the spaces and stops around words."""
    letters = "".join(it for it in unicodedata.normalize("NFD", text.casefold()) if not unicodedata.combining(it))
    return " ".join(letters.split()).rstrip(".,;").lstrip("0")


def natural(text: str) -> tuple[Any, ...]:
    """A sorting key by which wave10 comes after wave2."""
    pieces = re.split(r"([0-9]{1,30})", text.casefold())
    return [int(piece) if place % 2 else piece for place, piece in enumerate(pieces)], text
