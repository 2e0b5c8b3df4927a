"""The order of the qubits along a matrix product state."""

from functools import lru_cache
from itertools import pairwise

import networkx as nx
import numpy as np

from ..pauli.sums import terms_of
from ..support.values import Array
from .problem import Problem

_DENSE_FIEDLER = 1500  # Up to this many qubits, the Fiedler vector, from a dense matrix, gives one more start.
# From this many qubits on, an order takes seconds to anneal. That is not spent merely to measure a graph whose quick
# orders have a cut above `_WIDE`, which is more than a chain of any usual bond copes with.
_MANY_QUBITS, _WIDE = 500, 12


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
    return tuple(_cuts(_pairs(problem), np.array(chain_order(problem))).tolist())


@lru_cache(maxsize=16)
def widest_cut(problem: Problem) -> int:
    """The most couplings that cross any cut of the chain, or on a large and wide graph of a quicker order."""
    if problem.qubits >= _MANY_QUBITS and (width := _quick_width(problem)) > _WIDE:
        return width
    return max(cut_sizes(problem), default=0)


def _quick_width(problem: Problem) -> int:
    """The widest cut in the given order or in the reverse Cuthill–McKee order, whichever is narrower."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    pairs, qubits = _pairs(problem), problem.qubits
    matrix = csr_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(qubits, qubits))
    return min(int(_cuts(pairs, order).max()) for order in (np.arange(qubits), reverse_cuthill_mckee(matrix)))


def _pairs(problem: Problem) -> Array:
    """The two qubits of each link, as rows."""
    return np.array(list(_links(problem)), dtype=np.int32).reshape(-1, 2)


def _cuts(pairs: Array, order: Array) -> Array:
    sites = np.argsort(order)[pairs]
    begun = np.bincount(sites.min(axis=1), minlength=len(order))
    ended = np.bincount(sites.max(axis=1), minlength=len(order))
    return np.cumsum(begun - ended)[:-1]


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
