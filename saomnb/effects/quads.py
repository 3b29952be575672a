"""Configurations of four nodes: cycles, and paths through those who share ego's choices."""

import math
from typing import Any

from saomnb.effects.arguments import (
    ACTOR_VARIABLE,
    ALTER_VARIABLE,
    ANY_NETWORK,
    DIRECTED,
    DYADIC_ON_NETWORK,
    NETWORKS,
    ONE_MODE,
    ONE_MODE_NETWORK,
    Argument,
)
from saomnb.effects.constants import negative_root, other_indegree, other_outdegree, other_shared_choices, own_outdegree
from saomnb.effects.declaration import declare, family, parameter
from saomnb.effects.inputs import Inputs
from saomnb.effects.walks import add_two_steps, are_same, fill, ratio, root_if_even
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats, row_start
from saomnb.state.values import Dyadic

ALL, SAME_SENDERS, SAME_RECEIVERS = range(3)


@inline
def _add_cycles(t: Inputs, ego: int, row: Floats, only_changed: bool) -> None:
    """For each alter, the four-cycles that ego's tie to it is or would be part of."""
    which, x = t.form[0], t.x
    if which != SAME_RECEIVERS and not only_changed:
        shared = row_start(t.scratch, 0, x.n_actors)
        fill(shared, 0.0)
        add_two_steps(x.alters, x.nominators, ego, shared)
        for other in range(len(shared)):
            if shared[other] > 0 and other != ego and (which == ALL or are_same(t, ego, other)):
                for alter in x.alters[other]:
                    row[alter] += shared[other] - x.tie[ego, alter]
        return
    before, after = t.x_before.tie, t.x_after.tie
    for first in x.alters[ego]:
        for other in x.nominators[first]:
            if other == ego or (which == SAME_SENDERS and not are_same(t, ego, other)):
                continue
            if only_changed and (
                before[ego, first] == after[ego, first] or before[other, first] == after[other, first]
            ):
                continue
            for alter in x.alters[other]:
                if alter != first and (which != SAME_RECEIVERS or are_same(t, first, alter)):
                    row[alter] += not only_changed or before[other, alter] != after[other, alter]


@inline
def _take_roots(t: Inputs, ego: int, row: Floats) -> None:
    """For p=2. The statistic has the root for each tie, and a ministep that of all of ego's cycles."""
    if t.p != 2:
        return
    n_cycles = 0.0
    for alter in t.x.alters[ego]:
        n_cycles += row[alter] / 2
    for alter in range(len(row)):
        if t.in_statistic:
            row[alter] = 2 * math.sqrt(row[alter])
        else:
            without = max(n_cycles - t.x.tie[ego, alter] * row[alter], 0.0)
            row[alter] = math.sqrt(without + row[alter]) - math.sqrt(without)


def _four_cycles(t: Inputs, ego: int, row: Floats) -> None:
    _add_cycles(t, ego, row, False)
    _take_roots(t, ego, row)


def _changed_cycles(t: Inputs, ego: int, row: Floats) -> None:
    _add_cycles(t, ego, row, True)
    _take_roots(t, ego, row)


_add = family(_four_cycles, NETWORKS, tags=("closure",), scale=dict.fromkeys(NETWORKS, 1 / 4), **parameter(1, 2))
_CYCLES = r"\tfrac14 \sum_{j,k,h} x_{ij} x_{ik} x_{hj} x_{hk}"
_SHARE_MORE = "Actors who share one choice tend to share more"
_CYCLE = "[i>j] i>k h>j h>k"
_add("cycle4", "Four-cycles", _CYCLES, f"{_SHARE_MORE}.", ALL, diagram=_CYCLE)
_add("sharedPop", "Shared popularity", _CYCLES, f"{_SHARE_MORE}.", ALL, kinds=DIRECTED, diagram=_CYCLE)
for _name, _word, _nodes, _when, _argument, _which in (
    ("sameXCycle4", "from", "ih", "if they have the same {0}", ACTOR_VARIABLE, SAME_SENDERS),
    ("sameInXCycle4", "to", "jk", "among those with the same {0} as that one", ALTER_VARIABLE, SAME_RECEIVERS),
):
    _add(
        _name,
        f"Four-cycles {_word} the same covariate",
        rf"{_CYCLES} I\{{v_{_nodes[0]} = v_{_nodes[1]}\}}",
        f"{_SHARE_MORE}, {_when}.",
        _which,
        arguments=(_argument,),
        tags=("closure", "covariate", "categories"),
        diagram=f"{_CYCLE} *{_nodes}",
        endowment=_changed_cycles,
        creation=_changed_cycles,
    )

# How much another actor's choices count for ego.
SHARED, SHARED_BY_DYADIC, OUTDEGREE = range(3)


