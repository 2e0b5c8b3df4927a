"""Factorisations of the small matrices of an edge.

Their entries fall over many orders of magnitude. Both routines keep the small ones to full relative precision,
always finish, and at these sizes take a fraction of LAPACK's time. A complex row is read as real numbers, and is
padded with zeros to an even length.
"""

import numpy as np

from ....support.jit import leaf
from ....support.linalg.lanes import add_product, load, product, repeat, rolled, store, swapped, times_i, total
from ....support.values import Array

_NOISE = 1e-14  # What is left of a diagonal entry below this share of it is rounding.
_ORTHOGONAL = 1e-24  # Two rows with a smaller squared cosine are left alone.
_LAST_SWEEP = 1e-11  # Jacobi's method converges quadratically, so a sweep with squared cosines below this is the last.
_NULL = 1e-40  # A row with less than this share of the weight is rounding.
_MOST_SWEEPS = 40


@leaf
def pivoted_cholesky(gram: Array, size: int, step: int, left: Array, rows: Array) -> int:
    """Write rows R with gram = R†R, the heaviest first, and return how many. Both matrices have rows `step` apart."""
    for index in range(size):
        left[index] = gram[index * step + index].real
    for rank in range(size):
        pivot, largest = -1, 0.0
        for index in range(size):
            rolled()
            if left[index] > largest and left[index] > _NOISE * gram[index * step + index].real:
                pivot, largest = index, left[index]
        if pivot < 0:
            return rank
        scale = repeat(1 / np.sqrt(largest))
        for at in range(0, 2 * size, 4):
            row, turned = load(gram, 2 * pivot * step + at), repeat(0.0)
            for earlier in range(rank):
                rolled()
                factor, entries = rows[earlier * step + pivot], load(rows, 2 * earlier * step + at)
                row = add_product(row, repeat(-factor.real), entries)
                turned = add_product(turned, repeat(factor.imag), entries)
            row = add_product(row, repeat(1.0), times_i(turned))
            store(rows, 2 * rank * step + at, product(scale, row))
        for index in range(size):
            rolled()
            entry = rows[rank * step + index]
            left[index] -= entry.real**2 + entry.imag**2
        left[pivot] = 0.0
    return size


@leaf
def squared_norm(numbers: Array, start: int, length: int) -> float:
    """Of an even number of complex entries."""
    squares = repeat(0.0)
    for at in range(2 * start, 2 * (start + length), 4):
        rolled()
        squares = add_product(squares, load(numbers, at), load(numbers, at))
    norm: float = total(squares)
    return norm


@leaf
def overlap(bra: Array, first: int, ket: Array, second: int, length: int) -> tuple[float, float]:
    """The real and imaginary parts of Σ conj(bra) ket, for the rows that start at these real offsets."""
    real = imaginary = repeat(0.0)
    for at in range(0, 2 * length, 4):
        rolled()
        x, y = load(bra, first + at), load(ket, second + at)
        real, imaginary = add_product(real, x, y), add_product(imaginary, times_i(x), y)
    return total(real), total(imaginary)


@leaf
def _rotate(rows: Array, first: int, second: int, length: int, cosine: float, real: float, imaginary: float) -> None:
    """(x, y) becomes (cosine·x − conj(s)·y, s·x + cosine·y), with s = real + i·imaginary."""
    keep, plus, minus, turn = repeat(cosine), repeat(real), repeat(-real), times_i(repeat(imaginary))
    for at in range(0, 2 * length, 4):
        rolled()
        x, y = load(rows, first + at), load(rows, second + at)
        store(rows, first + at, add_product(add_product(product(keep, x), minus, y), turn, swapped(y)))
        store(rows, second + at, add_product(add_product(product(keep, y), plus, x), turn, swapped(x)))


@leaf
def orthogonalise(rows: Array, count: int, length: int, step: int, weights: Array) -> None:
    """Rotate rows among themselves until their first `length` entries are orthogonal: the SVD of Jacobi's method.

    The rest of each row, up to `step`, is rotated along. `weights` gets the squared singular values.
    """
    finished = False
    for _ in range(_MOST_SWEEPS):
        whole = 0.0
        for row in range(count):
            weights[row] = squared_norm(rows, row * step, length)
            whole += weights[row]
        if finished:
            return
        finished = True
        # The pairs of one antidiagonal share no row, so the processor can overlap their work.
        for diagonal in range(1, 2 * count - 2):
            for upper in range(max(0, diagonal - count + 1), (diagonal + 1) // 2):
                lower = diagonal - upper
                real, imaginary = overlap(rows, 2 * upper * step, rows, 2 * lower * step, length)
                coupling, both = real**2 + imaginary**2, weights[upper] * weights[lower]
                if coupling <= _ORTHOGONAL * both or min(weights[upper], weights[lower]) <= _NULL * whole:
                    continue
                finished &= coupling <= _LAST_SWEEP * both
                gap = (weights[lower] - weights[upper]) / 2
                # The rotation's tangent is this times the overlap.
                slope = 1 / (gap + np.copysign(np.sqrt(gap**2 + coupling), gap))
                cosine = 1 / np.sqrt(1 + slope**2 * coupling)
                sine = cosine * slope
                _rotate(rows, 2 * upper * step, 2 * lower * step, step, cosine, sine * real, sine * imaginary)
                weights[upper] -= slope * coupling
                weights[lower] += slope * coupling
