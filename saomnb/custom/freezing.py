"""A private copy of a user's function and of all that it reads, which no later cell can change.

The copy is what is tried, compiled, run as plain Python and sent to workers, so all of these compute the same.
"""

import abc
import builtins
import functools
import io
import pickle
import sys
from collections.abc import Callable, Iterable
from types import CellType, FunctionType, GetSetDescriptorType, MemberDescriptorType, ModuleType
from typing import TypeGuard, cast

import numpy as np
from numba.extending import is_jitted

from saomnb.custom.reads import (
    CELL_LOADS,
    GLOBAL_LOADS,
    Chain,
    closure_values,
    is_foundation,
    is_from_library,
    is_installed,
    names_read,
)
from saomnb.jit.internals import copy_declared_types, jit_like, jitted_parts

_REACH_ANY_GLOBAL = ("globals", "eval", "exec")
_IMMUTABLE_TYPE = 1 << 8  # in a class's __flags__: it is written in C
_CACHED_FUNCTION = type(functools.cache(len))


def is_frozen(value: object) -> TypeGuard[FunctionType]:
    return isinstance(value, FunctionType) and value.__globals__.get("__name__") == __name__


class FrozenModule(ModuleType):
    """Unlike a module, it is pickled with its attributes and not by its name."""

    def __reduce__(self) -> tuple[object, ...]:
        return FrozenModule, (self.__name__,), vars(self)


class Memoized:
    """In place of `functools.lru_cache`, whose functions can be pickled only by name."""

    def __init__(self, function: Callable[..., object], maxsize: int | None, typed: bool) -> None:
        self._arguments = function, maxsize, typed
        self._cached = functools.lru_cache(maxsize, typed)(function)

    def __call__(self, *arguments: object, **options: object) -> object:
        return self._cached(*arguments, **options)

    def __get__(self, instance: object, owner: type | None = None) -> Callable[..., object]:
        return self if instance is None else functools.partial(self, instance)

    def __reduce__(self) -> tuple[object, ...]:
        return Memoized, self._arguments


