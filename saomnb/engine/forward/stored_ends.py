"""The networks and behaviors of simulations as a file holds them: each run's changes from the starting wave."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self, TypedDict

import numpy as np
from numpy.typing import NDArray

from saomnb.core.errors import DataError
from saomnb.core.memory import format_bytes, require_memory
from saomnb.engine.forward.replay import Ends, States
from saomnb.specification.groups import Groups
from saomnb.state.values import Wave


class SavedChanges(TypedDict):
    """The fields of `Changes`."""

    start: Wave
    counts: NDArray[np.uint32]
    gaps: NDArray[np.unsignedinteger]
    values: Wave


SavedEnds = Mapping[str, Sequence[SavedChanges]]  # by variable and period

_MOST_BYTES = 4_000_000_000  # so that the plain and the chained runs together leave room in a file
_BYTES_BETWEEN_CHECKS = 32_000_000  # asking for the free memory is slow


@dataclass(frozen=True)
class Changes:
    """One variable in one period. The names are part of the file format."""

    start: Wave
    counts: NDArray[np.uint32]  # by run: how many cells end otherwise than they start
    gaps: NDArray[np.unsignedinteger]  # for those cells, run after run: how far each is from the run's previous one
    values: Wave  # at which they end

    @functools.cached_property
    def _offsets(self) -> NDArray[np.int64]:
        return np.cumsum(self.counts, dtype=np.int64) - self.counts

    def end(self, run: int) -> Wave:
        first = int(self._offsets[run])
        own = slice(first, first + int(self.counts[run]))
        cells = np.cumsum(self.gaps[own], dtype=np.int64)
        if len(cells) and cells[-1] >= self.start.size:
            raise DataError("The file of these simulations is damaged: a change lies outside its network.")
        end = self.start.flatten()
        end[cells] = self.values[own]
        return end.reshape(self.start.shape)

    def to_saved(self) -> SavedChanges:
        return {"start": self.start, "counts": self.counts, "gaps": self.gaps, "values": self.values}

    def is_whole(self, n_runs: int, shape: tuple[int, ...]) -> bool:
        """Whether the arrays have the types and sizes that `end` relies on. They may come from a file."""
        return (
            all(array.dtype.kind == "u" and array.dtype.itemsize <= 4 for array in (self.counts, self.gaps))
            and self.start.dtype.kind in "uf"
            and self.values.dtype == self.start.dtype
            and self.start.shape == shape
            and self.counts.shape == (n_runs,)
            and self.gaps.shape == self.values.shape == (int(self.counts.sum(dtype=np.int64)),)
        )


class _Recorder:
    """Gathers `Changes` run by run."""

    def __init__(self, start: Wave) -> None:
        self._start = start
        self._gap_type = np.min_scalar_type(start.size)
        self._counts: list[int] = []
        self._gaps = bytearray()
        self._values = bytearray()

    def add(self, end: Wave) -> int:
        """Record the next run, and return the number of bytes that this took."""
        cells = np.flatnonzero(end != self._start)
        gaps = np.diff(cells, prepend=0).astype(self._gap_type).tobytes()
        values = end.ravel()[cells].astype(self._start.dtype).tobytes()
        self._counts.append(len(cells))
        self._gaps += gaps
        self._values += values
        return len(gaps) + len(values)

    def changes(self) -> Changes:
        gaps = np.frombuffer(self._gaps, self._gap_type)
        values = np.frombuffer(self._values, self._start.dtype)
        return Changes(self._start, np.array(self._counts, np.uint32), gaps, values)


class StoredEnds:
    """`Ends` from a file. It needs neither the engine nor the model's effects."""

    def __init__(self, groups: Groups, changes: Mapping[str, Sequence[Changes]]) -> None:
        self.groups = groups
        self.changes = changes
        self.variables = list(changes)

    def start(self, variable: str, period: int) -> Wave:
        return self.changes[variable][period].start

    def of(self, runs: range, periods: range, variables: Sequence[str]) -> Iterator[tuple[int, int, States]]:
        for run in runs:
            for period in periods:
                yield run, period, {name: self.changes[name][period].end(run) for name in variables}

    @classmethod
    def recorded(cls, ends: Ends, n_runs: int, unchained: "StoredEnds | None" = None) -> Self:
        """Go through all runs. Chained runs share each group's first period with the `unchained` ones."""
        recorders = {}
        for period, (_, wave) in enumerate(ends.groups.periods):
            if wave > 0 or unchained is None:
                for name in ends.variables:
                    recorders[name, period] = _Recorder(ends.start(name, period))
        if recorders:
            _record(ends, n_runs, recorders)

        def changes(name: str, period: int) -> Changes:
            if unchained is None or (name, period) in recorders:
                return recorders[name, period].changes()
            return unchained.changes[name][period]

        periods = range(len(ends.groups.periods))
        return cls(ends.groups, {name: [changes(name, period) for period in periods] for name in ends.variables})

    def to_saved(self) -> SavedEnds:
        return {name: [changes.to_saved() for changes in periods] for name, periods in self.changes.items()}

    @classmethod
    def from_saved(cls, saved: SavedEnds, groups: Groups, n_runs: int) -> Self:
        changes = {name: [Changes(**fields) for fields in periods] for name, periods in saved.items()}
        for name, periods in changes.items():
            for of_period, (group, _) in zip(periods, groups.periods, strict=True):
                panel = groups.panels[group]
                shape = panel.networks[name].shape if name in panel.networks else panel.behaviors[name].shape[:1]
                if not of_period.is_whole(n_runs, shape):
                    raise ValueError(f"the runs of {name} do not match the panel")
        return cls(groups, changes)


def _record(ends: Ends, n_runs: int, recorders: Mapping[tuple[str, int], _Recorder]) -> None:
    n_bytes = 0
    next_check = _BYTES_BETWEEN_CHECKS
    for run, period, states in ends.of(range(n_runs), range(len(ends.groups.periods)), ends.variables):
        for name, end in states.items():
            if (name, period) in recorders:
                n_bytes += recorders[name, period].add(end)
        if n_bytes >= next_check:
            next_check = n_bytes + _BYTES_BETWEEN_CHECKS
            _check_room(expected_bytes=n_bytes * n_runs // (run + 1), held_bytes=n_bytes, n_runs=n_runs)


def _check_room(expected_bytes: int, held_bytes: int, n_runs: int) -> None:
    what = f"Storing {n_runs:,} runs"
    remedy = "Save fewer runs at a time."
    if expected_bytes > _MOST_BYTES:
        raise DataError(f"{what} would take {format_bytes(expected_bytes)}, too much for one file. {remedy}")
    require_memory(expected_bytes - held_bytes, what, remedy, DataError)
