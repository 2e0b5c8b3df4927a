"""Whole runs on the exact engines, at sizes that take several tiles and threads."""

import pickle
import tracemalloc

import networkx as nx
import numpy as np
import pytest
import xarray as xr
from support import matrix, random_graph

import tnnafqa as tq
from tnnafqa.control.controller import Controller
from tnnafqa.engines.dense.vector import store
from tnnafqa.engines.dense.vector.tiles import TileSizes
from tnnafqa.results.job import Job
from tnnafqa.running.preparation import workload_of


def weighted_cut(seed, nodes, edges):
    graph = nx.empty_graph(nodes)
    graph.add_edges_from(random_graph(seed, nodes, edges).edges(data=True))
    return tq.maxcut(graph)


CUT = weighted_cut(1, 6, 9)
GLASS = tq.ising(random_graph(2, 6, 12))
SIGNED = tq.NAFQA(layers=4, gain=1, controls=["Y0", "Z3"], threshold=-1.0)


def heisenberg(qubits, seed=0):
    rng = np.random.default_rng(seed)
    edges = nx.gnm_random_graph(qubits, qubits + 3, seed=seed).edges
    return tq.hamiltonian(
        {f"{letter}{i} {letter}{j}": rng.normal() for i, j in edges for letter in "XYZ"}, qubits=qubits
    )


def on_aer(problem, result):
    """The final vector of the same schedule, for H_p of Z strings on up to two qubits and an X driver."""
    from qiskit import QuantumCircuit
    from qiskit_aer import AerSimulator

    top, dt = problem.qubits - 1, result.protocol.dt
    circuit = QuantumCircuit(problem.qubits)
    circuit.h(range(problem.qubits))
    for beta in result.beta:
        for label, value in problem.hamiltonian.items():
            qubits = [top - int(factor[1:]) for factor in label.split() if factor != "I"]
            if qubits:
                (circuit.rz if len(qubits) == 1 else circuit.rzz)(2 * dt * value, *qubits)
        circuit.rx(2 * dt * beta * problem.driver["X0"], range(problem.qubits))
    circuit.save_statevector()
    return np.asarray(AerSimulator(method="statevector").run(circuit).result().get_statevector())


@pytest.mark.parametrize(
    "problem", [tq.generate("regular:22,3"), weighted_cut(3, 19, 40), tq.spin_glass(18, seed=1)], ids=repr
)
def test_large_vectors_agree_with_aer_and_on_any_workers(problem):
    law, options = tq.FQA(0.2, 3, gain=0.3), {"method": tq.Dense(), "samples": 20, "seed": 1}
    result = tq.simulate(problem, law, workers=1, keep_states=True, observables=["Y0 Z17", "X0", "X9"], **options)
    ((weight, vector),), expected = result.states(), on_aer(problem, result)
    assert weight == 1
    assert abs(vector - expected).max() < 1e-14

    spins = 1 - 2 * (np.arange(len(vector)) >> (problem.qubits - 18) & 1)
    first, second = expected.reshape(2, -1)
    assert result.observables["X0"][-1] == pytest.approx(2 * np.vdot(first, second).real, abs=1e-12)
    assert result.observables["Y0 Z17"][-1] == pytest.approx(
        2 * np.vdot(first, spins[: len(first)] * second).imag, abs=1e-12
    )
    threaded = tq.simulate(problem, law, workers=3, observables=["Y0 Z17", "X0", "X9"], **options)
    xr.testing.assert_identical(threaded.to_xarray(), result.to_xarray())


@pytest.mark.parametrize(
    "problem", [CUT, CUT.replace(initial="+-+++-"), CUT.replace(initial="-+++++"), GLASS, heisenberg(6)]
)
@pytest.mark.parametrize("evolution", ["trotter", "continuous"])
def test_trajectories_that_keep_every_history_are_the_density_matrix(monkeypatch, problem, evolution):
    monkeypatch.setattr(store, "SIZES", TileSizes(2, 3, 3, 1, 0))
    steps = {"evolution": evolution, "substeps": 1} if evolution == "continuous" else {}
    law = tq.Replay(tq.Schedule(0.3, [0.4, -0.7], {"Y0": -0.3, "X0 Z4": 0.2}, **steps))
    options = {"observables": ["X0", "Z0", "Y0 Z1", "X0 X1 X2 X3 X4 X5"], "purity": True, "keep_states": True}
    exact = tq.simulate(problem, law, method=tq.Dense(), **options)
    result = tq.simulate(problem, law, method=tq.Statevector(256, 2), **options)
    for name in ("energy", "success", "purity"):
        assert getattr(result, name) == pytest.approx(getattr(exact, name), abs=1e-12)
    for name, values in exact.observables.items():
        assert result.observables[name] == pytest.approx(values, abs=1e-12)
    ((weight, rho),) = exact.states()
    assert abs(weight * rho - sum(w * np.outer(psi, psi.conj()) for w, psi in result.states())).max() < 1e-13
    assert np.trace(rho @ matrix(problem.hamiltonian, 6)) == pytest.approx(exact.energy[-1], abs=1e-12)


