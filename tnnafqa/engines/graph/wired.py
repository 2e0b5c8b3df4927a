"""A layout as the kernels see it, and the threads that they run on."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...support.threads import Workers
from ...support.values import Array
from .kernels.arrays import Wiring
from .layout import Layout

_WORTH_A_THREAD = 20_000  # Work on fewer entries is done before another thread has started.


class Wired:
    """Every vertex and edge is computed on its own, so the number of threads changes no bit."""

    def __init__(self, layout: Layout, symmetric: bool, workers: Workers) -> None:
        self.layout, self._workers = layout, workers
        legs = [leg for vertex in range(layout.qubits) for leg in layout.legs(vertex)]
        starts = np.cumsum([0, *map(len, layout.neighbours)])
        self.wiring = Wiring(starts, np.array(legs, dtype=np.int64), symmetric)

    def offsets(self, sizes: Array) -> Array:
        """Where each tensor starts, for bonds of these sizes."""
        starts, legs, _ = self.wiring
        # `reduceat` reads one entry even for a vertex without legs.
        products = np.multiply.reduceat(np.append(sizes[legs >> 1], 1), starts[:-1])
        entries = self.layout.letters * np.where(starts[1:] > starts[:-1], products, 1)
        return np.concatenate(([0], np.cumsum(entries)))

    def spread(self, entries: int, function: Callable[..., None], count: int, *arguments: Any) -> None:
        """Call a kernel on ranges that cover `count` items, on all threads if it will work on enough entries."""
        if self._workers.count == 1 or entries < _WORTH_A_THREAD:
            return function(0, count, *arguments)
        shares = self._workers.count * (1 if entries < 50 * _WORTH_A_THREAD else 4)
        cuts = [count * share // shares for share in range(shares + 1)]
        self._workers.map(lambda share: function(cuts[share], cuts[share + 1], *arguments), range(shares))
