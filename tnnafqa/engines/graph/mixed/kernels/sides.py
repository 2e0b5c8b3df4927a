"""The first part of a pass: the traces and overlaps of what lies on each side of an edge, once its gate has acted.

The gates on a vertex's other legs are left out. They commute with this one and keep the trace, so they would change
no trace here, and they would change the overlaps, which only guide the truncation, by little.
"""

from typing import NamedTuple

import numpy as np

from .....support.jit import kernel, leaf
from .....support.linalg.blas import herk
from .....support.linalg.lanes import rolled
from .....support.linalg.shapes import unsigned, window
from .....support.values import Array
from ...kernels.arrays import Sites, Wiring
from .arrays import LETTERS, MOST_LINKS, Links, Sides, parity_of, part_of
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
    sort_columns,
)


class Metric(NamedTuple):
    """The norm in which an edge is truncated."""

    letters: Array  # This is the squared norm of each letter.
    roots: Array  # This is [edge, state]: the norm of what lies behind it.


class _Room(NamedTuple):
    columns: Columns
    factors: Array  # This is [unsorted or sorted, column]: the norm of what lies behind it.
    rows: Array
    block: Array
    overlaps: Array  # This is, for each parity, the matrix of the overlaps of that block's rows.
    starts: Array  # This is [parity, k]: where those widened states start in their list.


@leaf
def _weigh_columns(legs: Legs, degree: int, leg: int, roots: Array, room: _Room) -> None:
    unsorted, count = room.factors[0], 1
    unsorted[0] = 1.0
    for other in range(degree - 1, -1, -1):
        if other != leg:
            for state in range(legs.widths[other] - 1, 0, -1):
                root = roots[legs.edges[other], state]
                for index in range(count):
                    rolled()
                    unsorted[unsigned(state * count + index)] = root * unsorted[index]
            count *= legs.widths[other]
    for column in range(count):
        room.factors[1, column] = unsorted[unsigned(room.columns.order[column])]


@leaf
def _overlap_rows(tensor: Array, legs: Legs, degree: int, leg: int, symmetric: bool, roots: Array, room: _Room) -> int:
    """Fill in the room's `overlaps`, and return the step from one state of the leg to the next."""
    even_columns, all_columns = sort_columns(legs, degree, leg, room.columns)
    step = place_columns(legs, degree, leg, all_columns, room.columns)
    _weigh_columns(legs, degree, leg, roots, room)
    for parity in range(2 if symmetric else 1):
        first, count = part_of(even_columns, all_columns, parity)
        rows = list_rows(parity, legs.evens[leg], legs.widths[leg], symmetric, step, all_columns, room.rows)
        gather(tensor, room.rows[:rows], room.columns.places[first : first + count], room.block)
        factors, overlaps = room.factors[1, first : first + count], room.overlaps[parity]
        for row in range(rows):
            entries = room.block[row * count :]
            for column in range(count):
                entries[column] *= factors[column]
        herk(window(room.block, 0, rows, count, count), window(overlaps, 0, rows, rows, rows))
        for row in range(rows):
            for column in range(row):
                rolled()
                overlaps[unsigned(row * rows + column)] = overlaps[unsigned(column * rows + row)]
    return step


@leaf
def _list_states(links: Links, edge: int, evens: int, width: int, starts: Array, counts: Array, states: Array) -> None:
    listed = 0
    for parity in range(2):
        before = listed
        for k in range(links.counts[edge]):
            starts[parity, k] = listed
            first, count = part_of(evens, width, parity ^ links.parities[edge, k])
            for state in range(first, first + count):
                states[listed] = k * width + state
                listed += 1
        counts[parity] = listed - before


