"""The energy and the feedback signal of a peer's vector, in compiled code that keeps the vector's precision.

With φ = ΣX ψ, the signal <i[ΣX, H_p]> is 2 Im <ψ|H_p|φ>. φ is summed for one short row of amplitudes at a time, in
LLVM's portable vectors, so nothing is written to memory. A slower measurement would flatter tnnafqa.
"""

import math
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from peer_loop import Array

ROW_BYTES = 256  # A row fills half of the registers of AVX2.
NEAR_BITS = 13  # The first pass flips this many bits of a row's number, which reach only rows in the cache.
RUN_BITS = 5  # The second pass flips the rest, on runs of 2^5 rows.


def load_row(builder: Any, data: Any, row: Any, length: int) -> Any:
    rows = builder.bitcast(data, ir.VectorType(data.type.pointee, length).as_pointer())
    return builder.load(builder.gep(rows, [row]), align=4)


def reordered(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(ir.IntType(32), len(order))(order))


def total(builder: Any, vector: Any) -> Any:
    while vector.type.count > 1:
        places = list(range(vector.type.count))
        low, high = places[: len(places) // 2], places[len(places) // 2 :]
        vector = builder.fadd(reordered(builder, vector, low), reordered(builder, vector, high))
    return builder.extract_element(vector, ir.IntType(32)(0))


def flipped_sum(builder: Any, data: Any, row: Any, first: Any, last: Any, length: int) -> Any:
    """What the bits from `first` up to `last` of a row's number add to that row of φ.

    If `first` is 0, the qubits whose flips stay within the row are added too.
    """
    own = load_row(builder, data, row, length)
    summed = cgutils.alloca_once_value(builder, own.type(-0.0))
    with cgutils.for_range(builder, last, start=first) as loop:
        other = load_row(builder, data, builder.xor(row, builder.shl(row.type(1), loop.index)), length)
        builder.store(builder.fadd(builder.load(summed), other), summed)
    with builder.if_then(builder.icmp_signed("==", first, first.type(0))):
        for bit in range(1, length.bit_length() - 1):
            other = reordered(builder, own, [place ^ (1 << bit) for place in range(length)])
            builder.store(builder.fadd(builder.load(summed), other), summed)
    return builder.load(summed)


@intrinsic
def row_sums(typing: Any, numbers: Any, energies: Any, row: Any, first: Any, last: Any) -> Any:
    """One row's share of <ψ|H_p|ψ> and of Im <ψ|H_p|φ>, for the part of φ that `flipped_sum` gives."""
    length = 8 * ROW_BYTES // numbers.dtype.bitwidth

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data, table = (context.make_array(numbers)(context, builder, array).data for array in args[:2])
        flipped = flipped_sum(builder, data, *args[2:], length)
        own, costs = load_row(builder, data, args[2], length), load_row(builder, table, args[2], length // 2)
        weighted = builder.fmul(own, reordered(builder, costs, [place // 2 for place in range(length)]))
        crossed = builder.fmul(weighted, reordered(builder, flipped, [place ^ 1 for place in range(length)]))
        imaginary = builder.fmul(crossed, own.type([1.0, -1.0] * (length // 2)))
        sums = [total(builder, builder.fmul(weighted, own)), total(builder, imaginary)]
        return context.make_tuple(builder, signature.return_type, sums)

    return types.UniTuple(numbers.dtype, 2)(numbers, energies, types.int64, types.int64, types.int64), generate


@numba.njit
def energy_and_signal(numbers: Array, energies: Array) -> tuple[float, float]:
    """`numbers` holds the real and the imaginary part of each amplitude in turn, and is at least a row long."""
    rows = numbers.nbytes // ROW_BYTES
    bits = round(math.log2(rows))
    energy = signal = 0.0
    for row in range(rows):
        row_energy, row_signal = row_sums(numbers, energies, row, 0, min(bits, NEAR_BITS))
        energy += row_energy
        signal += row_signal
    if bits > NEAR_BITS:
        for offset in range(0, 1 << NEAR_BITS, 1 << RUN_BITS):
            for start in range(offset, rows, 1 << NEAR_BITS):
                for row in range(start, start + (1 << RUN_BITS)):
                    signal += row_sums(numbers, energies, row, NEAR_BITS, bits)[1]
    return energy, 2 * signal
