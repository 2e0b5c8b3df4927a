"""`Device`, against the back ends' own data, Aer's noise models and the runtime's local mode."""

import json
import runpy
import warnings
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from click.testing import CliRunner
from support import ROOT, public_file

import tnnafqa as tq
from tnnafqa.cli import main
from tnnafqa.noise.simulators import aer_sampler

qiskit = pytest.importorskip("qiskit")
runtime = pytest.importorskip("qiskit_ibm_runtime")
fakes = pytest.importorskip("qiskit_ibm_runtime.fake_provider")
pytest.importorskip("qiskit_aer")
STUDY = runpy.run_path(str(ROOT / "studies" / "benchmarks" / "devices.py"))

VIGO = fakes.FakeVigoV2()
PATH = tq.generate("path:3")


def call(line):
    return CliRunner().invoke(main, line.split(), catch_exceptions=False)


def on_aer(run, device, backend):
    """The exact energy of a run's circuit with no Pauli inserted, under Aer's model of the back end."""
    (circuit,) = tq.export(run, tq.Noise({}), device=device).sample(2, seed=0).to_qiskit(measure=False)
    qubits = device.qubits_of(run.problem)
    return STUDY["energy_on_aer"](circuit, run.problem, qubits, STUDY["noise_model"](backend, qubits))


def predicted(run, noise):
    return tq.simulate(run.problem, tq.Replay(run.schedule), noise=noise).energy[-1]


def small_backend(readouts=(0.01, 0.02, 0.03), pair_errors=(0.01, 0.01), t1=None, t2=None):
    """A path of three qubits whose one-qubit gates are ideal and take no time. A CX takes 1 µs."""
    library, properties = qiskit.circuit.library, qiskit.transpiler.InstructionProperties
    lifetimes = [qiskit.providers.QubitProperties(t1=t1, t2=t2)] * 3
    target = qiskit.transpiler.Target(num_qubits=3, qubit_properties=lifetimes)
    for gate in (library.RZGate(qiskit.circuit.Parameter("a")), library.SXGate(), library.XGate()):
        target.add_instruction(gate, {(qubit,): properties(0.0, 0.0) for qubit in range(3)})
    pairs = {(0, 1): properties(1e-6, pair_errors[0]), (2, 1): properties(1e-6, pair_errors[1])}
    target.add_instruction(library.CXGate(), pairs)
    target.add_instruction(library.Measure(), {(q,): properties(0.0, error) for q, error in enumerate(readouts)})
    return type("Backend", (), {"target": target, "name": "small"})()


def test_the_graph_leaves_out_dead_gates_and_qubits():
    fez = fakes.FakeFez()
    alive = {tuple(sorted(pair)) for pair, each in fez.target["cz"].items() if each.error < 1}
    device = tq.Device.from_backend(fez)
    assert {tuple(sorted(device.qubits[node] for node in edge)) for edge in device.graph.edges} == alive
    assert len(alive) < 176
    assert list(tq.Device.from_backend(small_backend(pair_errors=(1.0, 0.01))).graph.edges) == [(1, 2)]
    shifted = tq.Device.from_backend(small_backend(readouts=(0.5, 0.02, 0.03)))
    assert (shifted.qubits, list(shifted.graph.edges)) == ((1, 2), [(0, 1)])
    assert shifted.qubits_of(tq.maxcut(nx.path_graph([1, 2]))) == (1, 2)
    assert shifted.noise(tq.generate("path:2")).readout == {0: 0.02, 1: 0.03}
    with pytest.raises(tq.InputError, match=r"\(0, 1\), and these qubits are dead: 0"):
        shifted.noise(PATH)


