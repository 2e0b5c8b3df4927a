"""Contractions of a whole network, where its graph is narrow enough: the vector, amplitudes and overlaps."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from .layout import Layout
from .programs import contraction_path

Indices = tuple[tuple[int, ...], ...]

MOST_ENTRIES = 2**24  # No tensor on the way to an overlap may have more.
_TYPICAL_BOND = 16  # The order of a contraction is chosen for bonds of at most this.
_CALL_SECONDS, _PRODUCT_SECONDS, _COPY_SECONDS = 1e-5, 2.5e-10, 4e-9


class Whole(NamedTuple):
    """The indices of some tensors, and an order in which to multiply them."""

    inputs: Indices
    output: tuple[int, ...]
    path: list[tuple[int, ...]]

    def cost(self, sizes: Sequence[int]) -> tuple[float, float]:
        """The seconds of one core and the entries of the largest tensor, where index k has size `sizes[k]`."""
        tree = self._tree(sizes)
        flops, written = (float(min(total, 10**100)) for total in (tree.total_flops(), tree.total_write()))
        seconds = _CALL_SECONDS * len(self.path) + _PRODUCT_SECONDS * flops + _COPY_SECONDS * written
        return seconds, float(min(tree.max_size(), 10**100))

    def contractor(self, sizes: Sequence[int]) -> Any:
        """A function of the arrays, which may have any sizes."""
        return self._tree(sizes).get_contractor(implementation="cotengra")

    def _tree(self, sizes: Sequence[int]) -> Any:
        from cotengra import ContractionTree, get_symbol

        inputs = [tuple(map(get_symbol, term)) for term in self.inputs]
        size_of = {get_symbol(index): size for index, size in enumerate(sizes)}
        return ContractionTree.from_path(inputs, tuple(map(get_symbol, self.output)), size_of, ssa_path=self.path)


@lru_cache(maxsize=32)
def whole_of(inputs: Indices, output: tuple[int, ...], sizes: tuple[int, ...]) -> Whole:
    typical = {index: max(2, min(size, _TYPICAL_BOND)) for index, size in enumerate(sizes)}
    return Whole(inputs, output, contraction_path(inputs, output, typical))


def edge_indices(layout: Layout, vertex: int, start: int = 0) -> tuple[int, ...]:
    return tuple(start + leg // 2 for leg in layout.legs(vertex))


def vector_indices(layout: Layout) -> tuple[Indices, tuple[int, ...]]:
    """The inputs and the output of the contraction to a full vector. The indices are the edges, and then the qubits."""
    qubits = range(len(layout.edges), len(layout.edges) + layout.qubits)
    return tuple((index, *edge_indices(layout, vertex)) for vertex, index in enumerate(qubits)), tuple(qubits)


def vector_of(layout: Layout, bonds: Sequence[int]) -> Whole:
    return whole_of(*vector_indices(layout), (*bonds, *[2] * layout.qubits))


def two_copies(layout: Layout, bonds: Sequence[int]) -> tuple[Indices, list[int]]:
    """The inputs and the sizes of a network that is joined to a copy of itself by every physical index."""
    edges, vertices = len(bonds), range(layout.qubits)
    inputs = tuple((2 * edges + v, *edge_indices(layout, v, start)) for start in (0, edges) for v in vertices)
    return inputs, [*bonds, *bonds, *[layout.letters] * layout.qubits]


def may_be_narrow(layout: Layout) -> bool:
    """Whether a search for a contraction could pay. Few cycles are always narrow, and thousands never are."""
    return len(layout.edges) - layout.qubits < 20 + 4 * math.sqrt(layout.qubits)
