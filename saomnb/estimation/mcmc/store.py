"""A store of bounded size for the draws of Markov chains."""

from typing import Self, TypedDict

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from saomnb.core.arrays import Floats


class StoreState(TypedDict):
    """A store as a file holds it."""

    draws: Floats
    n_seen: int
    spacing: int
    capacity: int


class ThinningStore:
    """Evenly spaced draws of one shape. When it is full, every second draw goes and the spacing doubles."""

    def __init__(self, shape: tuple[int, ...], capacity: int, dtype: DTypeLike = np.float64) -> None:
        self._capacity = max(2, capacity + capacity % 2)  # even, so that it can be halved
        # It grows with the draws, so a capacity that a file merely states takes no memory.
        self._memory: Floats = np.empty((0, *shape), dtype)
        self.n_seen = 0
        self.spacing = 1

    def __len__(self) -> int:
        return -(-self.n_seen // self.spacing)  # rounded up

    @property
    def draws(self) -> Floats:
        """A view of the draws numbered 0, spacing, 2 * spacing, ..., along the first axis."""
        return self._memory[: len(self)]

    def add(self, draw: ArrayLike) -> None:
        """Count the next draw, and keep it if its turn has come."""
        if self.n_seen % self.spacing == 0:
            if len(self) == self._capacity:
                self._thin()
            elif len(self) == len(self._memory):
                self._grow()
            self._memory[len(self)] = draw
        self.n_seen += 1

    def _thin(self) -> None:
        self._memory[: len(self) // 2] = self._memory[::2]
        self.spacing *= 2

    def _grow(self) -> None:
        length = min(2 * len(self) + 1, self._capacity)
        larger = np.empty((length, *self._memory.shape[1:]), self._memory.dtype)
        larger[: len(self)] = self.draws
        self._memory = larger

    def state(self) -> StoreState:
        """Plain data, from which `restored` builds the same store."""
        return StoreState(draws=self.draws.copy(), n_seen=self.n_seen, spacing=self.spacing, capacity=self._capacity)

    @classmethod
    def restored(cls, state: StoreState) -> Self:
        """Raises ValueError if the counts are not those of the draws."""
        draws = np.array(state["draws"], order="C")
        store = cls(draws.shape[1:], int(state["capacity"]), draws.dtype)
        store.n_seen = int(state["n_seen"])
        store.spacing = int(state["spacing"])
        if store.spacing < 1 or not len(draws) == len(store) <= store._capacity:
            raise ValueError("the number of draws is not the one that is stated")
        store._memory = draws
        return store
