"""The strings that are measured, cut into one piece for each component of the graph."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ...pauli.strings import PauliString
from ...support.values import Array
from .layout import Layout, Support
from .symmetry import is_odd


class Pieces:
    """A string's expectation is the product of its pieces'. Pieces on the same vertices have consecutive numbers."""

    def __init__(self, layout: Layout, strings: Sequence[PauliString], symmetric: bool) -> None:
        connected = len(set(layout.components)) == 1
        cut = [[string] if connected else _by_component(layout, string) for string in strings]
        on_support: dict[Support, dict[PauliString, None]] = defaultdict(dict)
        for pieces in cut:
            for piece in pieces:
                if not (symmetric and is_odd(piece)):
                    on_support[tuple([qubit for qubit, _ in piece])][piece] = None
        self.strings: list[PauliString] = []
        self.numbers: dict[Support, range] = {}
        for support, members in on_support.items():
            self.numbers[support] = range(len(self.strings), len(self.strings) + len(members))
            self.strings += members
        number = {piece: index for index, piece in enumerate(self.strings)}
        # A piece that the symmetry makes vanish reads a 0 after the others.
        self._factors = np.array([number.get(piece, len(number)) for pieces in cut for piece in pieces])
        self._starts = np.cumsum([0, *map(len, cut)])[:-1]

    def supports_of(self, strings: Array) -> set[Support]:
        """The vertices of each piece of the strings with these numbers, unless the symmetry makes it vanish."""
        ends = np.append(self._starts[1:], len(self._factors))
        pieces = {piece for string in strings for piece in self._factors[self._starts[string] : ends[string]]}
        return {tuple(qubit for qubit, _ in self.strings[piece]) for piece in pieces if piece < len(self.strings)}

    def combine(self, values: Array) -> Array:
        """From [row, piece] to [row, string]."""
        factors = np.concatenate((values, np.zeros((len(values), 1))), axis=1)[:, self._factors]
        products: Array = factors
        if len(self._starts) < len(self._factors):
            products = np.multiply.reduceat(factors, self._starts, axis=1)
        return products


def _by_component(layout: Layout, string: PauliString) -> list[PauliString]:
    factors = defaultdict(list)
    for qubit, letter in string:
        factors[layout.components[qubit]].append((qubit, letter))
    return [tuple(piece) for piece in factors.values()]
