"""Reading full vectors. Masks are those of `pauli.vectors.masks`."""

import numpy as np

from ...support.jit import helper, kernel
from ...support.values import Array


@helper
def sign_of(bits: int) -> float:
    """(−1)^popcount, for up to 64 bits."""
    for shift in (32, 16, 8, 4, 2, 1):
        bits ^= bits >> shift
    return 1.0 - 2.0 * (bits & 1)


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
                values[row, k] += (phases[k].real - phases[k].imag) * sign_of(start & zs[k]) * total
