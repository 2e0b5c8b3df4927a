"""The first half of a pass: from the messages alone, each edge's new Schmidt values and its two projectors.

A rotation cos θ − i sin θ·P_left·P_right doubles its edge, to the states (k, a) with P^k applied to state a. Let
R†R and S†S be the overlaps of those states on the two sides, and D their coefficients over λ_a. The SVD
R D Sᵀ = X Σ Y† gives the new Schmidt values, and the projectors D Sᵀ Y and D Rᵀ conj(X). Neither needs an inverse.
An edge with no rotation goes the same way with k = 0 alone, which is one step of belief propagation.
"""

from typing import NamedTuple

import numpy as np

from ....support.jit import helper, kernel, leaf
from ....support.linalg.blas import PLAIN
from ....support.linalg.lanes import rolled
from ....support.linalg.products import multiply_as
from ....support.linalg.shapes import unsigned, window
from ....support.values import Array
from .arrays import LETTER_ROWS, Bonds, fetch_rows, list_by_weight
from .factors import orthogonalise, overlap, pivoted_cholesky

FINEST = 1e-32  # Whatever the cutoff, a lighter state is dropped: it is mostly rounding.
# A singular value below this share of the terms that make it up is rounding too. They come from the square roots of
# overlaps, and so may have only half their digits.
_CANCELLED = 1e-7


class Rotations(NamedTuple):
    """The rotations of a pass. At most one crosses each edge, and all have the same letter on any one vertex."""

    angles: Array  # This is θ for each edge, or 0.
    terms: Array  # This numbers the rotation that crosses each edge.
    odd: Array  # This is 1 where the job is symmetric and the rotation's part on either side is odd.
    rows: Array  # This is, for each half-edge, the row of the message with the rotation's part on that side.
    letters: Array


class Split(NamedTuple):
    """What the edges hand to the vertices."""

    bonds: Bonds
    projectors: Array  # Each half-edge has a row, which holds [k, old state, new state].
    discarded: Array  # This is the relative weight that each edge lost.
    norms: Array  # The Schmidt values of each edge were divided by this.


class _Sectors(NamedTuple):
    """Room for one edge. Each array has a row for each parity."""

    counts: Array  # These are the doubled states, the rank on the left and the rank on the right.
    states: Array  # This lists k·χ + a.
    coefficients: Array  # This is D over the square root of its size.
    right: Array  # This is (S D)ᵀ.
    rows: Array  # This is [R D Sᵀ | R D], and after the SVD [Σ Y† | X† R D].
    weights: Array


@leaf
def _even(number: int) -> int:
    return number + (number & 1)


@leaf
def _list_states(bonds: Bonds, edge: int, angle: float, odd: int, room: _Sectors, scales: Array) -> None:
    """Sort the doubled states by parity. `scales` gets the square root of |D|."""
    size = bonds.sizes[edge]
    room.counts[0, 0] = room.counts[1, 0] = 0
    for k in range(2 if angle else 1):
        value = np.sin(angle) if k else np.cos(angle)
        phase = np.copysign(1.0, value) * (-1j if k else 1 + 0j)
        for state in range(size):
            rolled()
            parity = bonds.parities[edge, state] ^ (k & odd)
            place = room.counts[parity, 0]
            room.states[parity, place] = k * size + state
            scales[parity, place] = np.sqrt(abs(value) / bonds.schmidt[edge, state])
            room.coefficients[parity, place] = phase * scales[parity, place]
            room.counts[parity, 0] += 1


@leaf
def _doubled_gram(plain: Array, dressed: Array, size: int, states: Array, scales: Array, out: Array) -> None:
    """The overlaps of the listed states, each scaled so that the diagonal says how much it matters."""
    count, step = len(states), _even(len(states))
    plain_count = 0
    while plain_count < count and states[plain_count] < size:
        plain_count += 1
    for row in range(count):
        rotated = row >= plain_count
        start = (states[row] - size * rotated) * size
        first, second = (dressed, plain) if rotated else (plain, dressed)
        out[row * step + step - 1] = 0.0
        for column in range(plain_count):
            rolled()
            entry = first[unsigned(start + states[column])]
            out[unsigned(row * step + column)] = _times(scales[row] * scales[column], entry)
        for column in range(plain_count, count):
            rolled()
            entry = second[unsigned(start + states[unsigned(column)] - size)]
            out[unsigned(row * step + column)] = _times(scales[row] * scales[unsigned(column)], entry)


@leaf
def _times(real: float, number: complex) -> complex:
    """numba would make the real factor complex first."""
    return complex(real * number.real, real * number.imag)


@leaf
def _decompose(room: _Sectors, parity: int, scales: Array, left: Array, right: Array) -> None:
    """From the scaled factors R and S of one parity, fill in its `right`, `rows` and `weights`."""
    count, left_rank, right_rank = room.counts[parity, 0], room.counts[parity, 1], room.counts[parity, 2]
    step, width = _even(count), _even(right_rank)
    rows, transposed, coefficients = room.rows[parity], room.right[parity], room.coefficients[parity]
    for state in range(count):
        phase = _times(1 / scales[state], coefficients[state])
        transposed[state * width + width - 1] = 0.0
        for column in range(right_rank):
            rolled()
            transposed[unsigned(state * width + column)] = phase * right[unsigned(column * step + state)]
    core = window(rows, 0, left_rank, width, width + step)
    multiply_as(window(left, 0, left_rank, count, step), PLAIN, window(transposed, 0, count, width, width), core)
    for row in range(left_rank):
        start = row * (width + step) + width
        rows[start + step - 1] = 0.0
        for state in range(count):
            rolled()
            rows[unsigned(start + state)] = left[unsigned(row * step + state)] * coefficients[state]
    for state in range(count):
        for column in range(right_rank):
            rolled()
            at = unsigned(state * width + column)
            transposed[at] = _times(scales[state], transposed[at])
    orthogonalise(rows, left_rank, width, width + step, room.weights[parity])
    _drop_cancelled(rows[width:], left_rank, width + step, scales[:count], room.weights[parity])


