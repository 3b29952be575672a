"""The four usual effects of influence along ties. `alter_averages` and `similarity` have their many relatives."""

from saomnb.effects.arguments import BEHAVIOR, ONE_MODE_NETWORK
from saomnb.effects.behavior.families import declare_slope
from saomnb.effects.declaring import declare, declare_contemporaneous
from saomnb.effects.inputs import DOWN, UP, Inputs
from saomnb.effects.walks import ratio
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats

_INFLUENCE = ("influence",)


@declare_slope(
    "totAlt",
    title="Total alter",
    formula=r"z_i \sum_j x_{ij} z_j",
    sentence="The higher the total {variable} of their {0} alters, the more actors tend upwards.",
    tags=_INFLUENCE,
    diagram="i>j i>h *ijh",
    arguments=(ONE_MODE_NETWORK,),
    reads="own ties",
    common=True,
)
def total_alter(inputs: Inputs, ego: int) -> float:
    total = 0.0
    for alter in inputs.x.alters[ego]:
        total += inputs.z.value[alter]
    return total


@declare_slope(
    "avAlt",
    title="Average alter",
    formula=r"z_i \sum_j x_{ij} z_j / x_{i+}",
    sentence="The higher the average {variable} of their {0} alters, the more actors tend upwards.",
    tags=_INFLUENCE,
    diagram="i>j i>h *ijh",
    arguments=(ONE_MODE_NETWORK,),
    reads="own ties",
    common=True,
)
def average_alter(inputs: Inputs, ego: int) -> float:
    return ratio(total_alter(inputs, ego), inputs.x.outdegree[ego])


@inline
def _n_observed_alters(inputs: Inputs, ego: int) -> int:
    count = 0
    for alter in inputs.x.alters[ego]:
        count += not inputs.z.missing[alter]
    return count


@inline
def _total_distance(inputs: Inputs, ego: int) -> float:
    total = 0.0
    for alter in inputs.x.alters[ego]:
        if not inputs.z.missing[alter]:
            total += abs(inputs.z.value[ego] - inputs.z.value[alter])
    return total


@inline
def _total_similarity(inputs: Inputs, ego: int) -> float:
    return (
        _n_observed_alters(inputs, ego) * (1.0 - inputs.z.mean_similarity)
        - _total_distance(inputs, ego) / inputs.z.range
    )


@declare(
    "totSim",
    kinds=BEHAVIOR,
    title="Total similarity",
    formula=r"\sum_j x_{ij} (\mathrm{sim}_{ij} - \overline{\mathrm{sim}})",
    sentence="Actors move their {variable} towards that of their {0} alters, the more so the more they have.",
    tags=_INFLUENCE,
    diagram="i>j i>h *ijh",
    arguments=(ONE_MODE_NETWORK,),
    statistic=_total_similarity,
    endowment=_total_distance,
    reads="own ties",
    common=True,
)
@inline
def total_similarity(inputs: Inputs, ego: int, row: Floats) -> None:
    # A step brings ego nearer to the alters on that side, and takes ego as far from all the others.
    n_lower = n_higher = 0
    for alter in inputs.x.alters[ego]:
        n_lower += inputs.z.level[alter] < inputs.z.level[ego]
        n_higher += inputs.z.level[alter] > inputs.z.level[ego]
    row[DOWN] = (2 * n_lower - inputs.x.outdegree[ego]) / inputs.z.range
    row[UP] = (2 * n_higher - inputs.x.outdegree[ego]) / inputs.z.range


@declare(
    "avSim",
    kinds=BEHAVIOR,
    title="Average similarity",
    formula=r"\sum_j x_{ij} (\mathrm{sim}_{ij} - \overline{\mathrm{sim}}) / x_{i+}",
    sentence="Actors move their {variable} towards that of their {0} alters.",
    tags=_INFLUENCE,
    diagram="i>j i>h *ijh",
    arguments=(ONE_MODE_NETWORK,),
    statistic=lambda inputs, ego: ratio(_total_similarity(inputs, ego), _n_observed_alters(inputs, ego)),
    endowment=lambda inputs, ego: ratio(_total_distance(inputs, ego), _n_observed_alters(inputs, ego)),
    reads="own ties",
    common=True,
)
def average_similarity(inputs: Inputs, ego: int, row: Floats) -> None:
    total_similarity(inputs, ego, row)
    for step in (DOWN, UP):
        row[step] = ratio(row[step], inputs.x.outdegree[ego])


for _name in ("avAlt", "totAlt", "avSim"):
    declare_contemporaneous(_name)
