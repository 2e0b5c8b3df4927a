"""Twirled benchmark circuits, and the expectations that a sampler measures on them."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...support.errors import InputError
from ...support.values import Array, optional
from .checks import check_circuits
from .design import Design
from .layer import CliffordLayer

# This labels the barrier that stands where a layer's noise acts.
NOISE_MARK = "noise"


def twirl_paulis(layer: CliffordLayer, basis: str, depth: int, bits: Array, rng: np.random.Generator) -> Array:
    """Random Paulis to put before, between and after `depth` layers, so that the ideal outcome is `bits`."""
    paulis = rng.integers(2, size=(depth + 1, 2 * len(bits)))
    # Carried to the end of the circuit, all the Paulis multiply into one, the frame.
    frame = layer.closing * (depth // layer.period)
    for done, pauli in enumerate(paulis):
        frame += pauli @ layer.powers[(depth - done) % layer.period]
    letters = np.array(list(basis))
    x, z = frame.reshape(2, -1)
    # The frame flips the outcomes that it anticommutes with. The last Pauli corrects those that differ from `bits`.
    flipped = (x * (letters != "X") + z * (letters != "Z")) % 2
    wrong = flipped != bits
    paulis[-1] ^= np.concatenate([wrong & (letters == "Z"), wrong & (letters != "Z")])
    return paulis


def benchmark(layer: CliffordLayer, basis: str, depth: int, bits: Array, rng: np.random.Generator) -> Any:
    """A circuit that prepares the basis's +1 state, repeats the twirled layer, and measures in the basis.

    Without noise it gives `bits`, so random bits twirl the readout. The gates added are x, sx and rz.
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
    for done, pauli in enumerate(twirl_paulis(layer, basis, depth, bits, rng)):
        instructions = [paulis[bit] for bit in np.flatnonzero(pauli)]
        if done < depth:
            instructions += fenced
        for instruction in instructions:
            # This is Qiskit's documented fast path, for instructions that are known to be valid.
            circuit._append(instruction)
    for wire, letter in zip(wires, basis, strict=True):
        if letter == "X":
            circuit.rz(math.pi / 2, wire)
        if letter != "Z":
            circuit.sx(wire)
    circuit.measure(wires, range(count))
    return circuit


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
    """Expectations as [basis, row, depth, pair of twirls], each signed so that it is 1 without noise.

    A pair's ideal outcomes are each other's complement, which cancels most of the scatter that a readout
    with unequal errors on 0 and 1 would cause.
    """
    jobs = []
    for basis, depth, _ in itertools.product(design.bases, depths, range(twirls // 2)):
        ideal = rng.integers(2, size=len(layer.qubits)) == 1
        jobs += [(benchmark(layer, basis, depth, bits, rng), bits) for bits in (ideal, ~ideal)]
    # In a random order, a device's drift can't pass for decay.
    order = rng.permutation(len(jobs))
    circuits = [jobs[index][0] for index in order]
    if pass_manager is not None:
        circuits = pass_manager.run(circuits)
    check_circuits(layer, circuits, pass_manager is not None, sampler)
    members = np.zeros((len(layer.qubits), len(design.supports)), np.float32)
    for row, support in enumerate(design.supports):
        members[support, row] = 1
    values = np.empty((len(jobs), len(design.supports)))
    for index, outcome in zip(order, sampler.run(circuits, shots=shots).result(), strict=True):
        bits = outcome.data.c.to_bool_array(order="little")
        if bits.shape != (shots, len(layer.qubits)):
            raise InputError(f"the sampler gave {len(bits)} shots, not {shots}; turn off its own twirling")
        flipped = bits ^ jobs[index][1]
        parities = flipped @ members % 2
        values[index] = 1 - 2 * np.mean(parities, axis=0, dtype=float)
    pairs: Array = values.reshape(len(design.bases), len(depths), twirls // 2, 2, -1).mean(axis=3)
    return np.moveaxis(pairs, 3, 1)
