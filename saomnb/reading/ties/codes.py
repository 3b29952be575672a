"""What the values of a network mean: a tie, no tie, missing, or fixed by design."""

import math
import operator
import re
from collections.abc import Callable, Mapping

import numpy as np

from saomnb.core.arrays import Mask
from saomnb.core.errors import DataError
from saomnb.core.wording import listed, shown
from saomnb.data.cells import INVALID, MAX_LEVELS, MISSING, STRUCTURAL, Cells
from saomnb.reading.contents.words import YES_NO, ListedCodes, Word, as_word
from saomnb.reading.file import as_list, for_variable
from saomnb.reading.ties.waves import Wave

RSIENA_CODES: dict[Word, int] = {10: 0, 11: 1}
_COMPARISONS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt, "!=": operator.ne}


def _cut_off(ties: object) -> Callable[[float], bool] | None:
    """The test that a ties= such as ">= 2" stands for."""
    found = isinstance(ties, str) and re.fullmatch(r"\s*([<>]=?|!=)\s*(-?[0-9]*\.?[0-9]+)\s*", ties)
    if not found:
        return None
    compare, bound = _COMPARISONS[found[1]], float(found[2])
    # With ranks or "<= 2", a 0 still says that there is no tie.
    return lambda value: compare(value, bound) and value != 0


def blank_is_zero(wave: Wave) -> bool:
    """Whoever types only the ties of a matrix leaves the rest empty; whoever types zeros does not."""
    ties, given = wave.ties, wave.part.options.blank
    if "" not in ties.texts or given is not None:
        return given == "zero"
    n_rows, n_columns = ties.shape
    is_zero = not ties.has_zeros
    is_only_diagonal = ties.form == "matrix" and len(ties.texts[""]) == n_rows == n_columns
    if not is_only_diagonal:
        text = f"empty cells are {'0, since the table has no zeros' if is_zero else 'missing'}"
        wave.part.guess("blank", "zero" if is_zero else "missing", text)
    return is_zero


class Coding:
    """The meaning of each value in one wave."""

    def __init__(self, name: str, wave: Wave, structural: Mapping[Word, int], levels: int) -> None:
        options = wave.part.options
        self.wave = wave
        self.structural = structural
        self.levels = levels
        self.given = for_variable(options.ties, name)
        self.cut_off = _cut_off(self.given)
        self.ties = ListedCodes([] if self.cut_off else as_list(self.given))
        self.missing = ListedCodes(as_list(for_variable(options.missing, name)))
        self.blank = 0 if blank_is_zero(wave) else MISSING
        self.meanings: dict[Word, int] = {}  # of the values that occur, once they are recoded

    def byte(self, word: Word) -> int:
        """What a value means, as a byte of `data.cells`."""
        if word == "":
            return self.blank
        if (isinstance(word, float) and math.isnan(word)) or word in self.missing:
            return MISSING
        if word in self.structural:
            return STRUCTURAL | self.structural[word]
        if isinstance(word, str):
            if self.ties.texts:
                return int(word in self.ties)
            return self.byte(YES_NO[word.casefold()]) if word.casefold() in YES_NO else INVALID
        if self.given is not None:
            return int(self.cut_off(word) if self.cut_off else word in self.ties)
        return int(word) if 0 <= word < self.levels and word == int(word) else INVALID

    def recode(self, is_used: Mask) -> Cells:
        """A byte for each entry. Those that are not used, as on the diagonal, may hold anything."""
        ties = self.wave.ties
        distinct, word_of_entry = np.unique(ties.values, return_inverse=True)
        words: list[Word] = [*distinct.tolist(), *ties.texts]
        for place, entries in enumerate(ties.texts.values(), len(distinct)):
            word_of_entry[entries] = place
        byte_of_word = np.array([self.byte(word) for word in words], np.uint8)
        used = np.flatnonzero(np.bincount(word_of_entry[is_used], minlength=len(words)))
        self.meanings = {as_word(words[place]): int(byte_of_word[place]) for place in used}
        recoded = byte_of_word[word_of_entry]
        if INVALID in self.meanings.values():
            raise self._refusal(ties.line(int((is_used & (recoded == INVALID)).argmax())))
        return recoded

    def _refusal(self, line: int | None) -> DataError:
        wrong = [word for word, byte in self.meanings.items() if byte == INVALID or word in self.structural]
        if any(isinstance(word, str) for word in wrong):
            wrong = [word for word in wrong if isinstance(word, str)]
            remedy = "Correct it, list the words that are ties with ties=[...] or missing with missing=[...], or pass "
            remedy += "decimal= or shape= if the table was misread."
        elif self.levels > 2:
            remedy = f"A valued tie is a whole number from 0 to {self.levels - 1}. List codes for missing in missing=."
        else:
            remedy = (
                "A tie is 0 or 1. For counts or ratings choose a cut-off, such as ties='>= 2', list the codes that are "
                "ties, such as ties=[1, 2], or pass kind='valued'. List codes for no answer, such as missing=[9]."
            )
        return self.wave.part.error(f"It holds {listed(wrong)}. {remedy}", line)


