"""Effects of how much ego's alters differ among themselves in the behavior."""

from saomnb.effects.arguments import DIRECTED_NETWORK
from saomnb.effects.behavior.families import from_moves, slope_family, value_family
from saomnb.effects.constants import behavior_variance
from saomnb.effects.declaring import Fields
from saomnb.effects.inputs import Inputs
from saomnb.effects.walks import ratio
from saomnb.jit.functions import inline
from saomnb.state.values import similarity


@inline
def _variance_of_alters(inputs: Inputs, ego: int) -> float:
    total = squares = 0.0
    for alter in inputs.x.alters[ego]:
        total += inputs.z.value[alter]
        squares += inputs.z.value[alter] ** 2
    degree = inputs.x.outdegree[ego]
    return squares / degree - (total / degree) ** 2 - inputs.constant if degree else 0.0


@inline
def _similarity_by_variance(inputs: Inputs, ego: int, step: float) -> float:
    total = 0.0
    for alter in inputs.x.alters[ego]:
        if not (inputs.in_statistic and inputs.z.missing[alter]):
            total += similarity(inputs.z, inputs.z.value[ego] + step, inputs.z.value[alter])
    return ratio(total, inputs.x.outdegree[ego]) * _variance_of_alters(inputs, ego)


@inline
def _move(inputs: Inputs, actor: int) -> float:
    return 0.0 if inputs.z.missing[actor] else inputs.z.level[actor] - inputs.z_before.level[actor]


def _variance_by_moves(inputs: Inputs, ego: int, direction: float) -> float:
    """The usual endowment and creation statistics, but RSiena counts the centering for a move either way."""
    degree = inputs.x.outdegree[ego]
    n_steps = direction * _move(inputs, ego)
    if not degree:
        return 0.0
    result = inputs.constant * n_steps
    if n_steps > 0:
        total = squares = 0.0
        for alter in inputs.x.alters[ego]:
            shifted = inputs.z.value[alter] + direction * _move(inputs, alter)
            total += shifted
            squares += shifted**2
        result += inputs.z.value[ego] * (_variance_of_alters(inputs, ego) + inputs.constant)
        result -= (inputs.z.value[ego] + n_steps) * (squares / degree - (total / degree) ** 2)
    return result


_VARIANCE = Fields(
    tags=("influence",), arguments=(DIRECTED_NETWORK,), constant=behavior_variance, diagram="i>j i>h *ijh"
)
slope_family(_variance_of_alters, **_VARIANCE).add(
    "varAlt",
    title="Variance among alters",
    formula=r"z_i (\mathrm{var}_{j:\, x_{ij} = 1} z_j - \mathrm{var}\, z)",
    sentence="The more their {0} alters differ in {variable}, the more actors tend upwards.",
    **from_moves(_variance_by_moves),
)
value_family(_similarity_by_variance, **_VARIANCE).add(
    "avSimVarAlt",
    title="Average similarity times the variance among alters",
    formula=r"\mathrm{avSim}_i\, (\mathrm{var}_{j:\, x_{ij} = 1} z_j - \mathrm{var}\, z)",
    sentence="Actors move their {variable} towards that of their {0} alters, the more so the more these differ.",
)
