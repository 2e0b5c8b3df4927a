"""PEPS where its answer is known: against Dense, against itself relabelled, and against the infinite tree."""

import dataclasses

import networkx as nx
import numpy as np
import pytest
from graph_jobs import EXACT, KERNELS, random_problem, random_terms, replay, shuffled, tree, with_cycles
from support import assert_close, assert_within_errors, random_label

import tnnafqa as tq
from tnnafqa.engines.graph import peps_quimb

both_kernels = pytest.mark.parametrize("kernel", KERNELS)
TOLERANCE = 1e-8
SHAPES = {"tree": tree(7, 1), "cycles": with_cycles(6, 2, 2)}
both_shapes = pytest.mark.parametrize("graph", SHAPES.values(), ids=SHAPES)


def labels(qubits, seed=0):
    """Strings of every weight up to 4, on qubits that need not be neighbours."""
    rng = np.random.default_rng(seed)
    return sorted({random_label(rng, qubits, min(weight, qubits)) for weight in (1, 1, 2, 2, 3, 4)})


def assert_matches_dense(problem, law, kernel, settings=None, **options):
    method = tq.PEPS(**{"max_bond": 64, "loops": EXACT, "kernel": kernel} | (settings or {}))
    options = {"observables": labels(problem.qubits), "seed": 1, "workers": 1} | options
    result, exact = (tq.simulate(problem, law, method=each, **options) for each in (method, tq.Dense()))
    assert np.isfinite(exact.success).all()
    assert_close(result, exact, TOLERANCE)
    np.testing.assert_allclose(result.trace, 1, rtol=0, atol=TOLERANCE)
    if exact.correlations is not None:
        np.testing.assert_allclose(result.correlations, exact.correlations, rtol=0, atol=TOLERANCE)
    if options.get("purity"):
        np.testing.assert_allclose(result.purity, exact.purity, rtol=0, atol=TOLERANCE)
    return result


@pytest.mark.parametrize(("kernel", "seed"), [("quimb", 1), ("quimb", 2), *(("compiled", seed) for seed in range(8))])
def test_belief_propagation_is_exact_on_trees(kernel, seed):
    problem = random_problem(tree(9, seed), seed, fields="Z" * (seed % 2))
    observables = [*labels(9, seed), "correlations"] if seed < 2 else labels(9, seed)
    result = assert_matches_dense(problem, tq.FQA(0.25, 6), kernel, {"loops": 0}, observables=observables, purity=True)
    assert result.max_bond[-1] >= 4


@both_kernels
@pytest.mark.parametrize(
    ("problem", "layers"),
    [
        (tq.maxcut(nx.cycle_graph(3)), 6),
        (tq.maxcut(nx.complete_graph(4)), 4),
        (tq.maxcut(nx.petersen_graph()), 3),
        (random_problem(nx.house_graph(), 1), 4),
        (random_problem(with_cycles(9, 3, 5), 2), 3),
    ],
    ids=["triangle", "complete", "petersen", "house", "mixed"],
)
@pytest.mark.parametrize("dt", [0.05, 0.4])
def test_small_graphs_with_cycles_are_contracted_exactly(kernel, problem, layers, dt):
    """At the small step the Schmidt values fall to 1e-16, and on short loops they all matter."""
    observables = [*labels(problem.qubits), "correlations"]
    assert_matches_dense(problem, tq.FQA(dt, layers), kernel, {"max_bond": 2**layers}, observables=observables)


