"""The same evolution and expectations on quimb's own calls: slow, plain, and a check on the kernels."""

import dataclasses
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np
import quimb.tensor as qtn
from quimb.tensor.tensor_core import tensor_gauge_simple_bond

from ...control.plan import Step
from ...pauli.strings import LETTERS, MATRICES, PauliString
from ...support.values import Array
from ..base import Walk
from ..ensemble.symmetry import initial_charges
from .cost import uses_vector
from .cycles import Region
from .evolution import Network, Tally
from .kernels.arrays import Bonds, Tensors
from .layout import Edge
from .peps import GraphStore
from .reading import Reader, Readings
from .states import to_quimb

# LAPACK's singular values below this share of the largest are rounding. If every edge of a cycle kept one, dividing
# by them would change the state by an amount of order 1.
_FINEST = 1e-15
_TOLERANCE, _MOST_SWEEPS = 1e-11, 200


class QuimbGraphStore(GraphStore):
    keeps_symmetry = False

    def rotation_by(self, steps: Sequence[Step]) -> Callable[[Network, Tally], Network]:
        def rotate(state: Network, tally: Tally) -> Network:
            gauged = _Gauged(self, state, tally)
            for stage, amounts in steps:
                for string, angle in zip(stage.strings, amounts, strict=True):
                    gauged.rotate(string, angle)
                gauged.converge()
            return gauged.network()

        return rotate

    def damp(self, state: Network, gates: Array, tally: Tally) -> Network:
        gauged = _Gauged(self, state, tally)
        for qubit, gate in enumerate(gates):
            gauged.psi.gate_(gate, qubit, contract=True)
        try:
            gauged.converge()
        except _VanishedError:
            tally.log_norm = -np.inf
            return state
        return gauged.network()

    def jump(self, state: Network, gates: Array) -> Network:
        return self.damp(state, gates, Tally())

    def build_reader(self) -> Reader:
        return _QuimbReader(self, super().build_reader())


class _VanishedError(ArithmeticError):
    """A damping jump has met |0>."""


