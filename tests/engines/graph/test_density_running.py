"""What a run of PEPO leaves behind, that it is the same however it is run, and what is refused."""

import networkx as nx
import numpy as np
import pytest
import xarray as xr
from graph_jobs import EXACT, random_problem, replay, shuffled, tree, with_cycles
from scipy.stats import chisquare
from support import assert_same_bits

import tnnafqa as tq
from tnnafqa.engines.graph.mixed import wholes
from tnnafqa.engines.graph.mixed.evolution import Evolution
from tnnafqa.support.threads import Workers

GRAPH = with_cycles(7, 2, 1)
# The first keeps the flip symmetry. Both have channels that are applied along trees.
NOISES = {
    "pauli": tq.Noise({"Y1": 0.4, "Z2 X3": 0.3, "X0 Y4 Z6": 0.1}),
    "damping": tq.Noise({"D1": 0.3, "X4": 0.2, "Y0 Y5": 0.1}),
}
both_noises = pytest.mark.parametrize("noise", NOISES.values(), ids=NOISES)


def run(layers, noise, loops=5, **options):
    """Its bonds are truncated, its clusters count, and its shots and samples are drawn."""
    law = tq.NAFQA(0.25, layers, controls=["Y*"], threshold=-0.05, uncontrolled="keep", shots=10_000)
    options |= {"noise": noise, "seed": 7, "samples": 20, "observables": ["Z0 Z5"], "purity": True}
    return tq.simulate(random_problem(GRAPH, 1, fields="X"), law, method=tq.PEPO(max_bond=6, loops=loops), **options)


def assert_identical(first, second):
    assert_same_bits(first, second)
    xr.testing.assert_identical(first.to_xarray(), second.to_xarray())


@both_noises
@pytest.mark.parametrize("loops", [0, 5, EXACT])
def test_more_layers_extend_a_finished_run(tmp_path, noise, loops):
    path, seen = tmp_path / "run.ckpt", []
    run(3, noise, loops, checkpoint=path)
    extended = run(6, noise, loops, checkpoint=path, progress=lambda done, _: seen.append(done))
    assert seen == [4, 5, 6]
    assert extended.discarded_weight[3] > 0
    assert_identical(extended, run(6, noise, loops))
    assert_identical(extended, run(6, noise, loops, checkpoint=path))


@pytest.mark.parametrize("loops", ["auto", 5, EXACT])
@pytest.mark.parametrize("evolution", ["trotter", "continuous"])
def test_a_run_is_extended_while_its_bonds_still_grow(tmp_path, loops, evolution):
    def grown(layers, **options):
        law = tq.NAFQA(0.2, layers, controls=["Y*"], evolution=evolution)
        return tq.simulate(random_problem(GRAPH, 2), law, method=tq.PEPO(12, loops=loops), seed=1, **options)

    grown(1, checkpoint=tmp_path / "c")
    assert_identical(grown(3, checkpoint=tmp_path / "c"), grown(3))


@both_noises
def test_a_run_that_broke_off_resumes(tmp_path, noise):
    def fail(done, _):
        if done == 3:
            raise ZeroDivisionError

    path, seen = tmp_path / "c", []
    with pytest.raises(ZeroDivisionError):
        run(5, noise, checkpoint=path, checkpoint_interval=0, progress=fail)
    resumed = run(5, noise, checkpoint=path, progress=lambda done, _: seen.append(done))
    assert seen[0] > 2
    assert_identical(resumed, run(5, noise))


def test_a_problem_with_no_edges_has_a_checkpoint(tmp_path):
    def lonely(layers, **options):
        job = tq.hamiltonian({"Z0": 1.0, "Z1": -0.4}), tq.FQA(0.2, layers)
        return tq.simulate(*job, noise=tq.Noise({"D1": 0.2}), method=tq.PEPO(), seed=1, samples=5, **options)

    lonely(2, checkpoint=tmp_path / "c")
    assert_identical(lonely(4, checkpoint=tmp_path / "c"), lonely(4))


