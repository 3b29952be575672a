"""Values to JSON nodes and back. Whatever JSON lacks is an object with one key, which names its type."""

import datetime
import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.extensions import ExtensionArray

from saomnb.core.errors import DataError

if TYPE_CHECKING:
    from saomnb.storage.savable import Savable

Node: TypeAlias = "None | bool | int | float | str | Sequence[Node] | Mapping[str, Node]"

PLAIN_KINDS = "biufUMm"  # the kinds of dtype that .npy holds without pickle
_NULLABLE = {"string", "boolean", "Float32", "Float64"} | {f"{u}Int{n}" for u in ("", "U") for n in (8, 16, 32, 64)}


class NewerFileError(Exception):
    """The file holds something, named by the message, that this release does not know."""


class Encoder:
    """Gathers `objects`, each after those that it refers to, and `arrays`."""

    def __init__(self, savable: type["Savable"]) -> None:
        self.objects: list[Node] = []
        self.arrays: list[NDArray[np.generic]] = []
        self._savable = savable
        # Holding each value keeps its id from being used again.
        self._seen: dict[int, tuple[object, Node]] = {}

    def encode(self, value: object) -> Node:
        if isinstance(value, np.generic) and value.dtype.kind in "biufU":
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return {"float": str(value)}
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if value is pd.NA or value is pd.NaT:
            return None
        if isinstance(value, (self._savable, np.ndarray)):
            if id(value) not in self._seen:
                node = self._array(value) if isinstance(value, np.ndarray) else self._object(value)
                self._seen[id(value)] = value, node
            return self._seen[id(value)][1]
        if isinstance(value, list):
            return self._each(value)
        if isinstance(value, tuple):
            return {"tuple": self._each(value)}
        if isinstance(value, Mapping):
            return {"dict": [self._each(item) for item in value.items()]}
        if isinstance(value, datetime.date):
            return {"time" if isinstance(value, datetime.datetime) else "date": value.isoformat()}
        return self._pandas(value)

    def _each(self, values: Iterable[object]) -> list[Node]:
        return [self.encode(value) for value in values]

    def _object(self, value: "Savable") -> Node:
        fields = {name: self.encode(item) for name, item in value._to_saved().items()}
        self.objects.append({"kind": value._saved_kind, "fields": fields})
        return {"object": len(self.objects) - 1}

    def _array(self, array: NDArray[np.generic]) -> Node:
        if array.dtype.kind not in PLAIN_KINDS:
            return {"cells": {"shape": list(array.shape), "values": self._each(array.ravel().tolist())}}
        self.arrays.append(array)
        return {"array": len(self.arrays) - 1}

    def _column(self, column: pd.Series | pd.Index) -> Node:
        if isinstance(column.dtype, np.dtype):
            return self.encode(column.to_numpy())
        if isinstance(column.dtype, pd.CategoricalDtype):
            parts = {name: self.encode(getattr(column.array, name)) for name in ("codes", "categories", "ordered")}
            return {"categorical": parts}
        name = str(column.dtype)
        return {"column": {"type": name if name in _NULLABLE else None, "values": self._each(column.tolist())}}

    def _pandas(self, value: object) -> Node:
        encode = self.encode
        if isinstance(value, pd.DataFrame):
            values = [self._column(column) for _, column in value.items()]
            return {"frame": {"index": encode(value.index), "columns": encode(value.columns), "values": values}}
        if isinstance(value, pd.Series):
            return {"series": {"index": encode(value.index), "name": encode(value.name), "values": self._column(value)}}
        if isinstance(value, pd.MultiIndex):
            return {"multi_index": {name: self._each(getattr(value, name)) for name in ("levels", "codes", "names")}}
        if isinstance(value, pd.RangeIndex):
            return {"range_index": {name: encode(getattr(value, name)) for name in ("start", "stop", "step", "name")}}
        if isinstance(value, pd.Index):
            return {"index": {"name": encode(value.name), "values": self._column(value)}}
        raise DataError(f"A {type(value).__name__} cannot be saved. Use numbers, text, arrays or pandas tables.")


def _listed(values: object) -> list[Any]:
    """An array or a range in a list's place would be spelled out, at many times its size in the file."""
    if not isinstance(values, list):
        raise ValueError(f"a {type(values).__name__} stands in the place of a list")
    return values


def _check_column(values: object, length: int) -> None:
    # pandas would fill up a column that is too short.
    if not isinstance(values, np.ndarray | ExtensionArray) or values.shape != (length,):
        raise ValueError(f"a column does not have the {length:,} values that its table states")


def _cells(shape: list[int], values: object) -> NDArray[np.generic]:
    cells = _listed(values)
    return np.fromiter(cells, object, len(cells)).reshape(shape)


def _column(type: str | None, values: object) -> ExtensionArray:
    return pd.Series(_listed(values), dtype=type if type in _NULLABLE else None).array


def _series(values: NDArray[np.generic] | ExtensionArray, index: pd.Index, name: Hashable) -> pd.Series:
    _check_column(values, len(index))
    return pd.Series(values, index, values.dtype, name)


def _frame(index: pd.Index, columns: pd.Index, values: object) -> pd.DataFrame:
    if len(_listed(values)) != len(columns):
        raise ValueError(f"a table does not have the {len(columns):,} columns that it states")
    by_position = {}
    for position, column in enumerate(_listed(values)):
        _check_column(column, len(index))
        by_position[position] = pd.Series(column, dtype=column.dtype, copy=False)  # the frame makes the copy
    return pd.DataFrame(by_position, pd.RangeIndex(len(index))).set_axis(index).set_axis(columns, axis=1)


def _multi_index(levels: list[pd.Index], codes: list[NDArray[np.integer]], names: list[Hashable]) -> pd.MultiIndex:
    return pd.MultiIndex(levels=_listed(levels), codes=_listed(codes), names=_listed(names))


BUILDERS: dict[str, Callable[..., object]] = {
    "cells": _cells,
    "column": _column,
    "categorical": lambda codes, categories, ordered: pd.Categorical.from_codes(codes, categories, ordered),
    "frame": _frame,
    "series": _series,
    "multi_index": _multi_index,
    "range_index": lambda start, stop, step, name: pd.RangeIndex(start, stop, step, name=name),
    "index": lambda name, values: pd.Index(values, dtype=values.dtype, name=name, tupleize_cols=False),
}


def decode(node: object, objects: list["Savable"], array: Callable[[int], NDArray[np.generic]]) -> object:
    """Build a value, given the objects built so far and a function that reads an array."""
    if isinstance(node, list):
        return [decode(item, objects, array) for item in node]
    if not isinstance(node, dict):
        return node
    ((tag, content),) = node.items()
    if tag in BUILDERS:
        return BUILDERS[tag](**{name: decode(part, objects, array) for name, part in content.items()})
    simple: dict[str, Callable[[Any], object]] = {
        "float": float,
        "tuple": lambda items: tuple(_listed(items)),
        "dict": lambda pairs: dict(_listed(pairs)),
        "time": pd.Timestamp,
        "date": datetime.date.fromisoformat,
        "array": array,
        "object": objects.__getitem__,
    }
    if tag not in simple:
        raise NewerFileError(f"a value of type {tag!r}")
    return simple[tag](decode(content, objects, array))
