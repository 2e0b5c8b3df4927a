"""Learned rates must carry the labels of the qubits and gates that they were learned on."""

import json
import warnings

import pytest

import tnnafqa as tq
from tnnafqa.noise.simulators import aer_sampler

qiskit = pytest.importorskip("qiskit")
aer = pytest.importorskip("qiskit_aer")
runtime = pytest.importorskip("qiskit_ibm_runtime")
VIGO = pytest.importorskip("qiskit_ibm_runtime.fake_provider").FakeVigoV2()
QUICK = {"twirls": 4, "shots": 2000, "depths": [0, 16], "seed": 1}


def test_a_pass_manager_that_moves_the_layer_is_refused():
    sampler = aer_sampler(VIGO, 1)
    moving = qiskit.generate_preset_pass_manager(backend=VIGO, seed_transpiler=1)
    with pytest.raises(tq.InputError, match="moved qubit 0"):
        tq.learn_noise([("cx", 0, 1)], [(0, 1)], sampler, pass_manager=moving, **QUICK)
    routing = qiskit.generate_preset_pass_manager(0, VIGO, seed_transpiler=1)
    with pytest.raises(tq.InputError, match="the pass manager (moved|put)"):
        tq.learn_noise([("cx", 0, 4)], [(0, 4)], sampler, pass_manager=routing, **QUICK)
    advised = qiskit.generate_preset_pass_manager(0, VIGO, layout_method="trivial", routing_method="none")
    learned = tq.learn_noise([("cx", 0, 1)], [(0, 1)], sampler, pass_manager=advised, **QUICK)
    assert learned.gate_errors[0].error == pytest.approx(0.016, abs=0.0015)


@pytest.mark.parametrize("gate", [("cz", 0, 1), ("cx", 0, 2)])
def test_a_gate_that_the_back_end_lacks_is_refused(gate):
    samplers = aer_sampler(VIGO, 1), qiskit.primitives.BackendSamplerV2(backend=VIGO), runtime.SamplerV2(mode=VIGO)
    for sampler in samplers:
        with pytest.raises(tq.InputError, match=f"has no gate '{gate[0]}'"):
            tq.learn_noise([gate], [gate[1:]], sampler, **QUICK)


def test_qiskits_sampler_learns_the_back_ends_gates_and_changes_of_phase():
    sampler = qiskit.primitives.BackendSamplerV2(backend=VIGO, options={"seed_simulator": 1})
    learned = tq.learn_noise([("cx", 0, 1), ("z", 2)], [(0, 1)], sampler, **QUICK)
    assert learned.gate_errors[0].error == pytest.approx(0.016, abs=0.003)


def test_a_sampler_that_compiles_for_itself_only_warns():
    class Compiling:
        backend = VIGO

        def run(self, pubs, **options):
            passes = qiskit.generate_preset_pass_manager(0, VIGO, layout_method="trivial")
            return aer_sampler(VIGO, 1).run(passes.run(list(pubs), num_processes=1), **options)

    with pytest.warns(tq.SimulationWarning, match="has no gate 'cz'"):
        learned = tq.learn_noise([("cz", 0, 1)], [(0, 1)], Compiling(), **QUICK)
    assert learned.gate_errors[0].error == pytest.approx(0.016, abs=0.003)


def test_a_gate_that_a_noise_model_lacks_warns():
    options = {"backend_options": {"noise_model": aer.noise.NoiseModel.from_backend(VIGO)}}
    sampler = pytest.importorskip("qiskit_aer.primitives").SamplerV2(seed=1, options=options)
    with pytest.warns(tq.SimulationWarning, match="no error for 'cz'"):
        tq.learn_noise([("cz", 0, 1)], [(0, 1)], sampler, **QUICK)


@pytest.fixture
def boxes():
    """Results as `NoiseLearnerV3` gives them, for a gate on the qubits 4 and 3, and one on 1 and 3."""
    results = pytest.importorskip("qiskit_ibm_runtime.results.noise_learner_v3")
    inject, paulis = pytest.importorskip("samplomatic").InjectNoise, qiskit.quantum_info.QubitSparsePauliList
    circuit, learned = qiskit.QuantumCircuit(5), []
    for name, pair, rate in (("even", (4, 3), 0.001), ("odd", (1, 3), 0.002)):
        with circuit.box([inject(name)]):
            circuit.cx(*pair)
        generators = [paulis.from_sparse_list([term], 2) for term in [("X", [0]), ("ZY", [0, 1])]]
        learned.append(results.NoiseLearnerV3Result.from_generators(generators, [rate, 2 * rate]))
    return results.NoiseLearnerV3Results(learned), list(circuit.data)


EVEN, ODD = {"X3": 0.001, "Z3 Y4": 0.002}, {"X1": 0.002, "Z1 Y3": 0.004}


def test_the_qubits_of_a_box_are_mapped(boxes):
    results, instructions = boxes
    by_name = results.to_dict(instructions)
    with warnings.catch_warnings():
        warnings.simplefilter("error", tq.SimulationWarning)
        assert tq.Noise.from_qiskit(results, 0, instructions=instructions).rates == EVEN
        assert tq.Noise.from_qiskit(results[1], instructions=instructions[1]).rates == ODD
        assert tq.Noise.from_qiskit(by_name, "odd", instructions=instructions[::-1]).rates == ODD
        assert tq.Noise.from_qiskit(by_name, "sum", instructions=instructions).rates == EVEN | ODD
        assert tq.Noise.from_qiskit(results, 0, qubits=[4, 3]).rates == {"X1": 0.001, "Y0 Z1": 0.002}
        assert tq.Noise.from_qiskit(by_name, 0, qubits="compact").rates == {"X0": 0.001, "Z0 Y1": 0.002}
    with pytest.raises(tq.InputError, match="2 learned layers but 1 instructions"):
        tq.Noise.from_qiskit(results, 0, instructions=instructions[:1])
    with pytest.raises(tq.InputError, match=r"even \(2 qubits"):
        tq.Noise.from_qiskit(by_name)


def test_a_box_that_is_unknown_warns(boxes, tmp_path):
    results, instructions = boxes
    path = tmp_path / "maps.json"
    path.write_text(json.dumps(results.to_dict(instructions), cls=runtime.RuntimeEncoder))
    for read in (lambda: tq.Noise.from_qiskit(results, 1), lambda: tq.read_noise(path, "odd")):
        with pytest.warns(tq.SimulationWarning, match="within each box"):
            assert read().rates == {"X0": 0.002, "Z0 Y1": 0.004}
    assert tq.read_noise(path, "odd", qubits="3,1").rates == {"X1": 0.002, "Y0 Z1": 0.004}


def test_boxes_stand_in_for_a_calibration(boxes):
    results, instructions = boxes
    problem = tq.generate("path:3")
    plain = [([(4, 3)], tq.Noise(EVEN, "layer")), ([(1, 3)], tq.Noise(ODD, "layer"))]
    forms = zip(instructions, results, strict=True), plain
    boxed, listed = (tq.Device.from_backend(VIGO, [1, 3, 4], learned=form).noise(problem) for form in forms)
    assert boxed == listed != tq.Device.from_backend(VIGO, [1, 3, 4]).noise(problem)
