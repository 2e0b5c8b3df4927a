"""What JSON and Python literals hold: graphs, lists of edges, matrices, Pauli sums and models."""

from typing import Any

from ...support.errors import InputError
from ..attributes import FIELD_NAMES, WEIGHT_NAMES, plain_name
from ..problem import Problem
from .dimod_files import read_serialized
from .documents import Link, Node, items_of, listing_of, name_of, undirected
from .limits import MOST_EDGES, MOST_NODES
from .listing import build
from .literals import parsed
from .matrix_problems import matrix_problem
from .numerals import declared
from .pauli_lists import LABEL, Term, pauli_problem, sparse_term
from .problem_file import ProblemFile
from .qubo_files import read_bqpjson
from .squares import chosen_square
from .table import Row
from .wording import listed, shown

_EDGE_KEYS = ("edge list", "edge_list", "edgelist", "edges", "links")
_GRAPH_KEYS = ("nodes", "directed", "multigraph", "graph")
_CONSTANT_KEYS = ("offset", "constant", "shift")
# A key with one of these names beside the edges would hold part of the problem, so it can't be ignored.
_MODEL_KEYS = (*WEIGHT_NAMES, *FIELD_NAMES, "biases", "couplings", "quadratic")


def read_json(file: ProblemFile) -> Problem:
    document, language = parsed(file.text)
    file.refuse("decimal", language)
    if isinstance(document, dict):
        if document.get("type") == "BinaryQuadraticModel":
            return read_serialized(file, document)
        if "variable_domain" in document:
            return read_bqpjson(file, document)
        if "paulis" in document:
            return _under_paulis(file, document, language)
    if terms := _pauli_terms(document):
        return pauli_problem(file, f"Pauli strings in {language}", terms)
    if isinstance(document, list) and document and all(_is_flat(row) for row in document):
        rows = [Row(number, row) for number, row in enumerate(document, 1)]
        if square := chosen_square(file, rows, " ", bare=True):
            return matrix_problem(file, square, f"matrix in {language}")
    if file.format == "matrix":
        raise InputError(f"this {language} holds no square matrix of numbers; leave the format out")
    _check_mirrored(file, document)
    return _graph(file, _with_edges(document), language)


def _is_flat(row: Any) -> bool:
    return isinstance(row, list) and bool(row) and all(isinstance(cell, str) for cell in row)


def _check_mirrored(file: ProblemFile, document: Any) -> None:
    if isinstance(document, dict) and not file.wants_qubo and file.kind != "maxcut":
        pairs = [key for key in document if isinstance(key, tuple) and key != key[::-1] and key[::-1] in document]
        if pairs:
            file.doubts.append(
                f"the pair {shown(pairs[0])} is given both ways and counts once, though dimod would add the two; "
                "give each pair once, with its total weight"
            )


def _with_edges(document: Any) -> Any:
    """The document as a dict with its edges under a key, if it holds them in another way."""
    if isinstance(document, list):
        _check_not_a_model(document)
        return {"edges": document}
    if not isinstance(document, dict) or not document:
        return document
    if all(isinstance(key, tuple) for key in document):
        return {
            "edges": [
                [*map(_thawed, key), value] if len(key) == 2 else {"nodes": key} for key, value in document.items()
            ]
        }
    columns = list(document.values())
    if {"source", "target"} <= set(document) and all(isinstance(column, dict) for column in columns):
        # pandas writes a table column by column, with each value under the name of its row.
        rows = dict.fromkeys(row for column in columns for row in column)
        return {"edges": [{name: column.get(row) for name, column in document.items()} for row in rows]}
    return document


def _thawed(name: Any) -> Any:
    return list(map(_thawed, name)) if isinstance(name, tuple) else name


def _check_not_a_model(parts: list[Any]) -> None:
    """Refuse the (h, J) and (Q, offset) of dimod and its like, which don't say what their variables are."""
    if any(isinstance(part, dict) and any(isinstance(key, tuple) for key in part) for part in parts):
        raise InputError(
            "this seems to be several Python dicts of a model, such as (h, J) or (Q, offset), and it does not say "
            "whether its variables are spins or bits; in Python, give them to ising(J, h) or qubo(Q, offset)"
        )


