"""Where the catalogue and RSiena 1.6.5 part: effects that differ, and effects that are left out.

Where RSiena's change statistic contradicts the formula in its manual, an effect follows the formula and has a note.
If the cause is known, a variant with the suffix `_rsiena` reproduces RSiena, which the tests use to confirm it.
"""

from dataclasses import replace
from typing import Any

from saomnb.effects import positions, triads
from saomnb.effects.activity import UNEQUAL, worth
from saomnb.effects.alters import MEAN
from saomnb.effects.arguments import ONE_MODE
from saomnb.effects.behavior import total_similarity
from saomnb.effects.constants import covariate_mean
from saomnb.effects.declaration import REGISTRY, one_of
from saomnb.effects.inputs import DOWN, UP, Inputs
from saomnb.effects.shapes import current_mean
from saomnb.effects.walks import W_IN, W_OUT, X_OUT, ratio
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats

# By effect: what RSiena does, as the rest of a sentence that begins with its name.
OTHER_MODEL: dict[str, str] = {}


def _each(names: str, what: str) -> dict[str, str]:
    return dict.fromkeys(names.split(), what)


LEFT_OUT = {
    **_each("inPop_ego", "has no definition in RSiena's manual, and does not run in RSiena 1.6.2"),
    **_each(
        "simmelian simmelianAltX avSimmelianAlt totSimmelianAlt",
        "is only in RSienaTest, the experimental version of RSiena",
    ),
    **_each(
        "unspInt behUnspInt",
        "is RSiena's name for an interaction: write the effects with a colon, as in recip:egoX(age)",
    ),
}
READ_AS = {
    **_each(
        "transRecTrip2 inPopX outActX simDist2 sameXWClosure diffXWClosure avAlt_cc totAlt_cc",
        "an elementary effect, though the manual does not say so",
    ),
    "nDist2ActIntn": "the number of such actors, as in the manual's words; its formula also subtracts the outdegree",
    "inStructEq": "centered like balance, where the manual provisionally has 0",
    **_each("popAlt totPopAlt", "the average and the total, which the manual has the other way round"),
    "isolateNet": "in an undirected network the loss of the last tie does not count, by the first convention below",
    "XXW": "a tie counts as the first and as the second step of a two-path, as it does in the statistic",
    "sharedTo": "with a two-mode network, the center is a total over pairs of actors divided by the pairs of columns",
    **_each(
        "cycle4 sharedPop sameXCycle4 sameInXCycle4",
        "with p=2, actors weigh the root of the number of their cycles; the manual's formula is the statistic",
    ),
    **_each(
        "transTrip.FR transTrip.FE transTrip.EE WWX.FR WWX.EE WXX.FE WXX.ER XWX.FE XWX.ER nonPCompress "
        + " ".join(name for name in REGISTRY if name.startswith("prim")),
        "not defined in the manual; the formula is inferred from the figures",
    ),
}
OTHER_STATISTIC = _each(
    "avXAlt totXAlt avXInAlt totXInAlt avSameXAlt totSameXAlt avSameXInAlt totSameXInAlt "
    "avAltAltX avAltSameX totAltSameX avRecAltSameX totRecAltSameX",
    "can skip some who moved. Which ones changes with the other effects in the model, so no rule gives its figures",
)
# Faults that show only with some data. saomnb follows the formula, and gives no warning.
WITH_SOME_DATA = {
    **_each(
        "avXInAlt totXInAlt avSameXInAlt totSameXInAlt",
        "gives an actor who names nobody a change statistic of 0, though the effect is about nominators",
    ),
    **_each(
        "sameXTransTrip diffXTransTrip sameXTransRecTrip diffXTransRecTrip",
        "in a ministep takes values less than 1 apart to be the same, so a missing one equals both whole numbers "
        "around the mean",
    ),
    **_each(
        "totDist2 totDist2W",
        "with p=2 and an uncentered covariate takes the mean for the total over nobody, if ego is the only neighbor",
    ),
    "homXTransRecTrip": "can have change statistics that the variant does not give either",
    **_each("sameXV sameXVInPop sameXVInPop2", "puts a missing value in a category, unless it is told to impute 0"),
    "jumpXTransTrip": "counts some triads with a missing score of a dependent behavior, as if that were 0",
    **_each(
        "avXAltDist2 avTXAltDist2 avXInAltDist2 avTXInAltDist2",
        "with an uncentered covariate can have figures that the variant lacks too",
    ),
    **_each("avGroupEgoX totGroupEgoX", "in a two-mode network sums over as many actors as there are columns"),
    **_each("inPopX sameWXClosure", "has other targets if a two-mode network has more columns than actors"),
    **_each("egoX_gmm simX_gmm", "takes a changing covariate from the next period, and in the last one gives no sum"),
}
# Departures at one value of the internal parameter only.
NOTES_BY_P = {
    ("reciAct", 2.0): "reciAct(p=2) follows its published formula. RSiena 1.6 does not, so its estimates differ."
}


def _other_name(name: str, other: str) -> None:
    REGISTRY[other] = [
        replace(effect, name=other, sentence=f"Another name for {name}.", tags=(*effect.tags, "compatibility"))
        for effect in REGISTRY[name]
    ]


OTHER_NAMES = {"outOutDist2AvIntn": "avAlt.2M.tot", "sharedTo_rsiena": "sharedTo", "XXW_rsiena": "XXW"}
for _other, _name in OTHER_NAMES.items():
    _other_name(_name, _other)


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


def _popular_alters(t: Inputs, ego: int, row: Floats) -> None:
    total = 0.0
    for alter in t.x.alters[ego]:
        total += (t.x.indegree[alter] + 1) * t.z.value[alter]
    row[DOWN] = row[UP] = ratio(total, t.x.outdegree[ego]) if t.form[3] == MEAN else total


def _group_by_indegree(t: Inputs, ego: int, row: Floats) -> None:
    total, weights = t.x.indegree[ego] * t.z.value[ego], float(t.x.indegree[ego])
    for actor in range(t.x.n_actors):
        total += t.x.indegree[actor] * t.z.value[actor]
        weights += t.x.indegree[actor]
    center = t.p - t.z.mean if t.p > 0.5 else 0.0
    for step, sign in ((DOWN, -1.0), (UP, 1.0)):
        row[step] = sign * (ratio(total + sign, weights if t.form[1] else 1.0) - center)


def _current_square(t: Inputs, ego: int, row: Floats) -> None:
    slope = t.z.level[ego] + t.z.value[ego] - current_mean(t)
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
    {4: True},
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
_differs("homXOutAct2", "takes the count of like alters one too low when a tie is dropped")
_differs("allDifCovNetNet", "computes contrastCovNetNet", {2: triads.CONTRAST})
_differs(
    "contrastCovNetNetIn allDifCovNetNetIn",
    "counts the two-paths from alter to ego, with the contrasting covariate",
    {1: W_IN, 2: triads.CONTRAST},
)
_differs("toU", "takes the two networks in the reverse order", {0: X_OUT, 1: W_OUT}, kinds=ONE_MODE)
_differs("toAny", "has change statistics that, for some ties, are not differences of its statistic")
