"""Other MPS simulators replaying a noise-free schedule. Each returns the call that is timed.

They are given tnnafqa's qubit order, and their circuits are built outside the clock. The call returns the
energy after each layer, or after the last alone.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import quimb
import quimb.tensor as qtn
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp

import tnnafqa as tq

CUTOFF = 1e-10

Term = tuple[str, tuple[int, ...], float]
Run = Callable[[], Sequence[float]]


@dataclass(frozen=True)
class Circuit:
    problem: tq.Problem
    schedule: tq.Schedule
    order: Sequence[int]

    def terms(self, operator: tq.PauliSum) -> list[Term]:
        """(letters, sites, coefficient), along the chain."""
        found = []
        for label, value in operator.items():
            factors = sorted((self.order.index(int(part[1:])), part[0]) for part in label.split() if part != "I")
            found.append(("".join(letter for _, letter in factors), tuple(site for site, _ in factors), value))
        return sorted(found, key=lambda term: term[1])

    @property
    def measured(self) -> tuple[list[Term], list[Term]]:
        """What a closed loop reads: H_p, and the commutator that sets β."""
        problem = self.problem
        return self.terms(problem.hamiltonian), self.terms(tq.i_commutator(problem.driver, problem.hamiltonian))

    def layers(self) -> Iterator[list[tuple[str, float, tuple[int, ...]]]]:
        """Each layer's gates as (name, angle, sites)."""
        problem, driver = self.terms(self.problem.hamiltonian), self.terms(self.problem.driver)
        for beta in self.schedule.beta:
            scaled = [*problem, *((letters, sites, beta * value) for letters, sites, value in driver)]
            yield [(f"r{p.lower()}", 2 * self.schedule.dt * value, sites) for p, sites, value in scaled if sites]

    def in_qiskit(self, after_layer: Callable[[QuantumCircuit, int], None]) -> QuantumCircuit:
        circuit = QuantumCircuit(self.problem.qubits)
        circuit.h(circuit.qubits)
        for layer, gates in enumerate(self.layers()):
            for name, angle, sites in gates:
                getattr(circuit, name)(angle, *sites)
            after_layer(circuit, layer)
        return circuit


def aer(circuit: Circuit, bond: int, lapack: bool = False, local: bool = False) -> Run:
    """Each operator is saved whole, in one call, or with `local` in pieces on their own qubits.

    Aer's cost for a string grows with the qubits that it is saved on, so the pieces are much quicker.
    """
    from qiskit_aer import AerSimulator

    qubits = circuit.problem.qubits
    pieces = []
    for which, terms in enumerate(circuit.measured):
        if not local:
            pieces.append((which, SparsePauliOp.from_sparse_list(terms, qubits), range(qubits)))
            continue
        for sites, group in _by_support(terms).items():
            pieces.append((which, SparsePauliOp.from_list([(p[::-1], value) for p, value in group]), sites))
    constant = sum(value for _, sites, value in circuit.measured[0] if local and not sites)

    def measure(built: Any, layer: int) -> None:
        for index, (_, operator, sites) in enumerate(pieces):
            built.save_expectation_value(operator, sites, label=f"{layer} {index}")

    built = circuit.in_qiskit(measure)
    simulator = AerSimulator(
        method="matrix_product_state",
        matrix_product_state_max_bond_dimension=bond,
        matrix_product_state_truncation_threshold=CUTOFF,
        mps_lapack=lapack,
        max_parallel_threads=1,
    )
    energy = [index for index, piece in enumerate(pieces) if piece[0] == 0]

    def run() -> list[float]:
        data = simulator.run(built, shots=1).result().data()
        return [
            constant + sum(data[f"{layer} {index}"] for index in energy) for layer in range(circuit.schedule.layers)
        ]

    return run


def yaqs(circuit: Circuit, bond: int) -> Run:
    """Its observables can't join distant sites, so it is spared all measurement but the last energy."""
    from mqt.yaqs import DigitalSimParams, Simulator, State

    built = circuit.in_qiskit(lambda built, layer: None)

    def run() -> list[float]:
        settings = DigitalSimParams(max_bond_dim=bond, svd_threshold=CUTOFF, get_state=True)
        start = State(circuit.problem.qubits, initial="zeros")
        state = Simulator(parallel=False, show_progress=False).run(start, built, settings).output_state
        tensors = list(state.mps.tensors)
        tensors[0], tensors[-1] = tensors[0][:, 0, :], tensors[-1][:, :, 0]
        return [_expectations(qtn.MatrixProductState(tensors, shape="plr"), circuit.measured[:1])[0]]

    return run


def quimb_eager(circuit: Circuit, bond: int, contract: str = "auto-mps") -> Run:
    return _in_quimb(circuit, lambda n: qtn.CircuitMPS(n, max_bond=bond, cutoff=CUTOFF, gate_contract=contract))


def quimb_lazy(circuit: Circuit, bond: int, method: str = "dm") -> Run:
    cutoff = CUTOFF if method == "dm" else 0.0  # the randomised method takes a bond only
    return _in_quimb(circuit, lambda n: qtn.CircuitMPSLazy(n, max_bond=bond, cutoff=cutoff, method=method))


def _in_quimb(circuit: Circuit, make: Callable[[int], Any]) -> Run:
    layers, measured = list(circuit.layers()), circuit.measured

    def run() -> list[float]:
        simulator, energies = make(circuit.problem.qubits), []
        simulator.apply_gates([("h", site) for site in range(circuit.problem.qubits)])
        for gates in layers:
            simulator.apply_gates([(name, angle, *sites) for name, angle, sites in gates])
            energies.append(_expectations(simulator.psi, measured)[0])
        return energies

    return run


def _expectations(psi: Any, operators: Sequence[list[Term]]) -> list[float]:
    """Operators on the same sites share one reduced density matrix."""
    groups = [_by_support(terms) for terms in operators]
    totals = [sum(value for _, sites, value in terms if not sites) for terms in operators]
    info: dict[str, Any] = {}
    for sites in sorted(set().union(*groups)):
        rho = psi.partial_trace_canonical(sites, info=info)
        for which, group in enumerate(groups):
            for letters, value in group.get(sites, ()):
                totals[which] += value * np.trace(reduce(np.kron, map(quimb.pauli, letters)) @ rho).real
    return totals


def _by_support(terms: list[Term]) -> dict[tuple[int, ...], list[tuple[str, float]]]:
    groups = defaultdict(list)
    for letters, sites, value in terms:
        if sites:
            groups[sites].append((letters, value))
    return groups
