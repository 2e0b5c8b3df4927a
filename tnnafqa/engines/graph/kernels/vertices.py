"""The second half of a pass: each tensor takes its projectors and a gate on its qubit, and sends its messages."""

from typing import NamedTuple

import numpy as np

from ....pauli.strings import MATRICES
from ....support.jit import kernel, leaf
from ....support.linalg.lanes import load, product, repeat, rolled, store
from ....support.linalg.shapes import unsigned, window
from ....support.values import Array
from .arrays import LETTER_ROWS, MOST_LEGS, Bonds, Tensors, Wiring, fetch_rows, product_of, read_sizes
from .edges import Rotations, Split
from .factors import squared_norm
from .legs import apply_to_leg, apply_to_qubit
from .messages import Scratch, largest_tensor, scratch_for, send, write_signs

_Z = 3


class Updated(NamedTuple):
    tensors: Tensors
    messages: Array
    norms: Array  # Each tensor was divided by this.
    residuals: Array  # This is how far each vertex's messages are from a fixed point.


@leaf
def _scale(tensor: Array, entries: int, factor: float) -> None:
    for at in range(0, 2 * entries, 4):
        rolled()
        store(tensor, at, product(repeat(factor), load(tensor, at)))


@leaf
def _finish(wiring: Wiring, bonds: Bonds, vertex: int, room: Scratch, out: Updated) -> None:
    """Normalise a new tensor, and send its messages."""
    start = out.tensors.offsets[vertex]
    tensor, entries = out.tensors.data[start:], out.tensors.offsets[vertex + 1] - start
    norm = np.sqrt(squared_norm(tensor, 0, entries))
    _scale(tensor, entries, 1 / norm if norm > 0 else 0.0)
    out.norms[vertex] = norm
    out.residuals[vertex] = send(wiring, bonds, vertex, tensor, room, out.messages)


