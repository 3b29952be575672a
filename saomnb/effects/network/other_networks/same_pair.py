"""Effects of a tie in another network on the same pair."""

from saomnb.effects.arguments import DIRECTED_NETWORK, NETWORKS, ONE_MODE, SAME_SHAPE_NETWORK
from saomnb.effects.declaring import declare, declare_contemporaneous
from saomnb.effects.inputs import Inputs
from saomnb.jit.records import Floats

_MIXED = ("several networks",)


@declare(
    "crprod",
    kinds=NETWORKS,
    title="Tie in another network",
    formula=r"\sum_j x_{ij} w_{ij}",
    sentence="A tie in {0} leads to the same tie in {variable}.",
    tags=_MIXED,
    diagram="[i>j] i~j",
    arguments=(SAME_SHAPE_NETWORK,),
    interaction="dyadic",
    reads="own ties",
    common=True,
)
def entrainment(inputs: Inputs, ego: int, row: Floats) -> None:
    for alter in inputs.w.alters[ego]:
        row[alter] = 1.0


@declare(
    "crprodRecip",
    kinds=ONE_MODE,
    title="Reverse tie in another network",
    formula=r"\sum_j x_{ij} w_{ji}",
    sentence="A tie received in {0} is returned in {variable}.",
    tags=_MIXED,
    diagram="[i>j] j~i",
    arguments=(DIRECTED_NETWORK,),
    interaction="dyadic",
    reads="own ties",
    common=True,
)
def exchange(inputs: Inputs, ego: int, row: Floats) -> None:
    for alter in inputs.w.nominators[ego]:
        row[alter] = 1.0


@declare(
    "crprodMutual",
    kinds=ONE_MODE,
    title="Mutual tie in another network",
    formula=r"\sum_j x_{ij} w_{ij} w_{ji}",
    sentence="A mutual tie in {0} leads to a tie in {variable}.",
    tags=_MIXED,
    diagram="[i>j] i~j j~i",
    arguments=(DIRECTED_NETWORK,),
    interaction="dyadic",
)
def mutuality(inputs: Inputs, ego: int, row: Floats) -> None:
    for alter in inputs.w.alters[ego]:
        row[alter] = inputs.w.incoming[ego, alter]


declare_contemporaneous("crprod")
