"""Twirled benchmark circuits, and the expectations that a sampler measures on them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._values import Array, optional
from ...errors import InputError
from .design import Design
from .layer import CliffordLayer

# The label of the barrier that stands where a layer's noise acts.
NOISE_MARK = "noise"


def benchmark(layer: CliffordLayer, basis: str, depth: int, rng: np.random.Generator) -> tuple[Any, Array]:
    """A circuit, and the bit that each site would give without noise.

    It prepares the basis's +1 state, applies the layer `depth` times between uniformly random Paulis, and
    measures in the basis. The last Pauli twirls the readout too. The gates added are x, sx and rz.
    """
    qiskit, library = optional("qiskit", "qiskit"), optional("qiskit.circuit.library", "qiskit")
    count = len(layer.qubits)
    circuit = qiskit.QuantumCircuit(layer.qubits[-1] + 1, count)
    wires = [circuit.qubits[qubit] for qubit in layer.qubits]
    step = qiskit.circuit.CircuitInstruction
    gates = [step(gate, [circuit.qubits[qubit] for qubit in acted]) for gate, acted in layer.gates]
    fenced = [step(library.Barrier(count, NOISE_MARK), wires), *gates, step(library.Barrier(count), wires)]
    paulis = [step(gate, [wire]) for gate in (library.XGate(), library.RZGate(math.pi)) for wire in wires]

    for wire, letter in zip(wires, basis, strict=True):
        if letter != "Z":
            circuit.sx(wire)
            circuit.rz(math.pi / 2 if letter == "X" else math.pi, wire)
    frame = layer.closing * (depth // layer.period)
    for done, pauli in enumerate(rng.integers(2, size=(depth + 1, 2 * count))):
        for instruction in [paulis[bit] for bit in np.flatnonzero(pauli)] + (fenced if done < depth else []):
            # Qiskit's documented fast path, for instructions that are known to be valid.
            circuit._append(instruction)
        frame += pauli @ layer.powers[(depth - done) % layer.period]
    for wire, letter in zip(wires, basis, strict=True):
        if letter == "X":
            circuit.rz(math.pi / 2, wire)
        if letter != "Z":
            circuit.sx(wire)
    circuit.measure(wires, range(count))
    letters = np.array(list(basis))
    return circuit, (frame[:count] * (letters != "X") + frame[count:] * (letters != "Z")) % 2 == 1


def measure(
    layer: CliffordLayer,
    design: Design,
    sampler: Any,
    pass_manager: Any,
    depths: Sequence[int],
    twirls: int,
    shots: int,
    rng: np.random.Generator,
) -> Array:
    """Expectations as [basis, row, depth, twirl], each signed so that it is 1 without noise."""
    jobs = [benchmark(layer, basis, d, rng) for basis in design.bases for d in depths for _ in range(twirls)]
    # In a random order, a device's drift can't pass for decay.
    order = rng.permutation(len(jobs))
    circuits = [jobs[index][0] for index in order]
    if pass_manager is not None:
        circuits = pass_manager.run(circuits)
    members = np.zeros((len(layer.qubits), len(design.supports)), np.float32)
    for row, support in enumerate(design.supports):
        members[support, row] = 1
    values = np.empty((len(jobs), len(design.supports)))
    for index, outcome in zip(order, sampler.run(circuits, shots=shots).result(), strict=True):
        bits = outcome.data.c.to_bool_array(order="little")
        if bits.shape != (shots, len(layer.qubits)):
            raise InputError(f"the sampler gave {len(bits)} shots, not {shots}; turn off its own twirling")
        values[index] = 1 - 2 * np.mean((bits ^ jobs[index][1]) @ members % 2, axis=0, dtype=float)
    return np.moveaxis(values.reshape(len(design.bases), len(depths), twirls, -1), 3, 1)
