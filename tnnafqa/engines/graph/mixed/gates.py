"""A layer's steps as real gates on ρ's coefficients: matrices on qubits, passes over the edges, and long gates."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ....control.plan import Stage, Step, jump_chances
from ....pauli.basis import COMMUTATION_SIGNS
from ....pauli.strings import PauliString
from ....support.values import Array
from ..layout import Layout, Support, support_of
from ..strings import CODES
from .algebra import CONJUGATIONS, ROTATION_TERMS, pair_chances, rotation_weights
from .kernels.arrays import LETTERS, MOST_LINKS, Links
from .long_gates import LongGate, channel_along, channels_between, rotation_along

_LEAST_AMOUNT = 1e-20  # A gate with less changes no digit, and its powers could underflow.


class Gates(NamedTuple):
    """The parts of one step. They all commute."""

    on_qubits: Array | None  # This is [qubit, new letter, old letter].
    passes: list[Links]
    long: list[tuple[LongGate, Array]]  # Each comes with the weights of its terms.


class _Prepared(Protocol):
    """What a stage does, whatever its amounts."""

    def gates(self, amounts: Array) -> Gates: ...


def _rows(strings: Sequence[PauliString], terms: Sequence[int], length: int) -> tuple[Array, Array, Array]:
    """The numbers of these terms, and their qubits and letters as [factor, term]."""
    factors = [[(qubit, CODES[letter]) for qubit, letter in strings[term]] for term in terms]
    qubits, letters = np.array(factors, dtype=np.int64).reshape(-1, length, 2).T
    return np.array(terms, dtype=np.int64), qubits, letters


def _on_one_qubit(strings: Sequence[PauliString]) -> tuple[Array, Array, Array]:
    terms, qubits, letters = _rows(strings, [term for term, string in enumerate(strings) if len(string) == 1], 1)
    return terms, qubits[0], letters[0]


def _identities(layout: Layout) -> Array:
    return np.tile(np.eye(LETTERS), (layout.qubits, 1, 1))


def _links(layout: Layout, edges: Array, active: Array, parities: Array, lower: Array, higher: Array) -> Links:
    """A pass with these terms on the lower and the higher end of each of `edges` that is active."""
    count = len(layout.edges)
    operators = np.zeros((2 * count, MOST_LINKS, LETTERS, LETTERS))
    links = Links(np.zeros(count, np.int64), np.zeros((count, MOST_LINKS), np.int64), operators)
    links.counts[edges], links.parities[edges] = MOST_LINKS * active, parities
    operators[2 * edges], operators[2 * edges + 1] = lower, higher
    return links


class _Rotations:
    def __init__(self, layout: Layout, symmetric: bool, strings: Sequence[PauliString]) -> None:
        self._layout, self._symmetric = layout, symmetric
        self._singles = _on_one_qubit(strings)
        self._long = []
        # Strings that commute and share one qubit have the same letter there, so only an edge's own take turns.
        turns, seen = defaultdict(list), Counter[Support]()
        for term, string in enumerate(strings):
            if len(string) == 2:
                turns[seen[support_of(string)]].append(term)
                seen[support_of(string)] += 1
            elif len(string) > 2:
                self._long.append((term, rotation_along(layout, string, symmetric)))
        self._passes = []
        for chosen in turns.values():
            terms, qubits, letters = _rows(strings, chosen, 2)
            edges = np.array([layout.half_edge[low, high] // 2 for low, high in qubits.T.tolist()])
            self._passes.append((terms, edges, letters))

    def gates(self, amounts: Array) -> Gates:
        weights, (terms, qubits, letters) = rotation_weights(amounts), self._singles
        on_qubits = None
        if amounts[terms].any():
            on_qubits = _identities(self._layout)
            on_qubits[qubits] = np.einsum("tk,tkab->tab", weights[terms], ROTATION_TERMS[letters])
        passes = []
        for terms, edges, (lower, higher) in self._passes:
            if amounts[terms].any():
                # The imaginary part of a product takes the real part of one factor and the imaginary part of the other.
                of_lower = weights[terms][:, [0, 1, 3, 3], None, None] * ROTATION_TERMS[lower][:, [0, 1, 3, 2]]
                parities = np.outer(self._symmetric * (higher >> 1), [0, 0, 1, 1])
                active = amounts[terms] != 0
                passes.append(_links(self._layout, edges, active, parities, of_lower, ROTATION_TERMS[higher]))
        return Gates(on_qubits, passes, [(gate, weights[term]) for term, gate in self._long if amounts[term]])


class _PauliChannels:
    """A channel scales the strings that anticommute with it. So all those on one pair are a table of 4×4 factors."""

    def __init__(self, layout: Layout, strings: Sequence[PauliString]) -> None:
        self._layout = layout
        self._singles = _on_one_qubit(strings)
        on_pairs = [term for term, string in enumerate(strings) if len(string) == 2]
        self._terms, _, (lower, higher) = _rows(strings, on_pairs, 2)
        self._clashes = COMMUTATION_SIGNS[lower][:, :, None] * COMMUTATION_SIGNS[higher][:, None, :] - 1
        numbers: dict[Support, int] = {}
        of_terms = [numbers.setdefault(support_of(strings[term]), len(numbers)) for term in on_pairs]
        self._pairs, self._pair_count = np.array(of_terms, dtype=np.int64), len(numbers)
        near = [(number, layout.half_edge[pair] // 2) for pair, number in numbers.items() if pair in layout.half_edge]
        self._near, self._edges = np.array(near, dtype=np.int64).reshape(-1, 2).T
        distant = {pair: number for pair, number in numbers.items() if pair not in layout.half_edge}
        self._distant = [(number, channels_between(layout, pair)) for pair, number in distant.items()]
        self._long = [(term, channel_along(layout, string)) for term, string in enumerate(strings) if len(string) > 2]

    def gates(self, amounts: Array) -> Gates:
        exponents = np.zeros((self._pair_count, LETTERS, LETTERS))
        np.add.at(exponents, self._pairs, amounts[self._terms, None, None] * self._clashes)
        active = np.bincount(self._pairs, amounts[self._terms] != 0, self._pair_count) > 0
        chances, passes = pair_chances(exponents), []
        if active[self._near].any():
            of_lower = np.einsum("epq,pab->eqab", chances[self._near], CONJUGATIONS)
            even = np.zeros(MOST_LINKS, np.int64)
            passes.append(_links(self._layout, self._edges, active[self._near], even, of_lower, CONJUGATIONS))
        long = [(gate, chances[pair].ravel()) for pair, gate in self._distant if active[pair]]
        for term, gate in self._long:
            if amounts[term]:
                chance = jump_chances(amounts[term])
                long.append((gate, np.array([1 - chance, chance])))
        return Gates(self._on_qubits(amounts), passes, long)

    def _on_qubits(self, amounts: Array) -> Array | None:
        terms, qubits, letters = self._singles
        if not amounts[terms].any():
            return None
        exponents = np.zeros((self._layout.qubits, LETTERS))
        np.add.at(exponents, qubits, amounts[terms, None] * (COMMUTATION_SIGNS[letters] - 1))
        matrices: Array = np.exp(exponents)[:, :, None] * np.eye(LETTERS)
        return matrices


class _Damping:
    def __init__(self, layout: Layout, strings: Sequence[PauliString]) -> None:
        self._layout, self._qubits = layout, np.array([qubit for ((qubit, _),) in strings])

    def gates(self, amounts: Array) -> Gates:
        matrices, qubits = _identities(self._layout), self._qubits
        matrices[qubits, 1, 1] = matrices[qubits, 2, 2] = np.exp(-amounts / 2)
        matrices[qubits, 3, 3], matrices[qubits, 3, 0] = np.exp(-amounts), -np.expm1(-amounts)
        return Gates(matrices, [], [])


class Compiler:
    def __init__(self, layout: Layout, symmetric: bool) -> None:
        self._layout, self._symmetric = layout, symmetric
        self._prepared: dict[Stage, _Prepared] = {}

    def gates(self, step: Step) -> Gates:
        stage, amounts = step
        if stage not in self._prepared:
            self._prepared[stage] = self._prepare(stage)
        return self._prepared[stage].gates(np.where(abs(amounts) < _LEAST_AMOUNT, 0.0, amounts))

    def _prepare(self, stage: Stage) -> _Prepared:
        if stage.kind == "rotate":
            return _Rotations(self._layout, self._symmetric, stage.strings)
        if stage.kind == "pauli":
            return _PauliChannels(self._layout, stage.strings)
        return _Damping(self._layout, stage.strings)
