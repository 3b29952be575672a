"""Density, reciprocity, and effects of the degrees of ego and alter."""

import math

from saomnb.effects.arguments import DIRECTED, NETWORKS, UNDIRECTED
from saomnb.effects.declaration import declare, one_of, vary
from saomnb.effects.inputs import Inputs, flat
from saomnb.effects.walks import fill
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats
from saomnb.state.ties import Ties


@declare(
    "density",
    NETWORKS,
    title="Outdegree (density)",
    formula=r"\sum_j x_{ij}",
    sentence="Actors tend to have ties rather than not; like an intercept, and usually negative.",
    tags=("basic",),
    diagram="[i>j]",
    interaction="dyadic",
    scale={"undirected": 1 / 2},
)
@flat
def density(t: Inputs, ego: int, row: Floats) -> None:
    fill(row, 1.0)


@declare(
    "recip",
    DIRECTED,
    title="Reciprocity",
    formula=r"\sum_j x_{ij} x_{ji}",
    sentence="Actors prefer ties to those who name them.",
    tags=("basic",),
    diagram="[i>j] j>i",
    interaction="dyadic",
)
def reciprocity(t: Inputs, ego: int, row: Floats) -> None:
    for alter in t.x.nominators[ego]:
        row[alter] = 1.0


@inline
def _indegree_with_tie(t: Inputs, ego: int, alter: int) -> float:
    return float(t.x.indegree[alter] + 1 - t.x.tie[ego, alter])


@declare(
    "inPop",
    NETWORKS,
    title="Indegree popularity",
    formula=r"\sum_j x_{ij} x_{+j}",
    sentence="Actors prefer ties to those whom many already name.",
    tags=("degree", "popularity"),
    diagram="[i>j] h>j",
    interaction="dyadic",
)
def indegree_popularity(t: Inputs, ego: int, row: Floats) -> None:
    for alter in range(len(row)):
        row[alter] = _indegree_with_tie(t, ego, alter)


@declare(
    "inPopSqrt",
    NETWORKS,
    title="Indegree popularity (square root)",
    formula=r"\sum_j x_{ij} \sqrt{x_{+j}}",
    sentence="Actors prefer ties to those whom many already name, with diminishing returns.",
    tags=("degree", "popularity"),
    diagram="[i>j] h>j",
)
def root_indegree_popularity(t: Inputs, ego: int, row: Floats) -> None:
    for alter in range(len(row)):
        row[alter] = math.sqrt(_indegree_with_tie(t, ego, alter))


@inline
def _when_p_says(t: Inputs, now: int, at_start: int) -> float:
    """The degree in a statistic: at the period's end for p=1, at its start for p=0, and their sum for p=-1."""
    return float(now * (t.p != 0) + at_start * (t.p <= 0))


def _alters_outdegrees(t: Inputs, ego: int, row: Floats) -> None:
    for alter in range(len(row)):
        row[alter] = _when_p_says(t, t.x.outdegree[alter], t.x_start.outdegree[alter])


@declare(
    "outPop",
    DIRECTED,
    title="Outdegree popularity",
    formula=r"\sum_j x_{ij} x_{j+}",
    sentence="Actors prefer ties to those who name many.",
    tags=("degree", "popularity"),
    diagram="[i>j] j>h",
    interaction="dyadic",
    p=1,
    p_rule=one_of(-1, 0, 1),
    shares=_alters_outdegrees,
)
def outdegree_popularity(t: Inputs, ego: int, row: Floats) -> None:
    for alter in range(len(row)):
        row[alter] = t.x.outdegree[alter]


@declare(
    "outPopSqrt",
    DIRECTED,
    title="Outdegree popularity (square root)",
    formula=r"\sum_j x_{ij} \sqrt{x_{j+}}",
    sentence="Actors prefer ties to those who name many, with diminishing returns.",
    tags=("degree", "popularity"),
    diagram="[i>j] j>h",
    interaction="dyadic",
    p=1,
    p_rule=one_of(1),
)
def root_outdegree_popularity(t: Inputs, ego: int, row: Floats) -> None:
    for alter in range(len(row)):
        row[alter] = math.sqrt(t.x.outdegree[alter])


