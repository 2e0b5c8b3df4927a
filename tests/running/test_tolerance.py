"""`Auto(tolerance=…)`: the search, its limits, its record, and its checkpoint."""

import json
import time

import numpy as np
import pytest
from click.testing import CliRunner
from support import assert_same_bits

import tnnafqa as tq
from tnnafqa.cli import main
from tnnafqa.engines.graph import cycles
from tnnafqa.running import supervision

LADDER, FQA = tq.generate("ladder:6"), tq.FQA(layers=30)
FROM_TWO = tq.Auto(max_bond=2, tolerance=1e-4)
ONE_CONTROL = tq.NAFQA(layers=20, controls=["Y3"])


def settings(result):
    return [attempt.method for attempt in result.attempts]


def assert_met(result, tolerance):
    exact = tq.simulate(result.problem, result.protocol, noise=result.noise, method=tq.Dense())
    assert "tolerance" not in result.warnings
    assert (result.ratio_error + 2 * result.ratio_stderr).max() == result.attempts[-1].error <= tolerance
    assert abs(result.ratio - exact.ratio).max() <= tolerance
    assert result.method == result.attempts[-1].method


def test_a_small_job_goes_straight_to_the_exact_method():
    result = tq.simulate(tq.generate("path:6"), ONE_CONTROL, method=tq.Auto(tolerance=1e-9))
    assert (settings(result), result.attempts[0].error, result.tolerance) == ([tq.Dense()], 0, 1e-9)


def test_the_bond_rises_until_the_tolerance_is_met():
    result = tq.simulate(LADDER, FQA, method=FROM_TWO)
    assert_met(result, 1e-4)
    assert result.attempts[0].method.max_bond == 2 < result.method.max_bond
    assert all(attempt.error > 1e-4 and attempt.seconds > 0 for attempt in result.attempts[:-1])
    assert result.attempts[-1].ratio == result.ratio[-1]


def test_the_cutoff_falls_where_the_bond_is_not_reached():
    result = tq.simulate(tq.generate("path:12"), FQA, method=tq.Auto(64, 1e-5, tolerance=1e-6))
    assert_met(result, 1e-6)
    assert (result.method.max_bond, result.method.cutoff < 1e-5) == (64, True)


def test_the_loops_rise_where_they_limit():
    result = tq.simulate(tq.generate("regular:14,3"), tq.FQA(0.05, 20), method=tq.Auto(loops=0, tolerance=2e-3))
    assert_met(result, 2e-3)
    assert result.attempts[0].sources["loops"] > 2e-3
    assert result.method.loops > 0


def test_the_ensemble_grows_where_sampling_limits_and_is_seeded():
    job, noise = (tq.generate("complete:6"), tq.FQA(0.04, 15)), tq.Noise.depolarizing(6, 0.03)
    asked = tq.Auto(trajectories=16, tolerance=4e-4)
    result, again = (tq.simulate(*job, noise=noise, method=asked, seed=3, workers=count) for count in (1, 2))
    assert_met(result, 4e-4)
    assert result.method.trajectories > 16
    assert settings(result) == settings(again)
    assert_same_bits(result, again)


def test_one_replica_has_no_error_bar_and_gets_company():
    result = tq.simulate(tq.generate("path:6"), ONE_CONTROL, method=tq.Auto(replicas=1, tolerance=5e-3), seed=0)
    assert result.attempts[0].error == np.inf
    assert_met(result, 5e-3)


def test_a_cheaper_method_takes_over():
    """No bond short of the whole state would reach this, and the vector is cheaper than that."""
    result = tq.simulate(tq.generate("ladder:11"), tq.FQA(layers=30), method=tq.Auto(tolerance=1e-11))
    assert result.method == tq.Dense()
    assert "tolerance" not in result.warnings


def test_a_loose_tolerance_that_is_met_raises_no_warning():
    result = tq.simulate(LADDER, FQA, method=tq.Auto(max_bond=4, tolerance=0.2))
    assert (len(result.attempts), result.warnings) == (1, {})
    assert "truncation" in tq.simulate(LADDER, FQA, method=result.method).warnings


