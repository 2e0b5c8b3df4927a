"""Problems from files."""

import dataclasses
from pathlib import Path

import networkx as nx

from ..._files import PathLike
from ...errors import InputError
from ..builders import ising, maxcut
from ..problem import Problem

FORMATS = ("rudy", "edgelist")


def read_problem(
    path: PathLike, kind: str | None = None, format: str | None = None, *, qubit_order: str | None = None
) -> Problem:
    """Read a rudy file, a node count followed by edges, or a plain edge list."""
    graph = nx.Graph()
    try:
        lines = Path(path).read_text(errors="replace").splitlines()
        rows = [row for line in lines if (row := line.partition("#")[0].split())]
        header = rows.pop(0) if len(rows[0]) < len(rows[-1]) else None
        graph.add_weighted_edges_from((int(u), int(v), float(w[0]) if w else 1.0) for u, v, *w in rows)
        if header:
            base = min(1, *graph)
            graph.add_nodes_from(range(base, base + int(header[0])))
    except (OSError, ValueError, IndexError) as error:
        raise InputError(f"can't read {path}: {error}; give a list of edges") from error
    problem = (ising if kind == "ising" else maxcut)(graph)
    source = f"edge list, {len(graph)} nodes, {len(graph.edges)} edges, {problem.kind}"
    return dataclasses.replace(problem, name=Path(path).name, source=source)
