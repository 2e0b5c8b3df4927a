"""The second part of a pass: from its two sides, each edge's new states and their projectors.

Let l and r be the traces of the widened states on the left and the right, so that l·r = 1. The projector r lᵀ keeps
the product of the two sides' reduced operators, and becomes state 0. The rest, Q = 1 − r lᵀ, is their correlation.
If LᵀL and RᵀR are the overlaps of its states on the two sides, the SVD L Rᵀ = U Σ Vᵀ gives the other columns of the
projectors, Rᵀ V / √Σ and Lᵀ U / √Σ. Whatever is dropped, no expectation that lies on one side of the edge changes.
"""

from typing import NamedTuple

import numpy as np

from .....support.jit import helper, kernel, leaf
from .....support.linalg.blas import PLAIN, TRANSPOSED, gemm
from .....support.linalg.lanes import rolled
from .....support.linalg.shapes import unsigned, window
from .....support.values import Array
from ...kernels.arrays import list_by_weight
from .arrays import Sides, Split
from .factors import add_multiple, dot, orthogonalise, padded, pivoted_cholesky, scale, sum_rows, take_direction

FINEST = 1e-32  # Whatever the cutoff, a state with less weight is dropped: it is mostly rounding.
_NOISE = 1e-14  # What is left of a state's squared norm below this share of it is rounding.
# A singular value below this share of the terms that make it up is rounding too. They come from the square roots of
# overlaps, and so may have only half their digits.
_CANCELLED = 1e-7
_SPARE, _SPARE_SHARE = 4, 8  # The SVD looks at this many more directions than it may keep, and one more in so many.


class _Room(NamedTuple):
    """Room for one edge. The first axis is the side where there is one, and then comes the parity."""

    traces: Array  # These are l and r.
    grams: Array
    floors: Array
    diagonals: Array
    ranks: Array
    factors: Array  # These are L and R.
    cores: Array  # This is what is left of L Rᵀ.
    left: Array  # This is the squared norm of each row of that.
    taken: Array  # This counts the directions that were taken out of it.
    rows: Array  # After the SVD this is [Σ Uᵀ | Vᵀ].
    squares: Array  # This is Σ².
    vectors: Array  # This has room for a column of each projector.


@helper
def _room_for(states: int) -> _Room:
    step = padded(states)
    return _Room(
        np.empty((2, step)),
        np.empty((2, step * step)),
        np.empty((2, step)),
        np.empty((2, step)),
        np.zeros((2, 2), np.int64),
        np.empty((2, 2, step * step)),
        np.empty((2, step * step)),
        np.empty((2, step)),
        np.zeros(2, np.int64),
        np.empty((2, 2 * step * step)),
        np.empty((2, step)),
        np.empty((2, step)),
    )


@leaf
def _copy_block(overlaps: Array, first: int, count: int, gram: Array, floors: Array) -> None:
    step = padded(count)
    for row in range(count):
        source, target = overlaps[first + row, first:], gram[row * step :]
        target[step - 4 : step] = 0.0
        for column in range(count):
            target[column] = source[column]
        floors[row] = _NOISE * source[row]


@leaf
def _squared_norm(gram: Array, count: int, vector: Array) -> float:
    step, squared = padded(count), 0.0
    for row in range(count):
        squared += vector[row] * dot(gram, row * step, vector, 0, step)
    return squared


@leaf
def _remove_traces(gram: Array, count: int, traces: Array, pivot: int, floors: Array) -> None:
    """Take from each state as much of the pivot as makes it traceless. The pivot itself becomes 0."""
    step = padded(count)
    for row in range(count):
        if row != pivot:
            share = traces[row] / traces[pivot]
            floors[row] += share**2 * floors[pivot]
            add_multiple(-share, gram, pivot * step, gram, row * step, step)
            add_multiple(-gram[row * step + pivot] / traces[pivot], traces, 0, gram, row * step, step)
            gram[row * step + pivot] = 0.0
    gram[pivot * step : (pivot + 1) * step] = 0.0


