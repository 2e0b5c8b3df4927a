"""Rotations on the tiles of vectors, in place. A lane value holds two neighbouring amplitudes.

Positions, lengths and masks count real numbers, so they are twice those of the amplitudes.
"""

from typing import Any

import numpy as np

from ....support.jit import helper, inlined, kernel, leaf
from ....support.linalg.lanes import (
    add_product,
    bit_count,
    halves_swapped,
    lanes_of,
    load,
    negated,
    prefetch,
    product,
    repeat,
    store,
    swapped,
)
from ....support.values import Array
from .phase_kernels import multiply_phases, phase_scratch
from .tile_kernels import base_of, coming_part, gather, scatter, sign_of

# A sweep is a row of whole numbers, which starts with these. Those that follow depend on its kind.
KIND, SETTLES, TERM, MASK = 0, 1, 2, 5
# ABOUT_X and ABOUT_Y have three terms, and the bit of each. ANY has one term, and then the columns below.
ABOUT_X, ABOUT_Y, ANY, PHASES = range(4)
QUARTER_TURNS, OUTER_Z, X, Z, PIVOT = 3, 4, 5, 6, 7
COLUMNS = 8


@inlined
def _givens(low: Any, high: Any, tangent: Any) -> tuple[Any, Any]:
    return add_product(low, tangent, high), add_product(high, negated(tangent), low)


@inlined
def _tangents(tangent: float, about_x: bool) -> tuple[Any, Any]:
    """The factors for pairs whose lower member has an even, and an odd, number of the three bits set."""
    if about_x:
        even = lanes_of(tangent, -tangent, tangent, -tangent)
        return even, negated(even)
    return repeat(-tangent), repeat(-tangent)


@inlined
def _swapped_if(lanes: Any, wanted: bool) -> Any:
    return swapped(lanes) if wanted else lanes


@inlined
def _turn_three(data: Array, start: int, length: int, sweep: Array, numbers: Array, coming: int, about_x: bool) -> None:
    """Rotate three qubits, each by 1 − i·tan θ·P, and multiply by numbers[3].

    About X, real parts mix with imaginary ones. So of eight values, those with an odd number of bits set are held
    with their parts swapped, and the twelve rotations between them need no further shuffle.
    """
    a, b, c = sweep[MASK], sweep[MASK + 1], sweep[MASK + 2]
    even_a, odd_a = _tangents(numbers[0], about_x)
    even_b, odd_b = _tangents(numbers[1], about_x)
    even_c, odd_c = _tangents(numbers[2], about_x)
    scaled, scale = numbers[3] != 1, repeat(numbers[3])
    taken, index = a | b | c, 0
    while index < length:
        prefetch(data, coming)
        at, coming = start + index, coming + 8
        v0, v1 = _givens(load(data, at), _swapped_if(load(data, at + a), about_x), even_a)
        v2, v3 = _givens(_swapped_if(load(data, at + b), about_x), load(data, at + b + a), odd_a)
        v4, v5 = _givens(_swapped_if(load(data, at + c), about_x), load(data, at + c + a), odd_a)
        v6, v7 = _givens(load(data, at + c + b), _swapped_if(load(data, at + taken), about_x), even_a)
        v0, v2 = _givens(v0, v2, even_b)
        v1, v3 = _givens(v1, v3, odd_b)
        v4, v6 = _givens(v4, v6, odd_b)
        v5, v7 = _givens(v5, v7, even_b)
        v0, v4 = _givens(v0, v4, even_c)
        v1, v5 = _givens(v1, v5, odd_c)
        v2, v6 = _givens(v2, v6, odd_c)
        v3, v7 = _givens(v3, v7, even_c)
        if scaled:
            v0, v1, v2, v3 = product(v0, scale), product(v1, scale), product(v2, scale), product(v3, scale)
            v4, v5, v6, v7 = product(v4, scale), product(v5, scale), product(v6, scale), product(v7, scale)
        store(data, at, v0)
        store(data, at + a, _swapped_if(v1, about_x))
        store(data, at + b, _swapped_if(v2, about_x))
        store(data, at + b + a, v3)
        store(data, at + c, _swapped_if(v4, about_x))
        store(data, at + c + a, v5)
        store(data, at + c + b, v6)
        store(data, at + taken, _swapped_if(v7, about_x))
        index = ((index | taken) + 4) & ~taken


