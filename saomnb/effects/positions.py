"""A tie's value as a function of a degree of ego or of alter, in the same network or in another."""

import math
from typing import Any

from saomnb.effects.arguments import (
    ACTOR_VARIABLE,
    ALTER_VARIABLE,
    ANY_NETWORK,
    DIRECTED,
    DIRECTED_NETWORK,
    NETWORKS,
    ONE_MODE,
    ONE_MODE_NETWORK,
    TWO_MODE,
    UNDIRECTED,
)
from saomnb.effects.constants import (
    check_root,
    other_indegree,
    other_outdegree,
    own_indegree,
    own_outdegree,
    own_reciprocated_degree,
)
from saomnb.effects.declaration import family, parameter, vary, whole_parameter
from saomnb.effects.inputs import Inputs
from saomnb.effects.walks import (
    MUTUAL,
    W_IN,
    W_OUT,
    X_IN,
    X_MUTUAL,
    X_OUT,
    are_same,
    candidates,
    differ,
    fill,
    leads_to,
    ratio,
    root_if_even,
    summand,
)
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats
from saomnb.state.values import same

# How much a neighbor counts towards a degree.
ONE, VALUE, SAME, DIFFERENT = range(4)
# What is made of the degree. BY_P takes the square root for p=2 and p=4, as CENTERED and INVERSE do.
BY_P, ROOT, CENTERED, CENTERED_OR_LOG, INVERSE, ABOVE, ROOT_ABOVE, IS_ABOVE, IS_ZERO = range(9)
TWICE = 2  # ego's tie is added to the alter's degree even if that has it already, as RSiena does in reciPop


@inline
def counts_for(t: Inputs, weighting: int, ego: int, other: int) -> float:
    if weighting <= VALUE:
        return summand(t, other) if weighting == VALUE else 1.0
    return 1.0 if (are_same(t, ego, other) if weighting == SAME else differ(t, ego, other)) else 0.0


@inline
def _degree(t: Inputs, step: int, weighting: int, ego: int, node: int) -> float:
    if weighting == ONE and step & 3 != MUTUAL:
        return float(candidates(t, step).lengths[node])
    total = 0.0
    for other in candidates(t, step)[node]:
        if leads_to(t, step, node, other):
            total += counts_for(t, weighting, ego, other)
    return total


@inline
def _category(t: Inputs, actor: int) -> float:
    """RSiena cuts the mean that fills in an uncentered covariate down to a whole number."""
    return math.floor(t.v.value[actor]) if t.v.missing[actor] and t.v.mean == 0 else t.v.value[actor]


@inline
def _base(t: Inputs, weighting: int, ego: int) -> float:
    """With p=3 and p=4, a count of similar or different actors is a share of all those."""
    if weighting < SAME or t.p < 3:
        return 1.0
    total = 0.0
    for other in range(t.x.n_actors):
        total += same(t.v, _category(t, ego), _category(t, other)) == (weighting == SAME)
    return total


@inline
def _transformed(t: Inputs, how: int, degree: float) -> float:
    if how <= ROOT:
        return math.sqrt(degree) if how == ROOT else root_if_even(t, degree)
    if how == CENTERED_OR_LOG and t.p == 0:
        return math.log(max(degree, 1.0)) - (math.log(t.constant) if t.constant else 0.0)
    if how <= CENTERED_OR_LOG:
        return root_if_even(t, degree) - root_if_even(t, t.constant)
    if how == INVERSE:
        return ratio(1.0, root_if_even(t, degree))
    if how <= ROOT_ABOVE:
        return max(degree - t.p if how == ABOVE else math.sqrt(degree) - math.sqrt(t.p), 0.0)
    return 1.0 if (degree > t.p if how == IS_ABOVE else degree == 0) else 0.0


def _of_alter(t: Inputs, ego: int, row: Floats) -> None:
    step, weighting, how, counts_own_tie = t.form[0], t.form[1], t.form[2], t.form[3]
    if how == CENTERED and not counts_own_tie:  # the usual case, in a loop that has no branches
        degrees, center, takes_root = candidates(t, step).lengths, root_if_even(t, t.constant), t.p == 2
        for alter in range(len(row)):
            row[alter] = (math.sqrt(degrees[alter]) if takes_root else degrees[alter]) - center
        return
    own, base = counts_for(t, weighting, ego, ego) if counts_own_tie else 0.0, _base(t, weighting, ego)
    for alter in range(len(row)):
        degree = _degree(t, step, weighting, ego, alter)
        is_uncounted = not t.x.tie[ego, alter] or (counts_own_tie == TWICE and not t.in_statistic)
        if counts_own_tie and is_uncounted and leads_to(t, step, ego, alter):
            degree += own
        row[alter] = _transformed(t, how, ratio(degree, base))


def _of_ego(t: Inputs, ego: int, row: Floats) -> None:
    step, weighting, how = t.form[0], t.form[1], t.form[2]
    fill(row, _transformed(t, how, ratio(_degree(t, step, weighting, ego, ego), _base(t, weighting, ego))))


