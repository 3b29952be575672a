"""The files that a loader holds and the choices about them, and the call of `read_panel` that they amount to."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from saomnb.core.errors import DataError
from saomnb.reading import File, Preview, guess_arguments, preview
from saomnb.reading.file import as_list, given_options, is_upload, with_defaults
from saomnb.reading.headings import marked_wave, numbered
from saomnb.widgets.shared.source_code import Code, call

ARGUMENTS = {"network": "networks", "dyadic": "dyadic"}  # the roles whose files are the waves of a named variable
_NETWORK_OPTIONS = ("kind", "levels", "ties", "missing", "structural", "nonresponse", "waves")
_N_ROWS, _MOST_COLUMNS = 5, 2000


@dataclass(frozen=True)
class PlannedFile:
    """A file, or one sheet or member of it."""

    file: File
    role: str = "ignore"
    variable: str = ""
    is_placed: bool = False  # by the user, so that role and variable are guessed no more
    preview: Preview | None = None
    is_stale: bool = True

    @property
    def label(self) -> str:
        return self.preview.label if self.preview else self.file.name or os.path.basename(str(self.file.source))

    def reference(self, column: int) -> str | int:
        """A column as `File` takes it."""
        assert self.preview is not None
        name = self.preview.columns[column]
        return name if name and self.preview.columns.count(name) == 1 and not name.isdigit() else column + 1

    def column_roles(self) -> list[str]:
        assert self.preview is not None
        kept, categories = (
            [str(it).casefold() for it in as_list(given)] for given in (self.file.columns, self.file.categories)
        )

        def role(column: int, guessed: str) -> str:
            name = str(self.reference(column)).casefold()
            names = {name, _stem(name)}
            if guessed != "attribute":
                return guessed
            return (
                "ignore" if kept and names.isdisjoint(kept) else guessed if names.isdisjoint(categories) else "category"
            )

        return [role(at, it) for at, it in enumerate(self.preview.column_roles)]

    def with_options(self, **options: Any) -> "PlannedFile":
        return replace(self, file=replace(self.file, **options), is_stale=True)

    def with_column_role(self, column: int, role: str) -> "PlannedFile":
        assert self.preview is not None
        roles, reference, options = self.column_roles(), self.reference(column), dict[str, Any]()
        earlier, roles[column] = roles[column], role

        def having(*wanted: str) -> list[str | int]:
            return [self.reference(at) for at, it in enumerate(roles) if it in wanted]

        if earlier in ("id", "wave", "value", "ego", "alter"):
            options[earlier] = having(earlier) or (None if earlier in ("ego", "alter") else False)
        if role in ("id", "wave", "value", "ego", "alter"):
            options[role] = reference
        if self.preview.shape == "nominations" and "alter" in (earlier, role):
            options["alter"] = self._nominations(reference, role == "alter") or None
        if self.role.endswith("attributes"):
            # Columns that are named one by one stay apart, and drink stands for drink1, drink2, ... as one variable.
            kept, broken = having("attribute", "category"), {_stem(it) for it in having("ignore")}
            stems = [_stem(it) for it in kept]
            whole = [
                stem if stems.count(stem) > 1 and stem not in broken else it
                for it, stem in zip(kept, stems, strict=True)
            ]
            options["columns"] = list(dict.fromkeys(whole)) if broken else None
            options["categories"] = having("category") or None
        return self.with_options(**options)

    def _nominations(self, reference: str | int, is_added: bool) -> list[Any]:
        """The columns of nominations, keeping their grouping by wave."""
        assert self.preview is not None
        given = as_list(
            self.file.alter or next((it.value for it in self.preview.guesses if it.argument == "alter"), None)
        )
        groups = given if any(isinstance(it, list) for it in given) else [given]
        groups = [[it for it in group if it != reference] for group in groups]
        groups[-1] += [reference] * is_added
        return groups if len(groups) > 1 else groups[0]


@dataclass(frozen=True)
class Plan:
    tables: tuple[PlannedFile, ...] = ()  # the waves of a network are in their order here
    networks: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # options of `File`, by name
    options: Mapping[str, Any] = field(default_factory=dict)  # further arguments of `read_panel`

    @classmethod
    def of(cls, networks: Any, options: dict[str, Any]) -> "Plan":
        """From the arguments of `read_panel`."""
        tables, by_network = [], {}
        if not isinstance(networks, Mapping):
            tables, networks = [PlannedFile(file) for file in _files(networks)], {}
        for role, named in (("network", networks), ("dyadic", options.pop("dyadic", None) or {})):
            for name, source in named.items():
                if isinstance(source, File) and role == "network":
                    by_network[name] = {key: it for key, it in given_options(source).items() if key in _NETWORK_OPTIONS}
                    unset: dict[str, Any] = dict.fromkeys(by_network[name])
                    source = replace(source, **unset)
                tables += [PlannedFile(file, role, name, True) for file in _files(source)]
        for role in ("attributes", "column_attributes", "composition"):
            if role != "composition" or isinstance(options.get(role), str | os.PathLike | File):
                tables += [PlannedFile(file, role, "", True) for file in _files(options.pop(role, None))]
        return cls(tuple(tables), by_network, options)

    def with_table(self, position: int, table: PlannedFile | None) -> "Plan":
        tables = [table if at == position else it for at, it in enumerate(self.tables)]
        return replace(self, tables=tuple(it for it in tables if it is not None))

    def with_network(self, name: str, **options: Any) -> "Plan":
        merged = {key: it for key, it in {**self.networks.get(name, {}), **options}.items() if it is not None}
        return replace(self, networks={**self.networks, name: merged})

    def with_options(self, **options: Any) -> "Plan":
        return replace(self, options={key: it for key, it in {**self.options, **options}.items() if it is not None})

    def waves(self, role: str, name: str) -> list[int]:
        return [at for at, it in enumerate(self.tables) if (it.role, it.variable) == (role, name)]

    def previewed(self) -> "Plan":
        """With every file looked at, and new ones given their role and place."""
        tables = []
        for table in self.tables:
            role = table.role if table.is_placed else None
            found = preview(table.file, role, _N_ROWS, _MOST_COLUMNS) if table.is_stale else []
            tables += [
                PlannedFile(it.file, role or it.role, table.variable or it.variable, table.is_placed, it, False)
                for it in found
            ] or [table]
        has_news = any(it.preview is None for it in self.tables)
        return replace(self, tables=tuple(_guessed(tables) if has_news else tables))

    def check(self) -> None:
        """A file that cannot be opened may be a wave, so it is not passed over unless the user says so."""
        for table in self.tables:
            if table.preview and table.preview.error and table.role == "ignore" and not table.is_placed:
                raise DataError(f"{table.preview.error} If it is not needed, remove it from the list.")

    def arguments(self) -> dict[str, Any]:
        arguments: dict[str, Any] = {"networks": {}}
        for table in self.tables:
            if table.role in ARGUMENTS:
                arguments.setdefault(ARGUMENTS[table.role], {}).setdefault(table.variable, []).append(table.file)
            elif table.role != "ignore":
                arguments.setdefault(table.role, []).append(table.file)
        for name, files in arguments["networks"].items():
            options = dict(self.networks.get(name, {}))
            if options.get("waves") is True:  # the files are in an order that the user chose
                names = [self.tables[at].label.rstrip("]").rpartition("[")[2] for at in self.waves("network", name)]
                options["waves"] = (
                    [it.rpartition("/")[2] for it in names] if len(set(names)) == len(names) > 1 else None
                )
            arguments["networks"][name] = (
                File(files, **options) if any(it is not None for it in options.values()) else files
            )
        return {key: it[0] if isinstance(it, list) and len(it) == 1 else it for key, it in arguments.items()} | {
            **self.options
        }

    def code(self) -> Code:
        return call("panel = sn.read_panel", **_written(self.arguments()))


def _stem(column: str | int) -> str | int:
    return column if isinstance(column, int) else (marked_wave(column) or numbered(column) or (column, 0))[0].casefold()


def _files(source: Any) -> Iterator[File]:
    if isinstance(source, File) and not isinstance(source.source, list):
        yield source
    elif isinstance(source, File):
        yield from (with_defaults(file, source) for file in _files(source.source))
    elif isinstance(source, list | tuple) and not is_upload(source):
        yield from (file for item in source for file in _files(item))
    elif source is not None:
        yield File(os.fspath(source) if isinstance(source, os.PathLike) else source)


def _guessed(tables: list[PlannedFile]) -> list[PlannedFile]:
    previews = [
        replace(it.preview, role=it.role, variable=it.variable) if it.is_placed else it.preview
        for it in tables
        if it.preview
    ]
    places: dict[int, tuple[str, str]] = {}
    for argument, found in sorted(guess_arguments(previews).items(), key=lambda it: it[0] != "networks"):
        for name, files in found.items() if isinstance(found, dict) else [("", found)]:
            places |= {id(file): ("network" if argument == "networks" else argument, name) for file in files}
    order = {key: at for at, key in enumerate(places)}
    placed = [it for it in tables if it.is_placed]
    rest = sorted((it for it in tables if not it.is_placed), key=lambda it: order.get(id(it.file), len(order)))
    for table in rest:
        role, name = places.get(id(table.file), ("ignore", ""))
        placed.append(replace(table, role=role, variable=name or table.variable))
    return placed


def _written(value: Any) -> Any:
    """The same, with each File as code."""
    if isinstance(value, File):
        source = _written(value.source)
        return (
            call("sn.File", source, name=value.name, **given_options(value))
            if given_options(value) or value.name
            else source
        )
    if isinstance(value, dict):
        return {key: _written(it) for key, it in value.items()}
    if isinstance(value, list):
        return [_written(it) for it in value]
    return value[0] if is_upload(value) else os.fspath(value) if isinstance(value, os.PathLike) else value


def read_codes(text: str) -> Any:
    """From "1, 2" or ">= 2" to what `File` takes."""
    if re.match(r"\s*[<>=!]", text):
        return text.strip()
    words = [word.strip() for word in re.split(r"[,;]|(?<=\d)\s+(?=-?\d)", text) if word.strip()]
    return [
        int(it) if re.fullmatch(r"-?\d+", it) else float(it) if re.fullmatch(r"-?\d*\.\d+", it) else it for it in words
    ] or None


def written_codes(codes: Any) -> str:
    return "" if isinstance(codes, Mapping) else ", ".join(map(str, as_list(codes)))
