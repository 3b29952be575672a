"""What a function reads from outside itself, and whether that is the user's own or a library's."""

import contextlib
import dis
import sys
import sysconfig
from collections.abc import Mapping
from pathlib import Path
from types import CodeType, FunctionType

from saomnb.jit.cache import code_objects

# The attributes that follow a name: `settings.cuts.age` is ("cuts", "age") for the name settings.
Chain = tuple[str, ...]

GLOBAL_LOADS = ("LOAD_GLOBAL", "LOAD_NAME")
CELL_LOADS = ("LOAD_DEREF", "LOAD_CLASSDEREF")
_ATTRIBUTE_LOADS = ("LOAD_ATTR", "LOAD_METHOD")
_PACKAGE_FOLDERS = {"site-packages", "dist-packages"}
# numba knows these by their identity, and they hold no settings that a statistic would read.
_FOUNDATIONS = {"numba", "numpy", "saomnb"}


def names_read(code: CodeType, loads: tuple[str, ...]) -> dict[str, list[Chain]]:
    """For each name that one of these instructions takes, the attributes that follow it at each use."""
    uses: dict[str, list[Chain]] = {}
    for part in code_objects(code):
        chains: list[Chain] | None = None  # those of the name that was loaded last
        for instruction in dis.get_instructions(part):
            if instruction.opname in loads:
                chains = uses.setdefault(instruction.argval, [])
                chains.append(())
            elif instruction.opname in _ATTRIBUTE_LOADS and chains is not None:
                chains[-1] += (instruction.argval,)
            elif instruction.opname != "EXTENDED_ARG":
                chains = None
    return uses


def closure_values(function: FunctionType) -> dict[str, object]:
    values = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # a variable that has no value yet
            values[name] = cell.cell_contents
    return values


def is_foundation(namespace: Mapping[str, object]) -> bool:
    """Whether the module with these globals is part of Python, NumPy, numba or this package."""
    package = str(namespace.get("__name__")).partition(".")[0]
    if package in _FOUNDATIONS:
        return True
    file = namespace.get("__file__")
    is_with_python = not isinstance(file, str) or _is_with_python(Path(file))
    return package in sys.stdlib_module_names and is_with_python


def _is_with_python(file: Path) -> bool:
    homes = (sysconfig.get_path("stdlib"), sys.base_prefix, sys.base_exec_prefix)
    return any(file.is_relative_to(home) for home in homes)


def is_installed(namespace: Mapping[str, object]) -> bool:
    """Whether the module with these globals is a library, and not a notebook or a file that its user edits."""
    if namespace.get("__name__") == "__main__":
        return False
    folders = Path(str(namespace.get("__file__"))).parts
    return is_foundation(namespace) or not _PACKAGE_FOLDERS.isdisjoint(folders)


def is_from_library(value: object) -> bool:
    """Whether a function or class is one that an installed library offers under its name."""
    module = sys.modules.get(getattr(value, "__module__", None) or "")
    if module is None or not is_installed(vars(module)):
        return False
    found: object = module
    for name in getattr(value, "__qualname__", "").split("."):
        found = getattr(found, name, None)
    return found is value
