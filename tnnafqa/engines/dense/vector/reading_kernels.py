"""Expectations of Pauli strings on the tiles of vectors.

Strings that flip the same bits are signed sums of the same products of amplitudes. Each fold below shortens the
products eightfold and keeps what those sums need, so that all the strings cost little more than one.
Positions, lengths and masks count real numbers.
"""

from typing import Any

import numpy as np

from ....support.jit import inlined, kernel, leaf
from ....support.linalg.lanes import (
    add_product,
    bit_count,
    halves_swapped,
    lanes_of,
    load,
    minus,
    negated,
    plus,
    prefetch,
    product,
    repeat,
    rolled,
    store,
    swapped,
    total,
)
from ....support.values import Array
from .tile_kernels import base_of, coming_part, gather, sign_of

# A sweep is a row of these. The first four kinds read the tile, and the others the scratch from SOURCE.
KIND, SOURCE, LENGTH, TARGET, IMAGINARY, MASK, PIVOT = range(7)
THREE_FLIPS, PRODUCTS, PRODUCT_MARGINS, SPLIT_SQUARES, SPLIT, MARGINS, SUM = range(7)
EIGHT = 32  # This is the length of eight lane values.


@inlined
def list_step(length: int) -> int:
    """How far apart the lists of one fold start. The gap keeps them from competing for lines of the cache."""
    return length // 8 + 8


@inlined
def _four_pairs(ends: Any, middles: Any, pairs: Any, imaginary: bool) -> tuple[Any, Any, Any]:
    """With the products p0 to p3 of the pairs, return ends + p0 − p3, middles + p2 − p1, and the sum of the four.

    For imaginary parts, the middle pairs have their lower member swapped and not their upper, which costs a sign.
    """
    (low0, high0), (low1, high1), (low2, high2), (low3, high3) = pairs
    if imaginary:
        low1, low2 = negated(low1), negated(low2)
    ends = add_product(add_product(ends, low0, high0), negated(low3), high3)
    middles = add_product(add_product(middles, low2, high2), negated(low1), high1)
    whole = add_product(add_product(add_product(product(low0, high0), low1, high1), low2, high2), low3, high3)
    return ends, middles, whole


@inlined
def _three_flips(data: Array, start: int, sweep: Array, scratch: Array, coming: int, imaginary: bool) -> None:
    """See the tile as rows of eight values, which differ in the three bits of the mask.

    For the flip of each of those bits, write a list. It starts with the sum of all its products under the sign of
    the lower, and of the higher, of the other two bits. Then comes the sum of each row's products.
    """
    taken, step, target = sweep[MASK], list_step(sweep[LENGTH]), sweep[TARGET]
    a = taken & -taken
    b = (taken ^ a) & -(taken ^ a)
    c = taken ^ a ^ b
    ends_a = middles_a = ends_b = middles_b = ends_c = middles_c = repeat(0.0)
    index = 0
    for out in range(target + 8, target + step, 4):
        prefetch(data, coming)
        at, coming = start + index, coming + 8
        v0, v3, v5, v6 = load(data, at), load(data, at + b + a), load(data, at + c + a), load(data, at + c + b)
        v1, v2, v4, v7 = load(data, at + a), load(data, at + b), load(data, at + c), load(data, at + taken)
        if imaginary:
            v1, v2, v4, v7 = swapped(v1), swapped(v2), swapped(v4), swapped(v7)
        ends_a, middles_a, whole = _four_pairs(ends_a, middles_a, ((v0, v1), (v2, v3), (v4, v5), (v6, v7)), imaginary)
        store(scratch, out, whole)
        ends_b, middles_b, whole = _four_pairs(ends_b, middles_b, ((v0, v2), (v1, v3), (v4, v6), (v5, v7)), imaginary)
        store(scratch, out + step, whole)
        ends_c, middles_c, whole = _four_pairs(ends_c, middles_c, ((v0, v4), (v1, v5), (v2, v6), (v3, v7)), imaginary)
        store(scratch, out + 2 * step, whole)
        index = ((index | taken) + 4) & ~taken
    _store_each(scratch, target, 4, _both(ends_a, middles_a))
    _store_each(scratch, target + step, 4, _both(ends_b, middles_b))
    _store_each(scratch, target + 2 * step, 4, _both(ends_c, middles_c))


