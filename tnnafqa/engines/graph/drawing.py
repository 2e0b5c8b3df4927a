"""Bitstrings from networks, by belief propagation. It is exact on trees.

The qubits are drawn depth first. Before each, the messages toward it are brought up to date: those along the way
from the last qubit, and all within a few steps.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ...support.values import Array
from ..base import DRAWS_AT_ONCE, Walk
from .cost import DRAWING_BYTES
from .evolution import Evolution, Network
from .kernels.drawing import UNDRAWN, Refresh, next_chances
from .layout import Edge, Layout

_RADIUS = 3


def _depth_first(layout: Layout) -> Iterator[tuple[int, list[Edge]]]:
    """Each vertex, with the steps that lead to it from the one before."""
    seen = [False] * layout.qubits
    for root in range(layout.qubits):
        if seen[root]:
            continue
        seen[root] = True
        yield root, []
        path, steps = [root], []
        while path:
            vertex = path[-1]
            child = next((other for other in layout.neighbours[vertex] if not seen[other]), None)
            if child is None:
                path.pop()
                steps += [(vertex, parent) for parent in path[-1:]]
            else:
                seen[child] = True
                path.append(child)
                yield child, [*steps, (vertex, child)]
                steps = []


def _toward(layout: Layout, vertex: int) -> list[Edge]:
    """The messages that reach a vertex within `_RADIUS` steps, the farthest first."""
    rings = [[(other, vertex) for other in layout.neighbours[vertex]]]
    for _ in range(_RADIUS - 1):
        outer = [(far, near) for near, target in rings[-1] for far in layout.neighbours[near] if far != target]
        rings.append(list(dict.fromkeys(outer)))
    return [link for ring in reversed(rings) for link in ring]


def _schedule(layout: Layout) -> list[Refresh]:
    """A message is computed again only if its vertex has been drawn or an input has changed since it last was."""
    width = max(1, *map(len, layout.neighbours))
    computed: set[Edge] = set()
    stale: set[Edge] = set()

    def task(vertex: int, target: int | None) -> tuple[int, int, list[int]]:
        neighbours = layout.neighbours[vertex]
        inputs = [-1] * width
        for leg, other in enumerate(neighbours):
            if other != target and (other, vertex) in computed:
                inputs[leg] = layout.half_edge[other, vertex]
        return vertex, 0 if target is None else neighbours.index(target), inputs

    schedule = []
    for qubit, steps in _depth_first(layout):
        tasks = []
        for vertex, target in steps + _toward(layout, qubit):
            if (vertex, target) in stale:
                tasks.append(task(vertex, target))
                stale.remove((vertex, target))
                computed.add((vertex, target))
                stale.update((target, other) for other in layout.neighbours[target] if other != vertex)
        tasks.append(task(qubit, None))
        stale.update((qubit, other) for other in layout.neighbours[qubit])
        schedule.append(Refresh(*(np.array(column, dtype=np.int64) for column in zip(*tasks, strict=True))))
    return schedule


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
    for tasks in _schedule(evolution.layout):
        for state, table, own in zip(states, tables, chances, strict=True):
            work = count * len(tasks.vertices) * state.entries // evolution.layout.qubits
            arguments = evolution.wiring, state.bonds, state.tensors, tasks, bits, table, own
            evolution.spread(work, next_chances, count, *arguments)
        qubit = int(tasks.vertices[-1])
        joint = so_far[:, :, None] * chances
        bits[:, qubit] = yield qubit, np.tensordot(weights, joint, 1)
        so_far = joint[:, np.arange(count), bits[:, qubit]]
        so_far /= np.maximum(so_far.max(axis=0), 1e-300)
