"""A tensor as a matrix between its letter and one leg, the rows, and all its other legs, the columns.

That matrix has a block for each parity, and zeros outside them. Only the blocks are copied and multiplied.
"""

from typing import NamedTuple

import numpy as np

from .....support.jit import helper, leaf
from .....support.linalg.lanes import add_product, load, repeat, rolled, store
from .....support.linalg.shapes import unsigned
from .....support.values import Array
from ...kernels.arrays import MOST_LEGS, Sites, Wiring, product_of
from .arrays import LETTERS, parity_of, part_of


class Legs(NamedTuple):
    """The legs of one vertex, in their order."""

    edges: Array
    widths: Array
    evens: Array


class Columns(NamedTuple):
    """Room to list the combinations of a vertex's other legs."""

    parities: Array
    order: Array  # This lists the combinations, the even ones first.
    places: Array  # This says where each one of `order` lies in the tensor.


@helper
def room_for_legs() -> Legs:
    return Legs(np.empty(MOST_LEGS, np.int64), np.empty(MOST_LEGS, np.int64), np.empty(MOST_LEGS, np.int64))


@helper
def room_for_columns(count: int) -> Columns:
    return Columns(np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count, np.int64))


@leaf
def read_legs(wiring: Wiring, sites: Sites, vertex: int, legs: Legs) -> int:
    """Fill in `legs`, and return how many the vertex has."""
    first = wiring.starts[vertex]
    degree: int = wiring.starts[vertex + 1] - first
    for leg in range(degree):
        edge = wiring.legs[first + leg] >> 1
        legs.edges[leg], legs.widths[leg], legs.evens[leg] = edge, sites.widths[edge], sites.evens[edge]
    return degree


@leaf
def sort_columns(legs: Legs, degree: int, leg: int, columns: Columns) -> tuple[int, int]:
    """Fill in the columns' `order` for this leg, and return how many are even and how many there are."""
    parities, count = columns.parities, 1
    parities[0] = 0
    for other in range(degree - 1, -1, -1):
        if other != leg:
            for state in range(legs.widths[other] - 1, 0, -1):
                odd = state >= legs.evens[other]
                for index in range(count):
                    rolled()
                    parities[unsigned(state * count + index)] = parities[index] ^ odd
            count *= legs.widths[other]
    evens = count
    for index in range(count):
        evens -= parities[index]
    next_even, next_odd = 0, evens
    for index in range(count):
        odd = parities[index]
        columns.order[unsigned(next_odd if odd else next_even)] = index
        next_even, next_odd = next_even + 1 - odd, next_odd + odd
    return evens, count


@leaf
def place_columns(legs: Legs, degree: int, leg: int, count: int, columns: Columns) -> int:
    """Fill in the columns' `places`, at the leg's present width. Returns the step between its states."""
    step = product_of(legs.widths, leg + 1, degree)
    unsorted, index = columns.parities, 0
    for before in range(count // step):
        for after in range(step):
            rolled()
            unsorted[unsigned(index)] = before * legs.widths[leg] * step + after
            index += 1
    for column in range(count):
        columns.places[column] = unsorted[unsigned(columns.order[column])]
    return step


@leaf
def first_row(letter: int, parity: int, evens: int, width: int, symmetric: bool) -> int:
    """Where a letter's rows start in the block of this parity. The letter after the last gives their number."""
    row = 0
    for earlier in range(letter):
        row += part_of(evens, width, parity ^ parity_of(earlier, symmetric))[1]
    return row


@leaf
def list_rows(parity: int, evens: int, width: int, symmetric: bool, step: int, columns: int, rows: Array) -> int:
    """Write where each row of a block starts in a tensor with this many columns in all. Returns how many there are."""
    count = 0
    for letter in range(LETTERS):
        first, states = part_of(evens, width, parity ^ parity_of(letter, symmetric))
        for state in range(first, first + states):
            rows[count] = letter * width * columns + state * step
            count += 1
    return count


@leaf
def add_scaled(factor: float, source: Array, target: Array, length: int) -> None:
    """Add a multiple of one short row to another."""
    whole = length & -4
    for at in range(0, whole, 4):
        rolled()
        store(target, at, add_product(load(target, at), repeat(factor), load(source, at)))
    for at in range(whole, length):
        rolled()
        target[unsigned(at)] += factor * source[unsigned(at)]


@leaf
def gather(tensor: Array, rows: Array, places: Array, block: Array) -> None:
    count = len(places)
    for row in range(len(rows)):
        source, target = tensor[rows[row] :], block[row * count :]
        for column in range(count):
            target[column] = source[unsigned(places[column])]


@leaf
def scatter(block: Array, rows: Array, places: Array, tensor: Array) -> None:
    count = len(places)
    for row in range(len(rows)):
        source, target = block[row * count :], tensor[rows[row] :]
        for column in range(count):
            target[unsigned(places[column])] = source[column]
