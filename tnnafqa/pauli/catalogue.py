"""Many operators as sparse rows over one list of strings."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..support.values import Array
from .strings import PauliString
from .sums import PauliSum, terms_of


class Catalogue:
    """The distinct Pauli strings of many operators, so that each string is measured once."""

    def __init__(self, operators: Iterable[PauliSum]) -> None:
        # A set would shuffle each operator's strings, which are already sorted, and so make sorting slower.
        distinct = dict.fromkeys(string for operator in operators for string in terms_of(operator) if string)
        # They are sorted, so that a checkpoint's columns don't depend on the order in which operators were listed.
        self.strings: list[PauliString] = sorted(distinct)
        self.column = {string: column for column, string in enumerate(self.strings)}

    def matrix(self, operators: Sequence[PauliSum]) -> tuple[Any, Array]:
        """(M, c), such that M @ values + c holds the operators' expectations."""
        from scipy.sparse import csr_array

        rows = []
        for operator in operators:
            rows.append([(self.column[string], value) for string, value in terms_of(operator).items() if string])
        data = np.array([value for row in rows for _, value in row], dtype=float)
        columns = np.array([column for row in rows for column, _ in row], dtype=np.int64)
        starts = np.cumsum([0, *map(len, rows)])
        matrix = csr_array((data, columns, starts), shape=(len(rows), len(self.strings)))
        return matrix, np.array([terms_of(operator).get((), 0.0) for operator in operators])
