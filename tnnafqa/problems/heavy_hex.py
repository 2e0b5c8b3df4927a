"""Heavy-hex graphs: honeycombs with one more qubit on every edge."""

from itertools import pairwise
from typing import NamedTuple

import networkx as nx

from ..support.errors import InputError

_BRIDGE_SPACING = 4


class _Chip(NamedTuple):
    """Rows of coupled qubits, each joined to the next by a bridge qubit in every fourth column."""

    rows: list[range]  # These are the columns that each row fills.
    first_bridges: tuple[int, int]  # This is the column of the first bridge below the even rows, and below the odd.
    bridges_below_last: bool


_CHIPS = {
    127: _Chip([range(14), *[range(15)] * 5, range(1, 15)], (0, 2), bridges_below_last=False),
    133: _Chip([range(15)] * 7, (0, 2), bridges_below_last=True),
    156: _Chip([range(16)] * 8, (3, 1), bridges_below_last=False),
}


def hexagons(rows: int, columns: int) -> nx.Graph:
    """So many rows and columns of hexagons, numbered along the columns."""
    graph = nx.Graph()
    for (x0, y0), (x1, y1) in nx.hexagonal_lattice_graph(rows, columns, with_positions=False).edges:
        nx.add_path(graph, [(2 * x0, 2 * y0), (x0 + x1, y0 + y1), (2 * x1, 2 * y1)])
    return nx.convert_node_labels_to_integers(graph, ordering="sorted")


def ibm_chip(qubits: int) -> nx.Graph:
    """The coupling graph of IBM's chips of this size. Their qubits are numbered in reading order."""
    if qubits not in _CHIPS:
        known = ", ".join(f"heavy-hex:{size}" for size in _CHIPS)
        raise InputError(
            f"no heavy-hex chip of {qubits} qubits is known; use one of {known}, "
            "or give rows and columns of hexagons, as in heavy-hex:3x3"
        )
    chip = _CHIPS[qubits]
    # A qubit's place is its line and its column. The rows lie on the even lines, and the bridges on the odd ones.
    graph = nx.Graph()
    for row, columns in enumerate(chip.rows):
        line, last = 2 * row, row == len(chip.rows) - 1
        graph.add_edges_from(pairwise((line, column) for column in columns))
        if last and not chip.bridges_below_last:
            continue
        for column in range(chip.first_bridges[row % 2], columns.stop, _BRIDGE_SPACING):
            graph.add_edge((line, column), (line + 1, column))
            if not last:
                graph.add_edge((line + 1, column), (line + 2, column))
    number = {place: qubit for qubit, place in enumerate(sorted(graph))}
    numbered = nx.empty_graph(qubits)
    numbered.add_edges_from((number[first], number[second]) for first, second in graph.edges)
    return numbered
