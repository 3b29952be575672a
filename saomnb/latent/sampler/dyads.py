"""The pairs of actors in the likelihood, packed for the compiled loop: all of them, or cases and controls."""

from collections.abc import Iterable
from typing import Annotated

import numpy as np
from numba import types
from numpy.typing import NDArray

from saomnb.jit.lanes import N_SINGLES, padded
from saomnb.jit.records import Bytes, Bytes2D, Ints, Ints2D, Record, Singles
from saomnb.latent.known_ties import Array, Observed

Slots = Annotated[NDArray[np.uint32], types.uint32[::1]]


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


def pack(observed: Observed, weights: Iterable[Array] | None = None) -> Dyads:
    """`weights` gives a matrix for each wave, which above its diagonal is 0 for the pairs to leave out."""
    active = observed.active
    n_waves, n_actors = active.shape
    members, lengths = np.zeros((n_waves, n_actors), np.int64), np.zeros((n_waves, n_actors + 1), np.int64)
    all_codes = (observed.values.astype(np.uint8) + 1) * observed.known
    sent, received, alters, kept_weights = [], [], [np.zeros(0, np.uint32)], [np.zeros(0, np.float32)]
    for wave, weight in enumerate([None] * n_waves if weights is None else weights):
        actors = np.flatnonzero(active[wave])
        size, among = len(actors), np.ix_(actors, actors)
        members[wave, :size] = actors
        codes = all_codes[wave][among]
        forward, backward = _widened(np.triu(codes)), _widened(np.triu(codes.T) * observed.directed)
        columns = np.arange(padded(size, N_SINGLES))
        if weight is None:
            chosen = columns >= (np.arange(size)[:, None] + 1) // N_SINGLES * N_SINGLES
        else:
            weight = _widened(np.triu(weight[among], 1))
            chosen = weight > 0
            # A row is filled up with pairs of weight 0.
            shortfall = -chosen.sum(axis=1) % N_SINGLES
            chosen |= np.cumsum(~chosen, axis=1, dtype=np.int32) <= shortfall[:, None]
            alters.append(np.nonzero(chosen)[1].astype(np.uint32))
            kept_weights.append(weight[chosen].astype(np.float32))
        lengths[wave, 1 : size + 1] = chosen.sum(axis=1)
        sent.append(forward[chosen])
        received.append(backward[chosen])
    whole = all_codes if weights is None else all_codes[:0]
    return Dyads(
        members=members,
        n_members=active.sum(axis=1, dtype=np.int64),
        starts=np.cumsum(lengths).reshape(lengths.shape),
        sent=np.concatenate(sent),
        received=np.concatenate(received),
        sampled=weights is not None,
        alters=np.concatenate(alters),
        weights=np.concatenate(kept_weights),
        counts=observed.counts,
        directed=observed.directed,
        all_sent=_widened(whole.reshape(-1, n_actors)),
        all_received=_widened(whole.transpose(0, 2, 1).reshape(-1, n_actors) * observed.directed),
    )


def _widened(matrix: Array) -> Array:
    wide = np.zeros((len(matrix), padded(matrix.shape[1], N_SINGLES)), matrix.dtype)
    wide[:, : matrix.shape[1]] = matrix
    return wide
