"""How well `ratio_error` of `PEPS()` covers its true error, on seeded graphs that a full vector can check.

python studies/benchmarks/graph_errors.py [--first SEED] [--count N] [--cache FOLDER]
"""

import networkx as nx
import numpy as np
from error_study import Case, study
from exact_vector import exact_energies

import tnnafqa as tq

FAMILIES = ("3-regular", "4-regular", "grid", "weighted", "with fields")
GRIDS = {16: (4, 4), 18: (3, 6), 20: (4, 5), 22: (3, 7), 24: (4, 6)}
SIZES = (16, 18, 20, 22, 16, 18, 20, 24, 18, 20, 22, 20)
LAYERS = (20, 41, 41, 60, 80, 100, 120)


def case_of(seed: int) -> Case:
    rng = np.random.default_rng(seed)
    family, size = FAMILIES[seed % len(FAMILIES)], SIZES[seed // len(FAMILIES) % len(SIZES)]
    shape = family if family in FAMILIES[:3] else rng.choice([FAMILIES[0], *FAMILIES[:3]])
    if shape == "grid":
        graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(*GRIDS[size]))
    else:
        graph = nx.random_regular_graph(int(shape[0]), size, seed=seed)
    if family == "weighted":
        nx.set_edge_attributes(graph, {edge: rng.uniform(0.2, 1.5) for edge in graph.edges}, "weight")
    if family == "with fields":
        couplings = {f"Z{u} Z{v}": rng.uniform(-0.75, 0.75) for u, v in graph.edges}
        problem = tq.hamiltonian(couplings | {f"Z{node}": rng.uniform(-0.5, 0.5) for node in graph})
    else:
        problem = tq.maxcut(graph)
    return Case(family, problem, tq.FQA(dt=float(rng.choice([0.03, 0.05, 0.07])), layers=int(rng.choice(LAYERS))))


def exact_of(case: Case, gain: float) -> np.ndarray:
    return exact_energies(case.problem, case.protocol.dt, case.protocol.layers, gain)


if __name__ == "__main__":
    study(__doc__, tq.PEPS(), case_of, exact_of)
