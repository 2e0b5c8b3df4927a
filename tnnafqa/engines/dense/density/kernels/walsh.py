"""The Walsh transform of one row, in place.

With the signs of `signs.TWIST`, it takes row x of the coefficients to 2^N f(b), where f(b) is the sum of the real and
imaginary parts of ρ[b, b ^ x]. Since ρ is Hermitian, f(b ^ x) is their difference.
"""

from typing import Any

from .....support.jit import inlined, leaf
from .....support.linalg.lanes import (
    add_product,
    bit_count,
    halves_swapped,
    lanes_of,
    load,
    minus,
    plus,
    prefetch,
    product,
    rolled,
    store,
    swapped,
)
from .....support.values import Array
from .eights import Eight, load_eight, store_eight


@inlined
def _across_four(a: Any, b: Any, c: Any, d: Any) -> tuple[Any, Any, Any, Any]:
    a, b, c, d = plus(a, b), minus(a, b), plus(c, d), minus(c, d)
    return plus(a, c), plus(b, d), minus(a, c), minus(b, d)


@inlined
def _across_eight(values: Eight) -> Eight:
    a, b, c, d, e, f, g, h = values
    a, b, c, d = _across_four(a, b, c, d)
    e, f, g, h = _across_four(e, f, g, h)
    return plus(a, e), plus(b, f), plus(c, g), plus(d, h), minus(a, e), minus(b, f), minus(c, g), minus(d, h)


@inlined
def _within(lanes: Any) -> Any:
    lanes = add_product(swapped(lanes), lanes, lanes_of(1.0, -1.0, 1.0, -1.0))
    return add_product(halves_swapped(lanes), lanes, lanes_of(1.0, 1.0, -1.0, -1.0))


@inlined
def _signed(values: Eight, table: Array, at: int) -> Eight:
    a, b, c, d, e, f, g, h = values
    return (
        product(a, load(table, at)), product(b, load(table, at + 4)),
        product(c, load(table, at + 8)), product(d, load(table, at + 12)),
        product(e, load(table, at + 16)), product(f, load(table, at + 20)),
        product(g, load(table, at + 24)), product(h, load(table, at + 28)),
    )  # fmt: skip


@leaf
def _transform_blocks(array: Array, start: int, columns: int, x: int, dropped: int, twists: Array, back: bool) -> None:
    """Transform the five lowest bits. The signs come first on the way there, and last on the way back."""
    # Each way fetches half of the next row, so that memory is busy while this row is in the cache.
    ahead = start + array.shape[1] + back * (columns >> 1)
    column = 0
    while column < columns:
        rolled()
        prefetch(array, ahead + (column >> 1))
        prefetch(array, ahead + (column >> 1) + 8)
        turns = bit_count(x & (column << dropped)) & 3
        signs = 32 * (8 * (x & 63) + 4 * (bit_count(column) & 1) + turns)
        values = load_eight(array, start + column, 4)
        if not back:
            values = _signed(values, twists, signs)
        a, b, c, d, e, f, g, h = _across_eight(values)
        values = _within(a), _within(b), _within(c), _within(d), _within(e), _within(f), _within(g), _within(h)
        if back:
            values = _signed(values, twists, signs)
        store_eight(array, start + column, 4, values)
        column += 32


@leaf
def _transform_across_blocks(array: Array, start: int, columns: int) -> None:
    """Transform the higher bits: three at a time, and then the one or two that are left."""
    step = 32
    while 8 * step <= columns:
        column = 0
        while column < columns:
            rolled()
            store_eight(array, start + column, step, _across_eight(load_eight(array, start + column, step)))
            column = (column + 7 * step + 4) & ~(7 * step)  # This counts on, skipping the three bits.
        step *= 8
    at = start
    if 4 * step == columns:
        while at < start + step:
            a, b = load(array, at), load(array, at + step)
            a, b, c, d = _across_four(a, b, load(array, at + 2 * step), load(array, at + 3 * step))
            store(array, at, a)
            store(array, at + step, b)
            store(array, at + 2 * step, c)
            store(array, at + 3 * step, d)
            at += 4
    elif 2 * step == columns:
        while at < start + step:
            a, b = load(array, at), load(array, at + step)
            store(array, at, plus(a, b))
            store(array, at + step, minus(a, b))
            at += 4


@inlined
def to_entries(array: Array, start: int, columns: int, x: int, dropped: int, twists: Array) -> None:
    """Take row x, which lies at `start`, from coefficients to entries. For x = 0 this is the plain transform."""
    _transform_blocks(array, start, columns, x, dropped, twists, False)
    _transform_across_blocks(array, start, columns)


@inlined
def to_coefficients(array: Array, start: int, columns: int, x: int, dropped: int, twists: Array) -> None:
    """Undo `to_entries`, but for a factor of `columns`."""
    _transform_across_blocks(array, start, columns)
    _transform_blocks(array, start, columns, x, dropped, twists, True)
