"""A batch of pure states, each stored whole or, under the global flip, as its first half."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from ....support.arrays import DamagedError
from ....support.values import Array
from ..room import aligned_rows

_AT_ONCE = 2**18  # NumPy is given this many amplitudes of a state at a time, so that its temporaries stay small.


def product_halves(factors: Sequence[Array]) -> tuple[Array, Array]:
    """Two short vectors whose outer product is the tensor product of all the factors."""
    halves: list[Array] = [np.ones(1), np.ones(1)]
    for place, factor in enumerate(factors):
        half = int(2 * place >= len(factors))
        halves[half] = np.multiply.outer(halves[half], factor).ravel()
    return halves[0], halves[1]


def pieces(length: int) -> list[slice]:
    return [slice(start, start + _AT_ONCE) for start in range(0, length, _AT_ONCE)]


@dataclass(frozen=True, eq=False)
class Batch:
    """If `halved`, row k continues as its own mirror image times (−1)^charges[k], so its squared norm is 1/2."""

    vectors: Array
    charges: Array
    halved: bool
    # Drawing keeps the probabilities of blocks of amplitudes here, by the weights of the states.
    block_weights: dict[bytes, Array] = field(default_factory=dict)

    @classmethod
    def halves_of(cls, vectors: Array) -> Self:
        """From whole vectors, which is how a checkpoint may hold them."""
        half = vectors.shape[1] // 2
        batch = cls(aligned_rows(len(vectors), half), np.zeros(len(vectors), dtype=np.int64), True)
        batch.vectors[:] = vectors[:, :half]
        for row, vector in enumerate(vectors):
            first, mirrored = vector[:half], vector[::-1][:half]
            symmetry = 2 * sum(np.vdot(first[piece], mirrored[piece]).real for piece in pieces(half))
            if abs(abs(symmetry) - np.vdot(vector, vector).real) > 1e-6:
                raise DamagedError("the array 'vectors' lacks the symmetry that this job keeps")
            batch.charges[row] = symmetry < 0
        return batch

    def children(self, parents: Array) -> Self:
        """A state for each parent. Where each has just one child, that child takes over its memory."""
        vectors = self.vectors
        if parents.tolist() != list(range(len(vectors))):
            # With any mode but "raise", NumPy writes straight to `out`.
            vectors = np.take(vectors, parents, axis=0, out=aligned_rows(len(parents), vectors.shape[1]), mode="clip")
        return type(self)(vectors, self.charges[parents], self.halved)

    def whole(self, row: int) -> Array:
        """A new array with all the amplitudes of one state."""
        stored = self.vectors[row]
        vector = np.empty(len(stored) << self.halved, dtype=complex)
        vector[: len(stored)] = stored
        if self.halved:
            np.multiply(stored[::-1], 1 - 2 * self.charges[row], out=vector[len(stored) :])
        return vector

    def weights_at(self, indices: Array) -> Array:
        """Each state's probability of these stored indices, and of their mirror images."""
        weights = np.zeros(len(self.vectors))
        for piece in pieces(len(indices)):
            chosen = self.vectors.take(indices[piece], axis=1)
            weights += np.vecdot(chosen, chosen).real
        return 2 * weights if self.halved else weights

    def amplitudes_on(self, bra: Array) -> Array:
        """<bra|ψ> for each state, where `bra` is a whole vector."""
        length = self.vectors.shape[1]
        amplitudes: Array = np.vecdot(bra[:length], self.vectors)
        if self.halved:
            mirrored = bra[::-1][:length]
            for piece in pieces(length):
                amplitudes += (1 - 2 * self.charges) * np.vecdot(mirrored[piece].copy(), self.vectors[:, piece])
        return amplitudes

    def overlaps(self, kets: Self) -> Array:
        products = np.zeros((len(self.vectors), len(kets.vectors)), dtype=complex)
        for piece in pieces(self.vectors.shape[1]):
            products += self.vectors[:, piece].conj() @ kets.vectors[:, piece].T
        if self.halved:
            products *= 2 * (self.charges[:, None] == kets.charges)
        return products
