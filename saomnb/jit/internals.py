"""All that rests on numba's internals: the one file to check when numba is upgraded.

Other modules use only what is documented: `numba`, `numba.extending` and `llvmlite.ir`. There are four parts.

1. Compiling, and 2. generating code. Nothing runs without these.
3. Hooks for the cache and for numba's events. If they break, work goes on without them.
4. Looking into what users have compiled with numba themselves.
"""

import contextlib
import functools
import importlib
import pickle
import warnings
from collections.abc import Callable, Sequence
from types import FunctionType, ModuleType
from typing import NamedTuple, Protocol, TypeVar

import numba
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.dispatcher import Dispatcher
from numba.core.pythonapi import _UnboxContext
from numba.core.types.containers import StarArgTuple
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, Signature, infer_global
from numba.experimental.jitclass.base import JitClassType
from numba.np.arrayobj import populate_array

Result = TypeVar("Result")

WORD = ir.IntType(64)


# 1. Compiling


class CompileOptions(NamedTuple):
    """How a function is compiled. It always releases the GIL, and divides by zero as NumPy does."""

    allocates: bool = False  # if not, it cannot create arrays, and no reference is ever counted
    from_python: bool = True  # if not, only compiled code can call it
    inlined: bool = False
    checks_bounds: bool = False  # if not, the environment variable NUMBA_BOUNDSCHECK decides


def new_dispatcher(function: Callable[..., object], options: CompileOptions) -> Dispatcher:
    """numba's wrapper of a function, which compiles it for each new set of argument types."""
    return numba.njit(
        nogil=True,
        error_model="numpy",
        no_cfunc_wrapper=True,
        _nrt=options.allocates,
        no_cpython_wrapper=not options.from_python,
        forceinline=options.inlined,
        boundscheck=options.checks_bounds or None,
    )(function)


def compiler_settings() -> tuple[object, ...]:
    """What shapes all machine code, beside the CPU."""
    return numba.__version__, numba.config.OPT, numba.config.BOUNDSCHECK


def machine_address(dispatcher: Dispatcher, signature: Signature) -> int:
    """Compile for this signature, unless that is done, and give the address that `address_caller` can call."""
    if signature.args not in dispatcher.overloads:
        dispatcher.compile(signature)
    compiled = dispatcher.overloads[signature.args]
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


class StandsForDispatcher:
    """Compiled code that calls such an object calls its `dispatcher`."""

    def dispatcher(self) -> Dispatcher:
        raise NotImplementedError

    @property
    def _numba_type_(self) -> types.Type:
        return numba.typeof(self.dispatcher())


def set_type_of_instances(cls: type, kind: types.Type) -> None:
    # A dispatcher looks for this attribute in C, which is much quicker than `typeof_impl`.
    type.__setattr__(cls, "_numba_type_", kind)


# 2. Generating code


class Operand(NamedTuple):
    """A value in generated code, with its numba type."""

    kind: types.Type
    value: ir.Value


