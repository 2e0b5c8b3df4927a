"""The loop expansion: which clusters an expectation is read from, and how often each counts.

A cluster is a set of vertices with all the edges among them, and with messages on the legs that leave it. Each
gives a normalised expectation. They are added by inclusion and exclusion, so that every loop counts once.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from itertools import islice

from .cycles import Allowance, Region, allowance_for, distances_from, loop_density, paths_between, regions_of
from .layout import Layout, Support

Counts = dict[Region, int]

_MOST_OUTSIDE = 2  # A loop counts for a distant string only if it holds all but this many vertices of its tree.
_DETOUR = 3  # A distant pair is also read along paths that are up to this much longer than the shortest.
_MOST_PATHS = 12


class Expansion:
    """The clusters that unions of cycles give, with up to `loops` vertices in each union."""

    complete = False  # A complete expansion leaves out no loop, and drops nothing from its clusters.

    def __init__(self, layout: Layout, loops: int, regions: Sequence[Region]) -> None:
        self.layout, self.loops, self.regions = layout, loops, regions
        # These are the largest size, and the two before it that some region has. Size 0 is no loop at all.
        present = sorted({0, *map(len, self.regions)}, reverse=True)
        self.sizes = tuple(present[:3])
        self._through = defaultdict(list)
        for number, region in enumerate(self.regions):
            for vertex in region:
                self._through[vertex].append(number)
        self._distances = lru_cache(maxsize=256)(lambda root: distances_from(layout, root, layout.qubits))

    @cached_property
    def density(self) -> float:
        """The density of the loops whose clusters are contracted with short legs."""
        return 0.0 if self.complete else loop_density(self.layout, self.loops)

    def base(self, support: Support) -> Region:
        """The vertices of the tree on which belief propagation reads a string."""
        return frozenset(support).union(*self.layout.tree_through(support))

    def reaches(self, support: Support) -> bool:
        """Whether the clusters can hold the loops that a string closes by itself."""
        if len(support) < 3:
            return True
        base = self.base(support)
        is_tree = len(self.layout.edges_among(base)) < len(base)
        return is_tree or (self.loops > 0 and len(base) <= self.loops + _MOST_OUTSIDE)

    def counts(self, support: Support) -> list[Counts]:
        """For a string on these vertices of one component, the clusters and their counts at each of `sizes`.

        The list is empty where belief propagation is all there is.
        """
        nearby = len(support) == 1 or support in self.layout.half_edge
        if not self.loops or (nearby and self._through.keys().isdisjoint(support)) or not self.reaches(support):
            return []
        base = self.base(support)
        family = _Family(self.layout, frozenset(support), allowance_for(self.layout))
        family.add(base)
        if len(support) == 2 and not nearby:
            for path in self._other_paths(*support):
                family.add(path)
        clusters = self._touching(base, len(base) == len(support))
        snapshots, done = [], 0
        for size in reversed(self.sizes):
            while done < len(clusters) and clusters[done][0] <= size:
                family.add(clusters[done][1])
                done += 1
            snapshots.append(dict(family.counts))
        return snapshots[::-1]

    def _touching(self, base: Region, connected: bool) -> list[tuple[int, Region]]:
        """The tree with each region that touches it, after the size of that region."""
        numbers = sorted({number for vertex in base for number in self._through.get(vertex, ())})
        regions = [self.regions[number] for number in numbers]
        return [(len(region), base | region) for region in regions if connected or len(base - region) <= _MOST_OUTSIDE]

    def _other_paths(self, start: int, end: int) -> list[Region]:
        """The shortest few paths between a pair. Each carries its own share of their correlation."""
        to_end, found = self._distances(start), dict[Region, None]()
        for longest in range(to_end[end], to_end[end] + _DETOUR + 1):
            paths = paths_between(self.layout, end, start, longest, to_end, allowance_for(self.layout))
            found |= dict.fromkeys(frozenset((*path, start)) for path in islice(paths, 2 * _MOST_PATHS))
            if len(found) >= _MOST_PATHS:
                break
        return list(found)[:_MOST_PATHS]

    def norm_counts(self) -> Counts:
        """The logarithm of the squared norm is that of belief propagation, plus these times each cluster's."""
        family = _Family(self.layout, frozenset(), allowance_for(self.layout))
        for region in reversed(self.regions):
            family.add(region)
        return {cluster: count for cluster, count in family.counts.items() if cluster}


class WholeComponents(Expansion):
    """Exact contraction: the one cluster of a string is all the loops of its component."""

    complete = True

    def __init__(self, layout: Layout) -> None:
        cores = [without_branches(layout, members, frozenset()) for members in layout.members.values()]
        super().__init__(layout, layout.qubits, [core for core in cores if core])
        self.sizes = (layout.qubits,)

    def counts(self, support: Support) -> list[Counts]:
        members = self.layout.members[self.layout.components[support[0]]]
        return [{without_branches(self.layout, members, frozenset(support)): 1}]


@lru_cache(maxsize=16)
def expansion_of(layout: Layout, loops: int) -> Expansion:
    if not layout.has_cycles or loops < 3:
        return Expansion(layout, 0, ())
    return WholeComponents(layout) if loops >= layout.qubits else Expansion(layout, loops, regions_of(layout, loops))


class _Family:
    """Inclusion and exclusion over a growing list of clusters, all of which hold `support`."""

    def __init__(self, layout: Layout, support: Region, allowance: Allowance) -> None:
        self._layout, self._support, self._allowance = layout, support, allowance
        self.counts: Counts = {}
        self._cores: dict[Region, Region] = {}

    def add(self, cluster: Region) -> None:
        """Count the cluster once, and take off what it shares with those before."""
        self._allowance.spend(len(self.counts))
        changes: Counts = defaultdict(int, {cluster: 1})
        for other, count in self.counts.items():
            changes[self._core(other & cluster)] -= count
        for changed, change in changes.items():
            count = self.counts.pop(changed, 0) + change
            if count:
                self.counts[changed] = count

    def _core(self, cluster: Region) -> Region:
        if cluster not in self._cores:
            self._cores[cluster] = without_branches(self._layout, cluster, self._support)
        return self._cores[cluster]


def without_branches(layout: Layout, vertices: Iterable[int], kept: Region) -> Region:
    """The vertices without the trees that hang from them, which the messages already stand for."""
    left = set(vertices)
    waiting = list(left - kept)
    while waiting:
        vertex = waiting.pop()
        if vertex in left and vertex not in kept:
            inside = left.intersection(layout.neighbours[vertex])
            if len(inside) < 2:
                left.remove(vertex)
                waiting += inside
    return frozenset(left)