def test_shots_are_one_realisation_on_an_exact_method():
    result = tq.simulate(LADDER, tq.FQA(layers=10, shots=1000), method=tq.Auto(tolerance=1e-3), seed=1)
    assert (settings(result), "tolerance" in result.warnings) == ([tq.Dense()], False)


def test_at_the_limit_of_memory_the_best_run_comes_back():
    asked = tq.Auto(max_bond=2, kernel="compiled", tolerance=1e-9)
    with pytest.warns(tq.SimulationWarning, match="tolerance: 1e-09 was not reached.*memory.*truncation"):
        result = tq.simulate(tq.generate("spin-glass:16"), tq.FQA(0.04, 6), method=asked, memory_limit="500kB")
    assert (result.ratio_error.max(), result.layers) == (min(each.error for each in result.attempts), 6)
    assert "NOT reached" in str(result)


def test_at_the_limit_of_time_the_first_run_still_comes_back():
    result = tq.simulate(tq.generate("ladder:30"), FQA, method=tq.Auto(tolerance=1e-9, time_limit=1e-3))
    assert "time_limit" in result.warnings["tolerance"]
    assert (len(result.attempts), result.layers) == (1, 30)


def test_a_run_that_passes_the_limit_is_cut_off_and_can_be_taken_up(tmp_path, monkeypatch):
    layers = []
    with monkeypatch.context() as patch:
        clock = type("Clock", (), {"monotonic": lambda: time.monotonic() + 1e6 * (len(layers) >= 35)})
        patch.setattr(supervision, "time", clock)
        options = {"method": FROM_TWO, "seed": 0, "checkpoint": tmp_path / "c"}
        cut = tq.simulate(LADDER, FQA, progress=lambda done, _: layers.append(done), **options)
        assert (layers[-1], len(cut.attempts), cut.layers) == (5, 1, 30)
        assert "ran out during" in cut.warnings["tolerance"]
        # Only the unfinished run is in the file now, so the best one is made again.
        assert_same_bits(tq.simulate(LADDER, FQA, **options), cut)
    assert_met(tq.simulate(LADDER, FQA, **options), 1e-4)


def test_a_tolerance_below_rounding_ends():
    result = tq.simulate(tq.generate("path:45"), tq.FQA(layers=6), method=tq.Auto(tolerance=1e-30, time_limit=20))
    assert result.attempts[-1].error <= 1e-30 or "tolerance" in result.warnings
    assert len(result.attempts) < 30


@pytest.mark.parametrize("stop", [3, 30, 31, 47])
def test_an_interrupted_search_resumes_to_the_same_result(stop, tmp_path):
    whole, layers = tq.simulate(LADDER, FQA, method=FROM_TWO, seed=5, samples=4), []

    def progress(done, _):
        layers.append(done)
        if len(layers) == stop:
            raise KeyboardInterrupt

    options = {"method": FROM_TWO, "samples": 4, "checkpoint": tmp_path / "c", "checkpoint_interval": 0}
    with pytest.raises(KeyboardInterrupt):
        tq.simulate(LADDER, FQA, seed=5, progress=progress, **options)
    resumed = tq.simulate(LADDER, FQA, progress=progress, **options)
    assert len(layers) == 30 * len(whole.attempts)
    assert settings(resumed) == settings(whole)
    assert_same_bits(resumed, whole)
    assert [path.name for path in tmp_path.iterdir()] == ["c"]


def test_a_checkpoint_goes_on_to_more_digits_and_more_layers_but_not_to_another_job(tmp_path):
    path = tmp_path / "c"
    first = tq.simulate(LADDER, FQA, method=tq.Auto(2, tolerance=1e-2), checkpoint=path)
    finer = tq.simulate(LADDER, tq.FQA(layers=35), method=tq.Auto(2, tolerance=1e-5, time_limit=99), checkpoint=path)
    assert settings(finer)[: len(first.attempts)] == settings(first)
    assert_met(finer, 1e-5)
    for problem, method in ((tq.generate("ring:12"), FROM_TWO), (LADDER, tq.MPS(3))):
        with pytest.raises(tq.InputError, match="another job"):
            tq.simulate(problem, tq.FQA(layers=35), method=method, checkpoint=path)


