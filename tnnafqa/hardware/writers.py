"""Lists of gates as OpenQASM 3 programs and as Qiskit circuits, and back."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from ..support.errors import InputError
from ..support.values import optional
from .gates import MEASURE, Gate

_HEADER = 'OPENQASM 3.0;\ninclude "stdgates.inc";\ngate rzz(theta) a, b { cx a, b; rz(theta) b; cx a, b; }\n'
_ECR = "gate ecr a, b { s a; sx b; cx a, b; x a; }\n"
_QASM_NAMES = {"u": "U"}


class Wires(NamedTuple):
    """A register of `width` qubits, in which the gates' qubit q is `places[q]`. It is measured into bit q."""

    width: int
    places: Sequence[int]

    @classmethod
    def plain(cls, qubits: int) -> "Wires":
        return cls(qubits, range(qubits))


def qasm_programs(circuits: Iterable[Sequence[Gate]], wires: Wires) -> Iterator[str]:
    lines: dict[Gate, str] = {}
    header = _HEADER
    for gates in circuits:
        for gate in gates:
            if gate not in lines:
                lines[gate] = _qasm_line(gate, wires)
                header = _HEADER + _ECR if gate.name == "ecr" else header
        bits = f"bit[{len(wires.places)}] c;\n" if gates[-1:] == [MEASURE] else ""
        body = "".join([lines[gate] for gate in gates])
        yield f"{header}qubit[{wires.width}] q;\n{bits}{body}"


def _qasm_line(gate: Gate, wires: Wires) -> str:
    is_whole = not gate.qubits and list(wires.places) == list(range(wires.width))
    if gate == MEASURE:
        each = (f"c[{bit}] = measure q[{place}];\n" for bit, place in enumerate(wires.places))
        return "c = measure q;\n" if is_whole else "".join(each)
    places = [wires.places[qubit] for qubit in gate.qubits] or wires.places
    operands = "q" if is_whole else ", ".join(f"q[{place}]" for place in places)
    if gate.name == "delay":
        return f"delay[{gate.parameters[0]}dt] {operands};\n"
    if gate.name == "r":
        raise InputError("this device's gate r is not one of OpenQASM's; use to_qiskit")
    parameters = f"({', '.join(map(repr, gate.parameters))})" if gate.parameters else ""
    return f"{_QASM_NAMES.get(gate.name, gate.name)}{parameters} {operands};\n"


def qiskit_circuits(circuits: Iterable[Sequence[Gate]], wires: Wires) -> Iterator[Any]:
    qiskit, library = optional("qiskit", "qiskit"), optional("qiskit.circuit.library", "qiskit")
    standard = library.get_standard_gate_name_mapping()
    register, bits = qiskit.QuantumRegister(wires.width, "q"), qiskit.ClassicalRegister(len(wires.places), "c")
    used = [register[place] for place in wires.places]

    def instruction(gate: Gate) -> Any:
        if gate.name == "barrier":
            operation = library.Barrier(len(used), gate.note or None)
        elif gate.name == "delay":
            operation = qiskit.circuit.Delay(gate.parameters[0])
        else:
            operation = standard[gate.name].base_class(*gate.parameters)
        return qiskit.circuit.CircuitInstruction(operation, [used[qubit] for qubit in gate.qubits] or used)

    steps: dict[Gate, Any] = {}
    for gates in circuits:
        circuit = qiskit.QuantumCircuit(register)
        for gate in gates:
            if gate == MEASURE:
                circuit.add_register(bits)
                circuit.measure(used, bits)
                continue
            if gate not in steps:
                steps[gate] = instruction(gate)
            # This is Qiskit's documented fast path, for instructions that are known to be valid.
            circuit._append(steps[gate])
        yield circuit


def gates_of(circuit: Any) -> list[Gate]:
    """A Qiskit circuit of standard gates, delays and barriers across all its qubits."""
    place = {qubit: index for index, qubit in enumerate(circuit.qubits)}
    gates = []
    for step in circuit.data:
        qubits = tuple(place[qubit] for qubit in step.qubits)
        if step.name == "barrier":
            gates.append(Gate("barrier", note=step.label or ""))
        elif step.name == "delay":
            gates.append(Gate("delay", qubits, (int(step.params[0]),)))
        else:
            gates.append(Gate(step.name, qubits, tuple(map(float, step.params))))
    return gates
