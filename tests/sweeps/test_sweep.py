"""Sweeps from Python."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import tnnafqa as tq

SHORT = tq.FQA(layers=4)
SAMPLED = {"noise": "depolarizing:0.1", "methods": tq.Statevector(trajectories=4, replicas=2)}


def test_points_are_ordinary_runs_and_means_are_over_instances(ran):
    def nafqa(problem):
        return tq.NAFQA(layers=6, controls=[f"Y{problem.qubits // 2}"])

    def device(problem):
        return tq.Noise.depolarizing(problem.qubits, 0.01)

    data = tq.sweep(tq.spin_glass, [SHORT, nafqa], sizes=[3, 4], instances=[5, 2, 9], noise=device, observables=["X0"])
    assert dict(data.ratio.sizes) == {"size": 2, "protocol": 2, "instance": 3, "layer": 7}
    problems = [tq.spin_glass(4, seed) for seed in (5, 2, 9)]
    runs = [tq.simulate(p, nafqa(p), noise=device(p), observables=["X0"]) for p in problems]
    part, ratios = data.sel(size=4, protocol="nafqa"), np.array([run.ratio for run in runs])
    np.testing.assert_array_equal(part.ratio, ratios)
    np.testing.assert_array_equal(part.beta.sel(instance=2)[1:], runs[1].beta)
    np.testing.assert_array_equal(part.rate.sel(instance=2)[1:], runs[1].rates["Y2"])
    np.testing.assert_array_equal(part.observables.sel(instance=9, observable="X0"), runs[2].observables["X0"])
    np.testing.assert_allclose(part.ratio_mean, ratios.mean(axis=0), atol=1e-15)
    np.testing.assert_allclose(part.ratio_mean_stderr, ratios.std(axis=0, ddof=1) / 3**0.5, atol=1e-15)
    assert np.isnan(data.ratio_mean.sel(size=3, protocol="FQA")).values.tolist() == [False] * 5 + [True] * 2
    assert data.protocol_layers.values.tolist() == [4, 6]


def test_a_rerun_does_only_what_is_missing_and_changes_no_other_point(ran):
    first = tq.sweep("spin-glass:{n}", SHORT, sizes=[3], instances=2, store="store", **SAMPLED)
    more = tq.sweep("spin-glass:{n}", SHORT, sizes=[2, 3], instances=3, store="store", **SAMPLED)
    assert len(ran) == len({job.seed for job in ran}) == 6
    fresh = tq.sweep("spin-glass:{n}", SHORT, sizes=[2, 3], instances=3, out="all.nc", **SAMPLED)
    xr.testing.assert_identical(more, fresh)
    xr.testing.assert_identical(xr.load_dataset("all.nc"), fresh)
    xr.testing.assert_identical(more.ratio.sel(size=[3], instance=[0, 1]), first.ratio)
    point = more.sel(size=2, instance=1)
    result = tq.load(Path("store", point.file.item()))
    assert (result.problem, result.seed) == (tq.spin_glass(2, 1), point.seed)
    np.testing.assert_array_equal(tq.repeat(result).ratio, point.ratio)
    other = tq.sweep("spin-glass:{n}", SHORT, sizes=[3], instances=2, store="store", seed=1, **SAMPLED)
    assert (other.ratio[..., -1] != first.ratio[..., -1]).all()
    with pytest.raises(tq.InputError, match="holds a sweep"):
        tq.load("all.nc")


def test_a_points_name_and_seed_never_change(ran):
    """Otherwise existing stores would be run again, with other numbers."""
    data = tq.sweep("path:3", SHORT, methods=tq.Dense())
    assert (data.file.item(), data.seed.item()) == ("175952c8dc1624c27a34928c40cdce6f.nc", 136847551958572)


def test_a_problem_without_chance_counts_once(ran):
    glasses = [tq.spin_glass(3, seed) for seed in range(2)]
    data = tq.sweep({"path": "path:3", "drawn": "spin-glass:3", "listed": glasses}, SHORT, instances=3)
    assert data["count"].values.tolist() == [1, 3, 2]
    assert data.status.sel(problem="path").values.tolist() == ["done", "absent", "absent"]
    assert np.isnan(data.ratio_mean_stderr.sel(problem="path")).all()
    np.testing.assert_allclose(
        data.ratio_mean.sel(problem="listed"), data.ratio.sel(problem="drawn")[:2].mean("instance")
    )


def test_warnings_and_overshoots_are_kept_and_stopped_runs_are_not_averaged_away(ran):
    protocol = tq.NAFQA(layers=40, controls=["Y*"], threshold=-0.5)
    with pytest.warns(tq.SimulationWarning, match="overshoot at 3 of 3"):
        data = tq.sweep("spin-glass:3", protocol, instances=3, stop_at_overshoot=True)
    runs = [tq.simulate(tq.spin_glass(3, seed), protocol, stop_at_overshoot=True) for seed in range(3)]
    layers = [run.overshoot_layer for run in runs]
    assert data.overshoot_layer.values.tolist() == layers
    assert min(layers) < max(layers)
    assert np.isfinite(data.ratio_mean).sum() == min(layers) + 1
    assert json.loads(data.warning_messages[1].item()) == runs[1].warnings


def test_a_damaged_point_is_reported_and_left_as_it_was(ran):
    names = tq.sweep("spin-glass:3", SHORT, instances=3, store=".").file.values
    Path(names[0]).write_bytes(cut := Path(names[0]).read_bytes()[:5000])
    Path(names[1]).write_bytes(Path(names[2]).read_bytes())
    data = tq.sweep("spin-glass:3", SHORT, instances=3, store=".")
    assert data.status.values.tolist() == ["failed", "failed", "done"]
    assert "truncated" in data.error.values[0]
    assert "another run" in data.error.values[1]
    assert Path(names[0]).read_bytes() == cut


def test_an_error_or_a_crash_costs_one_point():
    crash, error = tq.spin_glass(3, 1), tq.spin_glass(3, 2)

    @dataclass(frozen=True)
    class Fragile(tq.FQA):
        def first(self, system):
            if system.problem == crash:
                os._exit(9)
            return tq.Controls(0 / (system.problem != error))

    with pytest.warns(tq.SimulationWarning, match="2 of 8 points failed"):
        data = tq.sweep("spin-glass:{n}", Fragile(layers=4), sizes=[3, 4], instances=4, workers=2, store="s")
    assert data.status.values.tolist() == [["done", "failed", "failed", "done"], ["done"] * 4]
    assert "died" in data.error.values[0, 1]
    assert "ZeroDivisionError" in data.error.values[0, 2]
    assert np.isnan(data.ratio_mean.sel(size=3)).all()
    np.testing.assert_array_equal(data.ratio.sel(size=3, instance=3), tq.simulate(tq.spin_glass(3, 3), SHORT).ratio)
    assert len(list(Path("s").iterdir())) == 6


OFFSET = 0.0


def test_an_edited_law_is_run_again(ran, monkeypatch):
    def law(factor):
        @dataclass(frozen=True)
        class Scaled(tq.FQA):
            def decide(self, system, reading):
                return tq.Controls(OFFSET - factor * reading["A"])

        return Scaled(layers=2)

    betas = [tq.sweep("path:3", law(factor), store="s").beta.values[0, 2] for factor in (1, 2, 1)]
    assert betas[1] == 2 * betas[0] == 2 * betas[2] != 0
    assert len(ran) == 2
    monkeypatch.setitem(globals(), "OFFSET", 1.0)
    assert tq.sweep("path:3", law(1), store="s").beta.values[0, 2] == 1 + betas[0]


SCRIPT = """
import dataclasses, multiprocessing, tnnafqa as tq

