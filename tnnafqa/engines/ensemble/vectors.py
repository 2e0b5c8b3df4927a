"""What is read from full vectors, whichever family made them."""

from collections.abc import Generator, Sequence

import numpy as np

from ...pauli.strings import PauliString
from ...pauli.vectors import masks, signs
from ...problems.ground.chains import to_vector
from ...problems.ground.solve import ground_indices
from ...problems.ground.state import GroundSpace
from ...problems.ordering import chain_order
from ...problems.problem import Problem
from ...support.values import Array
from ..base import Walk
from .vector_kernels import expectations

_BLOCK = 1024


def mask_arrays(strings: Sequence[PauliString], qubits: int) -> tuple[Array, Array, Array]:
    xs, zs, phases = zip(*(masks(string, qubits) for string in strings), strict=True)
    return np.array(xs), np.array(zs), np.array(phases, dtype=complex)


class VectorGround:
    """The ground space is a set of indices, or orthonormal rows, or unknown."""

    def __init__(self, problem: Problem, space: GroundSpace) -> None:
        self.indices: Array | None = None
        if space.bits is not None:
            self.indices = space.bits @ (1 << np.arange(problem.qubits - 1, -1, -1))
        elif problem.diagonal:
            self.indices = ground_indices(problem)
        self.grounds = [to_vector(chain, chain_order(problem)) for chain in space.chains]

    def success(self, vectors: Array) -> Array:
        weights: Array = np.full(len(vectors), np.nan)
        if self.indices is not None:
            weights = (abs(vectors[:, self.indices]) ** 2).sum(axis=1)
        elif self.grounds:
            weights = np.sum([abs(np.vecdot(ground, vectors)) ** 2 for ground in self.grounds], axis=0)
        return weights


class VectorStrings:
    def __init__(self, strings: Sequence[PauliString], qubits: int) -> None:
        xs, zs, phases = mask_arrays(strings, qubits)
        by_x = np.argsort(xs, kind="stable")
        block = np.arange(min(_BLOCK, 2**qubits))
        self._strings = xs[by_x], zs[by_x], phases[by_x], signs(block, zs[by_x, None])
        self._unsorted = np.argsort(by_x)

    def values(self, vectors: Array) -> Array:
        """The expectations, as [vector, string]."""
        values = np.zeros((len(vectors), len(self._unsorted)))
        expectations(vectors, *self._strings, values)
        return values[:, self._unsorted]


def walk_diagonal(weights: Array, count: int) -> Walk:
    """The walk through a full vector of signed weights."""
    yield from descend(weights[None], np.zeros(count, dtype=np.int64), 0)


def descend(weights: Array, rows: Array, first_qubit: int) -> Generator[tuple[int, Array], Array, Array]:
    """Walk each draw through its own row of signed weights. Return where each ends, counted through all rows."""
    marginals = []
    while weights.shape[1] > 1:
        marginals.append(weights.reshape(-1, 2))
        weights = weights[:, 0::2] + weights[:, 1::2]
    prefixes = rows
    for qubit, marginal in enumerate(reversed(marginals), first_qubit):
        prefixes = 2 * prefixes + (yield qubit, marginal[prefixes])
    return prefixes
