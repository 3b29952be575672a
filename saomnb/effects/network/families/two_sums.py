"""Products of two sums over ego's ties: the squared outdegree, and its relatives in which ties count unequally."""

import math

from saomnb.effects.arguments import DIRECTED
from saomnb.effects.declaring import Family
from saomnb.effects.inputs import Inputs
from saomnb.effects.internal_parameter import ROOT_ON_REQUEST
from saomnb.effects.walks import are_same, differ, root_if_even, summand
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats
from saomnb.state.values import same

# The places in the form.
FIRST_SUM, SECOND_SUM = range(2)
# What a tie adds to a sum. EQUAL and UNEQUAL are SAME and DIFFERENT with a missing value at its mean, and DOUBLE
# asks for the same tie in the other network.
ONE, RETURNED, VALUE, SAME, DIFFERENT, SAME_RETURNED, DIFFERENT_RETURNED = range(7)
EQUAL, UNEQUAL, DOUBLE, OUTDEGREE, INDEGREE = range(7, 12)


@inline
def worth(inputs: Inputs, summed: int, ego: int, alter: int) -> float:
    """What ego's tie to this alter adds to a sum, or would add."""
    if summed <= RETURNED:
        return float(inputs.x.incoming[ego, alter]) if summed == RETURNED else 1.0
    if summed == VALUE:
        return summand(inputs, alter)
    if summed <= DIFFERENT_RETURNED:
        fits = are_same(inputs, ego, alter) if summed in (SAME, SAME_RETURNED) else differ(inputs, ego, alter)
        return 1.0 if fits and (summed <= DIFFERENT or inputs.x.incoming[ego, alter]) else 0.0
    if summed <= UNEQUAL:
        is_equal = same(inputs.v, inputs.v.value[ego], inputs.v.value[alter])
        return 1.0 if is_equal == (summed == EQUAL) else 0.0
    if summed == DOUBLE:
        return float(inputs.w.tie[ego, alter])
    degree = (
        inputs.x.outdegree[alter] if summed == OUTDEGREE else inputs.x.indegree[alter] + 1 - inputs.x.tie[ego, alter]
    )
    return root_if_even(inputs, float(degree))


def _product_of_sums(inputs: Inputs, ego: int, row: Floats) -> None:
    """The first sum times a factor: the second sum, or for p=2 its root, less the constant."""
    in_first = inputs.form[FIRST_SUM]
    in_second = inputs.form[SECOND_SUM]
    takes_root = inputs.p == 2 or inputs.p == 3
    if inputs.p == 3:  # crossXOutAct then takes the root of the other sum
        in_first, in_second = in_second, in_first
    first = second = 0.0
    for alter in inputs.x.alters[ego]:
        first += worth(inputs, in_first, ego, alter)
        second += worth(inputs, in_second, ego, alter)
    factor = (math.sqrt(second) if takes_root else second) - inputs.constant
    for alter in range(len(row)):
        own = worth(inputs, in_first, ego, alter)
        if inputs.in_statistic:
            row[alter] = own * factor
        else:
            sign = 1.0 - 2.0 * inputs.x.tie[ego, alter]  # a toggle adds the tie (1) or drops it (-1)
            toggled_second = second + sign * worth(inputs, in_second, ego, alter)
            toggled_factor = (math.sqrt(max(toggled_second, 0.0)) if takes_root else toggled_second) - inputs.constant
            row[alter] = sign * ((first + sign * own) * toggled_factor - first * factor)


TWO_SUMS = Family(
    changes=_product_of_sums, kinds=DIRECTED, tags=("degree", "activity"), diagram="[i>j] i>h", p=ROOT_ON_REQUEST
)
