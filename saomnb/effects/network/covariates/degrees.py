"""Popularity and activity, with each tie weighted or selected by a covariate."""

from saomnb.effects.arguments import ACTOR_VARIABLE, ALTER_VARIABLE, NETWORKS, ONE_MODE
from saomnb.effects.internal_parameter import ROOT_ON_REQUEST, one_of, only
from saomnb.effects.network.families import two_sums
from saomnb.effects.network.families.one_degree import (
    BY_P,
    COUNT_OR_SHARE,
    DIFFERENT,
    SAME,
    VALUE,
    declare_activity,
    declare_popularity,
)
from saomnb.effects.network.families.two_sums import FIRST_SUM, SECOND_SUM, TWO_SUMS
from saomnb.effects.walks import X_IN, X_OUT

_COVARIATE = (ACTOR_VARIABLE,)
declare_popularity(
    "inPopX", X_IN, BY_P, VALUE, arguments=_COVARIATE, kinds=NETWORKS, elementary=True, p=ROOT_ON_REQUEST
)
declare_popularity("outPopX", X_OUT, BY_P, VALUE, arguments=_COVARIATE, p=ROOT_ON_REQUEST)
declare_popularity("sameXInPop", X_IN, BY_P, SAME, arguments=_COVARIATE, kinds=NETWORKS, p=COUNT_OR_SHARE)
declare_popularity("diffXInPop", X_IN, BY_P, DIFFERENT, arguments=_COVARIATE, kinds=NETWORKS, p=COUNT_OR_SHARE)
declare_activity("inActX", X_IN, BY_P, VALUE, arguments=_COVARIATE, kinds=ONE_MODE, p=ROOT_ON_REQUEST)
declare_activity(
    "outActX", X_OUT, BY_P, VALUE, arguments=(ALTER_VARIABLE,), interaction="dyadic", elementary=True, p=ROOT_ON_REQUEST
)
TWO_SUMS.add(
    "altXOutAct",
    title="Outdegree activity, both ties by covariate",
    formula=r"(\sum_j x_{ij} v_j)^2",
    sentence="Actors whose alters have a high {0} prefer further alters with a high {0}.",
    form={FIRST_SUM: two_sums.VALUE, SECOND_SUM: two_sums.VALUE},
    kinds=NETWORKS,
    arguments=(ALTER_VARIABLE,),
    tags=("degree", "activity", "covariate"),
    diagram="[i>j] i>h *jh",
    p=only(1),
)

_BY_CATEGORY = TWO_SUMS.but(arguments=_COVARIATE, tags=("degree", "activity", "covariate", "categories"))
for _prefix, _word, _sign, _ties, _mutual_ties in (
    ("same", "the same", "=", two_sums.SAME, two_sums.SAME_RETURNED),
    ("diff", "a different", r"\ne", two_sums.DIFFERENT, two_sums.DIFFERENT_RETURNED),
):
    _BY_CATEGORY.add(
        f"{_prefix}XOutAct",
        title=f"Outdegree activity towards {_word} covariate",
        formula=rf"(\sum_j x_{{ij}} I\{{v_i {_sign} v_j\}})^2",
        sentence=f"Actors who name many with {_word} {{0}} tend to name still more of those.",
        form={FIRST_SUM: _ties, SECOND_SUM: _ties},
        kinds=ONE_MODE,
        diagram="[i>j] i>h *ijh",
    )
    _BY_CATEGORY.add(
        f"{_prefix}XReciAct",
        title=f"Reciprocated degree activity towards {_word} covariate",
        formula=rf"x_{{i+}} \sum_h x_{{ih}} x_{{hi}} I\{{v_i {_sign} v_h\}}",
        sentence=f"Actors with many mutual ties to those with {_word} {{0}} tend to name many.",
        form={FIRST_SUM: two_sums.ONE, SECOND_SUM: _mutual_ties},
        diagram="[i>j] i>h h>i *ih",
        drops_missing=("ego", "alter"),
        p=only(1),
    )
_BY_CATEGORY.add(
    "crossXOutAct",
    title="Outdegree activity across a covariate",
    formula=r"\sum_j x_{ij} I\{v_i = v_j\} \sum_h x_{ih} I\{v_i \ne v_h\}",
    sentence="Actors who name many with the same {0} tend to name many with a different one, and the reverse.",
    form={FIRST_SUM: two_sums.EQUAL, SECOND_SUM: two_sums.UNEQUAL},
    kinds=ONE_MODE,
    diagram="[i>j] i>h *ij",
    missing_score_is_zero=True,
    p=one_of(1, 2, 3, default=1),
)
