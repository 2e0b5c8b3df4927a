"""Choosing how to find a ground state."""

from functools import lru_cache

import numpy as np

from ...pauli.sums import one_norm, terms_of
from ...pauli.vectors import bits_of, bitstring, diagonal
from ...support.notices import notify
from ...support.threads import Workers, one_blas_thread
from ...support.values import Array
from ..ordering import widest_cut
from ..problem import Problem, check_problem, energies
from .contraction import contract
from .elimination_order import Scope, elimination_order
from .state import MOST_DIAGONALISED, GroundSpace, GroundState

MOST_LISTED = 4096  # `success` follows up to this many ground states, one by one.
_ENUMERATE_FIRST = 14  # Up to this many qubits, all states are enumerated and no contraction is tried.
_ENUMERATE_LAST = 26  # Up to this many qubits, they are enumerated if the graph is too wide to contract.
_DMRG_QUBITS, _DMRG_CUT = 200, 12  # With so many qubits and a wider cut, DMRG would take from many minutes to days.


def ground_state(problem: Problem) -> GroundState:
    """The lowest energy of H_p.

    A classical problem is solved exactly by enumeration or by (min, +) contraction; where its graph is
    too wide, by simulated annealing, uncertified. A quantum one is diagonalised up to 16 qubits, and
    beyond that solved by DMRG, or on a large and wide graph among product states, uncertified.

    >>> from tnnafqa import generate
    >>> ground_state(generate("path:5"))
    GroundState(energy=-4.0, certified=True, method='enumeration', bitstring='01010', degeneracy=2)
    """
    check_problem(problem)
    return solve(problem)[0]


def solve(problem: Problem, workers: Workers | None = None) -> tuple[GroundState, GroundSpace]:
    found = _found_for(problem)
    if not found:
        found.append(_solve(problem, workers))
    return found[0]


@lru_cache(maxsize=16)
def _found_for(problem: Problem) -> list[tuple[GroundState, GroundSpace]]:
    """Where a problem's solution is kept. It does not depend on the workers, so they are no part of the key."""
    return []


def _solve(problem: Problem, workers: Workers | None) -> tuple[GroundState, GroundSpace]:
    if not problem.diagonal and problem.qubits >= _DMRG_QUBITS and widest_cut(problem) > _DMRG_CUT:
        from .mean_field import mean_field_energy

        with one_blas_thread():
            return GroundState(mean_field_energy(problem, workers), False, "mean field"), GroundSpace()
    if not problem.diagonal:
        from .quantum import solve_quantum

        with one_blas_thread():
            return solve_quantum(problem)
    terms = _couplings(problem)
    exact = _solve_exactly(problem, terms)
    if exact is not None:
        return exact
    from .annealing import anneal

    notify("The graph is too wide for an exact ground state; annealing instead.")
    bits = anneal(terms, problem.qubits, workers)
    return _classical(problem, bits, "annealing", None), GroundSpace()


def exact_minimum(problem: Problem) -> float | None:
    """The ground energy if it can be certified. No time goes into a heuristic."""
    if not problem.diagonal:
        return solve(problem)[0].energy if problem.qubits <= MOST_DIAGONALISED else None
    exact = _solve_exactly(problem, _couplings(problem))
    return None if exact is None else exact[0].energy


def _couplings(problem: Problem) -> dict[Scope, float]:
    """The coefficient of each term but the constant, by the qubits that it acts on."""
    terms = terms_of(problem.hamiltonian)
    return {tuple(dict(string)): value for string, value in terms.items() if string}


def _solve_exactly(problem: Problem, terms: dict[Scope, float]) -> tuple[GroundState, GroundSpace] | None:
    order = None if problem.qubits <= _ENUMERATE_FIRST else elimination_order(list(terms), problem.qubits)
    if order is not None:
        method = "contraction"
        degeneracy, bits = contract(terms, order, _tie(problem), MOST_LISTED)
    elif problem.qubits <= _ENUMERATE_LAST:
        method = "enumeration"
        indices = ground_indices(problem)
        degeneracy, bits = len(indices), bits_of(indices[:MOST_LISTED], problem.qubits)
    else:
        return None
    space = GroundSpace(bits if degeneracy <= MOST_LISTED else None)
    return _classical(problem, bits[0], method, degeneracy), space


def ground_indices(problem: Problem) -> Array:
    """Where the ground states of a classical problem lie in a full vector."""
    terms = [(string, value) for string, value in terms_of(problem.hamiltonian).items() if string]
    values = diagonal(terms, problem.qubits)
    return np.flatnonzero(values <= values.min() + _tie(problem))


def _tie(problem: Problem) -> float:
    """Energies this close differ only by rounding."""
    return 1e-13 * one_norm(problem.hamiltonian)


def _classical(problem: Problem, bits: Array, method: str, degeneracy: int | None) -> GroundState:
    energy = float(energies(problem, bits[None])[0])
    energy = 0.0 if abs(energy) <= _tie(problem) else energy
    return GroundState(energy, degeneracy is not None, method, bitstring(bits), degeneracy)
