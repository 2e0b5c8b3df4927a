"""Learning, against planted models and the noise that Aer builds for a fake back end."""

import numpy as np
import pytest

import tnnafqa as tq
from tnnafqa.noise.learning.circuits import benchmark
from tnnafqa.noise.learning.design import design
from tnnafqa.noise.learning.fit import fit_rates
from tnnafqa.noise.learning.layer import clifford_layer
from tnnafqa.noise.simulators import aer_sampler, fake_backend

qiskit = pytest.importorskip("qiskit")
aer = pytest.importorskip("qiskit_aer")
primitives = pytest.importorskip("qiskit_aer.primitives")
info = pytest.importorskip("qiskit.quantum_info")

VIGO = [(0, 1), (1, 2), (1, 3), (3, 4)]


class Device:
    """An Aer sampler that applies Qiskit's sparse terms before each layer, and misreads bits unevenly."""

    def __init__(self, terms, seed):
        model = aer.noise.NoiseModel()
        model.add_all_qubit_readout_error([[0.97, 0.03], [0.12, 0.88]])
        options = {"noise_model": model, "method": "density_matrix", "max_parallel_threads": 1}
        self.sampler = primitives.SamplerV2(seed=seed, options={"backend_options": options})
        self.errors = []
        for letters, qubits, rate in terms:
            chance = (1 - np.exp(-2 * rate)) / 2
            error = aer.noise.pauli_error([(letters[::-1], chance), ("I" * len(qubits), 1 - chance)])
            self.errors.append((error.to_instruction(), qubits))

    def run(self, circuits, shots):
        copies = [circuit.copy_empty_like() for circuit in circuits]
        for circuit, copy in zip(circuits, copies, strict=True):
            errors = [qiskit.circuit.CircuitInstruction(e, [copy.qubits[q] for q in at]) for e, at in self.errors]
            for step in circuit.data:
                for new in errors if step.label == "noise" else [step]:
                    copy._append(new)
        return self.sampler.run(copies, shots=shots)


def test_a_planted_model_is_recovered_through_readout_errors():
    terms = [
        ("X", [1], 0.003), ("XX", [1, 0], 0.001), ("Z", [1], 0.004), ("Y", [2], 0.003), ("XZ", [1, 2], 0.005),
        ("XY", [1, 3], 0.002), ("X", [4], 0.003), ("Z", [4], 0.002), ("ZZ", [3, 4], 0.002),
    ]  # fmt: skip
    learned = tq.learn_noise([("cx", 1, 0), ("cx", 3, 4)], VIGO, Device(terms, 1), twirls=8, shots=512, seed=1)
    # The CX from 1 to 0 turns X1 into X0 X1, so those two get the mean of their planted rates.
    expected = {
        "X1": 0.002, "X0 X1": 0.002, "Z1": 0.004, "Y2": 0.003, "X1 Z2": 0.005,
        "X1 Y3": 0.002, "X4": 0.003, "Z4": 0.002, "Z3 Z4": 0.002,
    }  # fmt: skip
    assert ("X1", "X0 X1") in learned.shared
    assert (len(learned.shared), len(learned.noise.rates), learned.noise.per) == (12, 51, "layer")
    for label, rate in learned.noise.rates.items():
        assert abs(rate - expected.get(label, 0)) < 3 * learned.stderr[label] < 0.001


def test_vigo_has_the_errors_of_its_cx_gates():
    pytest.importorskip("qiskit_ibm_runtime")
    backend = fake_backend("FakeVigoV2")
    layer = qiskit.QuantumCircuit(5)
    layer.cx(0, 1)
    layer.cx(3, 4)
    learned = tq.learn_noise(layer, backend.coupling_map, aer_sampler(backend, 2), seed=2)
    errors = aer.noise.device.basic_device_gate_errors(target=backend.target)
    infidelity = {(name, *at): 1 - info.process_fidelity(error) for name, at, error in errors if name != "reset"}
    assert [gate.qubits for gate in learned.gate_errors] == [(0, 1), (3, 4)]
    for (first, second), error, stderr in learned.gate_errors:
        # Each qubit has an X gate in half of the twirls.
        twirling = (infidelity["x", first] + infidelity["x", second]) / 2
        assert abs(error - 0.8 * (infidelity["cx", first, second] + twirling)) < 3 * stderr < 0.001
        assert 1 < error / backend.target["cx"][first, second].error < 1.5


LAYERS = [
    [("cx", 5, 2), ("cz", 3, 7)],
    [("ecr", 2, 5), ("ecr", 7, 3)],
    [("iswap", 5, 3), ("s", 2), ("h", 7)],
    [("dcx", 2, 5), ("sx", 5), ("swap", 3, 7)],
]
CHAIN = [(2, 5), (5, 3), (3, 7)]


