"""Continuous evolution against QuTiP's solvers."""

import numpy as np
import pytest
import qutip
from support import matrix, random_graph

import tnnafqa as tq

PROBLEM = tq.ising(random_graph(4, 3, 3))
H, DRIVER = (qutip.Qobj(matrix(operator, 3)) for operator in (PROBLEM.hamiltonian, PROBLEM.driver))
PLUS = qutip.Qobj(np.ones(8) / np.sqrt(8))


def test_mesolve_on_a_closed_loop_with_damping_and_negative_rates():
    device, controls, dt = {"D0": 0.05, "Z0 X2": 0.02, "Y1": 0.01}, ["D2", "Y1"], 0.1
    jumps = {label: qutip.Qobj(matrix(label, 3)) for label in [*device, *controls]}
    rho, beta, rates, energies = PLUS.proj(), 0.0, dict(device), []
    for _ in range(15):
        generator = qutip.liouvillian(H + beta * DRIVER)
        generator += sum(rate * qutip.lindblad_dissipator(jumps[label]) for label, rate in rates.items())
        rho = qutip.mesolve(generator, rho, [0, dt], options={"atol": 1e-13, "rtol": 1e-12}).final_state
        energies.append((H * rho).tr().real)
        beta = -(1j * qutip.commutator(DRIVER, H) * rho).tr().real
        for label in controls:
            rates[label] = max(-(H * qutip.lindblad_dissipator(jumps[label])(rho)).tr().real, -0.15)
    protocol = tq.NAFQA(dt, 15, 1.0, "continuous", 200, controls=controls, uncontrolled="keep")
    for method in (tq.Dense(), tq.MPO()):
        result = tq.simulate(PROBLEM, protocol, noise=tq.Noise(device), method=method)
        assert all(rates.min() < 0 for rates in result.rates.values())
        np.testing.assert_allclose(result.energy[1:], energies, rtol=0, atol=1e-6)


def test_nm_mcsolve_on_a_replayed_schedule():
    closed = tq.simulate(PROBLEM, tq.NAFQA(0.1, 15, 1.0, "continuous", controls=["Y1"], threshold=-0.2))
    times = 0.1 * np.arange(16)

    def held(values):
        return qutip.coefficient(np.append(values, values[-1]), tlist=times, order=0)

    solved = qutip.nm_mcsolve(
        [H, [DRIVER, held(closed.beta)]], PLUS, times, [(qutip.Qobj(matrix("Y1", 3)), held(closed.rates["Y1"]))],
        e_ops=[H], ntraj=400, seeds=1, options={"progress_bar": False, "keep_runs_results": True},
    )  # fmt: skip
    weighted = np.real(np.array(solved.runs_expect[0])[:, -1] * np.array(solved.runs_trace)[:, -1])
    error = weighted.std(ddof=1) / np.sqrt(len(weighted))
    ours = tq.simulate(PROBLEM, tq.Replay(closed.schedule), method=tq.MPS(), seed=0)
    assert weighted.mean() == pytest.approx(np.real(solved.average_expect[0][-1]))
    assert abs(ours.energy[-1] - weighted.mean()) < 3 * np.hypot(error, ours.energy_stderr[-1])
    # The comparison can tell the engineered noise from none.
    silent = tq.simulate(PROBLEM, tq.Replay(tq.Schedule(0.1, closed.beta, evolution="continuous")))
    assert abs(silent.energy[-1] - weighted.mean()) > 3 * error
