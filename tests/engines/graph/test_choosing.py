"""Where `Auto` takes PEPS or PEPO, what `loops="auto"` becomes, and what is refused."""

import networkx as nx
import pytest

import tnnafqa as tq
from tnnafqa.control.controller import Controller
from tnnafqa.engines.registry import name_of
from tnnafqa.results.job import Job
from tnnafqa.running.checks import choose_checks
from tnnafqa.running.choice import choose
from tnnafqa.running.preparation import workload_of

IDEAL, ONE = tq.FQA(), tq.NAFQA(layers=41, controls=["Y3"])
ALL = tq.NAFQA(layers=41, controls=["Y*"], threshold=-0.02)


def workload_for(problem, protocol, noise=None, keep_states=False, **options):
    job = Job(tq.generate(problem) if isinstance(problem, str) else problem, protocol, noise, **options)
    return workload_of(job, Controller(job.problem, protocol, noise), keep_states)


def chosen(problem, protocol=IDEAL, method=None, **options):
    return choose(method or tq.Auto(), workload_for(problem, protocol, **options), 2, 24e9)


@pytest.mark.parametrize(
    ("description", "protocol", "kind", "doubtful"),
    [
        ("regular:80,3", IDEAL, tq.PEPS, False), ("regular:2000,3", IDEAL, tq.PEPS, False),
        ("heavy-hex:156", IDEAL, tq.PEPS, False), ("heavy-hex:127", ONE, tq.PEPO, False),
        ("grid:10x10", IDEAL, tq.PEPS, True), ("grid:4x25", IDEAL, tq.MPS, False), ("ring:100", IDEAL, tq.MPS, False),
        ("complete:34", tq.FQA(layers=5), tq.MPS, True), ("regular:20,3", IDEAL, tq.Dense, False),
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


@pytest.mark.parametrize(
    ("description", "protocol", "kind", "doubtful"),
    [
        ("heavy-hex:156", ALL, tq.PEPO, False), ("regular:100,3", ALL, tq.PEPO, False),
        ("regular:1000,3", ONE, tq.PEPO, False), ("grid:10x10", ALL, tq.PEPO, True), ("path:100", ALL, tq.MPO, False),
        ("ring:60", ALL, tq.MPO, False), ("regular:12,3", ALL, tq.Dense, False),
        ("regular:16,3", ONE, tq.Statevector, False), ("grid:4x5", ALL, tq.MPO, True), ("grid:3x12", ALL, tq.MPO, True),
    ],
)  # fmt: skip
def test_auto_takes_pepo_for_noise_on_wide_graphs(description, protocol, kind, doubtful):
    choice = chosen(description, protocol)
    assert (type(choice.method), choice.doubtful) == (kind, doubtful)


@pytest.mark.parametrize(
    ("options", "kind"),
    [
        ({"samples": 10}, tq.PEPO), ({"method": tq.Auto(32)}, tq.PEPO), ({"method": tq.Auto(loops=0)}, tq.PEPO),
        ({"method": tq.Auto(8)}, tq.PEPS), ({"method": tq.Auto(cutoff=1e-6)}, tq.PEPS),
        ({"method": tq.Auto(trajectories=32)}, tq.PEPS),
        ({"observables": [" ".join(f"X{qubit}" for qubit in range(14))]}, tq.PEPS),
    ],
)  # fmt: skip
def test_trajectories_keep_the_jobs_that_pepo_would_do_worse(options, kind):
    assert type(chosen("heavy-hex:127", ONE, **options).method) is kind


def test_samples_that_would_lack_their_loops_are_avoided_or_announced():
    assert chosen("regular:18,3", ALL, samples=10).method == tq.MPO()
    choice = chosen("regular:100,3", ALL, samples=10)
    assert (type(choice.method), "bitstrings" in choice.reason, choice.doubtful) == (tq.PEPO, True, True)


@pytest.mark.parametrize("option", ["purity", "keep_states"])
def test_a_refusal_names_the_option_that_rules_pepo_out(option):
    with pytest.raises(tq.LimitError, match=f"Without {option}, pepo would suit it"):
        chosen("heavy-hex:127", ALL, **{option: True})


def test_channels_along_many_edges_go_to_trajectories():
    tree = tq.maxcut(nx.balanced_tree(3, 4))
    on_edges = tq.Noise({f"Z{qubit} Z{3 * qubit + 1}": 0.01 for qubit in range(40)})
    distant = tq.Noise({f"Z{qubit} Z{120 - qubit}": 0.01 for qubit in range(60)})
    assert [type(chosen(tree, noise=noise).method) for noise in (on_edges, distant)] == [tq.PEPO, tq.PEPS]


def test_a_costly_pepo_runs_unnamed_only_in_place_of_a_slower_method():
    tree = tq.maxcut(nx.balanced_tree(5, 3))
    with pytest.raises(tq.LimitError, match=r"On pepo, bonds of 16 would need about .* GB.*--method pepo"):
        chosen(tree, ALL)
    assert type(chosen(tree, ALL, tq.PEPO()).method) is tq.PEPO
    assert type(chosen(tree, ONE).method) is tq.PEPO
    with pytest.raises(tq.LimitError, match="On pepo, bonds of 16 would take about .* minutes"):
        chosen("heavy-hex:156", tq.NAFQA(layers=10**5, controls=["Y*"]))


def test_a_thousand_controlled_qubits_are_estimated_to_fit_in_two_gigabytes():
    workload = workload_for("regular:1000,3", ALL)
    assert tq.PEPO().settled(workload).memory(workload, 1, 8) < 2e9


@pytest.mark.parametrize(
    ("description", "protocol", "asked", "panel"),
    [
        ("heavy-hex:156", ONE, tq.Auto(), "pepo 16, peps 8"), ("heavy-hex:156", ALL, tq.Auto(), "pepo 16, pepo 8"),
        ("heavy-hex:156", ONE, tq.PEPS(), "pepo 16, peps 8"), ("heavy-hex:156", ONE, tq.PEPO(32), "pepo 32, peps 8"),
        ("heavy-hex:156", ALL, tq.MPO(), "pepo 16, mpo 64"), ("heavy-hex:156", ONE, tq.MPS(), "pepo 16, mps 64"),
        ("regular:2000,3", ONE, tq.Auto(), "pepo 16, pepo 8"), ("grid:10x10", ALL, tq.Auto(), "pepo 16, mpo 32"),
        ("heavy-hex:156", IDEAL, tq.PEPO(), "pepo 16, peps 8"), ("path:100", ALL, tq.PEPO(), "mpo 64, pepo 16"),
        ("path:100", ALL, tq.Auto(loops=0), "mpo 64, pepo 16"), ("path:100", ALL, tq.Auto(), "mpo 64, mpo 32"),
        ("path:100", ONE, tq.PEPS(), "mpo 64, peps 8, mps 64"), ("path:5", ONE, tq.PEPO(), "dense None, pepo 16"),
        ("regular:10,3", ONE, tq.Auto(), "dense None, mpo 64, mps 64"),
    ],
)  # fmt: skip
def test_the_panel_of_verify(description, protocol, asked, panel):
    methods, _ = choose_checks(asked, workload_for(description, protocol), 2, 24e9)
    assert ", ".join(f"{name_of(method)} {method.bond_cap}" for method in methods) == panel


@pytest.mark.parametrize("asked", [tq.Auto(), tq.Auto(loops=4), tq.PEPS()])
def test_verify_adds_no_pepo_without_noise(asked):
    methods, notes = choose_checks(asked, workload_for("heavy-hex:127", IDEAL), 2, 24e9)
    assert "pepo" not in " ".join([*map(name_of, methods), *notes])
