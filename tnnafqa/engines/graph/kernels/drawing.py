"""Drawing bits one after another: the messages of a state some of whose qubits have been measured."""

import numpy as np

from ....support.jit import kernel, leaf
from ....support.linalg.shapes import unsigned
from ....support.values import Array
from .arrays import Bonds, Refresh, Tensors, Wiring
from .messages import close_but_one, dress_ket, largest_tensor, scratch_for

# These act on a qubit that was drawn as 0, as 1, or not yet.
_PROJECTORS = np.array([[[1, 0], [0, 0]], [[0, 0], [0, 1]], [[1, 0], [0, 1]]], dtype=complex)


@leaf
def _normalise(message: Array, size: int) -> None:
    trace = 0.0
    for state in range(size):
        trace += message[state * size + state].real
    for at in range(size * size):
        message[at] *= 1 / trace if trace > 0 else 0.0


@leaf
def _weight(bra: Array, ket: Array, first: int, last: int) -> float:
    weight = 0.0
    for at in range(first, last):
        weight += (bra[unsigned(at)].conjugate() * ket[unsigned(at)]).real
    return max(weight, 0.0)


@kernel
def next_chances(
    first: int,
    last: int,
    wiring: Wiring,
    bonds: Bonds,
    tensors: Tensors,
    tasks: Refresh,
    bits: Array,
    tables: Array,
    chances: Array,
) -> None:
    """For each draw, the chances of the next qubit's two values. Both are 0 if the bits so far are impossible."""
    entries = 2
    for vertex in tasks.vertices:
        entries = max(entries, largest_tensor(tensors, vertex, vertex + 1))
    room = scratch_for(entries, bonds.schmidt.shape[1])
    for draw in range(first, last):
        for task, vertex in enumerate(tasks.vertices):
            tensor = tensors.data[tensors.offsets[vertex] : tensors.offsets[vertex + 1]]
            matrix, table = _PROJECTORS[bits[draw, vertex]], tables[draw]
            dress_ket(wiring, bonds, vertex, tensor, matrix, tasks.inputs[task], table, room)
            if task < len(tasks.vertices) - 1:
                legs = wiring.legs[wiring.starts[vertex] : wiring.starts[vertex + 1]]
                half_edge = legs[tasks.legs[task]]
                close_but_one(tensor, len(legs), tasks.legs[task], room, table[half_edge])
                _normalise(table[half_edge], bonds.sizes[half_edge >> 1])
            else:
                half = len(tensor) // 2
                zero, one = _weight(tensor, room.first, 0, half), _weight(tensor, room.first, half, 2 * half)
                scale = 1 / (zero + one) if zero + one > 0 else 0.0
                chances[draw, 0], chances[draw, 1] = scale * zero, scale * one
