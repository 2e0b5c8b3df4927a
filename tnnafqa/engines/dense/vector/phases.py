"""The diagonal terms of a stage, sorted into fields and a table for `phase_kernels`."""

from collections.abc import Sequence

import numpy as np

from ....pauli.vectors import signed_sums
from ....support.values import Array
from .phase_kernels import CONSTANT
from .register import Term
from .tiles import needs_table, table_bits


class Phases:
    def __init__(self, terms: Sequence[Term], tile_bits: int) -> None:
        self._table_bits = table_bits((term.z for term in terms), tile_bits)
        tabled = [term for term in terms if needs_table(term.z, tile_bits)]
        self._numbers = np.array([term.number for term in tabled], dtype=np.int64)
        self._zs = np.array([term.z for term in tabled], dtype=np.int64)
        fields = []
        for term in terms:
            if not needs_table(term.z, tile_bits):
                inside = term.z & ((1 << tile_bits) - 1)
                fields.append((term.number, inside.bit_length() - 1 if inside else CONSTANT, term.z ^ inside))
        self.fields = np.array(fields, dtype=np.int64).reshape(-1, 3)

    def tabled(self, amounts: Array) -> Array:
        """The angles of the terms that are no fields."""
        angles: Array = amounts[self._numbers]
        return angles

    def table(self, angles: Array) -> Array:
        """The phases of those terms."""
        sums = np.zeros(1 << self._table_bits)
        np.add.at(sums, self._zs, angles)
        phases: Array = -1j * signed_sums(sums)
        np.exp(phases, out=phases)
        return phases
