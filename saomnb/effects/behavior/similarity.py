"""The similarity of ego's behavior to that of the alters, weighted in various ways."""

from typing import Unpack

from saomnb.effects.arguments import with_places
from saomnb.effects.behavior.families import from_moves, value_family
from saomnb.effects.behavior.weighting import (
    BY_P,
    COVARIATE,
    DIRECTED_ONLY,
    DYADIC,
    MEAN,
    NEIGHBORS,
    ONE,
    ONE_MODE_ONLY,
    OWN_COVARIATE,
    OWN_POPULARITY,
    POPULARITY,
    STEP,
    SUMMARY,
    TOTAL,
    WEIGHTED,
    WEIGHTED_BY_DEFAULT,
    WEIGHTING,
    WITH_COVARIATE,
    WITH_DYADIC,
    describe,
    is_left_out,
    knows_no_alter,
    read_trait,
    summarize,
    unless_cancelled,
)
from saomnb.effects.declaring import Fields
from saomnb.effects.inputs import Inputs
from saomnb.effects.walks import IN, MUTUAL, OUT, candidates, leads_to, ratio
from saomnb.jit.functions import inline
from saomnb.state.values import similarity

ATTRACTING = 3  # the place in the form, after those of `weighting`
ALL, HIGHER, LOWER = range(3)  # which alters attract


@inline
def _closeness(inputs: Inputs, attracting: int, own: float, theirs: float) -> float:
    if attracting == ALL:
        return similarity(inputs.z, own, theirs)
    gap = theirs - own if attracting == HIGHER else own - theirs
    return 1.0 - max(gap, 0.0) / inputs.z.range


@inline
def _similarity(inputs: Inputs, ego: int, shift: float) -> float:
    """Ego's statistic after a shift in the behavior."""
    step = inputs.form[STEP]
    weighting = inputs.form[WEIGHTING]
    attracting = inputs.form[ATTRACTING]
    total = count = weights = sizes = 0.0
    for alter in candidates(inputs, step)[ego]:
        if leads_to(inputs, step, ego, alter) and not is_left_out(inputs, alter):
            weight = read_trait(inputs, weighting, ego, alter)
            total += weight * _closeness(inputs, attracting, inputs.z.value[ego] + shift, inputs.z.value[alter])
            count += 1.0
            weights += weight
            sizes += abs(weight)
    return summarize(inputs, inputs.form[SUMMARY], total, count, unless_cancelled(inputs, weighting, weights, sizes))


def _distance(inputs: Inputs, ego: int) -> float:
    """What RSiena's endowment and creation statistics compare: plain distances on the behavior's own scale."""
    attracting = inputs.form[ATTRACTING]
    total = count = 0.0
    for alter in candidates(inputs, inputs.form[STEP])[ego]:
        if not inputs.z.missing[alter]:
            gap = inputs.z.value[alter] - inputs.z.value[ego]
            if attracting == ALL:
                total += abs(gap)
            else:
                total += max(gap if attracting == HIGHER else -gap, 0.0)
            count += 1.0
    return summarize(inputs, inputs.form[SUMMARY], total, count, count)


def _over_all_nominators(inputs: Inputs, ego: int) -> float:
    """RSiena's endowment and creation statistics of avInSim divide by the whole indegree."""
    n_known = 0
    for alter in inputs.x.nominators[ego]:
        n_known += not is_left_out(inputs, alter)
    return ratio(_similarity(inputs, ego, 0.0) * n_known, inputs.x.indegree[ego])


def _of_rise_from_start(inputs: Inputs, ego: int, direction: float) -> float:
    """RSiena's endowment and creation statistics by the alters' covariate: ego's move is taken upwards either way."""
    if knows_no_alter(inputs, ego):
        return 0.0
    start = inputs.z_before.level
    n_steps = max(direction * (inputs.z.level[ego] - start[ego]), 0.0)
    total = 0.0
    for alter in inputs.x.alters[ego]:
        gap = start[alter] - start[ego]
        total += inputs.v.value[alter] * (abs(gap - n_steps) - abs(gap))
    return summarize(inputs, inputs.form[SUMMARY], total / inputs.z.range, inputs.x.outdegree[ego], 0.0)


