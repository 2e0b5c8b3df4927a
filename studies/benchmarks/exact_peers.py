"""`Dense` beside other exact simulators, on one thread each.

    python studies/benchmarks/exact_peers.py [--peer-python PATH] [--rounds N] [PART ...]

qibojit's pins hold numba and psutil back, and PennyLane's hold autoray, so the peers have an environment of their own:

    python -m venv peers
    peers/bin/pip install qibojit==0.1.17 qsimcirq==0.22.1 pennylane-lightning==0.45.0 qiskit-aer==0.18.4

Our time is the whole of a warm `simulate`, with the problem's ground state cached. The peers are handed the gain, their
tables are built outside the clock, and they measure only the energy and the feedback signal. They hold the whole state,
as none of them knows of symmetries. `peer_vectors.py` and `peer_density.py` say how each is set up.
"""

import argparse
import json
import math
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from harness import begin, heading, in_turns, row

import tnnafqa as tq

DT, LAYERS, RATE, THRESHOLD = 0.05, 41, 0.005, -0.02
# How many qubits each peer's kernels take at once. On vectors, 1 is about as quick; more is slower for all.
VECTOR_FUSION = {"qibojit": 2, "qsim": 2}
DENSITY_FUSION = {"lightning": 2, "Aer": 2, "qibojit": 2}
# qsim allocates a new vector in each layer. With these settings glibc reuses the last, and its pages need no faults.
PEER_ENVIRONMENT = {"NUMBA_NUM_THREADS": "1", "MALLOC_MMAP_MAX_": "0", "MALLOC_TRIM_THRESHOLD_": str(2**32)}
COLUMNS = (
    "Peer",
    "Peer, seconds",
    "Its kernels, phases, measurement",
    "tnnafqa, seconds",
    "Ratio",
    "Largest difference in energy",
)


class Peer:
    """A process that has been given its job. Neither its start nor its tables are timed."""

    def __init__(self, name: str, process: subprocess.Popen[str]) -> None:
        self.name, self.process = name, process
        self.answer: dict[str, Any] = {}

    def ask(self, request: object = "run") -> None:
        assert self.process.stdin is not None
        assert self.process.stdout is not None
        print(json.dumps(request), file=self.process.stdin, flush=True)
        line = self.process.stdout.readline()
        if not line:
            sys.exit(f"{self.name} did not run; install it as --help says, and pass --peer-python")
        self.answer = json.loads(line)

    def cells(self, seconds: float, own_seconds: float, result: tq.Result) -> list[str]:
        steps = self.answer["seconds"].values()
        shares = ", ".join(f"{step / sum(steps):.0%}" for step in steps)
        difference = np.abs(self.answer["energies"] - result.energy[1:]).max()
        ratio = seconds / own_seconds
        return [self.name, f"{seconds:.3g}", shares, f"{own_seconds:.3g}", f"{ratio:.3g}", f"{difference:.1e}"]


@contextmanager
def started(python: str, script: str, fusion: dict[str, int], job: dict[str, Any]) -> Iterator[list[Peer]]:
    command = [python, str(Path(__file__).with_name(script))]
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with ExitStack() as stack:
        peers = []
        for name, size in fusion.items():
            process = stack.enter_context(subprocess.Popen(command, env=os.environ | PEER_ENVIRONMENT, **pipes))
            peers.append(Peer(name, process))
            peers[-1].ask(job | {"peer": name, "fusion": size})
        yield peers


def job_for(problem: tq.Problem, gain: float, rate: float = 0.0) -> dict[str, Any]:
    """The fields of `peer_loop.Job` that all peers share."""
    terms = []
    for label, coefficient in problem.hamiltonian.items():
        terms.append(([int(factor[1:]) for factor in label.split() if factor != "I"], coefficient))
    # Each Pauli component anticommutes with two of the three channels.
    shrinkage = math.exp(-4 * rate * DT)
    model = {"qubits": problem.qubits, "terms": terms, "driver": problem.driver["X0"], "shrinkage": shrinkage}
    return model | {"dt": DT, "layers": LAYERS, "gain": gain}


def regular(nodes: int) -> tq.Problem:
    return tq.maxcut(nx.random_regular_graph(3, nodes, seed=1))


def ours(problem: tq.Problem, law: Any, noise: tq.Noise | None = None) -> Callable[[], tq.Result]:
    return partial(tq.simulate, problem, law, noise=noise, method=tq.Dense(), workers=1)


def compare_vectors(name: str, python: str, rounds: int) -> None:
    build, names = VECTOR_JOBS[name]
    problem = build()
    run = ours(problem, tq.FQA(DT, LAYERS, gain="auto"))
    result, fusion = run(), {peer: VECTOR_FUSION[peer] for peer in names}
    with started(python, "peer_vectors.py", fusion, job_for(problem, result.gain)) as peers:
        own, *theirs = in_turns(run, *(peer.ask for peer in peers), rounds=rounds)
    for peer, seconds in zip(peers, theirs, strict=True):
        row(name, *peer.cells(seconds, own, result))


def compare_densities(python: str, rounds: int) -> None:
    problem = regular(10)
    noise = tq.Noise.depolarizing(problem.qubits, RATE)
    fqa = ours(problem, tq.FQA(DT, LAYERS, gain="auto"), noise)
    nafqa = ours(problem, tq.NAFQA(DT, LAYERS, gain="auto", controls=["Y*"], threshold=THRESHOLD), noise)
    result = fqa()
    nafqa()
    with started(python, "peer_density.py", DENSITY_FUSION, job_for(problem, result.gain, RATE)) as peers:
        own, assisted, *theirs = in_turns(fqa, nafqa, *(peer.ask for peer in peers), rounds=rounds)
    heading(f"{LAYERS} layers of FQA on ρ: 3-regular MaxCut on 10 nodes, with depolarizing noise of {RATE}", *COLUMNS)
    for peer, seconds in zip(peers, theirs, strict=True):
        row(*peer.cells(seconds, own, result))
    columns = "Quickest peer / our FQA", "Our FQA, seconds", "Our NAFQA, seconds", "NAFQA / FQA"
    heading(f"The same job, and NAFQA with `Y*` at {THRESHOLD}", *columns)
    row(f"{min(theirs) / own:.3g}", f"{own:.3g}", f"{assisted:.3g}", f"{assisted / own:.2f}")


VECTOR_JOBS = {
    "regular-20": (partial(regular, 20), ["qibojit", "qsim"]),
    "regular-24": (partial(regular, 24), ["qibojit", "qsim"]),
    "glass": (partial(tq.spin_glass, 20, seed=1), ["qibojit"]),
}
PARTS = [*VECTOR_JOBS, "density"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--peer-python", default=sys.executable, help="an interpreter that has the peers")
    parser.add_argument("--rounds", type=int, default=3, help="the turns that each takes, after one to warm up")
    options = parser.parse_args()
    if not set(options.parts) <= set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")
    if options.rounds < 1:
        parser.error("there must be at least one round")
    begin()
    parts = options.parts or PARTS
    vector_parts = [part for part in VECTOR_JOBS if part in parts]
    if vector_parts:
        heading(f"{LAYERS} layers of FQA on a vector. qsim has single precision, and the rest double", "Job", *COLUMNS)
    for part in vector_parts:
        compare_vectors(part, options.peer_python, options.rounds)
    if "density" in parts:
        compare_densities(options.peer_python, options.rounds)


if __name__ == "__main__":
    main()
