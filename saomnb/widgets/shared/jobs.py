"""Work that a widget does in the background."""

import threading
from collections.abc import Callable

from saomnb.core.progress import Progress
from saomnb.widgets.progress.history import History
from saomnb.widgets.progress.throttle import Throttle

_WAIT_SECONDS = 0.1  # Windows cannot interrupt a wait, so each one is short


class BackgroundJob:
    """A thread, and the listener that its work reports to. Stopping makes the listener raise an interrupt."""

    def __init__(
        self,
        title: str,
        run: Callable[["BackgroundJob"], None],
        draw: Callable[["BackgroundJob"], None],
        is_awaited: bool,
    ) -> None:
        self.history = History(title)
        self.is_awaited = is_awaited  # begun by code and not by a click, so the code after it needs the result
        self.is_stopping = False
        self.thread = threading.Thread(target=run, args=(self,), name="saomnb-widget", daemon=True)
        self._draw = Throttle(lambda _: draw(self))

    def __call__(self, event: Progress) -> None:
        self.history.add(event)
        if event.stage == "finished":
            return
        if self.is_stopping:
            raise KeyboardInterrupt
        self._draw(event)

    def join(self) -> None:
        while self.thread.is_alive():
            self.thread.join(_WAIT_SECONDS)
