"""Effects of the alter's degrees."""

import math

from saomnb.effects.arguments import DIRECTED, NETWORKS, UNDIRECTED
from saomnb.effects.constants import own_indegree, own_outdegree
from saomnb.effects.declaring import declare, vary
from saomnb.effects.inputs import Inputs
from saomnb.effects.internal_parameter import ROOT_ON_REQUEST, one_of, only, whole_number
from saomnb.effects.network.families.one_degree import (
    ABOVE,
    BY_P,
    CENTERED,
    IS_ABOVE,
    ROOT,
    ROOT_ABOVE,
    declare_popularity,
)
from saomnb.effects.walks import X_IN, X_MUTUAL, X_OUT
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats


@inline
def indegree_with_tie(inputs: Inputs, ego: int, alter: int) -> float:
    return float(inputs.x.indegree[alter] + 1 - inputs.x.tie[ego, alter])


@declare(
    "inPop",
    kinds=NETWORKS,
    title="Indegree popularity",
    formula=r"\sum_j x_{ij} x_{+j}",
    sentence="Actors prefer ties to those whom many already name.",
    tags=("degree", "popularity"),
    diagram="[i>j] h>j",
    interaction="dyadic",
    common=True,
)
def indegree_popularity(inputs: Inputs, ego: int, row: Floats) -> None:
    for alter in range(len(row)):
        row[alter] = indegree_with_tie(inputs, ego, alter)


@declare(
    "inPopSqrt",
    kinds=NETWORKS,
    title="Indegree popularity (square root)",
    formula=r"\sum_j x_{ij} \sqrt{x_{+j}}",
    sentence="Actors prefer ties to those whom many already name, with diminishing returns.",
    tags=("degree", "popularity"),
    diagram="[i>j] h>j",
    common=True,
)
def root_indegree_popularity(inputs: Inputs, ego: int, row: Floats) -> None:
    for alter in range(len(row)):
        row[alter] = math.sqrt(indegree_with_tie(inputs, ego, alter))


@inline
def degree_by_p(inputs: Inputs, now: int, at_start: int) -> float:
    """The degree in a statistic: at the period's end for p=1, at its start for p=0, and their sum for p=-1."""
    return float(now * (inputs.p != 0) + at_start * (inputs.p <= 0))


def _alters_outdegrees(inputs: Inputs, ego: int, row: Floats) -> None:
    for alter in range(len(row)):
        row[alter] = degree_by_p(inputs, inputs.x.outdegree[alter], inputs.x_start.outdegree[alter])


@declare(
    "outPop",
    kinds=DIRECTED,
    title="Outdegree popularity",
    formula=r"\sum_j x_{ij} x_{j+}",
    sentence="Actors prefer ties to those who name many.",
    tags=("degree", "popularity"),
    diagram="[i>j] j>h",
    interaction="dyadic",
    p=one_of(-1, 0, 1, default=1),
    shares=_alters_outdegrees,
    common=True,
)
def outdegree_popularity(inputs: Inputs, ego: int, row: Floats) -> None:
    for alter in range(len(row)):
        row[alter] = inputs.x.outdegree[alter]


@declare(
    "outPopSqrt",
    kinds=DIRECTED,
    title="Outdegree popularity (square root)",
    formula=r"\sum_j x_{ij} \sqrt{x_{j+}}",
    sentence="Actors prefer ties to those who name many, with diminishing returns.",
    tags=("degree", "popularity"),
    diagram="[i>j] j>h",
    interaction="dyadic",
    p=only(1),
    common=True,
)
def root_outdegree_popularity(inputs: Inputs, ego: int, row: Floats) -> None:
    for alter in range(len(row)):
        row[alter] = math.sqrt(inputs.x.outdegree[alter])


vary("inPop", UNDIRECTED, interaction="")  # RSiena's type there

declare_popularity("inPop.c", X_IN, CENTERED, kinds=NETWORKS, constant=own_indegree)
vary("inPop.c", UNDIRECTED, interaction="")
declare_popularity(
    "inPop_dya", X_IN, CENTERED, kinds=NETWORKS, constant=own_indegree, elementary=True, p=ROOT_ON_REQUEST
)
declare_popularity("outPop.c", X_OUT, CENTERED, kinds=DIRECTED, constant=own_outdegree, p=only(1))
declare_popularity("outPopMore", X_OUT, ABOVE, kinds=DIRECTED, p=whole_number(1, default=1))
declare_popularity("outPopSqrtMore", X_OUT, ROOT_ABOVE, kinds=DIRECTED, p=whole_number(1, default=1))
declare_popularity("outPopThreshold", X_OUT, IS_ABOVE, kinds=DIRECTED, p=whole_number(1, default=1))
declare_popularity("reciPop", X_MUTUAL, BY_P, kinds=DIRECTED)
declare_popularity("reciPopSqrt", X_MUTUAL, ROOT, kinds=DIRECTED)
