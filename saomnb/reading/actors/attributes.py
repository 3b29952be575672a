"""Finding each attribute in the sheets: which columns hold it, wave by wave."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from string import ascii_lowercase

from saomnb.core.wording import listed
from saomnb.reading.actors.sheets import Sheet
from saomnb.reading.file import as_list
from saomnb.reading.headings import marked_wave, resembles, stem, wave_in
from saomnb.reading.part import FilePart
from saomnb.reading.tables.table import FoundTable
from saomnb.reading.wave_order import align, in_time

_MOST_UNMARKED = 6  # more columns q1, q2, ... than this are the items of a scale, not waves


@dataclass
class AttributeColumn:
    """The cells of one attribute at one wave."""

    sheet: Sheet
    block: FoundTable  # the sheet's rows of that wave
    column: int

    @property
    def part(self) -> FilePart:
        return self.block.part

    @property
    def heading(self) -> str:
        return self.block.names[self.column]


ByWave = dict[str, AttributeColumn]  # in order of time; a single column has the label ""


def find_attributes(
    sheets: list[Sheet], taken: Mapping[str, Collection[int]], waves: Sequence[str], asked_for: Collection[str]
) -> dict[str, list[ByWave]]:
    """By name, what each sheet has of an attribute.

    `taken` are the columns that hold nominations, by the label of their part. `asked_for` are the names that the user
    gave, in lower case.
    """
    found: dict[str, list[ByWave]] = {}
    wide: dict[str, list[AttributeColumn]] = {}
    for sheet in sheets:
        for name, column in _kept_columns(sheet, taken.get(sheet.part.label, ())).items():
            if sheet.wave is None:
                wide.setdefault(name, []).append(AttributeColumn(sheet, sheet.blocks[""], column))
            else:
                found.setdefault(name, []).append(_in_each_block(sheet, column))
    in_one_sheet = {name: columns[0] for name, columns in wide.items() if len(columns) == 1}
    for name, by_wave in _joined(in_one_sheet, waves, asked_for).items():
        found.setdefault(name, []).append(by_wave)
    for name, columns in wide.items():
        if len(columns) > 1:
            found.setdefault(name, []).extend({"": column} for column in columns)
    return found


def _in_each_block(sheet: Sheet, column: int) -> ByWave:
    return {label: AttributeColumn(sheet, block, column) for label, block in sheet.blocks.items()}


def _name(sheet: Sheet, column: int) -> str:
    """What a column is called in formulas. One without a heading is named after its file."""
    part = sheet.part
    name = sheet.table.names[column]
    if not name:
        name = re.sub(r"\W+", "_", stem(part.name)).strip("_")
        if len(sheet.columns) > 1:
            name += f"_{sheet.columns.index(column) + 1}"
    name = " ".join(name.replace("`", "'").split())
    is_typed_by_user = part.in_memory or part.options.names is not None
    return name if is_typed_by_user else name.lower()


def _kept_columns(sheet: Sheet, taken: Collection[int]) -> dict[str, int]:
    """By name, the columns that columns= asks for, or else all that are not empty."""
    table, part = sheet.table, sheet.part
    columns: dict[str, int] = {}
    for column in sheet.columns:
        if column not in taken:
            name = _name(sheet, column)
            if name in columns:
                raise part.error(f"Two columns are called {name!r}. Rename one, or pass names=.")
            columns[name] = column
    if part.options.columns is not None:
        return _chosen_columns(table, columns)

    # An empty column such as drink2 keeps the place of its wave.
    empty = [name for name, column in columns.items() if table.words.is_void[table.codes[:, column]].all()]
    empty = [name for name in empty if not wave_in(name)]
    kept = {name: column for name, column in columns.items() if name not in empty}
    if empty:
        part.guess("columns", list(kept), f"empty columns left out: {listed(empty)}")
    if not any(table.names):
        part.guess("names", None, f"columns named {listed(columns, 4)}", doubtful=len(columns) > 1)
    elif changed := [table.names[column] for name, column in kept.items() if name != table.names[column]]:
        part.guess("names", None, f"names put in lower case: {listed(changed, 4)}")
    return kept


def _chosen_columns(table: FoundTable, columns: dict[str, int]) -> dict[str, int]:
    """In columns=, drink stands for drink1, drink2, ..."""
    by_stem: dict[str, set[int]] = {}
    for name, column in columns.items():
        found = wave_in(name)
        by_stem.setdefault((found[0] if found else name).casefold(), set()).add(column)
    chosen: set[int] = set()
    for wanted in as_list(table.part.options.columns):
        chosen |= by_stem.get(str(wanted).casefold()) or {table.column(wanted, "columns")}
    return {name: column for name, column in columns.items() if column in chosen}


def _joined(columns: dict[str, AttributeColumn], waves: Sequence[str], asked_for: Collection[str]) -> dict[str, ByWave]:
    """Join columns such as drink1, drink2 and drink3, if their numbers fit the waves."""
    groups: dict[str, list[tuple[int, str]]] = {}
    for name in columns:
        found = wave_in(name)
        if found and found[0] and found[0] not in columns and name.casefold() not in asked_for:
            base, number = found
            groups.setdefault(base, []).append((number, name))

    joined_as: dict[str, tuple[str, ByWave]] = {}
    for base, members in groups.items():
        names = {str(number): name for number, name in sorted(members)}
        if len(names) < 2 or len(names) < len(members):  # alone, or with a number twice
            continue
        is_scale = len(names) > max(_MOST_UNMARKED, len(waves)) and not marked_wave(next(iter(names.values())))
        fits_waves = not waves or align(list(names), waves) is not None
        if fits_waves and (not is_scale or base.casefold() in asked_for):
            by_wave = {label: columns[name] for label, name in names.items()}
            joined_as |= dict.fromkeys(names.values(), (base, by_wave))
    return dict(joined_as.get(name, (name, {"": column})) for name, column in columns.items())


def find_in_own_sheets(name: str, sheets: list[Sheet]) -> list[ByWave]:
    """What each sheet has of a variable that was given files of its own."""
    return [_find_in_own_sheet(name, sheet) for sheet in sheets]


def _find_in_own_sheet(name: str, sheet: Sheet) -> ByWave:
    table = sheet.table
    wanted = as_list(sheet.part.options.columns) or as_list(sheet.part.options.value)
    named_alike = [column for column in sheet.columns if _is_called(table.names[column], name)]
    columns = [table.column(choice, "columns") for choice in wanted] or named_alike or sheet.columns
    if not columns or (sheet.wave is not None and len(columns) > 1):
        raise sheet.part.error(f"It is not clear which column holds {name!r}. Choose with columns=.")
    if sheet.wave is not None or len(columns) == 1:
        return _in_each_block(sheet, columns[0])
    labels = [table.names[column] for column in columns]
    if not all(labels) or len(set(labels)) < len(labels):
        labels = [f"column {_letters(place)}" for place in range(len(columns))]
    column_of = dict(zip(labels, columns, strict=True))
    order = labels if wanted else in_time(labels) or labels
    return {label: AttributeColumn(sheet, sheet.blocks[""], column_of[label]) for label in order}


def _is_called(heading: str, name: str) -> bool:
    return resembles(heading, name) or heading.casefold() == name.casefold()


def _letters(place: int) -> str:
    """a to z, then aa, bb, ...: labels that cannot be taken for the numbers of waves."""
    n_rounds, letter = divmod(place, len(ascii_lowercase))
    return ascii_lowercase[letter] * (n_rounds + 1)
