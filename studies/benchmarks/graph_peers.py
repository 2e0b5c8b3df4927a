"""PEPS with plain belief propagation beside bqa and quimb, at equal bond, in double precision and on one thread each.

    python studies/benchmarks/graph_peers.py [--bqa-python PATH] [--rounds N] [bqa] [quimb]

bqa's pins may clash with ours, so it can have an environment of its own. Our time is the whole of `simulate`. The
peers are handed the gain, and are spared the ground state and the error estimates.
"""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import networkx as nx
import numpy as np
import quimb.tensor as qtn
from harness import begin, heading, in_turns, row
from scipy.linalg import expm

import tnnafqa as tq

DT, LAYERS, BONDS = 0.05, 41, (4, 8)
NODES = {"bqa": 1000, "quimb": 100}
X, Y, Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
# One sweep of belief propagation in a layer is the least that bqa allows, and is enough at this step. Its default of
# 1e-5 for pseudoinverses would cost it accuracy, and save it little time.
BQA_SETTINGS = {"pinv_eps": 1e-12, "max_bp_iter_number": 1}

Edges = list[tuple[int, int]]
Peer = Callable[[Edges, float, int], float]  # From the edges, the gain and the bond to the final cut fraction.


def quimb_loop(edges: Edges, gain: float, bond: int) -> float:
    """At this step `equilibrate` would add half to the time and nothing to the accuracy, so it is left out."""
    circuit = qtn.CircuitPEPSSimpleUpdate(edges=edges, max_bond=bond, cutoff=0.0, renorm=True, dtype="complex128")
    coupling, signal = expm(-0.5j * DT * np.kron(Z, Z)), np.kron(Y, Z) + np.kron(Z, Y)
    for site in circuit.sites:
        circuit.h(site)
    beta = 0.0
    for _ in range(LAYERS):
        for edge in edges:
            circuit.apply_gate_raw(coupling, edge)
        driver = expm(-1j * DT * beta * X)
        for site in circuit.sites:
            circuit.apply_gate_raw(driver, (site,))
        state, gauges = circuit.get_state(absorb_gauges="return")
        summed = sum(state.partial_trace_cluster(edge, gauges=gauges, optimize="greedy") for edge in edges)
        beta = -gain * np.trace(signal @ summed).real
    return float(1 - np.trace(np.kron(Z, Z) @ summed).real / len(edges)) / 2


@contextmanager
def bqa_loop(python: str) -> Iterator[Peer]:
    """One process serves every run, so that its start is not timed."""
    command = [python, str(Path(__file__).with_name("peer_bqa.py"))]
    environment = os.environ | {"BQA_PRECISION": "double"}
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment) as peer:

        def run(edges: Edges, gain: float, bond: int) -> float:
            assert peer.stdin is not None
            assert peer.stdout is not None
            settings = BQA_SETTINGS | {"max_bond_dim": bond}
            job = {"edges": edges, "dt": DT, "layers": LAYERS, "gain": gain, "settings": settings}
            print(json.dumps(job), file=peer.stdin, flush=True)
            answer = peer.stdout.readline()
            if not answer:
                sys.exit(f"bqa did not run under {python}; install bqa==0.2.0 there, or pass --bqa-python")
            return float(answer)

        yield run


def compare(name: str, peer: Peer, bond: int, rounds: int) -> None:
    graph = nx.random_regular_graph(3, NODES[name], seed=1)
    edges, law, method = list(graph.edges), tq.FQA(DT, LAYERS, gain="auto"), tq.PEPS(max_bond=bond, loops=0)

    def ours() -> tq.Result:
        return tq.simulate(tq.maxcut(graph), law, method=method, workers=1)

    result, cuts = ours(), []
    theirs, own = in_turns(lambda: cuts.append(peer(edges, result.gain, bond)), ours, rounds=rounds)
    difference = cuts[-1] + result.energy[-1] / len(edges)
    row(name, len(graph), bond, f"{theirs:.3g}", f"{own:.3g}", f"{theirs / own:.1f}", f"{difference:.1e}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("peers", nargs="*", help="bqa, quimb or both, which is the default")
    parser.add_argument("--bqa-python", default=sys.executable, help="an interpreter that has bqa 0.2")
    parser.add_argument("--rounds", type=int, default=3, help="the turns that each takes, after one to warm up")
    options = parser.parse_args()
    if not set(options.peers) <= set(NODES):
        parser.error(f"the peers are {' and '.join(NODES)}")
    begin("quimb")
    title = f"{LAYERS} closed-loop layers of MaxCut on a random 3-regular graph, without loop corrections"
    heading(title, "Peer", "Nodes", "Bond", "Peer, seconds", "tnnafqa, seconds", "Ratio", "Difference in cut fraction")
    peers = options.peers or list(NODES)
    if "bqa" in peers:
        with bqa_loop(options.bqa_python) as peer:
            for bond in BONDS:
                compare("bqa", peer, bond, options.rounds)
    if "quimb" in peers:
        for bond in BONDS:
            compare("quimb", quimb_loop, bond, options.rounds)


if __name__ == "__main__":
    main()
