"""Seeded graphs and problems for the tests of PEPS."""

import networkx as nx
import numpy as np

import tnnafqa as tq

KERNELS = ["compiled", "quimb"]
EXACT = 1000  # No graph here has more nodes, so this many loops is exact contraction.


def shuffled(graph, seed):
    """The graph with its nodes in a random order, so that no test leans on the order of a generator."""
    names = np.random.default_rng(seed).permutation(len(graph)).tolist()
    return nx.relabel_nodes(graph, dict(zip(graph, names, strict=True)))


def tree(nodes, seed):
    """A random tree whose degrees are mixed, and at most 4."""
    rng, graph = np.random.default_rng(seed), nx.empty_graph(1)
    for node in range(1, nodes):
        graph.add_edge(node, int(rng.choice([other for other in graph if graph.degree[other] < 4])))
    return shuffled(graph, seed)


def with_cycles(nodes, cycles, seed):
    """A random tree with some further edges."""
    rng, graph = np.random.default_rng(seed), tree(nodes, seed)
    for _ in range(cycles):
        free = sorted(pair for pair in nx.non_edges(graph) if max(graph.degree[end] for end in pair) < 3)
        graph.add_edge(*free[rng.integers(len(free))])
    return graph


def random_terms(graph, seed, couplings=("ZZ",), fields="Z"):
    """Each coupling on every edge and each field on every node, with weights of either sign."""
    rng, terms = np.random.default_rng(seed), {}
    for first, second in graph.edges:
        for left, right in couplings:
            terms[f"{left}{first} {right}{second}"] = rng.choice([-1, 1]) * rng.uniform(0.3, 1)
    for node in graph:
        for letter in fields:
            terms[f"{letter}{node}"] = rng.uniform(-1, 1)
    return terms


def random_problem(graph, seed, couplings=("ZZ",), fields="Z", **options):
    return tq.hamiltonian(random_terms(graph, seed, couplings, fields), qubits=len(graph), **options)


def replay(dt, beta, **options):
    return tq.Replay(tq.Schedule(dt, beta, **options))
