"""Trajectories stored as rows of full vectors."""

import math
from collections.abc import Sequence

import numpy as np

from ...control.plan import Step
from ...problems.problem import Problem
from ...support.arrays import StoredArrays
from ...support.threads import Workers
from ...support.values import Array
from ..base import Measurements, Walk, Write
from ..ensemble.store import Jump, Store
from ..ensemble.vectors import VectorGround, VectorStrings, walk_diagonal
from .basis import VectorBasis
from .kernels import apply_jumps, mix


class VectorStore(Store[Array]):
    def __init__(self, problem: Problem, measurements: Measurements, workers: Workers) -> None:
        self._basis, self._workers = VectorBasis(problem), workers
        self._ground = VectorGround(problem, measurements.space)
        self._strings = VectorStrings(measurements.strings, problem.qubits)

    def start(self) -> Array:
        return self._basis.initial()[None]

    def _shares(self, count: int) -> list[slice]:
        size = math.ceil(count / self._workers.count)
        return [slice(start, start + size) for start in range(0, count, size)]

    def advance(
        self, states: Array, parents: Array, jumps: Sequence[Jump], steps: Sequence[Step]
    ) -> tuple[Array, Array, Array]:
        qubits = self._basis.qubits
        vectors = states if len(states) == len(parents) == 1 else states[parents]
        if jumps:
            rows, targets, matrices = map(np.array, zip(*jumps, strict=True))
            apply_jumps(vectors, rows, 1 << (qubits - 1 - targets), matrices)
        norms = np.ones(len(vectors))
        for step in steps:
            if step.stage.kind == "damping":
                for ((qubit, _),), amount in zip(step.stage.strings, step.amounts, strict=True):
                    vectors.reshape(len(vectors) << qubit, 2, -1)[:, 1] *= np.exp(-amount / 2)
                norms = np.vecdot(vectors, vectors).real
                vectors /= np.sqrt(np.where(norms > 0, norms, 1.0))[:, None]
            else:
                self._rotate(vectors, step)
        return vectors, norms, np.zeros(len(vectors))

    def _rotate(self, vectors: Array, step: Step) -> None:
        phases = self._basis.phases(step)
        if phases is not None:
            vectors *= phases
        else:
            terms = self._basis.rotation(step)
            self._workers.map(lambda share: mix(vectors[share], *terms), self._shares(len(vectors)))

    def measure(self, states: Array) -> tuple[Array, Array]:
        parts = self._workers.map(lambda share: self._strings.values(states[share]), self._shares(len(states)))
        # The layout decides the order in which later sums run, and so their last bits.
        return np.asfortranarray(np.concatenate(parts)), self._ground.success(states)

    def overlaps(self, bras: Array, kets: Array) -> Array:
        products: Array = bras.conj() @ kets.T
        return products

    def walk(self, states: Array, weights: Array, count: int) -> Walk:
        return walk_diagonal(weights @ abs(states) ** 2, count)

    def save(self, states: Array, write: Write) -> None:
        write("vectors", states)

    def restore(self, arrays: StoredArrays, count: int) -> Array:
        return arrays.take("vectors", complex, count, 2**self._basis.qubits)
