"""One pass of a kernel over the state, shared among the workers."""

import threading
from collections.abc import Callable
from typing import Any

from ....support.threads import Workers
from ....support.values import Array
from ..room import aligned_zeros
from .layout import Layout
from .tiling import Tiling


class Sharing:
    def __init__(self, layout: Layout, tiling: Tiling, workers: Workers) -> None:
        size = layout.row_bits + layout.column_bits
        self._calls = 1 << max(size - tiling.call, 0)
        self._workers = workers if size >= tiling.threaded else Workers(1)
        self._scratch_size = layout.columns
        self._own = threading.local()

    def run(self, kernel: Callable[..., float], state: Array, tiles: int, *arguments: Any) -> float:
        """Sum kernel(state, first, last, scratch, *arguments) over ranges that cover the tiles.

        The ranges and the order of the sum are fixed, so any number of workers gives the same bits.
        """
        if self._calls == 1:
            return kernel(state, 0, tiles, self._scratch(), *arguments)
        size = max(tiles // self._calls, 1)

        def call(first: int) -> float:
            return kernel(state, first, first + size, self._scratch(), *arguments)

        return sum(self._workers.map(call, range(0, tiles, size)))

    def _scratch(self) -> Array:
        """The calling thread's own spare row. It has two axes, like the state, so one compiled code serves both."""
        if not hasattr(self._own, "scratch"):
            self._own.scratch = aligned_zeros(1, self._scratch_size)
        scratch: Array = self._own.scratch
        return scratch
