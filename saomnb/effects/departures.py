"""Where the catalogue and RSiena 1.6.5 part: effects that differ, and effects that are left out.

Where RSiena's change statistic contradicts the formula in its manual, an effect follows the formula and has a note.
If the cause is known, a variant with the suffix `_rsiena` reproduces RSiena, which the tests use to confirm it.
"""

from dataclasses import replace
from typing import Any

from saomnb.effects import pairs, positions, triads
from saomnb.effects.activity import UNEQUAL, worth
from saomnb.effects.alters import MEAN
from saomnb.effects.arguments import ONE_MODE
from saomnb.effects.behavior import total_similarity
from saomnb.effects.constants import other_shared_choices
from saomnb.effects.declaration import REGISTRY, Setting, one_of
from saomnb.effects.inputs import DOWN, UP, Inputs
from saomnb.effects.walks import W_IN, W_OUT, X_OUT, ratio
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats

# By effect: what RSiena does, as the rest of a sentence that begins with its name.
OTHER_MODEL: dict[str, str] = {}
OTHER_STATISTIC: dict[str, str] = {}

_SETTINGS = "belongs to RSiena's settings model, which saomnb does not have"
_UNDEFINED = "has no definition in RSiena's manual"
_ONLY_IN_TEST = "is only in RSienaTest, the experimental version of RSiena"
_BY_CATEGORY = "is not in the catalogue; {} with a 0/1 covariate for each category comes close"
_INTERACTION = "is RSiena's name for an interaction: write the effects with a colon, as in recip:egoX(age)"
LEFT_OUT = {
    **dict.fromkeys(("nonPCompress", "primCompress"), _SETTINGS),
    **dict.fromkeys(("inPop_ego", "outOutDist2AvIntn"), _UNDEFINED),
    **dict.fromkeys(("simmelian", "simmelianAltX", "avSimmelianAlt", "totSimmelianAlt"), _ONLY_IN_TEST),
    **dict.fromkeys(("unspInt", "behUnspInt"), _INTERACTION),
    **dict.fromkeys(("sameXVInPop", "sameXVInPop2"), _BY_CATEGORY.format("sameXInPop:altX")),
    "sameXV": _BY_CATEGORY.format("egoX:altX"),
    "homXOutAct2": "is not in the catalogue; for p=1 and a covariate without zeros it is homXOutAct",
    "outXMore": "is not in the catalogue, for lack of reference figures to test it by",
}
READ_AS = {
    **dict.fromkeys(
        ("transRecTrip2", "inPopX", "outActX", "simDist2", "sameXWClosure", "diffXWClosure", "avAlt_cc", "totAlt_cc"),
        "an elementary effect, though the manual does not say so",
    ),
    "nDist2ActIntn": "the number of such actors, as in the manual's words; its formula also subtracts the outdegree",
    "inStructEq": "centered like balance, where the manual provisionally has 0",
    **dict.fromkeys(("popAlt", "totPopAlt"), "the average and the total, which the manual has the other way round"),
    **dict.fromkeys(
        ("transTrip.FR", "transTrip.FE", "transTrip.EE", "WWX.FR", "WWX.EE", "WXX.FE", "WXX.ER", "XWX.FE", "XWX.ER")
        + tuple(name for name in REGISTRY if name.startswith("prim")),
        "not defined in the manual; the formula is inferred from the figures",
    ),
}
# RSiena also offers these with a two-mode network, where it reads a column as if it were the actor of that number.
MIXED_MODES = (
    *("avSameXAlt", "totSameXAlt", "crossXOutAct", "divInAltIntn", "gwespFBMix", "JoutMix"),
    *("outOutActIntn", "outOutAvIntn", "sameWXClosure"),
)


def _differs(names: str, what: str, changed: dict[int, int] | None = None, **fields: Any) -> None:
    """With a changed form or other fields, also declare the variant that is RSiena's."""
    for name in names.split():
        OTHER_MODEL[name] = what
        note = f"{name} follows its published formula. RSiena 1.6 {what}, so its estimates differ."
        variants = []
        for effect in REGISTRY[name] if changed or fields else ():
            form = tuple((dict(enumerate(effect.form)) | (changed or {})).values())
            variants.append(
                replace(
                    effect,
                    name=f"{name}_rsiena",
                    title=f"{effect.title}, as RSiena 1.6 has it",
                    sentence=f"Only for reproducing results of RSiena, which in {name} {what}.",
                    tags=(*(tag for tag in effect.tags if tag != "common"), "compatibility"),
                    elementary=True,
                    form=form,
                    **fields,
                )
            )
        if variants:
            REGISTRY[f"{name}_rsiena"] = variants
            note += f" {name}_rsiena reproduces them."
        REGISTRY[name] = [replace(effect, note=note) for effect in REGISTRY[name]]


