"""Four real numbers, or two complex ones, as one value that stays in a register.

Rows here are often too short for the compiler's own vector loops. These are LLVM's portable vectors, so they
run on any processor. An offset counts real numbers from an array's first entry, and is not checked.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

_VECTOR = ir.VectorType(ir.DoubleType(), 4)


class _Lanes(types.Type):  # type: ignore[misc]
    """numba's name for the vector."""


_LANES = _Lanes("lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _address(context: Any, builder: Any, kind: Any, array: Any, offset: Any, target: Any) -> Any:
    start = builder.bitcast(context.make_array(kind)(context, builder, array).data, ir.DoubleType().as_pointer())
    return builder.bitcast(builder.gep(start, [offset]), target.as_pointer())


def _shuffle(builder: Any, lanes: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(lanes, lanes, ir.VectorType(ir.IntType(32), 4)(order))


def _repeat(builder: Any, number: Any) -> Any:
    return _shuffle(builder, builder.insert_element(_VECTOR(ir.Undefined), number, ir.IntType(32)(0)), [0] * 4)


@intrinsic  # type: ignore[untyped-decorator]
def rolled(typing: Any) -> Any:
    """Keep the enclosing loops from being unrolled, which doubles the time of short ones by spilling registers.

    It is an empty instruction of a kind that LLVM may not copy under a condition.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        nothing = ir.InlineAsm(ir.FunctionType(ir.VoidType(), []), "", "", side_effect=True)
        builder.call(nothing, [], attrs=("convergent", "nounwind"))
        return context.get_dummy_value()

    return types.void(), generate


@intrinsic  # type: ignore[untyped-decorator]
def load(typing: Any, array: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, array, args[0], args[1], _VECTOR), align=8)

    return _LANES(array, types.int64), generate


@intrinsic  # type: ignore[untyped-decorator]
def load_apart(typing: Any, array: Any, first: Any, second: Any) -> Any:
    """Two complex numbers, each from its own offset."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        half = ir.VectorType(ir.DoubleType(), 2)
        halves = (builder.load(_address(context, builder, array, args[0], at, half), align=8) for at in args[1:])
        return builder.shuffle_vector(*halves, ir.VectorType(ir.IntType(32), 4)([0, 1, 2, 3]))

    return _LANES(array, types.int64, types.int64), generate


@intrinsic  # type: ignore[untyped-decorator]
def store(typing: Any, array: Any, offset: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, array, args[0], args[1], _VECTOR), align=8)
        return context.get_dummy_value()

    return types.void(array, types.int64, _LANES), generate


@intrinsic  # type: ignore[untyped-decorator]
def copy_transposed(typing: Any, source: Any, offset: Any, step: Any, out: Any, out_offset: Any, out_step: Any) -> Any:
    """Copy a block of 4 by 4 real numbers, whose rows are `step` apart, as the columns of another."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def rows(kind: Any, array: Any, start: Any, jump: Any) -> list[Any]:
            offsets = [builder.add(start, builder.mul(jump, jump.type(row))) for row in range(4)]
            return [_address(context, builder, kind, array, at, _VECTOR) for at in offsets]

        def mixed(first: Any, second: Any, order: list[int]) -> Any:
            return builder.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), 4)(order))

        block = [builder.load(address, align=8) for address in rows(source, *args[:3])]
        evens = mixed(block[0], block[1], [0, 4, 2, 6]), mixed(block[2], block[3], [0, 4, 2, 6])
        odds = mixed(block[0], block[1], [1, 5, 3, 7]), mixed(block[2], block[3], [1, 5, 3, 7])
        columns = [mixed(*pair, order) for order in ([0, 1, 4, 5], [2, 3, 6, 7]) for pair in (evens, odds)]
        for column, address in zip(columns, rows(out, *args[3:]), strict=True):
            builder.store(column, address, align=8)
        return context.get_dummy_value()

    return types.void(source, types.int64, types.int64, out, types.int64, types.int64), generate


@intrinsic  # type: ignore[untyped-decorator]
def prefetch(typing: Any, array: Any, offset: Any) -> Any:
    """Ask the processor to bring an entry into its cache. An offset past the array does no harm."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address, word = _address(context, builder, array, args[0], args[1], ir.IntType(8)), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        # The numbers say that it will be read, is to stay near, and is data.
        builder.call(
            builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind),
            [address, word(0), word(3), word(1)],
        )
        return context.get_dummy_value()

    return types.void(array, types.int64), generate


