"""Giving a user's functions the signatures that the engine calls. Bounds checks stay on for good."""

import math
import warnings
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numpy.typing import ArrayLike

from saomnb.core.errors import ModelError
from saomnb.custom.freezing import is_frozen
from saomnb.custom.recipe import NEIGHBORS, OwnFunctions, parameters
from saomnb.effects.inputs import ROW_SIGNATURE, VALUE_SIGNATURE
from saomnb.jit.functions import Compiled
from saomnb.jit.internals import CompileOptions, Signature
from saomnb.jit.interrupts import holding_interrupts
from saomnb.jit.records import Floats

_OPTIONS = CompileOptions(allocates=True, from_python=False, checks_bounds=True)

# The source is put together from the fixed names of `recipe`, and never from a user's text.
_GUARDED = """
def adapter(t, ego{row}):
    value, has_failed = 0.0, False
    try:
        value = body(t, ego{row})
    except Exception:
        has_failed = True
    if has_failed:
        raise ModelError(FAILED)
    if not math.isfinite(value):
        raise ModelError(NOT_FINITE)
    {result}
"""
_STATISTIC = """
def body(t, ego):
    return 1.0 * function({arguments})
"""
_ROW_TOTAL = """
    total = 0.0
    for option in range(len(row)):
        if t.x.one_mode and not len(t.z.value) and option == ego:
            row[option] = 0.0
        total += row[option]
    return total
"""
_CHANGES = """
def body(t, ego, row):
    function({arguments})
"""
_TIE_DIFFERENCES = """
def body(t, ego, row):
    {bindings}
    before = function({names})
    for alter in range(len(row)):
        if alter != ego or not t.x.one_mode:
            tie = x[ego, alter]
            x[ego, alter] = 1 - tie
            if t.x.symmetric:
                x[alter, ego] = 1 - tie
            row[alter] = (function({names}) - before) * (1 - 2 * tie)
            x[ego, alter] = tie
            if t.x.symmetric:
                x[alter, ego] = tie
"""
_STEP_DIFFERENCES = """
def body(t, ego, row):
    {bindings}
    z = z.copy()
    before = function({names})
    for option in range(2):
        z[ego] = t.z.value[ego] + 2 * option - 1
        row[option] = function({names}) - before
"""
_IN_PYTHON = """
def adapter(t, ego{row}):
    arrays, p, one_mode, symmetric = ({arrays},), t.p, t.x.one_mode, t.x.symmetric
    with objmode({outputs}):
        value = evaluate(arrays, p, one_mode, symmetric, ego{row})
    {result}
"""


def _define(source: str, name: str, **values: object) -> Compiled:
    namespace: dict[str, Any] = {**values, "math": math, "np": np, "ModelError": ModelError, "objmode": numba.objmode}
    exec(source, namespace)
    return Compiled(namespace[name], _OPTIONS)


def _with_helpers(function: FunctionType, callers: tuple[FunctionType, ...] = ()) -> Compiled:
    """The function with the plain functions that it calls made compilable too. Recursion is left to Python."""
    scope = dict(function.__globals__)
    for name in function.__code__.co_names:
        helper = scope.get(name)
        if is_frozen(helper) and helper not in (*callers, function):
            scope[name] = _with_helpers(helper, (*callers, function))
    twin = FunctionType(function.__code__, scope, function.__name__, function.__defaults__, function.__closure__)
    return Compiled(twin, _OPTIONS)


def _expression(recipe: OwnFunctions, name: str, matrix: str) -> str:
    if name in NEIGHBORS:
        return f"t.{recipe.fields['x']}.{name}"
    field = recipe.fields.get(name)
    if field is None:
        return "t.p" if name == "p" else name
    return f"t.{field}.tie{matrix}" if field in ("x", "w", "w2") else f"t.{field}.value"


