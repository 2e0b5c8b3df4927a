import networkx as nx
import numpy as np
import pytest
from scipy.linalg import expm
from support import matrix, random_graph

import tnnafqa as tq


@pytest.mark.parametrize("scale", [1e-3, 1, 10, 1e4])
@pytest.mark.parametrize("seed", range(3))
def test_the_beta_bound_holds_for_every_physical_state(seed, scale):
    for base in (tq.maxcut(random_graph(seed, 5, 7)), tq.heisenberg(4, 1, 0.3 * seed, 0.2)):
        problem = tq.hamiltonian(scale * base.hamiltonian, qubits=base.qubits, driver=base.driver)
        h, d = (matrix(operator, problem.qubits) for operator in (problem.hamiltonian, problem.driver))
        bound = tq.beta_bound(problem, gain=0.7)
        assert bound.exact
        assert bound.value == pytest.approx(0.7 * np.ptp(np.linalg.eigvalsh(h)) * np.ptp(np.linalg.eigvalsh(d)) / 2)
        # The extreme eigenvalue of i[H_d, H_p] is the most that any state can give.
        assert 0.7 * abs(np.linalg.eigvalsh(1j * (d @ h - h @ d))).max() <= bound.value
        assert abs(tq.simulate(problem, tq.FQA(0.07 / scale, 10, 0.7)).beta).max() <= bound.value


def test_the_papers_beta_bound_fails_where_ours_holds():
    problem = tq.maxcut(nx.Graph((i, i + 1, {"weight": 10}) for i in range(4)))
    beta = tq.simulate(problem, tq.FQA(0.007, 40, 1)).beta.min()
    assert -tq.beta_bound(problem).value < beta < -np.sqrt(40 * 10) / 2


def test_bounds_at_any_size():
    assert tq.beta_bound(tq.generate("path:1000")) == (999 * 2000 / 2, True)
    assert tq.dt_bound(tq.generate("path:1000")) == (pytest.approx(1 / (4 * 999 * 1000**2)), True)
    assert tq.rate_bound(tq.generate("path:1000"), "Y500") == (2, True)
    assert tq.beta_bound(tq.transverse_ising(100)) == (2 * 199 * 200 / 2, False)
    assert tq.beta_bound(tq.generate("complete:60")) == (1770 * 120 / 2, False)


@pytest.mark.parametrize("label", ["Y1", "X0 Z2", "D1"])
def test_rates_stay_within_their_bounds(label):
    problem = tq.ising(random_graph(0, 4, 5))
    h, jump = matrix(problem.hamiltonian, 4), matrix(label, 4)
    number = jump.conj().T @ jump
    rise = jump.conj().T @ h @ jump - (number @ h + h @ number) / 2
    assert tq.rate_bound(problem, label).value == pytest.approx(abs(np.linalg.eigvalsh(rise)).max())
    start = np.ones(16) / 4
    state = expm(-0.2j * (h + matrix(problem.driver, 4))) @ start
    moved = abs(np.vdot(state, rise @ state) - start @ rise @ start)
    assert 0 < moved <= tq.rate_bound(problem, label, fidelity=abs(start @ state) ** 2).value


def test_the_short_time_fidelity_has_the_right_slope():
    problem = tq.hamiltonian({"Z0 Z1": 1.0}, initial=[(1, 2j), (3, 1)])
    noise = tq.Noise({"Y0": 0.3, "Z0 X1": 0.2, "D0": 0.5})
    start = np.kron(*problem.initial)
    labels = [f"{a} {b}".strip() or "I" for a in ("", "X0", "Y0", "Z0") for b in ("", "X1", "Y1", "Z1")]
    projector = {label: np.vdot(start, matrix(label, 2) @ start).real / 4 for label in labels}
    exact = tq.simulate(problem, tq.FQA(1e-5, 1), noise=noise, observables={"F": projector}).observables["F"][1]
    assert 1 - tq.short_time_fidelity(problem, noise, 1e-5) == pytest.approx(1 - exact, rel=1e-3)
    with pytest.raises(tq.InputError, match="dt"):
        tq.short_time_fidelity(problem, noise.per_layer(0.1), 1e-5)