class Freezer:
    """Copies functions, and what they share only once. `loose` names what could not be copied."""

    def __init__(self) -> None:
        self.loose: list[str] = []
        # By the original's id. The original is kept too, so that its id is not used again.
        self._copies: dict[int, tuple[object, object]] = {}

    def function(self, original: FunctionType) -> FunctionType:
        if id(original) in self._copies:
            return cast(FunctionType, self._copies[id(original)][1])
        copy = _empty_copy(original)
        self._remember(original, copy)  # before its globals, among which it may be
        copy.__defaults__ = self._defaults(original)
        self._fill(copy, original)
        return copy

    def _defaults(self, function: FunctionType) -> tuple[object, ...] | None:
        return tuple(self._read(f"a default of {function.__name__}", it) for it in function.__defaults__ or ()) or None

    def _fill(self, copy: FunctionType, original: FunctionType) -> None:
        code, source, scope = original.__code__, original.__globals__, copy.__globals__
        global_uses = names_read(code, GLOBAL_LOADS)
        for name in _REACH_ANY_GLOBAL:
            if name in global_uses and name not in source:
                self.loose.append(f"{name}()")
                scope.update(source | scope)
        for name, chains in global_uses.items():
            if name in source and name != "__name__":
                scope[name] = self._read(name, source[name], chains)

        cell_uses = names_read(code, CELL_LOADS)
        cells = dict(zip(code.co_freevars, copy.__closure__ or (), strict=True))
        for name, value in closure_values(original).items():
            cells[name].cell_contents = self._read(name, value, cell_uses.get(name, [()]))

        for name in names_read(code, ("IMPORT_NAME",)):
            if name in sys.modules and not is_installed(vars(sys.modules[name])):
                self.loose.append(f"{name} (imported inside {original.__name__})")

        if original.__kwdefaults__:
            copy.__kwdefaults__ = {name: self._read(name, it) for name, it in original.__kwdefaults__.items()}
        for name, value in vars(original).items():
            setattr(copy, name, self._read(f"{original.__name__}.{name}", value))

    def _remember(self, original: object, copy: object) -> None:
        self._copies[id(original)] = original, copy

    def _read(self, name: str, value: object, chains: Iterable[Chain] = ((),)) -> object:
        """The copy of a value that a function knows by this name; or if there can be none, the value."""
        try:
            return self._module(value, chains) if isinstance(value, ModuleType) else self._value(value)
        except MemoryError:
            raise
        except Exception:  # a user's object may refuse to be pickled with any error
            self.loose.append(name)
            return value

    def _value(self, value: object) -> object:
        if isinstance(value, ModuleType):
            return self._module(value, [()])
        if id(value) not in self._copies:
            self._remember(value, self._code(value) if _holds_code(value) else self._data(value))
        return self._copies[id(value)][1]

    def _code(self, value: object) -> object:
        if is_from_library(value):
            return value
        if isinstance(value, FunctionType):
            return self.function(value)
        if isinstance(value, type):
            return self._class(value)
        if isinstance(value, _CACHED_FUNCTION):
            return Memoized(self._callable(value.__wrapped__), **value.cache_parameters())
        if isinstance(value, staticmethod | classmethod):
            return type(value)(self._callable(value.__func__))
        if isinstance(value, functools.cached_property):
            return property(self._callable(value.func))
        if isinstance(value, property):
            return property(*(it and self._value(it) for it in (value.fget, value.fset)))  # type: ignore[arg-type]
        return self._jitted(value)

    def _callable(self, function: object) -> Callable[..., object]:
        copy = self._value(function)
        assert callable(copy)
        return copy

    def _jitted(self, dispatcher: object) -> object:
        """A function under the user's own `numba.njit`, which would read its globals at its first call."""
        original, _ = jitted_parts(dispatcher)
        function = _empty_copy(original)
        function.__defaults__ = self._defaults(original)  # numba looks at these at once
        copy = jit_like(dispatcher, function)
        self._remember(dispatcher, copy)
        self._fill(function, original)
        copy_declared_types(dispatcher, copy)
        return copy

    def _module(self, module: ModuleType, chains: Iterable[Chain]) -> ModuleType:
        """A module with just the attributes that are read; with all of them, if it is handed on as a whole."""
        chains = list(chains)
        is_handed_on = () in chains
        if is_foundation(vars(module)) or (is_handed_on and is_installed(vars(module))):
            return module
        if id(module) not in self._copies:
            self._remember(module, FrozenModule(module.__name__))
        copy = self._copies[id(module)][1]
        assert isinstance(copy, ModuleType)
        if is_handed_on:
            chains += [(name,) for name in vars(module) if not name.startswith("__") and name not in vars(copy)]
        chains = [chain for chain in chains if chain and hasattr(module, chain[0])]
        for name, *_ in chains:
            vars(copy).setdefault(name, None)  # marks it as begun, since modules may import each other
        for name, *rest in chains:
            vars(copy)[name] = self._read(f"{module.__name__}.{name}", getattr(module, name), [tuple(rest)])
        return copy

    def _class(self, original: type) -> type:
        """A class of the user's, whose attributes may be settings and whose methods read globals."""
        if type(original) not in (type, abc.ABCMeta) or original.__flags__ & _IMMUTABLE_TYPE:
            return original  # such as an Enum, which cannot be changed
        members = vars(original)
        layout = {name: members[name] for name in ("__module__", "__slots__") if name in members}
        bases = tuple(cast(type, self._value(base)) for base in original.__bases__)
        copy: type = type(original)(original.__name__, bases, layout)
        self._remember(original, copy)
        for name, value in members.items():
            is_made_with_class = isinstance(value, GetSetDescriptorType | MemberDescriptorType) or name == "_abc_impl"
            if is_made_with_class or name in layout:
                continue
            is_bookkeeping = name.startswith("__") and not _holds_code(value)
            setattr(copy, name, value if is_bookkeeping else self._read(f"{original.__name__}.{name}", value))
        return copy

    def _data(self, value: object) -> object:
        """A deep copy. `copy.deepcopy` would share the functions and classes inside, which pickle lets us replace."""
        if type(value) is np.ndarray and not value.dtype.hasobject:
            return value.copy(order="K")
        replacements: list[object] = []
        freeze = self._value

        class Writer(pickle.Pickler):
            def persistent_id(self, part: object) -> int | None:
                if not _holds_code(part) and not isinstance(part, ModuleType):
                    return None
                replacements.append(freeze(part))
                return len(replacements) - 1

        class Reader(pickle.Unpickler):
            def persistent_load(self, place: int) -> object:
                return replacements[place]

        stream = io.BytesIO()
        Writer(stream).dump(value)
        stream.seek(0)
        return Reader(stream).load()


def _empty_copy(function: FunctionType) -> FunctionType:
    """The same code, with globals and cells of its own that have no values yet."""
    # Cached machine code names its module, which any process must be able to import.
    scope = {"__name__": __name__, "__package__": function.__globals__.get("__package__"), "__builtins__": builtins}
    cells = tuple(CellType() for _ in function.__code__.co_freevars)
    return FunctionType(function.__code__, scope, function.__name__, None, cells)


def _holds_code(value: object) -> bool:
    wrappers = (_CACHED_FUNCTION, staticmethod, classmethod, property, functools.cached_property)
    return isinstance(value, (FunctionType, type, *wrappers)) or is_jitted(value)
