"""Running jobs on local processes or on Dask. Each gives a result, or the text of what went wrong."""

import os
import threading
import time
from collections.abc import Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from functools import partial
from typing import Any

from ..results.job import Job
from ..results.result import Result
from ..running.simulation import run
from ..support.cluster import connected
from ..support.errors import InputError, LimitError

Outcome = Result | str
Outcomes = Generator[tuple[str, Outcome], None, None]

_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
_DIED = "its worker process died, perhaps out of memory; use fewer workers or a smaller job"


def run_point(job: Job, memory_limit: float | None) -> Outcome:
    try:
        return run(job, workers=1, progress=False, memory_limit=memory_limit)
    except (Exception, SystemExit) as error:  # A user's law may raise anything.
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

    loky starts processes without importing `__main__`, so a script needs no guard.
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
                except loky.BrokenProcessPool:  # Its process died between two points.
                    continue
                running[future] = waiting.pop(), pool
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                name, pool = running.pop(future)
                error = future.exception()
                if error is None:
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
        suspects = []
        for name, outcome in _batch(cluster, jobs, memory_limit):
            if outcome is _DIED:
                suspects.append(name)
            else:
                yield name, outcome
        if len(suspects) == 1:
            yield suspects[0], _DIED
            return
        # Dask also blames the points that were queued beside one that kills workers, so each is tried alone.
        for name in suspects:
            yield from _batch(cluster, {name: jobs[name]}, memory_limit)


def _batch(cluster: Any, jobs: Mapping[str, Job], memory_limit: float | None) -> Outcomes:
    import distributed

    sent: dict[Any, str] = {}
    try:
        for name, job in jobs.items():
            sent[cluster.submit(partial(run_point, job, memory_limit), pure=False)] = name
        for future in distributed.as_completed(list(sent), loop=cluster.loop):
            try:
                reply = future.result()
            except distributed.KilledWorker:
                reply = _DIED
            except Exception as error:
                reply = _text(error)
            name = sent.pop(future)
            future.release()
            yield name, reply
    finally:
        if sent and cluster.status == "running":
            cluster.cancel(list(sent))