@intrinsic  # type: ignore[untyped-decorator]
def repeat(typing: Any, number: Any) -> Any:
    """One number in every lane."""
    return _LANES(types.float64), lambda context, builder, signature, args: _repeat(builder, args[0])


@intrinsic  # type: ignore[untyped-decorator]
def load_repeated(typing: Any, array: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _repeat(builder, builder.load(_address(context, builder, array, args[0], args[1], ir.DoubleType())))

    return _LANES(array, types.int64), generate


@intrinsic  # type: ignore[untyped-decorator]
def add_product(typing: Any, lanes: Any, first: Any, second: Any) -> Any:
    """lanes + first · second, lane by lane"""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.fmuladd.v4f64"), args[::-1])

    return _LANES(_LANES, _LANES, _LANES), generate


@intrinsic  # type: ignore[untyped-decorator]
def product(typing: Any, first: Any, second: Any) -> Any:
    return _LANES(_LANES, _LANES), lambda context, builder, signature, args: builder.fmul(*args)


@intrinsic  # type: ignore[untyped-decorator]
def plus(typing: Any, first: Any, second: Any) -> Any:
    return _LANES(_LANES, _LANES), lambda context, builder, signature, args: builder.fadd(*args)


@intrinsic  # type: ignore[untyped-decorator]
def minus(typing: Any, first: Any, second: Any) -> Any:
    return _LANES(_LANES, _LANES), lambda context, builder, signature, args: builder.fsub(*args)


@intrinsic  # type: ignore[untyped-decorator]
def negated(typing: Any, lanes: Any) -> Any:
    return _LANES(_LANES), lambda context, builder, signature, args: builder.fneg(args[0])


@intrinsic  # type: ignore[untyped-decorator]
def lanes_of(typing: Any, first: Any, second: Any, third: Any, fourth: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes = _VECTOR(ir.Undefined)
        for lane, number in enumerate(args):
            lanes = builder.insert_element(lanes, number, ir.IntType(32)(lane))
        return lanes

    return _LANES(*[types.float64] * 4), generate


@intrinsic  # type: ignore[untyped-decorator]
def halves_swapped(typing: Any, lanes: Any) -> Any:
    """The two complex numbers in each other's place."""
    return _LANES(_LANES), lambda context, builder, signature, args: _shuffle(builder, args[0], [2, 3, 0, 1])


@intrinsic  # type: ignore[untyped-decorator]
def complex_product(typing: Any, first: Any, second: Any) -> Any:
    """It is written so that LLVM finds the instruction that adds in one lane and subtracts in the next."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        fusable = ("contract",)
        by_real = builder.fmul(args[0], _shuffle(builder, args[1], [0, 0, 2, 2]), flags=fusable)
        crossed = builder.fmul(_shuffle(builder, args[0], [1, 0, 3, 2]), _shuffle(builder, args[1], [1, 1, 3, 3]))
        both = builder.fsub(by_real, crossed, flags=fusable), builder.fadd(by_real, crossed, flags=fusable)
        return builder.shuffle_vector(*both, ir.VectorType(ir.IntType(32), 4)([0, 5, 2, 7]))

    return _LANES(_LANES, _LANES), generate


@intrinsic  # type: ignore[untyped-decorator]
def bit_count(typing: Any, bits: Any) -> Any:
    """How many bits of a whole number are set. Most processors have an instruction for it."""
    return types.int64(types.int64), lambda context, builder, signature, args: builder.ctpop(args[0])


@intrinsic  # type: ignore[untyped-decorator]
def swapped(typing: Any, lanes: Any) -> Any:
    """The real and imaginary parts in each other's place."""
    return _LANES(_LANES), lambda context, builder, signature, args: _shuffle(builder, args[0], [1, 0, 3, 2])


@intrinsic  # type: ignore[untyped-decorator]
def times_i(typing: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.fmul(_shuffle(builder, args[0], [1, 0, 3, 2]), _VECTOR([-1.0, 1.0, -1.0, 1.0]))

    return _LANES(_LANES), generate


@intrinsic  # type: ignore[untyped-decorator]
def conjugate(typing: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.fmul(args[0], _VECTOR([1.0, -1.0, 1.0, -1.0]))

    return _LANES(_LANES), generate


@intrinsic  # type: ignore[untyped-decorator]
def total(typing: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        halves = builder.fadd(args[0], _shuffle(builder, args[0], [2, 3, 0, 1]))
        return builder.fadd(*(builder.extract_element(halves, ir.IntType(32)(lane)) for lane in (0, 1)))

    return types.float64(_LANES), generate
