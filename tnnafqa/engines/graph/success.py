"""The weight of a network on the ground space, before it is divided by the network's norm."""

from collections.abc import Callable, Sequence

import numpy as np

from ...problems.ground.state import GroundSpace
from ...problems.ordering import chain_order
from ...problems.problem import Problem
from ...support.values import Array
from .batches import whole_batch
from .evolution import Evolution, Network
from .kernels.arrays import Sites
from .kernels.contraction import contract_clusters
from .kernels.qubits import absorb_edges
from .layout import Layout
from .overlaps import affordable, plain_tensors
from .wholes import edge_indices, may_be_narrow

Weight = Callable[[Network], float]


def ground_weight(
    evolution: Evolution, bonds: Sequence[int], problem: Problem, space: GroundSpace, seconds: float
) -> Weight | None:
    """It is None where the ground space is unknown, or one state with these bonds would take longer than `seconds`."""
    if not may_be_narrow(evolution.layout):
        return None
    if space.bits is not None:
        return _of_bitstrings(evolution, bonds, space.bits, seconds)
    return _of_chains(evolution.layout, bonds, problem, space, seconds) if space.chains else None


def _of_bitstrings(evolution: Evolution, bonds: Sequence[int], bits: Array, seconds: float) -> Weight | None:
    layout, copies = evolution.layout, 1
    if evolution.wiring.symmetric:  # A bitstring and its flip then have the same weight.
        bits, copies = bits[bits[:, 0] == 0], 2
    batch = whole_batch(layout, bonds, bits.tolist(), seconds)
    if batch is None:
        return None

    def weight(state: Network) -> float:
        sites = Sites(state.tensors.data.copy(), state.tensors.offsets, state.bonds.sizes, state.bonds.sizes)
        absorb_edges(0, layout.qubits, evolution.wiring, state.bonds, sites.offsets, sites.data)
        amplitudes = np.empty(len(bits), dtype=complex)
        contract_clusters(0, 1, batch, evolution.wiring, sites, amplitudes)
        return copies * float(np.vdot(amplitudes, amplitudes).real)

    return weight


def _of_chains(
    layout: Layout, bonds: Sequence[int], problem: Problem, space: GroundSpace, seconds: float
) -> Weight | None:
    """The indices are the edges, the qubits, and then the links of the ground state's chain."""
    qubit, link = len(bonds), len(bonds) + layout.qubits
    inputs = tuple((qubit + vertex, *edge_indices(layout, vertex)) for vertex in range(layout.qubits))
    inputs += tuple((link + site, qubit + vertex, link + site + 1) for site, vertex in enumerate(chain_order(problem)))
    links = [max(len(chain[site]) for chain in space.chains) for site in range(layout.qubits)]
    sizes = [*bonds, *[2] * layout.qubits, *links, 1]
    contract = affordable(layout, inputs, (link, link + layout.qubits), sizes, seconds)

    def weight(state: Network) -> float:
        tensors = plain_tensors(layout, state)
        amplitudes = [contract(*tensors, *map(np.conj, chain)) for chain in space.chains]
        return float((np.abs(amplitudes) ** 2).sum())

    return None if contract is None else weight
