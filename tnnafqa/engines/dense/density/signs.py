"""The tables of signs that kernels look up, so as not to count bits in each lane.

Each holds the signs of a few neighbouring columns, for every way in which the higher bits of z can affect them:
by their parity, which sets a dropped bit, and by a count of quarter turns.
"""

from functools import cache

import numpy as np

from ....support.values import Array
from ..room import aligned
from .layout import z_of

# With k factors of Y, a coefficient times TWIST[k % 4] is the sum of the real and imaginary parts of tr(X^x Z^z ρ).
TWIST = np.array([1.0, -1.0, -1.0, 1.0])
_IMAGINARY_PARTS = np.array([0.0, 1.0, 0.0, -1.0])  # These belong to the powers of i.


@cache
def twist_table(dropped: int) -> Array:
    """`TWIST` for a block of 32 columns, as [x % 64, parity, factors of Y on the higher bits, column]."""
    x, odd, higher, column = np.ix_(range(64), range(2), range(4), range(32))
    z = z_of(column, dropped) ^ (odd & dropped)
    return aligned(TWIST[(higher + np.bitwise_count(x & z)) % 4])


@cache
def product_table(dropped: int) -> Array:
    """The imaginary part of i^k for four columns, where k = turns + |z & single| + 2 |z & double|.

    It is laid out as [single % 8, double % 8, parity, turns, column].
    """
    single, double, odd, turns, column = np.ix_(range(8), range(8), range(2), range(4), range(4))
    z = z_of(column, dropped) ^ (odd & dropped)
    return aligned(_IMAGINARY_PARTS[(turns + np.bitwise_count(z & single) + 2 * np.bitwise_count(z & double)) % 4])
