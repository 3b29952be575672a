"""Data that is in memory: DataFrames, arrays, graphs, and lists or dicts of them."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Protocol, TypeGuard

import numpy as np
import pandas as pd

from saomnb.core.errors import DataError
from saomnb.data.tables import RawArray, is_numeric, is_sparse, unmasked
from saomnb.reading import limits
from saomnb.reading.contents.grid import Grid, from_frame
from saomnb.reading.contents.raw_ties import RawTies, from_matrix
from saomnb.reading.formats.graphs import is_graph, read_graph
from saomnb.reading.part import Content, FilePart

_R_INTEGER_NA = -(2**31)


class _AnyArray(Protocol):
    """An array of numpy, or one with labels from xarray, as which R's arrays arrive."""

    shape: tuple[int, ...]
    size: int

    def __iter__(self) -> Iterator[object]: ...
    def __getitem__(self, places: tuple[slice, slice, int], /) -> object: ...


def _is_array(data: object, *n_dimensions: int) -> TypeGuard[_AnyArray]:
    return getattr(data, "ndim", 0) in n_dimensions


def read_object(data: object, part: FilePart, from_r: bool = False) -> Content:
    limits.check_count(len(part.path), limits.MAX_DEPTH, "levels of lists inside lists")
    if is_graph(data):
        return read_graph(data, part)
    if is_sparse(data):
        return from_matrix(data)
    if isinstance(data, pd.Series | pd.Categorical | pd.Index):
        return from_frame(pd.Series(data).to_frame(getattr(data, "name", None) or 0))
    if isinstance(data, pd.DataFrame):
        return from_frame(data)
    if _is_array(data, 3):
        data = _waves_of(data, from_r)
    if isinstance(data, list):
        limits.check_count(len(data), limits.MAX_PARTS, "items")
        data = dict(enumerate(data, 1))
    if isinstance(data, Mapping):
        return [part.inner(str(name), partial(read_object, item, from_r=from_r)) for name, item in data.items()]
    if _is_array(data, 1, 2):
        return _read_array(data, part, from_r)
    raise DataError(
        f"Data of the type {type(data).__name__} cannot be read. Give a file name, a table, a matrix or a graph. "
        "In R, convert it with as.matrix() or as.data.frame()."
    )


def _waves_of(array: _AnyArray, from_r: bool) -> list[object]:
    """R has the waves last, and so has an array whose first two sides are the long ones."""
    first, second, last = array.shape
    if from_r or first == second > last:
        return [array[:, :, wave] for wave in range(last)]
    limits.check_count(first, limits.MAX_PARTS, "items")
    return list(array)


def _read_array(array: _AnyArray, part: FilePart, from_r: bool) -> Grid | RawTies:
    limits.check_cells(array.size, 1)
    coordinates = getattr(array, "coords", {})
    labels = [coordinates[axis].values if axis in coordinates else None for axis in getattr(array, "dims", ())]
    cells: RawArray = np.asarray(unmasked(array) if isinstance(array, np.ma.MaskedArray) else array)
    if from_r and cells.dtype.kind == "i":
        cells = np.where(cells == _R_INTEGER_NA, np.nan, cells)
    is_square = cells.ndim == 2 and cells.shape[0] == cells.shape[1]
    if is_square and is_numeric(cells) and not labels and part.options.shape in (None, "matrix"):
        return from_matrix(cells)
    return from_frame(pd.DataFrame(cells, *labels))
