"""A network as compiled code sees it: a matrix, its transpose and neighbor lists, kept in step.

An arc is one direction of a tie. An undirected network holds both.
"""

import numpy as np
from numpy.typing import NDArray

from saomnb.jit.functions import inline, kernel
from saomnb.jit.lanes import N_DOUBLES
from saomnb.jit.records import Bytes2D, Ints, Lists, Record
from saomnb.state.values import Wave

# What is known of a tie variable in one period: the bits of a cell. FIXED must stay the lowest bit.
FIXED = 1  # no ministep may change it
UNOBSERVED = 2  # missing at either end, so left out of the statistics
PINNED = 4  # its value at the end is given, whatever the simulation did
UNCOUNTED = UNOBSERVED | PINNED  # no part of the observed amount of change


class Ties(Record):
    """`tie[i, j]` is `incoming[j, i]`. `alters[i]` and `nominators[j]` list those above 0, in no fixed order."""

    n_actors: int
    n_alters: int
    symmetric: bool
    one_mode: bool
    tie: Bytes2D
    incoming: Bytes2D
    alters: Lists
    nominators: Lists
    outdegree: Ints
    indegree: Ints


def _byte_matrix(n_rows: int, n_columns: int) -> NDArray[np.uint8]:
    # The spare bytes let a vector load run past the end of the last row.
    memory = np.zeros(n_rows * n_columns + N_DOUBLES, np.uint8)
    return memory[: n_rows * n_columns].reshape(n_rows, n_columns)


def empty_ties(n_actors: int, n_alters: int, kind: str) -> Ties:
    """A network without ties. Its degrees are the very arrays that hold the lengths of its lists."""
    outdegree = np.zeros(n_actors, np.int64)
    indegree = np.zeros(n_alters, np.int64)
    return Ties(
        n_actors=n_actors,
        n_alters=n_alters,
        symmetric=kind == "undirected",
        one_mode=kind != "two-mode",
        tie=_byte_matrix(n_actors, n_alters),
        incoming=_byte_matrix(n_alters, n_actors),
        alters=Lists(items=np.empty((n_actors, n_alters), np.uint16), lengths=outdegree),
        nominators=Lists(items=np.empty((n_alters, n_actors), np.uint16), lengths=indegree),
        outdegree=outdegree,
        indegree=indegree,
    )


def ties_from(matrix: NDArray[np.uint8], kind: str) -> Ties:
    x = empty_ties(matrix.shape[0], matrix.shape[1], kind)
    set_ties(x, matrix)
    return x


def set_ties(x: Ties, matrix: Wave) -> None:
    """Replace all ties by those of the matrix."""
    _read_matrix(x, np.require(matrix, np.uint8, ["C", "W"]))


@inline
def add_arc(x: Ties, ego: int, alter: int) -> None:
    """Add one direction of a tie that is absent."""
    x.tie[ego, alter] = 1
    x.incoming[alter, ego] = 1
    x.alters.items[ego, x.outdegree[ego]] = alter
    x.nominators.items[alter, x.indegree[alter]] = ego
    x.outdegree[ego] += 1
    x.indegree[alter] += 1


@inline
def _unlist(lists: Lists, owner: int, item: int) -> None:
    items = lists[owner]
    last = len(items) - 1
    position = 0
    while position < last and items[position] != item:
        position += 1
    items[position] = items[last]  # the last item fills the hole
    lists.lengths[owner] = last


@inline
def toggle_arc(x: Ties, ego: int, alter: int) -> None:
    if x.tie[ego, alter]:
        x.tie[ego, alter] = 0
        x.incoming[alter, ego] = 0
        _unlist(x.alters, ego, alter)
        _unlist(x.nominators, alter, ego)
    else:
        add_arc(x, ego, alter)


@inline
def toggle(x: Ties, ego: int, alter: int) -> None:
    """Create or drop a tie; in an undirected network, both its directions."""
    for _ in range(1 + x.symmetric):  # a loop, so that the code is inlined only once
        toggle_arc(x, ego, alter)
        ego, alter = alter, ego


@inline
def set_arc(x: Ties, ego: int, alter: int, value: int) -> None:
    """Give one direction of a tie any value."""
    if (x.tie[ego, alter] > 0) != (value > 0):
        toggle_arc(x, ego, alter)
    x.tie[ego, alter] = x.incoming[alter, ego] = value


@inline
def shift_tie(x: Ties, ego: int, alter: int, change: int) -> None:
    """Add to a tie's value; in an undirected network, in both its directions."""
    for _ in range(1 + x.symmetric):
        set_arc(x, ego, alter, x.tie[ego, alter] + change)
        ego, alter = alter, ego


@inline
def clear(x: Ties) -> None:
    """Drop every tie, at a cost in proportion to their number."""
    for ego in range(x.n_actors):
        for alter in x.alters[ego]:
            x.tie[ego, alter] = 0
            x.incoming[alter, ego] = 0
        x.outdegree[ego] = 0
    for alter in range(x.n_alters):
        x.indegree[alter] = 0


@kernel
def _read_matrix(x: Ties, matrix: Bytes2D) -> None:
    clear(x)
    for ego in range(x.n_actors):
        for alter in range(x.n_alters):
            if matrix[ego, alter]:
                set_arc(x, ego, alter, matrix[ego, alter])


NO_TIES = empty_ties(0, 0, "two-mode")
