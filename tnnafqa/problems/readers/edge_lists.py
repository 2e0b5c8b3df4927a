"""Lists with an edge on each line: rudy, plain edge lists and CSV, and dimod's COO."""

import dataclasses
import re

from ...pauli.strings import PauliString
from ...pauli.sums import sum_of
from ...support.errors import InputError
from ..problem import Problem, transverse_driver
from .attributes import parse_attributes, weights_of
from .columns import body_of
from .listing import Entry, Header, Listing, build, resolve
from .matrix_market import BANNER
from .names import check_typed_names
from .numerals import declared, integer, is_number, numbers
from .problem_file import MOST_EDGES, MOST_NODES, ProblemFile, counted, option, shown
from .table import Row, split_rows

# These stand in a comment, or on a line of their own among the titles.
_VARTYPE = re.compile(r"(?im)^[ \t\"]*+(?:(?:#|%|//).*?)?vartype[ \t]*[:=][ \t]*(?:\w+\.)*(\w+)")
_OFFSET = re.compile(
    r"(?im)^[ \t\"#%/]*+(?:vartype[ \t]*[:=][ \t]*[\w.]+[ \t,;]+)?(?:energy[ _])?offset[ \t]*[:=][ \t]*([^\s;]*)"
)
_VARTYPES = {"SPIN": "spin", "BINARY": "qubo"}


def read_edges(file: ProblemFile) -> Problem:
    """`i j` or `i j w` on each line, below rudy's header `n m` or `n` if there is one."""
    if vartype := stated_vartype(file):
        raise InputError(f"the file states a vartype; leave the format out, or give {option('format', vartype)}")
    rows, separator = _rows(file)
    if _OFFSET.search(file.text):
        file.notes.append("offset ignored (it is read with the format 'spin' or 'qubo')")
    header = None
    if file.format == "rudy" or (file.format is None and _starts_with_counts(rows)):
        header, rows = _header(rows[0]), rows[1:]
    elif file.format is None:
        _check_not_a_matrix(rows)
    if header is None:
        form = "edge list"
    elif header.edges is None:
        form = "node count and edges"
    else:
        form = "rudy"
    listing = Listing(form, entries_of(file, rows), header, semicolons=separator == ";")
    places = listing.places()
    if header is None and file.format is None:
        check_typed_names(places, (entry.target for entry in listing.entries))
    elif header is not None and len(places) == header.nodes and not any(map(is_number, places)):
        listing.nodes = places
    if rows and len(rows[0].cells) == 3:
        # A line "i i w" is usually a field. It is in doubt below a header, since Biq Mac's QUBOs have rudy's,
        # and where all weights are 1, since many graphs give every edge and loop that weight.
        units = all(integer(row.cells[2]) == 1 for row in rows)
        listing.diagonal = "either" if header is not None or units else "field"
    return build(file, listing)


def _rows(file: ProblemFile) -> tuple[list[Row], str]:
    if BANNER.search(file.text):
        raise InputError(
            "this is a Matrix Market file, whose size line would pass for an entry; "
            "leave the format out, or remove the banner and the size line"
        )
    rows, separator = split_rows(file.lines)
    return body_of(file, rows, separator), separator


def entries_of(file: ProblemFile, rows: list[Row]) -> list[Entry]:
    """The edges in rows that all have a weight, or all have none, or have networkx's attributes."""
    attributed = any(row.attributes is not None for row in rows)
    widths = (2,) if attributed else (2, 3)
    for row in rows:
        if len(row.cells) not in widths:
            raise InputError(
                f"{row.place}: {row.quoted} has {counted(len(row.cells), 'value')}, but an edge is two nodes "
                "and perhaps a weight; correct the line, or start it with # if it is no edge"
            )
        if len(row.cells) != len(rows[0].cells):
            raise InputError(
                f"{row.place}: {row.quoted} has {len(row.cells)} values, but {rows[0].place} has "
                f"{len(rows[0].cells)}; give every edge a weight, or none"
            )
    if not attributed:
        return [Entry(row.place, *row.cells) for row in rows]
    weights = weights_of(file, [parse_attributes(row.place, row.attributes or "{}") for row in rows])
    return [Entry(row.place, row.cells[0], row.cells[1], weight) for row, weight in zip(rows, weights, strict=True)]


def stated_vartype(file: ProblemFile) -> str | None:
    """The format that a comment such as dimod's `# vartype=SPIN` names."""
    stated = {word.upper() for word in _VARTYPE.findall(file.text)}
    if len(stated) > 1 or not stated <= set(_VARTYPES):
        raise InputError(f"the vartype must be one of SPIN and BINARY, not {shown(sorted(stated))}; correct it")
    return _VARTYPES[stated.pop()] if stated else None


