"""Effects in which RSiena's change statistic contradicts the formula in its manual.

Such an effect follows the formula and has a note. If the cause is known, a variant with the suffix `_rsiena`
reproduces RSiena, which the tests use to confirm it.
"""

from dataclasses import replace
from typing import Unpack

from saomnb.effects.arguments import ONE_MODE
from saomnb.effects.behavior import distance_two
from saomnb.effects.behavior.group import IS_MEAN, group_center
from saomnb.effects.behavior.influence import total_similarity
from saomnb.effects.behavior.shape import current_mean
from saomnb.effects.behavior.weighting import MEAN, SUMMARY
from saomnb.effects.constants import covariate_mean
from saomnb.effects.declaration import REGISTRY, Effect
from saomnb.effects.declaring import Fields, spelled_out
from saomnb.effects.inputs import DOWN, UP, Inputs
from saomnb.effects.internal_parameter import only
from saomnb.effects.network.degrees import average
from saomnb.effects.network.families import one_degree, two_paths
from saomnb.effects.network.families.two_sums import FIRST_SUM, SECOND_SUM, UNEQUAL, worth
from saomnb.effects.walks import W_IN, W_OUT, X_OUT, ratio
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats

SUFFIX = "_rsiena"
# By effect: what RSiena does, as the rest of a sentence that begins with its name.
OTHER_MODEL: dict[str, str] = {}
# Departures at one value of the internal parameter only.
NOTES_BY_P = {
    ("reciAct", 2.0): "reciAct(p=2) follows its published formula. RSiena 1.6 does not, so its estimates differ."
}
OTHER_NAMES = {"outOutDist2AvIntn": "avAlt.2M.tot", "sharedTo_rsiena": "sharedTo", "XXW_rsiena": "XXW"}


def _under_other_name(effect: Effect, name: str) -> Effect:
    return replace(
        effect,
        name=name,
        original=effect.name,
        sentence=f"Another name for {effect.name}.",
        tags=(*effect.tags, "compatibility"),
    )


def _variant(effect: Effect, what: str, changed: Fields) -> Effect:
    """The effect as RSiena computes it. A `form` among the changed fields need only have the places that differ."""
    form = {**dict(enumerate(effect.form)), **changed.get("form", {})}
    return replace(
        effect,
        name=effect.name + SUFFIX,
        original=effect.name,
        title=f"{effect.title}, as RSiena 1.6 has it",
        sentence=f"Only for reproducing results of RSiena, which in {effect.name} {what}.",
        tags=(*(tag for tag in effect.tags if tag != "common"), "compatibility"),
        elementary=True,
        reads="any tie",  # what the original declares need not hold for another function
        **spelled_out(changed | Fields(form=form)),
    )


def _differs(names: str, what: str, **changed: Unpack[Fields]) -> None:
    """Note what RSiena does in these effects. With fields that reproduce that, also declare the variants."""
    for name in names.split():
        OTHER_MODEL[name] = what
        note = f"{name} follows its published formula. RSiena 1.6 {what}, so its estimates differ."
        if changed:
            REGISTRY[name + SUFFIX] = [_variant(effect, what, changed) for effect in REGISTRY[name]]
            note += f" {name}{SUFFIX} reproduces them."
        REGISTRY[name] = [replace(effect, note=note) for effect in REGISTRY[name]]


@inline
def _charge_for_alters(inputs: Inputs, ego: int, row: Floats) -> None:
    for step in (DOWN, UP):
        row[step] -= inputs.x.outdegree[ego] * inputs.z.mean_similarity


def _total_similarity(inputs: Inputs, ego: int, row: Floats) -> None:
    total_similarity(inputs, ego, row)
    _charge_for_alters(inputs, ego, row)


def _popular_similarity(inputs: Inputs, ego: int, row: Floats) -> None:
    is_mean = inputs.form[SUMMARY] == MEAN
    for alter in inputs.x.alters[ego]:
        row[DOWN] += (
            inputs.x.indegree[alter] / inputs.z.range * (1 if inputs.z.level[alter] < inputs.z.level[ego] else -1)
        )
    if is_mean:
        row[DOWN] = ratio(row[DOWN], inputs.x.outdegree[ego])
    row[UP] = -row[DOWN]
    if not is_mean:
        _charge_for_alters(inputs, ego, row)


def _activity(inputs: Inputs, ego: int, row: Floats) -> None:
    """The change in a square, where only some ties count towards what is squared."""
    in_first = inputs.form[FIRST_SUM]
    in_second = inputs.form[SECOND_SUM]
    first = second = 0.0
    for alter in inputs.x.alters[ego]:
        first += worth(inputs, in_first, ego, alter)
        second += worth(inputs, in_second, ego, alter)
    for alter in range(len(row)):
        own = worth(inputs, in_first, ego, alter)
        tie = inputs.x.tie[ego, alter]
        if inputs.in_statistic:
            row[alter] = own * second
        elif in_second == UNEQUAL:
            without = (first - tie * own) * (second - tie * (1.0 - own))
            row[alter] = 2 * without + own * second + (1.0 - own) * first
        else:
            row[alter] = 2 * own * (second - tie) + 1


