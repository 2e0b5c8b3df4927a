"""Random regular graphs, drawn in a bounded time.

networkx pairs the ends of the edges at random, and starts again whenever the last ends can't be paired. On a dense
graph it nearly always has to. Another way of drawing would give other graphs for the same seeds, so those are refused.
"""

import random
from collections.abc import MutableSequence
from typing import Any

import networkx as nx

from ..support.errors import InputError, LimitError

_MOST_EDGES = 1_000_000
_MOST_SHUFFLED = 6_000_000  # Shuffling this many ends takes a few seconds.
_FEWEST_TRIES = 10  # A large graph may shuffle its ends this often, even if that takes longer.


class _OutOfShufflesError(Exception):
    """The drawing has used up its allowance."""


class _RationedRandom(random.Random):
    """The same numbers as `random.Random` gives, until `remaining` items have been shuffled."""

    remaining: int

    def shuffle(self, x: MutableSequence[Any]) -> None:
        self.remaining -= len(x)
        if self.remaining < 0:
            raise _OutOfShufflesError
        super().shuffle(x)


def regular_graph(nodes: int, degree: int, seed: int, connected: bool = False) -> nx.Graph:
    """A seed whose first graph is connected gives that graph, whether or not `connected` is asked for."""
    ends = nodes * degree
    if degree >= nodes or ends % 2:
        raise InputError(
            f"no {degree}-regular graph has {nodes} nodes; "
            "the degree must be below the number of nodes, and their product even"
        )
    if degree == nodes - 1:
        return nx.complete_graph(nodes)
    if connected and degree == 1:
        raise InputError(f"no 1-regular graph on {nodes} nodes is connected; choose a higher degree")
    if ends // 2 > _MOST_EDGES:
        raise LimitError(
            f"a {degree}-regular graph on {nodes} nodes has {ends // 2:,} edges, and random ones stop at "
            f"{_MOST_EDGES:,}; choose a smaller size, or build the graph with networkx"
        )
    # This is a low estimate of the tries that are needed.
    tries = min(100, (nodes / (nodes - degree)) ** 2)
    if tries * ends > _MOST_SHUFFLED:
        raise _too_dense(nodes, degree)
    numbers = _RationedRandom(seed)
    numbers.remaining = max(_MOST_SHUFFLED, _FEWEST_TRIES * ends)
    try:
        graph = nx.random_regular_graph(degree, nodes, seed=numbers)
        while connected and not nx.is_connected(graph):
            if degree == 2:  # Only a ring will do, and a large graph is seldom drawn as one.
                return nx.cycle_graph(numbers.sample(range(nodes), nodes))
            graph = nx.random_regular_graph(degree, nodes, seed=numbers)
    except _OutOfShufflesError:
        raise _too_dense(nodes, degree) from None
    return graph


def _too_dense(nodes: int, degree: int) -> LimitError:
    advice = "build the graph with networkx"
    if degree > nodes / 2:
        advice = f"build networkx.complement(networkx.random_regular_graph({nodes - 1 - degree}, {nodes}))"
    return LimitError(
        f"a random {degree}-regular graph on {nodes} nodes is too dense to draw quickly; "
        f"choose a lower degree, or {advice}"
    )
