"""Arrays that start on a line of the cache. Otherwise every other load of four numbers would straddle two lines."""

import numpy as np

from ...support.values import Array

_LINE = 8  # A line holds this many real numbers.


def _from_a_line(reals: Array) -> Array:
    """All but a line's worth of these numbers."""
    start = -(reals.__array_interface__["data"][0] // reals.itemsize) % _LINE
    return reals[start : start + len(reals) - _LINE]


def aligned_zeros(rows: int, columns: int) -> Array:
    return _from_a_line(np.zeros(rows * columns + _LINE)).reshape(rows, columns)


def aligned_rows(count: int, length: int) -> Array:
    """Room for complex rows, which holds no values yet."""
    return _from_a_line(np.empty(2 * count * length + _LINE)).view(complex).reshape(count, length)


def aligned(table: Array) -> Array:
    """A flat copy of a real table."""
    copy = _from_a_line(np.empty(table.size + _LINE))
    copy[:] = table.ravel()
    return copy
