"""Effects of an actor's own degrees on a behavior, in one network or in two at once."""

from typing import NamedTuple

from saomnb.effects.arguments import ANY_NETWORK, DIRECTED_NETWORK, ONE_MODE_NETWORK, OTHER_ACTOR_VARIABLE, Argument
from saomnb.effects.behavior.families import declare_slope, slope_family
from saomnb.effects.inputs import Inputs
from saomnb.effects.internal_parameter import one_of
from saomnb.effects.walks import IN, MUTUAL, OUT, candidates, reciprocated_degree
from saomnb.jit.functions import inline


@declare_slope(
    "indeg",
    title="Indegree",
    formula=r"z_i x_{+i}",
    sentence="Actors whom many name in {0} tend towards a higher {variable}.",
    tags=("degree",),
    diagram="j>i h>i *i",
    arguments=(DIRECTED_NETWORK,),
    reads="own ties",
    common=True,
)
def indegree(inputs: Inputs, ego: int) -> float:
    return float(inputs.x.indegree[ego])


@declare_slope(
    "outdeg",
    title="Outdegree",
    formula=r"z_i x_{i+}",
    sentence="Actors who name many in {0} tend towards a higher {variable}.",
    tags=("degree",),
    diagram="i>j i>h *i",
    arguments=(ANY_NETWORK,),
    reads="own ties",
    common=True,
)
def outdegree(inputs: Inputs, ego: int) -> float:
    return float(inputs.x.outdegree[ego])


POSITION = 0  # the place in the form
NO_NOMINATORS, NO_ALTERS, RECIPROCATED, DISTANCE, EXCESS, SHORTFALL = range(6)


@inline
def _position(inputs: Inputs, ego: int) -> float:
    position = inputs.form[POSITION]
    if position == NO_NOMINATORS:
        return 0.0 if inputs.x.indegree[ego] else 1.0
    if position == NO_ALTERS:
        return 0.0 if inputs.x.outdegree[ego] else 1.0
    if position == RECIPROCATED:
        return float(reciprocated_degree(inputs.x, ego))
    excess = inputs.x.outdegree[ego] - inputs.v.value[ego]
    if position == DISTANCE:
        return abs(excess)
    return max(excess if position == EXCESS else -excess, 0.0)


_POSITIONS = slope_family(_position, tags=("degree",), arguments=(ONE_MODE_NETWORK,))
_UPWARDS = "tend towards a higher {variable}."
_POSITIONS.add(
    "isolate",
    title="In-isolate",
    formula=r"z_i I\{x_{+i} = 0\}",
    sentence="Actors whom nobody names in {0} " + _UPWARDS,
    form={POSITION: NO_NOMINATORS},
    diagram="j!i *i",
)
_POSITIONS.add(
    "outIsolate",
    title="Out-isolate",
    formula=r"z_i I\{x_{i+} = 0\}",
    sentence="Actors who name nobody in {0} " + _UPWARDS,
    form={POSITION: NO_ALTERS},
    diagram="i!j *i",
    arguments=(ANY_NETWORK,),
)
_POSITIONS.add(
    "recipDeg",
    title="Reciprocated degree",
    formula=r"z_i \sum_j x_{ij} x_{ji}",
    sentence="Actors with many mutual ties in {0} " + _UPWARDS,
    form={POSITION: RECIPROCATED},
    arguments=(DIRECTED_NETWORK,),
    diagram="i>j j>i *i",
)
for _letters, _word, _formula, _where, _measure in (
    ("Abs", "Absolute", "|x_{i+} - v_i|", "from", DISTANCE),
    ("Pos", "Positive", r"\max(x_{i+} - v_i, 0)", "above", EXCESS),
    ("Neg", "Negative", r"\max(v_i - x_{i+}, 0)", "below", SHORTFALL),
):
    _POSITIONS.add(
        f"deg{_letters}ContrX",
        title=f"{_word} contrast of outdegree and covariate",
        formula=f"z_i {_formula}",
        sentence=f"Actors whose outdegree in {{1}} is far {_where} their {{0}} {_UPWARDS}",
        form={POSITION: _measure},
        arguments=(OTHER_ACTOR_VARIABLE, ANY_NETWORK),
        tags=("degree", "covariate"),
        drops_missing=("ego",),
    )

IN_FIRST, IN_SECOND = range(2)  # the places in the form: the direction of ego's tie in each network
POPULARITY = 3  # in place of a direction in the second network: the other's indegree there


@inline
def _in_two_networks(inputs: Inputs, ego: int) -> float:
    """The number of ego's neighbors in the first network who are so in the second; for p=2, less all of them."""
    in_second = inputs.form[IN_SECOND]
    center = 1.0 if inputs.p >= 2 else 0.0
    total = 0.0
    for other in candidates(inputs, inputs.form[IN_FIRST])[ego]:
        if in_second == POPULARITY:
            total += inputs.w2.indegree[other]
        elif in_second == OUT:
            total += inputs.w2.tie[ego, other] - center
        elif in_second == IN:
            total += inputs.w2.incoming[ego, other] - center
        else:
            total += (inputs.w2.tie[ego, other] & inputs.w2.incoming[ego, other]) - center
    return total


_SECOND_NETWORK = Argument(
    "network", "network2", "a second one-mode network", lambda given, _, __: given.columns is None and given.is_network
)
_TWO_NETWORKS = slope_family(
    _in_two_networks, tags=("degree", "several networks"), arguments=(ONE_MODE_NETWORK, _SECOND_NETWORK)
)


class _Way(NamedTuple):
    """A direction of ego's tie. The formula has a place for the network's letter, and the arcs for its sign."""

    direction: int
    formula: str
    verb: str
    arcs: str


# Forward, backward and reciprocated.
_WAYS = {
    "F": _Way(OUT, "{0}_{{ij}}", "name", "i{0}j"),
    "B": _Way(IN, "{0}_{{ji}}", "are named by", "j{0}i"),
    "R": _Way(MUTUAL, "{0}_{{ij}} {0}_{{ji}}", "are mutually tied to", "i{0}j j{0}i"),
}
for _letters in ("FF", "BB", "FB", "BF", "FR", "BR"):
    _first, _second = _WAYS[_letters[0]], _WAYS[_letters[1]]
    _TWO_NETWORKS.add(
        f"{_letters}Deg",
        title=f"Degree in two networks at once ({_letters})",
        formula=rf"z_i \sum_j {_first.formula.format('x')} ({_second.formula.format('w')} - I\{{p = 2\}})",
        sentence=f"Actors who {_first.verb} many in {{0}} whom they {_second.verb} in {{1}} {_UPWARDS}",
        form={IN_FIRST: _first.direction, IN_SECOND: _second.direction},
        diagram=f"{_first.arcs.format('>')} {_second.arcs.format('~')} *i",
        p=one_of(0, 1, 2, default=0),
    )
for _prefix, _first in (("out", _WAYS["F"]), ("in", _WAYS["B"])):
    _TWO_NETWORKS.add(
        f"{_prefix}degMixedPop",
        title=f"{_prefix.capitalize()}degree, by popularity in another network",
        formula=rf"z_i \sum_j {_first.formula.format('x')} w_{{+j}}",
        sentence=f"Actors who, in {{0}}, {_first.verb} those who are popular in {{1}} {_UPWARDS}",
        form={IN_FIRST: _first.direction, IN_SECOND: POPULARITY},
        diagram=f"{_first.arcs.format('>')} h~j *i",
    )
