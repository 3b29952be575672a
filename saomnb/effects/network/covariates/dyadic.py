"""Effects of a dyadic covariate: on the pair itself, and along two-paths."""

import functools

import numpy as np

from saomnb.effects.arguments import DYADIC_COVARIATE, NETWORKS, ONE_MODE
from saomnb.effects.declaring import Family, declare
from saomnb.effects.inputs import Inputs
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats
from saomnb.state.values import Dyadic


@declare(
    "X",
    kinds=NETWORKS,
    title="Dyadic covariate",
    formula=r"\sum_j x_{ij} u_{ij}",
    sentence="Pairs with a higher {0} are more often tied.",
    tags=("covariate", "dyadic"),
    diagram="[i>j] i~j",
    arguments=(DYADIC_COVARIATE,),
    interaction="dyadic",
    reads="own ties",
    common=True,
)
def dyadic_covariate(inputs: Inputs, ego: int, row: Floats) -> None:
    for alter in range(len(row)):
        row[alter] = inputs.u.value[ego, alter]


_DYADIC = Family(kinds=ONE_MODE, arguments=(DYADIC_COVARIATE,), tags=("covariate", "dyadic"), interaction="dyadic")


def _dyadic_reciprocity(inputs: Inputs, ego: int, row: Floats) -> None:
    for alter in inputs.x.nominators[ego]:
        row[alter] = inputs.u.value[ego, alter]


_DYADIC.add(
    "XRecip",
    changes=_dyadic_reciprocity,
    title="Dyadic covariate, reciprocated",
    formula=r"\sum_j x_{ij} x_{ji} u_{ij}",
    sentence="Reciprocity is stronger in pairs with a higher {0}.",
    diagram="[i>j] j>i i~j",
)


def _as_weights(u: Dyadic, *_: object) -> Dyadic:
    """The covariate as a weighted network: not centered, and 0 where it is missing."""
    return Dyadic(value=np.where(u.missing, 0.0, u.value + u.mean), missing=u.missing)


def _path_weights(first_is_reversed: bool, second_is_reversed: bool, u: Dyadic, *_: object) -> Dyadic:
    """For each pair the total weight of its two-paths. No tie changes that, so it is a dyadic covariate itself."""
    weights = _as_weights(u).value
    first = weights.T if first_is_reversed else weights
    second = weights.T if second_is_reversed else weights
    return Dyadic(value=np.ascontiguousarray(first @ second), missing=u.missing)


for _name, _title, _first, _second, _whom in (
    ("WWX", "Closure of", "ih", "hj", "whom they reach by two steps of high {0}"),
    ("cyWWX", "Cyclic closure of", "hi", "jh", "who reach them by two steps of high {0}"),
    ("InWWX", "Shared senders in", "hi", "hj", "who have a high {0} from the same others"),
    ("OutWWX", "Shared receivers in", "ih", "jh", "who have a high {0} to the same others"),
):
    _DYADIC.add(
        _name,
        changes=dyadic_covariate,
        title=f"{_title} a dyadic covariate",
        formula=rf"\sum_{{j,h}} x_{{ij}} u_{{{_first}}} u_{{{_second}}}",
        sentence=f"Actors prefer ties to those {_whom}.",
        diagram=f"[i>j] {'~'.join(_first)} {'~'.join(_second)}",
        derived_dyadic=functools.partial(_path_weights, _first == "hi", _second == "jh"),
    )

PATHS_IN_MINISTEP, PATHS_IN_STATISTIC = range(2)  # the places in the form
# The paths from ego to alter, as flags: by the covariate and then a tie, or by a tie and then the covariate. BACK
# reverses the step that it stands beside.
THEN_TIE, THEN_TIE_BACK, AFTER_TIE, BACK_AFTER_TIE, AFTER_TIE_BACK = 1, 2, 4, 8, 16


