"""DIMACS graphs: `c` comments, `p edge n m`, and `e i j` with or without a weight."""

from ...support.errors import InputError
from ..problem import Problem
from .edge_lists import entries_of
from .limits import MOST_EDGES, MOST_NODES
from .listing import Header, Listing, build
from .numerals import declared
from .problem_file import ProblemFile
from .table import split_rows

_GRAPHS = ("edge", "edges", "col", "sp", "mc", "maxcut", "cut")


def read_dimacs(file: ProblemFile) -> Problem:
    lines = [(number, line) for number, line in file.lines if line.lstrip()[:1] not in ("c", "C")]
    (first, *rows), separator = split_rows(lines)
    words = [cell.lower() for cell in first.cells]
    if len(words) != 4 or words[0] != "p" or words[1] not in _GRAPHS:
        raise InputError(
            f"{first.place}: {first.quoted} does not declare a DIMACS graph; "
            "begin with 'p edge NODES EDGES', and start comments with c"
        )
    nodes = declared(words[2], first.place, "nodes", MOST_NODES)
    header = Header(first.place, nodes, declared(words[3], first.place, "edges", MOST_EDGES))
    for row in rows:
        if row.cells[0].lower() not in ("e", "a"):
            raise InputError(
                f"{row.place}: {row.quoted} is not an edge such as 'e 1 2'; "
                "correct it, or start it with c to leave it out"
            )
    entries = entries_of(file, [row._replace(cells=row.cells[1:]) for row in rows])
    return build(file, Listing("DIMACS", entries, header, semicolons=separator == ";"))
