"""One number for each of several restarts of the annealer, as a value that stays in registers.

These are LLVM's portable vectors of single precision, so they run on any processor. Arrays must be contiguous, and
a place in them is not checked.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 32
_REALS = ir.VectorType(ir.FloatType(), LANES)


class _Restarts(types.Type):  # type: ignore[misc]
    """numba's name for the vector."""


_RESTARTS = _Restarts("restarts")
register_model(_Restarts)(lambda manager, kind: models.PrimitiveModel(manager, kind, _REALS))


def _address(context: Any, builder: Any, kind: Any, array: Any, number: Any) -> Any:
    """The address of `array[number]`, as that of a vector. An array of two dimensions has a column for each lane."""
    start = context.make_array(kind)(context, builder, array).data
    if kind.ndim == 1:
        return builder.bitcast(builder.gep(start, [number]), _REALS.as_pointer())
    return builder.gep(builder.bitcast(start, _REALS.as_pointer()), [number])


@intrinsic  # type: ignore[untyped-decorator]
def load(typing: Any, array: Any, number: Any) -> Any:
    """A row of a matrix, or the entries of a vector from the given one on."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, array, *args), align=4)

    return _RESTARTS(array, types.int64), generate


@intrinsic  # type: ignore[untyped-decorator]
def store(typing: Any, array: Any, number: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, array, args[0], args[1]), align=4)
        return context.get_dummy_value()

    return types.void(array, types.int64, _RESTARTS), generate


@intrinsic  # type: ignore[untyped-decorator]
def repeat(typing: Any, number: Any) -> Any:
    """One number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.insert_element(_REALS(ir.Undefined), args[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)([0] * LANES))

    return _RESTARTS(types.float32), generate


@intrinsic  # type: ignore[untyped-decorator]
def multiply(typing: Any, first: Any, second: Any) -> Any:
    return _RESTARTS(_RESTARTS, _RESTARTS), lambda context, builder, signature, args: builder.fmul(*args)


@intrinsic  # type: ignore[untyped-decorator]
def add_product(typing: Any, total: Any, first: Any, second: Any) -> Any:
    """total + first · second"""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(_REALS, [_REALS] * 3)
        fused = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{LANES}f32")
        return builder.call(fused, [args[1], args[2], args[0]])

    return _RESTARTS(_RESTARTS, _RESTARTS, _RESTARTS), generate


@intrinsic  # type: ignore[untyped-decorator]
def where_less(typing: Any, first: Any, second: Any, chosen: Any, otherwise: Any) -> Any:
    """`chosen` in the lanes where first < second, and `otherwise` in the rest."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", args[0], args[1]), args[2], args[3])

    return _RESTARTS(_RESTARTS, _RESTARTS, _RESTARTS, _RESTARTS), generate
