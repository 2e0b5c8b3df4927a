"""Gates on more than one edge, as networks of their own along a tree of the graph's edges.

The link from a vertex to its parent says which term the whole branch below takes. The root's link stays open, and is
summed with the terms' weights.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from ....pauli.strings import PauliString
from ....support.values import Array
from ..layout import Edge, Layout, Support, support_of
from ..strings import letters_of
from .algebra import CONJUGATIONS, FROM_THE_LEFT
from .kernels.arrays import LETTERS

_REAL, _IMAGINARY = 2, 3  # These are the terms of a rotation that carry the two parts of its complex product.


class LongGate(NamedTuple):
    tree: list[Edge]  # These are (parent, child), with the parents first.
    operators: dict[int, Array]  # Each is [link to its parent, links to its children in their order, new, old letter].
    parities: dict[int, Array]  # This says, for each child, which terms of its link are odd under the flip.


def _children(tree: list[Edge]) -> dict[int, int]:
    """The number of each vertex's children."""
    counts = {vertex: 0 for link in tree for vertex in link}
    for parent, _ in tree:
        counts[parent] += 1
    return counts


def _on_all_links(terms: Array, children: int, links: int) -> Array:
    """The operator that applies term k where all its links have the value k."""
    operator = np.zeros((*[links] * (children + 1), LETTERS, LETTERS))
    for k, term in enumerate(terms):
        operator[(k,) * (children + 1)] = term
    return operator


def rotation_along(layout: Layout, string: PauliString, symmetric: bool) -> LongGate:
    """Its terms are those of `algebra.rotation_weights`."""
    tree, letters = layout.tree_through(support_of(string)), letters_of(string)
    operators, odd = {}, {}
    for vertex, children in _children(tree).items():
        letter = letters.get(vertex, 0)
        operators[vertex], odd[vertex] = (
            _on_all_links(CONJUGATIONS[[0, letter]], children, 4),
            symmetric * (letter >> 1),
        )
        for parts in product((_REAL, _IMAGINARY), repeat=children):
            whole = FROM_THE_LEFT[letter] * 1j ** parts.count(_IMAGINARY)
            operators[vertex][(_REAL, *parts)], operators[vertex][(_IMAGINARY, *parts)] = whole.real, whole.imag
    for parent, child in reversed(tree):
        odd[parent] ^= odd[child]
    return LongGate(tree, operators, {child: np.array([0, 0, odd[child], odd[child]]) for _, child in tree})


def channel_along(layout: Layout, string: PauliString) -> LongGate:
    """Its two terms are no jump and a jump."""
    tree, letters = layout.tree_through(support_of(string)), letters_of(string)
    operators = {
        vertex: _on_all_links(CONJUGATIONS[[0, letters.get(vertex, 0)]], children, 2)
        for vertex, children in _children(tree).items()
    }
    return LongGate(tree, operators, {child: np.zeros(2, np.int64) for _, child in tree})


def channels_between(layout: Layout, pair: Support) -> LongGate:
    """All channels on two qubits that share no edge. Its 16 terms are the pairs of jumps, and its links the second."""
    tree = layout.tree_through(pair)
    operators = {parent: _on_all_links(CONJUGATIONS[[0] * LETTERS], 1, LETTERS) for parent, _ in tree}
    operators[pair[0]] = np.einsum("pab,qk->pqkab", CONJUGATIONS, np.eye(LETTERS)).reshape(-1, *[LETTERS] * 3)
    operators[pair[1]] = CONJUGATIONS
    return LongGate(tree, operators, {child: np.zeros(LETTERS, np.int64) for _, child in tree})
