"""What the tests share."""

import json
from pathlib import Path

import networkx as nx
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
