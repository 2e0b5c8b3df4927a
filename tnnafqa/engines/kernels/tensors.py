"""Small operations on the [left, physical, right] tensors of a packed chain."""

import numpy as np

from ..._jit import helper
from ..._values import Array


@helper
def views(data: Array, bonds: Array, physical: int) -> list[Array]:
    """The tensors of a packed chain. They share its memory, so they must not be written to."""
    sites = []
    start = 0
    for site in range(len(bonds) - 1):
        stop = start + bonds[site] * physical * bonds[site + 1]
        sites.append(data[start:stop].reshape(bonds[site], physical, bonds[site + 1]))
        start = stop
    return sites


@helper
def as_matrix(tensor: Array, rows: int) -> Array:
    return tensor.reshape(rows, tensor.size // rows)


@helper
def as_tensor(matrix: Array, left: int, right: int) -> Array:
    return matrix.reshape(left, matrix.size // (left * right), right)


@helper
def act(operator: Array, tensor: Array) -> Array:
    """Apply a matrix to the middle index. Gates are sparse, so zeros are skipped."""
    left, _, right = tensor.shape
    out = np.zeros((left, len(operator), right), tensor.dtype)
    for new in range(operator.shape[0]):
        for old in range(operator.shape[1]):
            entry = operator[new, old]
            if entry != 0:
                for a in range(left):
                    for b in range(right):
                        out[a, new, b] += entry * tensor[a, old, b]
    return out


@helper
def normalise(matrix: Array) -> float:
    """Scale to unit norm in place, and return the logarithm of the norm that it had."""
    flat = matrix.reshape(matrix.size)
    total = 0.0
    for i in range(len(flat)):
        total += flat[i].real ** 2 + flat[i].imag ** 2
    if total > 0:
        scale = 1 / np.sqrt(total)
        for i in range(len(flat)):
            flat[i] *= scale
    return float(0.5 * np.log(total))


@helper
def identity(size: int, like: Array) -> Array:
    out = np.zeros((size, size), like.dtype)
    for i in range(size):
        out[i, i] = 1
    return out
