"""Isolates among the alters, the average degree, and products of the degrees of ego and alter."""

from typing import Any

from saomnb.effects.arguments import (
    ANY_NETWORK,
    DIRECTED,
    DIRECTED_NETWORK,
    NETWORKS,
    ONE_MODE,
    ONE_MODE_NETWORK,
    SAME_SHAPE_NETWORK,
    TWO_MODE,
    UNDIRECTED,
)
from saomnb.effects.constants import other_indegree, own_outdegree
from saomnb.effects.declaration import declare, family, parameter
from saomnb.effects.inputs import Inputs
from saomnb.effects.walks import fill, root_if_even
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats
from saomnb.state.ties import Ties


def _reaching_indegree(t: Inputs, ego: int, row: Floats) -> None:
    """1 where ego's tie makes the alter's indegree just this much."""
    indegree, only_silent = t.form[0], t.form[1]
    for alter in range(len(row)):
        fits = t.x.indegree[alter] + 1 - t.x.tie[ego, alter] == indegree
        row[alter] = fits and not (only_silent and t.x.outdegree[alter])


def _part_of_count(t: Inputs, ego: int) -> float:
    """Each node that is counted is shared out among its nominators."""
    total = 0.0
    for alter in t.x.alters[ego]:
        if t.x.indegree[alter] >= t.form[0] and not (t.form[1] and t.x.outdegree[alter]):
            total += 1.0 / t.x.indegree[alter]
    return total


_ISOLATES: dict[str, Any] = {"tags": ("degree", "popularity"), "interaction": "ego", "type_is_nominal": True}
_add = family(_reaching_indegree, NETWORKS, statistic=_part_of_count, one_sided="whole", **_ISOLATES)
_add(
    "antiIso",
    "Against isolates",
    r"\sum_j I\{x_{+j} \ge 1,\ x_{j+} = 0\}",
    "Actors name those who would otherwise have no tie at all.",
    *(1, True),
    kinds=DIRECTED,
    diagram="[i>j] h!j j!h",
)
for _name, _degree, _kinds in (
    ("antiInIso", 1, NETWORKS),
    ("antiInIso2", 2, NETWORKS),
    ("in2Plus", 2, DIRECTED | TWO_MODE),
    ("in3Plus", 3, DIRECTED | TWO_MODE),
):
    _add(
        _name,
        f"Indegree of at least {_degree}",
        rf"\sum_j I\{{x_{{+j}} \ge {_degree}\}}",
        f"Actors name those whose indegree would otherwise be {_degree - 1}.",
        *(_degree, False),
        kinds=_kinds,
        diagram=("[i>j] h!j", "[i>j] h>j", "[i>j] h>j k>j")[_degree - 1],
    )
family(_reaching_indegree, DIRECTED, **_ISOLATES)(
    "isolatePop",
    "Isolate popularity",
    r"\sum_j x_{ij} I\{x_{+j} = 1,\ x_{j+} = 0\}",
    "Actors prefer ties to those who have no other tie.",
    *(1, True),
    diagram="[i>j] h!j j!h",
)


@inline
def _average_degree(x: Ties) -> float:
    total = 0
    for degree in x.outdegree:
        total += degree
    return total / x.n_actors


def _average_change(t: Inputs, ego: int, row: Floats) -> None:
    """RSiena's endowment and creation statistics take the average degree among the lost, or gained, ties."""
    n_changed = 0
    for actor in range(t.x.n_actors):
        for alter in t.x.alters[actor]:
            n_changed += t.x_before.tie[actor, alter] != t.x_after.tie[actor, alter]
    fill(row, n_changed / t.x.n_actors - t.p)


@declare(
    "avDeg",
    NETWORKS,
    title="Average degree",
    formula=r"x_{i+} (x_{++} / n - p)",
    sentence="Actors have more ties where and when the average degree is high; for many groups or periods.",
    tags=("degree", "group"),
    p=2,
    endowment=_average_change,
    creation=_average_change,
)
def average_degree(t: Inputs, ego: int, row: Floats) -> None:
    share = 0.0 if t.in_statistic else 1.0 / t.x.n_actors
    own = 0.0 if len(t.form) else share  # RSiena's variant ignores the tie itself
    fill(row, _average_degree(t.x) - t.p + t.x.outdegree[ego] * share + own)
    for alter in t.x.alters[ego]:
        row[alter] -= 2 * own


@declare(
    "avDegIntn",
    NETWORKS,
    title="Average degree in another network",
    formula=r"x_{i+} (w_{++} / n - p)",
    sentence="Actors have more ties where and when the average degree in {0} is high; for many groups or periods.",
    tags=("degree", "group", "several networks"),
    arguments=(ANY_NETWORK,),
    interaction="ego",
    p=2,
)
def other_average_degree(t: Inputs, ego: int, row: Floats) -> None:
    fill(row, _average_degree(t.w) - t.p)


