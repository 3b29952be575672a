"""Compiling functions on first use, and calling them by address.

Python calls a `kernel`, and a kernel calls `inline` functions. What differs between models, such as an effect, is
called by its address, so that a new model needs no new kernel.
"""

import contextlib
import functools
import hashlib
import threading
from collections.abc import Callable, Iterator
from types import FunctionType
from typing import Generic, ParamSpec, TypeVar, overload

from saomnb.jit import internals
from saomnb.jit.cache import DiskStore, fingerprint
from saomnb.jit.internals import CompileOptions, Dispatcher, Signature
from saomnb.jit.interrupts import holding_interrupts

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result", covariant=True)
Returned = TypeVar("Returned")

_KERNEL = CompileOptions()
_ALLOCATING_KERNEL = CompileOptions(allocates=True)
_INLINE = CompileOptions(from_python=False, inlined=True)
_BY_ADDRESS = CompileOptions(from_python=False)

_lock = threading.RLock()


class Compiled(internals.StandsForDispatcher, Generic[Arguments, Result]):
    """A function that numba compiles when it is first needed. Creating one costs nothing."""

    def __init__(self, function: Callable[Arguments, Result], options: CompileOptions = _KERNEL) -> None:
        functools.update_wrapper(self, function)
        self.py_func = function
        self._options = options
        self._dispatcher: Dispatcher | None = None

    def dispatcher(self) -> Dispatcher:
        """numba's wrapper of the function, which is made on the first call."""
        with _lock:
            if self._dispatcher is None:
                self._dispatcher = _cached_dispatcher(self.py_func, self._options)
            return self._dispatcher

    def __call__(self, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        function = self.dispatcher() if self._options.from_python else self.py_func
        return function(*arguments, **keywords)

    def address(self, signature: Signature) -> int:
        """Where the machine code for this signature lives; `caller` makes the matching call."""
        if self._options.inlined:
            # From a copy: one compiled for a caller has an inferred return type, and another entry in the cache.
            return _addressable(self.py_func).address(signature)
        with holding_interrupts():
            return internals.machine_address(self.dispatcher(), signature)


def _cached_dispatcher(function: Callable[..., object], options: CompileOptions) -> Dispatcher:
    code_digest = fingerprint(function)
    if code_digest is None:
        return internals.new_dispatcher(function, options)
    digest = hashlib.sha256(repr((code_digest, options, internals.compiler_settings())).encode()).hexdigest()
    # Symbols are named after the function: two cached closures of one name would be mistaken for each other.
    dispatcher = internals.new_dispatcher(_renamed(function, suffix=digest[:16]), options)
    internals.attach_cache(dispatcher, DiskStore(digest))
    return dispatcher


def _renamed(function: Callable[..., object], suffix: str) -> FunctionType:
    assert isinstance(function, FunctionType)
    name = function.__name__
    twin = FunctionType(function.__code__, function.__globals__, name, function.__defaults__, function.__closure__)
    twin.__qualname__ = f"{name}_{suffix}"
    return twin


def kernel(function: Callable[Arguments, Result]) -> Compiled[Arguments, Result]:
    """Compile a function that Python calls. It releases the GIL and cannot allocate."""
    return Compiled(function, _KERNEL)


def allocating_kernel(function: Callable[Arguments, Result]) -> Compiled[Arguments, Result]:
    """Like `kernel`, for code outside the hot loops that creates arrays."""
    return Compiled(function, _ALLOCATING_KERNEL)


def inline(function: Callable[Arguments, Result]) -> Compiled[Arguments, Result]:
    """Compile a function into its compiled callers. Called from Python, it runs as plain Python."""
    return function if isinstance(function, Compiled) else Compiled(function, _INLINE)


@functools.cache
def _addressable(function: Callable[..., object]) -> Compiled[..., object]:
    return Compiled(function, _BY_ADDRESS)


def address_of(function: Callable[..., object], signature: Signature) -> int:
    """Compile a plain function, or one with options of its own (`Compiled`), and give its address."""
    compiled = function if isinstance(function, Compiled) else _addressable(function)
    return compiled.address(signature)


@overload
def caller(signature: Signature) -> Callable[..., float]: ...
@overload
def caller(signature: Signature, returns: type[Returned]) -> Callable[..., Returned]: ...
def caller(signature: Signature, returns: type = float) -> Callable[..., object]:
    """`call(address, *arguments)` for compiled code. An exception in the callee is passed on.

    `returns` is the type of the result for a type checker, which cannot read the signature.
    """
    return internals.address_caller(signature)


@contextlib.contextmanager
def on_compilation(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` whenever this thread starts to compile something that the cache does not hold."""
    thread = threading.get_ident()

    def notify_if_ours(module: str) -> None:
        if threading.get_ident() == thread:
            notify()

    stop_watching = internals.watch_compilations(notify_if_ours)
    try:
        yield
    finally:
        stop_watching()
