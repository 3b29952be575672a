"""Ego's behavior times an average or a total over the alters: of their behavior, covariate or popularity."""

from typing import Unpack

from saomnb.effects.arguments import ANY_NETWORK, DYADIC_ON_NETWORK, NETWORK_TO_THOSE_NODES, NODE_VARIABLE, with_places
from saomnb.effects.behavior.families import from_the_end, slope_family, value_family
from saomnb.effects.behavior.shape import current_mean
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
    POPULARITY,
    SAME,
    SCORE,
    STEP,
    SUMMARY,
    TOTAL,
    TRAITS,
    WEIGHTED,
    WEIGHTED_BY_DEFAULT,
    WEIGHTING,
    WITH_COVARIATE,
    WITH_DYADIC,
    describe,
    is_left_out,
    read_trait,
    summarize,
    unless_cancelled,
)
from saomnb.effects.declaring import Fields
from saomnb.effects.inputs import Inputs
from saomnb.effects.internal_parameter import only
from saomnb.effects.walks import IN, MUTUAL, OUT, candidates, leads_to, ratio
from saomnb.jit.functions import inline

SUMMED, SKIPS_MISSING = 3, 4  # the places in the form, after those of `weighting`


@inline
def _over_alters(inputs: Inputs, ego: int) -> float:
    step = inputs.form[STEP]
    weighting = inputs.form[WEIGHTING]
    summed = inputs.form[SUMMED]
    skips_missing = inputs.form[SKIPS_MISSING]
    total = count = weights = sizes = 0.0
    for alter in candidates(inputs, step)[ego]:
        if leads_to(inputs, step, ego, alter) and not (skips_missing and is_left_out(inputs, alter)):
            weight = read_trait(inputs, weighting, ego, alter)
            total += weight * read_trait(inputs, summed, ego, alter)
            lacks_dyadic = DYADIC in (summed, weighting) and inputs.in_statistic and inputs.u.missing[ego, alter]
            count += not lacks_dyadic
            weights += weight
            sizes += abs(weight)
    return summarize(inputs, inputs.form[SUMMARY], total, count, unless_cancelled(inputs, weighting, weights, sizes))


def _times_last_score(inputs: Inputs, ego: int) -> float:
    """RSiena's endowment and creation statistics of the weighted alter effects have these further factors."""
    return (inputs.x.outdegree[ego] > 0) * inputs.z_after.value[ego] * inputs.z.value[ego] * _over_alters(inputs, ego)


_SLOPE_PER_STEP = from_the_end(_over_alters, -1.0)
_OVER_ALTERS = slope_family(_over_alters, tags=("influence",), missing_score_is_zero=True)
_SUMMED_WORDS = {SCORE: "{variable}", COVARIATE: "{v}", POPULARITY: "indegree", SAME: "equality in {v}", DYADIC: "{u}"}


def _declare(
    name: str,
    step: int,
    summed: int,
    summary: int,
    weighting: int = ONE,
    *,
    skips_missing: bool = True,
    **fields: Unpack[Fields],
) -> None:
    """The effect of a trait that is summed over the neighbors by this step."""
    formula, by, weighted = describe(step, weighting, summary, TRAITS[summed].symbol)
    size = "total" if summary == TOTAL else "average"
    neighbors = NEIGHBORS[step]
    what = f"{size} {_SUMMED_WORDS[summed]} of their {{x}} {neighbors.noun}{weighted}"
    described = Fields(
        title=f"{size.capitalize()} {TRAITS[summed].noun} of {neighbors.noun}{by}",
        formula=f"z_i {formula}",
        sentence=with_places(f"The higher the {what}, the more actors tend upwards.", fields["arguments"]),
        diagram=f"{neighbors.arcs} *ijh",
        form={STEP: step, WEIGHTING: weighting, SUMMARY: summary, SUMMED: summed, SKIPS_MISSING: skips_missing},
        p=WEIGHTED_BY_DEFAULT if summary == BY_P else None,
    )
    _OVER_ALTERS.add(name, **described | fields)


def _pair(
    stem: str,
    step: int,
    summed: int,
    average: int,
    weighting: int = ONE,
    *,
    skips_missing: bool = True,
    **fields: Unpack[Fields],
) -> None:
    """An average and its total, whose names are "av" and "tot" before the stem."""
    _declare(f"av{stem}", step, summed, average, weighting, skips_missing=skips_missing, **fields)
    _declare(f"tot{stem}", step, summed, TOTAL, weighting, skips_missing=skips_missing, **fields)


_CATEGORIES = ("influence", "covariate", "categories")

# The alters' behavior.
_pair("InAlt", IN, SCORE, MEAN, arguments=DIRECTED_ONLY, one_sided="filled")
_pair("RecAlt", MUTUAL, SCORE, MEAN, arguments=DIRECTED_ONLY)

