"""Runs from entangled states."""

import tracemalloc

import numpy as np
import pytest
from engines.plain import densities, expectations, random_vector, replay, started, successes, workload
from support import assert_same_bits, assert_within_errors, random_graph

import tnnafqa as tq
from tnnafqa.engines.dense.density.layout import Layout
from tnnafqa.engines.dense.vector.register import Register
from tnnafqa.engines.registry import label_of_method
from tnnafqa.problems.chain_forms import right_canonical
from tnnafqa.problems.ordering import chain_order
from tnnafqa.problems.starts import ChainState, DickeState
from tnnafqa.running.checks import choose_checks

GLASS, CUT = tq.ising(random_graph(3)), tq.maxcut(random_graph(3))
RATES = {"X1": 0.3, "Y0 Z4": 0.2, "D2": 0.5}
STRINGS = ["Y1", "X0 Y3", "Z2 Y4 X5", "Y0 Z5"]
PURE = [tq.Dense(), tq.Statevector(), tq.MPS(cutoff=1e-28), tq.MPS(cutoff=1e-28, kernel="quimb"), tq.MPO(cutoff=1e-28)]


def random_chain(seed, order, bond):
    rng = np.random.default_rng(seed)
    bonds = [1, *[bond] * (len(order) - 1), 1]
    shapes = [(bonds[site], 2, bonds[site + 1]) for site in range(len(order))]
    return ChainState(
        right_canonical([rng.normal(size=shape) + 1j * rng.normal(size=shape) for shape in shapes]), order
    )


def assert_matches(problem, vector, method, rates=None):
    result = tq.simulate(problem, replay(), noise=tq.Noise(rates or {}), method=method, observables=STRINGS)
    states = densities(problem, vector, rates)
    np.testing.assert_allclose(result.energy, expectations(states, problem.hamiltonian), rtol=0, atol=1e-10)
    np.testing.assert_allclose(result.success, successes(states, problem), rtol=0, atol=1e-10)
    np.testing.assert_allclose(result.trace, 1, rtol=0, atol=1e-10)
    for label in STRINGS:
        np.testing.assert_allclose(result.observables[label], expectations(states, label), rtol=0, atol=1e-10)
    assert result.discarded_weight[0] < 1e-25


def test_the_order_of_these_tests_is_not_its_own_inverse():
    order = workload(started(GLASS, random_vector(0, 6))).order
    assert list(np.argsort(order)) != list(order)


@pytest.mark.parametrize("method", PURE, ids=label_of_method)
def test_a_complex_start_matches_plain_matrices(method):
    vector = random_vector(0, 6)
    assert_matches(started(GLASS, vector), vector, method)


@pytest.mark.parametrize("method", [tq.Dense(), tq.MPO(cutoff=1e-28)], ids=label_of_method)
def test_with_noise_and_damping(method):
    vector = random_vector(1, 6)
    assert_matches(started(GLASS, vector), vector, method, RATES)


@pytest.mark.parametrize("method", [tq.Statevector(), tq.MPS()], ids=label_of_method)
def test_trajectories_with_noise_and_damping(method):
    vector = random_vector(1, 6)
    result = tq.simulate(started(GLASS, vector), replay(), noise=tq.Noise(RATES), method=method, seed=0)
    states = densities(GLASS, vector, RATES)
    assert_within_errors(
        result, {"energy": expectations(states, GLASS.hamiltonian), "success": successes(states, GLASS)}
    )


@pytest.mark.parametrize("rates", [None, {"Y1": 0.3, "Z0 X4": 0.2}])
@pytest.mark.parametrize("sign", [1, -1, 0])
def test_a_start_with_a_sign_under_the_flip_is_stored_in_half(sign, rates):
    vector = random_vector(2, 6, sign)
    problem = started(CUT, vector)
    assert Register.of(workload(problem)).halved == Layout.of(workload(problem)).dropped == abs(sign)
    assert_matches(problem, vector, tq.Dense(), rates)


@pytest.mark.parametrize("method", [tq.MPS(cutoff=1e-28), tq.MPO(cutoff=1e-28)], ids=label_of_method)
@pytest.mark.parametrize("start", [DickeState(6, 3), DickeState(6, 1), random_chain(0, (2, 0, 5, 1, 3, 4), 2)])
def test_the_kernels_for_paths_take_an_entangled_start(start, method):
    assert_matches(tq.generate("path:6").replace(initial=start), start.vector(), method)


@pytest.mark.parametrize("kernel", ["compiled", "quimb"])
def test_a_start_that_is_cut_to_the_cap_counts_its_loss_from_layer_0(kernel):
    vector = random_vector(4, 8)
    problem = started(tq.generate("path:8"), vector)
    result = tq.simulate(problem, replay(), method=tq.MPS(8, kernel=kernel))
    # Only the middle bond is above 8, so the loss is the weight of its other Schmidt values.
    lost = (np.linalg.svd(vector.reshape(16, 16), compute_uv=False)[8:] ** 2).sum()
    assert result.discarded_weight[0] == pytest.approx(lost, rel=1e-10)
    assert (result.discarded_weight[1:] > lost).all()
    assert result.max_bond[0] == 8
    assert "initial state" in result.warnings["truncation"]


