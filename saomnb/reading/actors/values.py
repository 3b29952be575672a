"""From the columns of an attribute to its values: numbers or categories, by actor and wave."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saomnb.core.arrays import Mask
from saomnb.core.errors import DataError
from saomnb.core.wording import counted, listed
from saomnb.data.variables import alphabetical
from saomnb.reading.actors.attributes import AttributeColumn, ByWave
from saomnb.reading.actors.roster import Roster
from saomnb.reading.contents.words import YES_NO
from saomnb.reading.file import ColumnName, as_list, for_variable
from saomnb.reading.log import ReadingLog
from saomnb.reading.part import FilePart, short_labels
from saomnb.reading.wave_order import align, in_time

AttributeValues = pd.Series | pd.DataFrame  # by actor, or actors by waves

_USUAL_MISSING_CODES = (-999, -99, -98, -9, 98, 99, 999, 9999)
# Such a code is pointed out if it is this many times the largest other value. A negative one stands out sooner.
_FAR_IF_POSITIVE = 3
_FAR_IF_NEGATIVE = 1.5


def values_of(
    name: str, found: list[ByWave], roster: Roster, waves: Sequence[str], role: str | None
) -> AttributeValues:
    """An attribute's values, in the order of the roster and of the panel's waves. `role` is the user's choice."""
    by_wave = found[0] if len(found) == 1 else _merged(name, found, roster, waves)
    first = _first(by_wave)
    frame = _frame(name, by_wave, roster)
    is_long = first.sheet.wave is not None or len(found) > 1
    if list(by_wave) == [""] or (is_long and role != "behavior" and _is_constant(frame)):
        frame = _first_known(frame).to_frame()
    elif waves:
        places = _match_waves(name, by_wave, waves, role, is_long)
        frame = pd.DataFrame(
            {wave: np.nan if place is None else frame.iloc[:, place] for wave, place in enumerate(places)}
        )
    frame = _typed(name, frame, first, role)
    return frame.iloc[:, 0] if frame.shape[1] == 1 else frame


def _first(by_wave: ByWave) -> AttributeColumn:
    return next(iter(by_wave.values()))


def _merged(name: str, found: list[ByWave], roster: Roster, waves: Sequence[str]) -> ByWave:
    """An attribute that is in several tables is the same in each, or has a table per wave."""
    columns = [_first(by_wave) for by_wave in found]
    parts = [column.part for column in columns]
    if all(len(by_wave) == 1 for by_wave in found):
        labels = [label for by_wave in found for label in by_wave]
        if not all(labels) or len(set(labels)) < len(labels):
            labels = short_labels(parts)
        merged = dict(zip(labels, columns, strict=True))
        order = in_time(labels) or labels
        if _is_constant(_frame(name, merged, roster)) or not waves or align(order, waves) is not None:
            return {label: merged[label] for label in order}
    raise DataError(
        f"{name!r} is in {listed(part.label for part in parts)}, with different values, and those are not a table "
        "for each wave. Rename it in one, or leave it out there with columns=."
    )


def _match_waves(name: str, by_wave: ByWave, waves: Sequence[str], role: str | None, is_long: bool) -> list[int | None]:
    """For each wave of the panel, the place of its column in `by_wave`, or None if it has none."""
    labels = list(by_wave)
    part = _first(by_wave).part
    places = align(labels, waves)
    if places is None and len(labels) == len(waves) - 1 and role != "behavior":  # a value per period
        places = [*range(len(labels)), None]
    if places is None:
        raise part.error(
            f"It has {name!r} at {counted(len(labels), 'wave')} ({listed(labels)}), and the panel has {len(waves)} "
            f"({listed(waves)}). Choose with columns= or waves=, or add a column of NA for a wave without it."
        )
    sources: Sequence[ColumnName] = labels
    if not is_long:
        sources = [column.block.reference(column.column) for column in by_wave.values()]
    chosen = [None if place is None else sources[place] for place in places]
    text = f"by wave from {listed(source or 'none' for source in chosen)}"
    unused = [label for place, label in enumerate(labels) if place not in places]
    if unused:
        text += f", without {listed(unused)}"
    in_doubt = bool(unused) and part.log.shared.waves is None
    part.log.guess(name, "waves" if is_long else "columns", chosen, text, in_doubt)
    return places


def _frame(name: str, by_wave: ByWave, roster: Roster) -> pd.DataFrame:
    cells = {label: _cells(name, column, roster) for label, column in by_wave.items()}
    return pd.DataFrame(cells, roster.index, dtype=object)


def _cells(name: str, column: AttributeColumn, roster: Roster) -> NDArray[np.object_]:
    """A number, a text or NaN for each actor."""
    words = column.block.words
    codes = column.block.codes[:, column.column]
    is_given = ~words.is_void[codes] & ~_coded_as_missing(name, column)
    is_text = words.is_text[codes] & is_given
    is_categorical = _is_categorical(name, column)
    if not is_categorical:
        _check_numbers(column, is_given, is_text)
    cells = np.where(is_given, words.numbers[codes], np.nan).astype(object)
    if is_categorical or is_text.any():
        cells[is_given] = words.keys[codes[is_given]]
    by_actor = np.full(len(roster) + 1, np.nan, object)  # the last takes those who are left out
    by_actor[roster.places(column.sheet.ids(column.block))] = cells
    return by_actor[:-1]


