"""The kernels for ZZ gates between neighbours, against `Dense` and against the general kernel."""

import networkx as nx
import numpy as np
import pytest
from support import assert_close

import tnnafqa as tq
from tnnafqa.engines.chain import gates, mpo, mps, single

OBSERVABLES = ["Z0 Z1", "X1", "Y0 Z1", "magnetisation"]


def broken_path(seed, qubits):
    """Weights of both signs, and beyond four qubits a missing edge and an isolated node."""
    rng = np.random.default_rng(seed)
    graph = nx.path_graph(qubits)
    nx.set_edge_attributes(graph, {edge: rng.normal() for edge in graph.edges}, "weight")
    nx.set_node_attributes(graph, {node: rng.normal() for node in graph}, "field")
    if qubits > 4:
        graph.remove_edges_from([(1, 2), (qubits - 2, qubits - 1)])
    return graph


@pytest.fixture
def general_passes(monkeypatch):
    """Counts the calls of the general kernel."""
    calls = []

    def counted(general):
        return lambda *arguments: calls.append(1) or general(*arguments)

    monkeypatch.setattr(mps, "general_group", counted(mps.general_group))
    for module in (single, mpo):
        monkeypatch.setattr(module, "general_pass_alone", counted(module.general_pass_alone))
    return calls


@pytest.mark.parametrize("qubits", [2, 3, 4, 9])
@pytest.mark.parametrize("evolution", ["trotter", "continuous"])
def test_pure_states_with_fields(qubits, evolution, general_passes):
    initial = np.random.default_rng(0).normal(size=(qubits, 2, 2)) @ [1, 1j]
    problem = tq.ising(broken_path(qubits, qubits)).replace(initial=initial)
    law = tq.FQA(0.15, 12, evolution=evolution, substeps=None if evolution == "trotter" else 2)
    runs = [tq.simulate(problem, law, method=m, observables=OBSERVABLES) for m in (tq.MPS(cutoff=0), tq.Dense())]
    assert_close(*runs, 1e-9)
    assert not general_passes


def test_bonds_that_go_to_blas():
    betas = np.random.default_rng(0).uniform(-1, 1, 30)
    job = tq.generate("path:13"), tq.Replay(tq.Schedule(0.9, betas))
    chain, exact = (tq.simulate(*job, method=m, observables=OBSERVABLES) for m in (tq.MPS(cutoff=1e-20), tq.Dense()))
    assert chain.max_bond[-1] == 64
    assert_close(chain, exact, 1e-9)


def test_jumps_of_every_letter(general_passes):
    schedule = tq.Schedule(0.2, [0.3, -0.8, 0.5], {"X0 Z2": [0.4, -0.3, 0.2], "Y1": [-0.2, 0.5, 0.3]})
    job = tq.ising(broken_path(0, 4)), tq.Replay(schedule)
    # 64 states hold all the histories of two channels in three layers.
    runs = [tq.simulate(*job, method=m, observables=OBSERVABLES) for m in (tq.MPS(cutoff=0), tq.Dense())]
    assert_close(*runs, 1e-9)
    assert not general_passes


@pytest.mark.parametrize("qubits", [2, 3, 4, 8])
@pytest.mark.parametrize("evolution", ["trotter", "continuous"])
def test_an_even_density_operator(qubits, evolution, general_passes):
    problem = tq.maxcut(broken_path(qubits, qubits)).replace(initial=("+-" * qubits)[:qubits])
    law = tq.NAFQA(0.15, 9, "auto", evolution, None if evolution == "trotter" else 2, ["Y*"], -0.05, "keep")
    options = {"noise": tq.Noise({"Z0": 0.1, "X1": 0.05}), "observables": OBSERVABLES}
    runs = [tq.simulate(problem, law, method=m, **options) for m in (tq.MPO(256, cutoff=0), tq.Dense())]
    assert_close(*runs, 1e-7)
    np.testing.assert_allclose(runs[0].trace, 1, atol=1e-7)
    assert len(general_passes) == (0 if evolution == "trotter" else 9)  # a continuous layer ends on noise alone


@pytest.mark.parametrize(
    ("changes", "rates", "general"),
    [
        ({}, {"Z1 Z2": [0.1] * 6, "X0 Y2": [-0.05] * 6}, 6),  # the channels' own passes, and no more
        ({}, {"D3": [0, 0, 0, 0.3, 0, 0]}, 3),
        ({"initial": "+++r"}, {"Y1": [0.1] * 6}, 6),
        ({"driver": {"X0": 1.0, "Y3": 1e-3}}, {"Y1": [0.1] * 6}, 6),
    ],
)
def test_the_general_kernel_takes_over_where_the_symmetry_breaks(changes, rates, general, general_passes):
    job = tq.generate("path:4").replace(**changes), tq.Replay(tq.Schedule(0.2, [0.4, -0.3] * 3, rates))
    runs = [tq.simulate(*job, method=m, observables=OBSERVABLES) for m in (tq.MPO(cutoff=0), tq.Dense())]
    assert_close(*runs, 1e-7)
    assert len(general_passes) == general


@pytest.mark.parametrize("method", [tq.MPS, tq.MPO])
@pytest.mark.parametrize(("cap", "cutoff"), [(1, 0), (2, 0), (3, 0), (5, 1e-12), (12, 1e-12), (64, 1e-7)])
def test_truncation_is_as_good_as_the_general_kernels(method, cap, cutoff, monkeypatch):
    graph = nx.path_graph(14)
    nx.set_edge_attributes(graph, dict(zip(graph.edges, np.linspace(0.7, 1.3, 13), strict=True)), "weight")
    job = tq.maxcut(graph), tq.Replay(tq.Schedule(0.1, -0.8 * np.sin(np.linspace(0, 2.5, 25))))
    exact, quick = tq.simulate(*job, method=tq.Dense()), tq.simulate(*job, method=method(cap, cutoff))
    monkeypatch.setattr(gates.RotationLayout, "phases", lambda self, angles: None)
    general = tq.simulate(*job, method=method(cap, cutoff))
    assert quick.max_bond.max() == general.max_bond.max() <= cap
    assert quick.discarded_weight[-1] == pytest.approx(general.discarded_weight[-1], rel=0.05, abs=1e-11)
    assert abs(quick.energy - exact.energy).max() <= 1.1 * abs(general.energy - exact.energy).max() + 1e-9
