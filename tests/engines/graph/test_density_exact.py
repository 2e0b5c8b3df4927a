"""PEPO where its answer is known: against Dense, against the other engines, and against the reference runs."""

import dataclasses
import itertools
import json

import networkx as nx
import numpy as np
import pytest
from graph_jobs import EXACT, random_problem, random_terms, replay, shuffled, tree, with_cycles
from support import ROOT, assert_close, assert_within_errors, public_file, random_label

import tnnafqa as tq
from tnnafqa.control.registry import LAWS
from tnnafqa.engines.graph.mixed.evolution import Evolution

TOLERANCE = 1e-8
# A gate can multiply a bond by 4, and on a cycle nothing else bounds it. So those graphs are small and run few layers.
TREE, TADPOLE = tree(6, 1), shuffled(nx.lollipop_graph(3, 2), 1)
both_shapes = pytest.mark.parametrize(("graph", "layers"), [(TREE, 4), (TADPOLE, 2)], ids=["tree", "cycle"])
both_symmetries = pytest.mark.parametrize("fields", ["X", "Z"], ids=["symmetric", "general"])
BETA = [0.8, -0.5, 0.6, 0.3]


def labels(qubits, seed=0):
    """Strings of every weight up to 4 on qubits that need not be neighbours, and two on all qubits."""
    rng = np.random.default_rng(seed)
    strings = {random_label(rng, qubits, min(weight, qubits)) for weight in (1, 1, 2, 2, 3, 4, qubits)}
    return sorted(strings | {" ".join(f"X{qubit}" for qubit in range(qubits))})


def on_qubits(graph, letters="XYZ", seed=0, low=0.02, high=0.2):
    rng = np.random.default_rng(seed)
    return {f"{letter}{node}": rng.uniform(low, high) for node in sorted(graph) for letter in letters}


def on_pairs(pairs, seed=0, low=0.01, high=0.1):
    """All nine channels on each pair."""
    rng, letters = np.random.default_rng(seed), list(itertools.product("XYZ", repeat=2))
    return {f"{p}{first} {q}{second}": rng.uniform(low, high) for first, second in pairs for p, q in letters}


def assert_near(actual, expected, name, tolerance=TOLERANCE):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance, equal_nan=False, err_msg=name)


def assert_matches(problem, law, rates=None, settings=None, **options):
    """Everything that is read, and every control, against Dense."""
    method = tq.PEPO(**{"max_bond": 64, "loops": EXACT} | (settings or {}))
    observables, noise = [*labels(problem.qubits), "correlations"], tq.Noise(rates) if rates else None
    options = {"observables": observables, "noise": noise, "purity": True, "seed": 1, "workers": 1} | options
    result, exact = (tq.simulate(problem, law, method=each, **options) for each in (method, tq.Dense()))
    for name in ("energy", "success", "beta", "purity", "correlations"):
        assert_near(getattr(result, name), getattr(exact, name), name)
    for group in ("observables", "rates", "fields"):
        assert getattr(result, group).keys() == getattr(exact, group).keys()
        for name, values in getattr(exact, group).items():
            assert_near(getattr(result, group)[name], values, name)
    assert_near(result.trace, 1, "trace")
    return result


@pytest.mark.parametrize("seed", range(8))
def test_belief_propagation_is_exact_on_trees(seed):
    """Half of them keep the flip symmetry. The others have fields, and some of those damping."""
    graph = tree(7, seed)
    rates = on_qubits(graph, "XYZD" if seed % 4 == 3 else "XYZ", seed) | on_pairs(list(graph.edges)[::2], seed)
    law = tq.NAFQA(0.25, 5, controls=["Y*"], threshold=-0.1, uncontrolled="keep")
    result = assert_matches(random_problem(graph, seed, fields="Z" * (seed % 2)), law, rates, {"loops": 0})
    assert result.max_bond[-1] >= 16
    assert min(rates.min() for rates in result.rates.values()) < 0


