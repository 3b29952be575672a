"""Vector arithmetic for the hot loops: 32 doubles or 16 singles at a time, one in each lane.

LLVM's own vectorizer adds overlap checks and remainder loops that cost more than the work on a row of fifty.
It maps these lanes onto whatever the CPU has (AVX-512, AVX2, NEON), with the same order of additions on all.

A ministep works in doubles. The latent space likelihood is a sum of millions of small terms, each of which needs a
root and a quotient: singles are ample for them, and more than twice as fast.

Lanes come from `doubles`, `singles` and the loads; all else follows the precision of its arguments. `+`, `-`, `*` and
`/` work between lanes, and with a plain number. The operations exist in compiled code only, where they are called
without their first argument. Loads and stores are not checked: give them arrays whose length is `padded`.
"""

import math
import operator
from collections.abc import Callable
from types import NoneType
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import NDArray

from saomnb.jit.internals import WORD, Emitter, Operand, PrimitiveType, define_builtin, operation, primitive

N_DOUBLES = 32
N_SINGLES = 16

_CACHE_LINE = 64  # bytes
_LOWEST_EXPONENT = -700.0  # a little below it, the power of two in `exp` would underflow
_INT32 = ir.IntType(32)

Float = TypeVar("Float", np.float32, np.float64)