@pytest.mark.parametrize(("kernel", "fields"), [("compiled", ""), ("compiled", "Z"), ("quimb", "Z")])
def test_a_component_too_large_for_a_vector_is_one_cluster(kernel, fields):
    """A ring of 30 whose last nodes also close a triangle, with a branch. Plain belief propagation misses."""
    graph = nx.cycle_graph(30)
    graph.add_edges_from([(27, 29), (3, 30)])
    problem, law = random_problem(graph, 3, fields=fields), replay(0.4, [-0.9, -0.6])
    options = {"observables": ["Z0 Z28", "Y27 Z29", "X5 X15", "Z2 X3 Z30"], "workers": 1}
    exact = tq.simulate(problem, law, method=tq.MPS(256, cutoff=1e-28), **options)
    result = tq.simulate(problem, law, method=tq.PEPS(loops=31, kernel=kernel), **options)
    assert_close(result, exact, TOLERANCE)
    np.testing.assert_allclose(result.success, exact.success, rtol=1e-7)
    assert abs(tq.simulate(problem, law, method=tq.PEPS(loops=0)).energy - exact.energy).max() > 1e-3


LAWS = {
    "second order": tq.SecondOrderFQA(0.2, 3),
    "per term": tq.PerTermFQA(0.2, 3),
    "replay": replay(0.3, [0.7, 0.0, -1.1], fields={"g": [0.4, -0.3, 0.0]}, operators={"g": {"Y0 X3": 1, "Y2": 1}}),
}


@both_kernels
@both_shapes
@pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
def test_laws_without_noise(kernel, graph, law):
    assert_matches_dense(random_problem(graph, 4), law, kernel)


@both_kernels
def test_shots_are_drawn_as_for_a_vector(kernel):
    """Each replica draws its own, so the exact answer is that of as many vectors."""
    problem, law = random_problem(SHAPES["cycles"], 4), tq.FQA(0.2, 3, shots=200)
    result = tq.simulate(problem, law, method=tq.PEPS(loops=EXACT, replicas=2, kernel=kernel), seed=1)
    assert_close(result, tq.simulate(problem, law, method=tq.Statevector(replicas=2), seed=1), TOLERANCE)
    assert result.energy_stderr[-1] > 0


@both_kernels
@pytest.mark.parametrize("graph", [tree(7, 1), nx.lollipop_graph(3, 2)], ids=["tree", "cycle"])
def test_continuous_evolution(kernel, graph):
    """Dense does not split a continuous layer, so the exact answer is that of a vector with the same substeps."""
    problem, law = random_problem(graph, 5), tq.FQA(0.2, 3, evolution="continuous", substeps=2)
    result = tq.simulate(problem, law, method=tq.PEPS(max_bond=64, loops=EXACT, kernel=kernel))
    assert_close(result, tq.simulate(problem, law, method=tq.Statevector()), TOLERANCE)
    assert abs(result.energy - tq.simulate(problem, tq.FQA(0.2, 3), method=tq.Dense()).energy).max() > 1e-3


@both_kernels
@pytest.mark.parametrize("graph", [tree(7, 1), nx.lollipop_graph(3, 2), nx.cycle_graph(5)], ids=["tree", "3", "5"])
@pytest.mark.parametrize(("couplings", "fields"), [(("XX", "YY", "ZZ"), ""), (("ZZ", "XY"), "XZ"), (("YZ",), "X")])
def test_couplings_that_are_not_diagonal(kernel, graph, couplings, fields):
    assert_matches_dense(random_problem(graph, 6, couplings, fields), replay(0.4, [0.8, -0.5]), kernel)


@both_kernels
@pytest.mark.parametrize(
    "terms",
    [
        {"Z0 Z1 Z2": 0.8, "Z2 Z3 Z4": -0.6, "Z1 Z5": 0.5},
        {"Z0 Z1": 0.5, "Z1 Z2": -0.7, "Z1 Z3": 0.4, "Z3 Z4": 0.9, "Z0 Z1 Z2 Z3": 0.6, "Y1 X3 Z4": -0.8},
        {"Z0 Z1": 0.5, "Z1 Z2": -0.7, "Z0 Z2": 0.4, "Z2 Z3": 0.3, "X0 Y1 Z2": 0.9, "Z1 Z2 Y3": 0.5},
        {"Z0 X1 Y2 Z3 Y4": 0.7, "Z1 Z3": 0.4, "Y2": 0.3},
    ],
    ids=["diagonal", "symmetric star", "around a triangle", "five qubits"],
)
def test_terms_on_three_or_more_qubits(kernel, terms):
    assert_matches_dense(tq.hamiltonian(terms), replay(0.4, [0.8, -0.5]), kernel)


