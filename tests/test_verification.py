import dataclasses
import json

import numpy as np
import pytest
from click.testing import CliRunner

import tnnafqa as tq
from tnnafqa.cli import main
from tnnafqa.engines.chain import mixed_gates
from tnnafqa.engines.ensemble import trajectories
from tnnafqa.running.comparison import truncation_allowances

PATH, PROTOCOL = tq.generate("path:5"), tq.NAFQA(layers=20, controls=["Y2"])


def test_small_jobs_are_checked_against_dense():
    report = tq.verify(PATH, PROTOCOL, seed=0, observables=["Z0 Z4"])
    assert (report.reference, report.ok, report.conclusive) == ("dense", True, True)
    assert {row.method for row in report.rows} == {"mpo(max_bond=64)", "mps(max_bond=64)"}
    assert {row.quantity for row in report.rows} == {"energy", "success", "<Z0 Z4>"}


def test_large_jobs_are_checked_against_the_mpo_at_two_bonds():
    report = tq.verify(tq.generate("path:16"), PROTOCOL, method=tq.Auto(max_bond=16, trajectories=32), seed=0)
    assert (report.reference, report.ok, report.conclusive) == ("mpo(max_bond=16)", True, True)
    assert "mpo(max_bond=8)" in report.results


def test_a_check_that_could_hide_anything_says_so():
    report = tq.verify(tq.generate("path:40"), tq.NAFQA(layers=15, controls=["Y*"]), method=tq.MPO(16))
    assert (report.ok, report.conclusive) == (True, False)
    assert "signs would swamp" in str(report)


def test_a_fault_in_the_trajectories_is_caught(monkeypatch):
    monkeypatch.setitem(trajectories._JUMP_MATRICES, "Y", np.diag([1, -1 + 0j]))
    assert not tq.verify(PATH, PROTOCOL, seed=0)
    assert not tq.verify(tq.generate("path:16"), PROTOCOL, method=tq.Auto(max_bond=32, trajectories=32), seed=0)
    outcome = CliRunner().invoke(main, ["verify", "path:5", "--control", "Y2", "--seed", "0", "--json"])
    assert (outcome.exit_code, json.loads(outcome.stdout)["ok"]) == (1, False)


def test_a_one_percent_fault_in_the_mpos_rates_is_caught(monkeypatch):
    right = mixed_gates._ChannelLayout.one_site
    monkeypatch.setattr(mixed_gates._ChannelLayout, "one_site", lambda self, amounts: right(self, 1.01 * amounts))
    report = tq.verify(PATH, PROTOCOL, seed=0)
    assert {row.method for row in report.rows if row.verdict == "DISAGREES"} == {"mpo(max_bond=64)"}


@pytest.mark.filterwarnings("ignore::tnnafqa.SimulationWarning")
def test_a_quantity_that_the_coarser_run_lacks_keeps_its_estimate():
    def without_success(method):
        coarse = tq.simulate(PATH, PROTOCOL, method=method)
        return dataclasses.replace(coarse, success=np.full_like(coarse.success, np.nan))

    result = tq.simulate(PATH, PROTOCOL, method=tq.PEPO(4))
    measured, estimated = truncation_allowances(result, without_success), truncation_allowances(result, None)
    assert measured["success"] == estimated["success"]
    assert measured["energy"] != estimated["energy"]


def test_what_cannot_be_verified():
    with pytest.raises(tq.InputError, match="shot"):
        tq.verify(PATH, tq.FQA(shots=10))
    with pytest.raises(tq.InputError, match="two different"):
        tq.verify(PATH, tq.FQA(), method=[tq.Dense()])


def test_an_engine_is_no_check_on_itself():
    assert not tq.verify(PATH, tq.FQA(layers=5), method=[tq.Dense(), tq.Statevector()]).conclusive
    report = tq.verify(PATH, tq.FQA(layers=5), method=tq.Statevector())
    assert (report.ok, report.conclusive, list(report.results)) == (True, True, ["statevector", "mps(max_bond=64)"])


