"""Cycles of three and of four ties."""

import math

from saomnb.effects.arguments import ACTOR_VARIABLE, ALTER_VARIABLE, DIRECTED, NETWORKS
from saomnb.effects.declaring import Family, declare
from saomnb.effects.inputs import Inputs
from saomnb.effects.internal_parameter import ROOT_ON_REQUEST
from saomnb.effects.walks import add_two_steps, are_same, fill
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats, row_start

_CLOSURE = ("closure",)


@declare(
    "cycle3",
    kinds=DIRECTED,
    title="Three-cycles",
    formula=r"\sum_{j,h} x_{ij} x_{jh} x_{hi}",
    sentence="Actors prefer ties that close a cycle; a negative value points to hierarchy.",
    tags=_CLOSURE,
    diagram="[i>j] j>h h>i",
    scale={"directed": 1 / 3},
    reads="neighbors' ties",
    common=True,
)
def three_cycles(inputs: Inputs, ego: int, row: Floats) -> None:
    add_two_steps(inputs.x.nominators, inputs.x.nominators, ego, row)


# The place in the form, which says what cycles count. A four-cycle has two senders who both name two receivers.
COUNTED = 0
ALL, SAME_SENDERS, SAME_RECEIVERS = range(3)


@inline
def _add_cycles_by_sender(inputs: Inputs, ego: int, row: Floats) -> None:
    """Each choice that ego shares with another sender makes a cycle with any further choice of that sender."""
    counted, x = inputs.form[COUNTED], inputs.x
    n_shared = row_start(inputs.scratch, 0, x.n_actors)
    fill(n_shared, 0.0)
    add_two_steps(x.alters, x.nominators, ego, n_shared)
    for other in range(len(n_shared)):
        if n_shared[other] > 0 and other != ego and (counted == ALL or are_same(inputs, ego, other)):
            for alter in x.alters[other]:
                row[alter] += n_shared[other] - x.tie[ego, alter]


@inline
def _add_cycles_one_by_one(inputs: Inputs, ego: int, row: Floats, only_changed: bool) -> None:
    """The slower way, which sees each cycle's receivers and ties."""
    counted, x = inputs.form[COUNTED], inputs.x
    before, after = inputs.x_before.tie, inputs.x_after.tie
    for shared in x.alters[ego]:
        for other in x.nominators[shared]:
            if other == ego or (counted == SAME_SENDERS and not are_same(inputs, ego, other)):
                continue
            if only_changed and (
                before[ego, shared] == after[ego, shared] or before[other, shared] == after[other, shared]
            ):
                continue
            for alter in x.alters[other]:
                if alter != shared and (counted != SAME_RECEIVERS or are_same(inputs, shared, alter)):
                    row[alter] += not only_changed or before[other, alter] != after[other, alter]


@inline
def _take_roots(inputs: Inputs, ego: int, row: Floats) -> None:
    """For p=2. The statistic has the root for each tie, and a ministep that of all of ego's cycles."""
    if inputs.p != 2:
        return
    n_cycles = 0.0
    for alter in inputs.x.alters[ego]:
        n_cycles += row[alter] / 2
    for alter in range(len(row)):
        if inputs.in_statistic:
            row[alter] = 2 * math.sqrt(row[alter])
        else:
            without = max(n_cycles - inputs.x.tie[ego, alter] * row[alter], 0.0)
            row[alter] = math.sqrt(without + row[alter]) - math.sqrt(without)


def _four_cycles(inputs: Inputs, ego: int, row: Floats) -> None:
    """For each alter, the four-cycles that ego's tie to it is or would be part of."""
    if inputs.form[COUNTED] == SAME_RECEIVERS:
        _add_cycles_one_by_one(inputs, ego, row, False)
    else:
        _add_cycles_by_sender(inputs, ego, row)
    _take_roots(inputs, ego, row)


def _changed_cycles(inputs: Inputs, ego: int, row: Floats) -> None:
    """The same, of the cycles whose other ties all changed in the period."""
    _add_cycles_one_by_one(inputs, ego, row, True)
    _take_roots(inputs, ego, row)


_FOUR_CYCLES = Family(
    changes=_four_cycles, kinds=NETWORKS, tags=_CLOSURE, scale=dict.fromkeys(NETWORKS, 1 / 4), p=ROOT_ON_REQUEST
)
_FORMULA = r"\tfrac14 \sum_{j,k,h} x_{ij} x_{ik} x_{hj} x_{hk}"
_SHARE_MORE = "Actors who share one choice tend to share more"
_DIAGRAM = "[i>j] i>k h>j h>k"
_FOUR_CYCLES.add(
    "cycle4",
    title="Four-cycles",
    formula=_FORMULA,
    sentence=f"{_SHARE_MORE}.",
    form={COUNTED: ALL},
    diagram=_DIAGRAM,
    common=True,
)
_FOUR_CYCLES.add(
    "sharedPop",
    title="Shared popularity",
    formula=_FORMULA,
    sentence=f"{_SHARE_MORE}.",
    form={COUNTED: ALL},
    kinds=DIRECTED,
    diagram=_DIAGRAM,
)
for _name, _word, _nodes, _when, _argument, _counted in (
    ("sameXCycle4", "from", "ih", "if they have the same {0}", ACTOR_VARIABLE, SAME_SENDERS),
    ("sameInXCycle4", "to", "jk", "among those with the same {0} as that one", ALTER_VARIABLE, SAME_RECEIVERS),
):
    _FOUR_CYCLES.add(
        _name,
        title=f"Four-cycles {_word} the same covariate",
        formula=rf"{_FORMULA} I\{{v_{_nodes[0]} = v_{_nodes[1]}\}}",
        sentence=f"{_SHARE_MORE}, {_when}.",
        form={COUNTED: _counted},
        arguments=(_argument,),
        tags=("closure", "covariate", "categories"),
        diagram=f"{_DIAGRAM} *{_nodes}",
        endowment=_changed_cycles,
        creation=_changed_cycles,
    )
