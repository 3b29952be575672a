"""Compiled counts of configurations in a network, given as a matrix of bytes."""

import itertools

import numpy as np

from saomnb.jit.functions import allocating_kernel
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


@allocating_kernel
def _neighbors(x: Bytes2D, either_way: bool) -> tuple[Ints, Ints]:
    """Actor i's neighbors are items[starts[i]:starts[i + 1]]."""
    n_actors, n_alters = x.shape
    starts, items = np.zeros(n_actors + 1, np.int64), np.empty(n_actors * n_alters, np.int64)
    end = 0
    for ego in range(n_actors):
        for alter in range(n_alters):
            if x[ego, alter] or (either_way and x[alter, ego]):
                items[end] = alter
                end += 1
        starts[ego + 1] = end
    return starts, items


@allocating_kernel
def _connected_triads(x: Bytes2D, types: Ints, counts: Ints) -> None:
    n = len(x)
    starts, items = _neighbors(x, True)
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
    _connected_triads(x, _TYPES, counts)
    counts[0] = n * (n - 1) * (n - 2) // 6 - counts.sum()
    return counts


@allocating_kernel
def geodesics(x: Bytes2D) -> Ints:
    """Ordered pairs by the length of their shortest path. Entry 0 has those without a path."""
    n = len(x)
    starts, items = _neighbors(x, False)
    counts, distance, queue = np.zeros(n + 1, np.int64), np.zeros(n, np.int64), np.zeros(n, np.int64)
    for source in range(n):
        for actor in range(n):
            distance[actor] = -1
        distance[source], queue[0], head, tail = 0, source, 0, 1
        while head < tail:
            actor = queue[head]
            head += 1
            for alter in items[starts[actor] : starts[actor + 1]]:
                if distance[alter] < 0:
                    distance[alter], queue[tail] = distance[actor] + 1, alter
                    counts[distance[alter]] += 1
                    tail += 1
        counts[0] += n - tail
    return counts


@allocating_kernel
def two_paths(first: Bytes2D, second: Bytes2D) -> np.ndarray:
    """The matrix product, by walking ties."""
    starts, items = _neighbors(second, False)
    paths = np.zeros((len(first), second.shape[1]), np.int64)
    for ego in range(len(first)):
        for via in range(len(second)):
            if first[ego, via]:
                for alter in items[starts[via] : starts[via + 1]]:
                    paths[ego, alter] += 1
    return paths
