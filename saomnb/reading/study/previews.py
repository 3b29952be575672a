"""Guessing what each file of a study is, and showing how it would be read."""

import dataclasses
import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from saomnb.core.errors import DataError
from saomnb.data.guess import Guess
from saomnb.reading.actors.composition import Composition
from saomnb.reading.actors.sheets import read_sheet
from saomnb.reading.contents.grid import Grid
from saomnb.reading.contents.raw_ties import RawTies
from saomnb.reading.file import File, as_list, given_options, is_upload
from saomnb.reading.formats.sources import open_parts, stem
from saomnb.reading.headings import family, has_role, is_remark, marked_wave
from saomnb.reading.part import FilePart, ReadingLog
from saomnb.reading.tables import shapes
from saomnb.reading.tables.table import FoundTable, find_table
from saomnb.reading.ties.waves import labels_of, ties_in
from saomnb.reading.wave_order import in_time

ROLES = ("network", "dyadic", "attributes", "column_attributes", "composition", "ignore")
_FILLERS = re.compile(r"^(sheet|table|data|edges?|edgelist|matrix|net|wave|time|[wt])$")


@dataclass(frozen=True)
class Preview:
    """One table or graph, as `read_panel` would take it. All but `file` is plain data."""

    label: str  # the file, with the sheet or member in brackets
    part: str | None  # for File(part=)
    file: File  # reads just this
    role: str  # one of ROLES
    variable: str  # a name for its network
    shape: str | None = None
    columns: tuple[str, ...] = ()  # "" where a column has no name
    column_roles: tuple[str, ...] = ()  # "id", "ego", "alter", "value", "wave", "attribute" or "ignore"
    rows: tuple[tuple[str, ...], ...] = ()
    n_rows: int = 0
    waves: tuple[str, ...] = ()  # if it holds several
    values: tuple[tuple[Any, int], ...] = ()  # the commonest codes of its ties, with their counts
    guesses: tuple[Guess, ...] = ()
    notes: tuple[str, ...] = ()
    error: str | None = None


def _is_ties(table: FoundTable) -> bool:
    if shapes.matrix_labels(table) is not None or table.with_role("ego") and table.with_role("alter"):
        return True
    if shapes.is_square_of_numbers(table) and (table.width > 7 or len(table.codes) == table.width):
        return True
    first = shapes.id_column(table, shapes.wave_column(table)) or 0
    ids = set(table.keys(first))
    groups = shapes.numbered_groups(table)
    if any(has_role(name, "alter") and shapes.holds_ids(table, columns) for name, columns in groups.items()):
        return True
    # Nominations and receivers are many different IDs; attributes are a few values, or not IDs at all.
    for columns in [*groups.values(), *([it] for it in range(min(table.width, 3)) if it != first)]:
        named = set(table.words.keys[table.codes[:, columns]].ravel()) - {""}
        is_sure = len(columns) == 1 and has_role(table.names[columns[0]], "alter")
        is_copy = len(columns) == 1 and table.is_distinct(first) and table.is_distinct(columns[0])
        if len(named & ids) > max(0 if is_sure else 10, 0.4 * len(ids), 0.6 * len(named)) and not is_copy:
            return True
    return False


def _role(part: FilePart) -> str:
    shape = part.options.shape
    if shape is not None:
        return "network" if shape in shapes.SHAPES else "attributes" if shape in ("wide", "long") else "composition"
    if is_remark(part.name):
        return "ignore"
    if isinstance(part.content, RawTies):
        return "network"
    table = find_table(_quiet(part), part.content)
    if (
        re.search("presen[ct]|composition", part.name, re.IGNORECASE)
        or table.with_role("start")
        and table.with_role("end")
        and not table.with_role("alter")
    ):
        return "composition"
    return "network" if not len(table.codes) or _is_ties(table) else "attributes"


def _quiet(part: FilePart) -> FilePart:
    """The same part, with a report of its own."""
    copy = dataclasses.replace(part, log=ReadingLog())
    copy.content = part.content
    return copy


def _variable(part: FilePart) -> str:
    """friend, for s50-friend_w2.csv."""
    for name in (part.name, part.label.partition(" [")[0]):
        base = stem(name)
        words = re.findall(r"[^\W\d_]{2,}", (marked_wave(base) or (base, 0))[0].lower())
        if words := [word for word in words if not _FILLERS.match(word)]:
            return words[-1]
    return "network"


def _each(sources: Any) -> list[Any]:
    return list(sources) if isinstance(sources, list | tuple) and not is_upload(sources) else [sources]


def _file_of(source: Any, part: FilePart, n_parts: int) -> File:
    file = source if isinstance(source, File) else File(source)
    if n_parts == 1:
        return file
    return (
        dataclasses.replace(file, part="/".join(part.path)) if part.path else dataclasses.replace(file, part=part.label)
    )


def preview(source: Any, role: str | None = None, n_rows: int = 8, n_columns: int = 30) -> list[Preview]:
    """Show each table or graph in a source, with the guesses about it. A fault is returned in `error`, not raised.

    `source` is anything that `File` takes, or a File with overrides. `role` overrides the guess of what it is.
    """
    if role is not None and role not in ROLES:
        raise DataError(f"role must be one of {', '.join(ROLES)}, not {role!r}.")
    previews = []
    for item in _each(source):
        try:
            parts = [part for parts in open_parts(item, File(None), ReadingLog(), "data") for part in parts]
        except DataError as error:
            file = item if isinstance(item, File) else File(item)
            previews.append(Preview(str(error).partition(": ")[0], None, file, "ignore", "", error=str(error)))
            continue
        n_alike = Counter(family(stem(part.name)) for part in parts)
        for part in parts:
            is_alone = n_alike[family(stem(part.name))] == 1 and not re.search(r"\d$", stem(part.name))
            found = {"label": part.label, "part": "/".join(part.path) or None, "variable": _variable(part)}
            found |= _look(part, role, is_alone, n_rows, n_columns)
            previews.append(Preview(file=_file_of(item, part, len(parts)), **found))  # type: ignore[arg-type]
    return previews


