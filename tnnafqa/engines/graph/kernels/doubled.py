"""Each tensor times its conjugate, as a real tensor whose legs are short.

An edge of bond χ carries Hermitian matrices, which are χ² real numbers. The entry (a, a′) matters as λ_a·λ_a′, so
only the heaviest are kept. The first is always the message of belief propagation: a leg that leaves a cluster
just takes index 0.
"""

from typing import NamedTuple

import numpy as np

from ....support.jit import helper, kernel, leaf
from ....support.linalg.lanes import add_product, load, load_repeated, product, repeat, rolled, store, swapped, times_i
from ....support.linalg.shapes import unsigned
from ....support.values import Array
from .arrays import MOST_LEGS, Bonds, Sites, Tensors, Wiring, product_of, read_sizes

_HALF = 0.5**0.5


class _Basis(NamedTuple):
    """For each leg of a vertex, its matrices as short sums over pairs (a, a′) of bond states."""

    counts: Array  # This holds the number of pairs and the number of terms.
    pairs: Array  # This is [leg, pair, bra or ket].
    terms: Array  # This is [leg, term, matrix or pair], with those of one matrix together.
    factors: Array


@leaf
def _add_term(basis: _Basis, leg: int, matrix: int, pair: int, factor: complex) -> None:
    term = basis.counts[leg, 1]
    basis.terms[leg, term, 0], basis.terms[leg, term, 1], basis.factors[leg, term] = matrix, pair, factor
    basis.counts[leg, 1] += 1


@leaf
def _add_diagonal(basis: _Basis, leg: int, matrix: int, schmidt: Array, state: int) -> None:
    """The diagonal matrix that sets `state` apart from all later ones, and is orthogonal to those before it."""
    tail = 0.0
    for later in range(state + 1, len(schmidt)):
        tail += schmidt[later] ** 2
    norm = 1 / np.sqrt(tail * (tail + schmidt[state] ** 2))
    _add_term(basis, leg, matrix, state, complex(norm * tail / schmidt[state]))
    for later in range(state + 1, len(schmidt)):
        _add_term(basis, leg, matrix, later, complex(-norm * schmidt[state]))


@leaf
def _add_crossed(basis: _Basis, leg: int, matrix: int, bra: int, ket: int, scale: float, side: int) -> None:
    """The real and the imaginary matrix on a pair of states. The far side of an edge has their conjugates."""
    pair, turned = basis.counts[leg, 0], complex(0, -scale if side else scale)
    basis.pairs[leg, pair, 0] = basis.pairs[leg, pair + 1, 1] = bra
    basis.pairs[leg, pair, 1] = basis.pairs[leg, pair + 1, 0] = ket
    basis.counts[leg, 0] += 2
    _add_term(basis, leg, matrix, pair, complex(scale))
    _add_term(basis, leg, matrix, pair + 1, complex(scale))
    _add_term(basis, leg, matrix + 1, pair, turned)
    _add_term(basis, leg, matrix + 1, pair + 1, -turned)


@leaf
def _choose_basis(bonds: Bonds, half_edge: int, width: int, leg: int, partners: Array, basis: _Basis) -> int:
    """Take matrices by their weight until there are `width`, and return how many are even.

    The factors hold 1/√(λ_a·λ_a′), which is this side's share of the edge.
    """
    size = bonds.sizes[half_edge >> 1]
    schmidt, parities = bonds.schmidt[half_edge >> 1, :size], bonds.parities[half_edge >> 1]
    basis.counts[leg, 0], basis.counts[leg, 1] = size, 0
    for state in range(size):
        basis.pairs[leg, state, 0] = basis.pairs[leg, state, 1] = state
        partners[state] = state + 1  # This is the next state that it has not been paired with.
        _add_term(basis, leg, 0, state, 1 + 0j)
    # The even matrices fill the leg from its start, and the odd ones from its end.
    evens, first_odd, diagonal = 1, width, 0
    while evens < first_odd:
        heaviest, bra = schmidt[diagonal + 1] ** 2 if diagonal + 1 < size else 0.0, -1
        for state in range(size - 1 if evens + 1 < first_odd else 0):
            if partners[state] < size and schmidt[state] * schmidt[partners[state]] > heaviest:
                heaviest, bra = schmidt[state] * schmidt[partners[state]], state
        if bra >= 0:
            ket, scale = partners[bra], _HALF / np.sqrt(heaviest)
            is_odd = parities[bra] != parities[ket]
            _add_crossed(basis, leg, first_odd - 2 if is_odd else evens, bra, ket, scale, half_edge & 1)
            partners[bra] += 1
            evens, first_odd = (evens, first_odd - 2) if is_odd else (evens + 2, first_odd)
        elif heaviest > 0:
            _add_diagonal(basis, leg, evens, schmidt, diagonal)
            evens, diagonal = evens + 1, diagonal + 1
        else:  # Only pairs are left, and there is no room for one.
            _add_term(basis, leg, evens, 0, 0j)
            evens += 1
    return evens