def test_the_nodes_follow_the_qubits_that_are_listed():
    device = tq.Device.from_backend(VIGO, [4, 1, 3])
    assert (list(device.graph), sorted(device.graph.edges)) == ([0, 1, 2], [(0, 2), (1, 2)])
    noise = device.noise(tq.maxcut(device.graph))
    assert noise.readout == {node: VIGO.target["measure"][(qubit,)].error for node, qubit in enumerate([4, 1, 3])}
    assert (noise.per, sorted(noise.graph().edges)) == ("layer", [(0, 2), (1, 2)])
    whole = tq.Device.from_backend("vigo")
    assert whole.qubits_of(tq.maxcut(whole.graph.subgraph([1, 3, 4]))) == (1, 3, 4)
    assert whole.qubits_of(tq.maxcut(nx.path_graph("abc"))) == (0, 1, 2)
    with pytest.raises(tq.InputError, match="for 3 qubits"):
        tq.simulate(tq.generate("path:4"), tq.FQA(), noise=noise)


def test_what_does_not_fit_is_refused_with_its_couplings():
    device = tq.Device.from_backend(VIGO)
    with pytest.raises(tq.InputError, match=r"missing or dead: \(0, 4\), \(2, 3\)\. Build"):
        device.noise(tq.generate("ring:5"))
    with pytest.raises(tq.InputError, match=r"missing or dead: \(2, 3\)\. It fits") as refusal:
        device.noise(tq.generate("path:4"))
    suggested = map(int, str(refusal.value).rpartition(" ")[2].split(","))
    assert len(tq.Device.from_backend(VIGO, suggested).noise(tq.generate("path:4")).qubits) == 4
    for message, build in [
        (r"\(0, 2\)", lambda: device.noise(PATH, tq.LCDFS(control={"Y0 Z2": 1.0}))),
        (r"\(0, 2\)", lambda: device.noise(PATH.replace(driver={"X0 X2": 1.0}))),
        (r"\(1, 2\) on the physical qubits \(1, 4\)", lambda: tq.Device.from_backend(VIGO, [0, 1, 4]).noise(PATH)),
        ("has 6 qubits", lambda: device.noise(tq.generate("path:6"))),
        ("no qubit 5", lambda: tq.Device.from_backend(VIGO, [5])),
        ("twice", lambda: tq.Device.from_backend(VIGO, [1, 1])),
        ("at least one", lambda: tq.Device.from_backend(VIGO, [])),
        ("is dead", lambda: tq.Device.from_backend(small_backend(readouts=(0.5, 0, 0)), [0, 1])),
        ("no coupling graph", lambda: tq.Device.from_backend(qiskit.providers.basic_provider.BasicSimulator())),
        ("expected a Qiskit back end", lambda: tq.Device.from_backend(None)),
        ("did you mean 'fez'", lambda: tq.Device.from_backend("FakeFezz")),
    ]:
        with pytest.raises(tq.InputError, match=message):
            build()


def test_a_rotation_counts_two_gates():
    noise = tq.Device.from_backend(small_backend(), [0, 1]).noise(tq.generate("path:2"))
    # An average infidelity e shrinks each of the 15 Paulis by 1 − 4e/3, and 8 of the channels act on each.
    assert list(noise.rates.values()) == pytest.approx([-2 * np.log(1 - 0.04 / 3) / 16] * 15)


def test_a_qubit_relaxes_while_it_waits():
    backend = small_backend(pair_errors=(0, 0), t1=1e-3, t2=5e-4)
    problem = tq.hamiltonian({"Z0 Z1": 1.0, "Z2": 1.0})
    rates = tq.Device.from_backend(backend).noise(problem).rates
    flips = 2e-6 / (4 * 1e-3)
    assert [rates[f"{letter}2"] for letter in "XYZ"] == pytest.approx([flips, flips, 2e-6 / 1e-3 - flips])
    # Between the two gates the target holds the pair's parity, so its dephasing there is that of the pair.
    assert rates["Z0 Z1"] == pytest.approx(rates["Z2"] / 2, rel=0.01)


@pytest.mark.parametrize(
    ("name", "qubits"),
    [("FakeVigoV2", [0, 1, 2, 3, 4]), ("FakeBrisbane", [41, 53, 60, 42]), ("FakeFez", [1, 2, 3, 4, 16, 23])],
)
def test_the_predicted_loss_is_aers(name, qubits):
    ratios = STUDY["loss_ratios"](getattr(fakes, name)(), qubits)
    assert ratios["exported"] == pytest.approx(1, abs=0.03)
    assert ratios["transpiled, scheduled"] == pytest.approx(1, abs=0.15)


