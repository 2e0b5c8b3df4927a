"""PEPS on wide graphs: its accuracy and time beside a chain's, how its cost grows, and its share of the arithmetic.

python studies/benchmarks/graph.py [accuracy] [growth] [arithmetic]
"""

import json
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import median

import networkx as nx
import numpy as np
import psutil
from harness import begin, heading, in_turns, peak_memory, row, timed

import tnnafqa as tq

WIDE = Path(__file__).parents[2] / "tests" / "wide.json"
LAW = tq.FQA(dt=0.05, layers=41)
SIZES, DEGREE = (1000, 10_000), 3


def job(problem: tq.Problem, method: tq.PEPS | tq.MPS, law: tq.FQA = LAW, workers: int = 1) -> Callable[[], tq.Result]:
    return lambda: tq.simulate(problem, law, method=method, seed=0, workers=workers)


def accuracy() -> None:
    heading("Against the reference runs", "Graph", "Method", "Seconds", "Largest error in r", "`ratio_error`")
    for case in json.loads(WIDE.read_text(encoding="utf-8")):
        if "controls" in case or "depolarizing" in case:
            continue
        graph = nx.Graph()
        graph.add_weighted_edges_from(case["edges"])
        law = tq.FQA(dt=case["dt"], layers=case["layers"])
        methods = {"`PEPS()`": tq.PEPS(), "`PEPS(loops=0)`": tq.PEPS(loops=0), "`MPS(16)`": tq.MPS(16)}
        runs = [job(tq.maxcut(graph), method, law) for method in methods.values()]
        results = [run() for run in runs]
        for name, result, seconds in zip(methods, results, in_turns(*runs), strict=True):
            error = abs(result.ratio - np.array(case["energy"]) / case["ground"]).max()
            loops = f", loops {result.method.loops}" if name == "`PEPS()`" else ""
            row(f"`{case['name']}`", name + loops, f"{seconds:.2g}", f"{error:.0e}", f"{result.ratio_error[-1]:.0e}")


def first_run(nodes: int, method: tq.PEPS, workers: int) -> tuple[float, float, bytes]:
    """In a new process whose kernels are loaded: the seconds, the peak bytes beyond that, and the energies' bits.

    Nothing about the problem is cached, so the time includes its ground state and the search for its loops.
    """
    begin(quiet=True)
    job(tq.generate(f"regular:300,{DEGREE}"), tq.PEPS(2, loops=6))()
    problem = tq.generate(f"regular:{nodes},{DEGREE}")
    before = psutil.Process().memory_info().rss
    seconds, result = timed(job(problem, method, workers=workers))
    return seconds, peak_memory() - before, result.energy.tobytes()


def growth(rounds: int = 3) -> None:
    columns = "1000 nodes", "10,000 nodes", "Ratio", "Memory", "Ratio", "Two workers", "Speed-up", "Same bits"
    heading("Random 3-regular graphs", "Method", *columns)
    for name, method in {"`PEPS(loops=0)`": tq.PEPS(loops=0), "`PEPS()`": tq.PEPS()}.items():
        settings = (SIZES[0], 1), (SIZES[1], 1), (SIZES[1], 2)
        turns = []
        for _ in range(rounds):
            with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
                turns.append([pool.submit(first_run, nodes, method, count).result() for nodes, count in settings])
        small, large, shared = (median(turn[k][0] for turn in turns) for k in range(3))
        (_, least, _), (_, most, alone), (_, _, together) = turns[0]
        times = f"{small:.2g} s", f"{large:.3g} s", f"{large / small:.1f}"
        memory = f"{least / 1e6:.0f} and {most / 1e6:.0f} MB", f"{most / least:.1f}"
        row(name, *times, *memory, f"{shared:.3g} s", f"{large / shared:.2f}", "yes" if alone == together else "NO")


def arithmetic() -> None:
    """Each leg takes one product for its projector and one for its messages, on half a symmetric tensor."""
    heading("The share of the arithmetic limit, on 1000 nodes", "Bond", "Seconds", "GFLOP/s", "BLAS's", "Share")
    problem, matrix = tq.generate(f"regular:{SIZES[0]},{DEGREE}"), np.ones((768, 768), dtype=complex)
    for bond in (4, 8):
        run = job(problem, tq.PEPS(bond, loops=0))
        operations = 8 * SIZES[0] * DEGREE * 2 * float((run().max_bond[1:] ** (DEGREE + 1)).sum())
        ours, of_blas = in_turns(run, lambda: matrix @ matrix)
        rate, limit = operations / ours / 1e9, 8 * len(matrix) ** 3 / of_blas / 1e9
        row(bond, f"{ours:.2g}", f"{rate:.1f}", f"{limit:.0f}", f"{rate / limit:.0%}")


def main() -> None:
    begin("cotengra")
    for part in (accuracy, growth, arithmetic):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()


if __name__ == "__main__":
    main()
