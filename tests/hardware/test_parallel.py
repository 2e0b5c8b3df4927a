"""Exported layers are shallow, and keep the model's unitary."""

import networkx as nx
import numpy as np
import pytest
from scipy.linalg import expm
from support import matrix, random_graph

import tnnafqa as tq
from tnnafqa.hardware.parallel import parallel_layers

qiskit = pytest.importorskip("qiskit")


def exported(problem, layers=1):
    run = tq.simulate(problem, tq.Replay(tq.Schedule(0.3, [0.4] * layers)), method=tq.PEPS(2, loops=0))
    return tq.export(run).sample(2, seed=0).to_qiskit(measure=False)[0]


def two_qubit_depth(circuit):
    return circuit.depth(lambda step: len(step.qubits) == 2 and step.name != "barrier")


@pytest.mark.parametrize(
    ("name", "depth"),
    [("path:50", 2), ("ring:8", 2), ("ring:7", 3), ("heavy-hex:156", 3), ("heavy-hex:2x2", 3), ("grid:4x4", 4)],
)
def test_a_layer_is_as_shallow_as_its_graph_allows(name, depth):
    assert two_qubit_depth(exported(tq.generate(name))) == depth


def test_a_long_path_compiles_to_four_gate_layers_in_each_layer():
    backend = pytest.importorskip("qiskit_ibm_runtime.fake_provider").FakeFez()
    compiled = qiskit.transpile(exported(tq.generate("path:50"), 41), backend, optimization_level=1, seed_transpiler=0)
    assert two_qubit_depth(compiled) == 164


@pytest.mark.parametrize("seed", range(3))
def test_the_unitary_is_the_models(seed):
    problem = tq.ising(random_graph(seed)).replace(initial="0")
    expected = expm(-0.12j * matrix(problem.driver, 6)) @ expm(-0.3j * matrix(problem.hamiltonian, 6))
    assert qiskit.quantum_info.Operator(exported(problem)).reverse_qargs().equiv(expected)


@pytest.mark.parametrize("seed", range(30))
def test_any_graph_gets_each_gate_once_in_few_layers(seed):
    rng = np.random.default_rng(seed)
    graph = nx.bipartite.random_graph(7, 9, 0.3, seed) if seed % 2 else nx.gnp_random_graph(14, 0.3, seed)
    pairs = [tuple(sorted(edge)) for edge in graph.edges]
    degree = max(degree for _, degree in graph.degree)
    assert len(parallel_layers(pairs)) <= degree + (not nx.is_bipartite(graph))
    supports = {*pairs, *(tuple(sorted(rng.choice(14, 3, replace=False).tolist())) for _ in range(5))}
    layers = parallel_layers(supports)
    assert sorted(support for layer in layers for support in layer) == sorted(supports)
    for layer in layers:
        assert len({qubit for support in layer for qubit in support}) == sum(map(len, layer))
