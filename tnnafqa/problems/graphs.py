"""A networkx graph from whatever users hold one as: edge lists, dicts, matrices, tables and rustworkx graphs."""

import numbers
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import networkx as nx
import numpy as np

from ..support.errors import InputError, warn_ambiguous
from .matrices import is_sparse, is_table, matrix_of

_EXPECTED = "a networkx graph, a list of edges, a dict such as {(0, 1): 0.5} or a square matrix"


def graph_of(value: Any) -> nx.Graph:
    """An undirected graph with nodes. A loop stands for each entry (i, i)."""
    graph = _converted(value)
    if graph.is_directed():
        raise InputError("the graph is directed; pass graph.to_undirected()")
    if len(graph) == 0:
        raise InputError("the graph is empty; add nodes and edges")
    return graph


def ordered_nodes(nodes: Iterable[Any]) -> tuple[Hashable, ...]:
    """The node of each qubit: sorted, or in the order given if they can't be compared."""
    plain = [int(node) if isinstance(node, numbers.Integral) else node for node in nodes]
    try:
        return tuple(sorted(plain))
    except TypeError:
        return tuple(plain)


def is_graph_object(value: Any) -> bool:
    """Whether this is a graph of networkx or of rustworkx."""
    return isinstance(value, nx.Graph) or hasattr(value, "weighted_edge_list")


def _converted(value: Any) -> nx.Graph:
    if isinstance(value, nx.Graph):
        return value
    if is_graph_object(value):
        return _from_rustworkx(value)
    if is_table(value):
        return _from_table(value)
    if is_sparse(value):
        return matrix_of(value).graph()
    if hasattr(value, "vartype"):
        raise InputError(f"expected {_EXPECTED}, not a {type(value).__name__}; for a dimod model use as_problem")
    if isinstance(value, nx.reportviews.OutEdgeView):  # This is `graph.edges`, which knows each edge's attributes.
        return _from_edges((edge[0], edge[1], attributes) for edge, attributes in value.items())
    if isinstance(value, Mapping):
        return _from_mapping(value)
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        raise InputError(f"expected {_EXPECTED}, not {value!r:.80}; for a file use read_problem")
    rows = np.atleast_1d(value).tolist() if isinstance(value, np.ndarray) else list(value)
    if _is_matrix(rows, isinstance(value, np.ndarray)):
        return matrix_of(rows).graph()
    return _from_edges(rows)


def _is_matrix(rows: list[Any], is_array: bool) -> bool:
    """Tuples are edges. Two rows of two numbers, or three of three, have the shape of edges and of a matrix."""
    size = len(rows)
    if not all(isinstance(row, list | tuple | np.ndarray) and len(row) == size for row in rows):
        return False
    if size not in (2, 3):
        return size > 0
    if isinstance(rows[0], tuple) or not all(isinstance(cell, numbers.Real) for row in rows for cell in row):
        return False
    ends = [cell for row in rows for cell in row[:2]]
    if not all(cell >= 0 and float(cell).is_integer() for cell in ends):
        return True
    matrix = matrix_of(rows)
    if not matrix.has_diagonal:
        return True  # As edges, they would end in a weight of 0 or come back to where they began.
    if not matrix.holds_a_graph or (size == 2 and not is_array and all(row[0] != row[1] for row in rows)):
        return False  # A path such as [[0, 1], [1, 2]] is symmetric by mere chance.
    raise InputError(
        f"{rows!r:.80} may be {size} edges or a matrix with a diagonal; "
        "give edges as tuples, or a matrix as scipy.sparse.coo_array(matrix)"
    )


def _from_edges(rows: Iterable[Any]) -> nx.Graph:
    graph, mirrored = nx.Graph(), None
    listed: set[tuple[Hashable, Hashable]] = set()
    for row in rows:
        if not isinstance(row, list | tuple | np.ndarray) or len(row) not in (2, 3):
            raise InputError(f"{row!r:.80} is no edge, (i, j) or (i, j, weight); give {_EXPECTED}")
        pair = _node(row[0]), _node(row[1])
        attributes = _attributes(row[2]) if len(row) == 3 else {}
        earlier = graph.get_edge_data(*pair)
        if earlier is not None and (earlier != attributes or (attributes and pair in listed)):
            raise InputError(f"the pair {pair!r:.80} is given twice; give it once, with its total weight")
        if earlier:
            mirrored = pair
        listed.add(pair)
        graph.add_edges_from([(*pair, attributes)])
    if mirrored:
        warn_ambiguous(
            f"the pair {mirrored!r:.80} is given both ways with one weight, and counts once, though dimod would add "
            "the two; give each pair once, with its total weight"
        )
    return graph