class Emitter:
    """Writes LLVM instructions into the function that is being compiled."""

    def __init__(self, context: BaseContext, builder: ir.IRBuilder) -> None:
        self._context = context
        self.builder = builder

    def llvm_type(self, kind: types.Type) -> ir.Type:
        """The type of a value as it lies in memory."""
        return self._context.get_data_type(kind)

    def cast(self, operand: Operand, kind: types.Type) -> ir.Value:
        return self._context.cast(self.builder, operand.value, operand.kind, kind)

    def index(self, operand: Operand) -> ir.Value:
        return self.cast(operand, types.int64)

    def pack(self, kind: types.Type, values: Sequence[ir.Value]) -> ir.Value:
        return self._context.make_tuple(self.builder, kind, values)

    def unpack(self, items: Operand) -> list[Operand]:
        values = cgutils.unpack_tuple(self.builder, items.value, len(items.kind))
        return [Operand(kind, value) for kind, value in zip(items.kind, values, strict=True)]

    def shape(self, array: Operand) -> list[ir.Value]:
        return cgutils.unpack_tuple(self.builder, self._parts(array).shape)

    def data(self, array: Operand) -> ir.Value:
        """A pointer to an array's first item."""
        return self._parts(array).data

    def item_pointer(self, array: Operand, index: Operand) -> ir.Value:
        """A pointer into a contiguous array, by a tuple of indices or by a flat position. It is not checked."""
        if not isinstance(index.kind, types.BaseTuple):
            return self.builder.gep(self.data(array), [self.index(index)])
        indices = [self.index(item) for item in self.unpack(index)]
        return cgutils.get_item_pointer(self._context, self.builder, array.kind, self._parts(array), indices)

    def view(self, kind: types.Array, data: ir.Value, shape: list[ir.Value]) -> ir.Value:
        """A contiguous array over memory that something else owns."""
        array = self._context.make_array(kind)(self._context, self.builder)
        itemsize = WORD(self._context.get_abi_sizeof(self.llvm_type(kind.dtype)))
        strides = [itemsize]
        for length in reversed(shape[1:]):
            strides.insert(0, self.builder.mul(strides[0], length))
        populate_array(array, data=data, shape=shape, strides=strides, itemsize=itemsize, meminfo=None)
        return array._getvalue()

    def check_bounds(self, index: ir.Value, length: ir.Value) -> None:
        """Raise IndexError for an index out of range, if this function is compiled with bounds checks."""
        if self._context.enable_boundscheck:
            cgutils.do_boundscheck(self._context, self.builder, index, length)

    def call_llvm(self, name: str, *values: ir.Value) -> ir.Value:
        """Call one of LLVM's own functions, whose result has the type of its first argument."""
        prototype = ir.FunctionType(values[0].type, [value.type for value in values])
        return self.builder.call(cgutils.get_or_insert_function(self.builder.module, prototype, name), values)

    def call_address(self, address: ir.Value, signature: Signature, arguments: Sequence[Operand]) -> ir.Value:
        """Call a compiled function by numba's own convention, which passes its exceptions on."""
        convention = self._context.call_conv
        values = [self.cast(argument, kind) for argument, kind in zip(arguments, signature.args, strict=True)]
        prototype = convention.get_function_type(signature.return_type, signature.args)
        function = self.builder.inttoptr(address, prototype.as_pointer())
        status, result = convention.call_function(self.builder, function, signature.return_type, signature.args, values)
        with cgutils.if_unlikely(self.builder, status.is_error):
            convention.return_status_propagate(self.builder, status)
        return result

    def _parts(self, array: Operand) -> cgutils.Structure:
        return self._context.make_array(array.kind)(self._context, self.builder, array.value)


# Takes an Emitter and an Operand for each argument, and gives the result, if there is one.
Generate = Callable[..., ir.Value | None]
# Takes the arguments' types and gives the result's; None for arguments that it does not know.
TypeRule = Callable[..., types.Type | None]


def _lowering(generate: Generate) -> Callable[[BaseContext, ir.IRBuilder, Signature, Sequence[ir.Value]], ir.Value]:
    def lower(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]
    ) -> ir.Value:
        result = generate(Emitter(context, builder), *map(Operand, signature.args, values))
        return context.get_dummy_value() if result is None else result

    return lower


def operation(returns: type[Result], rule: TypeRule) -> Callable[[Generate], Callable[..., Result]]:
    """Turn a generator of code into a function that compiled code can call, with all arguments but the Emitter.

    `returns` is the type of the result for a type checker, and `rule` gives it for numba.
    """

    def define(generate: Generate) -> Callable[..., Result]:
        @functools.wraps(generate)  # numba takes the names of the arguments from there
        def resolve(typing_context: object, *kinds: types.Type) -> tuple[Signature, object] | None:
            result = rule(*kinds)
            return None if result is None else (result(*kinds), _lowering(generate))

        return extending.intrinsic(resolve)

    return define


