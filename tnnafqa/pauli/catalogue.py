"""Many operators as sparse rows over one list of strings."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..support.values import Array
from .strings import PauliString
from .sums import PauliSum, terms_of


@dataclass(frozen=True, eq=False)
class Rows:
    """Operators over a catalogue. Term k is coefficients[k] times string columns[k], in operator owners[k]."""

    owners: Array
    columns: Array
    coefficients: Array
    constants: Array  # These are each operator's coefficient of the identity.
    width: int  # This counts the catalogue's strings.

    def evaluate(self, values: Array) -> Array:
        """The operators' expectations, from the strings'. For one state this is quicker than using `matrix`."""
        terms = self.coefficients * values[self.columns]
        return np.bincount(self.owners, terms, len(self.constants)) + self.constants

    @cached_property
    def matrix(self) -> Any:
        """The sparse M, such that M @ values + constants holds the operators' expectations."""
        from scipy.sparse import csr_array

        starts = self.owners.searchsorted(np.arange(len(self.constants) + 1))
        return csr_array((self.coefficients, self.columns, starts), shape=(len(self.constants), self.width))


class Catalogue:
    """The distinct Pauli strings of many operators, so that each string is measured once."""

    def __init__(self, operators: Iterable[PauliSum], often_read: Iterable[PauliSum] = ()) -> None:
        """The rows of each of the operators in `often_read` are made once, and kept."""
        # A set would shuffle each operator's strings, which are already sorted, and so make sorting slower.
        distinct: dict[PauliString, float] = {}
        for operator in operators:
            distinct.update(terms_of(operator))
        distinct.pop((), None)
        # They are sorted, so that a checkpoint's columns don't depend on the order in which operators were listed.
        self.strings: list[PauliString] = sorted(distinct)
        self.column = {string: column for column, string in enumerate(self.strings)}
        self._kept = [([operator], self._make_rows([operator])) for operator in often_read]

    def holds(self, operator: PauliSum) -> bool:
        return all(string in self.column for string in terms_of(operator) if string)

    def rows(self, operators: list[PauliSum]) -> Rows:
        for kept, rows in self._kept:
            if operators == kept:
                return rows
        return self._make_rows(operators)

    def _make_rows(self, operators: Sequence[PauliSum]) -> Rows:
        owners: list[int] = []
        columns: list[int] = []
        coefficients: list[float] = []
        constants = []
        for owner, operator in enumerate(operators):
            terms = dict(terms_of(operator))
            constants.append(terms.pop((), 0.0))
            owners += [owner] * len(terms)
            columns += map(self.column.__getitem__, terms)
            coefficients += terms.values()
        numbers = np.array(owners, np.intp), np.array(columns, np.intp)
        return Rows(*numbers, np.array(coefficients, float), np.array(constants, float), len(self.strings))
