"""A digest of what a user's effect computes: its code, and the values that it reads.

It does not depend on the process, the file or cell, the line numbers, the comments or the docstrings. It rests on
bytecode, since a notebook's source is not always to be had, so another minor version of Python gives another.
"""

import bisect
import copyreg
import dis
import enum
import functools
import hashlib
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType

import numpy as np
import pandas as pd
from numba.extending import is_jitted

from saomnb.custom.freezing import FrozenModule
from saomnb.custom.reads import GLOBAL_LOADS, closure_values, is_from_library, names_read
from saomnb.jit.internals import jitclass_methods, jitted_parts

# These vary with the layout of the source, or with whether a module was imported in the same cell.
_FILLERS = {"NOP", "EXTENDED_ARG", "PUSH_NULL"}
_SYNONYMS = {"LOAD_METHOD": "LOAD_ATTR"}
_JUMPS = {*dis.hasjrel, *dis.hasjabs}
_SCALARS = (type(None), type(Ellipsis), bool, int, float, complex, str, bytes)
_PICKLE_PROTOCOL = 4


def digest_of(*values: object) -> str:
    return hashlib.sha256(repr(_Describer().describe(values)).encode()).hexdigest()


def _lasting(part: object, owner: type) -> object:
    """A part of an object, without what the object merely remembers after it was looked at."""
    if isinstance(part, Iterator):
        return tuple(part)
    if type(part) is not dict:
        return part
    return {
        name: item
        for name, item in part.items()
        if not isinstance(getattr(owner, str(name), None), functools.cached_property)
    }


class _Describer:
    """Turns a value into nested lists of text and numbers. A pickle will not do: equal values give different ones."""

    def __init__(self) -> None:
        # By id, for values that refer to each other. The value is kept too, so that its id is not used again.
        self._seen: dict[int, tuple[int, object]] = {}

    def describe(self, value: object) -> object:
        if type(value) in _SCALARS:
            return repr(value)
        if isinstance(value, enum.Enum):
            return [value.name, self.describe(value.value)]
        if type(value) is tuple:
            return ["tuple", *map(self.describe, value)]
        if isinstance(value, set | frozenset):
            return ["set", *sorted(repr(self.describe(item)) for item in value)]
        if isinstance(value, CodeType):
            return list(self._code(value))
        if isinstance(value, np.generic) or type(value) is np.ndarray:
            return self._array(np.asarray(value))
        if is_from_library(value):
            # Without the inner modules, which a library rearranges between its releases.
            return [value.__module__.partition(".")[0], getattr(value, "__qualname__", "")]
        if id(value) in self._seen:
            return ["again", self._seen[id(value)][0]]
        self._seen[id(value)] = len(self._seen), value
        return self._composite(value)

    def _composite(self, value: object) -> object:
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, ModuleType):
            return self._members(vars(value)) if isinstance(value, FrozenModule) else value.__name__
        if isinstance(value, enum.EnumType):
            return self._members(dict(value.__members__))
        if isinstance(value, np.random.RandomState | np.random.Generator):
            return "random"  # a library's object may hold one, but no statistic depends on it
        methods = jitclass_methods(value)
        if methods is not None:
            return self._members(methods)
        if isinstance(value, type):
            return [self.describe(value.__bases__), self._members(dict(vars(value)))]
        if isinstance(value, staticmethod | classmethod):
            return [type(value).__name__, self.describe(value.__func__)]
        if isinstance(value, property):
            return self.describe((value.fget, value.fset))
        if isinstance(value, pd.DataFrame | pd.Series):
            return self.describe((value.to_numpy(), *(axis.to_numpy() for axis in value.axes)))
        if is_jitted(value):
            return self.describe(jitted_parts(value))
        return self._object(value)

    def _array(self, array: np.ndarray) -> object:
        if array.dtype.kind in "OT":  # the bytes are addresses
            return self.describe((array.shape, *array.flat))
        return [str(array.dtype), array.shape, hashlib.sha256(array.tobytes()).hexdigest()]

    def _members(self, members: dict[str, object]) -> object:
        names = [name for name in sorted(members) if not name.startswith("__") or callable(members[name])]
        return [[name, self.describe(members[name])] for name in names]

    def _object(self, value: object) -> object:
        """By the parts from which pickle would build it again."""
        try:
            reducer = copyreg.dispatch_table.get(type(value))
            parts = reducer(value) if reducer else value.__reduce_ex__(_PICKLE_PROTOCOL)
            if isinstance(parts, str):
                return parts
            return [self.describe(_lasting(part, type(value))) for part in parts]
        except Exception:  # it could not be frozen either, and its author has been warned
            return type(value).__name__

    def _function(self, function: FunctionType) -> object:
        scope = function.__globals__
        names = [name for name in names_read(function.__code__, GLOBAL_LOADS) if name in scope]
        return [
            self.describe((function.__code__, function.__defaults__, *closure_values(function).values())),
            self._members(function.__kwdefaults__ or {}),
            self._members(vars(function)),
            [[name, self.describe(scope[name])] for name in names],
        ]

    def _code(self, code: CodeType) -> Iterator[object]:
        yield code.co_argcount, code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
        bytecode = dis.Bytecode(code)
        instructions = [it for it in bytecode if it.opname not in _FILLERS]
        offsets = [it.offset for it in instructions]

        def place(offset: int) -> int:
            return bisect.bisect_left(offsets, offset)

        for instruction in instructions:
            # Constants and names go by value, since a docstring shifts their numbers.
            operand: object = instruction.arg
            if instruction.opcode in dis.hasconst:
                operand = self.describe(code.co_consts[instruction.arg or 0])
            elif instruction.opcode in dis.hasname:
                operand = instruction.argval
            elif instruction.opcode in _JUMPS:
                operand = place(instruction.argval)
            yield _SYNONYMS.get(instruction.opname, instruction.opname), operand
        for handler in vars(bytecode)["exception_entries"]:
            yield place(handler.start), place(handler.end), place(handler.target)
