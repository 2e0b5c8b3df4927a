"""`estimate` beside the true time and memory, and `Auto`'s choice beside the other methods, on the benchmarks' jobs.

python studies/benchmarks/estimates.py [WORD...]

With words, it runs only the jobs whose names have one of them.
"""

import math
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import median
from typing import Any, NamedTuple

import methods
import numpy as np
from harness import begin, heading, peak_memory, row, timed
from tolerance import label_of, reference_jobs

import tnnafqa as tq

DEFAULTS = tq.Dense(), tq.Statevector(), tq.MPS(), tq.MPO(), tq.PEPS(), tq.PEPO()
LIMIT = "6GB"
HOPELESS = 30  # A rival that is predicted to take this many times as long as `Auto`'s choice is not started.
LOADING_SECONDS = 3.0
IDEAL, SHORT = tq.FQA(layers=41), tq.FQA(0.05, 41)
FINE = tq.MPS(cutoff=1e-14)

# These are like the jobs of `methods`, and come from the other benchmarks.
FURTHER: list[tuple[str, str, tq.FeedbackLaw, float, list[Any]]] = [
    ("regular:12,3", "depolarizing 0.005", SHORT, 0.005, [tq.Dense()]),
    ("regular:14,3", "depolarizing 0.005", SHORT, 0.005, [tq.Dense()]),
    ("spin-glass:20", "no noise", SHORT, 0, [tq.Dense()]),
    ("ladder:10", "no noise", IDEAL, 0, [tq.Dense(), tq.MPS(8)]),
    ("heavy-hex:1x2", "no noise", IDEAL, 0, [tq.Dense(), tq.MPS(12)]),
    ("path:50", "100 layers", tq.FQA(layers=100), 0, [FINE, tq.MPS(16)]),
    ("path:1000", "no noise", IDEAL, 0, [FINE]),
    ("path:200", "one control", methods.ONE, 0, [tq.MPO(96), tq.MPS(32, trajectories=64, replicas=1)]),
    ("path:1000", "`Y*`", methods.EVERY, 0, [tq.MPO(80), tq.MPO(32)]),
    ("regular:1000,3", "no noise", SHORT, 0, [tq.PEPS(10, loops=10), tq.PEPS(4, loops=0), tq.PEPS(loops=0)]),
]


class Job(NamedTuple):
    name: str
    problem: tq.Problem
    law: tq.FeedbackLaw
    noise: tq.Noise | None
    listed: list[Any]
    ratio: np.ndarray | None = None  # Without it, the first listed method is the reference.


class Run(NamedTuple):
    """The first call is that of a new process. The second finds the kernels loaded and the ground state known."""

    method: Any
    ratio: np.ndarray
    first: float
    second: float
    shares: tuple[float, float, float]  # These are the predictions over the truth, for both times and the memory.
    memory: int


def jobs() -> Iterator[Job]:
    for description, what, law, rate, listed in methods.JOBS + FURTHER:
        problem = tq.generate(description)
        noise = tq.Noise.depolarizing(problem.qubits, rate) if rate else None
        yield Job(f"`{description}`, {what}", problem, law, noise, listed)
    for case, (problem, law, noise) in reference_jobs():
        noisy = noise is not None or "controls" in case
        listed = [tq.PEPO(), tq.PEPO(loops=0)] if noisy else [tq.PEPS(), tq.PEPS(loops=0), tq.MPS(16)]
        yield Job(f"`{case['name']}`", problem, law, noise, listed, np.array(case["energy"]) / case["ground"])


def measure(job: Job, method: Any, most_seconds: float) -> Run | None:
    """None if the run takes longer than that. The first time includes the estimate, whose work the run reuses."""
    begin(quiet=True)
    asked = {"noise": job.noise, "method": method, "workers": 1, "memory_limit": LIMIT}
    began = time.perf_counter()

    def stop_if_late(*_: int) -> None:
        if time.perf_counter() - began > most_seconds:
            raise TimeoutError

    cold = tq.estimate(job.problem, job.law, **asked)
    try:
        result = tq.simulate(job.problem, job.law, seed=0, progress=stop_if_late, **asked)
    except TimeoutError:
        return None
    first, memory = time.perf_counter() - began, peak_memory()
    warm = tq.estimate(job.problem, job.law, **asked)
    repeats = range(3 if first < LOADING_SECONDS else 1)
    second = median(timed(lambda: tq.simulate(job.problem, job.law, seed=0, **asked))[0] for _ in repeats)
    shares = cold.seconds / first, warm.seconds / second, cold.memory / memory
    return Run(result.method, result.ratio, first, second, shares, memory)


def in_new_process(job: Job, method: Any, most_seconds: float = math.inf) -> Run | None:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        run = pool.submit(measure, job, method, most_seconds).result()
    if run is not None:
        name = "`Auto`: " * (method is None) + label_of(run.method)
        figures = f"{run.first:.2g}", f"{run.second:.2g}", round(run.memory / 1e6)
        row(job.name, name, *figures, *(f"{share:.2f}" for share in run.shares))
    return run


def rivals(job: Job, chosen: Run) -> Iterator[Any]:
    """The methods at their defaults that can run the job, and that might be quicker."""
    for method in DEFAULTS:
        try:
            found = tq.estimate(job.problem, job.law, noise=job.noise, method=method, workers=1, memory_limit=LIMIT)
        except (tq.LimitError, tq.InputError):
            continue
        is_new = method not in job.listed and found.method != chosen.method
        if is_new and not found.refusal and found.seconds < HOPELESS * chosen.first:
            yield method


def compare(job: Job) -> tuple[list[Run], tuple[object, ...]]:
    """The job's runs, and its row of the table of choices."""
    chosen = in_new_process(job, None)
    assert chosen is not None
    tried = [in_new_process(job, method) for method in job.listed]
    tried += [in_new_process(job, method, chosen.first + LOADING_SECONDS) for method in rivals(job, chosen)]
    runs = [run for run in tried if run is not None]
    truth = runs[0].ratio if job.ratio is None else job.ratio

    def error(run: Run) -> float:
        return float(abs(run.ratio - truth).max())

    best = min((run for run in (chosen, *runs) if error(run) <= error(chosen)), key=lambda run: run.second)
    cells = label_of(chosen.method), f"{chosen.second:.2g}", f"{error(chosen):.0e}", label_of(best.method)
    return [chosen, *runs], (job.name, *cells, f"{chosen.second / best.second:.1f}")


def main() -> None:
    begin()
    columns = "Job", "Method", "First call, seconds", "Second call, seconds", "Peak, MB"
    heading("Each run, and its estimates over the truth", *columns, "First call", "Second call", "Memory")
    found = [compare(job) for job in jobs() if not sys.argv[1:] or any(word in job.name for word in sys.argv[1:])]
    heading("`Auto`'s choice", "Job", "Choice", "Seconds", "Error in r", "Quickest that is as accurate", "Ratio")
    for _, cells in found:
        row(*cells)
    shares = np.array([run.shares for runs, _ in found for run in runs])
    heading(f"The estimate over the truth, in {len(shares)} runs", "Quantity", "Least", "Median", "Most")
    for name, column in zip(("Time of a first call", "Time of a second call", "Peak memory"), shares.T, strict=True):
        row(name, *(f"{value:.2f}" for value in np.quantile(column, [0, 0.5, 1])))


if __name__ == "__main__":
    main()
