"""The parts of the loader: where data come from, the files and their guesses, and the panel that they make."""

import math
import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from saomnb.data import Panel
from saomnb.data.datasets.catalogue import CATALOGUE
from saomnb.reading.contents.words import natural
from saomnb.widgets.data_loader.plan import ARGUMENTS, Plan, PlannedFile, written_codes
from saomnb.widgets.data_loader.uploads import Upload
from saomnb.widgets.shared.markup import (
    Html,
    button,
    checkbox,
    entry,
    fold,
    hint,
    number,
    row,
    section,
    select,
    table,
    tag,
)

_ROLES = {
    "network": "Network wave",
    "attributes": "Actor attributes",
    "dyadic": "Covariate of pairs",
    "column_attributes": "Second-mode attributes",
    "composition": "Joiners and leavers",
    "ignore": "Not used",
}
_TIE_SHAPES = {"matrix": "Matrix", "edges": "A row per tie", "nominations": "Nominations"}
_SHAPES = {
    **dict.fromkeys(ARGUMENTS, _TIE_SHAPES),
    "attributes": {"wide": "A row per actor", "long": "A row per actor and wave"},
    "composition": {"presence": "Presence by wave", "spans": "Spans"},
}
_FILE_OPTIONS: dict[str, tuple[str, dict[Any, str]]] = {
    "header": ("Header", {True: "Yes", False: "No"}),
    "separator": ("Separator", {",": "Comma", ";": "Semicolon", "\t": "Tab", " ": "Spaces", "|": "Bar"}),
    "decimal": ("Decimal", {".": "Point", ",": "Comma"}),
    "encoding": ("Encoding", {it: it for it in ("utf-8", "cp1252", "cp1250", "cp1251", "mac_roman", "utf-16")}),
    "blank": ("Blank cells", {"zero": "No tie", "missing": "Missing"}),
}
_TIE_COLUMNS = {"ego": "Sender", "alter": "Receiver", "value": "Value", "wave": "Wave", "ignore": "Not used"}
_ACTOR_COLUMNS = {"id": "ID", "wave": "Wave", "attribute": "Attribute", "category": "Categories", "ignore": "Not used"}
_KINDS = {"directed": "Directed", "undirected": "Undirected", "two-mode": "Two-mode", "valued": "Valued"}
_NONRESPONSE = {"none": "Nobody", "no row": "Those without a row", "no ties": "Those who name nobody"}
_FIELDS = {name: label for name, (label, _) in _FILE_OPTIONS.items()} | {
    "shape": "Shape",
    "skip": "Rows to skip",
    "missing": "Missing codes",
    "kind": "Kind",
    "ties": "Tie codes",
    "nonresponse": "Did not answer",
    "structural": "Codes 10 and 11",
}
_MOST_LISTED, _MOST_COLUMNS = 300, 80


def drop_zone(upload: Upload | None, is_small: bool) -> Html:
    if upload:
        share = f"{100 * upload.received / max(upload.size, 1):.0f}"
        bar = tag("div.bar", tag("div", style=f"width:{share}%"), role="progressbar", aria_valuenow=share)
        text = f"Uploading {upload.name}: {upload.received / 1e6:,.0f} of {upload.size / 1e6:,.0f} MB"
        inside: Any = [tag("div.grow", text, bar), button("Cancel", "cancel")]
    else:
        formats = not is_small and hint(
            "A file for each wave, or one with all, and a table of attributes if you have one. "
            "CSV, Excel, SPSS, Stata, R, Pajek, UCINET, GraphML or zip."
        )
        choose = tag("button.plain" if is_small else "button.primary", "Choose files", type="button", data_choose=True)
        inside = [tag("span", "Drop more files here, or" if is_small else "Drop your files here, or"), choose, formats]
    chooser = tag("input", type="file", multiple=True, hidden=True, aria_label="Files to upload")
    return tag("div.drop.controls" + ".small" * is_small, inside, chooser)


def folder_listing(folder: Path, plan: Plan) -> Html:
    try:
        found = [it for it in os.scandir(folder) if not it.name.startswith((".", "~$")) and it.name[-6:] != ".ipynb"]
    except OSError as error:
        found, fault = [], f"It cannot be opened: {error.strerror}."
    else:
        fault = "There are no data files here." * (not found) + f"Only {_MOST_LISTED} are shown." * (
            len(found) > _MOST_LISTED
        )
    taken = {it.file.source for it in plan.tables if isinstance(it.file.source, str)}
    items = [
        button(f"{it.name}/", "folder", it.name, look="quiet")
        if it.is_dir()
        else checkbox(it.name, (path := (folder / it.name).as_posix()) in taken, "pick", path)
        for it in sorted(found, key=lambda it: (not it.is_dir(), natural(it.name)))[:_MOST_LISTED]
    ]
    where = "The notebook's folder" if folder == Path() else folder.as_posix()
    up = button("Up one folder", "folder", "..", look="quiet")
    return tag("div.stack.controls", tag("div", tag("strong", where), " ", up), tag("div.listing", items), hint(fault))


