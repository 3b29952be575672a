"""What every widget does: draw itself, answer its controls, work in the background, and follow another widget."""

import contextlib
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, NotRequired, TypedDict, TypeVar

import anywidget
import traitlets
from IPython.display import DisplayHandle, display

from saomnb.core.errors import ConvergenceWarning, DataError, ModelError, collecting_warnings
from saomnb.widgets.progress.view import progress_html
from saomnb.widgets.shared import frame
from saomnb.widgets.shared.assets import joined
from saomnb.widgets.shared.jobs import BackgroundJob
from saomnb.widgets.shared.markup import Content, Html, Scalar
from saomnb.widgets.shared.notebook import call_when_cell_reruns, in_kernel
from saomnb.widgets.shared.source_code import Code, name_of

Value = TypeVar("Value")
Product = TypeVar("Product")

_MOST_STILLS = 4  # a widget may be displayed again and again; only its latest pictures are kept up to date
_NOTHING_YET = object()


class _ThisThread(threading.local):
    by_click: bool | None = None  # whether a click began the change that this thread is making; None outside a change


# Cells, clicks and jobs each have a thread. One lock serves all widgets, since a change passes along a chain.
_lock = threading.RLock()
_this_thread = _ThisThread()


def _is_changing() -> bool:
    """If so this thread holds the lock, which a job needs to end, so it must not wait for one."""
    return _this_thread.by_click is not None


@contextlib.contextmanager
def _as_change(by_click: bool) -> Iterator[None]:
    with _lock:
        outer = _this_thread.by_click
        _this_thread.by_click = by_click
        try:
            yield
        finally:
            _this_thread.by_click = outer


class Awaited(traitlets.TraitType[Value | None, Value | None]):
    """A result, or None. Reading it waits for work that was begun by code, so that Run All finds it there."""

    default_value = None
    allow_none = True

    def get(self, obj: traitlets.HasTraits, cls: type | None = None) -> Value | None:
        assert isinstance(obj, Widget)
        obj._settle()
        return super().get(obj, cls)


class Click(TypedDict):
    """What controls.js sends when a control is used."""

    action: str
    arguments: NotRequired[Sequence[object]]
    ticket: NotRequired[int]  # counts the clicks


@dataclass(frozen=True)
class Offer:
    """What a widget hands to one that follows it."""

    value: object
    name: str  # what the code calls the value
    lines: Callable[[], list[str]]  # the statements that make it from the widget's own input


@dataclass(frozen=True)
class Source:
    """All that a widget may ask of the widget that it follows."""

    kind: type
    wait: Callable[[], object]
    settle: Callable[[], None]
    lines: Callable[[], list[str]]  # the statements that make the follower's input, from the start of the chain
    act: Callable[[str, Sequence[Scalar]], None]  # as if one of its controls were used: the action and its arguments
    leave: Callable[[], None]


def explain(error: BaseException) -> str:
    """An error as a widget shows it. Ours are written for users; others need their type to make sense."""
    is_ours = isinstance(error, DataError | ModelError)
    return str(error) if is_ours else f"{type(error).__name__}: {error}"


