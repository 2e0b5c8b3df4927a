"""The memory guard counts what a run can really reach, and `Auto` chooses by cost."""

import tracemalloc

import networkx as nx
import numpy as np
import pytest
from support import assert_close, random_graph

import tnnafqa as tq

EVERY = {"controls": ["Y*"], "threshold": -0.02}


def run(problem, law, **options):
    return tq.simulate(problem, law, seed=0, workers=1, **options)


def traced_peak(*job, **options):
    """The most bytes that Python and NumPy hold during a run."""
    tracemalloc.start()
    try:
        run(*job, **options)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.filterwarnings("ignore::tnnafqa.SimulationWarning")
@pytest.mark.parametrize(
    ("method", "layers", "limit"),
    [(tq.MPS(), 3, "3GB"), (tq.MPO(256), 2, "100MB"), (tq.PEPS(256), 3, "1GB"), (tq.PEPO(256), 2, "100MB")],
    ids=["mps", "mpo", "peps", "pepo"],
)
def test_few_layers_bound_the_bond(method, layers, limit):
    problem = tq.generate("path:1000")
    result = run(problem, tq.NAFQA(layers=layers, controls=["Y500"]), method=method, memory_limit=limit)
    assert result.layers == layers
    with pytest.raises(tq.LimitError, match="needs about"):
        run(problem, tq.NAFQA(layers=40, controls=["Y500"]), method=method, memory_limit=limit)


@pytest.mark.parametrize("method", [tq.MPS(10_000), tq.MPO(10_000)], ids=["mps", "mpo"])
def test_a_cut_that_no_coupling_crosses_has_no_bond(method):
    pairs = tq.maxcut(nx.Graph((2 * k, 2 * k + 1) for k in range(100)))
    assert run(pairs, tq.FQA(layers=40), method=method, memory_limit="20MB").max_bond.max() <= 4


@pytest.mark.filterwarnings("ignore::tnnafqa.SimulationWarning")
@pytest.mark.parametrize("method", [tq.MPS(4), tq.MPO(4)], ids=["mps", "mpo"])
def test_a_star_takes_linear_memory_that_is_counted(method):
    def job(leaves):
        return tq.maxcut(nx.star_graph(leaves)), tq.FQA(layers=2)

    run(*job(200), method=method)  # This loads the kernels.
    small, large = (traced_peak(*job(leaves), method=method) for leaves in (500, 2000))
    assert large < 5 * small
    with pytest.raises(tq.LimitError, match="needs about"):
        run(*job(2000), method=method, memory_limit=large / 1.5)


@pytest.mark.filterwarnings("ignore::tnnafqa.SimulationWarning")
def test_the_gates_across_a_wide_graph_are_counted():
    job = tq.generate("regular:400,3"), tq.FQA(layers=2)
    run(tq.generate("regular:300,3"), job[1], method=tq.MPS(2))
    peak = traced_peak(*job, method=tq.MPS(2))
    with pytest.raises(tq.LimitError, match="needs about"):
        run(*job, method=tq.MPS(2), memory_limit=peak / 1.5)


@pytest.fixture
def hubs_everywhere(monkeypatch):
    """Strings are filed under their last factor wherever that is the busier one, even on a small graph."""
    from tnnafqa.engines.chain import gates, hubs, readout

    monkeypatch.setattr(hubs, "_LEAST_GAIN", 0)
    yield
    gates._layout.cache_clear()
    readout._tables.cache_clear()


@pytest.mark.parametrize("seed", [101, 102])
def test_gates_and_strings_that_end_on_a_hub_are_exact(hubs_everywhere, seed):
    graph = random_graph(seed, nodes=6, edges=6)
    graph.add_weighted_edges_from((3, other, 0.3 + 0.1 * other) for other in graph if other != 3)
    problem, law = tq.ising(graph), tq.FQA(layers=6)
    asked = {"observables": ["X0 Y2 Z3", "Y1 Z3", "X3 Z5"]}
    assert_close(run(problem, law, method=tq.MPS(cutoff=0), **asked), run(problem, law, method=tq.Dense(), **asked))
    rates = {f"{a}{other} {b}3": 0.01 + 0.01 * other for other in (0, 1, 2, 4, 5) for a, b in ("XY", "ZZ")}
    asked["noise"] = tq.Noise(rates | {"X0 Z3 Y5": 0.02, "D2": 0.03})
    assert_close(run(problem, law, method=tq.MPO(), **asked), run(problem, law, method=tq.Dense(), **asked), 1e-6)


@pytest.mark.filterwarnings("ignore::tnnafqa.SimulationWarning")
def test_a_large_star_has_the_energy_of_its_closed_form():
    """After one layer from |+>, a bond of 2 is exact. The open loop turns every qubit by β·dt about X."""
    leaves, dt, beta = 300, 0.07, 3.0
    problem = tq.ising(nx.star_graph(leaves)).replace(driver={f"X{k}": 1.0 for k in range(leaves + 1)})
    expected = leaves * np.sin(4 * beta * dt) * np.sin(2 * dt) * (1 + np.cos(2 * dt) ** (leaves - 1)) / 2
    never = tq.Noise({"X1": 1e-12})  # This makes an ensemble of the single chain.
    for method, noise in ((tq.MPS(4), None), (tq.MPS(4), never), (tq.MPO(8), None)):
        result = run(problem, tq.Replay(tq.Schedule(dt, [beta])), method=method, noise=noise)
        assert result.energy[-1] == pytest.approx(expected, rel=1e-8)


@pytest.mark.filterwarnings("ignore::tnnafqa.SimulationWarning")
@pytest.mark.parametrize(
    ("description", "controls", "method"), [("path:12", ["Y*"], tq.MPO()), ("regular:12,3", ["Y3"], tq.Statevector())]
)
def test_auto_takes_a_quicker_method_than_the_density_matrix(description, controls, method):
    assert run(tq.generate(description), tq.NAFQA(layers=41, controls=controls, threshold=-0.05)).method == method


@pytest.mark.filterwarnings("ignore::tnnafqa.SimulationWarning")
def test_auto_gives_an_ensemble_the_trajectories_that_its_signs_need():
    """The two jobs have about the same growth of signs, and the limit rules the density matrix out."""
    problem, long = tq.generate("complete:14"), tq.NAFQA(layers=200, controls=["Y*"], threshold=-0.005)
    short = tq.NAFQA(layers=6, controls=["Y*"], threshold=-0.2)
    assert run(problem, short, memory_limit="1GB").method == tq.Statevector(128)
    assert tq.estimate(problem, long, memory_limit="1GB").method == tq.Statevector(128)
    assert tq.estimate(problem, long, memory_limit="8GB").method == tq.Dense()


def test_a_slow_and_rough_ensemble_gives_way_to_the_mpo_only_on_a_modest_cut():
    law = tq.NAFQA(layers=41, **EVERY)
    modest, wide = (
        tq.estimate(tq.generate(name), law, memory_limit="8GB") for name in ("regular:18,3", "spin-glass:18")
    )
    assert (modest.method, "statevector would be slow and rough" in modest.reason) == (tq.MPO(), True)
    assert type(wide.method) is tq.Statevector
