"""The order in which a cluster is contracted. cotengra finds it, once for each shape."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from .layout import Edge, Layout, Support

_TYPICAL_WIDTH = 16
_LETTER_SIZE = 4  # An index of this size on all vertices with letters makes cotengra leave those until late.
_MOST_OPTIMAL = 10  # Up to this many vertices, the best order is searched for exhaustively.
_MOST_CYCLES, _MOST_EDGES = 3, 62  # With more cycles, the many small sectors cost more than they save.
_CALL_SECONDS, _COPY_SECONDS, _PRODUCT_SECONDS = 1e-7, 5e-10, 6e-11


class Shape(NamedTuple):
    """A cluster with its vertices numbered from 0. The first `lettered` of them carry the strings' letters."""

    size: int
    lettered: int
    edges: tuple[Edge, ...]


class Slot(NamedTuple):
    """One tensor of a program: a vertex's, or a product. `kernels.contraction` describes the fields."""

    left: int
    right: int
    shared: int
    varies: bool
    flips: int
    axes: list[int]


class Program(NamedTuple):
    slots: list[Slot]
    sectors: int  # This is 0 where the cluster is not to be divided.

    @property
    def widest(self) -> int:
        """The most axes that any tensor has."""
        return max(len(slot.axes) for slot in self.slots)

    def seconds(self, width: float, strings: int, symmetric: bool) -> float:
        """About how long one core takes to read this many strings, where every leg has this width."""
        repeats, width = (self.sectors, width / 2) if symmetric and self.sectors else (1, width)
        seconds = 0.0
        for slot in self.slots:
            entries = width ** min(len(slot.axes), 50)
            products = entries * width**slot.shared if slot.shared else 0.0
            seconds += (1 + strings * slot.varies) * (
                _CALL_SECONDS + _COPY_SECONDS * entries + _PRODUCT_SECONDS * products
            )
        return repeats * seconds

    def cost(self, sizes: Sequence[int], parts: int) -> tuple[float, float]:
        """The seconds and the largest tensor's entries, for one string with edges of these sizes.

        An entry has one part if it is real, and two if it is complex.
        """
        seconds = largest = 0.0
        for slot in self.slots:
            entries = math.prod(float(sizes[axis]) for axis in slot.axes)
            inner = math.prod(float(sizes[axis]) for axis in self.slots[slot.right].axes[: slot.shared])
            seconds += _CALL_SECONDS + entries * (1.5 * parts * _COPY_SECONDS + parts**2 * _PRODUCT_SECONDS * inner)
            largest = max(largest, entries)
        return seconds, largest


def shape_of(support: Support, vertices: frozenset[int], edges: Sequence[Edge]) -> tuple[Shape, list[int], list[Edge]]:
    """The shape, and the vertices and edges that its numbers stand for.

    The vertices are numbered by a search that goes by their degrees, so that most clusters that look alike get the
    same numbers.
    """
    near: dict[int, list[int]] = {vertex: [] for vertex in vertices}
    for first, second in edges:
        near[first].append(second)
        near[second].append(first)
    order = list(support)
    number = {vertex: index for index, vertex in enumerate(order)}
    for index in range(len(vertices)):
        if index == len(order):  # The cluster has another component.
            order.append(min(vertices.difference(order)))
            number[order[index]] = index
        for vertex in sorted(near[order[index]], key=lambda other: len(near[other])):
            if vertex not in number:
                number[vertex] = len(order)
                order.append(vertex)
    numbered = sorted((min(number[u], number[v]), max(number[u], number[v])) for u, v in edges)
    return Shape(len(order), len(support), tuple(numbered)), order, [(order[u], order[v]) for u, v in numbered]


