"""The arrays that the kernels share.

A state is the product of its vertices' tensors, with 1/λ on each edge, where λ are that edge's Schmidt values.
So each tensor holds the Schmidt values of all its legs, and is the normalised state of its qubit and their
bonds. The messages of belief propagation then need not be multiplied in.
"""

from typing import NamedTuple

from ....support.jit import leaf
from ....support.linalg.lanes import prefetch, rolled
from ....support.values import Array


class Wiring(NamedTuple):
    """Vertex v has the half-edges legs[starts[v]:starts[v + 1]]. Half-edge h is an end of edge h // 2."""

    starts: Array
    legs: Array
    symmetric: bool  # Each tensor then has a parity under the global flip.


class Bonds(NamedTuple):
    """Edge e has `sizes[e]` states, the heaviest first. Rows are padded to the largest size."""

    sizes: Array
    schmidt: Array
    parities: Array  # A state that is odd under the flip has 1. Without the symmetry, all have 0.


class Tensors(NamedTuple):
    """The tensor of vertex v is data[offsets[v]:offsets[v + 1]], as [physical, first leg, ..., last leg]."""

    data: Array
    offsets: Array
    charges: Array  # With the symmetry, the half of physical index 1 is that of 0 times (−1)^(charge + parities).


class Sites(NamedTuple):
    """Tensors with nothing on their edges, as [letter, first leg, ..., last leg].

    They are the real tensors of `doubled` or of ρ, with the four Paulis as letters, or a state's, with the two bits.
    """

    data: Array
    offsets: Array
    widths: Array  # This is the length of each edge's two legs.
    evens: Array  # The part of a leg that is even under the flip comes first, and has this length.


MOST_LEGS = 24  # A vertex with more could not be stored even with bonds of 2.

# A table of messages has a row for each χ×χ matrix <a|O|a′>, where |a> is what lies behind a half-edge when its
# bond is in state a. Row 4h + letter has one of I, X, Y, Z on the vertex of half-edge h. Later rows hold strings.
LETTER_ROWS = 4


class Dressing(NamedTuple):
    """Messages that carry strings. Each entry gives one, from the rows that earlier entries wrote."""

    vertices: Array
    legs: Array  # The message leaves by this leg of its vertex.
    letters: Array
    inputs: Array  # This is the row that comes in by each leg, or −1 for the plain message.
    rows: Array


class Refresh(NamedTuple):
    """The messages to compute again before a qubit is drawn, in order. A draw has a row for each half-edge."""

    vertices: Array  # The last entry is the qubit itself, which sends nothing.
    legs: Array
    inputs: Array  # This is the half-edge whose message comes in by each leg, or −1 where it is still the plain one.


UNDRAWN = 2  # This stands among the bits for a qubit that has not been drawn yet.


@leaf
def read_sizes(wiring: Wiring, bonds: Bonds, vertex: int, sizes: Array) -> int:
    """Write the size of each of a vertex's legs, and return how many it has."""
    first = wiring.starts[vertex]
    degree: int = wiring.starts[vertex + 1] - first
    for leg in range(degree):
        sizes[leg] = bonds.sizes[wiring.legs[first + leg] >> 1]
    return degree


@leaf
def fetch_rows(table: Array, row: int, count: int) -> None:
    """Start to load some rows of a complex table, which would be waited for on a large graph.

    Long rows need only their start, since the processor then sees the pattern.
    """
    start = 2 * row * table.shape[1]
    for offset in range(start, start + min(2 * count * table.shape[1], 256), 8):
        rolled()
        prefetch(table, offset)


@leaf
def product_of(sizes: Array, first: int, last: int) -> int:
    product = 1
    for index in range(first, last):
        product *= sizes[index]
    return product


@leaf
def list_by_weight(weights: Array, counts: Array, order: Array) -> tuple[int, float]:
    """List the first `counts` entries of weights[parity, row] as 2·row + parity, the heaviest first.

    Returns how many there are, and their sum.
    """
    found, whole = 0, 0.0
    for parity in range(2):
        for row in range(counts[parity]):
            weight, place = weights[parity, row], found
            while place > 0 and weights[order[place - 1] & 1, order[place - 1] >> 1] < weight:
                order[place] = order[place - 1]
                place -= 1
            order[place] = 2 * row + parity
            found, whole = found + 1, whole + weight
    return found, whole
