import os

import pytest

# The tests run on two workers, which threads in BLAS and Aer would only slow.
for library in ("OMP", "OPENBLAS"):
    os.environ.setdefault(f"{library}_NUM_THREADS", "1")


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
