"""Checks of what users pass as arguments. Each gives the value in its plain type, or raises a ModelError."""

import math
import numbers
from collections.abc import Iterable, Sequence
from typing import TypeGuard, TypeVar

import numpy as np

from saomnb.core.errors import ModelError, near_matches

Choice = TypeVar("Choice")

_LARGEST_PARAMETER = 1e200  # times any change statistic, it is still a float


def choice(value: object, choices: Sequence[Choice], option: str) -> Choice:
    """One of a few texts, or of True, False and None."""
    if isinstance(value, str | bool | np.bool_ | None) and value in choices:
        return choices[choices.index(value)]
    texts = [allowed for allowed in choices if isinstance(allowed, str)]
    hint = near_matches(value, texts) if isinstance(value, str) else ""
    raise ModelError(f"{option} must be {' or '.join(map(repr, choices))}, not {value!r}.{hint}")


def _is_finite(value: object) -> TypeGuard[float]:
    try:
        return isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)
    except OverflowError:  # a whole number beyond any float
        return False


def _shown(value: object) -> str:
    is_enormous = isinstance(value, int) and not _is_finite(value) and not isinstance(value, bool)
    return "a number of over 300 digits" if is_enormous else repr(value)


def number(value: object, option: str) -> float:
    if not _is_finite(value):
        raise ModelError(f"{option} must be a finite number, not {_shown(value)}.")
    return float(value)


def parameter_value(value: object, option: str) -> float:
    """A number that stays finite when a ministep multiplies it by a change statistic."""
    if abs(result := number(value, option)) > _LARGEST_PARAMETER:
        raise ModelError(
            f"{option} is {result:g}, which is far too large to compute with. In most models a parameter of 30 "
            "already makes a choice certain."
        )
    return result


def whole_number(value: object, option: str, lowest: int, highest: float = math.inf) -> int:
    if not _is_finite(value) or value != int(value) or not lowest <= value <= highest:
        span = f"of {lowest} or more" if highest == math.inf else f"from {lowest} to {highest:,}"
        raise ModelError(f"{option} must be a whole number {span}, not {_shown(value)}.")
    return int(value)


def names(value: object, option: str) -> list[str]:
    """A list of texts; a single text counts as a list of one."""
    if value is None:
        return []
    if isinstance(value, str):
        return [value]
    found = list(value) if isinstance(value, Iterable) else [value]
    texts = [name for name in found if isinstance(name, str)]
    if len(texts) < len(found):
        raise ModelError(f"{option} must be a list of texts, not {value!r}.")
    return texts


def checked_seed(seed: object) -> int:
    """The user's seed, or a fresh one that they can type in again."""
    if seed is None:
        return int(np.random.default_rng().integers(10**9))
    if not isinstance(seed, numbers.Integral) or isinstance(seed, bool) or int(seed) < 0:
        raise ModelError(f"seed must be a whole number of 0 or more, or None, not {seed!r}.")
    return int(seed)
