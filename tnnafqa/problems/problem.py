"""The problem: H_p, the driver H_d and the initial state."""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from ..pauli.strings import is_diagonal
from ..pauli.sums import PauliSum, i_commutator, sum_of, terms_of
from ..support.errors import InputError
from ..support.values import assign, one_of

KINDS = ("maxcut", "ising", "pauli")

_HALF = 0.5**0.5
_NAMED_STATES = {
    "0": (1, 0), "1": (0, 1), "+": (_HALF, _HALF), "-": (_HALF, -_HALF),
    "r": (_HALF, 1j * _HALF), "l": (_HALF, -1j * _HALF),
}  # fmt: skip


@dataclass(frozen=True, repr=False)
class Problem:
    """A Hamiltonian to minimise, with its driver and initial product state.

    Build one with `maxcut`, `ising`, `spin_glass`, `hamiltonian` or `read_problem`.
    Qubit q is `nodes[q]`, and `initial[q]` holds its amplitudes on |0> and |1>.
    `name` and `source` (what a file was understood to hold) are for people, and don't affect a run. Only a `Device`
    reads a name, to find the qubits of one such as "device:fez,3,4,16".
    """

    kind: str
    nodes: tuple[Hashable, ...]
    hamiltonian: PauliSum
    driver: PauliSum
    initial: tuple[tuple[complex, complex], ...]
    name: str = field(default="", compare=False)
    source: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        one_of("kind", self.kind, KINDS)
        assign(
            self,
            nodes=tuple(self.nodes),
            hamiltonian=PauliSum(self.hamiltonian, self.qubits),
            driver=PauliSum(self.driver, self.qubits),
            initial=_product_state(self.initial, self.qubits),
        )
        if not any(terms_of(self.hamiltonian)):
            raise InputError(
                "the problem is empty: every state has the same energy; "
                "give at least one edge, field or term with a weight other than 0"
            )

    @property
    def qubits(self) -> int:
        return len(self.nodes)

    @property
    def edges(self) -> tuple[tuple[int, int], ...]:
        """The pairs of qubits that a two-qubit term of H_p couples."""
        two_qubit = [string for string in terms_of(self.hamiltonian) if len(string) == 2]
        return tuple(sorted({(first, second) for (first, _), (second, _) in two_qubit}))

    @property
    def diagonal(self) -> bool:
        """Whether H_p is classical: a sum of products of Z."""
        return all(map(is_diagonal, terms_of(self.hamiltonian)))

    def normalized(self) -> Problem:
        """The same problem, scaled so that its largest weight, coupling or field has size 1."""
        largest = max(abs(value) for string, value in terms_of(self.hamiltonian).items() if string)
        weight = 2 * largest if self.kind == "maxcut" else largest
        return dataclasses.replace(self, hamiltonian=self.hamiltonian / weight)

    def replace(self, *, driver: Any = None, initial: Any = None, name: str | None = None) -> Problem:
        """The same H_p with another driver, initial state or name.

        `initial` is one of `0 1 + - r l` for all qubits, a string with one for each qubit,
        or a pair of amplitudes for each qubit.
        """
        given: dict[str, Any] = {"driver": driver, "initial": initial, "name": name}
        changes = {key: value for key, value in given.items() if value is not None}
        problem = dataclasses.replace(self, **changes)
        if driver is not None:
            feedback_signal(problem)  # This refuses a driver that commutes with H_p.
        return problem

    def energy_of(self, bitstring: str) -> float:
        """<b|H_p|b>, with qubit 0 first and bit 0 meaning Z = +1."""
        if not isinstance(bitstring, str) or len(bitstring) != self.qubits or set(bitstring) - {"0", "1"}:
            raise InputError(f"a bitstring must be {self.qubits} characters, each 0 or 1, not {bitstring!r}")
        return float(energies(self, np.array([[bit == "1" for bit in bitstring]]))[0])

    def __repr__(self) -> str:
        name = f" {self.name!r}" if self.name else ""
        return f"<Problem{name}: {self.kind}, {self.qubits} qubits, {len(self.edges)} edges>"


def check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"expected a problem such as maxcut(graph), not {problem!r:.80}")


@lru_cache(maxsize=16)
def feedback_signal(problem: Problem) -> PauliSum:
    """The commutator i[H_d, H_p], whose expectation the feedback reads."""
    operator = i_commutator(problem.driver, problem.hamiltonian)
    if not operator:
        raise InputError(
            "the driver commutes with H_p, so no β can change the energy; "
            "give another driver, as in problem.replace(driver={'Z0': 1.0}) or --driver"
        )
    return operator


def energies(problem: Problem, bits: np.ndarray[Any, Any]) -> np.ndarray[Any, Any]:
    """<b|H_p|b> for each row of `bits`."""
    spins = 1.0 - 2.0 * bits.T
    total: Any = np.zeros(len(bits))
    if len(bits) == 1:
        # Plain numbers give the same sum as arrays of one, in a fifth of the time.
        spins, total = spins[:, 0].tolist(), 0.0
    for string, value in terms_of(problem.hamiltonian).items():
        if is_diagonal(string):
            term: Any = value
            for qubit, _ in string:
                term = term * spins[qubit]
            total += term
    return np.atleast_1d(total)


def transverse_driver(qubits: int, sign: float) -> PauliSum:
    return sum_of((((qubit, "X"),), sign) for qubit in range(qubits))


def _product_state(state: Any, qubits: int) -> tuple[tuple[complex, complex], ...]:
    advice = (
        f"the initial state must be one of {' '.join(_NAMED_STATES)}, a string of {qubits} of them, or "
        f"{qubits} pairs of finite amplitudes that are not both 0; got {state!r:.80}"
    )
    try:
        if isinstance(state, str):
            letters = state * qubits if len(state) == 1 else state
            state = [_NAMED_STATES[letter] for letter in letters]
        amplitudes = np.array(state, dtype=complex).reshape(len(state), 2)
    except (KeyError, TypeError, ValueError):
        raise InputError(advice) from None
    norms = np.linalg.norm(amplitudes, axis=1, keepdims=True)
    if len(amplitudes) != qubits or not np.all(np.isfinite(norms) & (norms > 0)):
        raise InputError(advice)
    # Amplitudes that are already normalised keep their bits, so a stored problem reloads as itself.
    amplitudes /= np.where(abs(norms - 1) < 1e-15, 1.0, norms)
    return tuple((zero, one) for zero, one in amplitudes.tolist())