@helper
def _room_for_basis(degree: int, bond: int, width: int) -> _Basis:
    pairs, terms = bond + width, bond * min(bond, width) + 2 * width
    return _Basis(
        np.empty((degree, 2), np.int64),
        np.empty((degree, pairs, 2), np.int64),
        np.empty((degree, terms, 2), np.int64),
        np.empty((degree, terms), np.complex128),
    )


@leaf
def _list_pairs(basis: _Basis, sizes: Array, degree: int, places: Array) -> int:
    """For every choice of a pair on each leg but the first, the entry of the bra and of the ket."""
    places[0, 0], places[0, 1], filled, step = 0, 0, 1, 1
    for leg in range(degree - 1, 0, -1):
        for pair in range(basis.counts[leg, 0] - 1, -1, -1):
            bra, ket = step * basis.pairs[leg, pair, 0], step * basis.pairs[leg, pair, 1]
            for index in range(filled):
                rolled()
                at = unsigned(pair * filled + index)
                places[at, 0], places[at, 1] = bra + places[index, 0], ket + places[index, 1]
        filled, step = filled * basis.counts[leg, 0], step * sizes[leg]
    return filled


@leaf
def _outer_products(bras: Array, kets: Array, scale: float, places: Array, add: bool, out: Array) -> None:
    """scale·conj(bra[s])·ket[s′] as [place, s, s′], from tensors whose physical index comes last."""
    plain, turn = repeat(scale), times_i(repeat(-scale))
    for place in range(len(places)):
        rolled()
        bra, ket = 4 * places[place, 0], load(kets, 4 * places[place, 1])
        scaled, turned = product(plain, ket), product(turn, swapped(ket))
        for bit in range(2):
            sums = load(out, 8 * place + 4 * bit) if add else repeat(0.0)
            sums = add_product(sums, load_repeated(bras, bra + 2 * bit), scaled)
            store(out, 8 * place + 4 * bit, add_product(sums, load_repeated(bras, bra + 2 * bit + 1), turned))


@leaf
def _end_of_matrix(basis: _Basis, leg: int, term: int) -> int:
    """The first term after those of this term's matrix."""
    end = term + 1
    while end < basis.counts[leg, 1] and basis.terms[leg, end, 0] == basis.terms[leg, term, 0]:
        end += 1
    return end


@leaf
def _to_basis(source: Array, before: int, after: int, basis: _Basis, leg: int, width: int, out: Array) -> None:
    """Take one leg from pairs to matrices. `after` counts real numbers, and is a multiple of 8."""
    pairs, terms, factors, first = basis.counts[leg, 0], basis.terms[leg], basis.factors[leg], 0
    while first < basis.counts[leg, 1]:
        last, is_imaginary = _end_of_matrix(basis, leg, first), factors[first].imag != 0
        for index in range(before):
            start, target = index * pairs * after, (index * width + terms[first, 0]) * after
            for at in range(0, after, 8):
                near = far = repeat(0.0)
                for term in range(first, last):
                    rolled()
                    factor = load_repeated(factors, 2 * term + is_imaginary)
                    row = start + terms[unsigned(term), 1] * after + at
                    near, far = (
                        add_product(near, factor, load(source, row)),
                        add_product(far, factor, load(source, row + 4)),
                    )
                store(out, target + at, times_i(near) if is_imaginary else near)
                store(out, target + at + 4, times_i(far) if is_imaginary else far)
        first = last


