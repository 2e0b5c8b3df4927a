"""What the evolution of ρ will cost, estimated before anything is allocated."""

import math
from collections.abc import Sequence

from ..cost import Cost, tensor_entries
from ..layout import Layout
from .kernels.arrays import MOST_LINKS

_BYTES = 8
_PASS_SECONDS, _EDGE_SECONDS, _VERTEX_SECONDS = 4e-4, 1.6e-8, 1.3e-9
_LINK_SECONDS, _WIDENED_SECONDS = 5e-4, 5e-10  # These are for the gates along trees.


def _pass_seconds(layout: Layout, bonds: Sequence[int], symmetric: bool) -> float:
    entries = tensor_entries(layout, bonds)
    products = sum(bond * (entries[low] + entries[high]) for (low, high), bond in zip(layout.edges, bonds, strict=True))
    seconds = _VERTEX_SECONDS * products + sum(1e-5 + 4 * _EDGE_SECONDS * bond**3 for bond in bonds)
    return _PASS_SECONDS + seconds / (4 if symmetric else 1)


def _long_gates(layout: Layout, bonds: Sequence[int]) -> Cost:
    """All the gates along trees. The memory is that of the tensors that one of them widens."""
    entries, seconds, most = tensor_entries(layout, bonds), 0.0, 0.0
    for support, count in layout.supports.items():
        if support not in layout.half_edge:
            tree = layout.tree_through(support)
            widened = {vertex: float(entries[vertex]) for link in tree for vertex in link}
            for link in tree:
                for vertex in link:
                    widened[vertex] *= MOST_LINKS
            for link in tree:
                bond = bonds[layout.half_edge[link] // 2]
                seconds += count * (_LINK_SECONDS + _WIDENED_SECONDS * bond * (widened[link[0]] + widened[link[1]]))
            most = max(most, sum(widened.values()) + 4 * max(widened.values()))
    return Cost(seconds, _BYTES * most)


def evolution_cost(layout: Layout, bonds: Sequence[int], symmetric: bool, workers: int = 1) -> Cost:
    """One application of every gate, and the peak memory."""
    entries, widest = tensor_entries(layout, bonds), max(bonds, default=1)
    on_edges = sum(count for support, count in layout.supports.items() if support in layout.half_edge)
    passes, long = math.ceil(on_edges / max(len(bonds), 1)), _long_gates(layout, bonds)
    # There are the old tensors, the new ones and a spare set; then each edge's projectors, messages and gates.
    held = 3 * sum(entries) + len(bonds) * (2 * MOST_LINKS * widest**2 + 40 * widest + 600)
    scratch = workers * (5 * max(entries) + 20 * (MOST_LINKS * widest) ** 2)
    seconds = passes * _pass_seconds(layout, bonds, symmetric) + long.seconds
    return Cost(seconds, _BYTES * (held + scratch) + long.memory)
