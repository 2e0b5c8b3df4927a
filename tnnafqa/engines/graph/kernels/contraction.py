"""Contracting clusters of tensors, by following programs of pairwise products.

Under the flip symmetry a doubled tensor is 0 unless the parities of its letter and its legs add up to even. A
cluster with c independent cycles is then a sum of 2^c sectors, in each of which every leg has half its length.
"""

from typing import NamedTuple

import numpy as np

from ....support.jit import kernel, leaf
from ....support.linalg.blas import PLAIN
from ....support.linalg.lanes import copy_transposed, load, rolled, store
from ....support.linalg.products import multiply_as
from ....support.linalg.shapes import parts_of, unsigned, window
from ....support.values import Array
from .arrays import MOST_LEGS, Sites, Wiring

# A program has a row for each tensor: first those of the cluster's vertices, and then each product. Its columns are:
LEFT, RIGHT, SHARED = 0, 1, 2  # These are the two factors of a product, and the number of axes that they share.
VARIES = 3  # This says whether the tensor differs from one string to the next.
# These are sets of the cluster's edges, as bits. A vertex has those that turn odd when its letter is Y or Z. The
# first products have the independent cycles.
FLIPS = 4
RANK, AXES = 5, 6  # The axes are numbers of the cluster's edges, in the order in which the tensor will be used.

_LENGTHS, _STEPS, _OUT_STEPS, _COUNTERS = range(4)


class Batch(NamedTuple):
    """Clusters, each with the program of its shape, and with the strings to read from it."""

    programs: Array  # This holds the rows of all programs.
    shapes: Array  # Each cluster has its program's first row, its vertices, those with letters, and its sectors or 0.
    vertices: Array
    edges: Array
    starts: Array  # This says where each cluster's vertices, edges and results start. One more row gives the ends.
    first_strings: Array  # A cluster's strings follow each other in `letters`, from this row.
    letters: Array  # Each string has a row, for the first vertices of its clusters.


class _Legs(NamedTuple):
    """The part of each of a cluster's edges that is in use."""

    edges: Array
    firsts: Array
    lengths: Array


@leaf
def _copy_rows(source: Array, rows: int, jump: int, length: int, step: int, out: Array, out_jump: int) -> None:
    is_real = parts_of(source) == 1
    if is_real and step == 1 and length >= 4:
        for row in range(rows):
            for index in range(0, length, 4):
                rolled()
                at = min(index, length - 4)
                store(out, row * out_jump + at, load(source, row * jump + at))
    elif is_real and jump == 1 and length >= 4 and rows >= 4:
        for index in range(0, length, 4):
            for row in range(0, rows, 4):
                rolled()
                column, top = min(index, length - 4), min(row, rows - 4)
                copy_transposed(source, column * step + top, step, out, top * out_jump + column, out_jump)
    else:
        for row in range(rows):
            for index in range(length):
                rolled()
                out[unsigned(row * out_jump + index)] = source[unsigned(row * jump + index * step)]


@leaf
def _gather(source: Array, start: int, rank: int, axes: Array, out: Array) -> None:
    """Copy into contiguous order a tensor whose axes have these lengths and steps.

    It goes a plane at a time: the last axis, and the other one whose entries lie closest together.
    """
    if rank < 2:
        _copy_rows(source[start:], 1, 0, axes[_LENGTHS, 0] if rank else 1, axes[_STEPS, 0], out, 0)
        return
    lengths, steps, out_steps, counters = axes[_LENGTHS], axes[_STEPS], axes[_OUT_STEPS], axes[_COUNTERS]
    last, across, written = rank - 1, rank - 2, 0
    out_steps[last] = 1
    for axis in range(last - 1, -1, -1):
        rolled()
        out_steps[axis], counters[axis] = out_steps[axis + 1] * lengths[axis + 1], 0
        across = axis if steps[axis] < steps[across] else across
    while True:
        plane = source[start:]
        _copy_rows(plane, lengths[across], steps[across], lengths[last], steps[last], out[written:], out_steps[across])
        axis = last - 1
        while axis >= 0 and (axis == across or counters[axis] == lengths[axis] - 1):
            start, written = start - counters[axis] * steps[axis], written - counters[axis] * out_steps[axis]
            counters[axis] = 0
            axis -= 1
        if axis < 0:
            return
        counters[axis] += 1
        start, written = start + steps[axis], written + out_steps[axis]


@leaf
def _entries(row: Array, count: int, lengths: Array) -> int:
    """The product of the lengths of a tensor's first axes."""
    entries = 1
    for axis in range(count):
        rolled()
        entries *= lengths[row[AXES + axis]]
    return entries


@leaf
def _load_vertex(
    row: Array, vertex: int, letter: int, legs: _Legs, wiring: Wiring, sites: Sites, axes: Array, out: Array
) -> None:
    """A vertex's tensor with one letter, and with index 0 on the legs that leave the cluster."""
    start, step = sites.offsets[vertex], 1
    for place in range(wiring.starts[vertex + 1] - 1, wiring.starts[vertex] - 1, -1):
        edge = wiring.legs[place] >> 1
        for axis in range(row[RANK]):
            rolled()
            own = row[AXES + axis]
            if legs.edges[own] == edge:
                axes[_LENGTHS, axis], axes[_STEPS, axis] = legs.lengths[own], step
                start += step * legs.firsts[own]
        step *= sites.widths[edge]
    _gather(sites.data, start + letter * step, row[RANK], axes, out)


