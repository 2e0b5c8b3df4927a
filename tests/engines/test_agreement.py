"""Engines against each other and against plain matrices, on awkward problems."""

import networkx as nx
import numpy as np
import pytest
from scipy.linalg import expm
from support import assert_close, assert_same_bits, assert_within_errors, matrix, random_graph, random_label

import tnnafqa as tq

EXACT_CHAINS = [tq.MPS(cutoff=1e-20), tq.MPS(cutoff=1e-20, kernel="quimb"), tq.MPO(256)]


def random_quantum(seed, qubits=5):
    """Strings of every weight, a driver with couplings, and a random initial state."""
    rng = np.random.default_rng(seed)
    terms = {random_label(rng, qubits, rng.integers(1, 5)): rng.normal() for _ in range(9)}
    driver = {random_label(rng, qubits, rng.integers(1, 3)): rng.normal() for _ in range(5)}
    initial = rng.normal(size=(qubits, 2)) + 1j * rng.normal(size=(qubits, 2))
    return tq.hamiltonian(terms, qubits=qubits, driver=driver, initial=initial)


def random_noise(seed, qubits=5):
    rng = np.random.default_rng(seed)
    rates = {random_label(rng, qubits, weight): rng.uniform(-0.03, 0.08) for weight in (1, 1, 2, 2, 2, 2, 3, 4)}
    return tq.Noise(rates | {"D0": 0.1, "D3": -0.05})


@pytest.mark.parametrize("method", EXACT_CHAINS, ids=["compiled", "quimb", "mpo"])
@pytest.mark.parametrize("seed", range(3))
def test_chains_match_dense_without_noise(seed, method):
    observables = ["Z0 Z4", "X1 Y2 Z4", "Y3", "magnetisation"]
    for problem in (tq.ising(random_graph(seed, 7, 11)), tq.maxcut(random_graph(seed)), random_quantum(seed)):
        runs = [tq.simulate(problem, tq.FQA(layers=7), method=m, observables=observables) for m in (method, tq.Dense())]
        assert_close(*runs)


@pytest.mark.parametrize("seed", range(3))
def test_a_trotter_layer_is_the_documented_product(seed):
    problem = tq.hamiltonian({"X0 Z2": 0.4, "Y1": -0.7, "X1 X2": 0.9, "Z0 Z1": 1.1, "Z0 X1": 0.3}, initial="0r-")
    order = ["Z0 Z1", "X1 X2", "Y1", "X0 Z2", "Z0 X1"]
    rates = dict(zip(["X0 Y1 Z2", "Y0", "D0"], np.random.default_rng(seed).uniform(-0.4, 0.4, 3), strict=True))
    beta, dt = [0.3, -0.8], 0.2
    state = np.kron(np.kron([1, 0], [1, 1j]), [1, -1]) / 2
    rho, one = np.outer(state, state.conj()), np.eye(8)
    for strength in beta:
        for label, rate in rates.items():
            jump = matrix(label, 3)
            number = jump.conj().T @ jump
            dissipator = np.kron(jump, jump.conj()) - (np.kron(number, one) + np.kron(one, number.T)) / 2
            rho = (expm(dt * rate * dissipator) @ rho.ravel()).reshape(8, 8)
        terms = [problem.hamiltonian[label] * matrix(label, 3) for label in order]
        for term in [*terms, strength * matrix(problem.driver, 3)]:
            rho = expm(-1j * dt * term) @ rho @ expm(1j * dt * term)
    for method in (tq.Dense(), tq.MPO(), tq.MPS(), tq.MPS(kernel="quimb", replicas=1), tq.Statevector()):
        # 64 states hold all the histories of three channels in two layers, so nothing is sampled.
        result = tq.simulate(problem, tq.Replay(tq.Schedule(dt, beta, rates)), method=method, observables="Y0 Z2")
        assert result.energy[-1] == pytest.approx(np.trace(rho @ matrix(problem.hamiltonian, 3)).real, abs=1e-9)
        assert result.observables["Y0 Z2"][-1] == pytest.approx(np.trace(rho @ matrix("Y0 Z2", 3)).real, abs=1e-9)
        assert result.trace[-1] == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("evolution", ["trotter", "continuous"])
@pytest.mark.parametrize("seed", range(2))
def test_every_engine_with_every_kind_of_channel(seed, evolution):
    substeps = 2 if evolution == "continuous" else None
    protocol = tq.NAFQA(0.07, 8, "auto", evolution, substeps, controls=["D1", "Y0 X4"], uncontrolled="keep")
    job = {"problem": random_quantum(seed), "protocol": protocol, "noise": random_noise(seed), "seed": 3}
    exact = tq.simulate(**job, method=tq.Dense())
    assert_close(tq.simulate(**job, method=tq.MPO()), exact)
    assert_within_errors(tq.simulate(**job, method=tq.MPS()), exact)
    assert_within_errors(tq.simulate(**job, method=tq.Statevector(256)), exact)


def test_the_quimb_kernel_with_noise():
    job = {"problem": tq.ising(random_graph(0, 4, 5)), "protocol": tq.NAFQA(layers=6, controls=["Y1"]), "seed": 0}
    result = tq.simulate(**job, method=tq.MPS(trajectories=6, kernel="quimb"))
    assert result.energy_stderr[-1] > 0
    assert_within_errors(result, tq.simulate(**job, method=tq.Dense()))


