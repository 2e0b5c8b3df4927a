"""scipy's BLAS, called from inside kernels.

numba's own `@` can't conjugate without a copy, and compiles slowly.
"""

from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

PLAIN, TRANSPOSED, ADJOINT = ord("N"), ord("T"), ord("C")

# Named symbols, unlike raw addresses, survive in numba's cache.
for _name in ("dgemm", "zgemm", "dsyrk", "zherk"):
    binding.add_symbol(f"tnnafqa_{_name}", get_cython_function_address("scipy.linalg.cython_blas", _name))


def _call(context: Any, builder: Any, name: str, arguments: list[Any]) -> Any:
    """Emit a Fortran call: what is not yet a pointer is passed by reference.

    Integers are 64-bit and little-endian, so a BLAS that takes 32 bits, or a character, reads them too.
    """
    pointers = [a if isinstance(a.type, ir.PointerType) else cgutils.alloca_once_value(builder, a) for a in arguments]
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * len(pointers))
    function = cgutils.get_or_insert_function(builder.module, kind, f"tnnafqa_{name}")
    builder.call(function, [builder.bitcast(pointer, cgutils.voidptr_t) for pointer in pointers])
    return context.get_dummy_value()


def _matrix(context: Any, builder: Any, kind: Any, value: Any) -> tuple[Any, Any, Any, Any]:
    """The data, rows, columns and row step of a matrix with contiguous rows. BLAS sees its transpose."""
    array = context.make_array(kind)(context, builder, value)
    rows, columns = cgutils.unpack_tuple(builder, array.shape)
    step = builder.sdiv(builder.extract_value(array.strides, 0), rows.type(kind.dtype.bitwidth // 8))
    one = step.type(1)  # BLAS refuses a step of 0, even in an empty matrix.
    return array.data, rows, columns, builder.select(builder.icmp_signed("<", step, one), one, step)


@intrinsic  # type: ignore[untyped-decorator]
def gemm(typing: Any, form_a: Any, a: Any, form_b: Any, b: Any, inner: Any, out: Any) -> Any:
    """out = op(a) op(b)"""
    assert a.dtype == b.dtype == out.dtype

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        left, _, _, left_step = _matrix(context, builder, a, args[1])
        right, _, _, right_step = _matrix(context, builder, b, args[3])
        result, rows, columns, step = _matrix(context, builder, out, args[5])
        one, zero = (context.get_constant_generic(builder, out.dtype, value) for value in (1.0, 0.0))
        shapes = [args[2], args[0], columns, rows, args[4]]
        arguments = [*shapes, one, right, right_step, left, left_step, zero, result, step]
        return _call(context, builder, "dgemm" if out.dtype == types.float64 else "zgemm", arguments)

    return types.void(types.int64, a, types.int64, b, types.int64, out), generate


@intrinsic  # type: ignore[untyped-decorator]
def herk(typing: Any, a: Any, out: Any) -> Any:
    """The upper triangle of out = a a†"""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data, rows, columns, step = _matrix(context, builder, a, args[0])
        result = _matrix(context, builder, out, args[1])[0]
        lower, adjoint = (context.get_constant(types.int64, ord(letter)) for letter in "LC")
        one, zero = (context.get_constant(types.float64, value) for value in (1.0, 0.0))
        arguments = [lower, adjoint, rows, columns, one, data, step, zero, result, rows]
        return _call(context, builder, "dsyrk" if out.dtype == types.float64 else "zherk", arguments)

    return types.void(a, out), generate
