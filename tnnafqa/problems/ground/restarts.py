"""One number for each of several restarts of the annealer, as a value that stays in registers.

These are LLVM's portable vectors, so they run on any processor. No lane's result depends on the lanes beside it.
An array has one column for each lane, and a row's number is not checked.
"""

import math
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 16
_MOST_EXPONENT = -math.log(1e-9)  # A flip that is less likely than this uses no random number.
_REALS, _INTEGERS = ir.VectorType(ir.DoubleType(), LANES), ir.VectorType(ir.IntType(64), LANES)
_FRACTION_BITS = 52


class _Restarts(types.Type):  # type: ignore[misc]
    """numba's name for the vector."""


_RESTARTS = _Restarts("restarts")
register_model(_Restarts)(lambda manager, kind: models.PrimitiveModel(manager, kind, _REALS))


def _row(context: Any, builder: Any, kind: Any, array: Any, number: Any) -> Any:
    """The address of a row, as that of a vector of the array's own type."""
    vector = ir.VectorType(context.get_data_type(kind.dtype), LANES)
    start = builder.bitcast(context.make_array(kind)(context, builder, array).data, vector.as_pointer())
    return builder.gep(start, [number])


def _repeat(builder: Any, number: Any) -> Any:
    first = builder.insert_element(_REALS(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)([0] * LANES))


def _add_product(builder: Any, total: Any, first: Any, second: Any) -> Any:
    kind = ir.FunctionType(_REALS, [_REALS] * 3)
    fused = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{LANES}f64")
    return builder.call(fused, [first, second, total])


def _exp(builder: Any, exponent: Any) -> Any:
    """This is good to 1e-12, for exponents from −700 to 0. It is 2^n times a series in what n·log(2) leaves over."""
    # Adding this rounds to a whole number n, and leaves n + 1023, the exponent field of 2^n, in the lowest bits.
    rounder = _REALS(1.5 * 2.0**_FRACTION_BITS + 1023)
    rounded = _add_product(builder, rounder, exponent, _REALS(1 / math.log(2)))
    power = builder.bitcast(builder.shl(builder.bitcast(rounded, _INTEGERS), _INTEGERS(_FRACTION_BITS)), _REALS)
    rest = _add_product(builder, exponent, builder.fsub(rounded, rounder), _REALS(-math.log(2)))
    square = builder.fmul(rest, rest)
    # The terms are taken in pairs, which halves the chain of steps that wait for each other.
    series = _REALS(1 / math.factorial(10))
    for order in (8, 6, 4, 2, 0):
        pair = _add_product(builder, _REALS(1 / math.factorial(order)), rest, _REALS(1 / math.factorial(order + 1)))
        series = _add_product(builder, pair, series, square)
    return builder.fmul(series, power)


def _next_uniform(builder: Any, streams: Any, used: Any) -> Any:
    """The next numbers of the streams of `support.jit.uniform`, to 52 bits. Only those that are `used` move on."""
    before = builder.load(streams, align=8)
    step = builder.add(builder.mul(before, _INTEGERS(6364136223846793005 - 1)), _INTEGERS(1442695040888963407))
    # Choosing between the states, rather than the steps, would compile to a masked store, which is slow.
    after = builder.add(before, builder.select(used, step, _INTEGERS(0)))
    builder.store(after, streams, align=8)
    # With the exponent field of 1, the state's highest bits make a number from 1 to 2.
    fraction = builder.lshr(after, _INTEGERS(64 - _FRACTION_BITS))
    from_one = builder.bitcast(builder.or_(fraction, _INTEGERS(1023 << _FRACTION_BITS)), _REALS)
    return builder.fsub(from_one, _REALS(1.0))


@intrinsic  # type: ignore[untyped-decorator]
def load(typing: Any, array: Any, row: Any) -> Any:
    """A row of an array of single or double precision."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.fpext(builder.load(_row(context, builder, array, *args), align=4), _REALS)

    return _RESTARTS(array, types.int64), generate


@intrinsic  # type: ignore[untyped-decorator]
def store(typing: Any, array: Any, row: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _row(context, builder, array, args[0], args[1])
        builder.store(builder.fptrunc(args[2], address.type.pointee), address, align=4)
        return context.get_dummy_value()

    return types.void(array, types.int64, _RESTARTS), generate


@intrinsic  # type: ignore[untyped-decorator]
def repeat(typing: Any, number: Any) -> Any:
    """One number in every lane."""
    return _RESTARTS(types.float64), lambda context, builder, signature, args: _repeat(builder, args[0])


@intrinsic  # type: ignore[untyped-decorator]
def multiply(typing: Any, first: Any, second: Any) -> Any:
    return _RESTARTS(_RESTARTS, _RESTARTS), lambda context, builder, signature, args: builder.fmul(*args)


@intrinsic  # type: ignore[untyped-decorator]
def add_product(typing: Any, total: Any, first: Any, second: Any) -> Any:
    """total + first · second"""
    kind = _RESTARTS(_RESTARTS, _RESTARTS, _RESTARTS)
    return kind, lambda context, builder, signature, args: _add_product(builder, *args)


@intrinsic  # type: ignore[untyped-decorator]
def where_less(typing: Any, first: Any, second: Any, chosen: Any, otherwise: Any) -> Any:
    """`chosen` in the lanes where first < second, and `otherwise` in the rest."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", args[0], args[1]), args[2], args[3])

    return _RESTARTS(_RESTARTS, _RESTARTS, _RESTARTS, _RESTARTS), generate


@intrinsic  # type: ignore[untyped-decorator]
def accepted(typing: Any, rise: Any, coldness: Any, streams: Any) -> Any:
    """1 in the lanes that take a flip which adds `rise` to the energy, and 0 in the rest. `coldness` is 1/T."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        zero = _REALS(0.0)
        exponent = builder.fmul(args[0], _repeat(builder, builder.fneg(args[1])))
        tried = builder.fcmp_ordered(">", exponent, _REALS(-_MOST_EXPONENT))
        chance = _exp(builder, builder.select(builder.fcmp_ordered("<", exponent, zero), exponent, zero))
        # A flip that changes nothing is taken half the time, or such spins would only march in step.
        chance = builder.select(builder.fcmp_ordered("==", args[0], zero), _REALS(0.5), chance)
        drawn = _next_uniform(builder, _row(context, builder, streams, args[2], ir.IntType(64)(0)), tried)
        return builder.select(builder.and_(tried, builder.fcmp_ordered("<", drawn, chance)), _REALS(1.0), zero)

    return _RESTARTS(_RESTARTS, types.float64, streams), generate
