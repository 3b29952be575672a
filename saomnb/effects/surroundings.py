"""A tie's value from a covariate among the alter's own neighbors."""

from typing import Any

from saomnb.effects.arguments import ACTOR_VARIABLE, NETWORKS, ONE_MODE, ONE_MODE_NETWORK
from saomnb.effects.constants import covariate_mean, is_dependent
from saomnb.effects.declaration import family, parameter
from saomnb.effects.inputs import Inputs
from saomnb.effects.walks import (
    IN,
    W_IN,
    W_OUT,
    X_IN,
    X_OUT,
    are_same,
    candidates,
    fill,
    is_known,
    network_of,
    ratio,
    summand,
)
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats
from saomnb.state.values import similarity

AVERAGE, TOTAL, LIKE_EGO, LIKE_EGOS_ALTERS = range(4)
NEVER, ALWAYS, IF_P_IS_2 = range(3)  # when ego is left out of the alter's neighbors


@inline
def _around(t: Inputs, step: int, node: int) -> tuple[float, int, int]:
    """The covariate's total among the node's neighbors, their number, and for how many it is known."""
    total, n_known = 0.0, 0
    for other in candidates(t, step)[node]:
        total += summand(t, other)
        n_known += is_known(t, other)
    return total, candidates(t, step).lengths[node], n_known


def _among_neighbors(t: Inputs, ego: int, row: Floats) -> None:
    """An average over nobody is the constant. A statistic skips alters of whose neighbors nothing is known."""
    step, summary, leaves_out = t.form[0], t.form[1], t.form[2]
    without_ego = leaves_out == ALWAYS or (leaves_out == IF_P_IS_2 and t.p == 2)
    own = t.v.value[ego]
    if summary == LIKE_EGOS_ALTERS:
        total, count, n_known = _around(t, step, ego)
        if count and not n_known:
            return
        own = total / n_known if count else t.constant
    network = network_of(t, step)
    has_ego = (network.tie if step & 3 == IN else network.incoming)[ego]
    for alter in range(len(row)):
        total, count, n_known = _around(t, step, alter)
        if count and not n_known:
            continue
        if summary in (AVERAGE, LIKE_EGOS_ALTERS):
            total *= ratio(count, n_known)
        if without_ego and has_ego[alter]:
            total, count = total - t.v.value[ego], count - 1
        if summary == TOTAL:
            row[alter] = total
        else:
            average = total / count if count else t.constant
            row[alter] = average if summary == AVERAGE else similarity(t.v, own, average)


def _share_of_same(t: Inputs, ego: int, row: Floats) -> None:
    if t.v.missing[ego]:
        return
    for alter in range(len(row)):
        n_same = count = 0
        for other in candidates(t, t.form[0])[alter]:
            if other != ego and is_known(t, other):
                n_same += are_same(t, ego, other)
                count += 1
        row[alter] = ratio(n_same, count) if t.p else min(n_same, 1)


_TAGS = ("covariate", "distance")
_add = family(_among_neighbors, ONE_MODE, interaction="dyadic", constant=covariate_mean, missing_score_is_zero=True)
_STEPS = {
    X_OUT: ("x_{jh}", "alters", "j>h"),
    X_IN: ("x_{hj}", "other nominators", "h>j"),
    W_OUT: ("w_{jh}", "{0} alters", "j~h"),
    W_IN: ("w_{hj}", "{0} nominators", "h~j"),
}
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


def _declare(name: str, step: int, summary: int, leaves_out: int, **fields: Any) -> None:
    (tie, who, arc), (title, symbol, words), is_other = _STEPS[step], _SUMMARIES[summary], step >= W_OUT
    over = r"\sum_{h \ne i}" if leaves_out == ALWAYS else r"\sum_h"
    formula = rf"{symbol},\ \breve v_j = {over} {tie} v_h / {over} {tie}" if symbol else f"{over} {tie} v_h"
    _add(
        name,
        f"{title} at {'in-' * (step & 3 == IN)}distance two{' in another network' * is_other}",
        rf"\sum_j x_{{ij}} {formula}",
        f"Actors prefer ties to those whose {who} {words.format(v='{1}' if is_other else '{0}')}.",
        *(step, summary, leaves_out),
        arguments=(ONE_MODE_NETWORK, ACTOR_VARIABLE) if is_other else (ACTOR_VARIABLE,),
        tags=(*_TAGS, "several networks") if is_other else _TAGS,
        diagram=f"[i>j] {arc} *h{'i' * (summary == LIKE_EGO)}",
        **(parameter(1, 2) if leaves_out == IF_P_IS_2 else {}) | fields,
    )


for _suffix, _out, _in, _kinds in (("", X_OUT, X_IN, NETWORKS), ("W", W_OUT, W_IN, ONE_MODE)):
    _declare(f"altDist2{_suffix}", _out, AVERAGE, IF_P_IS_2)
    _declare(f"totDist2{_suffix}", _out, TOTAL, IF_P_IS_2)
    _declare(f"simDist2{_suffix}", _out, LIKE_EGOS_ALTERS, NEVER, elementary=not _suffix, **parameter(1))
    _declare(f"simEgoDist2{_suffix}", _out, LIKE_EGO, ALWAYS, **parameter(1))
    _declare(f"altInDist2{_suffix}", _in, AVERAGE, ALWAYS, kinds=_kinds)
    _declare(f"totInDist2{_suffix}", _in, TOTAL, ALWAYS, kinds=_kinds)
    _declare(f"simEgoInDist2{_suffix}", _in, LIKE_EGO, ALWAYS, kinds=_kinds, **parameter(1))

for _letters, _step, _kinds in (("", X_OUT, ONE_MODE), ("In", X_IN, NETWORKS)):
    _tie, _who, _arc = _STEPS[_step]
    family(_share_of_same, _kinds, arguments=(ACTOR_VARIABLE,), interaction="dyadic", **parameter(1, 0))(
        f"sameEgo{_letters}Dist2",
        f"Same covariate at {'in-' * (_step == X_IN)}distance two",
        rf"\sum_j x_{{ij}} \sum_{{h \ne i}} {_tie} I\{{v_h = v_i\}} / \sum_{{h \ne i}} {_tie}",
        f"Actors prefer ties to those of whose {_who} a large share has the chooser's {{0}} (with p=0: any).",
        _step,
        tags=(*_TAGS, "categories"),
        diagram=f"[i>j] {_arc} *ih",
    )


def _group_level(t: Inputs, ego: int, row: Floats) -> None:
    """A covariate counts at the mean of those for whom it is known. The constant is 1 for a dependent behavior."""
    total, count = 0.0, 0
    for actor in range(len(t.v.value)):
        if t.constant or not t.v.missing[actor]:
            total += t.v.value[actor]
            count += 1
    fill(row, ratio(total, count) * (1 if t.form[0] else len(t.v.value)))


for _prefix, _word, _is_mean in (("av", "average", True), ("tot", "total", False)):
    family(_group_level, NETWORKS, arguments=(ACTOR_VARIABLE,), interaction="ego", tags=("covariate", "group"))(
        f"{_prefix}GroupEgoX",
        f"Group {_word} of a covariate",
        r"x_{i+} \sum_h v_h" + " / n" * _is_mean,
        f"Actors have more ties where and when the {_word} {{0}} of the group is high.",
        _is_mean,
        constant=is_dependent,
        missing_score_is_zero=True,
    )
