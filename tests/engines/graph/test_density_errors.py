"""PEPO's estimates of its own errors, and the warnings and gaps that follow from them."""

import dataclasses

import networkx as nx
import numpy as np
import pytest
from graph_jobs import EXACT, random_problem, replay, shuffled, tree, with_cycles

import tnnafqa as tq

pytestmark = pytest.mark.filterwarnings("ignore::tnnafqa.SimulationWarning")

GRAPHS = {
    "tree": tree(8, 3),
    "ring": shuffled(nx.cycle_graph(7), 1),
    "two cycles": with_cycles(8, 2, 4),
    "3-regular": nx.random_regular_graph(3, 8, seed=5),
    "ladder": shuffled(nx.ladder_graph(4), 2),
}


def everywhere(layers, threshold=-0.02):
    return tq.NAFQA(dt=0.06, layers=layers, controls=["Y*"], threshold=threshold, uncontrolled="keep")


def beside_dense(problem, law, method, **options):
    return tuple(tq.simulate(problem, law, method=each, **options) for each in (method, tq.Dense()))


@pytest.mark.parametrize("method", [tq.PEPO(), tq.PEPO(6), tq.PEPO(loops=0), tq.PEPO(cutoff=1e-7)], ids=str)
@pytest.mark.parametrize("name", GRAPHS)
def test_the_estimate_covers_the_error_and_a_large_one_warns(name, method):
    noise = tq.Noise.depolarizing(len(GRAPHS[name]), 0.003)
    result, exact = beside_dense(tq.maxcut(GRAPHS[name]), everywhere(40), method, noise=noise)
    error = abs(result.ratio - exact.ratio)
    assert 0 < error[-1] <= result.ratio_error[-1]
    assert error.max() < 0.01 or result.warnings.keys() & {"truncation", "loops"}


@pytest.mark.parametrize("name", GRAPHS)
def test_a_short_run_is_accurate_and_says_so(name):
    result, exact = beside_dense(random_problem(GRAPHS[name], 7), everywhere(8), tq.PEPO())
    assert abs(result.ratio - exact.ratio).max() < 1e-4
    assert result.ratio_error[-1] < 1e-3
    assert not result.warnings.keys() & {"truncation", "loops"}


def test_a_bond_of_one_keeps_the_means_of_a_first_layer_exactly():
    """It keeps the product of the qubits' own states, which no truncation changes."""
    means = {f"X{qubit}": {f"X{qubit}": 1} for qubit in range(7)}
    pairs = tq.hamiltonian({"Z0 Z4": 0.8, "Z1": 0.3, "Z2 Z3": -0.5, "Z5 Z6": 1})
    result, exact = beside_dense(pairs, replay(0.4, [0.5]), tq.PEPO(1), observables=means)
    assert result.discarded_weight[-1] > 1e-3
    for name, values in result.observables.items():
        np.testing.assert_allclose(values, exact.observables[name], atol=1e-13)


def test_exact_contraction_shows_the_trace_that_truncation_has_moved():
    problem = tq.maxcut(nx.cycle_graph(3))
    law = replay(0.4, [0.5, -0.3, 0.7])
    cut, whole = (tq.simulate(problem, law, method=tq.PEPO(bond, loops=EXACT)) for bond in (3, 64))
    assert abs(cut.trace[-1] - 1) > 1e-6
    np.testing.assert_allclose(whole.trace, 1, atol=1e-10)


@pytest.mark.parametrize("beta", [1e-4, 1e-6, 3e-7, 1e-7, 3e-8])
def test_gates_that_nearly_undo_each_other_on_a_triangle_are_right_or_warn(beta):
    """Such gates leave states that weigh nothing on a tree, and yet are of order 1 round the cycle."""
    problem = tq.hamiltonian({"Z0 Z1": 1, "Z1 Z2": 1, "Z0 Z2": 1})
    result, exact = beside_dense(problem, replay(np.pi / 4, [beta, 0.3, 0.5]), tq.PEPO(64, loops=3))
    assert abs(result.energy - exact.energy).max() < 1e-6 or "truncation" in result.warnings


def test_light_states_count_for_more_on_short_cycles():
    """By their weights on a tree, the states that this job needs were dropped, and it was off by 3e-7."""
    problem = random_problem(nx.cycle_graph(3), 1, ("ZZ", "XX", "YZ"))
    law = tq.NAFQA(dt=0.07, layers=2, controls=["Y*"], threshold=-0.05)
    result, exact = beside_dense(problem, law, tq.PEPO(256, loops=EXACT))
    np.testing.assert_allclose(result.energy, exact.energy, atol=1e-8, rtol=0)


@pytest.mark.parametrize("threshold", [-0.5, -10])
@pytest.mark.parametrize(("name", "loops"), [("tree", 0), ("ring", 0), ("ring", EXACT), ("3-regular", 5)])
def test_strong_negative_rates_never_give_a_quiet_number(name, loops, threshold):
    result = tq.simulate(tq.maxcut(GRAPHS[name]), everywhere(30, threshold), method=tq.PEPO(loops=loops))
    assert "overshoot" in result.warnings
    assert result.warnings.keys() & {"truncation", "loops"}


