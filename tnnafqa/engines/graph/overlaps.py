"""Overlaps of networks with each other. They are NaN where the graph is too wide."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...support.values import Array
from .evolution import Network
from .layout import Layout
from .wholes import MOST_ENTRIES, Indices, edge_indices, may_be_narrow, whole_of


def plain_tensors(layout: Layout, state: Network) -> list[Array]:
    """Tensors whose contraction is the state, with nothing on the edges."""
    tensors = []
    for vertex in range(layout.qubits):
        tensor = state.tensor(layout, vertex)
        for axis, leg in enumerate(layout.legs(vertex), 1):
            if leg % 2:  # The lower vertex keeps the edge's Schmidt values.
                schmidt = state.bonds.schmidt[leg // 2, : tensor.shape[axis]]
                tensor = tensor / schmidt.reshape(-1, *[1] * (tensor.ndim - axis - 1))
        tensors.append(tensor)
    return tensors


def affordable(layout: Layout, inputs: Indices, output: tuple[int, ...], sizes: list[int], seconds: float) -> Any:
    """A function that contracts such tensors, or None if it would take longer than this."""
    if not may_be_narrow(layout):
        return None
    whole = whole_of(inputs, output, tuple(sizes))
    needed, entries = whole.cost(sizes)
    return whole.contractor(sizes) if needed <= seconds and entries <= MOST_ENTRIES else None


def overlaps(layout: Layout, bras: Sequence[Network], kets: Sequence[Network], seconds: float) -> Array:
    """<bra|ket> for all pairs, before they are divided by the norms. `seconds` is allowed for each pair."""
    edges, qubits = len(layout.edges), layout.qubits
    bonds = np.max([state.bonds.sizes for state in (*bras, *kets)], axis=0).tolist()
    batch = 2 * edges + qubits
    inputs = tuple((2 * edges + vertex, *edge_indices(layout, vertex)) for vertex in range(qubits))
    inputs += tuple((batch, 2 * edges + vertex, *edge_indices(layout, vertex, edges)) for vertex in range(qubits))
    contract = affordable(layout, inputs, (batch,), [*bonds, *bonds, *[2] * qubits, len(kets)], seconds * len(kets))
    if contract is None:
        return np.full((len(bras), len(kets)), np.nan)
    stacks = [np.zeros((len(kets), 2, *(bonds[leg // 2] for leg in layout.legs(v))), complex) for v in range(qubits)]
    for number, ket in enumerate(kets):
        for stack, tensor in zip(stacks, plain_tensors(layout, ket), strict=True):
            stack[number][tuple(slice(size) for size in tensor.shape)] = tensor
    return np.array([contract(*map(np.conj, plain_tensors(layout, bra)), *stacks) for bra in bras])