@both_kernels
@pytest.mark.parametrize("initial", ["-", "+--+-+-", "0", "01rl+-1", [[0.6, 0.8j]] * 7], ids=str)
@pytest.mark.parametrize("graph", [tree(7, 1), with_cycles(7, 2, 3)], ids=["tree", "cycles"])
def test_other_initial_states(kernel, graph, initial):
    problem = random_problem(graph, 7, fields="", initial=initial)
    assert_matches_dense(problem, replay(0.4, [0.8, -0.5, 0.6]), kernel)


@both_kernels
@pytest.mark.parametrize("fields", ["", "Z"])
@pytest.mark.parametrize("first", [nx.path_graph(4), nx.cycle_graph(4)], ids=["forest", "cycle"])
def test_several_components_and_a_qubit_with_no_edge(kernel, first, fields):
    graph = shuffled(nx.disjoint_union_all([first, nx.empty_graph(1), nx.path_graph(2), nx.path_graph(2)]), 8)
    observables = [*labels(9), "X0 X1 X2 X3 X4 X5 X6 X7 X8", "correlations"]
    assert_matches_dense(random_problem(graph, 8, fields=fields), tq.FQA(0.3, 3), kernel, observables=observables)


@both_kernels
@pytest.mark.parametrize(
    "terms", [{"Z0": 0.7}, {"Z0": 0.7, "Y1": -0.4, "Z2": 1.0}, {"Z0 Z1": 1.0}], ids=["one qubit", "no edge", "one edge"]
)
@pytest.mark.parametrize("noise", [None, tq.Noise({"D0": 0.4}), tq.Noise({"Y0": 0.4})], ids=["pure", "D", "Y"])
def test_the_smallest_problems(kernel, terms, noise):
    assert_matches_dense(tq.hamiltonian(terms), tq.FQA(0.3, 3), kernel, {"replicas": 2}, noise=noise, purity=True)


@both_kernels
@pytest.mark.parametrize("graph", [tree(6, 2), nx.cycle_graph(4), nx.house_graph()], ids=["tree", "ring", "house"])
@pytest.mark.parametrize("angle", [np.pi / 4, np.pi / 2, 1e-9, 1e-30])
@pytest.mark.parametrize("more", [{}, {"Z0": 1.0, "Z0 Z1 Z2": 1.0}], ids=["symmetric", "general"])
def test_angles_at_which_a_branch_of_a_rotation_vanishes(kernel, graph, angle, more):
    """These states have degenerate Schmidt values, and exact zeros that rounding hides."""
    problem = tq.hamiltonian({f"Z{first} Z{second}": 1.0 for first, second in graph.edges} | more)
    assert_matches_dense(problem, replay(angle, [0.3 / angle, 0.0, 1.0]), kernel)


@both_kernels
@pytest.mark.parametrize(("turns", "beta"), [(6, [0.0, 1e-8, 0.0, 0.0]), (4, [0.0, 0.0, 0.3, 0.0])])
def test_rotations_that_undo_each_other_leave_no_rounding_round_a_cycle(kernel, turns, beta):
    """The couplings add up to π/2, which entangles nothing. What is left on each edge must not count as a state."""
    problem = tq.hamiltonian({f"Z{first} Z{second}": 1.0 for first, second in nx.complete_graph(4).edges})
    law, method = replay(np.pi / turns, beta), tq.PEPS(max_bond=16, loops=EXACT, kernel=kernel)
    result, exact = (tq.simulate(problem, law, method=each, observables=["X0"]) for each in (method, tq.Dense()))
    # The first case also loses true states of about 1e-8, which the compiled kernel can't tell from rounding.
    assert_close(result, exact, 1e-6 if turns == 6 else TOLERANCE)


