"""The energy that noise costs on patches of fake back ends: as `Device.noise` predicts it, and as Aer gives it."""

import random
import sys
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import networkx as nx
import numpy as np
from qiskit import transpile
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import Target
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel
from qiskit_ibm_runtime import fake_provider

import tnnafqa as tq

BACKENDS = {
    "CX": ("FakeVigoV2", "FakeKolkataV2", "FakeGuadalupeV2"),
    "ECR": ("FakeBrisbane", "FakeSherbrooke"),
    "CZ": ("FakeFez", "FakeTorino"),
    "RZZ": ("FakeFractionalBackend",),
}
SIZES, LAYERS = (4, 5, 6), 20


def noise_model(backend: Any, qubits: Sequence[int]) -> NoiseModel:
    """Aer's model of the back end, for the gates on these qubits. That of a whole chip takes long to build and send."""
    whole = backend.target
    target = Target(num_qubits=whole.num_qubits, dt=whole.dt, qubit_properties=whole.qubit_properties)
    for name in whole.operation_names:
        kept = {acted: each for acted, each in whole[name].items() if acted and set(acted) <= set(qubits)}
        if kept:
            target.add_instruction(whole.operation_from_name(name), kept)
    part = SimpleNamespace(version=2, target=target, dt=whole.dt, operation_names=list(target.operation_names))
    return NoiseModel.from_backend(part)


def energy_on_aer(circuit: Any, problem: tq.Problem, qubits: Sequence[int], model: NoiseModel) -> float:
    """The exact <H_p> after a compiled circuit, without readout error."""
    kept = circuit.copy_empty_like()
    for step in circuit.data:
        if step.name != "barrier" and all(circuit.find_bit(qubit).index in qubits for qubit in step.qubits):
            kept.append(step)
    terms = []
    for label, value in problem.hamiltonian.items():
        factors = [] if label == "I" else label.split()
        terms.append(("".join(factor[0] for factor in factors), [int(factor[1:]) for factor in factors], value))
    kept.save_expectation_value(SparsePauliOp.from_sparse_list(terms, len(qubits)), list(qubits))
    simulator = AerSimulator(method="density_matrix", noise_model=model, max_parallel_threads=1)
    return float(simulator.run(kept, shots=1).result().data()["expectation_value"])


def loss_ratios(backend: Any, qubits: Sequence[int]) -> dict[str, float]:
    """The predicted loss over Aer's, for the exported circuit and for what Qiskit makes of a plain one."""
    device = tq.Device.from_backend(backend, qubits)
    problem = tq.maxcut(device.graph)
    ideal = tq.simulate(problem, tq.FQA(layers=LAYERS))
    predicted = tq.simulate(problem, tq.Replay(ideal.schedule), noise=device.noise(problem))
    (plain,) = tq.export(ideal).sample(2, seed=0).to_qiskit(measure=False)
    (exported,) = tq.export(ideal, tq.Noise({}), device=device).sample(2, seed=0).to_qiskit(measure=False)
    layout = {"initial_layout": list(qubits), "seed_transpiler": 0}
    circuits = {
        "exported": exported,
        "transpiled, scheduled": transpile(plain, backend, scheduling_method="alap", **layout),
        "transpiled, no delays": transpile(plain, backend, **layout),
    }
    model, loss = noise_model(backend, qubits), predicted.energy[-1] - ideal.energy[-1]
    return {
        name: float(loss / (energy_on_aer(circuit, problem, qubits, model) - ideal.energy[-1]))
        for name, circuit in circuits.items()
    }


def random_patch(device: tq.Device, size: int, rng: random.Random) -> list[int]:
    """Connected physical qubits."""
    graph = device.graph
    nodes = [rng.choice(sorted(max(nx.connected_components(graph), key=len)))]
    while len(nodes) < min(size, len(graph)):
        nodes.append(rng.choice(sorted(nx.node_boundary(graph, nodes))))
    return [device.qubits[node] for node in nodes]


def main(repeats: int) -> None:
    rng = random.Random(0)
    for gate, names in BACKENDS.items():
        rows = []
        for name in names:
            backend = getattr(fake_provider, name)()
            device = tq.Device.from_backend(backend)
            rows += [loss_ratios(backend, random_patch(device, size, rng)) for size in SIZES * repeats]
        for name in rows[0]:
            ratios = np.array([row[name] for row in rows])
            within = f"{np.sum(abs(ratios - 1) <= 0.15)} of {len(ratios)} within 15%"
            spread = f"{ratios.min():.2f} to {ratios.max():.2f}, median {np.median(ratios):.2f}"
            print(f"{gate:<4}{name:<23}{spread}, {within}", flush=True)


if __name__ == "__main__":
    main(repeats=1 if "--quick" in sys.argv else 4)