def _body(recipe: OwnFunctions, for_changes: bool, matrix: str) -> Compiled:
    function = recipe.changes if for_changes and recipe.changes else recipe.statistic
    names = parameters(function)
    if not for_changes or recipe.changes:
        source = _CHANGES + _ROW_TOTAL if for_changes else _STATISTIC
    else:
        source = (_STEP_DIFFERENCES if recipe.is_behavior else _TIE_DIFFERENCES) + _ROW_TOTAL
    bound = [name for name in dict.fromkeys([*recipe.fields, *names]) if name != "ego"]
    source = source.format(
        arguments=", ".join(_expression(recipe, name, matrix) for name in names),
        bindings="; ".join(f"{name} = {_expression(recipe, name, matrix)}" for name in bound),
        names=", ".join(names),
    )
    return _define(source, "body", __name__=__name__, function=_with_helpers(function))


def _failure(recipe: OwnFunctions, detail: str) -> str:
    return (
        f"Your effect {recipe.name} {detail} on this model's data, though not on the small networks of its trial. "
        "Call the function yourself on a wave of your network to find the line."
    )


def _in_python(recipe: OwnFunctions) -> Callable[..., float]:
    def evaluate(
        arrays: tuple[ArrayLike, ...], p: float, one_mode: int, symmetric: int, ego: int, *rows: Floats
    ) -> float:
        given = {name: np.array(array, np.float64) for name, array in zip(recipe.fields, arrays, strict=True)}
        kind = "undirected" if symmetric else "directed" if one_mode else "two-mode"
        try:
            value = recipe.evaluate(given | {"p": p}, ego, kind, *rows)
        except Exception as error:
            raise ModelError(_failure(recipe, f"raised {error!r}")) from error
        if not math.isfinite(value):
            raise ModelError(_failure(recipe, "gave NaN or infinity"))
        return value

    return evaluate


class Adapter(Compiled):
    """A user's statistic or change function, ready for the engine. Another process compiles it for itself."""

    def __init__(self, recipe: OwnFunctions, for_changes: bool) -> None:
        self._arguments = recipe, for_changes
        with holding_interrupts():
            self._compiled, self.why_not_compiled = _adapt(recipe, for_changes)

    def address(self, signature: Signature) -> int:
        return self._compiled.address(signature)

    def __reduce__(self) -> tuple[type["Adapter"], tuple[OwnFunctions, bool]]:
        return Adapter, self._arguments


def _adapt(recipe: OwnFunctions, for_changes: bool) -> tuple[Compiled, str | None]:
    """The function; and if it has to run as plain Python, the reason."""
    shape = {"row": ", row", "result": "pass"} if for_changes else {"row": "", "result": "return value"}
    signature = ROW_SIGNATURE if for_changes else VALUE_SIGNATURE
    # The ties as they are stored cost nothing to hand over; a matrix product needs a copy as floats.
    matrices = [".astype(np.float64)"] if recipe.changes is None else [".view(np.int8)", ".astype(np.float64)"]
    messages = {
        "FAILED": _failure(recipe, "raised an error, such as an index out of range,"),
        "NOT_FINITE": _failure(recipe, "gave NaN or infinity"),
    }
    reason = ""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", numba.NumbaWarning)
        for matrix in matrices:
            adapter = _define(_GUARDED.format(**shape), "adapter", body=_body(recipe, for_changes, matrix), **messages)
            try:
                adapter.address(signature)
            except Exception as error:  # numba has many ways to say that it does not know a construct
                lines = [line for line in str(error).splitlines() if line and "Failed in nopython" not in line]
                reason = lines[0][:200] if lines else type(error).__name__
            else:
                return adapter, None
        arrays = ", ".join(_expression(recipe, name, "") for name in recipe.fields)
        source = _IN_PYTHON.format(arrays=arrays, outputs="" if for_changes else 'value="float64"', **shape)
        adapter = _define(source, "adapter", evaluate=_in_python(recipe))
        adapter.address(signature)
    return adapter, reason
