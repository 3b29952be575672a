"""Further shapes of a behavior, and influence from the whole group."""

from typing import Any

from saomnb.effects.arguments import BEHAVIOR, DIRECTED_NETWORK, ONE_MODE_NETWORK
from saomnb.effects.constants import behavior_variance
from saomnb.effects.declaration import (
    declare,
    family,
    from_moves,
    from_slope,
    from_the_end,
    from_value,
    whole_parameter,
)
from saomnb.effects.inputs import DOWN, UP, Inputs
from saomnb.effects.walks import ratio
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats
from saomnb.state.values import similarity

UNCENTERED_SQUARE, CURRENT_SQUARE, THRESHOLD, NEAR, FAR = range(5)


@inline
def current_mean(t: Inputs) -> float:
    total = 0.0
    for value in t.z.value:
        total += value
    return total / len(t.z.value)


@inline
def _shape(t: Inputs, ego: int, shift: float) -> float:
    shape, level = t.form[0], t.z.level[ego] + shift
    if shape == UNCENTERED_SQUARE:
        return level * level
    if shape == CURRENT_SQUARE:
        return (t.z.value[ego] + shift - current_mean(t) - shift / len(t.z.value)) ** 2
    if shape == THRESHOLD:
        return 1.0 if level >= t.p else 0.0
    total = 0.0
    for other in range(len(t.z.level)):
        if other != ego:
            nearness = t.p - abs(t.z.level[other] - level)
            total += max(nearness, 0.0) if shape == NEAR else min(nearness, 0.0)
    return total


_add = family(**from_value(_shape), tags=("shape",))
_AT_THE_END = from_the_end(lambda t, ego: _shape(t, ego, 0.0), 1.0, per_step=False)
_EXTREMES = "Actors tend towards the extremes of {variable}; with a negative value, towards the middle."
_add("quad_nc", "Quadratic shape, not centered", r"(z_i + \bar z)^2", _EXTREMES, UNCENTERED_SQUARE)
_add("quad_cc", "Quadratic shape, centered on the current mean", r"(z_i - z_+ / n)^2", _EXTREMES, CURRENT_SQUARE)
for _name in ("threshold", "threshold2", "threshold3", "threshold4"):
    _add(
        _name,
        "Threshold",
        r"I\{z_i + \bar z \ge p\}",
        "Actors prefer a {variable} of p or more.",
        THRESHOLD,
        p=0,
        endowment=_AT_THE_END,
    )
_add(
    "simAllNear",
    "Similarity to all who are near",
    r"\sum_{j \ne i} \max(p - |z_j - z_i|, 0)",
    "Actors move their {variable} towards that of all others who are within p steps.",
    NEAR,
    tags=("influence", "group"),
    **whole_parameter(2, 1),
)
_add(
    "simAllFar",
    "Similarity to all who are far",
    r"\sum_{j \ne i} \min(p - |z_j - z_i|, 0)",
    "Actors move their {variable} towards that of all others who are more than p steps away.",
    FAR,
    tags=("influence", "group"),
    **whole_parameter(4, 1),
)


@declare(
    "constant",
    BEHAVIOR,
    title="Staying the same",
    formula=r"I\{z_i = z_i^0\}",
    sentence="Actors tend to keep their {variable} when they get a turn; collinear with the rate.",
    tags=("shape",),
    interaction="OK",
    type_is_nominal=True,
    elementary=True,
    statistic=lambda t, ego: -abs(t.z.level[ego] - t.z_before.level[ego]),
)
def staying(t: Inputs, ego: int, row: Floats) -> None:
    row[DOWN] = row[UP] = -1.0


@inline
def _with_group(t: Inputs, ego: int, shift: float) -> float:
    by_indegree, is_mean = t.form[0], t.form[1]
    total = weights = 0.0
    for actor in range(len(t.z.value)):
        weight = float(t.x.indegree[actor]) if by_indegree else 1.0
        total += weight * (t.z.value[actor] + shift * (actor == ego))
        weights += weight
    center = t.p - t.z.mean if t.p > 0.5 else 0.0
    return (t.z.value[ego] + shift) * ((ratio(total, weights) if is_mean else total) - center)


