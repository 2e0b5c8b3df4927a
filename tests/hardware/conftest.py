import networkx as nx
import pytest

import tnnafqa as tq


@pytest.fixture(scope="session")
def paper_run():
    """The paper's 5-qubit case in Trotter form, on a noisy device."""
    noise = tq.Noise({"X0": 0.01, "Y2": 0.005, "Z1 Z2": 0.02, "X3 Y4": 0.015})
    protocol = tq.NAFQA(dt=0.07, layers=41, gain=1, controls=["Y2"])
    return tq.simulate(tq.maxcut(nx.path_graph(5)), protocol, noise=noise, method=tq.Dense())
