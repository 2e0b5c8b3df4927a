"""Amounts of memory: how much there is, and how it is read and shown."""

import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from .errors import InputError
from .values import positive

_UNITS = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}
_DASK_KILLS_AT = 0.95  # Dask kills a worker that passes this share of its limit.
_LIBRARIES = 300e6  # A worker takes about this many bytes once the kernels are loaded.


def parse_bytes(limit: float | str) -> float:
    if not isinstance(limit, str):
        return positive("memory_limit", limit)
    match = re.fullmatch(r"(\d+\.?\d*(?:e\d+)?) *([kmgt]?)(i?)b?", limit.strip().lower())
    if match is None:
        raise InputError(f"can't read the memory limit {limit!r}; give bytes, or a size such as '8GB'")
    unit = 1024 ** list(_UNITS).index(match[2]) if match[3] else _UNITS[match[2]]
    return positive("memory_limit", float(match[1]) * unit)


def available_memory() -> tuple[float, str]:
    """The bytes that a run may take here, and a note for messages where that is less than the machine's."""
    worker = _dask_worker_limit()
    if worker is not None:
        # A worker with a tiny limit may still be able to run a tiny job, so it is always allowed a share.
        allowed = max(_DASK_KILLS_AT * worker - _LIBRARIES, worker / 4)
        if allowed < _machine_memory():
            return allowed, f" (what is left of this Dask worker's {size_text(worker)})"
    return _machine_memory(), ""


def _dask_worker_limit() -> float | None:
    """The memory limit of the Dask worker that is running the caller, if there is one."""
    distributed = sys.modules.get("distributed")
    if distributed is None:
        return None
    try:
        limit = distributed.get_worker().memory_manager.memory_limit
    except ValueError:  # The caller is not a worker's task.
        return None
    return float(limit) if limit else None


@cache
def _machine_memory() -> float:
    """The physical memory, or the share of it that a container or a batch job has."""
    import psutil

    limits = [float(psutil.virtual_memory().total)]
    for path in _control_group_limits():
        with suppress(OSError, ValueError):
            limits.append(float(path.read_text()))
    return min(limits)


def _control_group_limits() -> Iterator[Path]:
    """The files in which Linux may limit this process's control group, or any group above it."""
    groups = {Path()}
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers in ("", "memory"):
                own = Path(group.lstrip("/"))
                groups |= {own, *own.parents}
    for folder in groups:
        yield Path("/sys/fs/cgroup", folder, "memory.max")
        yield Path("/sys/fs/cgroup/memory", folder, "memory.limit_in_bytes")


def size_text(size: float) -> str:
    for unit, factor in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if size >= factor:
            return f"{size / factor:.3g} {unit}"
    return f"{size:.0f} B"


def power_of_two(exponent: float) -> float:
    """A size for an estimate, which stays finite however large the exponent."""
    return float(2.0 ** min(exponent, 1000))
