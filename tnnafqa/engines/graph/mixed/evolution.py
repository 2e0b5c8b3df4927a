"""How the compiled kernels take ρ through a layer."""

from collections.abc import Sequence

import numpy as np

from ....control.plan import Step
from ....pauli.basis import PauliBasis
from ....support.threads import Workers
from ....support.values import Array
from ..kernels.arrays import Sites
from ..layout import Layout
from ..wired import Wired
from .gates import Compiler
from .kernels.arrays import MOST_LINKS, Links, Split
from .kernels.edges import split_edges
from .kernels.sides import Metric, measure_sides
from .kernels.vertices import turn_vertices, update_vertices
from .long_gates import LongGate
from .norms import norm_for
from .state import Losses, Operator, room_for_sides, room_to_split
from .trees import LooseNetwork

_OVERLAPS_AT_ONCE = 2**17  # A batch of edges has about this many overlaps, which then stay in the cache.


class Evolution(Wired):
    def __init__(
        self, layout: Layout, symmetric: bool, max_bond: int, cutoff: float, workers: Workers, loops: int = 0
    ) -> None:
        super().__init__(layout, symmetric, workers)
        self.limits, self._cutoff = np.array(layout.bond_limits(max_bond), dtype=np.int64), cutoff
        self._compiler = Compiler(layout, symmetric)
        self._ends = np.array(layout.edges, dtype=np.int64).ravel()
        self.norm = norm_for(layout, loops)
        self._spare = np.empty(0)

    def product_state(self, amplitudes: Array) -> Operator:
        coefficients = PauliBasis(1.0).coefficients(amplitudes)
        coefficients /= coefficients[:, :1]
        if self.wiring.symmetric:
            coefficients[:, 2:] = 0.0
        edges = len(self.layout.edges)
        widths, evens = np.ones((2, edges), np.int64)
        sites = Sites(coefficients.ravel(), self.offsets(widths), widths, evens)
        return Operator(sites, np.ones((edges, 1)), Losses(np.zeros(edges)))

    def advance(self, state: Operator, steps: Sequence[Step]) -> None:
        """Matrices on single qubits are multiplied together until a gate on an edge needs them applied."""
        waiting = None
        for on_qubits, passes, long in map(self._compiler.gates, steps):
            if waiting is not None and on_qubits is not None:
                waiting, on_qubits = on_qubits @ waiting, None
            if waiting is not None and (passes or long):
                self.turn(state, waiting)
                waiting = None
            for links in passes:
                self.run_pass(state, links)
            if long:
                self.apply_long(state, long)
            if on_qubits is not None:
                waiting = on_qubits
        if waiting is not None:
            self.turn(state, waiting)

    def turn(self, state: Operator, matrices: Array) -> None:
        self.spread(len(state.sites.data) // 10, turn_vertices, self.layout.qubits, state.sites, matrices)

    def run_pass(self, state: Operator, links: Links) -> None:
        old, split = state.sites, self._split(state, links)
        offsets = self.offsets(split.widths)
        # Memory that is new to the process is slow to write, so the last state's is used again.
        data = self._spare if len(self._spare) == offsets[-1] else np.empty(offsets[-1])
        self._spare = old.data
        new = Sites(data, offsets, split.widths, split.evens)
        self.spread(len(data), update_vertices, self.layout.qubits, self.wiring, old, links, split.projectors, new)
        state.sites, state.weights = new, np.ascontiguousarray(split.weights[:, : split.widths.max()])

    def _split(self, state: Operator, links: Links) -> Split:
        sites, widest = state.sites, state.weights.shape[1]
        edges, states = np.flatnonzero(links.counts), MOST_LINKS * widest
        split = room_to_split(len(self.limits), states, int(np.minimum(MOST_LINKS * sites.widths, self.limits).max()))
        # An edge that has no gate stays as it is.
        split.widths[:], split.evens[:], split.weights[:, :widest] = sites.widths, sites.evens, state.weights
        metric = Metric(self.norm.letters, state.weights ** (self.norm.powers[:, None] / 2))
        at_once = max(1, _OVERLAPS_AT_ONCE // (2 * states**2))

        def truncate(first: int, last: int) -> None:
            sides = room_for_sides(min(at_once, last - first), states)
            for start in range(first, last, at_once):
                batch = edges[start : min(start + at_once, last)]
                measure_sides(batch, self._ends, self.wiring, sites, links, metric, sides)
                split_edges(batch, sides, self.limits, self._cutoff, split)

        self.spread(len(sites.data) + len(edges) * states**2, truncate, len(edges))
        state.losses.add(edges, split, edges)
        return split

    def apply_long(self, state: Operator, gates: Sequence[tuple[LongGate, Array]]) -> None:
        loose = LooseNetwork(self.layout, state, self.norm, self.limits, self._cutoff)
        for gate, weights in gates:
            loose.apply(gate, weights, state.losses)
        widths = np.array([len(row) for row in loose.weights], dtype=np.int64)
        data = np.concatenate([tensor.ravel() for tensor in loose.tensors])
        state.sites = Sites(data, self.offsets(widths), widths, loose.evens)
        state.weights = np.zeros((len(widths), widths.max()))
        for row, own in zip(state.weights, loose.weights, strict=True):
            row[: len(own)] = own
