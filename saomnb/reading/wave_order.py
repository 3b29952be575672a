"""The order of waves."""

import math
import re
from collections.abc import Sequence

from saomnb.core.errors import DataError, near_matches
from saomnb.core.wording import listed, shown
from saomnb.reading.contents.words import key_of, natural, number_of
from saomnb.reading.file import as_list
from saomnb.reading.headings import family, wave_numbers

# Words for occasions, in order of time.
_OCCASIONS = (
    "baseline",
    "pre",
    "pretest",
    "before",
    "first",
    "mid",
    "second",
    "third",
    "post",
    "posttest",
    "after",
    "followup",
)


def in_time(labels: Sequence[str]) -> list[str] | None:
    """The labels in order of time, if they show it."""
    if len(labels) < 2:
        return list(labels)
    if not any(math.isnan(number_of(label)) for label in labels):
        return sorted(labels, key=number_of)
    if numbers := wave_numbers(labels):
        return [label for _, label in sorted(zip(numbers, labels, strict=True))]
    # Dates show their order only if the year comes first.
    are_alike = len({family(label) for label in labels}) == 1
    if are_alike and all(re.match(r"\D*\d{4}\D", label) for label in labels):
        return sorted(labels, key=natural)
    occasions = {label: re.sub(r"\W", "", label.casefold()) for label in labels}
    if set(occasions.values()) <= set(_OCCASIONS):
        return sorted(labels, key=lambda label: _OCCASIONS.index(occasions[label]))
    return None


def pick(labels: Sequence[str], wanted: object) -> list[int]:
    """The positions of the waves that the user listed: by label, or by the number in it."""
    names = [label.casefold() for label in labels]
    stems = [re.sub(r"\.[a-z]\w*$", "", name.rpartition("/")[2]) for name in names]
    numbers = [str(number) for number in wave_numbers(labels) or ()]
    places = []
    for wave in as_list(wanted):
        key = key_of(wave).casefold()
        matches = [spellings.index(key) for spellings in (names, stems, numbers) if key in spellings]
        if not matches:
            raise DataError(f"waves= names {shown(wave)}.{near_matches(wave, labels)} The waves are {listed(labels)}.")
        places.append(matches[0])
    if len(set(places)) < len(places):
        raise DataError("waves= names a wave twice. List each once, in order of time.")
    return places


def align(own: Sequence[str], waves: Sequence[str]) -> list[int | None] | None:
    """For each wave of the panel, its position among a table's own waves, which are in order; None if that is unclear.

    They are matched by label, or by position if there are equally many, or else by the numbers in the labels.
    """
    if set(waves) <= set(own) or set(own) <= set(waves):
        return _positions(own, waves)
    if len(own) == len(waves):
        return list(range(len(own)))
    own_numbers: Sequence[float] = wave_numbers(own) or [number_of(label) for label in own]
    numbers = wave_numbers(waves)
    if numbers and (set(own_numbers) <= set(numbers) or set(numbers) <= set(own_numbers)):
        return _positions(own_numbers, numbers)
    from_one = range(1, len(waves) + 1)
    if from_one and set(own_numbers) <= set(from_one):
        return _positions(own_numbers, from_one)
    return None


def _positions(own: Sequence[str | float], wanted: Sequence[str | float]) -> list[int | None]:
    return [own.index(wave) if wave in own else None for wave in wanted]
