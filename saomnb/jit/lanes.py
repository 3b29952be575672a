"""Thirty-two floats at a time, for the loops that every ministep runs.

LLVM's own vectorizer adds overlap checks and remainder loops that cost more than the work on a row of fifty.
It maps these lanes onto whatever the CPU has (AVX-512, AVX2, NEON), with the same order of additions on all.
Loads and stores are not checked: give them arrays whose length is `padded`.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.containers import Tuple
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

WIDTH = 32
_FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)
_INTS = ir.VectorType(ir.IntType(64), WIDTH)
_BYTES = ir.VectorType(ir.IntType(8), WIDTH)
_INDEX = ir.IntType(32)
_LOWEST_EXPONENT = -700.0


def padded(length: int) -> int:
    return -(-length // WIDTH) * WIDTH


def aligned_zeros(*shape: int) -> np.ndarray[Any, np.dtype[np.float64]]:
    """Floats that start on a cache line and share none with another array, hence with another thread."""
    size = math.prod(shape)
    memory = np.zeros(size + 24)
    start = 8 + -memory.ctypes.data % 64 // 8
    return memory[start : start + size].reshape(shape)


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_lanes = _LanesType("lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _FLOATS)


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INDEX, len(order))(order))


def _spread(builder: Any, value: Any) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    vector = ir.VectorType(value.type, WIDTH)(ir.Undefined)
    return _shuffle(builder, builder.insert_element(vector, value, _INDEX(0)), [0] * WIDTH)


def _constant(value: float) -> Any:
    return _FLOATS([value] * WIDTH)


def _multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    prototype = ir.FunctionType(_FLOATS, [_FLOATS] * 3)
    function = cgutils.get_or_insert_function(builder.module, prototype, f"llvm.fmuladd.v{WIDTH}f64")
    return builder.call(function, [a, b, c])


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _fold(builder: Any, vector: Any, combine: Callable[[Any, Any], Any]) -> Any:
    while (half := vector.type.count // 2) > 0:
        lanes = list(range(2 * half))
        vector = combine(_shuffle(builder, vector, lanes[:half]), _shuffle(builder, vector, lanes[half:]))
    return builder.extract_element(vector, _INDEX(0))


def _define_operator(function: Any, instruction: str) -> None:
    @infer_global(function)
    class Typing(AbstractTemplate):  # type: ignore[misc]
        def generic(self, arguments: Any, _: Any) -> Any:
            if _lanes not in arguments:
                return None
            return _lanes(*(kind if kind == _lanes else types.float64 for kind in arguments))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*(_spread(builder, value) for value in values))

    for pair in ((_lanes, _lanes), (_lanes, types.float64), (types.float64, _lanes)):
        lower_builtin(function, *pair)(generate)


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")


def _pointer(context: Any, builder: Any, signature: Any, values: Any, vector: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), vector.as_pointer())


@intrinsic
def spread(typing_context: Any, value: Any) -> Any:
    """The same number in every lane."""
    return _lanes(types.float64), lambda _, builder, __, values: _spread(builder, values[0])


@intrinsic
def load(typing_context: Any, array: Any, at: Any) -> Any:
    """Floats or bytes from flat position `at` of a contiguous array."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if array.dtype == types.float64:
            return builder.load(_pointer(context, builder, signature, values, _FLOATS), align=8)
        small = builder.load(_pointer(context, builder, signature, values, _BYTES), align=1)
        return builder.sitofp(builder.zext(small, ir.VectorType(_INDEX, WIDTH)), _FLOATS)

    return _lanes(array, types.int64), generate


@intrinsic
def store(typing_context: Any, array: Any, at: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _pointer(context, builder, signature, values, _FLOATS), align=8)
        return context.get_dummy_value()

    return types.none(array, types.int64, _lanes), generate


@intrinsic
def where_odd(typing_context: Any, flags: Any, at: Any, odd: Any, even: Any) -> Any:
    """The number `odd` where the byte of `flags` has its lowest bit set, else the lane of `even`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        small = builder.load(_pointer(context, builder, signature, values, _BYTES), align=1)
        is_odd = builder.trunc(small, ir.VectorType(ir.IntType(1), WIDTH))
        return builder.select(is_odd, _spread(builder, values[2]), values[3])

    return _lanes(flags, types.int64, types.float64, _lanes), generate


@intrinsic
def multiply_add(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    return _lanes(_lanes, _lanes, _lanes), lambda _, builder, __, values: _multiply_add(builder, *values)


@intrinsic
def larger(typing_context: Any, a: Any, b: Any) -> Any:
    return _lanes(_lanes, _lanes), lambda _, builder, __, values: _larger(builder, *values)


@intrinsic
def largest(typing_context: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _fold(builder, values[0], lambda a, b: _larger(builder, a, b))

    return types.float64(_lanes), generate


@intrinsic
def total(typing_context: Any, lanes: Any) -> Any:
    return types.float64(_lanes), lambda _, builder, __, values: _fold(builder, values[0], builder.fadd)


@intrinsic
def count_running_sums_up_to(typing_context: Any, lanes: Any, limit: Any) -> Any:
    """How many of the lanes' running sums are at most `limit`, and the last of those. No branch to mispredict."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sums, zeros = values[0], _constant(0.0)
        for distance in (1 << power for power in range(WIDTH.bit_length() - 1)):
            order = ir.VectorType(_INDEX, WIDTH)([WIDTH + lane - distance for lane in range(WIDTH)])
            sums = builder.fadd(sums, builder.shuffle_vector(zeros, sums, order))
        is_below = builder.fcmp_ordered("<=", sums, _spread(builder, values[1]))
        count = builder.zext(builder.ctpop(builder.bitcast(is_below, ir.IntType(WIDTH))), ir.IntType(64))
        last = _fold(builder, builder.select(is_below, sums, zeros), lambda a, b: _larger(builder, a, b))
        return context.make_tuple(builder, signature.return_type, [count, last])

    return Tuple([types.int64, types.float64])(_lanes, types.float64), generate


@intrinsic
def exp(typing_context: Any, lanes: Any) -> Any:
    """exp(x) for x below 700, to a relative 1e-11; exactly 0 below -700."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (x,) = values
        # Adding 1.5 * 2**52 rounds to a whole power of two, and leaves that power in the low bits.
        rounder = _constant(1.5 * 2.0**52)
        rounded = _multiply_add(builder, x, _constant(1 / math.log(2)), rounder)
        rest = _multiply_add(builder, builder.fsub(rounded, rounder), _constant(-math.log(2)), x)
        series = _constant(1 / math.factorial(9))
        for degree in range(8, -1, -1):
            series = _multiply_add(builder, series, rest, _constant(1 / math.factorial(degree)))
        exponent = builder.shl(builder.bitcast(rounded, _INTS), _INTS([52] * WIDTH))
        result = builder.bitcast(builder.add(builder.bitcast(series, _INTS), exponent), _FLOATS)
        return builder.select(builder.fcmp_ordered("<", x, _constant(_LOWEST_EXPONENT)), _constant(0.0), result)

    return _lanes(_lanes), generate
