"""Work that a widget does in the background, and its end when the widget's cell runs again."""

import sys
import threading
import weakref
from collections.abc import Callable
from typing import Any

from saomnb.core.progress import Listener, Progress
from saomnb.widgets.progress.history import History
from saomnb.widgets.progress.throttle import Throttle


class Job:
    """A thread, and the listener that its work reports to. Stopping makes the listener raise an interrupt."""

    def __init__(self, title: str, run: Callable[["Job"], None], draw: Callable[["Job"], None], awaited: bool) -> None:
        self.history = History(title)
        self.awaited = awaited  # begun by code and not by a click, so the code after it needs the result
        self.is_stopping = False
        self._draw: Listener = Throttle(lambda _: draw(self))
        self.thread = threading.Thread(target=run, args=(self,), name="saomnb-widget", daemon=True)

    def __call__(self, event: Progress) -> None:
        self.history.add(event)
        if event.stage == "finished":
            return
        if self.is_stopping:
            raise KeyboardInterrupt
        self._draw(event)

    def join(self) -> None:
        # In short waits, which Windows can interrupt too.
        while self.thread.is_alive():
            self.thread.join(0.1)


_made_by_cell: dict[str, weakref.WeakSet[Any]] = {}


def shell() -> Any:
    """IPython, if that is where this runs."""
    ipython = sys.modules.get("IPython")
    return ipython and ipython.get_ipython()


def retire_with_cell(widget: Any) -> None:
    """Call `widget._retire()` when the cell that is running now runs again."""
    kernel = getattr(shell(), "kernel", None)
    cell = kernel and kernel.get_parent().get("metadata", {}).get("cellId")
    if cell:
        shell().events.register("pre_run_cell", _retire_widgets)
        _made_by_cell.setdefault(cell, weakref.WeakSet()).add(widget)


def _retire_widgets(cell: Any) -> None:
    for widget in list(_made_by_cell.pop(cell.cell_id, ())):
        widget._retire()
