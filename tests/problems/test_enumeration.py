import itertools
import math
import subprocess
import sys
from contextlib import closing

import networkx as nx
import numpy as np
import pytest

import tnnafqa as tq
from tnnafqa.engines.ensemble.vectors import VectorGround
from tnnafqa.problems.ground import blocks, enumeration, solve
from tnnafqa.problems.ground.enumeration_kernel import block_minima
from tnnafqa.support.notices import listening
from tnnafqa.support.threads import Workers

SIZES = {"pairs": [2], "fields": [1, 2], "even": [2, 4, 6], "any": [1, 2, 3, 5]}


def random_terms(seed, qubits, sizes, count, weights=None):
    """Real weights have no ties but the flip's. Tenths have many, which rounding blurs."""
    rng = np.random.default_rng(seed)
    scopes = [tuple(sorted(rng.choice(qubits, rng.choice(sizes), replace=False).tolist())) for _ in range(count)]
    return {scope: float(rng.normal() if weights is None else rng.choice(weights)) for scope in scopes}


def plain_energies(terms, qubits):
    indices, energies = np.arange(2**qubits), np.zeros(2**qubits)
    for scope, value in terms.items():
        mask = sum(1 << (qubits - 1 - qubit) for qubit in scope)
        energies += np.where(np.bitwise_count(indices & mask) % 2, -value, value)
    return energies


def problem_of(terms, qubits):
    labels = {" ".join(f"Z{qubit}" for qubit in scope): value for scope, value in terms.items()}
    return tq.hamiltonian(labels, qubits=qubits)


def vector_indices(problem):
    return VectorGround(problem, solve.solve(problem)[1]).indices


@pytest.fixture
def short_calls(monkeypatch):
    """Small problems go through the kernels too, in several rounds of calls."""
    monkeypatch.setattr(enumeration, "_MOST_TABULATED", blocks.BLOCK_BITS)
    monkeypatch.setattr(enumeration, "_CALL_SECONDS", 7e-6)
    monkeypatch.setattr(enumeration, "_CALLS_PER_THREAD", 2)


@pytest.mark.parametrize("sizes", SIZES.values(), ids=SIZES)
def test_the_minimum_of_each_block(sizes):
    terms, chosen = random_terms(0, 18, sizes, 120), np.array([5, 0, 15, 6, 9])
    expected = plain_energies(terms, 18).reshape(16, -1).min(axis=1)
    np.testing.assert_allclose(block_minima(blocks.block_terms(terms, 18), chosen), expected[chosen], rtol=1e-14)


@pytest.mark.usefixtures("short_calls")
@pytest.mark.parametrize("sizes", SIZES.values(), ids=SIZES)
@pytest.mark.parametrize(("count", "weights"), [(0, None), (8, [0.1]), (30, [-0.3, 0.1, 0.2]), (100, None)])
@pytest.mark.parametrize("qubits", [15, 18])
def test_the_kernels_match_brute_force_on_any_number_of_threads(qubits, count, weights, sizes):
    terms = random_terms(qubits, qubits, sizes, count, weights)
    energies, tie = plain_energies(terms, qubits), 1e-13 * sum(map(abs, terms.values()))
    expected = np.flatnonzero(energies <= energies.min() + 1e-9)
    for threads in (1, 3):
        with closing(Workers(threads)) as workers:
            for most, listed in ((len(expected), expected), (len(expected) - 1, expected[:1])):
                degeneracy, indices = enumeration.enumerate_ground(terms, qubits, tie, most, workers)
                assert degeneracy == len(expected)
                np.testing.assert_array_equal(indices, listed)


@pytest.mark.parametrize("sizes", SIZES.values(), ids=SIZES)
@pytest.mark.parametrize("count", [10, 36])
def test_enumeration_reports_the_states_of_the_contraction_in_its_order(monkeypatch, sizes, count):
    terms = random_terms(1, 24, sizes, count, [-0.1, 0.1])
    problem = problem_of(terms, 24)
    contracted, contracted_space = solve._solve_exactly(problem, terms, may_enumerate=False)
    monkeypatch.setattr(solve, "contraction_seconds", lambda *_: math.inf)
    ground, space = solve._solve_exactly(problem, terms, may_enumerate=True)
    assert (contracted.method, ground.method) == ("contraction", "enumeration")
    assert vars(ground) == vars(contracted) | {"method": "enumeration"}
    np.testing.assert_array_equal(space.bits, contracted_space.bits)


