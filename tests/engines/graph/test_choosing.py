"""Where `Auto` takes PEPS, what `loops="auto"` becomes, and what is refused."""

import networkx as nx
import pytest

import tnnafqa as tq
from tnnafqa.control.controller import Controller
from tnnafqa.results.job import Job
from tnnafqa.running.choice import choose
from tnnafqa.running.preparation import workload_of

IDEAL, ONE = tq.FQA(), tq.NAFQA(layers=41, controls=["Y3"])


def chosen(problem, protocol=IDEAL, method=None, keep_states=False):
    job = Job(tq.generate(problem) if isinstance(problem, str) else problem, protocol, method=method or tq.Auto())
    workload = workload_of(job, Controller(job.problem, protocol, None), keep_states)
    return choose(job.method, workload, 2, 24e9)


@pytest.mark.parametrize(
    ("description", "protocol", "kind", "doubtful"),
    [
        ("regular:80,3", IDEAL, tq.PEPS, False), ("regular:2000,3", IDEAL, tq.PEPS, False),
        ("heavy-hex:156", IDEAL, tq.PEPS, False), ("heavy-hex:127", ONE, tq.PEPS, False),
        ("grid:10x10", IDEAL, tq.PEPS, True), ("grid:4x25", IDEAL, tq.MPS, False), ("ring:100", IDEAL, tq.MPS, False),
        ("complete:30", tq.FQA(layers=5), tq.MPS, True), ("regular:20,3", IDEAL, tq.Dense, False),
    ],
)  # fmt: skip
def test_auto_takes_it_where_it_is_best(description, protocol, kind, doubtful):
    choice = chosen(description, protocol)
    assert (type(choice.method), choice.doubtful) == (kind, doubtful)


def test_auto_keeps_to_chains_for_kept_states_and_where_the_network_would_be_slower():
    assert chosen("heavy-hex:127", keep_states=True).method == tq.MPS()
    assert chosen("grid:10x10", method=tq.Auto(max_bond=40)).method == tq.MPS(40)


@pytest.mark.parametrize(
    ("description", "loops"), [("path:50", 0), ("heavy-hex:127", 12), ("regular:100,3", 9), ("grid:3x4", 12)]
)
def test_the_automatic_loops_follow_the_graph_and_not_the_layers(description, loops):
    for layers in (2, 200):
        assert chosen(description, tq.FQA(layers=layers), tq.PEPS()).method.loops == loops


def test_a_larger_bond_keeps_the_clusters():
    assert chosen("regular:100,3", method=tq.PEPS(max_bond=16)).method.loops == 9
    assert chosen(tq.maxcut(nx.random_regular_graph(3, 16, seed=1)), method=tq.PEPS(max_bond=16)).method.loops == 16


@pytest.mark.parametrize(
    ("graph", "words"),
    [
        (nx.relabel_nodes(nx.star_graph(40), {0: "hub"}), "node 'hub' has 40 neighbours.*Use MPS"),
        (nx.complete_graph(12), "node 0 has 11 neighbours.*Use Dense.*max_bond of at most 4"),
        (nx.karate_club_graph(), "node 33 has 17 neighbours.*Use MPS"),
    ],
)
def test_a_hub_is_refused_by_its_name(graph, words):
    with pytest.raises(tq.LimitError, match=words):
        tq.simulate(tq.maxcut(graph), IDEAL, method=tq.PEPS())


@pytest.mark.parametrize(("description", "loops"), [("regular:100,3", 100), ("regular:60,3", 40), ("grid:8x8", 20)])
def test_too_many_clusters_are_refused(description, loops):
    with pytest.raises(tq.LimitError, match=rf"loops={loops} needs too many clusters.*which is \d+ here"):
        tq.simulate(tq.generate(description), IDEAL, method=tq.PEPS(loops=loops))


@pytest.mark.parametrize("loops", [-1, 2.5, "many", True, None])
def test_loops_is_a_whole_number_or_auto(loops):
    with pytest.raises(tq.InputError, match="loops must be"):
        tq.PEPS(loops=loops)
