"""Problems from files.

The content names its format (`formats`), that format's reader lists what the file holds, and the listing is checked
and built (`listing`).
"""

import dataclasses
import os
from pathlib import Path

from ...support.errors import InputError, warn_ambiguous
from ...support.files import PathLike
from ...support.values import one_of
from ..problem import KINDS, Problem
from .formats import FORMATS, read_any
from .problem_file import ProblemFile
from .text import read_bytes

__all__ = ["FILE_KINDS", "FORMATS", "read_problem"]

FILE_KINDS = (*KINDS, "qubo")
_MOST_DOUBTS = 2  # An error gives no more of them than this, to stay readable.


def read_problem(
    path: PathLike,
    kind: str | None = None,
    format: str | None = None,
    *,
    qubit_order: str | None = None,
    decimal: str | None = None,
    select: int | str | None = None,
) -> Problem:
    """The problem in a file. Its `source` says what was understood, and what was assumed.

    `kind` is "maxcut", "ising", "qubo" or "pauli". By default a graph is MaxCut, and Ising if it has fields.
    `format` is one of `FORMATS`, and by default is found from the content.
    `qubit_order` says where qubit 0 is in dense Pauli strings: "right" (Qiskit's, the default) or "left".
    `decimal` is the decimal mark, "." or ",", for files in which numbers such as 1,234 leave it open.
    `select` picks one of a file's graphs or sheets, by its number from 0 or a sheet's name.

    A file with a second reasonable reading raises the `SimulationWarning` "ambiguous", with the option that selects
    it. One that is broken raises `InputError`; one that is too large, an error that is also a `LimitError`.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, not {path!r:.80}")
    for name, value, choices in [
        ("kind", kind, FILE_KINDS),
        ("format", format, FORMATS),
        ("qubit_order", qubit_order, ("left", "right")),
        ("decimal", decimal, (".", ",")),
    ]:
        if value is not None:
            one_of(name, value, choices)
    doubts: list[str] = []
    try:
        data, notes = read_bytes(Path(path))
        file = ProblemFile(data, kind, format, qubit_order, decimal, select, notes, doubts)
        problem = read_any(file)
        file.refuse("select", "a file that holds one problem")
    except InputError as error:
        others = "".join(f". Note that {doubt}" for doubt in doubts[:_MOST_DOUBTS])
        raise type(error)(f"{os.fspath(path)}: {error}{others}") from None
    for doubt in doubts:
        warn_ambiguous(f"{os.fspath(path)}: {doubt}")
    source = f"{problem.source}; ambiguous" if doubts else problem.source
    return dataclasses.replace(problem, name=Path(path).name, source=source)
