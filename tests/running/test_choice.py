import dataclasses

import pytest

import tnnafqa as tq
from tnnafqa.control.controller import Controller
from tnnafqa.results.job import Job
from tnnafqa.running.choice import choose
from tnnafqa.running.preparation import workload_of

ONE, ALL = tq.NAFQA(layers=41, controls=["Y3"]), tq.NAFQA(layers=41, controls=["Y*"], threshold=-0.02)


def chosen(description, protocol, limit=None, **settings):
    job = Job(tq.generate(description), protocol, method=tq.Auto(**settings))
    return choose(job.method, workload_of(job, Controller(job.problem, protocol, None)), 2, limit or 24e9)


@pytest.mark.parametrize(
    ("description", "protocol", "method"),
    [
        ("path:5", ONE, tq.Dense()), ("regular:16,3", tq.FQA(), tq.Dense()), ("path:100", tq.FQA(), tq.MPS()),
        ("path:100", ALL, tq.MPO()), ("ladder:20", ALL, tq.MPO()), ("complete:14", ONE, tq.Statevector()),
        ("regular:24,3", ONE, tq.MPS()), ("complete:11", ALL, tq.Dense()), ("complete:22", tq.FQA(), tq.Dense()),
        ("path:16", tq.FQA(), tq.Dense()), ("path:21", tq.FQA(), tq.MPS()), ("regular:24,3", tq.FQA(), tq.Dense()),
        ("regular:30,3", tq.FQA(), tq.PEPS(loops=9)), ("complete:30", tq.FQA(), tq.Dense()),
        ("path:10", ALL, tq.Dense()), ("path:12", ALL, tq.MPO()), ("complete:13", ONE, tq.Statevector()),
        ("complete:14", dataclasses.replace(ALL, threshold=-0.05), tq.Dense()), ("complete:20", ONE, tq.Statevector()),
    ],
)  # fmt: skip
def test_the_choice(description, protocol, method):
    choice = chosen(description, protocol)
    assert (choice.method, choice.doubtful) == (method, False)


def test_settings_and_memory_narrow_the_choice():
    assert chosen("path:5", tq.FQA(), max_bond=8).method == tq.MPS(8)
    assert chosen("path:5", ONE, trajectories=99).method == tq.Statevector(99)
    assert chosen("complete:18", tq.FQA(), limit=1e7).method == tq.MPS()


def test_the_choice_and_its_reason_are_recorded():
    result = tq.simulate(tq.generate("path:30"), tq.NAFQA(layers=2, controls=["Y*"]))
    assert result.method == tq.MPO()
    assert result.method_reason in str(result)
    assert "cut is 1" in result.method_reason


def test_a_hopeless_job_is_refused_and_a_short_doubtful_one_announced():
    with pytest.raises(tq.LimitError, match="no method can be trusted.*widest cut.*negative rates"):
        tq.simulate(tq.generate("complete:40"), tq.NAFQA(controls=["Y*"]))
    with pytest.warns(tq.SimulationWarning, match="no method is sure"):
        tq.simulate(tq.generate("complete:26"), tq.FQA(layers=1), memory_limit="100MB")


@pytest.mark.parametrize(
    ("description", "protocol", "method", "estimate"),
    [
        ("path:20", ONE, tq.Dense(), "4.4 TB"), ("path:40", tq.FQA(), tq.Dense(), "8.8 TB"),
        ("path:40", ONE, tq.Statevector(), "TB"), ("path:2000", tq.FQA(), tq.MPS(10_000), "TB"),
        ("path:2000", tq.FQA(), tq.Dense(), "TB"),
    ],
)  # fmt: skip
def test_jobs_past_memory_are_refused_with_an_estimate(description, protocol, method, estimate):
    with pytest.raises(tq.LimitError, match=f"{estimate}.*memory_limit"):
        tq.simulate(tq.generate(description), protocol, method=method)


def test_the_limit_can_be_lowered_and_raised():
    job = tq.generate("path:20"), tq.FQA(layers=8)
    with pytest.raises(tq.LimitError, match="limit is 100 kB"):
        tq.simulate(*job, method=tq.MPS(), memory_limit="100kB")
    assert tq.simulate(*job, method=tq.MPS(4), memory_limit="100kB").layers == 8
    assert tq.simulate(*job, method=tq.MPS(10**9), memory_limit="1GiB").layers == 8


def test_auto_is_rebuilt_from_its_dataclass_fields():
    auto = tq.Auto(8, replicas=2)
    assert tq.Auto(*dataclasses.astuple(auto)) == auto
    assert tq.Auto(**dataclasses.asdict(auto)) == auto
    assert dataclasses.replace(auto, max_bond=4) == tq.Auto(4, replicas=2)
