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
    halves_swapped,
    lanes_of,
    load,
    minus,
    plus,
    product,
    repeat,
    store,
    swapped,
    total,
)
from ....support.values import Array
from .tile_kernels import base_of, gather, sign_of

# A sweep is a row of these. The first two kinds read the tile, where SOURCE is the mask of the flip.
KIND, SOURCE, LENGTH, TARGET, IMAGINARY, Z = range(6)
PRODUCTS, PAIR_MARGINS, MARGINS, SPLIT, SUM = range(5)
COLUMNS = 6
EIGHT = 32  # This is the length of eight lane values.


@leaf
def _products(data: Array, start: int, sweep: Array, scratch: Array) -> None:
    """Each amplitude times its partner, part by part, or with the partner's parts swapped. Pairs come once."""
    far, crossed, imaginary = sweep[SOURCE] & ~2, sweep[SOURCE] & 2, sweep[IMAGINARY]
    pivot, index, target = far & -far, 0, sweep[TARGET]
    for at in range(target, target + sweep[LENGTH], 4):
        other = load(data, start + (index ^ far))
        other = halves_swapped(other) if crossed else other
        store(scratch, at, product(load(data, start + index), swapped(other) if imaginary else other))
        index = ((index | pivot) + 4) & ~pivot


@inlined
def _value(data: Array, at: int, flip: int, imaginary: bool) -> Any:
    """What is stored, or with a flip the product of a pair."""
    if flip == 0:
        return load(data, at)
    other = load(data, at + flip)
    return product(load(data, at), swapped(other) if imaginary else other)


@inlined
def _margins(data: Array, start: int, length: int, flip: int, imaginary: bool, scratch: Array, target: int) -> None:
    """See the values as rows of eight. Write the eight sums of the columns, and after them the sum of each row."""
    a = 8 if flip == 4 else 4
    b = 16 if 0 < flip <= 8 else 8
    c = 32 if 0 < flip <= 16 else 16
    s0 = s1 = s2 = s3 = s4 = s5 = s6 = s7 = repeat(0.0)
    taken, index = a | b | c | flip, 0
    for row in range(length // EIGHT):
        at = start + index
        v0, v1 = _value(data, at, flip, imaginary), _value(data, at + a, flip, imaginary)
        v2, v3 = _value(data, at + b, flip, imaginary), _value(data, at + b + a, flip, imaginary)
        s0, s1, s2, s3 = plus(s0, v0), plus(s1, v1), plus(s2, v2), plus(s3, v3)
        lower = plus(plus(v0, v1), plus(v2, v3))
        v4, v5 = _value(data, at + c, flip, imaginary), _value(data, at + c + a, flip, imaginary)
        v6, v7 = _value(data, at + c + b, flip, imaginary), _value(data, at + c + b + a, flip, imaginary)
        s4, s5, s6, s7 = plus(s4, v4), plus(s5, v5), plus(s6, v6), plus(s7, v7)
        store(scratch, target + EIGHT + 4 * row, plus(lower, plus(plus(v4, v5), plus(v6, v7))))
        index = ((index | taken) + 4) & ~taken
    _store_eight(scratch, target, 4, (s0, s1, s2, s3, s4, s5, s6, s7))


@inlined
def _store_eight(scratch: Array, target: int, step: int, values: Any) -> None:
    for place in range(8):
        store(scratch, target + place * step, values[place])


@inlined
def _both(first: Any, second: Any) -> tuple[Any, Any]:
    return plus(first, second), minus(first, second)


@leaf
def _split(scratch: Array, source: int, length: int, target: int) -> None:
    """See the values as rows of eight. Write eight lists: the rows' sums with each pattern of signs."""
    for row in range(length // EIGHT):
        at = source + EIGHT * row
        v0, v1 = _both(load(scratch, at), load(scratch, at + 4))
        v2, v3 = _both(load(scratch, at + 8), load(scratch, at + 12))
        v4, v5 = _both(load(scratch, at + 16), load(scratch, at + 20))
        v6, v7 = _both(load(scratch, at + 24), load(scratch, at + 28))
        (v0, v2), (v1, v3), (v4, v6), (v5, v7) = _both(v0, v2), _both(v1, v3), _both(v4, v6), _both(v5, v7)
        (v0, v4), (v1, v5), (v2, v6), (v3, v7) = _both(v0, v4), _both(v1, v5), _both(v2, v6), _both(v3, v7)
        _store_eight(scratch, target + 4 * row, split_step(length), (v0, v1, v2, v3, v4, v5, v6, v7))


@inlined
def split_step(length: int) -> int:
    """How far apart the lists of a split start. The gap keeps them from competing for lines of the cache."""
    return length // 8 + 8


@leaf
def _signed_sum(scratch: Array, sweep: Array) -> float:
    """The real or imaginary part of Σ_i (−1)^popcount(i & z)·conj(partner)·amplitude, from a few products."""
    lanes = repeat(0.0)
    for at in range(0, sweep[LENGTH], 4):
        lanes = add_product(lanes, repeat(sign_of(at & sweep[Z])), load(scratch, sweep[SOURCE] + at))
    first, second = -1.0 if sweep[IMAGINARY] else 1.0, sign_of(sweep[Z] & 2)
    value: float = total(product(lanes, lanes_of(first, 1.0, first * second, second)))
    return value


@leaf
def _sweep(data: Array, start: int, sweep: Array, scratch: Array, found: Array) -> None:
    kind, source, length, target = sweep[KIND], sweep[SOURCE], sweep[LENGTH], sweep[TARGET]
    if kind == SUM:
        found[target] = _signed_sum(scratch, sweep)
    elif kind == MARGINS:
        _margins(scratch, source, length, 0, False, scratch, target)
    elif kind == SPLIT:
        _split(scratch, source, length, target)
    elif kind == PRODUCTS:
        _products(data, start, sweep, scratch)
    elif sweep[IMAGINARY]:
        _margins(data, start, length, max(source, 4), True, scratch, target)
    else:
        _margins(data, start, length, max(source, 4), False, scratch, target)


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
    tiles = 2 * length // size // shares
    data = reals if in_place else np.empty(size)
    scratch, found = np.empty(room), np.empty(len(slots))
    for item in range(first, stop):
        state, share = item // shares, item % shares
        for tile in range(share * tiles, (share + 1) * tiles):
            base, row_start = base_of(tile, outer), 2 * length * state
            if not in_place:
                gather(reals, row_start, base, run, offsets, data)
            for row in range(len(sweeps)):
                _sweep(data, row_start + 2 * base if in_place else 0, sweeps[row], scratch, found)
            charged = base + length * charges[state]
            for string in range(len(slots)):
                sums[state, share, string] += sign_of(charged & outer_zs[string]) * found[slots[string]]
