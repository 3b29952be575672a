"""The function of a rate effect, which gives all actors' values at once, made from one that gives a single value."""

from collections.abc import Callable
from typing import Unpack

from saomnb.effects.arguments import NETWORKS
from saomnb.effects.declaring import Family, Fields
from saomnb.effects.inputs import Inputs, RowFunction, ValueFunction
from saomnb.jit.functions import inline
from saomnb.jit.records import Floats

RATES = Family(kinds=NETWORKS, role="rate", tags=("rate",), fills_arguments=True)


def for_all_actors(function: ValueFunction) -> RowFunction:
    value = inline(function)

    def values(inputs: Inputs, _: int, row: Floats) -> None:
        for actor in range(len(row)):
            row[actor] = value(inputs, actor)

    return values


def declare_rate(name: str, **fields: Unpack[Fields]) -> Callable[[ValueFunction], ValueFunction]:
    """Declare a rate effect: an actor's rate is multiplied by exp(parameter * the decorated function's value)."""

    def decorate(function: ValueFunction) -> ValueFunction:
        RATES.but(changes=for_all_actors(function)).add(name, **fields)
        return function

    return decorate