@pytest.mark.parametrize("method", [tq.MPS(1), tq.MPS(2), tq.MPS(4), tq.MPO(4), tq.MPO(16)], ids=label_of_method)
@pytest.mark.parametrize("start", [DickeState(8, 4), random_chain(1, range(8), 6)], ids=["dicke", "random"])
def test_the_error_of_a_truncated_start_is_covered(start, method):
    problem = tq.generate("path:8").replace(initial=start)
    result, exact = (tq.simulate(problem, replay(), method=each) for each in (method, tq.Dense()))
    assert result.discarded_weight[0] > 0
    assert (abs(result.energy - exact.energy) <= result.energy_error).all()
    assert "truncation" in result.warnings


def test_every_trajectory_inherits_the_loss():
    problem = started(GLASS, random_vector(5, 6))
    alone = tq.simulate(problem, replay(), method=tq.MPS(4))
    noisy = tq.simulate(problem, replay(), noise=tq.Noise(RATES), method=tq.MPS(4, trajectories=4, replicas=2), seed=0)
    assert noisy.discarded_weight[0] == pytest.approx(alone.discarded_weight[0])
    assert noisy.discarded_weight.min() > 0.01


@pytest.mark.parametrize("noise", [None, tq.Noise(RATES)], ids=["pure", "noisy"])
@pytest.mark.parametrize("method", [tq.Dense(), tq.MPS(4, trajectories=4, replicas=2), tq.MPO(12)], ids=label_of_method)
def test_a_checkpoint_resumes_to_the_same_bits(method, noise, tmp_path):
    problem, options = started(GLASS, random_vector(6, 6)), {"method": method, "noise": noise, "seed": 1}
    tq.simulate(problem, tq.FQA(layers=3), checkpoint=tmp_path / "run", **options)
    resumed = tq.simulate(problem, tq.FQA(layers=6), checkpoint=tmp_path / "run", **options)
    whole = tq.simulate(problem, tq.FQA(layers=6), **options)
    assert_same_bits(resumed, whole)
    np.testing.assert_array_equal(resumed.energy_error, whole.energy_error)


@pytest.mark.parametrize("method", [tq.PEPS(), tq.PEPO()], ids=label_of_method)
def test_networks_shaped_like_the_graph_refuse(method):
    with pytest.raises(tq.LimitError, match=r"entangled.*Use MPS"):
        tq.simulate(started(GLASS, random_vector(0, 6)), replay(), method=method)


@pytest.mark.parametrize("noise", [None, tq.Noise({"X0": 0.01})], ids=["pure", "noisy"])
def test_auto_and_verify_pass_over_the_methods_that_refuse(noise):
    problem, law = tq.generate("regular:40,3"), tq.FQA(layers=2)
    assert tq.estimate(problem, law, noise=noise).method.family == "graph"
    entangled = problem.replace(initial=DickeState(40, 1))
    assert tq.estimate(entangled, law, noise=noise).method.family == "chain"
    methods, _ = choose_checks(tq.Auto(16), workload(entangled, law, noise))
    assert {method.family for method in methods} == {"chain"}


def test_a_start_stays_in_its_own_order_where_that_is_cheaper():
    grid, scrambled = tq.generate("grid:3x4"), tuple(np.random.default_rng(0).permutation(12).tolist())
    assert chain_order(grid) != tuple(range(12))
    assert workload(grid.replace(initial=random_chain(0, range(12), 4))).order == tuple(range(12))
    assert workload(grid.replace(initial=random_chain(0, scrambled, 2))).order == chain_order(grid)
    assert workload(grid.replace(initial=DickeState(12, 5))).order == chain_order(grid)


def test_a_start_that_is_wider_than_the_cap_is_a_doubt():
    found = workload(tq.generate("path:30").replace(initial=DickeState(30, 15)))
    assert "bond of up to 16" in tq.MPS(8).doubts(found)[0].text
    assert "bond of up to 256" in tq.MPO().doubts(found)[0].text
    assert tq.MPS(64).doubts(found) == []


@pytest.mark.parametrize(("method", "bond"), [(tq.MPS(64), 40), (tq.MPS(2), 40), (tq.MPO(32), 12), (tq.Dense(), 4)])
def test_the_memory_estimate_covers_the_start(method, bond):
    plain, law = tq.generate("path:18"), tq.FQA(layers=1)
    tq.simulate(plain.replace(initial=random_chain(0, range(18), 2)), law, method=method)  # This loads the kernels.
    # The trace also counts whatever else the process does meanwhile, which can only add to it.
    peaks = []
    for seed in range(3):
        problem = plain.replace(initial=random_chain(seed, range(17, -1, -1), bond))
        tracemalloc.start()
        tq.simulate(problem, law, method=method, workers=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert min(peaks) < method.memory(workload(problem, law), 1, 1)
    assert method.memory(workload(problem, law), 1, 1) > 2 * method.memory(workload(plain, law), 1, 1)
