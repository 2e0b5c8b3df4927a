"""What the engines on full vectors and matrices share."""

from functools import reduce

import numpy as np

from ...control.plan import Stage, Step
from ...pauli.strings import is_diagonal
from ...pauli.vectors import diagonal
from ...problems.problem import Problem
from ...support.values import Array
from ..ensemble.vectors import mask_arrays


class VectorBasis:
    """The start and the stages, in the basis of bitstrings."""

    def __init__(self, problem: Problem) -> None:
        self.qubits = problem.qubits
        self._initial = np.array(problem.initial, dtype=complex)
        self._masks: dict[Stage, tuple[Array, Array, Array]] = {}
        self._phases: dict[Stage, tuple[bytes, Array]] = {}

    def initial(self) -> Array:
        # Starting from 1 makes it a new array even for one qubit.
        vector: Array = reduce(np.kron, self._initial, np.ones(1))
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
