"""What the benchmarks share: a quiet single thread, a clock, and Markdown tables."""

import os
import platform
import re
import time
import warnings
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from statistics import median
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

import tnnafqa as tq

T = TypeVar("T")


def begin(*packages: str, quiet: bool = False) -> None:
    """Hold every library to one thread, and say what is being measured on."""
    for library in ("OMP", "OPENBLAS", "MKL", "RAYON"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    threadpool_limits(1)
    warnings.filterwarnings("ignore", category=tq.SimulationWarning)
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    versions = ", ".join(f"{name} {version(name)}" for name in ("numba", "scipy", *packages))
    if not quiet:
        processor = model[1] if model else platform.machine()
        print(f"{processor}, {os.cpu_count()} cores; tnnafqa {tq.__version__}, {versions}")


def timed(call: Callable[[], T]) -> tuple[float, T]:
    start = time.perf_counter()
    value = call()
    return time.perf_counter() - start, value


def in_turns(*calls: Callable[[], Any], rounds: int = 3) -> list[float]:
    """Each call's median time. They take turns of equal length, so that the machine's slow spells fall on all."""
    first = [timed(call)[0] for call in calls]
    counts = [round(max(first) / seconds) for seconds in first]
    turns = [[_mean_time(call, n) for call, n in zip(calls, counts, strict=True)] for _ in range(rounds)]
    return [median(times) for times in zip(*turns, strict=True)]


def _mean_time(call: Callable[[], Any], count: int) -> float:
    return sum(timed(call)[0] for _ in range(count)) / count


def peak_memory() -> int:
    """The most bytes that this process has held, on Linux."""
    with open("/proc/self/status") as status:
        return next(1024 * int(line.split()[1]) for line in status if line.startswith("VmHWM"))


def heading(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    row(*columns)
    print("|---" * len(columns) + "|")


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
