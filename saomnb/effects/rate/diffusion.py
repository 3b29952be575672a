"""Effects of exposure to adopters on the rate of a behavior."""

from saomnb.effects.arguments import (
    ACTOR_VARIABLE,
    ANY_NETWORK,
    BEHAVIOR,
    DIRECTED_NETWORK,
    ONE_MODE_NETWORK,
    UNDIRECTED,
    network,
)
from saomnb.effects.declaring import Family
from saomnb.effects.inputs import Inputs
from saomnb.effects.internal_parameter import whole_number
from saomnb.effects.rate.families import for_all_actors
from saomnb.effects.walks import ratio
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats

# p is the number of adopters that an exposure needs. Where it may be negative, that also caps the exposure.
_WITH_CAP = whole_number(None, default=0)
_WITHOUT_CAP = whole_number(0, default=0)
_DIFFUSION = Family(kinds=BEHAVIOR, role="rate", tags=("rate", "diffusion"), p=_WITH_CAP)

# The places in the form: what makes an adopter more infectious, what makes ego more susceptible, and whether the
# exposure is divided by ego's outdegree.
INFECTION, SUSCEPTIBILITY, IS_MEAN = range(3)
ONE, INDEGREE, OUTDEGREE, COVARIATE = range(4)


@inline
def _weight(inputs: Inputs, weighting: int, actor: int) -> float:
    if weighting == COVARIATE:
        return inputs.v.value[actor]
    if weighting == ONE:
        return 1.0
    degrees = inputs.x.indegree if weighting == INDEGREE else inputs.x.outdegree
    return float(degrees[actor])


@inline
def _thresholded(inputs: Inputs, total: float, n_adopters: float) -> float:
    """0 if fewer than |p| have adopted, and with a negative p at most |p|."""
    if n_adopters < abs(inputs.p):
        return 0.0
    return min(total, -inputs.p) if inputs.p < 0 else total


def _exposure(inputs: Inputs, actor: int) -> float:
    infection = inputs.form[INFECTION]
    total = 0.0
    n_adopters = 0
    for alter in inputs.x.alters[actor]:
        total += inputs.z.level[alter] * _weight(inputs, infection, alter)
        n_adopters += inputs.z.level[alter] > 0
    total = _thresholded(inputs, total, n_adopters) * _weight(inputs, inputs.form[SUSCEPTIBILITY], actor)
    return ratio(total, inputs.x.outdegree[actor]) if inputs.form[IS_MEAN] else total


_EXPOSURE = _DIFFUSION.but(changes=for_all_actors(_exposure), arguments=(ONE_MODE_NETWORK,), diagram="i>j i>h *jh")
_EXPOSURE.add(
    "totExposure",
    title="Total exposure",
    formula=r"\exp(\alpha \sum_j x_{ij} z_j)",
    sentence="The more of their {0} alters have adopted {variable}, the sooner actors do.",
    form={INFECTION: ONE, SUSCEPTIBILITY: ONE, IS_MEAN: False},
    common=True,
)
_EXPOSURE.add(
    "avExposure",
    title="Average exposure",
    formula=r"\exp(\alpha \sum_j x_{ij} z_j / x_{i+})",
    sentence="The larger the share of their {0} alters who have adopted {variable}, the sooner actors do.",
    form={INFECTION: ONE, SUSCEPTIBILITY: ONE, IS_MEAN: True},
    common=True,
)
for _name, _noun, _symbol, _what, _weighting, _arguments in (
    ("infectIn", "indegree", "x_{+j}", "indegree", INDEGREE, (DIRECTED_NETWORK,)),
    ("infectOut", "outdegree", "x_{j+}", "outdegree", OUTDEGREE, (DIRECTED_NETWORK,)),
    ("infectDeg", "degree", "x_{j+}", "degree", OUTDEGREE, (network(UNDIRECTED, "an undirected network"),)),
    ("infectCovar", "covariate", "v_j", "{1}", COVARIATE, (ONE_MODE_NETWORK, ACTOR_VARIABLE)),
):
    _EXPOSURE.add(
        _name,
        title=f"Infection by {_noun}",
        formula=rf"\exp(\alpha \sum_j x_{{ij}} z_j {_symbol})",
        sentence=f"Actors adopt {{variable}} sooner if the adopters among their {{0}} alters have a high {_what}.",
        form={INFECTION: _weighting, SUSCEPTIBILITY: ONE, IS_MEAN: False},
        arguments=_arguments,
        p=_WITHOUT_CAP,
    )
