"""A disk cache for compiled functions, keyed by what they compute.

numba's own cache is keyed by a file's date. It misses edits to a called function, never holds a closure or a
function from a notebook cell, ignores the bounds-check setting and fails in a read-only installation.
"""

import contextlib
import dis
import functools
import hashlib
import os
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType

import numpy as np
import platformdirs

# What comes from these is known by its name, since `_toolchain` holds their versions.
_VERSIONED_LIBRARIES = frozenset({"builtins", "math", "operator", "numpy", "numba"})
_CHECKSUM_LENGTH = hashlib.sha256().digest_size


def cache_folder() -> Path:
    return Path(os.environ.get("SAOMNB_CACHE") or platformdirs.user_cache_dir("saomnb")) / "compiled"


def fingerprint(function: Callable[..., object]) -> str | None:
    """A digest of the function's code and of all it reads or calls; None if some of that is opaque."""
    assert isinstance(function, FunctionType)
    try:
        description = _Describer().function(function)
    except _OpaqueValueError:
        return None
    return hashlib.sha256(_toolchain() + description.encode()).hexdigest()


@functools.cache
def _toolchain() -> bytes:
    """What shapes machine code but is not reached through a function's own names. numba's settings come on top."""
    versions = repr((sys.version, np.__version__)).encode()
    sources = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
    return hashlib.sha256(versions + b"".join(sources)).digest()


class _OpaqueValueError(Exception):
    """A function reads a value whose content cannot be fingerprinted, so it must not be cached."""


class _Describer:
    """Turns a function into text that changes whenever its machine code would."""

    def __init__(self) -> None:
        self._numbers: dict[int, int] = {}  # by id: the functions met so far, which may call each other

    def function(self, function: FunctionType) -> str:
        if id(function) in self._numbers:
            return f"function {self._numbers[id(function)]}"
        self._numbers[id(function)] = len(self._numbers)

        parts = [self.value(function.__defaults__)]
        parts += [self.value(cell.cell_contents) for cell in function.__closure__ or ()]
        for code in code_objects(function.__code__):
            constants = tuple(value for value in code.co_consts if not isinstance(value, CodeType))
            parts += [code.co_code.hex(), repr((code.co_argcount, code.co_names)), self.value(constants)]
            for instruction in dis.get_instructions(code):
                if instruction.opname == "LOAD_GLOBAL" and instruction.argval in function.__globals__:
                    parts.append(self.value(function.__globals__[instruction.argval]))
        return "|".join(parts)

    def value(self, value: object) -> str:
        if value is None or value is Ellipsis or isinstance(value, int | float | str | bytes | slice | np.generic):
            return repr(value)
        if isinstance(value, tuple):
            return repr((getattr(value, "_fields", ()), [self.value(item) for item in value]))
        if isinstance(value, frozenset):
            return repr(sorted(self.value(item) for item in value))
        if isinstance(value, np.ndarray):
            return f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
        if not isinstance(value, ModuleType) and hasattr(value, "py_func"):
            return self.value(value.py_func)

        module, name = _origin(value)
        if name and _is_in_toolchain(module):
            return f"{module}.{name}"
        if isinstance(value, FunctionType):
            return self.function(value)
        if isinstance(value, BuiltinFunctionType):
            return f"{module}.{name}"
        raise _OpaqueValueError


def code_objects(code: CodeType) -> Iterator[CodeType]:
    """The code, and that of the functions and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from code_objects(constant)


def _origin(value: object) -> tuple[str, str]:
    """A value's module, and its name if it has one."""
    if isinstance(value, ModuleType):
        return value.__name__, value.__name__
    module = getattr(value, "__module__", None) or type(value).__module__
    return module, getattr(value, "__name__", "")


def _is_in_toolchain(module: str) -> bool:
    library = module.partition(".")[0]
    return library in _VERSIONED_LIBRARIES or f"{module}.".startswith(f"{__package__}.")


class DiskStore:
    """One file per function, options, signature and CPU, so that processes never share an index."""

    def __init__(self, digest: str) -> None:
        self._digest = digest

    def _path(self, variant: str) -> Path:
        return cache_folder() / hashlib.sha256(f"{self._digest} {variant}".encode()).hexdigest()[:32]

    def read(self, variant: str) -> bytes | None:
        try:
            content = self._path(variant).read_bytes()
        except OSError:
            return None
        checksum, payload = content[:_CHECKSUM_LENGTH], content[_CHECKSUM_LENGTH:]
        # Damaged machine code would crash the process; compiling again mends the file.
        return payload if hashlib.sha256(payload).digest() == checksum else None

    def write(self, variant: str, payload: bytes) -> None:
        path = self._path(variant)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as file:
                file.write(hashlib.sha256(payload).digest() + payload)
        except OSError:
            _warn_unwritable(path.parent)
            return
        # Windows refuses while another process reads the same entry, which is then there already.
        with contextlib.suppress(OSError):
            os.chmod(file.name, 0o644)
            os.replace(file.name, path)


@functools.cache
def _warn_unwritable(folder: Path) -> None:
    warnings.warn(
        f"Compiled code cannot be saved in {folder}, so every session compiles it again. "
        "Set the environment variable SAOMNB_CACHE to a folder that you can write to.",
        RuntimeWarning,
        stacklevel=1,
    )
