"""From files to a panel, with every guess on show and open to correction."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import traitlets

from saomnb.core.errors import DataError, collecting_warnings
from saomnb.core.progress import Listener, Progress
from saomnb.data import Panel, datasets
from saomnb.data.datasets.catalogue import CATALOGUE
from saomnb.reading import File, read_panel
from saomnb.widgets.data_loader import plan_view, source_view
from saomnb.widgets.data_loader.codes import read_codes
from saomnb.widgets.data_loader.plan import Plan
from saomnb.widgets.data_loader.summary import Data, Summary, extent, network_picture, summarize
from saomnb.widgets.data_loader.uploads import Upload
from saomnb.widgets.shared.assets import joined
from saomnb.widgets.shared.base import Widget, explain
from saomnb.widgets.shared.markup import Content, Html, button, checkbox, hint, notice, row, select, tabs, tag
from saomnb.widgets.shared.source_code import call

_STRUCTURAL_CODES = {10: 0, 11: 1}  # RSiena's convention for ties that cannot change

_Files = str | os.PathLike[str] | File | pd.DataFrame | Sequence[object]


class _Reading(NamedTuple):
    """What came of one attempt to read."""

    plan: Plan  # with its previews and guesses
    data: Data | None = None
    summary: Summary | None = None
    fault: str = ""


def _read(plan: Plan, example: str | None, listener: Listener) -> _Reading:
    """The example if there is one, or else the plan's files."""
    if not example:
        plan = plan.previewed()
    listener(Progress("running", "Reading the data", 0.4))
    try:
        if not example:
            plan.check()
        with collecting_warnings():  # the description has them too
            data = datasets.load(example) if example else read_panel(**plan.arguments())
    except (DataError, MemoryError) as error:
        return _Reading(plan, fault=explain(error))
    listener(Progress("running", "Describing the data", 0.8))
    return _Reading(plan, data, summarize(data))


