"""Write the Python that a widget shows. Users' text enters only through `literal`."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from saomnb.widgets.shared.jobs import shell

_WIDTH = 88


class Code(str):
    """Text that is Python already."""


def _bracketed(opening: str, items: list[str], closing: str, used: int = 0) -> Code:
    line = f"{opening}{', '.join(items)}{closing}"
    if used + len(line) <= _WIDTH and "\n" not in line:
        return Code(line)
    body = "".join("    " + item.replace("\n", "\n    ") + ",\n" for item in items)
    return Code(f"{opening}\n{body}{closing}")


def literal(value: Any) -> Code:
    if isinstance(value, Code):
        return value
    if isinstance(value, str):
        text = repr(str(value))
        return Code(text if '"' in text else f'"{text[1:-1]}"')
    if isinstance(value, Mapping):
        return _bracketed("{", [f"{literal(key)}: {literal(it)}" for key, it in value.items()], "}", 16)
    if isinstance(value, list):
        return _bracketed("[", [literal(it) for it in value], "]", 16)
    if isinstance(value, tuple):
        return Code(f"({', '.join(map(literal, value))}{',' if len(value) == 1 else ''})")
    value = value.item() if isinstance(value, np.generic) else value
    if not isinstance(value, int | float | range | None):
        return name_of(value, type(value).__name__.lower())
    return Code(f'float("{value}")' if isinstance(value, float) and not math.isfinite(value) else repr(value))


def call(function: str, /, *arguments: Any, **options: Any) -> Code:
    """Such as `call("fit = model.fit", seed=1)`. Options that are None are left out."""
    named = [f"{name}={literal(value)}" for name, value in options.items() if value is not None]
    return _bracketed(f"{function}(", [*map(literal, arguments), *named], ")")


def name_of(value: Any, usual: str) -> Code:
    """What the notebook calls this object; failing that, its usual name, unless that stands for something else."""
    variables = dict(shell().user_ns) if shell() else {}
    names = [name for name, it in variables.items() if it is value and name.isidentifier() and name[0] != "_"]
    if not names:
        return Code(f"your_{usual}" if usual in variables else usual)
    return Code(usual if usual in names else names[0])
