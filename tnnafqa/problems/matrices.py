"""Square matrices as users hold them: nested lists, NumPy arrays, SciPy's sparse arrays and pandas tables."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from ..support.errors import InputError

_ROUNDING = 1e-12  # Mirrored entries that differ by no more than this share of their size count as equal.
WHOLE = "has_every_node"  # This attribute marks the graph of a matrix, which has a row even for a lone node.


class Matrix(NamedTuple):
    """The names of the rows, which are also those of the columns, and the entries that are not 0, by position."""

    names: Sequence[Hashable]
    entries: dict[tuple[int, int], float]

    def named_entries(self) -> Iterator[tuple[tuple[Hashable, Hashable], float]]:
        for (row, column), value in self.entries.items():
            yield (self.names[row], self.names[column]), value

    @property
    def has_diagonal(self) -> bool:
        return any(row == column for row, column in self.entries)

    @property
    def is_triangular(self) -> bool:
        return len({row < column for row, column in self.entries if row != column}) < 2

    def asymmetry(self) -> tuple[int, int] | None:
        """The first position whose entry differs from its mirror image."""
        for (row, column), value in self.entries.items():
            if abs(value - self.entries.get((column, row), 0.0)) > _ROUNDING * abs(value):
                return row, column
        return None

    @property
    def holds_a_graph(self) -> bool:
        """Whether it gives each pair of nodes one weight."""
        return self.is_triangular or self.asymmetry() is None

    def graph(self) -> nx.Graph:
        """The graph with each pair counted once, and with a loop for each entry on the diagonal."""
        position = None if self.is_triangular else self.asymmetry()
        if position is not None:
            row, column = position
            raise InputError(
                f"the matrix has {self.entries[position]!r} at ({self.names[row]!r:.40}, {self.names[column]!r:.40}) "
                f"but {self.entries.get((column, row), 0.0)!r} at its mirror image, so that pair has no one weight; "
                "give a symmetric or a triangular matrix, or read it as a QUBO if it is one"
            )
        graph = nx.Graph(**{WHOLE: True})
        graph.add_nodes_from(self.names)
        graph.add_weighted_edges_from((*pair, value) for pair, value in self.named_entries())
        return graph


def is_table(value: Any) -> bool:
    """Whether this is a pandas DataFrame, or acts like one."""
    return all(hasattr(value, name) for name in ("columns", "index", "to_numpy"))


def is_sparse(value: Any) -> bool:
    return hasattr(value, "tocoo")


def matrix_of(value: Any, names: Sequence[Hashable] | None = None) -> Matrix:
    """A checked square matrix. Its rows are numbered from 0, unless it is a table or `names` are given."""
    if is_table(value):
        value, names = _labelled(value)
    try:
        array: Any = value if is_sparse(value) else np.asarray(value)
    except ValueError:
        raise InputError("the rows of the matrix have different lengths; give a square one") from None
    if len(array.shape) != 2 or array.shape[0] != array.shape[1] or not array.shape[0]:
        raise InputError(f"expected a square matrix, not a {type(value).__name__} of shape {array.shape}")
    if is_sparse(array):
        array = array.tocoo(copy=True)
        array.sum_duplicates()
        rows, columns, values = array.row, array.col, _real(array.data)
    else:
        array = _real(array)
        rows, columns = np.nonzero(array)
        values = array[rows, columns]
    positions = zip(rows.tolist(), columns.tolist(), strict=True)
    entries = {position: entry for position, entry in zip(positions, values.tolist(), strict=True) if entry}
    return Matrix(range(array.shape[0]) if names is None else names, entries)


def _labelled(table: Any) -> tuple[Any, list[Hashable]]:
    """A table's values, with its columns in the order of its rows, and their names."""
    rows, columns = list(table.index), list(table.columns)
    if len(set(rows)) == len(rows) == len(columns) == len(set(columns)):
        # `read_csv` leaves the names of the columns as text, even where those of the rows become numbers.
        place = {str(name): index for index, name in enumerate(columns)}
        if set(place) == set(map(str, rows)):
            return table.to_numpy()[:, [place[str(name)] for name in rows]], rows
        if rows == list(range(len(rows))) and len(rows) > 3:  # A smaller table may be a list of edges.
            return table.to_numpy(), columns
    raise InputError(
        f"the table's rows {rows!r:.60} and columns {columns!r:.60} are not the same nodes, each once; "
        "give them the same names, or for a list of edges name the columns source, target and weight"
    )


def _real(array: Any) -> Any:
    if array.dtype.kind == "c" and not array.imag.any():
        array = array.real
    try:
        if array.dtype.kind not in "biufO":
            raise TypeError
        numbers = array.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the matrix must hold real numbers, not {array.dtype} values") from None
    if not np.isfinite(numbers).all():
        raise InputError(f"the matrix holds {numbers[~np.isfinite(numbers)][0]}; write 0 where there is no coupling")
    return numbers