def wrong_versions(name, array, symmetric):
    """What a faulty writer could have stored under a good checksum."""
    yield from (None, array[None], array[:-1], np.concatenate([array, array]), array.astype(str))
    if name in ("widths", "evens"):
        yield from (array + 6, -array, 0 * array, array * 2**32, array + 0.5)
    if name == "widths" or (name == "evens" and not symmetric):
        yield from (array + 1, np.maximum(array - 1, 1))
    if name in ("weights", "losses"):
        yield -array
    if array.dtype.kind == "f":
        yield from (array * np.nan, array + np.inf, array + 1j)


@pytest.mark.parametrize("kind", NOISES)
@pytest.mark.parametrize("name", ["tensors", "widths", "evens", "weights", "losses"])
def test_arrays_that_do_not_fit_are_refused_before_any_kernel_runs(tmp_path, monkeypatch, kind, name):
    path = tmp_path / "c.npz"
    run(3, NOISES[kind], checkpoint=path)
    with np.load(path) as archive:
        arrays = dict(archive)
    monkeypatch.setattr(Evolution, "advance", lambda *_: pytest.fail("a damaged state was evolved"))
    key = f"engine0.{name}"
    for wrong in wrong_versions(name, arrays[key], symmetric=kind == "pauli"):
        np.savez(path, **{name: array for name, array in (arrays | {key: wrong}).items() if array is not None})
        content = path.read_bytes()
        with pytest.raises(tq.InputError, match="not a whole tnnafqa checkpoint"):
            run(4, NOISES[kind], checkpoint=path)
        assert path.read_bytes() == content
    np.savez(path, **arrays)
    assert run(3, NOISES[kind], checkpoint=path).layers == 3


@both_noises
def test_a_result_is_saved_loaded_and_repeated(tmp_path, noise):
    result = run(4, noise)
    result.save(tmp_path / "run.nc")
    loaded = tq.load(tmp_path / "run.nc")
    assert loaded.method == result.method == tq.PEPO(max_bond=6, loops=5)
    assert_identical(loaded, result)
    assert_identical(tq.repeat(loaded), result)


@pytest.mark.parametrize("fields", ["", "Z"])
def test_threads_share_one_large_state_and_change_no_bit(monkeypatch, fields):
    graph = nx.random_regular_graph(3, 60, seed=1)
    noise = tq.Noise({f"X{first} Y{second}": 0.05 for first, second in list(graph.edges)[::2]} | {"Z0 Z30": 0.05})
    job = random_problem(graph, 2, fields=fields), tq.NAFQA(0.2, 4, controls=["Y*"], uncontrolled="keep")
    options = {"method": tq.PEPO(10, loops=6), "noise": noise, "seed": 1, "samples": 60, "observables": ["Z0 X25 Z50"]}
    alone = tq.simulate(*job, workers=1, **options)
    shared_out, running, plain_map, plain_spread = set(), [], Workers.map, Evolution.spread

    def spread(self, entries, function, *arguments):
        running.append(function.__name__)
        plain_spread(self, entries, function, *arguments)
        running.pop()

    def counted(self, function, items):
        if self.count > 1 and len(items) > 1:
            shared_out.update(running)
        return plain_map(self, function, items)

    monkeypatch.setattr(Evolution, "spread", spread)
    monkeypatch.setattr(Workers, "map", counted)
    assert_identical(tq.simulate(*job, workers=2, **options), alone)
    assert shared_out >= {"truncate", "update_vertices", "turn_vertices", "next_chances"}


def exact_chances(problem, law):
    """Dense's diagonal, from its expectations of all the strings of Z."""
    bits = (np.arange(2**problem.qubits)[:, None] >> np.arange(problem.qubits)[::-1]) & 1
    labels = [" ".join(f"Z{qubit}" for qubit in np.flatnonzero(row)) for row in bits[1:]]
    values = tq.simulate(problem, law, method=tq.Dense(), observables=labels).observables
    return (-1) ** (bits @ bits.T) @ [1, *(values[label][-1] for label in labels)] / len(bits)


SHAPES = {
    "tree": (tree(6, 3), 0),
    "tree, exact": (tree(6, 3), EXACT),
    "parts": (shuffled(nx.disjoint_union_all([tree(3, 1), nx.empty_graph(1), nx.path_graph(2)]), 1), 0),
    "cycles, exact": (with_cycles(6, 2, 4), EXACT),
}


