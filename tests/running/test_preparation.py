"""The strings that a job measures, and the operators' rows over them."""

import numpy as np
import pytest

import tnnafqa as tq
from tnnafqa.control.controller import Controller
from tnnafqa.pauli.catalogue import Catalogue
from tnnafqa.pauli.strings import label_of
from tnnafqa.problems.ground.state import GroundSpace
from tnnafqa.results.job import Job
from tnnafqa.running.preparation import what_to_measure

PROBLEM = tq.generate("path:3")
OF_ENERGY = {"Z0 Z1", "Z1 Z2"}
OF_FEEDBACK = OF_ENERGY | {"Y0 Z1", "Z0 Y1", "Y1 Z2", "Z1 Y2"}


def test_rows_give_each_operators_expectation():
    operators = [tq.PauliSum(terms) for terms in ({"I": 2.0, "X0": -1.0, "Z1": 0.5}, {}, {"Z1": 3.0}, {"I": 1.0})]
    rows, values = Catalogue(operators).rows(operators), np.array([0.25, -0.5])
    assert rows.evaluate(values).tolist() == [1.5, 0.0, -1.5, 1.0]
    assert (rows.matrix @ values + rows.constants).tolist() == [1.5, 0.0, -1.5, 1.0]


@pytest.mark.parametrize(
    ("law", "observables", "labels"),
    [
        (tq.FQA(), [], OF_FEEDBACK),
        (tq.FQA(), ["X1"], OF_FEEDBACK | {"X1"}),
        (tq.NAFQA(controls=["Y1"]), ["Z0 Z1"], OF_FEEDBACK),
        (tq.NAFQA(controls=["D0"]), [], OF_FEEDBACK | {"Z0", "Z1"}),
        (tq.Replay(tq.Schedule(0.1, [0.3])), [], OF_ENERGY),
    ],
)
def test_a_job_measures_its_own_strings_whatever_ran_before(law, observables, labels):
    what_to_measure(Job(PROBLEM, tq.FQA()), Controller(PROBLEM, tq.FQA(), None), GroundSpace())
    job = Job(PROBLEM, law, observables=observables)
    _, measurements = what_to_measure(job, Controller(PROBLEM, law, None), GroundSpace())
    assert set(map(label_of, measurements.strings)) == labels
