"""Noise files."""

import base64
import io
import json
import warnings
import zlib

import numpy as np
import pytest
from support import public_file

import tnnafqa as tq

TABLES = {
    "csv": "label,rate_per_layer\nX0,0.01\nZ1 Y2,0.02\n",
    "duplicates": "# per: layer\nX0,0.005\nY2 Z1,2e-2\nX0,0.005\n",
    "spreadsheet": "Monday;;\r\n;;\r\nNote;Rate (per layer);Pauli\r\nok;0,01;X0\r\n;2,0E-02;Z1 Y2\r\n;;\r\n",
    "unit column": 'label\trate\tper\n"X0"\t0.01\tlayer\nZ1 Y2\t0.02\tlayer\n',
    "spaces": "per = layer\nX0   0.01  # idle\nZ1 Y2 0.02",
    "decimal commas": 'label,rate_per_layer\nX0,"0,01"\nZ1 Y2,"0,02"\n',
    "savetxt": "# label,rate_per_layer\nX0,0.01\nZ1 Y2,0.02\n",
    "spare columns": "label,q0,rate_per_layer,stderr_per_layer\nX0,0,0.01,0\nZ1 Y2,1,0.02,0\n",
    "dense": "label,rate_per_layer\nXII,0.01\nIZY,0.02\n",
    "json": '{"per": "layer", "rates": {"X0": 0.01, "Z1 Y2": 0.02}, "note": "Monday"}',
    "repeated keys": '{"per": "layer", "X0": 0.005, "Z1 Y2": 0.02, "X0": 0.005}',
    "pairs": '{"per": "layer", "rates": [["X0", 0.01], ["Z1 Y2", 0.02]]}',
    "records": '[{"label": "X0", "rate_per_layer": 0.01}, {"rate_per_layer": 0.02, "label": "Z1 Y2"}]',
    "map": '{"__type__": "PauliLindbladMap", "__value__": '
    '{"paulis": [["X", [0], 0.01], ["YZ", [2, 1], 0.02], ["", [], 0.1]], "num_qubits": 3}}',
}


@pytest.fixture
def write(tmp_path):
    def written(text, encoding="utf-8"):
        path = tmp_path / "noise.txt"
        path.write_bytes(text.encode(encoding))
        return path

    return written


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("form", TABLES)
def test_every_form_gives_the_same_noise(write, form, encoding):
    path = write(TABLES[form], encoding)
    assert tq.read_noise(path) == tq.Noise({"X0": 0.01, "Z1 Y2": 0.02}, "layer")
    assert tq.read_noise(path, qubits=[1, 2, 0]).rates == {"X2": 0.01, "Z0 Y1": 0.02}
    with pytest.raises(tq.InputError, match="per layer, but per='time'"):
        tq.read_noise(path, per="time")


@pytest.mark.parametrize("text", ["label,rate\nD3,0.01\n", "D3,0.01", '{"D3": 0.01}'])
def test_the_unit_is_never_guessed(write, text):
    with pytest.raises(tq.InputError, match="per layer or per unit time"):
        tq.read_noise(write(text))
    for per in ("layer", "time"):
        assert tq.read_noise(write(text), per=per) == tq.Noise({"D3": 0.01}, per)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rates"),
        ("X0,0.1\nX1,nan", "line 2.*'X1'.*'nan'"),
        ('{"X0": NaN}', "'X0'.*nan"),
        ('{"X0": true}', "'X0'.*True"),
        ("X0,0,01", "line 1 has 3 cells"),
        ("X0;1,234", "decimals or thousands"),
        ("label,rate\nX0,", "line 2"),
        ("Q0,0.1\nX1,0.1", "line 1.*unknown label 'Q0'"),
        ("X0,0.1\nlabel,rate\nX1,0.1", "line 2"),
        ("II,0.9\nXI,0.1", "identity"),
        ("XI,0.1\nIZZ,0.1", "line 2.*3 letters"),
        ("label,rate,per\nX0,0.1,layer\nX1,0.1,time", "both per layer and per time"),
        ("layer,label,rate\n0,X0,0.1\n1,X0,0.1", "one layer in a file"),
        ("label,rate_per_layer,rate_per_time\nX0,0.1,1", "several columns"),
        ('{"qubits": [4, 5], "rates": {"XI": 0.1}}', "can't have 'qubits'"),
        ('pauli,qubit_indices,rate\nXX,"[3, 4]",0.1', "can't have 'qubit_indices'"),
        ("pauli,q0,q1,rate\nXX,3,4,0.1", "can't have 'q0'"),
        ('[{"pauli": "X", "support": [3], "rate": 0.1}]', "can't have 'support'"),
        ('{"physical_qubits": [4, 5], "rates": {"XI": 0.1}}', "can't have 'physical_qubits'"),
        ("label,rate,layer_index\nX0,0.1,0\nX0,0.1,1", "one layer in a file"),
        ("label,rate (%)\nX0,0.1", "scales the rates"),
        ("label,rate,stderr\nX0,0,001", "line 2.*splits the rate"),
        ('{"generators": ["X"], "rates": [0.1], "per": "time"}', "rates are per time"),
        ('{"generators": ["X"], "rates": [0.1], "scale": 10}', "can't have 'scale'"),
        ('{"X0": 0.1', "not valid JSON"),
        ('// Monday\n{"X0": 0.1}', "not valid JSON"),
        ("label,rate\n,0.1", "line 2 has no label"),
        ('{"paulis": [["X", [3], 0.1]], "num_qubits": 3}', "outside the map's 3 qubits"),
        ('{"paulis": [["XX", [1], 0.1]], "num_qubits": 3}', "does not fit"),
        ('{"paulis": [["X", [1], NaN]], "num_qubits": 3}', "'X1'.*nan"),
        ('{"paulis": [["X", [1]]], "num_qubits": 3}', "not a whole"),
        ('{"data": [{"qubits": [0], "error": null}]}', "no learned error"),
        ('{"generators": ["X", "Y"], "rates": [0.1]}', "2 generators but 1 rates"),
    ],
)
def test_bad_files_are_refused_by_name(write, text, message):
    with pytest.raises(tq.InputError, match=f"noise.txt: .*{message}"):
        tq.read_noise(write(text), per="layer")


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(tq.InputError, match="absent.json: can't read"):
        tq.read_noise(tmp_path / "absent.json")


