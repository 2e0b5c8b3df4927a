"""Matrix products inside kernels. BLAS spends as long on packing a small matrix as on multiplying it."""

import numpy as np

from ..._jit import helper, leaf
from ..._values import Array
from .blas import ADJOINT, PLAIN, gemm, herk
from .lanes import add_product, load, load_repeated, repeat, store, times_i

_SMALL = 40_000  # complex multiplications up to which BLAS is slower
_HALF_GRAM = 32  # rows from which computing one triangle is quicker than a full product


@leaf
def _is_small(out: Array, inner: int) -> bool:
    return out.itemsize == 16 and out.shape[1] > 1 and out.size * inner <= _SMALL


@leaf
def _small_product(a: Array, adjoint: bool, b: Array, out: Array) -> None:
    """out = a b or a† b, complex, with two columns or more. Tiles of 2 by 4 overlap at the edges."""
    rows, width = len(out), 2 * out.shape[1]
    row_step, inner_step = (2, 2 * rows) if adjoint else (2 * len(b), 2)
    sign = repeat(-1.0 if adjoint else 1.0)
    for start in range(0, width, 8):
        near, far = min(start, width - 4), min(start + 4, width - 4)
        for top in range(0, rows, 2):
            low = min(top + 1, rows - 1)
            # The sums over the real parts of `a`, and over its imaginary parts.
            top_near = top_far = low_near = low_far = top_near_i = top_far_i = low_near_i = low_far_i = repeat(0.0)
            for k in range(len(b)):
                x, y = load(b, k * width + near), load(b, k * width + far)
                entry = top * row_step + k * inner_step
                real, imag = load_repeated(a, entry), load_repeated(a, entry + 1)
                top_near, top_near_i = add_product(top_near, real, x), add_product(top_near_i, imag, x)
                top_far, top_far_i = add_product(top_far, real, y), add_product(top_far_i, imag, y)
                entry = low * row_step + k * inner_step
                real, imag = load_repeated(a, entry), load_repeated(a, entry + 1)
                low_near, low_near_i = add_product(low_near, real, x), add_product(low_near_i, imag, x)
                low_far, low_far_i = add_product(low_far, real, y), add_product(low_far_i, imag, y)
            store(out, top * width + near, add_product(top_near, sign, times_i(top_near_i)))
            store(out, top * width + far, add_product(top_far, sign, times_i(top_far_i)))
            store(out, low * width + near, add_product(low_near, sign, times_i(low_near_i)))
            store(out, low * width + far, add_product(low_far, sign, times_i(low_far_i)))


@leaf
def multiply(a: Array, adjoint: bool, b: Array, out: Array) -> None:
    """out = a b or a† b"""
    if _is_small(out, len(b)):
        _small_product(a, adjoint, b, out)
    else:
        gemm(ADJOINT if adjoint else PLAIN, a, PLAIN, b, len(b), out)


@helper
def adjoint_of(a: Array) -> Array:
    out = np.empty((a.shape[1], a.shape[0]), a.dtype)
    for i in range(a.shape[1]):
        for j in range(a.shape[0]):
            out[i, j] = a[j, i].conjugate()
    return out


@helper
def dot(a: Array, b: Array) -> Array:
    """a b"""
    out = np.empty((a.shape[0], b.shape[1]), a.dtype)
    multiply(a, False, b, out)
    return out


@helper
def dot_adjoint(a: Array, b: Array) -> Array:
    """a b†"""
    out = np.empty((a.shape[0], b.shape[0]), a.dtype)
    if _is_small(out, 4 * a.shape[1]):
        multiply(a, False, adjoint_of(b), out)
    else:
        gemm(PLAIN, a, ADJOINT, b, a.shape[1], out)
    return out


@helper
def adjoint_dot(a: Array, b: Array) -> Array:
    """a† b"""
    out = np.empty((a.shape[1], b.shape[1]), a.dtype)
    multiply(a, True, b, out)
    return out


@helper
def gram_of(a: Array) -> Array:
    """a a†"""
    if len(a) < _HALF_GRAM:
        return dot_adjoint(a, a)
    out = np.empty((len(a), len(a)), a.dtype)
    herk(a, out)
    for start in range(0, len(a), 8):  # a strip at a time, to stay in the cache
        for i in range(start + 1, len(a)):
            for j in range(start, min(start + 8, i)):
                out[i, j] = out[j, i].conjugate()
    return out
