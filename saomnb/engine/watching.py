"""Telling a listener how a long computation begins and ends."""

import contextlib
import dataclasses
from collections.abc import Callable, Iterator
from typing import Any

from saomnb.core.arguments import choice
from saomnb.core.progress import Listener, Progress
from saomnb.jit.functions import on_compilation


def listener_for(progress: bool | Listener) -> Listener:
    """What a `progress=` argument asks for."""
    if callable(progress):
        return progress
    if not choice(progress, (True, False), "progress"):
        return lambda _: None
    from saomnb.widgets.progress.listeners import default_listener

    return default_listener()


class Watch:
    """A listener that passes events on, and remembers the last."""

    def __init__(self, listener: Listener) -> None:
        self._listener = listener
        self._last = Progress("running", "Starting")
        # An estimator sets this to a function that gives its result so far. A listener may call it.
        self.snapshot: Callable[[], Any] | None = None

    def __call__(self, event: Progress) -> None:
        self._last = event
        self._listener(event)

    def note_compilation(self) -> None:
        if self._last.stage != "compiling":
            self(dataclasses.replace(self._last, stage="compiling", phase="Compiling (only the first time)"))

    def finish(self, converged: bool, phase: str, message: str) -> None:
        """Send the last event."""
        fraction = 1.0 if converged else self._last.fraction
        self(
            dataclasses.replace(
                self._last,
                stage="finished",
                phase=phase,
                fraction=fraction,
                converged=converged,
                message=message,
            )
        )


@contextlib.contextmanager
def watching(listener: Listener) -> Iterator[Watch]:
    """Announces compilation, and sends the "finished" event if the block raises. Otherwise call `finish`."""
    watch = Watch(listener)
    try:
        with on_compilation(watch.note_compilation):
            yield watch
    except BaseException as error:
        if isinstance(error, KeyboardInterrupt):
            watch.finish(converged=False, phase="Interrupted", message="Interrupted.")
        else:
            watch.finish(converged=False, phase="Stopped", message=str(error))
        raise
