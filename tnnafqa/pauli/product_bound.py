"""An upper bound on an operator's expectation in any product state, from one eigenvalue of a sparse matrix."""

import numpy as np

from .strings import LETTERS
from .sums import PauliSum, one_norm, terms_of

_PRECISION = 1e-3  # The largest eigenvalue is found to within this share.


def product_bound(operator: PauliSum) -> float:
    """The bound, without the identity's coefficient. Frustrated couplings keep it far below their summed sizes.

    The terms on one and two qubits are a quadratic form x·Cx/2 in the qubits' Bloch vectors, with one more spin that
    is always 1 for the fields to couple to. Given any weight d for each spin, that is at most λ·Σd/2, where λ is the
    largest eigenvalue of C_ij/√(d_i·d_j). Each longer string adds the size of its coefficient.
    """
    from scipy import sparse
    from scipy.sparse.linalg import eigsh

    scale = one_norm(operator)
    rows, columns, values, longer = [], [], [], 0.0
    for string, value in terms_of(operator).items():
        if len(string) > 2:
            longer += abs(value)
        elif string:
            # Spin 0 is the fixed one, and qubit q is spin q + 1. Each has three places, for X, Y and Z.
            places = [3 * (qubit + 1) + LETTERS.index(letter) - 1 for qubit, letter in string]
            rows.append(places[0])
            columns.append(places[1] if len(places) == 2 else 0)
            values.append(value / scale)
    if not values:
        return longer
    size = 3 * (max(*rows, *columns) // 3 + 1)
    half = sparse.csr_array((values, (rows, columns)), shape=(size, size))
    form = half + half.T

    # A qubit's weight is the typical field that it feels. The fixed spin's makes the bound exact for fields alone.
    squares = form.power(2)
    weights = np.sqrt(squares.sum(axis=1).reshape(-1, 3).sum(axis=1))
    if not weights.any():  # Beside the longer strings, the others are too small for their squares to be held.
        return longer
    inverses = np.divide(1, weights, out=np.zeros_like(weights), where=weights > 0)
    weights[0] = (squares @ np.repeat(inverses, 3))[0]
    inverses[0] = 1 / weights[0] if weights[0] else 0.0
    scaling = sparse.diags_array(np.repeat(np.sqrt(inverses), 3))
    start = np.random.default_rng(0).normal(size=size)
    (largest,) = eigsh(scaling @ form @ scaling, k=1, which="LA", v0=start, tol=_PRECISION, return_eigenvectors=False)
    return min(scale, longer + scale * float(largest * weights.sum()) / 2)