def _coded_as_missing(name: str, column: AttributeColumn) -> Mask:
    """Which rows hold a code of missing=, which may name the column or the attribute."""
    block, part = column.block, column.part
    missing = for_variable(part.options.missing, column.heading)
    if missing is None:
        missing = for_variable(part.options.missing, name)
    codes = block.codes[:, column.column]
    is_coded = block.words.among(as_list(missing))[codes]
    if is_coded.any():
        text = f"{counted(int(is_coded.sum()), 'value')} coded as missing in {block.describe(column.column)}"
        part.log.guess(name, "missing", sorted(set(block.words.texts(codes[is_coded]))), text)
    return is_coded


def _is_categorical(name: str, column: AttributeColumn) -> bool:
    wanted = {str(choice).casefold() for choice in as_list(column.part.options.categories)}
    return name.casefold() in wanted or column.heading.casefold() in wanted


def _check_numbers(column: AttributeColumn, is_given: Mask, is_text: Mask) -> None:
    """Refuse numbers that can be read in two ways, and text in a column of which a third or more is numbers."""
    block = column.block
    codes = block.codes[:, column.column]
    is_ambiguous = block.words.is_ambiguous[codes] & is_given
    if is_ambiguous.any():
        row = is_ambiguous.argmax()
        raise block.part.error(
            f"In {block.describe(column.column)}, {block.words.items[codes[row]]!r} may have decimals or thousands. "
            "Pass decimal=',' or '.'.",
            block.lines[row],
        )
    n_numbers = is_given.sum() - is_text.sum()
    if is_text.any() and n_numbers >= max(1, is_given.sum() / 3):
        texts = list(dict.fromkeys(block.words.texts(codes[is_text])))
        name = block.reference(column.column)
        raise block.part.error(
            f"Its column {name!r} has numbers, and also {listed(texts, 5)}. Correct that, or pass "
            f"missing={{{name!r}: {texts[:1]}}} if it means missing, categories=[{name!r}] if all are labels, or "
            "columns= to keep other columns only.",
            block.lines[is_text.argmax()],
        )


def _first_known(frame: pd.DataFrame) -> pd.Series:
    """Each actor's first value that is not missing."""
    waves = frame.notna().to_numpy().argmax(axis=1)
    return pd.Series(frame.to_numpy()[np.arange(len(frame)), waves], frame.index, object, frame.columns[0])


def _is_constant(frame: pd.DataFrame) -> bool:
    return bool((frame.eq(_first_known(frame), axis=0) | frame.isna()).to_numpy().all())


def _typed(name: str, frame: pd.DataFrame, first: AttributeColumn, role: str | None) -> pd.DataFrame:
    """Make the cells floats, or categories."""
    given = [value for value in pd.unique(frame.to_numpy().ravel()) if pd.notna(value)]
    texts = [value for value in given if isinstance(value, str)]
    if not texts:
        _point_out_missing_codes(name, given, first.part)
        return frame.astype(float)
    if role == "behavior" and all(text.casefold() in YES_NO for text in texts):
        return frame.map(lambda value: YES_NO[value.casefold()] if isinstance(value, str) else value).astype(float)
    if len(texts) < len(given):
        raise first.part.error(f"{name!r} has numbers at one wave, and {listed(texts, 4)} at another. Code them alike.")
    if not _is_categorical(name, first):
        frame, texts = _spelled_alike(name, frame, first.part.log)
    declared = first.block.grid.categories.get(first.heading, [])
    return frame.astype(pd.CategoricalDtype(declared if set(texts) <= set(declared) else alphabetical(texts)))


def _point_out_missing_codes(name: str, numbers: list[float], part: FilePart) -> None:
    others = [abs(number) for number in numbers if number not in _USUAL_MISSING_CODES]
    if not others or part.options.missing is not None:
        return
    odd = []
    for code in _USUAL_MISSING_CODES:
        factor = _FAR_IF_NEGATIVE if code < 0 else _FAR_IF_POSITIVE
        if code in numbers and abs(code) > factor * max(others):
            odd.append(code)
    if odd:
        part.log.note(name, f"It holds {listed(odd)}, far from its other values. If that means missing, pass missing=.")


def _spelled_alike(name: str, frame: pd.DataFrame, log: ReadingLog) -> tuple[pd.DataFrame, list[str]]:
    """Join categories such as "girl", "Girl" and "girl." under the commonest spelling."""
    counts = Counter(cell for cell in frame.to_numpy().ravel() if isinstance(cell, str))
    commonest: dict[str, str] = {}
    by_count = sorted(counts, key=lambda text: (-counts[text], text))
    spellings = {text: commonest.setdefault(text.casefold().rstrip("."), text) for text in by_count}
    if changed := [f"{text!r} is {spelling!r}" for text, spelling in spellings.items() if text != spelling]:
        log.guess(name, "categories", None, ", ".join(changed[:5]), doubtful=True)
    return frame.map(lambda cell: spellings.get(cell, cell)), list(commonest.values())
