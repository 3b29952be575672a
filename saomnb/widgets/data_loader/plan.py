"""The files that a loader holds and the choices about them, and the call of `read_panel` that they amount to."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from saomnb.core.errors import DataError
from saomnb.reading import File, guess_arguments, preview
from saomnb.reading.file import as_list, given_options, is_upload, with_defaults
from saomnb.widgets.data_loader.planned_file import WAVE_ROLES, PlannedFile
from saomnb.widgets.shared.source_code import Code, call

_NETWORK_OPTIONS = ("kind", "levels", "ties", "missing", "structural", "nonresponse", "waves")  # for all its waves
_N_PREVIEW_ROWS, _MOST_PREVIEW_COLUMNS = 5, 2000


@dataclass(frozen=True)
class Plan:
    """A loader's choices. Every edit gives a new plan, in which a file is known by its position."""

    files: tuple[PlannedFile, ...] = ()  # the waves of a network are in their order here
    networks: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # options of `File`, by name
    options: Mapping[str, object] = field(default_factory=dict)  # further arguments of `read_panel`

    @classmethod
    def of(cls, networks: object, options: dict[str, Any]) -> "Plan":
        """From the arguments of `read_panel`."""
        files = []
        options_by_network = {}
        if isinstance(networks, Mapping):
            for name, source in networks.items():
                if isinstance(source, File):
                    source, options_by_network[name] = _split_off_network_options(source)
                files += _placed(source, "network", name)
        else:
            files += [PlannedFile(file) for file in _single_files(networks)]
        for name, source in (options.pop("dyadic", None) or {}).items():
            files += _placed(source, "dyadic", name)
        for role in ("attributes", "column_attributes"):
            files += _placed(options.pop(role, None), role)
        if isinstance(options.get("composition"), str | os.PathLike | File):
            files += _placed(options.pop("composition"), "composition")
        return cls(tuple(files), options_by_network, options)

    def waves(self, role: str, variable: str) -> list[int]:
        """The positions of a variable's files."""
        return [
            place for place, planned in enumerate(self.files) if (planned.role, planned.variable) == (role, variable)
        ]

    def siblings(self, position: int) -> list[int]:
        """The positions of the files with this one's role and variable, its own among them."""
        return self.waves(self.files[position].role, self.files[position].variable)

    # Edits

    def with_file(self, position: int, planned: PlannedFile) -> "Plan":
        files = list(self.files)
        files[position] = planned
        return replace(self, files=tuple(files))

    def without_file(self, position: int) -> "Plan":
        return replace(self, files=self.files[:position] + self.files[position + 1 :])

    def with_path(self, path: str, is_picked: bool) -> "Plan":
        """With or without a file on the server."""
        files = [planned for planned in self.files if planned.path != path]
        if is_picked:
            files.append(PlannedFile(File(path)))
        return replace(self, files=tuple(files))

    def with_upload(self, path: Path) -> "Plan":
        """A file of the same name as an earlier one is a corrected version: it takes over the choices about that."""

        def is_older(planned: PlannedFile) -> bool:
            return planned.path is not None and Path(planned.path).name == path.name

        source = path.as_posix()
        files = [planned.with_options(source=source) if is_older(planned) else planned for planned in self.files]
        if not any(map(is_older, self.files)):
            files.append(PlannedFile(File(source)))
        return replace(self, files=tuple(files))

    def with_role(self, position: int, role: str) -> "Plan":
        """A file that becomes a wave joins the first network."""
        planned = self.files[position]
        variable = planned.variable or "network"
        if role == "network":
            networks = [other.variable for other in self.files if other.role == "network" and other is not planned]
            variable = networks[0] if networks else variable
        return self.with_file(position, planned.with_role(role, variable))

    def with_name(self, position: int, name: str) -> "Plan":
        """The first wave's name is that of them all. A later wave that is renamed goes to another network."""
        planned = self.files[position]
        waves = self.siblings(position)
        renames_all = position == waves[0] and not self.waves(planned.role, name)
        plan = self
        for wave in waves if renames_all else [position]:
            plan = plan.with_file(wave, replace(self.files[wave], variable=name, is_placed=True))
        if renames_all:
            plan = plan.with_network(name, **self.networks.get(planned.variable, {}))
        return plan

    def with_waves_swapped(self, one: int, other: int) -> "Plan":
        """From then on the order of this variable's waves is the user's."""
        plan = self.with_file(one, self.files[other]).with_file(other, self.files[one])
        for wave in self.siblings(one):
            plan = plan.with_file(wave, replace(plan.files[wave], is_placed=True))
        return plan.with_network(self.files[one].variable, waves=True)

    def with_column_role(self, position: int, column: int, role: str) -> "Plan":
        """For the other waves too, if they have the same columns."""
        edited = self.files[position].preview
        assert edited is not None
        plan = self
        for wave in self.siblings(position):
            planned = self.files[wave]
            if planned.preview and planned.preview.columns == edited.columns:
                plan = plan.with_file(wave, planned.with_column_role(column, role))
        return plan

    def with_attribute_role(self, name: str, role: str) -> "Plan":
        """`role` is "behaviors" or "covariates"."""
        options = {}
        for argument in ("behaviors", "covariates"):
            names = [other for other in as_list(self.options.get(argument)) if other != name]
            if argument == role:
                names.append(name)
            options[argument] = names or None
        return self.with_options(**options)

    def with_network(self, name: str, **options: object) -> "Plan":
        """An option that is None is guessed again."""
        merged = _without_none({**self.networks.get(name, {}), **options})
        return replace(self, networks={**self.networks, name: merged})

    def with_options(self, **options: object) -> "Plan":
        return replace(self, options=_without_none({**self.options, **options}))

    # Reading

    def previewed(self) -> "Plan":
        """With every file looked at, and new ones given their role and place."""
        files = [part for planned in self.files for part in _previewed_parts(planned)]
        has_new_files = any(planned.preview is None for planned in self.files)
        return replace(self, files=tuple(_with_guessed_roles(files) if has_new_files else files))

    def check(self) -> None:
        """A file that cannot be opened may be a wave, so it is not passed over unless the user says so."""
        for planned in self.files:
            if planned.fault and planned.role == "ignore" and not planned.is_placed:
                raise DataError(f"{planned.fault} If it is not needed, remove it from the list.")

    def arguments(self) -> dict[str, Any]:
        """Of `read_panel`."""
        arguments: dict[str, Any] = {"networks": {}}
        for planned in self.files:
            if planned.role in WAVE_ROLES:
                by_variable = arguments.setdefault(WAVE_ROLES[planned.role], {})
                by_variable.setdefault(planned.variable, []).append(planned.file)
            elif planned.role != "ignore":
                arguments.setdefault(planned.role, []).append(planned.file)
        for name, files in arguments["networks"].items():
            arguments["networks"][name] = self._network_argument(name, files)
        for argument, files in arguments.items():
            if isinstance(files, list) and len(files) == 1:
                arguments[argument] = files[0]
        return {**arguments, **self.options}

    def _network_argument(self, name: str, files: list[File]) -> File | list[File]:
        options = dict(self.networks.get(name, {}))
        if options.get("waves") is True:  # the files are in an order that the user chose
            options["waves"] = self._wave_names(name)
        return File(files, **options) if _without_none(options) else files

    def _wave_names(self, network: str) -> list[str] | None:
        """What `waves=` calls a network's files or parts; None if that would not tell them apart."""
        labels = [self.files[wave].label for wave in self.waves("network", network)]
        names = [label.rstrip("]").rpartition("[")[2] for label in labels]  # a part stands in brackets
        if len(names) < 2 or len(set(names)) < len(names):
            return None
        return [name.rpartition("/")[2] for name in names]

    def code(self) -> Code:
        arguments = {name: _as_code(value) for name, value in self.arguments().items()}
        return call("panel = sn.read_panel", **arguments)


