"""From files to a panel, with every guess on show and open to correction."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import traitlets

from saomnb.core.errors import DataError, collecting_warnings
from saomnb.core.progress import Listener, Progress
from saomnb.data import Panel, datasets
from saomnb.data.datasets.catalogue import CATALOGUE
from saomnb.reading import File, read_panel
from saomnb.reading.file import as_list
from saomnb.widgets.data_loader import view as loader_view
from saomnb.widgets.data_loader.plan import Plan, PlannedFile, read_codes
from saomnb.widgets.data_loader.uploads import Upload
from saomnb.widgets.shared.assets import joined
from saomnb.widgets.shared.base import Widget, explain
from saomnb.widgets.shared.markup import Html, button, checkbox, hint, notice, row, section, select, tabs, tag
from saomnb.widgets.shared.network_picture import MOST_NODES, Coloring, layout, n_nodes, wave_pictures
from saomnb.widgets.shared.source_code import call

_SOURCES = {"upload": "Upload files", "folder": "Files on the server", "example": "Example data"}


class _Summary(NamedTuple):
    warnings: list[str]
    tables: list[Any]
    pictures: dict[str, Html]  # by network, as far as drawn


def _picture(panel: Panel, name: str) -> Html:
    network = panel.networks[name]
    if n_nodes(network) > MOST_NODES:
        return hint(f"With {n_nodes(network):,} nodes, {name} is too large to draw.")
    return wave_pictures(network, layout(network), Coloring.of(panel, next(iter(panel.behaviors), None)))


def _summarize(data: Any) -> _Summary:
    drawn = list(data.networks)[:1] if isinstance(data, Panel) else []
    return _Summary(*loader_view.descriptives(data), {name: _picture(data, name) for name in drawn})


class DataLoader(Widget):
    """Upload or pick a study's files, correct the guesses about them, and look at the data. `value` is the Panel.

    Parameters
    ----------
    networks
        The name of an example data set; or as in `read_panel`: a dict by name, or files whose roles are guessed.
    attributes, **options
        As in `read_panel`.
    """

    _title = "Data"
    _result_name = "panel"
    _esm = joined("data_loader.js")
    _css = joined("data_loader.css")
    _upload_fault = traitlets.Unicode().tag(sync=True)  # tells the browser to send no more of this file

    def __init__(self, networks: Any = None, attributes: Any = None, **options: Any) -> None:
        self._upload: Upload | None = None
        super().__init__()
        is_example = isinstance(networks, str) and networks in CATALOGUE
        self._example: str | None = networks if is_example else None
        self._plan = Plan() if is_example else Plan.of(networks, {"attributes": attributes, **options})
        self._tab, self._folder, self._selected = "example" if is_example else "upload", Path(), 0
        self._summary: _Summary | None = None
        self._fault, self._line, self._drawn = "", "", ""
        with self._changing():
            self._read()

    @property
    def error(self) -> str:
        return super().error or self._fault

    def _retire(self) -> None:
        super()._retire()
        self._do_cancel()

    def _read(self) -> None:
        plan, example = self._plan, self._example
        if example is None and not plan.tables:
            self._abandon()
            self.value, self._summary, self._fault = None, None, ""
            return

        def work(listener: Listener) -> tuple[Plan, Any, _Summary | None, str]:
            seen = plan if example else plan.previewed()
            listener(Progress("running", "Reading the data", 0.4))
            try:
                if not example:
                    seen.check()
                with collecting_warnings():  # the description has them too
                    data = datasets.load(example) if example else read_panel(**seen.arguments())
            except (DataError, MemoryError) as error:
                return seen, None, None, explain(error)
            listener(Progress("running", "Describing the data", 0.8))
            return seen, data, _summarize(data), ""

        def done(result: tuple[Plan, Any, _Summary | None, str]) -> None:
            self._plan, data, self._summary, self._fault = result
            self._line = call("panel = sn.datasets.load", example) if example else self._plan.code()
            self._drawn = next(iter(self._summary.pictures), "") if self._summary else ""
            self.value = data

        # What was read before no longer answers to the choices on show.
        self.value, self._fault = None, ""
        self._run("Looking at the data", work, done)

    def _change(self, plan: Plan) -> None:
        self._plan, self._example = plan, None
        self._read()

    # Where the data come from

    def _do_tab(self, tab: str) -> None:
        self._tab = tab

    def _do_example(self, name: str | None) -> None:
        self._example, self._summary = name, None
        self._read()

    def _do_folder(self, name: str) -> None:
        self._folder = Path(os.path.normpath(self._folder / name))

    def _do_pick(self, path: str, is_picked: bool) -> None:
        kept = [it for it in self._plan.tables if not (isinstance(it.file.source, str) and it.file.source == path)]
        self._change(replace(self._plan, tables=(*kept, *[PlannedFile(File(path))] * is_picked)))

    def _do_begin(self, name: str, size: int) -> None:
        self._do_cancel()
        self._abandon()
        self._tab, self._upload_fault = "upload", ""
        try:
            self._upload = Upload(name, size)
        except DataError as error:
            self._upload_fault = str(error)

    def _do_piece(self, piece: Any) -> None:
        try:
            path = self._upload.add(piece) if self._upload else None
        except DataError as error:
            path, self._upload_fault = None, str(error)
        if path is None:
            return
        self._upload = None
        # A file of the same name is a corrected version: it takes over the choices about the old one.
        source, tables = path.as_posix(), self._plan.tables
        is_older = [isinstance(it.file.source, str) and Path(it.file.source).name == path.name for it in tables]
        renewed = [it.with_options(source=source) if old else it for it, old in zip(tables, is_older, strict=True)]
        self._plan = replace(self._plan, tables=(*renewed, *[PlannedFile(File(source))] * (not any(is_older))))

    def _do_uploaded(self, faults: list[str]) -> None:
        self._do_cancel()
        self._change(self._plan)
        self._error = "\n".join(faults)

    def _do_cancel(self) -> None:
        if self._upload:
            self._upload.discard()
        self._upload = None

    # Corrections

    def _do_read(self) -> None:
        self._read()

    def _do_select(self, at: int) -> None:
        self._selected = -1 if at == self._selected else at

    def _edit(self, at: int, table: PlannedFile | None) -> None:
        self._change(self._plan.with_table(at, table))

    def _do_remove(self, at: int) -> None:
        self._edit(at, None)

    def _do_role(self, at: int, role: str) -> None:
        table = self._plan.tables[at]
        plain = File(table.file.source, name=table.file.name, part=table.file.part)
        kept = {it: getattr(table.file, it) for it in ("encoding", "separator", "decimal", "skip", "header")}
        names = [it.variable for it in self._plan.tables if it.role == role == "network" and it is not table]
        variable = names[0] if names else table.variable or "network"
        self._edit(at, PlannedFile(replace(plain, **kept), role, variable, True, table.preview))

    def _do_variable(self, at: int, name: str) -> None:
        """The first wave's name is that of them all. A later wave that is renamed goes to another network."""
        if not (name := name.strip()):
            raise DataError("A network needs a name.")
        plan, table = self._plan, self._plan.tables[at]
        waves = plan.waves(table.role, table.variable)
        is_whole = at == waves[0] and not plan.waves(table.role, name)
        for wave in waves if is_whole else [at]:
            plan = plan.with_table(wave, replace(plan.tables[wave], variable=name, is_placed=True))
        self._change(plan.with_network(name, **plan.networks.get(table.variable, {})) if is_whole else plan)

    def _do_move(self, at: int, shift: int) -> None:
        plan, table = self._plan, self._plan.tables[at]
        waves = plan.waves(table.role, table.variable)
        other = waves[waves.index(at) + shift]
        plan = plan.with_table(at, plan.tables[other]).with_table(other, table)
        for wave in waves:
            plan = plan.with_table(wave, replace(plan.tables[wave], is_placed=True))
        self._selected = {at: other, other: at}.get(self._selected, self._selected)
        self._change(plan.with_network(table.variable, waves=True))

    def _do_option(self, at: int, option: str, value: Any) -> None:
        self._edit(at, self._plan.tables[at].with_options(**{option: value}))

    def _do_missing(self, at: int, text: str) -> None:
        self._do_option(at, "missing", read_codes(text))

    def _do_column(self, at: int, column: int, role: str) -> None:
        """For the other waves too, if they have the same columns."""
        plan, table = self._plan, self._plan.tables[at]
        assert table.preview is not None
        for wave in plan.waves(table.role, table.variable):
            if (seen := plan.tables[wave].preview) and seen.columns == table.preview.columns:
                plan = plan.with_table(wave, plan.tables[wave].with_column_role(column, role))
        self._change(plan)

    def _do_network(self, name: str, option: str, value: Any) -> None:
        self._change(self._plan.with_network(name, **{option: value}))

    def _do_codes(self, name: str, option: str, text: str) -> None:
        self._do_network(name, option, read_codes(text))

    def _do_structural(self, name: str, is_structural: bool | None) -> None:
        self._do_network(name, "structural", is_structural and {10: 0, 11: 1})

    def _do_attribute(self, name: str, role: str) -> None:
        lists = {
            key: [it for it in as_list(self._plan.options.get(key)) if it != name] + [name] * (key == role) or None
            for key in ("behaviors", "covariates")
        }
        self._change(self._plan.with_options(**lists))

    def _do_unknown(self, drop: bool) -> None:
        self._change(self._plan.with_options(unknown="drop" if drop else None))

    def _do_draw(self, name: str) -> None:
        panel, summary, self._drawn = self.value, self._summary, name
        if panel and summary and name not in summary.pictures:
            self._run("Drawing", lambda _: {name: _picture(panel, name)}, summary.pictures.update)

    # Drawing

    def _lines(self) -> list[str]:
        return [self._line] if self.value is not None else []

    def _subtitle(self) -> str:
        data = self.value
        if isinstance(data, Mapping):
            return f"{sum(it.n_actors for it in data.values()):,} actors in {len(data)} groups"
        return f"{data.n_actors:,} actors, {data.n_waves} waves" if data else ""

    def _corrections(self) -> list[Any]:
        plan, panel = self._plan, self.value
        tables, faults = plan.tables, [it.preview.error for it in plan.tables if it.preview and it.preview.error]
        is_open = 0 <= self._selected < len(tables) and tables[self._selected].preview is not None
        networks = dict.fromkeys(it.variable for it in tables if it.role == "network")
        attributes, drops = loader_view.attribute_roles(plan, panel), plan.options.get("unknown") == "drop"
        return [
            loader_view.files_table(plan, self._selected),
            [notice(it, "error") for it in faults if it not in self._fault],
            is_open and loader_view.file_preview(self._selected, tables[self._selected]),
            [loader_view.network_choices(plan, name, panel) for name in networks],
            attributes and section("Attributes that change", row(attributes)),
            (drops or "unknown=" in self._fault)
            and row(checkbox("Leave out unknown IDs, with their ties", drops, "unknown")),
            not (panel or self._job or self._fault or self._upload) and row(button("Read", "read", look="primary")),
        ]

    def _still_view(self) -> Any:
        summary, data = self._summary, self.value
        if summary is None or (data is None and not self._job):
            return [
                self._status(),
                self._fault and notice(self._fault, "error"),
                loader_view.fields_meant([self._fault]),
            ]
        names = list(data.networks) if isinstance(data, Panel) else []
        first = next(iter(data.values())) if isinstance(data, Mapping) else data
        return [
            self._status(),
            data and notice([tag("strong", f"Ready: {self._subtitle()}."), " ", first.description], "good"),
            [notice(it, "warn") for it in summary.warnings],
            loader_view.fields_meant(summary.warnings),
            len(names) > 1 and row(select("Picture of", names, self._drawn, "draw")),
            summary.pictures.get(self._drawn),
            summary.tables,
            data and first.citation and hint(f"Source: {first.citation}"),
        ]

    def _view(self) -> Any:
        has_files = bool(self._plan.tables) and self._example is None
        if self._tab == "folder":
            source = loader_view.folder_listing(self._folder, self._plan)
        elif self._tab == "example":
            source = loader_view.example_list(self._example)
        else:
            source = loader_view.drop_zone(self._upload, has_files)
        return [
            tabs("Where the data come from", _SOURCES, self._tab, "tab"),
            source,
            has_files and self._corrections(),
            self._still_view(),
        ]
