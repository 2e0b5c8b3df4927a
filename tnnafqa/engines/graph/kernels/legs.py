"""Operations on one leg of a flat tensor, which is seen as [before, leg, after]."""

from ....support.jit import leaf
from ....support.linalg.blas import ADJOINT, PLAIN, TRANSPOSED
from ....support.linalg.lanes import rolled
from ....support.linalg.products import multiply_as
from ....support.linalg.shapes import unsigned, window
from ....support.values import Array


@leaf
def apply_to_leg(tensor: Array, before: int, after: int, matrix: Array, out: Array) -> None:
    """out[b, n, c] = Σ_a tensor[b, a, c] matrix[a, n]"""
    old, new = matrix.shape
    if after == 1:
        multiply_as(window(tensor, 0, before, old, old), PLAIN, matrix, window(out, 0, before, new, new))
        return
    for index in range(before):
        slab = window(tensor, index * old * after, old, after, after)
        multiply_as(matrix, TRANSPOSED, slab, window(out, index * new * after, new, after, after))


@leaf
def leg_to_columns(tensor: Array, before: int, size: int, after: int, out: Array, step: int) -> None:
    """Write the matrix [(b, c), a], with its rows `step` apart."""
    for index in range(before):
        for inner in range(after):
            source, target = index * size * after + inner, (index * after + inner) * step
            for state in range(size):
                rolled()
                out[unsigned(target + state)] = tensor[unsigned(source + state * after)]


@leaf
def overlap_of_columns(bra: Array, ket: Array, rows: int, size: int, out: Array) -> None:
    """out[a, a′] = Σ_r conj(bra[r, a]) ket[r, a′]"""
    result = window(out, 0, size, size, size)
    multiply_as(window(bra, 0, rows, size, size), ADJOINT, window(ket, 0, rows, size, size), result)


@leaf
def apply_to_qubit(matrix: Array, tensor: Array, half: int, out: Array) -> None:
    """Apply a 2×2 matrix to the physical index, whose two values are `half` entries apart. `out` may be `tensor`."""
    top_left, top_right, low_left, low_right = matrix[0, 0], matrix[0, 1], matrix[1, 0], matrix[1, 1]
    for index in range(half):
        zero, one = tensor[index], tensor[unsigned(half + index)]
        out[index] = top_left * zero + top_right * one
        out[unsigned(half + index)] = low_left * zero + low_right * one
