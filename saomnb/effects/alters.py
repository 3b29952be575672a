"""A behavior times a total, an average or an extreme over ego's alters."""

from typing import Any

from saomnb.effects.arguments import (
    ANY_NETWORK,
    DIRECTED_NETWORK,
    DYADIC_ON_NETWORK,
    NETWORK_TO_THOSE_NODES,
    NODE_VARIABLE,
    ONE_MODE_NETWORK,
    OTHER_ACTOR_VARIABLE,
)
from saomnb.effects.constants import covariate_mean
from saomnb.effects.declaration import declare_contemporaneous, family, from_slope, from_the_end, parameter
from saomnb.effects.inputs import Inputs
from saomnb.effects.walks import IN, MUTUAL, OUT, candidates, leads_to, ratio
from saomnb.jit.functions import inline
from saomnb.state.values import same

# What is read of an alter, as a weight or as the value that is summed.
ONE, SCORE, COVARIATE, OWN_COVARIATE, SAME, POPULARITY, OWN_POPULARITY, DYADIC = range(8)
# How the weighted values are summed. MEAN divides by the number of alters, WEIGHTED by the sum of the weights,
# and BY_P is the first for p=1 and the second for p=2.
TOTAL, MEAN, WEIGHTED, BY_P, HIGHEST, LOWEST = range(6)


@inline
def trait(t: Inputs, which: int, ego: int, alter: int) -> float:
    if which == ONE:
        return 1.0
    if which == SCORE:
        return t.z.value[alter]
    if which <= OWN_COVARIATE:
        return t.v.value[alter if which == COVARIATE else ego]
    if which == SAME:
        return 1.0 if same(t.v, t.v.value[ego], t.v.value[alter]) else 0.0
    if which <= OWN_POPULARITY:
        return float(t.x.indegree[alter if which == POPULARITY else ego])
    return t.u.value[ego, alter]


@inline
def summarize(t: Inputs, summary: int, total: float, count: float, weights: float) -> float:
    if summary == TOTAL:
        return total
    if summary == MEAN or (summary == BY_P and t.p == 1):
        return ratio(total, count)
    return total / weights if weights else 0.0


@inline
def unless_cancelled(t: Inputs, weighting: int, weights: float, sizes: float) -> float:
    """A sum of centered weights, or 0 if only rounding is left of it. `sizes` sums their absolute values."""
    center = 0.0
    if weighting == DYADIC:
        center = t.u.mean
    elif weighting == SCORE:
        center = t.z.mean
    elif weighting in (COVARIATE, OWN_COVARIATE):
        center = t.v.mean
    return weights if abs(weights) > 1e-12 * (sizes + abs(center)) else 0.0


@inline
def is_left_out(t: Inputs, alter: int) -> bool:
    """Some statistics skip an alter whose behavior or covariate is missing; others take it at the mean."""
    if not t.in_statistic:
        return False
    # Like RSiena, this reads a column of a two-mode network as the actor of that number.
    return bool((alter < len(t.z.missing) and t.z.missing[alter]) or (len(t.v.missing) and t.v.missing[alter]))


@inline
def _over_alters(t: Inputs, ego: int) -> float:
    step, weighting, summed, summary, skips = t.form[0], t.form[1], t.form[2], t.form[3], t.form[4]
    total = count = weights = sizes = 0.0
    for alter in candidates(t, step)[ego]:
        if leads_to(t, step, ego, alter) and not (skips and is_left_out(t, alter)):
            weight = trait(t, weighting, ego, alter)
            total += weight * trait(t, summed, ego, alter)
            count += not (DYADIC in (summed, weighting) and t.in_statistic and t.u.missing[ego, alter])
            weights += weight
            sizes += abs(weight)
    return summarize(t, summary, total, count, unless_cancelled(t, weighting, weights, sizes))


@inline
def _extreme(t: Inputs, ego: int) -> float:
    read, sign = t.form[0], 1.0 if t.form[1] == HIGHEST else -1.0
    best = -1e300
    for alter in t.x.alters[ego]:
        if read == SCORE or not t.v.missing[alter]:
            best = max(best, sign * trait(t, read, ego, alter))
    return sign * best if best > -1e300 else t.constant


@inline
def knows_no_alter(t: Inputs, ego: int) -> bool:
    """Whether ego has alters, and the covariate is missing for all. RSiena's endowment and creation skip such egos."""
    n_missing = 0
    for alter in t.x.alters[ego]:
        n_missing += t.v.missing[alter]
    return 0 < n_missing == t.x.outdegree[ego]


