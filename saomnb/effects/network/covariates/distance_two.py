"""Effects of the covariate among the alter's own neighbors, who are two steps from ego."""

from saomnb.effects.arguments import ACTOR_VARIABLE, NETWORKS, ONE_MODE, ONE_MODE_NETWORK, with_places
from saomnb.effects.constants import covariate_mean
from saomnb.effects.declaring import Family
from saomnb.effects.inputs import Inputs
from saomnb.effects.internal_parameter import one_of, only
from saomnb.effects.walks import (
    IN,
    W_IN,
    W_OUT,
    X_IN,
    X_OUT,
    are_same,
    candidates,
    direction_of,
    is_known,
    network_of,
    ratio,
    summand,
)
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats
from saomnb.state.values import similarity

# The places in the form. The step leads from the alter to its neighbors.
STEP, SUMMARY, WITHOUT_EGO = range(3)
# SUMMARY: the neighbors' average or total, or the similarity of their average to ego or to that of ego's neighbors.
AVERAGE, TOTAL, LIKE_EGO, LIKE_EGOS_ALTERS = range(4)
# WITHOUT_EGO: when ego is left out of the alter's neighbors.
NEVER, ALWAYS, IF_P_IS_2 = range(3)


@inline
def _around(inputs: Inputs, step: int, node: int) -> tuple[float, int, int]:
    """The covariate's total among the node's neighbors, their number, and for how many it is known."""
    total, n_known = 0.0, 0
    for other in candidates(inputs, step)[node]:
        total += summand(inputs, other)
        n_known += is_known(inputs, other)
    return total, candidates(inputs, step).lengths[node], n_known


def _among_neighbors(inputs: Inputs, ego: int, row: Floats) -> None:
    """An average over nobody is the constant. A statistic skips alters of whose neighbors nothing is known."""
    step = inputs.form[STEP]
    summary = inputs.form[SUMMARY]
    without_ego = inputs.form[WITHOUT_EGO] == ALWAYS or (inputs.form[WITHOUT_EGO] == IF_P_IS_2 and inputs.p == 2)
    own = inputs.v.value[ego]
    if summary == LIKE_EGOS_ALTERS:
        total, count, n_known = _around(inputs, step, ego)
        if count and not n_known:
            return
        own = total / n_known if count else inputs.constant
    network = network_of(inputs, step)
    leads_to_ego = (network.tie if direction_of(step) == IN else network.incoming)[ego]
    for alter in range(len(row)):
        total, count, n_known = _around(inputs, step, alter)
        if count and not n_known:
            continue
        if summary in (AVERAGE, LIKE_EGOS_ALTERS):
            total *= ratio(count, n_known)  # a missing value counts at the average of the others
        if without_ego and leads_to_ego[alter]:
            total -= inputs.v.value[ego]
            count -= 1
        if summary == TOTAL:
            row[alter] = total
        else:
            average = total / count if count else inputs.constant
            row[alter] = average if summary == AVERAGE else similarity(inputs.v, own, average)


def _share_of_same(inputs: Inputs, ego: int, row: Floats) -> None:
    """The share of the alter's other neighbors who are like ego; for p=0, whether any is."""
    if inputs.v.missing[ego]:
        return
    for alter in range(len(row)):
        n_same = n_known = 0
        for other in candidates(inputs, inputs.form[STEP])[alter]:
            if other != ego and is_known(inputs, other):
                n_same += are_same(inputs, ego, other)
                n_known += 1
        row[alter] = ratio(n_same, n_known) if inputs.p else min(n_same, 1)


_TAGS = ("covariate", "distance")
# By step: the tie in a formula, what the neighbors are called, the tie in a picture, and the end of a title.
_STEPS = {
    X_OUT: ("x_{jh}", "alters", "j>h", "distance two"),
    X_IN: ("x_{hj}", "other nominators", "h>j", "in-distance two"),
    W_OUT: ("w_{jh}", "{0} alters", "j~h", "distance two in another network"),
    W_IN: ("w_{hj}", "{0} nominators", "h~j", "in-distance two in another network"),
}
# By summary: the start of a title, its formula in terms of the average, and what is said of the neighbors.
_SUMMARIES = {
    AVERAGE: ("Average covariate", r"\breve v_j", "have a high {v} on average"),
    TOTAL: ("Total covariate", "", "have a high total {v}"),
    LIKE_EGO: (
        "Similarity to the covariate",
        r"(\mathrm{sim}(v_i, \breve v_j) - \overline{\mathrm{sim}})",
        "are on average like the chooser in {v}",
    ),
    LIKE_EGOS_ALTERS: (
        "Similarity of alters' covariate",
        r"(\mathrm{sim}(\breve v_i, \breve v_j) - \overline{\mathrm{sim}})",
        "are on average like the chooser's own in {v}",
    ),
}
_NEIGHBORS = Family(changes=_among_neighbors, interaction="dyadic", constant=covariate_mean, missing_score_is_zero=True)


