"""Matrix products inside kernels. BLAS spends as long on packing a small matrix as on multiplying it."""

import numpy as np

from ..jit import helper, leaf
from ..values import Array
from .blas import ADJOINT, PLAIN, gemm, herk
from .lanes import add_product, conjugate, load, load_apart, load_repeated, repeat, rolled, store, times_i
from .shapes import loose, parts_of

_SMALL = 200_000  # BLAS is slower up to this many real multiplications.
_HALF_GRAM = 32  # From this many rows, computing one triangle is quicker than a full product.


@leaf
def _is_small(out: Array, inner: int) -> bool:
    parts = parts_of(out)
    return bool(parts * out.shape[1] >= 4 and parts * parts * out.size * inner <= _SMALL)


@leaf
def _small_product(a: Array, form: int, b: Array, out: Array) -> None:
    """Multiply in tiles of 4 by 8 real numbers, which overlap at the edges.

    A tile has four real rows, or the real and imaginary parts of two complex ones.
    """
    parts = parts_of(out)
    last, width = len(out) - 1, parts * out.shape[1]
    a_step, b_step, out_step = a.strides[0] >> 3, b.strides[0] >> 3, out.strides[0] >> 3
    row_step, inner_step = (a_step, parts) if form == PLAIN else (parts, a_step)
    sign = repeat(-1.0 if form == ADJOINT else 1.0)
    for start in range(0, width, 8):
        near, far = min(start, width - 4), min(start + 4, width - 4)
        for top in range(0, last + 1, 4 // parts):
            rows = top, min(top + 1, last), min(top + 2, last), min(top + 3, last)
            i, j = rows[0] * row_step, rows[1] * row_step
            at = (i, i + 1, j, j + 1) if parts == 2 else (i, j, rows[2] * row_step, rows[3] * row_step)
            near_0 = near_1 = near_2 = near_3 = far_0 = far_1 = far_2 = far_3 = repeat(0.0)
            for k in range(len(b)):
                rolled()
                x, y = load(b, k * b_step + near), load(b, k * b_step + far)
                entry = load_repeated(a, at[0] + k * inner_step)
                near_0, far_0 = add_product(near_0, entry, x), add_product(far_0, entry, y)
                entry = load_repeated(a, at[1] + k * inner_step)
                near_1, far_1 = add_product(near_1, entry, x), add_product(far_1, entry, y)
                entry = load_repeated(a, at[2] + k * inner_step)
                near_2, far_2 = add_product(near_2, entry, x), add_product(far_2, entry, y)
                entry = load_repeated(a, at[3] + k * inner_step)
                near_3, far_3 = add_product(near_3, entry, x), add_product(far_3, entry, y)
            if parts == 2:
                near_0, far_0 = add_product(near_0, sign, times_i(near_1)), add_product(far_0, sign, times_i(far_1))
                near_1, far_1 = add_product(near_2, sign, times_i(near_3)), add_product(far_2, sign, times_i(far_3))
            else:
                store(out, rows[2] * out_step + near, near_2)
                store(out, rows[2] * out_step + far, far_2)
                store(out, rows[3] * out_step + near, near_3)
                store(out, rows[3] * out_step + far, far_3)
            store(out, rows[0] * out_step + near, near_0)
            store(out, rows[0] * out_step + far, far_0)
            store(out, rows[1] * out_step + near, near_1)
            store(out, rows[1] * out_step + far, far_1)


@leaf
def multiply_as(a: Array, form: int, b: Array, out: Array) -> None:
    """out = a b, aᵀ b or a† b, on windows, where `form` is PLAIN, TRANSPOSED or ADJOINT."""
    if _is_small(out, len(b)):
        _small_product(a, form, b, out)
    else:
        gemm(form, a, PLAIN, b, len(b), out)


@leaf
def multiply(a: Array, adjoint: bool, b: Array, out: Array) -> None:
    """out = a b or a† b, on windows."""
    multiply_as(a, ADJOINT if adjoint else PLAIN, b, out)


@leaf
def combine(p: complex, x: Array, q: complex, y: Array, out: Array) -> None:
    """out = p x + q y, on complex windows. `out` overlaps neither."""
    rows, width = len(out), 2 * out.shape[1]
    x_step, y_step, out_step = x.strides[0] >> 3, y.strides[0] >> 3, out.strides[0] >> 3
    if width == 2:
        for row in range(rows):
            rolled()
            out[row, 0] = p * x[row, 0] + q * y[row, 0]
        return
    p_real, p_imag, q_real, q_imag = repeat(p.real), repeat(p.imag), repeat(q.real), repeat(q.imag)
    for start in range(0, width, 4):
        at = min(start, width - 4)
        for row in range(rows):
            rolled()
            of_x, of_y = load(x, row * x_step + at), load(y, row * y_step + at)
            real = add_product(add_product(repeat(0.0), p_real, of_x), q_real, of_y)
            imag = add_product(add_product(repeat(0.0), p_imag, of_x), q_imag, of_y)
            store(out, row * out_step + at, add_product(real, repeat(1.0), times_i(imag)))


@leaf
def transpose(a: Array, conjugated: bool, out: Array) -> None:
    """out = aᵀ or a†, on windows."""
    if parts_of(a) == 1 or len(a) == 1:
        for i in range(len(out)):
            for j in range(len(a)):
                rolled()
                out[i, j] = a[j, i].conjugate() if conjugated else a[j, i]
        return
    a_step, out_step = a.strides[0] >> 3, out.strides[0] >> 3
    for start in range(0, len(a), 2):
        j = min(start, len(a) - 2)
        for i in range(len(out)):
            rolled()
            pair = load_apart(a, j * a_step + 2 * i, (j + 1) * a_step + 2 * i)
            store(out, i * out_step + 2 * j, conjugate(pair) if conjugated else pair)


@helper
def adjoint_of(a: Array) -> Array:
    out = np.empty((a.shape[1], a.shape[0]), a.dtype)
    transpose(loose(a), True, loose(out))
    return out


@helper
def dot(a: Array, b: Array) -> Array:
    """a b"""
    out = np.empty((a.shape[0], b.shape[1]), a.dtype)
    multiply(loose(a), False, loose(b), loose(out))
    return out


@helper
def dot_adjoint(a: Array, b: Array) -> Array:
    """a b†"""
    out = np.empty((a.shape[0], b.shape[0]), a.dtype)
    if not _is_small(loose(out), 2 * a.shape[1]):
        gemm(PLAIN, a, ADJOINT, b, a.shape[1], out)
    elif 3 < len(a) < len(b) // 2:  # This way there are fewer entries to transpose.
        transpose(loose(dot(b, adjoint_of(a))), True, loose(out))
    else:
        multiply(loose(a), False, loose(adjoint_of(b)), loose(out))
    return out


@helper
def adjoint_dot(a: Array, b: Array) -> Array:
    """a† b"""
    out = np.empty((a.shape[1], b.shape[1]), a.dtype)
    multiply(loose(a), True, loose(b), loose(out))
    return out


@helper
def gram_of(a: Array) -> Array:
    """a a†"""
    if len(a) < _HALF_GRAM:
        return dot_adjoint(a, a)
    out = np.empty((len(a), len(a)), a.dtype)
    herk(a, out)
    for start in range(0, len(a), 8):  # Going a strip at a time stays in the cache.
        for i in range(start + 1, len(a)):
            for j in range(start, min(start + 8, i)):
                out[i, j] = out[j, i].conjugate()
    return out
