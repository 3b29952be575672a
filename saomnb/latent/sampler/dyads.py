"""The pairs of actors in the likelihood, packed for the compiled loop: all of them, or cases and controls."""

from collections.abc import Iterable
from typing import Annotated, TypeVar

import numpy as np
from numba import types
from numpy.typing import NDArray

from saomnb.core.arrays import Mask
from saomnb.jit.lanes import N_SINGLES, padded
from saomnb.jit.records import Bytes, Bytes2D, Ints, Ints2D, Record, Singles
from saomnb.latent.known_ties import Observed

Slots = Annotated[NDArray[np.uint32], types.uint32[::1]]
_Number = TypeVar("_Number", np.uint8, np.float32)


class Dyads(Record):
    """Each unordered pair of a wave once, in the row of one of its actors. Rows are padded to whole vectors.

    The active actors of a wave sit in its first slots. Unless `sampled`, a row runs over the slots from the
    vector that holds the next one to the end.
    """

    members: Ints2D  # wave by slot: the actor
    n_members: Ints
    starts: Ints2D  # wave by slot: where the row begins in the arrays below; it ends where the next begins
    sent: Bytes  # the value of the tie from the row's actor, plus 1; 0 if it is not in the likelihood
    received: Bytes
    sampled: bool
    alters: Slots  # if sampled
    weights: Singles  # if sampled: for how many pairs this one stands
    counts: bool
    directed: bool
    all_sent: Bytes2D  # unless sampled: the same codes in whole rows, (wave, actor) by actor
    all_received: Bytes2D


def pack(observed: Observed, weights: Iterable[NDArray[np.float32]] | None = None) -> Dyads:
    """All pairs, or those with a weight. `weights` gives a matrix for each wave, which is read above its diagonal."""
    n_waves, n_actors = observed.active.shape
    all_codes = (observed.values.astype(np.uint8) + np.uint8(1)) * observed.known
    members = np.zeros((n_waves, n_actors), np.int64)
    row_lengths = np.zeros((n_waves, 1 + n_actors), np.int64)  # after a 0, so that their running sums are the starts
    sent, received = [], []
    alters = [np.zeros(0, np.uint32)]
    kept_weights = [np.zeros(0, np.float32)]
    for wave, of_wave in enumerate([None] * n_waves if weights is None else weights):
        actors = np.flatnonzero(observed.active[wave])
        among_active = np.ix_(actors, actors)
        if of_wave is None:
            is_packed = _whole_rows(len(actors))
        else:
            of_wave = _widened(np.triu(of_wave[among_active], 1))
            is_packed = _filled_to_whole_vectors(of_wave > 0)
            alters.append(np.nonzero(is_packed)[1].astype(np.uint32))
            kept_weights.append(of_wave[is_packed].astype(np.float32))
        members[wave, : len(actors)] = actors
        row_lengths[wave, 1 : 1 + len(actors)] = is_packed.sum(axis=1)
        codes = all_codes[wave][among_active]
        sent.append(_widened(np.triu(codes))[is_packed])
        # An undirected tie counts once, as sent.
        received.append(_widened(np.triu(codes.T) * observed.directed)[is_packed])
    for_jumps = all_codes if weights is None else all_codes[:0]
    return Dyads(
        members=members,
        n_members=observed.active.sum(axis=1, dtype=np.int64),
        starts=np.cumsum(row_lengths).reshape(row_lengths.shape),
        sent=np.concatenate(sent),
        received=np.concatenate(received),
        sampled=weights is not None,
        alters=np.concatenate(alters),
        weights=np.concatenate(kept_weights),
        counts=observed.counts,
        directed=observed.directed,
        all_sent=_widened(for_jumps.reshape(-1, n_actors)),
        all_received=_widened(for_jumps.transpose(0, 2, 1).reshape(-1, n_actors) * observed.directed),
    )


def _whole_rows(n_slots: int) -> Mask:
    """Slot by padded slot: each row from the vector that holds the next slot on."""
    first_columns = (np.arange(n_slots) + 1) // N_SINGLES * N_SINGLES
    return np.arange(padded(n_slots, N_SINGLES)) >= first_columns[:, None]


def _filled_to_whole_vectors(is_chosen: Mask) -> Mask:
    """The chosen pairs, and in each row the first few others, whose weight is 0."""
    shortfall = -is_chosen.sum(axis=1) % N_SINGLES
    return is_chosen | (np.cumsum(~is_chosen, axis=1, dtype=np.int32) <= shortfall[:, None])


def _widened(matrix: NDArray[_Number]) -> NDArray[_Number]:
    """With columns of zeros, up to whole vectors."""
    wide = np.zeros((len(matrix), padded(matrix.shape[1], N_SINGLES)), matrix.dtype)
    wide[:, : matrix.shape[1]] = matrix
    return wide
