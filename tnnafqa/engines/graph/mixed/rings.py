"""What the probed cycles would add to a pair, each contracted as a ring.

At large angles a cycle can matter while no pair along it is correlated, which the probes themselves would miss.
"""

from collections.abc import Sequence
from itertools import pairwise, product

import numpy as np

from ....support.values import Array
from ..batches import BatchBuilder
from ..kernels.arrays import Sites
from ..kernels.contraction import contract_clusters
from ..probes import Cycle
from ..strings import CODES
from ..wired import Wired
from .kernels.arrays import LETTERS


class Rings:
    def __init__(self, wired: Wired, cycles: Sequence[Cycle], letters: str, all_pairs: bool) -> None:
        """Each cycle is read on its last and first vertex, with the couplings' `letters` or with all pairs."""
        pairs = [(0, 0), *((CODES[letter], CODES[letter]) for letter in letters)]
        self._wired, self._couplings = wired, len(letters)
        if all_pairs:
            pairs += [pair for pair in product(range(LETTERS), range(LETTERS)) if pair not in pairs]
        builder = BatchBuilder(wired.layout)
        strings = builder.add_strings([list(pair) for pair in pairs])
        for cycle in cycles:
            ends = cycle[-1], cycle[0]
            builder.add_cluster(ends, frozenset(cycle), [ends, *pairwise(cycle)], strings)
            builder.add_cluster(ends, frozenset(ends), [ends], strings)
        self._batch, self._shape = builder.batch(), (len(cycles), 2, len(pairs))

    def changes(self, sites: Sites) -> tuple[Array, float]:
        """For each cycle, how much it moves its coupling; and the most that any cycle moves any pair."""
        values = np.empty(self._shape)
        if self._batch is not None:
            contract_clusters(0, len(self._batch.shapes), self._batch, self._wired.wiring, sites, values.ravel())
        on_ring, on_tree = (values[..., 1:] / values[..., :1]).transpose(1, 0, 2)
        changes = abs(on_ring - on_tree)
        return changes[:, : self._couplings].max(axis=1, initial=0.0), float(changes.max(initial=0.0))
