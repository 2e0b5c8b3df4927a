"""JSON: networkx's node-link form, `edge list`, bare lists of edges, and Pauli sums."""

import json
import re
from typing import Any

from ...support.errors import InputError
from ...support.values import json_object
from ..problem import Problem
from .attributes import FIELD_NAMES, WEIGHT_NAMES
from .documents import Link, Node, listing_of
from .edge_lists import is_adjacency_matrix
from .listing import build
from .pauli_lists import LABEL, Term, pauli_problem
from .problem_file import MOST_EDGES, MOST_NODES, ProblemFile, check_limit, listed, shown

_MOST_DEPTH = 50
_STRING = re.compile(r'"(?:[^"\\]|\\.)*+"?', re.DOTALL)
_EDGE_KEYS = ("edge list", "edge_list", "edgelist", "edges", "links")
_GRAPH_KEYS = ("nodes", "directed", "multigraph", "graph")
# A key with one of these names beside the edges would hold part of the problem, so it can't be ignored.
_MODEL_KEYS = (*WEIGHT_NAMES, *FIELD_NAMES, "fields", "biases", "couplings", "linear", "quadratic")


def read_json(file: ProblemFile) -> Problem:
    document = _parsed(file.text)
    if terms := _pauli_terms(document):
        file.refuse("decimal", "JSON")
        return pauli_problem(file, "Pauli strings in JSON", terms)
    if isinstance(document, list):
        _check_not_a_matrix(document)
        document = {"edges": document}
    keys = [key for key in _EDGE_KEYS if key in document] if isinstance(document, dict) else []
    if len(keys) != 1:
        found = listed(document) if isinstance(document, dict) else shown(document)
        raise InputError(
            f"the JSON must have just one of the keys 'edges', 'links' and 'edge list', but has {found}; "
            "write it with networkx.node_link_data"
        )
    if ignored := [key for key in document if key not in (*keys, *_GRAPH_KEYS)]:
        _check_nothing_lost({key: document[key] for key in ignored})
        file.notes.append(f"keys ignored: {listed(ignored)}")
    nodes = [_node(index, item) for index, item in enumerate(_items(document, "nodes", MOST_NODES))]
    links = [_link(index, item) for index, item in enumerate(_items(document, keys[0], MOST_EDGES))]
    parallel = document.get("multigraph") is True
    if parallel and not document.get("directed"):
        # Each edge is turned to point the same way, so that "a b" and "b a" add up as parallel edges.
        links = [
            link._replace(source=min(link.source, link.target), target=max(link.source, link.target)) for link in links
        ]
    listing = listing_of(file, "node-link JSON" if nodes else "JSON edge list", nodes, links)
    listing.parallel = parallel
    if not nodes and any(entry.weight is not None for entry in listing.entries):
        listing.diagonal = "either"
    return build(file, listing)


def _check_not_a_matrix(rows: list[Any]) -> None:
    if len(rows) != 3 or not all(isinstance(row, list) for row in rows):
        return
    if is_adjacency_matrix([list(map(str, row)) for row in rows]):
        raise InputError(
            'these three rows may be edges, or an adjacency matrix; list the edges as in {"edges": [[0, 1, 0.5]]}'
        )


def _check_nothing_lost(ignored: dict[str, Any]) -> None:
    for key, value in ignored.items():
        if key.lower() == "vartype":
            raise InputError(
                f"the key {shown(key)} marks a spin model or a QUBO, which is not read from JSON; "
                "write it as 'i j value' lines below '# vartype=SPIN' or '# vartype=BINARY'"
            )
        if key.lower().replace("_", "") in _MODEL_KEYS and value and isinstance(value, list | dict):
            raise InputError(
                f"the key {shown(key)} may hold weights or fields, which would be lost; give each edge its "
                "'weight' and each node its 'field', and remove the key"
            )