def example_list(chosen: str | None) -> Html:
    names = {None: "Choose one"} | {
        name: f"{name}: {it.n_actors:,} actors, {it.n_waves} waves" for name, it in CATALOGUE.items()
    }
    note = CATALOGUE[chosen].title + "." if chosen in CATALOGUE else "All but village are downloaded on first use."
    return row(select("Example data set", names, chosen, "example"), tag("div.check.grow.hint", note))


def files_table(plan: Plan, selected: int | None) -> Html:
    def cells(at: int, it: PlannedFile) -> list[Any]:
        label, waves = it.label, plan.waves(it.role, it.variable) if it.role in ARGUMENTS else []
        inside = it.preview.waves if it.preview else ()
        fault = it.preview and it.preview.error and tag("strong.doubt", " ⚠", title="It has an error")
        order: Any = f"{len(inside)} waves" if inside else None
        if len(waves) > 1:
            place = waves.index(at)
            order = tag(
                "span.order",
                place + 1,
                button("↑", "move", at, -1, look="quiet", aria_label=f"Move {label} earlier", disabled=place == 0),
                button("↓", "move", at, 1, look="quiet", aria_label=f"Move {label} later", disabled=at == waves[-1]),
            )
        return [
            [
                button(
                    label,
                    "select",
                    at,
                    look="quiet.file",
                    aria_label=f"Preview {label}",
                    aria_expanded=str(at == selected).lower(),
                ),
                fault,
            ],
            select(f"Role of {label}", _ROLES, it.role, "role", at, hidden=True),
            it.role in ARGUMENTS and entry(f"Variable in {label}", it.variable, "variable", at, hidden=True, size=12),
            order,
            button("\N{MULTIPLICATION SIGN}", "remove", at, look="quiet", aria_label=f"Remove {label}", title="Remove"),
        ]

    rows = [cells(at, it) for at, it in enumerate(plan.tables)]
    return tag("div.files", table(["File (click to preview)", "Role", "Name", "Wave", ""], rows))


def _guessed(labels: Mapping[Any, str], guess: Any) -> dict[Any, str]:
    known = labels.get(guess) if isinstance(guess, str | bool) else None
    return {None: f"{known} (guess)" if known else "Guess", **labels}


def file_preview(at: int, it: PlannedFile) -> Html:
    seen = it.preview
    assert seen is not None
    is_matrix, roles = seen.shape == "matrix", it.column_roles()
    offered = _TIE_COLUMNS if it.role in ARGUMENTS else _ACTOR_COLUMNS if it.role.endswith("attributes") else {}
    width = min(max(map(len, seen.rows), default=0), 16 if is_matrix else _MOST_COLUMNS)

    def heading(column: int) -> list[Any]:
        name = seen.columns[column] if column < len(seen.columns) else ""
        if is_matrix or not offered or column >= len(roles):
            return [name]
        labels = {roles[column]: roles[column].capitalize()} | offered
        menu = select(f"Role of column {name or column + 1}", labels, roles[column], "column", at, column, hidden=True)
        return [menu, tag("div", name or f"({column + 1})")]

    guesses = {guess.argument: guess.value for guess in seen.guesses}
    options = {"shape": ("Shape", _SHAPES.get(it.role, {}))} | _FILE_OPTIONS
    menus = [
        select(label, _guessed(labels, guesses.get(name)), getattr(it.file, name), "option", at, name)
        for name, (label, labels) in options.items()
        if labels and (seen.error or name in ("shape", "header", *guesses) or getattr(it.file, name) is not None)
    ]
    skip = it.file.skip if isinstance(it.file.skip, int) else None
    menus.append(entry("Rows to skip", skip, "option", at, "skip", type="number", min=0, placeholder="guess"))
    if it.role != "network":
        menus.append(
            entry("Missing codes", written_codes(it.file.missing), "missing", at, size=8, placeholder="e.g. 99")
        )
    rows = [[cell[:40] for cell in line[:width]] for line in seen.rows]
    return tag(
        "div.preview.stack",
        tag("div", tag("strong", seen.label), tag("span.faint", f" {seen.n_rows:,} rows")),
        rows and table(map(heading, range(width)), rows),
        seen.guesses and hint("Guessed: ", "; ".join(guess.text for guess in seen.guesses), "."),
        row(menus),
    )


