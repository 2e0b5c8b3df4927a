"""Exported circuits, against Aer, Qiskit's own overhead, and the dense engine."""

import json
import zipfile

import networkx as nx
import numpy as np
import pytest

import tnnafqa as tq
from tnnafqa.noise.simulators import aer_sampler, with_noise

qiskit = pytest.importorskip("qiskit")
aer = pytest.importorskip("qiskit_aer")
info = pytest.importorskip("qiskit.quantum_info")

PATH = tq.maxcut(nx.path_graph(3))


def sparse(label):
    return "".join(factor[0] for factor in label.split()), [int(factor[1:]) for factor in label.split()]


def operator(terms, qubits):
    triples = [(*(("", []) if label == "I" else sparse(label)), value) for label, value in terms.items()]
    return info.SparsePauliOp.from_sparse_list(triples, qubits)


def on_aer(circuits, noise, dt):
    """Each circuit's exact <O> with the noise in every layer."""
    noisy = with_noise(circuits.to_qiskit(measure=False), noise.per_layer(dt))
    for circuit in noisy:
        circuit.save_expectation_value(operator(circuits.mixture.observable, circuit.num_qubits), circuit.qubits)
    simulator = aer.AerSimulator(method="density_matrix", max_parallel_threads=1)
    results = simulator.run(noisy, shots=1).result().results
    return np.array([result.data.expectation_value for result in results])


def replay(schedule, noise=None, problem=PATH, **options):
    return tq.simulate(problem, tq.Replay(schedule), noise=noise, method=tq.Dense(), **options)


def test_the_papers_circuits_give_the_virtual_energy_and_need_their_signs(paper_run):
    circuits = tq.export(paper_run).sample(2000, seed=1)
    values = on_aer(circuits, paper_run.noise, 0.07)
    energy, stderr = circuits.estimate(values)
    assert abs(energy - paper_run.energy[-1]) < 3 * stderr < 0.3

    unsigned = circuits.mixture.overhead * circuits.draws / 2000
    assert abs(-2 + unsigned @ (values + 2) - paper_run.energy[-1]) > 3 * stderr
    assert abs(circuits.draws @ values / 2000 - paper_run.energy[-1]) > 3 * stderr


def test_the_overhead_is_the_product_of_qiskits_gammas(paper_run):
    mixture = tq.export(paper_run)
    gammas = [
        info.PauliLindbladMap.from_sparse_list([(*sparse(k), 0.07 * nu[s]) for k, nu in mixture.nu.items()], 5).gamma()
        for s in range(41)
    ]
    assert mixture.overhead == pytest.approx(np.prod(gammas), rel=1e-12)
    assert mixture.overhead == pytest.approx(paper_run.overhead[-1], rel=1e-12)
    assert tq.export(paper_run, layers=7).overhead == pytest.approx(np.prod(gammas[:7]), rel=1e-12)


@pytest.mark.parametrize(("uncontrolled", "later"), [("keep", 0.02), ("cancel", 0.0)])
def test_another_device_changes_nu_but_not_the_rates_to_reach(uncontrolled, later):
    schedule = tq.Schedule(0.1, [0.0, 0.1], {"Y1": [0.3, -0.2]}, uncontrolled=uncontrolled)
    result = replay(schedule, tq.Noise({"X0": 0.02, "Y1": 0.1}))
    own = tq.export(result).nu
    assert own["Y1"] == pytest.approx([0.2, -0.3])
    assert own.get("X0", [0, 0]) == pytest.approx([0, later - 0.02])
    other = tq.export(result, tq.Noise({"X0": 0.005, "Z2": 0.001}, "layer")).nu
    assert list(other) == ["X0", "Y1", "Z2"]
    expected = [[-0.03, later - 0.05], [0.3, -0.2], [-0.01, -0.01]]
    assert np.array(list(other.values())) == pytest.approx(np.array(expected))


