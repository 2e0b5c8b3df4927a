"""Graphs without weights in the formats that networkx reads: adjacency lists, graph6 and sparse6."""

import re

import networkx as nx

from ...support.errors import InputError
from ..problem import Problem
from .frames import is_chain
from .limits import MOST_CELLS, MOST_EDGES, MOST_LINES, MOST_NODES, check_limit
from .listing import Entry, Listing, build
from .numerals import integer, is_number
from .problem_file import ProblemFile
from .table import Row, split_rows
from .wording import option, shown

_BANNER = re.compile(r">>(?:graph|sparse)6<<")
_CODES = re.compile(r"(?:\s*+:?[?-~]++)++\s*+")
_WRITTEN_BY_NETWORKX = re.compile(r"#.*\n# GMT ")


def is_adjacency_list(file: ProblemFile, rows: list[Row]) -> bool:
    """Whether each row is a node and its neighbours. With two on every row it may be so, which adds a doubt."""
    widths = {len(row.cells) for row in rows}
    if max(widths) < 2 or widths == {2} or len(rows) < 2 or any(row.attributes is not None for row in rows):
        return False
    heads = {row.cells[0].removesuffix(":") for row in rows}
    if len(heads) < len(rows) or any(cell not in heads for row in rows for cell in row.cells[1:]):
        return False
    if _WRITTEN_BY_NETWORKX.match(file.text):
        return True
    if any(len(set(row.cells)) < len(row.cells) for row in rows):
        return False
    if widths != {3}:
        first = rows[0].cells
        counts_the_rest = len(first) < 3 and integer(first[0]) in (len(rows) - 1, len(rows)) and len(rows[-1].cells) > 1
        return not counts_the_rest and (_lists_later_nodes(rows) or (max(widths) > 2 and _is_mutual(rows)))
    if rows[0].cells[0].endswith(":") or not is_number(rows[0].cells[2]):
        return True
    if _is_mutual(rows) or not is_chain(rows):
        file.doubts.append(
            "each line is read as an edge and its weight, but may be a node and two neighbours; "
            f"give {option('format', 'adjlist')} for that, or {option('format', 'edgelist')} to confirm"
        )
    return False


def _lists_later_nodes(rows: list[Row]) -> bool:
    """Whether each edge is listed at the first of its nodes, as networkx does."""
    line_of = {row.cells[0].removesuffix(":"): row.line for row in rows}
    return all(line_of[cell] > row.line for row in rows for cell in row.cells[1:])


def _is_mutual(rows: list[Row]) -> bool:
    """Whether each neighbour lists the node in its turn."""
    arcs = {(row.cells[0].removesuffix(":"), cell) for row in rows for cell in row.cells[1:]}
    return all((head, tail) in arcs for tail, head in arcs)


def read_adjacency_list(file: ProblemFile) -> Problem:
    rows, _ = split_rows(file.lines)
    check_limit(sum(len(row.cells) - 1 for row in rows), MOST_EDGES, "neighbours")
    places: dict[str, str] = {}
    lines = []
    for row in rows:
        cells = [row.cells[0].removesuffix(":"), *(cell for cell in row.cells[1:] if cell != ":")]
        if row.attributes is not None or any(is_number(cell) and integer(cell) is None for cell in cells):
            raise InputError(
                f"{row.place}: {row.quoted} has a weight, and an adjacency list has none; leave the format out"
            )
        for cell in cells:
            places.setdefault(cell, row.place)
        lines.append("\0".join(cells))
    # No text holds these two control characters, so a name may have spaces or a # in it.
    graph = nx.parse_adjlist(lines, comments="\1", delimiter="\0")
    listing = Listing("adjacency list", [Entry(places.get(u, "a line"), u, v) for u, v in graph.edges], nodes=places)
    return build(file, listing)


def is_graph6(text: str) -> bool:
    """Whether the text has the banner, or each of its words has the length that its first letters promise."""
    if _BANNER.match(text.lstrip()):
        return True
    if not _CODES.fullmatch(text) or re.search(r"\S[ \t]+\S", text):
        return False
    return all(code.startswith(":") or _is_whole(code) for code in text.split(None, 200)[:200])


def _size(code: str) -> tuple[int, int]:
    """The number of nodes, and how many letters give it. Each letter holds six bits."""
    skipped = 2 if code.startswith("~~") else 1 if code.startswith("~") else 0
    length = (1, 4, 8)[skipped]
    nodes = 0
    for letter in code[skipped:length]:
        nodes = 64 * nodes + ord(letter) - 63
    return nodes, length


def _is_whole(code: str) -> bool:
    nodes, length = _size(code)
    return len(code) == length + (nodes * (nodes - 1) // 2 + 5) // 6


def read_graph6(file: ProblemFile) -> Problem:
    check_limit(file.text.count("\n"), MOST_LINES, "lines")
    codes = _BANNER.sub("", file.text).split(None, MOST_LINES)
    if not codes:
        raise InputError("the file holds a banner and no graph; save the graph again")
    code = codes[file.chosen([""] * len(codes), "graph")]
    is_sparse = code.startswith(":")
    if not re.fullmatch(":?[?-~]+", code) or not (is_sparse or _is_whole(code)):
        raise InputError(f"{shown(code)} is not a whole graph in graph6 or sparse6; check the file, or save it again")
    nodes, _ = _size(code.removeprefix(":"))
    check_limit(nodes, MOST_NODES, "nodes")
    if is_sparse:
        check_limit(6 * len(code) // (nodes.bit_length() + 1), MOST_EDGES + MOST_NODES, "edges")
    else:
        check_limit(nodes**2, MOST_CELLS, "entries of a matrix")
        check_limit(sum((ord(letter) - 63).bit_count() for letter in code), MOST_EDGES, "edges")
    try:
        graph = (nx.from_sparse6_bytes if is_sparse else nx.from_graph6_bytes)(code.encode())
    except (nx.NetworkXError, IndexError, ValueError) as error:
        raise InputError(f"{shown(code)} is not valid sparse6 ({error}); save the graph again") from None
    form = "sparse6" if is_sparse else "graph6"
    file.refuse("decimal", form)
    listing = Listing(form, [Entry("the graph", str(u), str(v)) for u, v in graph.edges()], parallel=True)
    listing.nodes = dict.fromkeys(map(str, graph), "the graph")
    return build(file, listing)