@pytest.mark.parametrize(
    ("graph", "fields", "layers"),
    [
        (nx.cycle_graph(3), "", 3),
        (nx.cycle_graph(5), "Z", 3),
        (nx.complete_graph(4), "", 2),
        (nx.house_graph(), "Z", 2),
        (with_cycles(8, 2, 5), "X", 2),
    ],
    ids=["triangle", "ring", "complete", "house", "mixed"],
)
@pytest.mark.parametrize("dt", [0.05, 0.4])
def test_small_graphs_with_cycles_are_contracted_exactly(graph, fields, layers, dt):
    graph, law = shuffled(graph, 2), tq.NAFQA(dt, layers, controls=["Y*"], threshold=-0.1, uncontrolled="keep")
    problem, rates = random_problem(graph, 2, fields=fields), on_qubits(graph, "XZD" if fields == "Z" else "XZ")
    assert_matches(problem, law, rates, {"max_bond": 4**layers, "loops": len(graph)})


def test_plain_belief_propagation_misses_a_cycle():
    problem, law = random_problem(TADPOLE, 2), replay(0.4, BETA[:2], rates={"Y*": -0.05})
    plain = tq.simulate(problem, law, method=tq.PEPO(loops=0))
    assert abs(plain.energy - assert_matches(problem, law).energy).max() > 1e-3


def channels(kind, graph):
    paths = [path for _, ways in nx.all_pairs_shortest_path(graph) for path in ways.values()]
    longest, edge = max(paths, key=len), min(set(graph.edges) - set(nx.bridges(graph)) or graph.edges)
    return {
        "on qubits": on_qubits(graph),
        "damping": on_qubits(graph, "D", high=0.6),
        "damping and Pauli": on_qubits(graph, "DY", high=0.6),
        "one on an edge": {"X{} Y{}".format(*edge): 0.3},
        "nine on an edge": on_pairs([edge]),
        "nine on a pair two apart": on_pairs([(longest[0], longest[2])]),
        "on the furthest pair": {f"Z{longest[0]} Y{longest[-1]}": 0.3, f"Y{longest[0]} X{longest[-1]}": 0.2},
        "along three": {"X{} Y{} Z{}".format(*longest): 0.3},
        "along four": {"Y{} Z{} X{} Z{}".format(*longest): 0.3},
        "on three with a gap": {f"Y{longest[0]} Z{longest[1]} Y{longest[3]}": 0.3},
        "on all qubits": {" ".join(f"{'YZX'[node % 3]}{node}" for node in graph): 0.3},
    }[kind]


KINDS = [
    "on qubits", "damping", "damping and Pauli", "one on an edge", "nine on an edge", "nine on a pair two apart",
    "on the furthest pair", "along three", "along four", "on three with a gap", "on all qubits",
]  # fmt: skip


@both_shapes
@pytest.mark.parametrize(("fields", "sign"), [("X", 1), ("X", -1), ("Z", 1), ("Z", -1)])
@pytest.mark.parametrize("kind", KINDS)
def test_channels_with_rates_of_either_sign(graph, layers, fields, sign, kind):
    problem, law = random_problem(graph, 3, fields=fields), replay(0.3, BETA[:layers])
    rates = {label: sign * rate for label, rate in channels(kind, graph).items()}
    result = assert_matches(problem, replay(0.3, BETA[:layers], rates=rates), settings={"max_bond": 256})
    assert abs(result.energy - tq.simulate(problem, law, method=tq.Dense()).energy).max() > 1e-3


@both_symmetries
@pytest.mark.parametrize(("graph", "layers"), [(TREE, 4), (nx.cycle_graph(3), 2)], ids=["tree", "cycle"])
def test_a_learned_model_with_controls_on_pairs(graph, layers, fields):
    controls = [f"Y{first} {letter}{second}" for first, second in graph.edges for letter in "XZ"]
    law = tq.NAFQA(0.3, layers, controls=controls, threshold=-0.15, uncontrolled="keep")
    rates = on_qubits(graph) | on_pairs(graph.edges)
    result = assert_matches(random_problem(graph, 4, fields=fields), law, rates, {"max_bond": 256})
    assert min(rates.min() for rates in result.rates.values()) < 0