@pytest.mark.parametrize(
    ("graph", "method"),
    [
        (nx.complete_graph(18), "contraction"),
        (nx.complete_graph(24), "enumeration"),
        (nx.gnp_random_graph(28, 0.7, seed=1), "enumeration"),
        (nx.random_regular_graph(3, 32, seed=1), "contraction"),
    ],
)
def test_the_cheaper_method_is_taken_with_no_search_for_an_order(graph, method):
    notices = []
    with listening(notices.append):
        assert tq.ground_state(tq.spin_glass(graph, seed=13)).method == method
    assert not any("Searching" in notice for notice in notices)


@pytest.mark.parametrize(("qubits", "triples"), [(32, 0), (29, 40)])
def test_a_planted_optimum(qubits, triples):
    """Every term is lowest in the planted state, whose index needs the highest bit."""
    rng = np.random.default_rng(qubits)
    planted = np.r_[-1, rng.choice([-1, 1], qubits - 1)]
    scopes = [*itertools.combinations(range(qubits), 2), (7,), *random_terms(0, qubits, [3], triples)]
    terms = {scope: -rng.uniform(0.1, 1) * planted[list(scope)].prod() for scope in scopes}
    problem, notices = problem_of(terms, qubits), []
    with listening(notices.append):
        ground = tq.ground_state(problem)
    assert (ground.certified, ground.method, ground.degeneracy) == (True, "enumeration", 1)
    assert ground.bitstring == "".join("1" if spin < 0 else "0" for spin in planted)
    assert ground.energy == pytest.approx(-sum(map(abs, terms.values())), rel=1e-13)
    assert vector_indices(problem).tolist() == [int(ground.bitstring, 2)]
    assert any("Trying all" in notice for notice in notices)


def test_every_balanced_cut_of_a_complete_graph_ties_despite_rounding():
    problem = problem_of(dict.fromkeys(itertools.combinations(range(28), 2), 0.1), 28)
    ground = tq.ground_state(problem)
    assert (ground.degeneracy, ground.bitstring) == (math.comb(28, 14), "0" * 14 + "1" * 14)
    assert ground.energy == pytest.approx(-1.4)
    assert vector_indices(problem) is None


def test_a_large_vector_gets_the_sorted_indices_of_many_ground_states():
    # Each of nine triangles has six best cuts.
    indices = vector_indices(tq.maxcut(nx.disjoint_union_all([nx.complete_graph(3)] * 9)))
    assert len(indices) == 6**9
    assert (np.diff(indices) > 0).all()
    for triangle in range(9):
        assert np.bincount((indices >> 3 * triangle) & 7, minlength=8).tolist() == [0, *[6**8] * 6, 0]


def test_a_smaller_vector_gets_any_number_of_indices(monkeypatch):
    monkeypatch.setattr(solve, "_MOST_INDEXED", 5000)
    np.testing.assert_array_equal(vector_indices(problem_of({(0,): 1.0}, 21)), np.arange(2**20, 2**21))
    assert vector_indices(problem_of({(0,): 1.0}, 33)) is None


def test_the_bounds_start_only_a_quick_enumeration():
    pairs = dict.fromkeys(itertools.combinations(range(32), 2), -1.0)
    assert solve.exact_minimum(problem_of(pairs, 32)) == -len(pairs)
    assert solve.exact_minimum(problem_of(pairs | {(0, 20, 30): 1.0}, 32)) is None


def test_small_problems_need_no_numba():
    script = """
import sys
import tnnafqa as tq
from tnnafqa.problems.ground.solve import ground_indices

for problem in (tq.spin_glass(12), tq.spin_glass(20), tq.generate("regular:30,3")):
    assert tq.ground_state(problem).certified
assert len(ground_indices(tq.hamiltonian({"Z0": 1.0}, qubits=20))) == 2**19
assert "numba" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
