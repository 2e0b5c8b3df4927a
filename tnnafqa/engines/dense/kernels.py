"""Kernels on rows of full vectors, in place. Masks are those of `basis.masks`."""

from ...support.jit import kernel
from ...support.values import Array
from ..ensemble.vector_kernels import sign_of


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
                    vector[i] *= a + b * sign_of(i & z)
                continue
            below = (x & -x) - 1
            back = b * sign_of(x & z)
            for pair in range(size // 2):
                i = ((pair & ~below) << 1) | (pair & below)
                low, high = vector[i], vector[i ^ x]
                sign = sign_of(i & z) if z else 1.0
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
