"""Expectations by plain belief propagation: two messages that carry a string, joined across an edge."""

from collections.abc import Sequence

import numpy as np

from ...pauli.strings import PauliString
from ...support.values import Array
from .evolution import Evolution, Network
from .kernels.arrays import LETTER_ROWS
from .kernels.messages import join
from .kernels.qubits import read_qubits
from .layout import Edge
from .strings import CODES, Dresser, letters_of


class Beliefs:
    """Each string lies in one component. It is read along its tree in `trees`, or else along a smallest one."""

    def __init__(
        self, evolution: Evolution, strings: Sequence[PauliString], trees: Sequence[list[Edge]] | None = None
    ) -> None:
        self._evolution, self._count = evolution, len(strings)
        layout = evolution.layout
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
        self._singles = np.array(singles, dtype=np.int64).reshape(-1, 3)
        of_strings = np.array(joins, dtype=np.int64).reshape(-1, 4)
        self._joined = of_strings[:, 0]
        # Each value is divided by what the same edge gives for the identity.
        edges, self._norms = np.unique(of_strings[:, 1], return_inverse=True)
        of_norms = np.stack((edges, LETTER_ROWS * 2 * edges, LETTER_ROWS * (2 * edges + 1)), axis=1)
        pairs = np.concatenate((of_strings[:, 1:], of_norms))
        # An edge's messages are read from memory once if its pairs are together.
        order = np.argsort(pairs[:, 0], kind="stable")
        self._pairs, places = pairs[order], np.argsort(order)
        self._places, self._norms = places[: len(joins)], places[len(joins) + self._norms]
        self._dressing = dresser.rounds()
        self._plain_rows: Array | None = None
        if self._dressing:
            self._keep_only_used_rows()

    def _keep_only_used_rows(self) -> None:
        """The table must be copied to take more rows, and a few long strings read little of it."""
        written = np.concatenate([tasks.rows for tasks in self._dressing])
        read = np.concatenate([self._pairs[:, 1:].ravel(), *(tasks.inputs.ravel() for tasks in self._dressing)])
        used = np.union1d(read[read >= 0], written)
        self._plain_rows = used[: len(used) - len(written)]
        self._pairs[:, 1:] = np.searchsorted(used, self._pairs[:, 1:])
        for tasks in self._dressing:
            for rows in (tasks.inputs, tasks.rows):
                rows[rows >= 0] = np.searchsorted(used, rows[rows >= 0])

    def values(self, state: Network) -> Array:
        values, joins = np.empty(self._count), np.empty(len(self._pairs))
        table = self._evolution.table(state, self._dressing, self._plain_rows)
        self._evolution.spread(table.size, join, len(joins), state.bonds, table, self._pairs, joins)
        values[self._joined] = joins[self._places] / joins[self._norms]
        if len(self._singles):
            work = state.entries * len(self._singles) // self._evolution.layout.qubits
            self._evolution.spread(work, read_qubits, len(self._singles), state.tensors, self._singles, values)
        return values
