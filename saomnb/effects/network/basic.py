"""Density and reciprocity, which nearly every model has."""

from saomnb.effects.arguments import DIRECTED, NETWORKS, UNDIRECTED
from saomnb.effects.declaring import declare, vary
from saomnb.effects.inputs import Inputs, flat
from saomnb.effects.walks import fill
from saomnb.jit.records import Floats


@declare(
    "density",
    kinds=NETWORKS,
    title="Outdegree (density)",
    formula=r"\sum_j x_{ij}",
    sentence="Actors tend to have ties rather than not; like an intercept, and usually negative.",
    tags=("basic",),
    diagram="[i>j]",
    interaction="dyadic",
    scale={"undirected": 1 / 2},
    reads="own ties",
    is_intercept=True,
    common=True,
)
@flat
def density(inputs: Inputs, ego: int, row: Floats) -> None:
    fill(row, 1.0)


vary("density", UNDIRECTED, interaction="ego")  # RSiena's type there


@declare(
    "recip",
    kinds=DIRECTED,
    title="Reciprocity",
    formula=r"\sum_j x_{ij} x_{ji}",
    sentence="Actors prefer ties to those who name them.",
    tags=("basic",),
    diagram="[i>j] j>i",
    interaction="dyadic",
    reads="own ties",
    common=True,
)
def reciprocity(inputs: Inputs, ego: int, row: Floats) -> None:
    for alter in inputs.x.nominators[ego]:
        row[alter] = 1.0
