"""A table of cells: a matrix, an adjacency list, or a list of edges."""

from collections import Counter

from ...support.errors import InputError
from ..problem import Problem
from .edge_lists import edge_problem, rows_of
from .frames import without_frame
from .matrix_problems import matrix_problem
from .neighbours import is_adjacency_list, read_adjacency_list
from .numerals import integer, is_number
from .problem_file import ProblemFile
from .squares import chosen_square
from .statements import stated_vartype
from .table import Row
from .wording import option, shown

_MOST_LEADING = 3


def read_table(file: ProblemFile, is_array: bool = False) -> Problem:
    """The layout is the caller's `format`, or else is found from the rows."""
    if vartype := stated_vartype(file):
        raise InputError(f"the file states a vartype; leave the format out, or give {option('format', vartype)}")
    rows, separator = rows_of(file)
    if file.format is None and not file.wants_qubo and is_adjacency_list(file, rows):
        return read_adjacency_list(file)
    if file.format in (None, "matrix") and (square := chosen_square(file, rows, separator, is_array=is_array)):
        return matrix_problem(file, square, "matrix", separator)
    if file.format == "matrix":
        raise InputError(
            f"these {len(rows)} rows, the last of {len(rows[-1].cells)} values, are no square matrix of numbers; "
            "fill every cell, or leave the format out"
        )
    if file.format is None:
        _check_widths(rows)
    return edge_problem(file, without_frame(file, rows, separator, file.wants_qubo), separator)


def _check_widths(rows: list[Row]) -> None:
    """Name what a table of numbers seems to be, where its rows are too wide for edges."""
    _check_broken_matrix(rows)
    if not all(map(is_number, rows[0].cells)) or max(len(row.cells) for row in rows) <= 3:
        return
    usual, count = Counter(len(row.cells) for row in rows).most_common(1)[0]
    leading = rows[: len(rows) - count]
    if usual in (2, 3) and len(leading) <= _MOST_LEADING and all(len(row.cells) != usual for row in leading):
        is_solution = any(len(row.cells) > 3 and set(row.cells) <= {"0", "1", "-1"} for row in leading)
        raise InputError(
            f"{rows[0].place}: {rows[0].quoted} seems to give counts or results"
            f"{', and a line of bits a solution' if is_solution else ''}, above the edges that start on "
            f"{rows[len(leading)].place}; start the lines above those with #, and to keep lone nodes add a line "
            "with just the numbers of nodes and of edges"
        )
    if count == len(rows) and (usual > 4 or (usual == 4 and len(rows) > 1 and rows[0].cells[0] != "0")):
        raise InputError(
            f"this seems to be a table of {len(rows)} by {usual} numbers, which is neither a square matrix nor a list "
            "of edges; check that it is whole, and give each edge a row of its own, as 'i j' or 'i j weight'"
        )
    are_nodes = all(integer(cell) is not None for row in rows for cell in row.cells)
    if count < len(rows) and are_nodes and len({row.cells[0] for row in rows}) == len(rows):
        raise InputError(
            f"the rows have different lengths, up to {max(len(row.cells) for row in rows)} values; if each is a node "
            f"and its neighbours, give {option('format', 'adjlist')}, and otherwise write each edge as 'i j weight'"
        )


def _check_broken_matrix(rows: list[Row]) -> None:
    """Below an empty corner and beside the same labels as above, each cell must be a number."""
    corner, *labels = rows[0].cells
    if corner or len(labels) < 4 or not set(labels) <= {row.cells[0] for row in rows[1:]}:
        return
    for row in rows[1:]:
        odd = [cell for cell in row.cells[1:] if not is_number(cell)]
        if odd or row.cells[0] not in labels or len(row.cells) != len(rows[0].cells):
            fault = f"has {shown(odd[0])} in place of a number" if odd else "is not one of its rows"
            raise InputError(
                f"{row.place}: this seems to be a labelled matrix, but {row.quoted} {fault}; "
                "give each label one row, with 0 where there is no coupling"
            )
