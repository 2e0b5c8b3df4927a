"""A classical energy, arranged so that a block of consecutive states costs about one addition for each.

From the most significant, the bits of a state's index number its block, its row and its column. Then

    energy[block, row, column] = table[row, column] + by_row[block, row] + by_column[block, column]

holds for every term but those that reach all three groups of bits. Such a term acts on three qubits or more, and
makes the table depend on the block.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...pauli.vectors import signs
from ...support.values import Array
from .elimination_order import Scope

ROW_BITS, COLUMN_BITS = 6, 8  # Both are even, since the kernel transforms two bits at a time.
BLOCK_BITS = ROW_BITS + COLUMN_BITS
ROWS, COLUMNS = 1 << ROW_BITS, 1 << COLUMN_BITS
LANES = 4


class Part(NamedTuple):
    """The terms of one of the three arrays, as the entries that they add to its Walsh-Hadamard transform."""

    block_masks: Array  # A term changes sign with these bits of the block's number.
    offsets: Array  # It adds to the four entries that start here.
    entries: Array  # These are what it adds, as [term, lane]. The last two bits are already transformed.


class BlockTerms(NamedTuple):
    table: Part
    by_row: Part
    by_column: Part
    table_varies: bool


def block_terms(terms: Mapping[Scope, float], qubits: int) -> BlockTerms:
    masks = np.array([sum(1 << (qubits - 1 - qubit) for qubit in scope) for scope in terms], dtype=np.int64)
    values = np.array(list(terms.values()), dtype=float)
    blocks, rows, columns = masks >> BLOCK_BITS, (masks >> COLUMN_BITS) % ROWS, masks % COLUMNS

    def part(chosen: Array, inner_masks: Array) -> Part:
        inner = inner_masks[chosen]
        entries = values[chosen, None] * signs(np.arange(LANES), inner[:, None])
        return Part(blocks[chosen], inner - inner % LANES, entries)

    in_table = (rows != 0) & (columns != 0)
    table = part(in_table, rows * COLUMNS + columns)
    by_row = part(columns == 0, rows)
    by_column = part((rows == 0) & (columns != 0), columns)
    return BlockTerms(table, by_row, by_column, bool(table.block_masks.any()))
