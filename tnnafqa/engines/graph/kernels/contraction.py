"""Contracting clusters of doubled tensors, by following programs of pairwise products."""

from typing import NamedTuple

import numpy as np

from ....support.jit import kernel, leaf
from ....support.linalg.blas import PLAIN
from ....support.linalg.lanes import rolled
from ....support.linalg.products import multiply_as
from ....support.linalg.shapes import unsigned, window
from ....support.values import Array
from .arrays import Wiring
from .doubled import Doubled

MOST_AXES = 12

# A program has a row for each tensor: first those of the cluster's vertices, and then each product. The columns are
# the two factors of a product, the number of axes that they share, whether it depends on the letters, and its number
# of axes. Then come its axes, as numbers of the cluster's edges, in the order in which it will be used.
LEFT, RIGHT, SHARED, VARIES, RANK, AXES = range(6)


class Batch(NamedTuple):
    """Clusters, each with the program of its shape, and with the strings to read from it."""

    programs: Array  # This holds the rows of all programs.
    clusters: Array  # Each has its first row, its vertices' start and count, and the start of its edges.
    vertices: Array
    edges: Array
    strings: Array  # Cluster c has the strings strings[c, 0] to strings[c, 1], with the results from strings[c, 2].
    letters: Array  # Each string has a row, for the first vertices of its clusters. The others carry the identity.


@leaf
def _gather(source: Array, start: int, rank: int, lengths: Array, steps: Array, counters: Array, out: Array) -> None:
    """Copy a strided tensor into contiguous order."""
    inner, step = (lengths[rank - 1], steps[rank - 1]) if rank else (1, 0)
    middle, jump = (lengths[rank - 2], steps[rank - 2]) if rank > 1 else (1, 0)
    for axis in range(rank):
        counters[axis] = 0
    written = 0
    while True:
        for row in range(middle):
            for index in range(inner):
                rolled()
                out[unsigned(written + index)] = source[unsigned(start + row * jump + index * step)]
            written += inner
        axis = rank - 3
        while axis >= 0 and counters[axis] == lengths[axis] - 1:
            start -= counters[axis] * steps[axis]
            counters[axis] = 0
            axis -= 1
        if axis < 0:
            return
        counters[axis] += 1
        start += steps[axis]


@leaf
def _entries(row: Array, first: int, last: int, edges: Array, widths: Array) -> int:
    """The product of the lengths of some of a tensor's axes."""
    entries = 1
    for axis in range(first, last):
        entries *= widths[edges[row[AXES + axis]]]
    return entries


@leaf
def _load_vertex(
    row: Array, vertex: int, letter: int, edges: Array, wiring: Wiring, doubled: Doubled, axes: Array, out: Array
) -> None:
    """A vertex's tensor with one letter, and with index 0 on the legs that leave the cluster."""
    step = 1
    for place in range(wiring.starts[vertex + 1] - 1, wiring.starts[vertex] - 1, -1):
        edge = wiring.legs[place] >> 1
        for axis in range(row[RANK]):
            if edges[row[AXES + axis]] == edge:
                axes[0, axis], axes[1, axis] = doubled.widths[edge], step
        step *= doubled.widths[edge]
    _gather(doubled.data, doubled.offsets[vertex] + letter * step, row[RANK], axes[0], axes[1], axes[2], out)


@leaf
def _place_axes(
    row: Array, factor: Array, first: int, last: int, step: int, edges: Array, widths: Array, axes: Array
) -> int:
    """Note where some axes of a factor lie in the plain product, from the last, and return the step before them."""
    for source in range(last - 1, first - 1, -1):
        length = widths[edges[factor[AXES + source]]]
        for axis in range(row[RANK]):
            if row[AXES + axis] == factor[AXES + source]:
                axes[0, axis], axes[1, axis] = length, step
        step *= length
    return step


@leaf
def _multiply(program: Array, slot: int, edges: Array, widths: Array, starts: Array, axes: Array, room: Array) -> None:
    """The left factor has the shared axes last, and the right factor has them first."""
    row = program[slot]
    left, right, shared = program[row[LEFT]], program[row[RIGHT]], row[SHARED]
    columns = _place_axes(row, right, shared, right[RANK], 1, edges, widths, axes)
    rows = _place_axes(row, left, 0, left[RANK] - shared, columns, edges, widths, axes) // columns
    inner = _entries(right, 0, shared, edges, widths)
    in_order = True
    for axis in range(1, row[RANK]):
        in_order &= axes[1, axis - 1] >= axes[1, axis] * axes[0, axis]
    target = starts[slot] if in_order else starts[len(program)]
    if columns == 1:
        _times_vector(room[starts[row[LEFT]] :], room[starts[row[RIGHT]] :], inner, room[target : target + rows])
    else:
        first = window(room, starts[row[LEFT]], rows, inner, inner)
        second = window(room, starts[row[RIGHT]], inner, columns, columns)
        multiply_as(first, PLAIN, second, window(room, target, rows, columns, columns))
    if not in_order:
        _gather(room, target, row[RANK], axes[0], axes[1], axes[2], room[starts[slot] :])


@leaf
def _times_vector(matrix: Array, vector: Array, length: int, out: Array) -> None:
    for row in range(len(out)):
        total = 0.0
        for index in range(length):
            total += matrix[unsigned(row * length + index)] * vector[index]
        out[row] = total


@leaf
def _plan_room(program: Array, edges: Array, widths: Array, starts: Array) -> int:
    """Give each tensor its place, with one more for a product on its way. Returns the room for all."""
    used = largest = 0
    for slot in range(len(program)):
        entries = _entries(program[slot], 0, program[slot, RANK], edges, widths)
        starts[slot], used, largest = used, used + entries, max(largest, entries)
    starts[len(program)] = used
    return used + largest


@kernel
def contract_clusters(first: int, last: int, batch: Batch, wiring: Wiring, doubled: Doubled, values: Array) -> None:
    """For each cluster, write its squared norm and then the normalised expectation of each of its strings."""
    room, starts = np.empty(0), np.empty(2 * len(wiring.starts), np.int64)
    axes = np.empty((3, MOST_AXES), np.int64)
    for cluster in range(first, last):
        first_row, first_vertex, size, first_edge = batch.clusters[cluster]
        program, edges = batch.programs[first_row : first_row + 2 * size - 1], batch.edges[first_edge:]
        needed = _plan_room(program, edges, doubled.widths, starts)
        if needed > len(room):
            room = np.empty(needed)
        first_string, last_string, place = batch.strings[cluster]
        for string in range(first_string - 1, last_string):
            is_norm = string < first_string
            for slot in range(len(program)):
                if not is_norm and not program[slot, VARIES]:
                    continue
                if slot < size:
                    vertex, letter = batch.vertices[first_vertex + slot], 0 if is_norm else batch.letters[string, slot]
                    _load_vertex(program[slot], vertex, letter, edges, wiring, doubled, axes, room[starts[slot] :])
                else:
                    _multiply(program, slot, edges, doubled.widths, starts, axes, room)
            value = room[starts[len(program) - 1]]
            values[place + 1 + string - first_string] = value if is_norm else value / values[place]