@leaf
def _factorise(sides: Sides, edge: int, parity: int, room: _Room) -> tuple[float, float]:
    """Fill in L and R for one parity. For the even one, returns the squared norm of state 0 on each side."""
    first, count = parity * sides.counts[edge, 0], sides.counts[edge, parity]
    step, norms = padded(count), (1.0, 1.0)
    for side in range(2):
        _copy_block(sides.overlaps[edge, side], first, count, room.grams[side], room.floors[side])
    if parity == 0:
        norms = _squared_norm(room.grams[0], count, room.traces[1]), _squared_norm(room.grams[1], count, room.traces[0])
        pivot = 0
        for state in range(count):
            if abs(room.traces[0, state] * room.traces[1, state]) > abs(room.traces[0, pivot] * room.traces[1, pivot]):
                pivot = state
        for side in range(2):
            _remove_traces(room.grams[side], count, room.traces[side], pivot, room.floors[side])
    for side in range(2):
        for state in range(count):
            room.diagonals[side, state] = abs(room.grams[side, state * step + state]) + room.floors[side, state]
    for side in range(2):
        factor, importance = room.factors[side, parity], room.diagonals[1 - side]
        rank = pivoted_cholesky(room.grams[side], count, room.floors[side], importance, room.vectors[0], factor)
        room.ranks[side, parity] = rank
        if parity == 0:  # This multiplies the factor by Q.
            for start in range(0, rank * step, step):
                share = dot(factor, start, room.traces[1 - side], 0, step)
                add_multiple(-share, room.traces[side], 0, factor, start, step)
    return norms


@leaf
def _multiply_factors(room: _Room, parity: int, step: int) -> None:
    rows, columns = room.ranks[0, parity], room.ranks[1, parity]
    core, length = room.cores[parity], padded(columns)
    if rows == 0 or columns == 0:
        room.ranks[0, parity] = 0
        return
    left, right = room.factors[0, parity], room.factors[1, parity]
    right[columns * step : length * step] = 0.0
    product = window(core, 0, rows, length, length)
    gemm(PLAIN, window(left, 0, rows, step, step), TRANSPOSED, window(right, 0, length, step, step), step, product)
    for row in range(rows):
        room.left[parity, row] = dot(core, row * length, core, row * length, length)


@leaf
def _decompose(room: _Room, wanted: int, least: float) -> float:
    """The SVD within the heaviest directions of both parities, down to the weight `least`. Returns the rest's."""
    room.taken[:] = 0
    while True:
        parity, pivot, largest, rest = 0, -1, least, 0.0
        for block in range(2):
            for row in range(room.ranks[0, block]):
                rolled()
                weight = room.left[block, row]
                rest += weight
                if weight > largest and room.taken[block] < room.ranks[1, block]:
                    parity, pivot, largest = block, row, weight
        if pivot < 0 or room.taken[0] + room.taken[1] == wanted:
            break
        count, length, taken = room.ranks[0, parity], padded(room.ranks[1, parity]), room.taken[parity]
        take_direction(room.cores[parity], count, length, pivot, room.left[parity], room.rows[parity], taken)
        room.taken[parity] += 1
    for parity in range(2):
        front, length = padded(room.ranks[0, parity]), padded(room.ranks[1, parity])
        orthogonalise(room.rows[parity], room.taken[parity], front, front + length, room.squares[parity])
    return rest


@leaf
def _choose(room: _Room, limit: int, allowed: float, least: float, order: Array) -> tuple[int, float, float]:
    """List the new states, the heaviest first, as 2·row + parity. Returns how many stay, their weight and the rest."""
    found, whole = list_by_weight(room.squares, room.taken, order)
    lost = 0.0
    while found > 0:
        lightest = room.squares[order[found - 1] & 1, order[found - 1] >> 1]
        if found <= limit and lost + lightest > allowed and lightest > least:
            break
        found, lost = found - 1, lost + lightest
    return found, whole - lost, lost