def _with_known_extreme(t: Inputs, ego: int) -> float:
    return 0.0 if knows_no_alter(t, ego) else t.z.value[ego] * _extreme(t, ego)


_add = family(**from_slope(_over_alters), tags=("influence",), missing_score_is_zero=True)

# By step: the tie in a formula, what those alters are called, and a picture.
SIDES = {
    OUT: ("x_{ij}", "alters", "i>j i>h"),
    IN: ("x_{ji}", "nominators", "j>i h>i"),
    MUTUAL: ("x_{ij} x_{ji}", "mutual alters", "i>j j>i i>h h>i"),
}
# By trait: its symbol, its name, and its words as a weight. {v} and {u} stand for arguments.
TRAITS = {
    ONE: ("", "", ""),
    SCORE: ("z_j", "behavior", ""),
    COVARIATE: ("v_j", "covariate", "weighted by their {v}"),
    OWN_COVARIATE: ("v_i", "ego's covariate", "the more so the higher their own {v}"),
    SAME: (r"I\{v_i = v_j\}", "same covariate", "counting those with the same {v}"),
    POPULARITY: ("x_{+j}", "indegree", "weighted by their indegree"),
    OWN_POPULARITY: ("x_{+i}", "ego's indegree", "the more so the higher their own indegree"),
    DYADIC: ("u_{ij}", "dyadic covariate", "weighted by {u}"),
}


def describe(step: int, weighting: int, summary: int, symbol: str) -> tuple[str, str, str]:
    """The sum as a formula, and the ends of a title and a sentence that say how it is weighted."""
    tie, (weight, name, words) = SIDES[step][0], TRAITS[weighting]
    divisor = {
        TOTAL: "",
        MEAN: rf" / \sum_j {tie}",
        WEIGHTED: rf" / \sum_j {tie} {weight}",
        BY_P: rf" / \sum_j {tie} {weight}^{{p-1}}",
    }[summary]
    return (
        " ".join(rf"\sum_j {tie} {weight} {symbol}{divisor}".split()),
        name and f", by {name}",
        words and f", {words}",
    )


def with_places(sentence: str, arguments: tuple[Any, ...]) -> str:
    """Put the arguments' numbers in place of {x}, {v} and {u}."""
    for number, argument in enumerate(arguments):
        letter = {"network": "x", "values": "v", "dyadic": "u"}[argument.slot]
        sentence = sentence.replace(f"{{{letter}}}", f"{{{number}}}")
    return sentence


def _declare(
    name: str, step: int, weighting: int, summed: int, summary: int, *arguments: Any, skips: bool = True, **fields: Any
) -> None:
    formula, by, weighted = describe(step, weighting, summary, TRAITS[summed][0])
    size, (_, who, diagram) = "total" if summary == TOTAL else "average", SIDES[step]
    what = {SCORE: "{variable}", COVARIATE: "{v}", POPULARITY: "indegree", SAME: "equality in {v}"}.get(summed, "{u}")
    sentence = f"The higher the {size} {what} of their {{x}} {who}{weighted}, the more actors tend upwards."
    _add(
        name,
        f"{size.capitalize()} {TRAITS[summed][1]} of {who}{by}",
        f"z_i {formula}",
        with_places(sentence, arguments),
        *(step, weighting, summed, summary, skips),
        arguments=arguments,
        diagram=f"{diagram} *ijh",
        **(parameter(2, 1) if summary == BY_P else {}) | fields,
    )


def _pair(pattern: str, step: int, weighting: int, summed: int, mean: int, *arguments: Any, **fields: Any) -> None:
    """An average and its total. The pattern has a place for "av" or "tot"."""
    _declare(pattern.format("av"), step, weighting, summed, mean, *arguments, **fields)
    _declare(pattern.format("tot"), step, weighting, summed, TOTAL, *arguments, **fields)


def _times_last_score(t: Inputs, ego: int) -> float:
    """RSiena's endowment and creation statistics of the weighted alter effects have these further factors."""
    return (t.x.outdegree[ego] > 0) * t.z_after.value[ego] * t.z.value[ego] * _over_alters(t, ego)


_BY_COVARIATE = (OTHER_ACTOR_VARIABLE, ONE_MODE_NETWORK)
_BY_DYADIC = (ONE_MODE_NETWORK, DYADIC_ON_NETWORK)
_SLOPE_PER_STEP = from_the_end(_over_alters, -1.0)
_CATEGORIES = ("influence", "covariate", "categories")
_FILLED: dict[str, Any] = {"one_sided": "filled"}