@pytest.fixture(scope="module")
def skewed():
    """Nothing commutes, and no two qubits are alike."""
    terms = {"I": 0.3, "Z0 Z1": 0.7, "X0 Y2": -0.5, "Y0 X1 Z2": 0.4, "X1": 0.6, "Y1": -0.2, "Z2": 0.9}
    initial = [(0.6, 0.8j), (1, 0), (-0.3j, 0.5)]
    problem = tq.hamiltonian(terms, driver={"X0": -1, "Y1 Y2": 0.5, "Z0": 0.3}, initial=initial)
    fields = {
        "fields": {"b": [0.4, -0.6], "a": [0.5, 0.2]},
        "operators": {"b": {"Y0 Z2": 1.0}, "a": {"X2": 1.0}},
    }
    return problem, fields


def test_a_run_without_insertions_is_one_exact_circuit(skewed):
    problem, fields = skewed
    noise = tq.Noise({"X0 Z2": 0.2, "Y1": 0.1})
    result = replay(tq.Schedule(0.4, [0.3, -0.7], **fields), noise, problem, observables=["Y0 Z1"])
    circuits = tq.export(result).sample(seed=0)
    assert (circuits.weights.tolist(), circuits.draws.tolist()) == ([1.0], [1000])
    assert circuits.estimate(on_aer(circuits, noise, 0.4)) == pytest.approx((result.energy[-1], 0), abs=1e-8)
    early = tq.export(result, layers=1, observable="YZI").sample(seed=0)
    assert on_aer(early, noise, 0.4) == pytest.approx(result.observables["Y0 Z1"][1], abs=1e-10)


def test_counts_in_several_bases_give_the_virtual_energy(skewed):
    problem, fields = skewed
    rates = {"X0 Y2": [-0.3, 0.0], "Z2": [0.4, 0.0], "X0 X2": [-0.2, 0.0], "X1": [0.0, -0.3]}
    result = replay(tq.Schedule(0.4, [0.3, -0.7], rates, **fields), None, problem)
    device = tq.Noise({"X1": 0.1})
    circuits = tq.export(result, device).sample(100_000, seed=2)
    assert len(set(circuits.to_qasm())) == len(circuits) * len(circuits.bases) > len(circuits)
    noisy = with_noise(circuits.to_qiskit(), device.per_layer(0.4))
    outcomes = aer_sampler(None, 2).run(noisy, shots=2000).result()
    energy, stderr = circuits.estimate_counts([outcome.data.c.get_counts() for outcome in outcomes])
    assert abs(energy - result.energy[-1]) < 3 * stderr < 0.15
    energy, stderr = circuits.estimate(on_aer(circuits, device, 0.4))
    assert abs(energy - result.energy[-1]) < 3 * stderr < 0.03


@pytest.mark.parametrize("shots", [lambda draws: draws, lambda draws: 20])
def test_the_error_matches_the_scatter_between_experiments(shots):
    # Two channels act on |0> before a diagonal layer, so a circuit's <Z0> is ±1 times the device's decay.
    problem = tq.hamiltonian({"Z0": 1.0, "I": 5.0}, initial="0")
    result = replay(tq.Schedule(1.0, [0.0], {"X0": -0.2, "Y0": 0.1}), None, problem)
    mixture, rng, estimates = tq.export(result, tq.Noise({"X0": 0.3})), np.random.default_rng(0), []
    for seed in range(600):
        circuits = mixture.sample(200, seed)
        counts = []
        for program, draws in zip(circuits.to_qasm(), circuits.draws, strict=True):
            sign = -1 if "\nx q[0]" in program or "\ny q[0]" in program else 1
            zeros = rng.binomial(shots(draws), (1 + sign * np.exp(-0.6)) / 2)
            counts.append({"0": zeros, "1": shots(draws) - zeros})
        estimates.append(circuits.estimate_counts(counts))
    values, errors = np.array(estimates).T
    assert abs(values.mean() - 5 - np.exp(0.2)) < 3 * values.std() / 600**0.5
    assert np.mean(errors**2) ** 0.5 == pytest.approx(values.std(), rel=0.1)


