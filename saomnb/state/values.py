"""Behaviors and covariates as compiled code sees them."""

import numpy as np
from numpy.typing import NDArray

from saomnb.jit.functions import inline
from saomnb.jit.records import Bytes, Bytes2D, Floats, Floats2D, Record

# A network's matrix or a behavior's scores at one moment, as Python code holds them.
Wave = NDArray[np.uint8 | np.int64 | np.float64]

_ROUNDING = 1e-8  # as a share of a variable's range
_WIDEST_ROUNDING = 0.25  # so that long codes, such as of schools and classes, stay apart


class Values(Record):
    """One number per actor, or per column of a two-mode network. Missing ones are filled in and flagged."""

    value: Floats  # centered, unless the user asked otherwise
    level: Floats  # a behavior's score as observed, not centered; for a covariate the same as `value`
    missing: Bytes
    unobserved: Bytes  # a dependent behavior: missing at either end of the period; else the same as `missing`
    mean: float = 0.0  # what centering subtracted
    lowest: float = 0.0  # the observed extremes, not centered
    highest: float = 0.0
    range: float = 1.0
    mean_similarity: float = 0.0


class Dyadic(Record):
    """One number per pair, centered unless the user asked otherwise."""

    value: Floats2D
    missing: Bytes2D
    mean: float = 0.0


def copy_of(values: Values) -> Values:
    """With numbers of its own. The flags are shared."""
    return values.replace(value=values.value.copy(), level=values.level.copy())


def set_levels(z: Values, levels: Wave) -> None:
    z.level[:] = levels
    z.value[:] = levels - z.mean


@inline
def set_level(z: Values, actor: int, level: float) -> None:
    z.level[actor] = level
    z.value[actor] = level - z.mean


@inline
def similarity(v: Values, first: float, second: float) -> float:
    """1 for equal values and 0 for the two extremes, less its mean over all pairs."""
    return 1.0 - v.mean_similarity - abs(first - second) * (1.0 / v.range)


@inline
def same(v: Values, first: float, second: float) -> bool:
    """Whether two values of this variable are equal but for rounding, in whatever unit it is measured."""
    return abs(first - second) <= min(_ROUNDING * v.range, _WIDEST_ROUNDING)


_NOBODY = np.zeros(0, np.uint8)
NO_VALUES = Values(value=np.zeros(0), level=np.zeros(0), missing=_NOBODY, unobserved=_NOBODY)
NO_DYADIC = Dyadic(value=np.zeros((0, 0)), missing=np.zeros((0, 0), np.uint8))