@pytest.mark.parametrize(("rates", "conclusive"), [({}, False), ({"X0": 0.0}, False), ({"X0": 0.01}, True)])
def test_dense_is_a_state_vector_unless_some_rate_is_not_zero(rates, conclusive):
    report = tq.verify(PATH, tq.FQA(layers=2), noise=tq.Noise(rates), method=[tq.Dense(), tq.Statevector()])
    assert (report.ok, report.conclusive) == (True, conclusive)


def test_the_command_saves_plots_and_resumes_with_its_drawn_seed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tnnafqa.cli.running.plot", lambda runs, path: (tmp_path / path).write_text(" ".join(runs)))
    command = ["verify", "path:3", "--layers", "3", "--control", "Y1", "--checkpoint", "v", "--json"]
    first = CliRunner().invoke(main, [*command, "--out", "v.nc", "--plot", "v.svg"])
    assert first.exit_code == 0, first.stderr
    written = {path.name for path in tmp_path.iterdir()}
    assert written == {"v.nc", "v.svg", "v.dense", "v.mpo-max_bond-64", "v.mps-max_bond-64"}
    assert (tmp_path / "v.svg").read_text() == "dense mpo(max_bond=64) mps(max_bond=64)"
    exact = tq.simulate(tq.generate("path:3"), tq.NAFQA(layers=3, controls=["Y1"]), method=tq.Dense())
    np.testing.assert_array_equal(tq.load("v.nc").energy, exact.energy)
    second = CliRunner().invoke(main, command)
    assert (second.stdout, second.stderr.count("Resuming")) == (first.stdout, 3)
    assert CliRunner().invoke(main, [*command, "--out", "v"]).exit_code == 2


FAR = tq.NAFQA(layers=50, controls=["Y2"], threshold=-1)


@pytest.mark.parametrize("method", [tq.MPO(), tq.Statevector()], ids=["mpo", "statevector"])
def test_engines_that_part_after_a_large_overshoot_are_inconclusive(method):
    report = tq.verify(PATH, FAR, method=[tq.Dense(), method], seed=0)
    assert any(row.deviation > row.sampling + row.truncation for row in report.rows)
    assert (report.ok, report.conclusive) == (True, False)
    assert "overshoot so far from layer" in str(report)


def test_a_fault_before_a_large_overshoot_is_still_caught(monkeypatch):
    right = mixed_gates._ChannelLayout.one_site
    monkeypatch.setattr(mixed_gates._ChannelLayout, "one_site", lambda self, amounts: right(self, 1.01 * amounts))
    assert not tq.verify(PATH, FAR, method=[tq.Dense(), tq.MPO()])


def test_replicas_that_agree_by_chance_are_inconclusive():
    methods = [tq.Dense(), tq.Statevector(4, 2)]
    report = tq.verify(PATH, tq.FQA(layers=12), noise=tq.Noise({"D0": 5.0}), method=methods, seed=3)
    assert report.rows[0].sampling == 0
    assert report.rows[0].deviation > 0.01
    assert (report.ok, report.conclusive) == (True, False)


def test_trajectories_that_never_jump_do_not_disagree():
    methods = [tq.Dense(), tq.Statevector(sampler="independent")]
    assert tq.verify(PATH, tq.FQA(layers=12), noise=tq.Noise({"Z3": 1e-5}), method=methods, seed=0).ok


def test_a_fault_is_caught_where_every_history_is_stored_and_the_error_is_truly_0(monkeypatch):
    monkeypatch.setitem(trajectories._JUMP_MATRICES, "Y", np.diag([1, -1 + 0j]))
    report = tq.verify(PATH, tq.NAFQA(layers=5, controls=["Y2"]), method=[tq.Dense(), tq.Statevector()], seed=0)
    assert (report.rows[0].sampling, report.ok) == (0, False)