_pair("{}InAlt", IN, ONE, SCORE, MEAN, DIRECTED_NETWORK, **_FILLED)
_pair("{}RecAlt", MUTUAL, ONE, SCORE, MEAN, DIRECTED_NETWORK)
_pair("{}AltPop", OUT, POPULARITY, SCORE, MEAN, ONE_MODE_NETWORK, skips=False)
_declare("popAlt", OUT, ONE, POPULARITY, MEAN, ANY_NETWORK, skips=False, tags=("degree",))
_declare("totPopAlt", OUT, ONE, POPULARITY, TOTAL, ANY_NETWORK, skips=False, tags=("degree",))

_OF_NODES = (NODE_VARIABLE, NETWORK_TO_THOSE_NODES)
_pair("{}XAlt", OUT, ONE, COVARIATE, MEAN, *_OF_NODES, tags=("influence", "covariate"), **_FILLED)
_pair("{}XInAlt", IN, ONE, COVARIATE, MEAN, *_BY_COVARIATE, **_FILLED)
_pair("{}XRecAlt", MUTUAL, ONE, COVARIATE, MEAN, *_BY_COVARIATE)
_pair("{}SameXAlt", OUT, ONE, SAME, MEAN, *_BY_COVARIATE, tags=_CATEGORIES, **_FILLED)
_pair("{}SameXInAlt", IN, ONE, SAME, MEAN, *_BY_COVARIATE, tags=_CATEGORIES, **_FILLED)
_pair("{}SameXRecAlt", MUTUAL, ONE, SAME, MEAN, *_BY_COVARIATE, tags=_CATEGORIES)
_pair("{}AltSameX", OUT, SAME, SCORE, WEIGHTED, *_BY_COVARIATE, tags=_CATEGORIES, endowment=_SLOPE_PER_STEP)
_pair("{}RecAltSameX", MUTUAL, SAME, SCORE, WEIGHTED, *_BY_COVARIATE, tags=_CATEGORIES, endowment=_SLOPE_PER_STEP)
_pair("{}AltAltX", OUT, COVARIATE, SCORE, MEAN, *_BY_COVARIATE, endowment=_SLOPE_PER_STEP)
_pair("{}AltEgoX", OUT, OWN_COVARIATE, SCORE, MEAN, *_BY_COVARIATE, skips=False, interaction="", drops_missing=("ego",))

_pair("{}AltW", OUT, DYADIC, SCORE, BY_P, *_BY_DYADIC, skips=False, endowment=_times_last_score)
_pair("{}InAltW", IN, DYADIC, SCORE, BY_P, *_BY_DYADIC, skips=False, endowment=_times_last_score)
for _name, _step, _network in (("WAlt", OUT, ANY_NETWORK), ("WInAlt", IN, ONE_MODE_NETWORK)):
    _declare(f"av{_name}", _step, ONE, DYADIC, MEAN, _network, DYADIC_ON_NETWORK, skips=False, **parameter(2))
    _declare(f"tot{_name}", _step, ONE, DYADIC, TOTAL, _network, DYADIC_ON_NETWORK, skips=False)

# The weighted averages of RSiena's algorithm notes, which RSiena itself lacks.
_declare("avAltWeighted", OUT, COVARIATE, SCORE, WEIGHTED, *_BY_COVARIATE)
_declare("avRecAltWeighted", MUTUAL, COVARIATE, SCORE, WEIGHTED, *_BY_COVARIATE)

_add_extreme = family(**from_slope(_extreme), tags=("influence",), diagram="i>j i>h *ijh")
for _prefix, _word, _summary in (("max", "highest", HIGHEST), ("min", "lowest", LOWEST)):
    _add_extreme(
        f"{_prefix}Alt",
        f"{_word.capitalize()} behavior of alters",
        rf"z_i \{_prefix}_{{j:\, x_{{ij}} = 1}} z_j",
        f"The higher the {_word} {{variable}} among their {{0}} alters, the more actors tend upwards.",
        *(SCORE, _summary),
        arguments=(ONE_MODE_NETWORK,),
        endowment=_extreme,
    )
    _add_extreme(
        f"{_prefix}XAlt",
        f"{_word.capitalize()} covariate of alters",
        rf"z_i \{_prefix}_{{j:\, x_{{ij}} = 1}} v_j",
        f"The higher the {_word} {{0}} among their {{1}} alters, the more actors tend upwards.",
        *(COVARIATE, _summary),
        arguments=_BY_COVARIATE,
        constant=covariate_mean,
        endowment=_with_known_extreme,
    )
    declare_contemporaneous(f"{_prefix}Alt")
