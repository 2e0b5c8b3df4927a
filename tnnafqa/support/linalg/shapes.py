"""Other views of a contiguous array. numba's own `reshape` and `view` cost as much as a small product.

Sizes are not checked.
"""

from typing import Any

from numba import types
from numba.core import cgutils, imputils
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

from ..jit import helper
from ..values import Array


def _view(context: Any, builder: Any, signature: Any, array: Any, shape: list[Any], start: Any = None) -> Any:
    assert signature.args[0].layout == "C"
    source = context.make_array(signature.args[0])(context, builder, array)
    view = context.make_array(signature.return_type)(context, builder)
    strides = [context.get_constant(types.intp, signature.return_type.dtype.bitwidth // 8)]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    data = builder.bitcast(source.data if start is None else builder.gep(source.data, [start]), view.data.type)
    populate_array(view, data, shape, strides, strides[-1], source.meminfo, source.parent)
    return imputils.impl_ret_borrowed(context, builder, signature.return_type, view._getvalue())


@intrinsic  # type: ignore[untyped-decorator]
def reshaped(typing: Any, array: Any, shape: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _view(context, builder, signature, args[0], cgutils.unpack_tuple(builder, args[1]))

    return array.copy(ndim=len(shape))(array, types.UniTuple(types.intp, len(shape))), generate


@intrinsic  # type: ignore[untyped-decorator]
def window(typing: Any, array: Any, start: Any, rows: Any, columns: Any, step: Any) -> Any:
    """The matrix whose row k begins at entry start + k·step."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        whole = _view(context, builder, signature, args[0], [args[2], args[4]], args[1])
        view = context.make_array(signature.return_type)(context, builder, whole)
        view.shape, view.nitems = cgutils.pack_array(builder, args[2:4]), builder.mul(args[2], args[3])
        return view._getvalue()

    return array.copy(ndim=2, layout="A")(array, *[types.intp] * 4), generate


@intrinsic  # type: ignore[untyped-decorator]
def loose(typing: Any, matrix: Any) -> Any:
    """A contiguous matrix with the type of a `window`, so that a function of both is compiled once."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return imputils.impl_ret_borrowed(context, builder, signature.return_type, args[0])

    assert matrix.layout == "C"
    return matrix.copy(layout="A")(matrix), generate


@intrinsic  # type: ignore[untyped-decorator]
def reals(typing: Any, array: Any) -> Any:
    """All entries as one vector of real numbers."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        entries = context.make_array(array)(context, builder, args[0]).nitems
        return _view(
            context, builder, signature, args[0], [builder.mul(entries, entries.type(array.dtype.bitwidth // 64))]
        )

    return array.copy(dtype=types.float64, ndim=1)(array), generate


@intrinsic  # type: ignore[untyped-decorator]
def parts_of(typing: Any, array: Any) -> Any:
    """2 for complex entries and 1 for real ones, as a constant, so that the other kind's code is dropped."""
    parts = array.dtype.bitwidth // 64
    return types.intp(array), lambda context, builder, signature, args: context.get_constant(types.intp, parts)


@helper
def as_matrix(tensor: Array, rows: int) -> Array:
    matrix: Array = reshaped(tensor, (rows, tensor.size // rows))
    return matrix


@helper
def as_tensor(matrix: Array, left: int, right: int) -> Array:
    tensor: Array = reshaped(matrix, (left, matrix.size // (left * right), right))
    return tensor


@intrinsic  # type: ignore[untyped-decorator]
def unsigned(typing: Any, index: Any) -> Any:
    """An index that is known not to be negative, which spares numba's test for one that counts from the end."""
    return types.uint64(types.int64), lambda context, builder, signature, args: args[0]
