"""What a run of PEPS leaves behind, and that it is the same however it is run."""

import networkx as nx
import numpy as np
import pytest
import xarray as xr
from graph_jobs import EXACT, KERNELS, random_problem, replay, tree, with_cycles
from scipy.linalg import expm
from scipy.stats import chisquare
from support import assert_same_bits, matrix

import tnnafqa as tq
from tnnafqa.support.threads import Workers

both_kernels = pytest.mark.parametrize("kernel", KERNELS)
GRAPH = with_cycles(7, 2, 1)
# The first two keep the flip symmetry. In the second, jumps change the charges.
NOISES = {"pure": None, "pauli": tq.Noise({"Y1": 0.4, "Z2 X3": 0.3}), "damping": tq.Noise({"D1": 0.3, "X4": 0.2})}


def run(layers, noise=None, kernel="compiled", loops=5, **options):
    """Its bonds are truncated, its clusters count, and with noise it samples."""
    method = tq.PEPS(max_bond=3, loops=loops, trajectories=3, replicas=2, kernel=kernel)
    problem, law = random_problem(GRAPH, 1, fields="X"), tq.FQA(0.25, layers, shots=10_000)
    return tq.simulate(problem, law, noise=noise, method=method, seed=7, samples=20, observables=["Z0 Z5"], **options)


def assert_identical(first, second):
    assert_same_bits(first, second)
    xr.testing.assert_identical(first.to_xarray(), second.to_xarray())


@pytest.mark.parametrize("noise", NOISES.values(), ids=NOISES)
@pytest.mark.parametrize("loops", [0, 5, EXACT])
def test_more_layers_extend_a_finished_run(tmp_path, noise, loops):
    path, seen = tmp_path / "run.ckpt", []
    run(3, noise, loops=loops, checkpoint=path)
    extended = run(6, noise, loops=loops, checkpoint=path, progress=lambda done, _: seen.append(done))
    assert seen == [4, 5, 6]
    assert extended.discarded_weight[3] > 0
    assert_identical(extended, run(6, noise, loops=loops))
    assert_identical(extended, run(6, noise, loops=loops, checkpoint=path))


def test_the_quimb_kernel_extends_a_run_too(tmp_path):
    run(2, kernel="quimb", checkpoint=tmp_path / "c")
    assert_identical(run(3, kernel="quimb", checkpoint=tmp_path / "c"), run(3, kernel="quimb"))


def test_a_run_that_broke_off_resumes(tmp_path):
    def fail(done, _):
        if done == 3:
            raise ZeroDivisionError

    path, seen = tmp_path / "c", []
    with pytest.raises(ZeroDivisionError):
        run(5, NOISES["pauli"], checkpoint=path, checkpoint_interval=0, progress=fail)
    resumed = run(5, NOISES["pauli"], checkpoint=path, progress=lambda done, _: seen.append(done))
    assert seen[0] > 2
    assert_identical(resumed, run(5, NOISES["pauli"]))


def test_a_problem_with_no_edges_has_a_checkpoint(tmp_path):
    def lonely(layers, **options):
        problem = tq.hamiltonian({"Z0": 1.0, "Z1": -0.4})
        return tq.simulate(problem, tq.FQA(0.2, layers), method=tq.PEPS(), seed=1, samples=5, **options)

    lonely(2, checkpoint=tmp_path / "c")
    assert_identical(lonely(4, checkpoint=tmp_path / "c"), lonely(4))


def wrong_versions(key, array):
    """What a faulty writer could have stored under a good checksum."""
    yield from (None, array[None], array[:-1], np.concatenate([array, array]), array.astype(str))
    if "sizes" in key:
        yield from (array + 1, -array, 0 * array, array * 2**32, np.minimum(array, 2))
    if "schmidt" in key:
        yield from (-array, 0 * array)
    if "charges" in key:
        yield array + 2
    if array.dtype.kind in "fc":
        yield array * np.nan


@pytest.mark.parametrize("name", ["tensors", "charges", "sizes", "schmidt", "parities", "figures"])
def test_arrays_that_do_not_fit_are_refused(tmp_path, name):
    path = tmp_path / "c.npz"
    run(3, checkpoint=path)
    with np.load(path) as archive:
        arrays = dict(archive)
    key = f"engine0.{name}0"
    for wrong in wrong_versions(key, arrays[key]):
        np.savez(path, **{name: array for name, array in (arrays | {key: wrong}).items() if array is not None})
        content = path.read_bytes()
        with pytest.raises(tq.InputError, match="not a whole tnnafqa checkpoint"):
            run(4, checkpoint=path)
        assert path.read_bytes() == content


@pytest.mark.parametrize("fields", ["", "Z"])
def test_threads_share_one_large_state_and_change_no_bit(monkeypatch, fields):
    problem = random_problem(nx.random_regular_graph(3, 60, seed=1), 2, fields=fields)
    options = {"method": tq.PEPS(max_bond=6, loops=6), "seed": 1, "samples": 4, "observables": ["Z0 X25 Z50"]}
    alone = tq.simulate(problem, tq.FQA(0.3, 4), workers=1, **options)
    shared_out, plain_map = [], Workers.map

    def counted(self, function, items):
        shared_out.append(self.count > 1 and len(items) > 1)
        return plain_map(self, function, items)

    monkeypatch.setattr(Workers, "map", counted)
    assert_identical(tq.simulate(problem, tq.FQA(0.3, 4), workers=2, **options), alone)
    assert sum(shared_out) > 4