@inlined
def _product(data: Array, start: int, index: int, flip: int, crossed: bool, imaginary: bool) -> Any:
    """Amplitudes times their partners, part by part, or with the partners' parts swapped.

    A flip is `crossed` if it holds the bit that lies within a lane value.
    """
    other = load(data, (start + index) ^ (flip & ~2))
    other = halves_swapped(other) if crossed else other
    return product(load(data, start + index), swapped(other) if imaginary else other)


@leaf
def _products(data: Array, start: int, sweep: Array, scratch: Array) -> None:
    """Write the products for one flip. Of each pair, only the member whose pivot bit is 0 is visited."""
    flip, pivot, imaginary, index = sweep[MASK], sweep[PIVOT], sweep[IMAGINARY] != 0, 0
    for at in range(sweep[TARGET], sweep[TARGET] + sweep[LENGTH], 4):
        store(scratch, at, _product(data, start, index, flip, flip & 2 != 0, imaginary))
        index = ((index | pivot) + 4) & ~pivot


@inlined
def _store_each(scratch: Array, target: int, step: int, values: Any) -> None:
    for place in range(len(values)):
        store(scratch, target + place * step, values[place])


@inlined
def _both(first: Any, second: Any) -> tuple[Any, Any]:
    return plus(first, second), minus(first, second)


@inlined
def _both_from(data: Array, at: int, squared: bool) -> tuple[Any, Any]:
    first, second = load(data, at), load(data, at + 4)
    return _both(product(first, first), product(second, second)) if squared else _both(first, second)


