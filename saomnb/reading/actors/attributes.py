"""From the columns of attribute tables to behaviors and covariates."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from saomnb.core.errors import DataError
from saomnb.core.wording import counted, listed
from saomnb.reading.actors.roster import Roster
from saomnb.reading.actors.sheets import Sheet
from saomnb.reading.contents.words import YES_NO
from saomnb.reading.file import as_list, for_variable
from saomnb.reading.formats.sources import stem
from saomnb.reading.headings import marked_wave, numbered, resembles
from saomnb.reading.part import ReadingLog
from saomnb.reading.tables.table import FoundTable
from saomnb.reading.ties.waves import labels_of
from saomnb.reading.wave_order import align, in_time

_MOST_UNMARKED = 6  # more columns q1, q2, ... than this are the items of a scale, not waves
_USUAL_MISSING_CODES = (-999, -99, -98, -9, 98, 99, 999, 9999)


@dataclass
class Column:
    """The cells of one attribute at one wave."""

    sheet: Sheet
    block: FoundTable
    column: int

    def values(self, name: str, roster: Roster) -> Any:
        """A number, a text or NaN for each actor."""
        block, words, part = self.block, self.block.words, self.block.part
        codes = block.codes[:, self.column]
        own = for_variable(part.options.missing, block.names[self.column])
        is_code = words.among(as_list(for_variable(part.options.missing, name) if own is None else own))
        if n_coded := int(is_code[codes].sum()):
            text = f"{counted(n_coded, 'value')} coded as missing in {block.describe(self.column)}"
            part.log.guess(name, "missing", sorted(set(words.texts(codes[is_code[codes]]))), text)
        is_given = ~(words.is_void | is_code)[codes]
        is_text = words.is_text[codes] & is_given
        if not self.is_categorical(name):
            self._check_numbers(is_given, is_text)
        cells = np.where(is_given, words.numbers[codes], np.nan).astype(object)
        as_text = is_given if self.is_categorical(name) or is_text.any() else is_text
        cells[as_text] = words.keys[codes[as_text]]
        values = np.full(len(roster) + 1, np.nan, object)  # the last takes those who are left out
        values[roster.places(self.sheet.ids(block))] = cells
        return values[:-1]

    def is_categorical(self, name: str) -> bool:
        wanted = {str(it).casefold() for it in as_list(self.block.part.options.categories)}
        return bool(wanted & {name.casefold(), self.block.names[self.column].casefold()})

    def _check_numbers(self, is_given: Any, is_text: Any) -> None:
        block, codes = self.block, self.block.codes[:, self.column]
        is_ambiguous = block.words.is_ambiguous[codes] & is_given
        if is_ambiguous.any():
            text = block.words.items[codes[is_ambiguous.argmax()]]
            raise block.part.error(
                f"In {block.describe(self.column)}, {text!r} may have decimals or thousands. Pass decimal=',' or '.'.",
                block.lines[is_ambiguous.argmax()],
            )
        if is_text.any() and is_given.sum() - is_text.sum() >= max(1, is_given.sum() / 3):
            texts, name = list(dict.fromkeys(block.words.texts(codes[is_text]))), block.reference(self.column)
            raise block.part.error(
                f"Its column {name!r} has numbers, and also {listed(texts, 5)}. Correct that, or pass "
                f"missing={{{name!r}: {texts[:1]}}} if it means missing, categories=[{name!r}] if all are labels, or "
                "columns= to keep other columns only.",
                block.lines[is_text.argmax()],
            )


Series = dict[str, Column]  # by wave, in order of time; a single column has the label ""


def _name(sheet: Sheet, column: int) -> str:
    table = sheet.table
    name = table.names[column]
    if not name:
        base = re.sub(r"\W+", "_", stem(table.part.name)).strip("_")
        name = base if len(sheet.columns) == 1 else f"{base}_{sheet.columns.index(column) + 1}"
    name = " ".join(name.replace("`", "'").split())
    return name if table.part.in_memory or table.part.options.names is not None else name.lower()


def _kept(sheet: Sheet, used: Collection[int]) -> dict[str, int]:
    table, part = sheet.table, sheet.table.part
    columns: dict[str, int] = {}
    for column in sheet.columns:
        if column not in used and columns.setdefault(_name(sheet, column), column) != column:
            raise part.error(f"Two columns are called {_name(sheet, column)!r}. Rename one, or pass names=.")
    if part.options.columns is not None:
        stems = {name: (marked_wave(name) or numbered(name) or (name, 0))[0].casefold() for name in columns}
        chosen: set[int] = set()
        for wanted in as_list(part.options.columns):
            chosen |= {columns[it] for it in columns if stems[it] == str(wanted).casefold()} or {
                table.column(wanted, "columns")
            }
        return {name: column for name, column in columns.items() if column in chosen}
    empty = [name for name, column in columns.items() if table.words.is_void[table.codes[:, column]].all()]
    empty = [name for name in empty if not (marked_wave(name) or numbered(name))]
    if empty:
        part.guess(
            "columns", [name for name in columns if name not in empty], f"empty columns left out: {listed(empty)}"
        )
    if not any(table.names):
        part.guess("names", None, f"columns named {listed(columns, 4)}", doubtful=len(columns) > 1)
    elif changed := [table.names[it] for name, it in columns.items() if name != table.names[it] and name not in empty]:
        part.guess("names", None, f"names put in lower case: {listed(changed, 4)}")
    return {name: column for name, column in columns.items() if name not in empty}


def _repeated(columns: dict[str, Column], waves: Sequence[str], apart: Collection[str]) -> dict[str, Series]:
    """Join columns such as drink1, drink2 and drink3, if their numbers fit the waves."""
    groups: dict[str, dict[int, list[str]]] = {}
    for name in columns:
        found = marked_wave(name) or numbered(name)
        if found and found[0] and name.casefold() not in apart and found[0] not in columns:
            groups.setdefault(found[0], {}).setdefault(found[1], []).append(name)
    joined: dict[str, Series] = {}
    stems: dict[str, str] = {}
    for base, by_number in groups.items():
        labels = [str(number) for number in sorted(by_number)]
        is_scale = len(labels) > max(_MOST_UNMARKED, len(waves)) and not marked_wave(by_number[int(labels[0])][0])
        fits = (not waves or align(labels, waves) is not None) and (not is_scale or base.casefold() in apart)
        if len(labels) > 1 and fits and all(len(names) == 1 for names in by_number.values()):
            joined[base] = {label: columns[by_number[int(label)][0]] for label in labels}
            stems |= {names[0]: base for names in by_number.values()}
    return {stems.get(name, name): joined[stems[name]] if name in stems else {"": it} for name, it in columns.items()}


def gather(
    sheets: list[Sheet], used: dict[str, set[int]], waves: Sequence[str], apart: Collection[str]
) -> dict[str, list[Series]]:
    """By name, what each table has of it. `used` are the columns that hold nominations, by table."""
    found: dict[str, list[Series]] = {}
    wide: dict[str, list[Column]] = {}
    for sheet in sheets:
        for name, column in _kept(sheet, used.get(sheet.table.part.label, ())).items():
            if sheet.wave is None:
                wide.setdefault(name, []).append(Column(sheet, sheet.blocks[""], column))
            else:
                found.setdefault(name, []).append({at: Column(sheet, it, column) for at, it in sheet.blocks.items()})
    single = {name: columns[0] for name, columns in wide.items() if len(columns) == 1}
    for name, series in _repeated(single, waves, apart).items():
        found.setdefault(name, []).append(series)
    for name, columns in wide.items():
        if len(columns) > 1:
            found.setdefault(name, []).extend({"": column} for column in columns)
    return found


def named_series(name: str, sheets: list[Sheet]) -> list[Series]:
    """A variable that has files of its own."""
    found: list[Series] = []
    for sheet in sheets:
        table, columns = sheet.table, sheet.columns
        wanted = as_list(table.part.options.columns) or as_list(table.part.options.value)
        like = [
            it for it in columns if resembles(table.names[it], name) or table.names[it].casefold() == name.casefold()
        ]
        columns = [table.column(it, "columns") for it in wanted] or like or columns
        if not columns or (sheet.wave is not None and len(columns) > 1):
            raise table.part.error(f"It is not clear which column holds {name!r}. Choose with columns=.")
        if sheet.wave is not None:
            found.append({label: Column(sheet, block, columns[0]) for label, block in sheet.blocks.items()})
            continue
        names = [table.names[it] for it in columns]
        is_named = all(names) and len(set(names)) == len(names)
        labels = names if is_named else [f"column {chr(97 + at % 26) * (1 + at // 26)}" for at in range(len(columns))]
        by_label = {label: Column(sheet, sheet.blocks[""], it) for label, it in zip(labels, columns, strict=True)}
        order = labels if wanted else in_time(labels) or labels
        found.append({label: by_label[label] for label in order} if len(order) > 1 else {"": by_label[order[0]]})
    return found


def _merged(name: str, found: list[Series], roster: Roster, waves: Sequence[str]) -> Series:
    """An attribute that is in several tables is the same in each, or has a table per wave."""
    if len(found) == 1:
        return found[0]
    parts = [next(iter(series.values())).block.part for series in found]
    if all(len(series) == 1 for series in found):
        own = [label for series in found for label in series]
        labels = own if len(set(own)) == len(own) and all(own) else labels_of(parts)
        by_label = {label: next(iter(series.values())) for label, series in zip(labels, found, strict=True)}
        order = in_time(labels) or labels
        if _is_constant(_frame(name, by_label, roster)) or not waves or align(order, waves) is not None:
            return {label: by_label[label] for label in order}
    raise DataError(
        f"{name!r} is in {listed(part.label for part in parts)}, with different values, and those are not a table "
        "for each wave. Rename it in one, or leave it out there with columns=."
    )


def _frame(name: str, series: Series, roster: Roster) -> pd.DataFrame:
    return pd.DataFrame(
        {label: column.values(name, roster) for label, column in series.items()}, roster.index, dtype=object
    )


def _first_known(frame: pd.DataFrame) -> pd.Series:
    values = frame.to_numpy()[np.arange(len(frame)), frame.notna().to_numpy().argmax(axis=1)]
    return pd.Series(values, frame.index, object, frame.columns[0])


def _is_constant(frame: pd.DataFrame) -> bool:
    first = _first_known(frame)
    return bool((frame.eq(first, axis=0) | frame.isna()).to_numpy().all())


def values_of(name: str, found: list[Series], roster: Roster, waves: Sequence[str], role: str | None) -> Any:
    """A Series by actor, or a DataFrame of actors by waves."""
    series = _merged(name, found, roster, waves)
    first = next(iter(series.values()))
    log, frame = first.block.part.log, _frame(name, series, roster)
    is_long = first.sheet.wave is not None or len(found) > 1
    if list(series) == [""] or (is_long and role != "behavior" and _is_constant(frame)):
        frame = _first_known(frame).to_frame()
    elif waves:
        places = align(list(series), waves)
        if places is None and len(series) == len(waves) - 1 and role != "behavior":
            places = [*range(len(series)), None]
        if places is None:
            raise first.block.part.error(
                f"It has {name!r} at {counted(len(series), 'wave')} ({listed(series)}), and the panel has {len(waves)} "
                f"({listed(waves)}). Choose with columns= or waves=, or add a column of NA for a wave without it."
            )
        names = [None if at is None else list(series)[at] if is_long else _source(series, at) for at in places]
        unused = [label for at, label in enumerate(series) if at not in places]
        text = f"by wave from {listed(it or 'none' for it in names)}" + f", without {listed(unused)}" * bool(unused)
        in_doubt = bool(unused) and log.shared.waves is None
        log.guess(name, "waves" if is_long else "columns", names, text, in_doubt)
        frame = pd.DataFrame({wave: np.nan if at is None else frame.iloc[:, at] for wave, at in enumerate(places)})
    frame = _typed(name, frame, series, role, log)
    return frame.iloc[:, 0] if frame.shape[1] == 1 else frame


def _source(series: Series, place: int) -> str | int:
    column = list(series.values())[place]
    return column.block.reference(column.column)


def _typed(name: str, frame: pd.DataFrame, series: Series, role: str | None, log: ReadingLog) -> pd.DataFrame:
    first = next(iter(series.values()))
    given = [value for value in pd.unique(frame.to_numpy().ravel()) if value == value]
    texts = [value for value in given if isinstance(value, str)]
    if texts and role == "behavior" and all(text.casefold() in YES_NO for text in texts):
        return frame.map(lambda value: YES_NO[value.casefold()] if isinstance(value, str) else value).astype(float)
    if not texts:
        numbers = np.array(given, float)
        usual = np.abs(numbers[~np.isin(numbers, _USUAL_MISSING_CODES)])
        odd = [
            it
            for it in _USUAL_MISSING_CODES
            if it in given and len(usual) and abs(it) > (1.5 if it < 0 else 3) * usual.max()
        ]
        if odd and first.block.part.options.missing is None:
            log.note(name, f"It holds {listed(odd)}, far from its other values. If that means missing, pass missing=.")
        return frame.astype(float)
    if len(texts) < len(given):
        raise first.block.part.error(
            f"{name!r} has numbers at one wave, and {listed(texts, 4)} at another. Code them alike."
        )
    if not first.is_categorical(name):
        frame, texts = _spelled_alike(name, frame, log)
    declared = first.block.grid.categories.get(first.block.names[first.column], [])
    order = declared if set(texts) <= set(declared) else sorted(texts, key=lambda text: (text.casefold(), text))
    return frame.astype(pd.CategoricalDtype(order))


def _spelled_alike(name: str, frame: pd.DataFrame, log: ReadingLog) -> tuple[pd.DataFrame, list[str]]:
    """Join categories such as "girl", "Girl" and "girl." under the commonest spelling."""
    counts = Counter(cell for cell in frame.to_numpy().ravel() if isinstance(cell, str))
    usual: dict[str, str] = {}
    by_count = sorted(counts, key=lambda text: (-counts[text], text))
    spelling = {text: usual.setdefault(text.casefold().rstrip("."), text) for text in by_count}
    if changed := [f"{text!r} is {it!r}" for text, it in spelling.items() if text != it]:
        log.guess(name, "categories", None, ", ".join(changed[:5]), doubtful=True)
    return frame.map(lambda cell: spelling.get(cell, cell)), list(usual.values())
