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
from ..running.parcel import Parcel, Reply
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


def _run_parcel(parcel: Parcel, memory_limit: float | None) -> Reply | str:
    """This is the task of a worker."""
    try:
        job = parcel.open()
    except Exception as error:  # Unpickling runs a user's code too.
        return _text(error)
    outcome = run_point(job, memory_limit)
    return outcome if isinstance(outcome, str) else Reply.of(outcome, job)


def _received(reply: Reply | str, job: Job) -> Outcome:
    return reply if isinstance(reply, str) else reply.result(job)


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
    running: dict[Future[Reply | str], tuple[str, Any]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                try:
                    parcel = Parcel(jobs[waiting[-1]])
                except Exception as refusal:  # The law holds something that can't be pickled.
                    yield waiting.pop(), _unsendable(refusal)
                    continue
                pool = idle.pop() if idle else new_pool()
                try:
                    future = pool.submit(_run_parcel, parcel, memory_limit)
                except loky.BrokenProcessPool:  # Its process died between two points.
                    continue
                running[future] = waiting.pop(), pool
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                name, pool = running.pop(future)
                error = future.exception()
                if error is None:
                    idle.append(pool)
                    yield name, _received(future.result(), jobs[name])
                else:
                    pool.shutdown(kill_workers=True)
                    died = isinstance(error, loky.process_executor.TerminatedWorkerError)
                    yield name, _DIED if died else _text(error)
    finally:
        for _, pool in running.values():
            pool.shutdown(kill_workers=True)
        for pool in idle:
            pool.shutdown()


def _unsendable(error: Exception) -> str:
    return f"its job can't be sent to a worker ({_text(error)}); keep only plain values in the law"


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

    sent: dict[Any, tuple[str, Parcel]] = {}
    try:
        for name, job in jobs.items():
            try:
                parcel = Parcel(job)
            except Exception as error:  # The law holds something that can't be pickled.
                yield name, _unsendable(error)
                continue
            sent[cluster.submit(partial(_run_parcel, parcel, memory_limit), pure=False)] = name, parcel
        for future in distributed.as_completed(list(sent), loop=cluster.loop):
            try:
                reply = future.result()
            except distributed.KilledWorker:
                reply = _DIED
            except Exception as error:
                reply = _text(error)
            name, _ = sent.pop(future)
            future.release()
            yield name, _received(reply, jobs[name])
    finally:
        if sent and cluster.status == "running":
            cluster.cancel(list(sent))
