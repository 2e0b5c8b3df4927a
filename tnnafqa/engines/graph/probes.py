"""What the cycles that no cluster holds may be worth.

A cycle changes the correlation across one of its edges by about the correlation that goes the other way round.
That is measured along a few such cycles, at every length, and multiplied by the number of cycles of that length.
"""

from collections import Counter
from contextlib import suppress
from itertools import pairwise

import numpy as np

from ...pauli.strings import PauliString
from ...support.values import Array
from .beliefs import Beliefs
from .cycles import TooManyError, cycles_of
from .evolution import Evolution, Network
from .layout import Edge, Layout

_MOST_ROOTS = 300  # On a larger graph, the cycles are counted in a sample.
_LENGTHS = 3  # This many lengths count, from the shortest that is left out.
_LONGEST = 40
_PATHS = 3


def left_out(layout: Layout, loops: int) -> tuple[dict[int, float], list[tuple[int, ...]]]:
    """The cycles through a typical edge by their length, and some of them."""
    stride = -(-layout.qubits // _MOST_ROOTS)
    cycles: list[tuple[int, ...]] = []
    longest = loops + 1
    with suppress(TooManyError):
        while longest <= min(layout.qubits, max(_LONGEST, loops + _LENGTHS)):
            cycles = [cycle for cycle in cycles_of(layout, longest, stride) if len(cycle) > loops]
            last = min(map(len, cycles), default=longest + 1) + _LENGTHS - 1
            if cycles and longest >= min(last, layout.qubits):
                break
            longest = min(last, layout.qubits) if longest < layout.qubits else longest + 1
    lengths = Counter(map(len, cycles))
    return {length: count * length * stride / len(layout.edges) for length, count in lengths.items()}, cycles


class Probes:
    def __init__(self, evolution: Evolution, loops: int, letters: str) -> None:
        """`letters` are those that the couplings have."""
        per_edge, cycles = left_out(evolution.layout, loops)
        self._per_edge = np.array(list(per_edge.values()))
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
