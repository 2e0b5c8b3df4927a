"""Lists with an edge on each line: rudy, plain edge lists and CSV."""

import re

from ...support.errors import InputError
from ..problem import Problem
from .attributes import parse_attributes, weights_of
from .columns import body_of
from .documents import check_biases
from .limits import MOST_EDGES, MOST_NODES
from .listing import HALF_MATRIX_ADVICE, Entry, Header, Listing, build
from .matrix_market import BANNER
from .names import check_typed_names
from .numerals import declared, integer, is_number
from .problem_file import ProblemFile
from .statements import OFFSET
from .table import Row, split_rows
from .wording import counted, option

_DIMOD_BIAS = re.compile(r"-?[0-9]+\.[0-9]{6}")


def edge_problem(file: ProblemFile, rows: list[Row], separator: str) -> Problem:
    """`i j` or `i j w` in each row, below rudy's header `n m` or `n` if there is one."""
    rows = body_of(file, rows, separator)
    if OFFSET.search(file.text) and not file.wants_qubo:
        file.notes.append("offset ignored (it is read with the format 'spin' or 'qubo')")
    header = None
    if file.format == "rudy" or (file.format is None and _starts_with_counts(rows)):
        header, rows = counts_of(rows[0]), rows[1:]
    elif file.format is None:
        _check_no_size_line(rows)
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
        if listing.diagonal == "field" and file.kind is None and file.format is None and not file.doubts:
            _doubt_variables(file, rows)
    if file.wants_qubo and header is not None:
        raise InputError(f"{header.place} counts the nodes, as the QUBO libraries do; {HALF_MATRIX_ADVICE}")
    return build(file, listing)


def _doubt_variables(file: ProblemFile, rows: list[Row]) -> None:
    """A list of a model's terms need not say whether its variables are spins or bits, nor look unlike a graph.

    dimod sorts its terms and writes six decimals. Lists of spins that are numbered from 1 are the custom in physics.
    """
    pairs = [(integer(row.cells[0]), integer(row.cells[1])) for row in rows]
    numbered = [(u, v) for u, v in pairs if u is not None and v is not None and 0 <= u <= v]
    is_dimods = pairs == sorted(set(numbered)) and all(_DIMOD_BIAS.fullmatch(row.cells[2]) for row in rows)
    has_fields = any(row.cells[0] == row.cells[1] for row in rows)
    nodes = {node for pair in pairs for node in pair}
    if has_fields and (is_dimods or 0 in nodes or None in nodes):
        file.doubts.append(
            "the lines 'i i value' are read as fields on spins, but the file may be a QUBO, as dimod writes one "
            f"without its vartype; give {option('format', 'qubo')} for that, or {option('format', 'spin')} to confirm"
        )
    elif is_dimods:
        file.doubts.append(
            "this is read as a graph to cut, but is laid out as dimod writes a model without its vartype; give "
            f"{option('format', 'spin')} or {option('format', 'qubo')} for that, "
            f"or {option('kind', 'maxcut')} to confirm"
        )


def rows_of(file: ProblemFile) -> tuple[list[Row], str]:
    if BANNER.search(file.text):
        raise InputError(
            "this is a Matrix Market file, whose size line would pass for an entry; "
            "leave the format out, or remove the banner and the size line"
        )
    return split_rows(file.lines)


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
    attributes = [parse_attributes(row.place, row.attributes or "{}") for row in rows]
    check_biases(file, attributes)
    weights = weights_of(file, attributes)
    return [Entry(row.place, row.cells[0], row.cells[1], weight) for row, weight in zip(rows, weights, strict=True)]


def counts_of(row: Row) -> Header:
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


def _check_no_size_line(rows: list[Row]) -> None:
    """Matrix Market without its banner has three numbers on each line, and would pass for weighted edges."""
    first = rows[0]
    remedy = f"add the %%MatrixMarket lines for a matrix, or give {option('format', 'edgelist')}"
    if len(first.cells) != 3:
        return
    height, width, entries = map(integer, first.cells)
    if height and height == width and entries == len(rows) - 1 and _numbers_within(rows[1:], height):
        raise InputError(f"{first.place}: {first.quoted} may be a field, or the size of a matrix; {remedy}")
