"""Effects that compare or combine the covariates of ego and alter: similarity, differences and products."""

from collections.abc import Callable
from typing import Unpack

from saomnb.effects.arguments import ACTOR_VARIABLE, DIRECTED, ONE_MODE
from saomnb.effects.declaring import Family, Fields, declare_contemporaneous
from saomnb.effects.inputs import Inputs
from saomnb.effects.walks import is_known
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats
from saomnb.state.values import Values, same, similarity

_PAIRWISE = Family(
    kinds=ONE_MODE,
    arguments=(ACTOR_VARIABLE,),
    tags=("covariate",),
    diagram="[i>j] *ij",
    interaction="dyadic",
    drops_missing=("ego", "alter"),
)
_CATEGORIES = ("covariate", "categories")


def _declare_pairwise(name: str, of_pair: Callable[[Values, float, float], float], **fields: Unpack[Fields]) -> None:
    """An effect that gives each tie a function of the values of ego and alter, in a quick loop of its own."""
    of_pair = inline(of_pair)

    def changes(inputs: Inputs, ego: int, row: Floats) -> None:
        own = inputs.v.value[ego]
        for alter in range(len(row)):
            row[alter] = of_pair(inputs.v, own, inputs.v.value[alter])

    _PAIRWISE.but(changes=changes, reads="own ties").add(name, **fields)


_declare_pairwise(
    "simX",
    similarity,
    title="Covariate similarity",
    formula=r"\sum_j x_{ij} (\mathrm{sim}_{ij} - \overline{\mathrm{sim}})",
    sentence="Actors prefer ties to those with a similar {0}.",
    has_covariate_and_similarity=True,
    common=True,
)
declare_contemporaneous("simX")
_declare_pairwise(
    "sameX",
    lambda v, own, theirs: 1.0 if same(v, own, theirs) else 0.0,
    title="Same covariate",
    formula=r"\sum_j x_{ij} I\{v_i = v_j\}",
    sentence="Actors prefer ties to those with the same {0}.",
    tags=_CATEGORIES,
    common=True,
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
    has_covariate_and_similarity=True,
    in_rsiena=False,
)
_declare_pairwise(
    "egoXaltX",
    lambda v, own, theirs: own * theirs,
    title="Covariate of ego times that of alter",
    formula=r"v_i \sum_j x_{ij} v_j",
    sentence="The higher an actor's {0}, the more they prefer others with a high {0}.",
    common=True,
)

# The rarer ones share a function.
COMPARISON = 0  # the place in the form
SQUARED_GAP, EGO_BY_GAP, SUM, SQUARES, SIGN, HIGHER, UNEQUAL, SIMILAR, SAME, PRODUCT = range(10)


@inline
def _compare(inputs: Inputs, comparison: int, own: float, theirs: float) -> float:
    if comparison <= EGO_BY_GAP:
        gap = theirs - own
        return gap * (gap if comparison == SQUARED_GAP else own)
    if comparison <= SQUARES:
        return own + theirs if comparison == SUM else own * own + theirs * theirs
    if comparison <= HIGHER:
        sign = 1.0 if theirs > own else -1.0
        if same(inputs.v, own, theirs):
            sign = 0.0
        return sign if comparison == SIGN else (1.0 - sign) / 2
    if comparison == SIMILAR:
        return similarity(inputs.v, own, theirs)
    if comparison == PRODUCT:
        return own * theirs
    is_same = same(inputs.v, own, theirs)
    is_counted = is_same if comparison == SAME else not is_same
    return 1.0 if is_counted else 0.0


def _of_pair(inputs: Inputs, ego: int, row: Floats) -> None:
    comparison = inputs.form[COMPARISON]
    own = inputs.v.value[ego]
    for alter in range(len(row)):
        is_a_draw = comparison == HIGHER and not (is_known(inputs, ego) and is_known(inputs, alter))
        row[alter] = 0.5 if is_a_draw else _compare(inputs, comparison, own, inputs.v.value[alter])


def _of_mutual_pair(inputs: Inputs, ego: int, row: Floats) -> None:
    for alter in inputs.x.nominators[ego]:
        row[alter] = _compare(inputs, inputs.form[COMPARISON], inputs.v.value[ego], inputs.v.value[alter])


_COMPARED = _PAIRWISE.but(changes=_of_pair)
_COMPARED.add(
    "diffSqX",
    title="Squared covariate difference",
    formula=r"\sum_j x_{ij} (v_j - v_i)^2",
    sentence="Actors prefer ties to those whose {0} is far from theirs.",
    form={COMPARISON: SQUARED_GAP},
    common=True,
)
_COMPARED.add(
    "egoDiffX",
    title="Ego's covariate times the difference",
    formula=r"\sum_j x_{ij} v_i (v_j - v_i)",
    sentence="Actors prefer ties up in {0} if theirs is high.",
    form={COMPARISON: EGO_BY_GAP},
)
_COMPARED.add(
    "egoPlusAltX",
    title="Covariate of ego plus alter",
    formula=r"\sum_j x_{ij} (v_i + v_j)",
    sentence="Actors prefer ties where both have a high {0}.",
    form={COMPARISON: SUM},
)
_COMPARED.add(
    "egoPlusAltSqX",
    title="Squared covariate of both",
    formula=r"\sum_j x_{ij} (v_i^2 + v_j^2)",
    sentence="Actors prefer ties where both have an extreme {0}.",
    form={COMPARISON: SQUARES},
)
_COMPARED.add(
    "altHigherEgoX",
    title="Alter higher than ego",
    formula=r"\sum_j x_{ij} \mathrm{sign}(v_j - v_i)",
    sentence="Actors prefer ties to those with a higher {0}.",
    form={COMPARISON: SIGN},
)
_COMPARED.add(
    "higher",
    title="Ego higher than alter",
    formula=r"\sum_j x_{ij} (1 + \mathrm{sign}(v_i - v_j)) / 2",
    sentence="Actors prefer ties to those with a lower {0}.",
    form={COMPARISON: HIGHER},
    drops_missing=(),  # a missing value counts as equal
    common=True,
)
_COMPARED.add(
    "unequalX",
    title="Different covariate",
    formula=r"\sum_j x_{ij} I\{v_i \ne v_j\}",
    sentence="Actors prefer ties to those with a different {0}.",
    form={COMPARISON: UNEQUAL},
    tags=_CATEGORIES,
)

_RECIPROCATED = _PAIRWISE.but(changes=_of_mutual_pair, kinds=DIRECTED, diagram="[i>j] j>i *ij")
_RECIPROCATED.add(
    "simRecipX",
    title="Covariate similarity, reciprocated",
    formula=r"\sum_j x_{ij} x_{ji} (\mathrm{sim}_{ij} - \overline{\mathrm{sim}})",
    sentence="Reciprocity is stronger between actors with a similar {0}.",
    form={COMPARISON: SIMILAR},
    has_covariate_and_similarity=True,
)
_RECIPROCATED.add(
    "sameXRecip",
    title="Same covariate, reciprocated",
    formula=r"\sum_j x_{ij} x_{ji} I\{v_i = v_j\}",
    sentence="Reciprocity is stronger between actors with the same {0}.",
    form={COMPARISON: SAME},
    tags=_CATEGORIES,
)
_RECIPROCATED.add(
    "egoXaltXRecip",
    title="Covariate of ego times alter, reciprocated",
    formula=r"\sum_j x_{ij} x_{ji} v_i v_j",
    sentence="Reciprocity is stronger between actors with a {0} that is high, or low, for both.",
    form={COMPARISON: PRODUCT},
)
