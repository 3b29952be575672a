"""Closure of two-paths of which one step, or both, is in another network."""

import functools

from saomnb.effects.arguments import (
    ACTOR_VARIABLE,
    ANY_NETWORK,
    DIRECTED_NETWORK,
    DYADIC_ON_NETWORK,
    NETWORKS,
    ONE_MODE,
    ONE_MODE_NETWORK,
    TWO_MODE,
    UNDIRECTED,
    Argument,
    network,
)
from saomnb.effects.declaring import declare, declare_contemporaneous
from saomnb.effects.inputs import Inputs
from saomnb.effects.internal_parameter import one_of, only
from saomnb.effects.network.families.two_paths import (
    ALL_DIFFERENT,
    ANY,
    BY_P,
    CLOSING,
    CONTRAST,
    DIFF_IH,
    DYADIC,
    GEOMETRICALLY,
    HOMOGENEOUS,
    JACCARD,
    JUMP,
    OPENING,
    SAME_IH,
    SAME_IJ,
    declare_two_paths,
)
from saomnb.effects.walks import W_IN, W_MUTUAL, W_OUT, X_IN, X_OUT, root_if_even
from saomnb.jit.records import Floats

_MIXED = ("several networks",)
_ANY, _ONE_MODE, _DIRECTED = (ANY_NETWORK,), (ONE_MODE_NETWORK,), (DIRECTED_NETWORK,)
# As in RSiena, p=0 is the same as p=1.
_ROOT_BY_P = one_of(0, 1, 2, default=1)
_ROOT_OR_ANY = one_of(0, 1, 2, 3, default=1)

# Both steps in the other network.
declare_two_paths("from", W_OUT, W_IN, transform=BY_P, arguments=_ANY, p=_ROOT_BY_P, common=True)
declare_contemporaneous("from")
declare_two_paths("fromMutual", W_MUTUAL, W_MUTUAL, transform=BY_P, arguments=_DIRECTED, p=_ROOT_BY_P)
declare_two_paths("fromAny", W_OUT, W_IN, transform=ANY, arguments=_ANY)
declare_two_paths("closure", W_OUT, W_OUT, arguments=_ONE_MODE, common=True)
declare_two_paths("cyClosure", W_IN, W_IN, arguments=_DIRECTED)
declare_two_paths("sharedIn", W_IN, W_OUT, arguments=_DIRECTED)
declare_two_paths("JoutMix", W_OUT, W_IN, transform=JACCARD, arguments=_ANY, p=only(2))
declare_two_paths("JinMix", W_IN, W_OUT, transform=JACCARD, arguments=_DIRECTED, p=only(2))
declare_two_paths("gwespFFMix", W_OUT, W_OUT, transform=GEOMETRICALLY, arguments=_DIRECTED)
declare_two_paths("gwespBBMix", W_IN, W_IN, transform=GEOMETRICALLY, arguments=_DIRECTED)
declare_two_paths("gwespFBMix", W_OUT, W_IN, transform=GEOMETRICALLY, arguments=_DIRECTED)
declare_two_paths("gwespBFMix", W_IN, W_OUT, transform=GEOMETRICALLY, arguments=_DIRECTED)
declare_two_paths("gwespRRMix", W_MUTUAL, W_MUTUAL, transform=GEOMETRICALLY, arguments=_DIRECTED)
declare_two_paths(
    "gwespMix",
    W_OUT,
    W_IN,
    transform=GEOMETRICALLY,
    arguments=(network(UNDIRECTED | TWO_MODE, "an undirected or two-mode network"),),
)

# The first step in the other network.
declare_two_paths("to", W_OUT, X_OUT, transform=BY_P, arguments=_ONE_MODE, kinds=NETWORKS, p=_ROOT_OR_ANY, common=True)
declare_contemporaneous("to")
declare_two_paths("toBack", W_IN, X_OUT, transform=BY_P, arguments=_ONE_MODE, kinds=NETWORKS, p=_ROOT_OR_ANY)
declare_two_paths("toRecip", W_MUTUAL, X_OUT, transform=BY_P, arguments=_ONE_MODE, kinds=NETWORKS, p=_ROOT_OR_ANY)
declare_two_paths(
    "toU", W_OUT, X_OUT, weighting=DYADIC, arguments=(ONE_MODE_NETWORK, DYADIC_ON_NETWORK), kinds=NETWORKS
)

# The second step in the other network.
declare_two_paths("mixedInXW", X_IN, W_OUT, transform=BY_P, arguments=_ONE_MODE, p=_ROOT_OR_ANY)
declare_two_paths("cl.XWX", X_OUT, W_OUT, also_opening=True, credited=CLOSING | OPENING, arguments=_ONE_MODE)
declare_two_paths("cl.XWX1", X_OUT, W_OUT, arguments=_DIRECTED, interaction="ego", type_is_nominal=True)
declare_two_paths("cl.XWX2", X_OUT, W_IN, arguments=_DIRECTED, interaction="ego", type_is_nominal=True)

