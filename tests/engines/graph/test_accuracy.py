"""The defaults on wide graphs, the estimates of their errors, and the warnings."""

import json

import networkx as nx
import numpy as np
import pytest
from support import ROOT

import tnnafqa as tq
from tnnafqa.engines.graph import evolution

WIDE = {case["name"]: case for case in json.loads((ROOT / "tests" / "wide.json").read_text(encoding="utf-8"))}


def true_errors(result, **more):
    exact = tq.simulate(result.problem, result.protocol, method=tq.Dense(), **more)
    return abs(result.ratio - exact.ratio)


@pytest.mark.parametrize(
    ("name", "tolerance"),
    [("regular-24-a", 1e-3), ("regular-24-b", 1e-3), ("regular-100", 1e-3), ("heavy-hex-156", 2e-4)],
)
def test_the_defaults_reach_the_reference_runs_and_say_how_closely(name, tolerance):
    case, graph = WIDE[name], nx.Graph()
    graph.add_weighted_edges_from(case["edges"])
    result = tq.simulate(tq.maxcut(graph), tq.FQA(dt=case["dt"], layers=case["layers"]), method=tq.PEPS())
    errors = abs(result.ratio - np.array(case["energy"]) / case["ground"])
    assert errors.max() < tolerance
    assert errors[-1] < result.ratio_error[-1] < 3e-3
    assert result.warnings == {}


