"""A layer's steps as passes. One pass rotates every edge at once, and then applies a gate to every qubit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...control.plan import Stage, Step
from ...pauli.strings import LETTERS, MATRICES, PauliString
from ...support.values import Array
from .kernels.arrays import LETTER_ROWS, Dressing
from .kernels.edges import Rotations
from .kernels.qubits import rotate_gates
from .layout import Edge, Layout
from .strings import CODES, Dresser, letters_of

_LEAST_ANGLE = 1e-20  # A rotation by less changes no digit, and its powers could underflow.


class Pass(NamedTuple):
    rotations: Rotations
    dressing: list[Dressing]  # These give the messages of the terms on three or more qubits.
    gates: Array


class _Group:
    """Terms of one stage that can share a pass."""

    def __init__(self, layout: Layout, symmetric: bool) -> None:
        self._layout, self._symmetric = layout, symmetric
        self._dresser = Dresser(layout)
        edges = len(layout.edges)
        self._terms, self._odd, self._rows = [-1] * edges, [0] * edges, [0] * (2 * edges)
        self._letters = [0] * layout.qubits

    def fits(self, tree: Sequence[Edge], letters: dict[int, int]) -> bool:
        if any(self._terms[self._layout.half_edge[link] // 2] >= 0 for link in tree):
            return False
        return all(self._letters[qubit] in (0, letter) for qubit, letter in letters.items())

    def add(self, term: int, tree: Sequence[Edge], letters: dict[int, int]) -> None:
        half_edge = self._layout.half_edge
        odd_below = {}
        for qubit, letter in letters.items():
            self._letters[qubit] = letter
            odd_below[qubit] = self._symmetric and LETTERS[letter] != "X"
        for parent, child in reversed(tree):
            edge = half_edge[parent, child] // 2
            self._terms[edge], self._odd[edge] = term, odd_below[child]
            odd_below[parent] ^= odd_below[child]
        if len(tree) == 1:  # Most terms are pairs, whose messages are always at hand.
            for link in (tree[0], tree[0][::-1]):
                self._rows[half_edge[link]] = LETTER_ROWS * half_edge[link] + letters[link[0]]
            return
        for link, row in self._dresser.both_ways(tree, letters).items():
            self._rows[half_edge[link]] = row

    def without_angles(self) -> tuple[Rotations, list[Dressing]]:
        arrays = (np.array(each, dtype=np.int64) for each in (self._terms, self._odd, self._rows, self._letters))
        return Rotations(np.zeros(len(self._terms)), *arrays), self._dresser.rounds()


class _Prepared(NamedTuple):
    """What a stage does, whatever its amounts."""

    groups: list[tuple[Rotations, list[Dressing]]]
    singles: Array  # Each term on one qubit has a row: its number, its qubit and its letter.


class Compiler:
    def __init__(self, layout: Layout, symmetric: bool) -> None:
        self._layout, self._symmetric = layout, symmetric
        self._prepared: dict[Stage, _Prepared] = {}
        self._identities = np.tile(MATRICES[0], (layout.qubits, 1, 1))
        # This pass rotates nothing, and so is a sweep of belief propagation.
        self.idle = Pass(*_Group(layout, symmetric).without_angles(), self.identities())

    def identities(self) -> Array:
        return self._identities.copy()

    def passes(self, steps: Sequence[Step]) -> tuple[Array | None, list[Pass]]:
        """The gates on single qubits that come before any pass, if there are some, and the passes."""
        leading, passes = None, list[Pass]()
        for stage, amounts in steps:
            prepared = self._prepare(stage)
            # The term −1, of an edge that has none, reads the 0 at the end.
            angles = np.append(np.where(abs(amounts) < _LEAST_ANGLE, 0.0, amounts), 0.0)
            for rotations, dressing in prepared.groups:
                passes.append(Pass(rotations._replace(angles=angles[rotations.terms]), dressing, self.identities()))
            if len(prepared.singles):
                if not passes and leading is None:
                    leading = self.identities()
                gates = passes[-1].gates if passes else leading
                assert gates is not None
                # They commute with the stage's other terms, and so may come after them.
                rotate_gates(gates, prepared.singles, angles)
        return leading, passes

    def damping(self, step: Step) -> Array:
        """The operators of no jump."""
        gates = self.identities()
        gates[[qubit for ((qubit, _),) in step.stage.strings], 1, 1] = np.exp(-step.amounts / 2)
        return gates

    def _prepare(self, stage: Stage) -> _Prepared:
        if stage not in self._prepared:
            on_one = [(term, *string[0]) for term, string in enumerate(stage.strings) if len(string) == 1]
            singles = np.array([(term, qubit, CODES[letter]) for term, qubit, letter in on_one], dtype=np.int64)
            groups = [group.without_angles() for group in self._groups(stage.strings)]
            self._prepared[stage] = _Prepared(groups, singles)
        return self._prepared[stage]

    def _groups(self, strings: Sequence[PauliString]) -> list[_Group]:
        groups: list[_Group] = []
        for term, string in enumerate(strings):
            if len(string) > 1:
                letters = letters_of(string)
                tree = self._layout.tree_through(tuple(letters))
                group = next((each for each in groups if each.fits(tree, letters)), None)
                if group is None:
                    group = _Group(self._layout, self._symmetric)
                    groups.append(group)
                group.add(term, tree, letters)
        return groups
