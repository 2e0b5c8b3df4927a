"""Reading a problem file costs time in proportion to its size.

    python studies/benchmarks/reading.py [RUDY_FILE]

Times one copy of a graph against ten disjoint copies in one file. The default graph has the shape of
Gset's G11: an 8 x 100 torus with weights of ±1.
"""

import argparse
import tempfile
import time
from pathlib import Path

import networkx as nx
import numpy as np

from tnnafqa.problems.readers import read_problem

COPIES = 10
REPEATS = 9

Edges = list[tuple[int, int, float]]


def torus() -> tuple[int, Edges]:
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(8, 100, periodic=True))
    signs = np.random.default_rng(0).choice([-1, 1], len(graph.edges)).tolist()
    return len(graph), [(u, v, sign) for (u, v), sign in zip(graph.edges, signs, strict=True)]


def graph_in(path: Path) -> tuple[int, Edges]:
    problem = read_problem(path, "maxcut")
    return problem.qubits, [(u, v, 2 * problem.hamiltonian[f"Z{u} Z{v}"]) for u, v in problem.edges]


def write_rudy(path: Path, nodes: int, edges: Edges, copies: int) -> Path:
    firsts = range(1, copies * nodes + 1, nodes)
    lines = [f"{first + u} {first + v} {weight:.15g}\n" for first in firsts for u, v, weight in edges]
    path.write_text(f"{copies * nodes} {len(lines)}\n{''.join(lines)}")
    return path


def seconds(path: Path, reads: int) -> float:
    """The mean time of a read. The small file is read more often, so both meet the garbage collector."""
    start = time.process_time()
    for _ in range(reads):
        read_problem(path)
    return (time.process_time() - start) / reads


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("path", nargs="?", type=Path, help="a graph to use in place of the torus")
    path = parser.parse_args().path
    nodes, edges = graph_in(path) if path else torus()
    with tempfile.TemporaryDirectory() as folder:
        one, many = (write_rudy(Path(folder, f"{n}.txt"), nodes, edges, n) for n in (1, COPIES))
        small, large = np.median([(seconds(one, COPIES), seconds(many, 1)) for _ in range(REPEATS)], axis=0)
    print(f"{len(edges):>8} edges: {1e3 * small:7.1f} ms")
    print(f"{COPIES * len(edges):>8} edges: {1e3 * large:7.1f} ms")
    print(f"{COPIES} times the size costs {large / small:.1f} times as much (median of {REPEATS}, CPU time)")


if __name__ == "__main__":
    main()