def test_the_estimate_covers_the_error_and_is_not_far_above_it():
    ratios = []
    for seed in range(8):
        rng = np.random.default_rng(seed)
        graph = nx.random_regular_graph(3, 14, seed=seed) if seed % 2 else nx.Graph(tq.generate("grid:3x4").edges)
        nx.set_edge_attributes(graph, {edge: rng.uniform(0.5, 1.5) for edge in graph.edges}, "weight")
        method = tq.PEPS(max_bond=4, loops=(0, 5, 6, 14)[seed // 2])
        result = tq.simulate(tq.maxcut(graph), tq.FQA(dt=0.05, layers=30), method=method)
        assert (np.diff(result.ratio_error) >= 0).all()
        ratios.append(result.ratio_error[-1] / true_errors(result).max())
    assert min(ratios) > 1
    assert np.median(ratios) < 10


@pytest.mark.parametrize(
    ("description", "method", "layers", "codes"),
    [
        ("grid:4x4", tq.PEPS(loops=0), 20, {"loops"}),
        ("grid:4x4", tq.PEPS(loops=4), 40, {"loops"}),
        ("grid:4x4", tq.PEPS(loops=8), 8, set()),
        ("grid:3x4", tq.PEPS(max_bond=2, loops=12), 30, {"truncation"}),
        ("path:14", tq.PEPS(max_bond=1), 30, {"truncation"}),
        ("path:14", tq.PEPS(cutoff=1e-2), 30, {"truncation"}),
        ("path:14", tq.PEPS(), 30, set()),
    ],
)
def test_the_warning_names_the_cause(description, method, layers, codes):
    result = tq.simulate(tq.generate(description), tq.FQA(layers=layers), method=method)
    assert result.warnings.keys() == codes
    assert (true_errors(result).max() > 1e-3) == bool(codes)


def test_long_loops_need_no_clusters():
    result = tq.simulate(tq.generate("heavy-hex:127"), tq.FQA(layers=30), method=tq.PEPS(loops=0))
    assert result.warnings == {}
    assert result.ratio_error[-1] < 1e-4


def test_idle_qubits_do_not_dilute_the_estimate():
    graph, protocol, method = nx.petersen_graph(), tq.FQA(layers=20, gain=0.3), tq.PEPS(max_bond=2, loops=5)
    alone = tq.simulate(tq.maxcut(graph), protocol, method=method)
    graph.add_nodes_from(range(10, 200))
    among_many = tq.simulate(tq.maxcut(graph), protocol, method=method)
    assert among_many.ratio_error == pytest.approx(alone.ratio_error)


def test_messages_that_have_not_converged_warn(monkeypatch):
    job = tq.generate("path:8"), tq.FQA(layers=12)
    more = {"noise": tq.Noise({"D3": 0.5}), "method": tq.PEPS(trajectories=16, replicas=2), "seed": 0}
    assert "loops" not in tq.simulate(*job, **more).warnings
    monkeypatch.setattr(evolution, "_MOST_SWEEPS", 0)
    assert "belief propagation has not converged" in tq.simulate(*job, **more).warnings["loops"]


def test_a_string_that_closes_loops_beyond_the_clusters_warns():
    problem, half = tq.generate("grid:6x6"), " ".join(f"X{qubit}" for qubit in range(16))
    result = tq.simulate(problem, tq.FQA(layers=3), method=tq.PEPS(loops=4), observables=[half])
    assert "X15" in result.warnings["loops"]


@pytest.mark.parametrize("kernel", ["compiled", "quimb"])
def test_the_flip_gives_the_strings_that_are_mostly_x(kernel):
    """On a graph whose loops two layers don't feel, and with jumps that change the flip's eigenvalue."""
    problem, protocol = tq.maxcut(nx.petersen_graph()).replace(initial="+++++++-++"), tq.FQA(dt=0.4, layers=2)
    labels = ["XXXXXXXXXX", "YYXXXXXXXX", "ZYXXXXXXXX", "IXXXXXXXXX"]
    more = {"noise": tq.Noise({"Z2": 0.3}), "observables": labels}
    result = tq.simulate(problem, protocol, method=tq.PEPS(loops=0, replicas=1, kernel=kernel), **more)
    exact = tq.simulate(problem, protocol, method=tq.Dense(), **more)
    parity, *others = result.observables
    assert result.observables[parity] == pytest.approx(exact.observables[parity], abs=1e-12)
    for name in others:
        assert abs(exact.observables[name]).max() > 1e-3
        assert result.observables[name] == pytest.approx(exact.observables[name], abs=1e-10)


def test_clusters_correct_distant_correlations():
    problem, protocol = tq.generate("regular:16,3"), tq.FQA(dt=0.05, layers=22)

    def correlations(method):
        return tq.simulate(problem, protocol, method=method, observables=["correlations"]).correlations[-1]

    exact = correlations(tq.Dense())
    assert abs(correlations(tq.PEPS(max_bond=4, loops=0)) - exact).max() > 0.1
    assert abs(correlations(tq.PEPS(max_bond=4, loops=7)) - exact).max() < 0.02


def test_an_exact_contraction_notices_a_state_that_rounding_has_spoiled():
    """Rotations that almost undo each other leave Schmidt values that are mostly rounding, on every edge."""
    problem = tq.maxcut(nx.complete_graph(4))
    for offset in (1e-9, 1e-11, 1e-13):
        for angle in (np.pi / 3, np.pi / 2):
            dt = angle + 2 * offset
            protocol = tq.Replay(tq.Schedule(dt, np.array([1e-6, np.pi / 4, 1e-4, np.pi / 4]) / dt))
            result = tq.simulate(problem, protocol, method=tq.PEPS(max_bond=16, loops=4))
            assert true_errors(result).max() < max(1e-6, result.ratio_error[-1])


def assert_covered(result, errors):
    assert errors.max() > 0.01
    assert "loops" in result.warnings
    assert result.ratio_error[-1] > errors.max() / 2


@pytest.mark.parametrize(("length", "loops", "layers"), [(3, 0, 20), (8, 0, 60), (8, 6, 60)])
def test_one_heavy_cycle_among_light_edges_is_seen(length, loops, layers):
    graph = nx.random_regular_graph(3, 16, seed=1)
    nx.set_edge_attributes(graph, 0.02, "weight")
    cycles = (cycle for cycle in nx.chordless_cycles(graph, length) if len(cycle) == length)
    nx.add_cycle(graph, next(cycles), weight=1.0)
    result = tq.simulate(tq.maxcut(graph), tq.FQA(layers=layers), method=tq.PEPS(loops=loops))
    assert_covered(result, true_errors(result))


def test_a_long_ring_at_late_layers_is_seen():
    result = tq.simulate(tq.generate("ring:10"), tq.FQA(layers=100), method=tq.PEPS(max_bond=16, loops=0))
    assert_covered(result, true_errors(result))
    assert np.isnan(result.success[-1])
    assert np.nanmax(result.success) <= 1


@pytest.mark.parametrize("idle", [0, 1])
def test_the_numbering_hides_no_cycles(idle):
    graph = nx.disjoint_union_all([nx.empty_graph(idle), *[nx.cycle_graph(4)] * 300])
    result = tq.simulate(tq.maxcut(graph), tq.FQA(layers=40, gain=1 / 300), method=tq.PEPS(max_bond=4, loops=0))
    exact = tq.simulate(tq.generate("ring:4"), tq.FQA(layers=40, gain=1.0), method=tq.Dense())
    assert_covered(result, abs(result.ratio - exact.ratio))


def test_a_pair_across_a_long_cycle_is_read_both_ways_round_or_warns():
    ring, label = tq.generate("ring:14"), "Z0 Z7"
    exact = tq.simulate(ring, tq.FQA(layers=50), method=tq.Dense(), observables=[label])
    rings = tq.maxcut(nx.disjoint_union(nx.cycle_graph(14), nx.cycle_graph(14)))
    result, plain = (
        tq.simulate(rings, tq.Replay(exact.schedule), method=tq.PEPS(loops=loops), observables=[label])
        for loops in ("auto", 0)
    )
    assert result.observables[label] == pytest.approx(exact.observables[label], abs=3e-3)
    assert abs(plain.observables[label] - exact.observables[label]).max() > 0.02
    assert label in plain.warnings["loops"]


def test_samples_that_miss_the_energy_warn():
    protocol, more = tq.FQA(layers=22), {"samples": 8000, "seed": 0}
    loopy = tq.simulate(tq.generate("regular:28,3"), protocol, method=tq.PEPS(max_bond=6, loops=8), **more)
    assert "the drawing leaves out the graph's loops" in loopy.warnings["loops"]
    assert tq.simulate(tq.generate("path:28"), protocol, method=tq.PEPS(), **more).warnings == {}


def test_a_bond_of_one_runs_with_clusters():
    problem, protocol = tq.generate("regular:40,3"), tq.FQA(layers=3)
    plain, corrected = (tq.simulate(problem, protocol, method=tq.PEPS(1, loops=loops)) for loops in (0, 6))
    assert corrected.energy == pytest.approx(plain.energy)
