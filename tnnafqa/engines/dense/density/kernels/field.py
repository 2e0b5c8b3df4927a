"""Rotations about X on every qubit, each by its own angle.

Each turns Z towards Y on its qubit. So it mixes two rows that differ in that bit, in the columns where z has the bit.
It is written as (a + t·b, b − t·a) with t the tangent, which halves the arithmetic, and the cosines of three qubits
are applied together. No float is an odd multiple of π/2, so the tangent is finite and no precision is lost.
"""

import math
from typing import Any

from .....support.jit import inlined, kernel, leaf
from .....support.linalg.lanes import add_product, load, negated, plus, product, repeat, rolled, total
from .....support.values import Array
from .eights import load_eight, store_eight


@inlined
def _shear(a: Any, b: Any, c: Any, d: Any, tangent: Any) -> tuple[Any, Any, Any, Any]:
    """Turn the pairs (a, b) and (c, d), but for the cosine."""
    back = negated(tangent)
    return add_product(a, tangent, b), add_product(b, back, a), add_product(c, tangent, d), add_product(d, back, c)


@inlined
def _squares(a: Any, b: Any, c: Any, d: Any) -> Any:
    return add_product(add_product(add_product(product(a, a), b, b), c, c), d, d)


@leaf
def _turn_eight_rows(state: Array, start: int, step: int, table: Array, at: int, width: int, measured: bool) -> float:
    """Turn `width` columns of eight rows that are `step` apart, and return the sum of their squares if `measured`."""
    first = second = repeat(0.0)
    for group in range(width >> 2):
        rolled()
        a, b, c, d, e, f, g, h = load_eight(state, start + 4 * group, step)
        own = at + 16 * group
        low, middle, high, cos = load(table, own), load(table, own + 4), load(table, own + 8), load(table, own + 12)
        a, b, c, d = _shear(a, b, c, d, low)
        e, f, g, h = _shear(e, f, g, h, low)
        a, c, b, d = _shear(a, c, b, d, middle)
        e, g, f, h = _shear(e, g, f, h, middle)
        a, e, b, f = _shear(a, e, b, f, high)
        c, g, d, h = _shear(c, g, d, h, high)
        a, b, c, d = product(a, cos), product(b, cos), product(c, cos), product(d, cos)
        e, f, g, h = product(e, cos), product(f, cos), product(g, cos), product(h, cos)
        store_eight(state, start + 4 * group, step, (a, b, c, d, e, f, g, h))
        if measured:
            first, second = plus(first, _squares(a, b, c, d)), plus(second, _squares(e, f, g, h))
    squares: float = total(plus(first, second))
    return squares


@kernel
def turn_field(
    state: Array, first: int, last: int, scratch: Array, measured: bool, shifts: Array, tables: Array, width: int
) -> float:
    """Turn the tiles from `first` to before `last`, and return the sum of their squares if `measured`.

    Round k turns the three bits from shifts[k] up. For every four columns, tables[k] holds the three tangents and the
    product of the cosines. A tile is `width` columns of the rows that differ only in the bits of the rounds. It stays
    in the cache from its first round to its last.
    """
    stride, columns = state.shape[1], scratch.shape[1]
    rounds, squares = len(shifts), 0.0
    low_bit, bits = shifts[0], shifts[rounds - 1] + 3 - shifts[0]
    for tile in range(first, last):
        others, column = tile * width // columns, tile * width & (columns - 1)
        corner = _with_zero_bits(others, low_bit, bits) * stride + column
        for turn in range(rounds):
            at, step = 4 * (turn * columns + column), stride << shifts[turn]
            final = measured and turn == rounds - 1
            for group in range(1 << (bits - 3)):
                row = _with_zero_bits(group, shifts[turn] - low_bit, 3) << low_bit
                squares += _turn_eight_rows(state, corner + row * stride, step, tables, at, width, final)
    return squares


@inlined
def _with_zero_bits(number: int, low_bit: int, count: int) -> int:
    """The number with `count` zeros inserted, from `low_bit` up."""
    return (number >> low_bit << (low_bit + count)) | (number & ((1 << low_bit) - 1))


@kernel
def fill_tables(tables: Array, zs: Array, shifts: Array, strings: Array, amounts: Array) -> None:
    """Write the tables of `turn_field`, as [round, group of columns, 4, lane], for columns with the Z masks `zs`.

    Bit j of round k turns by amounts[strings[k, j]], or not at all where that number is negative.
    """
    for turn in range(len(shifts)):
        for bit in range(3):
            angle = 2 * amounts[strings[turn, bit]] if strings[turn, bit] >= 0 else 0.0
            tangent, cos = math.tan(angle), math.cos(angle)
            for column in range(len(zs)):
                group, lane, acts = column >> 2, column & 3, zs[column] >> (shifts[turn] + bit) & 1
                so_far = tables[turn, group, 3, lane] if bit else 1.0
                tables[turn, group, bit, lane] = tangent if acts else 0.0
                tables[turn, group, 3, lane] = so_far * cos if acts else so_far
