"""Counts of two-paths from ego to alter, over a choice of networks, directions and covariate values."""

import math
from typing import Any

from saomnb.effects.arguments import (
    ACTOR_VARIABLE,
    ANY_NETWORK,
    DIRECTED,
    DIRECTED_NETWORK,
    DYADIC_ON_NETWORK,
    NETWORKS,
    ONE_MODE,
    ONE_MODE_NETWORK,
    TWO_MODE,
    UNDIRECTED,
    network,
)
from saomnb.effects.constants import GEOMETRIC
from saomnb.effects.declaration import declare_contemporaneous, family, parameter
from saomnb.effects.inputs import Inputs
from saomnb.effects.walks import (
    W_IN,
    W_MUTUAL,
    W_OUT,
    X_IN,
    X_MUTUAL,
    X_OUT,
    are_same,
    candidates,
    differ,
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

# The weight of a path from i through h to j.
ALL, SAME_IH, DIFF_IH, SAME_IJ, DIFF_IJ, JUMP, HOMOGENEOUS, CONTRAST, ALL_DIFFERENT, SIMILAR, VALUE, DYADIC = range(12)
# What is made of the count. BY_P takes its square root for p=2, and whether there is any for p=3.
COUNT, BY_P, ANY, GEOMETRICALLY, JACCARD = range(5)
# The role of ego's tie: it closes the path, or is its first step. RSiena at times reverses the second step then.
CLOSING, OPENING, OPENING_REVERSED = 1, 2, 4


@inline
def _weight(t: Inputs, which: int, ego: int, middle: int, alter: int) -> float:
    if which == ALL:
        return 1.0
    if which == DYADIC:
        return t.u.value[ego, middle]
    if which == VALUE:
        return summand(t, middle)
    if which == SIMILAR:
        return similarity(t.v, t.v.value[ego], t.v.value[alter]) if is_known(t, ego) and is_known(t, alter) else 0.0
    if which <= DIFF_IJ:
        other = middle if which <= DIFF_IH else alter
        fits = are_same(t, ego, other) if which in (SAME_IH, SAME_IJ) else differ(t, ego, other)
    else:
        fits = are_same(t, ego, middle) if which <= HOMOGENEOUS else differ(t, ego, middle)
        fits &= are_same(t, ego, alter) if which in (HOMOGENEOUS, CONTRAST) else differ(t, ego, alter)
        fits &= which != ALL_DIFFERENT or differ(t, middle, alter)
    return 1.0 if fits else 0.0


@inline
def two_paths(t: Inputs, ego: int, row: Floats) -> None:
    first, second, weighting, how, if_returned = t.form[0], t.form[1], t.form[2], t.form[3], t.form[4]
    roles = t.form[6] if t.in_statistic else t.form[5]
    for middle in candidates(t, first)[ego]:
        if roles & CLOSING and leads_to(t, first, ego, middle):
            for alter in candidates(t, second)[middle]:
                if leads_to(t, second, middle, alter) and (not if_returned or t.x.incoming[ego, alter]):
                    row[alter] += _weight(t, weighting, ego, middle, alter)
    if roles & (OPENING | OPENING_REVERSED):
        for alter in t.x.alters[ego]:
            if not if_returned or t.x.incoming[ego, alter]:
                for middle in candidates(t, reverse(second) if roles & OPENING else second)[alter]:
                    if leads_to(t, second, middle, alter):
                        row[middle] += _weight(t, weighting, ego, middle, alter)
    if how == COUNT or (how == BY_P and t.p < 2):
        return
    degrees = candidates(t, first).lengths
    for alter in range(len(row)):
        count = row[alter]
        if how == JACCARD:
            row[alter] = ratio(count, degrees[ego] + degrees[alter] - count)
        elif how == GEOMETRICALLY:
            row[alter] = geometric(t, count)
        else:
            row[alter] = min(count, 1.0) if how == ANY or t.p == 3 else math.sqrt(count)


# By weight: its symbol, the end of a title and of a sentence, and the nodes that it looks at.
_WEIGHTS = {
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
    DYADIC: ("u_{ih}", "by a dyadic covariate", "the more so the higher their {v} with the third", ""),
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
    """A step as tie variables and as arcs."""
    letter, sign = ("x", ">") if step < W_OUT else ("w", "~")
    pairs = [[(source, target)], [(target, source)], [(source, target), (target, source)]][step & 3]
    return [(f"{letter}_{{{a}{b}}}", f"{a}{sign}{b}") for a, b in pairs]


_add = family(two_paths, ONE_MODE)


def _declare(
    name: str,
    first: int,
    second: int,
    *arguments: Any,
    weight: int = ALL,
    how: int = COUNT,
    returned: bool = False,
    whole: bool = False,
    counted: int = CLOSING,
    **fields: Any,
) -> None:
    """`returned` asks for the tie from j to i. With `whole`, ego's tie to h counts in the change statistic too.

    The statistic credits each triad to the ties in the roles that are `counted`; that matters to endowment, creation
    and interactions.
    """
    (title, whom), (symbol, by, when, marked) = _PATHS[first, second], _WEIGHTS[weight]
    ties = _ties(first, "i", "h") + _ties(second, "h", "j") + _ties(X_IN, "i", "j") * returned
    count = " ".join([r"\sum_h", *(tie for tie, _ in ties), symbol]).strip()
    formula, suffix, remark = {
        ANY: (rf"I\{{{count} > 0\}}", " (any)", "; one such path is enough"),
        GEOMETRICALLY: (f"g({count})", " (geometrically weighted)", "; each further path adds less"),
        JACCARD: (rf"c / (d_i + d_j - c),\ c = {count}", " (Jaccard)", ", as a share of all that either has"),
    }.get(how, (count, "", ""))
    when = when.replace("{v}", f"{{{len(arguments) - 1}}}")
    is_elementary = not whole and (first == X_OUT or (how >= GEOMETRICALLY and first < W_OUT))
    tags = ["several networks" if max(first, second) >= W_OUT else "closure"]
    tags += ["covariate"] * (weight != ALL) + ["categories"] * (ALL < weight < SIMILAR)
    _add(
        name,
        f"{title}{', reciprocated' * returned}{by and ', '}{by}{suffix}{', elementary' * (is_elementary and not how)}",
        rf"\sum_j x_{{ij}}\, {formula}",
        f"Actors prefer {'mutual ' * returned}ties to {whom}{when and ', '}{when}{remark}.",
        *(first, second, weight, how, returned, CLOSING | OPENING * whole, counted),
        arguments=arguments,
        tags=tuple(tags),
        diagram=f"[i>j] {' '.join(arc for _, arc in ties)} *{marked}",
        elementary=is_elementary,
        drops_missing=("alter",) if weight in (SAME_IH, DIFF_IH) else (),
        **{"interaction": "" if whole else "dyadic"} | (GEOMETRIC if how == GEOMETRICALLY else {}) | fields,
    )


_declare("transTrip1", X_OUT, X_OUT, kinds=DIRECTED)
_declare("transTrip2", X_OUT, X_IN, counted=OPENING, kinds=DIRECTED)
_declare("transRecTrip2", X_OUT, X_MUTUAL, kinds=DIRECTED, interaction="")
_declare("Jout", X_OUT, X_IN, how=JACCARD, kinds=DIRECTED)
_declare("Jout", X_OUT, X_IN, how=JACCARD, kinds=UNDIRECTED, **parameter(69))
_declare("Jin", X_IN, X_OUT, how=JACCARD, kinds=DIRECTED)
for _letters, _first, _second in (
    ("FF", X_OUT, X_OUT),
    ("BB", X_IN, X_IN),
    ("FB", X_OUT, X_IN),
    ("BF", X_IN, X_OUT),
    ("RR", X_MUTUAL, X_MUTUAL),
):
    if _letters != "FF":
        _declare(f"gwesp{_letters}", _first, _second, how=GEOMETRICALLY, kinds=DIRECTED)
    _declare(f"gwesp{_letters}Mix", W_OUT + _first, W_OUT + _second, DIRECTED_NETWORK, how=GEOMETRICALLY)
_declare(
    "gwespMix", W_OUT, W_IN, network(UNDIRECTED | TWO_MODE, "an undirected or two-mode network"), how=GEOMETRICALLY
)

_declare("transTripX", X_OUT, X_OUT, ACTOR_VARIABLE, weight=VALUE, whole=True, counted=OPENING)
_declare(
    "simXTransTrip", X_OUT, X_OUT, ACTOR_VARIABLE, weight=SIMILAR, whole=True, kinds=DIRECTED, interaction="dyadic"
)
_declare("jumpXTransTrip", X_OUT, X_OUT, ACTOR_VARIABLE, weight=JUMP, whole=True)
for _prefix, _which in (("same", SAME_IJ), ("diff", DIFF_IJ), ("hom", HOMOGENEOUS)):
    _declare(f"{_prefix}XTransTrip", X_OUT, X_OUT, ACTOR_VARIABLE, weight=_which, whole=True)
    _declare(
        f"{_prefix}XTransRecTrip",
        X_OUT,
        X_OUT,
        ACTOR_VARIABLE,
        weight=_which,
        whole=True,
        returned=True,
        kinds=DIRECTED,
    )

_ROOT_BY_P, _ROOT_OR_ANY = parameter(1, 0, 2), parameter(1, 0, 2, 3)
_declare("from", W_OUT, W_IN, ANY_NETWORK, how=BY_P, **_ROOT_BY_P)
_declare("fromMutual", W_MUTUAL, W_MUTUAL, DIRECTED_NETWORK, how=BY_P, **_ROOT_BY_P)
_declare("fromAny", W_OUT, W_IN, ANY_NETWORK, how=ANY)
_declare("closure", W_OUT, W_OUT, ONE_MODE_NETWORK)
_declare("cyClosure", W_IN, W_IN, DIRECTED_NETWORK)
_declare("sharedIn", W_IN, W_OUT, DIRECTED_NETWORK)
_declare("JoutMix", W_OUT, W_IN, ANY_NETWORK, how=JACCARD, **parameter(2))
_declare("JinMix", W_IN, W_OUT, DIRECTED_NETWORK, how=JACCARD, **parameter(2))
for _name, _first in (("to", W_OUT), ("toBack", W_IN), ("toRecip", W_MUTUAL)):
    _declare(_name, _first, X_OUT, ONE_MODE_NETWORK, how=BY_P, kinds=NETWORKS, **_ROOT_OR_ANY)
_declare("toU", W_OUT, X_OUT, ONE_MODE_NETWORK, DYADIC_ON_NETWORK, weight=DYADIC, kinds=NETWORKS)
_declare("mixedInXW", X_IN, W_OUT, ONE_MODE_NETWORK, how=BY_P, **_ROOT_OR_ANY)
_declare("cl.XWX", X_OUT, W_OUT, ONE_MODE_NETWORK, whole=True, counted=CLOSING | OPENING)
_declare("cl.XWX1", X_OUT, W_OUT, DIRECTED_NETWORK, interaction="ego", type_is_nominal=True)
_declare("cl.XWX2", X_OUT, W_IN, DIRECTED_NETWORK, interaction="ego", type_is_nominal=True)
for _name in ("from", "to"):
    declare_contemporaneous(_name)

_BOTH = (ONE_MODE_NETWORK, ACTOR_VARIABLE)
for _prefix, _which in (("same", SAME_IH), ("diff", DIFF_IH), ("jump", JUMP)):
    _declare(f"{_prefix}WWClosure", W_OUT, W_OUT, *_BOTH, weight=_which)
    _declare(f"{_prefix}WXClosure", W_OUT, X_OUT, *_BOTH, weight=_which, kinds=ONE_MODE if _which == JUMP else NETWORKS)
_declare("homWXClosure", W_OUT, X_OUT, *_BOTH, weight=HOMOGENEOUS)
_declare("sameXWClosure", X_OUT, W_OUT, *_BOTH, weight=SAME_IH)
_declare("diffXWClosure", X_OUT, W_OUT, *_BOTH, weight=DIFF_IH)
_declare("jumpFrom", W_OUT, W_IN, *_BOTH, weight=JUMP)
_declare("jumpSharedIn", W_IN, W_OUT, *_BOTH, weight=JUMP)
_declare("covNetNet", W_OUT, W_IN, ANY_NETWORK, ACTOR_VARIABLE, weight=SAME_IJ)
_declare("covNetNetIn", W_IN, W_OUT, *_BOTH, weight=SAME_IJ)
for _prefix, _which in (("hom", HOMOGENEOUS), ("contrast", CONTRAST), ("allDif", ALL_DIFFERENT)):
    _declare(f"{_prefix}CovNetNet", W_OUT, W_IN, *_BOTH, weight=_which)
    _declare(f"{_prefix}CovNetNetIn", W_IN, W_OUT, *_BOTH, weight=_which)
