"""What the package does for a method that settles its settings and estimates its own errors."""

import importlib
import json
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from click.testing import CliRunner

import tnnafqa as tq
from tnnafqa.cli import main
from tnnafqa.control.controller import Controller
from tnnafqa.engines.registry import METHODS, label_of_method
from tnnafqa.results.job import Job
from tnnafqa.running.checks import choose_checks
from tnnafqa.running.choice import choose
from tnnafqa.running.parcel import Reply
from tnnafqa.running.preparation import workload_of
from tnnafqa.running.simulation import run

PATH, FQA, NAFQA = tq.generate("path:5"), tq.FQA(layers=4), tq.NAFQA(layers=40, controls=["Y2"])  # E_min is −4.
MPO, MPS = "mpo(max_bond=64)", "mps(max_bond=64)"

pytestmark = pytest.mark.filterwarnings("ignore::tnnafqa.SimulationWarning")


@pytest.fixture(autouse=True)
def looped(tmp_path, monkeypatch):
    """The stand-in's module. It is the only family beside those of the dense states and the chains."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(Path(__file__).parent)
    kinds = {name: kind for name, kind in METHODS.kinds.items() if kind.family in ("none", "dense", "chain")}
    monkeypatch.setattr(METHODS, "kinds", kinds)
    yield importlib.import_module("looped_method")
    del sys.modules["looped_method"]


def workload(description, protocol):
    job = Job(tq.generate(description), protocol)
    return workload_of(job, Controller(job.problem, protocol, None))


def checks(description, method, protocol=FQA, **options):
    methods, notes = choose_checks(method, workload(description, protocol), **options)
    return [label_of_method(each) for each in methods], " ".join(notes)


def test_the_settled_method_is_recorded_and_resumed(looped):
    first = tq.simulate(PATH, FQA, method=looped.Looped(), checkpoint="c")
    longer = tq.simulate(PATH, tq.FQA(layers=6), method=looped.Looped(), checkpoint="c")
    assert (first.method.reach, longer.method.reach, longer.layers) == (4, 4, 6)
    longer.save("run.nc")
    assert tq.repeat(tq.load("run.nc")).method == looped.Looped(reach=4)


def test_a_sweeps_worker_sends_the_settled_method_back(looped):
    job = Job(PATH, FQA, method=looped.Looped(), seed=0)
    assert Reply.of(run(job), job).result(job).method.reach == 4


@pytest.mark.parametrize(("text", "reach"), [("auto", 4), ("7", 7)])
def test_a_methods_setting_is_read_from_text(text, reach):
    outcome = CliRunner().invoke(
        main, ["run", "path:5", "--layers", "4", "--reach", text, "--method", "looped", "--json"]
    )
    assert json.loads(outcome.stdout)["method"]["reach"] == reach


def test_auto_passes_over_a_method_that_cannot_be_settled(looped):
    assert choose(tq.Auto(), workload("regular:60,3", FQA), 1, None).method == looped.Looped(reach=4)
    dense = workload("complete:36", FQA)
    assert choose(tq.Auto(), dense, 1, None).method == tq.MPS()
    with pytest.raises(tq.LimitError, match="too dense"):
        choose(tq.Auto(reach=2), dense, 1, None)
    with pytest.raises(tq.LimitError, match="memory"):
        choose(tq.Auto(), dense, 1, 1e3)


def test_a_stores_figures_add_up_by_the_size_of_the_weights(looped):
    result = tq.simulate(PATH, NAFQA, method=looped.Looped(replicas=1), seed=0, samples=7)
    assert result.diagnostics["unit"][0] == 1
    assert result.diagnostics["unit"][-1] > 1.2
    assert looped.WALKS == [3, 3, 1]


def test_the_errors_are_summed(looped):
    looped.ERRORS += [("truncation", 0.004, 0, "a"), ("loops", 0.006, 0, "b")]
    result = tq.simulate(PATH, FQA, method=looped.Looped())
    np.testing.assert_allclose(result.energy_error, np.linspace(0, 0.01, 5))
    np.testing.assert_allclose(result.ratio_error, np.linspace(0, 0.0025, 5))
    assert result.warnings == {}
    assert "about 0.01 in the energy and 0.0025 in the ratio" in str(result)


@pytest.mark.parametrize(
    ("errors", "expected"),
    [
        ([("truncation", 0.007, 0, "a"), ("loops", 0.006, 0, "b")], {"truncation": "a", "loops": "b"}),
        ([("truncation", 0.02, 0, "a"), ("loops", 0.05, 0, "b")], {"loops": "b"}),
        ([("truncation", 0.1, 0, "a"), ("loops", 0.02, 0, "b"), ("loops", 0.04, 0, "c")],
         {"truncation": "a", "loops": "c"}),
        ([("truncation", 0.001, 0, "a"), ("loops", np.nan, 0, "b")], {"loops": "b"}),
        ([("truncation", 0, 0.5, "a")], {}),
    ],
)  # fmt: skip
def test_each_code_with_a_third_of_the_error_warns(looped, errors, expected):
    looped.ERRORS += errors
    warned = tq.simulate(PATH, FQA, method=looped.Looped()).warnings
    assert {code: message.split(",")[0] for code, message in warned.items()} == expected
    assert all(f"Mend what {cause}" in warned[code] for code, cause in expected.items())


def test_a_warning_gives_the_size_and_names_what_was_asked_for(looped):
    looped.ERRORS += [("loops", 0.08, 0.001, "a"), ("truncation", 0, 0.03, "b")]
    warned = tq.simulate(PATH, FQA, method=looped.Looped(), observables=["Z0 Z4", "correlations"]).warnings
    assert "r may be off by about 0.02, which" in warned["loops"]
    assert "so <Z0 Z4> and correlations may be off by about 0.03" in warned["truncation"]


@pytest.mark.parametrize("constant", [2, 1.97])
@pytest.mark.parametrize(("error", "warns"), [(1.9e-4, False), (2.1e-4, True)])
def test_a_small_ground_energy_gives_way_to_the_norm(looped, constant, error, warns):
    looped.ERRORS.append(("loops", error, 0, "a"))
    problem = tq.hamiltonian({"I": constant, "Z0 Z1": 2})
    assert ("loops" in tq.simulate(problem, FQA, method=looped.Looped()).warnings) == warns


def test_an_overshoot_must_pass_the_methods_own_error(looped):
    options = {"method": looped.Looped(), "seed": 0, "stop_at_overshoot": True}
    assert tq.simulate(PATH, NAFQA, **options).overshoot_layer is not None
    looped.ERRORS.append(("loops", 4.0, 1.0, "a"))
    assert tq.simulate(PATH, NAFQA, **options).overshoot_layer is None


def test_verify_allows_for_the_methods_own_error(looped):
    looped.ERRORS.append(("loops", 0.01, 0.002, "a"))
    report = tq.verify(PATH, FQA, method=looped.Looped(), observables=["Z0"])
    allowed = {row.quantity: row.truncation for row in report.rows}
    assert allowed == pytest.approx({"energy": 0.03, "success": 0.006, "<Z0>": 0.006}, abs=1e-6)
    assert {row.method for row in report.rows} == {"looped(max_bond=8, reach=4)"}
    looped.ERRORS.append(("loops", np.nan, np.nan, "b"))
    assert not tq.verify(PATH, FQA, method=looped.Looped()).conclusive


def test_a_third_family_stays_out_where_it_is_not_needed():
    assert checks("regular:16,3", tq.Auto()) == (["dense", MPO, MPS], "")
    assert checks("path:100", tq.Auto()) == ([MPO, MPS], "")
    assert checks("regular:18,3", tq.Statevector())[0] == ["statevector", MPS]
    assert checks("path:17", tq.Statevector(), tq.NAFQA(layers=4, controls=["Y2"])) == ([MPO, "statevector"], "")
    assert checks("path:5", tq.Auto(reach=2))[0] == ["dense", MPO, MPS, "looped(max_bond=8, reach=2)"]


@pytest.mark.parametrize("method", [tq.Auto(), tq.MPS()])
def test_a_third_family_is_the_reference_on_a_wide_graph(method):
    assert checks("regular:60,3", method) == (["looped(max_bond=8, reach=4)", MPO, MPS], "")


def test_a_bond_that_carries_over_is_lowered_to_fit_the_time():
    labels, _ = checks("regular:60,3", tq.Auto(max_bond=64))
    assert labels == ["looped(max_bond=8, reach=4)", MPO, MPS]


def test_a_third_family_is_checked_by_the_chains_that_are_quick_enough(looped):
    assert checks("path:100", looped.Looped()) == ([MPO, "looped(max_bond=8, reach=4)", MPS], "")
    labels, notes = checks("regular:2000,3", looped.Looped(), tq.FQA(layers=99))
    assert labels == ["looped(max_bond=8, reach=99)", "looped(max_bond=4, reach=99)"]
    assert checks("regular:100,3", looped.Looped(), tq.FQA())[0][1:] == ["mpo(max_bond=32)", "mps(max_bond=32)"]
    assert notes.count("too long") == 2


@pytest.mark.parametrize(
    ("description", "protocol", "limit", "note"),
    [
        ("complete:36", FQA, None, "too dense"), ("regular:40,3", tq.FQA(layers=101), None, "loops are too long"),
        ("regular:40,3", FQA, 1e6, "memory"),
    ],
)  # fmt: skip
def test_a_check_that_cannot_run_is_left_out_with_a_note(description, protocol, limit, note):
    labels, notes = checks(description, tq.Auto(), protocol, limit=limit)
    assert labels == [MPO, MPS]
    assert note in notes


def test_a_new_reference_takes_the_seed_of_the_other_checkpoints(looped):
    before = tq.verify(PATH, FQA, method=[tq.MPO(), tq.MPS()], checkpoint="v")
    after = tq.verify(PATH, FQA, method=[looped.Looped(), tq.MPO(), tq.MPS()], checkpoint="v")
    xr.testing.assert_identical(after.results[MPS].to_xarray(), before.results[MPS].to_xarray())
