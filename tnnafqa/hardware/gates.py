"""A run's unitaries as lists of gates, and such lists as OpenQASM 3 or Qiskit circuits."""

import cmath
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

from ..control.controller import Controller
from ..control.schedule import Replay, Schedule
from ..noise.learning.circuits import NOISE_MARK
from ..pauli.strings import PauliString
from ..problems.problem import Problem
from ..support.values import optional


class Gate(NamedTuple):
    """A gate by the name that OpenQASM and Qiskit share."""

    name: str
    qubits: tuple[int, ...] = ()
    angle: float | None = None


# The model has the device's noise act here, once a layer. It also keeps a compiler from merging layers.
BARRIER = Gate("barrier")
MEASURE = Gate("measure")

_TO_Z = {"X": ("h",), "Y": ("sdg", "h"), "Z": ()}
_FROM_Z = {"X": ("h",), "Y": ("h", "s"), "Z": ()}
_HEADER = 'OPENQASM 3.0;\ninclude "stdgates.inc";\ngate rzz(theta) a, b { cx a, b; rz(theta) b; cx a, b; }\n'


def preparation(problem: Problem) -> Iterator[Gate]:
    """The initial product state, up to a global phase."""
    for qubit, (zero, one) in enumerate(problem.initial):
        if zero == one:
            yield Gate("h", (qubit,))
        elif one:
            yield Gate("ry", (qubit,), 2 * math.atan2(abs(one), abs(zero)))
            yield Gate("rz", (qubit,), cmath.phase(one) - cmath.phase(zero))


def unitaries(problem: Problem, schedule: Schedule, layers: int) -> list[list[Gate]]:
    """Each layer's exp(−i dt H_p), exp(−i dt β H_d) and fields, term by term as the engines' plan lists them."""
    replay = Controller(problem, Replay(schedule), None)
    gates_of = cache(_rotation)  # The rotations of H_p are the same in every layer.
    circuit = []
    for controls in replay.open_loop(layers):
        rotations = replay.plan.rotations(controls.fields, schedule.dt)
        circuit.append([gate for string, angle in rotations for gate in gates_of(string, angle)])
    return circuit


def measurement(basis: str) -> list[Gate]:
    """The gates that measure in a dense basis. Bit q reads 0 where the basis's letter on qubit q is +1."""
    return [*_change(tuple(enumerate(basis)), _TO_Z), MEASURE]


def _rotation(string: PauliString, angle: float) -> list[Gate]:
    """exp(−i·angle·P). A gate of OpenQASM turns by half the angle that it is given."""
    qubits = tuple(qubit for qubit, _ in string)
    if len(string) == 1:
        return [Gate(f"r{string[0][1].lower()}", qubits, 2 * angle)]
    ladder = [Gate("cx", pair) for pair in itertools.pairwise(qubits[:-1])]
    turn = Gate("rzz", qubits[-2:], 2 * angle)
    return [*_change(string, _TO_Z), *ladder, turn, *reversed(ladder), *_change(string, _FROM_Z)]


def _change(string: PauliString, names: dict[str, tuple[str, ...]]) -> list[Gate]:
    return [Gate(name, (qubit,)) for qubit, letter in string for name in names[letter]]


def qasm_programs(circuits: Iterable[Sequence[Gate]], qubits: int) -> Iterator[str]:
    lines = {BARRIER: "barrier q;\n", MEASURE: "c = measure q;\n"}
    for gates in circuits:
        for gate in gates:
            if gate not in lines:
                angle = "" if gate.angle is None else f"({gate.angle!r})"
                operands = ", ".join(f"q[{qubit}]" for qubit in gate.qubits)
                lines[gate] = f"{gate.name}{angle} {operands};\n"
        bits = f"bit[{qubits}] c;\n" if gates[-1:] == [MEASURE] else ""
        body = "".join([lines[gate] for gate in gates])
        yield f"{_HEADER}qubit[{qubits}] q;\n{bits}{body}"


def qiskit_circuits(circuits: Iterable[Sequence[Gate]], qubits: int) -> Iterator[Any]:
    qiskit, library = optional("qiskit", "qiskit"), optional("qiskit.circuit.library", "qiskit")
    standard, step = library.get_standard_gate_name_mapping(), qiskit.circuit.CircuitInstruction
    wires, bits = qiskit.QuantumRegister(qubits, "q"), qiskit.ClassicalRegister(qubits, "c")
    steps = {BARRIER: step(library.Barrier(qubits, NOISE_MARK), wires)}
    for gates in circuits:
        circuit = qiskit.QuantumCircuit(wires)
        for gate in gates:
            if gate == MEASURE:
                circuit.add_register(bits)
                circuit.measure(wires, bits)
                continue
            if gate not in steps:
                gate_class = standard[gate.name].base_class
                operation = gate_class() if gate.angle is None else gate_class(gate.angle)
                steps[gate] = step(operation, [wires[qubit] for qubit in gate.qubits])
            # This is Qiskit's documented fast path, for instructions that are known to be valid.
            circuit._append(steps[gate])
        yield circuit
