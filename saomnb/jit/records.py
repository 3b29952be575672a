"""Records: structures of arrays that Python builds and compiled code receives as a single pointer.

numba passes a NamedTuple by value, at seven or more machine words for each array in it, on every call. A
record is one word, and a field costs a load only where it is read. Fields cannot be rebound; the arrays that
they name can be written.

The pointer leads to a row of 64-bit words. A number takes one word, and a record one for its address. An array takes
its address and then its shape. A list of records is the address of a table: their number, then their addresses.
"""

import functools
import hashlib
import operator
import struct
import typing
from collections.abc import Callable
from typing import Annotated, ClassVar, NamedTuple, Self, dataclass_transform

import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import NDArray

from saomnb.jit import internals
from saomnb.jit.internals import WORD, Emitter, Operand, PrimitiveType, operation, primitive

# The arrays that a record can hold. All are contiguous.
Bytes = Annotated[NDArray[np.uint8], types.uint8[::1]]
Bytes2D = Annotated[NDArray[np.uint8], types.uint8[:, ::1]]
Ints = Annotated[NDArray[np.int64], types.int64[::1]]
Ints2D = Annotated[NDArray[np.int64], types.int64[:, ::1]]
Floats = Annotated[NDArray[np.float64], types.float64[::1]]
Floats2D = Annotated[NDArray[np.float64], types.float64[:, ::1]]
Floats3D = Annotated[NDArray[np.float64], types.float64[:, :, ::1]]
Singles = Annotated[NDArray[np.float32], types.float32[::1]]
Singles2D = Annotated[NDArray[np.float32], types.float32[:, ::1]]
Words = Annotated[NDArray[np.uint64], types.uint64[::1]]
Indices2D = Annotated[NDArray[np.uint16], types.uint16[:, ::1]]

_NUMBER_TYPES: dict[object, types.Type] = {int: types.int64, bool: types.int64, float: types.float64}


class _Field(NamedTuple):
    name: str
    kind: types.Type
    offset: int  # in words


@primitive
class RecordType(PrimitiveType):
    """The numba type of one class of records."""

    llvm_type = WORD.as_pointer()

    def __init__(self, name: str, fields: list[_Field]) -> None:
        self.fields = {field.name: field for field in fields}
        # The layout is in the name, hence in the cache key of every function that takes the record.
        layout = hashlib.sha256(repr([(field.name, str(field.kind)) for field in fields]).encode())
        super().__init__(f"{name}_{layout.hexdigest()[:12]}")


@primitive
class _RecordListType(PrimitiveType):
    llvm_type = WORD.as_pointer()

    def __init__(self, item: RecordType) -> None:
        self.item = item
        super().__init__(f"list({item})")


@dataclass_transform(kw_only_default=True, frozen_default=True)
class Record:
    """Subclass with annotated fields: int, bool, float, the arrays above, a record or a list of records."""

    numba_type: ClassVar[RecordType]

    def __init_subclass__(cls) -> None:
        fields = []
        offset = 0
        for name, annotation in typing.get_type_hints(cls, include_extras=True).items():
            if typing.get_origin(annotation) is not ClassVar:
                kind = _field_type(annotation)
                fields.append(_Field(name, kind, offset))
                offset += 1 + kind.ndim if isinstance(kind, types.Array) else 1
        cls.numba_type = RecordType(cls.__name__, fields)
        internals.set_type_of_instances(cls, cls.numba_type)

    def __init__(self, **values: object) -> None:
        unknown = values.keys() - self.numba_type.fields.keys()
        if unknown:
            raise TypeError(f"{type(self).__name__} has no field {unknown}")
        state = vars(self)  # since attributes cannot be set
        state.update(values)

        words: list[int] = []
        tables = []
        for name, kind, _ in self.numba_type.fields.values():
            value = getattr(self, name)
            if kind is types.int64:
                words.append(operator.index(value))
            elif kind is types.float64:
                words += struct.unpack("q", struct.pack("d", value))
            elif isinstance(kind, RecordType):
                words.append(_record_address(value, kind))
            elif isinstance(kind, _RecordListType):
                state[name] = tuple(value)
                addresses = [_record_address(item, kind.item) for item in value]
                tables.append(np.array([len(addresses), *addresses], np.int64))
                words.append(tables[-1].ctypes.data)
            elif value.dtype == _dtype(kind) and value.ndim == kind.ndim and value.flags.c_contiguous:
                words += [value.ctypes.data, *value.shape]
            else:
                raise TypeError(f"{type(self).__name__}.{name} must be an {kind}")

        memory = np.array(words, np.int64)
        state["_memory"] = [memory, *tables]  # must live as long as the record
        state["_address"] = memory.ctypes.data

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A record's fields cannot be rebound")

    def _fields(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in self.numba_type.fields}

    def replace(self, **changes: object) -> Self:
        """A record with these fields changed, which shares the arrays of the others."""
        return type(self)(**self._fields() | changes)

    def __reduce__(self) -> tuple[Callable[[], Self], tuple[()]]:
        # A copy must point at its own arrays, so it is built anew.
        return functools.partial(type(self), **self._fields()), ()


