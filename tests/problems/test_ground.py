import networkx as nx
import numpy as np
import pytest
from support import matrix, random_graph

import tnnafqa as tq
from tnnafqa.problems.ground import annealing, contraction, elimination_order


def brute_force(problem):
    """Every bitstring's energy, in the order of the integers."""
    spins = 1 - 2 * ((np.arange(2**problem.qubits)[:, None] >> np.arange(problem.qubits)[::-1]) & 1)
    qubits = {label: [int(f[1:]) for f in label.split() if f != "I"] for label in problem.hamiltonian}
    return sum(value * spins[:, qubits[label]].prod(axis=1) for label, value in problem.hamiltonian.items())


def cubic(seed, qubits):
    rng = np.random.default_rng(seed)
    supports = [sorted(rng.choice(qubits - 1, rng.integers(1, 4), replace=False)) for _ in range(22)]
    return tq.hamiltonian(
        {" ".join(f"Z{q}" for q in s): float(rng.choice([-0.3, 0.1, 0.2])) for s in supports}, qubits=qubits
    )


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("qubits", [9, 16])
def test_classical_optima_match_brute_force(seed, qubits):
    unweighted = tq.maxcut(nx.gnm_random_graph(qubits, 20, seed=seed))
    for problem in (unweighted, tq.ising(random_graph(seed, qubits, 25)), cubic(seed, qubits)):
        ground, energies = tq.ground_state(problem), brute_force(problem)
        assert (ground.certified, ground.method) == (True, "enumeration" if qubits == 9 else "contraction")
        assert ground.energy == pytest.approx(energies.min())
        assert energies[int(ground.bitstring, 2)] == pytest.approx(energies.min())
        assert ground.degeneracy == np.isclose(energies, energies.min(), rtol=0, atol=1e-9).sum()


def test_cotengras_order_contracts_to_the_same_ground_space():
    problem = tq.maxcut(nx.random_regular_graph(3, 16, seed=1))
    order = elimination_order._cotengra_order(list(problem.edges), 16)
    count, bits = contraction.contract(dict.fromkeys(problem.edges, 0.5), order, 1e-9, 100)
    energies = brute_force(problem)
    assert sorted(bits @ 2 ** np.arange(16)[::-1]) == list(np.flatnonzero(energies == energies.min()))
    assert count == len(bits)


def test_degeneracy_is_exact_beyond_64_bits():
    # Each triangle of a chain that shares corners has three optimal settings once its corner is fixed.
    graph = nx.Graph([(2 * k + a, 2 * k + b) for k in range(100) for a, b in ((0, 1), (1, 2), (0, 2))])
    problem = tq.maxcut(graph)
    ground = tq.ground_state(problem)
    assert (ground.energy, ground.degeneracy, problem.energy_of(ground.bitstring)) == (-200, 2 * 3**100, -200)
    assert np.isnan(tq.simulate(problem, tq.FQA(layers=1)).success).all()


def test_wide_graphs_are_annealed_and_uncertified():
    problem = tq.maxcut(nx.complete_bipartite_graph(40, 40))
    ground = tq.ground_state(problem)
    assert (ground.energy, ground.certified, ground.degeneracy) == (-1600, False, None)
    assert problem.energy_of(ground.bitstring) == -1600


def test_annealing_finds_a_certified_optimum():
    problem = tq.spin_glass(nx.random_regular_graph(3, 60, seed=0), seed=0)
    terms = {tuple(int(f[1:]) for f in label.split()): value for label, value in problem.hamiltonian.items()}
    assert "".join(map(str, annealing.anneal(terms, 60))) == tq.ground_state(problem).bitstring


@pytest.mark.parametrize(("qubits", "degeneracy"), [(6, 1), (7, 2), (10, 1)])
def test_quantum_ground_states(qubits, degeneracy):
    problem = tq.heisenberg(qubits)
    ground = tq.ground_state(problem)
    assert ground.energy == pytest.approx(np.linalg.eigvalsh(matrix(problem.hamiltonian, qubits).real)[0], abs=1e-10)
    assert (ground.certified, ground.degeneracy, ground.bitstring) == (True, degeneracy, None)


def test_lanczos_finds_a_whole_degenerate_space():
    ground = tq.ground_state(tq.heisenberg(10, coupling=-1))
    assert (ground.energy, ground.degeneracy) == (pytest.approx(-9), 11)


def test_a_60_site_transverse_field_chain():
    problem = tq.transverse_ising(60, 1.0, 1.3)
    free_fermions = -np.linalg.svd(1.3 * np.eye(60) + np.eye(60, k=1))[1].sum()
    ground = tq.ground_state(problem)
    assert (ground.energy, ground.certified) == (pytest.approx(free_fermions, abs=1e-5), False)
    mps, mpo = (tq.simulate(problem, tq.FQA(dt=0.04, layers=8), method=m) for m in (tq.MPS(), tq.MPO(32)))
    np.testing.assert_allclose(mps.ratio, mpo.ratio, atol=1e-5)
    np.testing.assert_allclose(mps.success, mpo.success, rtol=1e-2)
    assert mps.ratio[-1] > mps.ratio[0]
    assert "uncertified" in mps.warnings


@pytest.mark.parametrize("constant", [0, -1e4, 1e9])
def test_a_constant_changes_no_degeneracy(constant):
    """Two frustrated triangles that share a spin: 2 · 3 · 3 ground states."""
    terms = {"I": constant, "Z0 Z1": 0.1, "Z1 Z2": 0.1, "Z0 Z2": 0.1, "Z2 Z3": 0.3, "Z3 Z4": 0.3, "Z2 Z4": 0.3}
    result = tq.simulate(tq.hamiltonian(terms), tq.FQA(layers=1))
    assert (result.ground.degeneracy, result.success[0]) == (18, pytest.approx(18 / 32))


def test_a_quantum_ground_energy_of_zero_has_no_ratio():
    result = tq.simulate(tq.hamiltonian({"I": 5, "X0": 3, "Z0": 4}, driver={"Z0": 1}), tq.FQA(layers=1))
    assert (result.ground.energy, np.isnan(result.ratio).all()) == (0, True)


@pytest.mark.parametrize("field", [1.5, 5.0])
def test_a_large_wide_quantum_problem_gets_its_lowest_product_state(field):
    """A ferromagnet of degree z in a field h tilts to sin θ = h/z, or lies along a stronger field."""
    graph = nx.random_regular_graph(3, 600, seed=0)
    terms = {f"Z{u} Z{v}": -1.0 for u, v in graph.edges} | {f"X{node}": field for node in graph} | {"I": 7.0}
    ground = tq.ground_state(tq.hamiltonian(terms, driver={"Z0": 1.0}))
    per_node = -1.5 - field**2 / 6 if field < 3 else -field
    assert (ground.method, ground.certified) == ("mean field", False)
    assert ground.energy == pytest.approx(7 + 600 * per_node, rel=1e-6)
