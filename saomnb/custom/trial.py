"""Trying a user's effect on small networks: first as plain Python under a time limit, then compiled."""

import contextlib
import sys
import time
import traceback
from collections.abc import Iterator
from dataclasses import dataclass
from types import FrameType
from typing import TYPE_CHECKING, Any

import numpy as np

from saomnb.core.errors import ModelError
from saomnb.custom.recipe import OwnFunctions
from saomnb.effects.inputs import N_SCRATCH_ROWS, ROW_SIGNATURE, VALUE_SIGNATURE, Inputs, call_row, call_value
from saomnb.jit.functions import Compiled, kernel
from saomnb.jit.internals import is_compiling
from saomnb.jit.records import Floats
from saomnb.state.ties import ties_from
from saomnb.state.values import NO_DYADIC, NO_VALUES

if TYPE_CHECKING:
    from _typeshed import TraceFunction

SECONDS_PER_ACTOR = 3.0
_SHAPES = ((6, 6, 0.35), (7, 4, 0.7), (5, 8, 0.15), (4, 4, 0.0))  # actors, second mode, density


@dataclass(frozen=True)
class Example:
    kind: str
    given: dict[str, Any]
    ego: int
    statistic: float
    changes: Floats


class _TimeIsUp(BaseException):
    """Not an Exception, so that the user's own `except` does not swallow it."""


@contextlib.contextmanager
def _time_limit() -> Iterator[None]:
    # Tracing needs neither a signal, which Windows lacks, nor a thread, which cannot be stopped.
    deadline = time.thread_time() + SECONDS_PER_ACTOR
    earlier = sys.gettrace()

    def check(frame: FrameType, *_: object) -> "TraceFunction | None":
        nonlocal deadline
        if is_compiling():
            # A helper under the user's own numba.njit is being compiled, which is slow and must not be cut short.
            deadline = time.thread_time() + SECONDS_PER_ACTOR
            return None
        if time.thread_time() > deadline:
            raise _TimeIsUp
        frame.f_trace_opcodes = frame.f_code.co_firstlineno == frame.f_lineno  # a loop may sit on one line
        return check

    sys.settrace(check)
    try:
        yield
    finally:
        sys.settrace(earlier)


def _random_data(recipe: OwnFunctions, kind: str) -> Iterator[dict[str, Any]]:
    random = np.random.default_rng(0)
    for n_actors, n_columns, density in _SHAPES:
        n_alters = n_columns if kind == "two-mode" else n_actors
        given: dict[str, Any] = {}
        for name, field in recipe.fields.items():
            if field in ("x", "w", "w2"):
                is_own = field == "x"
                ties = 1.0 * (random.random((n_actors, n_alters if is_own else n_actors)) < density)
                if kind == "undirected" and is_own:
                    ties = np.triu(ties) + np.triu(ties, 1).T
                if kind != "two-mode" or not is_own:
                    np.fill_diagonal(ties, 0)
                given[name] = ties
            else:
                length = n_alters if name == "c" else n_actors
                shape = (n_actors, n_alters) if field == "u" else length
                given[name] = random.integers(0, 4, shape) - 1.5
            given[name].flags.writeable = False
        yield given | {"p": recipe.p or 0.0}


def _describe(example_kind: str, given: dict[str, Any], ego: int) -> str:
    shown = "\n".join(f"{name} =\n{value}" for name, value in given.items() if name in ("x", "z", "w"))
    return f"for ego = {ego} in this {example_kind} example:\n{shown}"


def _explain(error: BaseException, recipe: OwnFunctions) -> str:
    if isinstance(error, _TimeIsUp):
        return f"was still running after {SECONDS_PER_ACTOR:g} s, so it probably has an endless loop,"
    if isinstance(error, ValueError) and "read-only" in str(error):
        return "changed its data, which it must not (work on a copy),"
    files = {function.__code__.co_filename for function in (recipe.statistic, recipe.changes) if function}
    own = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in files]
    where = f" in line {own[-1].lineno} of {own[-1].name} ({own[-1].line})" if own else ""
    return f"raised {type(error).__name__}: {error}{where}"


def _try_one(recipe: OwnFunctions, kind: str, given: dict[str, Any], ego: int, check: bool) -> Example:
    n_options = 2 if recipe.is_behavior else given["x"].shape[1]
    changes = np.zeros(n_options)
    counted = np.zeros(n_options)
    try:
        with _time_limit(), np.errstate(all="ignore"):
            statistic = recipe.evaluate(given, ego, kind)
            recipe.evaluate(given, ego, kind, changes)
            if check and recipe.changes:
                recipe.differences(given, ego, kind, counted)
    except (Exception, _TimeIsUp) as error:
        raise ModelError(f"Your effect {recipe.name} {_explain(error, recipe)} {_describe(kind, given, ego)}") from None
    if not np.isfinite([statistic, *changes, *counted]).all():
        raise ModelError(
            f"Your effect {recipe.name} gave NaN or infinity (does it divide by a degree of 0?) "
            f"{_describe(kind, given, ego)}"
        )
    if check and recipe.changes and not np.allclose(changes, counted, rtol=1e-7, atol=1e-9):
        option = int(np.abs(changes - counted).argmax())
        step = f"a step {('down', 'up')[option]}" if recipe.is_behavior else f"having the tie to {option}"
        raise ModelError(
            f"The change function of {recipe.name} disagrees with its statistic: it gives row[{option}] = "
            f"{changes[option]:g}, but {step} changes the statistic by {counted[option]:g}. If that is meant, pass "
            f"check=False. This is {_describe(kind, given, ego)}"
        )
    return Example(kind, given, ego, statistic, changes)


def try_in_python(recipe: OwnFunctions, kinds: list[str], check: bool) -> list[Example]:
    return [
        _try_one(recipe, kind, given, ego, check)
        for kind in kinds
        for given in _random_data(recipe, kind)
        for ego in range(len(given["z" if recipe.is_behavior else "x"]))
    ]


@kernel
def _run(statistic: int, changes: int, inputs: Inputs, ego: int, row: Floats) -> float:
    call_row(changes, inputs, ego, row)
    return call_value(statistic, inputs, ego)


def _inputs(recipe: OwnFunctions, example: Example) -> Inputs:
    fields: dict[str, Any] = {}
    for name, field in recipe.fields.items():
        array = example.given[name]
        if field in ("x", "w", "w2"):
            fields[field] = ties_from(array.astype(np.uint8), example.kind if field == "x" else "directed")
        else:
            fields[field] = (NO_DYADIC if field == "u" else NO_VALUES).replace(value=array.copy())
    return Inputs(p=example.given["p"], scratch=np.zeros((N_SCRATCH_ROWS, 0)), **fields)


def try_compiled(recipe: OwnFunctions, statistic: Compiled, changes: Compiled, examples: list[Example]) -> None:
    addresses = statistic.address(VALUE_SIGNATURE), changes.address(ROW_SIGNATURE)
    for example in examples:
        row = np.zeros_like(example.changes)
        value = _run(*addresses, _inputs(recipe, example), example.ego, row)
        if not np.allclose([value, *row], [example.statistic, *example.changes], rtol=1e-7, atol=1e-9):
            raise ModelError(
                f"Your effect {recipe.name} gives another result the second time, compiled. It must depend on its "
                f"parameters alone, and draw no random numbers. This is "
                f"{_describe(example.kind, example.given, example.ego)}"
            )
