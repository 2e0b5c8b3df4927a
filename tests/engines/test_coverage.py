"""The first seeds of `studies/errors.py`, without the slow ones: the estimates cover the errors that `Dense` finds."""

import runpy
from functools import cache
from statistics import median

import pytest
from support import ROOT

import tnnafqa as tq

ENGINES = ("MPS", "MPO", "PEPS", "PEPO")
SEEDS = range(1000, 1120)
MOST_QUBITS, MOST_LAYERS = 14, 60


@cache
def outcomes_of(engine):
    checkable, outcomes = runpy.run_path(str(ROOT / "studies" / "checkable.py")), []
    for case in map(checkable["case_of"], SEEDS):
        is_quick = case.without_idle.qubits <= MOST_QUBITS and case.protocol.layers <= MOST_LAYERS
        if case.engine == engine and is_quick and case.protocol.evolution == "trotter":
            result = tq.simulate(case.problem, case.protocol, noise=case.noise, method=case.method, seed=1)
            exact = tq.simulate(case.without_idle, case.protocol, noise=case.noise, method=tq.Dense())
            outcomes.append(checkable["outcome_of"](result, exact))
    return outcomes


@pytest.mark.parametrize("engine", ENGINES)
def test_the_estimates_cover_the_errors_and_the_right_runs_warn(engine):
    outcomes = outcomes_of(engine)
    assert len(outcomes) >= 10
    assert sum(each.covered for each in outcomes) >= 0.9 * len(outcomes)
    assert all(each.warned for each in outcomes if each.worst_error > 1e-2)
    accurate = [each for each in outcomes if each.worst_error < 1e-4]
    assert sum(each.warned for each in accurate) < 0.1 * len(accurate)


def test_the_estimates_are_not_far_too_high():
    """One engine has too few jobs here for a median."""
    outcomes = [each for engine in ENGINES for each in outcomes_of(engine)]
    assert median(each.estimate / each.error for each in outcomes if each.error > 1e-10) < 10
