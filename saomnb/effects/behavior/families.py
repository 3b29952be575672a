"""The functions of a behavior effect, made from one: its slope in ego's behavior, or its value after a step."""

from collections.abc import Callable
from typing import TypedDict, Unpack

from saomnb.effects.arguments import BEHAVIOR
from saomnb.effects.declaration import OneSided
from saomnb.effects.declaring import Family, Fields
from saomnb.effects.inputs import DOWN, UP, Inputs, ValueFunction
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats

# Takes the inputs, ego and a step of -1, 0 or 1, and gives a number for ego.
StepFunction = Callable[[Inputs, int, float], float]


def slope_family(function: ValueFunction, **shared: Unpack[Fields]) -> Family:
    """Effects that are z_i times this function, which must not depend on z_i."""
    slope = inline(function)

    def changes(inputs: Inputs, ego: int, row: Floats) -> None:
        row[UP] = slope(inputs, ego)
        row[DOWN] = -row[UP]

    def statistic(inputs: Inputs, ego: int) -> float:
        return inputs.z.value[ego] * slope(inputs, ego)

    return Family(changes=changes, statistic=statistic, kinds=BEHAVIOR, interaction="OK").but(**shared)


def declare_slope(name: str, **fields: Unpack[Fields]) -> Callable[[ValueFunction], ValueFunction]:
    """Declare the effect z_i times the decorated function, which must not depend on z_i."""

    def decorate(function: ValueFunction) -> ValueFunction:
        slope = inline(function)
        slope_family(slope).add(name, **fields)
        return slope

    return decorate


def value_family(function: StepFunction, **shared: Unpack[Fields]) -> Family:
    """Effects for which this function gives ego's statistic after a step."""
    value = inline(function)

    def changes(inputs: Inputs, ego: int, row: Floats) -> None:
        # In a loop, the function is compiled into this one once and not three times.
        staying = 0.0
        for step in (0.0, -1.0, 1.0):
            after = value(inputs, ego, step)
            if step == 0:
                staying = after
            else:
                row[UP if step > 0 else DOWN] = after - staying

    def statistic(inputs: Inputs, ego: int) -> float:
        return value(inputs, ego, 0.0)

    return Family(changes=changes, statistic=statistic, kinds=BEHAVIOR).but(**shared)


def from_the_end(function: ValueFunction, factor: float, per_step: bool = True) -> ValueFunction:
    """An `endowment` that is a function of the period's end, times the factor and the number of ego's steps.

    Endowment sums it over those who went down, and creation subtracts it over those who went up.
    """
    value = inline(function)

    def endowment(inputs: Inputs, ego: int) -> float:
        # It is also asked with the period's changes undone or doubled, and must add nothing then.
        if inputs.z.level[ego] != inputs.z_after.level[ego]:
            return 0.0
        n_steps = abs(inputs.z.level[ego] - inputs.z_before.level[ego]) if per_step else 1.0
        return factor * value(inputs, ego) * n_steps

    return endowment


class _OneSidedFields(TypedDict):
    one_sided: OneSided
    endowment: ValueFunction
    creation: ValueFunction


def from_moves(function: StepFunction) -> _OneSidedFields:
    """The fields for endowment and creation, from a function that gives an actor's part in the direction -1 or 1."""
    value = inline(function)
    return _OneSidedFields(
        one_sided="whole",
        endowment=lambda inputs, ego: value(inputs, ego, -1.0),
        creation=lambda inputs, ego: -value(inputs, ego, 1.0),
    )
