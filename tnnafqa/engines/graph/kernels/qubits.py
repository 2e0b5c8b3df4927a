"""What needs one vertex alone: its gate, the expectations of its qubit, and its share of the plain network."""

import numpy as np

from ....pauli.strings import MATRICES
from ....support.jit import kernel
from ....support.linalg.shapes import unsigned
from ....support.values import Array
from .arrays import Bonds, Tensors, Wiring


@kernel
def rotate_gates(gates: Array, singles: Array, angles: Array) -> None:
    """For each row (number, vertex, letter) of `singles`, follow that vertex's gate by that rotation."""
    for number, vertex, letter in singles:
        gate, pauli = gates[vertex], MATRICES[letter]
        keep, turn = np.cos(angles[number]), -1j * np.sin(angles[number])
        for column in range(2):
            top, low = gate[0, column], gate[1, column]
            for row in range(2):
                gate[row, column] = keep * gate[row, column] + turn * (pauli[row, 0] * top + pauli[row, 1] * low)


@kernel
def read_qubits(first: int, last: int, tensors: Tensors, singles: Array, values: Array) -> None:
    """For each row (number, vertex, letter) of `singles`, write that letter's expectation under that number."""
    for number, vertex, letter in singles[first:last]:
        tensor = tensors.data[tensors.offsets[vertex] : tensors.offsets[vertex + 1]]
        half, value = len(tensor) // 2, 0j
        for row in range(2):
            column = row if MATRICES[letter, row, row] else 1 - row
            overlap = 0j
            for at in range(half):
                overlap += tensor[unsigned(row * half + at)].conjugate() * tensor[unsigned(column * half + at)]
            value += MATRICES[letter, row, column] * overlap
        values[number] = value.real


@kernel
def absorb_edges(first: int, last: int, wiring: Wiring, bonds: Bonds, offsets: Array, data: Array) -> None:
    """Divide each edge's Schmidt values out of its higher vertex, in place. The product is then the state."""
    for vertex in range(first, last):
        tensor, after = data[offsets[vertex] : offsets[vertex + 1]], 1
        for half_edge in wiring.legs[wiring.starts[vertex] : wiring.starts[vertex + 1]][::-1]:
            size = bonds.sizes[half_edge >> 1]
            for state in range(size if half_edge & 1 else 0):
                scale = 1 / bonds.schmidt[half_edge >> 1, state]
                for start in range(state * after, len(tensor), size * after):
                    for at in range(start, start + after):
                        entry = tensor[unsigned(at)]
                        tensor[unsigned(at)] = complex(scale * entry.real, scale * entry.imag)
            after *= size
