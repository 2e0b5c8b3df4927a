"""Public benchmark files read with their published sizes, and give their optima."""

import pytest
from support import public_file

from tnnafqa.problems.ground.solve import ground_state
from tnnafqa.problems.readers import read_problem

# Kind, nodes, edges, and the lowest energy, which for MaxCut is minus the cut.
CERTIFIED = {
    "G11.txt": ("maxcut", 800, 1600, -564),
    "t2g10_5555": ("maxcut", 100, 200, -6049461),
    "mc_016_003_000.txt": ("maxcut", 16, 24, -21),
    "mc_080_003_000.txt": ("maxcut", 80, 120, -108),
    "g001125.txt": ("maxcut", 16, 48, -32),
    "graph_heavy_hex_42q_0s.json": ("maxcut", 42, 46, -21.389550854562),
    "125node_example_ising.txt": ("pauli", 125, 142, -130),
    "chimera128_001.txt": ("ising", 128, 352, -210.93333),
    "queen5_5.col": ("maxcut", 25, 160, -100),
    "karate.mtx": ("maxcut", 34, 78, -61),
    "karate.csv": ("maxcut", 34, 78, -61),
    "bqp50-1.sparse": ("ising", 50, 108, -2098),
    "bqp50_1.qubo": ("ising", 50, 108, -5176),
    "125node_example.lp": ("ising", 125, 142, -130),
    "hardware_native_127.json": ("pauli", 127, 144, -136),
}
TOO_WIDE_TO_CERTIFY = {"pm1s_80.0": ("maxcut", 80, 316, -79), "g05_60.0": ("maxcut", 60, 885, -536)}


@pytest.mark.parametrize(("name", "expected"), (CERTIFIED | TOO_WIDE_TO_CERTIFY).items())
@pytest.mark.filterwarnings("error::tnnafqa.SimulationWarning")
def test_sizes_and_optimum(name, expected):
    kind, nodes, edges, energy = expected
    problem = read_problem(public_file("instances", name), format="biqmac-qubo" if name == "bqp50-1.sparse" else None)
    assert (problem.kind, problem.qubits, len(problem.edges)) == (kind, nodes, edges)
    assert f"{nodes} nodes, {edges} edges" in problem.source
    ground = ground_state(problem)
    assert ground.energy == pytest.approx(energy, rel=0, abs=1e-4)
    assert ground.certified or name in TOO_WIDE_TO_CERTIFY
