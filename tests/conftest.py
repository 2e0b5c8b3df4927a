import gc
import os
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]

# The tests run on two workers, which threads in BLAS and Aer would only slow.
for library in ("OMP", "OPENBLAS"):
    os.environ.setdefault(f"{library}_NUM_THREADS", "1")

# With Qiskit, Dask and numba loaded there are millions of objects, which the collector would visit far too often.
gc.set_threshold(30_000)

# Many tests start a new Python. Without bytecode each would parse NumPy, SciPy and numba again, which takes minutes in
# all. Where it may not be written beside the source, it goes to pytest's own folder.
if os.environ.pop("PYTHONDONTWRITEBYTECODE", None):
    sys.pycache_prefix = os.environ["PYTHONPYCACHEPREFIX"] = str(ROOT / ".pytest_cache" / "bytecode")
    sys.dont_write_bytecode = False

# A new Python in another folder would import the installed copy, which may be older and has its own kernels to compile.
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))


@pytest.fixture
def ran(monkeypatch):
    """Runs a sweep's points in this process, which is quicker than starting workers, and lists their jobs."""
    from tnnafqa.sweeps import driver, workers

    seen = []

    def in_place(jobs, processes, memory_limit):
        for name, job in jobs.items():
            seen.append(job)
            yield name, workers.run_point(job, memory_limit)

    monkeypatch.setattr(driver, "on_processes", in_place)
    return seen