@pytest.mark.parametrize(("graph", "loops"), SHAPES.values(), ids=SHAPES)
@pytest.mark.parametrize(("fields", "channel"), [("", "Y*"), ("Z", "D1")])
def test_samples_follow_the_diagonal_of_dense(monkeypatch, graph, loops, fields, channel):
    """Some rates are negative, but no chance is. Without loops the draws go by messages, as on a large graph."""
    if not loops:
        monkeypatch.setattr(wholes, "diagonal", lambda *_: None)
    problem, draws = random_problem(graph, 5, fields=fields), 8000
    law = replay(0.4, [0.8, 0.5], rates={channel: [0.9, -0.3], "X*": 0.1})
    chances, counts = exact_chances(problem, law), np.zeros(64)
    assert chances.min() > 0
    for sample in tq.simulate(problem, law, method=tq.PEPO(loops=loops), seed=5, samples=draws).samples:
        counts[int(sample.bitstring, 2)] = sample.draws
    # The rare bitstrings are pooled, since the test needs some draws in each class.
    classes = np.where(chances <= np.sort(chances)[15], 0, 1 + np.arange(64))

    def pooled(weights):
        return np.bincount(classes, weights)[np.unique(classes)]

    assert chisquare(pooled(counts), pooled(draws * chances)).pvalue > 1e-3
    unsigned = exact_chances(problem, replay(0.4, [0.8, 0.5], rates={channel: [0.9, 0.3], "X*": 0.1}))
    assert chisquare(pooled(counts), pooled(draws * unsigned)).pvalue < 1e-6


@pytest.mark.parametrize(
    "graph", [tree(60, 1), nx.Graph(tq.generate("heavy-hex:2x3").edges)], ids=["tree", "heavy-hex"]
)
def test_samples_of_a_wide_graph_have_its_energy(graph):
    options = {"noise": tq.Noise.depolarizing(len(graph), 0.02), "seed": 1, "samples": 400}
    result = tq.simulate(tq.maxcut(graph), tq.FQA(0.07, 12), method=tq.PEPO(max_bond=8), **options)
    energies = np.repeat([sample.energy for sample in result.samples], [sample.draws for sample in result.samples])
    assert len(energies) == 400
    assert abs(energies.mean() - result.energy[-1]) < 4 * energies.std() / 20 < 1 < result.energy[0] - energies.mean()


@pytest.mark.parametrize(
    ("graph", "words"),
    [
        (nx.relabel_nodes(nx.star_graph(40), {0: "hub"}), "node 'hub' has 40 neighbours.*Use MPO"),
        (nx.complete_graph(10), "node 0 has 9 neighbours.*Use Dense.*max_bond of at most 6"),
        (nx.karate_club_graph(), "node 33 has 17 neighbours.*Use MPO"),
    ],
    ids=["star", "complete", "karate"],
)
def test_a_hub_is_refused_by_its_name(graph, words):
    with pytest.raises(tq.LimitError, match=words):
        tq.simulate(tq.maxcut(graph), tq.NAFQA(controls=["Y*"]), method=tq.PEPO())


def test_a_hub_that_only_channels_make_is_refused():
    problem = tq.hamiltonian({f"Z{qubit}": 1.0 for qubit in range(30)})
    noise = tq.Noise({f"X0 X{qubit}": 0.01 for qubit in range(1, 30)})
    with pytest.raises(tq.LimitError, match="node 0 has 29 neighbours.*Use MPO"):
        tq.simulate(problem, tq.FQA(), noise=noise, method=tq.PEPO())


def test_too_many_clusters_are_refused():
    with pytest.raises(tq.LimitError, match=r"loops=60 needs too many clusters.*which is \d+ here"):
        tq.simulate(tq.generate("regular:60,3"), tq.NAFQA(controls=["Y*"]), method=tq.PEPO(loops=60))


def test_it_has_no_trajectories_to_keep():
    with pytest.raises(tq.InputError, match="keep_states"):
        tq.simulate(tq.generate("path:4"), tq.NAFQA(controls=["Y*"]), method=tq.PEPO(), keep_states=True)
