"""Check behaviors, covariates and composition, and put them in the order of the actors."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from saomnb.core.arrays import Floats, Indices
from saomnb.core.errors import DataError
from saomnb.core.wording import counted, listed, shown
from saomnb.data.ids import has_ids, id_key, match, match_actors, match_square, same_ids
from saomnb.data.messages import about, warn
from saomnb.data.tables import (
    LabelledArray,
    RawArray,
    SparseMatrix,
    as_floats,
    as_table,
    check_memory,
    dimensions,
    is_list,
    is_number,
    is_sparse,
    layers,
    n_dimensions,
    read_only,
)
from saomnb.data.waves import as_matrix, reordered

Labels = tuple[str, ...]
Spans = tuple[tuple[float, float], ...]

_ID_HEADERS = {"id", "ids", "actor", "actor_id", "name", "unnamed: 0"}
_MISSING_WORDS = {"na", "n/a", "nan", "null", "."}
_MAX_BEHAVIOR = 1_000_000  # far beyond what steps of 1 can cover


class Coded(NamedTuple):
    """A covariate as numbers. If it was text, they are the codes 0, 1, 2, ... of its labels."""

    values: Floats
    labels: Labels | None


def actor_table(data: object) -> LabelledArray:
    """Take in a variable with a row per actor, or per column of a two-mode network."""
    table = as_table(data)
    if len(table.shape) > 2 or 0 in table.shape:
        raise DataError(f"Its size is {dimensions(table.shape)}. Give one row per actor.")
    if table.columns is not None:
        check_no_id_column(table.columns)
    return table


def check_no_id_column(headers: pd.Index) -> None:
    for header in headers:
        if str(header).strip().casefold() in _ID_HEADERS:
            raise DataError(
                f"Its column {shown(header)} looks like IDs, and would be read as values. "
                f"Pass table.set_index({shown(header)})."
            )


def _match_rows(table: LabelledArray, actors: pd.Index) -> Indices:
    if table.shape[0] != len(actors) and table.shape[1:] == (len(actors),):
        raise DataError(
            f"It is {dimensions(table.shape)}, and there are {len(actors):,} actors. It needs a "
            "row per actor: transpose it."
        )
    return match_actors(table.rows, table.shape[0], actors)


def behavior(table: LabelledArray, actors: pd.Index, n_waves: int) -> Floats:
    """Give whole numbers, actors by waves."""
    order = _match_rows(table, actors)
    n_columns = table.shape[1] if len(table.shape) == 2 else 1
    if n_columns != n_waves:
        raise DataError(
            f"It has {counted(n_columns, 'column')}, and needs one for each of the {n_waves} "
            "waves. Fill a wave that was not measured with NaN, or make it a covariate."
        )
    values = as_floats(table.cells)[order]
    observed = values[~np.isnan(values)]
    fractions = np.unique(observed[observed != np.round(observed)])
    if len(fractions):
        raise DataError(
            f"It holds values that are not whole numbers: {listed(fractions)}. Bin them into a few "
            "ordered levels, such as with pd.cut(..., labels=False), or make it a covariate."
        )
    huge = np.unique(observed[np.abs(observed) > _MAX_BEHAVIOR])
    if len(huge):
        raise DataError(
            f"It holds {listed(huge)}, but a behavior moves in steps of 1. Bin it into a few "
            "ordered levels, with NaN for missing."
        )
    return read_only(values)


def covariate(table: LabelledArray, declared: Labels | None, actors: pd.Index, n_waves: int) -> Coded:
    """Give a constant or changing covariate, with its category labels if it is text."""
    order = _match_rows(table, actors)
    values, labels = _coded(table.cells, declared)
    if values.ndim == 2:
        if values.shape[1] in (n_waves - 1, n_waves):
            values = values[:, : n_waves - 1]
        elif values.shape[1] == 1:
            values = values[:, 0]
        else:
            raise DataError(
                f"It has {values.shape[1]} columns. With {n_waves} waves, give one value per "
                f"actor, or a column per period ({n_waves - 1}) or per wave ({n_waves})."
            )
    return Coded(read_only(np.ascontiguousarray(values[order])), labels)


def declared_categories(data: object) -> Labels | None:
    """Give the labels of a pandas categorical in its own order, unless they are numbers."""
    dtypes = list(data.dtypes) if isinstance(data, pd.DataFrame) else [getattr(data, "dtype", None)]
    first = dtypes[0]
    if not isinstance(first, pd.CategoricalDtype):
        return None
    if not all(isinstance(dtype, pd.CategoricalDtype) and dtype == first for dtype in dtypes):
        return None
    if all(map(is_number, first.categories)):
        return None
    return tuple(label for label in dict.fromkeys(map(id_key, first.categories)) if label)


def _coded(cells: RawArray | SparseMatrix, declared: Labels | None) -> Coded:
    """Turn text into the codes 0 to k - 1; numbers stay as they are."""
    if is_sparse(cells) or cells.dtype.kind != "O":
        return Coded(as_floats(cells), None)
    present = ~pd.isna(cells)
    given = cells[present]
    is_text = [isinstance(value, str) for value in given]
    if declared is None:
        others = given[~np.array(is_text, dtype=bool)]
        as_floats(others)  # refuses what is neither text nor a number
        if not any(is_text):
            return Coded(as_floats(cells), None)
    texts = [id_key(value) for value in given]
    labels = declared or _text_categories(set(texts) - {""})
    codes = {label: float(code) for code, label in enumerate(labels or ())}
    values = np.full(cells.shape, np.nan)
    values[present] = [codes[text] if labels and text else float(text or "nan") for text in texts]
    return Coded(as_floats(values), labels)


def _text_categories(texts: set[str]) -> Labels | None:
    """The labels in alphabetical order, or None if all the texts are numbers."""
    words = alphabetical(text for text in texts if not _reads_as_number(text))
    if not words:
        return None
    if len(words) < len(texts) or all(_reads_as_number(word.replace(",", ".")) for word in words):
        raise DataError(
            f"It looks numeric, but holds the text {listed(words)}. Recode that as numbers, with "
            "NaN for missing. If the values are categories, pass a Series with .astype('category')."
        )
    return tuple(words)


def alphabetical(labels: Iterable[str]) -> list[str]:
    return sorted(labels, key=lambda label: (label.casefold(), label))


def _reads_as_number(text: str) -> bool:
    try:
        return bool(np.isfinite(float(text)))
    except ValueError:
        return False


def check_codes(values: Floats, labels: Labels) -> None:
    """Check a saved covariate against its labels."""
    if not np.isin(values[~np.isnan(values)], np.arange(len(labels))).all():
        raise DataError(f"A covariate has codes that are not among its categories {listed(labels)}.")


def warn_of_odd_categories(name: str, labels: Labels) -> None:
    blanks = [label for label in labels if label.casefold() in _MISSING_WORDS]
    if blanks:
        warn(f"Covariate {name!r} has the category {listed(blanks)}. If it means missing, use NaN.")
    if len({label.casefold() for label in labels}) < len(labels):
        warn(f"Covariate {name!r} has categories that differ only in case: {listed(labels)}.")


def _match_columns(labels: pd.Index | None, size: int, modes: list[pd.Index]) -> Indices:
    """Match to the second mode that has these IDs, or else this size."""
    alike = [mode for mode in modes if labels is not None and same_ids(labels, mode)]
    alike += [mode for mode in modes if len(mode) == size]
    return match(labels, size, (alike or modes)[0], "column")


def column_covariate(table: LabelledArray, declared: Labels | None, modes: list[pd.Index]) -> Coded:
    """Give a value for each column of one of the second modes."""
    if not modes:
        raise DataError("It needs a two-mode network in the panel, whose columns it describes.")
    if table.shape[1:] not in ((), (1,)):
        raise DataError(f"It is {dimensions(table.shape)}. Give one value per column.")
    values, labels = _coded(table.cells, declared)
    order = _match_columns(table.rows, len(values), modes)
    return Coded(read_only(values.ravel()[order]), labels)


def dyadic_tables(data: object) -> LabelledArray | list[LabelledArray]:
    """Take in one matrix, or a list with one per period."""
    if n_dimensions(data) != 3:
        return as_matrix(data)
    tables = []
    for period, matrix in enumerate(layers(data), 1):
        with about(f"Matrix {period}"):
            tables.append(as_matrix(matrix))
    return tables


def dyadic(
    tables: LabelledArray | list[LabelledArray], actors: pd.Index, modes: list[pd.Index], n_waves: int
) -> Floats:
    """Give one matrix, or periods by rows by columns."""
    if isinstance(tables, LabelledArray):
        return read_only(_dyadic_matrix(tables, actors, modes))
    if len(tables) not in (n_waves - 1, n_waves):
        raise DataError(
            f"It has {counted(len(tables), 'matrix', 'matrices')}. With {n_waves} waves, give one "
            f"matrix, or a list with one per period ({n_waves - 1}) or per wave ({n_waves})."
        )
    shape = (n_waves - 1, *tables[0].shape)
    check_memory(shape, 8)
    values = np.empty(shape)
    for period, table in enumerate(tables[: n_waves - 1]):
        with about(f"Matrix {period + 1}"):
            matrix = _dyadic_matrix(table, actors, modes)
            if matrix.shape != shape[1:]:
                raise DataError(f"It is {dimensions(matrix.shape)}, but the first is {dimensions(shape[1:])}.")
            values[period] = matrix
    return read_only(values)


def _dyadic_matrix(table: LabelledArray, actors: pd.Index, modes: list[pd.Index]) -> Floats:
    n_rows, n_columns = table.shape
    widths = list(dict.fromkeys([len(actors), *map(len, modes)]))
    if not has_ids(table.rows) and (n_rows != len(actors) or n_columns not in widths):
        expected = " or ".join(dimensions((len(actors), width)) for width in widths)
        raise DataError(f"It is {dimensions(table.shape)}, and should be {expected}.")
    rows, columns = _dyadic_orders(table, actors, modes)
    return reordered(as_floats(table.cells), rows, columns)


def _dyadic_orders(table: LabelledArray, actors: pd.Index, modes: list[pd.Index]) -> tuple[Indices, Indices]:
    """Match the columns to the actors, or to a second mode if the header or the size says so."""
    n_rows, n_columns = table.shape
    header = table.columns
    names_a_mode = header is not None and any(same_ids(header, mode) for mode in modes)
    if n_rows == n_columns and not names_a_mode:
        ids, columns = match_square(table.rows, header, n_rows)
        rows = match_actors(ids, n_rows, actors)
        return rows, columns[rows]
    rows = match_actors(table.rows, n_rows, actors)
    columns = _match_columns(header, n_columns, modes or [actors])
    names_actors = header is not None and same_ids(header, actors)
    if names_actors and not np.array_equal(columns, match(header, n_columns, actors)):
        raise DataError(
            "Its header could name the actors or the second mode, which have the same IDs. "
            "Give the second mode IDs of its own."
        )
    return rows, columns


def composition(data: object, actors: pd.Index, n_waves: int) -> tuple[Spans, ...]:
    """Give each actor's spans of presence, in order of time."""
    labels = None
    if isinstance(data, Mapping):
        labels, entries = pd.Index(list(data)), list(data.values())
    elif isinstance(data, pd.Series | pd.DataFrame):
        labels, entries = data.index, list(data.to_numpy())
    elif is_list(data) or (isinstance(data, np.ndarray) and data.ndim):
        entries = list(data)
    else:
        raise DataError("Give each actor's spans of presence, such as [[(1, 3)], [(1.5, 3)]].")
    result = []
    for actor, place in zip(actors, match_actors(labels, len(entries), actors), strict=True):
        with about(f"Actor {shown(actor)}"):
            result.append(_spans(entries[place], n_waves))
    return tuple(result)


def _spans(entry: object, n_waves: int) -> Spans:
    """Check one actor's spans, sort them, and join those that touch."""
    try:
        times = np.atleast_2d(as_floats(as_table(entry).cells))
    except DataError:
        times = np.empty(0)
    if times.ndim != 2 or times.shape[1] != 2 or not len(times):
        raise DataError(f"Expected one or more (start, end) pairs, such as [(1, {n_waves})], not {shown(entry)}.")
    spans = tuple(sorted((float(start), float(end)) for start, end in times))
    for start, end in spans:
        if not 1 <= start <= end <= n_waves:
            raise DataError(
                f"The span ({start:g}, {end:g}) must have 1 <= start <= end <= {n_waves}. Waves count from 1."
            )
    merged = [spans[0]]
    for (_, earlier_end), (start, end) in pairwise(spans):
        if start < earlier_end:
            raise DataError(f"The spans {listed(spans)} overlap. Join them into one.")
        if start == earlier_end:
            merged[-1] = (merged[-1][0], end)
        else:
            merged.append((start, end))
    return tuple(merged)
