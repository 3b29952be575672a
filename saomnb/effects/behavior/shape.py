"""The shape of a behavior: what actors prefer in it, whatever their ties and covariates."""

from saomnb.effects.arguments import BEHAVIOR
from saomnb.effects.behavior.families import declare_slope, from_the_end, value_family
from saomnb.effects.declaring import declare
from saomnb.effects.inputs import DOWN, UP, Inputs
from saomnb.effects.internal_parameter import any_number
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats


@declare_slope(
    "linear",
    title="Linear shape",
    formula=r"z_i",
    sentence="Actors tend towards a higher {variable}; like an intercept.",
    tags=("basic",),
    is_intercept=True,
    common=True,
)
def linear(inputs: Inputs, ego: int) -> float:
    return 1.0


@declare(
    "quad",
    kinds=BEHAVIOR,
    title="Quadratic shape",
    formula=r"z_i^2",
    sentence="Actors tend towards the extremes of {variable}; with a negative value, towards the middle.",
    tags=("basic",),
    statistic=lambda inputs, ego: inputs.z.value[ego] ** 2,
    common=True,
)
def quadratic(inputs: Inputs, ego: int, row: Floats) -> None:
    row[DOWN] = 1.0 - 2.0 * inputs.z.value[ego]
    row[UP] = 1.0 + 2.0 * inputs.z.value[ego]


SHAPE = 0  # the place in the form
UNCENTERED_SQUARE, CURRENT_SQUARE, THRESHOLD, NEAR, FAR = range(5)


@inline
def current_mean(inputs: Inputs) -> float:
    total = 0.0
    for value in inputs.z.value:
        total += value
    return total / len(inputs.z.value)


@inline
def _shape(inputs: Inputs, ego: int, step: float) -> float:
    shape = inputs.form[SHAPE]
    level = inputs.z.level[ego] + step
    if shape == UNCENTERED_SQUARE:
        return level * level
    if shape == CURRENT_SQUARE:  # ego's step moves the mean too
        return (inputs.z.value[ego] + step - current_mean(inputs) - step / len(inputs.z.value)) ** 2
    if shape == THRESHOLD:
        return 1.0 if level >= inputs.p else 0.0
    total = 0.0
    for other in range(len(inputs.z.level)):
        if other != ego:
            nearness = inputs.p - abs(inputs.z.level[other] - level)
            total += max(nearness, 0.0) if shape == NEAR else min(nearness, 0.0)
    return total


SHAPES = value_family(_shape, tags=("shape",))
_AT_THE_END = from_the_end(lambda inputs, ego: _shape(inputs, ego, 0.0), 1.0, per_step=False)
_EXTREMES = "Actors tend towards the extremes of {variable}; with a negative value, towards the middle."
SHAPES.add(
    "quad_nc",
    title="Quadratic shape, not centered",
    formula=r"(z_i + \bar z)^2",
    sentence=_EXTREMES,
    form={SHAPE: UNCENTERED_SQUARE},
)
SHAPES.add(
    "quad_cc",
    title="Quadratic shape, centered on the current mean",
    formula=r"(z_i - z_+ / n)^2",
    sentence=_EXTREMES,
    form={SHAPE: CURRENT_SQUARE},
)
for _name in ("threshold", "threshold2", "threshold3", "threshold4"):
    SHAPES.add(
        _name,
        title="Threshold",
        formula=r"I\{z_i + \bar z \ge p\}",
        sentence="Actors prefer a {variable} of p or more.",
        form={SHAPE: THRESHOLD},
        p=any_number(default=0),
        endowment=_AT_THE_END,
    )


@declare(
    "constant",
    kinds=BEHAVIOR,
    title="Staying the same",
    formula=r"I\{z_i = z_i^0\}",
    sentence="Actors tend to keep their {variable} when they get a turn; collinear with the rate.",
    tags=("shape",),
    interaction="OK",
    type_is_nominal=True,
    elementary=True,
    statistic=lambda inputs, ego: -abs(inputs.z.level[ego] - inputs.z_before.level[ego]),
)
def staying(inputs: Inputs, ego: int, row: Floats) -> None:
    row[DOWN] = row[UP] = -1.0
