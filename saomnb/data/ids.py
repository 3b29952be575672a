"""IDs of actors and columns, and matching tables by them."""

from collections import Counter
from collections.abc import Iterable, Mapping, Set
from itertools import islice

import numpy as np
import pandas as pd

from saomnb.core.arrays import Indices
from saomnb.core.errors import DataError
from saomnb.core.wording import listed
from saomnb.data.tables import MAX_ACTORS


def id_key(label: object) -> str:
    """Give the form in which IDs are compared: 7, 7.0 and "7" are one ID, and "007" another."""
    if isinstance(label, float | np.floating) and float(label).is_integer():
        return str(int(label))
    return str(label).strip()


def id_keys(labels: Iterable[object]) -> list[str]:
    return [id_key(label) for label in labels]


def as_ids(labels: object, what: str = "IDs") -> pd.Index:
    """Copy IDs into an index, refusing blanks and repeats."""
    if isinstance(labels, str | bytes | Set | Mapping | pd.DataFrame) or not np.iterable(labels):
        raise DataError(f"The {what} must be a list, not {type(labels).__name__}.")
    items = list(islice(labels, MAX_ACTORS + 1))
    if len(items) > MAX_ACTORS:
        raise DataError(f"There are more than {MAX_ACTORS:,} {what}. Split the study into groups.")
    if not all(map(pd.api.types.is_scalar, items)):
        raise DataError(f"The {what} must be single numbers or texts, such as 12 or 'Ann'.")
    keys = id_keys(items)
    blank = [place + 1 for place, item in enumerate(items) if pd.isna(item) or not keys[place]]
    if blank:
        raise DataError(f"The {what} are blank at position {listed(blank)}. Fill in or drop those.")
    repeats = Counter(keys)
    repeated = {key: item for key, item in zip(keys, items, strict=True) if repeats[key] > 1}
    if repeated:
        raise DataError(f"The {what} repeat {listed(repeated.values())}. Each may occur only once.")
    if is_default(labels):
        return pd.RangeIndex(len(items))
    return pd.Index(items, name=getattr(labels, "name", None))


def is_default(labels: object) -> bool:
    """Tell whether these are the numbers 0, 1, 2, ... that pandas gives a table without IDs."""
    return isinstance(labels, pd.RangeIndex) and labels.equals(pd.RangeIndex(len(labels)))


def has_ids(labels: pd.Index | None) -> bool:
    """Tell whether labels say more than the position does."""
    if labels is None:
        return False
    return labels.dtype.kind not in "iu" or not labels.equals(pd.RangeIndex(len(labels)))


def same_ids(first: Iterable[object], second: Iterable[object]) -> bool:
    """Tell whether these are the same IDs, in any order."""
    return set(id_keys(first)) == set(id_keys(second))


def match(labels: pd.Index | None, size: int, wanted: pd.Index, noun: str = "actor") -> Indices:
    """Give the position of each wanted ID among labels; without IDs, the order is kept."""
    if labels is None or not (has_ids(labels) or same_ids(labels, wanted)):
        if size != len(wanted):
            raise DataError(
                f"It has {size:,} {noun}s where {len(wanted):,} are expected, and no IDs to match "
                f"them by. Give every {noun} a place, with NaN for what is not known."
            )
        return np.arange(size)
    places = {key: place for place, key in enumerate(id_keys(as_ids(labels)))}
    keys = id_keys(wanted)
    known = set(keys)
    unknown: list[object] = [labels[place] for key, place in places.items() if key not in known]
    absent = [label for label, key in zip(wanted, keys, strict=True) if key not in places]
    if unknown or absent:
        raise DataError(_mismatch(unknown, absent, noun))
    return np.array([places[key] for key in keys], dtype=np.intp)


def _mismatch(unknown: list[object], absent: list[object], noun: str) -> str:
    faults = []
    if unknown:
        faults.append(f"has unknown {noun} IDs ({listed(unknown)})")
    if absent:
        faults.append(f"lacks the {noun} IDs {listed(absent)}")
    return (
        f"It {' and '.join(faults)}. Correct the IDs, or use .reindex() to give every table the "
        f"same {noun}s, with NaN for what is not known. If its labels are not IDs, pass "
        ".to_numpy() to go by position."
    )


def match_actors(labels: pd.Index | None, size: int, actors: pd.Index) -> Indices:
    """Match a variable's rows to a panel's actors, unless IDs and positions could both be meant."""
    order = match(labels, size, actors)
    if is_default(labels) and not in_place(order):
        raise DataError(
            "Its rows are labelled 0, 1, 2, ..., and the actors have those IDs in another order, "
            "so the labels may be IDs or just row numbers. Pass .loc[actors] to match by ID, or "
            ".to_numpy() to go by position."
        )
    return order


def in_place(order: Indices) -> bool:
    """Tell whether this order moves nothing."""
    return bool((order == np.arange(len(order))).all())


def match_square(rows: pd.Index | None, columns: pd.Index | None, size: int) -> tuple[pd.Index | None, Indices]:
    """Give a square table's IDs, and the order that puts its columns in line with its rows."""
    if rows is None or columns is None:
        return None, np.arange(size)
    if has_ids(columns) and not has_ids(rows) and not same_ids(rows, columns):
        return as_ids(columns), np.arange(size)
    ids = as_ids(rows)
    try:
        return ids, match(columns, size, ids)
    except DataError as error:
        raise DataError(f"Its header must name the same actors as its rows. {error}") from None
