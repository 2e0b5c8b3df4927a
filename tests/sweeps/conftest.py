import pytest

from tnnafqa.sweeps import driver, workers


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def ran(monkeypatch):
    """Runs points in this process, which is quicker than starting workers, and lists their jobs."""
    seen = []

    def in_place(jobs, processes, memory_limit):
        for name, job in jobs.items():
            seen.append(job)
            yield name, workers.run_point(job, memory_limit)

    monkeypatch.setattr(driver, "on_processes", in_place)
    return seen
