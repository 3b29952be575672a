"""A model as it travels to the workers of an executor."""

import threading
from collections.abc import Callable
from typing import Generic, TypeVar

from saomnb.engine.views import Fixtures
from saomnb.specification.design import Design
from saomnb.specification.portable import PackedDesign, pack, unpack

Simulator = TypeVar("Simulator")


class Visitor(Generic[Simulator]):
    """A worker unpacks the model once, and each of its threads builds its own simulator from it."""

    def __init__(self, design: Design, build: Callable[[Fixtures], Simulator]) -> None:
        self._packed = pack(design)
        self._build = build

    def __getstate__(self) -> tuple[PackedDesign, Callable[[Fixtures], Simulator]]:
        return self._packed, self._build

    def __setstate__(self, state: tuple[PackedDesign, Callable[[Fixtures], Simulator]]) -> None:
        self._packed, self._build = state
        self._fixtures = Fixtures(unpack(self._packed))
        self._local = threading.local()

    def for_this_thread(self) -> Simulator:
        """On a worker: the simulator, which is built on the first call."""
        if not hasattr(self._local, "simulator"):
            self._local.simulator = self._build(self._fixtures)
        simulator: Simulator = self._local.simulator
        return simulator
