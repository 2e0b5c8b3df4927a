"""What a Qiskit back end says of itself: which qubits and gates work, and the Pauli noise of each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import networkx as nx
import numpy as np

from ..support.errors import InputError
from ..support.values import Array, optional, suggestion

_ONE_QUBIT_GATES = ("rz", "sx", "x", "rx", "ry", "r", "h", "p", "u", "u1", "u2", "u3")
_TWO_QUBIT_GATES = ("cx", "cz", "ecr", "rzz")
_TIMING_LIMITS = "granularity", "min_length", "pulse_alignment", "acquire_alignment"
_FINE_TICK = 1e-15  # Qiskit schedules in whole ticks. A back end that has no clock gets one of this many seconds.


@dataclass(frozen=True, eq=False)
class Calibration:
    """`graph` has the working qubits under their physical numbers, and an edge where a two-qubit gate works."""

    name: str
    target: Any
    graph: nx.Graph

    def readout(self, qubit: int) -> float:
        return _error(_instances(self.target, "measure").get((qubit,)))

    def working_target(self, qubits: Sequence[int]) -> Any:
        """A Qiskit `Target` with the working gates on these qubits alone, which it numbers from 0."""
        qiskit, whole = optional("qiskit", "qiskit"), self.target
        place = {physical: index for index, physical in enumerate(qubits)}
        limits = {name: getattr(whole, name) for name in _TIMING_LIMITS}
        target = qiskit.transpiler.Target(num_qubits=len(qubits), dt=whole.dt or _FINE_TICK, **limits)
        if whole.qubit_properties:
            target.qubit_properties = [whole.qubit_properties[physical] for physical in qubits]
        for name in (*_ONE_QUBIT_GATES, *_TWO_QUBIT_GATES):
            kept = {}
            for acted, properties in _instances(whole, name).items():
                if _works(properties, len(acted)) and all(physical in place for physical in acted):
                    kept[tuple(place[physical] for physical in acted)] = properties
            if kept:
                target.add_instruction(whole.operation_from_name(name), kept)
        waiting = qiskit.circuit.Delay(qiskit.circuit.Parameter("t"))
        target.add_instruction(waiting, {(index,): None for index in place.values()})
        return target


def calibration_of(backend: Any) -> Calibration:
    target: Any = getattr(backend, "target", None)
    if not hasattr(target, "instruction_supported"):
        raise InputError(f"expected a Qiskit back end such as FakeFez(), or a fake one's name, not {backend!r:.80}")
    name = str(getattr(backend, "name", "the back end"))
    couplings = [instance for gate in _TWO_QUBIT_GATES for instance in _instances(target, gate).items()]
    if not couplings:
        raise InputError(
            f"{name} lists none of the gates {', '.join(_TWO_QUBIT_GATES)} on any pair of qubits, so it has no "
            "coupling graph; use a device or a fake one, or give the rates yourself as a Noise"
        )
    graph = nx.empty_graph(target.num_qubits)
    graph.add_edges_from(pair for pair, properties in couplings if _works(properties, 2))
    for gate in (*_ONE_QUBIT_GATES, "measure"):
        # Qiskit takes a faulty qubit's gates out of the target. IBM gives those that failed calibration an error of 1.
        if instances := _instances(target, gate):
            working = {qubit for (qubit,), properties in instances.items() if _works(properties, 1)}
            graph.remove_nodes_from(set(graph) - working)
    return Calibration(name, target, graph)


def _instances(target: Any, gate: str) -> dict[tuple[int, ...], Any]:
    """A gate's properties, by its qubits. An ideal simulator lists its gates once for all qubits, and has none here."""
    if gate not in target.operation_names:
        return {}
    return {acted: properties for acted, properties in target[gate].items() if acted is not None}


def _error(properties: Any) -> float:
    return float(getattr(properties, "error", None) or 0.0)


def _works(properties: Any, qubits: int) -> bool:
    """An error of 1 − 1/2^n is that of a gate or a readout that leaves nothing of the state. NaN fails too."""
    return _error(properties) < 1 - 0.5**qubits


def relaxation_rates(target: Any, qubit: int, seconds: float) -> Array:
    """The rates of X, Y and Z that twirled relaxation adds up to in this time. T2 counts as at most 2·T1."""
    properties = target.qubit_properties[qubit] if target.qubit_properties else None
    t1 = getattr(properties, "t1", None) or math.inf
    t2 = min(getattr(properties, "t2", None) or math.inf, 2 * t1)
    flips = seconds / (4 * t1)
    return np.array([flips, flips, seconds / (2 * t2) - flips])


def gate_rates(target: Any, gate: str, qubits: tuple[int, ...]) -> tuple[list[Array], float]:
    """Each qubit's relaxation during a gate, and one rate for every Pauli on the gate's qubits.

    A listed error includes the relaxation, so only the rest of it is depolarizing. Aer divides it in the same way.
    """
    properties = target[gate][qubits]
    seconds = getattr(properties, "duration", None) or 0.0
    relaxations = [relaxation_rates(target, qubit, seconds) for qubit in qubits]
    # These two are the means of the fidelities of all the Paulis, the identity included.
    relaxed = math.prod((1 + np.exp(-2 * (rates.sum() - rates)).sum()) / 4 for rates in relaxations)
    listed = 1 - _error(properties) * (1 + 0.5 ** len(qubits))
    paulis = 4 ** len(qubits)
    if listed >= relaxed:
        return relaxations, 0.0
    return relaxations, -math.log((paulis * listed - 1) / (paulis * relaxed - 1)) / paulis


def fake_backend(name: str) -> Any:
    """The snapshot of a device, by a name such as "FakeVigoV2", "fake_vigo" or "vigo"."""
    provider = optional("qiskit_ibm_runtime.fake_provider", "qiskit")
    known = {short_name(attr): kind for attr, kind in vars(provider).items() if getattr(kind, "props_filename", None)}
    if (short := short_name(name)) not in known:
        raise InputError(
            f"unknown back end {name!r}; Qiskit's fake ones are {', '.join(sorted(known))}{suggestion(short, known)}"
        )
    return known[short]()


def short_name(name: str) -> str:
    return name.lower().replace("_", "").replace("-", "").removeprefix("fake").removesuffix("v2")


@lru_cache(maxsize=4)
def fake_calibration(name: str) -> Calibration:
    return calibration_of(fake_backend(name))


def graph_on(calibration: Calibration, qubits: Sequence[int]) -> nx.Graph:
    """The working couplings among these physical qubits, with the node i for `qubits[i]`."""
    for physical in qubits:
        if physical >= calibration.target.num_qubits:
            last = calibration.target.num_qubits - 1
            raise InputError(f"{calibration.name} has no qubit {physical}; choose from 0 to {last}")
        if physical not in calibration.graph:
            raise InputError(
                f"qubit {physical} of {calibration.name} is dead: its gates or its readout don't work; leave it out"
            )
    place = {physical: node for node, physical in enumerate(qubits)}
    graph = nx.empty_graph(len(qubits))
    edges = (sorted((place[first], place[second])) for first, second in calibration.graph.subgraph(qubits).edges)
    graph.add_edges_from(sorted(map(tuple, edges)))
    return graph
