"""A tie's value from the degrees of both ego and alter, or from the alter's position in another network."""

from saomnb.effects.declaring import Family
from saomnb.effects.inputs import Inputs
from saomnb.effects.internal_parameter import ROOT_BY_DEFAULT
from saomnb.effects.walks import root_if_even
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats

MEASURE = 0  # the place in the form
# In the dependent network: ego's indegree times the alter's outdegree, or times the alter's indegree.
IN_OUT, IN_IN = range(2)
# In the other network: ego's indegree times the alter's, or times the tie; the gap between the two outdegrees; the
# alter's indegree by ties that are in both networks; the alter's betweenness.
BOTH_IN, TIE_BY_IN, OUT_GAP, DOUBLE_IN, BETWEEN = range(2, 7)


@inline
def _of_pair(inputs: Inputs, measure: int, ego: int, alter: int) -> float:
    x, w = inputs.x, inputs.w
    if measure <= IN_IN:
        theirs = x.outdegree[alter] if measure == IN_OUT else x.indegree[alter] + 1 - x.tie[ego, alter]
        return root_if_even(inputs, float(x.indegree[ego] * theirs))
    if measure <= TIE_BY_IN:
        center = root_if_even(inputs, inputs.constant)
        factor = root_if_even(inputs, float(w.indegree[alter])) - center if measure == BOTH_IN else w.tie[ego, alter]
        return (root_if_even(inputs, float(w.indegree[ego])) - center) * factor
    if measure == OUT_GAP:
        return abs(root_if_even(inputs, float(w.outdegree[ego])) - root_if_even(inputs, float(w.outdegree[alter])))
    count = 0
    if measure == BETWEEN:
        for source in w.nominators[alter]:
            for target in w.alters[alter]:
                count += source != target and not w.tie[source, target]
    elif w.tie[ego, alter]:
        for other in w.nominators[alter]:
            count += other == ego or x.tie[other, alter] == 1
    return root_if_even(inputs, float(count))


def _by_pair(inputs: Inputs, ego: int, row: Floats) -> None:
    for alter in range(len(row)):
        row[alter] = _of_pair(inputs, inputs.form[MEASURE], ego, alter)


PAIR_POSITIONS = Family(changes=_by_pair, p=ROOT_BY_DEFAULT)
