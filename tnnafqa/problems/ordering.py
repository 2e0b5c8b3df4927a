"""The order of the qubits along a matrix product state."""

from functools import lru_cache
from itertools import accumulate, pairwise

import networkx as nx
import numpy as np

from ..pauli.sums import terms_of
from .problem import Problem

_DENSE_FIEDLER = 1500  # Up to this many qubits, the Fiedler vector, from a dense matrix, gives one more start.


@lru_cache(maxsize=16)
def chain_order(problem: Problem) -> tuple[int, ...]:
    """The qubit at each site, chosen so that little coupling crosses any cut."""
    links = _links(problem)
    if all(second - first == 1 for first, second in links):
        return tuple(range(problem.qubits))
    graph = nx.empty_graph(problem.qubits)
    graph.add_weighted_edges_from((*pair, weight) for pair, weight in links.items())
    components = sorted(sorted(component) for component in nx.connected_components(graph))
    return tuple(qubit for nodes in components for qubit in _order_component(graph, nodes))


@lru_cache(maxsize=16)
def cut_sizes(problem: Problem) -> tuple[int, ...]:
    """How many distinct couplings cross each cut of the chain."""
    site = {qubit: position for position, qubit in enumerate(chain_order(problem))}
    change = [0] * problem.qubits
    for pair in _links(problem):
        first, last = sorted(site[qubit] for qubit in pair)
        change[first] += 1
        change[last] -= 1
    return tuple(accumulate(change))[:-1]


def _links(problem: Problem) -> dict[tuple[int, int], float]:
    """The strength that ties each pair of qubits. A longer string ties its qubits in a row."""
    links: dict[tuple[int, int], float] = {}
    for operator in (problem.hamiltonian, problem.driver):
        for string, value in terms_of(operator).items():
            for (first, _), (second, _) in pairwise(string):
                links[first, second] = max(links.get((first, second), 0.0), abs(value))
    return links


def _order_component(graph: nx.Graph, nodes: list[int]) -> list[int]:
    if len(nodes) <= 2:
        return nodes
    from scipy.sparse.csgraph import laplacian, reverse_cuthill_mckee

    from .ordering_kernel import anneal_order, cut_cost

    matrix = nx.to_scipy_sparse_array(graph, nodes, dtype=float, format="csr")
    matrix = matrix / matrix.data.mean()
    arrays = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data
    starts = [np.arange(len(nodes)), reverse_cuthill_mckee(matrix, symmetric_mode=True).astype(np.int64)]
    if len(nodes) <= _DENSE_FIEDLER:
        fiedler = np.linalg.eigh(laplacian(matrix.toarray()))[1][:, 1]
        starts.append(np.argsort(fiedler.round(9), kind="stable"))
    # Annealing may end above its start, as it does on lattices, so the starts stay in the running.
    moves = int(min(1000 * len(nodes), 3e6 * len(nodes) / matrix.nnz))
    annealed = [anneal_order(start, *arrays, moves, seed) for seed, start in enumerate(starts)]
    best = min(starts + annealed, key=lambda order: round(cut_cost(order, *arrays), 6))
    return [nodes[index] for index in best]
