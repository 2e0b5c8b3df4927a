"""Noise on one row of coefficients, which lies at `start` and has the X mask x.

A Pauli channel multiplies each string that anticommutes with it by exp(−2·amount), and leaves the others alone.
"""

from typing import Any

import numpy as np

from .....support.jit import inlined, leaf
from .....support.linalg.lanes import (
    add_product,
    bit_count,
    lanes_of,
    load,
    load_repeated,
    minus,
    plus,
    product,
    repeat,
    store,
)
from .....support.values import Array
from .eights import exchanged, with_zero_bit
from .walsh import to_entries

SERIES_RANGE = 1 / 16  # Up to this size of its argument, `_expm1` is exact to rounding.


@inlined
def _factors_of_two_bits(factors: Array, x: int, bit: int) -> Any:
    """The product of the factors of `bit` and the next, for the four values that z has on them."""
    low, high = 4 * bit + 2 * (x >> bit & 1), 4 * bit + 4 + (x >> bit & 2)
    of_low = lanes_of(factors[low], factors[low + 1], factors[low], factors[low + 1])
    return product(of_low, lanes_of(factors[high], factors[high], factors[high + 1], factors[high + 1]))


@leaf
def apply_single(state: Array, start: int, columns: int, x: int, dropped: int, factors: Array, scratch: Array) -> None:
    """Channels on single qubits. `factors` is flat, and holds [bit, its value in x, its value in z]."""
    # The scratch starts with the factors of the four lanes, where the higher bits of z are even and where odd.
    even = odd = _factors_of_two_bits(factors, x, dropped)
    if dropped:
        clear, marked = factors[2 * (x & 1)], factors[2 * (x & 1) + 1]
        even = product(even, lanes_of(clear, marked, marked, clear))
        odd = product(odd, lanes_of(marked, clear, clear, marked))
    store(scratch, 0, even)
    store(scratch, 4, odd)

    # The factors of the higher bits follow, in a table that doubles with each bit.
    store(scratch, 8, _factors_of_two_bits(factors, x, dropped + 2))
    size, bit = 4, dropped + 4
    while 4 * size < columns:
        own = 4 * bit + 2 * (x >> bit & 1)
        at = 8
        while at < 8 + size:
            known = load(scratch, at)
            store(scratch, at, product(known, load_repeated(factors, own)))
            store(scratch, at + size, product(known, load_repeated(factors, own + 1)))
            at += 4
        size, bit = 2 * size, bit + 1

    for group in range(size):
        factor = product(load(scratch, 4 * (bit_count(group) & 1)), load_repeated(scratch, 8 + group))
        store(state, start + 4 * group, product(load(state, start + 4 * group), factor))


@inlined
def _expm1(power: Any) -> Any:
    """exp(power) − 1, by eight terms of its series."""
    # The terms are taken in pairs, so that few products wait for each other.
    square = product(power, power)
    series = add_product(add_product(repeat(1 / 720), power, repeat(1 / 5040)), square, repeat(1 / 40320))
    series = add_product(add_product(repeat(1 / 24), power, repeat(1 / 120)), square, series)
    series = add_product(add_product(repeat(1 / 2), power, repeat(1 / 6)), square, series)
    return add_product(power, square, series)


@leaf
def apply_joint(
    state: Array,
    start: int,
    columns: int,
    x: int,
    joint: tuple[Array, Array, Array, int],
    twists: Array,
    scratch: Array,
) -> None:
    """Channels of any weight. The logarithm of their factor is the Walsh transform of their amounts.

    `joint` holds their folded X masks, their Z masks, their amounts over 2^halvings, and that number of halvings.
    The identity is among them, with minus the sum of the other amounts.
    """
    places, zs, amounts, halvings = joint
    for group in range(columns >> 2):
        store(scratch, 4 * group, repeat(0.0))
    for channel in range(len(amounts)):
        amount = amounts[channel]
        scratch[0, np.uint64(places[channel])] += -amount if bit_count(x & zs[channel]) & 1 else amount
    to_entries(scratch, 0, columns, 0, 0, twists)

    for group in range(columns >> 2):
        store(scratch, 4 * group, _expm1(load(scratch, 4 * group)))
    for _ in range(halvings):
        for group in range(columns >> 2):
            change = load(scratch, 4 * group)
            store(scratch, 4 * group, add_product(plus(change, change), change, change))
    for group in range(columns >> 2):
        old = load(state, start + 4 * group)
        store(state, start + 4 * group, add_product(old, old, load(scratch, 4 * group)))


@leaf
def apply_damping(state: Array, start: int, columns: int, x: int, damping: Array) -> None:
    """`damping` holds [bit, 2]: the factor of X and Y, and the share of the way that Z moves towards I."""
    factor = 1.0
    for bit in range(len(damping)):
        if x >> bit & 1:
            factor *= damping[bit, 0]
        elif damping[bit, 1] != 0:
            _move_towards_identity(state, start, columns, 1 << bit, damping[bit, 1])
    if factor != 1:
        for group in range(columns >> 2):
            store(state, start + 4 * group, product(load(state, start + 4 * group), repeat(factor)))


@inlined
def _move_towards_identity(state: Array, start: int, columns: int, mask: int, share: float) -> None:
    if mask < 4:
        shares = lanes_of(0.0, share * (mask & 1), share * (mask >> 1), share)
        for group in range(columns >> 2):
            old = load(state, start + 4 * group)
            store(state, start + 4 * group, add_product(old, shares, minus(exchanged(old, mask), old)))
    else:
        for pair in range(columns >> 3):
            at = start + with_zero_bit(4 * pair, mask)
            old = load(state, at + mask)
            store(state, at + mask, add_product(old, repeat(share), minus(load(state, at), old)))
