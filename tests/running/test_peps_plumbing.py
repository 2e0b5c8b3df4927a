"""`PEPS` through checkpoints, files, commands, sweeps, clusters and `verify`."""

import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from click.testing import CliRunner

import tnnafqa as tq
from tnnafqa.cli import main
from tnnafqa.problems import ordering

PROBLEM, FQA = tq.generate("regular:8,3"), tq.FQA(layers=4)

pytestmark = pytest.mark.filterwarnings("ignore::tnnafqa.SimulationWarning")


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_checkpoint_extends_and_a_file_repeats_with_the_settled_loops():
    options = {"method": tq.PEPS(4, trajectories=3, replicas=2), "noise": tq.Noise({"X0": 0.3}), "seed": 1}
    unbroken = tq.simulate(PROBLEM, FQA, **options)
    tq.simulate(PROBLEM, tq.FQA(layers=2), checkpoint="c", **options)
    resumed = tq.simulate(PROBLEM, FQA, checkpoint="c", **options)
    unbroken.save("run.nc")
    assert unbroken.method.loops in range(9)
    for other in (resumed, tq.load("run.nc"), tq.repeat(tq.load("run.nc"))):
        xr.testing.assert_identical(other.to_xarray(), unbroken.to_xarray())


def test_a_named_peps_orders_no_qubits(monkeypatch):
    monkeypatch.delattr(ordering, "_links")
    result = tq.simulate(tq.generate("regular:30,3", seed=7), FQA, method=tq.PEPS(2), checkpoint="c")
    assert "PEPS(max_bond=2" in str(result)


@pytest.mark.parametrize("text", ["0", "auto"])
def test_the_command_takes_loops(text):
    outcome = CliRunner().invoke(
        main, ["run", "ring:4", "--layers", "2", "--method", "peps", "--loops", text, "--json"]
    )
    data = json.loads(outcome.stdout)
    assert (data["method"]["loops"] == 0, len(data["ratio_error"])) == (text == "0", 3)
    refused = CliRunner().invoke(main, ["run", "ring:4", "--loops", "many"])
    assert (refused.exit_code, "loops must be" in refused.stderr) == (2, True)


def test_a_study_file_takes_loops_and_its_store_is_reused():
    Path("s.toml").write_text('problem = "ring:4"\nlayers = 2\nmethod = "peps"\nloops = [0, "auto"]')
    for _ in range(2):
        outcome = CliRunner().invoke(main, ["sweep", "s.toml", "--workers", "1"], catch_exceptions=False)
        used = xr.load_dataset("s.nc").method_used.values.ravel()
        assert ("loops=0" in used[0], "loops=4" in used[1]) == (True, True)
    assert "0 to run" in outcome.stderr


def test_a_cluster_gives_the_same_bits():
    distributed = pytest.importorskip("distributed")
    options = {"method": tq.PEPS(2, trajectories=2, replicas=2), "noise": tq.Noise({"X0": 0.3}), "seed": 1}
    with distributed.Client(processes=False, n_workers=1, threads_per_worker=1, dashboard_address=None) as client:
        remote = tq.simulate(PROBLEM, FQA, client=client, checkpoint="c", **options)
    xr.testing.assert_identical(remote.to_xarray(), tq.simulate(PROBLEM, FQA, **options).to_xarray())


def test_the_kept_states_are_in_qubit_order():
    result = tq.simulate(PROBLEM, FQA, method=tq.PEPS(loops=8), observables=["X0"], keep_states=True)
    ((weight, state),) = result.states()
    halves = np.reshape(state.to_dense(), (2, -1))
    spin = 2 * np.vdot(*halves).real / np.vdot(halves, halves).real
    assert (weight, spin) == pytest.approx((1, result.observables["X0"][-1]))
    assert result.chain_states()[1] == tuple(range(8))


def test_verify_checks_the_chains_against_it_on_a_wide_graph():
    report = tq.verify(tq.generate("heavy-hex:127"), FQA, method=tq.MPS(4))
    assert report.reference.startswith("peps(max_bond=8")
    assert report.ok


def test_verify_checks_it_against_the_chains_on_a_large_graph():
    report = tq.verify(tq.generate("ring:30"), FQA, method=tq.PEPS())
    assert (report.ok, report.conclusive) == (True, True)
    assert {label.split("(")[0] for label in report.results} == {"mpo", "mps", "peps"}