def test_threads_share_an_ensemble_and_change_no_bit():
    problem, law = random_problem(with_cycles(14, 3, 2), 3), tq.NAFQA(0.2, 4, controls=["Y*"], uncontrolled="keep")
    options = {"method": tq.PEPS(max_bond=4, loops=6, trajectories=4, replicas=2), "noise": NOISES["damping"]}
    assert_identical(*(tq.simulate(problem, law, seed=1, samples=9, workers=count, **options) for count in (1, 2)))


def test_a_checkpoint_moves_between_a_dask_cluster_and_this_process(tmp_path):
    distributed = pytest.importorskip("distributed")
    noise, path = NOISES["damping"], tmp_path / "c"
    options = {"n_workers": 2, "threads_per_worker": 1, "processes": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(protocol="tcp://", host="127.0.0.1", local_directory=tmp_path, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        run(2, noise, purity=True, checkpoint=path, client=client)
        run(3, noise, purity=True, checkpoint=path)
        resumed = run(4, noise, purity=True, checkpoint=path, client=client, keep_states=True)
    local = run(4, noise, purity=True, keep_states=True)
    assert_identical(resumed, local)
    np.testing.assert_array_equal(density_of(resumed), density_of(local))


@pytest.mark.parametrize("noise", NOISES.values(), ids=NOISES)
def test_a_result_is_saved_loaded_and_repeated(tmp_path, noise):
    result = run(4, noise)
    result.save(tmp_path / "run.nc")
    loaded = tq.load(tmp_path / "run.nc")
    assert loaded.method == result.method
    assert_identical(loaded, result)
    assert_identical(tq.repeat(loaded), result)


BETA, DT = [0.8, 0.5, -0.4], 0.4
QUIET, SIGNED = [0.0, 0.0, 0.0], [0.0, 1.2, -0.3]  # The second gives weights of both signs, but no negative chance.
SHAPES = {"tree": tree(6, 3), "cycles": with_cycles(6, 2, 4), "parts": nx.disjoint_union(tree(5, 1), nx.empty_graph(1))}


def exact_density(problem, rates=QUIET):
    """The state after the layers of BETA, with these rates of Y1, from plain matrices."""
    energy, driver, jump = (matrix(each, 6) for each in (dict(problem.hamiltonian), dict(problem.driver), "Y1"))
    density = np.full((64, 64), 1 / 64)
    for beta, rate in zip(BETA, rates, strict=True):
        chance = -np.expm1(-2 * rate * DT) / 2
        layer = expm(-1j * DT * beta * driver) @ expm(-1j * DT * energy)
        density = layer @ ((1 - chance) * density + chance * jump @ density @ jump) @ layer.conj().T
    return density


def density_of(result):
    vectors = [(weight, np.asarray(state.to_dense())) for weight, state in result.states()]
    return sum(weight * vector @ vector.conj().T for weight, vector in vectors)


def exact_run(problem, rates, kernel="compiled", **options):
    law = replay(DT, BETA, rates={"Y1": rates} if any(rates) else {})
    return tq.simulate(problem, law, method=tq.PEPS(loops=EXACT, replicas=1, kernel=kernel), seed=5, **options)


@both_kernels
@pytest.mark.parametrize("graph", SHAPES.values(), ids=SHAPES)
@pytest.mark.parametrize(("fields", "rates"), [("", QUIET), ("Z", QUIET), ("", SIGNED)])
def test_kept_states_are_quimb_networks_of_the_exact_state(kernel, graph, fields, rates):
    problem = random_problem(graph, 4, fields=fields)
    result = exact_run(problem, rates, kernel, keep_states=True)
    np.testing.assert_allclose(density_of(result), exact_density(problem, rates), rtol=0, atol=1e-10)
    _, state = result.states()[0]
    assert {(u, v) for u in range(6) for v in range(u) if state[u].bonds(state[v])} == {
        (max(edge), min(edge)) for edge in graph.edges
    }


@pytest.mark.parametrize("graph", SHAPES.values(), ids=SHAPES)
@pytest.mark.parametrize(("fields", "rates"), [("", QUIET), ("Z", QUIET), ("", SIGNED)])
def test_samples_follow_the_exact_distribution(graph, fields, rates):
    problem, draws = random_problem(graph, 5, fields=fields), 8000
    chances, counts = np.diag(exact_density(problem, rates)).real, np.zeros(64)
    assert chances.min() > 0
    for sample in exact_run(problem, rates, samples=draws).samples:
        counts[int(sample.bitstring, 2)] = sample.draws
    # The rare bitstrings are pooled, since the test needs some draws in each class.
    classes = np.where(chances <= np.sort(chances)[15], 0, 1 + np.arange(64))
    seen, expected = (np.bincount(classes, weights)[np.unique(classes)] for weights in (counts, draws * chances))
    assert chisquare(seen, expected).pvalue > 1e-3
    if any(rates):
        unsigned = np.bincount(classes, draws * np.diag(exact_density(problem, np.abs(rates))).real)
        assert chisquare(seen, unsigned[np.unique(classes)]).pvalue < 1e-6


def test_samples_of_a_wide_graph_have_its_energy():
    problem = tq.maxcut(nx.random_regular_graph(3, 60, seed=1))
    result = tq.simulate(problem, tq.FQA(0.05, 25), method=tq.PEPS(max_bond=4, loops=6), seed=1, samples=400)
    energies = np.repeat([sample.energy for sample in result.samples], [sample.draws for sample in result.samples])
    assert len(energies) == 400
    assert abs(energies.mean() - result.energy[-1]) < 4 * energies.std() / 20 < 1
