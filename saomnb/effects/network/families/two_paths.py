"""Counts of two-paths from ego to alter, over a choice of networks, directions and covariate values."""

import math
from collections.abc import Mapping
from typing import Unpack

from saomnb.effects.arguments import ONE_MODE, Argument, with_places
from saomnb.effects.constants import GEOMETRIC_P, geometric_decay
from saomnb.effects.declaring import Family, Fields
from saomnb.effects.inputs import Inputs
from saomnb.effects.walks import (
    IN,
    MUTUAL,
    OUT,
    W_IN,
    W_MUTUAL,
    W_OUT,
    X_IN,
    X_MUTUAL,
    X_OUT,
    are_same,
    candidates,
    differ,
    direction_of,
    geometric,
    is_known,
    leads_to,
    ratio,
    reverse,
    summand,
)
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats
from saomnb.state.values import similarity

# The places in the form. NEEDS_RETURN asks for the tie from the alter to ego.
FIRST_STEP, SECOND_STEP, WEIGHTING, TRANSFORM, NEEDS_RETURN, ROLES_IN_MINISTEP, ROLES_IN_STATISTIC = range(7)
# WEIGHTING: the weight of a path from i through h to j. `_WEIGHTINGS` below has the formula of each.
ALL, SAME_IH, DIFF_IH, SAME_IJ, DIFF_IJ, JUMP, HOMOGENEOUS, CONTRAST, ALL_DIFFERENT, SIMILAR, VALUE, DYADIC = range(12)
# TRANSFORM: what is made of the count. BY_P takes its square root for p=2, and whether there is any for p=3.
COUNT, BY_P, ANY, GEOMETRICALLY, JACCARD = range(5)
# ROLES, as flags: ego's tie closes the path, or is its first step. RSiena at times reverses the second step then.
CLOSING, OPENING, OPENING_REVERSED = 1, 2, 4


@inline
def _weight(inputs: Inputs, weighting: int, ego: int, middle: int, alter: int) -> float:
    if weighting == ALL:
        return 1.0
    if weighting == DYADIC:
        return inputs.u.value[ego, middle]
    if weighting == VALUE:
        return summand(inputs, middle)
    if weighting == SIMILAR:
        both_known = is_known(inputs, ego) and is_known(inputs, alter)
        return similarity(inputs.v, inputs.v.value[ego], inputs.v.value[alter]) if both_known else 0.0
    if weighting <= DIFF_IJ:  # ego is compared with one of the two others
        other = middle if weighting <= DIFF_IH else alter
        fits = are_same(inputs, ego, other) if weighting in (SAME_IH, SAME_IJ) else differ(inputs, ego, other)
    else:  # or with both
        fits = are_same(inputs, ego, middle) if weighting <= HOMOGENEOUS else differ(inputs, ego, middle)
        fits &= are_same(inputs, ego, alter) if weighting in (HOMOGENEOUS, CONTRAST) else differ(inputs, ego, alter)
        fits &= weighting != ALL_DIFFERENT or differ(inputs, middle, alter)
    return 1.0 if fits else 0.0


@inline
def two_paths(inputs: Inputs, ego: int, row: Floats) -> None:
    """For each of ego's possible ties, the weighted and transformed count of the triads that it would be part of."""
    first = inputs.form[FIRST_STEP]
    second = inputs.form[SECOND_STEP]
    weighting = inputs.form[WEIGHTING]
    transform = inputs.form[TRANSFORM]
    needs_return = inputs.form[NEEDS_RETURN]
    roles = inputs.form[ROLES_IN_STATISTIC] if inputs.in_statistic else inputs.form[ROLES_IN_MINISTEP]

    # The tie that closes a path is credited at the path's end,
    for middle in candidates(inputs, first)[ego]:
        if roles & CLOSING and leads_to(inputs, first, ego, middle):
            for alter in candidates(inputs, second)[middle]:
                if leads_to(inputs, second, middle, alter) and (not needs_return or inputs.x.incoming[ego, alter]):
                    row[alter] += _weight(inputs, weighting, ego, middle, alter)
    # and the tie that opens one at its middle, which is found by walking back from ego's alters.
    if roles & (OPENING | OPENING_REVERSED):
        for alter in inputs.x.alters[ego]:
            if not needs_return or inputs.x.incoming[ego, alter]:
                for middle in candidates(inputs, reverse(second) if roles & OPENING else second)[alter]:
                    if leads_to(inputs, second, middle, alter):
                        row[middle] += _weight(inputs, weighting, ego, middle, alter)

    if transform == COUNT or (transform == BY_P and inputs.p < 2):
        return
    degrees = candidates(inputs, first).lengths
    for alter in range(len(row)):
        count = row[alter]
        if transform == JACCARD:
            row[alter] = ratio(count, degrees[ego] + degrees[alter] - count)
        elif transform == GEOMETRICALLY:
            row[alter] = geometric(inputs, count)
        elif transform == ANY or inputs.p == 3:
            row[alter] = min(count, 1.0)
        else:
            row[alter] = math.sqrt(count)


