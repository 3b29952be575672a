"""What every widget does: draw itself, answer its controls, work in the background, and follow another widget."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from typing import Any, ClassVar

import anywidget
import traitlets
from IPython.display import DisplayHandle, display

from saomnb.core import errors
from saomnb.core.progress import Listener
from saomnb.widgets.progress.view import progress_html
from saomnb.widgets.shared.assets import joined
from saomnb.widgets.shared.jobs import Job, retire_with_cell, shell
from saomnb.widgets.shared.markup import Html, button, notice, tag
from saomnb.widgets.shared.source_code import Code, name_of

# Cells, clicks and jobs each have a thread. One lock serves all widgets, since a change passes along a chain.
_lock = threading.RLock()
_this_thread = threading.local()


def _is_changing() -> bool:
    """If so this thread holds the lock, which a job needs to end, so it must not wait for one."""
    return getattr(_this_thread, "by_click", None) is not None


class Outcome(traitlets.Any):
    """A result. Reading it waits for work that was begun by code, so that Run All finds it there."""

    def get(self, obj: Any, cls: Any = None) -> Any:
        obj._settle()
        return super().get(obj, cls)


def check_input(widget: Any, given: Any, kinds: Any, what: str) -> None:
    if not isinstance(given, kinds):
        raise errors.ModelError(f"{type(widget).__name__} takes {what}, not {type(given).__name__}.")


def explain(error: BaseException) -> str:
    is_ours = isinstance(error, errors.DataError | errors.ModelError)
    return str(error) if is_ours else f"{type(error).__name__}: {error}"


class Widget(anywidget.AnyWidget):
    """Python keeps the state and draws it as HTML; the browser shows that, and reports what is clicked.

    A subclass gives `_title`, `_view()`, `_lines()` and a `_do_<action>` for each control (see markup.py), sets
    `value`, and ends its constructor with `with self._changing(): ...`. What an action or a job raises is shown
    in place. One that draws in the browser too sets its own `_esm`, which calls `mount` of controls.js.
    """

    _esm = joined("plain.js")
    _css = joined("controls.css")
    _title: ClassVar[str]
    _result_name: ClassVar[str] = "result"  # of `value`, in the code
    _needs_fit: ClassVar[bool] = False  # whether it takes a picker's fit, and not its model

    _markup = traitlets.Unicode().tag(sync=True)
    _progress = traitlets.Unicode().tag(sync=True)  # apart, since it changes ten times a second
    _answered = traitlets.Int().tag(sync=True)  # the number of the last click that `_markup` reflects
    value = Outcome(None, allow_none=True)

    def __init__(self) -> None:
        self._job: Job | None = None
        self._last_job: Job | None = None
        self._error = ""
        self._warnings: list[str] = []
        self._source: Widget | None = None
        self._input_name = Code()  # what the code calls the input
        self._on_source: Callable[[], None] = lambda: None
        self._followers: list[Widget] = []
        self._stills: list[DisplayHandle] = []
        self._last_still = ""
        super().__init__()
        self.on_msg(self._receive)
        retire_with_cell(self)

    def _view(self) -> Any:
        """What stands between the title and the code."""
        raise NotImplementedError

    def _still_view(self) -> Any:
        """What a saved notebook shows. Rows of controls are hidden there."""
        return self._view()

    def _subtitle(self) -> str:
        return ""

    def _lines(self) -> list[str]:
        """The statements that make `value`; none while there is nothing to make."""
        raise NotImplementedError

    def _earlier_lines(self) -> list[str]:
        """The statements that make this widget's input."""
        return [*self._source._earlier_lines(), *self._source._lines_for(self)] if self._source else []

    def _offer(self, follower: "Widget") -> Any:
        """What a widget that follows this one takes from it."""
        return self.value

    def _name_for(self, follower: "Widget") -> str:
        """What the code calls that."""
        return self._result_name

    def _lines_for(self, follower: "Widget") -> list[str]:
        return self._lines()

    @property
    def code(self) -> str:
        """The Python that gives `value` without a click, from the start of the chain of widgets."""
        self._settle()
        with _lock:
            lines = self._lines()
            return "\n".join(["import saomnb as sn", "", *self._earlier_lines(), *lines]) if lines else ""

    @property
    def error(self) -> str:
        """The error on display, or ""."""
        self._settle()
        return self._error

    def wait(self) -> Any:
        """Wait until the work in the background has ended, and give `value`. An interrupt stops that work."""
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
        if hasattr(self, "_job"):
            self._retire()
        super().close()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}>"

    # Changing

    @contextlib.contextmanager
    def _changing(self, by_click: bool | None = None) -> Iterator[None]:
        """Change the state inside this block. It is drawn afterwards, and followers are told."""
        with _lock:
            outer = getattr(_this_thread, "by_click", None)
            _this_thread.by_click = bool(outer) if by_click is None else by_click
            try:
                try:
                    yield
                finally:
                    self._draw()
                for follower in list(self._followers):
                    with follower._changing(), follower._showing_errors():
                        follower._on_source()
            finally:
                _this_thread.by_click = outer

    @contextlib.contextmanager
    def _showing_errors(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._error = explain(error)

    def _receive(self, _: Any, message: dict[str, Any], buffers: list[Any]) -> None:
        with _lock, self.hold_sync(), self._changing(by_click=True), self._showing_errors():
            self._answered = max(self._answered, message.get("ticket", 0))
            self._error = ""
            getattr(self, f"_do_{message['action']}")(*message.get("arguments", ()), *buffers)

    def _take(self, given: Any, usual_name: str, accept: Callable[[Any], None]) -> None:
        """Pass the input to `accept`. If it is a widget, pass its value (or None) now and whenever that changes."""
        if not isinstance(given, Widget):
            with self._changing():
                self._input_name = name_of(given, usual_name)
                return accept(given)
        taken: list[Any] = [self]

        def on_source() -> None:
            if (offered := given._offer(self)) is not taken[0]:
                taken[0], self._error = offered, ""
                self._abandon()
                accept(offered)

        given._settle()
        with self._changing(), self._showing_errors():
            self._source, self._on_source, self._input_name = given, on_source, Code(given._name_for(self))
            given._followers.append(self)
            on_source()

    def _retire(self) -> None:
        with _lock:
            self._do_stop()
            if self._source and self in self._source._followers:
                self._source._followers.remove(self)

    # Working in the background

    def _run(self, title: str, work: Callable[[Listener], Any], done: Callable[[Any], None]) -> None:
        """Do `work(listener)` on a thread, and then `done(result)` as a change. Earlier work is abandoned.

        `work` must leave the widget alone. Its warnings are in `_warnings` by the time of `done`.
        """
        earlier = self._last_job
        self._abandon()

        def run(job: Job) -> None:
            if earlier:
                earlier.join()
            result, failure, warnings = None, None, []
            try:
                if job.is_stopping:
                    raise KeyboardInterrupt
                with errors.collecting_warnings() as warnings:
                    result = work(job)
            except BaseException as error:
                failure = error
            with _lock, self.hold_sync(), self._changing(by_click=not job.awaited), self._showing_errors():
                if self._job is not job:
                    return
                self._job = None
                self._warnings = list(dict.fromkeys(it for it, kind in warnings if kind != errors.ConvergenceWarning))
                if failure is None:
                    done(result)
                elif not isinstance(failure, KeyboardInterrupt):
                    self._error = explain(failure)

        self._error = ""
        self._job = self._last_job = Job(title, run, self._draw_progress, not getattr(_this_thread, "by_click", False))
        self._draw_progress(self._job)
        self._job.thread.start()

    def _abandon(self) -> None:
        """Stop the work, and take no result from it."""
        self._do_stop()
        self._job, self._warnings = None, []

    def _do_stop(self) -> None:
        if self._job:
            self._job.is_stopping = True

    def _settle(self) -> None:
        if _is_changing():
            return
        if self._source:
            self._source._settle()
        with _lock:
            is_awaited = self._job and self._job.awaited
        if is_awaited:
            self.wait()

    # Drawing

    def _draw_progress(self, job: Job) -> None:
        if job is self._job:
            self._progress = progress_html(job.history)

    def _status(self, stop: bool = True) -> list[Any]:
        """The error, the warnings and the running job. Every view has this, near what sets them off."""
        job = self._job
        stopper = job and stop and button("Stopping…" if job.is_stopping else "Stop", "stop")
        return [
            self._error and notice(self._error, "error"),
            [notice(text, "warn") for text in self._warnings],
            job and tag("div.working.controls", tag("div.live", data_keep=True), stopper),
        ]

    def _frame(self, view: Any, is_still: bool) -> Html:
        code = self.code
        listing = tag("pre", tag("code", code), tabindex=0, aria_label="Python code")
        copy = not is_still and tag("button.plain.copy", "Copy", type="button")
        state = "busy" if self._job else "failed" if self.error else "empty" if self.value is None else "done"
        inside = tag(
            "fieldset",
            tag(
                "div.heading",
                tag("strong.title", self._title, role="heading", aria_level=3),
                tag("span.muted", self._subtitle()),
            ),
            tag("div.body", view),
            code and tag("details.fold.code", tag("summary", "Python code"), copy, listing, open=True),
            disabled=is_still,
            aria_label=self._title,
        )
        # The ignore classes keep MathJax from reading a name with dollar signs as a formula.
        return Html(
            f'<div class="saomnb saomnb-widget tex2jax_ignore mathjax_ignore" data-state="{state}" '
            f'data-{"still" if is_still else "widget"}="{type(self).__name__}" data-id="{self._model_id}">'
            f"{inside}</div>"
        )

    def _draw(self) -> None:
        self._markup = self._frame(self._view(), is_still=False)
        if not self._job:
            self._keep_still()

    def _still(self) -> dict[str, str]:
        with _lock:
            outer, _this_thread.by_click = getattr(_this_thread, "by_click", None), False
            try:
                still = self._frame(self._still_view(), is_still=True)
            finally:
                _this_thread.by_click = outer
        return {"text/html": f"<style>{self._css}</style>{still}", "text/plain": repr(self)}

    def _keep_still(self, force: bool = False) -> None:
        still = self._still() if self._stills else None
        if still and (force or still["text/html"] != self._last_still):
            self._last_still = still["text/html"]
            for handle in self._stills:
                handle.update(still, raw=True)

    def _ipython_display_(self) -> None:
        """Show the widget, and a picture of it that needs no kernel. The picture hides while the widget lives."""
        if getattr(shell(), "kernel", None) is None:
            return display({"text/plain": repr(self)}, raw=True)
        view = {"model_id": self.model_id, "version_major": 2, "version_minor": 1}
        display({"application/vnd.jupyter.widget-view+json": view, "text/html": "<span></span>"}, raw=True)
        self._stills = [*self._stills[-3:], display(self._still(), raw=True, display_id=True)]
        self._settle()
        # Whoever runs a notebook without a browser hears only what the running cell itself sends.
        self._keep_still(force=True)
