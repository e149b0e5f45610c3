"""How kernels are compiled, and the SIMD vector that they compute with.

Numba vectorises only loops over consecutive elements. Mixers and gates update amplitudes at
scattered places, so they name their vectors themselves; LLVM maps any width onto the processor.
"""

import logging
import operator
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "fastmath": {"contract", "reassoc"},
}


class _Notice(event.Listener):
    """Says once that kernels are being compiled. Only the command line shows a log's notes."""

    given = False

    def on_start(self, started: Any) -> None:
        function = started.data["dispatcher"]
        if not self.given and function.__module__.startswith("cirq_roster."):
            self.given = True
            later = "Later runs skip this"
            if function.stats.cache_path is None:
                later = "To keep the code for later runs, set NUMBA_CACHE_DIR to a folder of yours"
            logging.getLogger(__name__).info(
                "Compiling for this machine, which takes some seconds. %s.", later
            )

    def on_end(self, ended: Any) -> None:
        """Nothing is said at the end."""


_notice = _Notice()
event.register("numba:compile", _notice)


class _QuickCache(FunctionCache):
    """Loads compiled code without first importing Numba's compiler, which takes half a second.

    That code needs only the runtime, unless it hashes text. No kernel does.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with suppress(OSError):
            return self._load_overload(sig, target_context)


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile at the first call, keep the code on disk, and run it without the GIL.

    Numba renews that code only when the kernel's own file changes, not when one that it calls does.
    """
    try:
        compiled = numba.njit(cache=True, nogil=True, **_OPTIONS, **options)(function)
    except RuntimeError:  # Neither the package nor the user's cache folder can be written.
        return numba.njit(nogil=True, **_OPTIONS, **options)(function)
    if hasattr(FunctionCache, "_load_overload"):
        compiled._cache = _QuickCache(function)
    return compiled


def inlined(function: Callable[..., Any]) -> Any:
    """A part of a kernel, which Python cannot call."""
    options: dict[str, Any] = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True}
    return numba.njit(**options)(function)


def subroutine(function: Callable[..., Any]) -> Any:
    """A part of a kernel that is too large to copy into each of its callers."""
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}
    return numba.njit(**options)(function)


def borrowing(function: Callable[..., Any]) -> Any:
    """A `kernel` that makes no array, and so need not count references to those that it is lent."""
    return kernel(function, _nrt=False)


def borrowing_part(function: Callable[..., Any]) -> Any:
    """A part of a kernel that makes no array, which Python cannot call."""
    options: dict[str, Any] = _OPTIONS | {"_nrt": False, "no_cpython_wrapper": True}
    return numba.njit(**options)(function)


def _instruction(definition: Callable[..., Any]) -> Any:
    """A function of kernels that emits its own code. Callers leave out the first argument."""
    return intrinsic(prefer_literal=True)(definition)


class Lanes(types.Type):
    """`width` floats of type `element` in a register. Arithmetic acts lane by lane."""

    def __init__(self, element: types.Float, width: int) -> None:
        self.element, self.width = element, width
        super().__init__(f"Lanes({element}, {width})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        element = manager.lookup(kind.element).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.width))


def _define(operation: Callable[..., Any], instruction: str) -> None:
    @type_callable(operation)
    def typer(context: Any) -> Any:
        return lambda left, right: left if isinstance(left, Lanes) and left == right else None

    @lower_builtin(operation, Lanes, Lanes)
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return getattr(builder, instruction)(*args, flags=["contract"])


_define(operator.add, "fadd")
_define(operator.iadd, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


def _shuffle(builder: Any, vector: Any, order: list[int], second: Any = None) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order)
    return builder.shuffle_vector(vector, vector if second is None else second, mask)


def _address(builder: Any, pointer: Any, offset: Any, kind: Any) -> Any:
    return builder.bitcast(builder.gep(pointer, [offset]), kind.as_pointer())


@_instruction
def alternating(typing: Any, even: Any, odd: Any, width: Any) -> Any:
    """The vector (even, odd, even, odd, ...) of a constant `width`, in the type of `even`."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pair = ir.Constant(ir.VectorType(args[0].type, 2), ir.Undefined)
        for lane in (0, 1):
            pair = builder.insert_element(pair, args[lane], ir.IntType(32)(lane))
        return _shuffle(builder, pair, [0, 1] * (width.literal_value // 2))

    return Lanes(even, width.literal_value)(even, even, width), build


@_instruction
def at(typing: Any, array: Any, position: Any) -> Any:
    """A pointer to `array[position]`. Nothing that goes through it checks bounds."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.gep(context.make_array(array)(context, builder, args[0]).data, [args[1]])

    return types.CPointer(array.dtype)(array, types.int64), build


@_instruction
def load(typing: Any, pointer: Any, offset: Any, like: Any) -> Any:
    """As many floats as `like` has, from `pointer[offset]` on."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(builder, args[0], args[1], args[2].type)
        return builder.load(address, align=like.element.bitwidth // 8)

    return like(pointer, types.int64, like), build


@_instruction
def store(typing: Any, pointer: Any, offset: Any, vector: Any) -> Any:
    """The inverse of `load`."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(builder, args[0], args[1], args[2].type)
        builder.store(args[2], address, align=vector.element.bitwidth // 8)

    return types.void(pointer, types.int64, vector), build


@_instruction
def prefetch(typing: Any, pointer: Any, offset: Any) -> Any:
    """Start to fetch `pointer[offset]` into the outer caches. Any address is safe."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(builder, args[0], args[1], ir.IntType(8))
        operands = [address, *map(ir.IntType(32), (0, 2, 1))]  # Read; keep for a while; data.
        kind = ir.FunctionType(ir.VoidType(), [operand.type for operand in operands])
        builder.call(builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind), operands)

    return types.void(pointer, types.int64), build


@_instruction
def crossed(typing: Any, vector: Any, mask: Any) -> Any:
    """Lane k of the result is lane k XOR `mask` of `vector`, modulo its width."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        order = [(lane ^ mask.literal_value) % vector.width for lane in range(vector.width)]
        return _shuffle(builder, args[0], order)

    return vector(vector, mask), build


@_instruction
def interleaved(typing: Any, a: Any, b: Any) -> Any:
    """The two halves of a[0], b[0], a[1], b[1] and so on."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        order = [lane + side for lane in range(a.width) for side in (0, a.width)]
        halves = [_shuffle(builder, args[0], order[k : k + a.width], args[1]) for k in (0, a.width)]
        return context.make_tuple(builder, signature.return_type, halves)

    return types.UniTuple(a, 2)(a, a), build


@_instruction
def signed_sum(typing: Any, vector: Any) -> Any:
    """The sum over each four lanes of -first + second + third - fourth."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        total = ir.DoubleType()(0)
        for lane in range(vector.width):
            step = builder.fadd if lane % 4 in (1, 2) else builder.fsub
            total = step(total, builder.extract_element(args[0], ir.IntType(32)(lane)))
        return total

    return types.float64(vector), build
