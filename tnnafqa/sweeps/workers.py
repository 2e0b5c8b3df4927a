"""Running jobs on local processes or on Dask. Each gives a result, or the text of what went wrong."""

import os
import threading
import time
from collections.abc import Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from functools import partial
from typing import Any

from .._cluster import connected
from ..errors import InputError, LimitError
from ..job import Job
from ..results.result import Result
from ..simulation import run

Outcome = Result | str
Outcomes = Generator[tuple[str, Outcome], None, None]

_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
_DIED = "its worker process died, perhaps out of memory; use fewer workers or a smaller job"


def run_point(job: Job, memory_limit: float | None) -> Outcome:
    try:
        return run(job, workers=1, progress=False, memory_limit=memory_limit)
    except (Exception, SystemExit) as error:  # a user's law may raise anything
        return _text(error)


def _text(error: BaseException) -> str:
    return str(error) if isinstance(error, InputError | LimitError) else f"{type(error).__name__}: {error}"


def _follow(parent: int) -> None:
    """Have this worker exit if the sweep's process is killed, rather than finish a point that nobody collects."""
    import psutil

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def on_processes(jobs: Mapping[str, Job], workers: int, memory_limit: float | None) -> Outcomes:
    """Each process has a pool of its own, since a crash breaks a whole pool: so it costs one point only.

    loky starts processes without importing `__main__`, and sends them the classes that were defined there.
    """
    import loky

    new_pool = partial(loky.ProcessPoolExecutor, 1, initializer=_follow, initargs=(os.getpid(),), env=_ONE_THREAD)
    waiting = list(jobs)[::-1]
    idle: list[Any] = []
    running: dict[Future[Outcome], tuple[str, Any]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                pool = idle.pop() if idle else new_pool()
                try:
                    future = pool.submit(run_point, jobs[waiting[-1]], memory_limit)
                except loky.BrokenProcessPool:  # it died between two points
                    continue
                running[future] = waiting.pop(), pool
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                name, pool = running.pop(future)
                if (error := future.exception()) is None:
                    idle.append(pool)
                    yield name, future.result()
                else:
                    pool.shutdown(kill_workers=True)
                    died = isinstance(error, loky.process_executor.TerminatedWorkerError)
                    yield name, _DIED if died else _text(error)
    finally:
        for _, pool in running.values():
            pool.shutdown(kill_workers=True)
        for pool in idle:
            pool.shutdown()


def on_cluster(jobs: Mapping[str, Job], client: Any, memory_limit: float | None) -> Outcomes:
    """Jobs and results travel over Dask's connections, so workers need no files. Dask reruns a lost worker's."""
    with connected(client) as cluster:
        import distributed

        # Dask also blames the points that were queued beside one that kills workers, so each is tried alone.
        suspects = []
        for name, outcome in _batch(cluster, jobs, memory_limit):
            if isinstance(outcome, distributed.KilledWorker):
                suspects.append(name)
            else:
                yield name, _text(outcome) if isinstance(outcome, BaseException) else outcome
        for name in suspects:
            ((_, outcome),) = _batch(cluster, {name: jobs[name]}, memory_limit) if suspects[1:] else [(name, _DIED)]
            if isinstance(outcome, BaseException):
                outcome = _DIED if isinstance(outcome, distributed.KilledWorker) else _text(outcome)
            yield name, outcome


def _batch(
    cluster: Any, jobs: Mapping[str, Job], memory_limit: float | None
) -> Generator[tuple[str, Outcome | BaseException], None, None]:
    import distributed

    names = {}
    try:
        for name, job in jobs.items():
            try:
                names[cluster.submit(partial(run_point, job, memory_limit), pure=False)] = name
            except Exception as error:  # a law that can't be sent
                yield name, error
        for future in distributed.as_completed(list(names), loop=cluster.loop):
            try:
                outcome = future.result()
            except Exception as error:
                outcome = error
            name = names.pop(future)
            future.release()
            yield name, outcome
    finally:
        if names and cluster.status == "running":
            cluster.cancel(list(names))
