"""What the docs and errors say of RSiena's effects that are left out, unclear, or at fault only with some data."""

from saomnb.effects.declaration import REGISTRY


def _each(names: str, what: str) -> dict[str, str]:
    return dict.fromkeys(names.split(), what)


# By effect: why it is not offered, as the rest of a sentence that begins with its name.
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
# How a definition is read where RSiena's manual leaves it open.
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
# The model is RSiena's, but the endowment or creation statistic is not.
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
