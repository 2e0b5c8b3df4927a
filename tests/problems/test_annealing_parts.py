"""The annealer's kernels against plain twins, and the problem of the clusters against the whole one."""

import math

import networkx as nx
import numpy as np
import pytest

from tnnafqa.problems.ground import annealing
from tnnafqa.problems.ground.annealing_kernel import join_clusters, sweep_lanes
from tnnafqa.problems.ground.clusters import coarsened, find_clusters
from tnnafqa.problems.ground.landscape import Landscape, allowances
from tnnafqa.problems.ground.restarts import LANES

SPINS = 31
SCOPES = [*nx.random_regular_graph(3, 30, seed=0).edges, (3,), (7,), (1, 5, 9), (2, 4, 6, 8)]
TERMS = dict(zip(SCOPES, np.random.default_rng(0).choice([-1, -0.5, 0.5, 1], len(SCOPES)).tolist(), strict=True))


def random_signs(spins, states, seed=0):
    return np.random.default_rng(seed).choice(np.float32([-1, 1]), (spins, states))


def plain_energy(signs):
    return sum(value * math.prod(signs[spin] for spin in scope) for scope, value in TERMS.items())


def plain_restart(signs, temperatures, state, lane):
    for temperature in temperatures:
        for spin in range(SPINS):
            state = (state * 6364136223846793005 + 1442695040888963407) % 2**64
            place = int((state >> 11) / 2**53 * (len(allowances()) - LANES))
            flipped = [*signs[:spin], -signs[spin], *signs[spin + 1 :]]
            if plain_energy(flipped) - plain_energy(signs) < temperature * allowances()[place + lane]:
                signs = flipped
    return signs


def test_each_lane_is_a_plain_restart():
    signs, temperatures = random_signs(SPINS, LANES), [2.0, 1.0, 0.5, 0.0]
    expected = [plain_restart(signs[:, lane].tolist(), temperatures, 5, lane) for lane in range(LANES)]
    sweep_lanes(Landscape.of_terms(TERMS, SPINS)._couplings, np.array(temperatures), allowances(), np.array([5]), signs)
    assert signs.T.tolist() == expected


@pytest.mark.parametrize("rise", [0, 0.5, 3])
def test_the_allowances_give_the_odds_of_metropolis(rise):
    assert np.mean(allowances() > rise) == pytest.approx(0.9 * math.exp(-rise), abs=1 / len(allowances()))


def test_energies():
    signs = random_signs(SPINS, 5)
    assert Landscape.of_terms(TERMS, SPINS).energies(signs).tolist() == list(map(plain_energy, signs.T))


@pytest.mark.parametrize("fewest", [1, 20, 35])
def test_clusters_are_the_components_of_the_first_links(fewest):
    links, graph = np.random.default_rng(0).integers(40, size=(45, 2)), nx.empty_graph(40)
    for link in links.tolist():
        if nx.number_connected_components(graph) > fewest:
            graph.add_edge(*link)
    clusters = join_clusters(links, 40, fewest)
    found = [np.flatnonzero(clusters == cluster).tolist() for cluster in range(clusters.max() + 1)]
    assert found == sorted(map(sorted, nx.connected_components(graph)))


def test_the_states_differ_by_whole_clusters():
    signs = np.hstack([random_signs(SPINS, 1)] * 3)
    signs[:8, 1] *= -1
    signs[20:, 2] *= -1
    clusters = find_clusters(Landscape.of_terms(TERMS, SPINS), signs, np.random.default_rng(0))
    assert clusters.max() < 23
    for cluster in range(clusters.max() + 1):
        assert len(np.unique((signs * signs[:, :1])[clusters == cluster], axis=0)) == 1


@pytest.mark.parametrize("count", [2, 6, 15])
def test_flipping_clusters_changes_both_energies_alike(count):
    state, flips = random_signs(SPINS, 1), random_signs(count, 20, seed=1)
    clusters = np.random.default_rng(0).permutation(SPINS) % count
    coarse = coarsened(Landscape.of_terms(TERMS, SPINS), state[:, 0], clusters)
    whole = np.array(list(map(plain_energy, (state * flips[clusters]).T)))
    assert np.ptp(whole - coarse.energies(flips)) == 0 < np.ptp(whole)


def test_an_easy_problem_stops_after_one_batch(monkeypatch):
    rounds, one_round = [], annealing._round
    monkeypatch.setattr(annealing, "_round", lambda *arguments: rounds.append(1) or one_round(*arguments))
    annealing.anneal(dict.fromkeys(nx.complete_graph(40).edges, 1.0), 40)
    assert len(rounds) == 8
