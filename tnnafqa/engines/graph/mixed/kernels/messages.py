"""Messages on the trace's network. They are vectors, and the plain one is (1, 0, 0, ...).

A table has a row for each. Row 4h + letter has that letter on the vertex of half-edge h, and later rows hold strings.
"""

import numpy as np

from .....support.jit import kernel, leaf
from .....support.linalg.lanes import add_product, load, repeat, rolled, total
from .....support.linalg.shapes import unsigned
from .....support.values import Array
from ...kernels.arrays import LETTER_ROWS, Dressing, Refresh, Sites, Wiring, product_of
from .arrays import LETTERS
from .blocks import Legs, read_legs, room_for_legs

# These are the coefficients of I and Z in the projector on bit 0, in that on bit 1, and in the identity.
_OF_BITS = np.array([[0.5, 0.5], [0.5, -0.5], [1.0, 0.0]])
_Z = 3


@leaf
def _dot(vector: Array, entries: Array, length: int, step: int) -> float:
    """The product of a vector with entries that lie `step` apart."""
    products, whole = repeat(0.0), length & -4 if step == 1 else 0
    for at in range(0, whole, 4):
        rolled()
        products = add_product(products, load(vector, at), load(entries, at))
    result: float = total(products)
    for at in range(whole, length):
        result += vector[unsigned(at)] * entries[unsigned(at * step)]
    return result


@leaf
def _add_message(
    factor: float, part: Array, legs: Legs, degree: int, leg: int, inputs: Array, table: Array, out: Array
) -> None:
    """Add to `out` what one letter's part of a tensor sends by a leg, with these rows coming in by the others.

    A leg of −1 gives one number instead.
    """
    width, step = legs.widths[leg] if leg >= 0 else 1, product_of(legs.widths, leg + 1, degree)
    inner, combinations = -1, 1  # The last leg that takes a row is summed in the innermost loop.
    for other in range(degree):
        if inputs[other] >= 0:
            inner, combinations = other, combinations * (legs.widths[inner] if inner >= 0 else 1)
    if inner < 0:
        for state in range(width):
            out[state] += factor * part[state * step]
        return
    incoming, inner_step = table[inputs[inner]], product_of(legs.widths, inner + 1, degree)
    for combination in range(combinations):
        weight, start, other_step, digits = factor, 0, inner_step * legs.widths[inner], combination
        for other in range(inner - 1, -1, -1):
            if inputs[other] >= 0:
                digits, state = divmod(digits, legs.widths[other])
                weight, start = weight * table[inputs[other], state], start + state * other_step
            other_step *= legs.widths[other]
        for state in range(width):
            out[state] += weight * _dot(incoming, part[start + state * step :], legs.widths[inner], inner_step)


@leaf
def _start_of(sites: Sites, vertex: int, letter: int) -> int:
    start: int = sites.offsets[vertex]
    size: int = sites.offsets[vertex + 1] - start
    return start + letter * (size // LETTERS)


@kernel
def send_letters(first: int, last: int, wiring: Wiring, sites: Sites, table: Array) -> None:
    """Write the rows of these vertices' letters. The table must start as zeros."""
    legs = room_for_legs()
    for vertex in range(first, last):
        degree = read_legs(wiring, sites, vertex, legs)
        for leg in range(degree):
            row, step = LETTER_ROWS * wiring.legs[wiring.starts[vertex] + leg], product_of(legs.widths, leg + 1, degree)
            for letter in range(LETTERS):
                part = sites.data[_start_of(sites, vertex, letter) :]
                for state in range(legs.widths[leg]):
                    table[row + letter, state] = part[state * step]


@kernel
def dress(first: int, last: int, wiring: Wiring, sites: Sites, tasks: Dressing, table: Array) -> None:
    """Write the rows of these tasks, which must start as zeros."""
    legs = room_for_legs()
    for task in range(first, last):
        vertex = tasks.vertices[task]
        degree, part = (
            read_legs(wiring, sites, vertex, legs),
            sites.data[_start_of(sites, vertex, tasks.letters[task]) :],
        )
        _add_message(1.0, part, legs, degree, tasks.legs[task], tasks.inputs[task], table, table[tasks.rows[task]])


@leaf
def _add_drawn(
    bit: int, sites: Sites, vertex: int, legs: Legs, degree: int, leg: int, inputs: Array, table: Array, out: Array
) -> None:
    _add_message(_OF_BITS[bit, 0], sites.data[_start_of(sites, vertex, 0) :], legs, degree, leg, inputs, table, out)
    if _OF_BITS[bit, 1]:
        _add_message(
            _OF_BITS[bit, 1], sites.data[_start_of(sites, vertex, _Z) :], legs, degree, leg, inputs, table, out
        )


@kernel
def next_chances(
    first: int, last: int, wiring: Wiring, sites: Sites, tasks: Refresh, bits: Array, tables: Array, chances: Array
) -> None:
    """For each draw, the signed weights of the next qubit's two values, with a sum that is not negative."""
    legs = room_for_legs()
    for draw in range(first, last):
        table = tables[draw]
        for task, vertex in enumerate(tasks.vertices):
            degree, inputs = read_legs(wiring, sites, vertex, legs), tasks.inputs[task]
            if task < len(tasks.vertices) - 1:
                message = table[wiring.legs[wiring.starts[vertex] + tasks.legs[task]]]
                message[:] = 0.0
                _add_drawn(bits[draw, vertex], sites, vertex, legs, degree, tasks.legs[task], inputs, table, message)
                message /= np.abs(message).max() or 1.0
            else:
                chances[draw] = 0.0
                for bit in range(2):
                    _add_drawn(bit, sites, vertex, legs, degree, -1, inputs, table, chances[draw, bit:])
                chances[draw] *= np.copysign(1.0, chances[draw].sum())