def _graph(file: ProblemFile, document: Any, language: str) -> Problem:
    keys = [key for key in _EDGE_KEYS if key in document] if isinstance(document, dict) else []
    if len(keys) != 1:
        raise InputError(_no_edges(document, language))
    if ignored := [key for key in document if key not in (*keys, *_GRAPH_KEYS)]:
        _check_nothing_lost(file, {key: document[key] for key in ignored})
    nodes = [_node(index, item) for index, item in enumerate(items_of(document, "nodes", MOST_NODES))]
    links = [_link(index, item) for index, item in enumerate(items_of(document, keys[0], MOST_EDGES))]
    parallel = document.get("multigraph") is True
    if parallel and not document.get("directed"):
        links = undirected(links)
    listing = listing_of(file, f"node-link {language}" if nodes else f"{language} edge list", nodes, links)
    listing.parallel = parallel
    if not nodes and any(entry.weight is not None for entry in listing.entries):
        listing.diagonal = "either"
    return build(file, listing)


def _no_edges(document: Any, language: str) -> str:
    """What a document without a list of edges seems to be, and what to do."""
    if not isinstance(document, dict):
        return f"the {language} holds just {shown(document)}; give a list of edges or of terms"
    names = {plain_name(key) for key in document}
    values = list(document.values())
    if "value" in names and "type" in names:
        return "this seems to be an object that Qiskit's RuntimeEncoder wrote; save operator.to_list() with print"
    if names & {"q", "qubo", "h", "j", "linear", "quadratic"} and not names & set(_EDGE_KEYS):
        return (
            f"the keys {listed(document)} seem to hold a spin model or a QUBO in a layout of its own; in Python, give "
            "them to ising(J, h) or qubo(Q, offset), or save a dimod model's to_serializable()"
        )
    if values and all(isinstance(value, list | dict) for value in values) and not names & {*_EDGE_KEYS, "nodes"}:
        return (
            f"the keys {listed(document)} may be nodes with their neighbours, or the columns of a table; write a graph "
            "with networkx.node_link_data, and a table with to_csv"
        )
    return (
        f"the {language} must have just one of the keys 'edges', 'links' and 'edge list', but has "
        f"{listed(document)}; write it with networkx.node_link_data"
    )


def _check_nothing_lost(file: ProblemFile, ignored: dict[Any, Any]) -> None:
    for key, value in ignored.items():
        name = plain_name(key)
        if name == "vartype":
            raise InputError(
                f"the key {shown(key)} marks a spin model or a QUBO in a layout of its own; save a dimod model's "
                "to_serializable(), or write 'i j value' lines below '# vartype=SPIN' or '# vartype=BINARY'"
            )
        if name in _MODEL_KEYS and value and isinstance(value, list | dict):
            raise InputError(
                f"the key {shown(key)} may hold weights or fields, which would be lost; give each edge its "
                "'weight' and each node its 'field', and remove the key"
            )
        if name in _CONSTANT_KEYS and isinstance(value, str) and value.strip("-+0."):
            file.doubts.append(
                f"the key {shown(key)} is ignored, but may be a constant of H_p; remove it, or add the constant in "
                "Python, as in hamiltonian(problem.hamiltonian + constant)"
            )
    file.notes.append(f"keys ignored: {listed(ignored)}")


