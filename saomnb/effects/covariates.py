"""Effects of actor and dyadic covariates on a network."""

from collections.abc import Callable
from typing import Any

from saomnb.effects.arguments import (
    ACTOR_VARIABLE,
    ALTER_VARIABLE,
    DYADIC_COVARIATE,
    NETWORKS,
    ONE_MODE,
)
from saomnb.effects.declaration import declare, declare_contemporaneous
from saomnb.effects.inputs import Inputs, flat
from saomnb.effects.walks import fill
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats
from saomnb.state.values import Values, same, similarity


@declare(
    "egoX",
    NETWORKS,
    title="Covariate of ego",
    formula=r"v_i x_{i+}",
    sentence="Actors with a higher {0} have more ties.",
    tags=("covariate",),
    diagram="[i>j] *i",
    arguments=(ACTOR_VARIABLE,),
    interaction="ego",
    drops_missing=("ego",),
)
@flat
def covariate_ego(t: Inputs, ego: int, row: Floats) -> None:
    fill(row, t.v.value[ego])


@declare(
    "altX",
    NETWORKS,
    title="Covariate of alter",
    formula=r"\sum_j x_{ij} v_j",
    sentence="Those with a higher {0} are chosen more.",
    tags=("covariate",),
    diagram="[i>j] *j",
    arguments=(ALTER_VARIABLE,),
    interaction="dyadic",
    drops_missing=("alter",),
)
def covariate_alter(t: Inputs, ego: int, row: Floats) -> None:
    for alter in range(len(row)):
        row[alter] = t.v.value[alter]


def _declare_pairwise(name: str, of_pair: Callable[[Values, float, float], float], **fields: Any) -> None:
    """An effect that gives each tie a function of the values of ego and alter."""
    of_pair = inline(of_pair)

    def changes(t: Inputs, ego: int, row: Floats) -> None:
        own = t.v.value[ego]
        for alter in range(len(row)):
            row[alter] = of_pair(t.v, own, t.v.value[alter])

    defaults: dict[str, Any] = {"tags": ("covariate",), "interaction": "dyadic", "drops_missing": ("ego", "alter")}
    declare(name, ONE_MODE, arguments=(ACTOR_VARIABLE,), diagram="[i>j] *ij", **defaults | fields)(changes)


_declare_pairwise(
    "simX",
    similarity,
    title="Covariate similarity",
    formula=r"\sum_j x_{ij} (\mathrm{sim}_{ij} - \overline{\mathrm{sim}})",
    sentence="Actors prefer ties to those with a similar {0}.",
)
_declare_pairwise(
    "sameX",
    lambda v, own, theirs: 1.0 if same(v, own, theirs) else 0.0,
    title="Same covariate",
    formula=r"\sum_j x_{ij} I\{v_i = v_j\}",
    sentence="Actors prefer ties to those with the same {0}.",
    tags=("covariate", "categories"),
)
_declare_pairwise(
    "diffX",
    lambda v, own, theirs: theirs - own,
    title="Covariate difference",
    formula=r"\sum_j x_{ij} (v_j - v_i)",
    sentence="Actors prefer ties to those whose {0} is higher than their own.",
)
_declare_pairwise(
    "absDiffX",
    lambda v, own, theirs: abs(own - theirs),
    title="Absolute covariate difference",
    formula=r"\sum_j x_{ij} |v_i - v_j|",
    sentence="Actors prefer ties to those whose {0} is far from their own.",
)
_declare_pairwise(
    "dissimX",
    lambda v, own, theirs: -v.range * similarity(v, own, theirs),
    title="Covariate dissimilarity, centered as in Snijders (2001)",
    formula=r"\sum_j x_{ij} (|v_i - v_j| - \overline{|v_i - v_j|})",
    sentence="Actors prefer ties to those whose {0} is far from their own.",
)
_declare_pairwise(
    "egoXaltX",
    lambda v, own, theirs: own * theirs,
    title="Covariate of ego times that of alter",
    formula=r"v_i \sum_j x_{ij} v_j",
    sentence="The higher an actor's {0}, the more they prefer others with a high {0}.",
)


@declare(
    "X",
    NETWORKS,
    title="Dyadic covariate",
    formula=r"\sum_j x_{ij} u_{ij}",
    sentence="Pairs with a higher {0} are more often tied.",
    tags=("covariate", "dyadic"),
    diagram="[i>j] i~j",
    arguments=(DYADIC_COVARIATE,),
    interaction="dyadic",
)
def dyadic_covariate(t: Inputs, ego: int, row: Floats) -> None:
    for alter in range(len(row)):
        row[alter] = t.u.value[ego, alter]


declare_contemporaneous("egoX")
declare_contemporaneous("simX")
