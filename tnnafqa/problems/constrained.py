"""Problems with constraints, as QUBOs with a penalty. Bit 1 puts a node in the set."""

import dataclasses
import itertools
from collections.abc import Hashable, Iterable
from typing import Any

import networkx as nx

from ..support.errors import InputError, LimitError
from ..support.values import real
from .graphs import graph_of
from .polynomials import Term, polynomial_problem
from .problem import MOST_COUPLINGS, WEIGHTLESS, Problem
from .weights import warn_of_fields


def independent_set(graph: Any, penalty: float = 2) -> Problem:
    """H_p = −Σ x_i + penalty·Σ x_i x_j over the edges, so E_min is minus the size of the largest independent set.

    `graph` is anything that `maxcut` takes, whose weights and loops play no part, or a MaxCut problem, whose `edges`
    count. With a penalty above 1 every ground state is feasible; see `Problem.is_feasible`.

    >>> independent_set(nx.path_graph(3)).energy_of("101")
    -2.0
    """
    plain = _plain_graph(graph, "an independent set")
    return _penalised(plain, plain.edges, penalty, "independent set")


def max_clique(graph: Any, penalty: float = 2) -> Problem:
    """As `independent_set`, with the penalty on the pairs that no edge joins. E_min is minus the largest clique."""
    plain = _plain_graph(graph, "a clique")
    missing = len(plain) * (len(plain) - 1) // 2 - plain.number_of_edges()
    if missing > MOST_COUPLINGS:
        raise LimitError(
            f"a clique needs a term for each of the {missing:,} pairs that no edge joins, and the limit is "
            f"{MOST_COUPLINGS:,}; remove the nodes of low degree first, as networkx.k_core does"
        )
    pairs = (pair for pair in itertools.combinations(plain, 2) if not plain.has_edge(*pair))
    return _penalised(plain, pairs, penalty, "clique")


def _plain_graph(given: Any, what: str) -> nx.Graph:
    """The graph without attributes, loops or parallel edges."""
    if isinstance(given, Problem):
        if given.kind != "maxcut":
            raise InputError(f"{what} needs a graph, but {given!r} holds more than one; give a MaxCut problem")
        if WEIGHTLESS in given.source:
            raise InputError(
                f"{given.name} has edges of weight 0, which may or may not count; remove them or the weights"
            )
        plain = nx.empty_graph(given.nodes)
        plain.add_edges_from((given.nodes[first], given.nodes[second]) for first, second in given.edges)
        plain.graph |= {"name": given.name, "source": given.source}
        return plain
    graph = graph_of(given)
    warn_of_fields(graph, what)
    plain = nx.empty_graph(list(graph))
    plain.add_edges_from((u, v) for u, v in graph.edges() if u != v)
    plain.name = str(graph.name)
    return plain


def _penalised(graph: nx.Graph, pairs: Iterable[tuple[Hashable, Hashable]], penalty: float, goal: str) -> Problem:
    penalty = real("the penalty", penalty)
    if penalty < 1:
        raise InputError(f"with a penalty of {penalty:g} it pays to break a constraint; give one above 1, such as 2")
    terms: list[Term] = [((node,), -1.0) for node in graph]
    terms += [(pair, penalty) for pair in pairs]
    problem = polynomial_problem(graph, terms, binary=True)
    source = graph.graph.get("source", "")
    if source:
        source += f"; taken as the graph for the largest {goal}, with the penalty {penalty:g}"
    return dataclasses.replace(problem, name=graph.name, source=source, constraint=goal)