class Widget(anywidget.AnyWidget, Generic[Value]):
    """Python keeps the state and draws it as HTML; the browser shows that, and reports what is clicked.

    A subclass gives `_title`, `_view()`, `_lines()` and a `_do_<action>` for each control (see markup.py), sets
    `value`, and ends its constructor with `_take(...)` or `with self._changing(): ...`. What an action or a job raises
    is shown in place. One that draws in the browser too sets its own `_esm`, which calls `mount` of controls.js.
    """

    _esm = joined("plain.js")
    _css = joined("controls.css")
    _title: ClassVar[str]
    _result_name: ClassVar[str] = "result"  # of `value`, in the code
    _needs_fit: ClassVar[bool] = False  # whether it takes a picker's fit, and not its model

    _markup = traitlets.Unicode().tag(sync=True)
    _progress = traitlets.Unicode().tag(sync=True)  # apart, since it changes ten times a second
    _answered = traitlets.Int().tag(sync=True)  # the number of the last click that `_markup` reflects
    value: Awaited[Value] = Awaited()

    # Set here, since a widget whose constructor has raised is still closed.
    _job: BackgroundJob | None = None
    _source: Source | None = None

    def __init__(self) -> None:
        self._last_job: BackgroundJob | None = None  # it may have been abandoned, and not have ended yet
        self._error = ""
        self._warnings: list[str] = []
        self._input_name = Code()  # what the code calls the input
        self._followers: list[Callable[[], None]] = []  # each is called after every change
        self._stills: list[DisplayHandle] = []
        self._last_still = ""
        super().__init__()
        self.on_msg(self._receive)
        call_when_cell_reruns(self._retire)

    # What a subclass gives

    def _view(self) -> Content:
        """What stands between the title and the code."""
        raise NotImplementedError

    def _still_view(self) -> Content:
        """What a saved notebook shows. Rows of controls are hidden there."""
        return self._view()

    def _subtitle(self) -> str:
        return ""

    def _lines(self) -> list[str]:
        """The statements that make `value`; none while there is nothing to make."""
        raise NotImplementedError

    def _offer(self, needs_fit: bool) -> Offer:
        return Offer(self.value, self._result_name, self._lines)

    # What users call

    @property
    def code(self) -> str:
        """The Python that gives `value` without a click, from the start of the chain of widgets."""
        self._settle()
        with _lock:
            lines = self._lines()
            if not lines:
                return ""
            return "\n".join(["import saomnb as sn", "", *self._earlier_lines(), *lines])

    @property
    def error(self) -> str:
        """The error on display, or ""."""
        self._settle()
        return self._error

    def wait(self) -> Value | None:
        """Wait until the work in the background has ended. An interrupt stops that work.

        Reading `value` waits only for work that arguments set off. This waits for work that a click set off too, and
        for the widget that this one follows.

        Returns
        -------
        object or None
            The widget's `value`.

        Examples
        --------
        >>> loader = sn.widgets.DataLoader("village")
        >>> loader.wait().n_actors
        30
        """
        if _is_changing():
            return self.value
        if self._source:
            self._source.wait()
        while job := self._job:
            try:
                job.join()
            except KeyboardInterrupt:
                job.is_stopping = True
                job.join()
        self._keep_still()
        return self.value

    def close(self) -> None:
        """Stop the work in the background, stop following another widget, and take this one off the page.

        Examples
        --------
        >>> picker = sn.widgets.EffectsPicker(sn.datasets.load("village"))
        >>> picker.close()
        >>> picker.value.formulas
        ('friend ~ density + recip',)
        """
        self._retire()
        super().close()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}>"

    # Changing

    @contextlib.contextmanager
    def _changing(self, by_click: bool | None = None) -> Iterator[None]:
        """Change the state inside this block. It is drawn afterwards, and followers are told.

        By default, a change counts as a click's if it is part of one that does.
        """
        if by_click is None:
            by_click = bool(_this_thread.by_click)
        with _as_change(by_click):
            try:
                yield
            finally:
                self._draw()
            for tell_follower in list(self._followers):
                tell_follower()

    @contextlib.contextmanager
    def _showing_errors(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._error = explain(error)

    def _receive(self, _: object, click: Click, buffers: list[memoryview]) -> None:
        with _lock, self.hold_sync(), self._changing(by_click=True), self._showing_errors():
            self._answered = max(self._answered, click.get("ticket", 0))
            self._error = ""
            self._act(click["action"], [*click.get("arguments", ()), *buffers])

    def _act(self, action: str, arguments: Sequence[object]) -> None:
        getattr(self, f"_do_{action}")(*arguments)

    def _wrong_input(self, given: object, wanted: str) -> ModelError:
        return ModelError(f"{type(self).__name__} takes {wanted}, not {type(given).__name__}.")

    # Following another widget

    def _take(self, given: object, usual_name: str, accept: Callable[[Any], None]) -> None:
        """Pass the input to `accept`. If it is a widget, pass its value (or None) now and whenever that changes.

        That value may be of any type, whatever `accept` declares, so `accept` must check it.
        """
        if isinstance(given, Widget):
            self._follow(given, accept)
            return
        with self._changing():
            self._input_name = name_of(given, usual_name)
            accept(given)

    def _follow(self, source: "Widget[object]", accept: Callable[[object], None]) -> None:
        taken = _NOTHING_YET

        def take_if_new() -> None:
            nonlocal taken
            offered = source._offer(self._needs_fit).value
            if offered is not taken:
                taken = offered
                self._error = ""
                self._abandon()
                accept(offered)

        def on_change() -> None:
            with self._changing(), self._showing_errors():
                take_if_new()

        source._settle()
        with self._changing(), self._showing_errors():
            self._source = source._add_follower(on_change, self._needs_fit)
            self._input_name = Code(source._offer(self._needs_fit).name)
            take_if_new()

    def _add_follower(self, on_change: Callable[[], None], needs_fit: bool) -> Source:
        def lines() -> list[str]:
            return [*self._earlier_lines(), *self._offer(needs_fit).lines()]

        def act(action: str, arguments: Sequence[Scalar]) -> None:
            with self._changing():
                self._act(action, arguments)

        def leave() -> None:
            if on_change in self._followers:
                self._followers.remove(on_change)

        self._followers.append(on_change)
        return Source(type(self), self.wait, self._settle, lines, act, leave)

    def _earlier_lines(self) -> list[str]:
        """The statements that make this widget's input."""
        return self._source.lines() if self._source else []

    def _retire(self) -> None:
        """Stop working and following, since the widget is closed or its cell runs again."""
        with _lock:
            self._do_stop()
            if self._source:
                self._source.leave()

    # Working in the background

    def _run(self, title: str, work: Callable[[BackgroundJob], Product], done: Callable[[Product], None]) -> None:
        """Do `work(listener)` on a thread, and then `done(result)` as a change. Earlier work is abandoned.

        `work` must leave the widget alone. Its warnings are in `_warnings` by the time of `done`.
        """
        earlier = self._last_job
        self._abandon()

        def run(job: BackgroundJob) -> None:
            if earlier:
                earlier.join()
            warnings: list[tuple[str, type[Warning]]] = []
            try:
                if job.is_stopping:
                    raise KeyboardInterrupt
                with collecting_warnings() as warnings:
                    product = work(job)
            except KeyboardInterrupt:
                self._end(job, warnings, lambda: None)
            except BaseException as error:
                self._end(job, warnings, lambda: None, explain(error))
            else:
                self._end(job, warnings, lambda: done(product))

        self._error = ""
        self._job = self._last_job = BackgroundJob(
            title, run, self._draw_progress, is_awaited=not _this_thread.by_click
        )
        self._draw_progress(self._job)
        self._job.thread.start()

    def _end(
        self,
        job: BackgroundJob,
        warnings: list[tuple[str, type[Warning]]],
        done: Callable[[], None],
        error: str | None = None,
    ) -> None:
        """Take in what a job has left, unless it was abandoned."""
        with _lock, self.hold_sync(), self._changing(by_click=not job.is_awaited), self._showing_errors():
            if self._job is not job:
                return
            self._job = None
            # The views give a fit's verdict on convergence a place of its own.
            self._warnings = list(dict.fromkeys(text for text, kind in warnings if kind != ConvergenceWarning))
            if error is not None:
                self._error = error
            done()

    def _abandon(self) -> None:
        """Stop the work, and take no result from it."""
        self._do_stop()
        self._job = None
        self._warnings = []

    def _do_stop(self) -> None:
        if self._job:
            self._job.is_stopping = True

    def _settle(self) -> None:
        """Wait for the work that code has set off, here and earlier in the chain."""
        if _is_changing():
            return
        if self._source:
            self._source.settle()
        with _lock:
            is_awaited = self._job is not None and self._job.is_awaited
        if is_awaited:
            self.wait()

    # Drawing

    def _draw(self) -> None:
        self._markup = self._framed(self._view(), is_still=False)
        if not self._job:
            self._keep_still()

    def _draw_progress(self, job: BackgroundJob) -> None:
        if job is self._job:
            self._progress = progress_html(job.history)

    def _status(self, can_stop: bool = True) -> Content:
        """The error, the warnings and the running job. Every view has this, near what sets them off."""
        return frame.status(self._error, self._warnings, self._job, can_stop)

    def _state_name(self) -> str:
        if self._job:
            return "busy"
        if self.error:
            return "failed"
        return "empty" if self.value is None else "done"

    def _framed(self, view: Content, is_still: bool) -> Html:
        inside = frame.titled(self._title, self._subtitle(), view, self.code, is_still)
        role = "still" if is_still else "widget"
        # The ignore classes keep MathJax from reading a name with dollar signs as a formula.
        return Html(
            f'<div class="saomnb saomnb-widget tex2jax_ignore mathjax_ignore" data-state="{self._state_name()}" '
            f'data-{role}="{type(self).__name__}" data-id="{self._model_id}">{inside}</div>'
        )

    def _still(self) -> dict[str, str]:
        """The picture that a saved notebook keeps, by MIME type."""
        with _as_change(by_click=False):  # so that reading `value` waits for nothing
            picture = self._framed(self._still_view(), is_still=True)
        return {"text/html": f"<style>{self._css}</style>{picture}", "text/plain": repr(self)}

    def _keep_still(self, force: bool = False) -> None:
        """Bring the displayed pictures up to date."""
        if not self._stills:
            return
        still = self._still()
        if force or still["text/html"] != self._last_still:
            self._last_still = still["text/html"]
            for handle in self._stills:
                handle.update(still, raw=True)

    def _ipython_display_(self) -> None:
        """Show the widget, and a picture of it that needs no kernel. The picture hides while the widget lives."""
        if not in_kernel():
            display({"text/plain": repr(self)}, raw=True)
            return
        view = {"model_id": self.model_id, "version_major": 2, "version_minor": 1}
        display({"application/vnd.jupyter.widget-view+json": view, "text/html": "<span></span>"}, raw=True)
        handle = display(self._still(), raw=True, display_id=True)
        self._stills = [*self._stills, handle][-_MOST_STILLS:]
        self._settle()
        # Whoever runs a notebook without a browser hears only what the running cell itself sends.
        self._keep_still(force=True)