def test_nine_channels_on_each_edge_are_one_pass(monkeypatch):
    graph, passes, run_pass = with_cycles(8, 2, 5), [], Evolution.run_pass

    def counted(self, state, links):
        passes.append(np.count_nonzero(links.counts))
        run_pass(self, state, links)

    def passes_under(rates):
        passes.clear()
        tq.simulate(tq.maxcut(graph), tq.FQA(layers=3), noise=tq.Noise(rates), method=tq.PEPO(4, loops=0), workers=1)
        return list(passes)

    monkeypatch.setattr(Evolution, "run_pass", counted)
    monkeypatch.setattr(Evolution, "apply_long", lambda *_: pytest.fail("a gate on an edge went along a tree"))
    edges = len(graph.edges)
    assert passes_under(on_qubits(graph, "XYZD")) == [edges] * 3
    assert passes_under(on_pairs(list(graph.edges)[:1])) == [1, edges] * 3
    assert passes_under(on_qubits(graph) | on_pairs(graph.edges)) == [edges, edges] * 3


@both_symmetries
@pytest.mark.parametrize("first", [nx.path_graph(3), nx.cycle_graph(3)], ids=["forest", "cycle"])
@pytest.mark.parametrize(
    "rates",
    [
        {"Y3": 0.3, "Z6": -0.2, "X0": 0.1},
        {"D3": 0.5, "D4": 0.2},
        {"Y2 Z4": 0.3, "Z1 Z5": -0.2},
        on_pairs([(3, 6)]),
        {"Z0 Y3 Y5": 0.3, "Y3 X6": -0.1},
    ],
    ids=["on lone qubits", "damping", "between two parts", "between lone qubits", "through three parts"],
)
def test_channels_among_components(first, fields, rates):
    """Qubits 3 and 6 have no edge."""
    graph = nx.disjoint_union_all([first, nx.empty_graph(1), nx.path_graph(2), nx.empty_graph(1)])
    names = np.random.default_rng(5).permutation(7).tolist()
    graph = nx.relabel_nodes(graph, dict(enumerate(names)))
    rates = {renamed(label, names): rate for label, rate in rates.items()}
    assert_matches(random_problem(graph, 5, fields=fields), replay(0.3, BETA[:2], rates=rates), None, {"max_bond": 256})


def renamed(label, names):
    return " ".join(f"{factor[0]}{names[int(factor[1:])]}" for factor in label.split())


SETTINGS = {"nafqa": {"controls": ["Y*", "D2"], "threshold": -0.2}}


@pytest.mark.parametrize("name", LAWS.kinds)
@pytest.mark.parametrize(("graph", "layers"), [(TREE, 4), (nx.cycle_graph(3), 2)], ids=["tree", "cycle"])
def test_every_law(graph, layers, name):
    law = LAWS.kind(name)(0.2, layers, **SETTINGS.get(name, {}))
    result = assert_matches(random_problem(graph, 6), law, on_qubits(graph, "XYD"), {"max_bond": 256})
    assert all(abs(field).max() > 1e-3 for field in result.fields.values())


@both_shapes
@pytest.mark.parametrize("operator", [{"Y0 X3": 1, "Y2": 1}, {"Y1 Z2": 1, "X4": -0.5}], ids=["general", "symmetric"])
def test_fields(graph, layers, operator):
    law = replay(0.3, BETA[:layers], fields={"g": [0.0, -0.7, 0.0, 0.4][:layers]}, operators={"g": operator})
    assert_matches(random_problem(graph, 6, fields=""), law, on_qubits(graph))


