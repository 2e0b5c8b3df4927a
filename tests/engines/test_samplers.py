import itertools

import numpy as np
import pytest

import tnnafqa as tq
from tnnafqa.engines.ensemble.samplers import SAMPLERS

PATH, PAPER = tq.generate("path:5"), tq.NAFQA(layers=41, controls=["Y2"])


@pytest.mark.parametrize(
    ("sampler", "keep"), [("branching", 1), ("branching", 2), ("branching", 6), ("independent", 6)]
)
def test_every_history_keeps_its_weight_on_average(sampler, keep):
    rng = np.random.default_rng(0)
    weights = np.array([0.9, 0.4, -0.3])
    chances, rises = rng.uniform(-0.3, 0.4, (4, 3)), rng.normal(size=(4, 3))
    draws = np.zeros((4000, 3, 16))
    for draw in draws:
        branches = SAMPLERS[sampler](weights, rises[0], chances, rises, keep, rng)
        assert len(branches.weights) <= keep
        history = np.bincount(branches.jumps[:, 0], 2 ** branches.jumps[:, 1], len(branches.weights)).astype(int)
        np.add.at(draw, (branches.parents, history), branches.weights)
    exact = np.zeros((3, 16))
    for parent, history in itertools.product(range(3), range(16)):
        jumped = (history >> np.arange(4)) & 1
        exact[parent, history] = weights[parent] * np.where(jumped, chances[:, parent], 1 - chances[:, parent]).prod()
    # A weight w drawn at sizes up to τ has a variance of at most |w|·τ; the second term covers rare histories.
    share = abs(draws).max() / len(draws)
    allowed = 4 * np.sqrt(abs(exact) * share) + share
    assert (abs(draws.mean(axis=0) - exact) <= allowed).all()
    if sampler == "branching" and keep > 1:
        np.testing.assert_allclose(draws.sum(axis=(1, 2)), 1, atol=1e-12)


def test_branching_beats_independent_trajectories():
    exact = tq.simulate(PATH, PAPER).ratio[-1]
    squared = {}
    for sampler in SAMPLERS:
        result = tq.simulate(PATH, PAPER, method=tq.Statevector(256, 40, sampler), seed=0)
        squared[sampler] = 40 * result.ratio_stderr[-1] ** 2 + (result.ratio[-1] - exact) ** 2
    assert squared["independent"] > 1000 * squared["branching"]


def test_one_sampled_replica_has_no_error_bar():
    result = tq.simulate(PATH, PAPER, method=tq.Statevector(replicas=1), seed=0)
    assert result.energy_stderr[1] == 0
    assert np.isnan([result.energy_stderr[-1], result.ratio_stderr[-1], result.success_stderr[-1]]).all()
    np.testing.assert_allclose(result.trace, 1, atol=1e-12)


def test_weights_that_sum_to_zero_are_reported():
    protocol = tq.NAFQA(layers=41, controls=["Y*"])
    result = tq.simulate(PATH, protocol, method=tq.Statevector(2, 1, "independent"), seed=0)
    assert (result.trace == 0).any()
    assert np.isfinite(result.energy).all()
    assert "summed to zero" in result.warnings["sampling"]


@pytest.mark.parametrize("method", [tq.MPS(trajectories=1), tq.Statevector(1)])
def test_an_annihilated_ensemble_is_reported(method):
    problem = tq.hamiltonian({"Z0 Z1": 1.0}, initial="0")
    result = tq.simulate(problem, tq.FQA(layers=30), noise=tq.Noise({"D0": 30.0}), method=method, seed=0)
    assert np.isfinite(result.energy).all()
    assert "summed to zero" in result.warnings["sampling"]


@pytest.mark.parametrize("method", [tq.MPS(trajectories=1), tq.Statevector(1)])
def test_an_ensemble_annihilated_but_for_rounding_is_reported(method):
    schedule = tq.Schedule(0.07, np.full(30, 1e-16))
    problem, noise = tq.hamiltonian({"Z0 Z1": 1.0}, initial="0"), tq.Noise({"D0": 30.0})
    result = tq.simulate(problem, tq.Replay(schedule), noise=noise, method=method, seed=0)
    assert "summed to zero" in result.warnings["sampling"]


@pytest.mark.parametrize("scale", [1e-300, 1e-172, 1.0, 1e140])
def test_thinning_keeps_the_trace_of_weights_of_any_size(scale):
    weights = scale * np.array([0.5, 0.4, 0.3, -0.1, -0.1])
    chances, rng = np.full((1, len(weights)), 0.1), np.random.default_rng(0)
    kept = SAMPLERS["branching"](weights, np.zeros(len(weights)), chances, np.zeros_like(chances), 3, rng).weights
    assert len(kept) == 3
    assert kept.sum() / scale == pytest.approx(1.0, abs=1e-14)


def test_the_heaviest_state_is_never_gambled_on_a_light_one():
    """The negative states' share of the places rounds to all but one, and the positive side needs two."""
    weights = np.array([1.19, 0.001, *[-0.191 / 20] * 20])
    nothing, rng = np.zeros((1, len(weights))), np.random.default_rng(0)
    for _ in range(50):
        branches = SAMPLERS["branching"](weights, nothing[0], nothing, nothing, 16, rng)
        assert branches.weights.max() == pytest.approx(1.19, abs=1e-12)