@leaf
def _find_columns(room: _Room, parity: int, row: int, step: int) -> bool:
    """Put Rᵀ v and Lᵀ u Σ into the room's `vectors`, and say whether their state is more than rounding.

    The singular value is the sum of the products of the two projectors' entries. Gates that undo each other leave
    states for which that sum has cancelled. If every edge of a cycle kept one, the cycle could be of order 1.
    """
    front, rows = padded(room.ranks[0, parity]), room.rows[parity]
    start = row * (front + padded(room.ranks[1, parity]))
    for side in range(2):
        shares = rows[start + front * (1 - side) :]
        sum_rows(room.factors[1 - side, parity], room.ranks[1 - side, parity], step, shares, 1, room.vectors[side])
    terms = 0.0
    for state in range(step):
        terms += abs(room.vectors[0, state] * room.vectors[1, state])
    return bool(room.squares[parity, row] > _CANCELLED * terms)


@leaf
def _write_state(vectors: Array, states: Array, factors: tuple[float, float], new: int, projectors: Array) -> None:
    for side in range(2):
        for place, state in enumerate(states):
            rolled()
            projectors[side, unsigned(state), new] = factors[side] * vectors[side, place]


@leaf
def _write_edge(
    sides: Sides, row: int, room: _Room, order: Array, norms: tuple[float, float], edge: int, out: Split
) -> None:
    """Each state is scaled to have the same norm on both sides, relative to that of state 0."""
    evens, odds = sides.counts[row, 0], sides.counts[row, 1]
    projectors, balance, new = out.projectors[edge], (norms[0] / norms[1]) ** 0.25, 1
    for side in range(2):
        for state in range(evens + odds):
            projectors[side, state, : len(order) + 1] = 0.0
    _write_state(room.traces[::-1], sides.states[row, :evens], (1.0, 1.0), 0, projectors)
    out.weights[edge, :] = 0.0
    out.weights[edge, 0] = 1.0
    for parity in range(2):
        states = sides.states[row, evens : evens + odds] if parity else sides.states[row, :evens]
        for choice in order:
            if choice & 1 == parity and _find_columns(room, parity, choice >> 1, padded(len(states))):
                singular = np.sqrt(room.squares[parity, choice >> 1])
                factors = balance / np.sqrt(singular), 1 / (balance * singular * np.sqrt(singular))
                _write_state(room.vectors, states, factors, new, projectors)
                out.weights[edge, new] = singular / np.sqrt(norms[0] * norms[1])
                new += 1
        if parity == 0:
            out.evens[edge] = new
    out.widths[edge] = new


@kernel
def split_edges(edges: Array, sides: Sides, limits: Array, cutoff: float, out: Split) -> None:
    """Fill in `out` for these edges, each of which has a row of `sides`."""
    most = sides.states.shape[1]
    room, order = _room_for(most), np.empty(most, np.int64)
    for row, edge in enumerate(edges):
        evens, step = sides.counts[row, 0], padded(sides.counts[row, 0])
        for side in range(2):
            room.traces[side, step - 4 : step] = 0.0
            for state in range(evens):
                room.traces[side, state] = sides.traces[row, side, state]
        trace = dot(room.traces[0], 0, room.traces[1], 0, step)
        scale(1 / trace, room.traces[0], 0, room.traces[0], 0, step)
        norms = _factorise(sides, row, 0, room)
        _factorise(sides, row, 1, room)
        for parity in range(2):
            _multiply_factors(room, parity, padded(sides.counts[row, parity]))
        product, limit = norms[0] * norms[1], limits[edge] - 1
        rest = _decompose(room, limit + _SPARE + limit // _SPARE_SHARE, FINEST * product)
        kept, weight, lost = _choose(room, limit, cutoff * product - rest, FINEST * product, order)
        _write_edge(sides, row, room, order[:kept], norms, edge, out)
        lost += rest
        out.lost[edge], out.discarded[edge] = np.sqrt(lost), lost / (product + weight + lost)
        out.traces[edge] = trace
