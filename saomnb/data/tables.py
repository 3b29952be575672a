"""Arrays, lists, DataFrames and sparse matrices, brought to one checked form."""

import math
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import TYPE_CHECKING, Protocol, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from saomnb.core.arrays import Floats, Indices
from saomnb.core.errors import DataError
from saomnb.core.memory import require_memory
from saomnb.core.wording import listed
from saomnb.data.messages import LESS_DATA

if TYPE_CHECKING:
    from typing_extensions import TypeIs

MAX_ACTORS = 30_000
MAX_BYTES = 4_000_000_000  # of one array
_MOST_DIMENSIONS = 5  # a list can hold itself

Scalar = TypeVar("Scalar", bound=np.generic)
RawArray = NDArray[np.generic]  # of whatever type the user's cells have
Numbers = NDArray[np.floating | np.integer | np.bool_]


class SparseEntries(Protocol):
    """What is used of scipy's sparse matrices in coordinate form."""

    row: Indices
    col: Indices
    data: RawArray

    def sum_duplicates(self) -> None: ...


class SparseMatrix(Protocol):
    """What is used of scipy's sparse matrices and arrays, which carry no types of their own."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    @property
    def dtype(self) -> np.dtype[np.generic]: ...
    @property
    def nnz(self) -> int: ...
    def toarray(self) -> RawArray: ...
    def tocoo(self, copy: bool = False) -> SparseEntries: ...
    def tocsr(self) -> "SparseMatrix": ...
    def __getitem__(self, places: tuple[Indices, Indices], /) -> RawArray: ...


# What users may give for a variable. A dict is by the actors' IDs.
TableLike = (
    ArrayLike | pd.DataFrame | pd.Series | SparseMatrix | Sequence[object] | Mapping[str, object] | Mapping[int, object]
)


@dataclass(frozen=True)
class LabelledArray:
    """An array or sparse matrix with its labels, if it has any. The cells may be the user's own."""

    cells: RawArray | SparseMatrix
    rows: pd.Index | None = None
    columns: pd.Index | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.cells.shape)


def is_sparse(data: object) -> "TypeIs[SparseMatrix]":
    # Whoever holds a sparse matrix has imported scipy; nobody else should wait for it.
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(data))


def sparse_entries(matrix: SparseMatrix) -> SparseEntries:
    """The cells that a sparse matrix lists, each once."""
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()
    return entries


def is_list(data: object) -> "TypeIs[Sequence[object]]":
    return isinstance(data, Sequence) and not isinstance(data, str | bytes)


def n_dimensions(data: object) -> int:
    """Count dimensions by the first entries, without building an array."""
    depth = 0
    while is_list(data) and depth < _MOST_DIMENSIONS:
        depth += 1
        data = data[0] if len(data) else None
    shape = getattr(data, "shape", ())
    return depth + (len(shape) if isinstance(shape, tuple) else 0)


def shape_of(data: object) -> tuple[int, ...]:
    """The shape of an array of any library; of a list, only its length."""
    return tuple(getattr(data, "shape", None) or ((len(data),) if is_list(data) else ()))


def layers(data: object) -> Sequence[object]:
    """The matrices of a list, or of an array of any library with three dimensions."""
    if is_list(data):
        return data
    if not hasattr(data, "__getitem__"):
        raise DataError(f"Expected an array, a list, a DataFrame or a sparse matrix, not {type(data).__name__}.")
    return [data[place] for place in range(shape_of(data)[0])]


def as_table(data: object) -> LabelledArray:
    """Take in anything with rows, leaving its cells unconverted."""
    if isinstance(data, Mapping) and not is_sparse(data):
        return LabelledArray(as_table(list(data.values())).cells, pd.Index(list(data)))
    if not n_dimensions(data):
        raise DataError(f"Expected an array, a list, a DataFrame or a sparse matrix, not {type(data).__name__}.")
    check_size(shape_of(data))
    if isinstance(data, pd.DataFrame):
        return LabelledArray(data.to_numpy(), data.index, data.columns)
    if isinstance(data, pd.Series):
        return LabelledArray(data.to_numpy(), data.index)
    if is_sparse(data):
        return LabelledArray(data)
    if isinstance(data, np.ma.MaskedArray):
        return LabelledArray(unmasked(data))
    if is_list(data) and any(isinstance(row, pd.Series) for row in data):
        raise DataError(
            "A list of Series would lose their IDs. Join them in one DataFrame, with a row per "
            "actor: pd.concat(series, axis=1)."
        )
    try:
        cells = np.asarray(data)
    except ValueError:
        raise DataError(_ragged(layers(data))) from None
    if cells.dtype.kind in "US":
        # numpy turns the numbers and NaNs of a mixed list into text too.
        cells = np.asarray(data, dtype=object)
    check_size(cells.shape)
    return LabelledArray(cells)