def _look(part: FilePart, role: str | None, is_alone: bool, n_rows: int, n_columns: int) -> dict[str, Any]:
    found: dict[str, Any] = {"role": role or "ignore"}
    table, shape = None, part.options.shape
    try:
        if isinstance(grid := part.content, Grid):
            found["rows"] = tuple(tuple(str(grid.items[it]) for it in row) for row in grid.codes[:n_rows, :n_columns])
            table = find_table(part, grid)
            rows = tuple(tuple(table.words.texts(row)) for row in table.codes[:n_rows, :n_columns])
            found |= {"columns": tuple(table.names[:n_columns]), "rows": rows, "n_rows": len(table.codes)}
        found["role"] = role = role or _role(part)
        if role in ("network", "dyadic"):
            waves = ties_in(part, _variable(part), is_alone and role == "network")
            found |= _about_ties(waves, n_rows if table is None else 0)
            shape = next(iter(waves.values())).form
        elif role == "composition":
            Composition(part, set())
        elif role != "ignore":
            found["waves"] = tuple(filter(None, read_sheet(part, set()).blocks))
    except DataError as error:
        found["error"] = str(error)
    guesses = tuple({repr(it): it for it in part.log.guesses if it.source == part.label}.values())
    found |= {"guesses": guesses, "notes": tuple(it for it in part.log.notes if it.startswith(part.label))}
    found["shape"] = shape or next((it.value for it in guesses if it.argument == "shape"), None)
    if table is not None:
        found["column_roles"] = _column_roles(table, guesses, found["shape"])[:n_columns]
    return found


def _about_ties(waves: dict[str, RawTies], n_rows: int) -> dict[str, Any]:
    counts: Counter[Any] = Counter()
    for ties in waves.values():
        values, times = np.unique(ties.values[~np.isnan(ties.values)], return_counts=True)
        counts.update(
            {int(it) if it % 1 == 0 else it: n for it, n in zip(values.tolist(), times.tolist(), strict=True)}
        )
        counts.update({text: len(entries) for text, entries in ties.texts.items()})
    found = {"waves": tuple(waves) if len(waves) > 1 else (), "values": tuple(counts.most_common(20))}
    if n_rows:
        ends = [
            [str(at + 1 if isinstance(ids, int) else ids[at]) for at in places[:n_rows]]
            for ids, places in ((ties.rows, ties.egos), (ties.columns, ties.alters))
        ]
        rows = tuple(zip(*ends, (f"{value:g}" for value in ties.values[:n_rows]), strict=True))
        names = ("ego", "alter", "value")
        return found | {"columns": names, "column_roles": names, "rows": rows, "n_rows": len(ties.values)}
    return found


def _column_roles(table: FoundTable, guesses: tuple[Guess, ...], shape: str | None) -> tuple[str, ...]:
    usual = (
        "ignore" if shape in ("edges", "nominations", None) else "attribute" if shape in ("wide", "long") else "value"
    )
    roles = [usual] * table.width
    chosen = {guess.argument: guess.value for guess in guesses} | given_options(table.part.options)
    for role in ("id", "ego", "alter", "value", "wave"):
        for wanted in (it for group in as_list(chosen.get(role)) for it in as_list(group)):
            if (column := table.find(wanted)) is not None:
                roles[column] = role
    return tuple(roles)


def guess_arguments(sources: Any, **options: Any) -> dict[str, Any]:
    """The arguments of `read_panel` for a heap of files, or for their previews. Each value holds Files."""
    given = [it if isinstance(it, Preview) or not options else File(it, **options) for it in _each(sources)]
    previews = [it for item in given for it in ([item] if isinstance(item, Preview) else preview(item))]
    arguments: dict[str, Any] = {}
    groups: dict[tuple[str, str], list[Preview]] = {}
    for it in previews:
        if it.error and it.role == "ignore" and not any(it is item for item in given):
            raise DataError(it.error)
        if it.role in ("network", "dyadic"):
            groups.setdefault((it.role, it.variable), []).append(it)
        elif it.role != "ignore":
            arguments.setdefault(it.role, []).append(it.file)
    singles = [key for key, its in groups.items() if key[0] == "network" and len(its) == 1 and not its[0].waves]
    if len(singles) == len(groups) > 1:  # such as before.csv and after.csv
        groups = {("network", "network"): [its[0] for its in groups.values()]}
    for (role, name), its in groups.items():
        is_constant = len(its) == 1 and not its[0].waves and len(groups) > 1 and not its[0].error
        files = [it.file for it in _in_time(its)]
        arguments.setdefault("dyadic" if role == "dyadic" or is_constant else "networks", {})[name] = files
    return arguments


def _in_time(previews: list[Preview]) -> list[Preview]:
    stand_ins = [FilePart(it.label, (it.part,) if it.part else (), it.file, ReadingLog(), list) for it in previews]  # type: ignore[arg-type]
    labels = labels_of(stand_ins)
    return [previews[labels.index(label)] for label in in_time(labels) or labels]
