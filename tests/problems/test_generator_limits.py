"""A generator is quick, or is refused with the cause."""

import networkx as nx
import pytest

import tnnafqa as tq
from tnnafqa.problems import generators, regular


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("regular:2000,999", "too dense"),
        ("regular:1000,990", r"too dense.*random_regular_graph\(9, 1000\)"),
        ("regular:900000,4", "1,800,000 edges"),
        ("heavy-hex:1400x1400", "9,811,199 qubits"),
        ("grid:1400x1400", "1,960,000 qubits"),
        ("ladder:2000000", "4,000,000 qubits"),
        ("heisenberg:1000000", "2,999,997 two-qubit terms"),
        ("complete:2001", "2,001,000 two-qubit terms"),
    ],
)
def test_a_huge_graph_is_refused_before_it_is_built(text, cause, monkeypatch):
    for name in ("random_regular_graph", "hexagonal_lattice_graph", "grid_2d_graph", "complete_graph"):
        monkeypatch.setattr(nx, name, None)
    monkeypatch.setattr(generators, "heisenberg", None)
    with pytest.raises(tq.LimitError, match=cause):
        tq.generate(text)


def test_the_drawing_of_a_small_dense_graph_gives_up(monkeypatch):
    monkeypatch.setattr(regular, "_MOST_SHUFFLED", 400_000)
    with pytest.raises(tq.LimitError, match="too dense"):
        tq.generate("regular:60,58")


@pytest.mark.parametrize(("nodes", "degree"), [(40, 3), (1000, 3), (100, 50), (30, 27), (12, 11), (2, 1)])
@pytest.mark.parametrize("seed", [0, 7])
def test_regular_graphs_are_those_of_networkx(nodes, degree, seed):
    expected = tq.maxcut(nx.random_regular_graph(degree, nodes, seed=seed))
    found = tq.generate(f"regular:{nodes},{degree}", seed=seed)
    assert list(found.hamiltonian.items()) == list(expected.hamiltonian.items())


@pytest.mark.parametrize("text", [*map(":".join, generators.EXAMPLES.items()), "heavy-hex:2x5", "heavy-hex:1x1"])
def test_sizes_are_counted_exactly(text):
    problem = tq.generate(text)
    couplings = sum(len(label.split()) == 2 for label in problem.hamiltonian)
    assert generators._counts(*generators._parse(text)) == (problem.qubits, couplings)