@inlined
def _split(data: Array, start: int, length: int, squared: bool, scratch: Array, target: int) -> None:
    """See the values, or their squares, as rows of eight. Write eight lists: the rows' sums under each set of signs."""
    for row in range(length // EIGHT):
        at = start + EIGHT * row
        v0, v1 = _both_from(data, at, squared)
        v2, v3 = _both_from(data, at + 8, squared)
        v4, v5 = _both_from(data, at + 16, squared)
        v6, v7 = _both_from(data, at + 24, squared)
        (v0, v2), (v1, v3), (v4, v6), (v5, v7) = _both(v0, v2), _both(v1, v3), _both(v4, v6), _both(v5, v7)
        (v0, v4), (v1, v5), (v2, v6), (v3, v7) = _both(v0, v4), _both(v1, v5), _both(v2, v6), _both(v3, v7)
        _store_each(scratch, target + 4 * row, list_step(length), (v0, v1, v2, v3, v4, v5, v6, v7))


@inlined
def _value(data: Array, start: int, index: int, flip: int, of_pairs: bool) -> Any:
    return _product(data, start, index, flip, True, True) if of_pairs else load(data, start + index)


@inlined
def _margins(data: Array, start: int, sweep: Array, of_pairs: bool, scratch: Array) -> None:
    """See the values as rows of eight. Write the eight sums of the columns, and after them the sum of each row.

    The values are a list, or the imaginary products of a crossed flip, whose pivot must lie above a row.
    """
    flip, pivot, target, index = sweep[MASK], sweep[PIVOT], sweep[TARGET], 0
    s0 = s1 = s2 = s3 = s4 = s5 = s6 = s7 = repeat(0.0)
    for row in range(sweep[LENGTH] // EIGHT):
        v0, v1 = _value(data, start, index, flip, of_pairs), _value(data, start, index + 4, flip, of_pairs)
        v2, v3 = _value(data, start, index + 8, flip, of_pairs), _value(data, start, index + 12, flip, of_pairs)
        v4, v5 = _value(data, start, index + 16, flip, of_pairs), _value(data, start, index + 20, flip, of_pairs)
        v6, v7 = _value(data, start, index + 24, flip, of_pairs), _value(data, start, index + 28, flip, of_pairs)
        s0, s1, s2, s3 = plus(s0, v0), plus(s1, v1), plus(s2, v2), plus(s3, v3)
        s4, s5, s6, s7 = plus(s4, v4), plus(s5, v5), plus(s6, v6), plus(s7, v7)
        whole = plus(plus(plus(v0, v1), plus(v2, v3)), plus(plus(v4, v5), plus(v6, v7)))
        store(scratch, target + EIGHT + 4 * row, whole)
        index = ((index | pivot) + EIGHT) & ~pivot
    _store_each(scratch, target, 4, (s0, s1, s2, s3, s4, s5, s6, s7))


@inlined
def _signed_sum(scratch: Array, source: int, length: int, z: int, imaginary: int) -> float:
    """The real or imaginary part of Σ_i (−1)^popcount(i & z)·conj(partner)·amplitude, from a few products."""
    lanes = load(scratch, source)
    for at in range(4, length, 4):
        rolled()
        lanes = add_product(lanes, repeat(sign_of(at & z)), load(scratch, source + at))
    first, second = -1.0 if imaginary else 1.0, sign_of(z & 2)
    value: float = total(product(lanes, lanes_of(first, 1.0, first * second, second)))
    return value


@leaf
def _sweep(data: Array, start: int, sweep: Array, scratch: Array, coming: int) -> None:
    kind, source, length, target = sweep[KIND], sweep[SOURCE], sweep[LENGTH], sweep[TARGET]
    if kind == MARGINS:
        _margins(scratch, source, sweep, False, scratch)
    elif kind == PRODUCT_MARGINS:
        _margins(data, start, sweep, True, scratch)
    elif kind == SPLIT:
        _split(scratch, source, length, False, scratch, target)
    elif kind == SPLIT_SQUARES:
        _split(data, start, length, True, scratch, target)
    elif kind == PRODUCTS:
        _products(data, start, sweep, scratch)
    elif sweep[IMAGINARY]:
        _three_flips(data, start, sweep, scratch, coming, True)
    else:
        _three_flips(data, start, sweep, scratch, coming, False)


@kernel
def read_tiles(
    first: int,
    stop: int,
    reals: Array,
    charges: Array,
    length: int,
    run: int,
    offsets: Array,
    outer: int,
    sweeps: Array,
    room: int,
    slots: Array,
    outer_zs: Array,
    sums: Array,
) -> None:
    """Fill sums[state, share, string] for shares `first` to `stop`, counted through all states.

    A share is a fixed range of tiles. String k adds the sum numbered slots[k], with its tile's sign.
    """
    size = 2 * run * len(offsets)
    shares, in_place = sums.shape[1], len(offsets) == 1
    tiles = (1 << bit_count(outer)) // shares
    data = reals if in_place else np.empty(size)
    scratch, found = np.empty(room), np.empty(len(slots))
    for item in range(first, stop):
        state, share = item // shares, item % shares
        for tile in range(share * tiles, (share + 1) * tiles):
            base, row_start = base_of(tile, outer), 2 * length * state
            start, threes = row_start + 2 * base if in_place else 0, 0
            if not in_place:
                gather(reals, row_start, base, run, offsets, data)
            for row in range(len(sweeps)):
                if sweeps[row, KIND] == SUM:
                    source, count, z = sweeps[row, SOURCE], sweeps[row, LENGTH], sweeps[row, MASK]
                    found[sweeps[row, TARGET]] = _signed_sum(scratch, source, count, z, sweeps[row, IMAGINARY])
                else:
                    _sweep(data, start, sweeps[row], scratch, coming_part(start, size, threes))
                    threes += sweeps[row, KIND] == THREE_FLIPS
            charged = base + length * charges[state]
            for string in range(len(slots)):
                sums[state, share, string] += sign_of(charged & outer_zs[string]) * found[slots[string]]
