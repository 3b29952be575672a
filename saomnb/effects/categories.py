"""Ties counted within the categories of a covariate."""

from dataclasses import replace
from typing import Any

from saomnb.effects.arguments import ACTOR_VARIABLE, ALTER_VARIABLE, NETWORKS
from saomnb.effects.declaration import declare, family, parameter, whole_parameter
from saomnb.effects.inputs import Inputs
from saomnb.effects.walks import is_known, ratio, root_if_even
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats
from saomnb.state.values import Values, same

# A tally has these scratch rows: its values in rising order, and for each the number of ties and of nodes.
VALUES, N_TIES, N_NODES = range(3)


@inline
def _place(t: Inputs, v: Values, size: int, value: float) -> tuple[int, bool]:
    """Where the value is or belongs in a tally of this size, and whether it is there."""
    low, high = 0, size
    while low < high:
        middle = (low + high) // 2
        if same(v, t.scratch[VALUES, middle], value):
            return middle, True
        low, high = (middle + 1, high) if t.scratch[VALUES, middle] < value else (low, middle)
    return low, False


@inline
def _tally(t: Inputs, v: Values, size: int, value: float) -> int:
    """Count a tie to a node with this value, and give the tally's new size."""
    at, is_there = _place(t, v, size, value)
    if not is_there:
        for later in range(size, at, -1):
            t.scratch[VALUES, later] = t.scratch[VALUES, later - 1]
            t.scratch[N_TIES, later] = t.scratch[N_TIES, later - 1]
        t.scratch[VALUES, at], t.scratch[N_TIES, at], t.scratch[N_NODES, size] = value, 0.0, 0.0
    t.scratch[N_TIES, at] += 1.0
    return size + (not is_there)


@inline
def _tallied(t: Inputs, v: Values, size: int, value: float, which: int) -> float:
    at, is_there = _place(t, v, size, value)
    return t.scratch[which, at] if is_there else 0.0


@inline
def _category(v: Values, node: int) -> float:
    """The value as it was given, or 0, which is no category, if it is missing."""
    value = v.value[node] + v.mean
    return 0.0 if v.missing[node] or value < 0 or same(v, value, 0.0) else value


_TAGS = ("degree", "activity", "covariate", "categories")
_WITHIN = "Actors prefer alters who have the same {0} as their other alters"


@declare(
    "homXOutAct",
    NETWORKS,
    title="Outdegree activity within the alters' categories",
    formula=r"\sum_{j,h} x_{ij} x_{ih} I\{v_j = v_h\}",
    sentence=f"{_WITHIN}.",
    tags=_TAGS,
    diagram="[i>j] i>h *jh",
    arguments=(ALTER_VARIABLE,),
    **parameter(1),
)
def homogeneous_activity(t: Inputs, ego: int, row: Floats) -> None:
    size = 0
    for other in t.x.alters[ego]:
        if is_known(t, other):
            size = _tally(t, t.v, size, t.v.value[other])
    for alter in range(len(row)):
        if is_known(t, alter):
            n_others = _tallied(t, t.v, size, t.v.value[alter], N_TIES) - t.x.tie[ego, alter]
            row[alter] = n_others * (1 if t.in_statistic else 2) + 1


@declare(
    "homXOutAct2",
    NETWORKS,
    title="Outdegree activity within the alters' categories, as a share",
    formula=r"\sum_j x_{ij} \sum_h x_{ih} I\{v_h = v_j > 0\} / \sum_h I\{v_h = v_j\}",
    sentence=f"{_WITHIN}, if that is above 0.",
    tags=_TAGS,
    diagram="[i>j] i>h *jh",
    arguments=(ALTER_VARIABLE,),
    **parameter(3, 1, 2, 4),
)
def activity_by_category(t: Inputs, ego: int, row: Floats) -> None:
    size = 0
    for node in range(len(row)):
        size = _tally(t, t.v, size, _category(t.v, node))
    for at in range(size):
        t.scratch[N_NODES, at], t.scratch[N_TIES, at] = t.scratch[N_TIES, at], 0.0
    for other in t.x.alters[ego]:
        _tally(t, t.v, size, _category(t.v, other))
    for alter in range(len(row)):
        category = _category(t.v, alter)
        if category:
            base = _tallied(t, t.v, size, category, N_NODES) if t.p >= 3 else 1.0
            n_others = _tallied(t, t.v, size, category, N_TIES) - t.x.tie[ego, alter]
            row[alter] = root_if_even(t, (n_others + 1) / base)
            if not t.in_statistic:
                row[alter] += n_others * (row[alter] - root_if_even(t, n_others / base))


