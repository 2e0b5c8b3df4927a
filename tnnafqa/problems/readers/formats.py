"""The formats: how each is recognised from a file's content, and what reads it. The file's name plays no part."""

import dataclasses
import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ..problem import Problem
from . import arrays, strangers
from .archives import is_archive, members_of
from .dimacs import read_dimacs
from .dimod_files import is_binary_model, is_lp, read_binary_model, read_lp
from .json_files import read_json
from .layouts import read_table
from .literals import is_literal
from .markup import read_gml, read_graphml
from .matrix_market import BANNER, read_matrix_market
from .neighbours import is_graph6, read_adjacency_list, read_graph6
from .pauli_lists import lists_paulis, read_paulis
from .pennylane_sums import is_pennylane_sum, read_pennylane_sum
from .problem_file import ProblemFile
from .qubo_files import QBSOLV, read_coo, read_half_matrix, read_qbsolv
from .statements import stated_vartype
from .workbooks import is_workbook, sheet_as_csv

_XML = re.compile(r"\s*<(?:[?!]|[\w:]+(?:\s+[\w:]+\s*=|\s*>\s*<))")
_GML = re.compile(r'^[ \t]*(?:Creator[ \t]+"[^"\n]*"[ \t]*)?graph\s*\[', re.MULTILINE)
_DIMACS = re.compile(r"^[ \t]*p[ \t,;]+[a-z]+[ \t,;]+[0-9]+[ \t,;]+[0-9]", re.MULTILINE | re.IGNORECASE)


class Format(NamedTuple):
    """`fits` tests the content, and is None for a format that only the caller can name.

    `covers` lists the other names that a caller may give for such content, since they say what it means and not how
    it is stored: a QUBO or a matrix may be in Matrix Market, say.
    """

    name: str
    fits: Callable[[ProblemFile], object] | None
    read: Callable[[ProblemFile], Problem]
    covers: tuple[str, ...] = ()


# The first row that fits is taken. What fits none is a table of cells, whose reader finds its layout.
_TABLE = [
    Format("graph6", lambda file: is_graph6(file.text), read_graph6),
    Format("graphml", lambda file: _XML.match(file.text), read_graphml, ("qubo",)),
    Format("pennylane", is_pennylane_sum, read_pennylane_sum, ("pauli",)),
    Format("json", lambda file: is_literal(file.text), read_json, ("qubo", "matrix")),
    Format("mtx", lambda file: BANNER.search(file.text), read_matrix_market, ("qubo", "matrix")),
    Format("gml", lambda file: _GML.search(file.text), read_gml, ("qubo",)),
    Format("lp", lambda file: is_lp(file.text), read_lp, ("qubo",)),
    Format("qbsolv", lambda file: QBSOLV.search(file.text), read_qbsolv, ("qubo",)),
    Format("dimacs", lambda file: _DIMACS.search(file.text), read_dimacs),
    Format("spin", lambda file: stated_vartype(file) == "spin", partial(read_coo, variables="spin")),
    Format("qubo", lambda file: stated_vartype(file) == "qubo", partial(read_coo, variables="qubo")),
    Format("pauli", lists_paulis, read_paulis),
    Format("biqmac-qubo", None, partial(read_half_matrix, maximise=False)),
    Format("mqlib-qubo", None, partial(read_half_matrix, maximise=True)),
    Format("adjlist", None, read_adjacency_list),
    *[Format(name, None, read_table) for name in ("matrix", "rudy", "edgelist", "edgelist-header", "edgelist-index")],
]
FORMATS = tuple(row.name for row in _TABLE)


def read_any(file: ProblemFile) -> Problem:
    """Binary files are known by their first bytes, whatever format was named. A workbook's sheet goes on as text."""
    members = members_of(file.data) if is_archive(file.data) else {}
    if is_workbook(members):
        sheet = sheet_as_csv(file, members)
        file = dataclasses.replace(file, data=sheet)
    elif file.data.startswith(arrays.MAGIC) or (members and all(name.endswith(".npy") for name in members)):
        return arrays.read_array(file)
    elif is_binary_model(file.data):
        return read_binary_model(file)
    strangers.refuse_binary(file.data)
    if file.format is None:
        strangers.refuse_text(file.text)
    for row in _TABLE:
        if row.fits and (file.format is None or file.format in row.covers) and row.fits(file):
            return row.read(file)
    return next((row.read for row in _TABLE if row.name == file.format), read_table)(file)
