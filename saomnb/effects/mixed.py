"""Effects of one network on another."""

from saomnb.effects.arguments import (
    ANY_NETWORK,
    DIRECTED_NETWORK,
    NETWORKS,
    ONE_MODE,
    ONE_MODE_NETWORK,
    SAME_SHAPE_NETWORK,
)
from saomnb.effects.declaration import declare
from saomnb.effects.inputs import Inputs
from saomnb.effects.walks import add_two_steps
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
    "from",
    ONE_MODE,
    title="From agreement in another network",
    formula=r"\sum_{j,h} x_{ij} w_{ih} w_{jh}",
    sentence="Actors who make the same choices in {0} become tied in {variable}.",
    tags=_MIXED,
    diagram="[i>j] i~h j~h",
    arguments=(ANY_NETWORK,),
    interaction="dyadic",
)
def from_agreement(t: Inputs, ego: int, row: Floats) -> None:
    add_two_steps(t.w.alters, t.w.nominators, ego, row)


@declare(
    "to",
    NETWORKS,
    title="To agreement along another network",
    formula=r"\sum_{j,h} x_{ij} w_{ih} x_{hj}",
    sentence="Actors copy the {variable} choices of those whom they name in {0}.",
    tags=_MIXED,
    diagram="[i>j] i~h h>j",
    arguments=(ONE_MODE_NETWORK,),
    interaction="dyadic",
)
def to_agreement(t: Inputs, ego: int, row: Floats) -> None:
    add_two_steps(t.w.alters, t.x.alters, ego, row)


@declare(
    "closure",
    ONE_MODE,
    title="Closure of another network",
    formula=r"\sum_{j,h} x_{ij} w_{ih} w_{hj}",
    sentence="Two steps in {0} lead to a tie in {variable}.",
    tags=_MIXED,
    diagram="[i>j] i~h h~j",
    arguments=(ONE_MODE_NETWORK,),
    interaction="dyadic",
)
def mixed_closure(t: Inputs, ego: int, row: Floats) -> None:
    add_two_steps(t.w.alters, t.w.alters, ego, row)
