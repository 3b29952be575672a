"""A tie's value as a function of one degree: of the alter (popularity) or of ego (activity), in any network."""

import math
from typing import Unpack

from saomnb.effects.arguments import NETWORKS, ONE_MODE, with_places
from saomnb.effects.constants import check_root
from saomnb.effects.declaring import Family, Fields
from saomnb.effects.inputs import Inputs
from saomnb.effects.internal_parameter import one_of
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
    direction_of,
    fill,
    leads_to,
    ratio,
    root_if_even,
    summand,
)
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats
from saomnb.state.values import same

# The places in the form.
STEP, WEIGHTING, TRANSFORM, OWN_TIE = range(4)
# WEIGHTING: how much a neighbor counts towards the degree.
ONE, VALUE, SAME, DIFFERENT = range(4)
# TRANSFORM: what is made of the degree. BY_P takes the square root for p=2 and p=4, as CENTERED and INVERSE do.
BY_P, ROOT, CENTERED, CENTERED_OR_LOG, INVERSE, ABOVE, ROOT_ABOVE, IS_ABOVE, IS_ZERO = range(9)
# OWN_TIE: the alter's degree is taken as it is, or as it would be with ego's tie. TWICE adds that tie even if the
# degree has it already, as RSiena does in reciPop.
AS_IT_IS, WITH_TIE, TWICE = range(3)


@inline
def _counts_for(inputs: Inputs, weighting: int, ego: int, other: int) -> float:
    # This is in the innermost loop, where two levels of branches are quicker than a chain of them.
    if weighting <= VALUE:
        return summand(inputs, other) if weighting == VALUE else 1.0
    fits = are_same(inputs, ego, other) if weighting == SAME else differ(inputs, ego, other)
    return 1.0 if fits else 0.0


@inline
def _degree(inputs: Inputs, step: int, weighting: int, ego: int, node: int) -> float:
    if weighting == ONE and direction_of(step) != MUTUAL:
        return float(candidates(inputs, step).lengths[node])
    total = 0.0
    for other in candidates(inputs, step)[node]:
        if leads_to(inputs, step, node, other):
            total += _counts_for(inputs, weighting, ego, other)
    return total


@inline
def _category(inputs: Inputs, actor: int) -> float:
    """RSiena cuts the mean that fills in an uncentered covariate down to a whole number."""
    return (
        math.floor(inputs.v.value[actor]) if inputs.v.missing[actor] and inputs.v.mean == 0 else inputs.v.value[actor]
    )


@inline
def _base(inputs: Inputs, weighting: int, ego: int) -> float:
    """With p=3 and p=4, a count of similar or different actors is a share of all those."""
    if weighting < SAME or inputs.p < 3:
        return 1.0
    total = 0.0
    for other in range(inputs.x.n_actors):
        total += same(inputs.v, _category(inputs, ego), _category(inputs, other)) == (weighting == SAME)
    return total


@inline
def _transformed(inputs: Inputs, transform: int, degree: float) -> float:
    if transform == BY_P:
        return root_if_even(inputs, degree)
    if transform == ROOT:
        return math.sqrt(degree)
    if transform == CENTERED_OR_LOG and inputs.p == 0:
        center = math.log(inputs.constant) if inputs.constant else 0.0
        return math.log(max(degree, 1.0)) - center
    if transform <= CENTERED_OR_LOG:
        return root_if_even(inputs, degree) - root_if_even(inputs, inputs.constant)
    if transform == INVERSE:
        return ratio(1.0, root_if_even(inputs, degree))
    if transform == ABOVE:
        return max(degree - inputs.p, 0.0)
    if transform == ROOT_ABOVE:
        return max(math.sqrt(degree) - math.sqrt(inputs.p), 0.0)
    if transform == IS_ABOVE:
        return 1.0 if degree > inputs.p else 0.0
    return 1.0 if degree == 0 else 0.0


def _popularity(inputs: Inputs, ego: int, row: Floats) -> None:
    """Each tie is worth the transformed degree of its alter."""
    step = inputs.form[STEP]
    weighting = inputs.form[WEIGHTING]
    transform = inputs.form[TRANSFORM]
    own_tie = inputs.form[OWN_TIE]
    if transform == CENTERED and own_tie == AS_IT_IS:  # the usual case, in a loop that has no branches
        degrees = candidates(inputs, step).lengths
        center = root_if_even(inputs, inputs.constant)
        takes_root = inputs.p == 2
        for alter in range(len(row)):
            row[alter] = (math.sqrt(degrees[alter]) if takes_root else degrees[alter]) - center
        return
    own_weight = 0.0 if own_tie == AS_IT_IS else _counts_for(inputs, weighting, ego, ego)
    base = _base(inputs, weighting, ego)
    for alter in range(len(row)):
        degree = _degree(inputs, step, weighting, ego, alter)
        is_uncounted = not inputs.x.tie[ego, alter] or (own_tie == TWICE and not inputs.in_statistic)
        if own_tie != AS_IT_IS and is_uncounted and leads_to(inputs, step, ego, alter):
            degree += own_weight
        row[alter] = _transformed(inputs, transform, ratio(degree, base))


