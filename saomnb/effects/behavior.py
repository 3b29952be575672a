"""The shape of a behavior, and influence along a network."""

from saomnb.effects.arguments import (
    ANY_NETWORK,
    BEHAVIOR,
    DIRECTED_NETWORK,
    ONE_MODE_NETWORK,
    OTHER_ACTOR_VARIABLE,
)
from saomnb.effects.declaration import declare, declare_contemporaneous, declare_slope
from saomnb.effects.inputs import DOWN, UP, Inputs
from saomnb.effects.walks import ratio
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats

_INFLUENCE = ("influence",)


@declare_slope(
    "linear",
    title="Linear shape",
    formula=r"z_i",
    sentence="Actors tend towards a higher {variable}; like an intercept.",
    tags=("basic",),
)
def linear(t: Inputs, ego: int) -> float:
    return 1.0


@declare(
    "quad",
    BEHAVIOR,
    title="Quadratic shape",
    formula=r"z_i^2",
    sentence="Actors tend towards the extremes of {variable}; with a negative value, towards the middle.",
    tags=("basic",),
    statistic=lambda t, ego: t.z.value[ego] ** 2,
)
def quadratic(t: Inputs, ego: int, row: Floats) -> None:
    row[DOWN] = 1.0 - 2.0 * t.z.value[ego]
    row[UP] = 1.0 + 2.0 * t.z.value[ego]


@declare_slope(
    "totAlt",
    title="Total alter",
    formula=r"z_i \sum_j x_{ij} z_j",
    sentence="The higher the total {variable} of their {0} alters, the more actors tend upwards.",
    tags=_INFLUENCE,
    diagram="i>j i>h *ijh",
    arguments=(ONE_MODE_NETWORK,),
)
def total_alter(t: Inputs, ego: int) -> float:
    total = 0.0
    for alter in t.x.alters[ego]:
        total += t.z.value[alter]
    return total


@declare_slope(
    "avAlt",
    title="Average alter",
    formula=r"z_i \sum_j x_{ij} z_j / x_{i+}",
    sentence="The higher the average {variable} of their {0} alters, the more actors tend upwards.",
    tags=_INFLUENCE,
    diagram="i>j i>h *ijh",
    arguments=(ONE_MODE_NETWORK,),
)
def average_alter(t: Inputs, ego: int) -> float:
    return ratio(total_alter(t, ego), t.x.outdegree[ego])


@inline
def _n_observed_alters(t: Inputs, ego: int) -> int:
    count = 0
    for alter in t.x.alters[ego]:
        count += not t.z.missing[alter]
    return count


@inline
def _total_distance(t: Inputs, ego: int) -> float:
    total = 0.0
    for alter in t.x.alters[ego]:
        if not t.z.missing[alter]:
            total += abs(t.z.value[ego] - t.z.value[alter])
    return total


@inline
def _total_similarity(t: Inputs, ego: int) -> float:
    return _n_observed_alters(t, ego) * (1.0 - t.z.mean_similarity) - _total_distance(t, ego) / t.z.range


@declare(
    "totSim",
    BEHAVIOR,
    title="Total similarity",
    formula=r"\sum_j x_{ij} (\mathrm{sim}_{ij} - \overline{\mathrm{sim}})",
    sentence="Actors move their {variable} towards that of their {0} alters, the more so the more they have.",
    tags=_INFLUENCE,
    diagram="i>j i>h *ijh",
    arguments=(ONE_MODE_NETWORK,),
    statistic=_total_similarity,
    endowment=_total_distance,
)
@inline
def total_similarity(t: Inputs, ego: int, row: Floats) -> None:
    n_lower = n_higher = 0
    for alter in t.x.alters[ego]:
        n_lower += t.z.level[alter] < t.z.level[ego]
        n_higher += t.z.level[alter] > t.z.level[ego]
    row[DOWN] = (2 * n_lower - t.x.outdegree[ego]) / t.z.range
    row[UP] = (2 * n_higher - t.x.outdegree[ego]) / t.z.range


@declare(
    "avSim",
    BEHAVIOR,
    title="Average similarity",
    formula=r"\sum_j x_{ij} (\mathrm{sim}_{ij} - \overline{\mathrm{sim}}) / x_{i+}",
    sentence="Actors move their {variable} towards that of their {0} alters.",
    tags=_INFLUENCE,
    diagram="i>j i>h *ijh",
    arguments=(ONE_MODE_NETWORK,),
    statistic=lambda t, ego: ratio(_total_similarity(t, ego), _n_observed_alters(t, ego)),
    endowment=lambda t, ego: ratio(_total_distance(t, ego), _n_observed_alters(t, ego)),
)
def average_similarity(t: Inputs, ego: int, row: Floats) -> None:
    total_similarity(t, ego, row)
    for step in (DOWN, UP):
        row[step] = ratio(row[step], t.x.outdegree[ego])


@declare_slope(
    "indeg",
    title="Indegree",
    formula=r"z_i x_{+i}",
    sentence="Actors whom many name in {0} tend towards a higher {variable}.",
    tags=("degree",),
    diagram="j>i h>i *i",
    arguments=(DIRECTED_NETWORK,),
)
def indegree(t: Inputs, ego: int) -> float:
    return float(t.x.indegree[ego])


@declare_slope(
    "outdeg",
    title="Outdegree",
    formula=r"z_i x_{i+}",
    sentence="Actors who name many in {0} tend towards a higher {variable}.",
    tags=("degree",),
    diagram="i>j i>h *i",
    arguments=(ANY_NETWORK,),
)
def outdegree(t: Inputs, ego: int) -> float:
    return float(t.x.outdegree[ego])


@declare_slope(
    "effFrom",
    title="Effect of a covariate",
    formula=r"z_i v_i",
    sentence="Actors with a higher {0} tend towards a higher {variable}.",
    tags=("covariate",),
    arguments=(OTHER_ACTOR_VARIABLE,),
    drops_missing=("ego",),
    one_sided="filled",
    missing_score_is_zero=True,
)
def effect_from(t: Inputs, ego: int) -> float:
    return t.v.value[ego]


for _name in ("avAlt", "totAlt", "avSim"):
    declare_contemporaneous(_name)
