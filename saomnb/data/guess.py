"""A choice that was made while reading a file."""

from typing import Any, NamedTuple


class Guess(NamedTuple):
    source: str  # the file, or the variable, that it is about
    argument: str  # the argument that overrides it
    value: Any  # what was chosen, as that argument would take it
    text: str  # the same in words
