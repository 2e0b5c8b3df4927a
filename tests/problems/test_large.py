"""What keeps the set-up of a run on thousands of qubits quick, without changing what it finds."""

import gc
import math
from contextlib import closing

import networkx as nx
import numpy as np
import pytest

import tnnafqa as tq
from tnnafqa.pauli.strings import StringIndex, multiply, parse
from tnnafqa.problems import ordering
from tnnafqa.problems.ground import annealing, elimination_order
from tnnafqa.problems.ground.restarts import LANES
from tnnafqa.support.threads import Workers


def plain_restart(terms, qubits, temperatures, seed):
    """One restart of the annealer, flip by flip. Returns its best change of energy, and the signs there."""
    signs, state = [1] * qubits, seed + 1
    energy, best = 0.0, (0.0, list(signs))
    for temperature in [*temperatures, *[1e-300] * 20]:
        for spin in range(qubits):
            rise = -2 * sum(
                value * math.prod(signs[k] for k in scope) for scope, value in terms.items() if spin in scope
            )
            chance = math.exp(-max(rise, 0) / temperature) if rise else 0.5
            if chance > 1e-9:
                state = (state * 6364136223846793005 + 1442695040888963407) % 2**64
                if (state >> 11) / 2**53 < chance:
                    signs[spin], energy = -signs[spin], energy + rise
        if energy < best[0]:
            best = energy, list(signs)
    return best


def test_each_lane_is_a_plain_restart(monkeypatch):
    rng, calls = np.random.default_rng(0), []
    scopes = [*nx.random_regular_graph(3, 30, seed=0).edges, (3,), (7,), (1, 5, 9), (2, 4, 6, 8)]
    terms = {scope: float(rng.choice([-2, -1, 1, 2])) for scope in scopes}
    kernel, temperatures = annealing.anneal_lanes, [3.0, 3.0, 2.0, 1.0, 0.3]

    def briefly(couplings, _, seed):
        calls.append(kernel(couplings, np.array(temperatures), seed))
        return calls[-1]

    monkeypatch.setattr(annealing, "anneal_lanes", briefly)
    bits = annealing.anneal(terms, 31)
    found = [(energies[lane], signs[:, lane].tolist()) for energies, signs in calls for lane in range(LANES)]
    assert found == [plain_restart(terms, 31, temperatures, seed) for seed in range(32)]
    assert (1 - 2 * bits.astype(int)).tolist() == min(found, key=lambda run: run[0])[1]


def test_annealing_does_not_depend_on_the_workers():
    terms = dict.fromkeys(nx.random_regular_graph(3, 200, seed=0).edges, 1.0)
    with closing(Workers(2)) as workers:
        np.testing.assert_array_equal(annealing.anneal(terms, 200, workers), annealing.anneal(terms, 200))


def test_only_a_graph_that_is_far_too_wide_skips_the_banded_order(monkeypatch):
    monkeypatch.delattr(nx.utils, "reverse_cuthill_mckee_ordering")
    assert elimination_order.elimination_order(list(tq.generate("regular:2000,3").edges), 2000) is None
    with pytest.raises(AttributeError):
        elimination_order.elimination_order(list(tq.generate("grid:30x30").edges), 900)


def test_a_large_wide_graph_is_measured_without_annealing_an_order(monkeypatch):
    assert ordering.widest_cut(tq.maxcut(nx.path_graph(600))) == 1
    monkeypatch.delattr(ordering, "chain_order")
    assert 100 < ordering.widest_cut(tq.generate("regular:1000,3")) < 400
    assert ordering.widest_cut(tq.generate("grid:40x20")) == 21
    with pytest.raises(NameError):
        ordering.widest_cut(tq.generate("ladder:300"))


@pytest.mark.parametrize("label", ["X1", "Y1", "Z1", "X0 Y1"])
def test_the_products_of_an_index(label):
    string, index = parse(label), StringIndex(map(parse, ["Z0 Z1", "X1", "Y1 Z2", "X0 Y1 Z3", "Z2"]))
    expected = [(other, *multiply(string, other)) for other in index.anticommuting(string)]
    assert [(other, 1j * sign, product) for other, sign, product in index.products(string)] == expected != []


def test_the_collector_is_on_again_after_a_refusal():
    with pytest.raises(tq.InputError):
        tq.simulate(tq.generate("path:3"), tq.NAFQA(controls=["Y7"]))
    assert gc.isenabled()
