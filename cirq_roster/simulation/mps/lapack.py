"""scipy's BLAS and LAPACK, for kernels to call.

`scipy.linalg` holds the GIL, which would run the trajectories one at a time, and Numba's own
`numpy.linalg` has no Gram matrix, pivoted Cholesky factor or triangular solve.
"""

from contextlib import AbstractContextManager
from functools import cache
from itertools import product
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

Array = NDArray[Any]
"""Complex, in single or double precision."""

_LIBRARIES = {"gemm": "blas", "herk": "blas", "trsm": "blas", "pstrf": "lapack", "heevd": "lapack"}

# Kernels name the routines and hold no address, so their code can be kept on disk.
for _prefix, (_name, _library) in product("cz", _LIBRARIES.items()):
    _address = get_cython_function_address(f"scipy.linalg.cython_{_library}", _prefix + _name)
    binding.add_symbol(f"cirq_roster_{_prefix}{_name}", _address)


def _call(typing: Any, routine: Any, arguments: Any) -> Any:
    """Call a routine, written with its letter options as in "gemm NC", on a tuple of the rest.

    The first array sets the precision. A float serves as a real number and as a complex one.
    LAPACK reads an array in C order as its transpose.
    """
    if not isinstance(routine, types.StringLiteral):
        return None
    name, letters = routine.literal_value.split()
    element = next(kind.dtype for kind in arguments if isinstance(kind, types.Array))
    symbol = f"cirq_roster_{'c' if element == types.complex64 else 'z'}{name}"

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointers = [cgutils.alloca_once_value(builder, ir.IntType(8)(ord(c))) for c in letters]
        for kind, value in zip(arguments, cgutils.unpack_tuple(builder, args[1]), strict=True):
            if isinstance(kind, types.Array):
                pointers.append(context.make_array(kind)(context, builder, value).data)
            else:
                wanted = types.int32 if isinstance(kind, types.Integer) else element
                number = context.cast(builder, value, kind, wanted)
                pointers.append(cgutils.alloca_once_value(builder, number))
        shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * len(pointers))
        function = cgutils.get_or_insert_function(builder.module, shape, symbol)
        builder.call(function, [builder.bitcast(p, cgutils.voidptr_t) for p in pointers])

    return types.void(routine, arguments), build


call: Any = intrinsic(prefer_literal=True)(_call)
_controller = cache(ThreadpoolController)


def one_thread() -> AbstractContextManager[Any]:
    """Keep BLAS on the caller's thread: its own cost more than they save on small matrices."""
    return _controller().limit(limits=1, user_api="blas")
