"""Simulated devices: Aer with a given Pauli noise, and the fake back ends that ship with Qiskit."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import networkx as nx

from ..support.errors import InputError, LimitError
from ..support.values import FrozenMap, optional, seed_of
from .calibration import fake_backend
from .channels import is_damping, parse_channel
from .learning.circuits import NOISE_MARK
from .learning.layer import coupling_graph
from .learning.learner import LearnedNoise, learn_noise
from .model import Noise
from .qubits import distinct_qubits

# The limit is low because Aer evolves a density matrix for each of several hundred circuits.
_MOST_QUBITS = 10


def with_noise(circuits: Iterable[Any], noise: Noise) -> list[Any]:
    """Copies for Aer, with rates per layer applied at each barrier that marks a layer's noise."""
    aer, qiskit = optional("qiskit_aer.noise", "qiskit"), optional("qiskit", "qiskit")
    terms: dict[tuple[int, ...], dict[str, float]] = defaultdict(dict)
    for label, rate in noise.rates.items():
        channel = parse_channel(label)
        if is_damping(channel) or rate < 0 or noise.per != "layer":
            raise InputError(
                f"Aer can't be given {label!r} at {rate:g} per {noise.per}; "
                "use Pauli channels with rates per layer of at least 0"
            )
        if rate:
            qubits = tuple(qubit for qubit, _ in channel)
            # Qiskit's labels put the first qubit rightmost.
            letters = "".join(letter for _, letter in reversed(channel))
            terms[qubits][letters] = rate
    errors = {
        qubits: aer.PauliLindbladError(list(rates), list(rates.values())).to_quantum_error().to_instruction()
        for qubits, rates in terms.items()
    }
    copies = []
    for circuit in circuits:
        copy = circuit.copy_empty_like()
        steps = [
            qiskit.circuit.CircuitInstruction(error, [copy.qubits[qubit] for qubit in qubits])
            for qubits, error in errors.items()
        ]
        for step in circuit.data:
            if step.label == NOISE_MARK:
                for noise_step in steps:
                    copy._append(noise_step)
            else:
                copy._append(step)
        copies.append(copy)
    return copies


class PlantedNoise:
    """Stands in for a pass manager, and gives each layer this noise."""

    def __init__(self, noise: Noise) -> None:
        self.noise = noise

    def run(self, circuits: Iterable[Any]) -> list[Any]:
        return with_noise(circuits, self.noise)


def aer_sampler(backend: Any, seed: int) -> Any:
    """A sampler on one thread of Aer, with a back end's gate and readout noise, or with none."""
    aer = optional("qiskit_aer", "qiskit")
    options = {"method": "density_matrix", "max_parallel_threads": 1}
    simulator = aer.AerSimulator(**options) if backend is None else aer.AerSimulator.from_backend(backend, **options)
    return optional("qiskit_aer.primitives", "qiskit").SamplerV2.from_backend(simulator, seed=seed)


def learn_simulated(
    name: str,
    pairs: Sequence[Sequence[int]] | None,
    qubits: Sequence[int] | None,
    coupling: Sequence[Sequence[int]] | None,
    planted: Noise | None,
    *,
    depths: Sequence[int] | None,
    twirls: int,
    shots: int,
    seed: int | None,
) -> LearnedNoise:
    """Learn a layer of native gates on `pairs`, on a fake back end or on "aer" with planted noise."""
    if name.lower() == "aer":
        if planted is None:
            raise InputError("aer has no noise of its own; plant some with --noise FILE, or name a fake back end")
        backend = None
        graph = planted.graph() if coupling is None else coupling_graph(coupling)
        graph.add_nodes_from(planted.qubits)
    else:
        if planted is not None or coupling is not None:
            raise InputError(f"{name} has its own noise and coupling map; use --noise and --coupling with aer")
        backend = fake_backend(name)
        graph = coupling_graph(backend.coupling_map or [])
    if qubits is not None:
        if unknown := set(distinct_qubits(qubits)) - set(graph):
            raise InputError(f"{name} has no qubit {min(unknown)}; choose from {sorted(graph)!r:.600}")
        graph = graph.subgraph(qubits)
        if planted is not None:
            raise InputError("--qubits picks from a fake back end; for aer, pick with --noise-qubits")
    if len(graph) > _MOST_QUBITS:
        patch = sorted(list(nx.bfs_tree(graph, min(graph)))[:5])
        raise LimitError(
            f"simulating the noise of {len(graph)} qubits is past the limit of {_MOST_QUBITS}; choose some, "
            f"as in --{'qubits' if backend else 'noise-qubits'} {','.join(map(str, patch))}"
        )
    if pairs is None:
        pairs = sorted(sorted(edge) for edge in nx.max_weight_matching(graph))
    if not pairs:
        raise InputError(f"no edge joins the qubits {sorted(graph)}; choose coupled qubits, or give --coupling")
    for pair in pairs:
        if len(pair) != 2 or not graph.has_edge(*pair):
            raise InputError(f"{list(pair)} is not an edge; choose the gates from {sorted(graph.edges)}")
    seed = seed_of(seed)
    learned = learn_noise(
        [("cx", *pair) if backend is None else _native_gate(backend, *pair) for pair in pairs],
        graph,
        aer_sampler(backend, seed % 2**32),
        depths=depths,
        twirls=twirls,
        shots=shots,
        seed=seed,
        pass_manager=None if planted is None else PlantedNoise(planted),
    )
    settings = {"backend": "aer" if backend is None else backend.name, **learned.settings}
    return dataclasses.replace(learned, settings=FrozenMap(settings))


def _native_gate(backend: Any, first: int, second: int) -> tuple[str, int, int]:
    """The back end's gate on a pair, in a direction that it has. Aer would run any other without noise."""
    target = backend.target
    if {"x", "sx", "rz"} <= set(target.operation_names):
        for pair in ((first, second), (second, first)):
            for name in ("cx", "cz", "ecr"):
                if target.instruction_supported(name, pair):
                    return name, *pair
    raise InputError(f"{backend.name} needs x, sx, rz, and cx, cz or ecr on {[first, second]}; choose another back end")
