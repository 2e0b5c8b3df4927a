"""QuTiP's `nm_mcsolve` replaying a continuous schedule with negative rates."""

from collections.abc import Callable

import numpy as np
import qutip

import tnnafqa as tq

_PAULIS = {"X": qutip.sigmax(), "Y": qutip.sigmay(), "Z": qutip.sigmaz()}


def _operator(terms: tq.PauliSum, qubits: int) -> qutip.Qobj:
    total = 0
    for label, value in terms.items():
        factors = {int(part[1:]): _PAULIS[part[0]] for part in label.split() if part != "I"}
        total += value * qutip.tensor([factors.get(qubit, qutip.qeye(2)) for qubit in range(qubits)]).to("csr")
    return total


def nm_mcsolve(problem: tq.Problem, schedule: tq.Schedule, trajectories: int, improved: bool) -> Callable[[int], float]:
    """A function from a seed to the final energy. The solver is built outside it."""
    qubits, times = problem.qubits, schedule.dt * np.arange(schedule.layers + 1)

    def held(values: np.ndarray) -> qutip.Coefficient:
        return qutip.coefficient(np.append(values, values[-1]), tlist=times, order=0)

    energy = _operator(problem.hamiltonian, qubits)
    solver = qutip.NonMarkovianMCSolver(
        qutip.QobjEvo([energy, [_operator(problem.driver, qubits), held(schedule.beta)]]),
        [(_operator(tq.PauliSum(label), qubits), held(rates)) for label, rates in schedule.rates.items()],
        options={"progress_bar": False, "improved_sampling": improved},
    )
    start = qutip.tensor([(qutip.basis(2, 0) + qutip.basis(2, 1)).unit()] * qubits)

    def run(seed: int) -> float:
        solved = solver.run(start, times, ntraj=trajectories, e_ops=[energy], seeds=seed)
        return float(np.real(solved.average_expect[0][-1] / solved.average_trace[-1]))

    return run