@both_shapes
def test_shots_are_drawn_as_for_a_matrix(graph, layers):
    problem, law = random_problem(graph, 4), tq.NAFQA(0.2, layers, controls=["Y1"], shots=200)
    result = assert_matches(problem, law, on_qubits(graph))
    quiet = tq.simulate(problem, dataclasses.replace(law, shots=None), noise=result.noise, method=tq.Dense())
    assert abs(result.beta - quiet.beta).max() > 1e-3


@both_symmetries
@pytest.mark.parametrize(
    ("graph", "layers", "substeps"), [(TREE, 3, 2), (nx.cycle_graph(3), 1, 1)], ids=["tree", "cycle"]
)
def test_continuous_evolution(graph, layers, substeps, fields):
    rates = on_qubits(graph, "YD" if fields == "Z" else "Y", low=-0.1) | on_pairs(list(graph.edges)[:1])
    law = replay(0.3, BETA[:layers], rates=rates, evolution="continuous", substeps=substeps)
    problem = random_problem(graph, 7, fields=fields)
    result = assert_matches(problem, law, settings={"max_bond": 256})
    circuit = tq.simulate(problem, replay(0.3, BETA[:layers], rates=rates), method=tq.Dense())
    assert abs(result.energy - circuit.energy).max() > 1e-3


def test_continuous_feedback_with_the_default_substeps():
    graph, law = tree(5, 2), tq.NAFQA(0.1, 4, controls=["Y*"], uncontrolled="keep", evolution="continuous")
    assert_matches(random_problem(graph, 7), law, on_qubits(graph, "XD") | on_pairs(graph.edges))


@pytest.mark.parametrize(("couplings", "fields"), [(("XX", "YY", "ZZ"), ""), (("ZZ", "XY"), "XZ"), (("YZ",), "X")])
@pytest.mark.parametrize(("graph", "layers"), [(TREE, 3), (nx.cycle_graph(4), 1)], ids=["tree", "cycle"])
def test_couplings_that_are_not_diagonal(graph, layers, couplings, fields):
    problem = random_problem(shuffled(graph, 8), 8, couplings, fields)
    assert_matches(problem, replay(0.4, BETA[:layers], rates=on_qubits(graph, low=-0.1)))


@pytest.mark.parametrize(
    "terms",
    [
        {"Z0 Z1 Z2": 0.8, "Z2 Z3 Z4": -0.6, "Z1 Z5": 0.5},
        {"Z0 Z1": 0.5, "Z1 Z2": -0.7, "Z1 Z3": 0.4, "Z3 Z4": 0.9, "Z0 Z1 Z2 Z3": 0.6, "Y1 X3 Z4": -0.8},
        {"Z0 Z1": 0.5, "Z1 Z2": -0.7, "Z0 Z2": 0.4, "X0 Y1 Z2": 0.9},
        {"Z0 X1 Y2 Z3 Y4": 0.7, "Z1 Z3": 0.4, "Y2": 0.3},
    ],
    ids=["diagonal", "symmetric star", "around a triangle", "five qubits"],
)
@pytest.mark.parametrize("seed", [0, 1])
def test_terms_on_three_or_more_qubits(terms, seed):
    names = np.random.default_rng(seed).permutation(tq.hamiltonian(terms).qubits).tolist()
    problem = tq.hamiltonian({renamed(label, names): value for label, value in terms.items()})
    assert_matches(problem, replay(0.4, BETA[:2], rates=on_qubits(names, low=-0.1)), settings={"max_bond": 256})


@pytest.mark.parametrize("initial", ["-", "+--+-", "0", "01rl+", [[0.6, 0.8j]] * 5], ids=str)
@pytest.mark.parametrize(("graph", "layers"), [(tree(5, 4), 3), (TADPOLE, 2)], ids=["tree", "cycle"])
def test_other_initial_states(graph, layers, initial):
    problem = random_problem(graph, 9, fields="", initial=initial)
    assert_matches(problem, replay(0.4, BETA[:layers]), on_qubits(graph) | {"Y0 Z1": 0.2}, {"max_bond": 256})


