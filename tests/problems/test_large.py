"""What keeps the set-up of a run on thousands of qubits quick, without changing what it finds."""

import gc

import networkx as nx
import pytest

import tnnafqa as tq
from tnnafqa.pauli.strings import StringIndex, multiply, parse
from tnnafqa.problems import ordering
from tnnafqa.problems.ground import elimination_order


def test_only_a_graph_that_is_far_too_wide_skips_the_banded_order(monkeypatch):
    monkeypatch.delattr(nx.utils, "reverse_cuthill_mckee_ordering")
    assert elimination_order.elimination_order(list(tq.generate("regular:2000,3").edges), 2000) is None
    with pytest.raises(AttributeError):
        elimination_order.elimination_order(list(tq.generate("grid:30x30").edges), 900)


def test_a_large_wide_graph_is_measured_without_annealing_an_order(monkeypatch):
    assert ordering.widest_cut(tq.maxcut(nx.path_graph(600))) == 1
    monkeypatch.delattr(ordering, "chain_order")
    assert 100 < ordering.widest_cut(tq.generate("regular:1000,3")) < 400
    assert ordering.widest_cut(tq.generate("grid:40x20")) == 21
    with pytest.raises(NameError):
        ordering.widest_cut(tq.generate("ladder:300"))


@pytest.mark.parametrize("label", ["X1", "Y1", "Z1", "X0 Y1"])
def test_the_products_of_an_index(label):
    string, index = parse(label), StringIndex(map(parse, ["Z0 Z1", "X1", "Y1 Z2", "X0 Y1 Z3", "Z2"]))
    expected = [(other, *multiply(string, other)) for other in index.anticommuting(string)]
    assert [(other, 1j * sign, product) for other, sign, product in index.products(string)] == expected != []


def test_the_collector_is_on_again_after_a_refusal():
    with pytest.raises(tq.InputError):
        tq.simulate(tq.generate("path:3"), tq.NAFQA(controls=["Y7"]))
    assert gc.isenabled()
