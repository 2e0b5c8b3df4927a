"""Problems from graphs and from Pauli sums."""

import numbers
from collections.abc import Hashable, Iterator
from typing import Any

import networkx as nx
import numpy as np

from ..pauli.strings import PauliString, dense_width
from ..pauli.sums import PauliSum, labelled_terms, sum_of, terms_of
from ..support.errors import InputError
from ..support.values import real, seed_of, whole
from .problem import Problem, transverse_driver


def maxcut(graph: nx.Graph) -> Problem:
    """H_p = −Σ w_ij (1 − Z_i Z_j)/2 and H_d = Σ X_j, with w the edge attribute `weight` (default 1).

    The energy of a bitstring is minus its cut. Parallel edges add up; a loop is never cut.

    >>> maxcut(nx.path_graph(3)).hamiltonian
    PauliSum({'I': -1.0, 'Z0 Z1': 0.5, 'Z1 Z2': 0.5})
    """
    nodes = _ordered_nodes(graph)
    terms = [(string, weight / 2) for string, weight in _couplings(graph, nodes)]
    terms += [((), -half) for _, half in sorted(terms)]
    return _problem("maxcut", nodes, sum_of(terms), +1.0, str(graph.name))


def ising(graph: nx.Graph) -> Problem:
    """H_p = Σ J_ij Z_i Z_j + Σ h_i Z_i and H_d = −Σ X_j.

    J is the edge attribute `weight` (default 1), and h the node attribute `field` (default 0).
    """
    nodes = _ordered_nodes(graph)
    looped = list(nx.nodes_with_selfloops(graph))
    if looped:
        raise InputError(f"node {looped[0]!r} has an edge to itself; give a field as the node attribute 'field'")
    terms = list(_couplings(graph, nodes))
    for qubit, node in enumerate(nodes):
        field = real(f"the field of node {node!r}", graph.nodes[node].get("field", 0))
        terms.append((((qubit, "Z"),), field))
    return _problem("ising", nodes, sum_of(terms), -1.0, str(graph.name))


def spin_glass(n_or_graph: int | nx.Graph, seed: int | None = 0) -> Problem:
    """An Ising problem with J and h uniform on [−1, 1], all-to-all on n qubits or on a graph's edges.

    The same seed gives the same instance; `None` draws a new one.
    """
    if not isinstance(n_or_graph, nx.Graph):
        n_or_graph = nx.complete_graph(whole("the number of spins", n_or_graph))
    nodes = _ordered_nodes(n_or_graph)
    qubit_of = {node: qubit for qubit, node in enumerate(nodes)}
    strings = sorted({_pair("Z", qubit_of[u], qubit_of[v]) for u, v in n_or_graph.edges() if u != v})
    strings += [((qubit, "Z"),) for qubit in range(len(nodes))]
    rng = np.random.default_rng(seed_of(seed))
    values = rng.uniform(-1, 1, len(strings)).tolist()
    return _problem("ising", nodes, sum_of(zip(strings, values, strict=True)), -1.0, str(n_or_graph.name))


def hamiltonian(terms: Any, *, qubits: int | None = None, driver: Any = None, initial: Any = None) -> Problem:
    """Any Pauli sum as H_p, from a mapping of labels or a Qiskit `SparsePauliOp`.

    The driver is −Σ X_j and the initial state |+>^N unless given (see `Problem.replace`).
    `qubits` defaults to the fewest that hold the labels.

    >>> hamiltonian({"Z0 Z1": 1.0, "X0": 0.5})
    <Problem: pauli, 2 qubits, 1 edges>
    """
    if qubits is None:
        qubits = _fewest_qubits([operator for operator in (terms, driver) if operator is not None])
    qubits = whole("qubits", qubits)
    problem = _problem("pauli", tuple(range(qubits)), PauliSum(terms, qubits), -1.0, "")
    return problem.replace(driver=driver, initial=initial)


def transverse_ising(n: int, coupling: float = 1.0, field: float = 1.0, *, periodic: bool = False) -> Problem:
    """The chain H_p = −coupling·Σ Z_i Z_{i+1} − field·Σ X_i."""
    terms = [(_pair("Z", i, j), -real("coupling", coupling)) for i, j in _chain(n, periodic)]
    terms += [(((qubit, "X"),), -real("field", field)) for qubit in range(n)]
    return hamiltonian(sum_of(terms), qubits=n)


def heisenberg(
    n: int, coupling: float = 1.0, anisotropy: float = 1.0, field: float = 0.0, *, periodic: bool = False
) -> Problem:
    """The chain H_p = coupling·Σ (X_i X_{i+1} + Y_i Y_{i+1} + anisotropy·Z_i Z_{i+1}) + field·Σ Z_i.

    Σ X_j commutes with the isotropic chain, so the driver is the staggered field −Σ (−1)^j Z_j, and
    the run starts from its ground state |0101…>. Both keep Σ Z_j fixed.
    """
    coupling = real("coupling", coupling)
    strengths = {"X": coupling, "Y": coupling, "Z": coupling * real("anisotropy", anisotropy)}
    terms = []
    for first, second in _chain(n, periodic):
        terms += [(_pair(letter, first, second), value) for letter, value in strengths.items()]
    terms += [(((qubit, "Z"),), real("field", field)) for qubit in range(n)]
    driver = {f"Z{qubit}": -((-1.0) ** qubit) for qubit in range(n)}
    return hamiltonian(sum_of(terms), qubits=n, driver=driver, initial=("01" * n)[:n])


def _fewest_qubits(operators: list[Any]) -> int:
    """The fewest qubits that hold every label. A dense label counts in full, even if it ends in I."""
    widths = [1]
    for operator in operators:
        widths += [dense_width(label) or 0 for label, _ in labelled_terms(operator)]
    for operator in operators:
        last_qubits = [string[-1][0] for string in terms_of(PauliSum(operator)) if string]
        widths += [qubit + 1 for qubit in last_qubits]
    return max(widths)


def _problem(kind: str, nodes: tuple[Hashable, ...], terms: PauliSum, sign: float, name: str) -> Problem:
    plus: Any = "+"
    return Problem(kind, nodes, terms, transverse_driver(len(nodes), sign), plus, name)


def _ordered_nodes(graph: nx.Graph) -> tuple[Hashable, ...]:
    if not isinstance(graph, nx.Graph):
        raise InputError(f"expected a networkx graph, not {graph!r:.80}; try networkx.Graph(edges)")
    if graph.is_directed():
        raise InputError("the graph is directed; pass graph.to_undirected()")
    if len(graph) == 0:
        raise InputError("the graph is empty; add nodes and edges")
    nodes = [int(node) if isinstance(node, numbers.Integral) else node for node in graph]
    try:
        return tuple(sorted(nodes))
    except TypeError:
        return tuple(nodes)


def _couplings(graph: nx.Graph, nodes: tuple[Hashable, ...]) -> Iterator[tuple[PauliString, float]]:
    qubit_of = {node: qubit for qubit, node in enumerate(nodes)}
    for u, v, weight in graph.edges(data="weight", default=1.0):
        value = real(f"the weight of edge ({u!r}, {v!r})", weight)
        if u != v:
            yield _pair("Z", qubit_of[u], qubit_of[v]), value


def _pair(letter: str, first: int, second: int) -> PauliString:
    return (min(first, second), letter), (max(first, second), letter)


def _chain(n: int, periodic: bool) -> list[tuple[int, int]]:
    n = whole("the length of the chain", n, 3 if periodic else 2)
    return [(i, (i + 1) % n) for i in range(n if periodic else n - 1)]
