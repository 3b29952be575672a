"""A network observed at two or more waves."""

import copy
from html import escape
from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saomnb.core.arrays import Floats
from saomnb.core.errors import DataError, near_matches
from saomnb.core.memory import require_memory
from saomnb.core.wording import counted, shown
from saomnb.data import cells as _cells
from saomnb.data import waves as _waves
from saomnb.data.cells import MAX_LEVELS, MISSING, STRUCTURAL
from saomnb.data.ids import Order, as_ids, has_ids
from saomnb.data.messages import about, warn
from saomnb.data.tables import MAX_BYTES, LabelledArray, check_size, read_only
from saomnb.storage import Savable

_KINDS = ("directed", "undirected", "two-mode", "valued")


class Network(Savable, kind="network"):
    """The ties among a set of actors, or from actors to a second mode, at each wave.

    A network copies its input and never changes.

    Parameters
    ----------
    waves
        A matrix per wave: arrays, nested lists, DataFrames or sparse matrices. Row i, column j is
        the tie from i to j, and NaN is missing. In a 0/1 network, 10 is a structural zero and 11
        a structural one. DataFrames are matched by their labels.
    kind
        "directed", "undirected", "two-mode", or "valued": directed, with `levels` read from the
        data unless it is given.
    structural
        A mask of the ties that cannot change: one matrix, or one per wave.
    levels
        The number of values a tie can take: 0 to levels - 1.
    columns
        The IDs of the second mode of a two-mode network.
    """

    def __init__(
        self,
        waves: Any,
        kind: str = "directed",
        structural: Any = None,
        levels: int | None = None,
        columns: Any = None,
    ) -> None:
        self._build(waves, kind, structural, levels, columns)
        for note in self._notes:
            warn(note)

    def _build(self, waves: Any, kind: str, structural: Any, levels: Any, columns: Any) -> None:
        _check_options(kind, levels, columns)
        if levels is None and kind != "valued":
            levels = 2
        tables = _waves.wave_tables(waves)
        layout = _waves.find_layout(tables, kind == "two-mode", columns)
        _check_labelled_alike(tables)
        if layout.columns is None and len(layout.rows) < 2:
            raise DataError("A one-mode network needs at least two actors.")
        packed, notes = _waves.pack(tables, layout, levels)
        self._n_coded = sum(int(np.count_nonzero(cells >= STRUCTURAL)) for cells in packed)
        if levels is None:
            levels = _count_levels(packed, notes)
        if structural is not None:
            with about("The structural mask"):
                _waves.mark_structural(packed, structural, layout)
        if kind == "undirected":
            _waves.check_symmetric(packed, layout)
        labelled = any(table.rows is not None for table in tables)
        self._kind = "directed" if kind == "valued" else kind
        self._levels = int(levels)
        self._cells: _cells.Cells = read_only(packed)
        self._rows = layout.rows if labelled else None
        self._columns = layout.columns
        self._notes = tuple(notes)

    @classmethod
    def _from_raw(cls, waves: Any, name: str) -> "Network":
        """Build a directed network whose warnings carry its name."""
        network = cls.__new__(cls)
        network._build(waves, "directed", None, None, None)
        for note in network._notes:
            warn(f"Network {name!r}: {note}")
        return network

    @classmethod
    def _from_cells(cls, cells: _cells.Cells, kind: str, levels: int, rows: Any, columns: Any) -> Self:
        """Build a network that takes over packed waves, after checking them."""
        _check_options(kind, levels, columns)
        if cells.dtype != np.uint8 or cells.ndim != 3 or len(cells) < 2 or kind == "valued":
            raise DataError("A network needs a byte per tie, at two or more waves.")
        check_size(cells.shape)
        network = cls.__new__(cls)
        network._kind, network._levels, network._notes, network._n_coded = kind, int(levels), (), 0
        network._rows = None if rows is None else as_ids(rows)
        network._columns = as_ids(columns, "column IDs") if kind == "two-mode" else None
        ids = pd.RangeIndex(cells.shape[1]) if network._rows is None else network._rows
        layout = _waves.NetworkAxes(ids, network._columns)
        _waves.check_packed(cells, layout, levels)
        if kind == "undirected":
            _waves.check_symmetric(cells, layout)
        network._cells = read_only(np.ascontiguousarray(cells))
        return network

    def _to_saved(self) -> dict[str, Any]:
        return {
            "ties": self._cells,
            "kind": self._kind,
            "levels": self._levels,
            "actors": self._rows,
            "columns": self._columns,
            "notes": self._notes,
            "n_structural_codes": self._n_coded,
        }

    @classmethod
    def _from_saved(cls, saved: dict[str, Any]) -> Self:
        network = cls._from_cells(*(saved[name] for name in ("ties", "kind", "levels", "actors", "columns")))
        network._notes, network._n_coded = tuple(map(str, saved["notes"])), int(saved["n_structural_codes"])
        return network

    def _arranged(self, actors: pd.Index, rows: Order, columns: Order) -> "Network":
        """Give this network in a panel's order. It keeps the IDs, in case it joins another panel."""
        network = copy.copy(self)
        network._cells = read_only(_waves.reordered(self._cells, rows, columns))
        if self._columns is not None:
            network._columns = self._columns[columns]
        network._rows = actors if has_ids(actors) else None
        return network

    @property
    def kind(self) -> str:
        """One of "directed", "undirected" and "two-mode"."""
        return self._kind

    @property
    def levels(self) -> int:
        """The number of values a tie can take: 2 in a binary network."""
        return self._levels

    @property
    def n_waves(self) -> int:
        """The number of observations."""
        return len(self._cells)

    @property
    def shape(self) -> tuple[int, int]:
        """The rows and columns of one wave."""
        return self._cells.shape[1], self._cells.shape[2]

    @property
    def columns(self) -> pd.Index | None:
        """The IDs of the second mode, or None in a one-mode network."""
        return self._columns

    @property
    def waves(self) -> Floats:
        """A new float array, waves by rows by columns: NaN is missing, 10 and 11 are structural.

        A network with more than two levels has no codes: see `structural`.
        """
        if self._cells.size * 8 > MAX_BYTES:
            raise DataError("This network is too large for one float array. Use .values(wave) instead.")
        require_memory(self._cells.size * 8, "One float array of this network", "Use .values(wave) instead.", DataError)
        return _cells.as_floats(self._cells, self._levels)

    def values(self, wave: int) -> NDArray[np.uint8]:
        """The tie values at a wave, counted from 0. Missing is 0, and a structural one is 1."""
        return _cells.values_of(self._wave(wave))

    def missing(self, wave: int) -> NDArray[np.bool_]:
        """Which ties were not observed at a wave, counted from 0."""
        return np.equal(self._wave(wave), MISSING)

    def structural(self, wave: int) -> NDArray[np.bool_]:
        """Which ties are fixed by design at a wave, counted from 0."""
        return self._wave(wave) >= STRUCTURAL

    def _wave(self, wave: int) -> _cells.Cells:
        if not isinstance(wave, int | np.integer) or not -self.n_waves <= wave < self.n_waves:
            raise DataError(f"There is no wave {shown(wave)}: choose from 0 to {self.n_waves - 1}.")
        cells: _cells.Cells = self._cells[int(wave)]
        return cells

    def _summary(self) -> str:
        """Say in a line what the network holds; an undirected pair counts once."""
        counts = np.array([_cells.tally(cells) for cells in self._cells])
        counts //= 2 if self._kind == "undirected" else 1
        fixed_ties = counts[:, STRUCTURAL + 1 :].sum(axis=1)
        ties = counts[:, 1:MAX_LEVELS].sum(axis=1) + fixed_ties
        parts = [self._kind]
        if self._columns is not None:
            parts.append(counted(len(self._columns), "column"))
        if self._levels > 2:
            parts.append(f"values 0 to {self._levels - 1}")
        parts.append("ties " + " / ".join(f"{count:,}" for count in ties))
        if counts[:, MISSING].any():
            parts.append(f"{counts[:, MISSING].sum():,} missing")
        if counts[:, STRUCTURAL].any():
            parts.append(counted(counts[:, STRUCTURAL].sum(), "structural zero"))
        if fixed_ties.any():
            noun = "structural one" if self._levels == 2 else "structural tie"
            parts.append(counted(fixed_ties.sum(), noun))
        return ", ".join(parts)

    def __repr__(self) -> str:
        size = f"{counted(self.shape[0], 'actor')} at {self.n_waves} waves"
        return "\n".join([f"Network of {size}: {self._summary()}", *self._notes])

    def _repr_html_(self) -> str:
        return "".join(f"<p>{escape(line)}</p>" for line in repr(self).splitlines())