def _both_ways(u: Dyadic, *_: object) -> Dyadic:
    """The weights, and below them their transpose, so that a column too is read along a row."""
    weights = _as_weights(u).value
    return Dyadic(value=np.vstack([weights, weights.T]), missing=u.missing)


@inline
def _add_row(values: Floats, row: Floats) -> None:
    for alter in range(len(row)):
        row[alter] += values[alter]


def _mixed_paths(inputs: Inputs, ego: int, row: Floats) -> None:
    paths = inputs.form[PATHS_IN_STATISTIC if inputs.in_statistic else PATHS_IN_MINISTEP]
    weights = inputs.u.value
    if paths & (THEN_TIE | THEN_TIE_BACK):
        second_steps = inputs.x.alters if paths & THEN_TIE else inputs.x.nominators
        for other in range(inputs.x.n_actors):
            weight = weights[ego, other]
            if weight:
                for alter in second_steps[other]:
                    row[alter] += weight
    if paths & (AFTER_TIE | AFTER_TIE_BACK):
        first_steps = inputs.x.alters if paths & AFTER_TIE else inputs.x.nominators
        for other in first_steps[ego]:
            _add_row(weights[other], row)
    if paths & BACK_AFTER_TIE:
        for other in inputs.x.alters[ego]:
            _add_row(weights[inputs.x.n_actors + other], row)


_MIXED_PATHS = _DYADIC.but(changes=_mixed_paths, derived_dyadic=_as_weights, interaction="")
_MIXED_PATHS.add(
    "WXX",
    title="Closure of a dyadic covariate and a tie",
    formula=r"\sum_{j,h} x_{ij} u_{ih} x_{hj}",
    sentence="Actors prefer ties to those who are named by others with whom their {0} is high.",
    form={PATHS_IN_MINISTEP: THEN_TIE, PATHS_IN_STATISTIC: THEN_TIE},
    diagram="[i>j] i~h h>j",
    interaction="dyadic",
)
_MIXED_PATHS.add(
    "XWX",
    title="Closure of a tie and a dyadic covariate",
    formula=r"\sum_{j,h} x_{ij} x_{ih} u_{hj}",
    sentence="Actors prefer ties to those who have a high {0} with their other alters.",
    form={PATHS_IN_MINISTEP: AFTER_TIE | BACK_AFTER_TIE, PATHS_IN_STATISTIC: AFTER_TIE},
    diagram="[i>j] i>h h~j",
    derived_dyadic=_both_ways,
)
_MIXED_PATHS.add(
    "XWX1",
    title="Closure of a tie and a dyadic covariate, forward",
    formula=r"\sum_{j,h} x_{ij} x_{ih} u_{hj}",
    sentence="Actors prefer ties to those who have a high {0} from their other alters.",
    form={PATHS_IN_MINISTEP: AFTER_TIE, PATHS_IN_STATISTIC: AFTER_TIE},
    diagram="[i>j] i>h h~j",
    elementary=True,
)
_MIXED_PATHS.add(
    "XWX2",
    title="Closure of a tie and a dyadic covariate, backward",
    formula=r"\sum_{j,h} x_{ij} x_{ih} u_{jh}",
    sentence="Actors prefer ties to those who have a high {0} to their other alters.",
    form={PATHS_IN_MINISTEP: BACK_AFTER_TIE, PATHS_IN_STATISTIC: AFTER_TIE},
    diagram="[i>j] i>h j~h",
    derived_dyadic=_both_ways,
    elementary=True,
)
_MIXED_PATHS.add(
    "XXW",
    title="Two-paths by a dyadic covariate",
    formula=r"\sum_{j,h} x_{ij} x_{jh} u_{ih}",
    sentence=(
        "Actors prefer ties to those who name others with whom their own {0} is high, "
        "or with whom that of their nominators is."
    ),
    form={PATHS_IN_MINISTEP: THEN_TIE_BACK | AFTER_TIE_BACK, PATHS_IN_STATISTIC: AFTER_TIE_BACK},
    diagram="[i>j] j>h i~h",
)
