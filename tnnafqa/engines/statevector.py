"""Trajectories stored as rows of full vectors."""

from collections.abc import Mapping, Sequence
from functools import reduce

import numpy as np

from .._threads import Workers
from .._values import Array
from ..basis import diagonal, masks, signs
from ..chains import to_vector
from ..pauli import PauliString, is_diagonal
from ..problems.ground.solve import ground_indices
from ..problems.ordering import chain_order
from .base import Task, Walk, walk_diagonal
from .kernels.vectors import apply_jumps, expectations, mix
from .plan import Stage, Step
from .trajectories import Jump, Store

_BLOCK = 1024


def mask_arrays(strings: Sequence[PauliString], qubits: int) -> tuple[Array, Array, Array]:
    xs, zs, phases = zip(*(masks(string, qubits) for string in strings), strict=True)
    return np.array(xs), np.array(zs), np.array(phases, dtype=complex)


class VectorBasis:
    """What the engines on full vectors and matrices share: the start, the ground space and the stages."""

    def __init__(self, task: Task) -> None:
        problem = task.problem
        self.qubits = problem.qubits
        self._initial = np.array(problem.initial, dtype=complex)
        # The ground space is a set of indices, or orthonormal rows, or unknown.
        self.indices: Array | None = None
        if task.space.bits is not None:
            self.indices = task.space.bits @ (1 << np.arange(self.qubits - 1, -1, -1))
        elif problem.diagonal and self.qubits <= 26:
            self.indices = ground_indices(problem)
        self.grounds = [to_vector(chain, chain_order(problem)) for chain in task.space.chains]
        self._masks: dict[Stage, tuple[Array, Array, Array]] = {}
        self._phases: dict[Stage, tuple[bytes, Array]] = {}

    def initial(self) -> Array:
        vector: Array = reduce(np.kron, self._initial, np.ones(1))  # a new array, for one qubit too
        return vector

    def masks(self, stage: Stage) -> tuple[Array, Array, Array]:
        if stage not in self._masks:
            self._masks[stage] = mask_arrays(stage.strings, self.qubits)
        return self._masks[stage]

    def phases(self, step: Step) -> Array | None:
        """A rotation's diagonal, if it is diagonal. The last one is remembered, since H_p's recurs."""
        if not all(map(is_diagonal, step.stage.strings)):
            return None
        recent = self._phases.get(step.stage)
        if recent is None or recent[0] != step.amounts.tobytes():
            phases = -1j * diagonal(zip(step.stage.strings, step.amounts, strict=True), self.qubits)
            recent = self._phases[step.stage] = step.amounts.tobytes(), np.exp(phases, out=phases)
        return recent[1]

    def rotation(self, step: Step) -> tuple[Array, Array, Array, Array]:
        """The arguments of `mix` for cos θ − i sin θ P."""
        xs, zs, phases = self.masks(step.stage)
        return xs, zs, np.cos(step.amounts), -1j * np.sin(step.amounts) * phases


class VectorStore(Store[Array]):
    def __init__(self, task: Task, workers: Workers) -> None:
        self._basis, self._workers = VectorBasis(task), workers
        xs, zs, phases = mask_arrays(task.strings, task.problem.qubits)
        by_x = np.argsort(xs, kind="stable")
        block = np.arange(min(_BLOCK, 2**task.problem.qubits))
        self._strings = xs[by_x], zs[by_x], phases[by_x], signs(block, zs[by_x, None])
        self._unsorted = np.argsort(by_x)

    def start(self) -> Array:
        return self._basis.initial()[None]

    def _shares(self, count: int) -> list[slice]:
        size = -(-count // self._workers.count)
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

    def dump(self, states: Array) -> dict[str, Array]:
        return {"vectors": states}

    def restore(self, arrays: Mapping[str, Array]) -> Array:
        return arrays["vectors"]