def _parsed(text: str) -> Any:
    depth = 0
    brackets = re.sub(r"[^][{}]+", "", _STRING.sub("", text))
    for bracket in brackets:
        depth += 1 if bracket in "[{" else -1
        if depth > _MOST_DEPTH:
            raise InputError(f"the JSON is nested over {_MOST_DEPTH} deep, so it is no graph; check the file")
    try:
        # Numbers stay text, to be checked like those of any other file.
        return json.loads(text, object_pairs_hook=json_object, parse_int=str, parse_float=str, parse_constant=str)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg}) at "
            f"{shown(text[error.pos : error.pos + 20])}; correct it, or export it again"
        ) from None


def _pauli_terms(document: Any) -> list[Term]:
    """The terms of {"ZZI": 1.0}, [["ZZI", 1.0]] or [["ZZ", [0, 1], 1.0]]; none for any other document."""
    if isinstance(document, list) and all(map(_is_sparse_term, document)):
        return [_sparse_term(f"term {index}", *item) for index, item in enumerate(document, 1)]
    pairs = list(map(list, document.items())) if isinstance(document, dict) else document
    if not isinstance(pairs, list) or not all(isinstance(pair, list) and len(pair) == 2 for pair in pairs):
        return []
    if not all(isinstance(label, str) and LABEL.fullmatch(label) for label, _ in pairs):
        return []
    if all(LABEL.fullmatch(str(value)) for _, value in pairs):  # These are edges between nodes named like X and Y.
        return []
    return [Term(f"term {index}", label, str(value)) for index, (label, value) in enumerate(pairs, 1)]


def _is_sparse_term(item: Any) -> bool:
    """Whether this is an item of Qiskit's `to_sparse_list`."""
    shaped = isinstance(item, list) and len(item) == 3 and isinstance(item[0], str) and isinstance(item[1], list)
    return shaped and set(item[0]) <= set("IXYZ")


def _sparse_term(place: str, letters: str, qubits: list[Any], value: Any) -> Term:
    if len(letters) != len(qubits) or not all(re.fullmatch("[0-9]+", str(qubit)) for qubit in qubits):
        raise InputError(f"{place}: {shown(letters)} does not fit the qubits {shown(qubits)}; give one for each letter")
    label = " ".join(f"{letter}{qubit}" for letter, qubit in zip(letters, qubits, strict=True))
    return Term(place, label or "I", str(value))


def _items(document: dict[str, Any], key: str, most: int) -> list[Any]:
    items = document.get(key, [])
    if not isinstance(items, list):
        raise InputError(f"{key!r} must be a list, not {shown(items)}; correct it")
    check_limit(len(items), most, f"entries in {key!r}")
    return items


def _name(place: str, value: Any) -> str:
    if isinstance(value, str) and not re.search("[\ud800-\udfff]", value):
        return value
    if isinstance(value, list):  # JSON stores a tuple, such as a node of a grid, as a list.
        return f"({', '.join(_name(place, part) for part in value)})"
    raise InputError(f"{place}: {shown(value)} can't be the name of a node; use a number or text")


def _node(index: int, item: Any) -> Node:
    place = f"node entry {index + 1}"
    if not isinstance(item, dict):
        return Node(place, _name(place, item), {})
    # Nodes with no id are referred to by position.
    return Node(place, _name(place, item.get("id", str(index))), item)


def _link(index: int, item: Any) -> Link:
    place = f"edge entry {index + 1}"
    ends = None
    attributes: dict[str, Any] = {}
    if isinstance(item, list) and len(item) in (2, 3):
        ends = item[:2]
        if len(item) == 3:
            attributes = item[2] if isinstance(item[2], dict) else {"weight": item[2]}
    elif isinstance(item, dict):
        attributes = dict(item)
        if "source" in item and "target" in item:
            ends = [attributes.pop("source"), attributes.pop("target")]
        else:
            ends = attributes.pop("nodes", None)
    if not isinstance(ends, list) or len(ends) != 2:
        raise InputError(
            f"{place}: {shown(item)} does not join two nodes; give it a 'source' and a 'target', "
            "or write terms on more or fewer nodes as Pauli strings"
        )
    return Link(place, _name(place, ends[0]), _name(place, ends[1]), attributes)