# By weighting: its symbol, the end of a title and of a sentence, and the nodes that it looks at.
_WEIGHTINGS = {
    ALL: ("", "", "", ""),
    SAME_IH: (r"I\{v_i = v_h\}", "third of the same covariate", "if the third has the chooser's {v}", "ih"),
    DIFF_IH: (r"I\{v_i \ne v_h\}", "third of another covariate", "if the third lacks the chooser's {v}", "ih"),
    SAME_IJ: (r"I\{v_i = v_j\}", "same covariate", "if they have the same {v}", "ij"),
    DIFF_IJ: (r"I\{v_i \ne v_j\}", "different covariate", "if they differ in {v}", "ij"),
    JUMP: (r"I\{v_i = v_h \ne v_j\}", "jumping", "if the third has the chooser's {v} and the chosen has not", "ih"),
    HOMOGENEOUS: (r"I\{v_i = v_j = v_h\}", "homogeneous", "if all three have the same {v}", "ijh"),
    CONTRAST: (r"I\{v_i = v_j \ne v_h\}", "contrasting", "if they have the same {v} and the third has not", "ij"),
    ALL_DIFFERENT: (r"I\{v_i \ne v_j \ne v_h \ne v_i\}", "all different", "if all three differ in {v}", "ijh"),
    SIMILAR: (r"(\mathrm{sim}_{ij} - \overline{\mathrm{sim}})", "by similarity", "if they are similar in {v}", "ij"),
    VALUE: ("v_h", "by the third's covariate", "the more so the higher the third's {v}", "h"),
    DYADIC: ("u_{ih}", "by a dyadic covariate", "the more so the higher their {u} with the third", ""),
}
# By transform: its formula for a count C, and the end of a title and of a sentence.
_TRANSFORMS = {
    COUNT: ("C", "", ""),
    BY_P: ("C", "", ""),
    ANY: (r"I\{C > 0\}", " (any)", "; one such path is enough"),
    GEOMETRICALLY: ("g(C)", " (geometrically weighted)", "; each further path adds less"),
    JACCARD: (r"c / (d_i + d_j - c),\ c = C", " (Jaccard)", ", as a share of all that either has"),
}
# By the two steps: a title, and whom actors prefer.
_PATHS = {
    (X_OUT, X_OUT): ("Transitive triplets", "the friends of their friends"),
    (X_OUT, X_IN): ("Shared alters", "those who name the same others"),
    (X_IN, X_IN): ("Cyclic closure", "those who name their nominators"),
    (X_IN, X_OUT): ("Shared nominators", "the others whom their nominators name"),
    (X_OUT, X_MUTUAL): ("Triplets with a mutual base", "the mutual friends of their friends"),
    (X_MUTUAL, X_MUTUAL): ("Shared mutual partners", "the mutual friends of their mutual friends"),
    (W_OUT, W_OUT): ("Closure of another network", "those two steps away in {0}"),
    (W_OUT, W_IN): ("From agreement in another network", "those who make the same choices in {0}"),
    (W_IN, W_IN): ("Cyclic closure of another network", "those who reach them by two steps in {0}"),
    (W_IN, W_OUT): ("Shared nominators in another network", "those who are named by the same others in {0}"),
    (W_MUTUAL, W_MUTUAL): ("Shared mutual partners in another network", "those with the same mutual partners in {0}"),
    (W_OUT, X_OUT): ("To agreement along another network", "the choices of those whom they name in {0}"),
    (W_IN, X_OUT): ("To agreement with nominators in another network", "the choices of those who name them in {0}"),
    (W_MUTUAL, X_OUT): ("To agreement along mutual ties", "the choices of their mutual partners in {0}"),
    (X_OUT, W_OUT): ("Closure by another network's second step", "those whom their alters name in {0}"),
    (X_OUT, W_IN): ("Closure by another network's reverse step", "those who name their alters in {0}"),
    (X_IN, W_OUT): ("Mixed shared nominators", "those whom their nominators name in {0}"),
}


