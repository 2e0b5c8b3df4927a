"""The loop corrections of one state: which clusters are contracted, and the sums that they go into."""

from collections import defaultdict
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from ...pauli.strings import LETTERS
from ...support.values import Array
from .batches import BatchBuilder
from .cycles import Region
from .evolution import Evolution, Network
from .expansion import Counts, Expansion
from .kernels.arrays import Sites
from .kernels.contraction import Batch, contract_clusters
from .kernels.doubled import count_heavy, double_vertices
from .layout import Edge, Support
from .pieces import Pieces
from .widths import least_weight, most_widths


class Clusters:
    """Clusters are contracted with short legs, so each is used only for its difference from the tree at those legs."""

    def __init__(self, evolution: Evolution, expansion: Expansion, pieces: Pieces, max_bond: int) -> None:
        self._evolution, self._expansion, self._pieces = evolution, expansion, len(pieces.strings)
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
        used = sorted({*builder.edges, *(layout.half_edge[link] // 2 for link in in_regions)})
        self._vertices = np.array(sorted({*builder.vertices}.union(*expansion.regions)), dtype=np.int64)
        self._most_widths = np.ones(len(layout.edges), dtype=np.int64)
        if used:
            self._most_widths[used] = np.array(most_widths(expansion, evolution.limits.tolist(), max_bond))[used]
        self._least_weight = least_weight(expansion, max_bond)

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
        """Only damping and the success need these."""
        layout, counts = self._expansion.layout, self._expansion.norm_counts()
        builder = BatchBuilder(layout)
        identity = builder.add_strings([[]])
        for cluster in counts:
            builder.add_cluster((), cluster, layout.edges_among(cluster), identity)
        return builder.batch(), np.array(list(counts.values()), dtype=float)

    def doubled(self, state: Network) -> Sites | None:
        """What the other methods contract, or None where there is no cluster."""
        if not len(self._vertices):
            return None
        widths = count_heavy(state.bonds, self._most_widths, self._least_weight)
        offsets = 2 * self._evolution.offsets(widths)
        doubled = Sites(np.empty(offsets[-1]), offsets, widths, widths.copy())
        arguments = self._vertices, self._evolution.wiring, state.bonds, state.tensors, doubled
        self._evolution.spread(len(doubled.data), double_vertices, len(self._vertices), *arguments)
        return doubled

    def corrections(self, doubled: Sites | None) -> Array:
        """What to add to each piece's value by belief propagation, as [size, piece]."""
        values = self._contract(self._batch, doubled, len(self._norms))
        sums: Array = self._sums @ (values / values[self._norms])
        return sums.reshape(len(self._expansion.sizes), self._pieces)

    def log_squared_norm(self, doubled: Sites | None) -> float:
        """To belief propagation, a state's norm is 1. A cluster whose norm is not positive is left out."""
        batch, counts = self._of_norm
        norms = self._contract(batch, doubled, len(counts))
        return float(counts @ np.log(np.where(norms > 0, norms, 1.0)))

    def _contract(self, batch: Batch | None, doubled: Sites | None, results: int) -> Array:
        values = np.empty(results)
        if batch is not None and doubled is not None:
            work = len(batch.vertices) * int(doubled.widths.max()) ** 2
            self._evolution.spread(
                work, contract_clusters, len(batch.shapes), batch, self._evolution.wiring, doubled, values
            )
        return values

    def dropped(self, state: Network, doubled: Sites | None) -> float:
        """The heaviest weight that an edge's clusters lack, as a mean over all edges, times the density of loops."""
        used = np.flatnonzero(self._most_widths > 1)
        if doubled is None or not len(used):
            return 0.0
        schmidt = state.bonds.schmidt[used]
        weights = (schmidt[:, :, None] * schmidt[:, None, :]).reshape(len(used), -1)
        by_weight = np.sort(np.pad(weights, ((0, 0), (0, 1))), axis=1)[:, ::-1]
        return self._expansion.density * float(by_weight[np.arange(len(used)), doubled.widths[used]].mean())
