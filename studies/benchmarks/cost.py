"""How time and memory grow with qubits, controls and workers, and how long a first run takes."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import psutil
from harness import begin, heading, in_turns, peak_memory, row, timed

import tnnafqa as tq

EVERY = tq.NAFQA(layers=41, controls=["Y*"], threshold=-0.02)
MPO = tq.MPO(32)
# The first of these is the README's.
COMMANDS = (
    "run heavy-hex:156 --layers 30 --noise depolarizing:0.005 --control Y* --threshold -0.02 --on-device",
    "run path:50 --layers 41 --control Y25",
    "run path:50 --layers 41 --control Y25 --method mps",
)


def job(qubits: int, law: tq.FeedbackLaw, method: tq.MPS | tq.MPO, workers: int = 1) -> Callable[[], tq.Result]:
    return partial(tq.simulate, tq.generate(f"path:{qubits}"), law, method=method, seed=0, workers=workers)


def one_control(qubits: int) -> tq.NAFQA:
    return tq.NAFQA(layers=41, controls=[f"Y{qubits // 2}"])


def compare(name: str, first: Callable[[], tq.Result], second: Callable[[], tq.Result], rounds: int = 5) -> None:
    slow, quick = in_turns(first, second, rounds=rounds)
    row(name, f"{slow:.3g} s", f"{quick:.3g} s", f"{slow / quick:.2f}")


def half_run(_: int) -> None:
    begin(quiet=True)
    job(50, one_control(50), tq.MPS(replicas=4))()


def workers() -> None:
    """Two processes that share nothing show what the machine's second core can give."""
    one, two = (job(50, one_control(50), tq.MPS(), count) for count in (1, 2))
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        alone, threads, processes = in_turns(one, two, lambda: list(pool.map(half_run, range(2))), rounds=7)
    for name, seconds in (("two", threads), ("two separate processes", processes)):
        row(
            f"512 trajectories, one worker against {name}",
            f"{alone:.3g} s",
            f"{seconds:.3g} s",
            f"{alone / seconds:.2f}",
        )
    print(f"\nOne and two workers give the same bits: {np.array_equal(one().energy, two().energy)}")


def memory_of(qubits: int, law: tq.FeedbackLaw, method: tq.MPS | tq.MPO) -> tuple[float, float]:
    """In a new process: the peak beyond a warm interpreter's memory, and the final states' size. In MB."""
    begin(quiet=True)
    job(4, tq.NAFQA(layers=2, controls=["Y1"]), method)()
    tq.ground_state(tq.generate("path:20"))
    before = psutil.Process().memory_info().rss
    result = job(qubits, law, method)(keep_states=isinstance(method, tq.MPS))
    peak = peak_memory()
    states = result.chain_states()[0] if isinstance(method, tq.MPS) else []
    return (peak - before) / 1e6, sum(tensor.data.nbytes for _, psi in states for tensor in psi) / 1e6


def memory(qubits: int, law: tq.FeedbackLaw, method: tq.MPS | tq.MPO) -> tuple[float, float]:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(memory_of, qubits, law, method).result()


def first_runs() -> None:
    heading("The command line, with an empty cache of kernels and then a full one", "Command", "First", "Second")
    for arguments in COMMANDS:
        with tempfile.TemporaryDirectory() as cache:
            command, variables = [sys.executable, "-m", "tnnafqa", *arguments.split()], {"NUMBA_CACHE_DIR": cache}
            run = partial(subprocess.run, command, env=os.environ | variables, check=True, capture_output=True)
            row(f"`tnnafqa {arguments}`", *(f"{timed(run)[0]:.0f} s" for _ in range(2)))


def main() -> None:
    begin()
    ideal, sampled = tq.FQA(layers=41), tq.MPS(trajectories=32, replicas=2)
    heading("Paths, 41 layers", "A against B", "A", "B", "Ratio")
    compare("One trajectory, 1000 against 100 qubits", job(1000, ideal, tq.MPS()), job(100, ideal, tq.MPS()))
    large, small = (job(qubits, one_control(qubits), sampled) for qubits in (200, 20))
    compare("64 trajectories, 200 against 20 qubits", large, small, 3)
    compare("MPO(32) with `Y*`, 1000 against 100 qubits", job(1000, EVERY, MPO), job(100, EVERY, MPO), 3)
    compare("MPO(32), 100 controls against one", job(100, EVERY, MPO), job(100, one_control(100), MPO))
    compare("MPO(32) with 100 controls against one trajectory", job(100, EVERY, MPO), job(100, ideal, tq.MPS()))
    workers()

    heading("Peak memory beyond the interpreter's", "A against B", "A", "B", "Ratio")
    peak, stored = memory(100, one_control(100), tq.MPS())
    row(
        "512 trajectories on 100 qubits against their tensors",
        f"{peak:.0f} MB",
        f"{stored:.0f} MB",
        f"{peak / stored:.2f}",
    )
    more, fewer = (memory(qubits, EVERY, MPO)[0] for qubits in (1000, 100))
    row("MPO(32) with `Y*`, 1000 against 100 qubits", f"{more:.0f} MB", f"{fewer:.1f} MB", f"{more / fewer:.2f}")
    first_runs()


if __name__ == "__main__":
    main()
