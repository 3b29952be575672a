"""Effects of the degrees of ego and alter together: their products, and in an undirected network their sum."""

import math

from saomnb.effects.arguments import DIRECTED, NETWORKS, UNDIRECTED
from saomnb.effects.constants import own_outdegree
from saomnb.effects.declaring import declare
from saomnb.effects.inputs import Inputs
from saomnb.effects.internal_parameter import ROOT_BY_DEFAULT, one_of, only
from saomnb.effects.network.degrees.activity import fill_by_degree
from saomnb.effects.network.degrees.popularity import indegree_with_tie
from saomnb.effects.network.families.pair_positions import IN_IN, IN_OUT, MEASURE, PAIR_POSITIONS
from saomnb.effects.network.families.two_sums import FIRST_SUM, INDEGREE, ONE, OUTDEGREE, SECOND_SUM, TWO_SUMS
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats
from saomnb.state.ties import Ties

_BY_OUTDEGREE = TWO_SUMS.but(tags=("degree", "assortativity"), p=ROOT_BY_DEFAULT)
_BY_OUTDEGREE.add(
    "outOutAss",
    title="Outdegree-outdegree assortativity",
    formula=r"\sum_j x_{ij} (x_{i+} x_{j+})^{1/p}",
    sentence="Actors who name many prefer ties to those who name many.",
    form={FIRST_SUM: OUTDEGREE, SECOND_SUM: ONE},
    diagram="[i>j] i>h j>k",
)
_BY_OUTDEGREE.add(
    "outInAss",
    title="Outdegree-indegree assortativity",
    formula=r"\sum_j x_{ij} (x_{i+} x_{+j})^{1/p}",
    sentence="Actors who name many prefer ties to those who are named by many.",
    form={FIRST_SUM: INDEGREE, SECOND_SUM: ONE},
    kinds=NETWORKS,
    diagram="[i>j] i>h k>j",
    common=True,
)

_BY_INDEGREE = PAIR_POSITIONS.but(kinds=DIRECTED, tags=("degree", "assortativity"))
_BY_INDEGREE.add(
    "inOutAss",
    title="Indegree-outdegree assortativity",
    formula=r"\sum_j x_{ij} (x_{+i}\, x_{j+})^{1/p}",
    sentence="Actors whom many name prefer ties to those who name many.",
    form={MEASURE: IN_OUT},
    diagram="[i>j] h>i j>k",
    interaction="dyadic",
)
_BY_INDEGREE.add(
    "inInAss",
    title="Indegree-indegree assortativity",
    formula=r"\sum_j x_{ij} (x_{+i}\, x_{+j})^{1/p}",
    sentence="Actors whom many name prefer ties to others whom many name.",
    form={MEASURE: IN_IN},
    diagram="[i>j] h>i k>j",
)


@inline
def _degree_sums(x: Ties, p: float, ego: int, row: Floats) -> None:
    for alter in range(len(row)):
        own, theirs = float(x.outdegree[ego]), float(x.outdegree[alter])
        row[alter] = math.sqrt(own) + math.sqrt(theirs) if p == 2 else own + theirs


@declare(
    "degPlus",
    kinds=UNDIRECTED,
    title="Degree activity plus popularity",
    formula=r"\sum_j x_{ij} (x_{i+} + x_{j+})",
    sentence="Ties form between actors who have many (with p=2, by the square roots of their degrees).",
    tags=("degree",),
    diagram="[i>j] i>h j>k",
    p=one_of(1, 2, default=1),
    shares=lambda inputs, ego, row: _degree_sums(inputs.x, inputs.p, ego, row),
    creation=lambda inputs, ego, row: _degree_sums(inputs.x_start, inputs.p, ego, row),
    common=True,
)
def degree_plus(inputs: Inputs, ego: int, row: Floats) -> None:
    fill_by_degree(inputs, ego, row, 1.5 if inputs.p == 2 else 2.0)
    for alter in range(len(row)):
        degree = indegree_with_tie(inputs, ego, alter)
        row[alter] += math.sqrt(degree) if inputs.p == 2 else degree


@declare(
    "degPlus.c",
    kinds=UNDIRECTED,
    title="Degree activity plus popularity (centered)",
    formula=r"\sum_j x_{ij} (x_{i+} + x_{j+} - 2 \bar d)",
    sentence="Ties form between actors who have many.",
    tags=("degree",),
    diagram="[i>j] i>h j>k",
    constant=own_outdegree,
    p=only(1),
)
def centered_degree_plus(inputs: Inputs, ego: int, row: Floats) -> None:
    for alter in range(len(row)):
        absent = 1 - inputs.x.tie[ego, alter]
        own = inputs.x.outdegree[ego] + absent
        row[alter] = (
            (own if inputs.in_statistic else 2 * own - 1) + inputs.x.indegree[alter] + absent - 2 * inputs.constant
        )
