"""Functions of ego's outdegree, and products of two sums over ego's ties."""

import math
from typing import Any

from saomnb.effects.arguments import (
    ACTOR_VARIABLE,
    ALTER_VARIABLE,
    DIRECTED,
    NETWORKS,
    ONE_MODE,
    SAME_SHAPE_NETWORK,
)
from saomnb.effects.constants import own_outdegree
from saomnb.effects.declaration import at_least, family, parameter, vary, whole_parameter
from saomnb.effects.inputs import Inputs
from saomnb.effects.walks import are_same, differ, fill, root_if_even, summand
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats
from saomnb.state.values import same

UP_TO, ABOVE, IS_ABOVE, IS_ZERO, IS_ISOLATE, INVERSE, SQUARE_INVERSE, DISTANCE, EXCESS, SHORTFALL = range(10)


@inline
def _of_outdegree(t: Inputs, ego: int, degree: int) -> float:
    which = t.form[0]
    if which <= ABOVE:
        return min(degree, t.p) if which == UP_TO else max(degree - t.p, 0.0)
    if which == IS_ABOVE:
        return 1.0 if degree > t.p else 0.0
    if which <= IS_ISOLATE:
        return 1.0 if degree == 0 and (which == IS_ZERO or t.x.indegree[ego] == 0) else 0.0
    if which <= SQUARE_INVERSE:
        return 1.0 / ((degree + t.p) * (1.0 if which == INVERSE else degree + t.p + 1))
    excess = float(degree - math.floor(t.v.value[ego]))
    return abs(excess) if which == DISTANCE else max(excess if which == EXCESS else -excess, 0.0)


def _outdegree_changes(t: Inputs, ego: int, row: Floats) -> None:
    degree = t.x.outdegree[ego]
    now = _of_outdegree(t, ego, degree)
    fill(row, _of_outdegree(t, ego, degree + 1) - now)
    for alter in t.x.alters[ego]:
        row[alter] = now - _of_outdegree(t, ego, degree - 1)


def _of_changed_ties(t: Inputs, ego: int) -> float:
    """The statistic of the network of lost, or of gained, ties."""
    degree = 0
    for alter in t.x.alters[ego]:
        degree += t.x_before.tie[ego, alter] != t.x_after.tie[ego, alter]
    return _of_outdegree(t, ego, degree)


_add = family(
    _outdegree_changes,
    NETWORKS,
    statistic=lambda t, ego: _of_outdegree(t, ego, t.x.outdegree[ego]),
    tags=("degree", "activity"),
    diagram="[i>j] i>h",
    one_sided="whole",
)
for _name, _p in (("outTrunc", 1), ("outTrunc2", 5)):
    _sentence = "Actors value their first p ties more than later ones; with p=1, they avoid having none."
    _add(_name, "Outdegree up to p", r"\min(x_{i+}, p)", _sentence, UP_TO, **whole_parameter(_p, 1))
for _name in ("outMore", "outMore2", "outMore3"):
    _sentence = "Actors value the ties beyond their first p more than those."
    _add(_name, "Outdegree beyond p", r"\max(x_{i+} - p, 0)", _sentence, ABOVE, **whole_parameter(1, 1))
for _name in ("outThreshold", "outThreshold2"):
    _sentence = "Actors prefer to have more than p ties."
    _add(_name, "Outdegree above p", r"I\{x_{i+} > p\}", _sentence, IS_ABOVE, **whole_parameter(1))
