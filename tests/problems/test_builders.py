import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from support import matrix, random_graph

import tnnafqa as tq
from tnnafqa.problems.ordering import chain_order, cut_sizes


def test_maxcut_energy_is_minus_the_cut():
    graph = random_graph(0)
    problem = tq.maxcut(graph)
    for index in range(64):
        bits = f"{index:06b}"
        side = [node for node in graph if bits[node] == "1"]
        assert problem.energy_of(bits) == pytest.approx(-nx.cut_size(graph, side, weight="weight"))


def test_qubits_follow_sorted_nodes_or_else_insertion():
    assert tq.maxcut(nx.Graph([(2, 0), (1, 2)])).hamiltonian == {"I": -1, "Z0 Z2": 0.5, "Z1 Z2": 0.5}
    assert tq.maxcut(nx.Graph([("b", "a"), ("c", "a")])).nodes == ("a", "b", "c")
    assert tq.maxcut(nx.Graph([("b", 1), (1, (0, 1))])).nodes == ("b", 1, (0, 1))


def test_parallel_edges_add_and_loops_are_never_cut():
    assert tq.maxcut(nx.MultiGraph([(0, 1), (1, 0), (1, 1)])).hamiltonian == {"I": -1, "Z0 Z1": 1}


def test_ising_has_fields_and_the_negative_driver():
    graph = nx.Graph([(0, 1, {"weight": -2})])
    graph.nodes[1]["field"] = 4
    problem = tq.ising(graph)
    assert (problem.hamiltonian, problem.driver) == ({"Z0 Z1": -2, "Z1": 4}, {"X0": -1, "X1": -1})
    assert problem.normalized().hamiltonian == {"Z0 Z1": -0.5, "Z1": 1}
    assert tq.maxcut(graph).normalized().hamiltonian == {"I": 0.5, "Z0 Z1": -0.5}


def test_spin_glasses_are_seeded():
    assert tq.spin_glass(5, seed=1) == tq.spin_glass(nx.complete_graph(5), seed=1) != tq.spin_glass(5, seed=2)
    glass = tq.spin_glass(nx.cycle_graph(30), seed=0)
    assert len(glass.hamiltonian) == 60
    assert -1 <= min(glass.hamiltonian.values()) < -0.8 < 0.8 < max(glass.hamiltonian.values()) <= 1


def test_qiskit_operators_are_reversed_at_the_border():
    from qiskit.quantum_info import SparsePauliOp

    operator = SparsePauliOp(["IIXZ", "IYII"], [1.0, 0.5])
    problem = tq.hamiltonian(operator)
    assert (problem.qubits, problem.hamiltonian) == (4, {"Z0 X1": 1.0, "Y2": 0.5})


@pytest.mark.parametrize(
    ("text", "qubits", "edges"),
    [
        ("path:50", 50, 49), ("ring:50", 50, 50), ("ladder:20", 40, 58), ("grid:4x25", 100, 171),
        ("regular:40,3", 40, 60), ("heavy-hex:1x1", 12, 12), ("heavy-hex:3x3", 68, 76), ("complete:12", 12, 66),
        ("spin-glass:12", 12, 66), ("tfim:9", 9, 8), ("heisenberg:9", 9, 8),
    ],
)  # fmt: skip
def test_generators(text, qubits, edges):
    problem = tq.generate(text)
    assert (problem.qubits, len(problem.edges)) == (qubits, edges)


def test_chain_builders():
    assert tq.transverse_ising(2, 2, 3).hamiltonian == {"Z0 Z1": -2, "X0": -3, "X1": -3}
    ring = matrix(tq.heisenberg(4, periodic=True).hamiltonian, 4)
    assert np.linalg.eigvalsh(ring)[0] == pytest.approx(-8)


def test_ordering_recovers_a_shuffled_path_and_ladder():
    for graph, width in ((nx.path_graph(60), 1), (nx.ladder_graph(30), 3)):
        shuffled = nx.relabel_nodes(graph, dict(enumerate(np.random.default_rng(0).permutation(60).tolist())))
        problem = tq.maxcut(shuffled)
        assert sorted(chain_order(problem)) == list(range(60))
        assert max(cut_sizes(problem)) == width


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: tq.maxcut(nx.Graph()), "empty"),
        (lambda: tq.maxcut(nx.empty_graph(3)), "empty"),
        (lambda: tq.maxcut(5), "networkx"),
        (lambda: tq.maxcut(nx.DiGraph([(0, 1)])), "directed"),
        (lambda: tq.maxcut(nx.Graph([(0, 1, {"weight": float("nan")})])), r"\(0, 1\).*nan"),
        (lambda: tq.maxcut(nx.Graph([(0, 1, {"weight": "2"})])), "'2'"),
        (lambda: tq.ising(nx.Graph([(0, 0)])), "field"),
        (lambda: tq.spin_glass(0), "0"),
        (lambda: tq.hamiltonian({"X0 Y1": 1j}), "not Hermitian"),
        (lambda: tq.hamiltonian({"ZZ": 1, "ZZZ": 1}), "2 letters"),
        (lambda: tq.hamiltonian({"Z5": 1}, qubits=3), "out of range"),
        (lambda: tq.hamiltonian({"Z0 Z1": 1}, driver={"Z0": 1}), "commutes"),
        (lambda: tq.simulate(tq.hamiltonian({"X0 X1": 1}), tq.FQA()), "commutes"),
        (lambda: tq.hamiltonian({"Z0 Z1": 1}, initial="012"), "initial state"),
        (lambda: tq.hamiltonian({"Z0": 1}, initial=[(0, 0)]), "initial state"),
        (lambda: tq.generate("pth:5"), "did you mean 'path'"),
        (lambda: tq.generate("grid:5"), "grid:4x25"),
        (lambda: tq.generate("regular:5,3"), "3-regular"),
        (lambda: tq.generate("tfim:5", kind="maxcut"), "kind"),
    ],
)
def test_bad_problems(build, message):
    with pytest.raises(tq.InputError, match=message):
        build()


def test_building_imports_nothing_heavy():
    code = (
        "import sys, tnnafqa as tq; tq.ground_state(tq.hamiltonian({'Z0 Z1': 1})); "
        "print(sorted({'qiskit', 'numba', 'quimb', 'xarray', 'matplotlib', 'dask'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"
