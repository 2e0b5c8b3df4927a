"""The arrays that the kernels of ρ share.

Contracting the tensors with one letter on each vertex gives the expectation of that Pauli string. State 0 of an edge
is the product of what lies on its two sides, and every other state is traceless on both. So the messages of belief
propagation on the trace's network are always (1, 0, 0, ...), and index 0 on a leg traces out all that lies behind it.

Under the flip symmetry Y and Z are odd, as are the later states of an edge, and an entry is 0 unless its parities
add up to even. Without the symmetry everything counts as even.
"""

from typing import NamedTuple

from .....support.jit import leaf
from .....support.values import Array

LETTERS = 4
MOST_LINKS = 4  # A gate across an edge is a sum of at most this many products.


class Links(NamedTuple):
    """The gates of a pass, at most one on each edge. That of edge e is Σ_k operators[2e, k] ⊗ operators[2e + 1, k]."""

    counts: Array  # This is the number of terms of each edge's gate, or 0 where it has none.
    parities: Array  # This is [edge, k], and is 1 where that term's operators change the parity of a letter.
    operators: Array  # This is [half-edge, k, new letter, old letter].


class Sides(NamedTuple):
    """All that is needed to truncate some edges, which their gates have widened to the states (k, a)."""

    counts: Array  # This is [edge, parity]: how many of those states there are.
    states: Array  # This lists them as k·width + a, the even ones first. The other arrays follow that order.
    traces: Array  # This is [edge, side, state]: the trace of what lies on that side.
    overlaps: Array  # This is [edge, side, state, state]. Only the blocks of equal parity are filled in.


class Split(NamedTuple):
    """The new states of some edges."""

    widths: Array
    evens: Array
    weights: Array  # This is [edge, state]: its squared norm on either side, relative to that of state 0.
    projectors: Array  # This is [edge, side, k·old width + a, new state].
    lost: Array  # This is the norm of what was dropped, where the identity has a coefficient of 1.
    discarded: Array  # This is the relative weight of what was dropped.
    traces: Array  # This is the trace as each edge found it, which only rounding moves from 1.


@leaf
def part_of(evens: int, width: int, parity: int) -> tuple[int, int]:
    """The first state of an edge with this parity, and how many there are."""
    return (evens, width - evens) if parity else (0, evens)


@leaf
def parity_of(letter: int, symmetric: bool) -> int:
    return letter >> 1 if symmetric else 0
