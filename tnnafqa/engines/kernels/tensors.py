"""Small operations on the [left, physical, right] tensors of a packed chain."""

import numpy as np

from ..._jit import helper, leaf
from ..._values import Array
from .lanes import add_product, load, repeat, store, times_i
from .shapes import reals, reshaped


@helper
def views(data: Array, bonds: Array, physical: int) -> list[Array]:
    """The tensors of a packed chain. They share its memory, so they must not be written to."""
    sites = []
    start = 0
    for site in range(len(bonds) - 1):
        stop = start + bonds[site] * physical * bonds[site + 1]
        sites.append(reshaped(data[start:stop], (bonds[site], physical, bonds[site + 1])))
        start = stop
    return sites


@helper
def act(operator: Array, tensor: Array) -> Array:
    """Apply a matrix to the middle index. Gates are sparse, so zeros are skipped."""
    left, _, right = tensor.shape
    out = np.zeros((left, len(operator), right), tensor.dtype)
    _add_action(operator, tensor, out)
    return out


@leaf
def _add_action(operator: Array, tensor: Array, out: Array) -> None:
    left, size, right = tensor.shape
    parts = tensor.itemsize // 8
    length = parts * right
    whole = length - length % 4
    for new in range(len(operator)):
        for old in range(size):
            entry = operator[new, old]
            if entry == 0:
                continue
            real, imag = repeat(entry.real), repeat(entry.imag)
            for a in range(left):
                source, target = (a * size + old) * length, (a * len(operator) + new) * length
                for i in range(0, whole, 4):
                    values = load(tensor, source + i)
                    summed = add_product(load(out, target + i), real, values)
                    store(out, target + i, add_product(summed, imag, times_i(values)) if parts == 2 else summed)
            for b in range(whole // parts, right):
                for a in range(left):
                    out[a, new, b] += entry * tensor[a, old, b]


@leaf
def real_overlap(first: Array, second: Array) -> float:
    """Re Σ conj(first)·second"""
    these, those = reals(first), reals(second)
    total = 0.0
    for i in range(len(these)):
        total += these[i] * those[i]
    return total


@leaf
def normalise(matrix: Array) -> float:
    """Scale to unit norm in place, and return the logarithm of the norm that it had."""
    flat = reals(matrix)
    total = real_overlap(matrix, matrix)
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


@leaf
def is_identity(matrix: Array) -> bool:
    same = True
    for i in range(len(matrix)):
        for j in range(len(matrix)):
            same &= matrix[i, j] == (1.0 if i == j else 0.0)
    return same