def contraction_path(
    inputs: Sequence[Sequence[int]], output: Sequence[int], sizes: dict[int, int]
) -> list[tuple[int, ...]]:
    """Pairs of tensors to multiply. Each product gets the next free number."""
    from cotengra.pathfinders.path_basic import optimize_optimal, optimize_random_greedy_track_flops

    if len(inputs) < 3:
        return [(0, 1)] if len(inputs) == 2 else []
    arguments = [tuple(term) for term in inputs], tuple(output), sizes
    if len(inputs) <= _MOST_OPTIMAL:
        path = optimize_optimal(*arguments, minimize="combo-8", simplify=False, use_ssa=True)
    else:
        # A network with few cycles has few orders to choose from.
        cycles = len({index for term in inputs for index in term}) - len(inputs)
        trials = max(2, min(32, 4 * cycles, 4000 // len(inputs)))
        path = optimize_random_greedy_track_flops(*arguments, ntrials=trials, seed=0, simplify=False, use_ssa=True)[0]
    return [tuple(step) for step in path]


def _paths_and_cycles(shape: Shape) -> tuple[list[int], list[int]]:
    """As sets of edges in bits: each vertex's path to the root of a spanning tree, and the independent cycles.

    The tree takes the edges among the lettered vertices first.
    """
    paths, roots, cycles = [0] * shape.size, list(range(shape.size)), []
    for edge, (first, second) in sorted(enumerate(shape.edges), key=lambda item: item[1][1]):
        closed = paths[first] ^ paths[second] ^ (1 << edge)
        kept, joined = sorted((roots[first], roots[second]))
        if kept == joined:
            cycles.append(closed)
            continue
        for vertex in range(shape.size):
            if roots[vertex] == joined:
                roots[vertex], paths[vertex] = kept, paths[vertex] ^ closed
    return paths, cycles


@lru_cache(maxsize=20_000)
def program_for(shape: Shape) -> Program:
    paths, cycles = _paths_and_cycles(shape) if len(shape.edges) <= _MOST_EDGES else ([], [])
    divided = bool(paths) and len(cycles) <= _MOST_CYCLES
    if not divided:
        paths, cycles = [0] * shape.size, []
    sectors = 2 ** len(cycles) if divided else 0
    axes: list[list[int]] = [[] for _ in range(shape.size)]
    varying = set(range(shape.lettered))
    for edge, ends in enumerate(shape.edges):
        for end in ends:
            axes[end].append(edge)
            if any(path >> edge & 1 for path in paths[: shape.lettered]):
                varying.add(end)
    slots = [Slot(0, 0, 0, vertex in varying, paths[vertex], axes[vertex]) for vertex in range(shape.size)]

    letter = [len(shape.edges)] if 0 < len(varying) <= _MOST_OPTIMAL else []
    sizes = dict.fromkeys(range(len(shape.edges)), _TYPICAL_WIDTH) | dict.fromkeys(letter, _LETTER_SIZE)
    for pair in contraction_path([slot.axes + letter * slot.varies for slot in slots], letter, sizes):
        slots.append(_product(slots, pair, cycles.pop() if cycles else 0))
    return Program(slots, sectors)


def whole_program(layout: Layout, bonds: Sequence[int]) -> tuple[Program, list[int]]:
    """The program of the whole network with a letter on every vertex, and the bonds in the order of its edges."""
    everything = tuple(range(layout.qubits))
    shape, _, edges = shape_of(everything, frozenset(everything), layout.edges)
    return program_for(shape), [bonds[layout.half_edge[link] // 2] for link in edges]


def _product(slots: Sequence[Slot], pair: Sequence[int], flips: int) -> Slot:
    """The slot of a product. This puts its two factors' axes in the order that it needs."""
    # A product is quickest with its longer side on the right. One with a vector is a case of its own.
    smaller, larger = sorted(pair, key=lambda slot: len(slots[slot].axes))
    shared = [axis for axis in slots[larger].axes if axis in slots[smaller].axes]
    left, right = (larger, smaller) if len(shared) == len(slots[smaller].axes) else (smaller, larger)
    of_left, of_right = ([axis for axis in slots[slot].axes if axis not in shared] for slot in (left, right))
    slots[left].axes[:], slots[right].axes[:] = of_left + shared, shared + of_right
    return Slot(left, right, len(shared), slots[left].varies or slots[right].varies, flips, of_left + of_right)
