"""Copying the choices of those who resemble ego in another network, such as the members of the same clubs."""

import math

from saomnb.effects.arguments import ANY_NETWORK, DYADIC_ON_NETWORK, NETWORKS
from saomnb.effects.constants import negative_root, other_outdegree, other_shared_choices
from saomnb.effects.declaring import Family
from saomnb.effects.inputs import Inputs
from saomnb.effects.internal_parameter import one_of
from saomnb.effects.walks import CANCELLED, add_two_steps, fill, root_if_even
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats, row_start
from saomnb.state.values import Dyadic

WEIGHTING, IS_MEAN = range(2)  # the places in the form
# WEIGHTING: another actor counts by the choices shared with ego in the other network, by those times a dyadic
# covariate, or by that actor's outdegree there.
SHARED, SHARED_BY_DYADIC, OUTDEGREE = range(3)


@inline
def _weigh_by_dyadic(inputs: Inputs, ego: int, weights: Floats) -> None:
    """p of 1, 2 and 3 weight ego's choice, the other's, or both; 4, 5 and 6 take the root of those."""
    weighs_own = inputs.p != 2 and inputs.p != 5
    weighs_theirs = inputs.p != 1 and inputs.p != 4
    for choice in inputs.w.alters[ego]:
        own = inputs.u.value[ego, choice] if weighs_own else 1.0
        for other in inputs.w.nominators[choice]:
            theirs = inputs.u.value[other, choice] if weighs_theirs else 1.0
            weights[other] += own * theirs
    if inputs.p >= 4:
        for other in range(len(weights)):
            weights[other] = math.sqrt(max(weights[other], 0.0))


@inline
def _weigh_others(inputs: Inputs, ego: int, weights: Floats) -> None:
    """How much each other actor's choices count for ego."""
    weighting = inputs.form[WEIGHTING]
    fill(weights, 0.0)
    if weighting == SHARED_BY_DYADIC:
        _weigh_by_dyadic(inputs, ego, weights)
    else:
        if weighting == SHARED:
            add_two_steps(inputs.w.alters, inputs.w.nominators, ego, weights)
        center = root_if_even(inputs, inputs.constant) if inputs.p >= 3 else 0.0
        for other in range(len(weights)):
            count = weights[other] if weighting == SHARED else inputs.w.outdegree[other]
            weights[other] = root_if_even(inputs, count) - center
    weights[ego] = 0.0


@inline
def _size_of_centering(inputs: Inputs) -> float:
    """The weight that the dyadic covariate's mean would have."""
    if inputs.form[WEIGHTING] != SHARED_BY_DYADIC:
        return 1.0
    size = inputs.u.mean * inputs.u.mean if inputs.p == 3 or inputs.p == 6 else abs(inputs.u.mean)
    return math.sqrt(size) if inputs.p >= 4 else size


def _choices_of_others(inputs: Inputs, ego: int, row: Floats) -> None:
    """For each alter, the total weight of the others who name it, or their share of all the weight."""
    weights = row_start(inputs.scratch, 0, inputs.x.n_actors)
    _weigh_others(inputs, ego, weights)
    total = sizes = 0.0
    for other in range(len(weights)):
        if weights[other]:
            total += weights[other]
            sizes += abs(weights[other])
            for alter in inputs.x.alters[other]:
                row[alter] += weights[other]
    if inputs.form[IS_MEAN]:
        is_cancelled = abs(total) <= CANCELLED * (sizes + _size_of_centering(inputs))
        for alter in range(len(row)):
            row[alter] = 0.0 if is_cancelled else row[alter] / total


def _checked_for_root(u: Dyadic, name: str, p: float) -> Dyadic:
    if p >= 4 and u.value.min() < 0:
        raise negative_root(name, p)
    return u


_MIXED = ("several networks",)
_COPYING = Family(
    changes=_choices_of_others, kinds=NETWORKS, arguments=(ANY_NETWORK,), tags=_MIXED, diagram="[i>j] i~h k~h k>j"
)
_COPY = "Actors copy the {variable} choices of those who make the same choices in {0}"
_SHARES = r"\sum_h w_{ih} w_{kh}"
_COPYING.add(
    "sharedTo",
    title="To agreement along shared choices in another network",
    formula=rf"\sum_j x_{{ij}} \sum_{{k \ne i}} x_{{kj}} ({_SHARES} - c_p)",
    sentence=f"{_COPY}.",
    form={WEIGHTING: SHARED, IS_MEAN: False},
    constant=other_shared_choices,
    p=one_of(1, 2, 3, 4, default=3),
)
_COPYING.add(
    "avAlt.2M.tie",
    title="Average agreement along shared choices in another network",
    formula=rf"\sum_j x_{{ij}} \sum_{{k \ne i}} x_{{kj}} c_k / \sum_{{k \ne i}} c_k,\ c_k = {_SHARES}",
    sentence=f"{_COPY}, on average.",
    form={WEIGHTING: SHARED, IS_MEAN: True},
    p=one_of(1, 2, default=1),
)
_BY_DYADIC = _COPYING.but(
    arguments=(ANY_NETWORK, DYADIC_ON_NETWORK),
    tags=(*_MIXED, "covariate", "dyadic"),
    derived_dyadic=_checked_for_root,
    fills_dyadic=True,
    p=one_of(1, 2, 3, 4, 5, 6, default=1),
)
_BY_DYADIC.add(
    "sharedToU",
    title="To agreement along shared choices, by a dyadic covariate",
    formula=rf"\sum_j x_{{ij}} \sum_{{k \ne i}} x_{{kj}} c_k,\ c_k = {_SHARES} u_{{ih}}",
    sentence=f"{_COPY}, weighted by {{1}}.",
    form={WEIGHTING: SHARED_BY_DYADIC, IS_MEAN: False},
)
_BY_DYADIC.add(
    "avAltU.2M.tie",
    title="Average agreement along shared choices, by a dyadic covariate",
    formula=rf"\sum_j x_{{ij}} \sum_{{k \ne i}} x_{{kj}} c_k / \sum_{{k \ne i}} c_k,\ c_k = {_SHARES} u_{{ih}}",
    sentence=f"{_COPY}, weighted by {{1}}, on average.",
    form={WEIGHTING: SHARED_BY_DYADIC, IS_MEAN: True},
)
_COPYING.add(
    "inPopOutW",
    title="Indegree popularity, by outdegree in another network",
    formula=r"\sum_j x_{ij} \sum_{k \ne i} x_{kj} (w_{k+} - c_p)",
    sentence="Actors copy the {variable} choices of those who name many in {0}.",
    form={WEIGHTING: OUTDEGREE, IS_MEAN: False},
    tags=(*_MIXED, "degree", "popularity"),
    diagram="[i>j] k>j k~h",
    interaction="dyadic",
    constant=other_outdegree,
    p=one_of(1, 2, 3, 4, default=1),
)
