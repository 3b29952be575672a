"""What a declaration says of its internal parameter p: the default, and the values that a formula may give."""

from collections.abc import Callable
from typing import NamedTuple


class Rule(NamedTuple):
    words: str  # completes "The internal parameter must be ..."
    allows: Callable[[float], bool]


class InternalParameter(NamedTuple):
    default: float
    rule: Rule | None


def any_number(*, default: float) -> InternalParameter:
    return InternalParameter(default, None)


def one_of(*values: float, default: float) -> InternalParameter:
    words = " or ".join(f"{value:g}" for value in values)
    return InternalParameter(default, Rule(words, lambda p: p in values))


def only(value: float) -> InternalParameter:
    """For an effect that has a parameter in RSiena, of which just this value is offered."""
    return one_of(value, default=value)


def at_least(lowest: float, *, default: float) -> InternalParameter:
    return InternalParameter(default, Rule(f"{lowest:g} or more", lambda p: p >= lowest))


def whole_number(lowest: int | None, *, default: int) -> InternalParameter:
    if lowest is None:
        return InternalParameter(default, Rule("a whole number", lambda p: p == int(p)))
    return InternalParameter(default, Rule(f"a whole number, {lowest} or more", lambda p: p >= lowest and p == int(p)))


# The usual choice: p=2 takes the square root of a degree or a count.
ROOT_ON_REQUEST = one_of(1, 2, default=1)
ROOT_BY_DEFAULT = one_of(1, 2, default=2)
