"""One pure state on the graph, and how the compiled kernels take it through a pass."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...support.threads import Workers
from ...support.values import Array
from .kernels.arrays import LETTER_ROWS, Bonds, Dressing, Tensors
from .kernels.edges import Split, split_edges
from .kernels.messages import dress, send_messages
from .kernels.vertices import Updated, project_vertices, turn_vertices
from .layout import Layout
from .passes import Compiler, Pass
from .wired import Wired

# Belief propagation runs until its residual is about the weight that truncation has just lost, within these bounds.
_TIGHTEST, _LOOSEST, _PER_DISCARDED = 1e-11, 1e-4, 30.0
_MOST_SWEEPS = 400
_PATIENCE = 25  # It gives up after this many sweeps that don't halve the residual.


@dataclass(frozen=True, eq=False)
class Network:
    """A state in the form that `kernels.arrays` describes. It is never written to, so branches can share it."""

    bonds: Bonds
    tensors: Tensors
    messages: Array | None  # They follow from the rest, and are dropped where memory matters more than time.
    drift: Array  # For each edge, this sums the square roots of the weights that it has discarded.
    tolerance: float = _TIGHTEST
    residual: float = 0.0
    log_norm: float = 0.0  # Contracting the network would give this, if nothing had been lost.

    @property
    def entries(self) -> int:
        return len(self.tensors.data)

    def tensor(self, layout: Layout, vertex: int) -> Array:
        """As [physical, first leg, ..., last leg], with the Schmidt values on all its legs."""
        sizes = [self.bonds.sizes[leg // 2] for leg in layout.legs(vertex)]
        return self.tensors.data[self.tensors.offsets[vertex] : self.tensors.offsets[vertex + 1]].reshape(2, *sizes)


@dataclass
class Tally:
    """What some passes did to a state."""

    log_norm: float = 0.0  # This is as belief propagation sees it.
    discarded: float = 0.0


class Evolution(Wired):
    def __init__(self, layout: Layout, symmetric: bool, max_bond: int, cutoff: float, workers: Workers) -> None:
        super().__init__(layout, symmetric, workers)
        self._cutoff = cutoff
        self.limits = np.array(layout.bond_limits(max_bond), dtype=np.int64)
        self.compiler = Compiler(layout, symmetric)

    def product_state(self, amplitudes: Array, charges: Array) -> Network:
        edges = len(self.layout.edges)
        bonds = Bonds(np.ones(edges, np.int64), np.ones((edges, 1)), np.zeros((edges, 1), np.int64))
        return Network(bonds, Tensors(amplitudes.ravel(), self.offsets(bonds.sizes), charges), None, np.zeros(edges))

    def with_messages(self, state: Network) -> Network:
        if state.messages is not None:
            return state
        messages = self._empty_messages(state.bonds)
        self.spread(state.entries, send_messages, self.layout.qubits, self.wiring, state.bonds, state.tensors, messages)
        return dataclasses.replace(state, messages=messages)

    def table(self, state: Network, dressing: Sequence[Dressing], rows: Array | None = None) -> Array:
        """The state's messages, or these rows of them, followed by those of some strings."""
        messages = self.with_messages(state).messages
        assert messages is not None
        if not dressing:
            return messages
        if rows is not None:
            messages = messages[rows]
        table = np.empty((len(messages) + sum(len(tasks.rows) for tasks in dressing), messages.shape[1]), complex)
        table[: len(messages)] = messages
        for tasks in dressing:
            work = state.entries * len(tasks.rows) // self.layout.qubits
            self.spread(work, dress, len(tasks.rows), self.wiring, state.bonds, state.tensors, tasks, table)
        return table

    def turn(self, state: Network, gates: Array, tally: Tally) -> Network:
        """Apply a matrix to each qubit. Unless all are unitary, `converge` must follow."""
        out = self._room(state.bonds, state.tensors.offsets, state.tensors.charges)
        self.spread(
            state.entries, turn_vertices, self.layout.qubits, self.wiring, state.bonds, state.tensors, gates, out
        )
        tally.log_norm += _log_product(out.norms)
        return dataclasses.replace(state, tensors=out.tensors, messages=out.messages, residual=out.residuals.max())

    def rotate(self, state: Network, rotation: Pass, tally: Tally) -> Network:
        state, worst = self._run(state, rotation, tally)
        tolerance = min(max(_PER_DISCARDED * worst, _TIGHTEST, state.tolerance / 2), _LOOSEST)
        return self.converge(dataclasses.replace(state, tolerance=tolerance), tally)

    def converge(self, state: Network, tally: Tally) -> Network:
        """Belief propagation, as passes that rotate nothing. Small unitary steps need none."""
        mark, waited = np.inf, 0
        for _ in range(_MOST_SWEEPS):
            if state.residual < mark / 2:
                mark, waited = state.residual, 0
            if not state.residual > state.tolerance or waited == _PATIENCE or not np.isfinite(tally.log_norm):
                break
            state, waited = self._run(state, self.compiler.idle, tally)[0], waited + 1
        return state

    def _run(self, state: Network, rotation: Pass, tally: Tally) -> tuple[Network, float]:
        """The state after one pass, and the most that an edge discarded."""
        split = self._split(state, rotation)
        out = self._room(split.bonds, self.offsets(split.bonds.sizes), state.tensors.charges)
        arguments = self.wiring, state.bonds, state.tensors, rotation.rotations, split, rotation.gates, out
        self.spread(state.entries, project_vertices, self.layout.qubits, *arguments)
        tally.log_norm += _log_product(out.norms) - _log_product(split.norms)
        tally.discarded += float(split.discarded.sum())
        drift = state.drift + np.sqrt(split.discarded)
        new = Network(
            split.bonds, out.tensors, out.messages, drift, state.tolerance, out.residuals.max(), state.log_norm
        )
        return new, float(split.discarded.max(initial=0.0))

    def _split(self, state: Network, rotation: Pass) -> Split:
        edges, widest = state.bonds.schmidt.shape
        room = int(np.minimum(2 * state.bonds.sizes, self.limits).max(initial=1))
        bonds = Bonds(np.empty(edges, np.int64), np.zeros((edges, room)), np.zeros((edges, room), np.int64))
        split = Split(bonds, np.empty((2 * edges, 2 * widest * room), complex), np.empty(edges), np.empty(edges))
        table = self.table(state, rotation.dressing)
        self.spread(
            state.entries, split_edges, edges, state.bonds, table, rotation.rotations, self.limits, self._cutoff, split
        )
        used = int(bonds.sizes.max(initial=1))
        schmidt, parities = (np.ascontiguousarray(rows[:, :used]) for rows in bonds[1:])
        return split._replace(bonds=Bonds(bonds.sizes, schmidt, parities))

    def _room(self, bonds: Bonds, offsets: Array, charges: Array) -> Updated:
        tensors = Tensors(np.empty(offsets[-1], complex), offsets, charges)
        return Updated(tensors, self._empty_messages(bonds), np.empty(len(charges)), np.empty(len(charges)))

    def _empty_messages(self, bonds: Bonds) -> Array:
        edges, widest = bonds.schmidt.shape
        return np.empty((LETTER_ROWS * 2 * edges, widest**2), complex)


def _log_product(numbers: Array) -> float:
    with np.errstate(divide="ignore"):
        return float(np.log(numbers).sum())
