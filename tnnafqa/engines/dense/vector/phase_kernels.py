"""A diagonal step on a tile of neighbouring amplitudes, with no table as long as the vector.

Outside a tile every spin is fixed. So a term with at most one spin inside is a field on that spin, or a constant,
and the phases of all those are a product of two short lists: one along the rows of the tile, and one across them.
"""

from typing import NamedTuple

import numpy as np

from ....support.jit import helper, leaf
from ....support.linalg.lanes import add_product, complex_product, load, product, repeat, store, times_i
from ....support.values import Array
from .tile_kernels import sign_of

# A field is a row of its term's number, its spin's bit within the tile, and its mask outside the tile.
TERM, BIT, OUTER_Z = range(3)
CONSTANT = 63  # This is the bit of a term that has no spin within the tile.


class Factors(NamedTuple):
    angles: Array  # These are the fields' angles, by bit.
    along: Array
    along_times_i: Array
    across: Array


@helper
def phase_scratch(size: int) -> Factors:
    """The room for a tile of `size` real numbers. Its rows hold up to 64 amplitudes."""
    width = min(64, size // 2)
    along, along_times_i = np.empty(width, np.complex128), np.empty(width, np.complex128)
    return Factors(np.empty(CONSTANT + 1), along, along_times_i, np.empty(size // 2 // width, np.complex128))


@leaf
def _fill_products(phases: Array, constant: float, angles: Array, bit: int) -> None:
    """phases[i] = exp(−i·(constant + Σ_k ±angles[bit + k])), with − where bit k of i is set."""
    phases[0] = complex(np.cos(constant), -np.sin(constant))
    done = 1
    while done < len(phases):
        down = complex(np.cos(angles[bit]), np.sin(angles[bit]))
        for index in range(done):
            phases[done + index] = phases[index] * down
            phases[index] *= down.conjugate()
        done, bit = 2 * done, bit + 1


@leaf
def _find_factors(base: int, fields: Array, angles: Array, factors: Factors) -> None:
    for bit in range(len(factors.angles)):
        factors.angles[bit] = 0.0
    for row in range(len(fields)):
        factors.angles[fields[row, BIT]] += angles[fields[row, TERM]] * sign_of(base & fields[row, OUTER_Z])
    row_bits = 0
    while 1 << row_bits < len(factors.along):
        row_bits += 1
    _fill_products(factors.along, 0.0, factors.angles, 0)
    for column in range(0, 2 * len(factors.along), 4):
        store(factors.along_times_i, column, times_i(load(factors.along, column)))
    _fill_products(factors.across, factors.angles[CONSTANT], factors.angles, row_bits)


@leaf
def multiply_phases(
    data: Array, start: int, base: int, table: Array, fields: Array, angles: Array, factors: Factors
) -> None:
    """Multiply a tile by the fields' phases, and by the table, which repeats along the vector."""
    _find_factors(base, fields, angles, factors)
    width, table_start = 2 * len(factors.along), 2 * (base & (len(table) - 1))
    for row in range(len(factors.across)):
        real, imaginary = repeat(factors.across[row].real), repeat(factors.across[row].imag)
        for column in range(0, width, 4):
            at = row * width + column
            phases = add_product(
                product(load(factors.along, column), real), load(factors.along_times_i, column), imaginary
            )
            phases = complex_product(phases, load(table, table_start + at))
            store(data, start + at, complex_product(phases, load(data, start + at)))