# By step: the degree's name, a tie that counts towards it for the node {n}, and a picture of that.
_DEGREES = {
    X_OUT: ("outdegree", "x_{{{n}h}}", "{n}>h"),
    X_IN: ("indegree", "x_{{h{n}}}", "h>{n}"),
    X_MUTUAL: ("reciprocated degree", "x_{{{n}h}} x_{{h{n}}}", "{n}>h h>{n}"),
    W_OUT: ("outdegree", "w_{{{n}h}}", "{n}~h"),
    W_IN: ("indegree", "w_{{h{n}}}", "h~{n}"),
}
_WEIGHTS = {
    ONE: ("", "", ""),
    VALUE: (" v_h", ", by covariate", ", weighting each tie by the {v} at its other end"),
    SAME: (r" I\{v_h = v_i\}", ", same covariate", ", counting only those with the chooser's {v}"),
    DIFFERENT: (r" I\{v_h \ne v_i\}", ", different covariate", ", counting only those without the chooser's {v}"),
}
_TRANSFORMS = {
    BY_P: ("D", "", "a high {}"),
    ROOT: (r"\sqrt{D}", " (square root)", "a high {}"),
    CENTERED: (r"(D - \bar d)", " (centered)", "a high {}"),
    CENTERED_OR_LOG: (r"(D - \bar d)", " (centered)", "a high {}"),
    INVERSE: ("/ D", " (inverse)", "a low but positive {}"),
    ABOVE: (r"\max(D - p, 0)", " (excess over p)", "an {} far above p"),
    ROOT_ABOVE: (r"\max(\sqrt{D} - \sqrt{p}, 0)", " (square root, excess over p)", "an {} far above p"),
    IS_ABOVE: (r"I\{D > p\}", " (above p)", "an {} above p"),
    IS_ZERO: (r"I\{D = 0\}", " (of zero)", "an {} of 0"),
}
_ALTER, _EGO = family(_of_alter, ONE_MODE, interaction="dyadic"), family(_of_ego, NETWORKS, interaction="ego")


def _declare(node: str, name: str, step: int, weighting: int, how: int, *arguments: Any, **fields: Any) -> None:
    """The node is "i" for ego's degree and "j" for the alter's."""
    (noun, tie, arcs), (weight, by, counting), (formula, suffix, quality) = (
        _DEGREES[step],
        _WEIGHTS[weighting],
        _TRANSFORMS[how],
    )
    role, is_other = "activity" if node == "i" else "popularity", step >= W_OUT
    having = quality.format(noun) + " in {0}" * is_other
    sentence = f"Actors with {having} have more ties" if node == "i" else f"Actors prefer ties to those with {having}"
    is_elementary = fields.get("elementary", False)
    tags = ("degree", role, *["several networks"] * is_other, *["covariate"] * (weighting != ONE))
    (_EGO if node == "i" else _ALTER)(
        name,
        f"{noun.capitalize()} {role}{' in another network' * is_other}{by}{suffix}{', elementary' * is_elementary}",
        r"\sum_j x_{ij} " + formula.replace("D", rf"\sum_h {tie.format(n=node)}{weight}"),
        sentence + counting.replace("{v}", f"{{{len(arguments) - 1}}}") + ".",
        *(step, weighting, how, node == "j" and step in (X_IN, X_MUTUAL) and not is_elementary),
        arguments=arguments,
        tags=(*tags, "categories") if weighting >= SAME else tags,
        diagram=f"[i>j] {arcs.format(n=node)} {('', '*h', '*ih', '*ih')[weighting]}",
        **({"constant": check_root, "drops_missing": ("alter",)} if weighting == VALUE else {}) | fields,
    )


_ROOT_BY_P, _SHARE_BY_P, _ROOT_BY_DEFAULT = parameter(1, 2), parameter(1, 2, 3, 4), parameter(2, 1)
_ELEMENTARY: dict[str, Any] = {"elementary": True}
_ELEMENTARY_ROOT: dict[str, Any] = _ELEMENTARY | parameter(1, 2)

_declare("j", "inPop.c", X_IN, ONE, CENTERED, kinds=NETWORKS, constant=own_indegree)
vary("inPop.c", UNDIRECTED, interaction="")
_declare("j", "inPop_dya", X_IN, ONE, CENTERED, kinds=NETWORKS, constant=own_indegree, **_ELEMENTARY_ROOT)
_declare("j", "outPop.c", X_OUT, ONE, CENTERED, kinds=DIRECTED, constant=own_outdegree, **parameter(1))
for _name, _how in (("outPopMore", ABOVE), ("outPopSqrtMore", ROOT_ABOVE), ("outPopThreshold", IS_ABOVE)):
    _declare("j", _name, X_OUT, ONE, _how, kinds=DIRECTED, **whole_parameter(1, 1))