@leaf
def _place_axes(row: Array, sources: Array, step: int, lengths: Array, axes: Array) -> int:
    """Note where some axes of a factor lie in the plain product, from the last, and return the step before them."""
    for source in range(len(sources) - 1, -1, -1):
        for axis in range(row[RANK]):
            rolled()
            if row[AXES + axis] == sources[source]:
                axes[_LENGTHS, axis], axes[_STEPS, axis] = lengths[sources[source]], step
        step *= lengths[sources[source]]
    return step


@leaf
def _times_vector(matrix: Array, vector: Array, length: int, out: Array) -> None:
    for row in range(len(out)):
        total = matrix[unsigned(row * length)] * vector[0]
        for index in range(1, length):
            total += matrix[unsigned(row * length + index)] * vector[unsigned(index)]
        out[row] = total


@leaf
def _multiply(program: Array, slot: int, lengths: Array, places: Array, axes: Array, room: Array) -> None:
    """The left factor has the shared axes last, and the right factor has them first."""
    row = program[slot]
    left, right, shared = program[row[LEFT]], program[row[RIGHT]], row[SHARED]
    columns = _place_axes(row, right[AXES + shared : AXES + right[RANK]], 1, lengths, axes)
    _place_axes(row, left[AXES : AXES + left[RANK] - shared], columns, lengths, axes)
    rows, inner = _entries(left, left[RANK] - shared, lengths), _entries(right, shared, lengths)
    in_order = True
    for axis in range(1, row[RANK]):
        rolled()
        in_order &= axes[_STEPS, axis - 1] >= axes[_STEPS, axis] * axes[_LENGTHS, axis]
    first, second, target = places[row[LEFT]], places[row[RIGHT]], places[slot if in_order else len(program)]
    if columns == 1:
        _times_vector(room[first:], room[second:], inner, room[target : target + rows])
    else:
        product = window(room, target, rows, columns, columns)
        multiply_as(
            window(room, first, rows, inner, inner), PLAIN, window(room, second, inner, columns, columns), product
        )
    if not in_order:
        _gather(room, target, row[RANK], axes, room[places[slot] :])


@leaf
def _plan_room(program: Array, lengths: Array, places: Array) -> int:
    """Give each tensor its place, with one more for a product on its way. Returns the room for all."""
    used = largest = 0
    for slot in range(len(program)):
        entries = _entries(program[slot], program[slot, RANK], lengths)
        places[slot], used, largest = used, used + entries, max(largest, entries)
    places[len(program)] = used
    return used + largest


@leaf
def _use_all(sites: Sites, legs: _Legs) -> bool:
    """Use the whole of every edge, and say whether each has an odd part."""
    divided = True
    for own, edge in enumerate(legs.edges):
        legs.firsts[own], legs.lengths[own] = 0, sites.widths[edge]
        divided &= sites.evens[edge] < sites.widths[edge]
    return divided


@leaf
def _use_sector(program: Array, sector: int, letters: Array, sites: Sites, legs: _Legs) -> None:
    odd, first_product = 0, (len(program) + 1) // 2
    for slot in range(len(letters)):
        odd ^= program[slot, FLIPS] * (letters[slot] > 1)
    while sector:
        odd ^= program[first_product, FLIPS] * (sector & 1)
        sector, first_product = sector >> 1, first_product + 1
    for own, edge in enumerate(legs.edges):
        rolled()
        is_odd, evens = (odd >> own) & 1, sites.evens[edge]
        legs.firsts[own], legs.lengths[own] = (evens, sites.widths[edge] - evens) if is_odd else (0, evens)


@kernel
def contract_clusters(first: int, last: int, batch: Batch, wiring: Wiring, sites: Sites, values: Array) -> None:
    """Contract each cluster with each of its strings. What does not depend on the letters is done only once."""
    room, places = np.empty(0, values.dtype), np.empty(2 * len(wiring.starts), np.int64)
    axes, parts = np.empty((4, MOST_LEGS), np.int64), np.empty((2, len(sites.widths)), np.int64)
    for cluster in range(first, last):
        first_row, size, lettered, sectors = batch.shapes[cluster]
        program = batch.programs[first_row : first_row + 2 * size - 1]
        start, end = batch.starts[cluster], batch.starts[cluster + 1]
        vertices, results = batch.vertices[start[0] : end[0]], values[start[2] : end[2]]
        legs = _Legs(batch.edges[start[1] : end[1]], parts[0], parts[1])
        divided = _use_all(sites, legs) and sectors > 0
        needed = _plan_room(program, legs.lengths, places)
        if needed > len(room):
            room = np.empty(needed, values.dtype)
        results[:] = 0.0
        for sector in range(sectors if divided else 1):
            for string in range(len(results)):
                letters = batch.letters[batch.first_strings[cluster] + string, :lettered]
                if divided:
                    _use_sector(program, sector, letters, sites, legs)
                for slot in range(len(program)):
                    if string and not program[slot, VARIES]:
                        continue
                    if slot < size:
                        letter, out = letters[slot] if slot < lettered else 0, room[places[slot] :]
                        _load_vertex(program[slot], vertices[slot], letter, legs, wiring, sites, axes, out)
                    else:
                        _multiply(program, slot, legs.lengths, places, axes, room)
                results[string] += room[places[len(program) - 1]]