@pytest.mark.parametrize("method", [tq.Dense(), tq.MPO(), tq.MPS(cutoff=1e-20)], ids=["dense", "mpo", "mps"])
@pytest.mark.parametrize("seed", range(3))
def test_relabelling_changes_nothing(seed, method):
    graph = random_graph(seed)
    cycle = np.random.default_rng(seed).permutation(6).tolist()
    moved = dict(zip(cycle, cycle[1:] + cycle[:1], strict=True))  # one 6-cycle: not its own inverse

    def run(to):
        noise = tq.Noise({f"X{to[0]} Z{to[3]}": 0.05, f"D{to[5]}": 0.1})
        protocol = tq.NAFQA(layers=3, gain=1, controls=[f"Y{to[2]}"], uncontrolled="keep")
        problem = tq.ising(nx.relabel_nodes(graph, to))
        return tq.simulate(problem, protocol, noise=noise, method=method, observables={"o": f"Y{to[1]} Z{to[4]}"})

    assert_close(run(moved), run({node: node for node in graph}))


def test_channel_order_changes_no_bit():
    rates = list(random_noise(0).rates.items())

    def run(rates, controls):
        protocol = tq.NAFQA(layers=6, controls=controls, uncontrolled="keep")
        return tq.simulate(tq.spin_glass(5), protocol, noise=tq.Noise(dict(rates)), method=tq.Statevector(), seed=2)

    assert_same_bits(run(rates, ["Y0", "X2 Z3", "D4"]), run(rates[3:] + rates[:3], ["D4", "Y0", "Z3 X2"]))


@pytest.mark.parametrize("method", [*EXACT_CHAINS, tq.Statevector()], ids=["compiled", "quimb", "mpo", "vector"])
def test_awkward_graphs(method):
    graph = nx.Graph([("e", "a", {"weight": -1}), ("a", "c", {"weight": 2}), ("b", "f"), ("c", "f", {"weight": 0})])
    graph.add_node("d")
    for problem in (tq.maxcut(graph), tq.hamiltonian({"Z0": 1.0}), tq.hamiltonian({"Z0": 1, "Z2": -0.5})):
        assert_close(*(tq.simulate(problem, tq.FQA(layers=5), method=m) for m in (method, tq.Dense())))
    assert tq.ground_state(tq.maxcut(graph)).degeneracy == 8


def test_a_ratio_to_a_ground_energy_of_zero_is_unknown():
    result = tq.simulate(tq.maxcut(nx.Graph([(0, 1, {"weight": -1})])), tq.FQA(layers=2))
    assert np.isnan(result.ratio).all()
    assert result.success[0] == pytest.approx(0.5)


def test_truncation_matches_quimbs_svd():
    problem, protocol = tq.generate("regular:12,3"), tq.FQA(layers=12)
    ours, theirs = (tq.simulate(problem, protocol, method=tq.MPS(6, kernel=k)) for k in ("compiled", "quimb"))
    assert ours.max_bond[-1] == theirs.max_bond[-1] == 6
    # Ours is an upper bound on what a nearly optimal split discards.
    assert 1 <= ours.discarded_weight[-1] / theirs.discarded_weight[-1] < 1.2
    assert ours.discarded_weight[-1] > 1e-5
    assert (np.diff(ours.discarded_weight) >= 0).all()


def test_trajectories_and_the_mpo_agree_on_a_40_qubit_ladder():
    graph = nx.ladder_graph(20)
    nx.set_node_attributes(graph, dict(enumerate(np.random.default_rng(0).uniform(-0.5, 0.5, 40))), "field")
    nx.set_edge_attributes(graph, 0.5, "weight")
    protocol = tq.NAFQA(layers=10, controls=["Y4", "Y30"])
    report = tq.verify(tq.ising(graph), protocol, method=[tq.MPO(64), tq.MPS(trajectories=24)], seed=0)
    energy = report.rows[0]
    assert (report.ok, report.conclusive, energy.verdict) == (True, True, "agrees")
    assert energy.deviation < energy.sampling


def test_thousands_of_qubits_do_not_overflow():
    protocol = tq.Replay(tq.Schedule(0.07, [0, -0.5, -0.5], {"Y*": -0.02}))
    small, large = (tq.simulate(tq.generate(f"ring:{n}"), protocol, method=tq.MPO(16)) for n in (20, 6000))
    np.testing.assert_allclose(large.ratio, small.ratio, atol=1e-5)
    assert large.trace[-1] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    "method", [tq.MPS(trajectories=8, replicas=2), tq.MPS(trajectories=8, replicas=3), tq.Statevector(8, 3)]
)
def test_workers_change_no_bit(method):
    job = {"problem": tq.generate("ring:8"), "protocol": tq.NAFQA(layers=8, controls=["Y1", "D5"]), "samples": 20}
    assert_same_bits(*(tq.simulate(**job, method=method, seed=5, workers=workers) for workers in (1, 2)))


@pytest.mark.parametrize("method", [tq.Statevector(), tq.MPS(), tq.MPS(kernel="quimb", replicas=2), tq.MPO()], ids=repr)
def test_the_replicas_of_one_qubit_share_no_state(method):
    job = tq.hamiltonian({"Z0": 1.0}), tq.NAFQA(layers=5, controls=["Y0"])
    assert_close(tq.simulate(*job, method=method, seed=1), tq.simulate(*job, method=tq.Dense()))


@pytest.mark.parametrize("cutoff", [0, 1e-18])
def test_channels_that_wipe_out_directions_of_the_mpo(cutoff):
    """The split then meets rows that depend on the others to the last bit."""
    job = tq.hamiltonian({"Z1 Z2": -0.7, "Z1": 0.4, "Z2": -0.9}), tq.FQA(dt=1.5, layers=2)
    noise = tq.Noise({"Y0 Z1": 10, "Z0 Y1": 50, "Y0 Y1": 0.1})
    result, exact = (tq.simulate(*job, noise=noise, method=m) for m in (tq.MPO(cutoff=cutoff), tq.Dense()))
    assert_close(result, exact)
    np.testing.assert_allclose(result.trace, 1, atol=1e-7)