_declare("j", "reciPop", X_MUTUAL, ONE, BY_P, kinds=DIRECTED)
_declare("j", "reciPopSqrt", X_MUTUAL, ONE, ROOT, kinds=DIRECTED)

_declare("i", "inActSqrt", X_IN, ONE, ROOT, kinds=DIRECTED, one_sided="start", **parameter(1))
_declare("i", "inAct.c", X_IN, ONE, CENTERED, kinds=DIRECTED, constant=own_indegree, one_sided="start", **parameter(1))
_declare("i", "inIsDegree", X_IN, ONE, IS_ZERO, kinds=DIRECTED)
_declare("i", "inAct_ego", X_IN, ONE, CENTERED, kinds=DIRECTED, constant=own_indegree, **_ELEMENTARY_ROOT)
_declare("i", "outAct_ego", X_OUT, ONE, CENTERED, constant=own_outdegree, **_ELEMENTARY_ROOT)
_declare(
    "i", "reciAct_ego", X_MUTUAL, ONE, CENTERED, kinds=DIRECTED, constant=own_reciprocated_degree, **_ELEMENTARY_ROOT
)
_declare("i", "divIn_ego", X_IN, ONE, INVERSE, kinds=DIRECTED, **_ELEMENTARY_ROOT)
_declare("i", "divOut_ego", X_OUT, ONE, INVERSE, **_ELEMENTARY_ROOT)
for _name, _how in (("outActMore_ego", ABOVE), ("outActSqrtMore_ego", ROOT_ABOVE), ("outMore_ego", IS_ABOVE)):
    _declare("i", _name, X_OUT, ONE, _how, kinds=DIRECTED | TWO_MODE, **_ELEMENTARY, **whole_parameter(0))

_declare("j", "inPopX", X_IN, VALUE, BY_P, ACTOR_VARIABLE, kinds=NETWORKS, **_ELEMENTARY_ROOT)
_declare("i", "outActX", X_OUT, VALUE, BY_P, ALTER_VARIABLE, interaction="dyadic", **_ELEMENTARY_ROOT)
_declare("j", "outPopX", X_OUT, VALUE, BY_P, ACTOR_VARIABLE, **_ROOT_BY_P)
_declare("i", "inActX", X_IN, VALUE, BY_P, ACTOR_VARIABLE, kinds=ONE_MODE, **_ROOT_BY_P)
_declare("j", "sameXInPop", X_IN, SAME, BY_P, ACTOR_VARIABLE, kinds=NETWORKS, **_SHARE_BY_P)
_declare("j", "diffXInPop", X_IN, DIFFERENT, BY_P, ACTOR_VARIABLE, kinds=NETWORKS, **_SHARE_BY_P)

_declare("j", "inPopIntn", W_IN, ONE, CENTERED, ONE_MODE_NETWORK, constant=other_indegree, **_ROOT_BY_DEFAULT)
_declare("j", "outPopIntn", W_OUT, ONE, CENTERED, ANY_NETWORK, constant=other_outdegree, **_ROOT_BY_DEFAULT)
_declare("i", "inActIntn", W_IN, ONE, CENTERED, ONE_MODE_NETWORK, constant=other_indegree, **_ROOT_BY_DEFAULT)
_declare("i", "outActIntn", W_OUT, ONE, CENTERED_OR_LOG, ANY_NETWORK, constant=other_outdegree, **parameter(2, 0, 1))
_declare("i", "divOutEgoIntn", W_OUT, ONE, INVERSE, ANY_NETWORK, **_ROOT_BY_DEFAULT)
_declare("i", "divInEgoIntn", W_IN, ONE, INVERSE, ONE_MODE_NETWORK, **_ROOT_BY_DEFAULT)
_declare("j", "divOutAltIntn", W_OUT, ONE, INVERSE, ANY_NETWORK, **_ROOT_BY_DEFAULT)
_declare("j", "divInAltIntn", W_IN, ONE, INVERSE, DIRECTED_NETWORK, **_ROOT_BY_DEFAULT)

_BOTH = (ONE_MODE_NETWORK, ACTOR_VARIABLE)
for _node, _role in (("j", "Pop"), ("i", "Act")):
    _declare(_node, f"in{_role}IntnX", W_IN, VALUE, BY_P, *_BOTH, kinds=ONE_MODE, **_ROOT_BY_P)
    _declare(_node, f"out{_role}IntnX", W_OUT, VALUE, BY_P, *_BOTH, kinds=ONE_MODE, interaction="dyadic", **_ROOT_BY_P)
    _declare(_node, f"sameXIn{_role}Intn", W_IN, SAME, BY_P, *_BOTH, kinds=ONE_MODE, **_SHARE_BY_P)
    _declare(
        _node, f"sameXOut{_role}Intn", W_OUT, SAME, BY_P, *_BOTH, kinds=ONE_MODE, interaction="dyadic", **_ROOT_BY_P
    )