def test_the_predicted_loss_is_aers_with_an_rzz_gate():
    assert STUDY["loss_ratios"](fakes.FakeFractionalBackend(), [4, 3, 1, 0])["exported"] == pytest.approx(1, abs=0.03)


@pytest.mark.usefixtures("ran")
def test_a_problem_that_names_its_qubits_stays_on_them():
    whole, patches = tq.Device.from_backend(VIGO), [[0, 1, 2], [4, 3, 1]]
    problems = [tq.generate("device:vigo," + ",".join(map(str, patch))) for patch in patches]
    assert [list(whole.qubits_of(problem)) for problem in problems] == patches
    assert tq.Device.from_backend(VIGO, [2, 1, 0]).qubits_of(problems[1]) == (2, 1, 0)
    assert tq.Device.from_backend("FakeManilaV2").qubits_of(problems[1]) == (0, 1, 2)
    law = tq.FQA(layers=5)
    each = [tq.simulate(PATH, law, noise=tq.Device.from_backend(VIGO, patch).noise(PATH)) for patch in patches]
    swept = tq.sweep([problems], law, noise=whole).energy.isel(layer=-1).values.ravel()
    np.testing.assert_allclose(swept, [run.energy[-1] for run in each], atol=1e-12)


@pytest.mark.parametrize(
    ("problem", "law"),
    [
        (PATH, tq.LCDFS(layers=12)),
        (tq.generate("heisenberg:3"), tq.FQA(layers=12)),
        (tq.hamiltonian({"Z0 Z1 Z2": 1.0, "Z0 Z1": -0.5, "Z2": 0.3}), tq.PerTermFQA(layers=12)),
    ],
    ids=["fields", "quantum", "cubic"],
)
def test_the_gates_of_other_problems_and_laws_are_counted(problem, law):
    run = tq.simulate(problem, law, noise=tq.Noise({"X0": 0.01}))
    run = tq.simulate(problem, tq.Replay(run.schedule))
    device = tq.Device.from_backend(VIGO, [1, 3, 4])
    loss = predicted(run, device.noise(problem, law)) - run.energy[-1]
    assert loss == pytest.approx(on_aer(run, device, VIGO) - run.energy[-1], rel=0.1)


def learned_on_vigo():
    """The two layers of a path on the qubits 0, 1 and 2."""
    layers = [[("cx", 1, 0)], [("cx", 1, 2)]]
    options = {"twirls": 4, "shots": 2000, "depths": [0, 16], "seed": 1}
    return [tq.learn_noise(layer, [(0, 1), (1, 2)], aer_sampler(VIGO, 1), **options) for layer in layers]


def test_learned_layers_count_as_often_as_they_occur(tmp_path):
    learned, run = learned_on_vigo(), tq.simulate(PATH, tq.FQA(layers=20))
    device = tq.Device.from_backend(VIGO, learned=learned)
    loss = on_aer(run, device, VIGO) - run.energy[-1]
    assert predicted(run, device.noise(PATH)) - run.energy[-1] == pytest.approx(loss, rel=0.15)
    once = tq.Noise(Counter(learned[0].noise.rates) + Counter(learned[1].noise.rates), "layer")
    assert predicted(run, once) - run.energy[-1] < 0.65 * loss
    for number, layer in enumerate(learned):
        layer.save(tmp_path / f"{number}.json")
    files = " ".join(f"--device-learned {tmp_path}/{number}.json" for number in range(2))
    rates = json.loads(call(f"run path:3 --layers 1 --json --device vigo {files}").stdout)["noise"]["rates"]
    assert rates == dict(device.noise(PATH).rates)