class _Gauged:
    """A state as quimb's simple update holds it: bare tensors, and the Schmidt values of each bond as its gauge.

    No gauge is ever 0, so quimb's `smudge` is not needed.
    """

    def __init__(self, store: GraphStore, state: Network, tally: Tally) -> None:
        self._store, self._layout, self._start, self._tally = store, store.layout, state, tally
        self._drift = state.drift.copy()
        self.gauges = {f"b{edge}": state.bonds.schmidt[edge, :size] for edge, size in enumerate(state.bonds.sizes)}
        self.psi = to_quimb(self._layout, state)
        for (low, _), (bond, gauge) in zip(self._layout.edges, self.gauges.items(), strict=True):
            self.psi[low].multiply_index_diagonal_(bond, 1 / gauge)  # `to_quimb` left it on the lower vertex.

    def _bond(self, link: Edge) -> str:
        return f"b{self._layout.half_edge[link] // 2}"

    def rotate(self, string: PauliString, angle: float) -> None:
        paulis = {qubit: MATRICES[LETTERS.index(letter)] for qubit, letter in string}
        tree = self._layout.tree_through(tuple(paulis))
        if len(string) > 2:
            return self._rotate_along(tree, paulis, angle)
        product = reduce(np.kron, paulis.values())
        gate = np.cos(angle) * np.eye(len(product)) - 1j * np.sin(angle) * product
        self.psi.gate_simple_(gate, tuple(paulis), self.gauges, cutoff=0.0, renorm=False, smudge=0.0)
        for link in tree:
            self._truncate(link)

    def _rotate_along(self, tree: Sequence[Edge], paulis: dict[int, Array], angle: float) -> None:
        """cos θ·ψ − i sin θ·Pψ is a direct sum on the bonds of the tree. They are gauged inward, and cut outward."""
        bonds, root = [self._bond(link) for link in tree], tree[0][0]
        for vertex in (root, *(child for _, child in tree)):
            plain = self.psi[vertex]
            rotated = plain.gate(paulis.get(vertex, MATRICES[0]), f"k{vertex}")
            parts = (np.cos(angle) * plain, -1j * np.sin(angle) * rotated) if vertex == root else (plain, rotated)
            summed = qtn.tensor_direct_product(*parts, sum_inds=[index for index in plain.inds if index not in bonds])
            plain.modify(data=summed.data, inds=summed.inds)
        self.gauges |= {bond: np.tile(self.gauges[bond], 2) for bond in bonds}
        for link in reversed(tree):
            self._gauge(link, cut=False)
        for link in tree:
            self._gauge(link)

    def _gauge(self, link: Edge, cut: bool = True) -> None:
        tensor_gauge_simple_bond(self.psi[link[0]], self.psi[link[1]], self.gauges, smudge=0.0)
        self._truncate(link, cut)

    def _truncate(self, link: Edge, cut: bool = True) -> None:
        """quimb would cut the bond itself, but would not say what it lost. Without `cut`, only rounding goes."""
        edge, bond = self._layout.half_edge[link] // 2, self._bond(link)
        values = self.gauges[bond]
        if not values[0] > 0:
            raise _VanishedError
        tails = np.cumsum(values[::-1] ** 2)[::-1] / (values**2).sum()
        size = int((values > _FINEST * values[0]).sum())
        if cut:
            size = max(1, min(size, self._store.evolution.limits[edge], (tails > self._store.limits.cutoff).sum()))
        if size < len(values):
            self.psi.isel_({bond: slice(size)})
            self._tally.discarded += float(tails[size])
            self._drift[edge] += np.sqrt(tails[size])
        norm = np.linalg.norm(values[:size])
        self.gauges[bond] = values[:size] / norm
        self._tally.log_norm += float(np.log(norm))

    def _arrays(self) -> list[Array]:
        """The tensors in the form of a `Network`, but not normalised."""
        arrays = []
        for vertex in range(self._layout.qubits):
            bonds = [f"b{leg // 2}" for leg in self._layout.legs(vertex)]
            arrays.append(self.cluster(frozenset([vertex]))[vertex].transpose(f"k{vertex}", *bonds).data)
            if not arrays[-1].any():
                raise _VanishedError
        return arrays

    def _residual(self, arrays: Sequence[Array]) -> float:
        """How far a message is from its gauge. quimb's own test sees only the Schmidt values change."""
        worst = 0.0
        for vertex, array in enumerate(arrays):
            for axis, leg in enumerate(self._layout.legs(vertex), 1):
                rows = np.moveaxis(array, axis, 0).reshape(array.shape[axis], -1) / np.linalg.norm(array)
                difference = rows @ rows.conj().T - np.diag(self.gauges[f"b{leg // 2}"] ** 2)
                worst = max(worst, float(np.linalg.norm(difference)))
        return worst

    def converge(self) -> None:
        """Belief propagation, as sweeps that gauge every bond, forward and back."""
        for sweep in range(_MOST_SWEEPS):
            if self._residual(self._arrays()) <= _TOLERANCE:
                return
            for link in self._layout.edges[:: -1 if sweep % 2 else 1]:
                self._gauge(link)

    def network(self) -> Network:
        sizes = np.array([len(gauge) for gauge in self.gauges.values()], dtype=np.int64)
        schmidt = np.zeros((len(sizes), sizes.max(initial=1)))
        for row, gauge in zip(schmidt, self.gauges.values(), strict=True):
            row[: len(gauge)] = gauge
        arrays = self._arrays()
        self._tally.log_norm += float(sum(np.log(np.linalg.norm(array)) for array in arrays))
        arrays = [array / np.linalg.norm(array) for array in arrays]
        residual = self._residual(arrays)
        if initial_charges(self._store.workload) is not None:
            # Nothing here keeps the global flip. A fixed point that breaks it is the wrong one, by its <Y> and <Z>.
            for array in arrays:
                rows = array.reshape(2, -1)
                residual = max(residual, *(abs(np.vdot(rows, pauli @ rows)) for pauli in MATRICES[2:]))
        data = np.concatenate([array.ravel() for array in arrays])
        return dataclasses.replace(
            self._start,
            bonds=Bonds(sizes, schmidt, np.zeros(schmidt.shape, dtype=np.int64)),
            tensors=Tensors(data, self._store.evolution.offsets(sizes), self._start.tensors.charges),
            messages=None,
            drift=self._drift,
            tolerance=_TOLERANCE,
            residual=float(residual),
        )

    def cluster(self, vertices: Region, tree: Sequence[Edge] | None = None) -> Any:
        """These tensors with the gauges in them. Given a tree, every other bond among them is cut, as if it left."""
        part = self.psi.select_any([f"I{vertex}" for vertex in sorted(vertices)], virtual=False)
        gauges = {index: self.gauges[index] for index in part.ind_map if index in self.gauges}
        if tree is not None:
            for link in self._layout.edges_among(vertices):
                if link not in tree and link[::-1] not in tree:
                    bond = self._bond(link)
                    part[link[1]].reindex_({bond: f"{bond}-cut"})
                    gauges[f"{bond}-cut"] = gauges[bond]
        part.gauge_simple_insert(gauges, return_gauges=None)
        return part


