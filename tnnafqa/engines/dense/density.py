"""The density matrix in full: exact, for small problems."""

from collections.abc import Sequence

import numpy as np

from ...control.plan import Step, jump_chances
from ...pauli.vectors import signs
from ...problems.problem import Problem
from ...support.arrays import StoredArrays
from ..base import Engine, Measurements, Observation, Walk, Write
from ..ensemble.vectors import VectorGround, mask_arrays, walk_diagonal
from .basis import VectorBasis
from .kernels import mix


class DensityMatrix(Engine):
    """ρ is evolved as a vector of 2N qubits, whose first N index its rows."""

    def __init__(self, problem: Problem, measurements: Measurements) -> None:
        self._basis = VectorBasis(problem)
        self._ground = VectorGround(problem, measurements.space)
        self._qubits = problem.qubits
        self._strings = mask_arrays(measurements.strings, self._qubits)
        initial = self._basis.initial()
        self._rho = np.outer(initial, initial.conj())

    def advance(self, steps: Sequence[Step], rng: np.random.Generator | None) -> None:
        flat, shift = self._rho.reshape(1, -1), self._qubits
        for step in steps:
            if step.stage.kind == "damping":
                for ((qubit, _),), amount in zip(step.stage.strings, step.amounts, strict=True):
                    self._damp(qubit, amount)
            elif step.stage.kind == "pauli":
                active = step.amounts != 0
                xs, zs, _ = (part[active] for part in self._basis.masks(step.stage))
                chances = jump_chances(step.amounts[active])
                mix(flat, xs << shift | xs, zs << shift | zs, 1 - chances, chances + 0j)
            elif (phases := self._basis.phases(step)) is not None:
                self._rho *= phases[:, None]
                self._rho *= phases.conj()
            else:
                xs, zs, stay, move = self._basis.rotation(step)
                mix(flat, xs << shift, zs << shift, stay, move)
                mix(self._rho, xs, zs, stay, move.conj())

    def _damp(self, qubit: int, amount: float) -> None:
        outer, inner = 2**qubit, 2 ** (self._qubits - 1 - qubit)
        blocks = self._rho.reshape(outer, 2, inner * outer, 2, inner)
        blocks[:, 0, :, 0] -= np.expm1(-amount) * blocks[:, 1, :, 1]
        blocks[:, 1] *= np.exp(-amount / 2)
        blocks[:, :, :, 1] *= np.exp(-amount / 2)

    def observe(self) -> Observation:
        rho, rows = self._rho, np.arange(len(self._rho))
        trace = float(np.trace(rho).real)
        if not abs(trace - 1) < 1e-6:  # The entries have grown until rounding swamps their sum.
            trace = np.nan
        xs, zs, phases = (part[:, None] for part in self._strings)
        values = (phases * signs(rows, zs) * rho[rows, rows ^ xs]).real.sum(axis=1)
        success = np.nan
        if self._ground.indices is not None:
            success = rho.diagonal().real[self._ground.indices].sum()
        elif self._ground.grounds:
            success = sum(np.vdot(ground, rho @ ground).real for ground in self._ground.grounds)
        purity = np.vdot(rho, rho).real / trace**2
        return Observation(values / trace, float(success / trace), trace, float(purity))

    def walk(self, count: int) -> Walk:
        return walk_diagonal(self._rho.diagonal().real, count)

    def save(self, write: Write) -> None:
        write("rho", self._rho)

    def restore(self, arrays: StoredArrays) -> None:
        self._rho = arrays.take("rho", complex, *self._rho.shape)