def test_pickled_rates_are_not_loaded(write):
    buffer = io.BytesIO()
    np.save(buffer, np.array([0.1], dtype=object))
    rates = {"__type__": "ndarray", "__value__": base64.b64encode(zlib.compress(buffer.getvalue())).decode()}
    with pytest.raises(tq.InputError, match="allow_pickle=False"):
        tq.read_noise(write(json.dumps({"generators": ["X"], "rates": rates})))


@pytest.mark.parametrize("rate", [12.6, -0.01])
def test_an_implausible_rate_warns_and_is_kept(write, rate):
    with pytest.warns(tq.SimulationWarning, match=f"'Z1' has the .*{rate}.*implausible"):
        assert tq.read_noise(write(f"X0,0.01\nZ1,{rate}"), per="layer").rates["Z1"] == rate


def test_a_learner_result_as_qiskit_saves_it(write):
    runtime = pytest.importorskip("qiskit_ibm_runtime")
    results = pytest.importorskip("qiskit_ibm_runtime.results.noise_learner")
    from qiskit import QuantumCircuit
    from qiskit.quantum_info import PauliList

    def layer(qubits, labels, rates):
        error = results.PauliLindbladError(PauliList(labels), rates)
        return results.LayerError(QuantumCircuit(len(qubits)), qubits, error)

    result = results.NoiseLearnerResult(
        [layer([7, 9, 4], ["IZX", "YII"], [0.01, 0.02]), layer([4, 5], ["IY", "XI"], [0.04, 0.08])]
    )
    path = write(json.dumps(result, cls=runtime.RuntimeEncoder))
    for read, source in ((tq.read_noise, path), (tq.Noise.from_qiskit, result)):
        assert read(source, 0) == tq.Noise({"X7 Z9": 0.01, "Y4": 0.02}, "layer")
        assert read(source, "0", qubits="compact").rates == {"X1 Z2": 0.01, "Y0": 0.02}
        assert read(source, 0, qubits="9,4,7").rates == {"Z0 X2": 0.01, "Y1": 0.02}
        assert read(source, "sum").rates == {"X7 Z9": 0.01, "Y4": 0.06, "X5": 0.08}
        for choice in (None, 2, -1, True):
            with pytest.raises(tq.InputError, match=r"0 \(3 qubits, 2 terms\), 1 \(2 qubits, 2 terms\) or 'sum'"):
                read(source, choice)
        with pytest.raises(tq.InputError, match="nothing of qubit 5"):
            read(source, 0, qubits=[4, 5])


@pytest.mark.parametrize(
    ("name", "device", "sizes"),
    [
        ("exercise4_noisemodel.json", "FakeBrisbane", [(4, 39), (5, 51), (5, 51)]),
        ("ibm_strasbourg_noise_model_2.json", "FakeStrasbourg", [(74, 789), (90, 999), (90, 990)]),
    ],
)
def test_public_models_lie_on_their_devices_edges(name, device, sizes):
    path = public_file("noise", name)
    backend = getattr(pytest.importorskip("qiskit_ibm_runtime.fake_provider"), device)()
    edges = set(map(frozenset, backend.configuration().coupling_map))
    for layer, size in enumerate(sizes):
        with warnings.catch_warnings(action="error"):
            noise = tq.read_noise(path, layer)
        assert (len(noise.qubits), len(noise.rates)) == size
        assert set(map(frozenset, noise.graph().edges)) == {e for e in edges if e <= set(noise.qubits)}


def test_a_ninety_qubit_layer_drives_a_run_on_its_own_couplings():
    noise = tq.read_noise(public_file("noise", "ibm_strasbourg_noise_model_2.json"), 1, qubits="compact")
    problem = tq.maxcut(noise.graph())
    assert (problem.qubits, len(problem.edges)) == (90, 81)
    protocol = tq.FQA(layers=3)
    noisy = tq.simulate(problem, protocol, noise=noise, method=tq.MPO(max_bond=16), observables=["X0"])
    ideal = tq.simulate(problem, protocol, method=tq.MPS(max_bond=16))
    assert ideal.energy[-1] < noisy.energy[-1] < noisy.energy[0] == pytest.approx(-40.5)
    # In layer 1, <X0> decays by the rates that flip it, and turns by dt for each edge at qubit 0.
    flipping = sum(rate for label, rate in noise.rates.items() if {"Y0", "Z0"} & set(label.split()))
    expected = np.exp(-2 * flipping) * np.cos(protocol.dt) ** noise.graph().degree[0]
    assert noisy.observables["X0"][1] == pytest.approx(expected, abs=1e-6)
