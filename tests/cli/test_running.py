import json
import shlex
import subprocess
import sys

import numpy as np
import pytest
from click.testing import CliRunner
from support import CASES, public_file

import tnnafqa as tq
from tnnafqa.cli import main


def invoke(command):
    return CliRunner().invoke(main, shlex.split(command), catch_exceptions=False)


def data_of(command):
    outcome = invoke(f"{command} --json")
    assert outcome.exit_code == 0, outcome.stderr
    return json.loads(outcome.stdout, parse_constant=pytest.fail)


def test_json_has_every_field_and_nothing_else_is_on_standard_output():
    data = data_of("run path:5 --layers 41 --control Y2 --seed 3")
    np.testing.assert_allclose(data["energy"], CASES["path5-nafqa"]["expected"]["energy"], atol=1e-9)
    assert (data["seed"], data["overshoot_layer"], list(data["warnings"])) == (3, 30, ["overshoot"])
    assert (data["method"], data["ground"]["certified"], list(data["rates"])) == ({"name": "dense"}, True, ["Y2"])
    assert data_of("run path:5 --layers 2 --method mps")["purity"] == [None] * 3


def test_the_summary_and_warnings():
    outcome = invoke("run regular:12,3 --max-bond 4 --samples 50 --observable 'ends: Z0 Z11=2'")
    for words in ("certified", "bond 4 of 4, discarded weight", "best drawn", "ends"):
        assert words in outcome.stdout
    assert "warning (truncation)" in outcome.stderr
    assert "layer" in outcome.stderr


@pytest.mark.parametrize(
    ("options", "protocol", "noise"),
    [
        ("--noise depolarizing:0.01+damping:2e-2", tq.FQA(layers=4), {"X*": 0.01, "Y*": 0.01, "Z*": 0.01, "D*": 0.02}),
        ("--noise dephasing:0.4 --control D0 --uncontrolled keep --threshold -1",
         tq.NAFQA(layers=4, controls=["D0"], threshold=-1, uncontrolled="keep"), {"Z*": 0.1}),
        ("--law lcdfs --limit 0.5 --h-n 'Y0 Z1=2' --noise damping:0.1",
         tq.LCDFS(layers=4, limit=0.5, control={"Y0 Z1": 2}), {"D*": 0.1}),
        ("--law second-order --dt 0.2 --gain 2", tq.SecondOrderFQA(0.2, 4, 2), {}),
        ("--law per-term --shots 50 --evolution continuous --substeps 2",
         tq.PerTermFQA(layers=4, shots=50, evolution="continuous", substeps=2), {}),
    ],
)  # fmt: skip
def test_options_mean_what_they_do_in_python(options, protocol, noise):
    problem = tq.spin_glass(3, seed=2).replace(driver={"X0": 1, "X1": 1, "X2": 1, "Y1": -0.5}, initial="+r-")
    rates = tq.Noise({f"{label[0]}{q}": rate for label, rate in noise.items() for q in range(3)})
    common = "run spin-glass:3 --instance-seed 2 --normalize --driver 'X*,Y1=-0.5' --initial +r- --layers 4 --seed 1"
    expected = tq.simulate(problem.normalized(), protocol, noise=rates, seed=1)
    np.testing.assert_allclose(data_of(f"{common} {options}")["energy"], expected.energy, atol=1e-13)


def test_a_run_replays_from_its_json_and_its_file(tmp_path):
    data = data_of(f"run path:4 --layers 6 --control Y1 --out {tmp_path}/run.nc")
    (tmp_path / "run.json").write_text(json.dumps(data))
    for name in ("run.json", "run.nc"):
        replayed = data_of(f"run path:4 --replay {tmp_path / name} --method mpo")
        np.testing.assert_allclose(replayed["energy"], data["energy"], atol=1e-7)