@pytest.mark.parametrize("noise", [None, tq.Noise({"X1": 0.1})])
def test_kept_states_are_the_users_own_and_can_be_sent(noise):
    result = tq.simulate(CUT, tq.FQA(layers=3), noise=noise, method=tq.Dense(), keep_states=True)
    before = result.states()[0][1].copy()
    result.states()[0][1][:] = 0
    pairs, order = pickle.loads(pickle.dumps(result)).chain_states()
    assert (pairs[0][1] == before).all()
    assert order == tuple(range(6))


@pytest.mark.parametrize("law", [tq.FQA(layers=2), SIGNED])
def test_auto_still_keeps_chains(law):
    assert tq.simulate(CUT, law, keep_states=True).method == tq.MPS()


@pytest.mark.parametrize("problem", [CUT, GLASS])
def test_a_checkpoint_resumes_to_the_same_bits_without_building_the_start(monkeypatch, tmp_path, problem):
    def run(layers, **options):
        law = tq.NAFQA(layers=layers, gain=1, controls=["Y0", "Z3"], threshold=-1.0)
        return tq.simulate(problem, law, method=tq.Statevector(6, 2), seed=3, samples=9, **options).to_xarray()

    whole = run(7)
    run(4, checkpoint=tmp_path / "run")
    monkeypatch.setattr(store.VectorStore, "start", None)
    xr.testing.assert_identical(run(7, checkpoint=tmp_path / "run"), whole)


CUBIC = tq.hamiltonian({f"Z{i} Z{(i + 5) % 18} Z{(i + 7) % 18}": np.sin(i + 1) for i in range(18)})
IDLE = tq.maxcut(nx.union(nx.path_graph(2), nx.empty_graph(range(2, 21))))


@pytest.mark.parametrize(
    ("problem", "law", "method", "options"),
    [
        (tq.generate("regular:22,3"), tq.FQA(layers=2), tq.Dense(), {}),
        (tq.generate("regular:22,3"), tq.FQA(layers=2), tq.Dense(), {"samples": 600}),
        (tq.generate("regular:20,3"), tq.FQA(layers=2), tq.Dense(), {"keep_states": True}),
        (IDLE, tq.FQA(layers=2), tq.Dense(), {}),
        (CUBIC, tq.FQA(layers=3, evolution="continuous"), tq.Dense(), {}),
        (tq.generate("ring:16"), SIGNED, tq.Statevector(8, 2), {"purity": True}),
    ],
)
def test_the_memory_estimate_covers_the_peak(problem, law, method, options):
    def run():
        result = tq.simulate(problem, law, method=method, workers=2, **options)
        return result.states() if options.get("keep_states") else None

    run()
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    job = Job(problem, law, samples=options.get("samples", 0), purity=options.get("purity", False))
    workload = workload_of(job, Controller(problem, law, None), options.get("keep_states", False))
    assert peak < method.memory(workload, method.replica_count(workload), 2) < 4 * peak


@pytest.mark.parametrize(("qubits", "noisy", "most"), [(30, False, 9e9), (14, True, 1.2e9)])
def test_the_largest_jobs_pass_the_guard_only_if_they_fit(qubits, noisy, most):
    problem, law = tq.generate(f"regular:{qubits},3"), tq.FQA()
    noise = tq.Noise.depolarizing(qubits, 0.01) if noisy else None
    workload = workload_of(Job(problem, law, noise), Controller(problem, law, noise))
    assert tq.Dense().memory(workload, 1, 2) < most
    tracemalloc.start()
    with pytest.raises(tq.LimitError, match=rf"dense on {qubits} qubits needs about \d\.\d+ GB.*limit is 1 GB"):
        tq.simulate(problem, law, noise=noise, method=tq.Dense(), memory_limit="1GB")
    assert tracemalloc.get_traced_memory()[1] < 1e7
    tracemalloc.stop()
