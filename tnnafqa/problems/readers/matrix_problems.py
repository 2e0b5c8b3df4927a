"""From a file's square matrix to a problem."""

import dataclasses
from collections.abc import Hashable, Sequence

from ...support.errors import InputError
from ..builders import ising, maxcut
from ..matrices import Matrix
from ..polynomials import polynomial_problem
from ..problem import Problem
from .limits import MOST_EDGES, MOST_NODES, check_limit
from .listing import model_kind
from .names import nodes_of
from .numerals import numbers
from .problem_file import ProblemFile
from .squares import Square
from .statements import stated_offset, stated_vartype
from .wording import listed, option

_ZEROS = ("0", "0.0", "0.", "0.000000000000000000e+00")  # Most cells are one of these, and need no parsing.


def matrix_problem(file: ProblemFile, square: Square, form: str, separator: str = " ") -> Problem:
    size = len(square.rows)
    cells = [
        (row_number, column, row.place, cell)
        for row_number, row in enumerate(square.rows)
        for column, cell in enumerate(row.cells)
        if cell not in _ZEROS
    ]
    values = numbers(file, [(place, cell) for _, _, place, cell in cells], semicolons=separator == ";")
    # The columns may be in another order than the rows.
    labels = square.side or square.header
    position = {label: place for place, label in enumerate(labels or ())}
    column_of: Sequence[int] = [position[label] for label in square.header] if square.header else range(size)
    entries = {(row, column_of[column]): value for (row, column, *_), value in zip(cells, values, strict=True) if value}
    if square.titles:
        file.notes.append(f"skipped as a title: {listed(' '.join(row.cells) for row in square.titles)}")
    names: Sequence[Hashable] = range(size)
    if labels is not None:
        node_of = nodes_of(file, dict.fromkeys(labels, "the labels"), declared=True)
        names = [node_of[label] for label in labels]
    file.kind = file.kind or {"qubo": "qubo", "spin": "ising", None: None}[stated_vartype(file)]
    return problem_of_matrix(file, Matrix(names, entries), form, stated_offset(file))


def problem_of_matrix(file: ProblemFile, matrix: Matrix, form: str, offset: float = 0.0) -> Problem:
    """An adjacency matrix is MaxCut. Any other needs its kind, unless the caller has said that it is a matrix."""
    file.refuse("qubit_order", "a matrix")
    check_limit(len(matrix.names), MOST_NODES, "nodes")
    check_limit(len({frozenset(position) for position in matrix.entries}), MOST_EDGES, "edges")
    kind = "qubo" if file.wants_qubo else file.kind or _kind_of(file, matrix)
    if kind == "pauli":
        raise InputError("a matrix is read as couplings, and not as H_p itself; write H_p as Pauli strings")
    if offset:
        file.notes.append(f"offset {offset!r}" if kind == "qubo" else "offset ignored (it is read for a QUBO)")
    if kind == "qubo":
        file.notes.append("x'Qx, with every entry counted as given")
        kind = model_kind(file, "qubo")
        problem = polynomial_problem(matrix.names, [((), offset), *matrix.named_entries()], binary=True)
    else:
        graph = matrix.graph()
        for node in matrix.names:
            if graph.has_edge(node, node):
                graph.nodes[node]["field"] = graph.edges[node, node]["weight"] if kind == "ising" else 0.0
                graph.remove_edge(node, node)
        if matrix.has_diagonal:
            file.notes.append("the diagonal holds fields" if kind == "ising" else "loops on the diagonal ignored")
        file.notes.append("each pair counted once")
        problem = ising(graph) if kind == "ising" else maxcut(graph)
    return dataclasses.replace(problem, source=file.source(form, kind, problem.qubits, len(problem.edges)))


def _kind_of(file: ProblemFile, matrix: Matrix) -> str:
    if matrix.holds_a_graph and not matrix.has_diagonal:
        return "maxcut"
    shape = "has a diagonal" if matrix.holds_a_graph else "is neither symmetric nor triangular"
    advice = f"if it is the Q of a QUBO, give {option('kind', 'qubo')}"
    if matrix.holds_a_graph:
        advice += f"; if it holds couplings with fields on the diagonal, {option('kind', 'ising')}"
    if file.format != "matrix":
        raise InputError(
            f"this seems to be a square matrix, but it {shape}, so it is no graph's; {advice}. "
            "H_p itself must be written as Pauli strings"
        )
    file.doubts.append(f"the matrix {shape}, and is read as a QUBO; {advice}")
    return "qubo"