@inlined
def _mixed(own: Any, other: Any, stay: Any, move: Any, sign_bits: int, x: int, imaginary: bool) -> Any:
    moved = _swapped_if(halves_swapped(other) if x & 2 else other, imaginary)
    return add_product(product(own, stay), negated(move) if sign_of(sign_bits) < 0 else move, moved)


@leaf
def _turn_any(data: Array, start: int, length: int, sweep: Array, stay: float, move: float) -> None:
    """v ← stay·v + move·i^quarter_turns·X^x Z^z v"""
    x, z, imaginary = sweep[X], sweep[Z], sweep[QUARTER_TURNS] & 1 == 1
    signed = -move if sweep[QUARTER_TURNS] & 2 else move
    left, right = signed * sign_of(x & z & 2), signed * sign_of(~x & z & 2)
    moves = lanes_of(-left, left, -right, right) if imaginary else lanes_of(left, left, right, right)
    stays, far = repeat(stay), x & ~2
    if far == 0:
        for index in range(0, length, 4):
            own = load(data, start + index)
            store(data, start + index, _mixed(own, own, stays, moves, index & z, x, imaginary))
        return
    pivot, index = sweep[PIVOT], 0
    while index < length:
        partner = index ^ far
        own, other = load(data, start + index), load(data, start ^ partner)
        store(data, start + index, _mixed(own, other, stays, moves, partner & z, x, imaginary))
        store(data, start ^ partner, _mixed(other, own, stays, moves, index & z, x, imaginary))
        index = ((index | pivot) + 4) & ~pivot


@helper
def _numbers_of(sweeps: Array, angles: Array) -> Array:
    """For each sweep, three tangents and a scale, or a cosine and a sine.

    The cosines that the tangents leave out are owed until a sweep settles them. No float is within 1e-19 of a zero
    of the cosine, so the dozen tangents of one step in one tile can't overflow.
    """
    numbers = np.ones((len(sweeps), 4))
    owed = 1.0
    for row in range(len(sweeps)):
        sweep = sweeps[row]
        if sweep[KIND] == ANY:
            angle = angles[sweep[TERM]]
            numbers[row, 0], numbers[row, 1], owed = owed * np.cos(angle), owed * np.sin(angle), 1.0
        elif sweep[KIND] != PHASES:
            for place in range(3):
                angle = angles[sweep[TERM + place]] if sweep[TERM + place] >= 0 else 0.0
                cosine = np.cos(angle)
                numbers[row, place] = np.sin(angle) / cosine
                owed *= cosine
            if sweep[SETTLES]:
                numbers[row, 3], owed = owed, 1.0
    return numbers


@leaf
def _turn(data: Array, start: int, length: int, base: int, sweep: Array, numbers: Array, coming: int) -> None:
    if sweep[KIND] == ABOUT_X:
        _turn_three(data, start, length, sweep, numbers, coming, True)
    elif sweep[KIND] == ABOUT_Y:
        _turn_three(data, start, length, sweep, numbers, coming, False)
    else:
        _turn_any(data, start, length, sweep, numbers[0], numbers[1] * sign_of(base & sweep[OUTER_Z]))


@kernel
def rotate_tiles(
    first: int,
    stop: int,
    reals: Array,
    charges: Array,
    length: int,
    run: int,
    offsets: Array,
    outer: int,
    sweeps: Array,
    angles: Array,
    table: Array,
    fields: Array,
) -> None:
    """Take tiles `first` to `stop`, counted through all states, through the sweeps of one pass.

    `length` to `outer` are a `Tiling`, and `table` and `fields` serve the sweep of phases, if there is one.
    """
    size = 2 * run * len(offsets)
    tiles, in_place = 1 << bit_count(outer), len(offsets) == 1
    data = reals if in_place else np.empty(size)
    numbers, factors = _numbers_of(sweeps, angles), phase_scratch(size)
    for item in range(first, stop):
        state = item // tiles
        base, row_start = base_of(item % tiles, outer), 2 * length * state
        start = row_start + 2 * base if in_place else 0
        if not in_place:
            gather(reals, row_start, base, run, offsets, data)
        for row in range(len(sweeps)):
            if sweeps[row, KIND] == PHASES:
                multiply_phases(data, start, base, table, fields, angles, factors)
            else:
                _turn(
                    data,
                    start,
                    size,
                    base + length * charges[state],
                    sweeps[row],
                    numbers[row],
                    coming_part(start, size, row),
                )
        if not in_place:
            scatter(reals, row_start, base, run, offsets, data)
