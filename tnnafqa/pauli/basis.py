"""Density operators in a scaled Pauli basis, where they are real.

A qubit holds (tr ρ, s·tr Xρ, s·tr Yρ, s·tr Zρ). A scale s < 1 shrinks long strings, so that truncation keeps the
short ones that the feedback reads. Rotations of one qubit stay orthogonal in this basis.
"""

import numpy as np

from ..support.values import Array
from .strings import MATRICES

# The entry [p, q] is +1 where those two Paulis commute, and −1 where they don't.
COMMUTATION_SIGNS = np.array([[1, 1, 1, 1], [1, 1, -1, -1], [1, -1, 1, -1], [1, -1, -1, 1]], dtype=float)

_ROUNDING = 4e-16


class PauliBasis:
    """`to_pauli` takes a qubit's entries (row, column) to its four coefficients, and `from_pauli` takes them back."""

    def __init__(self, scale: float) -> None:
        self.scale = scale
        self.weights = np.array([1.0, scale, scale, scale])
        self.to_pauli = self.weights[:, None] * MATRICES.conj().reshape(4, 4)
        self.from_pauli = MATRICES.reshape(4, 4).T / (2 * self.weights)
        self._both_ways = np.kron(self.to_pauli.T, self.from_pauli)

    def coefficients(self, amplitudes: Array) -> Array:
        """The coefficients of a product of pure states, as [qubit, Pauli]. What a symmetry makes 0 is exactly 0."""
        zero, one = amplitudes.T
        populations, coherence = abs(amplitudes.T) ** 2, 2 * zero.conj() * one
        plain = [populations[0] + populations[1], coherence.real, coherence.imag, populations[0] - populations[1]]
        scaled: Array = np.stack(plain, axis=1) * self.weights
        return scaled

    def transfer(self, left: Array, right: Array) -> Array:
        """The map ρ → left ρ right† for each pair of 2×2 matrices, with rounding noise zeroed to keep it sparse."""
        doubled = (left[:, :, None, :, None] * right.conj()[:, None, :, None, :]).reshape(-1, 16)
        matrices: Array = (doubled @ self._both_ways).reshape(-1, 4, 4)
        parts = matrices.view(float)
        parts[abs(parts) < _ROUNDING] = 0
        return matrices