def network_choices(plan: Plan, name: str, panel: Panel | None) -> Html:
    options, previews = plan.networks.get(name, {}), [plan.tables[at].preview for at in plan.waves("network", name)]
    codes = sum((Counter(dict(it.values)) for it in previews if it), Counter[Any]())
    found = ", ".join(f"{'blank' if code == '' else code} ({count:,}×)" for code, count in codes.most_common(12))
    kind = panel.networks[name].kind if panel and name in panel.networks and "kind" not in options else None
    inside = previews[0].waves if len(previews) == 1 and previews[0] else ()
    structural = {None: "Guess", True: "Fixed 0 and fixed 1", False: "Ordinary values"}
    is_structural = bool(options["structural"]) if "structural" in options else None

    def codes_entry(label: str, option: str, example: str) -> Html:
        return entry(label, written_codes(options.get(option)), "codes", name, option, size=14, placeholder=example)

    controls = row(
        select("Kind", _guessed(_KINDS, kind), options.get("kind"), "network", name, "kind"),
        codes_entry("Tie codes", "ties", "e.g. 1, 2 or >2"),
        codes_entry("Missing codes", "missing", "e.g. 9"),
        bool(inside) and codes_entry("Waves, in order", "waves", ", ".join(inside)),
        select(
            "Did not answer", _guessed(_NONRESPONSE, None), options.get("nonresponse"), "network", name, "nonresponse"
        ),
        (10 in codes or 11 in codes) and select("Codes 10 and 11", structural, is_structural, "structural", name),
    )
    group = tag("div.stack", controls, role="group", aria_label=f"Network {name}")
    guessed = [it.text for it in (panel.guesses if panel else ()) if (it.source, it.argument) == (name, "nonresponse")]
    notes = [found and hint(f"Codes in the files: {found}."), [hint(f"Guessed: {it}.") for it in guessed]]
    return section(f"Network {name}", group, notes)


def attribute_roles(plan: Plan, panel: Panel | None) -> list[Html]:
    """A menu for each attribute that is measured at several waves."""
    roles = dict.fromkeys(panel.behaviors if panel else (), "behaviors")
    roles |= {name: "covariates" for name, it in (panel.covariates.items() if panel else ()) if it.ndim == 2}
    for role in ("behaviors", "covariates"):
        if isinstance(plan.options.get(role), Mapping):
            return []
        roles |= dict.fromkeys(plan.options.get(role, ()), role)
    labels = {"behaviors": "Behavior, to be explained", "covariates": "Changing covariate"}
    return [select(name, labels, roles[name], "attribute", name) for name in sorted(roles)]


def fields_meant(messages: Iterable[str]) -> Html | None:
    """The messages of reading name its arguments, which someone who clicks knows as fields."""
    named = dict.fromkeys(it for text in messages for it in re.findall(r"\b(\w+)=", text) if it in _FIELDS)
    pairs = ", and ".join(f"{name}= is the field “{_FIELDS[name]}”" for name in named)
    return hint(f"Here, {pairs}. Click a file's name to see its own fields.") if named else None


def _figures(frame: pd.DataFrame) -> Html:
    def cell(value: Any) -> str:
        if isinstance(value, str):
            return value
        return "" if math.isnan(value) else number(value, 0 if value == round(value) else 2)

    flat = frame.reset_index()
    headings = [str(it).replace("_share", "").replace("_", " ").capitalize() for it in flat.columns]
    numbers = [at for at, it in enumerate(flat.dtypes) if it.kind in "iuf"]
    return table(headings, ([cell(it) for it in line] for line in flat.itertuples(index=False)), numbers)


def descriptives(data: Any) -> tuple[list[str], list[Any]]:
    """The warnings, and the tables."""
    if isinstance(data, Mapping):
        sizes = [[name, it.n_actors, it.n_waves, len(it.describe().warnings)] for name, it in data.items()]
        return [], [fold("Groups", table(["Group", "Actors", "Waves", "Warnings"], sizes, (1, 2, 3)))]
    description = data.describe()
    tables = [
        fold(title, _figures(frame), is_open=title.startswith("Network") and len(frame) <= 6)
        for title, frame in description._tables()
    ]
    guesses = [tag("li", f"{it.source}: {it.text}") for it in data.guesses]
    tables += [fold("Everything that was guessed", tag("ul", guesses))] * bool(guesses)
    return list(description.warnings), tables