@pytest.mark.parametrize("gates", LAYERS)
def test_without_noise_a_benchmark_gives_the_bits_asked_for(gates):
    layer, rng = clifford_layer(gates, CHAIN), np.random.default_rng(0)
    for basis, rounds in zip(["XYZX", "YZXY", "ZXYZ", "YYXZ"], [0, 1, 2, 3], strict=True):
        bits = rng.integers(2, size=4) == 1
        circuit = benchmark(layer, basis, rounds * layer.period, bits, rng)
        state = info.Statevector(circuit.remove_final_measurements(inplace=False))
        assert state.probabilities([2, 3, 5, 7])[bits @ [1, 2, 4, 8]] == pytest.approx(1)


@pytest.mark.parametrize("gates", LAYERS)
def test_exact_decays_give_back_a_dense_model(gates):
    layer = clifford_layer(gates, CHAIN)
    plan = design(layer)
    circuit = qiskit.QuantumCircuit(4)
    for name, *qubits in gates:
        getattr(circuit, name)(*map([2, 3, 5, 7].index, qubits))
    unitary = info.Clifford(circuit)

    def paulis(strings):
        return info.PauliList(["".join(dict(s).get(site, "I") for site in (3, 2, 1, 0)) for s in strings])

    rng = np.random.default_rng(4)
    planted = [rng.uniform(0, 0.001, len(group)) for group in plan.groups]
    generators = paulis([string for group in plan.groups for string in group])
    measured = paulis([[(site, basis[site]) for site in s] for basis in plan.bases for s in plan.supports])
    decays = np.zeros(len(measured))
    for _ in range(layer.period):
        decays += 2 * np.concatenate(planted) @ [measured.anticommutes(g) for g in generators]
        measured = measured.evolve(unitary, frame="s")
    values = 0.9 * np.exp(-np.outer(decays, [0, 1, 3])).reshape(len(plan.bases), -1, 3, 1).repeat(2, axis=-1)
    rates, _ = fit_rates(plan.matrix, values, [0, layer.period, 3 * layer.period], 10**6)
    assert rates == pytest.approx([group.mean() for group in planted], abs=1e-9)


def test_the_errors_match_the_scatter_between_experiments():
    plan = design(clifford_layer([("cx", 0, 1)], [(0, 1)]))
    depths, rng = [0, 4, 16], np.random.default_rng(5)
    truth = np.full(len(plan.groups), 0.004)
    means = 0.9 * np.exp(-(plan.matrix @ truth)[..., None] * depths)
    # Each circuit's four outcomes, from the expectations on qubit 0, on both, and on qubit 1.
    signs = np.array([[1, 1, 1], [1, -1, -1], [-1, -1, 1], [-1, 1, -1]])
    chances = (1 + np.einsum("or,brd->bdo", signs, means)) / 4
    fits = []
    for _ in range(200):
        counts = rng.multinomial(200, chances[:, :, None, :], size=(9, 3, 8))
        fits.append(fit_rates(plan.matrix, np.einsum("bdto,or->brdt", counts, signs) / 200, depths, 200))
    scores = np.array([(rates - truth) / np.diag(covariance) ** 0.5 for rates, covariance in fits])
    assert scores.std() == pytest.approx(1, abs=0.1)
    assert abs(scores.mean()) < 0.1


def test_noise_outside_the_model_warns():
    device = Device([("XX", [0, 2], 0.03), ("ZZ", [0, 2], 0.03)], 3)
    with pytest.warns(tq.SimulationWarning, match="noise that the model lacks"):
        tq.learn_noise([("cz", 0, 1)], VIGO[:2], device, depths=[0, 4], twirls=4, shots=2048, seed=3)


def test_a_lost_signal_is_refused():
    device = Device([("X", [0], 2.0), ("Z", [0], 2.0)], 3)
    with pytest.raises(tq.InputError, match="lost in shot noise"):
        tq.learn_noise([("cx", 0, 1)], VIGO[:1], device, depths=[0, 2], twirls=4, seed=3)


@pytest.mark.parametrize(
    ("gates", "options", "message"),
    [
        ([("cx", 0, 2)], {}, "not on an edge"),
        ([("cx", 0, 1), ("cx", 1, 2)], {}, "qubit 1 has gates with 2 others"),
        ([("t", 0)], {}, "not a Clifford"),
        ([("measure", 0)], {}, "not a Clifford"),
        ([("cnot", 0, 1)], {}, "unknown gate"),
        ([("cx", 0)], {}, "acts on 2"),
        ([(0, 1)], {}, "a name and its qubits"),
        ([], {}, "list of gates"),
        ([("cx", 0, 1)], {"depths": [0, 3]}, "multiples of 2"),
        ([("cx", 0, 1)], {"depths": [4, 4]}, "two or more"),
        ([("cx", 0, 1)], {"twirls": 5}, "pairs"),
    ],
)
def test_bad_layers_and_settings_are_refused(gates, options, message):
    with pytest.raises(tq.InputError, match=message):
        tq.learn_noise(gates, VIGO, Device([], 0), **options)