@leaf
def _add_letters(
    factor: float,
    letters: tuple[int, int],
    terms: tuple[int, int],
    parities: Array,
    evens: int,
    width: int,
    symmetric: bool,
    room: _Room,
    out: Array,
) -> None:
    """Add the overlaps between two letters of the old tensor to those between two terms of the gate."""
    for parity in range(2 if symmetric else 1):
        of_rows, of_columns = parity ^ parities[terms[0]], parity ^ parities[terms[1]]
        block = of_rows ^ parity_of(letters[0], symmetric)
        source, step = room.overlaps[block], first_row(LETTERS, block, evens, width, symmetric)
        top = first_row(letters[0], block, evens, width, symmetric)
        left = first_row(letters[1], block, evens, width, symmetric)
        columns = part_of(evens, width, of_columns)[1]
        for row in range(part_of(evens, width, of_rows)[1]):
            entries = source[(top + row) * step + left :]
            target = out[room.starts[parity, terms[0]] + row, room.starts[parity, terms[1]] :]
            add_scaled(factor, entries, target, columns)


@leaf
def _overlap_states(
    links: Links, half_edge: int, evens: int, width: int, symmetric: bool, metric: Metric, room: _Room, out: Array
) -> None:
    operators, parities, count = (
        links.operators[half_edge],
        links.parities[half_edge >> 1],
        links.counts[half_edge >> 1],
    )
    first_odd = room.starts[1, 0]
    for row in range(count * width):
        first, length = part_of(first_odd, count * width, row >= first_odd)
        out[row, first : first + length] = 0.0
    for bra in range(count):
        for ket in range(count):
            for bra_letter in range(LETTERS):
                for ket_letter in range(LETTERS):
                    factor = 0.0
                    for new in range(LETTERS):
                        factor += (
                            metric.letters[new] * operators[bra, new, bra_letter] * operators[ket, new, ket_letter]
                        )
                    if factor:
                        letters, terms = (bra_letter, ket_letter), (bra, ket)
                        _add_letters(factor, letters, terms, parities, evens, width, symmetric, room, out)


@leaf
def _trace_states(tensor: Array, operators: Array, width: int, step: int, states: Array, out: Array) -> None:
    letter_step = len(tensor) // LETTERS
    for place, state in enumerate(states):
        k, old = divmod(state, width)
        out[place] = 0.0
        for letter in range(LETTERS):
            out[place] += operators[k, 0, letter] * tensor[letter * letter_step + old * step]


@kernel
def measure_sides(
    edges: Array, ends: Array, wiring: Wiring, sites: Sites, links: Links, metric: Metric, out: Sides
) -> None:
    """Fill in a row of `out` for each of these edges. `ends` gives the vertex of each half-edge."""
    entries = most_columns = widest = 1
    for edge in edges:
        widest = max(widest, sites.widths[edge])
        for vertex in ends[2 * edge : 2 * edge + 2]:
            size = sites.offsets[vertex + 1] - sites.offsets[vertex]
            entries, most_columns = max(entries, size), max(most_columns, size // (LETTERS * sites.widths[edge]))
    legs, most_rows = room_for_legs(), LETTERS * widest
    room = _Room(
        room_for_columns(most_columns),
        np.empty((2, most_columns)),
        np.empty(most_rows, np.int64),
        np.empty(entries),
        np.empty((2, most_rows**2)),
        np.empty((2, MOST_LINKS), np.int64),
    )
    for row, edge in enumerate(edges):
        evens, width = sites.evens[edge], sites.widths[edge]
        _list_states(links, edge, evens, width, room.starts, out.counts[row], out.states[row])
        for side in range(2):
            half_edge = 2 * edge + side
            vertex = ends[half_edge]
            tensor = sites.data[sites.offsets[vertex] : sites.offsets[vertex + 1]]
            degree, leg = read_legs(wiring, sites, vertex, legs), 0
            while legs.edges[leg] != edge:
                leg += 1
            step = _overlap_rows(tensor, legs, degree, leg, wiring.symmetric, metric.roots, room)
            _overlap_states(links, half_edge, evens, width, wiring.symmetric, metric, room, out.overlaps[row, side])
            states = out.states[row, : links.counts[edge] * width]
            _trace_states(tensor, links.operators[half_edge], width, step, states, out.traces[row, side])
