"""Expectations by plain belief propagation: two messages that carry a string, joined across an edge."""

from collections.abc import Sequence

import numpy as np

from ...pauli.strings import LETTERS, MATRICES, PauliString
from ...support.values import Array
from .evolution import Evolution, Network
from .kernels.arrays import LETTER_ROWS
from .kernels.messages import join
from .layout import Edge
from .strings import Dresser, letters_of


class Beliefs:
    """Each string lies in one component. It is read along its tree in `trees`, or else along a smallest one."""

    def __init__(
        self, evolution: Evolution, strings: Sequence[PauliString], trees: Sequence[list[Edge]] | None = None
    ) -> None:
        self._evolution, self._count = evolution, len(strings)
        layout = evolution.layout
        dresser = Dresser(layout)
        pairs, joined, lonely, singles = [], [], [], []
        for number, string in enumerate(strings):
            first, letters = string[0][0], letters_of(string)
            if not layout.neighbours[first]:
                lonely.append((number, first, LETTERS.index(string[0][1])))
                continue
            if len(string) == 1:
                leg = layout.legs(first)[0]
                singles.append((number, leg // 2, LETTER_ROWS * leg + letters[first]))
                continue
            tree = layout.tree_through(tuple(letters)) if trees is None else trees[number]
            root, child = tree[0]
            leg = layout.half_edge[root, child]
            if len(tree) < 2:
                rows = LETTER_ROWS * leg + letters[root], LETTER_ROWS * (leg ^ 1) + letters.get(child, 0)
            else:
                root, child, rows = dresser.across(tree, letters)
            pairs.append((layout.half_edge[root, child] // 2, *rows))
            joined.append(number)
        self._joined = np.array(joined, dtype=np.int64)
        self._lonely = np.array(lonely, dtype=np.int64).reshape(-1, 3).T
        self._singles = np.array(singles, dtype=np.int64).reshape(-1, 3).T
        of_strings = np.array(pairs, dtype=np.int64).reshape(-1, 3)
        # Each value is divided by what the same edge gives for the identity.
        edges, self._norms = np.unique(of_strings[:, 0], return_inverse=True)
        of_norms = np.stack((edges, LETTER_ROWS * 2 * edges, LETTER_ROWS * (2 * edges + 1)), axis=1)
        self._pairs, self._dressing = np.concatenate((of_strings, of_norms)), dresser.rounds()

    def values(self, state: Network) -> Array:
        values, joins = np.empty(self._count), np.empty(len(self._pairs))
        table = self._evolution.table(state, self._dressing)
        self._evolution.spread(state.entries, join, len(joins), state.bonds, table, self._pairs, joins)
        values[self._joined] = joins[: len(self._joined)] / joins[len(self._joined) :][self._norms]
        numbers, edges, rows = self._singles
        if len(numbers):
            # A message's trace is the same on every leg. A join would depend on which neighbour comes first.
            sizes, states = state.bonds.sizes[edges, None], np.arange(state.bonds.schmidt.shape[1])
            diagonals = table[rows[:, None], np.minimum(states, sizes - 1) * (sizes + 1)]
            values[numbers] = diagonals.real.sum(axis=1, where=states < sizes)
        numbers, vertices, letters = self._lonely
        if len(numbers):
            qubits = state.tensors.data[state.tensors.offsets[vertices, None] + np.arange(2)]
            values[numbers] = np.einsum("vs,vst,vt->v", qubits.conj(), MATRICES[letters], qubits).real
        return values
