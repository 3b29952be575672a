"""Ties counted within the categories of a covariate."""

from dataclasses import replace

from saomnb.effects.arguments import ACTOR_VARIABLE, ALTER_VARIABLE, NETWORKS
from saomnb.effects.declaring import Family, declare
from saomnb.effects.inputs import Inputs
from saomnb.effects.internal_parameter import one_of, only, whole_number
from saomnb.effects.walks import is_known, ratio, root_if_even
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats
from saomnb.state.values import Values, same

# A tally has these scratch rows: its values in rising order, and for each the number of ties and of nodes.
VALUES, N_TIES, N_NODES = range(3)


@inline
def _find(inputs: Inputs, v: Values, size: int, value: float) -> tuple[int, bool]:
    """Where the value is or belongs in a tally of this size, and whether it is there. By bisection."""
    low, high = 0, size
    while low < high:
        middle = (low + high) // 2
        if same(v, inputs.scratch[VALUES, middle], value):
            return middle, True
        if inputs.scratch[VALUES, middle] < value:
            low = middle + 1
        else:
            high = middle
    return low, False


@inline
def _tally(inputs: Inputs, v: Values, size: int, value: float) -> int:
    """Count a tie to a node with this value, and give the tally's new size."""
    place, is_there = _find(inputs, v, size, value)
    if not is_there:
        for later in range(size, place, -1):
            inputs.scratch[VALUES, later] = inputs.scratch[VALUES, later - 1]
            inputs.scratch[N_TIES, later] = inputs.scratch[N_TIES, later - 1]
        inputs.scratch[VALUES, place] = value
        inputs.scratch[N_TIES, place] = 0.0
        inputs.scratch[N_NODES, size] = 0.0  # nodes are counted later, so this row is all zeros and need not be shifted
    inputs.scratch[N_TIES, place] += 1.0
    return size + (not is_there)


@inline
def _tallied(inputs: Inputs, v: Values, size: int, value: float, count_row: int) -> float:
    place, is_there = _find(inputs, v, size, value)
    return inputs.scratch[count_row, place] if is_there else 0.0


@inline
def _category(v: Values, node: int) -> float:
    """The value as it was given, or 0, which is no category, if it is missing."""
    value = v.value[node] + v.mean
    return 0.0 if v.missing[node] or value < 0 or same(v, value, 0.0) else value


_TAGS = ("degree", "activity", "covariate", "categories")
_WITHIN = "Actors prefer alters who have the same {0} as their other alters"


@declare(
    "homXOutAct",
    kinds=NETWORKS,
    title="Outdegree activity within the alters' categories",
    formula=r"\sum_{j,h} x_{ij} x_{ih} I\{v_j = v_h\}",
    sentence=f"{_WITHIN}.",
    tags=_TAGS,
    diagram="[i>j] i>h *jh",
    arguments=(ALTER_VARIABLE,),
    p=only(1),
)
def homogeneous_activity(inputs: Inputs, ego: int, row: Floats) -> None:
    size = 0
    for other in inputs.x.alters[ego]:
        if is_known(inputs, other):
            size = _tally(inputs, inputs.v, size, inputs.v.value[other])
    for alter in range(len(row)):
        if is_known(inputs, alter):
            n_others = _tallied(inputs, inputs.v, size, inputs.v.value[alter], N_TIES) - inputs.x.tie[ego, alter]
            # In a ministep the tie pairs with each of those both ways round, and with itself.
            row[alter] = n_others * (1 if inputs.in_statistic else 2) + 1


@declare(
    "homXOutAct2",
    kinds=NETWORKS,
    title="Outdegree activity within the alters' categories, as a share",
    formula=r"\sum_j x_{ij} \sum_h x_{ih} I\{v_h = v_j > 0\} / \sum_h I\{v_h = v_j\}",
    sentence=f"{_WITHIN}, if that is above 0.",
    tags=_TAGS,
    diagram="[i>j] i>h *jh",
    arguments=(ALTER_VARIABLE,),
    p=one_of(1, 2, 3, 4, default=3),
)
def activity_by_category(inputs: Inputs, ego: int, row: Floats) -> None:
    # The first tally counts all nodes. Its counts move to their own row, and the second counts ego's ties.
    size = 0
    for node in range(len(row)):
        size = _tally(inputs, inputs.v, size, _category(inputs.v, node))
    for place in range(size):
        inputs.scratch[N_NODES, place] = inputs.scratch[N_TIES, place]
        inputs.scratch[N_TIES, place] = 0.0
    for other in inputs.x.alters[ego]:
        _tally(inputs, inputs.v, size, _category(inputs.v, other))
    for alter in range(len(row)):
        category = _category(inputs.v, alter)
        if category:
            base = _tallied(inputs, inputs.v, size, category, N_NODES) if inputs.p >= 3 else 1.0
            n_others = _tallied(inputs, inputs.v, size, category, N_TIES) - inputs.x.tie[ego, alter]
            row[alter] = root_if_even(inputs, (n_others + 1) / base)
            if not inputs.in_statistic:
                row[alter] += n_others * (row[alter] - root_if_even(inputs, n_others / base))


