"""Trajectories stored as rows of full vectors."""

import math
from collections.abc import Sequence

import numpy as np

from ...control.plan import Step
from ...pauli.vectors import signs
from ...problems.problem import Problem
from ...support.arrays import StoredArrays
from ...support.threads import Workers
from ...support.values import Array
from ..base import Measurements, Walk, Write
from ..ensemble.store import Jump, Store
from .basis import VectorBasis, mask_arrays, walk_diagonal
from .kernels import apply_jumps, expectations, mix

_BLOCK = 1024


class VectorStore(Store[Array]):
    def __init__(self, problem: Problem, measurements: Measurements, workers: Workers) -> None:
        self._basis, self._workers = VectorBasis(problem, measurements.space), workers
        xs, zs, phases = mask_arrays(measurements.strings, problem.qubits)
        by_x = np.argsort(xs, kind="stable")
        block = np.arange(min(_BLOCK, 2**problem.qubits))
        self._strings = xs[by_x], zs[by_x], phases[by_x], signs(block, zs[by_x, None])
        self._unsorted = np.argsort(by_x)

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
        values = np.zeros((len(states), len(self._unsorted)))
        shares = self._shares(len(states))
        self._workers.map(lambda share: expectations(states[share], *self._strings, values[share]), shares)
        if self._basis.indices is not None:
            success = (abs(states[:, self._basis.indices]) ** 2).sum(axis=1)
        elif self._basis.grounds:
            success = np.sum([abs(np.vecdot(ground, states)) ** 2 for ground in self._basis.grounds], axis=0)
        else:
            success = np.full(len(states), np.nan)
        return values[:, self._unsorted], success

    def overlaps(self, bras: Array, kets: Array) -> Array:
        products: Array = bras.conj() @ kets.T
        return products

    def walk(self, states: Array, weights: Array, count: int) -> Walk:
        return walk_diagonal(weights @ abs(states) ** 2, count)

    def save(self, states: Array, write: Write) -> None:
        write("vectors", states)

    def restore(self, arrays: StoredArrays, count: int) -> Array:
        return arrays.take("vectors", complex, count, 2**self._basis.qubits)
