"""The similarity of ego's behavior to that of the alters, weighted in various ways."""

from typing import Any

from saomnb.effects.alters import (
    BY_P,
    COVARIATE,
    DYADIC,
    MEAN,
    ONE,
    OWN_COVARIATE,
    OWN_POPULARITY,
    POPULARITY,
    SIDES,
    TOTAL,
    WEIGHTED,
    describe,
    is_left_out,
    knows_no_alter,
    summarize,
    trait,
    unless_cancelled,
    with_places,
)
from saomnb.effects.arguments import (
    BEHAVIOR,
    DIRECTED_NETWORK,
    DYADIC_ON_NETWORK,
    ONE_MODE_NETWORK,
    OTHER_ACTOR_VARIABLE,
)
from saomnb.effects.declaration import family, from_moves, from_value, parameter, vary
from saomnb.effects.inputs import Inputs
from saomnb.effects.walks import IN, MUTUAL, OUT, candidates, leads_to, ratio
from saomnb.jit.functions import inline
from saomnb.state.values import similarity

ALL, HIGHER, LOWER = range(3)  # which alters attract


@inline
def _closeness(t: Inputs, attracting: int, own: float, theirs: float) -> float:
    if attracting == ALL:
        return similarity(t.z, own, theirs)
    return 1.0 - max(theirs - own if attracting == HIGHER else own - theirs, 0.0) / t.z.range


@inline
def _similarity(t: Inputs, ego: int, shift: float) -> float:
    step, weighting, summary, attracting = t.form[0], t.form[1], t.form[2], t.form[3]
    total = count = weights = sizes = 0.0
    for alter in candidates(t, step)[ego]:
        if leads_to(t, step, ego, alter) and not is_left_out(t, alter):
            weight = trait(t, weighting, ego, alter)
            total += weight * _closeness(t, attracting, t.z.value[ego] + shift, t.z.value[alter])
            count += 1.0
            weights += weight
            sizes += abs(weight)
    return summarize(t, summary, total, count, unless_cancelled(t, weighting, weights, sizes))


def _distance(t: Inputs, ego: int) -> float:
    """What RSiena's endowment and creation statistics compare: plain distances on the behavior's own scale."""
    step, summary, attracting = t.form[0], t.form[2], t.form[3]
    total = count = 0.0
    for alter in candidates(t, step)[ego]:
        if not t.z.missing[alter]:
            gap = t.z.value[alter] - t.z.value[ego]
            total += abs(gap) if attracting == ALL else max(gap if attracting == HIGHER else -gap, 0.0)
            count += 1.0
    return summarize(t, summary, total, count, count)


def _over_all_nominators(t: Inputs, ego: int) -> float:
    """RSiena's endowment and creation statistics of avInSim divide by the whole indegree."""
    n_known = 0
    for alter in t.x.nominators[ego]:
        n_known += not is_left_out(t, alter)
    return ratio(_similarity(t, ego, 0.0) * n_known, t.x.indegree[ego])


def _of_rise_from_start(t: Inputs, ego: int, direction: float) -> float:
    """RSiena's endowment and creation statistics by the alters' covariate: ego's move is taken upwards either way."""
    if knows_no_alter(t, ego):
        return 0.0
    start, total = t.z_before.level, 0.0
    n_steps = max(direction * (t.z.level[ego] - t.z_before.level[ego]), 0.0)
    for alter in t.x.alters[ego]:
        total += t.v.value[alter] * (abs(start[alter] - start[ego] - n_steps) - abs(start[alter] - start[ego]))
    return summarize(t, t.form[2], total / t.z.range, t.x.outdegree[ego], 0.0)


_add = family(**from_value(_similarity), tags=("influence",))
_TOWARDS = {
    ALL: (r"(\mathrm{sim}_{ij} - \overline{\mathrm{sim}})", "similarity to", ""),
    HIGHER: (r"(1 - \max(z_j - z_i, 0) / r_z)", "attraction to higher", " higher"),
    LOWER: (r"(1 - \max(z_i - z_j, 0) / r_z)", "attraction to lower", " lower"),
}


def _declare(
    name: str, step: int, weighting: int, summary: int, *arguments: Any, attracting: int = ALL, **fields: Any
) -> None:
    (symbol, title, which), (_, who, diagram) = _TOWARDS[attracting], SIDES[step]
    formula, by, weighted = describe(step, weighting, summary, symbol)
    more = "; each of them adds to the pull" if summary == TOTAL else ""
    sentence = f"Actors move their {{variable}} towards that of their{which} {{x}} {who}{weighted}{more}."
    _add(
        name,
        f"{'Total' if summary == TOTAL else 'Average'} {title} {who}{by}",
        formula,
        with_places(sentence, arguments),
        *(step, weighting, summary, attracting),
        arguments=arguments,
        diagram=f"{diagram} *ijh",
        **(parameter(2, 1) if summary == BY_P else {}) | fields,
    )


def _pair(pattern: str, step: int, weighting: int, mean: int, *arguments: Any, **fields: Any) -> None:
    _declare(pattern.format("av"), step, weighting, mean, *arguments, **fields)
    _declare(pattern.format("tot"), step, weighting, TOTAL, *arguments, **fields)


_BY_COVARIATE = (OTHER_ACTOR_VARIABLE, ONE_MODE_NETWORK)
_NOMINAL: dict[str, Any] = {"interaction": "OK", "type_is_nominal": True}

_pair("{}InSim", IN, ONE, MEAN, DIRECTED_NETWORK)
vary("avInSim", BEHAVIOR, endowment=_over_all_nominators)
_pair("{}SimRecip", MUTUAL, ONE, MEAN, ONE_MODE_NETWORK)
_pair("{}AttHigher", OUT, ONE, MEAN, ONE_MODE_NETWORK, attracting=HIGHER, endowment=_distance)
_pair("{}AttLower", OUT, ONE, MEAN, ONE_MODE_NETWORK, attracting=LOWER, endowment=_distance)
_pair("{}SimPopAlt", OUT, POPULARITY, MEAN, ONE_MODE_NETWORK)
_pair("{}InSimPopAlt", IN, POPULARITY, MEAN, DIRECTED_NETWORK)
_pair("{}SimRecPop", MUTUAL, POPULARITY, MEAN, ONE_MODE_NETWORK)
_declare("avSimPopEgo", OUT, OWN_POPULARITY, MEAN, ONE_MODE_NETWORK, endowment=_distance)
_pair("{}SimEgoX", OUT, OWN_COVARIATE, MEAN, *_BY_COVARIATE, drops_missing=("ego",))
_pair(
    "{}SimAltX",
    OUT,
    COVARIATE,
    MEAN,
    *_BY_COVARIATE,
    missing_score_is_zero=True,
    **_NOMINAL,
    **from_moves(_of_rise_from_start),
)
_pair("{}SimW", OUT, DYADIC, BY_P, ONE_MODE_NETWORK, DYADIC_ON_NETWORK, fills_dyadic=True, **_NOMINAL)

# The weighted effects of RSiena's algorithm notes, which RSiena itself lacks.
_declare("avSimWeighted", OUT, COVARIATE, WEIGHTED, *_BY_COVARIATE)
_pair("{}SimRecipWeighted", MUTUAL, COVARIATE, WEIGHTED, *_BY_COVARIATE)
