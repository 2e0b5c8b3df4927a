"""The order in which a cluster is contracted. cotengra finds it, once for each shape."""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...support.values import Array
from .kernels.contraction import AXES, MOST_AXES, RANK
from .layout import Edge, Support

_TYPICAL_WIDTH = 14
_LETTER_SIZE = 4  # An index of this size on all vertices with letters makes cotengra leave those until late.
_CALL_SECONDS, _PRODUCT_SECONDS = 5e-8, 6e-11  # These are for each operation, and for each multiplication in it.
_MOST_OPTIMAL = 10  # Up to this many vertices, the best order is searched for exhaustively.


class Shape(NamedTuple):
    """A cluster with its vertices numbered from 0. The first `lettered` of them carry the strings' letters."""

    size: int
    lettered: int
    edges: tuple[Edge, ...]


class Program(NamedTuple):
    rows: Array  # `kernels.contraction` describes these.
    widest: int  # This is the most axes that any tensor has.
    once: Counter[int]  # This counts the products and copies by their number of axes.
    for_each_string: Counter[int]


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
        return [(0, 1)][: len(inputs) - 1]
    arguments = [tuple(term) for term in inputs], tuple(output), sizes
    if len(inputs) <= _MOST_OPTIMAL:
        path = optimize_optimal(*arguments, minimize="combo-8", simplify=False, use_ssa=True)
    else:
        trials = max(2, min(32, 4000 // len(inputs)))
        path = optimize_random_greedy_track_flops(*arguments, ntrials=trials, seed=0, simplify=False, use_ssa=True)[0]
    return [tuple(step) for step in path]


@lru_cache(maxsize=20_000)
def program_for(shape: Shape) -> Program:
    axes: list[list[int]] = [[] for _ in range(shape.size)]
    for edge, ends in enumerate(shape.edges):
        for end in ends:
            axes[end].append(edge)
    varies = [vertex < shape.lettered for vertex in range(shape.size)]
    letter = [len(shape.edges)] if shape.lettered else []
    sizes = dict.fromkeys(range(len(shape.edges)), _TYPICAL_WIDTH) | dict.fromkeys(letter, _LETTER_SIZE)
    path = contraction_path(
        [own + letter * lettered for own, lettered in zip(axes, varies, strict=True)], letter, sizes
    )

    heads = [[0, 0, 0, int(lettered)] for lettered in varies]
    costs = [Counter[int](), Counter[int]()]
    for own, lettered in zip(axes, varies, strict=True):
        costs[lettered][len(own) + 1] += 1
    for pair in path:
        # A product is quickest with its longer side on the right. One with a vector is a case of its own.
        left, right = sorted(pair, key=lambda slot: len(axes[slot]))
        if set(axes[left]) <= set(axes[right]):
            left, right = right, left
        larger = max(pair, key=lambda slot: len(axes[slot]))
        shared = [axis for axis in axes[larger] if axis in axes[left] and axis in axes[right]]
        of_left, of_right = ([axis for axis in axes[slot] if axis not in shared] for slot in (left, right))
        axes[left], axes[right] = of_left + shared, shared + of_right
        axes.append(of_left + of_right)
        varies.append(varies[left] or varies[right])
        heads.append([left, right, len(shared), int(varies[-1])])
        costs[varies[-1]][len(axes[-1]) + len(shared)] += 1
        costs[varies[-1]][len(axes[-1]) + 1] += 1
    widest = max(map(len, axes))
    rows = np.zeros((len(axes), AXES + MOST_AXES), dtype=np.int64)
    for row, head, own in zip(rows, heads, axes, strict=True):
        if len(own) <= MOST_AXES:  # A wider program is far too costly to be run.
            row[:RANK], row[RANK], row[AXES : AXES + len(own)] = head, len(own), own
    return Program(rows, widest, costs[0] + costs[1], costs[1])


def seconds_of(program: Program, width: float, strings: int) -> float:
    """About how long one core takes to read this many strings, where every leg has this width."""
    seconds = 0.0
    for counts, times in ((program.once, 1), (program.for_each_string, strings)):
        seconds += times * sum(
            count * (_CALL_SECONDS + _PRODUCT_SECONDS * width**axes) for axes, count in counts.items()
        )
    return seconds
