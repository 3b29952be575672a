"""A model as it travels to the workers of an executor."""

import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from saomnb.engine.views import Fixtures
from saomnb.specification.design import Design
from saomnb.specification.portable import pack, unpack

T = TypeVar("T")


class Visitor(Generic[T]):
    """A worker unpacks the model once, and each of its threads builds its own simulator from it."""

    def __init__(self, design: Design, build: Callable[[Fixtures], T]) -> None:
        self._packed, self._build = pack(design), build

    def __getstate__(self) -> tuple[Any, ...]:
        return self._packed, self._build

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._packed, self._build = state
        self._fixtures, self._local = Fixtures(unpack(self._packed)), threading.local()

    def for_this_thread(self) -> T:
        if not hasattr(self._local, "built"):
            self._local.built = self._build(self._fixtures)
        built: T = self._local.built
        return built
