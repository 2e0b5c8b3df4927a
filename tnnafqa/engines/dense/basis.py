"""What the engines on full vectors and matrices share."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from ...control.plan import Stage, Step
from ...pauli.strings import PauliString, is_diagonal
from ...pauli.vectors import diagonal, masks
from ...problems.ground.chains import to_vector
from ...problems.ground.solve import ground_indices
from ...problems.ground.state import GroundSpace
from ...problems.ordering import chain_order
from ...problems.problem import Problem
from ...support.values import Array
from ..base import Walk


def mask_arrays(strings: Sequence[PauliString], qubits: int) -> tuple[Array, Array, Array]:
    xs, zs, phases = zip(*(masks(string, qubits) for string in strings), strict=True)
    return np.array(xs), np.array(zs), np.array(phases, dtype=complex)


class VectorBasis:
    """The start, the ground space and the stages, in the basis of bitstrings."""

    def __init__(self, problem: Problem, space: GroundSpace) -> None:
        self.qubits = problem.qubits
        self._initial = np.array(problem.initial, dtype=complex)
        # The ground space is a set of indices, or orthonormal rows, or unknown.
        self.indices: Array | None = None
        if space.bits is not None:
            self.indices = space.bits @ (1 << np.arange(self.qubits - 1, -1, -1))
        elif problem.diagonal and self.qubits <= 26:
            self.indices = ground_indices(problem)
        self.grounds = [to_vector(chain, chain_order(problem)) for chain in space.chains]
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


def walk_diagonal(weights: Array, count: int) -> Walk:
    """The walk through a full vector of signed weights."""
    marginals = [weights]
    while len(marginals[-1]) > 2:
        marginals.append(marginals[-1][0::2] + marginals[-1][1::2])
    prefixes = np.zeros(count, dtype=np.int64)
    for qubit, marginal in enumerate(reversed(marginals)):
        prefixes = 2 * prefixes + (yield qubit, marginal.reshape(-1, 2)[prefixes])
