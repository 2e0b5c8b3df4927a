"""Problems from graphs and from Pauli sums."""

import dataclasses
import itertools
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import networkx as nx
import numpy as np

from ..pauli.strings import PauliString, dense_width
from ..pauli.sums import PauliSum, labelled_terms, sum_of, terms_of
from ..support.errors import InputError, LimitError, warn_ambiguous
from ..support.values import real, seed_of, whole
from .attributes import stated_vartype
from .graphs import graph_of, is_graph_object, ordered_nodes
from .matrices import WHOLE
from .polynomials import Term, polynomial_problem
from .problem import MOST_COUPLINGS, Problem, usual_problem
from .weights import node_fields, warn_of_fields, weighted_edges


def maxcut(graph: Any) -> Problem:
    """H_p = −Σ w_ij (1 − Z_i Z_j)/2 and H_d = Σ X_j, with w the edge attribute `weight` (default 1).

    `graph` may also be a list of (i, j) or (i, j, w), a dict {(i, j): w}, or a symmetric or triangular matrix.
    The energy of a bitstring is minus its cut. Parallel edges add up; a loop is never cut.

    >>> maxcut(nx.path_graph(3)).hamiltonian
    PauliSum({'I': -1.0, 'Z0 Z1': 0.5, 'Z1 Z2': 0.5})
    """
    given, graph = graph, graph_of(graph)
    nodes = ordered_nodes(graph)
    qubit_of = {node: qubit for qubit, node in enumerate(nodes)}
    edges = weighted_edges(graph)
    warn_of_fields(graph, "MaxCut")
    if not is_graph_object(given) and any(u == v and weight for u, v, weight in edges):
        warn_ambiguous("the entries (i, i) are ignored, since a loop is never cut; for those, use ising or qubo")
    terms = [(_pair("Z", qubit_of[u], qubit_of[v]), weight / 2) for u, v, weight in edges if u != v]
    terms += [((), -half) for _, half in sorted(terms)]
    return usual_problem("maxcut", nodes, sum_of(terms), str(graph.name))


def ising(graph: Any, fields: Any = None) -> Problem:
    """H_p = Σ J_ij Z_i Z_j + Σ h_i Z_i, with each pair counted once, and H_d = −Σ X_j.

    J is the edge attribute `weight` (default 1), and h the node attribute `field` (default 0). Other usual names,
    such as `J`, `h` and `bias`, are read too. `graph` may also be a list, a dict or a matrix as for `maxcut`, whose
    entries (i, i) are fields. `fields` adds to these: a dict by node, or one number for each node in sorted order.

    >>> ising({("a", "b"): -1}, {"b": 0.5}).hamiltonian
    PauliSum({'Z0 Z1': -1.0, 'Z1': 0.5})
    """
    given, graph = graph, graph_of(graph)
    for node, _, attributes in nx.selfloop_edges(graph, data=True):
        if is_graph_object(given) or not attributes:
            raise InputError(f"node {node!r} has an edge to itself; give a field as the node attribute 'field'")
    further = _fields_by_node(fields, graph, may_add=not graph.graph.get(WHOLE) and not is_graph_object(given))
    terms: list[Term] = [((u, v), weight) for u, v, weight in weighted_edges(graph)]
    terms += [((node,), field) for node, field in (*node_fields(graph).items(), *further.items())]
    vartype = stated_vartype(list(graph.nodes.values()))
    if vartype:  # The graph holds a dimod model, whose energies are kept.
        if not hasattr(graph, "offset"):
            warn_ambiguous("this copy of a dimod model's graph has lost the offset; give the model to as_problem")
        terms.append(((), getattr(graph, "offset", 0.0)))
    problem = polynomial_problem(dict.fromkeys([*graph, *further]), terms, binary=vartype == "BINARY")
    return dataclasses.replace(problem, name=str(graph.name)) if graph.name else problem


def _fields_by_node(fields: Any, graph: nx.Graph, may_add: bool) -> dict[Hashable, Any]:
    """`may_add` says that the couplings have no way to name a lone node, so that a dict of fields may bring one."""
    if fields is None:
        return {}
    if hasattr(fields, "items"):
        kinds = {type(node) for node in ordered_nodes(graph)} if may_add and isinstance(fields, Mapping) else set()
        for node in ordered_nodes(dict(fields.items())):
            if node not in graph and type(node) not in kinds:
                raise InputError(
                    f"there is a field for {node!r:.60}, which is not among the nodes {list(graph)!r:.80}; "
                    "name the nodes alike in both"
                )
        return dict(fields.items())
    if isinstance(fields, np.ndarray):
        fields = fields.tolist()
    values = list(fields) if isinstance(fields, Iterable) and not isinstance(fields, str) else []
    if len(values) != len(graph):
        raise InputError(
            f"fields must be a dict by node, or one number for each of the {len(graph)} nodes, not {fields!r:.80}"
        )
    return dict(zip(ordered_nodes(graph), values, strict=True))


def spin_glass(n_or_graph: int | nx.Graph, seed: int | None = 0) -> Problem:
    """An Ising problem with J and h uniform on [−1, 1], all-to-all on n qubits or on a graph's edges.

    The same seed gives the same instance; `None` draws a new one.
    """
    if not isinstance(n_or_graph, nx.Graph):
        n_or_graph = nx.complete_graph(whole("the number of spins", n_or_graph))
    nodes = ordered_nodes(graph_of(n_or_graph))
    qubit_of = {node: qubit for qubit, node in enumerate(nodes)}
    strings = sorted({_pair("Z", qubit_of[u], qubit_of[v]) for u, v in n_or_graph.edges() if u != v})
    strings += [((qubit, "Z"),) for qubit in range(len(nodes))]
    rng = np.random.default_rng(seed_of(seed))
    values = rng.uniform(-1, 1, len(strings)).tolist()
    return usual_problem("ising", nodes, sum_of(zip(strings, values, strict=True)), str(n_or_graph.name))


def sherrington_kirkpatrick(n: int, seed: int | None = 0) -> Problem:
    """H_p = Σ_{i<j} J_ij Z_i Z_j, with each J normal of mean 0 and variance 1/n, and no fields.

    The same seed gives the same instance; `None` draws a new one.
    """
    n = whole("the number of spins", n, 2)
    count = n * (n - 1) // 2
    if count > MOST_COUPLINGS:
        raise LimitError(f"{n:,} spins have {count:,} couplings, and the limit is {MOST_COUPLINGS:,}; choose fewer")
    strings = [_pair("Z", first, second) for first, second in itertools.combinations(range(n), 2)]
    values = np.random.default_rng(seed_of(seed)).normal(0.0, n**-0.5, count).tolist()
    return usual_problem("ising", tuple(range(n)), sum_of(zip(strings, values, strict=True)))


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
    problem = usual_problem("pauli", tuple(range(qubits)), PauliSum(terms, qubits))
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


def _pair(letter: str, first: int, second: int) -> PauliString:
    return (min(first, second), letter), (max(first, second), letter)


def _chain(n: int, periodic: bool) -> list[tuple[int, int]]:
    n = whole("the length of the chain", n, 3 if periodic else 2)
    return [(i, (i + 1) % n) for i in range(n if periodic else n - 1)]