@inline
def _weigh_others(t: Inputs, ego: int, weights: Floats) -> None:
    which = t.form[0]
    fill(weights, 0.0)
    if which == SHARED_BY_DYADIC:
        for choice in t.w.alters[ego]:
            own = t.u.value[ego, choice] if t.p != 2 and t.p != 5 else 1.0
            for other in t.w.nominators[choice]:
                weights[other] += own * (t.u.value[other, choice] if t.p != 1 and t.p != 4 else 1.0)
        if t.p >= 4:
            for other in range(len(weights)):
                weights[other] = math.sqrt(max(weights[other], 0.0))
    else:
        if which == SHARED:
            add_two_steps(t.w.alters, t.w.nominators, ego, weights)
        center = root_if_even(t, t.constant) if t.p >= 3 else 0.0
        for other in range(len(weights)):
            weights[other] = root_if_even(t, weights[other] if which == SHARED else t.w.outdegree[other]) - center
    weights[ego] = 0.0


@inline
def _size_of_centering(t: Inputs) -> float:
    """The weight that the dyadic covariate's mean would have."""
    if t.form[0] != SHARED_BY_DYADIC:
        return 1.0
    size = t.u.mean * t.u.mean if t.p == 3 or t.p == 6 else abs(t.u.mean)
    return math.sqrt(size) if t.p >= 4 else size


def _choices_of_others(t: Inputs, ego: int, row: Floats) -> None:
    weights, total, sizes = row_start(t.scratch, 0, t.x.n_actors), 0.0, 0.0
    _weigh_others(t, ego, weights)
    for other in range(len(weights)):
        if weights[other]:
            total += weights[other]
            sizes += abs(weights[other])
            for alter in t.x.alters[other]:
                row[alter] += weights[other]
    if t.form[1]:
        # Centered weights can cancel, up to rounding.
        is_cancelled = abs(total) <= 1e-12 * (sizes + _size_of_centering(t))
        for alter in range(len(row)):
            row[alter] = 0.0 if is_cancelled else row[alter] / total


def _checked_for_root(u: Dyadic, name: str, p: float) -> Dyadic:
    if p >= 4 and u.value.min() < 0:
        raise negative_root(name, p)
    return u


_MIXED = ("several networks",)
_THREE_PATH = "[i>j] i~h k~h k>j"
_add = family(_choices_of_others, NETWORKS, arguments=(ANY_NETWORK,), tags=_MIXED, diagram=_THREE_PATH)
_COPY = "Actors copy the {variable} choices of those who make the same choices in {0}"
_SHARES = r"\sum_h w_{ih} w_{kh}"
_add(
    "sharedTo",
    "To agreement along shared choices in another network",
    rf"\sum_j x_{{ij}} \sum_{{k \ne i}} x_{{kj}} ({_SHARES} - c_p)",
    f"{_COPY}.",
    *(SHARED, False),
    constant=other_shared_choices,
    **parameter(3, 1, 2, 4),
)
_add(
    "avAlt.2M.tie",
    "Average agreement along shared choices in another network",
    rf"\sum_j x_{{ij}} \sum_{{k \ne i}} x_{{kj}} c_k / \sum_{{k \ne i}} c_k,\ c_k = {_SHARES}",
    f"{_COPY}, on average.",
    *(SHARED, True),
    **parameter(1, 2),
)
for _name, _size, _is_mean in (("sharedToU", "To", False), ("avAltU.2M.tie", "Average", True)):
    _add(
        _name,
        f"{_size} agreement along shared choices, by a dyadic covariate",
        r"\sum_j x_{ij} \sum_{k \ne i} x_{kj} c_k"
        + r" / \sum_{k \ne i} c_k" * _is_mean
        + rf",\ c_k = {_SHARES} u_{{ih}}",
        f"{_COPY}, weighted by {{1}}{', on average' * _is_mean}.",
        *(SHARED_BY_DYADIC, _is_mean),
        arguments=(ANY_NETWORK, DYADIC_ON_NETWORK),
        tags=(*_MIXED, "covariate", "dyadic"),
        derived_dyadic=_checked_for_root,
        fills_dyadic=True,
        **parameter(1, 2, 3, 4, 5, 6),
    )
_add(
    "inPopOutW",
    "Indegree popularity, by outdegree in another network",
    r"\sum_j x_{ij} \sum_{k \ne i} x_{kj} (w_{k+} - c_p)",
    "Actors copy the {variable} choices of those who name many in {0}.",
    *(OUTDEGREE, False),
    tags=(*_MIXED, "degree", "popularity"),
    diagram="[i>j] k>j k~h",
    interaction="dyadic",
    constant=other_outdegree,
    **parameter(1, 2, 3, 4),
)

# Whose degrees ego's activity follows.
ALTERS_ACTIVITY, ALTERS_POPULARITY, SHARERS_ACTIVITY, N_SHARERS = range(4)