for _name, _noun, _symbol, _what, _weighting, _arguments in (
    ("susceptAvIn", "indegree", "x_{+i}", "indegree", INDEGREE, (DIRECTED_NETWORK,)),
    ("susceptAvCovar", "covariate", "v_i", "{1}", COVARIATE, (ONE_MODE_NETWORK, ACTOR_VARIABLE)),
):
    _EXPOSURE.add(
        _name,
        title=f"Susceptibility by {_noun}",
        formula=rf"\exp(\alpha {_symbol} \sum_j x_{{ij}} z_j / x_{{i+}})",
        sentence=(
            f"Actors with a higher {_what} respond more to the share of their {{0}} alters "
            "who have adopted {variable}."
        ),
        form={INFECTION: ONE, SUSCEPTIBILITY: _weighting, IS_MEAN: True},
        arguments=_arguments,
    )

# The place in the form of the family below: how the exposure is summed, over ego's choices and each one's nominators.
SUMMARY = 0
TOTAL, MEAN_TOTAL, TOTAL_MEAN, ANY = range(4)


def _indirect_exposure(inputs: Inputs, _: int, row: Floats) -> None:
    """Every actor's exposure to the others who make the same choices."""
    summary = inputs.form[SUMMARY]
    levels = inputs.z.level
    # For each choice: the total behavior of its nominators, and the number of adopters among them.
    totals, counts = inputs.scratch[0], inputs.scratch[1]
    for choice in range(inputs.x.n_alters):
        totals[choice] = counts[choice] = 0.0
        for other in inputs.x.nominators[choice]:
            totals[choice] += levels[other]
            counts[choice] += levels[other] > 0
    for actor in range(len(row)):
        total = n_adopters = 0.0
        for choice in inputs.x.alters[actor]:
            theirs = totals[choice] - levels[actor]
            n_adopters += counts[choice] - (levels[actor] > 0)
            if summary == TOTAL_MEAN:
                theirs = ratio(theirs, inputs.x.indegree[choice] - 1)
            elif summary == ANY:
                theirs = 1.0 if theirs > 0 else 0.0
            total += theirs
        total = _thresholded(inputs, total, n_adopters)
        row[actor] = ratio(total, inputs.x.outdegree[actor]) if summary == MEAN_TOTAL else total


_INDIRECT_EXPOSURE = _DIFFUSION.but(changes=_indirect_exposure, arguments=(ANY_NETWORK,), diagram="i>j h>j *h")
_OTHERS = r"\sum_{h \ne i} x_{hj} z_h"
for _name, _size, _formula, _summary in (
    ("totInExposureDist2", "Total", _OTHERS, TOTAL),
    ("avTinExposureDist2", "Average total", _OTHERS + " / x_{i+}", MEAN_TOTAL),
    ("totAInExposureDist2", "Total average", _OTHERS + " / (x_{+j} - 1)", TOTAL_MEAN),
    ("anyInExposureDist2", "Any", rf"I\{{{_OTHERS} > 0\}}", ANY),
):
    _INDIRECT_EXPOSURE.add(
        _name,
        title=f"{_size} exposure at in-distance two",
        formula=rf"\exp(\alpha \sum_j x_{{ij}} {_formula})",
        sentence="Actors adopt {variable} sooner if others who make the same choices in {0} have done so.",
        form={SUMMARY: _summary},
        p=_WITHOUT_CAP if _summary == ANY else _WITH_CAP,
    )
