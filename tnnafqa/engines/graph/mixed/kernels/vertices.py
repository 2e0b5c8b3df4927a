"""The last part of a pass: each tensor takes, leg by leg, its share of that edge's gate and its projector."""

from typing import NamedTuple

import numpy as np

from .....support.jit import kernel, leaf
from .....support.linalg.blas import TRANSPOSED
from .....support.linalg.products import multiply_as
from .....support.linalg.shapes import window
from .....support.values import Array
from ...kernels.arrays import Sites, Wiring
from .arrays import LETTERS, Links, parity_of, part_of
from .blocks import (
    Columns,
    Legs,
    add_scaled,
    first_row,
    gather,
    list_rows,
    place_columns,
    read_legs,
    room_for_columns,
    room_for_legs,
    scatter,
    sort_columns,
)


class _Room(NamedTuple):
    columns: Columns
    rows: Array
    matrix: Array  # This is [old letter and state, new letter and state], for one parity.
    block: Array
    products: Array  # This has room for the new blocks of both parities.


@leaf
def _fill_matrix(
    operators: Array,
    projector: Array,
    parity: int,
    old: tuple[int, int],
    new: tuple[int, int],
    symmetric: bool,
    out: Array,
) -> None:
    """Σ_k operators[k] ⊗ projector[k], on the rows of one block. `old` and `new` are the leg's evens and width."""
    step = first_row(LETTERS, parity, new[0], new[1], symmetric)
    out[: step * first_row(LETTERS, parity, old[0], old[1], symmetric)] = 0.0
    for old_letter in range(LETTERS):
        top = first_row(old_letter, parity, old[0], old[1], symmetric)
        first_old, rows = part_of(old[0], old[1], parity ^ parity_of(old_letter, symmetric))
        for new_letter in range(LETTERS):
            left = first_row(new_letter, parity, new[0], new[1], symmetric)
            first_new, columns = part_of(new[0], new[1], parity ^ parity_of(new_letter, symmetric))
            for k in range(len(operators)):
                factor = operators[k, new_letter, old_letter]
                for row in range(rows if factor else 0):
                    source, target = (
                        projector[k * old[1] + first_old + row, first_new:],
                        out[(top + row) * step + left :],
                    )
                    add_scaled(factor, source, target, columns)


@leaf
def _update_leg(
    tensor: Array,
    legs: Legs,
    degree: int,
    leg: int,
    operators: Array,
    projector: Array,
    new: tuple[int, int],
    symmetric: bool,
    room: _Room,
    out: Array,
) -> None:
    """`legs` goes from the old width to the new. Entries that the symmetry forbids are not written, nor ever read."""
    old, parities = (legs.evens[leg], legs.widths[leg]), 2 if symmetric else 1
    even_columns, all_columns = sort_columns(legs, degree, leg, room.columns)
    step = place_columns(legs, degree, leg, all_columns, room.columns)
    for parity in range(parities):
        first, count = part_of(even_columns, all_columns, parity)
        rows = list_rows(parity, old[0], old[1], symmetric, step, all_columns, room.rows)
        new_rows = first_row(LETTERS, parity, new[0], new[1], symmetric)
        gather(tensor, room.rows[:rows], room.columns.places[first : first + count], room.block)
        _fill_matrix(operators, projector, parity, old, new, symmetric, room.matrix)
        if count:
            matrix, block = window(room.matrix, 0, rows, new_rows, new_rows), window(room.block, 0, rows, count, count)
            multiply_as(matrix, TRANSPOSED, block, window(room.products[parity], 0, new_rows, count, count))
    legs.evens[leg], legs.widths[leg] = new
    if new[1] != old[1]:
        place_columns(legs, degree, leg, all_columns, room.columns)
    for parity in range(parities):
        first, count = part_of(even_columns, all_columns, parity)
        rows = list_rows(parity, new[0], new[1], symmetric, step, all_columns, room.rows)
        scatter(room.products[parity], room.rows[:rows], room.columns.places[first : first + count], out)


