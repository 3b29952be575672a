"""The progress bar of a fit on a terminal."""

import time
from collections.abc import Callable

from tqdm import tqdm

from saomnb.core.progress import Progress
from saomnb.widgets.progress.history import History
from saomnb.widgets.progress.throttle import Throttle


class _Bar(tqdm):
    monitor_interval = 0  # tqdm's watchdog thread would outlive the fit


class TerminalBar:
    """A listener that keeps one line of the terminal up to date, and clears it at the end."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._bar: _Bar | None = None
        self._history = History(clock=clock)
        self._throttled = Throttle(self._draw)

    def __call__(self, event: Progress) -> None:
        if event.stage != "finished":
            self._history.add(event)
            self._throttled(event)
        elif self._bar is not None:
            self._bar.close()
            self._bar = None

    def _draw(self, event: Progress) -> None:
        if self._bar is None:
            self._bar = _Bar(total=1.0, leave=False, dynamic_ncols=True, bar_format="{desc}")
        is_compiling = event.stage == "compiling"
        self._bar.bar_format = "{desc}" if is_compiling else "{percentage:3.0f}%|{bar:12}| {elapsed} {desc}"
        self._bar.n = self._history.share_done()
        seconds_left = self._history.seconds_left()
        forecast = "" if seconds_left is None else f"(about {tqdm.format_interval(seconds_left)} left) "
        self._bar.set_description_str(forecast + event.phase)