def test_a_learned_error_is_carried_back_through_its_gates():
    first = [(0, 1)], tq.Noise({"X0": 0.001, "Z1": 0.002, "Y2": 0.004}, "layer")
    second = [(2, 1)], tq.Noise({"Z0": 0.0, "X1": 0.008, "X2": 0.0}, "layer")
    noise = tq.Device.from_backend(small_backend(), learned=[first, second]).noise(PATH)
    expected = {"X0": 0.001, "X0 X1": 0.001, "Z1": 0.002, "Z0 Z1": 0.002, "Y2": 0.008, "X1": 0.016}
    assert dict(noise.rates) == pytest.approx(expected)
    for message, learned in [
        ("these terms need: Z1 Z2", [first]),
        ("which gates", first[1]),
        ("one two-qubit gate on a qubit", ([(0, 1), (1, 2)], first[1])),
        ("says nothing", ([(0, 5)], first[1])),
        ("per layer", ([(0, 1)], tq.Noise(first[1].rates))),
        ("no layer", []),
    ]:
        with pytest.raises(tq.InputError, match=message):
            tq.Device.from_backend(small_backend(), learned=learned).noise(PATH)


def test_a_public_learned_model_stands_in():
    path = public_file("noise", "exercise4_noisemodel.json")
    device = tq.Device.from_backend("brisbane", range(5), learned=path)
    total = sum(device.noise(tq.generate("path:5")).rates.values())
    once = [sum(tq.read_noise(path, layer).rates.values()) for layer in range(3)]
    assert 2 * sum(sorted(once)[:2]) < total < 2.5 * sum(once)


@pytest.mark.parametrize(
    ("name", "qubits", "learned"),
    [
        ("FakeBrisbane", [41, 53, 60], None),
        ("FakeFez", [16, 3, 2], None),
        ("FakeLondonV2", [4, 3, 1], None),
        ("FakeFractionalBackend", [0, 1, 2], None),
        ("FakeBrisbane", [0, 1, 2], [([pair], tq.Noise.depolarizing(3, 0, "layer")) for pair in [(1, 0), (2, 1)]]),
    ],
)
def test_compiled_circuits_are_native_and_give_the_same_states(name, qubits, learned):
    backend, info = getattr(fakes, name)(), qiskit.quantum_info
    problem = tq.hamiltonian({"Z0 Z1": 0.7, "X1 Y2": -3.5, "Z2": 0.4}, initial=[(0.6, 0.8j), (1, 1), (0, 1)])
    schedule = tq.Schedule(0.3, [0.0, 0.5, -0.2, 0.1, 0.3, 0.6], {"Y0 X1": -0.2, "Z2": 0.2})
    run = tq.simulate(problem, tq.Replay(schedule))
    device = tq.Device.from_backend(backend, qubits, learned=learned)
    plain, compiled = (tq.export(run, tq.Noise({}), device=each).sample(12, seed=1) for each in (None, device))
    assert len(compiled) > 3
    pairs = list(zip(plain.to_qiskit(), compiled.to_qiskit(), strict=True))
    pairs.append((pairs[-1][0], pytest.importorskip("qiskit.qasm3").loads(compiled.to_qasm()[-1])))
    for wanted, circuit in pairs:
        chances = info.Statevector(wanted.remove_final_measurements(inplace=False)).probabilities()
        narrow, measured = qiskit.QuantumCircuit(3), {}
        for step in circuit.data:
            physical = tuple(circuit.find_bit(qubit).index for qubit in step.qubits)
            assert step.name == "barrier" or backend.target.instruction_supported(step.name, physical)
            assert step.name != "rzz" or 0 <= step.params[0] <= np.pi / 2
            if step.name == "measure":
                measured[circuit.find_bit(step.clbits[0]).index] = physical[0]
            else:
                narrow.append(step.operation, list(map(qubits.index, physical)))
        assert measured == dict(enumerate(qubits))
        np.testing.assert_allclose(info.Statevector(narrow).probabilities(), chances, atol=1e-9)


