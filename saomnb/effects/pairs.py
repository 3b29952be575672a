"""Further functions of the covariate values of ego and alter, and paths along a dyadic covariate."""

import functools
from typing import Any

import numpy as np

from saomnb.effects.arguments import (
    ACTOR_VARIABLE,
    ALTER_VARIABLE,
    DIRECTED,
    DYADIC_COVARIATE,
    NETWORKS,
    ONE_MODE,
    UNDIRECTED,
)
from saomnb.effects.covariates import dyadic_covariate
from saomnb.effects.declaration import family, vary
from saomnb.effects.inputs import Inputs
from saomnb.effects.walks import fill, is_known
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats
from saomnb.state.values import Dyadic, same, similarity

SQUARE, AT_MOST, AT_LEAST = range(3)


@inline
def _of_one(t: Inputs, value: float) -> float:
    if t.form[0] == SQUARE:
        return value * value
    return 1.0 if same(t.v, value, t.p) or (value < t.p) == (t.form[0] == AT_MOST) else 0.0


def _of_ego(t: Inputs, ego: int, row: Floats) -> None:
    fill(row, _of_one(t, t.v.value[ego]))


def _of_alter(t: Inputs, ego: int, row: Floats) -> None:
    for alter in range(len(row)):
        row[alter] = _of_one(t, t.v.value[alter])


_ego = family(_of_ego, NETWORKS, arguments=(ACTOR_VARIABLE,), interaction="ego", drops_missing=("ego",))
_alter = family(_of_alter, NETWORKS, arguments=(ALTER_VARIABLE,), interaction="dyadic", drops_missing=("alter",))
for _middle, _title, _formula, _quality, _which in (
    ("Sq", "Squared covariate", "V^2", "an extreme {0}", SQUARE),
    ("LThreshold", "Covariate at most p,", r"I\{V \le p\}", "a centered {0} of at most p", AT_MOST),
    ("RThreshold", "Covariate at least p,", r"I\{V \ge p\}", "a centered {0} of at least p", AT_LEAST),
):
    for _add, _prefix, _who, _node, _sentence in (
        (_ego, "ego", "ego", "i", f"Actors with {_quality} have more ties."),
        (_alter, "alt", "alter", "j", f"Those with {_quality} are chosen more."),
    ):
        _add(
            f"{_prefix}{_middle}X",
            f"{_title} of {_who}",
            r"\sum_j x_{ij} " + _formula.replace("V", f"v_{_node}"),
            _sentence,
            _which,
            tags=("covariate",),
            diagram=f"[i>j] *{_node}",
            p=None if _which == SQUARE else 0,
        )
    vary(f"ego{_middle}X", UNDIRECTED, interaction="dyadic")

SQUARED_GAP, EGO_BY_GAP, SUM, SQUARES, SIGN, HIGHER, UNEQUAL, SIMILAR, SAME, PRODUCT = range(10)


@inline
def _of_two(t: Inputs, which: int, own: float, theirs: float) -> float:
    if which <= EGO_BY_GAP:
        return (theirs - own) * (theirs - own if which == SQUARED_GAP else own)
    if which <= SQUARES:
        return own + theirs if which == SUM else own * own + theirs * theirs
    if which <= HIGHER:
        sign = 0.0 if same(t.v, own, theirs) else 1.0 if theirs > own else -1.0
        return sign if which == SIGN else (1.0 - sign) / 2
    if which == SIMILAR:
        return similarity(t.v, own, theirs)
    return own * theirs if which == PRODUCT else 1.0 if same(t.v, own, theirs) == (which == SAME) else 0.0


def _of_pair(t: Inputs, ego: int, row: Floats) -> None:
    which, own = t.form[0], t.v.value[ego]
    for alter in range(len(row)):
        is_tied = which == HIGHER and not (is_known(t, ego) and is_known(t, alter))
        row[alter] = 0.5 if is_tied else _of_two(t, which, own, t.v.value[alter])


def _of_mutual_pair(t: Inputs, ego: int, row: Floats) -> None:
    for alter in t.x.nominators[ego]:
        row[alter] = _of_two(t, t.form[0], t.v.value[ego], t.v.value[alter])


