"""Each tensor times its conjugate, as a real tensor whose legs are short.

An edge of bond χ carries Hermitian matrices, which are χ² real numbers. The entry (a, a′) matters as λ_a·λ_a′, so
only the heaviest are kept. The first is always the message of belief propagation: a leg that leaves a cluster
just takes index 0.
"""

from typing import NamedTuple

import numpy as np

from ....support.jit import helper, kernel, leaf
from ....support.linalg.lanes import add_product, load, product, repeat, rolled, store, swapped, times_i
from ....support.linalg.shapes import unsigned
from ....support.values import Array
from .arrays import MOST_LEGS, Bonds, Tensors, Wiring, product_of, read_sizes

_HALF = 0.5**0.5


class Doubled(NamedTuple):
    """The tensors of the vertices that lie in some cluster, as [letter, first leg, ..., last leg]."""

    data: Array
    offsets: Array  # This has an entry for every vertex.
    widths: Array  # This is the length of each edge's two legs.


class _Basis(NamedTuple):
    """For each leg of a vertex, its matrices as short sums over pairs (a, a′) of bond states."""

    counts: Array  # This holds the number of pairs and the number of terms.
    pairs: Array  # This is [leg, pair, bra or ket].
    terms: Array  # This is [leg, term, matrix or pair], sorted by matrix.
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
def _choose_basis(schmidt: Array, width: int, side: int, leg: int, partners: Array, basis: _Basis) -> None:
    """Take matrices by their weight until there are `width`. Those of the far side are the conjugates.

    The factors hold 1/√(λ_a·λ_a′), which is this side's share of the edge.
    """
    size = len(schmidt)
    basis.counts[leg, 0], basis.counts[leg, 1] = size, 0
    for state in range(size):
        basis.pairs[leg, state, 0] = basis.pairs[leg, state, 1] = state
        partners[state] = state + 1  # This is the next state that it has not been paired with.
        _add_term(basis, leg, 0, state, 1 + 0j)
    matrix, diagonal = 1, 0
    while matrix < width:
        heaviest, bra = schmidt[diagonal + 1] ** 2 if diagonal + 1 < size else 0.0, -1
        for state in range(size - 1 if matrix + 1 < width else 0):
            if partners[state] < size and schmidt[state] * schmidt[partners[state]] > heaviest:
                heaviest, bra = schmidt[state] * schmidt[partners[state]], state
        if heaviest == 0:
            return
        if bra < 0:
            _add_diagonal(basis, leg, matrix, schmidt, diagonal)
            matrix, diagonal = matrix + 1, diagonal + 1
            continue
        pair, scale = basis.counts[leg, 0], _HALF / np.sqrt(heaviest)
        basis.pairs[leg, pair, 0] = basis.pairs[leg, pair + 1, 1] = bra
        basis.pairs[leg, pair, 1] = basis.pairs[leg, pair + 1, 0] = partners[bra]
        turned = complex(0, -scale if side else scale)
        _add_term(basis, leg, matrix, pair, complex(scale))
        _add_term(basis, leg, matrix, pair + 1, complex(scale))
        _add_term(basis, leg, matrix + 1, pair, turned)
        _add_term(basis, leg, matrix + 1, pair + 1, -turned)
        basis.counts[leg, 0], partners[bra], matrix = pair + 2, partners[bra] + 1, matrix + 2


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
def _outer_products(woven: Array, bra_start: int, ket_start: int, places: Array, out: Array) -> None:
    """conj(bra[s])·ket[s′] as [place, s, s′], from a tensor whose physical index comes last."""
    for place in range(len(places)):
        rolled()
        bra, ket = unsigned(2 * (bra_start + places[place, 0])), load(woven, 4 * (ket_start + places[place, 1]))
        zero, one, turned = woven[bra], woven[bra + unsigned(1)], times_i(ket)
        store(out, 8 * place, add_product(product(repeat(zero.real), ket), repeat(-zero.imag), turned))
        store(out, 8 * place + 4, add_product(product(repeat(one.real), ket), repeat(-one.imag), turned))


@leaf
def _to_basis(source: Array, before: int, after: int, basis: _Basis, leg: int, width: int, out: Array) -> None:
    """Take one leg from pairs to matrices. `after` counts real numbers."""
    pairs, terms = basis.counts[leg, 0], basis.counts[leg, 1]
    for index in range(before):
        written = -1
        for term in range(terms):
            matrix, factor = basis.terms[leg, term, 0], basis.factors[leg, term]
            start, target = (index * pairs + basis.terms[leg, term, 1]) * after, (index * width + matrix) * after
            real, imaginary = repeat(factor.real), times_i(repeat(factor.imag))
            for at in range(0, after, 4):
                rolled()
                entries = load(source, start + at)
                sums = load(out, target + at) if matrix == written else repeat(0.0)
                store(out, target + at, add_product(add_product(sums, real, entries), imaginary, swapped(entries)))
            written = matrix
        for at in range((index * width + written + 1) * after, (index + 1) * width * after, 4):
            store(out, at, repeat(0.0))


@leaf
def _accumulate(blocks: Array, count: int, factor: complex, out: Array, letter_step: int) -> None:
    """Add the real part of factor·<letter> for the four letters, from [place, s, s′]."""
    for place in range(count):
        rolled()
        at = unsigned(4 * place)
        zero, up = blocks[at], blocks[at + unsigned(1)]
        down, one = blocks[at + unsigned(2)], blocks[at + unsigned(3)]
        out[place] += (factor * (zero + one)).real
        out[unsigned(letter_step + place)] += (factor * (up + down)).real
        out[unsigned(2 * letter_step + place)] += (factor * (up - down)).imag
        out[unsigned(3 * letter_step + place)] += (factor * (zero - one)).real


@helper
def _double(tensor: Array, sizes: Array, widths: Array, basis: _Basis, out: Array) -> None:
    """Work through the pairs of the first leg. A pair and its reverse give conjugates, so one does for both."""
    degree, half, inner = len(sizes), len(tensor) // 2, product_of(widths, 1, len(sizes))
    room = 1
    for leg in range(1, degree):
        room *= max(basis.counts[leg, 0], widths[leg])
    woven, places = np.empty(2 * half, np.complex128), np.empty((room, 2), np.int64)
    current, spare = np.empty(4 * room, np.complex128), np.empty(4 * room, np.complex128)
    for index in range(half):
        woven[2 * index], woven[2 * index + 1] = tensor[index], tensor[half + index]
    count, step = _list_pairs(basis, sizes, degree, places), half // sizes[0]
    out[:] = 0.0
    for pair in range(basis.counts[0, 0]):
        bra, ket = basis.pairs[0, pair, 0], basis.pairs[0, pair, 1]
        if bra > ket:
            continue
        _outer_products(woven, bra * step, ket * step, places[:count], current)
        before, after = 1, 8 * count
        for leg in range(1, degree):
            after //= basis.counts[leg, 0]
            _to_basis(current, before, after, basis, leg, widths[leg], spare)
            current, spare, before = spare, current, before * widths[leg]
        for term in range(basis.counts[0, 1]):
            if basis.terms[0, term, 1] == pair:
                factor = basis.factors[0, term] * (1.0 if bra == ket else 2.0)
                _accumulate(current, inner, factor, out[basis.terms[0, term, 0] * inner :], widths[0] * inner)


@kernel
def double_vertices(
    first: int, last: int, vertices: Array, wiring: Wiring, bonds: Bonds, tensors: Tensors, out: Doubled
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
            _choose_basis(bonds.schmidt[legs[leg] >> 1, : sizes[leg]], widths[leg], legs[leg] & 1, leg, partners, basis)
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
