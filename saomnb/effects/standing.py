"""Effects of an actor's own position in networks on a behavior."""

from saomnb.effects.arguments import ANY_NETWORK, DIRECTED_NETWORK, ONE_MODE_NETWORK, OTHER_ACTOR_VARIABLE, Argument
from saomnb.effects.declaration import family, from_slope, from_value, parameter
from saomnb.effects.inputs import Inputs
from saomnb.effects.walks import IN, MUTUAL, OUT, candidates, fill, reciprocated_degree
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats, row_start
from saomnb.state.values import similarity

NO_NOMINATORS, NO_ALTERS, RECIPROCATED, DISTANCE, EXCESS, SHORTFALL = range(6)


@inline
def _position(t: Inputs, ego: int) -> float:
    which = t.form[0]
    if which <= NO_ALTERS:
        return 0.0 if (t.x.outdegree if which == NO_ALTERS else t.x.indegree)[ego] else 1.0
    if which == RECIPROCATED:
        return float(reciprocated_degree(t.x, ego))
    excess = t.x.outdegree[ego] - t.v.value[ego]
    return abs(excess) if which == DISTANCE else max(excess if which == EXCESS else -excess, 0.0)


_add = family(**from_slope(_position), tags=("degree",), arguments=(ONE_MODE_NETWORK,))
_UPWARDS = "tend towards a higher {variable}."
_add(
    "isolate",
    "In-isolate",
    r"z_i I\{x_{+i} = 0\}",
    "Actors whom nobody names in {0} " + _UPWARDS,
    NO_NOMINATORS,
    diagram="j!i *i",
)
_add(
    "outIsolate",
    "Out-isolate",
    r"z_i I\{x_{i+} = 0\}",
    "Actors who name nobody in {0} " + _UPWARDS,
    NO_ALTERS,
    diagram="i!j *i",
    arguments=(ANY_NETWORK,),
)
_add(
    "recipDeg",
    "Reciprocated degree",
    r"z_i \sum_j x_{ij} x_{ji}",
    "Actors with many mutual ties in {0} " + _UPWARDS,
    RECIPROCATED,
    arguments=(DIRECTED_NETWORK,),
    diagram="i>j j>i *i",
)
for _letters, _word, _formula, _where, _which in (
    ("Abs", "Absolute", "|x_{i+} - v_i|", "from", DISTANCE),
    ("Pos", "Positive", r"\max(x_{i+} - v_i, 0)", "above", EXCESS),
    ("Neg", "Negative", r"\max(v_i - x_{i+}, 0)", "below", SHORTFALL),
):
    _add(
        f"deg{_letters}ContrX",
        f"{_word} contrast of outdegree and covariate",
        f"z_i {_formula}",
        f"Actors whose outdegree in {{1}} is far {_where} their {{0}} {_UPWARDS}",
        _which,
        arguments=(OTHER_ACTOR_VARIABLE, ANY_NETWORK),
        tags=("degree", "covariate"),
        drops_missing=("ego",),
    )

POPULARITY = 3  # in place of a direction in the second network


@inline
def _in_two_networks(t: Inputs, ego: int) -> float:
    first, second = t.form[0], t.form[1]
    total = 0.0
    for other in candidates(t, first)[ego]:
        if second == POPULARITY:
            total += t.w2.indegree[other]
        else:
            sent, received = t.w2.tie[ego, other], t.w2.incoming[ego, other]
            total += (sent if second == OUT else received if second == IN else sent & received) - (t.p >= 2) * 1.0
    return total