def test_the_shot_count_meets_hoeffdings_bound():
    mixture = tq.export(replay(tq.Schedule(0.5, [0.0, 0.1], {"Y1": -0.25})))
    # A sample lies within ±γ of the constant, since the two ZZ terms have coefficients of 1/2.
    span = 2 * np.exp(0.5)
    shots = mixture.shots(0.02, confidence=0.9)
    assert 2 * np.exp(-2 * shots * 0.02**2 / span**2) <= 0.1 < 2 * np.exp(-2 * (shots - 1) * 0.02**2 / span**2)


def test_openqasm_and_files_hold_the_same_circuits(skewed, tmp_path):
    pytest.importorskip("qiskit_qasm3_import")
    qasm3 = pytest.importorskip("qiskit.qasm3")
    problem, fields = skewed
    result = replay(tq.Schedule(0.4, [0.0, 1e-7], {"Y0 X2": -0.4}, **fields), None, problem)
    circuits = tq.export(result).sample(100, seed=3)
    for program, circuit in zip(circuits.to_qasm(False), circuits.to_qiskit(False), strict=True):
        assert info.Operator(qasm3.loads(program)).equiv(circuit)
    assert qasm3.loads(circuits.to_qasm()[0]).count_ops() == circuits.to_qiskit()[0].count_ops()

    circuits.save(tmp_path / "c.json")
    circuits.save(tmp_path / "c.zip")
    entries = json.loads((tmp_path / "c.json").read_text())["circuits"]
    assert [entry["weight"] for entry in entries] == circuits.weights.tolist()
    assert [np.sign(entry["weight"]) for entry in entries] == [(-1) ** len(e["inserted"]) for e in entries]
    assert [program for entry in entries for program in entry["qasm"]] == circuits.to_qasm()
    with zipfile.ZipFile(tmp_path / "c.zip") as archive:
        names = [name for entry in json.loads(archive.read("manifest.json"))["circuits"] for name in entry["files"]]
        assert [archive.read(name).decode() for name in names] == circuits.to_qasm()
    assert tq.export(result).sample(100, seed=3).to_qasm() == circuits.to_qasm()


def test_what_cannot_be_exported_is_refused():
    plain = replay(tq.Schedule(0.1, [0.0, 0.1]))
    for message, result, options in [
        ("continuous", replay(tq.Schedule(0.1, [0.0], evolution="continuous")), {}),
        ("'D1' is amplitude damping", replay(tq.Schedule(0.1, [0.0], {"D1": -0.1})), {}),
        ("'D0' is amplitude damping", replay(plain.schedule, tq.Noise({"D0": 0.1})), {}),
        ("'D2' is amplitude damping", plain, {"noise": tq.Noise({"D2": 0.1})}),
        ("negative rate", plain, {"noise": tq.Noise({"X0": -0.1})}),
        ("out of range", plain, {"noise": tq.Noise({"X3": 0.1})}),
        ("only 2 layers", plain, {"layers": 3}),
        ("constant", plain, {"observable": "I"}),
        ("needs a Result", plain.schedule, {}),
    ]:
        with pytest.raises(tq.InputError, match=message):
            tq.export(result, **options)


def test_hopeless_samples_and_bad_measurements_are_named():
    plain = replay(tq.Schedule(0.1, [0.0, 0.1]))
    with pytest.warns(tq.SimulationWarning, match="mostly noise"):
        tq.export(plain, tq.Noise({"X0": 10.0})).sample(100, seed=0)
    with pytest.raises(tq.LimitError, match="overhead is inf"):
        tq.export(plain, tq.Noise({"X0": 1e4})).sample()
    with pytest.raises(tq.LimitError, match="2 GB"):
        tq.export(plain).sample(10**12)
    circuits = tq.export(plain).sample(seed=0)
    for values in ([1.0, 2.0], [np.nan], [1j], "a"):
        with pytest.raises(tq.InputError, match="one for each circuit"):
            circuits.estimate(values)
    for counts in ([], [{"01": 3}], [{"010": 0.5}], [{}], {"010": 3}):
        with pytest.raises(tq.InputError, match="counts"):
            circuits.estimate_counts(counts)
