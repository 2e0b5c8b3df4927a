"""The energies of blocks of states, laid out as `blocks.py` says.

Each block is summed afresh from the terms, so no rounding is carried from one state to the next.
"""

from typing import Any

import numpy as np
from numba.extending import intrinsic

from ...support.jit import inlined, kernel, leaf
from ...support.linalg.lanes import add_product, bit_count, load, minus, plus, repeat, store
from ...support.values import Array
from .blocks import COLUMNS, LANES, ROWS, BlockTerms, Part


@intrinsic  # type: ignore[untyped-decorator]
def _lesser(typing: Any, first: Any, second: Any) -> Any:
    """The lesser number in each lane. The compiler does not vectorise a minimum, because of NaN."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *args), *args)

    return first(first, second), generate


@inlined
def _transform_two_bits(values: Array, at: int, stride: int) -> None:
    first, second = load(values, at), load(values, at + stride)
    third, fourth = load(values, at + 2 * stride), load(values, at + 3 * stride)
    low_sum, low_difference = plus(first, second), minus(first, second)
    high_sum, high_difference = plus(third, fourth), minus(third, fourth)
    store(values, at, plus(low_sum, high_sum))
    store(values, at + stride, plus(low_difference, high_difference))
    store(values, at + 2 * stride, minus(low_sum, high_sum))
    store(values, at + 3 * stride, minus(low_difference, high_difference))


@leaf
def _fill(values: Array, part: Part, block: int) -> None:
    """Set `values` to what a part's terms add to the energies of one block."""
    for at in range(0, len(values), LANES):
        store(values, at, repeat(0.0))
    for term in range(len(part.offsets)):
        sign = 1.0 - 2.0 * (bit_count(part.block_masks[term] & block) & 1)
        at = part.offsets[term]
        store(values, at, add_product(load(values, at), repeat(sign), load(part.entries, LANES * term)))
    stride = LANES
    while stride < len(values):
        for start in range(0, len(values), 4 * stride):
            for step in range(stride // LANES):
                _transform_two_bits(values, start + LANES * step, stride)
        stride *= 4


@leaf
def _fill_block(terms: BlockTerms, block: int, is_first: bool, table: Array, by_row: Array, by_column: Array) -> None:
    if is_first or terms.table_varies:
        _fill(table, terms.table, block)
    _fill(by_row, terms.by_row, block)
    _fill(by_column, terms.by_column, block)


@inlined
def _least_in_row(table: Array, row: int, by_column: Array) -> Any:
    """The least of table + by_column in each lane. Two minima are kept, so that neither waits for the other."""
    even = odd = repeat(np.inf)
    for column in range(0, COLUMNS, 2 * LANES):
        at = row * COLUMNS + column
        even = _lesser(even, plus(load(table, at), load(by_column, column)))
        odd = _lesser(odd, plus(load(table, at + LANES), load(by_column, column + LANES)))
    return _lesser(even, odd)


@kernel
def block_minima(terms: BlockTerms, blocks: Array) -> Array:
    table, by_row, by_column = np.empty(ROWS * COLUMNS), np.empty(ROWS), np.empty(COLUMNS)
    minima, lanes = np.empty(len(blocks)), np.empty(LANES)
    for position in range(len(blocks)):
        _fill_block(terms, blocks[position], position == 0, table, by_row, by_column)
        least = repeat(np.inf)
        for row in range(ROWS):
            least = _lesser(least, plus(_least_in_row(table, row, by_column), repeat(by_row[row])))
        store(lanes, 0, least)
        minima[position] = min(lanes[0], lanes[1], lanes[2], lanes[3])
    return minima


@inlined
def _count_in_row(energies: Array, by_column: Array, bound: float) -> int:
    count = 0
    for column in range(COLUMNS):
        count += energies[column] + by_column[column] <= bound
    return count


@kernel
def states_below(terms: BlockTerms, blocks: Array, bound: float, indices: Array) -> int:
    """How many states of these blocks have an energy of at most `bound`. The first of them fill `indices`."""
    table, by_row, by_column = np.empty(ROWS * COLUMNS), np.empty(ROWS), np.empty(COLUMNS)
    count = listed = 0
    for position in range(len(blocks)):
        _fill_block(terms, blocks[position], position == 0, table, by_row, by_column)
        for row in range(ROWS):
            energies, row_bound = table[row * COLUMNS :], bound - by_row[row]
            count += _count_in_row(energies, by_column, row_bound)
            column = 0
            while listed < min(count, len(indices)) and column < COLUMNS:
                if energies[column] + by_column[column] <= row_bound:
                    indices[listed] = (blocks[position] * ROWS + row) * COLUMNS + column
                    listed += 1
                column += 1
    return count
