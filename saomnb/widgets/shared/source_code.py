"""Write the Python that a widget shows. Users' text enters only through `literal`."""

import math
from collections.abc import Mapping

import numpy as np

from saomnb.widgets.shared.notebook import user_variables

_LINE_WIDTH = 88
_NESTED_WIDTH = _LINE_WIDTH - 16  # a list or dict stands behind an indent and an argument's name


class Code(str):
    """Text that is Python already."""


def _bracketed(opening: str, items: list[str], closing: str, width: int) -> Code:
    """On one line if that fits, or else a line for each item."""
    line = f"{opening}{', '.join(items)}{closing}"
    if len(line) <= width and "\n" not in line:
        return Code(line)
    body = "".join("    " + item.replace("\n", "\n    ") + ",\n" for item in items)
    return Code(f"{opening}\n{body}{closing}")


def _quoted(text: str) -> Code:
    """In double quotes, unless it holds one."""
    written = repr(str(text))
    return Code(written if '"' in written else f'"{written[1:-1]}"')


def literal(value: object) -> Code:
    """Plain data written out. Any other object goes by its name in the notebook."""
    if isinstance(value, Code):
        return value
    if isinstance(value, str):
        return _quoted(value)
    if isinstance(value, Mapping):
        pairs = [f"{literal(key)}: {literal(item)}" for key, item in value.items()]
        return _bracketed("{", pairs, "}", _NESTED_WIDTH)
    if isinstance(value, list):
        return _bracketed("[", [literal(item) for item in value], "]", _NESTED_WIDTH)
    if isinstance(value, tuple):
        items = ", ".join(map(literal, value))
        return Code(f"({items},)" if len(value) == 1 else f"({items})")
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return Code(f'float("{value}")')
    if isinstance(value, int | float | range | None):
        return Code(repr(value))
    return name_of(value, type(value).__name__.lower())


def call(function: str, /, *arguments: object, **options: object) -> Code:
    """Such as `call("fit = model.fit", seed=1)`. Options that are None are left out."""
    named = [f"{name}={literal(value)}" for name, value in options.items() if value is not None]
    return _bracketed(f"{function}(", [*map(literal, arguments), *named], ")", _LINE_WIDTH)


def name_of(value: object, usual: str) -> Code:
    """What the notebook calls this object; failing that, its usual name, unless that stands for something else."""
    variables = user_variables()
    names = [name for name, held in variables.items() if held is value]
    names = [name for name in names if name.isidentifier() and not name.startswith("_")]
    if not names:
        return Code(f"your_{usual}" if usual in variables else usual)
    return Code(usual if usual in names else names[0])
