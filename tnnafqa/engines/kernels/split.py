"""The truncation: the dominant subspace of a Gram matrix, without an eigensolver.

At these sizes LAPACK's `eigh` costs several times everything else in a layer. A pivoted Cholesky factor
followed by Gram-Schmidt (the QLP decomposition) finds nearly the same subspace and weights for far less.
The state is projected on that subspace, so nothing is divided by a small singular value, and the weight
reported as discarded is never less than the weight that was.
"""

import numpy as np

from ..._jit import helper
from ..._values import Array
from .blas import dot

_NOISE = 2e-15  # a row's remainder below this share of its diagonal entry is rounding
_MARGIN = 0.1  # the factorisation runs on to this share of the cutoff, so that the weights settle


@helper
def _pivoted_cholesky(gram: Array, most: int, allowed: float) -> tuple[Array, float]:
    """Rows L with gram ≈ L†L, largest first, and the trace that they leave."""
    size = len(gram)
    rows = np.empty((most, size), gram.dtype)
    remainder = np.empty(size)
    for i in range(size):
        remainder[i] = gram[i, i].real
    rank = 0
    while True:
        pivot, largest, left = 0, 0.0, 0.0
        for i in range(size):
            if remainder[i] > _NOISE * abs(gram[i, i].real):
                left += remainder[i]
                if remainder[i] > largest:
                    pivot, largest = i, remainder[i]
        if rank == most or left <= allowed:
            return rows[:rank], left
        row = rows[rank]
        for i in range(size):
            row[i] = gram[pivot, i]
        for earlier in range(rank):
            factor = rows[earlier, pivot].conjugate()
            for i in range(size):
                row[i] -= factor * rows[earlier, i]
        scale = 1 / np.sqrt(largest)
        for i in range(size):
            row[i] *= scale
            remainder[i] -= row[i].real ** 2 + row[i].imag ** 2
        remainder[pivot] = 0.0
        rank += 1


@helper
def _orthonormalise(rows: Array) -> Array:
    """Gram-Schmidt in place. Returns how much of the rows' squared norm lay along each new row."""
    count, size = rows.shape
    weights = np.zeros(count)
    for k in range(count):
        row = rows[k]
        norm = 0.0
        for _ in range(3):
            removed = 0.0
            for earlier in range(k):
                overlap = rows.dtype.type(0)
                for i in range(size):
                    overlap += rows[earlier, i].conjugate() * row[i]
                for i in range(size):
                    row[i] -= overlap * rows[earlier, i]
                share = overlap.real**2 + overlap.imag**2
                weights[earlier] += share
                removed += share
            norm = 0.0
            for i in range(size):
                norm += row[i].real ** 2 + row[i].imag ** 2
            if norm > 1e-3 * removed:  # otherwise cancellation has cost digits: project again
                break
        weights[k] = norm
        scale = 1 / np.sqrt(norm) if norm > 0 else 0.0
        for i in range(size):
            row[i] *= scale
    return weights


@helper
def _trim(rows: Array, weights: Array, max_bond: int, allowed: float) -> tuple[Array, float]:
    """Drop the lightest rows while there are too many, or while their weight is within `allowed`."""
    count, dropped = len(rows), 0.0
    while count > 1:
        lightest = 0
        for k in range(count):
            if weights[k] <= weights[lightest]:
                lightest = k
        if count <= max_bond and dropped + weights[lightest] > allowed:
            break
        dropped += weights[lightest]
        count -= 1
        for k in range(lightest, count):
            weights[k] = weights[k + 1]
            for i in range(rows.shape[1]):
                rows[k, i] = rows[k + 1, i]
    return rows[:count], dropped


@helper
def dominant_rows(gram: Array, rank: int, max_bond: int, cutoff: float) -> tuple[Array, float]:
    """Orthonormal rows Q such that Q†Q keeps most of `gram`, and the relative weight that it discards.

    `rank` bounds the matrix's rank. The rows come in about the order of their weight.
    """
    size = len(gram)
    total = 0.0
    for i in range(size):
        total += gram[i, i].real
    if not total > 0:  # an annihilated state
        return np.zeros((1, size), gram.dtype), 0.0
    most = min(size, rank, max_bond + SPARE)
    rows, left = _pivoted_cholesky(gram, most, _MARGIN * cutoff * total)
    rows, dropped = _trim(rows, _orthonormalise(rows), max_bond, max(cutoff * total - left, 0.0))
    lost = left + dropped
    if len(rows) == max_bond and lost > max(cutoff, 1e-13) * total:
        # The cap binds, so the choice of subspace matters: improve it by power iteration.
        for _ in range(POWER):
            improved = dot(rows, gram)
            lost = total
            for k in range(max_bond):
                for i in range(size):
                    lost -= (improved[k, i] * rows[k, i].conjugate()).real
            _orthonormalise(improved)
            rows = improved
    return rows, max(lost, 0.0) / total


import os

SPARE = int(os.environ.get("SPARE", 4))
POWER = int(os.environ.get("POWER", 1))
