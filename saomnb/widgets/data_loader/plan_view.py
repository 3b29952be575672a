"""The loader's files and the guesses about them, each with the control that corrects it."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping

from saomnb.data import Panel
from saomnb.reading import Preview
from saomnb.reading.file import as_list
from saomnb.widgets.data_loader.codes import written_codes
from saomnb.widgets.data_loader.plan import Plan
from saomnb.widgets.data_loader.planned_file import WAVE_ROLES, PlannedFile
from saomnb.widgets.shared.markup import (
    Content,
    Html,
    Option,
    Scalar,
    button,
    entry,
    hint,
    remove_button,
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
_TIE_SHAPES: dict[Scalar, str] = {"matrix": "Matrix", "edges": "A row per tie", "nominations": "Nominations"}
_SHAPES: dict[str, dict[Scalar, str]] = {
    **dict.fromkeys(WAVE_ROLES, _TIE_SHAPES),
    "attributes": {"wide": "A row per actor", "long": "A row per actor and wave"},
    "composition": {"presence": "Presence by wave", "spans": "Spans"},
}
# By option of `File`: the label of its menu, and the menu's entries.
_FILE_OPTIONS: dict[str, tuple[str, dict[Scalar, str]]] = {
    "header": ("Header", {True: "Yes", False: "No"}),
    "separator": ("Separator", {",": "Comma", ";": "Semicolon", "\t": "Tab", " ": "Spaces", "|": "Bar"}),
    "decimal": ("Decimal", {".": "Point", ",": "Comma"}),
    "encoding": ("Encoding", {name: name for name in ("utf-8", "cp1252", "cp1250", "cp1251", "mac_roman", "utf-16")}),
    "blank": ("Blank cells", {"zero": "No tie", "missing": "Missing"}),
}
_TIE_COLUMNS = {"ego": "Sender", "alter": "Receiver", "value": "Value", "wave": "Wave", "ignore": "Not used"}
_ACTOR_COLUMNS = {"id": "ID", "wave": "Wave", "attribute": "Attribute", "category": "Categories", "ignore": "Not used"}
_KINDS = {"directed": "Directed", "undirected": "Undirected", "two-mode": "Two-mode", "valued": "Valued"}
_NONRESPONSE = {"none": "Nobody", "no row": "Those without a row", "no ties": "Those who name nobody"}
_STRUCTURAL = {None: "Guess", True: "Fixed 0 and fixed 1", False: "Ordinary values"}
_ATTRIBUTE_ROLES = {"behaviors": "Behavior, to be explained", "covariates": "Changing covariate"}
_FIELDS = {option: label for option, (label, _) in _FILE_OPTIONS.items()} | {
    "shape": "Shape",
    "skip": "Rows to skip",
    "missing": "Missing codes",
    "kind": "Kind",
    "ties": "Tie codes",
    "nonresponse": "Did not answer",
    "structural": "Codes 10 and 11",
}

# How much a preview shows.
_MOST_COLUMNS = 80
_MOST_MATRIX_COLUMNS = 16
_MOST_CHARACTERS = 40
_MOST_CODES = 12


def _with_guess(labels: Mapping[Option, str], guess: object) -> dict[Scalar, str]:
    """A menu's entries, after one that leaves the choice to be guessed and says what the guess is."""
    entries: dict[Scalar, str] = dict(labels.items())
    guessed = entries.get(guess) if isinstance(guess, str | bool) else None
    return {None: f"{guessed} (guess)" if guessed else "Guess", **entries}


# The list of files


def _wave_cell(plan: Plan, position: int) -> Content:
    """The file's place among the waves, with arrows to change it; or how many waves it holds."""
    planned = plan.files[position]
    waves = plan.siblings(position) if planned.role in WAVE_ROLES else []
    if len(waves) < 2:
        return f"{len(planned.preview.waves)} waves" if planned.preview and planned.preview.waves else None

    def arrow(sign: str, shift: int, direction: str, end: int) -> Html:
        label = f"Move {planned.label} {direction}"
        return button(sign, "move", position, shift, look="quiet", aria_label=label, disabled=position == end)

    arrows = arrow("↑", -1, "earlier", waves[0]), arrow("↓", 1, "later", waves[-1])
    return tag("span.order", waves.index(position) + 1, arrows)


