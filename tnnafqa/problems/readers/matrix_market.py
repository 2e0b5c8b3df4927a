"""Matrix Market files, as weighted adjacency matrices or as QUBOs.

SciPy's reader adds up repeated entries and can't say where they were, so the lines are read here.
"""

import re

from ...support.errors import InputError
from ..problem import Problem
from .limits import MOST_EDGES, MOST_NODES, check_limit
from .listing import Entry, Header, Listing, build
from .numerals import declared
from .problem_file import ProblemFile
from .table import Row, split_rows
from .wording import shown

BANNER = re.compile(r"^[ \t]*%%?MatrixMarket\b(.*)", re.IGNORECASE | re.MULTILINE)
_QUALIFIERS = re.compile(
    r"matrix (coordinate|array) (real|double|integer|unsigned-integer|pattern) (general|symmetric)"
)
_ZERO = re.compile(r"[-+]?0+(?:[.,]0*)?(?:[eE][-+]?[0-9]+)?")


def read_matrix_market(file: ProblemFile) -> Problem:
    layout, values, symmetry = _banner(file.text)
    (size, *rows), _ = split_rows(file.lines)
    if len(size.cells) != (3 if layout == "coordinate" else 2) or size.cells[0] != size.cells[1]:
        example = "5 5 4" if layout == "coordinate" else "5 5"
        raise InputError(f"{size.place}: {size.quoted} is not the size of a square matrix; write it as in {example!r}")
    nodes = declared(size.cells[0], size.place, "nodes", MOST_NODES)
    if layout == "array":
        count = nodes * (nodes + 1) // 2 if symmetry == "symmetric" else nodes**2
        width = 1
        check_limit(count, MOST_EDGES, f"entries (declared on {size.place})")
    else:
        count = declared(size.cells[2], size.place, "entries", MOST_EDGES)
        width = 2 if values == "pattern" else 3
    for row in rows:
        if len(row.cells) != width or row.attributes is not None:
            raise InputError(
                f"{row.place}: {row.quoted} has {len(row.cells)} values, but each entry of a {layout} "
                f"{values} matrix has {width}; correct the line or the banner"
            )
    if len(rows) != count:
        raise InputError(
            f"{size.place} declares {count} entries, but the file lists {len(rows)}; "
            "check that the file is whole, or correct the size"
        )
    entries = _array(rows, nodes, symmetry) if layout == "array" else [Entry(row.place, *row.cells) for row in rows]
    listing = Listing("Matrix Market", entries, Header(size.place, nodes), mirrored=symmetry == "symmetric")
    listing.diagonal = "loop" if values == "pattern" else "either"
    return build(file, listing)


def _banner(text: str) -> tuple[str, ...]:
    banner = BANNER.search(text)
    words = " ".join(re.findall(r"[\w-]+", banner[1].lower())) if banner else ""
    qualifiers = _QUALIFIERS.fullmatch(words)
    if qualifiers is None:
        line = text.count("\n", 0, banner.start()) + 1 if banner else 1
        raise InputError(
            f"line {line}: the banner must name a real, integer or pattern matrix that is general or "
            f"symmetric, not {shown(words)}; write it as in '%%MatrixMarket matrix coordinate real symmetric'"
        )
    return qualifiers.groups()


def _array(rows: list[Row], nodes: int, symmetry: str) -> list[Entry]:
    """An array lists its entries by column, and a symmetric one only those from the diagonal down."""
    columns = range(1, nodes + 1)
    pairs = ((i, j) for j in columns for i in range(j if symmetry == "symmetric" else 1, nodes + 1))
    return [
        Entry(row.place, str(i), str(j), row.cells[0])
        for row, (i, j) in zip(rows, pairs, strict=True)
        if not _ZERO.fullmatch(row.cells[0])
    ]