def test_a_state_that_outgrows_its_trace_is_an_error():
    law = replay(0.1, [0.5] * 60, rates={f"Y{qubit}": [-30.0] * 60 for qubit in range(4)})
    with pytest.raises(tq.LimitError, match="negative rates"):
        tq.simulate(random_problem(nx.path_graph(4), 0), law, method=tq.PEPO())


@pytest.fixture(scope="module")
def pure_path():
    """Without noise the purity and the flip of every qubit are both 1, and an MPS gives the success."""
    problem, law = tq.generate("path:60"), tq.FQA(layers=60)
    flip = {"flip": {" ".join(f"X{qubit}" for qubit in range(60)): 1}}
    result = tq.simulate(problem, law, method=tq.PEPO(), purity=True, observables=flip)
    return result, tq.simulate(problem, law, method=tq.MPS(64))


def test_the_success_is_given_only_while_it_is_near_the_truth(pure_path):
    result, chain = pure_path
    given = ~np.isnan(result.success)
    assert given[:30].all()
    assert not given[-1]
    np.testing.assert_allclose(result.success[given], chain.success[given], rtol=0.3)


def test_a_spoilt_purity_and_a_spoilt_long_string_warn(pure_path):
    result, _ = pure_path
    assert abs(result.purity[-1] - 1) > 0.02
    assert "the purity may be off" in result.warnings["truncation"]
    assert "<flip> may be off" in result.warnings["truncation"]
    assert (abs(result.observables["flip"] - 1) <= result.diagnostics["string_truncation_error"] + 1e-12).all()


def test_a_sound_purity_does_not_warn():
    result = tq.simulate(tq.generate("path:60"), tq.FQA(layers=10), method=tq.PEPO(), purity=True)
    np.testing.assert_allclose(result.purity, 1, atol=1e-3)
    assert result.warnings == {}


def test_the_summary_says_why_the_success_is_missing(pure_path):
    result, _ = pure_path
    last = np.flatnonzero(~np.isnan(result.success))[-1]
    assert f"unknown after layer {last}" in str(result)


def test_a_cycle_that_matters_while_no_pair_along_it_is_correlated_warns():
    problem, law = tq.maxcut(nx.cycle_graph(5)), replay(0.5, [0, -0.86, -0.42, 0.3, 0.67])
    result, exact = beside_dense(problem, law, tq.PEPO(loops=4), noise=tq.Noise.depolarizing(5, 1e-3))
    assert 0.1 < abs(result.ratio - exact.ratio)[-1] < result.ratio_error[-1]
    assert "loops" in result.warnings


def test_a_collapsed_trace_and_the_last_sound_layer_are_named():
    problem, noise = tq.maxcut(nx.cycle_graph(4)), tq.Noise.depolarizing(4, 1e-3)
    result, exact = beside_dense(problem, tq.FQA(layers=600), tq.PEPO(), noise=noise)
    assert f"collapses at layer {(result.trace <= 0.5).argmax()}" in result.warnings["truncation"]
    first = int(result.warnings["truncation"].rpartition("small before layer ")[2])
    assert first > 20
    assert abs(result.ratio - exact.ratio)[:first].max() < 3e-3


@pytest.mark.parametrize("method", [tq.PEPO(loops=3), tq.PEPS(loops=3)], ids=str)
def test_clusters_that_hold_every_cycle_do_not_warn_of_loops(method):
    triangles, law = nx.disjoint_union_all([nx.cycle_graph(3)] * 10), tq.FQA(layers=12, gain=0.1)
    result = tq.simulate(tq.maxcut(triangles), law, method=method)
    exact = tq.simulate(tq.maxcut(nx.cycle_graph(3)), tq.FQA(layers=12, gain=1.0), method=tq.Dense())
    assert abs(result.ratio - exact.ratio).max() < 1e-3
    assert "loops" not in result.warnings


def test_losses_that_overflow_end_the_run_and_leave_a_whole_checkpoint(tmp_path):
    """The expectations are still finite there, so the run used to go on, and saved what it could not read."""
    problem = tq.maxcut(nx.random_regular_graph(3, 30, seed=1))
    law = tq.NAFQA(controls=["Y*"], threshold=-5, layers=60)
    options = {"method": tq.PEPO(8, loops=6), "checkpoint": tmp_path / "run", "seed": 0}
    earlier = tq.simulate(problem, dataclasses.replace(law, layers=28), **options)
    assert not np.isnan(earlier.ratio_error).any()
    assert earlier.ratio_error[-1] > 1
    for _ in range(2):
        with pytest.raises(tq.LimitError, match="overflowed"):
            tq.simulate(problem, law, **options)


def test_the_mpo_stays_the_reference_on_a_path():
    problem, noise = tq.generate("path:30"), tq.Noise.depolarizing(30, 0.01)
    report = tq.verify(problem, tq.FQA(layers=5), noise=noise, method=tq.PEPO())
    assert "deviations from mpo" in str(report)
