"""Trajectories stored as networks in the shape of the graph, on the compiled kernels."""

import dataclasses
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...control.plan import Step
from ...support.arrays import StoredArrays
from ...support.threads import Workers
from ...support.values import Array
from ..base import KeptStates, Measurements, Walk, Workload, Write
from ..ensemble.store import Jump, Store
from ..ensemble.symmetry import initial_charges
from .cost import Limits, success_seconds, uses_vector
from .errors import ErrorModel
from .evolution import Evolution, Network, Tally
from .expansion import expansion_of
from .layout import bonds_of, layout_of
from .pieces import Pieces
from .reading import ClusterReader, Reader, VectorReader
from .states import KeptNetworks, save_network, stored_network
from .success import ground_weight


@dataclass
class Networks:
    states: list[Network]
    figures: Mapping[str, Array] = field(default_factory=dict)  # Measuring the states fills these in.


class GraphStore(Store[Networks]):
    keeps_symmetry = True  # The tensors then have parities, where the job has the symmetry.

    def __init__(self, workload: Workload, measurements: Measurements, limits: Limits, workers: Workers) -> None:
        self.workload, self.measurements, self.limits, self._workers = workload, measurements, limits, workers
        self.layout = layout_of(workload)
        charges = initial_charges(workload)
        self.pieces = Pieces(self.layout, measurements.strings, charges is not None)
        self._charges = np.zeros(workload.qubits, dtype=np.int64) if charges is None else charges
        symmetric = charges is not None and self.keeps_symmetry
        self.evolution = Evolution(self.layout, symmetric, limits.max_bond, limits.cutoff, workers)
        self.expansion = expansion_of(self.layout, limits.loops)
        self.reader = self.build_reader()
        self._errors = ErrorModel(workload, measurements, self.evolution, self.expansion, self.pieces)

    def build_reader(self) -> Reader:
        problem, limits = self.workload.problem, self.limits
        if uses_vector(self.layout, limits):
            return VectorReader(self.evolution, problem, self.measurements)
        bonds, seconds = bonds_of(self.layout, self.workload, limits.max_bond), success_seconds(self.layout, limits)
        ground = ground_weight(self.evolution, bonds, problem, self.measurements.space, seconds)
        return ClusterReader(self.evolution, self.expansion, self.pieces, ground, limits.max_bond)

    def start(self) -> Networks:
        amplitudes = np.array(self.workload.problem.initial, dtype=complex)
        return Networks([self.evolution.product_state(amplitudes, self._charges)])

    def advance(
        self, states: Networks, parents: Array, jumps: Sequence[Jump], steps: Sequence[Step]
    ) -> tuple[Networks, Array, Array]:
        damping = None
        if steps and steps[0].stage.kind == "damping":
            damping, steps = self.evolution.compiler.damping(steps[0]), steps[1:]
        rotate = self.rotation_by(steps)
        jumps_of = defaultdict(list)
        for branch, qubit, matrix in jumps:
            jumps_of[branch].append((qubit, matrix))
        log_norms = [] if damping is None else self._workers.map(self.reader.log_squared_norm, states.states)

        def evolve(branch: int) -> tuple[Network, float, float]:
            state, tally, gain = states.states[parents[branch]], Tally(), 0.0
            if damping is not None:
                damped = self.damp(state, damping @ self._gates(jumps_of.get(branch, ())), tally)
                if not np.isfinite(tally.log_norm):  # A jump has met |0>. The branch stays its parent, with no weight.
                    return state, 0.0, 0.0
                change = self.reader.log_squared_norm(damped) - log_norms[parents[branch]]
                state, gain = damped, tally.log_norm + change / 2
            elif branch in jumps_of:
                state = self.jump(_with_charges_after(state, jumps_of[branch]), self._gates(jumps_of[branch]))
            state = rotate(state, tally)
            state = dataclasses.replace(state, log_norm=state.log_norm + gain - tally.log_norm)
            return state, np.exp(2 * gain), tally.discarded

        evolved, norms, lost = zip(*self._workers.map(evolve, range(len(parents))), strict=True)
        return Networks(list(evolved)), np.array(norms), np.array(lost)

    def _gates(self, jumps: Sequence[tuple[int, Array]]) -> Array:
        gates = self.evolution.compiler.identities()
        for qubit, matrix in jumps:
            gates[qubit] = matrix @ gates[qubit]
        return gates

    def jump(self, state: Network, gates: Array) -> Network:
        """Apply a Pauli to each qubit, which changes no Schmidt value. The state already has its new charges."""
        return self.evolution.turn(state, gates, Tally())

    def damp(self, state: Network, gates: Array, tally: Tally) -> Network:
        """Apply a matrix that is not unitary to each qubit, and find the new Schmidt values."""
        return self.evolution.converge(self.evolution.turn(state, gates, tally), tally)

    def rotation_by(self, steps: Sequence[Step]) -> Callable[[Network, Tally], Network]:
        """A function that takes any state through these rotations."""
        leading, passes = self.evolution.compiler.passes(steps)

        def rotate(state: Network, tally: Tally) -> Network:
            if leading is not None:
                state = self.evolution.turn(state, leading, tally)
            for each in passes:
                state = self.evolution.rotate(state, each, tally)
            return state

        return rotate

    def measure(self, states: Networks) -> tuple[Array, Array]:
        def read(state: Network) -> tuple[Array, float, dict[str, float]]:
            state = self.evolution.with_messages(state)
            readings = self.reader.read(state)
            figures = self._errors.figures(state, readings)
            return readings.values[0], readings.success if self._errors.trusts_norm(figures) else np.nan, figures

        values, success, figures = zip(*self._workers.map(read, states.states), strict=True)
        states.figures = {name: np.array([each[name] for each in figures]) for name in figures[0]}
        if len(states.states) > 1:  # The messages would nearly double the memory of an ensemble.
            states.states = [dataclasses.replace(state, messages=None) for state in states.states]
        return np.array(values), np.array(success)

    def figures(self, states: Networks) -> Mapping[str, Array]:
        return states.figures

    def overlaps(self, bras: Networks, kets: Networks) -> Array:
        return self.reader.overlaps(bras.states, kets.states)

    def bond(self, states: Networks) -> int:
        return max(int(state.bonds.schmidt.shape[1]) for state in states.states)

    def walk(self, states: Networks, weights: Array, count: int) -> Walk:
        return self.reader.walk(states.states, weights, count)

    def draws_at_once(self, states: Networks) -> int:
        return self.reader.draws_at_once(states.states)

    def kept(self, states: Networks, weights: list[float]) -> KeptStates:
        bare = [dataclasses.replace(state, messages=None) for state in states.states]
        norms = self._workers.map(self.reader.log_squared_norm, bare)
        return KeptNetworks(weights, bare, norms, self.layout, tuple(range(self.layout.qubits)))

    def save(self, states: Networks, write: Write) -> None:
        for index, state in enumerate(states.states):
            save_network(state, index, write)

    def restore(self, arrays: StoredArrays, count: int) -> Networks:
        return Networks([stored_network(self.evolution, arrays, index) for index in range(count)])


def _with_charges_after(state: Network, jumps: Sequence[tuple[int, Array]]) -> Network:
    """Y and Z change their qubit's charge, and X does not."""
    charges = state.tensors.charges.copy()
    for qubit, matrix in jumps:
        charges[qubit] ^= matrix[0, 1] != 1
    return dataclasses.replace(state, tensors=state.tensors._replace(charges=charges))
