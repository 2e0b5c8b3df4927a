"""Bitstrings from pure states, by belief propagation. It is exact on trees."""

from collections.abc import Sequence

import numpy as np

from ...support.values import Array
from ..base import DRAWS_AT_ONCE, Walk
from .cost import DRAWING_BYTES
from .evolution import Evolution, Network
from .kernels.arrays import UNDRAWN
from .kernels.drawing import next_chances
from .refreshes import refreshes


def _table_shape(state: Network) -> tuple[int, int]:
    edges, widest = state.bonds.schmidt.shape
    return 2 * edges, widest**2


def draws_at_once(states: Sequence[Network]) -> int:
    each = sum(16 * rows * columns for rows, columns in map(_table_shape, states))
    return int(min(DRAWS_AT_ONCE, max(1, DRAWING_BYTES / max(each, 1))))


def walk(evolution: Evolution, states: Sequence[Network], weights: Array, count: int) -> Walk:
    tables = [np.empty((count, *_table_shape(state)), dtype=complex) for state in states]
    bits = np.full((count, evolution.layout.qubits), UNDRAWN, dtype=np.uint8)
    chances = np.empty((len(states), count, 2))
    so_far = np.ones((len(states), count))  # This is each state's chance of the bits drawn, up to a common factor.
    for tasks in refreshes(evolution.layout):
        for state, table, own in zip(states, tables, chances, strict=True):
            work = count * len(tasks.vertices) * state.entries // evolution.layout.qubits
            arguments = evolution.wiring, state.bonds, state.tensors, tasks, bits, table, own
            evolution.spread(work, next_chances, count, *arguments)
        qubit = int(tasks.vertices[-1])
        joint = so_far[:, :, None] * chances
        bits[:, qubit] = yield qubit, np.tensordot(weights, joint, 1)
        so_far = joint[:, np.arange(count), bits[:, qubit]]
        so_far /= np.maximum(so_far.max(axis=0), 1e-300)
