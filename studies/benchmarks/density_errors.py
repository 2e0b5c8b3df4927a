"""How well `ratio_error` of `PEPO()` covers its true error, on seeded noisy jobs that `Dense` can check.

python studies/benchmarks/density_errors.py [--first SEED] [--count N] [--cache FOLDER]
"""

import networkx as nx
import numpy as np
from error_study import Case, study

import tnnafqa as tq

FAMILIES = ("tree", "ring", "a few cycles", "3-regular", "grid")
GRIDS = ((2, 4), (3, 3), (2, 5))
LAYERS = (10, 20, 30, 41, 41, 60, 80)


def graph_of(family: str, rng: np.random.Generator) -> nx.Graph:
    size = int(rng.choice([8, 9, 10]))
    if family == "3-regular":
        return nx.random_regular_graph(3, size + size % 2, seed=int(rng.integers(2**31)))
    if family == "grid":
        return nx.convert_node_labels_to_integers(nx.grid_2d_graph(*GRIDS[size - 8]))
    graph = nx.cycle_graph(size - int(rng.integers(3)) if family == "ring" else 1)
    graph.remove_edges_from(nx.selfloop_edges(graph))
    for node in range(len(graph), size):
        graph.add_edge(node, int(rng.choice([other for other in graph if graph.degree[other] < 3])))
    for _ in range(2 if family == "a few cycles" else 0):
        free = sorted(pair for pair in nx.non_edges(graph) if max(graph.degree[end] for end in pair) < 3)
        graph.add_edge(*free[rng.integers(len(free))])
    return graph


def problem_of(graph: nx.Graph, rng: np.random.Generator) -> tq.Problem:
    kind = rng.choice(["plain", "plain", "weighted", "fields", "exchange"])
    if kind == "weighted":
        nx.set_edge_attributes(graph, {edge: rng.uniform(0.2, 1.5) for edge in graph.edges}, "weight")
    if kind in ("plain", "weighted"):
        return tq.maxcut(graph)
    terms = {f"Z{u} Z{v}": rng.uniform(-0.75, 0.75) for u, v in graph.edges}
    if kind == "exchange":
        terms |= {f"X{u} X{v}": rng.uniform(-0.3, 0.3) for u, v in graph.edges}
    return tq.hamiltonian(terms | {f"Z{node}": rng.uniform(-0.5, 0.5) for node in graph})


def noise_of(graph: nx.Graph, rng: np.random.Generator) -> tq.Noise:
    """Depolarizing noise, sometimes with damping, or with nine channels on every edge as a learned model has."""
    kind, rate = rng.choice(["depolarizing", "damping", "learned"]), 10 ** rng.uniform(-3, -1.5)
    rates = {f"{letter}{node}": rate for node in graph for letter in "XYZ"}
    if kind == "damping":
        rates |= {f"D{node}": rng.uniform(0, 4 * rate) for node in graph}
    if kind == "learned":
        rates |= {f"{a}{u} {b}{v}": rng.exponential(rate / 3) for u, v in graph.edges for a in "XYZ" for b in "XYZ"}
    return tq.Noise(rates)


def case_of(seed: int) -> Case:
    rng, family = np.random.default_rng(seed), FAMILIES[seed % len(FAMILIES)]
    graph = graph_of(family, rng)
    problem, noise = problem_of(graph, rng), noise_of(graph, rng)
    dt, layers = float(rng.choice([0.02, 0.05, 0.07])), int(rng.choice(LAYERS))
    if rng.random() < 0.4:
        return Case(family, problem, tq.FQA(dt=dt, layers=layers), noise)
    threshold, others = float(rng.choice([-0.02, -0.02, -0.05, -0.15])), str(rng.choice(["cancel", "keep"]))
    law = tq.NAFQA(dt=dt, layers=layers, controls=["Y*"], threshold=threshold, uncontrolled=others)
    return Case(family, problem, law, noise)


def exact_of(case: Case, gain: float) -> np.ndarray:
    return tq.simulate(case.problem, case.protocol, noise=case.noise, method=tq.Dense()).energy


if __name__ == "__main__":
    study(__doc__, tq.PEPO(), case_of, exact_of)
