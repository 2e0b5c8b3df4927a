"""What a run on ρ will cost, estimated before anything is allocated."""

import math
from collections.abc import Sequence, Set
from functools import lru_cache

from ...base import Workload
from ..cost import Cost, Limits, reading_cost, tensor_entries
from ..layout import Layout, Support, bonds_of, density_layout_of, layout_of
from ..programs import whole_program
from ..wholes import MOST_ENTRIES, may_be_narrow, two_copies, whole_of

MOST_DRAWN_EXACTLY = 22  # Exact contraction also draws the bitstrings of up to this many qubits.

_BYTES, _FIXED_BYTES = 8, 1.6e7
_PASS_SECONDS, _EDGE_SECONDS, _SPLIT_SECONDS, _VERTEX_SECONDS = 1e-3, 2e-5, 3.6e-8, 6e-10
_COPY_BOND = 8  # Moving a tensor's entries takes as long as multiplying them by a matrix of this size.
_SYMMETRY_GAIN = 2.7
_LINK_SECONDS, _WIDENED_SECONDS = 6e-4, 8e-10  # These are for the gates along trees.
_MOST_LINKS, _JUMP_LINKS = 4, 2  # A gate is a sum of this many products, and a long channel of this many.
_SAMPLED_GATES = 48
_SUCCESS_SECONDS, _EXACT_SECONDS = 0.01, 0.3
# Planning the clusters takes this many times as long as reading them at a small bond, and this many bytes a second.
_SMALL_BOND, _PLANNING, _PLANNED_BYTES = 8, 30.0, 1e7


def _pass_seconds(layout: Layout, bonds: Sequence[int], symmetric: bool) -> float:
    entries, seconds = tensor_entries(layout, bonds), 0.0
    for (low, high), bond in zip(layout.edges, bonds, strict=True):
        seconds += _VERTEX_SECONDS * (bond + _COPY_BOND) * (entries[low] + entries[high]) + _SPLIT_SECONDS * bond**3
    return _PASS_SECONDS + _EDGE_SECONDS * len(bonds) + seconds / (_SYMMETRY_GAIN if symmetric else 1)