def test_the_record_is_saved_repeated_and_drawn(tmp_path):
    result = tq.simulate(LADDER, FQA, method=FROM_TWO)
    result.save(tmp_path / "run.nc")
    loaded = tq.load(tmp_path / "run.nc")
    assert (loaded.attempts, loaded.tolerance, str(loaded)) == (result.attempts, 1e-4, str(result))
    again = tq.repeat(loaded)
    assert_same_bits(again, result)
    assert again.attempts == result.attempts
    of_error = loaded.plot_convergence(tmp_path / "steps.png").axes[1]
    assert list(of_error.lines[1].get_xdata()) == [attempt.error for attempt in result.attempts]
    assert (tmp_path / "steps.png").stat().st_size > 0
    with pytest.raises(tq.InputError, match="tolerance"):
        tq.simulate(LADDER, FQA).plot_convergence()


def test_a_sweep_searches_at_each_point_and_keeps_the_record(tmp_path, ran):
    for _ in range(2):
        data = tq.sweep("ladder:{n}", FQA, sizes=[3, 6], methods=FROM_TWO, store=tmp_path)
    assert len(ran) == 2
    assert 0 < data.ratio_error.max() <= 1e-4
    assert len(tq.load(tmp_path / data.file.values.flat[-1]).attempts) > 1


def test_verify_checks_the_run_at_which_the_search_ends():
    report = tq.verify(LADDER, FQA, method=FROM_TWO)
    assert (report.ok, report.conclusive, report.reference) == (True, True, "dense")
    assert [result.tolerance for result in report.results.values()].count(1e-4) == 1


def test_the_command_line_and_study_files(tmp_path, monkeypatch, ran):
    monkeypatch.chdir(tmp_path)
    command = "run ladder:6 --layers 30 --max-bond 2 --tolerance 1e-4 --time-limit 60 --out a.nc --json -q"
    outcome = CliRunner().invoke(main, [*command.split(), "--plot-convergence", "a.png"], catch_exceptions=False)
    data = json.loads(outcome.stdout)
    assert data["attempts"][-1]["error"] <= data["tolerance"] == 1e-4
    assert CliRunner().invoke(main, ["plot", "a.nc", "--convergence", "--out", "b.png"]).exit_code == 0
    assert (tmp_path / "a.png").read_bytes() == (tmp_path / "b.png").read_bytes()
    (tmp_path / "s.toml").write_text('problem = "ladder:6"\n[protocol]\nlayers = 5\n[method]\ntolerance = 1e-3\n')
    assert CliRunner().invoke(main, ["sweep", "s.toml"], catch_exceptions=False).exit_code == 0
    assert ran[0].method == tq.Auto(tolerance=1e-3)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--tolerance 0", "tolerance"), ("--tolerance nan", "tolerance"), ("--time-limit 5", "give a tolerance"),
        ("--tolerance 1e-3 --time-limit -1", "time_limit"), ("--tolerance 1e-3 --method mps", "choose auto"),
        ("--plot-convergence a.png", "--tolerance"),
    ],
)  # fmt: skip
def test_bad_options_name_their_cause(arguments, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = CliRunner().invoke(main, ["run", "path:4", *arguments.split()])
    assert (outcome.exit_code != 0, cause in outcome.output) == (True, True)


def test_a_problem_without_a_ratio_is_refused():
    with pytest.raises(tq.InputError, match="ground energy is 0"):
        tq.simulate(tq.hamiltonian({"I": 1, "Z0 Z1": 1}), FQA, method=tq.Auto(tolerance=1e-3))


def test_the_released_text_of_auto_stays():
    assert repr(tq.Auto(8)).endswith("sampler=None, kernel=None)")
    assert repr(tq.Auto(tolerance=0.1)).endswith("kernel=None, tolerance=0.1)")


def test_a_step_whose_clusters_cannot_be_listed_ends_the_search_with_its_best_run(monkeypatch):
    """A large grid does this after a minute. Here the allowance for the listing is small instead."""
    monkeypatch.setattr(cycles, "allowance_for", lambda layout: cycles.Allowance(3000))
    asked = tq.Auto(max_bond=2, loops=4, tolerance=1e-9)
    result = tq.simulate(tq.generate("grid:5x7"), tq.FQA(0.1, 8), method=asked)
    assert "too many clusters" in result.warnings["tolerance"]
    assert result.layers == 8