def _file_row(plan: Plan, position: int, is_open: bool) -> list[Content]:
    planned = plan.files[position]
    label = planned.label
    expanded = str(is_open).lower()
    opener = button(label, "select", position, look="quiet.file", aria_label=f"Preview {label}", aria_expanded=expanded)
    name = entry(f"Variable in {label}", planned.variable, "variable", position, hidden=True, size=12)
    return [
        [opener, planned.fault and tag("strong.doubt", " ⚠", title="It has an error")],
        select(f"Role of {label}", _ROLES, planned.role, "role", position, hidden=True),
        planned.role in WAVE_ROLES and name,
        _wave_cell(plan, position),
        remove_button(label, position),
    ]


def files_table(plan: Plan, selected: int | None) -> Html:
    rows = [_file_row(plan, position, position == selected) for position in range(len(plan.files))]
    return tag("div.files", table(["File (click to preview)", "Role", "Name", "Wave", ""], rows))


# One file


def _offered_column_roles(planned: PlannedFile, preview: Preview) -> dict[str, str]:
    if preview.shape == "matrix":
        return {}
    if planned.role in WAVE_ROLES:
        return _TIE_COLUMNS
    return _ACTOR_COLUMNS if planned.holds_attributes else {}


def _first_rows(position: int, planned: PlannedFile, preview: Preview) -> Html:
    """With a menu above each column that can have a role."""
    roles = planned.column_roles()
    offered = _offered_column_roles(planned, preview)

    def heading(column: int) -> Content:
        name = preview.columns[column] if column < len(preview.columns) else ""
        if not offered or column >= len(roles):
            return name
        role = roles[column]
        labels = {role: role.capitalize()} | offered
        menu = select(f"Role of column {name or column + 1}", labels, role, "column", position, column, hidden=True)
        return [menu, tag("div", name or f"({column + 1})")]

    most_columns = _MOST_MATRIX_COLUMNS if preview.shape == "matrix" else _MOST_COLUMNS
    n_columns = min(max(map(len, preview.rows)), most_columns)
    rows = [[cell[:_MOST_CHARACTERS] for cell in cells[:n_columns]] for cells in preview.rows]
    return table(map(heading, range(n_columns)), rows)


def _file_options(position: int, planned: PlannedFile, preview: Preview) -> Html:
    """The options that were guessed or chosen; and all of them if the file cannot be read."""
    guesses = {guess.argument: guess.value for guess in preview.guesses}
    menus = {"shape": ("Shape", _SHAPES.get(planned.role, {}))} | _FILE_OPTIONS
    controls = []
    for option, (label, entries) in menus.items():
        chosen = getattr(planned.file, option)
        is_relevant = preview.error or option in ("shape", "header", *guesses) or chosen is not None
        if entries and is_relevant:
            controls.append(
                select(label, _with_guess(entries, guesses.get(option)), chosen, "option", position, option)
            )
    skip = planned.file.skip if isinstance(planned.file.skip, int) else None
    controls.append(entry("Rows to skip", skip, "option", position, "skip", type="number", min=0, placeholder="guess"))
    if planned.role != "network":  # a network has one such field for all its waves
        codes = written_codes(planned.file.missing)
        controls.append(entry("Missing codes", codes, "missing", position, size=8, placeholder="e.g. 99"))
    return row(controls)