@inline
def _fill_by_degree(t: Inputs, ego: int, row: Floats, power: float) -> None:
    """The change in ego's outdegree to the power 1.5 or 2."""
    degree = float(t.x.outdegree[ego])
    fill(row, _raised(degree + 1, power) - _raised(degree, power))
    for alter in t.x.alters[ego]:
        row[alter] = _raised(degree, power) - _raised(degree - 1, power)


@inline
def _raised(degree: float, power: float) -> float:
    return degree * (degree if power == 2 else math.sqrt(degree))


def _outdegree(t: Inputs, ego: int, row: Floats) -> None:
    fill(row, t.x.outdegree[ego])


def _root_outdegree(t: Inputs, ego: int, row: Floats) -> None:
    fill(row, math.sqrt(t.x.outdegree[ego]))


def _starting_outdegree(t: Inputs, ego: int, row: Floats) -> None:
    fill(row, t.x_start.outdegree[ego])


def _root_starting_outdegree(t: Inputs, ego: int, row: Floats) -> None:
    fill(row, math.sqrt(t.x_start.outdegree[ego]))


@declare(
    "outAct",
    NETWORKS,
    title="Outdegree activity",
    formula=r"x_{i+}^2",
    sentence="Actors who name many tend to name still more.",
    tags=("degree", "activity"),
    diagram="[i>j] i>h",
    shares=_outdegree,
    endowment=_starting_outdegree,
    creation=_starting_outdegree,
)
def outdegree_activity(t: Inputs, ego: int, row: Floats) -> None:
    _fill_by_degree(t, ego, row, 2.0)


@declare(
    "outActSqrt",
    NETWORKS,
    title="Outdegree activity (square root)",
    formula=r"x_{i+} \sqrt{x_{i+}}",
    sentence="Actors who name many tend to name still more, with diminishing returns.",
    tags=("degree", "activity"),
    diagram="[i>j] i>h",
    p=1,
    p_rule=one_of(0, 1),
    shares=_root_outdegree,
    endowment=_root_starting_outdegree,
    creation=_root_starting_outdegree,
)
def root_outdegree_activity(t: Inputs, ego: int, row: Floats) -> None:
    _fill_by_degree(t, ego, row, 1.5)


def _starting_indegree(t: Inputs, ego: int, row: Floats) -> None:
    fill(row, t.x_start.indegree[ego])


@declare(
    "inAct",
    DIRECTED,
    title="Indegree activity",
    formula=r"x_{i+} x_{+i}",
    sentence="Actors whom many name tend to name many.",
    tags=("degree", "activity"),
    diagram="[i>j] h>i",
    interaction="ego",
    p=1,
    p_rule=one_of(-1, 0, 1),
    shares=lambda t, ego, row: fill(row, _when_p_says(t, t.x.indegree[ego], t.x_start.indegree[ego])),
    endowment=_starting_indegree,
    creation=_starting_indegree,
)
def indegree_activity(t: Inputs, ego: int, row: Floats) -> None:
    fill(row, t.x.indegree[ego])


@inline
def _degree_sums(x: Ties, p: float, ego: int, row: Floats) -> None:
    for alter in range(len(row)):
        own, theirs = float(x.outdegree[ego]), float(x.outdegree[alter])
        row[alter] = math.sqrt(own) + math.sqrt(theirs) if p == 2 else own + theirs


@declare(
    "degPlus",
    UNDIRECTED,
    title="Degree activity plus popularity",
    formula=r"\sum_j x_{ij} (x_{i+} + x_{j+})",
    sentence="Ties form between actors who have many (with p=2, by the square roots of their degrees).",
    tags=("degree",),
    diagram="[i>j] i>h j>k",
    p=1,
    p_rule=one_of(1, 2),
    shares=lambda t, ego, row: _degree_sums(t.x, t.p, ego, row),
    creation=lambda t, ego, row: _degree_sums(t.x_start, t.p, ego, row),
)
def degree_plus(t: Inputs, ego: int, row: Floats) -> None:
    _fill_by_degree(t, ego, row, 1.5 if t.p == 2 else 2.0)
    for alter in range(len(row)):
        degree = _indegree_with_tie(t, ego, alter)
        row[alter] += math.sqrt(degree) if t.p == 2 else degree


# RSiena's interaction types for undirected networks.
vary("density", UNDIRECTED, interaction="ego")
vary("inPop", UNDIRECTED, interaction="")
