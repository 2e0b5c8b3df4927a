"""The shape of the network: one vertex for each qubit, and one edge for each coupling."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from itertools import combinations, pairwise

from networkx.utils import UnionFind

from ...pauli.strings import PauliString
from ...pauli.sums import PauliSum, terms_of
from ..base import Workload

Edge = tuple[int, int]
Support = tuple[int, ...]  # These are the qubits of a string, in order.


class Layout:
    """A vertex's tensor has the physical index first, and then a leg for each of its neighbours, in their order.

    Edge e joins `edges[e]`, the lower vertex first. Its two ends are the half-edges 2e and 2e + 1.
    The physical index has `letters` values: 2 for a state and 4 for ρ. One gate widens a bond by at most that factor.
    """

    def __init__(
        self, qubits: int, supports: Iterable[Support], letters: int = 2, channels: Sequence[Support] = ()
    ) -> None:
        """`supports` are those of the rotations, and `channels` those of the other gates."""
        self.qubits, self.letters = qubits, letters
        self.supports = Counter(support for support in supports if len(support) > 1)
        bonds = _bonds_for(self.supports)
        self.edges = sorted(bonds | _bridges_for(channels, bonds))
        self.supports.update(channels)
        self.neighbours: list[list[int]] = [[] for _ in range(qubits)]
        self.half_edge: dict[Edge, int] = {}  # This gives, for (u, v), the leg of u that leads to v.
        for edge, (low, high) in enumerate(self.edges):
            self.neighbours[low].append(high)
            self.neighbours[high].append(low)
            self.half_edge[low, high], self.half_edge[high, low] = 2 * edge, 2 * edge + 1

    @property
    def mixed(self) -> bool:
        """Whether the network holds ρ rather than a pure state."""
        return self.letters == 4

    def legs(self, vertex: int) -> list[int]:
        return [self.half_edge[vertex, other] for other in self.neighbours[vertex]]

    @cached_property
    def components(self) -> list[int]:
        """For each vertex, the lowest vertex that it is connected to."""
        lowest = [-1] * self.qubits
        for root in range(self.qubits):
            waiting = [root] if lowest[root] < 0 else []
            while waiting:
                vertex = waiting.pop()
                lowest[vertex] = root
                waiting += [other for other in self.neighbours[vertex] if lowest[other] < 0]
        return lowest

    @cached_property
    def members(self) -> dict[int, list[int]]:
        """The vertices of each component, by its lowest."""
        members: dict[int, list[int]] = {}
        for vertex, component in enumerate(self.components):
            members.setdefault(component, []).append(vertex)
        return members

    @cached_property
    def has_cycles(self) -> bool:
        return len(self.edges) > self.qubits - len(self.members)

    def edges_among(self, vertices: Iterable[int]) -> list[Edge]:
        inside = set(vertices)
        return [(u, v) for u in sorted(inside) for v in self.neighbours[u] if u < v and v in inside]

    def tree_through(self, support: Support) -> list[Edge]:
        """A small tree that holds these vertices of one component, as (parent, child) with the parents first.

        It passes through other vertices only where it must.
        """
        if support in self.half_edge:
            return [(support[0], support[1])]
        reached, missing = [support[0]], set(support[1:])
        tree: list[Edge] = []
        while missing:
            for parent, child in self._way_out(reached, missing):
                tree.append((parent, child))
                reached.append(child)
            missing.remove(reached[-1])
        return tree

    def _way_out(self, sources: Sequence[int], targets: set[int]) -> list[Edge]:
        """A shortest path from any source to any target."""
        parents: dict[int, int | None] = dict.fromkeys(sources)
        queue = list(reversed(sources))
        for vertex in queue:
            for other in self.neighbours[vertex]:
                if other not in parents:
                    parents[other] = vertex
                    queue.append(other)
                    if other in targets:
                        return _path_to(other, parents)
        raise ValueError("the vertices are not in one component")

    def bond_limits(self, max_bond: int, steps: int | None = None) -> list[int]:
        """The largest bond that each edge can reach, in any number of applications of each term or in `steps`."""
        limits = [max_bond] * len(self.edges)
        if steps is not None and steps < max_bond.bit_length():
            gates: Counter[int] = Counter()
            for support, count in self.supports.items():
                gates.update({self.half_edge[link] // 2: count for link in self.tree_through(support)})
            limits = [min(max_bond, self.letters ** (gates[edge] * steps)) for edge in range(len(limits))]
        # A bond is at most the product of the other indices at either end. This spreads inward from the leaves.
        waiting = [vertex for vertex in range(self.qubits) if len(self.neighbours[vertex]) == 1]
        while waiting:
            vertex = waiting.pop()
            edges = [leg // 2 for leg in self.legs(vertex)]
            entries = self.letters
            for edge in edges:
                entries *= limits[edge]
            for other, edge in zip(self.neighbours[vertex], edges, strict=True):
                if entries // limits[edge] < limits[edge]:
                    limits[edge] = entries // limits[edge]
                    waiting.append(other)
        return limits


def _path_to(vertex: int, parents: dict[int, int | None]) -> list[Edge]:
    path = []
    while (parent := parents[vertex]) is not None:
        path.append((parent, vertex))
        vertex = parent
    return path[::-1]


def _bonds_for(supports: Iterable[Support]) -> set[Edge]:
    """Every pair, and the fewest further bonds that connect the qubits of each longer term.

    Those prefer the pairs that most terms share, which finds the device's own edges under terms along its paths.
    """
    bonds = {(support[0], support[1]) for support in supports if len(support) == 2}
    longer = sorted((support for support in supports if len(support) > 2), key=lambda support: (len(support), support))
    shared = Counter(pair for support in longer for pair in combinations(support, 2))
    for support in longer:
        joined = UnionFind(support)
        pairs = sorted(combinations(support, 2), key=lambda pair: (pair not in bonds, -shared[pair], pair[1] - pair[0]))
        for first, second in pairs:
            if joined[first] != joined[second]:
                joined.union(first, second)
                bonds.add((first, second))
    return bonds


def _bridges_for(channels: Sequence[Support], bonds: set[Edge]) -> set[Edge]:
    """The bonds that channels need between components. Within one they follow its edges, and so close no new cycle."""
    joined, bridges = UnionFind(), set()
    for bond in bonds if channels else ():
        joined.union(*bond)
    for support in sorted(channels, key=lambda support: (len(support), support)):
        for first, second in pairwise(support):
            if joined[first] != joined[second]:
                joined.union(first, second)
                bridges.add((first, second))
    return bridges


def support_of(string: PauliString) -> Support:
    return tuple(qubit for qubit, _ in string)


def layout_of(workload: Workload) -> Layout:
    """The layout of trajectories. A channel's jump acts on each of its qubits alone, so it needs no bond."""
    return _layout(workload.qubits, workload.operators, 2, ())


def density_layout_of(workload: Workload) -> Layout:
    """The layout of ρ. All the channels on one pair of qubits are one gate."""
    supports = [support_of(channel) for channel in workload.channels if len(channel) > 1]
    pairs = dict.fromkeys(support for support in supports if len(support) == 2)
    longer = [support for support in supports if len(support) > 2]
    return _layout(workload.qubits, workload.operators, 4, (*pairs, *longer))


@lru_cache(maxsize=8)
def bonds_of(layout: Layout, workload: Workload, max_bond: int) -> tuple[int, ...]:
    """The largest that each bond can become in this run."""
    return tuple(layout.bond_limits(max_bond, None if workload.continuous else workload.layers))


@lru_cache(maxsize=8)
def _layout(qubits: int, operators: tuple[PauliSum, ...], letters: int, channels: tuple[Support, ...]) -> Layout:
    strings = (string for operator in operators for string in terms_of(operator))
    return Layout(qubits, map(support_of, strings), letters, channels)
