"""The lowest product state that can be found, for a quantum problem too large and too wide for DMRG."""

from collections import defaultdict

import numpy as np
from scipy.optimize import minimize

from ...pauli.strings import LETTERS
from ...pauli.sums import one_norm, terms_of
from ...support.notices import notify
from ...support.threads import Workers
from ...support.values import Array
from ..problem import Problem
from .annealing import anneal

_STEPS = 150
_TILT = 0.3  # The start leans this far from its axis, since the axis itself can be a saddle.


def mean_field_energy(problem: Problem, workers: Workers | None = None) -> float:
    """An upper bound on the ground energy. The spins descend from the annealed state of the strongest letter."""
    notify("The graph is too wide for DMRG; finding the lowest product state instead.")
    scale = one_norm(problem.hamiltonian)
    by_length = defaultdict(list)
    for string, value in terms_of(problem.hamiltonian).items():
        if string:
            places = [3 * qubit + LETTERS.index(letter) - 1 for qubit, letter in string]
            by_length[len(string)].append((places, value * problem.qubits / scale))
    groups = [tuple(map(np.array, zip(*terms, strict=True))) for terms in by_length.values()]

    def energy_and_gradient(flat: Array) -> tuple[float, Array]:
        """Each qubit's Bloch vector is the direction of its three numbers."""
        lengths = np.linalg.norm(flat.reshape(-1, 3), axis=1, keepdims=True)
        spins = flat.reshape(-1, 3) / lengths
        energy, fields = 0.0, np.zeros(len(flat))
        for places, values in groups:
            factors = spins.ravel()[places]
            energy += float(values @ factors.prod(axis=1))
            for column in range(places.shape[1]):
                others = values * np.delete(factors, column, axis=1).prod(axis=1)
                fields += np.bincount(places[:, column], others, len(flat))
        field = fields.reshape(-1, 3)
        return energy, ((field - spins * (field * spins).sum(axis=1, keepdims=True)) / lengths).ravel()

    start = _start(problem, workers).ravel()
    lowest = minimize(energy_and_gradient, start, jac=True, method="L-BFGS-B", options={"maxiter": _STEPS, "maxcor": 4})
    return problem.hamiltonian.get("I", 0.0) + scale * float(lowest.fun) / problem.qubits


def _start(problem: Problem, workers: Workers | None) -> Array:
    """The couplings that have one letter throughout are a classical problem along that letter's axis."""
    classical: dict[str, dict[tuple[int, ...], float]] = defaultdict(dict)
    for string, value in terms_of(problem.hamiltonian).items():
        if len({letter for _, letter in string}) == 1:
            classical[string[0][1]][tuple(qubit for qubit, _ in string)] = value

    def coupling(letter: str) -> float:
        return sum(abs(value) for scope, value in classical[letter].items() if len(scope) > 1)

    spins = _TILT * np.random.default_rng(0).normal(size=(problem.qubits, 3))
    if classical:
        letter = max(classical, key=coupling)
        spins[:, LETTERS.index(letter) - 1] = 1.0 - 2.0 * anneal(classical[letter], problem.qubits, workers)
    return spins
