"""PEPO on wide graphs: its accuracy, its time beside the MPO's, how its cost grows, and a whole device's noise.

python studies/benchmarks/density.py [accuracy] [chain] [controls] [growth] [device]

The last needs TNNAFQA_NOISE to name a learned noise file, whose layers are summed.
"""

import json
import os
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import median
from typing import NamedTuple

import networkx as nx
import numpy as np
from graph import WIDE
from harness import begin, heading, in_turns, peak_memory, row, timed

import tnnafqa as tq

CHIP = "heavy-hex-156-nafqa"
SIZES = (100, 1000)


class Job(NamedTuple):
    problem: tq.Problem
    law: tq.FQA | tq.NAFQA
    noise: tq.Noise | None = None

    def on(self, method: tq.PEPO | tq.MPO, workers: int = 1) -> Callable[[], tq.Result]:
        return lambda: tq.simulate(self.problem, self.law, noise=self.noise, method=method, workers=workers)


def everywhere(dt: float, control: str = "Y*") -> tq.NAFQA:
    return tq.NAFQA(dt=dt, layers=41, controls=[control], threshold=-0.02)


def noisy_cases() -> dict[str, tuple[Job, np.ndarray]]:
    """Each noisy reference job, and its r by layer."""
    cases = {}
    for case in json.loads(WIDE.read_text(encoding="utf-8")):
        graph = nx.Graph()
        graph.add_weighted_edges_from(case["edges"])
        problem, steps = tq.maxcut(graph), {"dt": case["dt"], "layers": case["layers"]}
        if "controls" in case:
            job = Job(problem, tq.NAFQA(**steps, controls=case["controls"], threshold=case["threshold"]))
        elif "depolarizing" in case:
            job = Job(problem, tq.FQA(**steps), tq.Noise.depolarizing(problem.qubits, case["depolarizing"]))
        else:
            continue
        cases[case["name"]] = job, np.array(case["energy"]) / case["ground"]
    return cases


def accuracy() -> None:
    heading("Against the reference runs", "Job", "Method", "Seconds", "Largest error in r", "`ratio_error`")
    for name, (job, ratio) in noisy_cases().items():
        methods = {"`PEPO()`": tq.PEPO(), "`PEPO(loops=0)`": tq.PEPO(loops=0)}
        runs = [job.on(method) for method in methods.values()]
        results = [run() for run in runs]
        for label, result, seconds in zip(methods, results, in_turns(*runs), strict=True):
            loops = f", loops {result.method.loops}" if result.method.loops else ""
            errors = abs(result.ratio - ratio).max(), result.ratio_error[-1]
            row(f"`{name}`", label + loops, f"{seconds:.2g}", *(f"{error:.0e}" for error in errors))


def chain() -> None:
    """One run of the MPO stands between two sets of runs of PEPO, so that a slow spell falls on both."""
    heading(f"{CHIP}, beside a chain", "Method", "Seconds", "Largest error in r", "Times as fast")
    job, ratio = noisy_cases()[CHIP]
    job.on(tq.MPO(4))()
    ours, result = job.on(tq.PEPO()), job.on(tq.PEPO())()
    before = [timed(ours)[0] for _ in range(10)]
    slow, of_chain = timed(job.on(tq.MPO(64)))
    quick = np.mean(before + [timed(ours)[0] for _ in range(10)])
    row("`MPO(64)`", f"{slow:.3g}", f"{abs(of_chain.ratio - ratio).max():.0e}", 1)
    row("`PEPO()`", f"{quick:.3g}", f"{abs(result.ratio - ratio).max():.0e}", f"{slow / quick:.0f}")


def controls() -> None:
    heading("The cost of the controls, on heavy-hex:156", "One control, seconds", "156 controls, seconds", "Ratio")
    problem = tq.generate("heavy-hex:156")
    runs = [Job(problem, everywhere(0.07, control)).on(tq.PEPO()) for control in ("Y67", "Y*")]
    runs[0]()
    one, every = in_turns(*runs, rounds=7)
    row(f"{one:.3g}", f"{every:.3g}", f"{every / one:.2f}")


def first_run(nodes: int, workers: int) -> tuple[float, float, bytes]:
    """In a new process whose kernels are loaded: the seconds, the whole process's peak bytes, and the energies' bits.

    Nothing about the problem is cached, so the time includes its ground state and the search for its loops.
    """
    begin(quiet=True)
    for warm in ("regular:20,3", "regular:300,3"):
        Job(tq.generate(warm), everywhere(0.05)).on(tq.PEPO(2, loops=6))()
    seconds, result = timed(Job(tq.generate(f"regular:{nodes},3"), everywhere(0.05)).on(tq.PEPO(), workers))
    return seconds, peak_memory(), result.energy.tobytes()


def growth(rounds: int = 3) -> None:
    columns = "100 nodes", "1000 nodes", "Ratio", "Peak memory", "Two workers", "Speed-up", "Same bits"
    heading("Random 3-regular graphs, with every qubit controlled", *columns)
    settings, turns = ((SIZES[0], 1), (SIZES[1], 1), (SIZES[1], 2)), []
    for _ in range(rounds):
        with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
            turns.append([pool.submit(first_run, nodes, workers).result() for nodes, workers in settings])
    small, large, shared = (median(turn[k][0] for turn in turns) for k in range(3))
    _, (_, most, alone), (_, _, together) = turns[0]
    times = f"{small:.2g} s", f"{large:.3g} s", f"{large / small:.1f}", f"{most / 1e6:.0f} MB"
    row(*times, f"{shared:.3g} s", f"{large / shared:.2f}", "yes" if alone == together else "NO")


def device() -> None:
    if not (path := os.environ.get("TNNAFQA_NOISE")):
        print("TNNAFQA_NOISE names no learned model, so the device is left out.")
        return
    noise = tq.read_noise(path, layer="sum", qubits="compact")
    problem = tq.maxcut(noise.graph())
    title = f"A whole device: {problem.qubits} qubits and {len(noise.rates)} channels"
    heading(title, "Protocol", "Seconds", "r at the end", "`ratio_error`", "Largest change at bond 32")
    kept = tq.NAFQA(dt=0.07, layers=41, controls=["Y*"], threshold=-0.02, uncontrolled="keep")
    laws = {"Noisy FQA": tq.FQA(dt=0.07, layers=41), "NAFQA": everywhere(0.07), "NAFQA, other noise kept": kept}
    for name, law in laws.items():
        job = Job(problem, law, noise)
        finer = job.on(tq.PEPO(32))()
        seconds, result = timed(job.on(tq.PEPO()))
        errors = result.ratio_error[-1], abs(result.ratio - finer.ratio).max()
        row(name, f"{seconds:.2g}", f"{result.ratio[-1]:.4f}", *(f"{error:.0e}" for error in errors))


def main() -> None:
    begin("cotengra")
    for part in (accuracy, chain, controls, growth, device):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()


if __name__ == "__main__":
    main()