@leaf
def _write_letters(blocks: Array, count: int, part: int, sign: float, out: Array, step: int) -> None:
    """sign·<letter> for the four letters, from [place, s, s′]. Part 0 takes the real part, and 1 the imaginary."""
    # <Y> is −i·(<0|1> − <1|0>), so its parts change places.
    sign_of_y = -sign if part else sign
    for place in range(count):
        rolled()
        at, other = 8 * place + part, 8 * place + 1 - part
        zero, one = blocks[unsigned(at)], blocks[unsigned(at + 6)]
        out[place], out[unsigned(3 * step + place)] = sign * (zero + one), sign * (zero - one)
        out[unsigned(step + place)] = sign * (blocks[unsigned(at + 2)] + blocks[unsigned(at + 4)])
        out[unsigned(2 * step + place)] = sign_of_y * (blocks[unsigned(other + 2)] - blocks[unsigned(other + 4)])


@helper
def _double(tensor: Array, sizes: Array, widths: Array, basis: _Basis, out: Array) -> None:
    """Work through the matrices of the first leg. A pair and its reverse give conjugates, so one does for both."""
    degree, half, inner = len(sizes), len(tensor) // 2, product_of(widths, 1, len(sizes))
    room = 1
    for leg in range(1, degree):
        room *= max(basis.counts[leg, 0], widths[leg])
    woven, places = np.empty(2 * half, np.complex128), np.empty((room, 2), np.int64)
    current, spare = np.empty(8 * room), np.empty(8 * room)
    for index in range(half):
        woven[2 * index], woven[2 * index + 1] = tensor[index], tensor[half + index]
    count, step, first = _list_pairs(basis, sizes, degree, places), 2 * half // sizes[0], 0
    while first < basis.counts[0, 1]:
        matrix, crossed = basis.terms[0, first, 0], basis.terms[0, first, 1] >= sizes[0]
        last = first + 1 if crossed else _end_of_matrix(basis, 0, first)
        for term in range(first, last):
            bra, ket = basis.pairs[0, basis.terms[0, term, 1]]
            scale = basis.factors[0, term].real * (2.0 if crossed else 1.0)
            _outer_products(woven[bra * step :], woven[ket * step :], scale, places[:count], term > first, current)
        before, after = 1, 8 * count
        for leg in range(1, degree):
            after //= basis.counts[leg, 0]
            _to_basis(current, before, after, basis, leg, widths[leg], spare)
            current, spare, before = spare, current, before * widths[leg]
        _write_letters(current, inner, 0, 1.0, out[matrix * inner :], widths[0] * inner)
        if crossed:  # The imaginary matrix follows the real one, and each has two terms.
            sign = -np.sign(basis.factors[0, first + 2].imag)
            _write_letters(current, inner, 1, sign, out[(matrix + 1) * inner :], widths[0] * inner)
        first = first + 4 if crossed else last


@kernel
def double_vertices(
    first: int, last: int, vertices: Array, wiring: Wiring, bonds: Bonds, tensors: Tensors, out: Sites
) -> None:
    sizes, widths = np.empty(MOST_LEGS, np.int64), np.empty(MOST_LEGS, np.int64)
    partners = np.empty(bonds.schmidt.shape[1], np.int64)
    for vertex in vertices[first:last]:
        degree, widest = read_sizes(wiring, bonds, vertex, sizes), 1
        legs = wiring.legs[wiring.starts[vertex] :]
        for leg in range(degree):
            widths[leg] = out.widths[legs[leg] >> 1]
            widest = max(widest, widths[leg])
        basis = _room_for_basis(degree, len(partners), widest)
        for leg in range(degree):
            # Both ends of an edge find the same count.
            out.evens[legs[leg] >> 1] = _choose_basis(bonds, legs[leg], widths[leg], leg, partners, basis)
        tensor = tensors.data[tensors.offsets[vertex] : tensors.offsets[vertex + 1]]
        _double(tensor, sizes[:degree], widths[:degree], basis, out.data[out.offsets[vertex] : out.offsets[vertex + 1]])


@kernel
def count_heavy(bonds: Bonds, most: Array, least_weight: float) -> Array:
    """For each edge, how many of its matrices weigh at least this much, up to `most[edge]`."""
    widths = np.ones(len(most), np.int64)
    for edge in range(len(most)):
        if most[edge] > 1:
            schmidt = bonds.schmidt[edge]
            for ket in range(1, bonds.sizes[edge]):
                for bra in range(ket + 1):
                    if schmidt[bra] * schmidt[ket] >= least_weight:
                        widths[edge] += 1 if bra == ket else 2
            widths[edge] = min(widths[edge], most[edge])
    return widths