@both_shapes
@both_symmetries
def test_no_noise_at_all(graph, layers, fields):
    result = assert_matches(random_problem(graph, 10, fields=fields), tq.FQA(0.3, layers))
    assert_near(result.purity, 1, "purity")


@pytest.mark.parametrize(
    "terms", [{"Z0": 0.7}, {"Z0": 0.7, "Y1": -0.4, "Z2": 1.0}, {"Z0 Z1": 1.0}], ids=["one qubit", "no edge", "one edge"]
)
@pytest.mark.parametrize("rates", [None, {"D0": 0.4}, {"Y0": -0.4}], ids=["pure", "D", "Y"])
def test_the_smallest_problems(terms, rates):
    assert_matches(tq.hamiltonian(terms), tq.FQA(0.3, 3), rates)


@both_shapes
@both_symmetries
@pytest.mark.parametrize("dt", [1e-3, 1e-6, 1e-12, 1e-200])
def test_very_small_steps(graph, layers, fields, dt):
    """The driver still turns each qubit far, so that the weak couplings show at first order."""
    rates = on_qubits(graph, low=-0.1) | on_pairs(list(graph.edges)[:1])
    law = replay(dt, np.array(BETA[:layers]) / dt, rates=rates)
    assert_matches(random_problem(graph, 11, fields=fields), law, settings={"max_bond": 256})


@pytest.mark.parametrize(("graph", "layers"), [(TREE, 3), (nx.cycle_graph(4), 3)], ids=["tree", "cycle"])
@pytest.mark.parametrize("offset", [0, 1e-10, -1e-7, 1e-4])
@pytest.mark.parametrize("turns", [4, 2])
@pytest.mark.parametrize("more", [{}, {"Z0": 1.0}], ids=["symmetric", "general"])
def test_angles_at_which_terms_of_a_rotation_vanish_or_are_equal(graph, layers, offset, turns, more):
    """These states have degenerate weights, and exact zeros that rounding hides."""
    problem, angle = tq.hamiltonian({f"Z{u} Z{v}": 1.0 for u, v in graph.edges} | more), np.pi / turns + offset
    assert_matches(problem, replay(angle, [0.3 / angle, 0.0, 1.0][:layers]), {"Y1": 0.1, "X2": -0.05})