def address_caller(signature: Signature) -> Callable[..., object]:
    """`call(address, *arguments)` for compiled code."""

    def generate(emit: Emitter, packed: Operand) -> ir.Value:
        address, *arguments = emit.unpack(packed)
        return emit.call_address(address.value, signature, arguments)

    def call(typing_context: object, *kinds: types.Type) -> tuple[Signature, object]:
        return signature.return_type(StarArgTuple.from_types(kinds)), _lowering(generate)

    call.__name__ = f"call {signature}"  # the cache knows it by this name
    return extending.intrinsic(call)


def define_builtin(
    function: Callable[..., object], cases: Sequence[tuple[object, ...]], rule: TypeRule, generate: Generate
) -> None:
    """Extend an operator, or a function such as `len`, to these cases: tuples of types, or of classes of types."""

    @infer_global(function)
    class Template(AbstractTemplate):
        def generic(self, kinds: tuple[types.Type, ...], keywords: object) -> Signature | None:
            result = rule(*kinds)
            return None if result is None else result(*kinds)

    for case in cases:
        extending.lower_builtin(function, *case)(_lowering(generate))


def define_attributes(
    owner: type[types.Type], rule: TypeRule, generate: Callable[[Emitter, Operand, str], ir.Value]
) -> None:
    """Give a class of types attributes. `rule` takes the owner's type and the attribute's name."""

    @extending.infer_getattr
    class Template(AttributeTemplate):
        key = owner

        def generic_resolve(self, kind: types.Type, name: str) -> types.Type | None:
            return rule(kind, name)

    @extending.lower_getattr_generic(owner)
    def lower(context: BaseContext, builder: ir.IRBuilder, kind: types.Type, value: ir.Value, name: str) -> ir.Value:
        return generate(Emitter(context, builder), Operand(kind, value), name)


class PrimitiveType(types.Type):
    """A numba type that is a single value in LLVM. Register each subclass with `primitive`."""

    llvm_type: ir.Type


PrimitiveClass = TypeVar("PrimitiveClass", bound=type[PrimitiveType])


def primitive(cls: PrimitiveClass) -> PrimitiveClass:
    extending.register_model(cls)(lambda manager, kind: extending.models.PrimitiveModel(manager, kind, kind.llvm_type))
    return cls


def pass_as_pointer(cls: type[PrimitiveType], attribute: str) -> None:
    """Let Python hand objects of these types to compiled code as the address that this attribute holds."""

    @extending.unbox(cls)
    def unbox(kind: PrimitiveType, python_object: ir.Value, context: _UnboxContext) -> extending.NativeValue:
        address = context.pyapi.object_getattr_string(python_object, attribute)
        pointer = context.builder.inttoptr(context.pyapi.long_as_longlong(address), kind.llvm_type)
        context.pyapi.decref(address)
        return extending.NativeValue(pointer)


# 3. Hooks. A change in numba can show as any error, so all are caught.


def _optional(name: str) -> ModuleType:
    """A module of numba's; if it is gone an empty one, which fails where it is used."""
    try:
        return importlib.import_module(name)
    except ImportError:
        return ModuleType(name)


_compiler = _optional("numba.core.compiler")
_compiler_lock = _optional("numba.core.compiler_lock")
_event = _optional("numba.core.event")
_serialize = _optional("numba.core.serialize")


class Store(Protocol):
    """Where the machine code of one function is kept. A variant is a signature on a kind of CPU."""

    def read(self, variant: str) -> bytes | None: ...

    def write(self, variant: str, payload: bytes) -> None: ...


def attach_cache(dispatcher: Dispatcher, store: Store) -> None:
    """Let a dispatcher look in the store before it compiles, and write there afterwards."""
    try:
        attributes = vars(dispatcher)
        attributes["_cache"] = _CacheHooks(attributes["_cache"], store)
    except Exception:
        _warn_of_broken_cache()


