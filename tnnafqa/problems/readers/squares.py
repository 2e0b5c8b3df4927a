"""Finding a square matrix in a table, with or without labels, and telling a small one from a list of edges."""

from typing import NamedTuple

import numpy as np

from ..matrices import Matrix, matrix_of
from .columns import names_columns
from .limits import MOST_EDGES, MOST_TITLES, check_limit
from .numerals import integer, is_number
from .problem_file import ProblemFile
from .table import Row
from .wording import option

_LARGEST_AMBIGUOUS = 3  # A matrix with more columns than this can't be a list of edges.


class Square(NamedTuple):
    """The rows of numbers, the labels above and beside them if there are any, and the lines skipped above those."""

    rows: list[Row]
    header: list[str] | None
    side: list[str] | None
    titles: list[Row]


def chosen_square(
    file: ProblemFile, rows: list[Row], separator: str, *, bare: bool = False, is_array: bool = False
) -> Square | None:
    """The table as a matrix, if that is its better reading. Where edges are as good a one, it adds a doubt.

    A `bare` table can have no labels or titles.
    """
    square = _square_of(rows, has_side=False) or _square_of(rows, has_side=True)
    if square is None or (bare and (square.header or square.side or square.titles)):
        return None
    matrix = _outline(square)
    if not _has_likely_labels(square, matrix):
        return None
    if file.format == "matrix":
        return square
    if len(square.rows) > _LARGEST_AMBIGUOUS:
        return square if _is_large_matrix(square, matrix) else None
    return square if _is_small_matrix(file, square, matrix, separator, is_array) else None


def _square_of(rows: list[Row], has_side: bool) -> Square | None:
    """The square of numbers that ends the table, if nothing but labels and titles stands beside it."""
    width = len(rows[-1].cells)
    size = width - has_side
    if not 2 <= size <= len(rows) <= size + MOST_TITLES:
        return None
    above, body = rows[:-size], rows[-size:]
    if any(len(row.cells) != width or row.attributes is not None for row in body):
        return None
    header = None
    if above and len(above[-1].cells) in (size, width):
        corner = above[-1].cells[:-size]
        header = above.pop().cells[-size:]
        if size == 2 and any(corner):
            return None  # With a name in its corner, the header is more likely an edge.
    elif above and above[-1].cells == [str(size)] and size > _LARGEST_AMBIGUOUS:
        above.pop()  # This line gives the size.
    side = [row.cells[0] for row in body] if has_side else None
    labels = {frozenset(names) for names in (header, side) if names}
    if len(labels) > 1 or any(len(names) < size for names in labels) or any(is_number(row.cells[0]) for row in above):
        return None
    numeric = [row._replace(cells=row.cells[has_side:]) for row in body]
    is_numeric = all(map(is_number, {cell for row in numeric for cell in row.cells}))
    return Square(numeric, header, side, above) if is_numeric else None


def _outline(square: Square) -> Matrix:
    """A matrix with the same zeros and the same symmetry, which needs no decision about the decimal mark."""
    codes: dict[str, float] = {}
    for cell in dict.fromkeys(cell for row in square.rows for cell in row.cells):
        try:
            codes[cell] = float(cell.replace(",", "."))
        except ValueError:
            codes[cell] = float(len(codes) + 1)
    values = np.nan_to_num(np.array([[codes[cell] for cell in row.cells] for row in square.rows]), nan=1.0)
    check_limit(int(np.count_nonzero(values)), 2 * MOST_EDGES, "entries that are not 0")
    return matrix_of(values)


def _has_likely_labels(square: Square, matrix: Matrix) -> bool:
    """Numbers on one side only may just be a further row or column, unless they count or the rest is symmetric."""
    labels = square.header or square.side
    if labels is None or (square.header and square.side) or not any(map(is_number, labels)):
        return True
    is_symmetric = all(label.isdigit() for label in labels) and matrix.asymmetry() is None
    return is_symmetric or _count_from(labels, 0) or _count_from(labels, 1)


def _count_from(labels: list[str] | None, first: int) -> bool:
    """Whether the labels are the whole numbers from `first` on, in any order."""
    return labels is not None and set(labels) == set(map(str, range(first, first + len(labels))))


