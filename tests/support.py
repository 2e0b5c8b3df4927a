"""What the tests share."""

import json
from functools import reduce
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import tnnafqa as tq

ROOT = Path(__file__).resolve().parent.parent


def public_file(*parts):
    """A public data file kept beside the checkout. The test is skipped where it is absent."""
    path = ROOT.parent.joinpath("shared", *parts)
    if not path.exists():
        pytest.skip(f"{parts[-1]} is not beside this checkout")
    return path


CASES = json.loads((ROOT / "tests" / "cases.json").read_text())


def reference_job(name, **changes):
    """(problem, protocol, noise, expected arrays) for one of the reference cases."""
    case = dict(CASES[name]["case"])
    kind, qubits = case.pop("problem"), case.pop("qubits")
    if kind == "hamiltonian":
        problem = tq.hamiltonian(case.pop("terms"))
    else:
        graph = nx.empty_graph(qubits)
        graph.add_weighted_edges_from(case.pop("edges"))
        nx.set_node_attributes(graph, dict(enumerate(case.pop("fields", []))), "field")
        problem = tq.maxcut(graph) if kind == "maxcut" else tq.ising(graph)
    noise = tq.Noise(case.pop("noise")) if "noise" in case else None
    protocol = (tq.NAFQA if "controls" in case else tq.FQA)(**case | changes)
    return problem, protocol, noise, CASES[name]["expected"]


PAULIS = {"X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": [[1, 0], [0, -1]], "D": [[0, 1], [0, 0]]}


def matrix(operator, qubits):
    """A label, or a mapping of sparse labels, as a matrix with qubit 0 leftmost. It shares no code with the package."""
    if not isinstance(operator, str):
        return sum(value * matrix(label, qubits) for label, value in operator.items())
    factors = {int(factor[1:]): PAULIS[factor[0]] for factor in operator.split() if factor != "I"}
    return reduce(np.kron, [factors.get(qubit, np.eye(2)) for qubit in range(qubits)]).astype(complex)


def random_graph(seed, nodes=6, edges=9):
    """An asymmetric graph with signed weights and fields."""
    rng = np.random.default_rng(seed)
    graph = nx.gnm_random_graph(nodes, edges, seed=seed)
    nx.set_edge_attributes(graph, {edge: rng.uniform(-1, 1) for edge in graph.edges}, "weight")
    nx.set_node_attributes(graph, {node: rng.uniform(-1, 1) for node in graph}, "field")
    return graph


def random_label(rng, qubits, weight):
    return " ".join(f"{rng.choice(list('XYZ'))}{q}" for q in sorted(rng.choice(qubits, weight, replace=False)))


def assert_within_errors(result, expected, names=("energy", "success"), floor=1e-9):
    """No layer is further off than five times the run's largest standard error, which must itself be small."""
    for name in names:
        wanted = expected[name] if isinstance(expected, dict) else getattr(expected, name)
        error = getattr(result, f"{name}_stderr").max()
        assert error < 0.02 * max(1, np.abs(wanted).max())
        assert np.abs(getattr(result, name) - wanted).max() <= 5 * error + floor, name


def assert_same_bits(first, second):
    for name in ("energy", "energy_stderr", "success", "beta", "trace", "max_bond", "discarded_weight", "overhead"):
        np.testing.assert_array_equal(getattr(first, name), getattr(second, name), err_msg=name)
    assert first.schedule == second.schedule
    assert first.samples == second.samples


def assert_close(result, exact, tolerance=1e-7):
    for name in ("energy", "success", "beta"):
        np.testing.assert_allclose(getattr(result, name), getattr(exact, name), rtol=0, atol=tolerance, err_msg=name)
    for name, values in exact.observables.items():
        np.testing.assert_allclose(result.observables[name], values, rtol=0, atol=tolerance, err_msg=name)
