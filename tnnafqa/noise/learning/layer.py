"""A layer of Clifford gates on a coupling map, and how it moves Paulis."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np

from ...pauli.strings import PauliString
from ...support.errors import InputError
from ...support.values import Array, optional, suggestion
from ..qubits import distinct_qubits


@dataclass(frozen=True, eq=False)
class CliffordLayer:
    """The layer U. Site i is the physical qubit `qubits[i]`; `graph` and `blocks` are over sites."""

    qubits: list[int]
    graph: nx.Graph
    gates: list[tuple[Any, list[int]]]  # Each is a Qiskit operation with its physical qubits.
    blocks: list[tuple[int, ...]]  # A block is a pair of sites that a gate joins, or a site that is in no pair.
    powers: list[Array]  # For t below the period, `pauli @ powers[t] % 2` is U^t P U^−t.
    closing: Array  # This is U^period, which is a Pauli.

    @property
    def period(self) -> int:
        return len(self.powers)

    def bits(self, strings: Sequence[PauliString]) -> Array:
        """Strings over sites as an array of Paulis."""
        paulis = np.zeros((len(strings), 2, len(self.qubits)), np.float32)
        for row, string in enumerate(strings):
            for site, letter in string:
                paulis[row, :, site] = letter != "Z", letter != "X"
        return paulis.reshape(len(strings), 2 * len(self.qubits))


def anticommute(left: Array, right: Array) -> Array:
    """1 at [i, j] where left[i] and right[j] anticommute, and 0 elsewhere."""
    odd: Array = left @ np.roll(right, right.shape[1] // 2, axis=1).T % 2
    return odd


def clifford_layer(layer: Any, coupling: Any) -> CliffordLayer:
    qiskit, info = optional("qiskit", "qiskit"), optional("qiskit.quantum_info", "qiskit")
    gates, device = _gates(layer), coupling_graph(coupling)
    for gate, acted in gates:
        if len(acted) > 2 or (len(acted) == 2 and not device.has_edge(*acted)):
            raise InputError(
                f"the gate {gate.name!r} on {acted} is not on an edge of the coupling map; "
                "use one-qubit gates, and two-qubit gates on its edges"
            )
    qubits = sorted({*device, *(qubit for _, acted in gates for qubit in acted)})
    site = {qubit: index for index, qubit in enumerate(qubits)}
    graph, joined = nx.empty_graph(len(qubits)), nx.empty_graph(len(qubits))
    graph.add_edges_from(sorted((site[u], site[v]) for u, v in device.edges))
    joined.add_edges_from([site[qubit] for qubit in acted] for _, acted in gates if len(acted) == 2)
    for index, degree in joined.degree:
        if degree > 1:
            raise InputError(
                f"qubit {qubits[index]} has gates with {degree} others, which is more than one layer; "
                "learn each layer of disjoint gates on its own"
            )
    unitary = info.Clifford(qiskit.QuantumCircuit(len(qubits)))
    for gate, acted in gates:
        try:
            unitary = unitary.compose(info.Clifford(gate), [site[qubit] for qubit in acted])
        except qiskit.QiskitError:
            raise InputError(
                f"{gate.name!r} on {acted} is not a Clifford gate, so it can't be twirled; "
                "give the layer's Clifford gates only, such as cx, cz or ecr"
            ) from None
    powers, power = [np.eye(2 * len(qubits), dtype=np.float32)], unitary
    while not np.array_equal(power.symplectic_matrix, powers[0]):
        powers.append(power.symplectic_matrix.astype(np.float32))
        power = power.compose(unitary)
    # A Pauli holds X where it negates Z, and Z where it negates X.
    closing = np.concatenate([power.stab_phase, power.destab_phase]).astype(np.float32)
    blocks = sorted(tuple(sorted(block)) for block in nx.connected_components(joined))
    return CliffordLayer(qubits, graph, gates, blocks, powers, closing)


def _gates(layer: Any) -> list[tuple[Any, list[int]]]:
    if hasattr(layer, "find_bit"):
        steps = [step for step in layer.data if step.name != "barrier"]
        gates = [(step.operation, [layer.find_bit(qubit).index for qubit in step.qubits]) for step in steps]
    elif isinstance(layer, list | tuple):
        gates = [_named_gate(entry) for entry in layer]
    else:
        gates = []
    if not gates:
        raise InputError(
            f"a layer must be a QuantumCircuit or a list of gates, as in [('cx', 0, 1)], not {layer!r:.80}"
        )
    return gates


def _named_gate(entry: Any) -> tuple[Any, list[int]]:
    library = optional("qiskit.circuit.library", "qiskit").get_standard_gate_name_mapping()
    known = {name: gate for name, gate in library.items() if not gate.params}
    if not isinstance(entry, list | tuple) or not entry or not isinstance(entry[0], str):
        raise InputError(f"a gate must be a name and its qubits, as in ('cx', 0, 1), not {entry!r:.80}")
    name, acted = entry[0], distinct_qubits(entry[1:])
    if name not in known:
        raise InputError(f"unknown gate {name!r}; use a name such as cx, cz or ecr{suggestion(name, known)}")
    if known[name].num_qubits != len(acted):
        raise InputError(f"{name!r} acts on {known[name].num_qubits} qubits, not on {acted}; list that many")
    return known[name], acted


def coupling_graph(coupling: Any) -> nx.Graph:
    graph = nx.Graph()
    if isinstance(coupling, nx.Graph):
        graph.add_nodes_from(distinct_qubits(list(coupling)))
        coupling = list(coupling.edges())
    if not isinstance(coupling, Iterable):
        raise InputError(f"the coupling map must be a list of pairs of qubits, not {coupling!r:.80}")
    for edge in coupling:
        pair = distinct_qubits(edge)
        if len(pair) != 2:
            raise InputError(f"an edge of the coupling map must be two qubits, as in (0, 1), not {edge!r}")
        graph.add_edge(*pair)
    return graph
