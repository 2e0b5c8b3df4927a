"""Kernels on rows of full vectors, in place. Masks are those of `basis.masks`."""

import numpy as np

from ...support.jit import helper, kernel
from ...support.values import Array


@helper
def _sign(bits: int) -> float:
    """(−1)^popcount, for up to 64 bits."""
    for shift in (32, 16, 8, 4, 2, 1):
        bits ^= bits >> shift
    return 1.0 - 2.0 * (bits & 1)


@kernel
def mix(vectors: Array, xs: Array, zs: Array, stay: Array, move: Array) -> None:
    """v ← stay·v + move·X^x Z^z v, for each term in turn."""
    size = vectors.shape[1]
    for row in range(len(vectors)):
        vector = vectors[row]
        for term in range(len(xs)):
            x, z, a, b = xs[term], zs[term], stay[term], move[term]
            if x == 0:
                for i in range(size):
                    vector[i] *= a + b * _sign(i & z)
                continue
            below = (x & -x) - 1
            back = b * _sign(x & z)
            for pair in range(size // 2):
                i = ((pair & ~below) << 1) | (pair & below)
                low, high = vector[i], vector[i ^ x]
                sign = _sign(i & z) if z else 1.0
                vector[i] = a * low + sign * back * high
                vector[i ^ x] = a * high + sign * b * low


@kernel
def apply_jumps(vectors: Array, rows: Array, strides: Array, matrices: Array) -> None:
    """Apply each 2×2 matrix to one row, on the qubit whose bit is `strides[k]`."""
    for k in range(len(rows)):
        vector, stride, matrix = vectors[rows[k]], strides[k], matrices[k]
        for start in range(0, len(vector), 2 * stride):
            for i in range(start, start + stride):
                low, high = vector[i], vector[i + stride]
                vector[i] = matrix[0, 0] * low + matrix[0, 1] * high
                vector[i + stride] = matrix[1, 0] * low + matrix[1, 1] * high


@kernel
def expectations(vectors: Array, xs: Array, zs: Array, phases: Array, signs: Array, values: Array) -> None:
    """values[row, k] = <v|P_k|v>, for strings sorted by x. signs[k] holds P_k's signs on one block."""
    block = signs.shape[1]
    products = np.empty((2, block))
    for row in range(len(vectors)):
        vector = vectors[row]
        for start in range(0, len(vector), block):
            for k in range(len(xs)):
                if k == 0 or xs[k] != xs[k - 1]:
                    for i in range(block):
                        product = vector[(start + i) ^ xs[k]].conjugate() * vector[start + i]
                        products[0, i], products[1, i] = product.real, product.imag
                part = products[0] if phases[k].real else products[1]
                total = 0.0
                for i in range(block):
                    total += signs[k, i] * part[i]
                values[row, k] += (phases[k].real - phases[k].imag) * _sign(start & zs[k]) * total
