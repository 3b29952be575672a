"""Effects of ego's degrees."""

import math

from saomnb.effects.arguments import DIRECTED, NETWORKS, TWO_MODE
from saomnb.effects.constants import own_indegree, own_outdegree, own_reciprocated_degree
from saomnb.effects.declaring import declare
from saomnb.effects.inputs import Inputs
from saomnb.effects.internal_parameter import ROOT_ON_REQUEST, one_of, only, whole_number
from saomnb.effects.network.degrees.popularity import degree_by_p
from saomnb.effects.network.families.one_degree import (
    ABOVE,
    CENTERED,
    INVERSE,
    IS_ABOVE,
    IS_ZERO,
    ROOT,
    ROOT_ABOVE,
    declare_activity,
)
from saomnb.effects.network.families.two_sums import FIRST_SUM, ONE, RETURNED, SECOND_SUM, TWO_SUMS
from saomnb.effects.walks import X_IN, X_MUTUAL, X_OUT, fill
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats


@inline
def _raised(degree: float, power: float) -> float:
    return degree * (degree if power == 2 else math.sqrt(degree))


@inline
def fill_by_degree(inputs: Inputs, ego: int, row: Floats, power: float) -> None:
    """The change in ego's outdegree to the power 1.5 or 2."""
    degree = float(inputs.x.outdegree[ego])
    fill(row, _raised(degree + 1, power) - _raised(degree, power))
    for alter in inputs.x.alters[ego]:
        row[alter] = _raised(degree, power) - _raised(degree - 1, power)


def _outdegree(inputs: Inputs, ego: int, row: Floats) -> None:
    fill(row, inputs.x.outdegree[ego])


def _root_outdegree(inputs: Inputs, ego: int, row: Floats) -> None:
    fill(row, math.sqrt(inputs.x.outdegree[ego]))


def _starting_outdegree(inputs: Inputs, ego: int, row: Floats) -> None:
    fill(row, inputs.x_start.outdegree[ego])


def _root_starting_outdegree(inputs: Inputs, ego: int, row: Floats) -> None:
    fill(row, math.sqrt(inputs.x_start.outdegree[ego]))


@declare(
    "outAct",
    kinds=NETWORKS,
    title="Outdegree activity",
    formula=r"x_{i+}^2",
    sentence="Actors who name many tend to name still more.",
    tags=("degree", "activity"),
    diagram="[i>j] i>h",
    shares=_outdegree,
    endowment=_starting_outdegree,
    creation=_starting_outdegree,
    reads="own ties",
    common=True,
)
def outdegree_activity(inputs: Inputs, ego: int, row: Floats) -> None:
    fill_by_degree(inputs, ego, row, 2.0)


@declare(
    "outActSqrt",
    kinds=NETWORKS,
    title="Outdegree activity (square root)",
    formula=r"x_{i+} \sqrt{x_{i+}}",
    sentence="Actors who name many tend to name still more, with diminishing returns.",
    tags=("degree", "activity"),
    diagram="[i>j] i>h",
    p=one_of(0, 1, default=1),
    shares=_root_outdegree,
    endowment=_root_starting_outdegree,
    creation=_root_starting_outdegree,
    reads="own ties",
    common=True,
)
def root_outdegree_activity(inputs: Inputs, ego: int, row: Floats) -> None:
    fill_by_degree(inputs, ego, row, 1.5)


def _starting_indegree(inputs: Inputs, ego: int, row: Floats) -> None:
    fill(row, inputs.x_start.indegree[ego])


@declare(
    "inAct",
    kinds=DIRECTED,
    title="Indegree activity",
    formula=r"x_{i+} x_{+i}",
    sentence="Actors whom many name tend to name many.",
    tags=("degree", "activity"),
    diagram="[i>j] h>i",
    interaction="ego",
    p=one_of(-1, 0, 1, default=1),
    shares=lambda inputs, ego, row: fill(
        row, degree_by_p(inputs, inputs.x.indegree[ego], inputs.x_start.indegree[ego])
    ),
    endowment=_starting_indegree,
    creation=_starting_indegree,
    reads="own ties",
    common=True,
)
def indegree_activity(inputs: Inputs, ego: int, row: Floats) -> None:
    fill(row, inputs.x.indegree[ego])


def _truncated_starting_degree(inputs: Inputs, ego: int, row: Floats) -> None:
    fill(row, float(int(inputs.x_start.outdegree[ego] - inputs.constant)))


TWO_SUMS.add(
    "outAct.c",
    title="Outdegree activity (centered)",
    formula=r"x_{i+} (x_{i+} - \bar d)",
    sentence="Actors who name many tend to name still more.",
    form={FIRST_SUM: ONE, SECOND_SUM: ONE},
    kinds=NETWORKS,
    constant=own_outdegree,
    endowment=_truncated_starting_degree,
    creation=_truncated_starting_degree,
    p=None,
)
TWO_SUMS.add(
    "reciAct",
    title="Reciprocated degree activity",
    formula=r"x_{i+} \sum_h x_{ih} x_{hi}",
    sentence="Actors with many mutual ties tend to name many; usually negative.",
    form={FIRST_SUM: ONE, SECOND_SUM: RETURNED},
    diagram="[i>j] i>h h>i",
    common=True,
)

declare_activity("inActSqrt", X_IN, ROOT, kinds=DIRECTED, one_sided="start", p=only(1), common=True)
declare_activity("inAct.c", X_IN, CENTERED, kinds=DIRECTED, constant=own_indegree, one_sided="start", p=only(1))
declare_activity("inIsDegree", X_IN, IS_ZERO, kinds=DIRECTED)

# Elementary forms, which have one value for all of ego's ties and so can interact with any effect.
for _name, _step, _transform, _kinds, _center in (
    ("inAct_ego", X_IN, CENTERED, DIRECTED, own_indegree),
    ("outAct_ego", X_OUT, CENTERED, NETWORKS, own_outdegree),
    ("reciAct_ego", X_MUTUAL, CENTERED, DIRECTED, own_reciprocated_degree),
    ("divIn_ego", X_IN, INVERSE, DIRECTED, None),
    ("divOut_ego", X_OUT, INVERSE, NETWORKS, None),
):
    declare_activity(_name, _step, _transform, kinds=_kinds, constant=_center, elementary=True, p=ROOT_ON_REQUEST)
for _name, _transform in (("outActMore_ego", ABOVE), ("outActSqrtMore_ego", ROOT_ABOVE), ("outMore_ego", IS_ABOVE)):
    declare_activity(_name, X_OUT, _transform, kinds=DIRECTED | TWO_MODE, elementary=True, p=whole_number(0, default=0))