def padded(length: int, n_lanes: int) -> int:
    """The length, rounded up to whole vectors."""
    return -(-length // n_lanes) * n_lanes


def aligned_zeros(*shape: int) -> NDArray[np.float64]:
    """Zeros that start on a cache line and share none with another array, hence with another thread."""
    return _aligned(shape, np.float64)


def aligned_singles(*shape: int) -> NDArray[np.float32]:
    """Like `aligned_zeros`, in single precision."""
    return _aligned(shape, np.float32)


def _aligned(shape: tuple[int, ...], dtype: type[Float]) -> NDArray[Float]:
    size = math.prod(shape)
    itemsize = np.dtype(dtype).itemsize
    n_per_line = _CACHE_LINE // itemsize
    memory = np.zeros(size + 3 * n_per_line, dtype)  # a spare line at each end, and one to shift by
    start = n_per_line + (-memory.ctypes.data % _CACHE_LINE) // itemsize
    return memory[start : start + size].reshape(shape)


class Lanes:
    """A vector in compiled code, for annotations."""

    if TYPE_CHECKING:

        def __add__(self, other: "Lanes | float") -> "Lanes": ...
        def __radd__(self, other: float) -> "Lanes": ...
        def __sub__(self, other: "Lanes | float") -> "Lanes": ...
        def __rsub__(self, other: float) -> "Lanes": ...
        def __mul__(self, other: "Lanes | float") -> "Lanes": ...
        def __rmul__(self, other: float) -> "Lanes": ...
        def __truediv__(self, other: "Lanes | float") -> "Lanes": ...
        def __rtruediv__(self, other: float) -> "Lanes": ...


@primitive
class _LanesType(PrimitiveType):
    def __init__(self, number: types.Float, n_lanes: int, flags: tuple[str, ...]) -> None:
        self.number = number
        self.n_lanes = n_lanes
        self.flags = flags  # LLVM's, for each addition, multiplication and so on
        super().__init__(f"lanes({n_lanes} x {number})")

    @property
    def llvm_type(self) -> ir.VectorType:
        return ir.VectorType(ir.DoubleType() if self.number == types.float64 else ir.FloatType(), self.n_lanes)

    def constant(self, value: float) -> ir.Constant:
        return self.llvm_type([value] * self.n_lanes)


_DOUBLES = _LanesType(types.float64, N_DOUBLES, flags=())
_SINGLES = _LanesType(types.float32, N_SINGLES, flags=("contract",))  # a product and a sum may be fused
_LANES_OF = {types.float64: _DOUBLES, types.float32: _SINGLES}


# Pieces of generated code


def _precision(*kinds: types.Type) -> _LanesType | None:
    """The one type of lanes among these types."""
    found = {kind for kind in kinds if isinstance(kind, _LanesType)}
    return found.pop() if len(found) == 1 else None


def _shuffle(emit: Emitter, first: ir.Value, second: ir.Value, order: list[int]) -> ir.Value:
    """The lanes of both vectors, numbered through, in this order."""
    return emit.builder.shuffle_vector(first, second, ir.VectorType(_INT32, len(order))(order))


def _as_lanes(emit: Emitter, operand: Operand, kind: _LanesType) -> ir.Value:
    if operand.kind == kind:
        return operand.value
    vector = emit.builder.insert_element(kind.llvm_type(ir.Undefined), emit.cast(operand, kind.number), _INT32(0))
    return _shuffle(emit, vector, vector, [0] * kind.n_lanes)


def _matched(emit: Emitter, *operands: Operand) -> tuple[_LanesType, list[ir.Value]]:
    """The operands' precision, and their values with each plain number repeated in all lanes."""
    kind = _precision(*(operand.kind for operand in operands))
    assert kind is not None
    return kind, [_as_lanes(emit, operand, kind) for operand in operands]


def _pointer(emit: Emitter, array: Operand, index: Operand, n_lanes: int) -> ir.Value:
    vector_type = ir.VectorType(emit.llvm_type(array.kind.dtype), n_lanes)
    return emit.builder.bitcast(emit.item_pointer(array, index), vector_type.as_pointer())


def _alignment(array: Operand) -> int:
    return array.kind.dtype.bitwidth // 8


def _load(emit: Emitter, array: Operand, index: Operand, n_lanes: int) -> ir.Value:
    return emit.builder.load(_pointer(emit, array, index, n_lanes), align=_alignment(array))


def _load_bytes(emit: Emitter, array: Operand, index: Operand, kind: _LanesType) -> ir.Value:
    whole_numbers = emit.builder.zext(_load(emit, array, index, kind.n_lanes), ir.VectorType(_INT32, kind.n_lanes))
    return emit.builder.sitofp(whole_numbers, kind.llvm_type)


def _multiply_add(emit: Emitter, kind: _LanesType, first: ir.Value, second: ir.Value, addend: ir.Value) -> ir.Value:
    if kind == _DOUBLES:
        return emit.call_llvm(f"llvm.fmuladd.v{N_DOUBLES}f64", first, second, addend)
    return emit.builder.fadd(emit.builder.fmul(first, second, flags=kind.flags), addend, flags=kind.flags)


def _larger(emit: Emitter, first: ir.Value, second: ir.Value) -> ir.Value:
    return emit.builder.select(emit.builder.fcmp_ordered(">", first, second), first, second)


def _fold(emit: Emitter, vector: ir.Value, combine: Callable[[ir.Value, ir.Value], ir.Value]) -> ir.Value:
    """Combine the lower half with the upper half, until one number is left."""
    while vector.type.count > 1:
        half = vector.type.count // 2
        lower = _shuffle(emit, vector, vector, list(range(half)))
        upper = _shuffle(emit, vector, vector, list(range(half, 2 * half)))
        vector = combine(lower, upper)
    return emit.builder.extract_element(vector, _INT32(0))


def _largest(emit: Emitter, vector: ir.Value) -> ir.Value:
    return _fold(emit, vector, lambda lower, upper: _larger(emit, lower, upper))


# Making lanes, and storing them. An index is a tuple, or a flat position in a contiguous array.


@operation(Lanes, lambda number: _DOUBLES)
def doubles(emit: Emitter, number: Operand) -> ir.Value:
    """The same number in all N_DOUBLES lanes."""
    return _as_lanes(emit, number, _DOUBLES)


@operation(Lanes, lambda number: _SINGLES)
def singles(emit: Emitter, number: Operand) -> ir.Value:
    """The same number in all N_SINGLES lanes."""
    return _as_lanes(emit, number, _SINGLES)


@operation(Lanes, lambda array, index: _LANES_OF.get(array.dtype))
def load(emit: Emitter, array: Operand, index: Operand) -> ir.Value:
    """The doubles or singles of an array from this index on."""
    return _load(emit, array, index, _LANES_OF[array.kind.dtype].n_lanes)


@operation(Lanes, lambda array, index: _DOUBLES if array.dtype == types.uint8 else None)
def bytes_as_doubles(emit: Emitter, array: Operand, index: Operand) -> ir.Value:
    return _load_bytes(emit, array, index, _DOUBLES)


@operation(Lanes, lambda array, index: _SINGLES if array.dtype == types.uint8 else None)
def bytes_as_singles(emit: Emitter, array: Operand, index: Operand) -> ir.Value:
    return _load_bytes(emit, array, index, _SINGLES)


def _if_storable(array: types.Array, index: types.Type, lanes: types.Type) -> types.Type | None:
    return types.none if _LANES_OF.get(array.dtype) == lanes else None


@operation(NoneType, _if_storable)
def store(emit: Emitter, array: Operand, index: Operand, lanes: Operand) -> None:
    emit.builder.store(lanes.value, _pointer(emit, array, index, lanes.kind.n_lanes), align=_alignment(array))


@operation(NoneType, _if_storable)
def add_to(emit: Emitter, array: Operand, index: Operand, lanes: Operand) -> None:
    pointer = _pointer(emit, array, index, lanes.kind.n_lanes)
    earlier = emit.builder.load(pointer, align=_alignment(array))
    sums = emit.builder.fadd(earlier, lanes.value, flags=lanes.kind.flags)
    emit.builder.store(sums, pointer, align=_alignment(array))


# Lane by lane


def _define_arithmetic(instruction: str, *symbols: Callable[..., object]) -> None:
    def generate(emit: Emitter, left: Operand, right: Operand) -> ir.Value:
        kind, values = _matched(emit, left, right)
        return getattr(emit.builder, instruction)(*values, flags=kind.flags)

    cases = [(_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)]
    for symbol in symbols:
        define_builtin(symbol, cases, _precision, generate)


_define_arithmetic("fadd", operator.add, operator.iadd)
_define_arithmetic("fsub", operator.sub, operator.isub)
_define_arithmetic("fmul", operator.mul, operator.imul)
_define_arithmetic("fdiv", operator.truediv, operator.itruediv)


@operation(Lanes, _precision)
def multiply_add(emit: Emitter, first: Operand, second: Operand, addend: Operand) -> ir.Value:
    """first * second + addend, in one step where the CPU can."""
    kind, values = _matched(emit, first, second, addend)
    return _multiply_add(emit, kind, *values)


@operation(Lanes, _precision)
def at_least(emit: Emitter, lanes: Operand, limit: Operand) -> ir.Value:
    _, (values, limits) = _matched(emit, lanes, limit)
    return emit.builder.select(emit.builder.fcmp_ordered("<", values, limits), limits, values)


@operation(Lanes, _precision)
def at_most(emit: Emitter, lanes: Operand, limit: Operand) -> ir.Value:
    _, (values, limits) = _matched(emit, lanes, limit)
    return emit.builder.select(emit.builder.fcmp_ordered(">", values, limits), limits, values)


@operation(Lanes, _precision)
def where_odd(emit: Emitter, flags: Operand, index: Operand, odd: Operand, even: Operand) -> ir.Value:
    """`odd` where the bytes of `flags`, from this index on, have their lowest bit set; elsewhere `even`."""
    kind, choices = _matched(emit, odd, even)
    is_odd = emit.builder.trunc(_load(emit, flags, index, kind.n_lanes), ir.VectorType(ir.IntType(1), kind.n_lanes))
    return emit.builder.select(is_odd, *choices)


@operation(Lanes, _precision)
def sqrt(emit: Emitter, lanes: Operand) -> ir.Value:
    return emit.call_llvm(f"llvm.sqrt.v{lanes.kind.n_lanes}f{lanes.kind.number.bitwidth}", lanes.value)


@operation(Lanes, _precision)
def exp(emit: Emitter, lanes: Operand) -> ir.Value:
    """exp(x) = 2**power * exp(rest), with a whole power, and the Taylor series for the small rest.

    Doubles: for x below 700, to a relative 1e-11; exactly 0 below -700.
    Singles: for x between -80 and 80, to about the precision of x itself.
    """
    builder = emit.builder
    kind, x = lanes
    n_fraction_bits, degree = (52, 9) if kind == _DOUBLES else (23, 6)

    # This sum has no room for a fraction, so its last bits are the nearest whole power.
    rounder = kind.constant(1.5 * 2.0**n_fraction_bits)
    rounded = _multiply_add(emit, kind, x, kind.constant(1 / math.log(2)), rounder)
    rest = _multiply_add(emit, kind, builder.fsub(rounded, rounder), kind.constant(-math.log(2)), x)

    series = kind.constant(1 / math.factorial(degree))
    for order in reversed(range(degree)):
        series = _multiply_add(emit, kind, series, rest, kind.constant(1 / math.factorial(order)))

    # Multiplying by 2**power adds the power to the bits of the exponent.
    bits = ir.VectorType(ir.IntType(kind.number.bitwidth), kind.n_lanes)
    power = builder.shl(builder.bitcast(rounded, bits), bits([n_fraction_bits] * kind.n_lanes))
    result = builder.bitcast(builder.add(builder.bitcast(series, bits), power), kind.llvm_type)
    if kind == _SINGLES:
        return result
    underflows = builder.fcmp_ordered("<", x, kind.constant(_LOWEST_EXPONENT))
    return builder.select(underflows, kind.constant(0.0), result)


# Across the lanes


@operation(float, lambda lanes: lanes.number)
def total(emit: Emitter, lanes: Operand) -> ir.Value:
    return _fold(emit, lanes.value, emit.builder.fadd)


@operation(float, lambda lanes: lanes.number)
def largest(emit: Emitter, lanes: Operand) -> ir.Value:
    return _largest(emit, lanes.value)


def _count_and_number(lanes: _LanesType, limit: types.Type) -> types.Type:
    return types.Tuple([types.int64, lanes.number])


@operation(tuple[int, float], _count_and_number)
def count_running_sums_up_to(emit: Emitter, lanes: Operand, limit: Operand) -> ir.Value:
    """How many of the lanes' running sums are at most `limit`, and the last of those. No branch to mispredict."""
    builder = emit.builder
    kind, (sums, limits) = _matched(emit, lanes, limit)
    zeros = kind.constant(0.0)

    # Adding the vector to itself, moved up by 1, 2, 4, ... lanes, leaves the running sums.
    distance = 1
    while distance < kind.n_lanes:
        moved_up = _shuffle(emit, zeros, sums, [kind.n_lanes + lane - distance for lane in range(kind.n_lanes)])
        sums = builder.fadd(sums, moved_up)
        distance *= 2

    is_within = builder.fcmp_ordered("<=", sums, limits)
    count = builder.zext(builder.ctpop(builder.bitcast(is_within, ir.IntType(kind.n_lanes))), WORD)
    last = _largest(emit, builder.select(is_within, sums, zeros))
    return emit.pack(_count_and_number(kind, limit.kind), [count, last])