def _attributes(weight: Any) -> dict[Any, Any]:
    return dict(weight) if isinstance(weight, Mapping) else {"weight": weight}


def _node(name: Any) -> Hashable:
    """An array that holds weights too has turned its nodes into floats, and JSON turns tuples into lists."""
    if isinstance(name, np.generic):
        name = name.item()
    if isinstance(name, list):
        return tuple(map(_node, name))
    if isinstance(name, float):
        if not name.is_integer():
            raise InputError(f"{name!r} can't be a node; an edge is (i, j) or (i, j, weight), with the weight last")
        return int(name)
    if name is None or not isinstance(name, Hashable):
        raise InputError(f"{name!r:.80} can't be a node; use a number, text or a tuple")
    return name


def _from_mapping(entries: Mapping[Any, Any]) -> nx.Graph:
    """The weight of each pair, as in {(0, 1): 0.5}, or the neighbours of each node, as in {0: [1, 2]}."""
    if {"source", "target"} <= set(entries):
        raise InputError("this dict seems to hold the columns of a table; pass pandas.DataFrame(columns)")
    if all(isinstance(value, Mapping | list | tuple | set) for value in entries.values()):
        return _from_neighbours(entries)
    edges = []
    for key, weight in entries.items():
        ends = tuple(key) if isinstance(key, tuple | frozenset) else ()
        if len(ends) not in (1, 2):
            raise InputError(
                f"the key {key!r:.80} is no pair of nodes; write a coupling as (i, j), and give fields as "
                "ising(couplings, fields). For Pauli strings use hamiltonian"
            )
        edges.append((ends[0], ends[-1], weight))
    return _from_edges(edges)


def _from_neighbours(entries: Mapping[Any, Any]) -> nx.Graph:
    graph = nx.Graph()
    graph.add_nodes_from(entries)
    for node, neighbours in entries.items():
        for other in neighbours:
            attributes = _attributes(neighbours[other]) if isinstance(neighbours, Mapping) else {}
            # Each of these would be a sign of another shape: {(0, 1): {"weight": 2}} or {0: [(1, 0.5)]}.
            if other not in entries and (isinstance(node, tuple) or isinstance(other, tuple | list)):
                raise InputError(f"{other!r:.60} is no neighbour of {node!r:.60}; give {_EXPECTED}")
            if graph.get_edge_data(node, _node(other), attributes) != attributes:
                raise InputError(f"the pair {(node, other)!r:.80} is given with two weights; give it one")
            graph.add_edges_from([(node, _node(other), attributes)])
    return graph


def _from_table(table: Any) -> nx.Graph:
    """A table of edges names its ends source and target. One with no names is an array, and any other a matrix."""
    if list(table.columns) in ([0, 1], [0, 1, 2]):
        return _converted(table.to_numpy())
    if not {"source", "target"} <= set(table.columns):
        return matrix_of(table).graph()
    return _from_edges((row.pop("source"), row.pop("target"), row) for row in table.to_dict("records"))


def _from_rustworkx(other: Any) -> nx.Graph:
    """A payload is an edge's weight or a node's name, or a dict of attributes."""
    if hasattr(other, "in_degree"):
        raise InputError("the graph is directed; pass graph.to_undirected(multigraph=False)")
    payloads = dict(zip(other.node_indices(), other.nodes(), strict=True))
    given = [data.get("__networkx_node__") if isinstance(data, Mapping) else data for data in payloads.values()]
    are_names = all(isinstance(name, str | tuple | numbers.Integral) for name in given)
    names = dict(zip(payloads, given if are_names and len(set(given)) == len(given) else payloads, strict=True))
    if any(isinstance(name, numbers.Real) and name and name != names[index] for index, name in payloads.items()):
        warn_ambiguous("the numbers on the nodes are ignored; for fields, give each node a dict such as {'field': 0.5}")
    graph = nx.MultiGraph()
    graph.add_nodes_from((names[index], data if isinstance(data, Mapping) else {}) for index, data in payloads.items())
    for first, second, data in other.weighted_edge_list():
        key = graph.add_edge(names[first], names[second])
        graph.edges[names[first], names[second], key].update({} if data is None else _attributes(data))
    return graph
