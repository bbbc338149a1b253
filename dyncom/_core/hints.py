"""For kernels that would otherwise wait: for far-flung memory, or after a branch that was guessed wrong."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from dyncom._core.arrays import Array
from dyncom._core.compiling import helper, njit

_FACTORS = np.array([0.0, 1.0])


@helper
def only_if(condition: bool, value: float) -> float:
    """The finite value, or 0. ``value * condition`` compiles to a branch, which takes four times as long."""
    return value * _FACTORS[np.uint32(condition)]


def _prefetch(context: Any, array: Any, index: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        # For reading, into every level of the cache, as data.
        builder.call(hint, [address, *map(cgutils.int32_t, (0, 3, 1))])

    return types.void(array, types.int64), build


prefetch: Any = intrinsic(_prefetch)
"""``prefetch(array, index)`` starts loading an element of a contiguous array. Any index is safe."""


@njit(inline="always")
def prefetch_row(indices: Array, weights: Array, start: int) -> None:
    """Start loading the first two dozen entries of a graph's row."""
    for ahead in (0, 16):
        prefetch(indices, start + ahead)
    for ahead in (0, 8, 16):
        prefetch(weights, start + ahead)