def _activity_of_others(t: Inputs, ego: int, row: Floats) -> None:
    which, is_mean = t.form[0], t.form[1]
    total = weights = 0.0
    if which <= ALTERS_POPULARITY:
        degrees = t.x.outdegree if which == ALTERS_ACTIVITY else t.w.indegree
        for other in t.w.alters[ego]:
            total += root_if_even(t, float(degrees[other])) - root_if_even(t, t.constant)
            weights += 1.0
    else:
        shared = row_start(t.scratch, 0, t.x.n_actors)
        fill(shared, 0.0)
        add_two_steps(t.w.alters, t.w.nominators, ego, shared)
        for other in range(len(shared)):
            if shared[other] and other != ego:
                weight = root_if_even(t, shared[other])
                total += 1.0 if which == N_SHARERS else weight * (t.x.outdegree[other] - t.constant)
                weights += weight
    fill(row, root_if_even(t, total) if which == N_SHARERS else ratio(total, weights) if is_mean else total)


_ACTIVITY: dict[str, Any] = {"tags": (*_MIXED, "degree", "activity"), **parameter(1, 2)}
_add = family(
    _activity_of_others, NETWORKS, arguments=(ANY_NETWORK,), interaction="dyadic", constant=own_outdegree, **_ACTIVITY
)
_SHARERS = "[i>j] i~h k~h"
for _names, _size, _is_mean in (
    (("outOutActIntn", "outOutDist2ActIntn"), "total", False),
    (("outOutAvIntn", "avAlt.2M.tot"), "average", True),
):
    _add(
        _names[0],
        f"Activity by the {_size} activity of alters in another network",
        r"x_{i+} \sum_h w_{ih} (x_{h+} - \bar d)" + " / w_{i+}" * _is_mean,
        f"Actors have more ties the higher the {_size} outdegree in {{variable}} of their {{0}} alters.",
        *(ALTERS_ACTIVITY, _is_mean),
        arguments=(ONE_MODE_NETWORK,),
        diagram="[i>j] i~h h>k",
    )
    _add(
        _names[1],
        f"Activity by the {_size} activity of those who share choices in another network",
        r"x_{i+} \sum_{k \ne i} c_k (x_{k+} - \bar d)" + r" / \sum_{k \ne i} c_k" * _is_mean + rf",\ c_k = {_SHARES}",
        f"Actors have more ties the higher the {_size} outdegree of those who make the same choices in {{0}}.",
        *(SHARERS_ACTIVITY, _is_mean),
        diagram=_SHARERS,
    )
_add(
    "dist2OutInActIntn",
    "Activity by the popularity of choices in another network",
    r"x_{i+} \sum_h w_{ih} (w_{+h} - \bar d)",
    "Actors have more ties the more popular their choices in {0} are.",
    *(ALTERS_POPULARITY, False),
    diagram=_SHARERS,
    interaction="ego",
    constant=other_indegree,
)
_add(
    "nDist2ActIntn",
    "Activity by the number who share a choice in another network",
    r"x_{i+} \sum_{k \ne i} \max_h w_{ih} w_{kh}",
    "Actors have more ties the more others share a choice with them in {0}.",
    *(N_SHARERS, False),
    diagram=_SHARERS,
    interaction="ego",
    constant=None,
)


@declare(
    "from.w.ind",
    ONE_MODE,
    title="From agreement in one network, by indegree in another",
    formula=r"\sum_{j,h} x_{ij} w_{ih} w_{jh}\, w'_{+h}",
    sentence="Actors who make the same choices in {0} become tied, the more so the more popular those are in {1}.",
    tags=_MIXED,
    diagram="[i>j] i~h j~h k~h",
    arguments=(
        Argument("network", "network", "a network", lambda it, _, __: it.is_network),
        Argument(
            "network",
            "network2",
            "a network to the same nodes",
            lambda it, _, first: it.is_network and it.columns == first[0].columns,
        ),
    ),
    interaction="dyadic",
    elementary=True,
    **parameter(1, -1, 2),
)
def agreement_by_indegree(t: Inputs, ego: int, row: Floats) -> None:
    for choice in t.w.alters[ego]:
        degree = float(t.w2.indegree[choice])
        weight = 1 / (degree + 1) if t.p == -1 else root_if_even(t, degree)
        for alter in t.w.nominators[choice]:
            row[alter] += weight


def _n_agreeing(t: Inputs, ego: int) -> float:
    count = 0
    for other in t.w.alters[ego]:
        for choice in t.x.alters[other]:
            if t.x.tie[ego, choice]:
                count += 1
                break
    return float(count)


@declare(
    "toAny",
    NETWORKS,
    title="To any agreement along another network",
    formula=r"\sum_h w_{ih} \max_j x_{ij} x_{hj}",
    sentence="Actors like to share at least one {variable} choice with each of those whom they name in {0}.",
    tags=_MIXED,
    diagram="[i>j] i~h h>j",
    arguments=(ONE_MODE_NETWORK,),
    statistic=_n_agreeing,
)
def to_any_agreement(t: Inputs, ego: int, row: Floats) -> None:
    for other in t.w.alters[ego]:
        n_shared = 0
        for choice in t.x.alters[other]:
            n_shared += t.x.tie[ego, choice]
        for choice in t.x.alters[other]:
            row[choice] += n_shared == t.x.tie[ego, choice]
