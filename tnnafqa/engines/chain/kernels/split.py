"""The truncation: the dominant subspace of a Gram matrix, without an eigensolver.

At these sizes LAPACK's `eigh` costs several times everything else in a layer. A pivoted Cholesky factor
followed by Gram-Schmidt (the QLP decomposition) finds nearly the same subspace and weights for far less.
The state is projected on that subspace, so nothing is divided by a small singular value, and the weight
reported as discarded is never less than the weight that was.

The loops work on real numbers, which vectorise: a complex row x is stored as the two real rows x and i·x,
so that complex sums and overlaps become real ones. `parts` is 2 for complex rows and 1 for real ones.
A row is a bond times a site, so its real length is a multiple of four.
"""

import numpy as np

from ....support.jit import helper, leaf
from ....support.linalg.lanes import add_product, load, repeat, rolled, store, times_i, total
from ....support.linalg.products import dot, dot_adjoint
from ....support.linalg.shapes import as_matrix, parts_of, reals
from ....support.values import Array
from .tensors import real_overlap

_NOISE = 2e-15  # A row's remainder below this share of its diagonal entry is rounding.
_MARGIN = 0.1  # The factorisation runs on to this share of the cutoff, so that the weights settle.
_FINEST = 1e-13  # This is the least relative weight that a subtraction of two norms resolves.
_SPARE = 4  # This many rows are factorised beyond the cap, to choose among.

Four = tuple[float, float, float, float]


@leaf
def _complete(rows: Array, k: int, parts: int, scale: float) -> None:
    """Scale real row k and, if it stands for a complex row, store i times it in the next."""
    length = rows.shape[1]
    for i in range(k * length, (k + 1) * length, 4):
        rolled()
        scaled = add_product(repeat(0.0), repeat(scale), load(rows, i))
        store(rows, i, scaled)
        if parts == 2:
            store(rows, i + length, times_i(scaled))


@leaf
def _four_rows(first: int, k: int) -> tuple[int, int, int, int]:
    """The numbers of the four rows from `first` on. Where fewer than four come before row k, the last is repeated."""
    return first, min(first + 1, k - 1), min(first + 2, k - 1), min(first + 3, k - 1)


@leaf
def _overlaps(rows: Array, k: int, first: int) -> Four:
    """The overlaps of row k with the four rows from `first` on, in one pass over it."""
    length = rows.shape[1]
    a, b, c, d = _four_rows(first, k)
    with_a = with_b = with_c = with_d = repeat(0.0)
    for i in range(0, length, 4):
        rolled()
        row = load(rows, k * length + i)
        with_a = add_product(with_a, row, load(rows, a * length + i))
        with_b = add_product(with_b, row, load(rows, b * length + i))
        with_c = add_product(with_c, row, load(rows, c * length + i))
        with_d = add_product(with_d, row, load(rows, d * length + i))
    return total(with_a), total(with_b), total(with_c), total(with_d)


@leaf
def _subtract(rows: Array, k: int, first: int, factors: Four) -> None:
    """From row k, subtract these multiples of the four rows from `first` on. A repeated row is subtracted once."""
    length = rows.shape[1]
    a, b, c, d = _four_rows(first, k)
    of_a, of_b = repeat(-factors[0]), repeat(-factors[1] * (b > a))
    of_c, of_d = repeat(-factors[2] * (c > b)), repeat(-factors[3] * (d > c))
    for i in range(0, length, 4):
        rolled()
        row = add_product(load(rows, k * length + i), of_a, load(rows, a * length + i))
        row = add_product(row, of_b, load(rows, b * length + i))
        row = add_product(row, of_c, load(rows, c * length + i))
        store(rows, k * length + i, add_product(row, of_d, load(rows, d * length + i)))


@leaf
def _pivoted_cholesky(gram: Array, parts: int, allowed: float, remainder: Array, rows: Array) -> tuple[int, float]:
    """Fill in rows L with gram ≈ L†L, largest first. Returns their number, and the trace that they leave."""
    size, length = gram.shape
    for i in range(size):
        remainder[i] = gram[i, parts * i]
    k = 0
    while True:
        pivot, largest, left = 0, 0.0, 0.0
        for i in range(size):
            if remainder[i] > _NOISE * abs(gram[i, parts * i]):
                left += remainder[i]
                if remainder[i] > largest:
                    pivot, largest = i, remainder[i]
        if k == len(rows) or left <= allowed:
            return k, left
        for i in range(0, length, 4):
            rolled()
            store(rows, k * length + i, load(gram, pivot * length + i))
        column = parts * pivot
        for first in range(0, k, 4):
            a, b, c, d = _four_rows(first, k)
            _subtract(rows, k, first, (rows[a, column], rows[b, column], rows[c, column], rows[d, column]))
        _complete(rows, k, parts, 1 / np.sqrt(largest))
        for _ in range(parts):
            for i in range(size):
                remainder[i] -= rows[k, parts * i] ** 2
            k += 1
        remainder[pivot] = 0.0


