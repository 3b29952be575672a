"""Holding back Ctrl+C while numba compiles, or loads compiled code.

An interrupt in the middle of that can leave numba's registries half filled for the rest of the process, or its locks
taken. One that arrives in a callback from LLVM is printed and dropped. So it waits for the next safe moment: the
start of the next function of this package, or the end of the compilation.

Importing this module is enough: it listens to numba's lock, which every route to the compiler takes.
"""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from types import FrameType

from numba.core import event


class _Gate:
    """Stands in for the handler of SIGINT while it is closed. Only the main thread gets signals."""

    def __init__(self) -> None:
        self._depth = 0
        self._handler: Callable[[int, FrameType | None], object] | None = None
        self._is_waiting = False

    def close(self) -> None:
        if not _on_main_thread():
            return
        if self._depth == 0:
            handler = signal.getsignal(signal.SIGINT)
            self._is_waiting = False
            # What is not a Python function raises nothing: it ignores the signal, or ends the process.
            self._handler = handler if callable(handler) else None
            if self._handler is not None:
                signal.signal(signal.SIGINT, self._hold)
        self._depth += 1

    def open(self) -> None:
        if not _on_main_thread() or self._depth == 0:
            return
        self._depth -= 1
        if self._depth == 0 and self._handler is not None:
            signal.signal(signal.SIGINT, self._handler)
            self.let_through()

    def let_through(self) -> None:
        """Give a waiting interrupt to its handler, which as a rule raises KeyboardInterrupt."""
        if self._is_waiting and self._handler is not None and _on_main_thread():
            self._is_waiting = False
            self._handler(signal.SIGINT, None)

    def _hold(self, number: int, frame: FrameType | None) -> None:
        self._is_waiting = True


def _on_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


_gate = _Gate()


@contextlib.contextmanager
def holding_interrupts() -> Iterator[None]:
    """For brief work that enters LLVM without numba's lock, as asking for a function's address does."""
    _gate.close()
    try:
        yield
    finally:
        _gate.open()


class _LockListener(event.Listener):  # type: ignore[misc]
    def on_start(self, _: event.Event) -> None:
        _gate.close()

    def on_end(self, _: event.Event) -> None:
        _gate.open()


class _FunctionListener(event.Listener):  # type: ignore[misc]
    """A function of ours is compiled while its caller's types are inferred, which can be given up without harm."""

    def on_start(self, started: event.Event) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if module.startswith(f"{__package__}."):
            _gate.let_through()

    def on_end(self, _: event.Event) -> None:
        pass


event.register("numba:compiler_lock", _LockListener())
event.register("numba:compile", _FunctionListener())
