"""What a method will cost, estimated before anything is allocated."""

import math
import re
from functools import cache
from pathlib import Path

import numpy as np

from .._values import Array, positive
from ..errors import InputError, LimitError
from ..problems.ordering import cut_sizes
from ..problems.problem import Problem
from .methods import MPO, MPS, Dense, Method, Statevector, name_of

DENSE_QUBITS = {True: 12, False: 26}  # with and without noise
_UNITS = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}


def parse_bytes(limit: float | str) -> float:
    if not isinstance(limit, str):
        return positive("memory_limit", limit)
    match = re.fullmatch(r"(\d+\.?\d*(?:e\d+)?) *([kmgt]?)(i?)b?", limit.strip().lower())
    if match is None:
        raise InputError(f"can't read the memory limit {limit!r}; give bytes, or a size such as '8GB'")
    unit = 1024 ** list(_UNITS).index(match[2]) if match[3] else _UNITS[match[2]]
    return positive("memory_limit", float(match[1]) * unit)


@cache
def machine_memory() -> float:
    """The physical memory, or the container's share of it."""
    import psutil

    limits = [float(psutil.virtual_memory().total)]
    for path in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        try:
            limits.append(float(Path(path).read_text()))
        except (OSError, ValueError):
            continue
    return min(limits)


def size_text(size: float) -> str:
    for unit, factor in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if size >= factor:
            return f"{size / factor:.3g} {unit}"
    return f"{size:.0f} B"


def _power(exponent: float) -> float:
    return float(2.0 ** min(exponent, 1000))


def _bonds(problem: Problem, method: MPS | MPO, growth: Array | float = np.inf) -> Array:
    """The bond left of each site and after the last, where a pure state's would be at most 2^growth."""
    sites = np.arange(1, problem.qubits)
    bits = np.minimum(np.minimum(sites, sites[::-1]), growth) * (2 if isinstance(method, MPO) else 1)
    return np.concatenate(([1.0], np.minimum(2.0 ** np.minimum(bits, 60), method.max_bond), [1.0]))


def stored_states(method: Method, channels: int, branchings: float) -> int:
    """The most states that one replica holds."""
    if not channels or not isinstance(method, MPS | Statevector):
        return 1
    histories = _power(channels * branchings) if method.sampler == "branching" else math.inf
    return int(min(method.trajectories, histories))


def state_bytes(problem: Problem, method: Method, noisy: bool, states: int, replicas: int, workers: int) -> float:
    """Peak bytes, with every bond at its cap. A replica that is advancing holds its old states too."""
    qubits, active = problem.qubits, min(workers, replicas)
    if isinstance(method, Dense) and noisy:
        return 1.25 * 16 * _power(2 * qubits)
    if not isinstance(method, MPS | MPO):
        copies = 0 if states == 1 else states * active
        return 16 * _power(qubits) * (states * replicas + copies + 2)
    bonds = _bonds(problem, method)
    # 32 bytes: two complex entries for an MPS, four real ones for the MPO. A long gate keeps a Gram
    # matrix of 2 or 4 times the bond for every site under it.
    chain = 32 * float(bonds[:-1] @ bonds[1:])
    scratch = 1 + (4 if isinstance(method, MPO) else 2) * (max(cut_sizes(problem), default=0) > 1)
    return chain * (states * (replicas + active) + scratch * min(workers, states * replicas))


def check_memory(problem: Problem, method: Method, noisy: bool, needed: float, limit: float | None) -> None:
    raise_it = "raise memory_limit= (--memory-limit)"
    if isinstance(method, Dense) and limit is None and problem.qubits > DENSE_QUBITS[noisy]:
        raise LimitError(
            f"Dense stops at {DENSE_QUBITS[noisy]} qubits {'with' if noisy else 'without'} noise, and "
            f"{problem.qubits} would need about {size_text(needed)} of memory; use MPS or MPO, or {raise_it}"
        )
    limit = machine_memory() if limit is None else limit
    if needed > limit:
        chain = isinstance(method, MPS | MPO)
        settings = [name for name in ("max_bond", "trajectories", "replicas") if hasattr(method, name)]
        remedy = f"lower {' or '.join(settings)}" if settings else ""
        raise LimitError(
            f"{name_of(method)} on {problem.qubits} qubits needs about {size_text(needed)} of memory"
            f"{' if every bond reaches its cap' if chain else ''}, and the limit is {size_text(limit)}; "
            f"{', '.join(filter(None, [remedy, '' if chain else 'use MPS or MPO']))}, or {raise_it}"
        )


def layer_seconds(problem: Problem, method: MPS | MPO, time: float) -> float:
    """One state through one layer on one core, to within a factor of about three."""
    cuts = np.array(cut_sizes(problem), dtype=float)
    # One coupling across a cut takes the bond to about 3 + 3·time; further ones about double it.
    bonds = _bonds(problem, method, math.log2(3 + 3 * time) + cuts - 1)[1:-1]
    gates = np.minimum(0.8 * cuts, problem.qubits / 2)
    per_split = np.where(cuts > 1, 5e-8, 1e-8) if isinstance(method, MPO) else 1.5e-8
    return float(gates @ (per_split * bonds**3 + 1e-5))
