"""Eight sets of lanes at a time, which is as many as stay in registers, and other steps that the kernels share."""

from typing import Any

from .....support.jit import inlined, leaf
from .....support.linalg.lanes import add_product, halves_swapped, load, plus, repeat, store, swapped, total
from .....support.values import Array

Eight = tuple[Any, Any, Any, Any, Any, Any, Any, Any]


@inlined
def load_eight(array: Array, start: int, step: int) -> Eight:
    return (
        load(array, start), load(array, start + step),
        load(array, start + 2 * step), load(array, start + 3 * step),
        load(array, start + 4 * step), load(array, start + 5 * step),
        load(array, start + 6 * step), load(array, start + 7 * step),
    )  # fmt: skip


@inlined
def store_eight(array: Array, start: int, step: int, values: Eight) -> None:
    a, b, c, d, e, f, g, h = values
    store(array, start, a)
    store(array, start + step, b)
    store(array, start + 2 * step, c)
    store(array, start + 3 * step, d)
    store(array, start + 4 * step, e)
    store(array, start + 5 * step, f)
    store(array, start + 6 * step, g)
    store(array, start + 7 * step, h)


@inlined
def exchanged(lanes: Any, mask: int) -> Any:
    """Each lane k in the place of lane k ^ mask. Only the two lowest bits of the mask count."""
    if mask & 1:
        lanes = swapped(lanes)
    if mask & 2:
        lanes = halves_swapped(lanes)
    return lanes


@inlined
def with_zero_bit(number: int, bit: int) -> int:
    """The number with a 0 inserted at the power of two `bit`. For a bit of 0 it is the number itself."""
    return number + (number & -bit)


@leaf
def sum_of_squares(array: Array, start: int, count: int) -> float:
    """The count must be a multiple of 16."""
    first = second = third = fourth = repeat(0.0)
    at = start
    while at < start + count:
        a, b, c, d = load(array, at), load(array, at + 4), load(array, at + 8), load(array, at + 12)
        first, second = add_product(first, a, a), add_product(second, b, b)
        third, fourth = add_product(third, c, c), add_product(fourth, d, d)
        at += 16
    squares: float = total(plus(plus(first, second), plus(third, fourth)))
    return squares
