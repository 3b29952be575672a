"""Compiled counts of configurations in a network, given as a matrix of bytes that are 0 or 1."""

import itertools

import numpy as np

from saomnb.jit.functions import allocating_kernel, inline
from saomnb.jit.records import Bytes2D, Ints

# Each triad type, by the arcs of one example among the actors 0, 1 and 2.
_EXAMPLES = {
    "003": "", "012": "01", "102": "01 10", "021D": "01 02", "021U": "10 20", "021C": "01 12",
    "111D": "01 10 21", "111U": "01 10 12", "030T": "01 12 02", "030C": "01 12 20", "201": "01 10 02 20",
    "120D": "01 10 20 21", "120U": "01 10 02 12", "120C": "01 10 02 21", "210": "01 10 02 20 12",
    "300": "01 10 02 20 12 21",
}  # fmt: skip
TRIADS = tuple(_EXAMPLES)
_BITS = {(0, 1): 1, (1, 0): 2, (0, 2): 4, (2, 0): 8, (1, 2): 16, (2, 1): 32}


def _triad_types() -> Ints:
    types = np.zeros(64, np.int64)
    for number, arcs in enumerate(_EXAMPLES.values()):
        for order in itertools.permutations(range(3)):
            types[sum(_BITS[order[int(arc[0])], order[int(arc[1])]] for arc in arcs.split())] = number
    return types


_TYPES = _triad_types()


def _neighbors(x: Bytes2D, either_way: bool = False) -> tuple[Ints, Ints]:
    """Actor i's neighbors are items[starts[i]:starts[i + 1]]."""
    n_actors, n_alters = x.shape
    cells = np.flatnonzero(x.view(np.bool_))
    if either_way:
        egos, alters = np.divmod(cells, n_alters)
        cells = np.union1d(cells, alters * n_alters + egos)
    return np.searchsorted(cells, np.arange(n_actors + 1) * n_alters), cells % max(n_alters, 1)


@allocating_kernel
def _connected_triads(x: Bytes2D, starts: Ints, items: Ints, types: Ints, counts: Ints) -> None:
    n = len(x)
    for i in range(n):
        for j in items[starts[i] : starts[i + 1]]:
            if j < i:
                continue
            dyad, n_linked = x[i, j] + 2 * x[j, i], 0
            for owner in (np.int64(i), j):
                for k in items[starts[owner] : starts[owner + 1]]:
                    with_i = x[i, k] + 2 * x[k, i]
                    if k in (i, j) or (owner == j and with_i):
                        continue
                    n_linked += 1
                    # A triad is counted from the first of its linked pairs.
                    if k > j or (k > i and not with_i):
                        counts[types[dyad + 4 * with_i + 16 * (x[j, k] + 2 * x[k, j])]] += 1
            counts[types[dyad]] += n - 2 - n_linked


def triad_census(x: Bytes2D) -> Ints:
    """In the order of `TRIADS`."""
    n, counts = len(x), np.zeros(16, np.int64)
    _connected_triads(x, *_neighbors(x, either_way=True), _TYPES, counts)
    counts[0] = n * (n - 1) * (n - 2) // 6 - counts.sum()
    return counts


@inline
def _count_bits(word: np.uint64) -> int:
    count = 0
    while word:
        word &= word - np.uint64(1)
        count += 1
    return count


@allocating_kernel
def _count_distances(starts: Ints, items: Ints) -> Ints:
    """A breadth-first search from 64 sources at once, each with a bit of its own."""
    n = len(starts) - 1
    counts, frontier, next_frontier = np.zeros(n + 1, np.int64), np.zeros(n, np.int64), np.zeros(n, np.int64)
    for first in range(0, n, 64):
        seen, fresh, arriving = np.zeros(n, np.uint64), np.zeros(n, np.uint64), np.zeros(n, np.uint64)
        size, distance = min(64, n - first), 0
        for at in range(size):
            frontier[at] = first + at
            seen[first + at] = fresh[first + at] = np.uint64(1) << np.uint64(at)
        while size:
            n_next, distance = 0, distance + 1
            for actor in frontier[:size]:
                for alter in items[starts[actor] : starts[actor + 1]]:
                    sources = fresh[actor] & ~seen[alter]
                    if sources and not arriving[alter]:
                        next_frontier[n_next] = alter
                        n_next += 1
                    arriving[alter] |= sources
            frontier, next_frontier, size = next_frontier, frontier, n_next
            for actor in frontier[:size]:
                counts[distance] += _count_bits(arriving[actor])
                seen[actor] |= arriving[actor]
                fresh[actor], arriving[actor] = arriving[actor], 0
    return counts


def geodesics(x: Bytes2D) -> Ints:
    """Ordered pairs by the length of their shortest path. Entry 0 has those without a path."""
    counts = _count_distances(*_neighbors(x))
    counts[0] = len(x) * (len(x) - 1) - counts.sum()
    return counts


@allocating_kernel
def _count_partners(x: Bytes2D, starts: Ints, items: Ints) -> Ints:
    partners = np.zeros(len(items), np.int64)
    for ego in range(len(x)):
        for via in items[starts[ego] : starts[ego + 1]]:
            for tie in range(starts[ego], starts[ego + 1]):
                partners[tie] += x[via, items[tie]]
    return partners


def shared_partners(x: Bytes2D) -> Ints:
    """For each tie, the number of two-paths beside it."""
    return _count_partners(x, *_neighbors(x))


@allocating_kernel
def _count_shared_columns(n_actors: int, starts: Ints, items: Ints) -> np.ndarray:
    shared = np.zeros((n_actors, n_actors), np.int32)
    for column in range(len(starts) - 1):
        members = items[starts[column] : starts[column + 1]]
        for ego in members:
            for alter in members:
                shared[ego, alter] += ego != alter
    return shared


def shared_columns(x: Bytes2D) -> np.ndarray:
    """For each pair of different actors in a two-mode network."""
    return _count_shared_columns(len(x), *_neighbors(np.ascontiguousarray(x.T)))
