"""Which physical qubit holds each of a problem's. Nothing is routed, so every term must lie on couplings."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import networkx as nx
import numpy as np

from ..noise.calibration import Calibration, short_name
from ..pauli.sums import PauliSum, terms_of
from ..problems.problem import Problem
from ..support.errors import InputError
from .gates import support_of
from .parallel import Support

_MOST_LISTED = 20
_MOST_SEARCH_STEPS = 300_000


def place(
    problem: Problem, operators: Iterable[PauliSum], calibration: Calibration, chosen: Sequence[int] | None
) -> tuple[int, ...]:
    """`chosen` lists the physical qubit at each node of the device's graph, or is None for all that work."""
    supports = sorted({support_of(string) for each in operators for string in terms_of(each) if len(string) > 1})
    available = sorted(calibration.graph) if chosen is None else chosen
    tried = [tuple(available[node] for node in nodes) for nodes in _numberings(problem, len(available))]
    if chosen is None and (own := _own_qubits(problem, calibration)):
        tried = [own]
    elif chosen is None:
        # Dead qubits shift the graph's nodes, so a problem that was built on the whole chip has the back end's numbers.
        tried += _numberings(problem, calibration.target.num_qubits)
    if not tried:
        raise InputError(
            f"the problem has {problem.qubits} qubits, and {_name(calibration, chosen)} only {len(available)}; "
            "choose more qubits (--device-qubits), a larger device or a smaller problem"
        )
    faults = [_faults(supports, qubits, calibration.graph) for qubits in tried]
    best = min(range(len(tried)), key=lambda index: len(faults[index][0]) + len(faults[index][1]))
    if any(faults[best]):
        raise InputError(_refusal(problem, supports, calibration, chosen, tried[best], *faults[best]))
    return tried[best]


def _own_qubits(problem: Problem, calibration: Calibration) -> tuple[int, ...]:
    """The qubits that a problem such as `device:fez,3,4,16` was built on, if this is that back end or its original."""
    parts = re.fullmatch(r"device:([^,]+),(.+)", problem.name)
    if parts is None or short_name(parts[1]) not in short_name(calibration.name):
        return ()
    qubits = tuple(map(int, re.findall("[0-9]+", parts[2])))
    return qubits if len(set(qubits)) == len(qubits) == problem.qubits else ()


def _numberings(problem: Problem, count: int) -> list[tuple[int, ...]]:
    """The problem's qubits among the numbers below `count`: by its nodes' names where those fit, or else in order."""
    if problem.qubits > count:
        return []
    named = [int(node) for node in problem.nodes if isinstance(node, int | np.integer) and 0 <= node < count]
    return [tuple(named) if len(set(named)) == problem.qubits else tuple(range(problem.qubits))]


def _faults(supports: Sequence[Support], qubits: Sequence[int], graph: nx.Graph) -> tuple[list[Support], list[int]]:
    """The terms whose qubits are not joined by working couplings, and the dead physical qubits."""
    missing = []
    for support in supports:
        physical = [qubits[qubit] for qubit in support]
        if not all(qubit in graph for qubit in physical) or not nx.is_connected(graph.subgraph(physical)):
            missing.append(support)
    return missing, [qubit for qubit in qubits if qubit not in graph]


def _name(calibration: Calibration, chosen: Sequence[int] | None) -> str:
    return calibration.name if chosen is None else f"the chosen part of {calibration.name}"


def _refusal(
    problem: Problem,
    supports: Sequence[Support],
    calibration: Calibration,
    chosen: Sequence[int] | None,
    qubits: Sequence[int],
    missing: Sequence[Support],
    dead: Sequence[int],
) -> str:
    causes = []
    if missing:
        listed = [_describe(problem, support, qubits) for support in missing[:_MOST_LISTED]]
        more = f" and {len(missing) - _MOST_LISTED} more" if len(missing) > _MOST_LISTED else ""
        causes.append(f"these couplings are missing or dead: {', '.join(listed)}{more}")
    if dead:
        causes.append(f"these qubits are dead: {', '.join(map(str, dead))}")
    remedy = "Build the problem on the working graph: device.graph, or `device` as the command's PROBLEM"
    if fitting := _fitting_qubits(problem.qubits, supports, calibration.graph):
        remedy = f"It fits on other qubits, such as these (--device-qubits): {','.join(map(str, fitting))}"
    return f"the problem does not fit {_name(calibration, chosen)}, where {', and '.join(causes)}. {remedy}"


def _describe(problem: Problem, support: Support, qubits: Sequence[int]) -> str:
    nodes, physical = tuple(problem.nodes[qubit] for qubit in support), tuple(qubits[qubit] for qubit in support)
    return f"{nodes}" if nodes == physical else f"{nodes} on the physical qubits {physical}"


def _fitting_qubits(count: int, supports: Sequence[Support], graph: nx.Graph) -> list[int] | None:
    """A place for every qubit that a short search finds, if all the terms are pairs."""
    if any(len(support) > 2 for support in supports):
        return None
    import rustworkx

    terms = nx.empty_graph(count)
    terms.add_edges_from(supports)
    device: Any = rustworkx.networkx_converter(graph)
    wanted: Any = rustworkx.networkx_converter(terms)
    search = rustworkx.vf2_mapping(
        device, wanted, id_order=False, subgraph=True, induced=False, call_limit=_MOST_SEARCH_STEPS
    )
    found = next(search, None)
    return None if found is None else [device[node] for node in sorted(found, key=found.__getitem__)]
