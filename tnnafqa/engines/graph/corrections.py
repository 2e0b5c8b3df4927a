"""The loop corrections: which clusters are contracted, and the sums that they go into."""

from collections import defaultdict
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from ...pauli.strings import LETTERS
from ...support.values import Array
from .batches import BatchBuilder
from .cycles import Region
from .expansion import Counts, Expansion
from .kernels.arrays import Sites
from .kernels.contraction import Batch, contract_clusters
from .layout import Edge, Support
from .pieces import Pieces
from .wired import Wired


class Corrections:
    """Clusters may be contracted with short legs, so each is used only for its difference from the tree at those legs.

    They are read from `Sites` on whose legs index 0 is the message, or from None where there is no cluster.
    """

    def __init__(self, wired: Wired, expansion: Expansion, pieces: Pieces) -> None:
        self._wired, self._expansion, self._pieces = wired, expansion, len(pieces.strings)
        layout = expansion.layout
        builder = BatchBuilder(layout)
        entries: list[tuple[int, int, int]] = []
        norms: list[int] = []
        for support, numbers in pieces.numbers.items():
            terms = self._terms(support)
            if not terms:
                continue
            letters = [[LETTERS.index(letter) for _, letter in pieces.strings[number]] for number in numbers]
            # The identity comes first, and gives the norm by which the others are divided.
            strings = builder.add_strings([[0] * len(support), *letters])
            for cluster, edges, counts in terms:
                place = builder.add_cluster(support, cluster, edges, strings)
                norms += [place] * len(strings)
                for level, count in enumerate(counts):
                    for column, number in enumerate(numbers if count else (), place + 1):
                        entries.append((level * self._pieces + number, column, count))
        self._batch, self._norms = builder.batch(), np.array(norms, dtype=np.int64)
        rows, columns, weights = np.array(entries, dtype=np.int64).reshape(-1, 3).T
        shape = len(expansion.sizes) * self._pieces, builder.results
        self._sums = csr_array((weights.astype(float), (rows, columns)), shape=shape)

        in_regions = {link for region in expansion.regions for link in layout.edges_among(region)}
        # These are all that any cluster holds.
        self.edges = sorted({*builder.edges, *(layout.half_edge[link] // 2 for link in in_regions)})
        self.vertices = np.array(sorted({*builder.vertices}.union(*expansion.regions)), dtype=np.int64)

    def _terms(self, support: Support) -> list[tuple[Region, list[Edge], list[int]]]:
        """The vertices and edges of each cluster, and its count at each size, with the tree taken off."""
        levels: list[Counts] = self._expansion.counts(support)
        if not levels:
            return []
        layout, base = self._expansion.layout, self._expansion.base(support)
        counts: dict[Region, list[int]] = defaultdict(lambda: [0] * len(levels))
        for level, clusters in enumerate(levels):
            for cluster, count in clusters.items():
                counts[cluster][level] = count
        terms = []
        if len(layout.edges_among(base)) < len(base):
            counts[base] = [count - 1 for count in counts[base]]
        else:
            terms.append((base, layout.tree_through(support), [-1] * len(levels)))
        return terms + [(cluster, layout.edges_among(cluster), own) for cluster, own in counts.items() if any(own)]

    @cached_property
    def _of_norm(self) -> tuple[Batch | None, Array]:
        """Few runs need these, and on a large graph they take long to find."""
        layout, counts = self._expansion.layout, self._expansion.norm_counts()
        builder = BatchBuilder(layout)
        identity = builder.add_strings([[]])
        for cluster in counts:
            builder.add_cluster((), cluster, layout.edges_among(cluster), identity)
        return builder.batch(), np.array(list(counts.values()), dtype=float)

    def read(self, sites: Sites | None) -> tuple[Array, Array]:
        """What to add to each piece's value by belief propagation, as [size, piece], and the clusters' norms."""
        values = self._contract(self._batch, sites, len(self._norms))
        norms = values[self._norms]
        return (self._sums @ (values / norms)).reshape(len(self._expansion.sizes), self._pieces), norms

    def strays(self, norms: Array) -> Array:
        """For each piece, how far the norms that `read` gave are from 1. It is large where one is near 0 or below."""
        summed: Array = abs(self._sums @ (1 - 1 / norms))[: self._pieces]
        return summed

    def norm(self, sites: Sites | None) -> float:
        batch, counts = self._of_norm
        return float(np.prod(self._contract(batch, sites, len(counts)) ** counts))

    def log_norm(self, sites: Sites | None) -> float:
        """To belief propagation, the whole network gives 1. A cluster whose norm is not positive is left out."""
        batch, counts = self._of_norm
        norms = self._contract(batch, sites, len(counts))
        return float(counts @ np.log(np.where(norms > 0, norms, 1.0)))

    def _contract(self, batch: Batch | None, sites: Sites | None, results: int) -> Array:
        values = np.empty(results)
        if batch is not None and sites is not None:
            work = len(batch.vertices) * int(sites.widths.max()) ** 2
            self._wired.spread(work, contract_clusters, len(batch.shapes), batch, self._wired.wiring, sites, values)
        return values