@dataclasses.dataclass(frozen=True)
class Own(tq.FQA):
    shape: object = None

    def decide(self, system, reading):
        return tq.Controls(self.shape(reading["A"]) * FACTOR)

data = tq.sweep("path:3", Own(layers=2, shape=lambda signal: -signal), store="s")
assert multiprocessing.get_start_method(allow_none=True) is None
print(data.beta.values[0, 2], data.file.item())
"""


def test_a_script_needs_no_main_guard_and_a_law_needs_no_source_file():
    def printed(*arguments):
        done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True)
        return done.stdout.split()

    Path("script.py").write_text("FACTOR = 1" + SCRIPT)
    beta, name = printed("script.py")
    assert float(beta) == tq.simulate(tq.generate("path:3"), SHORT).beta[1]
    assert printed("-c", "FACTOR = 1" + SCRIPT) == [beta, name]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"problems": "path:{n}"}, "give sizes"),
        ({"sizes": [3, 4]}, "write {n}"),
        ({"problems": tq.generate("path:3"), "sizes": [3]}, "no size to vary"),
        ({"problems": "regular:{n},3", "sizes": [4, 5]}, "size 5: no 3-regular"),
        ({"problems": lambda: None}, r"function of \(seed\)"),
        ({"problems": []}, "at least one problem"),
        ({"protocols": tq.FQA}, "is a class"),
        ({"protocols": "fqa"}, "protocol must be"),
        ({"protocols": [SHORT, SHORT]}, "labelled 'FQA'"),
        ({"noise": {"X0": 0.1}}, r"Noise\(rates\)"),
        ({"instances": [1, 1]}, "each once"),
        ({"instances": 0}, "at least 1"),
        ({"seed": None}, "seed must be"),
        ({"samples": 5}, "store"),
        ({"out": "no/all.nc"}, "can't write"),
        ({"out": "mine.txt"}, "not a readable sweep"),
        ({"store": "mine.txt"}, "as the store"),
        ({"client": "unused", "workers": 2}, "would be ignored"),
    ],
)
def test_bad_input_is_refused_before_any_run(ran, arguments, message):
    Path("mine.txt").write_text("mine")
    with pytest.raises(tq.InputError, match=message):
        tq.sweep(**{"problems": "path:3", "protocols": SHORT} | arguments)
    assert not ran


def test_a_full_disk_loses_no_finished_point(ran, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    expected = tq.sweep("spin-glass:3", SHORT, instances=2)
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.warns(tq.SimulationWarning, match="No space") as caught:
        data = tq.sweep("spin-glass:3", SHORT, instances=2, store="store", out="all.nc")
    assert len(caught) == 2
    xr.testing.assert_identical(data.ratio, expected.ratio)
    assert data.file.values.tolist() == ["", ""]
