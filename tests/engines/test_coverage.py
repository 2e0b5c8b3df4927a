"""The quickest jobs of `studies/errors.py`: the estimates cover the errors that `Dense` finds."""

import runpy
from statistics import median

import pytest
from support import ROOT

import tnnafqa as tq
from tnnafqa.control.controller import Controller
from tnnafqa.results.job import Job
from tnnafqa.running.preparation import workload_of

CHECKABLE = runpy.run_path(str(ROOT / "studies" / "checkable.py"))
MOST_SECONDS = 0.3


def is_quick(case):
    """This goes by the predicted time, which is the same on every machine."""
    if case.problem.qubits > 16:
        return False
    job = case.problem, case.protocol, case.noise
    workload = workload_of(Job(*job, case.method), Controller(*job))
    return case.method.settled(workload).seconds(workload) + tq.Dense().seconds(workload) < MOST_SECONDS


def outcome_of(case):
    result = tq.simulate(case.problem, case.protocol, noise=case.noise, method=case.method, seed=1)
    exact = tq.simulate(case.without_idle, case.protocol, noise=case.noise, method=tq.Dense())
    return CHECKABLE["outcome_of"](result, exact)


@pytest.mark.parametrize("first_seed", range(1000, 1004), ids=CHECKABLE["ENGINES"])
def test_the_estimates_cover_the_errors_and_the_right_runs_warn(first_seed):
    cases = map(CHECKABLE["case_of"], range(first_seed, 1400, 4))
    outcomes = [outcome_of(case) for case in cases if is_quick(case)]
    assert len(outcomes) >= 20
    assert sum(each.covered for each in outcomes) >= 0.9 * len(outcomes)
    # Quick jobs are mostly short, and the estimates of their tiny errors are the most cautious.
    assert median(each.estimate / each.error for each in outcomes if each.error > 1e-5) < 10
    assert all(each.warned for each in outcomes if each.worst_error > 1e-2)
    accurate = [each for each in outcomes if each.worst_error < 1e-4]
    assert sum(each.warned for each in accurate) < 0.1 * len(accurate)
