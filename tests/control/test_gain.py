"""gain="spectral", and the bound behind it."""

import itertools

import networkx as nx
import numpy as np
import pytest
from click.testing import CliRunner

import tnnafqa as tq
from tnnafqa.cli import main
from tnnafqa.pauli.product_bound import product_bound


def gain_of(problem, law=tq.FQA, **settings):
    return tq.simulate(problem, law(layers=1, **settings), method=tq.Dense()).gain


def highest_product_state(terms, qubits, rng):
    """Turn each spin along the field that it feels, from several starts."""
    strings = [([(int(part[1:]), "XYZ".index(part[0])) for part in label.split()], c) for label, c in terms.items()]

    def value(spins):
        return sum(c * np.prod([spins[place] for place in places]) for places, c in strings)

    highest = -np.inf
    for _ in range(3):
        spins = rng.normal(size=(qubits, 3))
        spins /= np.linalg.norm(spins, axis=1, keepdims=True)
        for qubit in list(range(qubits)) * 6:
            field = []
            for axis in (*np.eye(3), np.zeros(3)):
                spins[qubit] = axis
                field.append(value(spins))
            field = np.array(field[:3]) - field[3]
            spins[qubit] = field / np.linalg.norm(field) if field.any() else (0, 0, 1)
        highest = max(highest, value(spins))
    return highest


@pytest.mark.parametrize("seed", range(10))
def test_no_product_state_passes_the_bound(seed):
    rng, terms = np.random.default_rng(seed), {}
    for length in rng.choice([1, 2, 2, 2, 3], size=12):
        qubits = sorted(rng.choice(4, length, replace=False))
        terms[" ".join(f"{rng.choice(list('XYZ'))}{qubit}" for qubit in qubits)] = rng.normal()
    highest = highest_product_state(terms, 4, rng)
    assert highest <= product_bound(tq.PauliSum(terms)) * 1.001 < 2.5 * highest


@pytest.mark.parametrize(
    ("terms", "bound"),
    [
        ({"X0": 3, "Z0": -4, "Y2": 0.5, "I": 100}, 5.5),
        ({f"Z{q} Z{(q + 1) % 6}": 2e200 for q in range(6)}, 12e200),
        ({f"Z{a} Z{b}": -1 for a, b in itertools.combinations(range(6), 2)}, 3),
        ({"X0 X1 X2": -2}, 2),
        ({"X0 X1 X2": -2, "Z0": 1e-200}, 2),
    ],
)
def test_bounds_that_are_known(terms, bound):
    assert product_bound(tq.PauliSum(terms)) == pytest.approx(bound, rel=1e-3)


def test_on_a_ring_it_is_just_inside_the_limit_of_stability():
    """In the ground state each edge adds 4 to the curvature, and the limit is gain·dt·curvature = 2."""
    ring = tq.generate("ring:8")
    gain = gain_of(ring, dt=0.07, gain="spectral")
    assert gain == pytest.approx(1.9 / (0.07 * 4 * 8))
    inside, outside = (tq.simulate(ring, tq.FQA(0.07, 1000, each)).ratio for each in (gain, 1.15 * gain))
    assert np.diff(inside).min() > -1e-12 > -1e-3 > np.diff(outside).min()


@pytest.mark.parametrize("description", ["spin-glass:10", "spin-glass:12"])
def test_it_beats_auto_on_glasses(description):
    problem = tq.generate(description, seed=3)
    auto, spectral = (tq.simulate(problem, tq.FQA(gain=rule)) for rule in ("auto", "spectral"))
    assert spectral.ratio[-1] > auto.ratio[-1] + 0.05
    assert np.diff(spectral.ratio).min() > -1e-12
    assert not spectral.warnings


def test_it_is_never_below_auto_nor_above_1_and_is_auto_for_a_quantum_problem():
    triples = tq.hamiltonian({f"Z{q} Z{q + 1} Z{q + 2}": 1.0 for q in range(6)})
    for problem in (triples, tq.heisenberg(8), tq.transverse_ising(8)):
        assert gain_of(problem, gain="spectral") == pytest.approx(gain_of(problem), rel=1e-15)
    assert gain_of(tq.generate("path:3"), gain="spectral") == 1


def test_it_follows_the_objective():
    path = tq.generate("path:10")
    doubled = gain_of(path, gain="spectral", objective=2 * path.hamiltonian)
    assert doubled == pytest.approx(gain_of(path, gain="spectral") / 2, rel=0.01)


def test_it_counts_the_counterdiabatic_field():
    problem = tq.maxcut(nx.random_regular_graph(3, 12, seed=1))
    auto, spectral = (tq.simulate(problem, tq.CounterdiabaticFQA(0.05, 30, rule)) for rule in ("auto", "spectral"))
    assert "unstable" in auto.warnings
    assert not spectral.warnings
    assert np.diff(spectral.ratio).min() > -1e-12
    assert gain_of(problem, tq.CounterdiabaticFQA, gain="spectral", strength=0) == gain_of(problem, gain="spectral")


def test_it_is_an_option_and_is_saved(tmp_path):
    path = tmp_path / "run.nc"
    outcome = CliRunner().invoke(main, ["run", "sk:10", "--layers", "5", "--gain", "spectral", "--out", str(path)])
    assert outcome.exit_code == 0
    result = tq.load(path)
    assert (result.protocol.gain, result.gain) == ("spectral", gain_of(tq.generate("sk:10"), gain="spectral"))
    assert (tq.repeat(result).energy == result.energy).all()
