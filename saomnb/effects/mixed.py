"""Effects of a tie in another network on the same pair."""

from saomnb.effects.arguments import (
    DIRECTED_NETWORK,
    NETWORKS,
    ONE_MODE,
    SAME_SHAPE_NETWORK,
)
from saomnb.effects.declaration import declare, declare_contemporaneous
from saomnb.effects.inputs import Inputs
from saomnb.jit.records import Floats

_MIXED = ("several networks",)


@declare(
    "crprod",
    NETWORKS,
    title="Tie in another network",
    formula=r"\sum_j x_{ij} w_{ij}",
    sentence="A tie in {0} leads to the same tie in {variable}.",
    tags=_MIXED,
    diagram="[i>j] i~j",
    arguments=(SAME_SHAPE_NETWORK,),
    interaction="dyadic",
)
def entrainment(t: Inputs, ego: int, row: Floats) -> None:
    for alter in t.w.alters[ego]:
        row[alter] = 1.0


@declare(
    "crprodRecip",
    ONE_MODE,
    title="Reverse tie in another network",
    formula=r"\sum_j x_{ij} w_{ji}",
    sentence="A tie received in {0} is returned in {variable}.",
    tags=_MIXED,
    diagram="[i>j] j~i",
    arguments=(DIRECTED_NETWORK,),
    interaction="dyadic",
)
def exchange(t: Inputs, ego: int, row: Floats) -> None:
    for alter in t.w.nominators[ego]:
        row[alter] = 1.0


@declare(
    "crprodMutual",
    ONE_MODE,
    title="Mutual tie in another network",
    formula=r"\sum_j x_{ij} w_{ij} w_{ji}",
    sentence="A mutual tie in {0} leads to a tie in {variable}.",
    tags=_MIXED,
    diagram="[i>j] i~j j~i",
    arguments=(DIRECTED_NETWORK,),
    interaction="dyadic",
)
def mutuality(t: Inputs, ego: int, row: Floats) -> None:
    for alter in t.w.alters[ego]:
        row[alter] = t.w.incoming[ego, alter]


declare_contemporaneous("crprod")