@leaf
def _drop_cancelled(rows: Array, count: int, step: int, scales: Array, weights: Array) -> None:
    """Give no weight to a singular value that is only the rounding left by far larger terms, which are X† R D.

    Rotations that undo each other leave such states. If every edge of a cycle kept one, their tensors' rounding
    over their Schmidt values would be of order 1 all the way round.
    """
    for row in range(count):
        terms = 0.0
        for state in range(len(scales)):
            rolled()
            entry = rows[unsigned(row * step + state)]
            terms += (entry.real**2 + entry.imag**2) / scales[state] ** 2
        if weights[row] < (_CANCELLED * terms) ** 2:
            weights[row] = 0.0


@leaf
def _choose(room: _Sectors, limit: int, cutoff: float, order: Array) -> tuple[int, float, float]:
    """List the new states, the heaviest first, as 2·row + parity. Returns how many stay, their weight and the rest."""
    found, whole = list_by_weight(room.weights, room.counts[:, 1], order)
    lost = 0.0
    while found > 1:
        lightest = room.weights[order[found - 1] & 1, order[found - 1] >> 1]
        if found <= limit and lost + lightest > cutoff * whole and lightest > FINEST * whole:
            break
        found, lost = found - 1, lost + lightest
    return found, whole - lost, lost


@leaf
def _write_state(room: _Sectors, choice: int, new: int, size: int, left: Array, right: Array) -> None:
    """Write column `new` of both projectors, which have `size` columns."""
    parity, row = choice & 1, choice >> 1
    count, width = room.counts[parity, 0], _even(room.counts[parity, 2])
    rows, transposed, start = room.rows[parity], room.right[parity], row * (width + _even(count))
    inverse = 1 / np.sqrt(room.weights[parity, row])
    for state in range(count):
        real, imaginary = overlap(rows, 2 * start, transposed, 2 * state * width, width)
        at = unsigned(room.states[parity, state] * size + new)
        left[at], right[at] = complex(inverse * real, inverse * imaginary), rows[unsigned(start + width + state)]


@helper
def _room_for(states: int) -> _Sectors:
    return _Sectors(
        np.zeros((2, 3), np.int64),
        np.empty((2, states), np.int64),
        np.empty((2, states), np.complex128),
        np.empty((2, states * states), np.complex128),
        np.empty((2, 2 * states * states), np.complex128),
        np.empty((2, states)),
    )


@kernel
def split_edges(
    first: int, last: int, bonds: Bonds, messages: Array, rotations: Rotations, limits: Array, cutoff: float, out: Split
) -> None:
    """Fill in `out` for these edges. One whose state has vanished or overflowed gets a norm of 0 or NaN."""
    most = 2 * bonds.schmidt.shape[1]
    room, scales, order = _room_for(most), np.empty((2, most)), np.empty(most, np.int64)
    gram, factors, left_over = np.empty(most**2, np.complex128), np.empty((2, most**2), np.complex128), np.empty(most)
    for edge in range(first, last):
        size = bonds.sizes[edge]
        for half_edge in range(2 * edge + 2, min(2 * edge + 4, 2 * last)):
            fetch_rows(messages, LETTER_ROWS * half_edge, 1)
            fetch_rows(messages, rotations.rows[half_edge], 1)
            fetch_rows(out.projectors, half_edge, 1)
        _list_states(bonds, edge, rotations.angles[edge], rotations.odd[edge], room, scales)
        for parity in range(2):
            count = room.counts[parity, 0]
            for side in range(2):
                half_edge = 2 * edge + side
                plain, dressed = messages[LETTER_ROWS * half_edge], messages[rotations.rows[half_edge]]
                _doubled_gram(plain, dressed, size, room.states[parity, :count], scales[parity], gram)
                room.counts[parity, 1 + side] = pivoted_cholesky(gram, count, _even(count), left_over, factors[side])
            if room.counts[parity, 1] and room.counts[parity, 2]:
                _decompose(room, parity, scales[parity], factors[0], factors[1])
            else:
                room.counts[parity, 1] = 0
        kept, weight, lost = _choose(room, limits[edge], cutoff, order)
        _write_edge(room, order[:kept], weight, edge, size, out)
        out.discarded[edge] = lost / (weight + lost) if lost else 0.0


@leaf
def _write_edge(room: _Sectors, order: Array, weight: float, edge: int, old_size: int, out: Split) -> None:
    kept = len(order) if weight > 0 else 0
    size = max(kept, 1)
    left, right = out.projectors[2 * edge], out.projectors[2 * edge + 1]
    for at in range(2 * old_size * size):
        left[at] = right[at] = 0.0
    out.bonds.sizes[edge], out.norms[edge] = size, np.sqrt(weight)
    out.bonds.schmidt[edge, 0] = 1.0
    for new in range(kept):
        out.bonds.schmidt[edge, new] = np.sqrt(room.weights[order[new] & 1, order[new] >> 1] / weight)
        out.bonds.parities[edge, new] = order[new] & 1
        _write_state(room, order[new], new, size, left, right)