def read_coo(file: ProblemFile, vartype: str) -> Problem:
    """Σ b_ij v_i v_j + Σ b_ii v_i, with v = Z for spins and v = (1 − Z)/2, the bit, for a QUBO."""
    stated = stated_vartype(file)
    if stated not in (None, vartype):
        raise InputError(f"the file's vartype makes it {stated!r}, not {vartype!r}; leave the format out")
    if file.kind == "maxcut":
        raise InputError("a spin model or a QUBO is an Ising problem, and not MaxCut; leave the kind out")
    rows, separator = _rows(file)
    for row in rows:
        if len(row.cells) != 3:
            raise InputError(f"{row.place}: {row.quoted} is not 'i j value'; correct or remove the line")
    form = "dimod COO (spin)" if vartype == "spin" else "dimod COO (binary)"
    listing = Listing(form, entries_of(file, rows), semicolons=separator == ";")
    check_typed_names(listing.places(), (entry.target for entry in listing.entries))
    unordered, resolved = resolve(file, listing)
    nodes = tuple(sorted(unordered))  # type: ignore[type-var]
    factor = {node: (qubit, "Z") for qubit, node in enumerate(nodes)}
    terms: list[tuple[PauliString, float]] = [((), _offset(file))]
    for (u, v), (_, bias) in resolved:
        string = tuple(sorted({factor[u], factor[v]}))
        if vartype == "spin":
            terms.append((string, bias))
        elif u == v:
            terms += [((), bias / 2), (string, -bias / 2)]
        else:
            terms += [((), bias / 4), (string, bias / 4), (string[:1], -bias / 4), (string[1:], -bias / 4)]
    pairs = {frozenset(pair) for pair, _ in resolved}
    if repeats := len(resolved) - len(pairs):
        file.notes.append(f"{counted(repeats, 'repeated term')} added up, as in dimod")
    file.notes.append("s = Z, so bit 0 is s = +1" if vartype == "spin" else "x = (1 - Z)/2, the bit itself")
    kind = file.kind or "ising"
    edges = sum(len(pair) == 2 for pair in pairs)
    sizes = f"{counted(len(nodes), 'node')}, {counted(edges, 'edge')}"
    plus = ((0.5**0.5, 0.5**0.5),) * len(nodes)
    problem = Problem(kind, nodes, sum_of(terms), transverse_driver(len(nodes), -1.0), plus)
    return dataclasses.replace(problem, source=file.source(form, sizes, kind))


def _offset(file: ProblemFile) -> float:
    texts = [text.rstrip(',"') for text in _OFFSET.findall(file.text)]
    if not texts:
        return 0.0
    if len(texts) > 1:
        raise InputError(f"the comments give {len(texts)} offsets, {shown(texts)}; keep one")
    (offset,) = numbers(dataclasses.replace(file, notes=[]), [("the offset in the comments", texts[0])])
    file.notes.append(f"offset {offset!r}")
    return offset


def _header(row: Row) -> Header:
    if len(row.cells) > 2 or row.attributes is not None:
        raise InputError(
            f"{row.place}: {row.quoted} is not rudy's header, the numbers of nodes and of edges; "
            f"add one, or give {option('format', 'edgelist')}"
        )
    nodes = declared(row.cells[0], row.place, "nodes", MOST_NODES)
    if len(row.cells) == 1:
        return Header(row.place, nodes, base=0)
    return Header(row.place, nodes, declared(row.cells[1], row.place, "edges", MOST_EDGES))


def _starts_with_counts(rows: list[Row]) -> bool:
    """Whether the first row is rudy's header. Above edges with no weights, it can look like one of them."""
    first, rest = rows[0], rows[1:]
    counts = [count for count in map(integer, first.cells) if count is not None]
    if len(first.cells) > 2 or len(counts) < len(first.cells) or first.attributes is not None:
        return False
    # A row can't be an edge if it has one number, or another shape than the row below it.
    unlike_the_next = bool(rest) and (len(rest[0].cells) != 2 or rest[0].attributes is not None)
    if len(counts) == 1 or unlike_the_next:
        return True
    nodes, edges = counts
    used = _numbers_within(rest, nodes)
    beyond = max(used, default=0) + 1
    # It can't be a header if it declares too few nodes or edges for the rows below.
    too_few_nodes = nodes < 2 or (bool(rest) and not used)
    too_few_edges = edges < 1 or edges < min(beyond, len(rest))
    if too_few_nodes or too_few_edges:
        return False
    if nodes > MOST_NODES and not rest:
        return True
    counts_the_edges = edges in (len(rest), len(rest) / 2)  # The edges may be listed both ways.
    unlikely_edge = max(counts) > beyond or used.isdisjoint(counts)
    if counts_the_edges and unlikely_edge:
        return True
    raise InputError(
        f"{first.place}: {first.quoted} may be an edge, or declare {nodes} nodes and {edges} edges "
        f"({len(rest)} follow); give {option('format', 'edgelist')} or {option('format', 'rudy')}"
    )


def _numbers_within(rows: list[Row], count: int) -> set[int]:
    """The nodes of these edges if `count` nodes numbered from 0 or from 1 can hold them; else nothing."""
    used = set()
    for name in {cell for row in rows for cell in row.cells[:2]}:
        number = integer(name)
        if number is None or not 0 <= number <= count:
            return set()
        used.add(number)
    return set() if {0, count} <= used else used


def _check_not_a_matrix(rows: list[Row]) -> None:
    """Two kinds of matrix have three numbers on a line, and would pass for weighted edges."""
    first, cells = rows[0], [row.cells for row in rows]
    remedy = f"add the %%MatrixMarket lines for a matrix, or give {option('format', 'edgelist')}"
    if len(first.cells) != 3:
        return
    height, width, entries = map(integer, first.cells)
    if height and height == width and entries == len(rows) - 1 and _numbers_within(rows[1:], height):
        raise InputError(f"{first.place}: {first.quoted} may be a field, or the size of a matrix; {remedy}")
    if is_adjacency_matrix(cells):
        raise InputError(f"{first.place}: these three lines may be edges, or an adjacency matrix; {remedy}")


def is_adjacency_matrix(cells: list[list[str]]) -> bool:
    """Whether these are three rows of three, symmetric and with zeros on the diagonal."""
    square = len(cells) == 3 and cells == [list(column) for column in zip(*cells, strict=False)]
    return square and all(integer(cells[index][index]) == 0 for index in range(3))
