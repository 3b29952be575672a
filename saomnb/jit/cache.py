"""A disk cache for compiled functions, keyed by what they compute.

numba's own cache is keyed by a file's date. It misses edits to a called function, never holds a closure or a
function from a notebook cell, ignores the bounds-check setting and fails in a read-only installation.
"""

import contextlib
import dis
import functools
import hashlib
import os
import pickle
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
import platformdirs
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

_VERSIONED_LIBRARIES = frozenset({"builtins", "math", "operator", "numpy", "numba"})


class _UnknownValueError(Exception):
    """A function reads a value whose content cannot be fingerprinted, so it must not be cached."""


def cache_folder() -> Path:
    return Path(os.environ.get("SAOMNB_CACHE") or platformdirs.user_cache_dir("saomnb")) / "compiled"


@functools.cache
def _toolchain() -> bytes:
    """Everything that shapes machine code but is not reached through a function's own names."""
    versions = repr((sys.version, numba.__version__, np.__version__, numba.config.OPT)).encode()
    return versions + b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))


def _code_objects(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_objects(constant)


def _describe_function(function: FunctionType, seen: dict[int, int]) -> str:
    if id(function) in seen:
        return f"function {seen[id(function)]}"
    seen[id(function)] = len(seen)
    parts = [_describe(function.__defaults__, seen)]
    parts += [_describe(cell.cell_contents, seen) for cell in function.__closure__ or ()]
    for code in _code_objects(function.__code__):
        constants = tuple(value for value in code.co_consts if not isinstance(value, CodeType))
        parts += [code.co_code.hex(), repr((code.co_argcount, code.co_names)), _describe(constants, seen)]
        for instruction in dis.get_instructions(code):
            if instruction.opname == "LOAD_GLOBAL" and instruction.argval in function.__globals__:
                parts.append(_describe(function.__globals__[instruction.argval], seen))
    return "|".join(parts)


def _describe(value: Any, seen: dict[int, int]) -> str:
    if value is None or value is Ellipsis or isinstance(value, int | float | str | bytes | slice | np.generic):
        return repr(value)
    if isinstance(value, tuple):
        return repr((getattr(value, "_fields", ()), [_describe(item, seen) for item in value]))
    if isinstance(value, frozenset):
        return repr(sorted(_describe(item, seen) for item in value))
    if isinstance(value, np.ndarray):
        return f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
    if isinstance(value, ModuleType):
        home = name = value.__name__
    elif hasattr(value, "py_func"):
        return _describe(value.py_func, seen)
    else:
        home, name = (
            getattr(value, "__module__", None) or type(value).__module__,
            getattr(value, "__name__", ""),
        )
    if name and (home.partition(".")[0] in _VERSIONED_LIBRARIES or f"{home}.".startswith(f"{__package__}.")):
        return f"{home}.{name}"
    if isinstance(value, FunctionType):
        return _describe_function(value, seen)
    if isinstance(value, BuiltinFunctionType):
        return f"{home}.{name}"
    raise _UnknownValueError


def fingerprint(function: Any) -> str | None:
    """A digest of the function's code and of all it reads or calls; None if some of that is opaque."""
    try:
        return hashlib.sha256(_toolchain() + _describe_function(function, {}).encode()).hexdigest()
    except _UnknownValueError:
        return None


class ContentCache(NullCache):  # type: ignore[misc]
    """One file per function, options, signature and CPU, so that processes never share an index."""

    def __init__(self, digest: str) -> None:
        self._digest = digest

    def _path(self, signature: Any, codegen: Any) -> Path:
        key = repr((self._digest, str(signature), codegen.magic_tuple()))
        return cache_folder() / hashlib.sha256(key.encode()).hexdigest()[:32]

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        try:
            content = self._path(sig, target_context.codegen()).read_bytes()
        except OSError:
            return None
        checksum, payload = content[:32], content[32:]
        # Damaged machine code would crash the process; compiling again mends the file.
        if hashlib.sha256(payload).digest() != checksum:
            return None
        try:
            parts = pickle.loads(payload)
        except (ImportError, AttributeError):  # written by a release that had this function in another module
            return None
        return CompileResult._rebuild(target_context, *parts)

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals or cres.lifted:
            return
        path = self._path(sig, cres.codegen)
        payload = serialize.dumps(cres._reduce())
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
