import numpy as np
import pytest
from scipy.linalg import expm
from support import matrix

import tnnafqa as tq
from tnnafqa.control.plan import Plan
from tnnafqa.pauli.strings import label_of

PROBLEM, DRIVER = tq.PauliSum({"Z0 Z1": 0.7, "Z1": -0.4}), tq.PauliSum({"X0": 1.0, "X1": 0.5})
BETA = np.array([0.8])


def unitary(rotations):
    product = np.eye(4)
    for string, angle in rotations:
        product = expm(-1j * angle * matrix(label_of(string), 2)) @ product
    return product


@pytest.mark.parametrize("continuous", [False, True])
def test_one_plan_makes_layers_of_any_length(continuous):
    plan = Plan([PROBLEM, DRIVER], [], continuous, 200 if continuous else None)
    problem, driver = matrix(PROBLEM, 2), BETA * matrix(DRIVER, 2)
    for dt in (0.05, 0.3, 0.1):
        steps = plan.layer(BETA, np.zeros(0), dt)
        applied = unitary(pair for step in steps for pair in zip(step.stage.strings, step.amounts, strict=True))
        if continuous:
            np.testing.assert_allclose(applied, expm(-1j * dt * (problem + driver)), atol=1e-6)
        else:
            np.testing.assert_allclose(applied, expm(-1j * dt * driver) @ expm(-1j * dt * problem), atol=1e-14)
            rotations = [rotation for group in plan.rotation_groups(BETA, dt) for rotation in group]
            np.testing.assert_allclose(unitary(rotations), applied, atol=1e-14)