def _expectations(ket: Any, strings: Sequence[PauliString]) -> Array:
    """One contraction for strings on the same qubits. They share an index, whose first value is the identity."""
    qubits = [qubit for qubit, _ in strings[0]]
    bra = ket.conj(mangle_inner=True).reindex({f"k{qubit}": f"bra{qubit}" for qubit in qubits})
    operators = []
    for place, qubit in enumerate(qubits):
        letters = [0, *(LETTERS.index(string[place][1]) for string in strings)]
        operators.append(qtn.Tensor(MATRICES[letters], ("string", f"bra{qubit}", f"k{qubit}")))
    values = qtn.tensor_contract(*bra, *operators, *ket, output_inds=["string"], optimize="greedy").data.real
    normalised: Array = values[1:] / values[0]
    return normalised


class _QuimbReader(Reader):
    """The success, the overlaps and the bitstrings are left to the shared reader."""

    def __init__(self, store: GraphStore, shared: Reader) -> None:
        self._store, self._shared = store, shared
        self._counts = {support: store.expansion.counts(support) for support in store.pieces.numbers}
        self._by_vector = uses_vector(store.layout, store.limits)

    def _vector(self, state: Network) -> Any:
        return qtn.TensorNetwork([to_quimb(self._store.layout, state).contract(all, optimize="greedy")])

    def read(self, state: Network) -> Readings:
        pieces, expansion = self._store.pieces, self._store.expansion
        gauged, vector = _Gauged(self._store, state, Tally()), self._vector(state) if self._by_vector else None
        values = np.zeros((len(expansion.sizes), len(pieces.strings)))
        for support, numbers in pieces.numbers.items():
            strings, levels = [pieces.strings[number] for number in numbers], self._counts[support]
            if vector is not None:
                values[:, numbers] = _expectations(vector, strings)
            elif not levels:
                tree = self._store.layout.tree_through(support)
                values[:, numbers] = _expectations(gauged.cluster(expansion.base(support), tree), strings)
            else:
                for cluster in dict.fromkeys(cluster for level in levels for cluster in level):
                    counts = [level.get(cluster, 0) for level in levels]
                    values[:, numbers] += np.outer(counts, _expectations(gauged.cluster(cluster), strings))
        return self._shared.read(state)._replace(values=pieces.combine(values, state.tensors.charges), dropped=0.0)

    def log_squared_norm(self, state: Network) -> float:
        if self._by_vector:
            return 2 * float(np.log(abs(self._vector(state).norm())))
        gauged, total = _Gauged(self._store, state, Tally()), 0.0
        for cluster, count in self._store.expansion.norm_counts().items():
            total += 2 * count * float(np.log(abs(gauged.cluster(cluster).norm(optimize="greedy"))))
        return total

    def overlaps(self, bras: Sequence[Network], kets: Sequence[Network]) -> Array:
        return self._shared.overlaps(bras, kets)

    def walk(self, states: Sequence[Network], weights: Array, count: int) -> Walk:
        return self._shared.walk(states, weights, count)

    def draws_at_once(self, states: Sequence[Network]) -> int:
        return self._shared.draws_at_once(states)
