"""The commands `export` and `learn`, and life without Qiskit."""

import json
import subprocess
import sys

import pytest
from click.testing import CliRunner
from support import ROOT

import tnnafqa as tq
from tnnafqa.cli.hardware import export, learn


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def call(command, line):
    return CliRunner().invoke(command, line.split(), catch_exceptions=False)


def test_export_needs_no_option(paper_run, tmp_path):
    paper_run.save("run.nc")
    assert "run.circuits.json" in call(export, "run.nc").stdout
    saved = json.loads((tmp_path / "run.circuits.json").read_text())
    assert saved["overhead"] == pytest.approx(paper_run.overhead[-1])
    assert [entry["qasm"][0] for entry in saved["circuits"]] == (
        tq.export(paper_run).sample(1000, saved["seed"]).to_qasm()
    )


def test_export_for_another_device_prints_only_json(paper_run, tmp_path):
    paper_run.save("run.nc")
    (tmp_path / "device.csv").write_text("Z8,0.007\n" + "".join(f"X{q},0\n" for q in range(5, 10)))
    device = "--noise device.csv --noise-per layer --noise-qubits 6,8,9,5,7"
    outcome = call(export, f"run.nc {device} --layers 30 --samples 2 --out c.zip --json")
    report = json.loads(outcome.stdout)
    assert report["nu"]["Z1"] == pytest.approx([-0.1] * 30)
    assert report["nu"]["X0"] == pytest.approx([0.01] + [0] * 29)
    assert "mostly noise" in outcome.stderr
    ideal = json.loads(call(export, "run.nc --noise none --samples 2 --json").stdout)
    assert ideal["nu"]["Y2"] == pytest.approx(paper_run.rates["Y2"])


@pytest.mark.parametrize(
    ("options", "message"),
    [("--out c.qasm", "end the name"), ("--out no/c.json", "can't write"), ("--noise-layer 0", "--noise")],
)
def test_export_refuses_before_it_writes(paper_run, tmp_path, options, message):
    paper_run.save("run.nc")
    with pytest.raises(tq.InputError, match=message):
        call(export, f"run.nc {options}")
    assert [path.name for path in tmp_path.iterdir()] == ["run.nc"]


def test_learn_writes_a_file_that_reads_back(tmp_path):
    pytest.importorskip("qiskit_aer")
    (tmp_path / "planted.csv").write_text("label,rate_per_layer\nZ1 X3,0.01\nZ1,0.004\n")
    report = json.loads(call(learn, "aer --noise planted.csv --seed 1 --json").stdout)
    noise = tq.read_noise("aer.learned.json")
    assert (noise.per, noise.rates) == ("layer", report["rates"])
    for label, rate in {"Z1 X3": 0.01, "Z1": 0.004, "X3": 0.0}.items():
        assert abs(noise.rates[label] - rate) < 3 * report["stderr"][label] < 0.002


def test_learn_uses_a_back_ends_own_gate_on_the_chosen_qubits():
    provider = pytest.importorskip("qiskit_ibm_runtime.fake_provider")
    report = json.loads(call(learn, "fake_vigo --qubits 3,4 --gates 4-3 --twirls 4 --seed 1 --json").stdout)
    assert report["settings"]["gates"] == [["cx", 4, 3]]
    assert 1 < report["gate_errors"][0]["error"] / provider.FakeVigoV2().target["cx"][4, 3].error < 1.5


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("vigoo", "did you mean 'vigo'"),
        ("aer", "no noise of its own"),
        ("vigo --gates 0-2", "not an edge"),
        ("vigo --gates 0,1", "not an edge"),
        ("vigo --qubits 0,9", "no qubit 9"),
        ("vigo --qubits 0,4", "no edge"),
        ("vigo --depths a", "whole numbers"),
        ("vigo --out no/noise.json", "can't write"),
        ("guadalupe", "limit of 10.*--qubits"),
    ],
)
def test_learn_refuses_bad_input(line, message):
    pytest.importorskip("qiskit_ibm_runtime")
    with pytest.raises((tq.InputError, tq.LimitError), match=message):
        call(learn, line)


WITHOUT_QISKIT = """
import sys
sys.modules.update(dict.fromkeys(["qiskit", "qiskit_aer", "qiskit_ibm_runtime"]))
import tnnafqa as tq
from tnnafqa.cli.hardware import export, learn

noise = tq.read_noise("map.json")
assert noise.rates == {"X0 Z2": 0.01} and tq.twirl([[1, 0], [0, 1]]).probabilities["I"] == 1
export.main(["run.nc", "--samples", "20"], standalone_mode=False)
for needs_qiskit in (
    noise.to_qiskit,
    tq.export(tq.load("run.nc")).sample(20).to_qiskit,
    lambda: tq.learn_noise([("cx", 0, 1)], [(0, 1)], None),
    lambda: learn.main(["FakeVigoV2"], standalone_mode=False),
):
    try:
        needs_qiskit()
    except tq.InputError as error:
        print(error)
"""


def test_without_qiskit_the_rest_works_and_the_extra_is_named(paper_run, tmp_path):
    paper_run.save("run.nc")
    (tmp_path / "map.json").write_text('{"paulis": [["ZX", [2, 0], 0.01]], "num_qubits": 3}')
    script = f"import sys; sys.path.insert(0, {str(ROOT)!r})\n{WITHOUT_QISKIT}"
    finished = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    assert finished.stdout.count("tnnafqa[qiskit]") == 4
    assert "OPENQASM 3.0" in (tmp_path / "run.circuits.json").read_text()