def _under_paulis(file: ProblemFile, document: dict[Any, Any], language: str) -> Problem:
    """{"paulis": TERMS}, or the labels there and their coefficients under "coeffs"."""
    items = document["paulis"]
    if "coeffs" in document:
        labels, values = items_of(document, "paulis", MOST_EDGES), items_of(document, "coeffs", MOST_EDGES)
        if len(labels) != len(values):
            raise InputError(f"there are {len(labels)} Pauli strings and {len(values)} coefficients; give one for each")
        items = [[label, value] for label, value in zip(labels, values, strict=True)]
    terms = _pauli_terms(items)
    if not terms:
        raise InputError(f"'paulis' must list terms such as [\"IZZ\", 0.5], not {shown(items)}; correct it")
    if ignored := {key: value for key, value in document.items() if key not in ("paulis", "coeffs", "num_qubits")}:
        _check_nothing_lost(file, ignored)
    qubits = declared(str(document.get("num_qubits", 1)), "the key 'num_qubits'", "qubits", MOST_NODES)
    return pauli_problem(file, f"Pauli strings in {language}", terms, least_qubits=qubits)


def _pauli_terms(document: Any) -> list[Term]:
    """The terms of {"ZZI": 1.0}, [["ZZI", 1.0]], [["ZZ", [0, 1], 1.0]] or OpenFermion's {((0, "Z"),): 1.0}.

    There are none for any other document.
    """
    if isinstance(document, dict) and all(map(_is_openfermion_term, document)):
        document = [
            ["".join(letter for _, letter in key), [q for q, _ in key], value] for key, value in document.items()
        ]
    if isinstance(document, list) and all(map(_is_sparse_term, document)):
        return [sparse_term(f"term {index}", *item) for index, item in enumerate(document, 1)]
    pairs = list(map(list, document.items())) if isinstance(document, dict) else document
    if not isinstance(pairs, list) or not all(isinstance(pair, list) and len(pair) == 2 for pair in pairs):
        return []
    if not all(isinstance(label, str) and LABEL.fullmatch(label) for label, _ in pairs):
        return []
    if all(LABEL.fullmatch(str(value)) for _, value in pairs):  # These are edges between nodes named like X and Y.
        return []
    return [Term(f"term {index}", label, str(value)) for index, (label, value) in enumerate(pairs, 1)]


def _is_openfermion_term(key: Any) -> bool:
    return isinstance(key, tuple) and all(
        isinstance(factor, tuple) and len(factor) == 2 and factor[1] in ("X", "Y", "Z") for factor in key
    )


def _is_sparse_term(item: Any) -> bool:
    """Whether this is an item of Qiskit's `to_sparse_list`."""
    shaped = isinstance(item, list) and len(item) == 3 and isinstance(item[0], str) and isinstance(item[1], list)
    return shaped and set(item[0]) <= set("IXYZ")


def _node(index: int, item: Any) -> Node:
    place = f"node entry {index + 1}"
    if not isinstance(item, dict):
        return Node(place, name_of(place, item), {})
    # Nodes with no id are referred to by position.
    return Node(place, name_of(place, item.get("id", str(index))), _attributes(item))


def _attributes(item: dict[Any, Any]) -> dict[str, Any]:
    return {str(key): value for key, value in item.items()}


def _link(index: int, item: Any) -> Link:
    place = f"edge entry {index + 1}"
    ends = None
    attributes: dict[str, Any] = {}
    if isinstance(item, list) and len(item) == 2 and _is_flat(item[0]) and len(item[0]) == 2 and not _is_flat(item[1]):
        item = [*item[0], item[1]]  # This is a pair and its weight, as a dict's items give them.
    if isinstance(item, list) and len(item) in (2, 3):
        ends = item[:2]
        if len(item) == 3:
            attributes = _attributes(item[2]) if isinstance(item[2], dict) else {"weight": item[2]}
    elif isinstance(item, dict):
        attributes = _attributes(item)
        if "source" in item and "target" in item:
            ends = [attributes.pop("source"), attributes.pop("target")]
        else:
            ends = attributes.pop("nodes", None)
    if not isinstance(ends, list) or len(ends) != 2:
        raise InputError(
            f"{place}: {shown(item)} does not join two nodes; give it a 'source' and a 'target', "
            "or write terms on more or fewer nodes as Pauli strings"
        )
    return Link(place, name_of(place, ends[0]), name_of(place, ends[1]), attributes)