_PAIRWISE: dict[str, Any] = {
    "arguments": (ACTOR_VARIABLE,),
    "tags": ("covariate",),
    "interaction": "dyadic",
    "drops_missing": ("ego", "alter"),
}
_CATEGORIES = ("covariate", "categories")
_add = family(_of_pair, ONE_MODE, diagram="[i>j] *ij", **_PAIRWISE)
for _name, _title, _formula, _sentence, _which in (
    ("diffSqX", "Squared covariate difference", "(v_j - v_i)^2", "to those whose {0} is far from theirs", SQUARED_GAP),
    ("egoDiffX", "Ego's covariate times the difference", "v_i (v_j - v_i)", "up in {0} if theirs is high", EGO_BY_GAP),
    ("egoPlusAltX", "Covariate of ego plus alter", "(v_i + v_j)", "where both have a high {0}", SUM),
    ("egoPlusAltSqX", "Squared covariate of both", "(v_i^2 + v_j^2)", "where both have an extreme {0}", SQUARES),
    ("altHigherEgoX", "Alter higher than ego", r"\mathrm{sign}(v_j - v_i)", "to those with a higher {0}", SIGN),
    ("higher", "Ego higher than alter", r"(1 + \mathrm{sign}(v_i - v_j)) / 2", "to those with a lower {0}", HIGHER),
    ("unequalX", "Different covariate", r"I\{v_i \ne v_j\}", "to those with a different {0}", UNEQUAL),
):
    _tags = _CATEGORIES if _which == UNEQUAL else ("covariate",)
    _add(_name, _title, rf"\sum_j x_{{ij}} {_formula}", f"Actors prefer ties {_sentence}.", _which, tags=_tags)
vary("higher", ONE_MODE, drops_missing=())  # a missing value counts as equal

_add = family(_of_mutual_pair, DIRECTED, diagram="[i>j] j>i *ij", **_PAIRWISE)
for _name, _title, _formula, _between, _which in (
    ("simRecipX", "Covariate similarity", r"(\mathrm{sim}_{ij} - \overline{\mathrm{sim}})", "a similar {0}", SIMILAR),
    ("sameXRecip", "Same covariate", r"I\{v_i = v_j\}", "the same {0}", SAME),
    ("egoXaltXRecip", "Covariate of ego times alter", "v_i v_j", "a {0} that is high, or low, for both", PRODUCT),
):
    _add(
        _name,
        f"{_title}, reciprocated",
        rf"\sum_j x_{{ij}} x_{{ji}} {_formula}",
        f"Reciprocity is stronger between actors with {_between}.",
        _which,
        tags=_CATEGORIES if _which == SAME else ("covariate",),
    )

_DYADIC: dict[str, Any] = {"arguments": (DYADIC_COVARIATE,), "tags": ("covariate", "dyadic"), "interaction": "dyadic"}


def _dyadic_reciprocity(t: Inputs, ego: int, row: Floats) -> None:
    for alter in t.x.nominators[ego]:
        row[alter] = t.u.value[ego, alter]


family(_dyadic_reciprocity, ONE_MODE, **_DYADIC)(
    "XRecip",
    "Dyadic covariate, reciprocated",
    r"\sum_j x_{ij} x_{ji} u_{ij}",
    "Reciprocity is stronger in pairs with a higher {0}.",
    diagram="[i>j] j>i i~j",
)


def as_weights(u: Dyadic, *_: object) -> Dyadic:
    """The covariate as a weighted network: not centered, and 0 where it is missing."""
    return Dyadic(value=np.where(u.missing, 0.0, u.value + u.mean), missing=u.missing)


def _path_weights(first_is_reversed: bool, second_is_reversed: bool, u: Dyadic, *_: object) -> Dyadic:
    weights = as_weights(u).value
    paths = (weights.T if first_is_reversed else weights) @ (weights.T if second_is_reversed else weights)
    return Dyadic(value=np.ascontiguousarray(paths), missing=u.missing)