# Their behavior, weighted.
_pair("AltPop", OUT, SCORE, MEAN, POPULARITY, skips_missing=False, arguments=ONE_MODE_ONLY)
_pair("AltSameX", OUT, SCORE, WEIGHTED, SAME, arguments=WITH_COVARIATE, tags=_CATEGORIES, endowment=_SLOPE_PER_STEP)
_pair(
    "RecAltSameX", MUTUAL, SCORE, WEIGHTED, SAME, arguments=WITH_COVARIATE, tags=_CATEGORIES, endowment=_SLOPE_PER_STEP
)
_pair("AltAltX", OUT, SCORE, MEAN, COVARIATE, arguments=WITH_COVARIATE, endowment=_SLOPE_PER_STEP)
_pair(
    "AltEgoX",
    OUT,
    SCORE,
    MEAN,
    OWN_COVARIATE,
    skips_missing=False,
    arguments=WITH_COVARIATE,
    interaction="",
    drops_missing=("ego",),
)
_pair("AltW", OUT, SCORE, BY_P, DYADIC, skips_missing=False, arguments=WITH_DYADIC, endowment=_times_last_score)
_pair("InAltW", IN, SCORE, BY_P, DYADIC, skips_missing=False, arguments=WITH_DYADIC, endowment=_times_last_score)
# These two are the weighted averages of RSiena's algorithm notes.
_declare("avAltWeighted", OUT, SCORE, WEIGHTED, COVARIATE, arguments=WITH_COVARIATE, in_rsiena=False)
_declare("avRecAltWeighted", MUTUAL, SCORE, WEIGHTED, COVARIATE, arguments=WITH_COVARIATE, in_rsiena=False)

# Their popularity.
_declare("popAlt", OUT, POPULARITY, MEAN, skips_missing=False, arguments=(ANY_NETWORK,), tags=("degree",))
_declare("totPopAlt", OUT, POPULARITY, TOTAL, skips_missing=False, arguments=(ANY_NETWORK,), tags=("degree",))

# Their covariate.
_OF_NODES = Fields(
    arguments=(NODE_VARIABLE, NETWORK_TO_THOSE_NODES), tags=("influence", "covariate"), one_sided="filled"
)
_declare("avXAlt", OUT, COVARIATE, MEAN, **_OF_NODES | Fields(common=True))
_declare("totXAlt", OUT, COVARIATE, TOTAL, **_OF_NODES)
_pair("XInAlt", IN, COVARIATE, MEAN, arguments=WITH_COVARIATE, one_sided="filled")
_pair("XRecAlt", MUTUAL, COVARIATE, MEAN, arguments=WITH_COVARIATE)
_pair("SameXAlt", OUT, SAME, MEAN, arguments=WITH_COVARIATE, tags=_CATEGORIES, one_sided="filled")
_pair("SameXInAlt", IN, SAME, MEAN, arguments=WITH_COVARIATE, tags=_CATEGORIES, one_sided="filled")
_pair("SameXRecAlt", MUTUAL, SAME, MEAN, arguments=WITH_COVARIATE, tags=_CATEGORIES)

# A dyadic covariate on the ties to them.
_declare("avWAlt", OUT, DYADIC, MEAN, skips_missing=False, arguments=(ANY_NETWORK, DYADIC_ON_NETWORK), p=only(2))
_declare("totWAlt", OUT, DYADIC, TOTAL, skips_missing=False, arguments=(ANY_NETWORK, DYADIC_ON_NETWORK))
_declare("avWInAlt", IN, DYADIC, MEAN, skips_missing=False, arguments=WITH_DYADIC, p=only(2))
_declare("totWInAlt", IN, DYADIC, TOTAL, skips_missing=False, arguments=WITH_DYADIC)

IS_MEAN = 0  # the place in the form of the family below


@inline
def _alters_around_current_mean(inputs: Inputs, ego: int, step: float) -> float:
    mean = current_mean(inputs)
    total = 0.0
    for alter in inputs.x.alters[ego]:
        total += inputs.z.value[alter] - mean
    of_alters = ratio(total, inputs.x.outdegree[ego]) if inputs.form[IS_MEAN] else total
    return (inputs.z.value[ego] + step - mean) * of_alters


_AROUND_CURRENT_MEAN = value_family(
    _alters_around_current_mean,
    tags=("influence",),
    arguments=ONE_MODE_ONLY,
    diagram="i>j i>h *ijh",
    interaction="OK",
    type_is_nominal=True,
    elementary=True,
)
for _prefix, _word, _divisor, _is_mean in (("av", "average", " / x_{i+}", True), ("tot", "total", "", False)):
    _AROUND_CURRENT_MEAN.add(
        f"{_prefix}Alt_cc",
        title=f"{_word.capitalize()} alter, centered on the current mean",
        formula=r"(z_i - z_+ / n) \sum_j x_{ij} (z_j - z_+ / n)" + _divisor,
        sentence=(
            f"The higher the {_word} {{variable}} of their {{0}} alters is in the group, the more actors tend upwards."
        ),
        form={IS_MEAN: _is_mean},
    )
