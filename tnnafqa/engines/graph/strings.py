"""Pauli strings as messages: what each side of an edge sends when it carries its part of a string."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from ...pauli.strings import LETTERS, PauliString
from .kernels.arrays import LETTER_ROWS, Dressing
from .layout import Edge, Layout

Task = tuple[int, int, int, tuple[int, ...]]  # This holds a vertex, a leg, a letter, and the row on each leg or −1.


CODES = {letter: code for code, letter in enumerate(LETTERS)}


def letters_of(string: PauliString) -> dict[int, int]:
    return {qubit: CODES[letter] for qubit, letter in string}


class Dresser:
    """Gives each message that is asked for a row of the table. Strings that share a branch share its rows."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._first_row = LETTER_ROWS * 2 * len(layout.edges)
        self._rows: dict[Task, int] = {}
        self._depths: dict[int, int] = {}  # A row can be computed after those of lesser depth.

    def across_last(self, tree: Sequence[Edge], letters: Mapping[int, int]) -> tuple[int, int]:
        """The rows of the messages that the two ends of a tree's last edge send each other."""
        parents = {child: parent for parent, child in tree}
        spine = [tree[-1][1]]  # This leads from the last leaf up to the root.
        while spine[-1] in parents:
            spine.append(parents[spine[-1]])
        on_spine = set(spine)
        rows = self._upward([link for link in tree if link[1] not in on_spine], letters)
        for parent, child in pairwise(reversed(spine)):
            rows[parent, child] = self.row(parent, child, letters, rows)
        parent, leaf = tree[-1]
        return rows[parent, leaf], self.row(leaf, parent, letters, rows)

    def _upward(self, links: Sequence[Edge], letters: Mapping[int, int]) -> dict[Edge, int]:
        """The row of the message from each child to its parent."""
        rows: dict[Edge, int] = {}
        for parent, child in reversed(links):
            rows[child, parent] = self.row(child, parent, letters, rows)
        return rows

    def both_ways(self, tree: Sequence[Edge], letters: Mapping[int, int]) -> dict[Edge, int]:
        """The rows of the messages in both directions on every edge of a tree."""
        rows = self._upward(tree, letters)
        for parent, child in tree:
            rows[parent, child] = self.row(parent, child, letters, rows)
        return rows

    def row(self, vertex: int, target: int, letters: Mapping[int, int], known: Mapping[Edge, int]) -> int:
        """The message from a vertex to a neighbour, given those of `known` that come in from its other neighbours."""
        neighbours, letter = self._layout.neighbours[vertex], letters.get(vertex, 0)
        inputs = tuple(-1 if other == target else known.get((other, vertex), -1) for other in neighbours)
        if max(inputs) < 0:
            return LETTER_ROWS * self._layout.half_edge[vertex, target] + letter
        row = self._rows.setdefault(
            (vertex, neighbours.index(target), letter, inputs), self._first_row + len(self._rows)
        )
        self._depths[row] = 1 + max(self._depths.get(source, 0) for source in inputs)
        return row

    def rounds(self) -> list[Dressing]:
        """The work, in rounds whose entries don't depend on each other."""
        by_depth = defaultdict(list)
        for task, row in self._rows.items():
            by_depth[self._depths[row]].append((*task, row))
        rounds = []
        for depth in sorted(by_depth):
            vertices, legs, letters, inputs, rows = zip(*by_depth[depth], strict=True)
            width = max(map(len, inputs))
            padded = [row + (-1,) * (width - len(row)) for row in inputs]
            rounds.append(Dressing(*(np.array(column) for column in (vertices, legs, letters, padded, rows))))
        return rounds
