"""The truncation: the dominant subspace of a Gram matrix, without an eigensolver.

At these sizes LAPACK's `eigh` costs several times everything else in a layer. A pivoted Cholesky factor
followed by Gram-Schmidt (the QLP decomposition) finds nearly the same subspace and weights for far less.
The state is projected on that subspace, so nothing is divided by a small singular value, and the weight
reported as discarded is never less than the weight that was.

The loops work on real numbers, which vectorise: a complex row x is stored as the two real rows x and i·x,
so that complex sums and overlaps become real ones. `parts` is 2 for complex rows and 1 for real ones.
"""

import numpy as np

from ..._jit import helper
from ..._values import Array
from .blas import dot

_NOISE = 2e-15  # a row's remainder below this share of its diagonal entry is rounding
_MARGIN = 0.1  # the factorisation runs on to this share of the cutoff, so that the weights settle
_SPARE = 4  # rows factorised beyond the cap, to choose among


@helper
def _complete(rows: Array, k: int, parts: int, scale: float) -> None:
    """Scale real row k and, if it stands for a complex row, store i times it in the next."""
    row = rows[k]
    for i in range(len(row)):
        row[i] *= scale
    if parts == 2:
        turned = rows[k + 1]
        for i in range(len(row) // 2):
            turned[2 * i], turned[2 * i + 1] = -row[2 * i + 1], row[2 * i]


@helper
def _pivoted_cholesky(gram: Array, parts: int, most: int, allowed: float) -> tuple[Array, float]:
    """Rows L with gram ≈ L†L, largest first, and the trace that they leave."""
    size, length = gram.shape
    rows = np.empty((parts * most, length))
    remainder = np.empty(size)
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
            return rows[:k], left
        row = rows[k]
        for i in range(length):
            row[i] = gram[pivot, i]
        for earlier in range(k):
            factor = rows[earlier, parts * pivot]
            for i in range(length):
                row[i] -= factor * rows[earlier, i]
        _complete(rows, k, parts, 1 / np.sqrt(largest))
        for _ in range(parts):
            for i in range(size):
                remainder[i] -= rows[k, parts * i] ** 2
            k += 1
        remainder[pivot] = 0.0


@helper
def _orthonormalise(rows: Array, parts: int) -> Array:
    """Gram-Schmidt in place. Returns how much of the rows' squared norm lay along each new row."""
    count, length = rows.shape
    weights = np.zeros(count // parts)
    for k in range(0, count, parts):
        row = rows[k]
        norm = 0.0
        for _ in range(3):
            removed = 0.0
            for earlier in range(k):
                overlap = 0.0
                for i in range(length):
                    overlap += rows[earlier, i] * row[i]
                for i in range(length):
                    row[i] -= overlap * rows[earlier, i]
                weights[earlier >> (parts - 1)] += overlap**2
                removed += overlap**2
            norm = 0.0
            for i in range(length):
                norm += row[i] ** 2
            if norm > 1e-3 * removed:  # otherwise cancellation has cost digits: project again
                break
        weights[k // parts] = norm
        _complete(rows, k, parts, 1 / np.sqrt(norm) if norm > 0 else 0.0)
    return weights


@helper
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


@helper
def _gather(rows: Array, parts: int, weights: Array, out: Array) -> None:
    """Copy out the rows that `_trim` has not marked."""
    count = 0
    for k in range(len(weights)):
        if weights[k] < np.inf:
            for i in range(rows.shape[1]):
                out[count, i] = rows[parts * k, i]
            count += 1


@helper
def _iterate(basis: Array, product: Array, parts: int) -> float:
    """Replace `basis` by `product`, its product with the Gram matrix, made orthonormal.

    Returns the weight that the old basis kept; the new one keeps at least that.
    """
    count, length = basis.shape
    rows = np.empty((parts * count, length))
    kept = 0.0
    for k in range(count):
        for i in range(length):
            rows[parts * k, i] = product[k, i]
            kept += product[k, i] * basis[k, i]
    _gather(rows, parts, _orthonormalise(rows, parts), basis)
    return kept


@helper
def dominant_rows(gram: Array, rank: int, max_bond: int, cutoff: float) -> tuple[Array, float]:
    """Orthonormal rows Q such that Q†Q keeps most of `gram`, and the relative weight that it discards.

    `rank` bounds the matrix's rank. The rows come in about the order of their weight.
    """
    size, parts = len(gram), gram.itemsize // 8
    total = 0.0
    for i in range(size):
        total += gram[i, i].real
    if not total > 0:  # an annihilated state
        return np.zeros((1, size), gram.dtype), 0.0
    most = min(size, rank, max_bond + _SPARE)
    rows, left = _pivoted_cholesky(gram.view(np.float64), parts, most, _MARGIN * cutoff * total)
    weights = _orthonormalise(rows, parts)
    count, dropped = _trim(weights, max_bond, max(cutoff * total - left, 0.0))
    basis = np.empty((count, size), gram.dtype)
    _gather(rows, parts, weights, basis.view(np.float64))
    lost = left + dropped
    if count == max_bond and lost > max(cutoff, 1e-13) * total:
        # The cap binds, so the choice of subspace matters: improve it by a step of power iteration.
        lost = total - _iterate(basis.view(np.float64), dot(basis, gram).view(np.float64), parts)
    return basis, max(lost, 0.0) / total
