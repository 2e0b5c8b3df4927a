"""What the cycles that no cluster holds may be worth.

A cycle changes the correlation across one of its edges by about the correlation that goes the other way round.
That is measured along a few such cycles, each of which stands for others of its length.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice, pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np
from networkx.utils import UnionFind

from ...pauli.strings import PauliString
from ...support.values import Array
from .cycles import TooManyError, cycles_of, sampling_for
from .layout import Edge, Layout
from .routes import Routes

Cycle = tuple[int, ...]

_LENGTHS = 3  # This many lengths count, from the shortest that is left out.
_FARTHEST = 30  # No cycle is looked for that is longer than the clusters by more than this.
_RANKS = (0, 1, 8, None)  # The cycles of one length, by their weight, are cut into groups at these ranks.
_STRONGEST = 3  # This many cycles are probed for their strong couplings alone, whatever their length.
# Once order reaches half way round a lone cycle, it is felt from both sides. Among many cycles that is drowned out.
_HALF_WAY = 0.8


class Missing(NamedTuple):
    energy: float
    distant: float  # This is the error of a pair that lies on opposite sides of such a cycle.


class _Probe(NamedTuple):
    cycle: Cycle
    strength: float  # This is the share of H_p on the cycles that it stands for.
    half_way: float  # This multiplies the square of the correlation half way round.


def _first_left_out(layout: Layout, loops: int) -> list[Cycle]:
    """The cycles of the first few lengths above `loops`, or as many of those as can be listed."""
    cycles: list[Cycle] = []
    with suppress(TooManyError):
        for longest in range(loops + 1, min(layout.qubits, loops + _FARTHEST) + 1):
            cycles = [cycle for cycle in cycles_of(layout, longest, sampling_for(layout)) if len(cycle) > loops]
            if cycles and longest == min(map(len, cycles)) + _LENGTHS - 1:
                break
            if not cycles and longest == loops + 2 * _LENGTHS and _largest_block(layout) <= longest:
                break
    return cycles


def _largest_block(layout: Layout) -> int:
    """No cycle is longer than this."""
    return max(map(len, nx.biconnected_components(nx.Graph(layout.edges))))


def _strongest_cycles(layout: Layout, couplings: Sequence[float]) -> Iterator[Cycle]:
    """The cycles that close as the edges are added from the strongest, down to twice the weakest."""
    forest, joined, least = nx.Graph(), UnionFind(), 2 * min(couplings)
    for edge in sorted(range(len(couplings)), key=couplings.__getitem__, reverse=True):
        if couplings[edge] <= least:
            return
        first, second = layout.edges[edge]
        if joined[first] == joined[second]:
            yield tuple(nx.shortest_path(forest, first, second))
        joined.union(first, second)
        forest.add_edge(first, second)


def _edges_of(layout: Layout, cycle: Cycle) -> list[int]:
    """Entry k leads to vertex k."""
    return [layout.half_edge[link] // 2 for link in pairwise((cycle[-1], *cycle))]


def _choose(layout: Layout, loops: int, couplings: Sequence[float], strengths: Sequence[float]) -> list[_Probe]:
    def strength(cycle: Cycle) -> float:
        return sum(strengths[edge] for edge in _edges_of(layout, cycle))

    def reach(cycle: Cycle) -> float:
        """A guess at how well the cycle carries a correlation, beside others of its length."""
        return math.sqrt(math.prod(couplings[edge] for edge in _edges_of(layout, cycle))) + 1e-300

    listed, sampling = _first_left_out(layout, loops), sampling_for(layout)
    by_length = defaultdict(list)
    for cycle in listed:
        by_length[len(cycle)].append((strength(cycle) * reach(cycle), cycle))
    # Where many cycles pass through an edge, their effects partly cancel.
    per_edge = sampling * sum(map(len, listed)) / len(layout.edges)
    factor, half_way = sampling / math.sqrt(1 + per_edge / 2), _HALF_WAY / (1 + (per_edge / 2) ** 2)
    probes = []
    for weighted in by_length.values():
        weighted.sort(key=lambda entry: -entry[0])
        for start, stop in pairwise(_RANKS):
            if group := weighted[start:stop]:
                first, together = group[0][1], sum(weight for weight, _ in group)
                probes.append(_Probe(first, factor * together / reach(first), half_way))
    for cycle in islice(_strongest_cycles(layout, couplings), _STRONGEST):
        if loops < len(cycle) <= loops + _FARTHEST:
            probes.append(_Probe(cycle, strength(cycle), _HALF_WAY))
    return probes


class Probes:
    def __init__(self, layout: Layout, loops: int, letters: str, couplings: Array, strengths: Array) -> None:
        """`letters` are those of the couplings. Each edge has its coupling, from 0 to 1, and its share of H_p."""
        probes = _choose(layout, loops, couplings.tolist(), strengths.tolist())
        self.strengths = np.array([probe.strength for probe in probes])
        self._half_ways = np.array([probe.half_way for probe in probes])
        self.letters = letters
        self.cycles: list[Cycle] = []  # Each goes the other way round from its strongest edge.
        for cycle, _, _ in probes:
            start = int(couplings[_edges_of(layout, cycle)].argmax())
            self.cycles.append(cycle[start:] + cycle[:start])
        self._shape = len(letters), len(probes), 3, 3
        strings: list[PauliString] = []
        trees: list[list[Edge]] = []
        for letter in letters:
            for path in self.cycles:
                # With clusters, a distant pair is also read along the paths that are a little longer.
                unread = (len(path) + 1) // 2 + (2 if loops > 2 else 0)
                for distance in (len(path) - 1, (len(path) + 1) // 2, min(unread, len(path) - 1)):
                    first, last = (path[0], letter), (path[distance], letter)
                    strings += [(first, last), (first,), (last,)]
                    trees += [list(pairwise(path[: distance + 1])), [], []]
        self._routes = Routes(layout, strings, trees) if strings else None

    def missing(self, read: Callable[[Routes], Array]) -> Missing:
        """`read` gives the values of strings in the state, by belief propagation."""
        if self._routes is None:
            return Missing(0.0, 0.0)
        values = read(self._routes).reshape(self._shape)
        connected = abs(values[..., 0] - values[..., 1] * values[..., 2]).max(axis=0)
        whole_way, half_way, unread = connected.T
        of_cycles = whole_way + self._half_ways * half_way**2
        return Missing(float(self.strengths @ of_cycles), float(unread.max()))