def _long_gate(layout: Layout, bonds: Sequence[int], entries: Sequence[int], support: Support, links: int) -> Cost:
    """One gate along a tree. The memory is that of the tensors that it widens."""
    tree, seconds = layout.tree_through(support), 0.0
    widened = {vertex: float(entries[vertex]) for link in tree for vertex in link}
    for link in tree:
        for vertex in link:
            widened[vertex] *= links
    for link in tree:
        bond = bonds[layout.half_edge[link] // 2]
        of_tensors = _WIDENED_SECONDS * (bond + _COPY_BOND) * (widened[link[0]] + widened[link[1]])
        seconds += _LINK_SECONDS + of_tensors + _SPLIT_SECONDS * (links * bond / _MOST_LINKS) ** 3
    return Cost(seconds, _BYTES * (sum(widened.values()) + 4 * max(widened.values())))


def _long_gates(layout: Layout, bonds: Sequence[int], jumps: Set[Support]) -> Cost:
    """All the gates along trees. Finding a tree may search the whole graph, so that is done for a sample of them."""
    supports = sorted((support for support in layout.supports if support not in layout.half_edge), key=len)
    if not supports:
        return Cost(0.0, 0.0)
    entries = tensor_entries(layout, bonds)

    def cost_of(support: Support) -> Cost:
        return _long_gate(layout, bonds, entries, support, _JUMP_LINKS if support in jumps else _MOST_LINKS)

    sample = [cost_of(support) for support in supports[:: -(-len(supports) // _SAMPLED_GATES)]]
    heaviest = cost_of(max(supports, key=lambda support: sum(entries[vertex] for vertex in support)))
    count = sum(layout.supports[support] for support in supports)
    seconds = count * sum(cost.seconds for cost in sample) / len(sample)
    return Cost(seconds, max(cost.memory for cost in (*sample, heaviest)))


def evolution_cost(
    layout: Layout, bonds: Sequence[int], symmetric: bool, workers: int = 1, jumps: Set[Support] = frozenset()
) -> Cost:
    """One application of every gate, and the peak memory. `jumps` are the long supports that have only channels."""
    entries, widest = tensor_entries(layout, bonds), max(bonds, default=1)
    on_edges = sum(count for support, count in layout.supports.items() if support in layout.half_edge)
    passes, long = math.ceil(on_edges / max(len(bonds), 1)), _long_gates(layout, bonds, jumps)
    # There are the old tensors, the new ones and a spare set; then each edge's projectors, messages and gates.
    held = 3 * sum(entries) + len(bonds) * (2 * _MOST_LINKS * widest**2 + 40 * widest + 600)
    scratch = workers * (5 * max(entries) + 20 * (_MOST_LINKS * widest) ** 2)
    seconds = passes * _pass_seconds(layout, bonds, symmetric) + long.seconds
    return Cost(seconds, _BYTES * (held + scratch) + long.memory)


def success_seconds(layout: Layout, bonds: Sequence[int], limits: Limits) -> float:
    """How long one layer's success may take. It is not asked for, so it gets a share of the layer's time."""
    layer = evolution_cost(layout, bonds, limits.symmetric).seconds + reading_cost(layout, limits, bonds).seconds
    if not layout.has_cycles or limits.loops >= layout.qubits:
        return _EXACT_SECONDS + 4 * layer
    return _SUCCESS_SECONDS + layer / 2


@lru_cache(maxsize=16)
def _success_cost(layout: Layout, limits: Limits) -> Cost:
    """One layer's, for a single ground state. It is nothing where the success will not be contracted."""
    if not layout.has_cycles or not may_be_narrow(layout):
        return Cost(0.0, 0.0)
    bonds = layout.bond_limits(limits.max_bond)
    program, sizes = whole_program(layout, bonds)
    each, entries = program.cost(sizes, parts=1)
    # The trace is contracted too.
    if 2 * each > success_seconds(layout, bonds, limits) or entries > MOST_ENTRIES:
        return Cost(0.0, 0.0)
    held = sum(math.prod(sizes[axis] for axis in slot.axes) for slot in program.slots)
    return Cost(2 * each, _BYTES * (held + 2 * entries))


def _purity_cost(layout: Layout, bonds: Sequence[int]) -> Cost:
    """One layer's. It is nothing where the two copies of the network are too wide to be contracted."""
    if not may_be_narrow(layout):
        return Cost(0.0, 0.0)
    inputs, sizes = two_copies(layout, bonds)
    seconds, entries = whole_of(inputs, (), tuple(sizes)).cost(sizes)
    if entries > MOST_ENTRIES:
        return Cost(0.0, 0.0)
    return Cost(seconds, _BYTES * (4 * entries + sum(tensor_entries(layout, bonds))))


@lru_cache(maxsize=16)
def run_cost(workload: Workload, limits: Limits, workers: int) -> Cost:
    """The seconds of the whole run on one core, and its peak memory, without the samples and the correlations."""
    layout = density_layout_of(workload)
    bonds, rotations = bonds_of(layout, workload, limits.max_bond), layout_of(workload).supports
    jumps = {support for support in layout.supports if len(support) > 2 and support not in rotations}
    evolution = evolution_cost(layout, bonds, limits.symmetric, workers, jumps)
    reading, success = reading_cost(layout, limits, bonds), _success_cost(layout, limits)
    planning = _PLANNING * reading_cost(layout, limits, [min(bond, _SMALL_BOND) for bond in bonds]).seconds
    purity = _purity_cost(layout, bonds) if workload.purity else Cost(0.0, 0.0)
    each_layer = reading.seconds + success.seconds + purity.seconds
    seconds = planning + evolution.seconds * workload.steps + each_layer * workload.layers
    to_read = _PLANNED_BYTES * planning + workers * reading.memory + success.memory + purity.memory
    return Cost(seconds, _FIXED_BYTES + evolution.memory + to_read)