@both_kernels
def test_a_huge_bond_limit_costs_nothing_where_the_bonds_stay_small(kernel):
    for graph in (tree(8, 3), nx.cycle_graph(5)):
        assert_matches_dense(random_problem(graph, 9), tq.FQA(0.3, 3), kernel, {"max_bond": 10**9})


@both_kernels
@pytest.mark.parametrize("settings", [{"max_bond": 1}, {"cutoff": 0.1}], ids=str)
def test_what_a_bond_of_one_discards(kernel, settings):
    """exp(−iθ ZZ)|++> has the Schmidt values cos θ and sin θ, and the first belongs to |++>."""
    method = tq.PEPS(kernel=kernel, **settings)
    result = tq.simulate(tq.hamiltonian({"Z0 Z1": 1.0}), replay(0.3, [0.0, 0.0]), method=method, observables=["X0"])
    np.testing.assert_allclose(result.discarded_weight, np.arange(3) * np.sin(0.3) ** 2, atol=1e-14)
    np.testing.assert_allclose(result.observables["X0"], 1, atol=1e-14)
    assert result.max_bond.max() == 1


NOISY = {
    "pauli": (tq.FQA(0.3, 2), {"Y1": 0.3, "Z0 X4": 0.2}),
    "negative": (replay(0.3, [0.5, -0.7], rates={"Y1": -0.2, "X2": 0.1}), {}),
    "nafqa": (tq.NAFQA(0.3, 4, controls=["Y2"], threshold=-0.2), {}),
    "damping": (tq.FQA(0.3, 2), {"D1": 0.5, "D3": 0.3}),
    "negative damping": (replay(0.3, [0.5, -0.7], rates={"D1": -0.2, "Z2": 0.1}), {}),
    "lcdfs": (tq.LCDFS(0.3, 2, control={"Y0 Z1": 1.0, "Y3": 0.5}), {"Y1": 0.3}),
}


@both_kernels
@pytest.mark.parametrize(("graph", "fields"), [(tree(5, 4), ""), (nx.lollipop_graph(3, 2), "Z")], ids=["tree", "cycle"])
@pytest.mark.parametrize(("law", "rates"), NOISY.values(), ids=NOISY)
def test_noise_is_exact_where_every_history_fits(kernel, graph, fields, law, rates):
    problem, noise = random_problem(graph, 10, fields=fields), tq.Noise(rates) if rates else None
    # The purity needs a second replica, which is the same with either kernel.
    replicas = 2 if kernel == "compiled" else 1
    options = {"noise": noise, "purity": replicas > 1, "observables": ["Y0", "Z0 Z4", "X1 Y2 Z3"]}
    result = assert_matches_dense(problem, law, kernel, {"trajectories": 16, "replicas": replicas}, **options)
    assert not result.energy_stderr.any()


@both_kernels
def test_damping_through_a_cluster(kernel):
    """The weight of a branch is the norm of a network with a loop, here too large for a vector."""
    graph = nx.lollipop_graph(3, 24)
    problem, law = random_problem(graph, 11), replay(0.4, [-0.9, -0.6])
    options = {"noise": tq.Noise({"D1": 0.6}), "observables": ["Z1", "Z0 Z2"], "seed": 1}
    exact = tq.simulate(problem, law, method=tq.MPS(64, cutoff=1e-28, replicas=1), **options)
    result = tq.simulate(problem, law, method=tq.PEPS(loops=27, replicas=1, kernel=kernel), **options)
    assert_close(result, exact, TOLERANCE)
    np.testing.assert_allclose(result.trace, 1, atol=TOLERANCE)