# Only the paths whose actors are alike, or unlike, in a covariate.
_by_covariate = functools.partial(declare_two_paths, arguments=(ONE_MODE_NETWORK, ACTOR_VARIABLE))
_by_covariate("sameWWClosure", W_OUT, W_OUT, weighting=SAME_IH)
_by_covariate("diffWWClosure", W_OUT, W_OUT, weighting=DIFF_IH)
_by_covariate("jumpWWClosure", W_OUT, W_OUT, weighting=JUMP)
_by_covariate("sameWXClosure", W_OUT, X_OUT, weighting=SAME_IH, kinds=NETWORKS)
_by_covariate("diffWXClosure", W_OUT, X_OUT, weighting=DIFF_IH, kinds=NETWORKS)
_by_covariate("jumpWXClosure", W_OUT, X_OUT, weighting=JUMP)
_by_covariate("homWXClosure", W_OUT, X_OUT, weighting=HOMOGENEOUS)
_by_covariate("sameXWClosure", X_OUT, W_OUT, weighting=SAME_IH)
_by_covariate("diffXWClosure", X_OUT, W_OUT, weighting=DIFF_IH)
_by_covariate("jumpFrom", W_OUT, W_IN, weighting=JUMP)
_by_covariate("jumpSharedIn", W_IN, W_OUT, weighting=JUMP)
_by_covariate("covNetNet", W_OUT, W_IN, weighting=SAME_IJ, arguments=(ANY_NETWORK, ACTOR_VARIABLE))
_by_covariate("covNetNetIn", W_IN, W_OUT, weighting=SAME_IJ)
_by_covariate("homCovNetNet", W_OUT, W_IN, weighting=HOMOGENEOUS)
_by_covariate("homCovNetNetIn", W_IN, W_OUT, weighting=HOMOGENEOUS)
_by_covariate("contrastCovNetNet", W_OUT, W_IN, weighting=CONTRAST)
_by_covariate("contrastCovNetNetIn", W_IN, W_OUT, weighting=CONTRAST)
_by_covariate("allDifCovNetNet", W_OUT, W_IN, weighting=ALL_DIFFERENT)
_by_covariate("allDifCovNetNetIn", W_IN, W_OUT, weighting=ALL_DIFFERENT)


@declare(
    "from.w.ind",
    kinds=ONE_MODE,
    title="From agreement in one network, by indegree in another",
    formula=r"\sum_{j,h} x_{ij} w_{ih} w_{jh}\, w'_{+h}",
    sentence="Actors who make the same choices in {0} become tied, the more so the more popular those are in {1}.",
    tags=_MIXED,
    diagram="[i>j] i~h j~h k~h",
    arguments=(
        Argument("network", "network", "a network", lambda given, _, __: given.is_network),
        Argument(
            "network",
            "network2",
            "a network to the same nodes",
            lambda given, _, earlier: given.is_network and given.columns == earlier[0].columns,
        ),
    ),
    interaction="dyadic",
    elementary=True,
    p=one_of(-1, 1, 2, default=1),
)
def agreement_by_indegree(inputs: Inputs, ego: int, row: Floats) -> None:
    for choice in inputs.w.alters[ego]:
        degree = float(inputs.w2.indegree[choice])
        weight = 1 / (degree + 1) if inputs.p == -1 else root_if_even(inputs, degree)
        for alter in inputs.w.nominators[choice]:
            row[alter] += weight


def _n_agreeing(inputs: Inputs, ego: int) -> float:
    count = 0
    for other in inputs.w.alters[ego]:
        for choice in inputs.x.alters[other]:
            if inputs.x.tie[ego, choice]:
                count += 1
                break
    return float(count)


@declare(
    "toAny",
    kinds=NETWORKS,
    title="To any agreement along another network",
    formula=r"\sum_h w_{ih} \max_j x_{ij} x_{hj}",
    sentence="Actors like to share at least one {variable} choice with each of those whom they name in {0}.",
    tags=_MIXED,
    diagram="[i>j] i~h h>j",
    arguments=(ONE_MODE_NETWORK,),
    statistic=_n_agreeing,
)
def to_any_agreement(inputs: Inputs, ego: int, row: Floats) -> None:
    for other in inputs.w.alters[ego]:
        n_shared = 0
        for choice in inputs.x.alters[other]:
            n_shared += inputs.x.tie[ego, choice]
        for choice in inputs.x.alters[other]:
            row[choice] += n_shared == inputs.x.tie[ego, choice]
