"""Rotations about any Pauli strings that are not diagonal.

With QP = i^k R, exp(−iθP) takes the coefficient of Q to cos 2θ·Q + sin 2θ·Im(i^k)·R if k is odd, and otherwise
leaves it. For Q = (x, z) and P = (a, b), k = |a & b| − |(x ^ a) & b| + |z & a| + 2 |z & (a & x ^ (x ^ a) & b)|.
"""

from typing import Any

from .....support.jit import inlined, kernel, leaf
from .....support.linalg.lanes import add_product, bit_count, load, negated, product, repeat, rolled, store
from .....support.values import Array
from .eights import exchanged, sum_of_squares, with_zero_bit

# This is a string's X mask and Z mask, cos 2θ − 1, and sin 2θ.
Rotation = tuple[int, int, float, float]


@inlined
def _turn_run(state: Array, here: int, there: int, run: int, cos: Any, sin: Any, lane_mask: int) -> None:
    end = here + run
    while here < end:
        rolled()
        own, other = load(state, here), exchanged(load(state, there), lane_mask)
        store(state, here, add_product(product(cos, own), sin, other))
        store(state, there, exchanged(add_product(product(cos, other), negated(sin), own), lane_mask))
        here, there = here + 4, there + 4


@inlined
def _turn_columns(
    state: Array, columns: int, x: int, dropped: int, signs: Array, rotation: Rotation, lane_mask: int
) -> None:
    a, b, shrink, sine = rotation
    stride, partner = state.shape[1], x ^ a
    base, double = bit_count(a & b) - bit_count(partner & b), (a & x) ^ (partner & b)
    table, apart = 32 * (8 * (a & 7) + (double & 7)), b >> dropped & ~3
    # Unless the string has X or Y on a bit that varies among the lanes, they all commute with it or none does.
    mixed = (a & ((4 << dropped) - 1)) != 0
    # The coefficients stay the same over a run of columns, which ends where a bit of the string changes.
    changing = 4 if (a | b) & dropped else ((a | b) >> dropped & ~3) | columns
    run, column = changing & -changing, 0
    while column < columns:
        z = column << dropped
        turns = base + bit_count(z & a) + 2 * bit_count(z & double)
        if (turns | mixed) & 1:
            sign = load(signs, table + 16 * (bit_count(column) & 1) + 4 * (turns & 3))
            sin, cos = product(sign, repeat(sine)), add_product(repeat(1.0), product(sign, sign), repeat(shrink))
            _turn_run(state, x * stride + column, partner * stride + (column ^ apart), run, cos, sin, lane_mask)
        column += run


@leaf
def _turn_two_rows(state: Array, columns: int, x: int, dropped: int, signs: Array, rotation: Rotation) -> None:
    # Each branch is compiled with its own exchange of lanes.
    lane_mask = rotation[1] >> dropped & 3
    if lane_mask == 0:
        _turn_columns(state, columns, x, dropped, signs, rotation, 0)
    elif lane_mask == 1:
        _turn_columns(state, columns, x, dropped, signs, rotation, 1)
    elif lane_mask == 2:
        _turn_columns(state, columns, x, dropped, signs, rotation, 2)
    else:
        _turn_columns(state, columns, x, dropped, signs, rotation, 3)


@kernel
def turn_strings(
    state: Array,
    first: int,
    last: int,
    scratch: Array,
    measured: bool,
    dropped: int,
    signs: Array,
    corners: Array,
    members: Array,
    terms: Array,
    shrinks: Array,
    sines: Array,
) -> float:
    """Turn the tiles from `first` to before `last`, and return the sum of their squares if `measured`.

    Tile t is the rows corners[t] ^ members, which the strings mix only with each other. Each row of `terms` holds a
    string's X mask, its Z mask, a bit in which the numbers of the members that it pairs differ, and its place in
    `shrinks` and `sines`.
    """
    columns, squares = scratch.shape[1], 0.0
    for tile in range(first, last):
        for term in range(len(terms)):
            place = terms[term, 3]
            rotation = terms[term, 0], terms[term, 1], shrinks[place], sines[place]
            for pair in range(len(members) >> 1):
                x = corners[tile] ^ members[with_zero_bit(pair, terms[term, 2])]
                _turn_two_rows(state, columns, x, dropped, signs, rotation)
        if measured:
            for member in range(len(members)):
                squares += sum_of_squares(state, (corners[tile] ^ members[member]) * state.shape[1], columns)
    return squares