for _name, _title, _first, _second, _whom in (
    ("WWX", "Closure of", "ih", "hj", "whom they reach by two steps of high {0}"),
    ("cyWWX", "Cyclic closure of", "hi", "jh", "who reach them by two steps of high {0}"),
    ("InWWX", "Shared senders in", "hi", "hj", "who have a high {0} from the same others"),
    ("OutWWX", "Shared receivers in", "ih", "jh", "who have a high {0} to the same others"),
):
    family(dyadic_covariate, ONE_MODE, **_DYADIC)(
        _name,
        f"{_title} a dyadic covariate",
        rf"\sum_{{j,h}} x_{{ij}} u_{{{_first}}} u_{{{_second}}}",
        f"Actors prefer ties to those {_whom}.",
        diagram=f"[i>j] {'~'.join(_first)} {'~'.join(_second)}",
        derived_dyadic=functools.partial(_path_weights, _first == "hi", _second == "jh"),
    )

# Paths from ego to alter: by the covariate and then a tie, or by a tie and then the covariate, each way round.
THEN_TIE, THEN_TIE_BACK, AFTER_TIE, BACK_AFTER_TIE, AFTER_TIE_BACK = 1, 2, 4, 8, 16


def _both_ways(u: Dyadic, *_: object) -> Dyadic:
    """The weights, and below them their transpose, so that a column too is read along a row."""
    weights = as_weights(u).value
    return Dyadic(value=np.vstack([weights, weights.T]), missing=u.missing)


@inline
def _add_row(values: Floats, row: Floats) -> None:
    for alter in range(len(row)):
        row[alter] += values[alter]


def _mixed_paths(t: Inputs, ego: int, row: Floats) -> None:
    """The form has the paths that count in a ministep, and those that count in the statistic."""
    paths, weights = t.form[1 if t.in_statistic else 0], t.u.value
    if paths & (THEN_TIE | THEN_TIE_BACK):
        for other in range(t.x.n_actors):
            weight = weights[ego, other]
            if weight:
                for alter in (t.x.alters if paths & THEN_TIE else t.x.nominators)[other]:
                    row[alter] += weight
    if paths & (AFTER_TIE | AFTER_TIE_BACK):
        for other in (t.x.alters if paths & AFTER_TIE else t.x.nominators)[ego]:
            _add_row(weights[other], row)
    if paths & BACK_AFTER_TIE:
        for other in t.x.alters[ego]:
            _add_row(weights[t.x.n_actors + other], row)


def _declare_mixed(name: str, title: str, ties: str, whom: str, paths: int, counted: int, **fields: Any) -> None:
    arcs = [f"{tie[3]}{'>' if tie[0] == 'x' else '~'}{tie[4]}" for tie in ties.split()]
    derived = _both_ways if paths & BACK_AFTER_TIE else as_weights
    family(_mixed_paths, ONE_MODE, derived_dyadic=derived, **_DYADIC | {"interaction": ""} | fields)(
        name,
        title,
        rf"\sum_{{j,h}} x_{{ij}} {ties}",
        f"Actors prefer ties to those {whom}.",
        *(paths, counted),
        diagram=" ".join(["[i>j]", *arcs]),
    )


_TITLE = "Closure of a tie and a dyadic covariate"
_declare_mixed(
    "WXX",
    "Closure of a dyadic covariate and a tie",
    "u_{ih} x_{hj}",
    "who are named by others with whom their {0} is high",
    *(THEN_TIE, THEN_TIE),
    interaction="dyadic",
)
for _name, _suffix, _ties, _word, _paths in (
    ("XWX", "", "x_{ih} u_{hj}", "with", AFTER_TIE | BACK_AFTER_TIE),
    ("XWX1", ", forward", "x_{ih} u_{hj}", "from", AFTER_TIE),
    ("XWX2", ", backward", "x_{ih} u_{jh}", "to", BACK_AFTER_TIE),
):
    _whom = f"who have a high {{0}} {_word} their other alters"
    _declare_mixed(_name, _TITLE + _suffix, _ties, _whom, _paths, AFTER_TIE, elementary=bool(_suffix))
_declare_mixed(
    "XXW",
    "Two-paths by a dyadic covariate",
    "x_{jh} u_{ih}",
    "who name others with whom their own {0} is high, or with whom that of their nominators is",
    *(THEN_TIE_BACK | AFTER_TIE_BACK, AFTER_TIE_BACK),
)
