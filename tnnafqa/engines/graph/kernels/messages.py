"""The messages that a tensor sends: all four letters on every leg, or one string on one leg."""

from typing import NamedTuple

import numpy as np

from ....pauli.strings import MATRICES
from ....support.jit import helper, kernel, leaf
from ....support.linalg.lanes import rolled
from ....support.linalg.shapes import unsigned, window
from ....support.values import Array
from .arrays import LETTER_ROWS, MOST_LEGS, Bonds, Dressing, Tensors, Wiring, fetch_rows, product_of, read_sizes
from .legs import apply_to_leg, apply_to_qubit, leg_to_columns, overlap_of_columns


class Scratch(NamedTuple):
    """Room to work on one vertex."""

    sizes: Array  # These are the sizes of its legs.
    signs: Array  # This is the sign that the flip gives to each entry of half its tensor.
    first: Array  # This and the next two have room for a tensor.
    second: Array
    third: Array
    matrix: Array  # This has room for a 2χ×2χ matrix.


@helper
def scratch_for(entries: int, bond: int) -> Scratch:
    tensors = np.empty((3, entries), np.complex128)
    matrix = np.empty(4 * bond * bond, np.complex128)
    return Scratch(np.empty(MOST_LEGS, np.int64), np.empty(entries // 2), tensors[0], tensors[1], tensors[2], matrix)


@leaf
def largest_tensor(tensors: Tensors, first: int, last: int) -> int:
    entries = 2
    for vertex in range(first, last):
        entries = max(entries, tensors.offsets[vertex + 1] - tensors.offsets[vertex])
    return entries


@leaf
def write_signs(wiring: Wiring, bonds: Bonds, vertex: int, charge: int, signs: Array) -> None:
    """The signs that turn the half of a symmetric tensor with physical index 0 into the other half."""
    signs[0], filled = 1.0 - 2.0 * charge, 1
    for place in range(wiring.starts[vertex + 1] - 1, wiring.starts[vertex] - 1, -1):
        edge = wiring.legs[place] >> 1
        for state in range(bonds.sizes[edge] - 1, -1, -1):
            sign = 1.0 - 2.0 * bonds.parities[edge, state]
            for index in range(filled):
                rolled()
                signs[unsigned(state * filled + index)] = sign * signs[index]
        filled *= bonds.sizes[edge]


@leaf
def _write_letters(rows: Array, at: int, zero: complex, up: complex, down: complex, one: complex) -> None:
    """One entry of four messages, from the physical blocks <0|0>, <0|1>, <1|0> and <1|1>."""
    turned = down - up
    rows[0, at], rows[1, at] = zero + one, up + down
    rows[2, at], rows[3, at] = complex(-turned.imag, turned.real), zero - one


@leaf
def _send_general(tensor: Array, before: int, size: int, after: int, room: Scratch, rows: Array) -> None:
    half, gram, step = before * size * after, room.matrix, 2 * size
    leg_to_columns(tensor, before, size, after, room.first, step)
    leg_to_columns(tensor[half:], before, size, after, room.first[size:], step)
    overlap_of_columns(room.first, room.first, before * after, step, gram)
    for bra in range(size):
        for ket in range(size):
            rolled()
            top, low = bra * step + ket, (size + bra) * step + ket
            _write_letters(rows, bra * size + ket, gram[top], gram[top + size], gram[low], gram[low + size])


@leaf
def _send_symmetric(tensor: Array, before: int, parities: Array, after: int, room: Scratch, rows: Array) -> None:
    """Only half the tensor is read. Its rows are sorted by their sign, and the two overlaps give every block."""
    size = len(parities)
    own_sign, even_rows, odd_start = 1.0 - 2.0 * parities[0], 0, before * after
    for index in range(before):
        for inner in range(after):
            source = index * size * after + inner
            is_even = room.signs[unsigned(source)] == own_sign
            target = size * (even_rows if is_even else odd_start - 1)
            even_rows, odd_start = even_rows + is_even, odd_start - 1 + is_even
            for state in range(size):
                rolled()
                room.first[unsigned(target + state)] = tensor[unsigned(source + state * after)]
    even, odd, odd_rows = room.matrix, room.matrix[size * size :], room.first[even_rows * size :]
    overlap_of_columns(room.first, room.first, even_rows, size, even)
    overlap_of_columns(odd_rows, odd_rows, before * after - even_rows, size, odd)
    for bra in range(size):
        for ket in range(size):
            rolled()
            at = unsigned(bra * size + ket)
            same, crossed = even[at] + odd[at], even[at] - odd[at]
            up, down = -crossed if parities[ket] else crossed, -crossed if parities[bra] else crossed
            _write_letters(rows, at, same, up, down, same if parities[bra] == parities[ket] else -same)


@leaf
def _distance(message: Array, schmidt: Array) -> float:
    """The squared distance between a message and the one that the Schmidt values stand for."""
    size, squares = len(schmidt), 0.0
    for bra in range(size):
        squares += (message[bra * size + bra].real - schmidt[bra] ** 2) ** 2
        for ket in range(bra):
            rolled()
            entry = message[unsigned(bra * size + ket)]
            squares += 2 * (entry.real**2 + entry.imag**2)
    return squares


@leaf
def send(wiring: Wiring, bonds: Bonds, vertex: int, tensor: Array, room: Scratch, messages: Array) -> float:
    """Write all the messages of a vertex, and return how far they are from a fixed point.

    With the symmetry, `room.signs` must be the vertex's.
    """
    degree = read_sizes(wiring, bonds, vertex, room.sizes)
    worst = 0.0
    for leg in range(degree):
        half_edge, size = wiring.legs[wiring.starts[vertex] + leg], room.sizes[leg]
        before, after = product_of(room.sizes, 0, leg), product_of(room.sizes, leg + 1, degree)
        rows = messages[LETTER_ROWS * half_edge : LETTER_ROWS * (half_edge + 1)]
        if wiring.symmetric:
            _send_symmetric(tensor, before, bonds.parities[half_edge >> 1, :size], after, room, rows)
        else:
            _send_general(tensor, before, size, after, room, rows)
        worst = max(worst, _distance(rows[0], bonds.schmidt[half_edge >> 1, :size]))
    residual: float = np.sqrt(worst)
    return residual


@kernel
def send_messages(first: int, last: int, wiring: Wiring, bonds: Bonds, tensors: Tensors, messages: Array) -> None:
    room = scratch_for(largest_tensor(tensors, first, last), bonds.schmidt.shape[1])
    for vertex in range(first, last):
        if wiring.symmetric:
            write_signs(wiring, bonds, vertex, tensors.charges[vertex], room.signs)
        send(wiring, bonds, vertex, tensors.data[tensors.offsets[vertex] :], room, messages)


@leaf
def dress_ket(
    wiring: Wiring, bonds: Bonds, vertex: int, tensor: Array, matrix: Array, inputs: Array, table: Array, room: Scratch
) -> None:
    """The tensor with a matrix on its qubit, and on each leg the message in row `inputs[leg]`, where that is not −1.

    It is left in `room.first`.
    """
    degree = read_sizes(wiring, bonds, vertex, room.sizes)
    ket, spare = room.first, room.second
    for leg in range(degree):
        if inputs[leg] >= 0:
            ket, spare = spare, ket
    apply_to_qubit(matrix, tensor, product_of(room.sizes, 0, degree), ket)
    for leg in range(degree):
        if inputs[leg] >= 0:
            size, message = room.sizes[leg], table[inputs[leg]]
            schmidt = bonds.schmidt[wiring.legs[wiring.starts[vertex] + leg] >> 1]
            for old in range(size):
                for new in range(size):
                    rolled()
                    entry, scale = message[unsigned(new * size + old)], 1 / (schmidt[old] * schmidt[new])
                    room.matrix[unsigned(old * size + new)] = complex(scale * entry.real, scale * entry.imag)
            before, after = 2 * product_of(room.sizes, 0, leg), product_of(room.sizes, leg + 1, degree)
            apply_to_leg(ket, before, after, window(room.matrix, 0, size, size, size), spare)
            ket, spare = spare, ket


@leaf
def close_but_one(tensor: Array, degree: int, leg: int, room: Scratch, out: Array) -> None:
    """The message that leaves by one leg, from a tensor and what `dress_ket` made of it."""
    before, after = 2 * product_of(room.sizes, 0, leg), product_of(room.sizes, leg + 1, degree)
    size = room.sizes[leg]
    leg_to_columns(room.first, before, size, after, room.third, size)
    leg_to_columns(tensor, before, size, after, room.second, size)
    overlap_of_columns(room.second, room.third, before * after, size, out)


@kernel
def dress(first: int, last: int, wiring: Wiring, bonds: Bonds, tensors: Tensors, tasks: Dressing, table: Array) -> None:
    room = scratch_for(largest_tensor(tensors, 0, len(tensors.charges)), bonds.schmidt.shape[1])
    for task in range(first, last):
        vertex = tasks.vertices[task]
        tensor, degree = tensors.data[tensors.offsets[vertex] :], wiring.starts[vertex + 1] - wiring.starts[vertex]
        dress_ket(wiring, bonds, vertex, tensor, MATRICES[tasks.letters[task]], tasks.inputs[task], table, room)
        close_but_one(tensor, degree, tasks.legs[task], room, table[tasks.rows[task]])


@kernel
def join(first: int, last: int, bonds: Bonds, table: Array, pairs: Array, values: Array) -> None:
    """Contract two messages across an edge, for each row (edge, row of one message, row of the other) of `pairs`."""
    inverse = np.empty(bonds.schmidt.shape[1])
    for pair in range(first, last):
        edge, left, right = pairs[pair, 0], table[pairs[pair, 1]], table[pairs[pair, 2]]
        size, value, ahead = bonds.sizes[edge], 0.0, min(pair + 4, last - 1)
        fetch_rows(table, pairs[ahead, 1], 1)
        fetch_rows(table, pairs[ahead, 2], 1)
        for bra in range(size):
            inverse[bra] = 1 / bonds.schmidt[edge, bra]
            # Both matrices are Hermitian, so the lower triangle counts twice.
            row = (left[bra * size + bra] * right[bra * size + bra]).real * inverse[bra]
            for ket in range(bra):
                rolled()
                at = unsigned(bra * size + ket)
                row += 2 * (left[at] * right[at]).real * inverse[ket]
            value += row * inverse[bra]
        values[pair] = value
