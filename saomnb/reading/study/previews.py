"""Showing how each file would be read, and from that the arguments of `read_panel` for a heap of files."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from saomnb.core.errors import DataError
from saomnb.data.guess import Guess
from saomnb.reading.actors.composition import read_composition
from saomnb.reading.actors.sheets import read_sheet
from saomnb.reading.contents.grid import Grid, Ints
from saomnb.reading.contents.raw_ties import RawTies, id_at
from saomnb.reading.contents.words import Word
from saomnb.reading.file import File, as_list, given_options, is_upload
from saomnb.reading.formats.sources import open_parts
from saomnb.reading.headings import family, stem
from saomnb.reading.log import ReadingLog
from saomnb.reading.part import FilePart, shortest_distinct
from saomnb.reading.study.roles import ROLES, guess_role, guess_variable
from saomnb.reading.tables.finding import find_table
from saomnb.reading.tables.table import FoundTable
from saomnb.reading.ties.waves import ties_in
from saomnb.reading.wave_order import in_time

_MOST_VALUES_SHOWN = 20
_EDGE_COLUMNS = ("ego", "alter", "value")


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
    values: tuple[tuple[Word, int], ...] = ()  # the commonest codes of its ties, with their counts
    guesses: tuple[Guess, ...] = ()
    notes: tuple[str, ...] = ()
    error: str | None = None


def preview(source: object, role: str | None = None, n_rows: int = 8, n_columns: int = 30) -> list[Preview]:
    """Show each table or graph in a source, with the guesses about it. A fault is returned in `error`, not raised.

    `source` is anything that `File` takes, or a File with overrides. `role` overrides the guess of what it is.
    """
    if role is not None and role not in ROLES:
        raise DataError(f"role must be one of {', '.join(ROLES)}, not {role!r}.")
    previews = []
    for item in _each(source):
        file = item if isinstance(item, File) else File(item)
        try:
            parts = [part for parts in open_parts(item, File(None), ReadingLog(), "data") for part in parts]
        except DataError as error:
            label, _, _ = str(error).partition(": ")
            previews.append(Preview(label, None, file, "ignore", "", error=str(error)))
            continue
        n_alike = Counter(family(stem(part.name)) for part in parts)
        for part in parts:
            path = "/".join(part.path)
            own_file = file if len(parts) == 1 else replace(file, part=path if part.path else part.label)
            blank = Preview(part.label, path or None, own_file, role or "ignore", guess_variable(part))
            # A name with a number, or with others like it, is probably one wave of several.
            is_alone = n_alike[family(stem(part.name))] == 1 and not re.search(r"\d$", stem(part.name))
            previews.append(_filled_in(blank, part, role, is_alone, n_rows, n_columns))
    return previews


def _each(sources: object) -> list[Any]:
    return list(sources) if isinstance(sources, list | tuple) and not is_upload(sources) else [sources]


def _filled_in(view: Preview, part: FilePart, role: str | None, is_alone: bool, n_rows: int, n_columns: int) -> Preview:
    """Read a part as far as that goes. What was found before a fault is kept, to help the user mend it."""
    table = None
    shape = part.options.shape
    try:
        content = part.content
        if isinstance(content, Grid):
            view = replace(view, rows=_as_texts(content.codes[:n_rows, :n_columns], content))
            table = find_table(part, content)
            rows = _as_texts(table.codes[:n_rows, :n_columns], content)
            view = replace(view, columns=tuple(table.names[:n_columns]), rows=rows, n_rows=table.n_rows)
        view = replace(view, role=role or guess_role(part))
        if view.role in ("network", "dyadic"):
            waves = ties_in(part, view.variable, is_alone and view.role == "network")
            view = replace(view, waves=tuple(waves) if len(waves) > 1 else (), values=_commonest_values(waves))
            first = next(iter(waves.values()))
            shape = first.form
            if table is None and n_rows:
                view = _with_edges(view, first, n_rows)
        elif view.role == "composition":
            read_composition(part, set())
        elif view.role != "ignore":
            view = replace(view, waves=tuple(filter(None, read_sheet(part, set()).blocks)))
    except DataError as error:
        view = replace(view, error=str(error))

    guesses = tuple({repr(guess): guess for guess in part.log.guesses if guess.source == part.label}.values())
    notes = tuple(note for note in part.log.notes if note.startswith(part.label))
    shape = shape or next((str(guess.value) for guess in guesses if guess.argument == "shape"), None)
    view = replace(view, guesses=guesses, notes=notes, shape=shape)
    if table is not None:
        view = replace(view, column_roles=_column_roles(table, guesses, shape)[:n_columns])
    return view


def _as_texts(codes: Ints, grid: Grid) -> tuple[tuple[str, ...], ...]:
    return tuple(tuple(str(grid.items[code]) for code in row) for row in codes)


def _commonest_values(waves: dict[str, RawTies]) -> tuple[tuple[Word, int], ...]:
    counts: Counter[Word] = Counter()
    for ties in waves.values():
        numbers, n_times = np.unique(ties.values[~np.isnan(ties.values)], return_counts=True)
        for number, count in zip(numbers.tolist(), n_times.tolist(), strict=True):
            counts[int(number) if number % 1 == 0 else number] += count
        for text, entries in ties.texts.items():
            counts[text] += len(entries)
    return tuple(counts.most_common(_MOST_VALUES_SHOWN))


def _with_edges(view: Preview, ties: RawTies, n_rows: int) -> Preview:
    """A graph has no table of its own, so it is shown as an edge list."""
    entries = zip(ties.egos[:n_rows], ties.alters[:n_rows], ties.values[:n_rows], strict=True)
    rows = tuple(
        (str(id_at(ties.rows, ego)), str(id_at(ties.columns, alter)), f"{value:g}") for ego, alter, value in entries
    )
    return replace(view, columns=_EDGE_COLUMNS, column_roles=_EDGE_COLUMNS, rows=rows, n_rows=len(ties.values))


def _column_roles(table: FoundTable, guesses: tuple[Guess, ...], shape: str | None) -> tuple[str, ...]:
    if shape in ("edges", "nominations", None):
        roles = ["ignore"] * table.width
    elif shape in ("wide", "long"):
        roles = ["attribute"] * table.width
    else:
        roles = ["value"] * table.width
    chosen = {guess.argument: guess.value for guess in guesses} | given_options(table.part.options)
    for role in ("id", "ego", "alter", "value", "wave"):
        for group in as_list(chosen.get(role)):  # alter= may have a list for each wave
            for column in map(table.find, as_list(group)):
                if column is not None:
                    roles[column] = role
    return tuple(roles)


def guess_arguments(sources: object, **options: Any) -> dict[str, Any]:
    """The arguments of `read_panel` for a heap of files, or for their previews. Each value holds Files."""
    arguments: dict[str, Any] = {}
    variables: dict[tuple[str, str], list[Preview]] = {}  # by role and name
    for view in _previews_of(sources, options):
        if view.role in ("network", "dyadic"):
            variables.setdefault((view.role, view.variable), []).append(view)
        elif view.role != "ignore":
            arguments.setdefault(view.role, []).append(view.file)
    # Files such as before.csv and after.csv are the waves of one network.
    if len(variables) > 1 and all(role == "network" and _is_one_wave(views) for (role, _), views in variables.items()):
        variables = {("network", "network"): [views[0] for views in variables.values()]}
    for (role, name), views in variables.items():
        is_constant = _is_one_wave(views) and len(variables) > 1 and not views[0].error
        argument = "dyadic" if role == "dyadic" or is_constant else "networks"
        arguments.setdefault(argument, {})[name] = [view.file for view in _in_time(views)]
    return arguments


def _previews_of(sources: object, options: dict[str, Any]) -> list[Preview]:
    """A file that cannot be opened is an error, unless the caller has seen its preview already."""
    given: list[Preview] = []
    previews: list[Preview] = []
    for item in _each(sources):
        if isinstance(item, Preview):
            given.append(item)
            previews.append(item)
        else:
            previews += preview(File(item, **options) if options else item)
    for view in previews:
        if view.error and view.role == "ignore" and not any(view is seen for seen in given):
            raise DataError(view.error)
    return previews


def _is_one_wave(views: list[Preview]) -> bool:
    return len(views) == 1 and not views[0].waves


def _in_time(views: list[Preview]) -> list[Preview]:
    labels = shortest_distinct([view.part or view.label for view in views], [view.label for view in views])
    return [views[labels.index(label)] for label in in_time(labels) or labels]