def is_numeric(cells: RawArray) -> "TypeIs[Numbers]":
    return cells.dtype.kind in "biuf"


def unmasked(masked: RawArray) -> RawArray:
    """A plain array, with NaN in place of the masked cells."""
    return np.ma.filled(masked.astype(float if is_numeric(masked) else object), np.nan)


def _ragged(rows: Sequence[object]) -> str:
    lengths = [shape_of(row)[0] if n_dimensions(row) else 1 for row in rows]
    odd = next((place for place, length in enumerate(lengths) if length != lengths[0]), None)
    detail = f": row 1 has {lengths[0]} values and row {odd + 1} has {lengths[odd]}" if odd else ""
    return f"Its rows are not all of one shape{detail}. Fill the gaps with NaN."


def check_size(shape: Sequence[int]) -> None:
    if max(shape) > MAX_ACTORS:
        raise DataError(
            f"Its size is {dimensions(shape)}, and the limit is {MAX_ACTORS:,} actors or columns. "
            "Split the study into groups."
        )


def check_memory(shape: Sequence[int], bytes_per_cell: int, working_bytes: int = 0) -> None:
    """Refuse an array that is too large, before it is allocated. Filling it takes `working_bytes` more."""
    needed = float(np.prod(shape, dtype=float)) * bytes_per_cell
    if needed > MAX_BYTES:
        raise DataError(
            f"Its {dimensions(shape)} values would take {needed / 1e9:.1f} GB, and the limit is "
            f"{MAX_BYTES / 1e9:.0f} GB. Use fewer waves, or split the study into groups."
        )
    require_room(needed + working_bytes, f"Holding its {dimensions(shape)} values")


def require_room(n_bytes: float, what: str) -> None:
    require_memory(n_bytes, what, LESS_DATA, DataError)


def dimensions(shape: Sequence[int]) -> str:
    return " x ".join(f"{size:,}" for size in shape)


def is_number(value: object) -> bool:
    return isinstance(value, Real | Decimal | np.bool_) and not isinstance(value, np.timedelta64)


def as_numbers(cells: RawArray) -> Numbers:
    """Give cells a numeric type, with NaN for None and pandas' NA. Numeric cells are not copied."""
    if is_numeric(cells):
        return cells
    if cells.dtype.kind != "O":
        raise DataError(f"It holds values of type {cells.dtype}. Convert them to plain numbers.")
    present = ~pd.isna(cells)
    values = cells[present]
    one_of_each_type = {type(value): value for value in values}
    wrong = {kind for kind, value in one_of_each_type.items() if not is_number(value)}
    if wrong:
        examples = {repr(value): value for value in values if type(value) in wrong}
        raise DataError(
            f"It holds values that are not numbers: {listed(examples.values())}. Recode them as "
            "numbers, with NaN for missing. A column of IDs belongs in a DataFrame's index."
        )
    numbers = np.full(cells.shape, np.nan)
    try:
        numbers[present] = values
    except OverflowError:
        raise DataError("It holds a number too large to store. Rescale it.") from None
    return numbers


def as_floats(cells: RawArray | SparseMatrix) -> Floats:
    """Copy dense or sparse cells into floats that are finite or NaN."""
    working_bytes_per_cell = 1 + (cells.dtype.itemsize if is_sparse(cells) else 0)  # a mask, and the dense form
    check_memory(cells.shape, 8, working_bytes_per_cell * math.prod(cells.shape))
    dense = cells.toarray() if is_sparse(cells) else cells
    floats = np.array(as_numbers(dense), dtype=np.float64, order="C")
    infinite = np.isinf(floats)
    if infinite.any():
        row = np.unravel_index(infinite.argmax(), floats.shape)[0]
        raise DataError(f"Row {row + 1} has an infinite value. Use NaN for a missing value.")
    return floats


def read_only(array: NDArray[Scalar]) -> NDArray[Scalar]:
    array.setflags(write=False)
    return array
