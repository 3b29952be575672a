"""A user's functions, what they ask for by the names of their parameters, and how to run them as plain Python."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import FunctionType
from typing import Any

import numpy as np

from saomnb.core.arguments import number
from saomnb.core.errors import ModelError, near_matches
from saomnb.effects import arguments
from saomnb.effects.arguments import Argument
from saomnb.jit.records import Floats

VARIABLES = {
    "v": arguments.ACTOR_VARIABLE,
    "v2": arguments.ACTOR_VARIABLE,
    "c": arguments.ALTER_VARIABLE,
    "w": arguments.ANY_NETWORK,
    "w2": arguments.ANY_NETWORK,
    "u": arguments.DYADIC_COVARIATE,
}
NEIGHBORS: dict[str, Callable[[Floats], object]] = {
    "alters": lambda x: [np.flatnonzero(row) for row in x],
    "nominators": lambda x: [np.flatnonzero(column) for column in x.T],
    "outdegree": lambda x: np.count_nonzero(x, axis=1),
    "indegree": lambda x: np.count_nonzero(x, axis=0),
}
_FIELDS = {"network": ("w", "w2"), "values": ("v", "v2"), "dyadic": ("u",)}


def parameters(function: Callable[..., object]) -> tuple[str, ...]:
    code = function.__code__
    return code.co_varnames[: code.co_argcount]


def plain_function(function: object, what: str, extra: tuple[str, ...] = ()) -> FunctionType:
    function = getattr(function, "py_func", function)  # one that numba has wrapped already
    if not isinstance(function, FunctionType):
        raise ModelError(f"{what} must be a function written with def, not {function!r}.")
    known = ("x", "z", "ego", *extra, "p", *VARIABLES, *NEIGHBORS)
    for name, parameter in inspect.signature(function).parameters.items():
        if name not in known or parameter.kind != parameter.POSITIONAL_OR_KEYWORD:
            raise ModelError(
                f"{what} has a parameter {parameter}, but a parameter's name says what it is given: one of "
                f"{', '.join(known)}.{near_matches(name, known)} See help(sn.effect)."
            )
    if lacking := [name for name in ("ego", *extra) if name not in parameters(function)]:
        raise ModelError(f"{what} needs a parameter named {lacking[0]}. See help(sn.effect).")
    return function


@dataclass(frozen=True)
class OwnFunctions:
    """A user's effect: its statistic, and perhaps a function for its changes."""

    name: str
    statistic: FunctionType
    changes: FunctionType | None

    def __post_init__(self) -> None:
        uses_neighbors = NEIGHBORS.keys() & set(parameters(self.statistic))
        if uses_neighbors and self.changes is None:
            raise ModelError(
                f"{self.name} uses {min(uses_neighbors)}, which only an effect with a change function can. "
                "Work from the matrix x, or add changes=."
            )
        if self.is_behavior and "u" in self.variables and len(self.variables) == 1:
            raise ModelError(f"{self.name} is a behavior effect with a dyadic covariate, so it needs a network x.")
        for slot, fields in _FIELDS.items():
            if sum(argument.slot == slot for argument in self.variables.values()) > len(fields):
                raise ModelError(f"{self.name} has too many variables: two networks and two covariates at most.")

    @property
    def names(self) -> tuple[str, ...]:
        of_changes = parameters(self.changes) if self.changes else ()
        return tuple(dict.fromkeys(parameters(self.statistic) + of_changes))

    @property
    def is_behavior(self) -> bool:
        return "z" in self.names

    @property
    def variables(self) -> dict[str, Argument]:
        """What a formula names, in order. A behavior's network `x` is one of them."""
        names = dict.fromkeys("x" if name in NEIGHBORS else name for name in self.names)
        offered = VARIABLES | ({"x": arguments.ANY_NETWORK} if self.is_behavior else {})
        return {name: offered[name] for name in names if name in offered}

    @property
    def fields(self) -> dict[str, str]:
        """For each array that the functions can ask for, the field of `Inputs` that holds it."""
        free = {slot: list(fields) for slot, fields in _FIELDS.items()}
        own = "z" if self.is_behavior else "x"
        return {own: own} | {name: free[argument.slot].pop(0) for name, argument in self.variables.items()}

    @property
    def p(self) -> float | None:
        if "p" not in self.names:
            return None
        function = self.statistic if "p" in parameters(self.statistic) or not self.changes else self.changes
        return number(inspect.signature(function).parameters["p"].default, f"The default of p in {self.name}")

    def call(self, function: FunctionType, given: Mapping[str, Any], **more: object) -> Any:
        """Call a user's function with what its parameters ask for. Whatever it returns is still to be checked."""
        given = {**given, **more}
        values = [given[name] if name in given else NEIGHBORS[name](given["x"]) for name in parameters(function)]
        return function(*values)

    def differences(self, given: Mapping[str, Any], ego: int, kind: str, row: Floats) -> None:
        """The change statistics by their definition: make each step, and count again."""
        own = "z" if self.is_behavior else "x"
        state = np.array(given[own])
        view = state.view()
        view.flags.writeable = False

        def count() -> float:
            return float(self.call(self.statistic, {**given, own: view}, ego=ego))

        before = count()
        for option in range(len(row)):
            if self.is_behavior:
                state[ego] = given[own][ego] + 2 * option - 1
                row[option] = count() - before
            elif kind == "two-mode" or option != ego:
                cells = ([ego, option], [option, ego]) if kind == "undirected" else (ego, option)
                tie = state[ego, option]
                state[cells] = 1 - tie
                row[option] = (count() - before) * (1 - 2 * tie)
                state[cells] = tie

    def evaluate(self, given: Mapping[str, Any], ego: int, kind: str, row: Floats | None = None) -> float:
        """The statistic; or, given a row, fill that with the change statistics and return their sum."""
        if row is None:
            return float(self.call(self.statistic, given, ego=ego))
        if self.changes is None:
            self.differences(given, ego, kind, row)
        elif self.call(self.changes, given, ego=ego, row=row) is not None:
            raise TypeError("a change function writes into row, and returns nothing")
        if not self.is_behavior and kind != "two-mode":
            row[ego] = 0.0
        return float(row.sum())