_SIMILARITIES = value_family(_similarity, tags=("influence",))
# By the alters who attract: the closeness in a formula, its words in a title, and those alters in a sentence.
_TOWARDS = {
    ALL: (r"(\mathrm{sim}_{ij} - \overline{\mathrm{sim}})", "similarity to", ""),
    HIGHER: (r"(1 - \max(z_j - z_i, 0) / r_z)", "attraction to higher", " higher"),
    LOWER: (r"(1 - \max(z_i - z_j, 0) / r_z)", "attraction to lower", " lower"),
}


def _declare(
    name: str, step: int, summary: int, weighting: int = ONE, *, attracting: int = ALL, **fields: Unpack[Fields]
) -> None:
    """The effect of closeness to the neighbors by this step."""
    symbol, title, which = _TOWARDS[attracting]
    neighbors = NEIGHBORS[step]
    formula, by, weighted = describe(step, weighting, summary, symbol)
    more = "; each of them adds to the pull" if summary == TOTAL else ""
    sentence = f"Actors move their {{variable}} towards that of their{which} {{x}} {neighbors.noun}{weighted}{more}."
    described = Fields(
        title=f"{'Total' if summary == TOTAL else 'Average'} {title} {neighbors.noun}{by}",
        formula=formula,
        sentence=with_places(sentence, fields["arguments"]),
        diagram=f"{neighbors.arcs} *ijh",
        form={STEP: step, WEIGHTING: weighting, SUMMARY: summary, ATTRACTING: attracting},
        p=WEIGHTED_BY_DEFAULT if summary == BY_P else None,
        has_covariate_and_similarity=weighting in (COVARIATE, OWN_COVARIATE),
    )
    _SIMILARITIES.add(name, **described | fields)


def _pair(
    stem: str, step: int, average: int, weighting: int = ONE, *, attracting: int = ALL, **fields: Unpack[Fields]
) -> None:
    """An average and its total, whose names are "av" and "tot" before the stem."""
    _declare(f"av{stem}", step, average, weighting, attracting=attracting, **fields)
    _declare(f"tot{stem}", step, TOTAL, weighting, attracting=attracting, **fields)


_declare("avInSim", IN, MEAN, arguments=DIRECTED_ONLY, endowment=_over_all_nominators)
_declare("totInSim", IN, TOTAL, arguments=DIRECTED_ONLY)
_pair("SimRecip", MUTUAL, MEAN, arguments=ONE_MODE_ONLY)
_pair("AttHigher", OUT, MEAN, attracting=HIGHER, arguments=ONE_MODE_ONLY, endowment=_distance)
_pair("AttLower", OUT, MEAN, attracting=LOWER, arguments=ONE_MODE_ONLY, endowment=_distance)

# Weighted by popularity.
_pair("SimPopAlt", OUT, MEAN, POPULARITY, arguments=ONE_MODE_ONLY)
_pair("InSimPopAlt", IN, MEAN, POPULARITY, arguments=DIRECTED_ONLY)
_pair("SimRecPop", MUTUAL, MEAN, POPULARITY, arguments=ONE_MODE_ONLY)
_declare("avSimPopEgo", OUT, MEAN, OWN_POPULARITY, arguments=ONE_MODE_ONLY, endowment=_distance)

# Weighted by a covariate.
_pair("SimEgoX", OUT, MEAN, OWN_COVARIATE, arguments=WITH_COVARIATE, drops_missing=("ego",))
_pair(
    "SimAltX",
    OUT,
    MEAN,
    COVARIATE,
    arguments=WITH_COVARIATE,
    missing_score_is_zero=True,
    interaction="OK",
    type_is_nominal=True,
    **from_moves(_of_rise_from_start),
)
_pair("SimW", OUT, BY_P, DYADIC, arguments=WITH_DYADIC, fills_dyadic=True, interaction="OK", type_is_nominal=True)

# The weighted effects of RSiena's algorithm notes.
_declare("avSimWeighted", OUT, WEIGHTED, COVARIATE, arguments=WITH_COVARIATE, in_rsiena=False)
_pair("SimRecipWeighted", MUTUAL, WEIGHTED, COVARIATE, arguments=WITH_COVARIATE, in_rsiena=False)