def _is_large_matrix(square: Square, matrix: Matrix) -> bool:
    """It is one, unless it is as many edges as it has columns, with further columns or with row numbers."""
    if matrix.holds_a_graph or square.side:
        return True
    if square.header:
        return not names_columns(square.header)
    is_numbered = len(square.rows) == 4 and _count_from([row.cells[0] for row in square.rows], 0)
    return not (is_numbered and all(cell.isdigit() for row in square.rows for cell in row.cells[1:3]))


def _is_small_matrix(file: ProblemFile, square: Square, matrix: Matrix, separator: str, is_array: bool) -> bool:
    """Two rows of two numbers, or three of three, have the shape of edges too."""
    size, labels = len(square.rows), square.header or square.side
    is_adjacency = matrix.holds_a_graph and not matrix.has_diagonal
    if any(names_columns(title.cells) for title in square.titles) and not is_adjacency:
        return False
    is_framed = bool(square.header and square.side)
    if is_framed and not _count_from(labels, 0):
        return True
    if labels and not is_framed:
        are_names = not any(map(is_number, labels)) and (is_adjacency or not names_columns(labels))
        is_pandas = _count_from(labels, 0) and separator != " "
        if not (is_pandas or are_names or (is_adjacency and size == 3)):
            return False
        if size == 2 and square.side:  # These are also two edges or terms, and nothing else that pandas writes.
            if file.wants_qubo and separator != " ":
                _doubt(file, size, as_matrix=False)
            return False
        if size == 2 and not (is_adjacency or file.wants_qubo):
            return False
    ends = [integer(cell) for row in square.rows for cell in row.cells[:2]]
    nodes = [end for end in ends if end is not None]
    if len(nodes) < len(ends) or (size == 2 and file.wants_qubo):
        return matrix.holds_a_graph or file.wants_qubo  # These rows can't be edges, or terms.
    # Plain rows are edges or terms wherever that reading holds, unless the caller or the frame hints at a matrix.
    leans_to_matrix = is_framed or (not labels and (is_array or file.kind == "qubo"))
    if is_adjacency and (leans_to_matrix or (size == 3 and not file.wants_qubo)):
        return True  # As edges, three such rows would repeat a pair and have a weight of 0.
    if min(nodes) < 0 and leans_to_matrix:
        return True
    if min(nodes) >= 0 and not (is_array and file.wants_qubo) and not _suggests_a_matrix(file, square, matrix, nodes):
        return False
    _doubt(file, size, leans_to_matrix)
    return leans_to_matrix


def _suggests_a_matrix(file: ProblemFile, square: Square, matrix: Matrix, nodes: list[int]) -> bool:
    """`nodes` holds the two ends of each row in turn. A path such as "0 1" and "1 2" is symmetric by mere chance."""
    pairs = {frozenset(pair) for pair in zip(nodes[::2], nodes[1::2], strict=True)}
    repeats = len(pairs) < len(square.rows)
    if all(
        [cell.isdigit() for cell in row.cells] == [True, True, False] and "." in row.cells[2] for row in square.rows
    ):
        return matrix.is_triangular  # A matrix has all its columns written alike.
    if file.wants_qubo:
        has_gaps = max(nodes) - min(nodes) >= len(set(nodes)) or min(nodes) > 1
        falls = any(first > second for first, second in zip(nodes[::2], nodes[1::2], strict=True))
        return matrix.holds_a_graph or repeats or has_gaps or falls or not square.rows[0].cells[0].isdigit()
    if len(square.rows) == 2:
        has_loops = any(len(pair) == 1 for pair in pairs)
        return matrix.holds_a_graph and (repeats or has_loops) and set(nodes) != {0, 1}
    return matrix.holds_a_graph


def _doubt(file: ProblemFile, size: int, as_matrix: bool) -> None:
    kind = f" with {option('kind', 'qubo')}" if file.wants_qubo else ""
    matrix = f"a {size} by {size} matrix", option("format", "matrix") + kind
    edges = "terms" if file.wants_qubo else "edges", option("format", "edgelist") + kind
    taken, other = (matrix, edges) if as_matrix else (edges, matrix)
    file.doubts.append(
        f"these rows are read as {taken[0]}, but may be {other[0]}; give {other[1]} for that, or {taken[1]} to confirm"
    )