def _given_structural_codes(given: object, levels: int) -> Mapping[Word, int]:
    if given is False:
        return {}
    codes = RSIENA_CODES if given is True else given
    if not isinstance(codes, Mapping) or not all(value in range(levels) for value in codes.values()):
        raise DataError(f"structural= gives each code's tie value, such as {RSIENA_CODES}, not {shown(given)}.")
    return {as_word(code): int(value) for code, value in codes.items()}


def structural_codes(name: str, waves: list[Wave], levels: int) -> Mapping[Word, int]:
    """The tie value of each structural code. 10 and 11 are taken as in RSiena, unless they are counts."""
    part = waves[0].part
    if part.options.structural is not None:
        return _given_structural_codes(part.options.structural, levels)
    ties = for_variable(part.options.ties, name)
    tie_codes = [] if _cut_off(ties) else as_list(ties)
    explained = ListedCodes(as_list(for_variable(part.options.missing, name)) + tie_codes)
    values = {value for wave in waves for value in np.unique(wave.ties.values).tolist() if value not in explained}
    codes = {code: value for code, value in RSIENA_CODES.items() if code in values}
    if not codes:
        return {}
    are_counts = any(value == 8 or value > 11 for value in values)  # 9 says nothing: it often means missing
    if levels > 2 or _cut_off(ties):
        part.log.guess(
            name, "structural", False, f"{listed(codes)} as ordinary values, not structural", doubtful=not are_counts
        )
        return {}
    if ties is not None and are_counts:
        raise DataError(
            f"It holds {listed(codes)} among other large values. Pass structural=False if they are ordinary values, or "
            f"structural={RSIENA_CODES} if they are RSiena's codes for ties that cannot change."
        )
    text = " and ".join(f"{code} is a structural {('zero', 'one')[value]}" for code, value in codes.items())
    part.log.guess(name, "structural", codes, text, doubtful=waves[0].ties.form != "matrix")
    return codes


def count_levels(name: str, waves: list[Wave]) -> int | None:
    """None if they are to be read from the data."""
    options = waves[0].part.options
    levels = for_variable(options.levels, name)
    if levels is not None and (not isinstance(levels, int | np.integer) or not 2 <= levels <= MAX_LEVELS):
        raise DataError(f"levels= must be a whole number from 2 to {MAX_LEVELS}, not {shown(levels)}.")
    is_valued = for_variable(options.kind, name) == "valued" or (levels or 2) > 2
    if is_valued and for_variable(options.ties, name) is not None:
        raise DataError("ties= makes a network of 0 and 1, so it cannot be valued too. Leave out one of them.")
    if levels:
        return int(levels)
    return None if is_valued else 2


def record_meanings(name: str, codings: list[Coding]) -> None:
    """Say how the values were read, unless that is plain."""
    meanings = {word: byte for coding in codings for word, byte in coding.meanings.items() if word not in ("", "NA")}
    log = codings[0].wave.part.log
    for byte, argument, meaning in ((1, "ties", "a tie"), (0, "ties", "no tie"), (MISSING, "missing", "missing")):
        words = [word for word in meanings if meanings[word] == byte]
        words.sort(key=lambda word: (isinstance(word, str), word))
        if words and words != [byte]:
            log.guess(name, argument, words if byte else None, f"{meaning}: {listed(words, 12)}")
    if codings[0].given is not None and 1 not in meanings.values():
        raise DataError(f"With ties={shown(codings[0].given)} it has no ties at all. It holds {listed(meanings)}.")