@inline
def _charge_for_alters(t: Inputs, ego: int, row: Floats) -> None:
    for step in (DOWN, UP):
        row[step] -= t.x.outdegree[ego] * t.z.mean_similarity


def _total_similarity(t: Inputs, ego: int, row: Floats) -> None:
    total_similarity(t, ego, row)
    _charge_for_alters(t, ego, row)


def _popular_similarity(t: Inputs, ego: int, row: Floats) -> None:
    for alter in t.x.alters[ego]:
        row[DOWN] += t.x.indegree[alter] / t.z.range * (1 if t.z.level[alter] < t.z.level[ego] else -1)
    if t.form[2] == MEAN:
        row[DOWN] = ratio(row[DOWN], t.x.outdegree[ego])
    row[UP] = -row[DOWN]
    if t.form[2] != MEAN:
        _charge_for_alters(t, ego, row)


def _activity(t: Inputs, ego: int, row: Floats) -> None:
    """The change in a square, where only some ties count towards what is squared."""
    of_first, of_second = t.form[0], t.form[1]
    first = second = 0.0
    for alter in t.x.alters[ego]:
        first += worth(t, of_first, ego, alter)
        second += worth(t, of_second, ego, alter)
    for alter in range(len(row)):
        own, tie = worth(t, of_first, ego, alter), t.x.tie[ego, alter]
        if t.in_statistic:
            row[alter] = own * second
        elif of_second == UNEQUAL:
            without = (first - tie * own) * (second - tie * (1.0 - own))
            row[alter] = 2 * without + own * second + (1.0 - own) * first
        else:
            row[alter] = 2 * own * (second - tie) + 1


def _shared_choices_by_columns(setting: Setting) -> float:
    n_actors, n_columns = setting.panel.networks[setting.arguments[0]].shape
    return other_shared_choices(setting) * n_actors * (n_actors - 1) / max(n_columns * (n_columns - 1), 1)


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
    {4: True},
)
_differs("avAltPop totAltPop", "gives a step down and a step up the same change statistic")
_differs("avAltEgoX totAltEgoX avSimEgoX totSimEgoX", "gives every step a change statistic of 0")
_differs("indegAvGroup indegTotGroup", "gives ego's own step in the group's value a weight other than ego's indegree")
_differs("quad_cc", "has change statistics that are not differences of this square")

_differs("reciPop reciPopSqrt", "counts ego's own mutual tie twice when it is dropped", {3: positions.TWICE})
_differs("avDeg", "leaves ego's own tie out of the change in the average", {0: True})
_differs(
    "sameXOutAct diffXOutAct crossXOutAct sameXReciAct diffXReciAct",
    "has the change statistic of a plain square, which is not 0 for the ties that do not count",
    changes=_activity,
    p_rule=one_of(1),
)
_differs(
    "simXTransTrip sameXTransRecTrip diffXTransRecTrip homXTransRecTrip",
    "reverses the second step of the two-path when the tie is its first",
    {5: triads.CLOSING | triads.OPENING_REVERSED},
)
_differs(
    "XXW",
    "also counts the two-paths of which the tie is the second step",
    {0: pairs.THEN_TIE_BACK | pairs.AFTER_TIE_BACK},
)
_differs("allDifCovNetNet", "computes contrastCovNetNet", {2: triads.CONTRAST})
_differs(
    "contrastCovNetNetIn allDifCovNetNetIn",
    "counts the two-paths from alter to ego, with the contrasting covariate",
    {1: W_IN, 2: triads.CONTRAST},
)
_differs("toU", "takes the two networks in the reverse order", {0: X_OUT, 1: W_OUT}, kinds=ONE_MODE)
_differs("toAny", "has change statistics that, for some ties, are not differences of its statistic")
_differs(
    "sharedTo",
    "centers by the number of pairs of columns, and not of actors, if the other network is two-mode and p is 3 or 4",
    constant=_shared_choices_by_columns,
)

OTHER_STATISTIC |= dict.fromkeys(
    ("avAltAltX", "avAltSameX", "totAltSameX", "avRecAltSameX", "totRecAltSameX"),
    "sums its endowment and creation statistics over only some of the actors who moved",
)
OTHER_STATISTIC |= dict.fromkeys(
    ("avXAlt", "totXInAlt", "avSameXAlt", "totSameXAlt", "avSameXInAlt", "totSameXInAlt"),
    "at times skips an actor in its endowment and creation statistics; which one differs between 1.6.2 and 1.6.5",
)
OTHER_STATISTIC |= dict.fromkeys(
    ("avSimAltX", "totSimAltX"), "has endowment and creation statistics that its manual does not define"
)
OTHER_STATISTIC["varAlt"] = "also counts the actors who moved the other way in its endowment and creation statistics"


# Departures at one value of the internal parameter only.
NOTES_BY_P = {
    ("reciAct", 2.0): "reciAct(p=2) follows its published formula. RSiena 1.6 does not, so its estimates differ."
}