def _activity(inputs: Inputs, ego: int, row: Floats) -> None:
    """Every tie is worth the transformed degree of ego."""
    weighting = inputs.form[WEIGHTING]
    degree = _degree(inputs, inputs.form[STEP], weighting, ego, ego)
    base = _base(inputs, weighting, ego)
    fill(row, _transformed(inputs, inputs.form[TRANSFORM], ratio(degree, base)))


# By step: the degree's name, a tie that counts towards it for the node {n}, and a picture of that.
_DEGREES = {
    X_OUT: ("outdegree", "x_{{{n}h}}", "{n}>h"),
    X_IN: ("indegree", "x_{{h{n}}}", "h>{n}"),
    X_MUTUAL: ("reciprocated degree", "x_{{{n}h}} x_{{h{n}}}", "{n}>h h>{n}"),
    W_OUT: ("outdegree", "w_{{{n}h}}", "{n}~h"),
    W_IN: ("indegree", "w_{{h{n}}}", "h~{n}"),
}
# By weighting: its factor in the formula, the ends of a title and of a sentence, and the nodes marked in the picture.
_WEIGHTINGS = {
    ONE: ("", "", "", ""),
    VALUE: (" v_h", ", by covariate", ", weighting each tie by the {v} at its other end", "*h"),
    SAME: (r" I\{v_h = v_i\}", ", same covariate", ", counting only those with the chooser's {v}", "*ih"),
    DIFFERENT: (
        r" I\{v_h \ne v_i\}",
        ", different covariate",
        ", counting only those without the chooser's {v}",
        "*ih",
    ),
}
# By transform: its formula for a degree D, the end of a title, and the degree that a positive parameter favors.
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


def _described(role: str, step: int, weighting: int, transform: int, fields: Fields) -> Fields:
    """The texts, tags and picture of a popularity or activity effect that has these other fields."""
    noun, tie, arcs = _DEGREES[step]
    factor, by, counting, marked = _WEIGHTINGS[weighting]
    formula, suffix, quality = _TRANSFORMS[transform]
    node = "i" if role == "activity" else "j"

    title = f"{noun.capitalize()} {role}"
    having = quality.format(noun)
    tags = ["degree", role]
    if step >= W_OUT:
        title += " in another network"
        having += " in {0}"
        tags.append("several networks")
    title += by + suffix
    if fields.get("elementary"):
        title += ", elementary"
    if weighting != ONE:
        tags.append("covariate")
    if weighting in (SAME, DIFFERENT):
        tags.append("categories")

    claim = (
        f"Actors with {having} have more ties" if role == "activity" else f"Actors prefer ties to those with {having}"
    )
    described = Fields(
        title=title,
        formula=r"\sum_j x_{ij} " + formula.replace("D", rf"\sum_h {tie.format(n=node)}{factor}"),
        sentence=with_places(f"{claim}{counting}.", fields.get("arguments", ())),
        tags=tuple(tags),
        diagram=f"[i>j] {arcs.format(n=node)} {marked}",
    )
    if weighting == VALUE:
        described |= Fields(constant=check_root, drops_missing=("alter",))
    return described


_POPULARITY = Family(changes=_popularity, kinds=ONE_MODE, interaction="dyadic")
_ACTIVITY = Family(changes=_activity, kinds=NETWORKS, interaction="ego")


def declare_popularity(name: str, step: int, transform: int, weighting: int = ONE, **fields: Unpack[Fields]) -> None:
    """An effect of the alter's number of neighbors by this step."""
    counts_own_tie = step in (X_IN, X_MUTUAL) and not fields.get("elementary")
    form = {STEP: step, WEIGHTING: weighting, TRANSFORM: transform, OWN_TIE: WITH_TIE if counts_own_tie else AS_IT_IS}
    _POPULARITY.add(name, **_described("popularity", step, weighting, transform, fields) | Fields(form=form) | fields)


def declare_activity(name: str, step: int, transform: int, weighting: int = ONE, **fields: Unpack[Fields]) -> None:
    """An effect of ego's number of neighbors by this step."""
    form = {STEP: step, WEIGHTING: weighting, TRANSFORM: transform, OWN_TIE: AS_IT_IS}
    _ACTIVITY.add(name, **_described("activity", step, weighting, transform, fields) | Fields(form=form) | fields)


# For SAME and DIFFERENT: p=3 takes the share of all such actors, and 2 and 4 are the roots of 1 and 3.
COUNT_OR_SHARE = one_of(1, 2, 3, 4, default=1)