class DataLoader(Widget[Data]):
    """Upload or pick a study's files, correct the guesses about them, and look at the data.

    Uploads are saved in the folder `uploads` beside the notebook, so that the code on display can read them again.

    Parameters
    ----------
    networks : str, path, File, list or dict, optional
        The name of an example data set. Or as in `read_panel`: a dict of files by network, or files whose roles are
        guessed. By default the loader starts empty.
    attributes : str, path, File, DataFrame or list, optional
        The table of the actors' attributes, as in `read_panel`.
    **options
        Further arguments of `read_panel`.

    Attributes
    ----------
    value : Panel, dict of Panel, or None
        The data, once they can be read. An example with several groups gives a dict.

    Examples
    --------
    >>> loader = sn.widgets.DataLoader("village")
    >>> loader.value.n_waves
    3
    >>> print(loader.code)
    import saomnb as sn
    <BLANKLINE>
    panel = sn.datasets.load("village")
    """

    _title = "Data"
    _result_name = "panel"
    _esm = joined("data_loader.js")
    _css = joined("data_loader.css")
    _upload_fault = traitlets.Unicode().tag(sync=True)  # tells the browser to send no more of this file
    _upload: Upload | None = None

    def __init__(
        self, networks: _Files | Mapping[str, object] | None = None, attributes: _Files | None = None, **options: Any
    ) -> None:
        super().__init__()
        self._example = networks if isinstance(networks, str) and networks in CATALOGUE else None
        self._plan = Plan() if self._example else Plan.of(networks, {"attributes": attributes, **options})

        self._tab = "example" if self._example else "upload"
        self._folder = Path()
        self._selected: int | None = 0  # the file whose preview is open
        self._drawn = ""  # the network whose picture is on show

        self._summary: Summary | None = None
        self._fault = ""  # of the data: unlike an action's error, it outlasts the next click
        self._line = ""
        with self._changing():
            self._do_read()

    @property
    def error(self) -> str:
        """The error on display, such as why the files cannot be read, or ""."""
        return super().error or self._fault

    def _retire(self) -> None:
        super()._retire()
        self._do_cancel()

    def _do_read(self) -> None:
        plan, example = self._plan, self._example
        # What was read before no longer answers to the choices on show.
        self.value = None
        self._fault = ""
        if example is None and not plan.files:
            self._abandon()
            self._summary = None
            return

        def done(reading: _Reading) -> None:
            self._plan = reading.plan
            self._summary = reading.summary
            self._fault = reading.fault
            self._line = call("panel = sn.datasets.load", example) if example else reading.plan.code()
            self._drawn = next(iter(reading.summary.pictures), "") if reading.summary else ""
            self.value = reading.data

        self._run("Looking at the data", lambda listener: _read(plan, example, listener), done)

    def _change(self, plan: Plan) -> None:
        self._plan = plan
        self._example = None
        self._do_read()

    # Where the data come from

    def _do_tab(self, tab: str) -> None:
        self._tab = tab

    def _do_example(self, name: str | None) -> None:
        self._example = name
        self._summary = None
        self._do_read()

    def _do_folder(self, name: str) -> None:
        self._folder = Path(os.path.normpath(self._folder / name))

    def _do_pick(self, path: str, is_picked: bool) -> None:
        self._change(self._plan.with_path(path, is_picked))

    # Uploading: for each file the browser sends `begin` and then its pieces, and after the last file `uploaded`

    def _do_begin(self, name: str, size: int) -> None:
        self._do_cancel()
        self._abandon()
        self._tab = "upload"
        self._upload_fault = ""
        try:
            self._upload = Upload(name, size)
        except DataError as error:
            self._upload_fault = str(error)

    def _do_piece(self, piece: bytes | memoryview) -> None:
        if self._upload is None:
            return
        try:
            whole_file = self._upload.add(piece)
        except DataError as error:
            self._upload_fault = str(error)
            return
        if whole_file is not None:
            self._upload = None
            self._plan = self._plan.with_upload(whole_file)

    def _do_uploaded(self, faults: list[str]) -> None:
        self._do_cancel()
        self._change(self._plan)
        self._error = "\n".join(faults)

    def _do_cancel(self) -> None:
        if self._upload:
            self._upload.discard()
            self._upload = None

    # Corrections

    def _do_select(self, position: int) -> None:
        self._selected = None if position == self._selected else position

    def _do_remove(self, position: int) -> None:
        self._change(self._plan.without_file(position))

    def _do_role(self, position: int, role: str) -> None:
        self._change(self._plan.with_role(position, role))

    def _do_variable(self, position: int, name: str) -> None:
        if not name.strip():
            raise DataError("A network needs a name.")
        self._change(self._plan.with_name(position, name.strip()))

    def _do_move(self, position: int, shift: int) -> None:
        waves = self._plan.siblings(position)
        other = waves[waves.index(position) + shift]
        if self._selected in (position, other):  # the preview stays with its file
            self._selected = other if self._selected == position else position
        self._change(self._plan.with_waves_swapped(position, other))

    def _do_option(self, position: int, option: str, value: object) -> None:
        planned = self._plan.files[position].with_options(**{option: value})
        self._change(self._plan.with_file(position, planned))

    def _do_missing(self, position: int, text: str) -> None:
        self._do_option(position, "missing", read_codes(text))

    def _do_column(self, position: int, column: int, role: str) -> None:
        self._change(self._plan.with_column_role(position, column, role))

    def _do_network(self, name: str, option: str, value: object) -> None:
        self._change(self._plan.with_network(name, **{option: value}))

    def _do_codes(self, name: str, option: str, text: str) -> None:
        self._do_network(name, option, read_codes(text))

    def _do_structural(self, name: str, is_structural: bool | None) -> None:
        self._do_network(name, "structural", _STRUCTURAL_CODES if is_structural else is_structural)

    def _do_attribute(self, name: str, role: str) -> None:
        self._change(self._plan.with_attribute_role(name, role))

    def _do_unknown(self, drop: bool) -> None:
        self._change(self._plan.with_options(unknown="drop" if drop else None))

    def _do_draw(self, name: str) -> None:
        self._drawn = name
        panel, summary = self._single_panel(), self._summary
        if panel and summary and name not in summary.pictures:
            self._run("Drawing", lambda _: {name: network_picture(panel, name)}, summary.pictures.update)

    # Drawing

    def _single_panel(self) -> Panel | None:
        return self.value if isinstance(self.value, Panel) else None

    def _lines(self) -> list[str]:
        return [] if self.value is None else [self._line]

    def _subtitle(self) -> str:
        return "" if self.value is None else extent(self.value)

    def _corrections(self) -> Content:
        plan, panel = self._plan, self._single_panel()
        parts: list[Html | None] = [plan_view.files_table(plan, self._selected)]
        for planned in plan.files:
            if planned.fault and planned.fault not in self._fault:
                parts.append(notice(planned.fault, "error"))
        if self._selected is not None and self._selected < len(plan.files):
            parts.append(plan_view.file_preview(self._selected, plan.files[self._selected]))
        networks = dict.fromkeys(planned.variable for planned in plan.files if planned.role == "network")
        parts += [plan_view.network_choices(plan, name, panel) for name in networks]
        parts.append(plan_view.attribute_choices(plan, panel))
        drops_unknown = plan.options.get("unknown") == "drop"
        if drops_unknown or "unknown=" in self._fault:
            parts.append(row(checkbox("Leave out unknown IDs, with their ties", drops_unknown, "unknown")))
        was_stopped = not (panel or self._job or self._fault or self._upload)
        if was_stopped:
            parts.append(row(button("Read", "read", look="primary")))
        return parts

    def _still_view(self) -> Content:
        summary, data = self._summary, self.value
        if summary is None or (data is None and not self._job):
            return [self._status(), self._fault and notice(self._fault, "error"), plan_view.fields_meant([self._fault])]
        # While the data are read again, their last summary stays.
        ready = source = None
        if data is not None:
            first = data if isinstance(data, Panel) else next(iter(data.values()))
            ready = notice([tag("strong", f"Ready: {extent(data)}."), " ", first.description], "good")
            source = hint(f"Source: {first.citation}") if first.citation else None
        networks = list(data.networks) if isinstance(data, Panel) else []
        return [
            self._status(),
            ready,
            [notice(text, "warn") for text in summary.warnings],
            plan_view.fields_meant(summary.warnings),
            len(networks) > 1 and row(select("Picture of", networks, self._drawn, "draw")),
            summary.pictures.get(self._drawn),
            summary.tables,
            source,
        ]

    def _view(self) -> Content:
        has_files = bool(self._plan.files) and self._example is None
        if self._tab == "folder":
            source = source_view.folder_listing(self._folder, self._plan)
        elif self._tab == "example":
            source = source_view.example_list(self._example)
        else:
            source = source_view.drop_zone(self._upload, has_files)
        return [
            tabs("Where the data come from", source_view.TABS, self._tab, "tab"),
            source,
            has_files and self._corrections(),
            self._still_view(),
        ]