@both_kernels
@pytest.mark.parametrize(
    ("terms", "driver", "initial"),
    [
        ({"Z0 Z1": 1.0, "Z1 Z2": 0.5}, {"X2": 1.0}, "01+"),
        ({"X0 X1": 1.0, "Y0 Y1": 1.0, "Z1 Z2": 0.5}, {"X2": 1.0}, "01+"),
        ({"X0 X1": 1.0, "Z1 Z2": 0.5, "Z0 Z2": 0.5}, {"X2": 1.0}, "01+"),
    ],
    ids=["on one qubit", "on a pair", "on a loop"],
)
def test_a_branch_that_damping_makes_vanish(kernel, terms, driver, initial):
    """A jump meets |0>, or two jumps meet a pair that holds one excitation."""
    problem, noise = tq.hamiltonian(terms, driver=driver, initial=initial), tq.Noise({"D0": 0.5, "D1": 0.5})
    assert_matches_dense(problem, replay(0.3, [0.5, -0.7, 0.4]), kernel, {"replicas": 1}, noise=noise)


@pytest.mark.parametrize(("sampler", "trajectories"), [("branching", 12), ("independent", 64)])
@pytest.mark.parametrize(
    ("rates", "graph"),
    [({"Y*": -0.03}, tree(6, 5)), ({"X*": 0.1, "Z1 Z2": 0.1}, nx.lollipop_graph(3, 3)), ({"D*": 0.15}, tree(6, 5))],
    ids=["negative", "pauli", "damping"],
)
def test_sampled_noise_is_within_its_error_bars(sampler, trajectories, rates, graph):
    problem, beta = random_problem(graph, 12), [0.6, 0.5, 0.4]
    method = tq.PEPS(max_bond=16, loops=EXACT, trajectories=trajectories, replicas=8, sampler=sampler)
    result = tq.simulate(problem, replay(0.3, beta, rates=rates), method=method, seed=2, workers=1)
    exact = tq.simulate(problem, replay(0.3, beta, rates=rates), method=tq.Dense())
    assert_within_errors(result, exact)
    opposite = replay(0.3, beta, rates={label: -rate for label, rate in rates.items()})
    wrong = tq.simulate(problem, opposite, method=tq.Dense())
    assert abs(wrong.energy - result.energy).max() > 5 * result.energy_stderr.max() > 0


def renamed(label, names):
    return " ".join(f"{factor[0]}{names[int(factor[1:])]}" for factor in label.split())


@pytest.mark.parametrize(
    "settings",
    [{"max_bond": 8, "loops": EXACT}, {"max_bond": 3, "loops": 0}, {"max_bond": 3, "loops": 6}],
    ids=["exact", "truncated", "clusters"],
)
@pytest.mark.parametrize("fields", ["", "Z"])
@pytest.mark.parametrize("channel", ["Y3", "D5", "X1 Z6"])
def test_relabelling_the_qubits_changes_nothing(settings, fields, channel):
    graph = with_cycles(10, 4, 6)
    terms, names = random_terms(graph, 13, fields=fields), [3, 7, 0, 9, 1, 4, 8, 2, 5, 6]
    assert [names[name] for name in names] != list(range(10))
    watched = ["X2", "Z4", *(f"Y{first} Z{second}" for first, second in graph.edges)]

    def run(names):
        problem = tq.hamiltonian({renamed(label, names): value for label, value in terms.items()})
        options = {"noise": tq.Noise({renamed(channel, names): 0.3}), "seed": 1}
        observables = {label: {renamed(label, names): 1.0} for label in watched}
        method = tq.PEPS(replicas=1, **settings)
        return tq.simulate(problem, tq.FQA(0.25, 3), method=method, observables=[observables], **options)

    first = run(range(10))
    assert_close(run(names), first, 1e-9)
    assert (first.discarded_weight[-1] > 1e-9) == (settings["max_bond"] == 3)


DEEP = replay(0.9, [-0.6, -0.5, -0.45, -0.4, -0.3, -0.2, -0.1])


