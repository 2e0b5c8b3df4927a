"""Overlaps of networks with the ground space and with each other. They are NaN where the graph is too wide."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...problems.ground.state import GroundSpace
from ...problems.ordering import chain_order
from ...problems.problem import Problem
from ...support.values import Array
from .evolution import Network
from .layout import Layout
from .wholes import Indices, edge_indices, may_be_narrow, whole_of

_MOST_ENTRIES = 2**24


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


def _affordable(layout: Layout, inputs: Indices, output: tuple[int, ...], sizes: list[int], seconds: float) -> Any:
    """A function that contracts such tensors, or None if it would take longer than this."""
    if not may_be_narrow(layout):
        return None
    whole = whole_of(inputs, output, tuple(sizes))
    needed, entries = whole.cost(sizes)
    return whole.contractor(sizes) if needed <= seconds and entries <= _MOST_ENTRIES else None


class GroundOverlap:
    """The weight of a network on the ground space, before it is divided by the network's norm."""

    def __init__(
        self, layout: Layout, bonds: Sequence[int], problem: Problem, space: GroundSpace, seconds: float
    ) -> None:
        self._layout, self._space = layout, space
        self._contract: Any = None
        first = len(bonds)  # The indices after the edges' start here.
        if space.bits is not None:
            # All the ground states are contracted at once, along an index that every tensor has.
            inputs = tuple((first, *edge_indices(layout, vertex)) for vertex in range(layout.qubits))
            self._contract = _affordable(layout, inputs, (first,), [*bonds, len(space.bits)], seconds)
        elif space.chains:
            inputs = tuple((first + vertex, *edge_indices(layout, vertex)) for vertex in range(layout.qubits))
            link = first + layout.qubits
            inputs += tuple((link + k, first + qubit, link + k + 1) for k, qubit in enumerate(chain_order(problem)))
            links = [max(len(chain[site]) for chain in space.chains) for site in range(layout.qubits)]
            sizes = [*bonds, *[2] * layout.qubits, *links, 1]
            self._contract = _affordable(layout, inputs, (link, link + layout.qubits), sizes, seconds)

    @property
    def known(self) -> bool:
        return self._contract is not None

    def weight(self, state: Network) -> float:
        tensors, bits = plain_tensors(self._layout, state), self._space.bits
        if bits is not None:
            amplitudes = self._contract(*(tensor[column] for tensor, column in zip(tensors, bits.T, strict=True)))
        else:
            amplitudes = [self._contract(*tensors, *map(np.conj, chain)) for chain in self._space.chains]
        return float((np.abs(amplitudes) ** 2).sum())


def overlaps(layout: Layout, bras: Sequence[Network], kets: Sequence[Network], seconds: float) -> Array:
    """<bra|ket> for all pairs, before they are divided by the norms. `seconds` is allowed for each pair."""
    edges, qubits = len(layout.edges), layout.qubits
    bonds = np.max([state.bonds.sizes for state in (*bras, *kets)], axis=0).tolist()
    batch = 2 * edges + qubits
    inputs = tuple((2 * edges + vertex, *edge_indices(layout, vertex)) for vertex in range(qubits))
    inputs += tuple((batch, 2 * edges + vertex, *edge_indices(layout, vertex, edges)) for vertex in range(qubits))
    contract = _affordable(layout, inputs, (batch,), [*bonds, *bonds, *[2] * qubits, len(kets)], seconds * len(kets))
    if contract is None:
        return np.full((len(bras), len(kets)), np.nan)
    stacks = [np.zeros((len(kets), 2, *(bonds[leg // 2] for leg in layout.legs(v))), complex) for v in range(qubits)]
    for number, ket in enumerate(kets):
        for stack, tensor in zip(stacks, plain_tensors(layout, ket), strict=True):
            stack[(number, *map(slice, tensor.shape))] = tensor
    return np.array([contract(*map(np.conj, plain_tensors(layout, bra)), *stacks) for bra in bras])
