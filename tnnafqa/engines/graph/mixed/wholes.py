"""What needs the whole network contracted: the success, the purity, and the exact diagonal of a small ρ.

Each is divided by the network's own trace, which truncation moves from 1 on a graph with cycles.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ....pauli.basis import PauliBasis
from ....problems.ground.state import GroundSpace
from ....problems.ordering import chain_order
from ....problems.problem import Problem
from ....support.values import Array
from ..batches import whole_batch
from ..kernels.arrays import Sites
from ..kernels.contraction import contract_clusters
from ..layout import Layout
from ..overlaps import affordable
from ..wholes import edge_indices, may_be_narrow, two_copies, vector_indices
from ..wired import Wired
from .cost import MOST_DRAWN_EXACTLY
from .kernels.arrays import LETTERS
from .state import Operator

Reading = Callable[[Operator], float]

# These rows take a qubit's coefficients to its weight on bit 0, its weight on bit 1, and its trace.
_TO_BITS = np.array([[0.5, 0.0, 0.0, 0.5], [0.5, 0.0, 0.0, -0.5], [1.0, 0.0, 0.0, 0.0]])
_TRACED = 2
_TO_ENTRIES = PauliBasis(1.0).from_pauli.reshape(2, 2, LETTERS)


def success_reading(
    wired: Wired, bonds: Sequence[int], problem: Problem, space: GroundSpace, seconds: float
) -> Reading | None:
    """It is None where the ground space is unknown, or a network with these bonds would take longer than `seconds`."""
    if not may_be_narrow(wired.layout):
        return None
    if space.bits is not None:
        return _of_bitstrings(wired, bonds, space.bits, seconds)
    return _of_chains(wired.layout, bonds, problem, space, seconds) if space.chains else None


def _of_bitstrings(wired: Wired, bonds: Sequence[int], bits: Array, seconds: float) -> Reading | None:
    layout, copies = wired.layout, 1
    if wired.wiring.symmetric:  # A bitstring and its flip then have the same weight.
        bits, copies = bits[bits[:, 0] == 0], 2
    strings = [[_TRACED] * layout.qubits, *bits.tolist()]
    batch = whole_batch(layout, bonds, strings, seconds)
    if batch is None:
        return None

    def success(state: Operator) -> float:
        data, offsets, widths, _ = state.sites
        parts = np.split(data, offsets[1:-1])
        in_bits = np.concatenate([(_TO_BITS @ part.reshape(LETTERS, -1)).ravel() for part in parts])
        sites, weights = Sites(in_bits, offsets // LETTERS * len(_TO_BITS), widths, widths), np.empty(len(strings))
        contract_clusters(0, 1, batch, wired.wiring, sites, weights)
        return copies * float(weights[1:].sum() / weights[0])

    return success


def _trace_reading(layout: Layout, bonds: Sequence[int]) -> Reading:
    """For a network that has been found narrow enough for more than its trace."""
    if not layout.has_cycles:
        return lambda state: 1.0
    inputs = tuple(edge_indices(layout, vertex) for vertex in range(layout.qubits))
    contract = affordable(layout, inputs, (), list(bonds), math.inf)
    return lambda state: float(contract(*(tensor[0] for tensor in state.tensors(layout)))) if contract else np.nan


def _of_chains(
    layout: Layout, bonds: Sequence[int], problem: Problem, space: GroundSpace, seconds: float
) -> Reading | None:
    """The indices are the edges, the rows and columns of ρ, and then the links of the bra's and the ket's chains."""
    qubits, order = layout.qubits, chain_order(problem)
    row, column = len(bonds), len(bonds) + qubits
    bra, ket = column + qubits, column + 2 * qubits + 1
    inputs = tuple((row + vertex, column + vertex, *edge_indices(layout, vertex)) for vertex in range(qubits))
    for link, physical in ((bra, row), (ket, column)):
        inputs += tuple((link + site, physical + vertex, link + site + 1) for site, vertex in enumerate(order))
    links = [*(max(len(chain[site]) for chain in space.chains) for site in range(qubits)), 1]
    sizes = [*bonds, *[2] * (2 * qubits), *links, *links]
    contract = affordable(layout, inputs, (bra, bra + qubits, ket, ket + qubits), sizes, seconds / len(space.chains))
    if contract is None:
        return None
    trace = _trace_reading(layout, bonds)

    def success(state: Operator) -> float:
        tensors = [np.tensordot(_TO_ENTRIES, tensor, 1) for tensor in state.tensors(layout)]
        weights = [contract(*tensors, *map(np.conj, chain), *chain) for chain in space.chains]
        return float(np.sum(weights).real / trace(state))

    return success


def purity_reading(layout: Layout, bonds: Sequence[int], seconds: float) -> Reading | None:
    """tr ρ² is the sum of the squared coefficients, over 2 for each qubit."""
    inputs, sizes = two_copies(layout, bonds)
    contract = affordable(layout, inputs, (), sizes, seconds)
    if contract is None:
        return None
    trace = _trace_reading(layout, bonds)

    def purity(state: Operator) -> float:
        tensors = state.tensors(layout)
        return float(contract(*tensors, *(tensor / 2 for tensor in tensors)) / np.square(trace(state)))

    return purity


def diagonal(layout: Layout, state: Operator, seconds: float) -> Array | None:
    """The weight of every bitstring, or None where that would take too long."""
    if layout.qubits > MOST_DRAWN_EXACTLY:
        return None
    inputs, qubits = vector_indices(layout)
    contract = affordable(layout, inputs, qubits, [*state.sites.widths.tolist(), *[2] * layout.qubits], seconds)
    if contract is None:
        return None
    weights: Array = contract(*(np.tensordot(_TO_BITS[:_TRACED], tensor, 1) for tensor in state.tensors(layout)))
    return weights.ravel()
