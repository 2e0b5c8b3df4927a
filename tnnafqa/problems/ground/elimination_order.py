"""The order in which a contraction sums out the spins."""

import heapq
import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np

from ...support.garbage import collector_paused
from ...support.notices import notify

Scope = tuple[int, ...]

MOST_WIDTH = 24  # One intermediate table may depend on this many spins.
MOST_ENTRIES = 2**29  # All tables together may have this many entries. A byte is kept for each.
_CHEAP = 2**22  # With fewer entries than this, a search for a better order costs more than it saves.
_HOPELESS = 34  # If both quick orders are wider than this, no search gets down to `MOST_WIDTH`.
_FAR_TOO_WIDE = 3 * _HOPELESS  # If one banded order is wider than this, no other is narrow enough.


class Order(NamedTuple):
    """The spins in order, and what that costs. Orders compare by their entries first, so the least is the cheapest."""

    entries: float
    width: int
    spins: list[int]

    @property
    def is_narrow(self) -> bool:
        return self.width <= MOST_WIDTH and self.entries <= MOST_ENTRIES


def elimination_order(scopes: Sequence[Scope], qubits: int, search: bool = True) -> Order | None:
    """The cheapest order found, or None where all are too wide.

    Narrow graphs are settled by a least-degree or a banded order; the rest go to cotengra, if `search` allows it.
    """
    found = quick_orders(scopes, qubits)
    if search and found and is_worth_a_search(min(found)):
        notify("Searching for a contraction tree for the ground state.")
        found.append(_eliminate(_neighbours(scopes, qubits), _cotengra_order(scopes, qubits)))
    return min((order for order in found if order.is_narrow), default=None)


def quick_orders(scopes: Sequence[Scope], qubits: int) -> list[Order]:
    """The least-degree order, and a banded one unless the first is cheap. A graph that is far too wide has none."""
    with collector_paused():
        neighbours = _neighbours(scopes, qubits)
        found = [_eliminate(neighbours, None)]
        # On thousands of spins, networkx takes longer to find its banded order than all the rest takes.
        if found[0].entries == math.inf and _is_far_too_wide(scopes, neighbours):
            return []
    if found[0].entries > _CHEAP:
        graph = nx.empty_graph(qubits)
        graph.add_edges_from((scope[0], other) for scope in scopes for other in scope[1:])
        found.append(_eliminate(neighbours, list(nx.utils.reverse_cuthill_mckee_ordering(graph))))
    return found


def is_worth_a_search(quick: Order) -> bool:
    return _CHEAP < quick.entries < math.inf


def search_repeats(terms: int) -> int:
    return max(4, min(64, 16000 // terms))


def _neighbours(scopes: Sequence[Scope], qubits: int) -> list[set[int]]:
    neighbours: list[set[int]] = [set() for _ in range(qubits)]
    for scope in scopes:
        for spin in scope:
            neighbours[spin].update(scope)
    for spin, near in enumerate(neighbours):
        near.discard(spin)
    return neighbours


def _is_far_too_wide(scopes: Sequence[Scope], neighbours: list[set[int]]) -> bool:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    pairs = np.array([(scope[0], other) for scope in scopes for other in scope[1:]], dtype=np.int32)
    matrix = csr_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(neighbours), len(neighbours)))
    return _eliminate(neighbours, reverse_cuthill_mckee(matrix).tolist(), _FAR_TOO_WIDE).entries == math.inf


def _eliminate(graph: list[set[int]], order: list[int] | None, widest: int = _HOPELESS) -> Order:
    """The cost of summing out the spins in `order`, or in the least-degree order if it is None.

    `graph` holds each spin's neighbours. The cost is infinite once a table depends on more than `widest` spins.
    """
    neighbours, qubits = [near.copy() for near in graph], len(graph)
    ranks = [len(near) for near in neighbours] if order is None else range(qubits)
    queue = sorted(zip(ranks, order or range(qubits), strict=True))
    done: dict[int, None] = {}
    entries = width = 0
    while queue:
        rank, spin = heapq.heappop(queue)
        near = neighbours[spin]
        if spin in done or (order is None and rank != len(near)):
            continue
        if len(near) > widest:
            return Order(math.inf, len(near), [])
        done[spin] = None
        entries, width = entries + 2 ** len(near), max(width, len(near))
        for other in near:
            joined = neighbours[other]
            joined |= near
            joined.remove(other)
            joined.remove(spin)
            if order is None:
                heapq.heappush(queue, (len(joined), other))
    return Order(entries, width, list(done))


def _cotengra_order(scopes: Sequence[Scope], qubits: int) -> list[int]:
    """Spins in the order that a random-greedy contraction tree finishes with them."""
    import cotengra

    inputs = [tuple(map(cotengra.get_symbol, scope)) for scope in scopes if len(scope) > 1]
    spin_of = {cotengra.get_symbol(spin): spin for spin in range(qubits)}
    repeats = search_repeats(len(inputs))
    search = cotengra.RandomGreedyOptimizer(max_repeats=repeats, seed=0, parallel=False, accel=False)
    path = search.ssa_path(inputs, (), {index: 2 for term in inputs for index in term})
    total = Counter(index for term in inputs for index in term)
    tensors = [Counter(term) for term in inputs]
    order = [spin for index, spin in spin_of.items() if index not in total]
    for step in path:
        merged: Counter[str] = sum((tensors[operand] for operand in step), Counter())
        finished = [index for index, count in merged.items() if count == total[index]]
        order += [spin_of[index] for index in finished]
        tensors.append(Counter({index: n for index, n in merged.items() if index not in finished}))
    return list(dict.fromkeys([*order, *range(qubits)]))
