"""The order of waves."""

import math
import re
from collections.abc import Sequence
from typing import Any

from saomnb.core.errors import DataError, near_matches
from saomnb.core.wording import listed, shown
from saomnb.reading.contents.words import key_of, natural, number_of
from saomnb.reading.file import as_list
from saomnb.reading.headings import family, wave_numbers

_IN_ORDER = ("baseline", "pre", "pretest", "before", "first", "mid", "second", "third", "post", "posttest", "after")


def in_time(labels: Sequence[str]) -> list[str] | None:
    """The labels in order of time, if they show it."""
    if len(labels) < 2:
        return list(labels)
    if not any(math.isnan(number_of(label)) for label in labels):
        return sorted(labels, key=number_of)
    # Dates show their order only if the year comes first.
    is_dated = len({family(label) for label in labels}) == 1 and all(re.match(r"\D*\d{4}\D", it) for it in labels)
    if numbers := wave_numbers(labels):
        return [label for _, label in sorted(zip(numbers, labels, strict=True))]
    if is_dated:
        return sorted(labels, key=natural)
    words = [re.sub(r"\W", "", label.casefold()) for label in labels]
    if set(words) <= {*_IN_ORDER, "followup"}:
        return sorted(labels, key=lambda label: (*_IN_ORDER, "followup").index(words[labels.index(label)]))
    return None


def pick(labels: Sequence[str], wanted: Any) -> list[int]:
    """The positions of the waves that the user listed: by label, or by the number in it."""
    names = [label.casefold() for label in labels]
    numbers = [str(number) for number in wave_numbers(labels) or ()]
    stems = [re.sub(r"\.[a-z]\w*$", "", name.rpartition("/")[2]) for name in names]
    places = []
    for wave in as_list(wanted):
        key = key_of(wave).casefold()
        spelling = next((it for it in (names, stems, numbers) if key in it), None)
        if spelling is None:
            raise DataError(f"waves= names {shown(wave)}.{near_matches(wave, labels)} The waves are {listed(labels)}.")
        places.append(spelling.index(key))
    if len(set(places)) < len(places):
        raise DataError("waves= names a wave twice. List each once, in order of time.")
    return places


def align(own: Sequence[str], waves: Sequence[str]) -> list[int | None] | None:
    """For each wave of the panel, the position among a table's own waves, which are in order; None if unclear."""
    if set(waves) <= set(own) or set(own) <= set(waves):
        return [own.index(wave) if wave in own else None for wave in waves]
    if len(own) == len(waves):
        return list(range(len(own)))
    mine: Sequence[float] = wave_numbers(own) or [number_of(label) for label in own]
    theirs = wave_numbers(waves) or []
    for numbers in (theirs, list(range(1, len(waves) + 1))):
        if numbers and (set(mine) <= set(numbers) or (numbers is theirs and set(numbers) <= set(mine))):
            return [mine.index(number) if number in mine else None for number in numbers]
    return None