@leaf
def _pin_traces(tensor: Array, legs: Legs, degree: int) -> None:
    """Put back the exact traces. Where order is long-ranged, their rounding would double with every few passes."""
    tensor[0], step = 1.0, 1
    for leg in range(degree - 1, -1, -1):
        for state in range(1, legs.widths[leg]):
            tensor[state * step] = 0.0
        step *= legs.widths[leg]


@leaf
def _largest_on_the_way(first: int, last: int, wiring: Wiring, old: Sites, new: Sites) -> tuple[int, int, int]:
    """The most entries, columns and states of one leg."""
    largest = most_columns = widest = 1
    for vertex in range(first, last):
        entries, narrowest = 1, 2**30
        for half_edge in wiring.legs[wiring.starts[vertex] : wiring.starts[vertex + 1]]:
            width = max(old.widths[half_edge >> 1], new.widths[half_edge >> 1])
            entries, narrowest, widest = entries * width, min(narrowest, width), max(widest, width)
        largest, most_columns = max(largest, entries), max(most_columns, entries // narrowest)
    return LETTERS * largest, most_columns, widest


@kernel
def update_vertices(
    first: int, last: int, wiring: Wiring, old: Sites, links: Links, projectors: Array, new: Sites
) -> None:
    """Fill in the tensors of `new`, which already has its widths."""
    entries, most_columns, widest = _largest_on_the_way(first, last, wiring, old, new)
    legs, rows, spare = room_for_legs(), LETTERS * widest, np.empty(entries)
    matrix, products = np.empty(rows**2), np.empty((2, entries))
    room = _Room(room_for_columns(most_columns), np.empty(rows, np.int64), matrix, np.empty(entries), products)
    for vertex in range(first, last):
        source = old.data[old.offsets[vertex] : old.offsets[vertex + 1]]
        tensor = new.data[new.offsets[vertex] : new.offsets[vertex + 1]]
        degree, last_leg = read_legs(wiring, old, vertex, legs), -1
        for leg in range(degree):
            last_leg = leg if links.counts[legs.edges[leg]] else last_leg
        if last_leg < 0:
            for at in range(len(tensor)):
                tensor[at] = source[at]
        elif wiring.symmetric:
            tensor[:] = 0.0
        for leg in range(last_leg + 1):
            half_edge, edge = wiring.legs[wiring.starts[vertex] + leg], legs.edges[leg]
            if links.counts[edge]:
                operators, projector = links.operators[half_edge, : links.counts[edge]], projectors[edge, half_edge & 1]
                target, shape = tensor if leg == last_leg else spare, (new.evens[edge], new.widths[edge])
                _update_leg(source, legs, degree, leg, operators, projector, shape, wiring.symmetric, room, target)
                source = target
        _pin_traces(tensor, legs, degree)


@kernel
def turn_vertices(first: int, last: int, sites: Sites, gates: Array) -> None:
    """Apply a 4×4 matrix to each letter, in place. It keeps the trace, so its first row is not read."""
    for vertex in range(first, last):
        start, count = sites.offsets[vertex], (sites.offsets[vertex + 1] - sites.offsets[vertex]) // LETTERS
        of_i, of_x = sites.data[start:], sites.data[start + count :]
        of_y, of_z = sites.data[start + 2 * count :], sites.data[start + 3 * count :]
        xi, xx, xy, xz = gates[vertex, 1]
        yi, yx, yy, yz = gates[vertex, 2]
        zi, zx, zy, zz = gates[vertex, 3]
        for at in range(count):
            i, x, y, z = of_i[at], of_x[at], of_y[at], of_z[at]
            of_x[at] = xi * i + xx * x + xy * y + xz * z
            of_y[at] = yi * i + yx * x + yy * y + yz * z
            of_z[at] = zi * i + zx * x + zy * y + zz * z
