"""Counts that are too large are refused by name, and long runs cost the same for each layer."""

import numpy as np
import pytest
from click.testing import CliRunner

import tnnafqa as tq
from tnnafqa.cli import main
from tnnafqa.control.controller import Controller
from tnnafqa.results.history import History
from tnnafqa.running.loop import ClosedLoop
from tnnafqa.support.sums import RunningSum

PATH = tq.generate("path:5")
OPTIONS = {
    "layers": [],
    "samples": [],
    "substeps": ["--evolution", "continuous"],
    "replicas": ["--control", "Y2"],
    "trajectories": ["--control", "Y2"],
}


@pytest.fixture
def nothing_may_run(monkeypatch):
    monkeypatch.setattr(ClosedLoop, "__init__", lambda *_: pytest.fail("the run was let through"))


@pytest.mark.usefixtures("nothing_may_run")
@pytest.mark.parametrize(("count", "limit"), [(10**9, "64GB"), (10**8, "1GB")])
@pytest.mark.parametrize("name", OPTIONS)
def test_a_huge_count_is_refused_by_name(name, count, limit):
    outcome = CliRunner().invoke(main, ["run", "path:5", f"--{name}={count}", *OPTIONS[name], "--memory-limit", limit])
    assert outcome.exit_code != 0
    assert f"{count:,} {name}" in outcome.stderr
    assert "bond" not in outcome.stderr


@pytest.mark.usefixtures("nothing_may_run")
@pytest.mark.parametrize("call", [tq.simulate, tq.verify])
def test_python_refuses_them_too(call):
    with pytest.raises(tq.LimitError, match="1,000,000,000 layers"):
        call(PATH, tq.FQA(layers=10**9))
    with pytest.raises(tq.LimitError, match="1,000,000,000 substeps"):
        call(PATH, tq.FQA(evolution="continuous", substeps=10**9))


def test_huge_counts_that_cost_nothing_still_run():
    assert tq.simulate(PATH, tq.FQA(layers=3), method=tq.Statevector(10**9, 10**9)).replicas == 1
    assert tq.simulate(PATH, tq.NAFQA(layers=3, controls=["Y2"]), method=tq.Statevector(10**9)).layers == 3
    assert tq.simulate(PATH, tq.NAFQA(layers=10**6, controls=["Y2"]), stop_at_overshoot=True).layers == 30


class CountedRows(list):
    """A history's rows, which count how many of them are read."""

    reads = 0

    def __getitem__(self, index):
        found = super().__getitem__(index)
        CountedRows.reads += len(found) if isinstance(index, slice) else 1
        return found

    def __iter__(self):
        CountedRows.reads += len(self)
        return super().__iter__()


def rows_read(monkeypatch, protocol, **options):
    monkeypatch.setattr("tnnafqa.running.loop.History", lambda: History(CountedRows(), CountedRows()))
    monkeypatch.setattr(CountedRows, "reads", 0)
    assert tq.simulate(tq.generate("path:3"), protocol, seed=0, **options).layers == protocol.layers
    return CountedRows.reads


@pytest.mark.parametrize("method", [tq.Dense(), tq.PEPO()], ids=["dense", "pepo"])
@pytest.mark.parametrize("threshold", [0.0, -1e-4])
def test_watching_for_the_overshoot_is_linear_in_the_layers(method, threshold, monkeypatch):
    options = {"method": method, "noise": tq.Noise({"X0": 0.1}), "stop_at_overshoot": True}
    laws = [tq.NAFQA(layers=layers, controls=["Y1"], threshold=threshold, uncontrolled="keep") for layers in (50, 200)]
    short, long = (rows_read(monkeypatch, law, **options) for law in laws)
    assert 3 * short < long < 4.5 * short


def test_shot_noise_is_linear_in_the_layers(monkeypatch):
    short, long = (rows_read(monkeypatch, tq.FQA(layers=layers, shots=100)) for layers in (50, 200))
    assert 3 * short < long < 4.5 * short


def test_the_running_overhead_has_the_bits_of_a_sum_over_all_layers():
    controller = Controller(PATH, tq.NAFQA(controls=["Y*"]), tq.Noise.depolarizing(5, 0.01))
    rates, total = np.random.default_rng(0).normal(size=(5000, len(controller.channels))), RunningSum()
    costs = controller.log_overheads(rates, 0.07)
    for layer, row in enumerate(rates, 1):
        total = total.plus(controller.log_overheads(row, 0.07))
        if layer <= 4096:
            assert total.total == costs[:layer].sum()
    assert total.total == pytest.approx(costs.sum(), rel=1e-14)


def test_a_refusal_suggests_only_methods_that_can_run_the_job():
    def refusal(**settings):
        return tq.estimate(tq.generate("heisenberg:40"), tq.FQA(**settings), method=tq.Dense()).refusal

    assert "use MPS or MPO" in refusal()
    assert refusal(split="exact").endswith("; raise memory_limit= (--memory-limit)")
