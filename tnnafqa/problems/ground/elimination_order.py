"""The order in which a contraction sums out the spins."""

import heapq
import math
from collections import Counter
from collections.abc import Sequence

import networkx as nx

from ..._notices import notify

Scope = tuple[int, ...]

MOST_WIDTH = 24  # spins that one intermediate table may depend on
_MOST_ENTRIES = 2**29  # in all tables together; a byte of each is kept
_CHEAP = 2**22  # below this, a search costs more than it saves
_HOPELESS = 34  # where both quick orders are wider than this, no search gets down to the limit


def elimination_order(scopes: Sequence[Scope], qubits: int) -> list[int] | None:
    """The cheapest order found, or None where all are too wide.

    Narrow graphs are settled by a least-degree or a banded order; the rest go to cotengra's search.
    """
    found = [_eliminate(scopes, qubits, None)]
    if found[0][0] > _CHEAP:
        graph = nx.empty_graph(qubits)
        graph.add_edges_from((scope[0], other) for scope in scopes for other in scope[1:])
        found.append(_eliminate(scopes, qubits, list(nx.utils.reverse_cuthill_mckee_ordering(graph))))
    if _CHEAP < min(found)[0] < math.inf:
        notify("Searching for a contraction tree for the ground state.")
        found.append(_eliminate(scopes, qubits, _cotengra_order(scopes, qubits)))
    narrow = [entry for entry in found if entry[1] <= MOST_WIDTH and entry[0] <= _MOST_ENTRIES]
    return min(narrow)[2] if narrow else None


def _eliminate(scopes: Sequence[Scope], qubits: int, order: list[int] | None) -> tuple[float, int, list[int]]:
    """(table entries, width, order) for `order`, or for the least-degree order if it is None."""
    neighbours: list[set[int]] = [set() for _ in range(qubits)]
    for scope in scopes:
        for spin in scope:
            neighbours[spin].update(other for other in scope if other != spin)
    ranks = [len(near) for near in neighbours] if order is None else range(qubits)
    queue = sorted(zip(ranks, order or range(qubits), strict=True))
    done: dict[int, None] = {}
    entries = width = 0
    while queue:
        rank, spin = heapq.heappop(queue)
        near = neighbours[spin]
        if spin in done or (order is None and rank != len(near)):
            continue
        if len(near) > _HOPELESS:
            return math.inf, len(near), []
        done[spin] = None
        entries, width = entries + 2 ** len(near), max(width, len(near))
        for other in near:
            neighbours[other] |= near
            neighbours[other] -= {other, spin}
            if order is None:
                heapq.heappush(queue, (len(neighbours[other]), other))
    return entries, width, list(done)


def _cotengra_order(scopes: Sequence[Scope], qubits: int) -> list[int]:
    """Spins in the order that a random-greedy contraction tree finishes with them."""
    import cotengra

    inputs = [tuple(map(cotengra.get_symbol, scope)) for scope in scopes if len(scope) > 1]
    spin_of = {cotengra.get_symbol(spin): spin for spin in range(qubits)}
    repeats = max(4, min(64, 16000 // len(inputs)))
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