def test_ground_bounds_and_verify():
    ground = data_of("ground ring:31")
    assert (ground["cut"], ground["certified"], ground["degeneracy"]) == (30, True, 62)
    assert "certified" in invoke("ground tfim:4").stdout
    assert data_of("bounds path:5 --control Y2")["rate Y2"] == {"value": 2, "exact": True}
    assert invoke("verify path:5 --layers 5").stdout.endswith("The engines agree.\n")


@pytest.mark.parametrize("name", ["mc_016_003_000.txt", "mc_080_003_000.txt"])
def test_public_instances_run_with_a_certified_ratio(name):
    data = data_of(f"run {public_file('instances', name)} --max-bond 8 --layers 15")
    assert data["ground"]["certified"]
    assert data["discarded_weight"][-1] > 0
    assert 0.7 < data["ratio"][-1] < 1


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("run path:5 --control Y9", "0 to 4"), ("run path:5 --dt 0", "dt"), ("run path:5 --dt nan", "nan"),
        ("run path:5 --control Y1 --threshold 0.1", "-0.1"), ("run path:5 --threshold -0.1", "add --control"),
        ("run path:5 --method dense --max-bond 8", "--max-bond"),
        ("run path:5 --method mpo --replicas 2", "--replicas"),
        ("run path:5 --gain much", "much"), ("run path:0", "path:0"), ("run nothing.txt", "nothing.txt"),
        ("run path:5 --noise depolarising:0.1", "did you mean"), ("run path:5 --noise depolarizing:x", "'x'"),
        ("run path:5 --noise-layer 1", "no noise"), ("run path:5 --format rudy", "generator"),
        ("run path:5 --limit 2", "--law lcdfs"), ("run path:5 --replay x.json", "x.json"),
        ("run path:5 --replay x.json --layers 3", "--layers"), ("run path:40 --method dense", "memory"),
        ("run path:5 --out missing/run.nc", "can't write"), ("run path:5 --out a --checkpoint a", "overwrite"),
        ("run path:5 --checkpoint-interval 3", "--checkpoint"), ("run path:5 --driver Z0", "commutes"),
    ],
)  # fmt: skip
def test_bad_input_exits_with_2_and_one_message(command, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = invoke(command)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert message in outcome.stderr
    assert len(outcome.stderr.splitlines()) == 1


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "tnnafqa", "run", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "--control" in done.stdout
    assert "click" in imported
    assert not imported & {"quimb", "numba", "scipy", "xarray", "matplotlib", "qiskit"}


@pytest.mark.slow
def test_compiling_is_announced(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    command = [sys.executable, "-m", "tnnafqa", "run", "path:3", "--noise", "depolarizing:0.1"]
    first, second = (subprocess.run(command, capture_output=True, text=True, check=True).stderr for _ in range(2))
    assert (first.count("Compiling"), second.count("Compiling")) == (1, 0)


def test_the_filling_that_is_shown_is_the_sectors():
    command = "run hubbard:4 --initial 10000100 --layers 1"
    outcome = invoke(command)
    assert "with 1 + 1 particles (certified" in outcome.stdout
    assert "2 + 2" not in outcome.stdout + outcome.stderr
    assert data_of(command)["ground"]["particles"] == [1, 1]
    assert "with 2 + 1 particles (certified" in invoke("ground hubbard:3").stdout
    assert data_of("ground hubbard:3")["particles"] == [2, 1]
    assert "particles" not in data_of("ground path:3")


@pytest.mark.parametrize("output", ["run --out", "run --csv", "run --checkpoint", "verify --out"])
def test_no_output_replaces_the_initial_state(output, tmp_path):
    path = tmp_path / "start.npy"
    np.save(path, np.arange(8.0))
    outcome = invoke(f"{output} {path} path:3 --layers 1 --initial {path}")
    assert (outcome.exit_code, "would overwrite the file of the initial state" in outcome.stderr) == (2, True)
    assert np.load(path).tolist() == list(range(8))