def file_preview(position: int, planned: PlannedFile) -> Html | None:
    """None until the file has been looked at."""
    preview = planned.preview
    if preview is None:
        return None
    guesses = "; ".join(guess.text for guess in preview.guesses)
    return tag(
        "div.preview.stack",
        tag("div", tag("strong", preview.label), tag("span.faint", f" {preview.n_rows:,} rows")),
        bool(preview.rows) and _first_rows(position, planned, preview),
        bool(preview.guesses) and hint(f"Guessed: {guesses}."),
        _file_options(position, planned, preview),
    )


# Networks and attributes


def _count_codes(previews: list[Preview | None]) -> Counter[object]:
    counts: Counter[object] = Counter()
    for preview in previews:
        if preview:
            counts += Counter(dict(preview.values))
    return counts


def _network_notes(name: str, codes: Counter[object], panel: Panel | None) -> list[Html]:
    notes = []
    if codes:
        counts = [f"{'blank' if code == '' else code} ({count:,}×)" for code, count in codes.most_common(_MOST_CODES)]
        notes.append(hint(f"Codes in the files: {', '.join(counts)}."))
    for guess in panel.guesses if panel else ():
        if guess.source == name and guess.argument == "nonresponse":
            notes.append(hint(f"Guessed: {guess.text}."))
    return notes


def network_choices(plan: Plan, name: str, panel: Panel | None) -> Html:
    """The options that hold for all waves of a network."""
    options = plan.networks.get(name, {})
    previews = [plan.files[wave].preview for wave in plan.waves("network", name)]
    codes = _count_codes(previews)

    def menu(option: str, entries: Mapping[str, str], guess: str | None = None) -> Html:
        return select(_FIELDS[option], _with_guess(entries, guess), options.get(option), "network", name, option)

    def codes_field(label: str, option: str, example: str) -> Html:
        return entry(label, written_codes(options.get(option)), "codes", name, option, size=14, placeholder=example)

    guessed_kind = panel.networks[name].kind if panel and name in panel.networks and "kind" not in options else None
    controls = [
        menu("kind", _KINDS, guessed_kind),
        codes_field("Tie codes", "ties", "e.g. 1, 2 or >2"),
        codes_field("Missing codes", "missing", "e.g. 9"),
    ]
    only_file = previews[0] if len(previews) == 1 else None
    if only_file and only_file.waves:
        controls.append(codes_field("Waves, in order", "waves", ", ".join(only_file.waves)))
    controls.append(menu("nonresponse", _NONRESPONSE))
    if 10 in codes or 11 in codes:
        is_structural = bool(options["structural"]) if "structural" in options else None
        controls.append(select("Codes 10 and 11", _STRUCTURAL, is_structural, "structural", name))
    group = tag("div.stack", row(controls), role="group", aria_label=f"Network {name}")
    return section(f"Network {name}", group, _network_notes(name, codes, panel))


def attribute_choices(plan: Plan, panel: Panel | None) -> Html | None:
    """A menu for each attribute that is measured at several waves."""
    roles: dict[str, str] = {}
    if panel:
        roles |= dict.fromkeys(panel.behaviors, "behaviors")
        roles |= {name: "covariates" for name, values in panel.covariates.items() if values.ndim == 2}
    for role in _ATTRIBUTE_ROLES:
        chosen = plan.options.get(role)
        if isinstance(chosen, Mapping):  # the columns were named one by one, which a menu cannot hold
            return None
        roles |= dict.fromkeys(map(str, as_list(chosen)), role)
    menus = [select(name, _ATTRIBUTE_ROLES, roles[name], "attribute", name) for name in sorted(roles)]
    return section("Attributes that change", row(menus)) if menus else None


def fields_meant(messages: Iterable[str]) -> Html | None:
    """The messages of reading name its arguments, which someone who clicks knows as fields."""
    mentioned = re.findall(r"\b(\w+)=", "\n".join(messages))
    options = [option for option in dict.fromkeys(mentioned) if option in _FIELDS]
    if not options:
        return None
    pairs = ", and ".join(f"{option}= is the field “{_FIELDS[option]}”" for option in options)
    return hint(f"Here, {pairs}. Click a file's name to see its own fields.")
