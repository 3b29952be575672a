"""Steps along ties, and other small pieces that the functions of many effects share."""

import math

from saomnb.effects.inputs import Inputs
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats, Lists
from saomnb.state.ties import Ties
from saomnb.state.values import same

# A step from one node to the next has a direction: along a tie, against one, along a mutual tie, or either way.
OUT, IN, MUTUAL, EITHER = range(4)
# It runs in the network `x` or `w` of `Inputs`. A bare direction is a step in `x`.
X_OUT, X_IN, X_MUTUAL, X_EITHER, W_OUT, W_IN, W_MUTUAL, W_EITHER = range(8)

# A sum of centered weights counts as 0 below this share of their sizes: that is all that rounding leaves of a true 0.
CANCELLED = 1e-12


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
def direction_of(step: int) -> int:
    return step & 3


@inline
def network_of(inputs: Inputs, step: int) -> Ties:
    return inputs.x if step < W_OUT else inputs.w


@inline
def candidates(inputs: Inputs, step: int) -> Lists:
    """Where a step can lead from each node, if it is not EITHER. Check each with `leads_to`."""
    network = network_of(inputs, step)
    return network.nominators if direction_of(step) == IN else network.alters


@inline
def leads_to(inputs: Inputs, step: int, node: int, candidate: int) -> bool:
    """A mutual step needs the tie back too; any other leads to all its candidates."""
    return direction_of(step) != MUTUAL or network_of(inputs, step).incoming[node, candidate] == 1


@inline
def reverse(step: int) -> int:
    """Swaps OUT and IN, in the same network."""
    return step ^ 1 if direction_of(step) < MUTUAL else step


@inline
def is_known(inputs: Inputs, node: int) -> bool:
    """A ministep takes a missing covariate at its filled-in value; a statistic leaves it out."""
    return not (inputs.in_statistic and inputs.v.missing[node])


@inline
def summand(inputs: Inputs, node: int) -> float:
    """What the node's covariate adds to a sum. Leaving out a missing one matters if it is not centered."""
    return inputs.v.value[node] if is_known(inputs, node) else 0.0


@inline
def are_same(inputs: Inputs, first: int, second: int) -> bool:
    """Whether two nodes are known to have the same covariate."""
    return (
        same(inputs.v, inputs.v.value[first], inputs.v.value[second])
        and is_known(inputs, first)
        and is_known(inputs, second)
    )


@inline
def differ(inputs: Inputs, first: int, second: int) -> bool:
    """Whether two nodes are known to differ in the covariate."""
    return (
        not same(inputs.v, inputs.v.value[first], inputs.v.value[second])
        and is_known(inputs, first)
        and is_known(inputs, second)
    )


@inline
def root_if_even(inputs: Inputs, value: float) -> float:
    """The usual meaning of the internal parameter: 2 and 4 ask for a square root."""
    return math.sqrt(max(value, 0.0)) if inputs.p == 2 or inputs.p == 4 else value


@inline
def geometric(inputs: Inputs, count: float) -> float:
    """1 + d + d^2 + ..., with this many terms; the decay d is the constant."""
    total = 0.0
    for _ in range(int(count)):
        total = 1.0 + inputs.constant * total
    return total