_add_group = family(
    **from_value(_with_group),
    tags=("influence", "group"),
    p=1,
    endowment=from_the_end(lambda t, ego: _with_group(t, ego, 0.0), 1.0),
)
for _size, _word, _is_mean in (("Av", "average", True), ("Tot", "total", False)):
    _add_group(
        f"{_size.lower()}Group",
        f"Group {_word}",
        rf"z_i (\sum_h z_h{' / n' * _is_mean} - c_p)",
        f"The higher the {_word} {{variable}} of the whole group, the more actors tend upwards.",
        *(False, _is_mean),
        interaction="OK",
        type_is_nominal=True,
    )
    _add_group(
        f"indeg{_size}Group",
        f"Group {_word}, by indegree",
        rf"z_i (\sum_h x_{{+h}} z_h{' / x_{++}' * _is_mean} - c_p)",
        f"The higher the group's {_word} {{variable}}, weighted by indegree in {{0}}, the more actors tend upwards.",
        *(True, _is_mean),
        arguments=(ONE_MODE_NETWORK,),
    )


@inline
def _alters_around_current_mean(t: Inputs, ego: int, shift: float) -> float:
    mean, total = current_mean(t), 0.0
    for alter in t.x.alters[ego]:
        total += t.z.value[alter] - mean
    return (t.z.value[ego] + shift - mean) * (ratio(total, t.x.outdegree[ego]) if t.form[0] else total)


_add_current = family(
    **from_value(_alters_around_current_mean),
    tags=("influence",),
    arguments=(ONE_MODE_NETWORK,),
    diagram="i>j i>h *ijh",
    interaction="OK",
    type_is_nominal=True,
    elementary=True,
)
for _prefix, _word, _is_mean in (("av", "average", True), ("tot", "total", False)):
    _add_current(
        f"{_prefix}Alt_cc",
        f"{_word.capitalize()} alter, centered on the current mean",
        r"(z_i - z_+ / n) \sum_j x_{ij} (z_j - z_+ / n)" + " / x_{i+}" * _is_mean,
        f"The higher the {_word} {{variable}} of their {{0}} alters is in the group, the more actors tend upwards.",
        _is_mean,
    )


@inline
def _variance_of_alters(t: Inputs, ego: int) -> float:
    total = squares = 0.0
    for alter in t.x.alters[ego]:
        total += t.z.value[alter]
        squares += t.z.value[alter] ** 2
    degree = t.x.outdegree[ego]
    return squares / degree - (total / degree) ** 2 - t.constant if degree else 0.0


@inline
def _similarity_by_variance(t: Inputs, ego: int, shift: float) -> float:
    total = 0.0
    for alter in t.x.alters[ego]:
        if not (t.in_statistic and t.z.missing[alter]):
            total += similarity(t.z, t.z.value[ego] + shift, t.z.value[alter])
    return ratio(total, t.x.outdegree[ego]) * _variance_of_alters(t, ego)


@inline
def _move(t: Inputs, actor: int) -> float:
    return 0.0 if t.z.missing[actor] else t.z.level[actor] - t.z_before.level[actor]


def _variance_by_moves(t: Inputs, ego: int, direction: float) -> float:
    """The usual endowment and creation statistics, but RSiena counts the centering for a move either way."""
    degree, n_steps = t.x.outdegree[ego], direction * _move(t, ego)
    if not degree:
        return 0.0
    result = t.constant * n_steps
    if n_steps > 0:
        total = squares = 0.0
        for alter in t.x.alters[ego]:
            shifted = t.z.value[alter] + direction * _move(t, alter)
            total += shifted
            squares += shifted**2
        result += t.z.value[ego] * (_variance_of_alters(t, ego) + t.constant)
        result -= (t.z.value[ego] + n_steps) * (squares / degree - (total / degree) ** 2)
    return result


_VARIANCE: dict[str, Any] = {
    "tags": ("influence",),
    "arguments": (DIRECTED_NETWORK,),
    "constant": behavior_variance,
    "diagram": "i>j i>h *ijh",
}
family(**from_slope(_variance_of_alters), **from_moves(_variance_by_moves), **_VARIANCE)(
    "varAlt",
    "Variance among alters",
    r"z_i (\mathrm{var}_{j:\, x_{ij} = 1} z_j - \mathrm{var}\, z)",
    "The more their {0} alters differ in {variable}, the more actors tend upwards.",
)
family(**from_value(_similarity_by_variance), **_VARIANCE)(
    "avSimVarAlt",
    "Average similarity times the variance among alters",
    r"\mathrm{avSim}_i\, (\mathrm{var}_{j:\, x_{ij} = 1} z_j - \mathrm{var}\, z)",
    "Actors move their {variable} towards that of their {0} alters, the more so the more these differ.",
)