@kernel
def turn_vertices(
    first: int, last: int, wiring: Wiring, bonds: Bonds, old: Tensors, gates: Array, out: Updated
) -> None:
    """Apply a 2×2 matrix to each qubit. `out` must already have the charges that they lead to."""
    room = scratch_for(largest_tensor(old, first, last), bonds.schmidt.shape[1])
    for vertex in range(first, last):
        start, stop = old.offsets[vertex], old.offsets[vertex + 1]
        apply_to_qubit(gates[vertex], old.data[start:], (stop - start) // 2, out.tensors.data[start:])
        if wiring.symmetric:
            write_signs(wiring, bonds, vertex, out.tensors.charges[vertex], room.signs)
        _finish(wiring, bonds, vertex, room, out)


@leaf
def _is_diagonal(legs: Array, letter: int, rotations: Rotations) -> bool:
    """Whether every rotation acts as Z here, and leaves by one leg only."""
    for leg in range(len(legs)):
        edge = legs[leg] >> 1
        if rotations.angles[edge]:
            if letter != _Z:
                return False
            for earlier in range(leg):
                if rotations.terms[legs[earlier] >> 1] == rotations.terms[edge]:
                    return False
    return True


@leaf
def _project_half(half: Array, sign: float, legs: Array, split: Split, room: Scratch, out: Array) -> None:
    """Where Z is the number `sign`, each leg takes one matrix. `room.sizes` goes from the old sizes to the new."""
    degree, source = len(legs), half
    for leg in range(degree):
        old, new = room.sizes[leg], split.bonds.sizes[legs[leg] >> 1]
        projector = split.projectors[legs[leg]]
        for at in range(old * new):
            rolled()
            rotated = projector[unsigned(old * new + at)]
            room.matrix[at] = projector[at] + complex(sign * rotated.real, sign * rotated.imag)
        target = out if leg == degree - 1 else (room.first if leg & 1 else room.second)
        before, after = product_of(room.sizes, 0, leg), product_of(room.sizes, leg + 1, degree)
        apply_to_leg(source, before, after, window(room.matrix, 0, old, new, new), target)
        source, room.sizes[leg] = target, new


@leaf
def _project_branch(
    tensor: Array, k: int, legs: Array, members: Array, split: Split, sizes: Array, out: Array, spare: Array
) -> None:
    """Take the legs `members` through part k of their projectors. `sizes` goes from the old sizes to the new."""
    source = tensor
    for step in range(len(members)):
        leg = members[step]
        old, new = sizes[leg], split.bonds.sizes[legs[leg] >> 1]
        target = out if (len(members) - step) & 1 else spare
        before, after = 2 * product_of(sizes, 0, leg), product_of(sizes, leg + 1, len(legs))
        apply_to_leg(source, before, after, window(split.projectors[legs[leg]], k * old * new, old, new, new), target)
        source, sizes[leg] = target, new


@leaf
def _members(legs: Array, leg: int, rotations: Rotations, out: Array) -> int:
    """List the legs that share this leg's rotation, and return how many. It is 0 unless this leg is their first."""
    edge, count = legs[leg] >> 1, 0
    for other in range(len(legs)):
        if other == leg or (rotations.angles[edge] and rotations.terms[legs[other] >> 1] == rotations.terms[edge]):
            out[count] = other
            count += 1
    return count if out[0] == leg else 0


@leaf
def _project_general(
    letter: int, legs: Array, rotations: Rotations, split: Split, room: Scratch, lists: Array, current: Array
) -> None:
    """Take the tensor in `current` through one rotation after another, as a sum over its two branches."""
    members, other_sizes = lists[0], lists[1]
    for leg in range(len(legs)):
        count = _members(legs, leg, rotations, members)
        if count == 0:
            continue
        angle = rotations.angles[legs[leg] >> 1]
        for each in range(len(legs)):
            other_sizes[each] = room.sizes[each]
        _project_branch(current, 0, legs, members[:count], split, room.sizes, room.first, room.third)
        half = product_of(room.sizes, 0, len(legs))
        # Every projector holds its branch's coefficient, which the rotation must have only once.
        of_plain, of_rotated = 1.0, 1 + 0j
        if angle:
            _project_branch(current, 1, legs, members[:count], split, other_sizes, room.second, room.third)
            apply_to_qubit(MATRICES[letter], room.second, half, room.second)
            for _ in range(count - 1):
                of_plain, of_rotated = of_plain / np.cos(angle), of_rotated * complex(0, 1 / np.sin(angle))
        for at in range(2 * half):
            current[at] = of_plain * room.first[at] + (of_rotated * room.second[at] if angle else 0j)


@leaf
def _turn_and_mirror(gate: Array, tensor: Array, half: int, signs: Array) -> None:
    """Apply a gate that commutes with X to a symmetric tensor, of which only the first half is filled in."""
    keep, flip = gate[0, 0], gate[0, 1]
    for index in range(half):
        sign = signs[index]
        entry = complex(keep.real + sign * flip.real, keep.imag + sign * flip.imag) * tensor[index]
        tensor[index], tensor[unsigned(half + index)] = entry, complex(sign * entry.real, sign * entry.imag)


@leaf
def _largest_on_the_way(first: int, last: int, wiring: Wiring, old: Bonds, new: Bonds) -> int:
    largest = 2
    for vertex in range(first, last):
        entries = 2
        for place in range(wiring.starts[vertex], wiring.starts[vertex + 1]):
            entries *= max(old.sizes[wiring.legs[place] >> 1], new.sizes[wiring.legs[place] >> 1])
        largest = max(largest, entries)
    return largest


@kernel
def project_vertices(
    first: int,
    last: int,
    wiring: Wiring,
    bonds: Bonds,
    old: Tensors,
    rotations: Rotations,
    split: Split,
    gates: Array,
    out: Updated,
) -> None:
    """Apply the projectors and then a 2×2 matrix, which must commute with X if the state is symmetric."""
    entries = _largest_on_the_way(first, last, wiring, bonds, split.bonds)
    room = scratch_for(entries, max(bonds.schmidt.shape[1], split.bonds.schmidt.shape[1]))
    current, lists = np.empty(entries, np.complex128), np.empty((2, MOST_LEGS), np.int64)
    for vertex in range(first, last):
        legs, letter = wiring.legs[wiring.starts[vertex] : wiring.starts[vertex + 1]], rotations.letters[vertex]
        source = old.data[old.offsets[vertex] : old.offsets[vertex + 1]]
        tensor = out.tensors.data[out.tensors.offsets[vertex] : out.tensors.offsets[vertex + 1]]
        for place in range(wiring.starts[vertex + 1], wiring.starts[min(vertex + 2, last)]):
            fetch_rows(split.projectors, wiring.legs[place], 1)
            fetch_rows(out.messages, LETTER_ROWS * wiring.legs[place], LETTER_ROWS)
        old_half, half = len(source) // 2, len(tensor) // 2
        if len(legs) and _is_diagonal(legs, letter, rotations):
            for bit in range(1 if wiring.symmetric else 2):
                read_sizes(wiring, bonds, vertex, room.sizes)
                _project_half(source[bit * old_half :], 1.0 - 2.0 * bit, legs, split, room, tensor[bit * half :])
        else:
            read_sizes(wiring, bonds, vertex, room.sizes)
            for at in range(len(source)):
                current[at] = source[at]
            _project_general(letter, legs, rotations, split, room, lists, current)
            for at in range(len(tensor)):
                tensor[at] = current[at]
        if wiring.symmetric:
            write_signs(wiring, split.bonds, vertex, old.charges[vertex], room.signs)
            _turn_and_mirror(gates[vertex], tensor, half, room.signs)
        else:
            apply_to_qubit(gates[vertex], tensor, half, tensor)
        _finish(wiring, split.bonds, vertex, room, out)
