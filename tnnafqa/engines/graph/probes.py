"""What the cycles that no cluster holds may be worth.

A cycle changes the correlation across one of its edges by about the correlation that goes the other way round.
That is measured along a few such cycles, at every length, and multiplied by the number of cycles of that length.
"""

from collections import Counter
from contextlib import suppress
from itertools import pairwise

import networkx as nx
import numpy as np

from ...pauli.strings import PauliString
from ...support.values import Array
from .beliefs import Beliefs
from .cycles import TooManyError, cycles_of, stride_for
from .evolution import Evolution, Network
from .layout import Edge, Layout

_LENGTHS = 3  # This many lengths count, from the shortest that is left out.
_FARTHEST = 30  # No cycle is looked for that is longer than the clusters by more than this.
_PATHS = 3


def _first_left_out(layout: Layout, loops: int) -> list[tuple[int, ...]]:
    """The cycles of the first few lengths above `loops`, or as many of those as can be listed."""
    cycles: list[tuple[int, ...]] = []
    with suppress(TooManyError):
        for longest in range(loops + 1, min(layout.qubits, loops + _FARTHEST) + 1):
            cycles = [cycle for cycle in cycles_of(layout, longest, stride_for(layout)) if len(cycle) > loops]
            if cycles and longest == min(map(len, cycles)) + _LENGTHS - 1:
                break
            if not cycles and longest == loops + 2 * _LENGTHS and _largest_block(layout) <= longest:
                break
    return cycles


def _largest_block(layout: Layout) -> int:
    """No cycle is longer than this."""
    return max(map(len, nx.biconnected_components(nx.Graph(layout.edges))))


class Probes:
    def __init__(self, evolution: Evolution, loops: int, letters: str) -> None:
        """`letters` are those that the couplings have."""
        layout = evolution.layout
        cycles = _first_left_out(layout, loops)
        share = stride_for(layout) / len(layout.edges)
        per_edge = {length: share * length * count for length, count in Counter(map(len, cycles)).items()}
        # The ends of a long path are correlated in other ways too, which a cycle does not feel.
        self._per_edge = np.array([count * min(1.0, (4 / min(per_edge)) ** 2) for count in per_edge.values()])
        longest = [cycle for cycle in cycles if len(cycle) == max(per_edge)]
        chosen = longest[:: -(-len(longest) // _PATHS)] if longest else []
        self._shape = len(letters), len(chosen), len(per_edge), 3
        strings: list[PauliString] = []
        trees: list[list[Edge]] = []
        for letter in letters:
            for cycle in chosen:
                for length in per_edge:
                    first, last = (cycle[0], letter), (cycle[length - 1], letter)
                    strings += [(first, last), (first,), (last,)]
                    trees += [list(pairwise(cycle[:length])), [], []]
        self._beliefs = Beliefs(evolution, strings, trees) if strings else None

    def missing(self, state: Network) -> float:
        """The likely error of the correlation across a typical edge."""
        if self._beliefs is None:
            return 0.0
        values: Array = self._beliefs.values(state).reshape(self._shape)
        connected = abs(values[..., 0] - values[..., 1] * values[..., 2])
        return float((connected.mean(axis=1) @ self._per_edge).max())
