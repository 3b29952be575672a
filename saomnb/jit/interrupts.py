"""Holding back Ctrl+C while numba compiles, or loads compiled code.

An interrupt in the middle of that can leave numba's registries half filled for the rest of the process, or its locks
taken. One that arrives in a callback from LLVM is printed and dropped. So it waits for the next safe moment: the
start of the next function of saomnb, or the end of the compilation.

Importing this module is enough: it listens to numba's lock, which every route to the compiler takes. Should
numba cease to report on that lock, interrupts arrive at once, as they do without this module.
"""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from types import FrameType

from saomnb.jit import internals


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


def _let_through_before_our_function(module: str) -> None:
    """A function of ours is compiled while its caller's types are inferred, which can be given up without harm."""
    if module.startswith("saomnb."):
        _gate.let_through()


internals.watch_compiler_lock(on_taken=_gate.close, on_released=_gate.open)
internals.watch_compilations(_let_through_before_our_function)
