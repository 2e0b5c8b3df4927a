"""How belief propagation reads strings: two messages that carry one between them, joined across an edge."""

from collections.abc import Sequence

import numpy as np

from ...pauli.strings import PauliString
from ...support.values import Array
from .kernels.arrays import LETTER_ROWS
from .layout import Edge, Layout
from .strings import CODES, Dresser, letters_of


class Routes:
    """Each string lies in one component. It is read along its tree in `trees`, or else along a smallest one.

    `singles` has the number, qubit and letter of each string on one qubit. `pairs` has an edge and two rows of a table
    of messages. That table holds the `plain_rows` of the letters' messages, or all of them, and then the `dressing`.
    """

    def __init__(
        self, layout: Layout, strings: Sequence[PauliString], trees: Sequence[list[Edge]] | None = None
    ) -> None:
        self.count = len(strings)
        dresser = Dresser(layout)
        joins: list[tuple[int, int, int, int]] = []
        singles: list[tuple[int, int, int]] = []
        for number, string in enumerate(strings):
            (first, first_letter), (last, last_letter) = string[0], string[-1]
            if len(string) == 1:
                singles.append((number, first, CODES[first_letter]))
            elif len(string) == 2 and trees is None and (leg := layout.half_edge.get((first, last))) is not None:
                rows = LETTER_ROWS * leg + CODES[first_letter], LETTER_ROWS * (leg ^ 1) + CODES[last_letter]
                joins.append((number, leg // 2, *rows))
            else:
                letters = letters_of(string)
                tree = layout.tree_through(tuple(letters)) if trees is None else trees[number]
                joins.append((number, layout.half_edge[tree[-1]] // 2, *dresser.across_last(tree, letters)))
        self.singles = np.array(singles, dtype=np.int64).reshape(-1, 3)
        of_strings = np.array(joins, dtype=np.int64).reshape(-1, 4)
        self._joined = of_strings[:, 0]
        # Each value is divided by what the same edge gives for the identity.
        edges, self._norms = np.unique(of_strings[:, 1], return_inverse=True)
        of_norms = np.stack((edges, LETTER_ROWS * 2 * edges, LETTER_ROWS * (2 * edges + 1)), axis=1)
        pairs = np.concatenate((of_strings[:, 1:], of_norms))
        # An edge's messages are read from memory once if its pairs are together.
        order = np.argsort(pairs[:, 0], kind="stable")
        self.pairs, places = pairs[order], np.argsort(order)
        self._places, self._norms = places[: len(joins)], places[len(joins) + self._norms]
        self.dressing = dresser.rounds()
        self.plain_rows: Array | None = None
        if self.dressing:
            self._keep_only_used_rows()

    def _keep_only_used_rows(self) -> None:
        """The table must be copied to take more rows, and a few long strings read little of it."""
        written = np.concatenate([tasks.rows for tasks in self.dressing])
        read = np.concatenate([self.pairs[:, 1:].ravel(), *(tasks.inputs.ravel() for tasks in self.dressing)])
        used = np.union1d(read[read >= 0], written)
        self.plain_rows = used[: len(used) - len(written)]
        self.pairs[:, 1:] = np.searchsorted(used, self.pairs[:, 1:])
        for tasks in self.dressing:
            for rows in (tasks.inputs, tasks.rows):
                rows[rows >= 0] = np.searchsorted(used, rows[rows >= 0])

    def place(self, joins: Array, values: Array) -> None:
        """Write the values of the strings that are not `singles`, from what the `pairs` gave."""
        values[self._joined] = joins[self._places] / joins[self._norms]