def _field_type(annotation: object) -> types.Type:
    if typing.get_origin(annotation) is Annotated:
        return typing.get_args(annotation)[1]
    if typing.get_origin(annotation) is list:
        return _RecordListType(typing.get_args(annotation)[0].numba_type)
    if isinstance(annotation, type) and issubclass(annotation, Record):
        return annotation.numba_type
    return _NUMBER_TYPES[annotation]


@functools.cache
def _dtype(kind: types.Array) -> np.dtype[np.generic]:
    return np.dtype(str(kind.dtype))


def _record_address(record: Record, kind: RecordType) -> int:
    if record.numba_type is not kind:
        raise TypeError(f"Expected a {kind}, not a {record.numba_type}")
    return int(vars(record)["_address"])


class Lists(Record):
    """For each actor a list of indices: `lists[actor]` is an array view, in compiled code too."""

    items: Indices2D
    lengths: Ints

    def __getitem__(self, actor: int) -> NDArray[np.uint16]:
        return self.items[actor, : self.lengths[actor]]


# What follows teaches compiled code to read records.

_LIST_VIEW = types.uint16[::1]


def _load_word(emit: Emitter, words: Operand, offset: int | ir.Value, llvm_type: ir.Type = WORD) -> ir.Value:
    builder = emit.builder
    pointer = builder.gep(words.value, [WORD(offset) if isinstance(offset, int) else offset])
    value = builder.load(builder.bitcast(pointer, llvm_type.as_pointer()))
    # Tells LLVM that writing to an array never changes a field, so loops still vectorize.
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _type_of_field(record: RecordType, name: str) -> types.Type | None:
    return record.fields[name].kind if name in record.fields else None


def _get_field(emit: Emitter, record: Operand, name: str) -> ir.Value:
    _, kind, offset = record.kind.fields[name]
    if not isinstance(kind, types.Array):
        return _load_word(emit, record, offset, emit.llvm_type(kind))
    data = _load_word(emit, record, offset, emit.llvm_type(kind.dtype).as_pointer())
    shape = [_load_word(emit, record, offset + 1 + axis) for axis in range(kind.ndim)]
    return emit.view(kind, data, shape)


def _type_of_length(container: types.Type) -> types.Type | None:
    return types.int64 if isinstance(container, _RecordListType) else None


def _get_length(emit: Emitter, table: Operand) -> ir.Value:
    return _load_word(emit, table, 0)


def _type_of_item(container: types.Type, index: types.Type) -> types.Type | None:
    if not isinstance(index, types.Integer):
        return None
    if isinstance(container, _RecordListType):
        return container.item
    return _LIST_VIEW if container == Lists.numba_type else None


def _get_item(emit: Emitter, container: Operand, index: Operand) -> ir.Value:
    get = _get_record if isinstance(container.kind, _RecordListType) else _get_list
    return get(emit, container, emit.index(index))


def _get_record(emit: Emitter, table: Operand, index: ir.Value) -> ir.Value:
    emit.check_bounds(index, _get_length(emit, table))
    return _load_word(emit, table, emit.builder.add(index, WORD(1)), WORD.as_pointer())


def _get_list(emit: Emitter, lists: Operand, actor: ir.Value) -> ir.Value:
    builder = emit.builder
    items_offset = Lists.numba_type.fields["items"].offset
    lengths_offset = Lists.numba_type.fields["lengths"].offset
    n_rows = _load_word(emit, lists, items_offset + 1)
    width = _load_word(emit, lists, items_offset + 2)
    emit.check_bounds(actor, n_rows)

    items = _load_word(emit, lists, items_offset, ir.IntType(16).as_pointer())
    lengths = _load_word(emit, lists, lengths_offset, WORD.as_pointer())
    first_item = builder.gep(items, [builder.mul(actor, width)])
    length = builder.load(builder.gep(lengths, [actor]))
    return emit.view(_LIST_VIEW, first_item, [length])


internals.pass_as_pointer(RecordType, attribute="_address")
internals.define_attributes(RecordType, _type_of_field, _get_field)
internals.define_builtin(len, [(_RecordListType,)], _type_of_length, _get_length)
internals.define_builtin(
    operator.getitem, [(_RecordListType, types.Integer), (RecordType, types.Integer)], _type_of_item, _get_item
)


@operation(np.ndarray, lambda matrix, row, length: matrix.copy(ndim=1))
def row_start(emit: Emitter, matrix: Operand, row: Operand, length: Operand) -> ir.Value:
    """`matrix[row, :length]` without the cost of general slicing."""
    n_rows, width = emit.shape(matrix)
    emit.check_bounds(emit.index(row), n_rows)
    emit.check_bounds(emit.index(length), emit.builder.add(width, WORD(1)))
    first_item = emit.builder.gep(emit.data(matrix), [emit.builder.mul(emit.index(row), width)])
    return emit.view(matrix.kind.copy(ndim=1), first_item, [emit.index(length)])
