"""Running the chains of a Bayesian fit on the workers of an executor.

A task brings its chain's whole state and takes the new one back, so any worker can do it, or do it again.
"""

import threading
from collections.abc import Mapping
from typing import Any

import numpy as np

from saomnb.engine.runner import EndlessPeriodError
from saomnb.engine.views import Fixtures
from saomnb.errors import ModelError
from saomnb.estimation.pathwise.chain import Chain, Recipe
from saomnb.estimation.pathwise.coordinates import Array
from saomnb.specification.portable import unpack

Block = tuple[Array, dict[str, Any]]  # the draws, and the state after them


class Visitor:
    """What goes to each worker once. There it keeps one chain for each thread to work in."""

    def __init__(self, packed_design: tuple[Any, ...], recipe: Recipe) -> None:
        self._packed, self._recipe = packed_design, recipe

    def __getstate__(self) -> tuple[Any, ...]:
        return self._packed, self._recipe

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._packed, self._recipe = state
        self._fixtures, self._local = Fixtures(unpack(self._packed)), threading.local()

    def run(self, task: tuple[int, Mapping[str, Any], int, bool]) -> Block | EndlessPeriodError:
        number, state, n_iterations, adapts = task
        if not hasattr(self._local, "chain"):
            self._local.chain = Chain(self._fixtures, self._recipe, number, np.zeros(1, np.uint8))
        chain = self._local.chain
        chain.number = number
        try:
            if not chain.restore(state):
                raise ModelError("A worker reads these data differently. Install the same release of saomnb on all.")
            return chain.run(n_iterations, adapts), chain.state()
        except EndlessPeriodError as error:
            return error
