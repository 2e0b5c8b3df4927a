"""What the benchmarks share: a quiet single thread, a clock, and Markdown tables."""

import os
import platform
import re
import time
import warnings
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

import tnnafqa as tq

T = TypeVar("T")

_MOST_REPEATS = 15


def begin(*packages: str, quiet: bool = False) -> None:
    """Hold every library to one thread, and say what is being measured on."""
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    threadpool_limits(1)
    warnings.filterwarnings("ignore", category=tq.SimulationWarning)
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    versions = ", ".join(f"{name} {version(name)}" for name in ("tnnafqa", "numba", "scipy", *packages))
    if not quiet:
        print(f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores; {versions}")


def timed(call: Callable[[], T]) -> tuple[float, T]:
    start = time.perf_counter()
    value = call()
    return time.perf_counter() - start, value


def best_of(call: Callable[[], Any], first: float | None = None, seconds: float = 3.0) -> float:
    """The least time over repeats that fill `seconds`. `first` is the time of a run already made."""
    times = [timed(call)[0] if first is None else first]
    while len(times) < _MOST_REPEATS and (sum(times[1:]) + min(times) < seconds):
        times.append(timed(call)[0])
    return min(times)


def in_turns(*calls: Callable[[], Any], rounds: int = 3) -> list[float]:
    """Each call's least time. They take turns, so that a slow spell of the machine falls on all."""
    return [min(times) for times in zip(*([timed(call)[0] for call in calls] for _ in range(rounds)), strict=True)]


def heading(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    row(*columns)
    print("|---" * len(columns) + "|")


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