@leaf
def orthonormalise(rows: Array, parts: int, weights: Array) -> None:
    """Gram-Schmidt in place. `weights` gets how much of the rows' squared norm lay along each new row."""
    count, length = rows.shape
    for k in range(0, count, parts):
        norm = 0.0
        for _ in range(3):
            removed = 0.0
            for first in range(0, k, 4):
                overlaps = _overlaps(rows, k, first)
                _subtract(rows, k, first, overlaps)
                for j in range(min(4, k - first)):
                    weights[(first + j) >> (parts - 1)] += overlaps[j] ** 2
                    removed += overlaps[j] ** 2
            squares = repeat(0.0)
            for i in range(k * length, (k + 1) * length, 4):
                rolled()
                squares = add_product(squares, load(rows, i), load(rows, i))
            norm = total(squares)
            if norm > 1e-3 * removed:  # Otherwise cancellation has cost digits, so project again.
                break
        else:  # What is left is rounding along the earlier rows.
            norm = 0.0
        weights[k >> (parts - 1)] = norm
        _complete(rows, k, parts, 1 / np.sqrt(norm) if norm > 0 else 0.0)


@leaf
def _trim(weights: Array, max_bond: int, allowed: float) -> tuple[int, float]:
    """Mark the lightest rows with infinity while there are too many, or while their weight is allowed."""
    count, dropped = len(weights), 0.0
    while count > 1:
        lightest = 0
        for k in range(len(weights)):
            if weights[k] <= weights[lightest]:
                lightest = k
        if count <= max_bond and dropped + weights[lightest] > allowed:
            break
        dropped += weights[lightest]
        weights[lightest] = np.inf
        count -= 1
    return count, dropped


@leaf
def _gather(rows: Array, parts: int, weights: Array, out: Array) -> None:
    """Copy out the rows that `_trim` has not marked."""
    count, length = 0, rows.shape[1]
    for k in range(len(weights)):
        if weights[k] < np.inf:
            for i in range(0, length, 4):
                rolled()
                store(out, count * length + i, load(rows, parts * k * length + i))
            count += 1


@helper
def orthonormal(matrix: Array) -> float:
    """Make the rows orthonormal in place. Returns the least weight that any of them added to those before."""
    count, parts = len(matrix), parts_of(matrix)
    length = parts * matrix.shape[1]
    rows, weights = np.empty((parts * count, length)), np.empty(count)
    for k in range(count):
        for i in range(0, length, 4):
            rolled()
            store(rows, parts * k * length + i, load(matrix, k * length + i))
    orthonormalise(rows, parts, weights)
    _gather(rows, parts, weights, matrix)
    least = np.inf
    for weight in weights:
        least = min(least, weight)
    return least


@helper
def dominant_rows(gram: Array, rank: int, max_bond: int, cutoff: float) -> tuple[Array, float]:
    """Orthonormal rows Q such that Q†Q keeps most of `gram`, and the relative weight that it discards.

    `rank` bounds the matrix's rank. The rows come in about the order of their weight.
    """
    size, parts = len(gram), parts_of(gram)
    trace = 0.0
    for i in range(size):
        trace += gram[i, i].real
    if not 0 < trace < np.inf:
        # No bond may be empty. The subtraction lets an annihilated state go on as 0, and an overflow as NaN.
        nothing = np.zeros((1, size), gram.dtype)
        nothing[0, 0] = trace - trace
        return nothing, 0.0
    rows, weights = np.empty((parts * min(size, rank, max_bond + _SPARE), parts * size)), np.empty(size)
    found, left = _pivoted_cholesky(as_matrix(reals(gram), size), parts, _MARGIN * cutoff * trace, weights, rows)
    rows, weights = rows[:found], weights[: found // parts]
    orthonormalise(rows, parts, weights)
    count, dropped = _trim(weights, max_bond, max(cutoff * trace - left, 0.0))
    basis = np.empty((count, size), gram.dtype)
    _gather(rows, parts, weights, basis)
    lost = left + dropped
    if count == max_bond and lost > max(cutoff, _FINEST) * trace:
        # The cap binds, so the choice of subspace matters: improve it by a step of power iteration.
        # The new basis keeps at least the weight that the old one did.
        improved = dot(basis, gram)
        lost = trace - real_overlap(basis, improved)
        orthonormal(improved)
        basis = improved
    return basis, max(lost, 0.0) / trace


@leaf
def may_stay(bond: int, size: int, max_bond: int, cutoff: float) -> bool:
    """Whether `nearby_rows` is worth trying. It finds its loss by a subtraction, too coarse for a tiny cutoff."""
    return 2 < bond < size and (bond == max_bond or (bond < max_bond and cutoff >= _FINEST))


@leaf
def nearby_loss(whole: float, kept: float, lightest: float, capped: bool, cutoff: float) -> tuple[bool, float]:
    """Whether a nearby subspace will do, and the relative weight that it discards.

    It won't do where the bond should grow or shrink, or where a lost direction may outweigh a kept one.
    """
    lost = max(whole - kept, 0.0)
    allowed = lightest if capped else cutoff * whole
    good = lightest > max(cutoff, _FINEST**2) * whole and lost <= allowed
    return good, lost / whole if good else 0.0


@helper
def nearby_rows(block: Array, old: Array, max_bond: int, cutoff: float) -> tuple[bool, Array, Array, float]:
    """Do the work of `dominant_rows` from `old`, the right factor that the block had before its gate.

    A layer is short, so that factor is nearly right. Returns whether the rows Q will do, Q, Q·block, and the
    relative weight discarded.
    """
    rows = dot_adjoint(old, block)
    lightest = orthonormal(rows)
    rest = dot(rows, block)
    whole, kept = real_overlap(block, block), real_overlap(rest, rest)
    good, lost = nearby_loss(whole, kept, lightest, len(old) == max_bond, cutoff)
    return good, rows, rest, lost
