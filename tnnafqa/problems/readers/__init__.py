"""Problems from files.

The bytes become text (`text`), the text names its format (`detect`), that format's reader lists what
the file holds, and the listing is checked and built (`listing`).
"""

import dataclasses
import os
from collections.abc import Callable
from pathlib import Path

from ...support.errors import InputError
from ...support.files import PathLike
from ...support.values import one_of
from ..problem import KINDS, Problem
from .detect import detect
from .dimacs import read_dimacs
from .edge_lists import read_coo, read_edges
from .json_files import read_json
from .markup import read_gml, read_graphml
from .matrix_market import read_matrix_market
from .pauli_lists import read_paulis
from .problem_file import ProblemFile
from .text import read_text

__all__ = ["FORMATS", "read_problem"]

_READERS: dict[str, Callable[[ProblemFile], Problem]] = {
    "rudy": read_edges,
    "edgelist": read_edges,
    "dimacs": read_dimacs,
    "mtx": read_matrix_market,
    "gml": read_gml,
    "graphml": read_graphml,
    "json": read_json,
    "spin": lambda file: read_coo(file, "spin"),
    "qubo": lambda file: read_coo(file, "qubo"),
    "pauli": read_paulis,
}
FORMATS = tuple(_READERS)


def read_problem(
    path: PathLike,
    kind: str | None = None,
    format: str | None = None,
    *,
    qubit_order: str | None = None,
    decimal: str | None = None,
) -> Problem:
    """The problem in a file. Its `source` says what was understood, and what was assumed.

    `kind` is "maxcut", "ising" or "pauli". By default a graph is MaxCut, and Ising if it has fields.
    `format` is one of `FORMATS`, and by default is found from the content.
    `qubit_order` says where qubit 0 is in dense Pauli strings: "right" (Qiskit's, the default) or "left".
    `decimal` is the decimal mark, "." or ",", for files in which numbers such as 1,234 leave it open.

    A file that is broken or ambiguous raises `InputError`; one that is too large, an error that is
    also a `LimitError`.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, not {path!r:.80}")
    for name, value, choices in [
        ("kind", kind, KINDS),
        ("format", format, FORMATS),
        ("qubit_order", qubit_order, ("left", "right")),
        ("decimal", decimal, (".", ",")),
    ]:
        if value is not None:
            one_of(name, value, choices)
    try:
        text, notes = read_text(Path(path))
        file = ProblemFile(text, kind, format, qubit_order, decimal, notes)
        problem = _READERS[format or detect(file)](file)
    except InputError as error:
        raise type(error)(f"{os.fspath(path)}: {error}") from None
    return dataclasses.replace(problem, name=Path(path).name)
