"""Tie codes and missing codes, as they are typed into a field."""

import re
from collections.abc import Mapping

from saomnb.reading.file import as_list


def _code(word: str) -> int | float | str:
    if re.fullmatch(r"-?\d+", word):
        return int(word)
    if re.fullmatch(r"-?\d*\.\d+", word):
        return float(word)
    return word


def read_codes(text: str) -> str | list[int | float | str] | None:
    """From "1, 2" or ">= 2" to what `File` takes."""
    is_cutoff = re.match(r"\s*[<>=!]", text)
    if is_cutoff:
        return text.strip()
    # A space parts two numbers, but not the words of a code such as "no answer".
    words = re.split(r"[,;]|(?<=\d)\s+(?=-?\d)", text)
    return [_code(word.strip()) for word in words if word.strip()] or None


def written_codes(codes: object) -> str:
    """Codes by variable do not fit in a field, which then stays empty."""
    return "" if isinstance(codes, Mapping) else ", ".join(map(str, as_list(codes)))