def _ties(step: int, source: str, target: str) -> list[tuple[str, str]]:
    """The ties of a step, each as it stands in a formula and in a diagram."""
    letter, sign = ("x", ">") if step < W_OUT else ("w", "~")
    forward = (f"{letter}_{{{source}{target}}}", f"{source}{sign}{target}")
    backward = (f"{letter}_{{{target}{source}}}", f"{target}{sign}{source}")
    return {OUT: [forward], IN: [backward], MUTUAL: [forward, backward]}[direction_of(step)]


def _described(form: Mapping[int, int], arguments: tuple[Argument, ...], is_elementary: bool) -> Fields:
    """The texts, tags and picture of the effect with this form."""
    first, second = form[FIRST_STEP], form[SECOND_STEP]
    title, whom = _PATHS[first, second]
    symbol, by, when, marked = _WEIGHTINGS[form[WEIGHTING]]
    formula, suffix, remark = _TRANSFORMS[form[TRANSFORM]]

    ties = _ties(first, "i", "h") + _ties(second, "h", "j")
    preferred = f"ties to {whom}"
    tags = ["several networks" if max(first, second) >= W_OUT else "closure"]
    if form[NEEDS_RETURN]:
        ties += _ties(X_IN, "i", "j")
        title += ", reciprocated"
        preferred = f"mutual {preferred}"
    if form[WEIGHTING] != ALL:
        title += f", {by}"
        preferred += f", {when}"
        tags.append("covariate")
    if SAME_IH <= form[WEIGHTING] <= ALL_DIFFERENT:
        tags.append("categories")
    if is_elementary and form[TRANSFORM] == COUNT:
        title += ", elementary"

    count = " ".join([r"\sum_h", *(variable for variable, _ in ties), symbol]).strip()
    return Fields(
        title=title + suffix,
        formula=r"\sum_j x_{ij}\, " + formula.replace("C", count),
        sentence=with_places(f"Actors prefer {preferred}{remark}.", arguments),
        tags=tuple(tags),
        diagram=f"[i>j] {' '.join(arc for _, arc in ties)} *{marked}",
    )


_TWO_PATHS = Family(changes=two_paths, kinds=ONE_MODE)


def declare_two_paths(
    name: str,
    first: int,
    second: int,
    *,
    weighting: int = ALL,
    transform: int = COUNT,
    needs_return: bool = False,
    also_opening: bool = False,
    credited: int = CLOSING,
    **fields: Unpack[Fields],
) -> None:
    """An effect of the paths from ego to alter by these two steps.

    With `also_opening`, the change statistic counts the paths that ego's tie opens besides those that it closes.
    The statistic credits each triad to ego's ties in the roles that are `credited`; that matters to endowment,
    creation and interactions.
    """
    form = {
        FIRST_STEP: first,
        SECOND_STEP: second,
        WEIGHTING: weighting,
        TRANSFORM: transform,
        NEEDS_RETURN: needs_return,
        ROLES_IN_MINISTEP: CLOSING | OPENING if also_opening else CLOSING,
        ROLES_IN_STATISTIC: credited,
    }
    # The effect is elementary if it ignores what ego's tie does to the value of ego's other ties.
    is_nonlinear_in_x = first < W_OUT and transform in (GEOMETRICALLY, JACCARD)
    is_elementary = not also_opening and (first == X_OUT or is_nonlinear_in_x)
    usual = Fields(
        form=form,
        elementary=is_elementary,
        interaction="" if also_opening else "dyadic",
        drops_missing=("alter",) if weighting in (SAME_IH, DIFF_IH) else (),
        has_covariate_and_similarity=weighting == SIMILAR,
    )
    if transform == GEOMETRICALLY:
        usual |= Fields(p=GEOMETRIC_P, constant=geometric_decay)
    _TWO_PATHS.add(name, **_described(form, fields.get("arguments", ()), is_elementary) | usual | fields)
