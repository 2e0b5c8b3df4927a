"""Small operations on the [left, physical, right] tensors of a packed chain."""

import numpy as np

from ....support.jit import helper, inlined, kernel, leaf
from ....support.linalg.lanes import add_product, load, repeat, rolled, store, times_i, total
from ....support.linalg.products import combine
from ....support.linalg.shapes import parts_of, reals, reshaped
from ....support.values import Array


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


@leaf
def widest_of(bonds: Array) -> int:
    widest = 1
    for bond in bonds:
        widest = max(widest, bond)
    return widest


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
    parts = parts_of(tensor)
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
                    rolled()
                    values = load(tensor, source + i)
                    summed = add_product(load(out, target + i), real, values)
                    store(out, target + i, add_product(summed, imag, times_i(values)) if parts == 2 else summed)
            for b in range(whole // parts, right):
                for a in range(left):
                    out[a, new, b] += entry * tensor[a, old, b]


@inlined
def turn(matrix: Array, zero: Array, one: Array, out: Array) -> None:
    """Apply a matrix to a qubit, given the tensor's slices [:, 0] and [:, 1]."""
    for s in range(2):
        combine(matrix[s, 0], zero, matrix[s, 1], one, out[:, s])


@leaf
def real_overlap(first: Array, second: Array) -> float:
    """Re Σ conj(first)·second"""
    these, those = reals(first), reals(second)
    whole, even, odd, rest = len(these) & -8, repeat(0.0), repeat(0.0), 0.0
    for i in range(0, whole, 8):
        rolled()
        even = add_product(even, load(these, i), load(those, i))
        odd = add_product(odd, load(these, i + 4), load(those, i + 4))
    for i in range(whole, len(these)):
        rolled()
        rest += these[i] * those[i]
    return float(total(even) + total(odd) + rest)


@leaf
def normalise(matrix: Array) -> float:
    """Scale to unit norm in place, and return the logarithm of the norm that it had."""
    flat = reals(matrix)
    weight = real_overlap(matrix, matrix)
    if weight > 0:
        scale = 1 / np.sqrt(weight)
        for i in range(len(flat)):
            flat[i] *= scale
    return float(0.5 * np.log(weight))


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


@kernel
def rotations(angles: Array, terms: Array, axes: Array, out: Array) -> None:
    """Write cos θ + sin θ · axis for each site, with θ the angle of its term, or 0 for the term −1."""
    last, cos, sin = 0.0, 1.0, 0.0
    for site in range(len(terms)):
        angle = angles[terms[site]] if terms[site] >= 0 else 0.0
        if angle != last:  # A driver usually turns every site by the same angle.
            last, cos, sin = angle, np.cos(angle), np.sin(angle)
        for s in range(2):
            for t in range(2):
                out[site, s, t] = sin * axes[site, s, t] + cos * (s == t)
