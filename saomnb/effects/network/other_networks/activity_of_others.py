"""Ego's activity as it follows the degrees of those whom ego is linked to in another network."""

from saomnb.effects.arguments import ANY_NETWORK, NETWORKS, ONE_MODE_NETWORK
from saomnb.effects.constants import other_indegree, own_outdegree
from saomnb.effects.declaring import Family
from saomnb.effects.inputs import Inputs
from saomnb.effects.internal_parameter import ROOT_ON_REQUEST
from saomnb.effects.walks import add_two_steps, fill, ratio, root_if_even
from saomnb.jit.records import Floats, row_start

FOLLOWED, IS_MEAN = range(2)  # the places in the form
# FOLLOWED: a degree of ego's alters in the other network; or the outdegree, or the number, of those who share a
# choice with ego there.
ALTERS_ACTIVITY, ALTERS_POPULARITY, SHARERS_ACTIVITY, N_SHARERS = range(4)


def _activity_of_others(inputs: Inputs, ego: int, row: Floats) -> None:
    followed = inputs.form[FOLLOWED]
    total = weights = 0.0
    if followed <= ALTERS_POPULARITY:
        degrees = inputs.x.outdegree if followed == ALTERS_ACTIVITY else inputs.w.indegree
        for other in inputs.w.alters[ego]:
            total += root_if_even(inputs, float(degrees[other])) - root_if_even(inputs, inputs.constant)
            weights += 1.0
    else:
        n_shared = row_start(inputs.scratch, 0, inputs.x.n_actors)
        fill(n_shared, 0.0)
        add_two_steps(inputs.w.alters, inputs.w.nominators, ego, n_shared)
        for other in range(len(n_shared)):
            if n_shared[other] and other != ego:
                weight = root_if_even(inputs, n_shared[other])
                total += 1.0 if followed == N_SHARERS else weight * (inputs.x.outdegree[other] - inputs.constant)
                weights += weight
    if followed == N_SHARERS:
        total = root_if_even(inputs, total)
    elif inputs.form[IS_MEAN]:
        total = ratio(total, weights)
    fill(row, total)


_FOLLOWING = Family(
    changes=_activity_of_others,
    kinds=NETWORKS,
    arguments=(ANY_NETWORK,),
    tags=("several networks", "degree", "activity"),
    diagram="[i>j] i~h k~h",
    interaction="dyadic",
    constant=own_outdegree,
    p=ROOT_ON_REQUEST,
)
for _name, _size, _divisor, _is_mean in (
    ("outOutActIntn", "total", "", False),
    ("outOutAvIntn", "average", " / w_{i+}", True),
):
    _FOLLOWING.add(
        _name,
        title=f"Activity by the {_size} activity of alters in another network",
        formula=r"x_{i+} \sum_h w_{ih} (x_{h+} - \bar d)" + _divisor,
        sentence=f"Actors have more ties the higher the {_size} outdegree in {{variable}} of their {{0}} alters.",
        form={FOLLOWED: ALTERS_ACTIVITY, IS_MEAN: _is_mean},
        arguments=(ONE_MODE_NETWORK,),
        diagram="[i>j] i~h h>k",
    )
for _name, _size, _divisor, _is_mean in (
    ("outOutDist2ActIntn", "total", "", False),
    ("avAlt.2M.tot", "average", r" / \sum_{k \ne i} c_k", True),
):
    _FOLLOWING.add(
        _name,
        title=f"Activity by the {_size} activity of those who share choices in another network",
        formula=r"x_{i+} \sum_{k \ne i} c_k (x_{k+} - \bar d)" + _divisor + r",\ c_k = \sum_h w_{ih} w_{kh}",
        sentence=f"Actors have more ties the higher the {_size} outdegree of those who make the same choices in {{0}}.",
        form={FOLLOWED: SHARERS_ACTIVITY, IS_MEAN: _is_mean},
    )
_FOLLOWING.add(
    "dist2OutInActIntn",
    title="Activity by the popularity of choices in another network",
    formula=r"x_{i+} \sum_h w_{ih} (w_{+h} - \bar d)",
    sentence="Actors have more ties the more popular their choices in {0} are.",
    form={FOLLOWED: ALTERS_POPULARITY, IS_MEAN: False},
    interaction="ego",
    constant=other_indegree,
)
_FOLLOWING.add(
    "nDist2ActIntn",
    title="Activity by the number who share a choice in another network",
    formula=r"x_{i+} \sum_{k \ne i} \max_h w_{ih} w_{kh}",
    sentence="Actors have more ties the more others share a choice with them in {0}.",
    form={FOLLOWED: N_SHARERS, IS_MEAN: False},
    interaction="ego",
    constant=None,
)