def _declare(name: str, step: int, summary: int, without_ego: int, kinds: frozenset[str] = ONE_MODE) -> None:
    tie, who, arc, distance = _STEPS[step]
    title, symbol, words = _SUMMARIES[summary]
    is_in_other = step >= W_OUT
    is_similarity = summary in (LIKE_EGO, LIKE_EGOS_ALTERS)
    arguments = (ONE_MODE_NETWORK, ACTOR_VARIABLE) if is_in_other else (ACTOR_VARIABLE,)

    over = r"\sum_{h \ne i}" if without_ego == ALWAYS else r"\sum_h"
    formula = f"{over} {tie} v_h"
    if summary != TOTAL:
        formula = rf"{symbol},\ \breve v_j = {formula} / {over} {tie}"
    p = None
    if without_ego == IF_P_IS_2:
        p = one_of(1, 2, default=1)
    elif is_similarity:
        p = only(1)
    _NEIGHBORS.add(
        name,
        title=f"{title} at {distance}",
        formula=rf"\sum_j x_{{ij}} {formula}",
        sentence=with_places(f"Actors prefer ties to those whose {who} {words}.", arguments),
        form={STEP: step, SUMMARY: summary, WITHOUT_EGO: without_ego},
        kinds=kinds,
        arguments=arguments,
        tags=(*_TAGS, "several networks") if is_in_other else _TAGS,
        diagram=f"[i>j] {arc} {'*hi' if summary == LIKE_EGO else '*h'}",
        p=p,
        elementary=summary == LIKE_EGOS_ALTERS and not is_in_other,  # it ignores that ego's own average changes
        has_covariate_and_similarity=is_similarity,
    )


for _suffix, _out, _in, _kinds in (("", X_OUT, X_IN, NETWORKS), ("W", W_OUT, W_IN, ONE_MODE)):
    _declare(f"altDist2{_suffix}", _out, AVERAGE, IF_P_IS_2)
    _declare(f"totDist2{_suffix}", _out, TOTAL, IF_P_IS_2)
    _declare(f"simDist2{_suffix}", _out, LIKE_EGOS_ALTERS, NEVER)
    _declare(f"simEgoDist2{_suffix}", _out, LIKE_EGO, ALWAYS)
    _declare(f"altInDist2{_suffix}", _in, AVERAGE, ALWAYS, _kinds)
    _declare(f"totInDist2{_suffix}", _in, TOTAL, ALWAYS, _kinds)
    _declare(f"simEgoInDist2{_suffix}", _in, LIKE_EGO, ALWAYS, _kinds)

_SAME_AS_EGO = Family(
    changes=_share_of_same,
    arguments=(ACTOR_VARIABLE,),
    tags=(*_TAGS, "categories"),
    interaction="dyadic",
    p=one_of(0, 1, default=1),
)
for _name, _step, _kinds in (("sameEgoDist2", X_OUT, ONE_MODE), ("sameEgoInDist2", X_IN, NETWORKS)):
    _tie, _who, _arc, _distance = _STEPS[_step]
    _SAME_AS_EGO.add(
        _name,
        title=f"Same covariate at {_distance}",
        formula=rf"\sum_j x_{{ij}} \sum_{{h \ne i}} {_tie} I\{{v_h = v_i\}} / \sum_{{h \ne i}} {_tie}",
        sentence=f"Actors prefer ties to those of whose {_who} a large share has the chooser's {{0}} (with p=0: any).",
        form={STEP: _step},
        kinds=_kinds,
        diagram=f"[i>j] {_arc} *ih",
    )