_add(
    "outIso",
    "Out-isolate",
    r"I\{x_{i+} = 0\}",
    "Actors tend to name nobody.",
    IS_ZERO,
    diagram="[i>j] i!h",
    **parameter(1),
)
_add(
    "isolateNet",
    "Isolate",
    r"I\{x_{i+} = x_{+i} = 0\}",
    "Actors whom nobody names tend to name nobody.",
    IS_ISOLATE,
    diagram="[i>j] i!h h!i",
    kinds=ONE_MODE,
    interaction="ego",
    type_is_nominal=True,
    one_sided="",
)
_INVERSE: dict[str, Any] = {"p": 1, "p_rule": at_least(1), "endowment": _of_changed_ties}
_FEW = "Actors prefer few ties, and mind the first ones most."
_add("outInv", "Inverse outdegree", r"1 / (x_{i+} + p)", _FEW, INVERSE, **_INVERSE)
_add(
    "outSqInv",
    "Inverse squared outdegree",
    r"1 / ((x_{i+} + p)(x_{i+} + p + 1))",
    _FEW,
    SQUARE_INVERSE,
    **_INVERSE,
)
for _letters, _word, _formula, _where, _which in (
    ("Abs", "Absolute", r"|x_{i+} - \lfloor v_i \rfloor|", "from", DISTANCE),
    ("Pos", "Positive", r"\max(x_{i+} - \lfloor v_i \rfloor, 0)", "above", EXCESS),
    ("Neg", "Negative", r"\max(\lfloor v_i \rfloor - x_{i+}, 0)", "below", SHORTFALL),
):
    _add(
        f"deg{_letters}DiffX",
        f"{_word} difference of outdegree and covariate",
        _formula,
        f"Actors prefer an outdegree far {_where} their {{0}}.",
        _which,
        arguments=(ACTOR_VARIABLE,),
        tags=("degree", "activity", "covariate"),
        drops_missing=("ego",),
        one_sided="",
    )
    vary(f"deg{_letters}DiffX", DIRECTED, interaction="ego", type_is_nominal=True)

# What a tie adds to a sum.
ONE, RETURNED, VALUE, SAME, DIFFERENT, SAME_RETURNED, DIFFERENT_RETURNED = range(7)
EQUAL, UNEQUAL, DOUBLE, OUTDEGREE, INDEGREE = range(7, 12)


@inline
def worth(t: Inputs, which: int, ego: int, alter: int) -> float:
    if which <= RETURNED:
        return float(t.x.incoming[ego, alter]) if which == RETURNED else 1.0
    if which == VALUE:
        return summand(t, alter)
    if which <= DIFFERENT_RETURNED:
        fits = are_same(t, ego, alter) if which in (SAME, SAME_RETURNED) else differ(t, ego, alter)
        return 1.0 if fits and (which <= DIFFERENT or t.x.incoming[ego, alter]) else 0.0
    if which <= UNEQUAL:  # a missing value counts at its mean
        return 1.0 if same(t.v, t.v.value[ego], t.v.value[alter]) == (which == EQUAL) else 0.0
    if which == DOUBLE:
        return float(t.w.tie[ego, alter])
    degree = t.x.outdegree[alter] if which == OUTDEGREE else t.x.indegree[alter] + 1 - t.x.tie[ego, alter]
    return root_if_even(t, float(degree))


def _product_of_sums(t: Inputs, ego: int, row: Floats) -> None:
    """The first sum times the second, of which the constant is subtracted and for p=2 the root is taken."""
    of_first, of_second, power = t.form[0], t.form[1], t.p
    if power == 3:  # crossXOutAct
        of_first, of_second, power = of_second, of_first, 2.0
    first = second = 0.0
    for alter in t.x.alters[ego]:
        first += worth(t, of_first, ego, alter)
        second += worth(t, of_second, ego, alter)
    now = (math.sqrt(second) if power == 2 else second) - t.constant
    for alter in range(len(row)):
        own = worth(t, of_first, ego, alter)
        if t.in_statistic:
            row[alter] = own * now
        else:
            sign = 1.0 - 2.0 * t.x.tie[ego, alter]
            toggled = second + sign * worth(t, of_second, ego, alter)
            toggled = (math.sqrt(max(toggled, 0.0)) if power == 2 else toggled) - t.constant
            row[alter] = sign * ((first + sign * own) * toggled - first * now)


def _truncated_starting_degree(t: Inputs, ego: int, row: Floats) -> None:
    fill(row, float(int(t.x_start.outdegree[ego] - t.constant)))


