"""The short cycles of a graph, and their unions.

networkx's search for cycles of bounded length takes time quadratic in the vertices, so this has its own.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ...support.errors import LimitError
from .layout import Layout

Region = frozenset[int]

USUAL_LOOPS = 8
_MOST_ROOTS = 500


class TooManyError(LimitError):
    """A search passed the number of steps that it was allowed."""


class Allowance:
    """A count of steps that ends a search which is growing out of hand."""

    def __init__(self, steps: float) -> None:
        self._left = steps

    def spend(self, steps: float) -> None:
        self._left -= steps
        if self._left < 0:
            raise TooManyError("the graph has too many loops of this size to list them; lower loops (--loops)")


def allowance_for(layout: Layout) -> Allowance:
    return Allowance(2e6 + 3000 * layout.qubits)


def distances_from(layout: Layout, root: int, radius: int, lowest: int = 0) -> dict[int, int]:
    """The distance to each vertex within `radius`, along paths that use no vertex below `lowest`."""
    distances, rim = {root: 0}, [root]
    for distance in range(1, radius + 1):
        inner, rim = rim, []
        for vertex in inner:
            for other in layout.neighbours[vertex]:
                if other >= lowest and other not in distances:
                    distances[other] = distance
                    rim.append(other)
        if not rim:
            break
    return distances


def paths_between(
    layout: Layout, start: int, end: int, longest: int, to_end: dict[int, int], allowance: Allowance
) -> Iterator[list[int]]:
    """The paths of up to `longest` edges that repeat no vertex, through those whose distance `to_end` is known.

    Where `start` is `end` they are cycles, each in both directions. The last vertex is left out of the list.
    """
    path, choices = [start], [iter(layout.neighbours[start])]
    while path:
        for vertex in choices[-1]:
            if vertex == end:
                if start != end or len(path) > 2:
                    yield path
            elif len(path) + to_end.get(vertex, longest) <= longest and vertex not in path:
                allowance.spend(1)
                path.append(vertex)
                choices.append(iter(layout.neighbours[vertex]))
                break
        else:
            path.pop()
            choices.pop()


def _branches_meet(layout: Layout, root: int, longest: int) -> bool:
    """Whether a search from the root through higher vertices closes a cycle that could be this short."""
    seen, rim = {root}, [(root, root)]
    for distance in range(1, (longest + 1) // 2 + 1):
        inner, rim = rim, []
        for parent, vertex in inner:
            for other in layout.neighbours[vertex]:
                if other > root and other != parent:
                    if other in seen:
                        return True
                    if 2 * distance <= longest:
                        seen.add(other)
                        rim.append((vertex, other))
    return False


@lru_cache(maxsize=32)
def cycles_of(layout: Layout, longest: int, sampling: int) -> tuple[tuple[int, ...], ...]:
    """Each cycle of up to `longest` vertices once, from its lowest vertex. One such vertex in `sampling` is tried."""
    found: list[tuple[int, ...]] = []
    allowance = allowance_for(layout)
    if longest < 3 or not layout.has_cycles:
        return ()
    # A regular stride could fall in step with the numbering of a lattice, and miss every cycle.
    for root in np.flatnonzero(np.random.default_rng(0).random(layout.qubits) < 1 / sampling).tolist():
        neighbours = layout.neighbours[root]
        if len(neighbours) >= 2 and neighbours[-2] > root and _branches_meet(layout, root, longest):
            distances = distances_from(layout, root, longest // 2, root)
            allowance.spend(len(distances))
            paths = paths_between(layout, root, root, longest, distances, allowance)
            found += [tuple(path) for path in paths if path[1] < path[-1]]
    return tuple(found)


@lru_cache(maxsize=16)
def regions_of(layout: Layout, size: int) -> tuple[Region, ...]:
    """The connected unions of cycles with up to `size` vertices, the smallest first."""
    cycles = set(map(frozenset, cycles_of(layout, size, 1)))
    through = defaultdict(list)
    for cycle in cycles:
        if len(cycle) < size:
            for vertex in cycle:
                through[vertex].append(cycle)
    allowance = allowance_for(layout)
    found, waiting = set(cycles), list(cycles)
    while waiting:
        region = waiting.pop()
        if len(region) < size:
            touching = {cycle for vertex in region for cycle in through[vertex]}
            allowance.spend(len(touching))
            unions = {union for cycle in touching if len(union := region | cycle) <= size} - found
            found |= unions
            waiting += unions
    return tuple(sorted(found, key=lambda region: (len(region), sorted(region))))


def loop_density(layout: Layout, longest: int, sampling: int = 1) -> float:
    """The cycles through a typical edge, where one of n vertices counts 2^(−n/2), since long ones matter less.

    Up to 8 vertices it is about 0.2 on a 3-regular graph of 100 nodes, 0.7 on one of 24, and 2 on a square grid.
    """
    weights = (len(cycle) * 2 ** (-len(cycle) / 2) for cycle in cycles_of(layout, longest, sampling))
    return sampling * sum(weights) / max(len(layout.edges), 1)


def sampling_for(layout: Layout) -> int:
    """Where only the number of cycles matters, a large graph's are counted in a sample: one in so many."""
    return -(-layout.qubits // _MOST_ROOTS)


@lru_cache(maxsize=16)
def usual_density(layout: Layout) -> float:
    """How loopy the graph is, whatever the clusters."""
    try:
        return loop_density(layout, USUAL_LOOPS, sampling_for(layout))
    except TooManyError:
        return math.inf