def test_the_runtimes_sampler_takes_the_circuits_in_groups_and_agrees_with_the_prediction():
    device = tq.Device.from_backend(VIGO, [4, 3, 1])
    law = tq.NAFQA(dt=0.15, layers=6, controls=["Y1"], threshold=-0.1, uncontrolled="keep")
    run = tq.simulate(PATH, law, noise=device.noise(PATH))
    circuits = tq.export(run, device).sample(2000, seed=1)
    assert (list(circuits.mixture.nu), len(set(circuits.draws)) > 3) == (["Y1"], True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The runtime says that it runs locally.
        counts = circuits.collect(runtime.SamplerV2(mode=VIGO, options={"simulator": {"seed_simulator": 1}}), 10)
    assert [sum(each.values()) for each in counts] == (10 * circuits.draws).tolist()
    value, error = circuits.estimate_counts(counts)
    assert abs(value - run.energy[-1]) < 3 * error < 0.05
    unsigned = sum(count * PATH.energy_of(bits[::-1]) for each in counts for bits, count in each.items()) / 20_000
    assert unsigned == pytest.approx(tq.on_device(run).energy[-1], abs=0.025)
    assert unsigned > run.energy[-1] + 0.1
    with pytest.raises(tq.InputError, match="wrap a back end"):
        circuits.run(VIGO)


def test_a_sampler_that_twirls_gets_circuits_that_it_can_twirl():
    device = tq.Device.from_backend(VIGO, [0, 1, 2])
    run = tq.simulate(PATH, tq.FQA(layers=6), noise=device.noise(PATH))
    circuits, sampler = tq.export(run, device).sample(4000, seed=1), runtime.SamplerV2(mode=VIGO)
    assert ["delay" in circuits.to_qiskit(delays=delays)[0].count_ops() for delays in (True, False)] == [True, False]
    sampler.options.twirling.enable_gates = True
    sampler.options.simulator.seed_simulator = 1
    assert circuits.run(sampler).value == pytest.approx(run.energy[-1], abs=0.05)


def test_the_commands_go_from_a_back_end_to_its_circuits(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    part = "--device FakeFez --device-qubits 16,2,3,4"
    outcome = call(f"run device {part} --layers 5 --control Y* --threshold -0.02 --on-device --out run.nc")
    assert "fake_fez, on the qubits 16, 2–4" in outcome.stderr
    run, device = tq.load("run.nc"), tq.Device.from_backend("FakeFez", [16, 2, 3, 4])
    assert (run.problem.edges, run.noise) == (((0, 2), (1, 2), (2, 3)), device.noise(run.problem))
    report = json.loads(call(f"export run.nc {part} --samples 20 --json").stdout)
    saved = json.loads((tmp_path / "run.circuits.json").read_text())
    assert report["physical_qubits"] == saved["physical_qubits"] == [16, 2, 3, 4]
    assert report["overhead"] == pytest.approx(run.overhead[-1])
    assert "cz q[" in saved["circuits"][0]["qasm"][0]
    for line, message in [
        ("run heavy-hex:156 --device FakeFez", "missing or dead: ("),
        ("run path:3 --device vigo --noise depolarizing:0.1", "has its own noise"),
        ("run path:3 --device-qubits 1,2", "no device"),
        ("run path:3 --device vigo --device-qubits a", "as in 3,4,7"),
    ]:
        outcome = call(line)
        assert (outcome.exit_code, message in outcome.stderr) == (2, True)


def test_sweeps_take_the_noise_of_a_device_for_each_law(tmp_path, ran):
    device, laws = tq.Device.from_backend(VIGO), [tq.FQA(layers=2), tq.LCDFS(layers=2)]
    tq.sweep(PATH, laws, noise=[device])
    keys = 'problem = "path:3"\nlayers = 2\nlaw = ["fqa", "lcdfs"]\ndevice = "vigo"\ndevice_qubits = [0, 1, 2]'
    (tmp_path / "study.toml").write_text(keys)
    assert call(f"sweep {tmp_path}/study.toml").exit_code == 0
    assert [job.noise for job in ran] == [device.noise(PATH, law) for law in laws] * 2
    assert sum(ran[1].noise.rates.values()) > 2 * sum(ran[0].noise.rates.values())
