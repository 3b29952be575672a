"""A network observed at two or more waves."""

import dataclasses
from collections.abc import Hashable, Iterable
from html import escape
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saomnb.core.arrays import Floats, Mask
from saomnb.core.errors import DataError
from saomnb.core.memory import require_memory
from saomnb.core.wording import counted, shown
from saomnb.data.cells import MAX_LEVELS, MISSING, STRUCTURAL, Cells, decode, first_asymmetry, tally, tie_values
from saomnb.data.messages import warn
from saomnb.data.tables import MAX_BYTES, TableLike
from saomnb.data.waves import PackedNetwork, adopt_cells, pack_network
from saomnb.storage import Savable

WavesLike = Iterable[TableLike]  # a matrix per wave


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

    Examples
    --------
    >>> before = [[0, 1, 0], [1, 0, 0], [0, 0, 0]]
    >>> after = [[0, 1, 1], [1, 0, 0], [1, 0, 0]]
    >>> sn.Network([before, after], kind="undirected")
    Network of 3 actors at 2 waves: undirected, ties 1 / 2
    """

    def __init__(
        self,
        waves: WavesLike,
        kind: str = "directed",
        structural: TableLike | None = None,
        levels: int | None = None,
        columns: Iterable[Hashable] | None = None,
    ) -> None:
        self._packed = pack_network(waves, kind, structural, levels, columns)
        for note in self._packed.notes:
            warn(note)

    @property
    def kind(self) -> str:
        """One of "directed", "undirected" and "two-mode"."""
        return self._packed.kind

    @property
    def levels(self) -> int:
        """The number of values a tie can take: 2 in a binary network."""
        return self._packed.levels

    @property
    def n_waves(self) -> int:
        """The number of observations."""
        return len(self._packed.cells)

    @property
    def shape(self) -> tuple[int, int]:
        """The rows and columns of one wave."""
        _, n_rows, n_columns = self._packed.cells.shape
        return n_rows, n_columns

    @property
    def columns(self) -> pd.Index | None:
        """The IDs of the second mode, or None in a one-mode network."""
        return self._packed.columns

    @property
    def waves(self) -> Floats:
        """A new float array, waves by rows by columns: NaN is missing, 10 and 11 are structural.

        A network with more than two levels has no codes: see `structural`.
        """
        n_bytes = 8 * self._packed.cells.size
        if n_bytes > MAX_BYTES:
            raise DataError("This network is too large for one float array. Use .values(wave) instead.")
        require_memory(n_bytes, "One float array of this network", "Use .values(wave) instead.", DataError)
        return decode(self._packed.cells, self.levels)

    def values(self, wave: int) -> NDArray[np.uint8]:
        """The values of the ties at a wave. Missing is 0, and a structural one is 1.

        Parameters
        ----------
        wave
            The wave, counted from 0.

        Returns
        -------
        numpy.ndarray
            A new matrix of bytes. Convert it before arithmetic that may pass 255 or fall below 0.

        Examples
        --------
        >>> sn.Network([[[0, 1], [np.nan, 0]], [[0, 11], [1, 0]]]).values(1).tolist()
        [[0, 1], [1, 0]]
        """
        return tie_values(self._wave(wave))

    def missing(self, wave: int) -> Mask:
        """Which ties were not observed at a wave.

        Parameters
        ----------
        wave
            The wave, counted from 0.

        Returns
        -------
        numpy.ndarray
            A matrix that is True for those ties.

        Examples
        --------
        >>> sn.Network([[[0, 1], [np.nan, 0]], [[0, 11], [1, 0]]]).missing(0).tolist()
        [[False, False], [True, False]]
        """
        return np.equal(self._wave(wave), MISSING)

    def structural(self, wave: int) -> Mask:
        """Which ties are fixed by design at a wave.

        Parameters
        ----------
        wave
            The wave, counted from 0.

        Returns
        -------
        numpy.ndarray
            A matrix that is True for structural zeros and ones.

        Examples
        --------
        >>> sn.Network([[[0, 1], [np.nan, 0]], [[0, 11], [1, 0]]]).structural(1).tolist()
        [[False, True], [False, False]]
        """
        return self._wave(wave) >= STRUCTURAL

    def _wave(self, wave: int) -> Cells:
        if not isinstance(wave, int | np.integer) or not -self.n_waves <= wave < self.n_waves:
            raise DataError(f"There is no wave {shown(wave)}: choose from 0 to {self.n_waves - 1}.")
        return self._packed.cells[int(wave)]

    def _to_saved(self) -> dict[str, object]:
        packed = self._packed
        return {
            "ties": packed.cells,
            "kind": packed.kind,
            "levels": packed.levels,
            "actors": packed.rows,
            "columns": packed.columns,
            "notes": packed.notes,
            "n_structural_codes": packed.n_structural_codes,
        }

    @classmethod
    def _from_saved(cls, saved: dict[str, Any]) -> Self:
        packed = adopt_cells(saved["ties"], saved["kind"], saved["levels"], saved["actors"], saved["columns"])
        notes = tuple(map(str, saved["notes"]))
        network = cls.__new__(cls)
        network._packed = dataclasses.replace(packed, notes=notes, n_structural_codes=int(saved["n_structural_codes"]))
        return network

    def __repr__(self) -> str:
        size = f"{counted(self.shape[0], 'actor')} at {self.n_waves} waves"
        return "\n".join([f"Network of {size}: {summary_of(self)}", *self._packed.notes])

    def _repr_html_(self) -> str:
        return "".join(f"<p>{escape(line)}</p>" for line in repr(self).splitlines())


def packed_of(network: Network) -> PackedNetwork:
    """What a network holds."""
    return network._packed


def network_of(packed: PackedNetwork) -> Network:
    """A network that holds waves which have been checked."""
    network = Network.__new__(Network)
    network._packed = packed
    return network


def packed_cells(network: Network) -> Cells:
    """A network's own read-only bytes, waves by rows by columns. `data.cells` says what they mean."""
    return packed_of(network).cells


def summary_of(network: Network) -> str:
    """Say in a line what a network holds; an undirected pair counts once."""
    counts = np.array([tally(cells) for cells in packed_cells(network)])
    if network.kind == "undirected":
        counts //= 2
    fixed_ties = counts[:, STRUCTURAL + 1 :].sum(axis=1)
    ties = counts[:, 1:MAX_LEVELS].sum(axis=1) + fixed_ties
    parts = [network.kind]
    if network.columns is not None:
        parts.append(counted(len(network.columns), "column"))
    if network.levels > 2:
        parts.append(f"values 0 to {network.levels - 1}")
    parts.append("ties " + " / ".join(f"{count:,}" for count in ties))
    if counts[:, MISSING].any():
        parts.append(f"{counts[:, MISSING].sum():,} missing")
    if counts[:, STRUCTURAL].any():
        parts.append(counted(counts[:, STRUCTURAL].sum(), "structural zero"))
    if fixed_ties.any():
        noun = "structural one" if network.levels == 2 else "structural tie"
        parts.append(counted(fixed_ties.sum(), noun))
    return ", ".join(parts)


def is_symmetric(network: Network, wave: int) -> bool:
    """Whether every tie at a wave is returned, as far as that was observed."""
    missing = network.missing(wave)
    return first_asymmetry(network.values(wave) * ~missing.T) is None


def is_within(inner: Network, outer: Network) -> bool:
    """Whether no tie of `inner` is ever higher than the same tie of `outer`, where that was observed."""
    for wave in range(inner.n_waves):
        is_higher = inner.values(wave) > outer.values(wave)
        if (is_higher & ~outer.missing(wave)).any():
            return False
    return True
