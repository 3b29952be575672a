"""Keep a display from slowing the fit that it shows."""

import time
from collections.abc import Callable

from saomnb.core.progress import Listener, Progress

_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.1, 1.0  # seconds between frames
_DRAWING_SHARE = 0.04  # of the fit's time, at most


class Throttle:
    """Pass on about ten events a second, and fewer where drawing is slow.

    The first event of each stage and phase always passes, since the next one may be long in coming.
    """

    def __init__(self, draw: Listener, clock: Callable[[], float] = time.perf_counter) -> None:
        self._draw = draw
        self._clock = clock
        self._shown: tuple[str, str] | None = None
        self._next_frame = 0.0

    def __call__(self, event: Progress) -> None:
        started = self._clock()
        is_news = (event.stage, event.phase) != self._shown
        if not is_news and started < self._next_frame:
            return
        self._draw(event)
        # The very first frame also sets the display up, so its cost says nothing about the others.
        cost = 0.0 if self._shown is None else self._clock() - started
        self._shown = (event.stage, event.phase)
        pause = min(max(_SHORTEST_PAUSE, cost / _DRAWING_SHARE), _LONGEST_PAUSE)
        self._next_frame = started + pause
