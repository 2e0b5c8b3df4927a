"""Spin models and QUBOs as lists of terms: dimod's COO, Biq Mac's and MQLib's layout, qbsolv's, and bqpjson."""

import re
from typing import Any

from ...support.errors import InputError
from ..problem import Problem
from .columns import body_of
from .documents import items_of, name_of
from .edge_lists import counts_of, entries_of, rows_of
from .frames import without_frame
from .limits import MOST_EDGES, MOST_NODES
from .listing import HALF_MATRIX_ADVICE, Entry, Header, Listing, build
from .matrix_problems import matrix_problem
from .names import check_typed_names
from .numerals import declared, integer, one_number
from .problem_file import ProblemFile
from .squares import chosen_square
from .statements import Variables, stated_vartype
from .table import Row, split_rows
from .wording import counted, option, shown

QBSOLV = re.compile(r"^[ \t]*p[ \t,;]+qubo\b", re.MULTILINE | re.IGNORECASE)
_DOMAINS: dict[str, Variables] = {"spin": "spin", "boolean": "qubo"}


def read_coo(file: ProblemFile, variables: Variables) -> Problem:
    """`i j bias` on each line. A QUBO that does not state its vartype may also be a matrix."""
    stated = stated_vartype(file)
    if stated not in (None, variables):
        raise InputError(f"the file's vartype makes it {stated!r}, not {variables!r}; leave the format out")
    rows, separator = rows_of(file)
    if variables == "qubo" and stated is None and (square := chosen_square(file, rows, separator)):
        return matrix_problem(file, square, "matrix", separator)
    rows = body_of(file, without_frame(file, rows, separator, weighted=True), separator)
    if len(rows[0].cells) == 2 and len(rows) > 1 and len(rows[1].cells) == 3:
        raise InputError(
            f"{rows[0].place}: {rows[0].quoted} seems to count the nodes and the entries, and must not be removed; "
            f"{HALF_MATRIX_ADVICE}. For spins, leave the format out and give {option('kind', 'ising')}"
        )
    form = "dimod COO (spin)" if variables == "spin" else "dimod COO (binary)"
    listing = Listing(form, _terms(file, rows), semicolons=separator == ";", variables=variables)
    check_typed_names(listing.places(), (entry.target for entry in listing.entries))
    return build(file, listing)


def _terms(file: ProblemFile, rows: list[Row]) -> list[Entry]:
    for row in rows:
        if len(row.cells) != 3:
            raise InputError(
                f"{row.place}: {row.quoted} is not 'i j value'; correct it, or start it with # if it is none"
            )
    return entries_of(file, rows)


def read_half_matrix(file: ProblemFile, maximise: bool) -> Problem:
    """`n m`, and then the entries of a symmetric Q on one side of its diagonal."""
    rows, separator = rows_of(file)
    first, *rows = body_of(file, rows, separator)
    if len(first.cells) != 2:
        several = "it may count several problems, so keep just one" if len(first.cells) == 1 else "add that line"
        raise InputError(f"{first.place}: {first.quoted} is not the numbers of variables and of entries; {several}")
    listing = Listing("MQLib QUBO" if maximise else "Biq Mac QUBO", _terms(file, rows), counts_of(first))
    listing.semicolons, listing.variables, listing.mirrored = separator == ";", "qubo", True
    if maximise:
        listing.scale = -1.0
        file.notes.append("it is maximised, so H_p is minus its value")
    return build(file, listing)


def read_qbsolv(file: ProblemFile) -> Problem:
    """`p qubo TOPOLOGY MOST_NODES DIAGONALS COUPLERS`, and then `i j value` from 0. A comment starts with c."""
    lines = [(number, line) for number, line in file.lines if line.lstrip()[:1] not in ("c", "C")]
    (first, *rows), separator = split_rows(lines)
    words = " ".join(first.cells).lower().split()
    if len(words) != 6 or words[:2] != ["p", "qubo"]:
        raise InputError(
            f"{first.place}: {first.quoted} is not qbsolv's header; "
            "begin with 'p qubo 0 NODES DIAGONALS COUPLERS', and start comments with c"
        )
    nodes = declared(words[3], first.place, "nodes", MOST_NODES)
    promised = [declared(word, first.place, "entries", MOST_EDGES) for word in words[4:]]
    entries = _terms(file, rows)
    diagonals = sum(integer(entry.source) == integer(entry.target) for entry in entries)
    if promised != [diagonals, len(entries) - diagonals]:
        raise InputError(
            f"{first.place} declares {counted(promised[0], 'diagonal term')} and {counted(promised[1], 'coupler')}, "
            f"but the file lists {diagonals} and {len(entries) - diagonals}; check that it is whole, or correct that"
        )
    # As a plain QUBO, a list has only the nodes that appear in it.
    header = None if file.format == "qubo" else Header(first.place, nodes, base=0)
    return build(file, Listing("qbsolv QUBO", entries, header, semicolons=separator == ";", variables="qubo"))


def read_bqpjson(file: ProblemFile, document: dict[str, Any]) -> Problem:
    """Its value is scale · (offset + linear terms + quadratic terms)."""
    domain = str(document["variable_domain"])
    if domain not in _DOMAINS:
        raise InputError(f"the variable_domain must be 'spin' or 'boolean', not {shown(domain)}; correct it")
    listing = Listing("bqpjson", [], variables=_DOMAINS[domain])
    for key in ("variable_ids", "linear_terms", "quadratic_terms", "scale", "offset"):
        if key not in document:
            raise InputError(f"this seems to be bqpjson, but has no key {key!r}; add it, or export the file again")
    for number, name in enumerate(items_of(document, "variable_ids", MOST_NODES), 1):
        listing.nodes[name_of(f"variable {number}", name)] = f"variable {number}"
    for key, ends in [("linear_terms", ("id", "id")), ("quadratic_terms", ("id_tail", "id_head"))]:
        for number, term in enumerate(items_of(document, key, MOST_EDGES), 1):
            place = f"entry {number} of {key!r}"
            if not isinstance(term, dict) or not {*ends, "coeff"} <= set(term):
                raise InputError(f"{place}: {shown(term)} lacks one of the keys {sorted({*ends, 'coeff'})}; add it")
            tail, head = (name_of(place, term[end]) for end in ends)
            if not {tail, head} <= listing.nodes.keys() or (tail == head) != (key == "linear_terms"):
                raise InputError(f"{place}: {shown(term)} must name different ones of the variable_ids; correct it")
            listing.entries.append(Entry(place, tail, head, str(term["coeff"])))
    listing.offset = one_number(file, "the offset", document["offset"])
    listing.scale = one_number(file, "the scale", document["scale"])
    if listing.scale != 1:
        file.notes.append(f"scale {listing.scale!r}")
    return build(file, listing)