@inline
def _n_marked_alters(t: Inputs, ego: int) -> int:
    count = 0
    for alter in t.x.alters[ego]:
        count += t.v.value[alter] > 0
    return count


@declare(
    "outXMore",
    NETWORKS,
    title="Outdegree beyond p, to those with a positive covariate",
    formula=r"\max(\sum_j x_{ij} I\{v_j > 0\} - p, 0)",
    sentence="Actors value ties to those with a {0} above 0 more once they have p of them.",
    tags=("degree", "activity", "covariate"),
    diagram="[i>j] i>h *jh",
    arguments=(ALTER_VARIABLE,),
    statistic=lambda t, ego: max(_n_marked_alters(t, ego) - t.p, 0.0),
    one_sided="whole",
    **whole_parameter(1, 1),
)
def marked_outdegree_beyond(t: Inputs, ego: int, row: Floats) -> None:
    count = _n_marked_alters(t, ego)
    for alter in range(len(row)):
        row[alter] = t.v.value[alter] > 0 and count - t.x.tie[ego, alter] >= t.p


_TWO_COVARIATES: dict[str, Any] = {
    "arguments": (ACTOR_VARIABLE, replace(ALTER_VARIABLE, placeholder="covariate2")),
    "tags": ("covariate", "categories"),
    "interaction": "dyadic",
}


@declare(
    "sameXV",
    NETWORKS,
    title="Same value on two covariates",
    formula=r"\sum_j x_{ij} I\{v_i = v'_j > 0\}",
    sentence="Actors prefer ties to those whose {1} is the same as their own {0}, if that is above 0.",
    diagram="[i>j] *ij",
    **_TWO_COVARIATES | parameter(1),
)
def same_on_two(t: Inputs, ego: int, row: Floats) -> None:
    own = _category(t.v, ego)
    if own:
        for alter in range(len(row)):
            row[alter] = same(t.v, own, _category(t.v2, alter))


def _ties_between_categories(t: Inputs, ego: int, row: Floats) -> None:
    own, size, n_senders = _category(t.v, ego), 0, 0
    if not own:
        return
    for sender in range(t.x.n_actors):
        if same(t.v, own, _category(t.v, sender)):
            n_senders += 1
            for node in t.x.alters[sender]:
                size = _tally(t, t.v2, size, _category(t.v2, node))
    for node in range(len(row)):
        at, is_there = _place(t, t.v2, size, _category(t.v2, node))
        if is_there:
            t.scratch[N_NODES, at] += 1.0
    for alter in range(len(row)):
        category = _category(t.v2, alter)
        if category:
            base = n_senders * _tallied(t, t.v2, size, category, N_NODES) if t.p >= 3 else 1.0
            row[alter] = root_if_even(t, ratio(_tallied(t, t.v2, size, category, N_TIES), base))


for _name in ("sameXVInPop", "sameXVInPop2"):
    family(_ties_between_categories, NETWORKS, elementary=True, **_TWO_COVARIATES | parameter(3, 1, 2, 4))(
        _name,
        "Popularity of a category among those of the same covariate",
        r"\sum_j x_{ij} \sum_{h,k} x_{hk} c_{hk} / \sum_{h,k} c_{hk},\ c_{hk} = I\{v_h = v_i > 0,\ v'_k = v'_j > 0\}",
        "Actors prefer ties to the categories of {1} that those with their own {0} choose.",
        diagram="[i>j] h>k *ijhk",
    )