@both_kernels
@pytest.mark.parametrize("loops", [0, 5])
def test_what_the_flip_forbids_is_exactly_zero(kernel, loops):
    problem = random_problem(with_cycles(8, 2, 7), 14, fields="X")
    odd = ["Z0", "Y3", "X1 Z2", "Z0 Z1 Z5"]
    method = tq.PEPS(max_bond=4, loops=loops, kernel=kernel, replicas=1)
    options = {"noise": tq.Noise({"Z1": 0.2}), "observables": [*odd, "X0"], "seed": 1}
    result = tq.simulate(problem, tq.FQA(0.3, 2), method=method, **options)
    assert not any(result.observables[label].any() for label in odd)
    assert result.observables["X0"].all()


def test_the_quimb_kernel_reports_a_broken_symmetry_as_its_residual(monkeypatch):
    """Rounding breaks it only in long runs, and not on every machine. So here a field is hidden from the kernel."""
    monkeypatch.setattr(peps_quimb, "initial_charges", lambda workload: np.zeros(2))
    problem, method = tq.hamiltonian({"Z0 Z1": 1.0, "Z0": 0.5}), tq.PEPS(kernel="quimb")
    result = tq.simulate(problem, replay(0.3, [0.7]), method=method, observables=["Z0"])
    assert result.diagnostics["string_message_error"][-1] > abs(result.observables["Z0"][-1]) > 0.05
    assert "belief propagation has not converged" in result.warnings["loops"]


@pytest.mark.parametrize(("graph", "loops"), [(tree(14, 8), 0), (with_cycles(12, 1, 9), 12), (nx.cycle_graph(7), 0)])
def test_keeping_the_symmetry_changes_nothing_in_a_deep_truncated_run(graph, loops):
    """A field of 1e-14 is too weak to be seen, but it takes the job off the symmetric path."""
    terms, method = random_terms(graph, 15, fields=""), tq.PEPS(max_bond=6, loops=loops)
    symmetric, general = (
        tq.simulate(tq.hamiltonian(terms | field), DEEP, method=method) for field in ({}, {"Z0": 1e-14})
    )
    np.testing.assert_allclose(symmetric.energy, general.energy, rtol=0, atol=1e-9)
    np.testing.assert_allclose(symmetric.discarded_weight, general.discarded_weight, rtol=0, atol=1e-9)
    assert symmetric.discarded_weight[-1] > 1e-5


@pytest.mark.parametrize(
    ("kernel", "graph"), [("compiled", nx.random_regular_graph(3, 12, seed=1)), ("quimb", nx.complete_graph(4))]
)
def test_plain_belief_propagation_gives_the_infinite_tree(kernel, graph):
    """The values are those on which quimb and an independent network agree, for any 3-regular graph."""
    edges = len(graph.edges)
    gain = 7.5 / edges  # This is the automatic gain, which on the smallest graphs would be capped at 1.
    method = tq.PEPS(max_bond=16, loops=0, kernel=kernel)
    cut = -tq.simulate(tq.maxcut(graph), tq.FQA(0.05, 41, gain=gain), method=method).energy / edges
    np.testing.assert_allclose(cut[[20, 41]], [0.69917173, 0.76973094], rtol=0, atol=1e-6)


@pytest.mark.parametrize(("loops", "fields"), [(0, ""), (0, "Z"), (6, "")])
def test_the_kernels_agree_where_neither_is_exact(loops, fields):
    """Nothing is truncated, and at so large a bond limit the compiled clusters drop nothing either."""
    problem = random_problem(nx.random_regular_graph(3, 12, seed=2), 16, fields=fields)
    law = replay(0.4, [-0.9, -0.6])
    method, observables = tq.PEPS(max_bond=32, loops=loops), labels(12)
    compiled, plain = (
        tq.simulate(problem, law, method=dataclasses.replace(method, kernel=kernel), observables=observables)
        for kernel in KERNELS
    )
    assert_close(plain, compiled, TOLERANCE)
    assert abs(compiled.energy - tq.simulate(problem, law, method=tq.Dense()).energy).max() > 1e-5
