"""Records: structures of arrays that Python builds and compiled code receives as a single pointer.

numba passes a NamedTuple by value, at seven or more machine words for each array in it, on every call. A
record is one word, and a field costs a load only where it is read. Fields cannot be rebound; the arrays that
they name can be written.
"""

import functools
import hashlib
import operator
import struct
import typing
from typing import Annotated, Any, ClassVar, NamedTuple, Self, dataclass_transform

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global
from numba.extending import (
    NativeValue,
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)
from numba.np.arrayobj import populate_array
from numpy.typing import NDArray

Bytes = Annotated[NDArray[np.uint8], types.uint8[::1]]
Bytes2D = Annotated[NDArray[np.uint8], types.uint8[:, ::1]]
Ints = Annotated[NDArray[np.int64], types.int64[::1]]
Ints2D = Annotated[NDArray[np.int64], types.int64[:, ::1]]
Floats = Annotated[NDArray[np.float64], types.float64[::1]]
Floats2D = Annotated[NDArray[np.float64], types.float64[:, ::1]]
Floats3D = Annotated[NDArray[np.float64], types.float64[:, :, ::1]]
Words = Annotated[NDArray[np.uint64], types.uint64[::1]]
Indices2D = Annotated[NDArray[np.uint16], types.uint16[:, ::1]]

_WORD = ir.IntType(64)


class _Field(NamedTuple):
    name: str
    type: Any
    offset: int


class RecordType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, fields: tuple[_Field, ...]) -> None:
        self.fields = {field.name: field for field in fields}
        # The layout is in the name, hence in the cache key of every function that takes the record.
        layout = hashlib.sha256(repr([(field.name, str(field.type)) for field in fields]).encode())
        super().__init__(f"{name}_{layout.hexdigest()[:12]}")


class _RecordListType(types.Type):  # type: ignore[misc]
    def __init__(self, item: RecordType) -> None:
        self.item = item
        super().__init__(f"list({item})")


def _field_type(annotation: Any) -> Any:
    if typing.get_origin(annotation) is Annotated:
        return annotation.__metadata__[0]
    if typing.get_origin(annotation) is list:
        return _RecordListType(typing.get_args(annotation)[0].numba_type)
    return {int: types.int64, bool: types.int64, float: types.float64}.get(annotation) or annotation.numba_type


@functools.cache
def _dtype(array_type: Any) -> np.dtype[Any]:
    return np.dtype(str(array_type.dtype))


def _address(array: NDArray[Any]) -> int:
    return int(array.ctypes.data)


@dataclass_transform(kw_only_default=True, frozen_default=True)
class Record:
    """Subclass with annotated fields: int, bool, float, the arrays above, a record or a list of records."""

    numba_type: ClassVar[RecordType]

    def __init_subclass__(cls) -> None:
        fields, offset = [], 0
        for name, annotation in typing.get_type_hints(cls, include_extras=True).items():
            if typing.get_origin(annotation) is not ClassVar:
                fields.append(_Field(name, _field_type(annotation), offset))
                offset += 1 + getattr(fields[-1].type, "ndim", 0)
        cls.numba_type = cls._numba_type_ = RecordType(cls.__name__, tuple(fields))  # type: ignore[attr-defined]

    def __init__(self, **values: Any) -> None:
        state = self.__dict__
        if unknown := values.keys() - self.numba_type.fields.keys():
            raise TypeError(f"{type(self).__name__} has no field {unknown}")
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
                words.append(_checked(value, kind)._address)
            elif isinstance(kind, _RecordListType):
                state[name] = tuple(value)
                table = [len(value), *(_checked(item, kind.item)._address for item in value)]
                tables.append(np.array(table, np.int64))
                words.append(_address(tables[-1]))
            elif value.dtype == _dtype(kind) and value.ndim == kind.ndim and value.flags.c_contiguous:
                words += [_address(value), *value.shape]
            else:
                raise TypeError(f"{type(self).__name__}.{name} must be an {kind}")
        state["_memory"] = [np.array(words, np.int64), *tables]
        state["_address"] = _address(state["_memory"][0])

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("A record's fields cannot be rebound")

    def _fields(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.numba_type.fields}

    def replace(self, **changes: Any) -> Self:
        return type(self)(**self._fields() | changes)

    def __reduce__(self) -> Any:
        # A copy must point at its own arrays, so it is built anew.
        return functools.partial(type(self), **self._fields()), ()


