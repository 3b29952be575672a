"""Effects of the degrees that ego and alter have in another network."""

import functools

from saomnb.effects.arguments import (
    ACTOR_VARIABLE,
    ANY_NETWORK,
    DIRECTED_NETWORK,
    NETWORKS,
    ONE_MODE,
    ONE_MODE_NETWORK,
    SAME_SHAPE_NETWORK,
)
from saomnb.effects.constants import other_indegree, other_outdegree
from saomnb.effects.internal_parameter import ROOT_BY_DEFAULT, ROOT_ON_REQUEST, one_of
from saomnb.effects.network.families.one_degree import (
    BY_P,
    CENTERED,
    CENTERED_OR_LOG,
    COUNT_OR_SHARE,
    INVERSE,
    SAME,
    VALUE,
    declare_activity,
    declare_popularity,
)
from saomnb.effects.network.families.pair_positions import (
    BETWEEN,
    BOTH_IN,
    DOUBLE_IN,
    MEASURE,
    OUT_GAP,
    PAIR_POSITIONS,
    TIE_BY_IN,
)
from saomnb.effects.network.families.two_sums import DOUBLE, FIRST_SUM, SECOND_SUM, TWO_SUMS
from saomnb.effects.walks import W_IN, W_OUT

# An indegree needs a network among the actors, while an outdegree may count the columns of a two-mode network.
_ANY, _AMONG_ACTORS = (ANY_NETWORK,), (ONE_MODE_NETWORK,)

declare_popularity(
    "inPopIntn", W_IN, CENTERED, arguments=_AMONG_ACTORS, constant=other_indegree, p=ROOT_BY_DEFAULT, common=True
)
declare_popularity("outPopIntn", W_OUT, CENTERED, arguments=_ANY, constant=other_outdegree, p=ROOT_BY_DEFAULT)
declare_popularity("divOutAltIntn", W_OUT, INVERSE, arguments=_ANY, p=ROOT_BY_DEFAULT)
declare_popularity("divInAltIntn", W_IN, INVERSE, arguments=(DIRECTED_NETWORK,), p=ROOT_BY_DEFAULT)
declare_activity("inActIntn", W_IN, CENTERED, arguments=_AMONG_ACTORS, constant=other_indegree, p=ROOT_BY_DEFAULT)
declare_activity(
    "outActIntn",
    W_OUT,
    CENTERED_OR_LOG,
    arguments=_ANY,
    constant=other_outdegree,
    p=one_of(0, 1, 2, default=2),
    common=True,
)
declare_activity("divOutEgoIntn", W_OUT, INVERSE, arguments=_ANY, p=ROOT_BY_DEFAULT)
declare_activity("divInEgoIntn", W_IN, INVERSE, arguments=_AMONG_ACTORS, p=ROOT_BY_DEFAULT)

# With each tie of the other network weighted or selected by a covariate.
for _declare, _role in ((declare_popularity, "Pop"), (declare_activity, "Act")):
    _by_covariate = functools.partial(_declare, arguments=(ONE_MODE_NETWORK, ACTOR_VARIABLE), kinds=ONE_MODE)
    _by_covariate(f"in{_role}IntnX", W_IN, BY_P, VALUE, p=ROOT_ON_REQUEST)
    _by_covariate(f"out{_role}IntnX", W_OUT, BY_P, VALUE, p=ROOT_ON_REQUEST, interaction="dyadic")
    _by_covariate(f"sameXIn{_role}Intn", W_IN, BY_P, SAME, p=COUNT_OR_SHARE)
    _by_covariate(f"sameXOut{_role}Intn", W_OUT, BY_P, SAME, p=ROOT_ON_REQUEST, interaction="dyadic")

TWO_SUMS.add(
    "doubleOutAct",
    title="Outdegree activity in two networks at once",
    formula=r"(\sum_j x_{ij} w_{ij})^2",
    sentence="Actors with many ties that are also in {0} tend to have still more of those.",
    form={FIRST_SUM: DOUBLE, SECOND_SUM: DOUBLE},
    kinds=NETWORKS,
    arguments=(SAME_SHAPE_NETWORK,),
    tags=("degree", "activity", "several networks"),
    diagram="[i>j] i~j i>h i~h",
    p=one_of(1, 2, default=2),
)

_OF_PAIRS = PAIR_POSITIONS.but(
    kinds=ONE_MODE, tags=("degree", "several networks"), arguments=(DIRECTED_NETWORK,), interaction="dyadic"
)
_OF_PAIRS.add(
    "both",
    title="Both indegrees in another network",
    formula=r"\sum_j x_{ij} (w_{+i} - \bar d)(w_{+j} - \bar d)",
    sentence="Actors whom many name in {0} prefer ties to others whom many name there.",
    form={MEASURE: BOTH_IN},
    arguments=(ONE_MODE_NETWORK,),
    diagram="[i>j] h~i k~j",
    constant=other_indegree,
)
_OF_PAIRS.add(
    "crprodInActIntn",
    title="Tie in another network, by ego's indegree there",
    formula=r"\sum_j x_{ij} w_{ij} (w_{+i} - \bar d)",
    sentence="A tie in {0} leads to the same tie in {variable}, the more so for actors whom many name in {0}.",
    form={MEASURE: TIE_BY_IN},
    diagram="[i>j] i~j h~i",
    constant=other_indegree,
)
_OF_PAIRS.add(
    "absOutDiffIntn",
    title="Difference of outdegrees in another network",
    formula=r"\sum_j x_{ij} |w_{i+} - w_{j+}|",
    sentence="Actors prefer ties to those whose outdegree in {0} is far from their own.",
    form={MEASURE: OUT_GAP},
    arguments=(ANY_NETWORK,),
    diagram="[i>j] i~h j~k",
    p=one_of(1, 2, default=1),
)
_OF_PAIRS.add(
    "doubleInPop",
    title="Indegree popularity in two networks at once",
    formula=r"\sum_j x_{ij} w_{ij} \sum_h x_{hj} w_{hj}",
    sentence="Among those whom they name in {0}, actors prefer those whom many name in both networks.",
    form={MEASURE: DOUBLE_IN},
    kinds=NETWORKS,
    arguments=(SAME_SHAPE_NETWORK,),
    diagram="[i>j] i~j h>j h~j",
)
_OF_PAIRS.add(
    "betweenPop",
    title="Betweenness popularity in another network",
    formula=r"\sum_j x_{ij} \sum_{h \ne k} w_{hj} w_{jk} (1 - w_{hk})",
    sentence="Actors prefer ties to those who stand between many in {0}.",
    form={MEASURE: BETWEEN},
    diagram="[i>j] h~j j~k h!k",
)