_add = family(_product_of_sums, DIRECTED, tags=("degree", "activity"), diagram="[i>j] i>h", **parameter(1, 2))
_add(
    "outAct.c",
    "Outdegree activity (centered)",
    r"x_{i+} (x_{i+} - \bar d)",
    "Actors who name many tend to name still more.",
    *(ONE, ONE),
    kinds=NETWORKS,
    constant=own_outdegree,
    endowment=_truncated_starting_degree,
    creation=_truncated_starting_degree,
    p=None,
    p_rule=None,
)
_add(
    "reciAct",
    "Reciprocated degree activity",
    r"x_{i+} \sum_h x_{ih} x_{hi}",
    "Actors with many mutual ties tend to name many; usually negative.",
    *(ONE, RETURNED),
    diagram="[i>j] i>h h>i",
)
for _name, _kinds, _side, _symbol, _verb, _which in (
    ("outOutAss", DIRECTED, "outdegree", "x_{j+}", "name many", OUTDEGREE),
    ("outInAss", NETWORKS, "indegree", "x_{+j}", "are named by many", INDEGREE),
):
    _add(
        _name,
        f"Outdegree-{_side} assortativity",
        rf"\sum_j x_{{ij}} (x_{{i+}} {_symbol})^{{1/p}}",
        f"Actors who name many prefer ties to those who {_verb}.",
        *(_which, ONE),
        kinds=_kinds,
        tags=("degree", "assortativity"),
        diagram=f"[i>j] i>h {'j>k' if _which == OUTDEGREE else 'k>j'}",
        **parameter(2, 1),
    )
_add(
    "doubleOutAct",
    "Outdegree activity in two networks at once",
    r"(\sum_j x_{ij} w_{ij})^2",
    "Actors with many ties that are also in {0} tend to have still more of those.",
    *(DOUBLE, DOUBLE),
    kinds=NETWORKS,
    arguments=(SAME_SHAPE_NETWORK,),
    tags=("degree", "activity", "several networks"),
    diagram="[i>j] i~j i>h i~h",
    **parameter(2, 1),
)

_CATEGORIES: dict[str, Any] = {
    "arguments": (ACTOR_VARIABLE,),
    "tags": ("degree", "activity", "covariate", "categories"),
}
for _prefix, _word, _sign, _which, _returned in (
    ("same", "the same", "=", SAME, SAME_RETURNED),
    ("diff", "a different", r"\ne", DIFFERENT, DIFFERENT_RETURNED),
):
    _add(
        f"{_prefix}XOutAct",
        f"Outdegree activity towards {_word} covariate",
        rf"(\sum_j x_{{ij}} I\{{v_i {_sign} v_j\}})^2",
        f"Actors who name many with {_word} {{0}} tend to name still more of those.",
        *(_which, _which),
        kinds=ONE_MODE,
        diagram="[i>j] i>h *ijh",
        **_CATEGORIES,
    )
    _add(
        f"{_prefix}XReciAct",
        f"Reciprocated degree activity towards {_word} covariate",
        rf"x_{{i+}} \sum_h x_{{ih}} x_{{hi}} I\{{v_i {_sign} v_h\}}",
        f"Actors with many mutual ties to those with {_word} {{0}} tend to name many.",
        *(ONE, _returned),
        diagram="[i>j] i>h h>i *ih",
        drops_missing=("ego", "alter"),
        **_CATEGORIES | parameter(1),
    )
_add(
    "crossXOutAct",
    "Outdegree activity across a covariate",
    r"\sum_j x_{ij} I\{v_i = v_j\} \sum_h x_{ih} I\{v_i \ne v_h\}",
    "Actors who name many with the same {0} tend to name many with a different one, and the reverse.",
    *(EQUAL, UNEQUAL),
    kinds=ONE_MODE,
    diagram="[i>j] i>h *ij",
    missing_score_is_zero=True,
    **_CATEGORIES | parameter(1, 2, 3),
)
_WEIGHTED: dict[str, Any] = {
    "kinds": NETWORKS,
    "arguments": (ALTER_VARIABLE,),
    "tags": ("degree", "activity", "covariate"),
}
_add(
    "altXOutAct",
    "Outdegree activity, both ties by covariate",
    r"(\sum_j x_{ij} v_j)^2",
    "Actors whose alters have a high {0} prefer further alters with a high {0}.",
    *(VALUE, VALUE),
    diagram="[i>j] i>h *jh",
    **_WEIGHTED | parameter(1),
)
