"""ρ as the engine holds it, in the form that `kernels.arrays` describes."""

from dataclasses import dataclass

import numpy as np

from ....support.values import Array
from ..kernels.arrays import Sites
from ..layout import Layout
from .kernels.arrays import LETTERS, Sides, Split


@dataclass
class Losses:
    """What truncation and rounding have done so far."""

    drift: Array  # For each edge, this sums the norms of what it has dropped.
    discarded: float = 0.0
    residual: float = 0.0  # This is the furthest that any edge has found the trace from 1, or inf after an overflow.

    def add(self, edges: Array, split: Split, rows: Array) -> None:
        """Count these edges, which have these rows of `split`."""
        self.drift[edges] += split.lost[rows]
        self.discarded += float(split.discarded[rows].sum())
        self.residual = float(abs(split.traces[rows] - 1).max(initial=self.residual))
        # The kernels can't tell this themselves: their reordering of sums removes a test for infinity.
        if not all(np.isfinite(each[rows]).all() for each in (split.lost, split.discarded, split.weights)):
            self.residual = np.inf


@dataclass
class Operator:
    sites: Sites
    weights: Array  # This is [edge, state], as in `Split`, with zeros up to the greatest width.
    losses: Losses

    def tensors(self, layout: Layout) -> list[Array]:
        """Views of each vertex's tensor, as [letter, first leg, ..., last leg]."""
        data, offsets, widths = self.sites.data, self.sites.offsets.tolist(), self.sites.widths.tolist()
        shapes = ([widths[leg // 2] for leg in layout.legs(vertex)] for vertex in range(layout.qubits))
        return [data[offsets[v] : offsets[v + 1]].reshape(LETTERS, *shape) for v, shape in enumerate(shapes)]


def room_for_sides(edges: int, states: int) -> Sides:
    counts, listed = np.empty((edges, 2), np.int64), np.empty((edges, states), np.int64)
    return Sides(counts, listed, np.empty((edges, 2, states)), np.empty((edges, 2, states, states)))


def room_to_split(edges: int, states: int, width: int) -> Split:
    """For edges that were widened to so many states, and may keep `width` of them."""
    widths, evens = np.ones((2, edges), np.int64)
    lost, discarded, traces = np.empty((3, edges))
    return Split(widths, evens, np.zeros((edges, width)), np.empty((edges, 2, states, width)), lost, discarded, traces)
