"""Maps of one qubit as real matrices [new letter, old letter] on its coefficients tr(Pρ).

With c = cos θ and s = sin θ, a rotation about the string P is ρ → c²ρ + s²PρP − i·cs·(Pρ − ρP). Multiplying by P from
the left is a complex matrix L, and from the right its conjugate, so the last term is 2cs·Im L. On a string, L is the
product of its qubits' own.
"""

import numpy as np

from ....pauli.basis import COMMUTATION_SIGNS
from ....pauli.strings import MATRICES
from ....support.values import Array

# The first axis of each is the letter P.
CONJUGATIONS: Array = COMMUTATION_SIGNS[:, :, None] * np.eye(4)
FROM_THE_LEFT: Array = np.einsum("nab,pbc,oca->pno", MATRICES, MATRICES, MATRICES) / 2
ROTATION_TERMS: Array = np.stack((CONJUGATIONS[[0] * 4], CONJUGATIONS, FROM_THE_LEFT.real, FROM_THE_LEFT.imag), axis=1)


def rotation_weights(angles: Array) -> Array:
    """The weights of the four `ROTATION_TERMS`, as [angle, term]."""
    cosines, sines = np.cos(angles), np.sin(angles)
    return np.stack((cosines**2, sines**2, np.zeros_like(angles), 2 * cosines * sines), axis=1)


def pair_chances(exponents: Array) -> Array:
    """From the logarithms of the factors on each pair of letters, the signed chance of each pair of Pauli jumps.

    Both are [pair, lower letter, higher letter]. Small chances keep their digits.
    """
    chances: Array = COMMUTATION_SIGNS @ np.expm1(exponents) @ COMMUTATION_SIGNS / 16
    chances[:, 0, 0] += 1
    return chances