@declare(
    "degPlus.c",
    UNDIRECTED,
    title="Degree activity plus popularity (centered)",
    formula=r"\sum_j x_{ij} (x_{i+} + x_{j+} - 2 \bar d)",
    sentence="Ties form between actors who have many.",
    tags=("degree",),
    diagram="[i>j] i>h j>k",
    constant=own_outdegree,
    **parameter(1),
)
def centered_degree_plus(t: Inputs, ego: int, row: Floats) -> None:
    for alter in range(len(row)):
        absent = 1 - t.x.tie[ego, alter]
        own = t.x.outdegree[ego] + absent
        row[alter] = (own if t.in_statistic else 2 * own - 1) + t.x.indegree[alter] + absent - 2 * t.constant


IN_OUT, IN_IN, BOTH_IN, TIE_BY_IN, OUT_GAP, DOUBLE_IN, BETWEEN = range(7)


@inline
def _of_pair(t: Inputs, which: int, ego: int, alter: int) -> float:
    if which <= IN_IN:
        theirs = t.x.outdegree[alter] if which == IN_OUT else t.x.indegree[alter] + 1 - t.x.tie[ego, alter]
        return root_if_even(t, float(t.x.indegree[ego] * theirs))
    if which <= TIE_BY_IN:
        center = root_if_even(t, t.constant)
        other = root_if_even(t, float(t.w.indegree[alter])) - center if which == BOTH_IN else t.w.tie[ego, alter]
        return (root_if_even(t, float(t.w.indegree[ego])) - center) * other
    if which == OUT_GAP:
        return abs(root_if_even(t, float(t.w.outdegree[ego])) - root_if_even(t, float(t.w.outdegree[alter])))
    count = 0
    if which == BETWEEN:
        for source in t.w.nominators[alter]:
            for target in t.w.alters[alter]:
                count += source != target and not t.w.tie[source, target]
    elif t.w.tie[ego, alter]:
        for other in t.w.nominators[alter]:
            count += other == ego or t.x.tie[other, alter] == 1
    return root_if_even(t, float(count))


def _by_pair(t: Inputs, ego: int, row: Floats) -> None:
    for alter in range(len(row)):
        row[alter] = _of_pair(t, t.form[0], ego, alter)


_add = family(_by_pair, DIRECTED, tags=("degree", "assortativity"), **parameter(2, 1))
_add(
    "inOutAss",
    "Indegree-outdegree assortativity",
    r"\sum_j x_{ij} (x_{+i}\, x_{j+})^{1/p}",
    "Actors whom many name prefer ties to those who name many.",
    IN_OUT,
    diagram="[i>j] h>i j>k",
    interaction="dyadic",
)
_add(
    "inInAss",
    "Indegree-indegree assortativity",
    r"\sum_j x_{ij} (x_{+i}\, x_{+j})^{1/p}",
    "Actors whom many name prefer ties to others whom many name.",
    IN_IN,
    diagram="[i>j] h>i k>j",
)
_add = family(
    _by_pair,
    ONE_MODE,
    tags=("degree", "several networks"),
    arguments=(DIRECTED_NETWORK,),
    interaction="dyadic",
    **parameter(2, 1),
)
_add(
    "both",
    "Both indegrees in another network",
    r"\sum_j x_{ij} (w_{+i} - \bar d)(w_{+j} - \bar d)",
    "Actors whom many name in {0} prefer ties to others whom many name there.",
    BOTH_IN,
    arguments=(ONE_MODE_NETWORK,),
    diagram="[i>j] h~i k~j",
    constant=other_indegree,
)
_add(
    "crprodInActIntn",
    "Tie in another network, by ego's indegree there",
    r"\sum_j x_{ij} w_{ij} (w_{+i} - \bar d)",
    "A tie in {0} leads to the same tie in {variable}, the more so for actors whom many name in {0}.",
    TIE_BY_IN,
    diagram="[i>j] i~j h~i",
    constant=other_indegree,
)
_add(
    "absOutDiffIntn",
    "Difference of outdegrees in another network",
    r"\sum_j x_{ij} |w_{i+} - w_{j+}|",
    "Actors prefer ties to those whose outdegree in {0} is far from their own.",
    OUT_GAP,
    arguments=(ANY_NETWORK,),
    diagram="[i>j] i~h j~k",
    **parameter(1, 2),
)
_add(
    "doubleInPop",
    "Indegree popularity in two networks at once",
    r"\sum_j x_{ij} w_{ij} \sum_h x_{hj} w_{hj}",
    "Among those whom they name in {0}, actors prefer those whom many name in both networks.",
    DOUBLE_IN,
    kinds=NETWORKS,
    arguments=(SAME_SHAPE_NETWORK,),
    diagram="[i>j] i~j h>j h~j",
)
_add(
    "betweenPop",
    "Betweenness popularity in another network",
    r"\sum_j x_{ij} \sum_{h \ne k} w_{hj} w_{jk} (1 - w_{hk})",
    "Actors prefer ties to those who stand between many in {0}.",
    BETWEEN,
    diagram="[i>j] h~j j~k h!k",
)
