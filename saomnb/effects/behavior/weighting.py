"""Weighted totals and averages over ego's alters, and their words. `alter_averages` and `similarity` share these."""

from typing import NamedTuple

from saomnb.effects.arguments import DIRECTED_NETWORK, DYADIC_ON_NETWORK, ONE_MODE_NETWORK, OTHER_ACTOR_VARIABLE
from saomnb.effects.inputs import Inputs
from saomnb.effects.internal_parameter import one_of
from saomnb.effects.walks import CANCELLED, IN, MUTUAL, OUT, ratio
from saomnb.jit.functions import inline
from saomnb.state.values import same

# The first places in the form of both families.
STEP, WEIGHTING, SUMMARY = range(3)
# A trait: what is read of an alter, as a weight or as the value that is summed.
ONE, SCORE, COVARIATE, OWN_COVARIATE, SAME, POPULARITY, OWN_POPULARITY, DYADIC = range(8)
# SUMMARY: MEAN divides the total by the number of alters, WEIGHTED by the sum of the weights, and BY_P is the first
# for p=1 and the second for p=2.
TOTAL, MEAN, WEIGHTED, BY_P = range(4)


@inline
def read_trait(inputs: Inputs, trait: int, ego: int, alter: int) -> float:
    if trait == ONE:
        return 1.0
    if trait == SCORE:
        return inputs.z.value[alter]
    if trait <= OWN_COVARIATE:
        return inputs.v.value[alter if trait == COVARIATE else ego]
    if trait == SAME:
        return 1.0 if same(inputs.v, inputs.v.value[ego], inputs.v.value[alter]) else 0.0
    if trait <= OWN_POPULARITY:
        return float(inputs.x.indegree[alter if trait == POPULARITY else ego])
    return inputs.u.value[ego, alter]


@inline
def summarize(inputs: Inputs, summary: int, total: float, count: float, weights: float) -> float:
    if summary == TOTAL:
        return total
    if summary == MEAN or (summary == BY_P and inputs.p == 1):
        return ratio(total, count)
    return total / weights if weights else 0.0


@inline
def unless_cancelled(inputs: Inputs, weighting: int, weights: float, sizes: float) -> float:
    """A sum of centered weights, or 0 if only rounding is left of it. `sizes` sums their absolute values."""
    center = 0.0
    if weighting == DYADIC:
        center = inputs.u.mean
    elif weighting == SCORE:
        center = inputs.z.mean
    elif weighting in (COVARIATE, OWN_COVARIATE):
        center = inputs.v.mean
    return weights if abs(weights) > CANCELLED * (sizes + abs(center)) else 0.0


@inline
def is_left_out(inputs: Inputs, alter: int) -> bool:
    """Some statistics skip an alter whose behavior or covariate is missing; others take it at the mean."""
    if not inputs.in_statistic:
        return False
    # Like RSiena, this reads a column of a two-mode network as the actor of that number.
    return bool(
        (alter < len(inputs.z.missing) and inputs.z.missing[alter])
        or (len(inputs.v.missing) and inputs.v.missing[alter])
    )


@inline
def knows_no_alter(inputs: Inputs, ego: int) -> bool:
    """Whether ego has alters, and the covariate is missing for all. RSiena's endowment and creation skip such egos."""
    n_missing = 0
    for alter in inputs.x.alters[ego]:
        n_missing += inputs.v.missing[alter]
    return 0 < n_missing == inputs.x.outdegree[ego]


class Neighbors(NamedTuple):
    tie: str  # in a formula
    noun: str
    arcs: str  # in a picture


class Trait(NamedTuple):
    symbol: str
    noun: str
    as_weight: str  # {v} and {u} stand for arguments


NEIGHBORS = {
    OUT: Neighbors("x_{ij}", "alters", "i>j i>h"),
    IN: Neighbors("x_{ji}", "nominators", "j>i h>i"),
    MUTUAL: Neighbors("x_{ij} x_{ji}", "mutual alters", "i>j j>i i>h h>i"),
}
TRAITS = {
    ONE: Trait("", "", ""),
    SCORE: Trait("z_j", "behavior", ""),
    COVARIATE: Trait("v_j", "covariate", "weighted by their {v}"),
    OWN_COVARIATE: Trait("v_i", "ego's covariate", "the more so the higher their own {v}"),
    SAME: Trait(r"I\{v_i = v_j\}", "same covariate", "counting those with the same {v}"),
    POPULARITY: Trait("x_{+j}", "indegree", "weighted by their indegree"),
    OWN_POPULARITY: Trait("x_{+i}", "ego's indegree", "the more so the higher their own indegree"),
    DYADIC: Trait("u_{ij}", "dyadic covariate", "weighted by {u}"),
}

# The arguments that several effects take.
ONE_MODE_ONLY = (ONE_MODE_NETWORK,)
DIRECTED_ONLY = (DIRECTED_NETWORK,)
WITH_COVARIATE = (OTHER_ACTOR_VARIABLE, ONE_MODE_NETWORK)
WITH_DYADIC = (ONE_MODE_NETWORK, DYADIC_ON_NETWORK)

WEIGHTED_BY_DEFAULT = one_of(1, 2, default=2)  # the p of the summary BY_P


def describe(step: int, weighting: int, summary: int, summed: str) -> tuple[str, str, str]:
    """The sum of this symbol as a formula, and the ends of a title and a sentence that say how it is weighted."""
    tie = NEIGHBORS[step].tie
    weight = TRAITS[weighting]
    divisor = {
        TOTAL: "",
        MEAN: rf" / \sum_j {tie}",
        WEIGHTED: rf" / \sum_j {tie} {weight.symbol}",
        BY_P: rf" / \sum_j {tie} {weight.symbol}^{{p-1}}",
    }[summary]
    formula = " ".join(rf"\sum_j {tie} {weight.symbol} {summed}{divisor}".split())
    if weighting == ONE:
        return formula, "", ""
    return formula, f", by {weight.noun}", f", {weight.as_weight}"
