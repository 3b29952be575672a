"""Walks over the neighbor lists that many effects share."""

import math

from saomnb.effects.inputs import Inputs
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats, Lists
from saomnb.state.ties import Ties
from saomnb.state.values import same

# A step from one node to the next: along which network of `Inputs`, and in which direction.
OUT, IN, MUTUAL, EITHER = range(4)
X_OUT, X_IN, X_MUTUAL, X_EITHER, W_OUT, W_IN, W_MUTUAL, W_EITHER = range(8)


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


@inline
def network_of(t: Inputs, step: int) -> Ties:
    return t.x if step < W_OUT else t.w


@inline
def candidates(t: Inputs, step: int) -> Lists:
    """Where a step can lead from each node, if it is not EITHER. Check each with `leads_to`."""
    network = network_of(t, step)
    return network.nominators if step & 3 == IN else network.alters


@inline
def leads_to(t: Inputs, step: int, node: int, candidate: int) -> bool:
    return step & 3 != MUTUAL or network_of(t, step).incoming[node, candidate] == 1


@inline
def reverse(step: int) -> int:
    return step ^ 1 if step & 3 < MUTUAL else step


@inline
def is_known(t: Inputs, node: int) -> bool:
    """A ministep takes a missing covariate at its filled-in value; a statistic leaves it out."""
    return not (t.in_statistic and t.v.missing[node])


@inline
def summand(t: Inputs, node: int) -> float:
    """What the node's covariate adds to a sum. Leaving out a missing one matters if it is not centered."""
    return t.v.value[node] if is_known(t, node) else 0.0


@inline
def are_same(t: Inputs, first: int, second: int) -> bool:
    return same(t.v, t.v.value[first], t.v.value[second]) and is_known(t, first) and is_known(t, second)


@inline
def differ(t: Inputs, first: int, second: int) -> bool:
    return not same(t.v, t.v.value[first], t.v.value[second]) and is_known(t, first) and is_known(t, second)


@inline
def root_if_even(t: Inputs, value: float) -> float:
    """The usual meaning of the internal parameter: 2 and 4 ask for a square root."""
    return math.sqrt(max(value, 0.0)) if t.p == 2 or t.p == 4 else value


@inline
def geometric(t: Inputs, count: float) -> float:
    """1 + d + d^2 + ..., with this many terms; the decay d is the constant."""
    total = 0.0
    for _ in range(int(count)):
        total = 1.0 + t.constant * total
    return total