_SECOND = Argument(
    "network", "network2", "a second one-mode network", lambda it, _, first: it.columns is None and it.is_network
)
_add_double = family(
    **from_slope(_in_two_networks), tags=("degree", "several networks"), arguments=(ONE_MODE_NETWORK, _SECOND)
)
_WAYS = {
    "F": (OUT, "{0}_{{ij}}", "name", "i{0}j"),
    "B": (IN, "{0}_{{ji}}", "are named by", "j{0}i"),
    "R": (MUTUAL, "{0}_{{ij}} {0}_{{ji}}", "are mutually tied to", "i{0}j j{0}i"),
}
for _letters in ("FF", "BB", "FB", "BF", "FR", "BR"):
    _first, _second = _WAYS[_letters[0]], _WAYS[_letters[1]]
    _add_double(
        f"{_letters}Deg",
        f"Degree in two networks at once ({_letters})",
        rf"z_i \sum_j {_first[1].format('x')} ({_second[1].format('w')} - I\{{p = 2\}})",
        f"Actors who {_first[2]} many in {{0}} whom they {_second[2]} in {{1}} {_UPWARDS}",
        *(_first[0], _second[0]),
        diagram=f"{_first[3].format('>')} {_second[3].format('~')} *i",
        **parameter(0, 1, 2),
    )
for _prefix, (_step, _tie, _verb, _diagram) in (("out", _WAYS["F"]), ("in", _WAYS["B"])):
    _add_double(
        f"{_prefix}degMixedPop",
        f"{_prefix.capitalize()}degree, by popularity in another network",
        rf"z_i \sum_j {_tie.format('x')} w_{{+j}}",
        f"Actors who, in {{0}}, {_verb} those who are popular in {{1}} {_UPWARDS}",
        *(_step, POPULARITY),
        diagram=f"{_diagram.format('>')} h~j *i",
    )


@inline
def count_dense_triads(t: Inputs, ego: int, counts: Floats, skips_missing: bool) -> None:
    """For each other actor, the triads with ego that have at least p (5 or 6) of their six ties."""
    x = t.x
    # In such a triad ego has a mutual tie, and the third actor is tied to both.
    for first in x.alters[ego]:
        if x.incoming[ego, first]:
            for step in range(2):  # OUT and IN
                for third in candidates(t, step)[ego]:
                    own = x.tie[ego, third] + x.incoming[ego, third]
                    is_dense = 2 + own + x.tie[first, third] + x.incoming[first, third] >= t.p
                    if is_dense and not (step == IN and own == 2):
                        share = 0.0 if skips_missing and (t.z.missing[first] or t.z.missing[third]) else 1.0 / own
                        counts[first] += share
                        counts[third] += share


@inline
def _in_dense_triads(t: Inputs, ego: int, shift: float) -> float:
    counts, own = row_start(t.scratch, 0, t.x.n_actors), t.z.value[ego] + shift
    fill(counts, 0.0)
    count_dense_triads(t, ego, counts, bool(t.form[0] and t.in_statistic))
    total = 0.0
    for other in range(len(counts)):
        total += counts[other] * (similarity(t.z, own, t.z.value[other]) if t.form[0] else own / 2)
    return total


_add_dense = family(
    **from_value(_in_dense_triads),
    tags=("closure",),
    arguments=(ONE_MODE_NETWORK,),
    interaction="OK",
    **parameter(5, 6),
)
_DENSE = r"I\{x_{ij} + x_{ji} + x_{ih} + x_{hi} + x_{jh} + x_{hj} \ge p\}"
_add_dense(
    "behDenseTriads",
    "Dense triads",
    rf"z_i \sum_{{j<h}} {_DENSE}",
    "Actors in many dense triads of {0} " + _UPWARDS,
    False,
    diagram="i>j j>i i>h h>i h>j *i",
)
_add_dense(
    "simDenseTriads",
    "Similarity in dense triads",
    rf"\sum_{{j<h}} (\mathrm{{sim}}_{{ij}} + \mathrm{{sim}}_{{ih}}) {_DENSE}",
    "Actors move their {variable} towards that of the others in their dense triads of {0}.",
    True,
    diagram="i>j j>i i>h h>i h>j *ijh",
    type_is_nominal=True,
)
