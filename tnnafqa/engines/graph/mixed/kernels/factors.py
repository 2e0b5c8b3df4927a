"""Factorisations of the small real matrices of an edge.

Their entries fall over many orders of magnitude, and these routines keep the small ones to full relative precision.
Rows are padded with zeros to a multiple of four numbers, and the offsets and lengths here are such multiples.
"""

import numpy as np

from .....support.jit import leaf
from .....support.linalg.lanes import add_product, load, load_repeated, product, repeat, rolled, store, total
from .....support.values import Array

_ORTHOGONAL = 1e-24  # Two rows with a smaller squared cosine are left alone.
_LAST_SWEEP = 1e-11  # Jacobi's method converges quadratically, so a sweep with squared cosines below this is the last.
_MOST_SWEEPS = 40


@leaf
def padded(length: int) -> int:
    return (length + 3) & -4


@leaf
def dot(first: Array, first_start: int, second: Array, second_start: int, length: int) -> float:
    products = repeat(0.0)
    for at in range(0, length, 4):
        rolled()
        products = add_product(products, load(first, first_start + at), load(second, second_start + at))
    result: float = total(products)
    return result


@leaf
def add_multiple(factor: float, source: Array, start: int, target: Array, target_start: int, length: int) -> None:
    lanes = repeat(factor)
    for at in range(0, length, 4):
        rolled()
        store(target, target_start + at, add_product(load(target, target_start + at), lanes, load(source, start + at)))


@leaf
def scale(factor: float, source: Array, start: int, target: Array, target_start: int, length: int) -> None:
    for at in range(0, length, 4):
        rolled()
        store(target, target_start + at, product(repeat(factor), load(source, start + at)))


@leaf
def sum_rows(rows: Array, count: int, step: int, shares: Array, share_step: int, out: Array) -> None:
    """out = Σ_k shares[k·share_step]·rows[k], for rows of length `step`. Four sums are kept in registers at a time."""
    for start in range(0, step, 16):
        at = start, min(start + 4, step - 4), min(start + 8, step - 4), min(start + 12, step - 4)
        first = second = third = fourth = repeat(0.0)
        for row in range(count):
            rolled()
            share = load_repeated(shares, row * share_step)
            first = add_product(first, share, load(rows, row * step + at[0]))
            second = add_product(second, share, load(rows, row * step + at[1]))
            third = add_product(third, share, load(rows, row * step + at[2]))
            fourth = add_product(fourth, share, load(rows, row * step + at[3]))
        store(out, at[0], first)
        store(out, at[1], second)
        store(out, at[2], third)
        store(out, at[3], fourth)


@leaf
def pivoted_cholesky(gram: Array, size: int, floors: Array, importance: Array, left: Array, rows: Array) -> int:
    """Write rows R with gram = RᵀR, and return how many. Both matrices have padded rows.

    The pivot is the column with the most weight left, times its importance. What is left below its floor is rounding.
    """
    step = padded(size)
    for index in range(size):
        left[index] = gram[index * step + index]
    for rank in range(size):
        pivot, largest = -1, 0.0
        for index in range(size):
            rolled()
            weight = left[index] * importance[index] if left[index] > floors[index] else 0.0
            pivot, largest = (index, weight) if weight > largest else (pivot, largest)
        if pivot < 0:
            return rank
        row, inverse = rows[rank * step :], repeat(1 / np.sqrt(left[pivot]))
        sum_rows(rows, rank, step, rows[pivot:], step, row)
        for at in range(0, step, 4):
            rolled()
            entries = product(inverse, add_product(load(gram, pivot * step + at), repeat(-1.0), load(row, at)))
            store(row, at, entries)
            store(left, at, add_product(load(left, at), product(repeat(-1.0), entries), entries))
        left[pivot] = 0.0
    return size


@leaf
def take_direction(core: Array, count: int, length: int, pivot: int, left: Array, rows: Array, taken: int) -> None:
    """One step of a pivoted QR: take the direction of one row of `core` out of all its `count` rows.

    Row `taken` of `rows` gets how much of it each row had, and then the direction. `left` gets their squared norms.
    """
    front = padded(count)
    step = front + length
    direction = taken * step + front
    scale(1.0, core, pivot * length, rows, direction, length)
    for earlier in range(front, direction, step):  # Rounding has left a little of the earlier directions.
        add_multiple(-dot(rows, earlier, rows, direction, length), rows, earlier, rows, direction, length)
    squared = dot(rows, direction, rows, direction, length)
    scale(1 / np.sqrt(squared) if squared > 0 else 0.0, rows, direction, rows, direction, length)
    rows[direction - 4 : direction] = 0.0
    for row in range(count):
        share = dot(core, row * length, rows, direction, length)
        rows[taken * step + row], squares = share, repeat(0.0)
        for at in range(0, length, 4):
            rolled()
            entries = add_product(load(core, row * length + at), repeat(-share), load(rows, direction + at))
            store(core, row * length + at, entries)
            squares = add_product(squares, entries, entries)
        left[row] = total(squares)
    scale(0.0, core, pivot * length, core, pivot * length, length)
    left[pivot] = 0.0


@leaf
def _rotate(rows: Array, first: int, second: int, length: int, cosine: float, sine: float) -> None:
    keep, plus, minus = repeat(cosine), repeat(sine), repeat(-sine)
    for at in range(0, length, 4):
        rolled()
        x, y = load(rows, first + at), load(rows, second + at)
        store(rows, first + at, add_product(product(keep, x), minus, y))
        store(rows, second + at, add_product(product(keep, y), plus, x))


@leaf
def orthogonalise(rows: Array, count: int, length: int, step: int, weights: Array) -> None:
    """Rotate rows among themselves until their first `length` entries are orthogonal: the SVD of Jacobi's method.

    The rest of each row, up to `step`, is rotated along. `weights` gets the squared singular values.
    """
    finished = False
    for _ in range(_MOST_SWEEPS):
        for row in range(count):
            weights[row] = dot(rows, row * step, rows, row * step, length)
        if finished:
            return
        finished = True
        # The pairs of one antidiagonal share no row, so the processor can overlap their work.
        for diagonal in range(1, 2 * count - 2):
            for upper in range(max(0, diagonal - count + 1), (diagonal + 1) // 2):
                lower = diagonal - upper
                overlap, both = dot(rows, upper * step, rows, lower * step, length), weights[upper] * weights[lower]
                if not overlap**2 > _ORTHOGONAL * both:
                    continue
                finished &= overlap**2 <= _LAST_SWEEP * both
                gap = (weights[lower] - weights[upper]) / 2
                tangent = overlap / (gap + np.copysign(np.sqrt(gap**2 + overlap**2), gap))
                cosine = 1 / np.sqrt(1 + tangent**2)
                _rotate(rows, upper * step, lower * step, step, cosine, cosine * tangent)
                weights[upper] -= tangent * overlap
                weights[lower] += tangent * overlap
