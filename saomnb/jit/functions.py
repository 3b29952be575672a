"""Compiling functions on first use, and calling them by address."""

import contextlib
import functools
import hashlib
import threading
from collections.abc import Callable, Iterator
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba.core import cgutils, event
from numba.core.types.containers import StarArgTuple
from numba.extending import intrinsic

from saomnb.jit.cache import ContentCache, fingerprint

F = TypeVar("F", bound=Callable[..., Any])

# Without the runtime (_nrt) nothing can be allocated, and no reference is ever counted.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_lock = threading.RLock()


class Compiled:
    """A function that numba compiles when it is first needed. Creating one costs nothing."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        functools.update_wrapper(self, function)
        self.py_func = function
        self._options = _OPTIONS | options
        self._dispatcher: Any = None

    @property
    def dispatcher(self) -> Any:
        with _lock:
            if self._dispatcher is None:
                self._dispatcher = _make_dispatcher(cast(FunctionType, self.py_func), self._options)
            return self._dispatcher

    @property
    def _numba_type_(self) -> Any:
        return self.dispatcher._numba_type_

    def __call__(self, *arguments: Any) -> Any:
        if self._options.get("no_cpython_wrapper"):
            return self.py_func(*arguments)
        return self.dispatcher(*arguments)

    def address(self, signature: Any) -> int:
        """Where the machine code for this signature lives; `caller` makes the matching call."""
        if signature.args not in self.dispatcher.overloads:
            self.dispatcher.compile(signature)
        result = self.dispatcher.overloads[signature.args]
        return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


def _make_dispatcher(function: FunctionType, options: dict[str, Any]) -> Any:
    digest = fingerprint(function)
    if digest is None:
        return numba.njit(**options)(function)
    digest = hashlib.sha256(repr((digest, options, numba.config.BOUNDSCHECK)).encode()).hexdigest()
    # Symbols are named after the function: two cached closures of one name would be mistaken for each other.
    twin = FunctionType(
        function.__code__,
        function.__globals__,
        function.__name__,
        function.__defaults__,
        function.__closure__,
    )
    twin.__qualname__ = f"{function.__name__}_{digest[:16]}"
    dispatcher = numba.njit(**options)(twin)
    dispatcher._cache = ContentCache(digest)
    return dispatcher


def kernel(function: F) -> F:
    """Compile a function that Python calls. It releases the GIL and cannot allocate."""
    return cast(F, Compiled(function))


def allocating_kernel(function: F) -> F:
    """Like `kernel`, for code outside the hot loops that creates arrays."""
    return cast(F, Compiled(function, _nrt=True))


class _Inline(Compiled):
    def address(self, signature: Any) -> int:
        # From a copy: one compiled for a caller has an inferred return type, and another entry in the cache.
        return _addressable(self.py_func).address(signature)


def inline(function: F) -> F:
    """Compile a function into its compiled callers. Called from Python, it runs as plain Python."""
    if isinstance(function, Compiled):
        return function
    return cast(F, _Inline(function, forceinline=True, no_cpython_wrapper=True))


@functools.cache
def _addressable(function: Callable[..., Any]) -> Compiled:
    return Compiled(function, no_cpython_wrapper=True)


def address_of(function: Callable[..., Any], signature: Any) -> int:
    """Compile a plain function, or one with options of its own (`Compiled`), and give its address."""
    return (function if isinstance(function, Compiled) else _addressable(function)).address(signature)


class _Caller:
    def __init__(self, signature: Any) -> None:
        self.__name__ = f"call {signature}"

        def generate(context: Any, builder: Any, given: Any, values: Any) -> Any:
            address, *arguments = cgutils.unpack_tuple(builder, values[0])
            arguments = [
                context.cast(builder, argument, actual, wanted)
                for argument, actual, wanted in zip(arguments, given.args[0][1:], signature.args, strict=True)
            ]
            prototype = context.call_conv.get_function_type(signature.return_type, signature.args)
            status, result = context.call_conv.call_function(
                builder,
                builder.inttoptr(address, prototype.as_pointer()),
                signature.return_type,
                signature.args,
                arguments,
            )
            with cgutils.if_unlikely(builder, status.is_error):
                context.call_conv.return_status_propagate(builder, status)
            return result

        def call(typing_context: Any, *arguments: Any) -> Any:
            return signature.return_type(StarArgTuple.from_types(arguments)), generate

        self._intrinsic = intrinsic(call)

    @functools.cached_property
    def _numba_type_(self) -> Any:
        return numba.core.registry.cpu_target.typing_context.resolve_value_type(self._intrinsic)


def caller(signature: Any) -> Any:
    """`call(address, *arguments)` for compiled code. An exception in the callee is passed on."""
    return _Caller(signature)


@contextlib.contextmanager
def on_compilation(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` whenever this thread starts to compile something that the cache does not hold."""
    thread = threading.get_ident()

    class Watcher(event.Listener):  # type: ignore[misc]
        def on_start(self, _: Any) -> None:
            if threading.get_ident() == thread:
                notify()

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Watcher()):
        yield
