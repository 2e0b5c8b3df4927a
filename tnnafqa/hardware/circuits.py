"""Circuits drawn from a mixture, with their weights."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .._files import PathLike
from .._values import Array
from ..pauli import PauliString
from . import estimator
from .files import save_circuits
from .gates import BARRIER, Gate, measurement, preparation, qasm_programs, qiskit_circuits, unitaries

if TYPE_CHECKING:
    from .mixture import Mixture


@dataclass(frozen=True, eq=False, repr=False)
class SignedCircuits:
    """The distinct circuits of a sample, most often drawn first.

    Circuit i was drawn `draws[i]` times, and `weights[i]` is γ·(the sum of their signs)/samples. Its
    layers each hold the inserted Paulis, a barrier where the device's noise is taken to act, and the gates.
    """

    mixture: Mixture
    seed: int
    draws: Array
    weights: Array
    _insertions: tuple[tuple[PauliString, ...], ...]  # [circuit][layer]

    def __len__(self) -> int:
        return len(self.draws)

    @property
    def bases(self) -> tuple[str, ...]:
        """The bases that measure the observable, with qubit 0 first. A classical H_p needs only Z."""
        return tuple(estimator.bases(self.mixture.observable, self.mixture.problem.qubits))

    def to_qiskit(self, measure: bool = True) -> list[Any]:
        """`QuantumCircuit`s: each circuit in each of `bases` in turn, or each once without measurements."""
        return list(qiskit_circuits(self._gates(measure), self.mixture.problem.qubits))

    def to_qasm(self, measure: bool = True) -> list[str]:
        """The circuits of `to_qiskit` as OpenQASM 3 programs. This needs no Qiskit."""
        return list(qasm_programs(self._gates(measure), self.mixture.problem.qubits))

    def save(self, path: PathLike) -> None:
        """Write the programs and their weights: one JSON file, or for a name in .zip a file for each."""
        save_circuits(self, path)

    def estimate(self, values: Any, stderr: Any = 0.0) -> estimator.Estimate:
        """The virtual <O> = c + Σ weights·(values − c), where c is the observable's identity coefficient.

        `values` holds each circuit's measured <O>, and `stderr` their standard errors. The error that is
        returned covers these and the drawing of the circuits.
        """
        mixture = self.mixture
        offset = mixture.observable.get("I", 0.0)
        return estimator.combine(values, stderr, self.weights, self.draws, mixture.overhead, offset)

    def estimate_counts(self, counts: Sequence[Mapping[str, int]]) -> estimator.Estimate:
        """`estimate` from the counts of each measured circuit, in Qiskit's form: qubit 0 is rightmost."""
        observable, qubits = self.mixture.observable, self.mixture.problem.qubits
        return self.estimate(*estimator.from_counts(counts, self.draws, observable, qubits))

    def _gates(self, measure: bool) -> Iterator[list[Gate]]:
        problem = self.mixture.problem
        start = list(preparation(problem))
        layers = unitaries(problem, self.mixture.schedule, self.mixture.layers)
        endings = [measurement(basis) for basis in self.bases] if measure else [[]]
        for paulis in self._insertions:
            gates = start.copy()
            for string, layer in zip(paulis, layers, strict=True):
                gates += [*(Gate(letter.lower(), (qubit,)) for qubit, letter in string), BARRIER, *layer]
            for ending in endings:
                yield gates + ending

    def __repr__(self) -> str:
        return f"<SignedCircuits: {len(self)} distinct in {self.draws.sum()} samples of {self.mixture!r}>"