def _without_none(options: Mapping[str, object]) -> dict[str, object]:
    return {name: value for name, value in options.items() if value is not None}


def _split_off_network_options(file: File) -> tuple[File, dict[str, object]]:
    """The file without the options that hold for a whole network, and those options."""
    options = {name: value for name, value in given_options(file).items() if name in _NETWORK_OPTIONS}
    unset: dict[str, Any] = dict.fromkeys(options)
    return replace(file, **unset), options


def _single_files(source: Any) -> Iterator[File]:
    """A File for each item of whatever `read_panel` takes as a source."""
    if isinstance(source, File) and isinstance(source.source, list):
        for file in _single_files(source.source):
            yield with_defaults(file, source)
    elif isinstance(source, File):
        yield source
    elif isinstance(source, list | tuple) and not is_upload(source):
        for item in source:
            yield from _single_files(item)
    elif source is not None:
        yield File(os.fspath(source) if isinstance(source, os.PathLike) else source)


def _placed(source: object, role: str, variable: str = "") -> list[PlannedFile]:
    return [PlannedFile(file, role, variable, is_placed=True) for file in _single_files(source)]


def _previewed_parts(planned: PlannedFile) -> list[PlannedFile]:
    """A file may turn out to hold several sheets or members."""
    if not planned.is_stale:
        return [planned]
    role = planned.role if planned.is_placed else None
    parts = [
        PlannedFile(part.file, role or part.role, planned.variable or part.variable, planned.is_placed, part, False)
        for part in preview(planned.file, role, _N_PREVIEW_ROWS, _MOST_PREVIEW_COLUMNS)
    ]
    return parts or [planned]


def _guessed_places(files: list[PlannedFile]) -> dict[File, tuple[str, str]]:
    """The role and variable of each file that seems to have one: networks first, and waves in their order."""
    previews = []
    for planned in files:
        if planned.preview and planned.is_placed:
            previews.append(replace(planned.preview, role=planned.role, variable=planned.variable))
        elif planned.preview:
            previews.append(planned.preview)
    arguments = guess_arguments(previews)
    places: dict[File, tuple[str, str]] = {}
    for argument in sorted(arguments, key=lambda argument: argument != "networks"):
        role = "network" if argument == "networks" else argument
        by_variable = arguments[argument] if isinstance(arguments[argument], dict) else {"": arguments[argument]}
        for variable, own_files in by_variable.items():
            places |= dict.fromkeys(own_files, (role, variable))
    return places


def _with_guessed_roles(files: list[PlannedFile]) -> list[PlannedFile]:
    """The files that the user has placed, and then the others as they are guessed."""
    places = _guessed_places(files)
    order = {file: rank for rank, file in enumerate(places)}
    result = [planned for planned in files if planned.is_placed]
    unplaced = [planned for planned in files if not planned.is_placed]
    for planned in sorted(unplaced, key=lambda planned: order.get(planned.file, len(order))):
        role, variable = places.get(planned.file, ("ignore", ""))
        result.append(replace(planned, role=role, variable=variable or planned.variable))
    return result


def _as_code(value: object) -> object:
    """An argument with each File in it written as code, or as its bare source if it has no options."""
    if isinstance(value, File):
        source = _as_code(value.source)
        options = given_options(value)
        return call("sn.File", source, name=value.name, **options) if options or value.name else source
    if isinstance(value, dict):
        return {key: _as_code(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_code(item) for item in value]
    if isinstance(value, tuple) and is_upload(value):
        return value[0]
    return os.fspath(value) if isinstance(value, os.PathLike) else value
