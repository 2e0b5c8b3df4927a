"""Ground states of Hamiltonians that are not diagonal."""

from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import LinearOperator, eigsh

from ...pauli.strings import PauliString
from ...pauli.sums import one_norm, terms_of
from ...pauli.vectors import masks, signs
from ...support.notices import notify
from ...support.values import Array
from ..ordering import chain_order
from ..problem import Problem
from .state import MOST_DIAGONALISED, GroundSpace, GroundState

_MOST_DENSE = 9
_MOST_DEGENERATE = 32
_DMRG_BONDS = [8, 16, 32, 64]
# Both tolerances are energies, as a share of the sum of the absolute coefficients.
_DMRG_TOLERANCE = 1e-8  # DMRG has converged when its energy changes by less than this.
_TIE = 1e-11  # Eigenvalues that are this close count as equal.


def solve_quantum(problem: Problem) -> tuple[GroundState, GroundSpace]:
    """Both solvers work in chain order, on H_p without its constant and scaled to unit size."""
    site = {qubit: position for position, qubit in enumerate(chain_order(problem))}
    scale = one_norm(problem.hamiltonian)
    terms: dict[PauliString, float] = {}
    for string, value in terms_of(problem.hamiltonian).items():
        if string:
            on_sites = tuple(sorted((site[qubit], letter) for qubit, letter in string))
            terms[on_sites] = value / scale
    offset = problem.hamiltonian.get("I", 0.0)
    if problem.qubits > MOST_DIAGONALISED:
        energy, chain = _dmrg(terms, np.array(problem.initial)[list(site)])
        energy = 0.0 if abs(offset / scale + energy) <= _DMRG_TOLERANCE else offset + scale * energy
        return GroundState(energy, False, "dmrg"), GroundSpace(chains=(chain,))
    energy, vectors = _lowest_space(sparse_matrix(terms, problem.qubits))
    chains = tuple(_as_chain(vector) for vector in vectors)
    energy = 0.0 if abs(offset / scale + energy) <= _TIE else offset + scale * energy
    ground = GroundState(energy, True, "diagonalisation", None, len(chains) or None)
    return ground, GroundSpace(chains=chains)


def sparse_matrix(terms: dict[PauliString, float], qubits: int) -> Any:
    columns = np.arange(2**qubits)
    bands: dict[int, Any] = {}
    for string, value in terms.items():
        x, z, phase = masks(string, qubits)
        bands[x] = bands.get(x, 0.0) + value * phase * signs(columns, z)
    rows = np.concatenate([columns ^ x for x in bands])
    entries = np.concatenate(list(bands.values())), (rows, np.tile(columns, len(bands)))
    return scipy.sparse.csr_array(entries, shape=(len(columns),) * 2)


def _lowest_space(matrix: Any) -> tuple[float, list[Array]]:
    """The lowest eigenvalue and its whole eigenspace; no vectors if there are too many to list."""
    size = matrix.shape[0]
    if size <= 2**_MOST_DENSE:
        values, columns = np.linalg.eigh(matrix.toarray())
        return float(values[0]), list(columns.T[values <= values[0] + _TIE])
    # Lanczos finds one vector of a degenerate space at a time, so lift each one found and look again.
    found = np.zeros((0, size), dtype=matrix.dtype)
    lifted = LinearOperator(matrix.shape, lambda v: matrix @ v + 3 * (found.conj() @ v) @ found, dtype=matrix.dtype)
    rng = np.random.default_rng(0)
    lowest = np.inf
    while len(found) <= _MOST_DEGENERATE:
        values, columns = eigsh(lifted, k=1, which="SA", v0=rng.normal(size=size), ncv=40, tol=1e-13)
        if values[0] > lowest + _TIE:
            return lowest, list(found)
        lowest = min(lowest, float(values[0]))
        found = np.linalg.qr(np.vstack([found, columns.T]).T)[0].T
    return lowest, []


def _as_chain(vector: Array) -> tuple[Array, ...]:
    tensors = []
    rest = vector.reshape(1, -1).astype(complex)
    while rest.shape[1] > 1:
        left, singular, right = np.linalg.svd(rest.reshape(2 * len(rest), -1), full_matrices=False)
        kept = singular > 1e-12
        tensors.append(left[:, kept].reshape(len(rest), 2, -1))
        rest = singular[kept, None] * right[kept]
    return tuple(tensors)


def _dmrg(terms: dict[PauliString, float], initial: Array) -> tuple[float, tuple[Array, ...]]:
    qubits = len(initial)
    notify("Finding the ground state by DMRG.")
    import quimb.tensor as qtn
    from quimb.operator import HilbertSpace, SparseOperatorBuilder

    from .chains import tensors_of

    builder = SparseOperatorBuilder(hilbert_space=HilbertSpace(list(range(qubits))))
    for string, value in terms.items():
        builder.add_term(value * qubits, *((letter.lower(), site) for site, letter in string))
    operator = builder.build_mpo()
    is_complex_operator = np.dtype(operator.dtype).kind == "c"
    complex_ = initial.imag.any() or is_complex_operator
    operator = operator.astype("complex128" if complex_ else "float64")

    def descend(start: Any) -> tuple[float, tuple[Array, ...]]:
        # quimb's DMRG works on the transposed operator, whose states are the complex conjugates of those wanted.
        solver = qtn.DMRG2(operator, bond_dims=_DMRG_BONDS, cutoffs=1e-11, p0=start.conj())
        solver.solve(tol=_DMRG_TOLERANCE * qubits, max_sweeps=12, sweep_sequence="RL")
        state = solver.state.conj()
        state.normalize()
        if is_complex_operator:
            state = _lower_conjugate(state, operator, _DMRG_TOLERANCE * qubits)
        return float(np.real(solver.energy)) / qubits, tuple(tensors_of(state))

    # DMRG keeps its start's symmetry. From the run's own start it settles a near-degenerate pair at once, and
    # on the state that the run can reach; a random start finds a lower state in another sector.
    own = descend(qtn.MPS_product_state(list(initial if complex_ else initial.real)))
    other = descend(qtn.MPS_rand_state(qubits, _DMRG_BONDS[0], dtype=operator.dtype, seed=0))
    return other if other[0] < own[0] - _DMRG_TOLERANCE else own


def _lower_conjugate(state: Any, operator: Any, tolerance: float) -> Any:
    """The state, or its conjugate if that is lower in energy, as it would be if quimb stopped transposing."""
    own, conjugated = (np.real(ket.H @ operator.apply(ket)) for ket in (state, state.conj()))
    return state.conj() if conjugated < own - tolerance else state