class _CacheHooks:
    """Takes the place of a dispatcher's empty cache. It accepts any arguments, so that no call to it can fail."""

    def __init__(self, empty_cache: object, store: Store) -> None:
        self._empty_cache = empty_cache
        self._store = store

    def __getattr__(self, name: str) -> object:
        return getattr(self._empty_cache, name)

    def load_overload(self, *arguments: object, **keywords: object) -> object:
        try:
            return self._load(*arguments, **keywords)
        except Exception:
            _warn_of_broken_cache()
            return None

    def save_overload(self, *arguments: object, **keywords: object) -> None:
        try:
            entry = _cache_entry(*arguments, **keywords)
        except Exception:
            _warn_of_broken_cache()
            return
        if entry is not None:
            self._store.write(*entry)

    def _load(self, signature: Signature, context: BaseContext) -> object:
        context.refresh()
        payload = self._store.read(_variant(signature, context))
        if payload is None:
            return None
        try:
            parts = pickle.loads(payload)
        except (ImportError, AttributeError):  # it names something that was moved; compiling replaces the entry
            return None
        return _compiler.CompileResult._rebuild(context, *parts)


def _cache_entry(signature: Signature, compiled: "numba.core.compiler.CompileResult") -> tuple[str, bytes] | None:
    """The variant and its payload; None for code that is valid in this process only."""
    if compiled.library.has_dynamic_globals or compiled.lifted:
        return None
    return _variant(signature, compiled.target_context), _serialize.dumps(compiled._reduce())


def _variant(signature: Signature, context: BaseContext) -> str:
    return repr((str(signature), context.codegen().magic_tuple()))


@functools.cache
def _warn_of_broken_cache() -> None:
    warnings.warn(
        f"Compiled code cannot be kept with numba {numba.__version__}, so every session compiles it again. "
        "The results are not affected.",
        RuntimeWarning,
        stacklevel=1,
    )


def watch_compiler_lock(on_taken: Callable[[], None], on_released: Callable[[], None]) -> None:
    """Report on the lock that every route to the compiler takes, and loading from the cache too."""
    _listen("numba:compiler_lock", lambda details: on_taken(), on_released)


def watch_compilations(on_start: Callable[[str], None]) -> Callable[[], None]:
    """Report the module of each function whose compilation starts, until the returned function is called."""

    def report(details: tuple[object, ...]) -> None:
        on_start(_compiled_module(details))

    return _listen("numba:compile", report, lambda: None)


def _compiled_module(details: "tuple[numba.core.event.Event, ...]") -> str:
    try:
        return details[0].data["dispatcher"].py_func.__module__ or ""
    except Exception:
        return ""


def _listen(
    kind: str, on_start: Callable[[tuple[object, ...]], None], on_end: Callable[[], None]
) -> Callable[[], None]:
    methods = {
        "on_start": lambda self, *details, **keywords: on_start(details),
        "on_end": lambda self, *details, **keywords: on_end(),
    }
    try:
        listener = type("Listener", (_event.Listener,), methods)()
        _event.register(kind, listener)
    except Exception:
        return lambda: None

    def stop() -> None:
        with contextlib.suppress(Exception):
            _event.unregister(kind, listener)

    return stop


def is_compiling() -> bool:
    """Whether this thread is inside numba's compiler."""
    try:
        return bool(_compiler_lock.global_compiler_lock.is_locked())
    except Exception:
        return False


# 4. What users have compiled themselves


def jitted_parts(jitted: object) -> tuple[FunctionType, list[tuple[str, object]]]:
    """The plain function under `numba.njit`, and the options that it was given."""
    attributes = vars(jitted)
    return attributes["py_func"], sorted(attributes["targetoptions"].items())


def jit_like(original: object, function: FunctionType) -> Dispatcher:
    """Wrap another function with the options of `original`."""
    attributes = vars(original)
    return numba.jit(locals=attributes["locals"], **attributes["targetoptions"])(function)


def copy_declared_types(original: object, copy: Dispatcher) -> None:
    """If `original` was declared with its types, compile `copy` for these and no others."""
    assert isinstance(original, Dispatcher)
    if not original._can_compile:  # type: ignore[attr-defined]  # numba's stubs leave it out
        for signature in original.nopython_signatures:
            copy.compile(signature)
        copy.disable_compile()


def jitclass_methods(value: object) -> dict[str, object] | None:
    """The methods of a class under `numba.experimental.jitclass`; None for anything else."""
    return dict(value.class_type.jit_methods) if isinstance(value, JitClassType) else None
