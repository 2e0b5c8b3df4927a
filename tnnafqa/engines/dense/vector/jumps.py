"""What noise does to a trajectory: jumps, and damping's decay where there is none."""

from collections.abc import Sequence

import numpy as np

from ....control.plan import Step
from ....support.jit import kernel
from ....support.values import Array
from ...ensemble.store import Jump
from .batch import Batch, product_halves


def apply_jumps(batch: Batch, jumps: Sequence[Jump]) -> None:
    """A halved batch meets only Pauli matrices. Its states come out right up to a global phase."""
    if not jumps:
        return
    rows, qubits, matrices = map(np.array, zip(*jumps, strict=True))
    length = batch.vectors.shape[1]
    if batch.halved:
        # Y and Z anticommute with the flip, and only they change when their entries are read backward.
        odd = (matrices != matrices[:, ::-1, ::-1]).any(axis=(1, 2))
        np.bitwise_xor.at(batch.charges, rows, odd)
    jump_rows(batch.vectors, rows, (length << batch.halved) >> (qubits + 1), matrices)


@kernel
def jump_rows(vectors: Array, rows: Array, strides: Array, matrices: Array) -> None:
    """Apply each 2×2 matrix to one row, on the qubit whose bit is `strides[k]`.

    If that bit is the one that a halved row leaves out, a flip brings in the other half, which is the mirror image.
    """
    length = vectors.shape[1]
    for k in range(len(rows)):
        vector, stride, matrix = vectors[rows[k]], strides[k], matrices[k]
        if stride < length:
            for start in range(0, length, 2 * stride):
                for i in range(start, start + stride):
                    low, high = vector[i], vector[i + stride]
                    vector[i] = matrix[0, 0] * low + matrix[0, 1] * high
                    vector[i + stride] = matrix[1, 0] * low + matrix[1, 1] * high
        elif matrix[0, 1] != 0:
            for i in range(length // 2):
                vector[i], vector[length - 1 - i] = vector[length - 1 - i], vector[i]


def damp(vectors: Array, step: Step) -> Array:
    """Apply damping's no-jump operator to whole vectors, normalise them, and return the squared norm of each."""
    factors = np.ones((vectors.shape[1].bit_length() - 1, 2))
    for ((qubit, _),), amount in zip(step.stage.strings, step.amounts, strict=True):
        factors[qubit, 1] = np.exp(-amount / 2)
    leading, trailing = product_halves(list(factors))
    reals = vectors.view(float).reshape(len(vectors), len(leading), -1)
    reals *= np.repeat(trailing, 2)
    norms: Array = np.vecdot(reals, reals) @ leading**2
    reals *= (leading / np.sqrt(np.where(norms > 0, norms, 1.0))[:, None])[:, :, None]
    return norms