@inline
def _n_marked_alters(inputs: Inputs, ego: int) -> int:
    count = 0
    for alter in inputs.x.alters[ego]:
        count += inputs.v.value[alter] > 0
    return count


@declare(
    "outXMore",
    kinds=NETWORKS,
    title="Outdegree beyond p, to those with a positive covariate",
    formula=r"\max(\sum_j x_{ij} I\{v_j > 0\} - p, 0)",
    sentence="Actors value ties to those with a {0} above 0 more once they have p of them.",
    tags=("degree", "activity", "covariate"),
    diagram="[i>j] i>h *jh",
    arguments=(ALTER_VARIABLE,),
    statistic=lambda inputs, ego: max(_n_marked_alters(inputs, ego) - inputs.p, 0.0),
    one_sided="whole",
    p=whole_number(1, default=1),
)
def marked_outdegree_beyond(inputs: Inputs, ego: int, row: Floats) -> None:
    count = _n_marked_alters(inputs, ego)
    for alter in range(len(row)):
        row[alter] = inputs.v.value[alter] > 0 and count - inputs.x.tie[ego, alter] >= inputs.p


_TWO_COVARIATES = Family(
    kinds=NETWORKS,
    arguments=(ACTOR_VARIABLE, replace(ALTER_VARIABLE, placeholder="covariate2")),
    tags=("covariate", "categories"),
    interaction="dyadic",
)


def _same_on_two(inputs: Inputs, ego: int, row: Floats) -> None:
    own = _category(inputs.v, ego)
    if own:
        for alter in range(len(row)):
            row[alter] = same(inputs.v, own, _category(inputs.v2, alter))


_TWO_COVARIATES.add(
    "sameXV",
    changes=_same_on_two,
    title="Same value on two covariates",
    formula=r"\sum_j x_{ij} I\{v_i = v'_j > 0\}",
    sentence="Actors prefer ties to those whose {1} is the same as their own {0}, if that is above 0.",
    diagram="[i>j] *ij",
    p=only(1),
)


def _ties_between_categories(inputs: Inputs, ego: int, row: Floats) -> None:
    """For each alter, the ties from ego's category of the first covariate to the alter's of the second."""
    own = _category(inputs.v, ego)
    if not own:
        return
    size = n_senders = 0
    for sender in range(inputs.x.n_actors):
        if same(inputs.v, own, _category(inputs.v, sender)):
            n_senders += 1
            for node in inputs.x.alters[sender]:
                size = _tally(inputs, inputs.v2, size, _category(inputs.v2, node))
    for node in range(len(row)):
        place, is_there = _find(inputs, inputs.v2, size, _category(inputs.v2, node))
        if is_there:
            inputs.scratch[N_NODES, place] += 1.0
    for alter in range(len(row)):
        category = _category(inputs.v2, alter)
        if category:
            base = n_senders * _tallied(inputs, inputs.v2, size, category, N_NODES) if inputs.p >= 3 else 1.0
            row[alter] = root_if_even(inputs, ratio(_tallied(inputs, inputs.v2, size, category, N_TIES), base))


for _name in ("sameXVInPop", "sameXVInPop2"):
    _TWO_COVARIATES.add(
        _name,
        changes=_ties_between_categories,
        title="Popularity of a category among those of the same covariate",
        formula=(
            r"\sum_j x_{ij} \sum_{h,k} x_{hk} c_{hk} / \sum_{h,k} c_{hk},"
            r"\ c_{hk} = I\{v_h = v_i > 0,\ v'_k = v'_j > 0\}"
        ),
        sentence="Actors prefer ties to the categories of {1} that those with their own {0} choose.",
        diagram="[i>j] h>k *ijhk",
        elementary=True,
        p=one_of(1, 2, 3, 4, default=3),
    )
