"""Sixteen single-precision floats at a time, for the loop over pairs of actors.

The likelihood is a sum of millions of small terms, each of which needs a root and a quotient. Single precision is
ample for them, and more than twice as fast as the doubles of `saomnb.jit.lanes`. Loads and stores are not checked.
"""

import hashlib
import math
import operator
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.containers import BaseTuple
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model
from numpy.typing import NDArray

from saomnb.jit.lanes import _fold

WIDTH = 16
Singles = Annotated[NDArray[np.float32], types.float32[::1]]
Singles2D = Annotated[NDArray[np.float32], types.float32[:, ::1]]

_SINGLES = ir.VectorType(ir.FloatType(), WIDTH)
_INTS = ir.VectorType(ir.IntType(32), WIDTH)
_FUSED = ("contract",)
_SOURCE_DIGEST = hashlib.sha256(Path(__file__).read_bytes()).hexdigest()


def padded(length: Any) -> Any:
    return -(-length // WIDTH) * WIDTH


def aligned_singles(n_rows: int, n_columns: int) -> Singles2D:
    """Zeros that start on a cache line and share none with another thread's."""
    memory = np.zeros(n_rows * n_columns + 3 * WIDTH, np.float32)
    return memory[WIDTH + -memory.ctypes.data % 64 // 4 :][: n_rows * n_columns].reshape(n_rows, n_columns)


class _VectorType(types.Type):  # type: ignore[misc]
    pass


_vector = _VectorType("singles")
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _SINGLES))


def _operation(define: Callable[..., Any]) -> Any:
    """An intrinsic that the cache can fingerprint: it reads `py_func`, which here stands for this file's text."""
    operation = intrinsic(define)
    operation.py_func = (define.__name__, _SOURCE_DIGEST)
    return operation


def _as_vectors(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """The arguments, with each plain number repeated in all lanes."""
    vectors = []
    for kind, value in zip(signature.args, values, strict=True):
        if kind != _vector:
            single = context.cast(builder, value, kind, types.float32)
            first = builder.insert_element(_SINGLES(ir.Undefined), single, ir.IntType(32)(0))
            value = builder.shuffle_vector(first, first, _INTS([0] * WIDTH))
        vectors.append(value)
    return vectors


def _lanewise(compute: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, signature, values: compute(
        builder, *_as_vectors(context, builder, signature, values)
    )


def _define_arithmetic(symbols: tuple[Any, Any], instruction: str) -> None:
    class Template(AbstractTemplate):  # type: ignore[misc]
        def generic(self, arguments: Any, _: Any) -> Any:
            return _vector(*arguments) if _vector in arguments else None

    generate = _lanewise(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=_FUSED))
    for symbol in symbols:
        infer_global(symbol)(Template)
        for kinds in ((_vector, _vector), (_vector, types.Number), (types.Number, _vector)):
            lower_builtin(symbol, *kinds)(generate)


_define_arithmetic((operator.add, operator.iadd), "fadd")
_define_arithmetic((operator.sub, operator.isub), "fsub")
_define_arithmetic((operator.mul, operator.imul), "fmul")
_define_arithmetic((operator.truediv, operator.itruediv), "fdiv")


def _pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """To the lanes that start at an index of a contiguous array: the first two arguments."""
    kind, index_kind = signature.args[:2]
    array = context.make_array(kind)(context, builder, values[0])
    indices = cgutils.unpack_tuple(builder, values[1]) if isinstance(index_kind, BaseTuple) else [values[1]]
    item = cgutils.get_item_pointer(context, builder, kind, array, indices)
    return builder.bitcast(item, ir.VectorType(context.get_data_type(kind.dtype), WIDTH).as_pointer())


@_operation
def load(typing_context: Any, array: Any, index: Any) -> Any:
    """From an array of singles or of bytes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = builder.load(_pointer(context, builder, signature, values), align=1)
        return builder.uitofp(lanes, _SINGLES) if array.dtype == types.uint8 else lanes

    return _vector(array, index), generate


@_operation
def add_to(typing_context: Any, array: Any, index: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = _pointer(context, builder, signature, values)
        builder.store(builder.fadd(builder.load(pointer, align=1), values[2], flags=_FUSED), pointer, align=1)

    return types.none(array, index, _vector), generate


@_operation
def store(typing_context: Any, array: Any, index: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _pointer(context, builder, signature, values), align=1)

    return types.none(array, index, _vector), generate


@_operation
def repeat(typing_context: Any, number: Any) -> Any:
    return _vector(number), _lanewise(lambda _, lanes: lanes)


@_operation
def total(typing_context: Any, lanes: Any) -> Any:
    return types.float32(_vector), _lanewise(lambda builder, x: _fold(builder, x, builder.fadd))


@_operation
def at_most(typing_context: Any, lanes: Any, limit: Any) -> Any:
    return _vector(lanes, limit), _lanewise(lambda builder, x, y: builder.select(builder.fcmp_ordered(">", x, y), y, x))


@_operation
def at_least(typing_context: Any, lanes: Any, limit: Any) -> Any:
    return _vector(lanes, limit), _lanewise(lambda builder, x, y: builder.select(builder.fcmp_ordered("<", x, y), y, x))


@_operation
def sqrt(typing_context: Any, lanes: Any) -> Any:
    def compute(builder: Any, x: Any) -> Any:
        prototype = ir.FunctionType(_SINGLES, [_SINGLES])
        return builder.call(cgutils.get_or_insert_function(builder.module, prototype, f"llvm.sqrt.v{WIDTH}f32"), [x])

    return _vector(_vector), _lanewise(compute)


@_operation
def exp(typing_context: Any, lanes: Any) -> Any:
    """For arguments between -80 and 80, to about the precision of the argument itself."""

    def compute(builder: Any, x: Any) -> Any:
        def all_of(value: float) -> Any:
            return _SINGLES([value] * WIDTH)

        def fused(a: Any, b: Any, c: float | Any) -> Any:
            return builder.fadd(builder.fmul(a, b, flags=_FUSED), c, flags=_FUSED)

        # The sum has no room for a fraction, so its last bits are the nearest whole power of two.
        shifter = all_of(1.5 * 2.0**23)
        shifted = fused(x, all_of(math.log2(math.e)), shifter)
        remainder = fused(builder.fsub(shifter, shifted), all_of(math.log(2)), x)
        result = all_of(1 / 720)
        for coefficient in (1 / 120, 1 / 24, 1 / 6, 1 / 2, 1.0, 1.0):
            result = fused(result, remainder, all_of(coefficient))
        power = builder.shl(builder.bitcast(shifted, _INTS), _INTS([23] * WIDTH))
        return builder.bitcast(builder.add(power, builder.bitcast(result, _INTS)), _SINGLES)

    return _vector(_vector), _lanewise(compute)