def _checked(value: Any, kind: RecordType) -> Any:
    if value.numba_type is not kind:
        raise TypeError(f"Expected a {kind}, not a {value.numba_type}")
    return value


class Lists(Record):
    """For each actor a list of indices: `lists[actor]` is an array view, in compiled code too."""

    items: Indices2D
    lengths: Ints

    def __getitem__(self, actor: int) -> NDArray[np.uint16]:
        return self.items[actor, : self.lengths[actor]]


_LIST_VIEW = types.uint16[::1]


@register_model(RecordType)
@register_model(_RecordListType)
class _PointerModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@unbox(RecordType)
def _unbox(kind: Any, record: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(record, "_address")
    pointer = c.builder.inttoptr(c.pyapi.long_as_longlong(address), _WORD.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Attributes(AttributeTemplate):  # type: ignore[misc]
    key = RecordType

    def generic_resolve(self, kind: RecordType, name: str) -> Any:
        return kind.fields[name].type if name in kind.fields else None


def _load(builder: Any, pointer: Any, offset: Any, kind: Any = _WORD) -> Any:
    slot = builder.gep(pointer, [_WORD(offset) if isinstance(offset, int) else offset])
    value = builder.load(builder.bitcast(slot, kind.as_pointer()))
    # Tells LLVM that writing to an array never changes a field, so loops still vectorize.
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def view(context: Any, builder: Any, kind: Any, data: Any, shape: list[Any]) -> Any:
    """A contiguous array over memory that something else owns."""
    array = context.make_array(kind)(context, builder)
    itemsize = _WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    strides = [itemsize]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    populate_array(array, data=data, shape=shape, strides=strides, itemsize=itemsize, meminfo=None)
    return array._getvalue()


@lower_getattr_generic(RecordType)
def _get_field(context: Any, builder: Any, kind: RecordType, pointer: Any, name: str) -> Any:
    _, field_type, offset = kind.fields[name]
    if not isinstance(field_type, types.Array):
        return _load(builder, pointer, offset, context.get_value_type(field_type))
    data = _load(builder, pointer, offset, context.get_data_type(field_type.dtype).as_pointer())
    shape = [_load(builder, pointer, offset + 1 + axis) for axis in range(field_type.ndim)]
    return view(context, builder, field_type, data, shape)


@infer_global(operator.getitem)
class _GetItem(AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, _: Any) -> Any:
        container, index = arguments
        if isinstance(index, types.Integer) and isinstance(container, _RecordListType):
            return container.item(container, types.int64)
        if isinstance(index, types.Integer) and container == Lists.numba_type:
            return _LIST_VIEW(container, types.int64)
        return None


@infer_global(len)
class _Length(AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, _: Any) -> Any:
        return types.int64(*arguments) if isinstance(arguments[0], _RecordListType) else None


@lower_builtin(len, _RecordListType)
def _count_records(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _load(builder, values[0], 0)


@lower_builtin(operator.getitem, _RecordListType, types.int64)
def _get_record(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    table, index = values
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, index, _load(builder, table, 0))
    return _load(builder, table, builder.add(index, _WORD(1)), _WORD.as_pointer())


@lower_builtin(operator.getitem, RecordType, types.int64)
def _get_list(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    lists, actor = values
    items, lengths = (Lists.numba_type.fields[name].offset for name in ("items", "lengths"))
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, actor, _load(builder, lists, items + 1))
    first = builder.mul(actor, _load(builder, lists, items + 2))
    data = builder.gep(_load(builder, lists, items, ir.IntType(16).as_pointer()), [first])
    length = builder.load(builder.gep(_load(builder, lists, lengths, _WORD.as_pointer()), [actor]))
    return view(context, builder, _LIST_VIEW, data, [length])


def _row_start(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    matrix = context.make_array(signature.args[0])(context, builder, values[0])
    n_rows, width = cgutils.unpack_tuple(builder, matrix.shape)
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, values[1], n_rows)
        cgutils.do_boundscheck(context, builder, values[2], builder.add(width, _WORD(1)))
    data = builder.gep(matrix.data, [builder.mul(values[1], width)])
    return view(context, builder, signature.return_type, data, [values[2]])


@intrinsic
def row_start(typing_context: Any, matrix: Any, row: Any, length: Any) -> Any:
    """`matrix[row, :length]` without the cost of general slicing."""
    return matrix.copy(ndim=1)(matrix, types.int64, types.int64), _row_start