def packed_cells(network: Network) -> _cells.Cells:
    """A network's own read-only bytes, waves by rows by columns. `data.cells` says what they mean."""
    return network._cells


def is_symmetric(network: Network, wave: int) -> bool:
    """Whether every tie at a wave is returned, as far as that was observed."""
    missing = network.missing(wave)
    return _cells.first_asymmetry(network.values(wave) * ~missing.T) is None


def is_within(inner: Network, outer: Network) -> bool:
    """Whether no tie of `inner` is ever higher than the same tie of `outer`, where that was observed."""
    for wave in range(inner.n_waves):
        is_higher = inner.values(wave) > outer.values(wave)
        if (is_higher & ~outer.missing(wave)).any():
            return False
    return True


def _check_options(kind: object, levels: object, columns: object) -> None:
    if not isinstance(kind, str) or kind not in _KINDS:
        raise DataError(
            f"There is no kind of network {shown(kind)}.{near_matches(kind, _KINDS)} The kinds are {', '.join(_KINDS)}."
        )
    if levels is not None and not (isinstance(levels, Integral) and 2 <= int(levels) <= MAX_LEVELS):
        raise DataError(
            f"levels must be a whole number from 2 to {MAX_LEVELS}, not {shown(levels)}. For ties of 0 to 4, it is 5."
        )
    if columns is not None and kind != "two-mode":
        raise DataError("columns= names the second mode, so it needs kind='two-mode'.")


def _check_labelled_alike(tables: list[LabelledArray]) -> None:
    bare = [wave + 1 for wave, table in enumerate(tables) if table.rows is None]
    if bare and any(has_ids(table.rows) for table in tables):
        raise DataError(
            f"Wave {bare[0]} has no IDs but another wave has, so they cannot be matched. Give all "
            "waves as DataFrames with IDs, or all as arrays in one order."
        )


def _count_levels(packed: _cells.Cells, notes: list[str]) -> int:
    counts = np.sum([_cells.tally(cells) for cells in packed], axis=0)
    highest = int(np.flatnonzero(counts[:MAX_LEVELS]).max(initial=1))
    if highest in (10, 11) and not counts[8:10].any():
        notes.append(
            "In a valued network, 10 and 11 are tie values. If they are meant as structural "
            "codes, recode them and mark them with structural=."
        )
    return highest + 1
