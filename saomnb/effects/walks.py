"""Walks over the neighbor lists that many effects share."""

from saomnb.jit.functions import inline
from saomnb.jit.records import Floats, Lists
from saomnb.state.ties import Ties


@inline
def fill(row: Floats, value: float) -> None:
    for alter in range(len(row)):
        row[alter] = value


@inline
def add_two_steps(first: Lists, second: Lists, ego: int, row: Floats) -> None:
    """Add to each entry the number of ways to reach it by a step of each kind."""
    for other in first[ego]:
        for alter in second[other]:
            row[alter] += 1.0


@inline
def reciprocated_degree(x: Ties, ego: int) -> int:
    count = 0
    for alter in x.alters[ego]:
        count += x.incoming[ego, alter]
    return count


@inline
def ratio(numerator: float, denominator: float) -> float:
    """A mean over nobody is 0."""
    return numerator / denominator if denominator != 0 else 0.0
