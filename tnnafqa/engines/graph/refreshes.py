"""The order in which bits are drawn by belief propagation, and the messages that each one needs.

The qubits are drawn depth first. Before each, the messages toward it are brought up to date: those along the way
from the last qubit, and all within a few steps.
"""

from collections.abc import Iterator

import numpy as np

from .kernels.arrays import Refresh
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


def refreshes(layout: Layout) -> list[Refresh]:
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
