"""Compiled counts of configurations in a network, given as a matrix of bytes that are 0 or 1."""

import itertools

import numpy as np
from numpy.typing import NDArray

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
# A triad's code is the sum of the bits of its arcs.
_BITS = {(0, 1): 1, (1, 0): 2, (0, 2): 4, (2, 0): 8, (1, 2): 16, (2, 1): 32}
_WORD_BITS = 64


def _triad_types() -> Ints:
    """For each code, the position of its type in `TRIADS`."""
    types = np.zeros(2 ** len(_BITS), np.int64)
    for position, example in enumerate(_EXAMPLES.values()):
        arcs = [(int(sender), int(receiver)) for sender, receiver in map(tuple, example.split())]
        for order in itertools.permutations(range(3)):
            code = sum(_BITS[order[sender], order[receiver]] for sender, receiver in arcs)
            types[code] = position
    return types


_TYPE_OF_CODE = _triad_types()


def _neighbor_lists(ties: Bytes2D, either_way: bool = False) -> tuple[Ints, Ints]:
    """`starts` and `neighbors`, such that those of ego are neighbors[starts[ego] : starts[ego + 1]]."""
    n_actors, n_alters = ties.shape
    cells = np.flatnonzero(ties.view(np.bool_))
    if either_way:
        egos, alters = np.divmod(cells, n_alters)
        cells = np.union1d(cells, alters * n_alters + egos)
    starts = np.searchsorted(cells, np.arange(n_actors + 1) * n_alters)
    return starts, cells % max(n_alters, 1)


def triad_census(ties: Bytes2D) -> Ints:
    """The number of triads of each type, in the order of `TRIADS`."""
    n_actors = len(ties)
    n_triads = n_actors * (n_actors - 1) * (n_actors - 2) // 6
    counts = np.zeros(len(TRIADS), np.int64)
    _count_triads_with_a_tie(ties, *_neighbor_lists(ties, either_way=True), _TYPE_OF_CODE, counts)
    counts[0] = n_triads - counts.sum()
    return counts


@allocating_kernel
def _count_triads_with_a_tie(ties: Bytes2D, starts: Ints, neighbors: Ints, type_of_code: Ints, counts: Ints) -> None:
    """Walk from each linked pair to the neighbors of either, and never through all the triads."""
    n_actors = len(ties)
    for first in range(n_actors):
        for second in neighbors[starts[first] : starts[first + 1]]:
            if second < first:
                continue
            pair = ties[first, second] + 2 * ties[second, first]
            n_linked_thirds = 0
            for member in (np.int64(first), second):
                for third in neighbors[starts[member] : starts[member + 1]]:
                    with_first = ties[first, third] + 2 * ties[third, first]
                    is_met_before = member == second and with_first != 0
                    if third in (first, second) or is_met_before:
                        continue
                    n_linked_thirds += 1
                    # A triad is counted from the first of its linked pairs.
                    if third > second or (third > first and not with_first):
                        with_second = ties[second, third] + 2 * ties[third, second]
                        counts[type_of_code[pair + 4 * with_first + 16 * with_second]] += 1
            counts[type_of_code[pair]] += n_actors - 2 - n_linked_thirds


def geodesics(ties: Bytes2D) -> Ints:
    """Ordered pairs by the length of their shortest path. Entry 0 has those without a path."""
    counts = _count_distances(*_neighbor_lists(ties))
    counts[0] = len(ties) * (len(ties) - 1) - counts.sum()
    return counts


@inline
def _count_bits(word: np.uint64) -> int:
    count = 0
    while word:
        word &= word - np.uint64(1)
        count += 1
    return count


@allocating_kernel
def _count_distances(starts: Ints, neighbors: Ints) -> Ints:
    """A breadth-first search from 64 sources at once, each with a bit of its own."""
    n_actors = len(starts) - 1
    counts = np.zeros(n_actors + 1, np.int64)
    frontier = np.zeros(n_actors, np.int64)
    next_frontier = np.zeros(n_actors, np.int64)
    for first_source in range(0, n_actors, _WORD_BITS):
        # For each actor, the sources that reach it: so far, in the last step, and in this one.
        seen = np.zeros(n_actors, np.uint64)
        fresh = np.zeros(n_actors, np.uint64)
        arriving = np.zeros(n_actors, np.uint64)
        n_frontier = min(_WORD_BITS, n_actors - first_source)
        for bit in range(n_frontier):
            source = first_source + bit
            frontier[bit] = source
            seen[source] = fresh[source] = np.uint64(1) << np.uint64(bit)
        distance = 0
        while n_frontier:
            distance += 1
            n_next = 0
            for actor in frontier[:n_frontier]:
                for alter in neighbors[starts[actor] : starts[actor + 1]]:
                    sources = fresh[actor] & ~seen[alter]
                    if sources and not arriving[alter]:
                        next_frontier[n_next] = alter
                        n_next += 1
                    arriving[alter] |= sources
            frontier, next_frontier = next_frontier, frontier
            n_frontier = n_next
            for actor in frontier[:n_frontier]:
                counts[distance] += _count_bits(arriving[actor])
                seen[actor] |= arriving[actor]
                fresh[actor] = arriving[actor]
                arriving[actor] = 0
    return counts


def shared_partners(ties: Bytes2D) -> Ints:
    """For each tie, the number of two-paths from its ego to its alter."""
    return _count_partners(ties, *_neighbor_lists(ties))


@allocating_kernel
def _count_partners(ties: Bytes2D, starts: Ints, neighbors: Ints) -> Ints:
    n_partners = np.zeros(len(neighbors), np.int64)
    for ego in range(len(ties)):
        for via in neighbors[starts[ego] : starts[ego + 1]]:
            for tie in range(starts[ego], starts[ego + 1]):
                n_partners[tie] += ties[via, neighbors[tie]]
    return n_partners


def shared_columns(ties: Bytes2D) -> NDArray[np.int32]:
    """For each pair of different actors in a two-mode network, the number of columns that both have."""
    return _count_shared_columns(len(ties), *_neighbor_lists(np.ascontiguousarray(ties.T)))


@allocating_kernel
def _count_shared_columns(n_actors: int, starts: Ints, actors: Ints) -> NDArray[np.int32]:
    n_shared = np.zeros((n_actors, n_actors), np.int32)
    for column in range(len(starts) - 1):
        members = actors[starts[column] : starts[column + 1]]
        for ego in members:
            for alter in members:
                n_shared[ego, alter] += ego != alter
    return n_shared
