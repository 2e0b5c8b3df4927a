"""Matrix products inside kernels, straight through scipy's BLAS.

numba's own `@` can't conjugate without a copy, and compiles slowly; at bond 10 both matter.
"""

from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

from ..._jit import helper
from ..._values import Array

_PLAIN, _ADJOINT = ord("N"), ord("C")

# Named symbols, unlike raw addresses, survive in numba's cache.
for _name in ("dgemm", "zgemm"):
    binding.add_symbol(f"tnnafqa_{_name}", get_cython_function_address("scipy.linalg.cython_blas", _name))


@intrinsic  # type: ignore[untyped-decorator]
def _gemm(typing: Any, form_a: Any, a: Any, form_b: Any, b: Any, inner: Any, out: Any) -> Any:
    """out = op(a) op(b) for C-contiguous matrices, as the column-major product of their transposes."""
    if not all(array.layout == "C" and array.dtype == out.dtype for array in (a, b, out)):
        return None
    name = {types.float64: "tnnafqa_dgemm", types.complex128: "tnnafqa_zgemm"}[out.dtype]

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        left, right, result = (context.make_array(signature.args[i])(context, builder, args[i]) for i in (1, 3, 5))

        def pointer(value: Any) -> Any:
            return cgutils.alloca_once_value(builder, value)

        def size(array: Any, axis: int) -> Any:
            return pointer(builder.extract_value(array.shape, axis))

        one, zero = (pointer(context.get_constant_generic(builder, out.dtype, value)) for value in (1.0, 0.0))
        # Sizes are 64-bit and little-endian, so a BLAS with 32-bit integers reads them as well.
        arguments = [
            pointer(args[2]), pointer(args[0]), size(result, 1), size(result, 0), pointer(args[4]),
            one, right.data, size(right, 1), left.data, size(left, 1), zero, result.data, size(result, 1),
        ]  # fmt: skip
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * len(arguments))
        function = cgutils.get_or_insert_function(builder.module, kind, name)
        builder.call(function, [builder.bitcast(argument, cgutils.voidptr_t) for argument in arguments])
        return context.get_dummy_value()

    return types.void(types.int64, a, types.int64, b, types.int64, out), generate


@helper
def dot(a: Array, b: Array) -> Array:
    """a b"""
    out = np.empty((a.shape[0], b.shape[1]), a.dtype)
    _gemm(_PLAIN, a, _PLAIN, b, a.shape[1], out)
    return out


@helper
def dot_adjoint(a: Array, b: Array) -> Array:
    """a b†"""
    out = np.empty((a.shape[0], b.shape[0]), a.dtype)
    _gemm(_PLAIN, a, _ADJOINT, b, a.shape[1], out)
    return out


@helper
def adjoint_dot(a: Array, b: Array) -> Array:
    """a† b"""
    out = np.empty((a.shape[1], b.shape[1]), a.dtype)
    _gemm(_ADJOINT, a, _PLAIN, b, a.shape[0], out)
    return out