@pytest.mark.parametrize("graph", [TREE, nx.cycle_graph(3), nx.complete_graph(4)], ids=["tree", "ring", "complete"])
@pytest.mark.parametrize("turns", [4, 6, 8])
def test_couplings_that_add_up_to_no_entanglement_leave_no_rounding(graph, turns):
    """Once they reach π/2, what is left on each edge must not count as a state."""
    problem = tq.hamiltonian({f"Z{u} Z{v}": 1.0 for u, v in graph.edges})
    law = replay(np.pi / turns, [0.0] * (turns // 2 - 1) + [0.3, 0.5])
    result = assert_matches(problem, law, {"Z1": 0.1}, {"max_bond": 16})
    assert result.max_bond[turns // 2] == 1


@pytest.mark.parametrize("graph", [TREE, nx.cycle_graph(4)], ids=["tree", "cycle"])
@pytest.mark.parametrize("fields", ["", "Z"], ids=["symmetric", "general"])
def test_a_field_that_undoes_the_couplings(graph, fields):
    terms = random_terms(graph, 12, fields=fields)
    undoing = {label: -value for label, value in terms.items() if " " in label}
    law = replay(0.4, [0.0, 0.5, -0.3], fields={"g": [1.0, 0.0, 0.0]}, operators={"g": undoing})
    result = assert_matches(tq.hamiltonian(terms), law, {"Y1": 0.1})
    assert result.max_bond[1] == 1


@pytest.mark.parametrize("graph", [TREE, nx.cycle_graph(3)], ids=["tree", "cycle"])
def test_a_negative_rate_that_undoes_a_channel(graph):
    """These channels commute with the couplings, so that after two layers the state is pure again."""
    rates = {f"Z{u} Z{v}": [0.4, -0.4, 0.0] for u, v in graph.edges} | {"Z0 Z1 Z2": [0.3, -0.3, 0.0]}
    result = assert_matches(random_problem(graph, 13), replay(0.3, [0.0, 0.7, 0.4], rates=rates))
    assert result.purity[1] < 0.9
    assert_near(result.purity[2:], 1, "purity")


def test_a_huge_bond_limit_costs_nothing_where_the_bonds_stay_small():
    for graph in (TREE, nx.cycle_graph(4)):
        assert_matches(random_problem(graph, 14), tq.FQA(0.3, 2), on_qubits(graph), {"max_bond": 10**9})


@pytest.mark.parametrize("settings", [{"max_bond": 1}, {"cutoff": 0.5}], ids=str)
def test_a_bond_of_one_keeps_the_product_of_the_two_qubits_states(settings):
    """Each layer scales <X> by cos 2θ. Had the correlations been kept, it would be cos 2θs after layer s."""
    job = tq.hamiltonian({"Z0 Z1": 1.0}), replay(0.3, [0.0] * 3)
    result = tq.simulate(*job, method=tq.PEPO(**settings), observables=["X0", "X0 X1"])
    assert_near(result.observables["X0"], np.cos(0.6) ** np.arange(4), "X0", 1e-14)
    assert_near(result.observables["X0 X1"], result.observables["X0"] ** 2, "X0 X1", 1e-14)
    assert result.max_bond.max() == 1
    assert (np.diff(result.discarded_weight) > 0).all()


@pytest.mark.parametrize(("graph", "loops"), [(tree(12, 8), 0), (with_cycles(10, 2, 9), 10)], ids=["tree", "cycles"])
def test_keeping_the_symmetry_changes_nothing_in_a_truncated_run(graph, loops):
    """A field of 1e-14 is too weak to be seen, but it takes the job off the symmetric path."""
    terms, law = random_terms(graph, 15, fields=""), tq.NAFQA(0.2, 8, controls=["Y*"], threshold=-0.05)
    options = {"method": tq.PEPO(max_bond=6, loops=loops), "observables": ["Z0", "X1 Y2", "Z3 Z7"]}
    symmetric, general = (tq.simulate(tq.hamiltonian(terms | field), law, **options) for field in ({}, {"Z0": 1e-14}))
    assert_near(symmetric.energy, general.energy, "energy")
    assert_near(symmetric.observables["Z3 Z7"], general.observables["Z3 Z7"], "Z3 Z7")
    assert symmetric.discarded_weight[-1] > 1e-6
    assert not symmetric.observables["Z0"].any()
    assert not symmetric.observables["X1 Y2"].any()


@pytest.mark.parametrize(
    ("graph", "law"),
    [
        (nx.path_graph(5), tq.NAFQA(0.07, 41, controls=["Y*"], threshold=-0.1)),
        (nx.cycle_graph(4), replay(0.4, BETA[:3], rates={"Y*": [0.0, -0.4, -0.8]})),
    ],
    ids=["path", "cycle"],
)
def test_the_overshoot_is_found_where_dense_finds_it(graph, law):
    problem, method = tq.maxcut(graph), tq.PEPO(max_bond=64, loops=EXACT)
    exact, whole = (tq.simulate(problem, law, method=each) for each in (tq.Dense(), method))
    stopped = tq.simulate(problem, law, method=method, stop_at_overshoot=True)
    assert exact.overshoot_layer > 1
    assert whole.overshoot_layer == stopped.overshoot_layer == stopped.layers == exact.overshoot_layer
    assert_close(whole, exact, TOLERANCE)


def test_a_path_of_a_hundred_is_as_on_the_mpo():
    graph = nx.path_graph(100)
    problem, law = tq.maxcut(graph), tq.NAFQA(0.07, 10, controls=["Y*"], threshold=-0.02, uncontrolled="keep")
    noise = tq.Noise(on_qubits(graph, "XZ", high=0.03) | on_pairs([(10, 11), (50, 51)], high=0.02))
    options = {"noise": noise, "observables": ["X0", "Z49 Z52", "Y10 Z11 X12"], "workers": 1}
    result, chain = (tq.simulate(problem, law, method=each, **options) for each in (tq.PEPO(32), tq.MPO(32)))
    assert_near(result.ratio, chain.ratio, "ratio", 1e-7)
    assert_near(result.beta, chain.beta, "beta", 1e-6)
    for name, values in chain.observables.items():
        assert_near(result.observables[name], values, name, 1e-6)
    assert result.rates["Y50"].min() == -0.02


def test_trajectories_on_heavy_hex_with_one_control_are_within_their_error_bars():
    problem, law = tq.generate("heavy-hex:2x2"), tq.NAFQA(0.1, 12, controls=["Y3"], threshold=-0.3)
    result = tq.simulate(problem, law, method=tq.PEPO(), workers=1)
    method = tq.PEPS(max_bond=6, loops=12, trajectories=8, replicas=8)
    sampled = tq.simulate(problem, law, method=method, seed=1, workers=1)
    assert_within_errors(sampled, result, names=("energy",))
    ideal = tq.simulate(problem, tq.FQA(0.1, 12), method=tq.PEPS(), workers=1)
    assert abs(ideal.energy - result.energy).max() > 20 * sampled.energy_stderr.max() > 0


WIDE = {case["name"]: case for case in json.loads((ROOT / "tests" / "wide.json").read_text(encoding="utf-8"))}


@pytest.mark.parametrize("name", ["heavy-hex-156-nafqa", "heavy-hex-156-depolarizing", "regular-100-nafqa"])
def test_the_defaults_reach_the_noisy_reference_runs(name):
    case, graph = WIDE[name], nx.Graph()
    graph.add_weighted_edges_from(case["edges"])
    settings = {key: case[key] for key in ("dt", "layers", "controls", "threshold") if key in case}
    law = (tq.NAFQA if "controls" in case else tq.FQA)(**settings)
    noise = tq.Noise.depolarizing(len(graph), case["depolarizing"]) if "depolarizing" in case else None
    result = tq.simulate(tq.maxcut(graph), law, noise=noise, method=tq.PEPO(), workers=1)
    assert_near(result.ratio, np.array(case["energy"]) / case["ground"], "ratio", 1e-3)


def test_the_whole_graph_of_a_device_runs_with_all_its_learned_channels():
    noise = tq.read_noise(public_file("noise", "ibm_strasbourg_noise_model_2.json"), "sum", qubits="compact")
    graph, law = noise.graph(), tq.FQA(layers=4)
    problem, options = tq.maxcut(graph), {"noise": noise, "observables": ["X0"], "workers": 1}
    assert (problem.qubits, len(graph.edges), len(noise.rates)) == (119, 127, 1500)
    narrow, wide = (tq.simulate(problem, law, method=tq.PEPO(bond), **options) for bond in (8, 16))
    assert_near(narrow.ratio, wide.ratio, "ratio", 1e-6)
    # In layer 1, <X0> decays by the rates that flip it, and turns by dt for each edge at qubit 0.
    flipping = sum(rate for label, rate in noise.rates.items() if {"Y0", "Z0"} & set(label.split()))
    expected = np.exp(-2 * flipping) * np.cos(law.dt) ** graph.degree[0]
    assert wide.observables["X0"][1] == pytest.approx(expected, abs=1e-6)
    nafqa = tq.NAFQA(layers=4, controls=["Y*"], threshold=-0.02, uncontrolled="keep")
    controlled = tq.simulate(problem, nafqa, method=tq.PEPO(8), **options)
    assert controlled.energy[-1] < wide.energy[-1] < wide.energy[0] == pytest.approx(-len(graph.edges) / 2)
