"""`PEPO` through checkpoints, files, commands, sweeps, clusters and `verify`."""

import json
from pathlib import Path

import pytest
import xarray as xr
from click.testing import CliRunner

import tnnafqa as tq
from tnnafqa.cli import main

PROBLEM, NOISE = tq.generate("regular:8,3"), tq.Noise({"X0": 0.1, "Z1 Z2": 0.05})
WIDE = ["heavy-hex:127", "--layers", "8", "--control", "Y*", "--threshold", "-0.02"]

pytestmark = pytest.mark.filterwarnings("ignore::tnnafqa.SimulationWarning")


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(*words):
    outcome = CliRunner().invoke(main, words, catch_exceptions=False)
    assert outcome.exit_code == 0, outcome.stderr
    return outcome


def test_a_checkpoint_extends_and_a_file_repeats():
    options = {"method": tq.PEPO(6), "noise": NOISE, "seed": 1}
    unbroken = tq.simulate(PROBLEM, tq.FQA(layers=6), **options)
    tq.simulate(PROBLEM, tq.FQA(layers=3), checkpoint="c", **options)
    resumed = tq.simulate(PROBLEM, tq.FQA(layers=6), checkpoint="c", **options)
    unbroken.save("run.nc")
    for other in (resumed, tq.load("run.nc"), tq.repeat(tq.load("run.nc"))):
        xr.testing.assert_identical(other.to_xarray(), unbroken.to_xarray())


def test_the_command_picks_it_and_shows_it():
    assert json.loads(command("run", *WIDE, "--json", "--out", "r.nc").stdout)["method"]["name"] == "pepo"
    assert "PEPO(max_bond=16" in command("show", "r.nc").stdout


def test_the_command_takes_its_settings_and_no_others():
    job = ["run", "ring:4", "--layers", "2", "--method", "pepo"]
    method = json.loads(command(*job, "--max-bond", "5", "--loops", "0", "--json").stdout)["method"]
    assert (method["max_bond"], method["loops"]) == (5, 0)
    refused = CliRunner().invoke(main, [*job, "--trajectories", "8"])
    assert (refused.exit_code, "pepo would ignore trajectories" in refused.stderr) == (2, True)


def test_a_study_file_takes_it_and_its_store_is_reused():
    Path("s.toml").write_text('problem = "ring:4"\nlayers = 2\nmethod = "pepo"\nmax_bond = [4, 8]\nloops = 0')
    for _ in range(2):
        outcome = command("sweep", "s.toml", "--workers", "1")
        used = xr.load_dataset("s.nc").method_used.values.ravel()
        assert [text.split(",")[0] for text in used] == ["PEPO(max_bond=4", "PEPO(max_bond=8"]
    assert "0 to run" in outcome.stderr


def test_a_cluster_gives_the_same_bits():
    distributed = pytest.importorskip("distributed")
    job, options = (PROBLEM, tq.FQA(layers=4)), {"method": tq.PEPO(4), "noise": NOISE, "seed": 1}
    with distributed.Client(processes=False, n_workers=1, threads_per_worker=1, dashboard_address=None) as client:
        remote = tq.simulate(*job, client=client, checkpoint="c", **options)
    xr.testing.assert_identical(remote.to_xarray(), tq.simulate(*job, **options).to_xarray())


def test_verify_checks_it_against_trajectories_on_a_wide_graph():
    law = tq.NAFQA(layers=8, controls=["Y3"])
    report = tq.verify(tq.generate("heavy-hex:127"), law, method=tq.Auto(trajectories=16, replicas=4), seed=0)
    assert (report.reference.split(",")[0], report.ok, report.conclusive) == ("pepo(max_bond=16", True, True)
    assert {label.split("(")[0] for label in report.results} == {"pepo", "peps"}


def test_too_few_trajectories_point_to_it():
    method = tq.PEPS(2, trajectories=2, replicas=2)
    assert (
        "PEPO" in tq.simulate(PROBLEM, tq.NAFQA(layers=8, controls=["Y*"]), method=method, seed=0).warnings["sampling"]
    )
