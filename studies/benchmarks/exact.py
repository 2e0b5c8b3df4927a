"""`Dense` at its limits: memory, the growth of its time, and two workers.

    python studies/benchmarks/exact.py [memory] [growth] [workers]

It needs 10 GB of memory.
"""

import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import networkx as nx
from harness import begin, heading, in_turns, peak_memory, row, timed

import tnnafqa as tq

LAYERS = 41


def regular(nodes: int, noisy: bool = False, layers: int = LAYERS) -> Callable[..., tq.Result]:
    problem = tq.maxcut(nx.random_regular_graph(3, nodes, seed=1))
    noise = tq.Noise.depolarizing(nodes, 0.005) if noisy else None
    return partial(tq.simulate, problem, tq.FQA(0.05, layers, gain="auto"), noise=noise, method=tq.Dense(), seed=0)


def trajectories() -> Callable[..., tq.Result]:
    method = tq.MPS(max_bond=32, trajectories=32, replicas=4)
    return partial(tq.simulate, tq.generate("path:30"), tq.NAFQA(layers=30, controls=["Y7"]), method=method, seed=0)


THREADED_JOBS = {
    "A vector of 24 qubits": partial(regular, 24),
    "ρ on 12 qubits": partial(regular, 12, True),
    "`path:30` with `Y7`, 30 layers, `MPS(32)` with 4 replicas of 32": trajectories,
}


def in_a_new_process(nodes: int, noisy: bool) -> tuple[float, int, float]:
    begin(quiet=True)
    seconds, result = timed(partial(regular(nodes, noisy), workers=2))
    return seconds, peak_memory(), result.ratio[-1]


def memory() -> None:
    heading("The largest jobs on two workers, each in a new process", "Job", "Seconds", "Peak memory", "r at the end")
    for name, nodes, noisy in (("A vector of 30 qubits", 30, False), ("ρ on 14 qubits", 14, True)):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            seconds, peak, ratio = pool.submit(in_a_new_process, nodes, noisy).result()
        row(name, f"{seconds:.0f}", f"{peak / 1e9:.2f} GB", f"{ratio:.4f}")


def growth() -> None:
    """The smaller job runs before and after the larger, so that a drift of the machine shows in both."""
    small, large = (partial(regular(nodes), workers=1) for nodes in (22, 28))
    small()
    tq.ground_state(large.args[0])
    before, seconds, after = (
        [timed(run)[0] for _ in range(count)] for run, count in ((small, 8), (large, 1), (small, 8))
    )
    times = {22: (sum(before) + sum(after)) / 16, 28: seconds[0]}
    each = {nodes: 1e9 * spent / (LAYERS * nodes * 2**nodes) for nodes, spent in times.items()}
    heading("One worker", "Qubits", "Seconds", "Nanoseconds for each amplitude, qubit and layer", "Ratio")
    for nodes, spent in times.items():
        row(nodes, f"{spent:.3g}", f"{each[nodes]:.3f}", f"{each[nodes] / each[22]:.2f}")


def alone(name: str) -> None:
    THREADED_JOBS[name]()(workers=1)


def workers() -> None:
    """Two processes that each run the whole job, and share nothing, show what the second core can give."""
    columns = "One worker, seconds", "Two workers, seconds", "Speed-up", "Two separate processes", "Same bits"
    heading("Threads", "Job", *columns)
    with ProcessPoolExecutor(2, get_context("spawn"), initializer=partial(begin, quiet=True)) as pool:

        def apart(name: str) -> None:
            list(pool.map(alone, [name, name]))

        for name, build in THREADED_JOBS.items():
            one, two = (partial(build(), workers=count) for count in (1, 2))
            same = one().to_xarray().identical(two().to_xarray())
            apart(name)
            single, threads, both = in_turns(one, two, partial(apart, name), rounds=5)
            ratios = f"{single / threads:.2f}", f"{2 * single / both:.2f}"
            row(name, f"{single:.3g}", f"{threads:.3g}", *ratios, "yes" if same else "NO")


PARTS = {"memory": memory, "growth": growth, "workers": workers}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(PARTS):
        sys.exit(f"the parts are {', '.join(PARTS)}")
    begin()
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