def _popular_alters(inputs: Inputs, ego: int, row: Floats) -> None:
    total = 0.0
    for alter in inputs.x.alters[ego]:
        total += (inputs.x.indegree[alter] + 1) * inputs.z.value[alter]
    is_mean = inputs.form[SUMMARY] == MEAN
    row[DOWN] = row[UP] = ratio(total, inputs.x.outdegree[ego]) if is_mean else total


def _group_by_indegree(inputs: Inputs, ego: int, row: Floats) -> None:
    total = inputs.x.indegree[ego] * inputs.z.value[ego]
    weights = float(inputs.x.indegree[ego])
    for actor in range(inputs.x.n_actors):
        total += inputs.x.indegree[actor] * inputs.z.value[actor]
        weights += inputs.x.indegree[actor]
    divisor = weights if inputs.form[IS_MEAN] else 1.0
    for step, sign in ((DOWN, -1.0), (UP, 1.0)):
        row[step] = sign * (ratio(total + sign, divisor) - group_center(inputs))


def _current_square(inputs: Inputs, ego: int, row: Floats) -> None:
    slope = inputs.z.level[ego] + inputs.z.value[ego] - current_mean(inputs)
    row[DOWN], row[UP] = 1.0 - slope, 1.0 + slope


_differs(
    "totSim",
    "also subtracts the outdegree times the mean similarity from the change statistic of each step",
    changes=_total_similarity,
)
_differs(
    "avSimPopAlt totSimPopAlt",
    "takes a step up to bring ego closer to the alters who have ego's own score",
    changes=_popular_similarity,
)
_differs(
    "avXAltDist2 totXAltDist2 avTXAltDist2 totAXAltDist2 avXInAltDist2 totXInAltDist2 avTXInAltDist2 totAXInAltDist2",
    "takes ego out of an alter's neighbors by subtracting ego's behavior, and not ego's covariate",
    form={distance_two.SUBTRACTS_BEHAVIOR: True},
    constant=covariate_mean,
)
_differs("avAltPop totAltPop", "gives a step down and a step up the same change statistic", changes=_popular_alters)
_differs(
    "avAltEgoX totAltEgoX avSimEgoX totSimEgoX", "gives every step a change statistic of about 0, whatever the data"
)
_differs(
    "indegAvGroup indegTotGroup",
    "gives ego's own step in the group's value a weight other than ego's indegree",
    changes=_group_by_indegree,
)
_differs(
    "quad_cc", "in a step centers only one of the square's two factors on the current mean", changes=_current_square
)

_differs(
    "reciPop reciPopSqrt",
    "counts ego's own mutual tie twice when it is dropped",
    form={one_degree.OWN_TIE: one_degree.TWICE},
)
_differs("avDeg", "leaves ego's own tie out of the change in the average", form={average.IGNORES_OWN_TIE: True})
_differs(
    "sameXOutAct diffXOutAct crossXOutAct sameXReciAct diffXReciAct",
    "has the change statistic of a plain square, which is not 0 for the ties that do not count",
    changes=_activity,
    p=only(1),
)
_differs(
    "simXTransTrip sameXTransRecTrip diffXTransRecTrip homXTransRecTrip",
    "reverses the second step of the two-path when the tie is its first",
    form={two_paths.ROLES_IN_MINISTEP: two_paths.CLOSING | two_paths.OPENING_REVERSED},
)
_differs("homXOutAct2", "takes the count of like alters one too low when a tie is dropped")
_differs("allDifCovNetNet", "computes contrastCovNetNet", form={two_paths.WEIGHTING: two_paths.CONTRAST})
_differs(
    "contrastCovNetNetIn allDifCovNetNetIn",
    "counts the two-paths from alter to ego, with the contrasting covariate",
    form={two_paths.SECOND_STEP: W_IN, two_paths.WEIGHTING: two_paths.CONTRAST},
)
_differs(
    "toU",
    "takes the two networks in the reverse order",
    form={two_paths.FIRST_STEP: X_OUT, two_paths.SECOND_STEP: W_OUT},
    kinds=ONE_MODE,
)

_differs("toAny", "has change statistics that, for some ties, are not differences of its statistic")

for (_name, _p), _note in NOTES_BY_P.items():
    REGISTRY[_name] = [replace(effect, notes_by_p={**effect.notes_by_p, _p: _note}) for effect in REGISTRY[_name]]
for _other, _name in OTHER_NAMES.items():
    REGISTRY[_other] = [_under_other_name(effect, _other) for effect in REGISTRY[_name]]
