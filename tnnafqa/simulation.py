"""`simulate`: check a job, choose its method, and drive the loop in `loop` to a result."""

import dataclasses
import warnings
from collections.abc import Callable
from contextlib import closing
from functools import partial
from typing import Any

from ._cluster import connected
from ._files import PathLike
from ._notices import notify
from ._threads import Workers, one_blas_thread, usable_cores
from ._values import real, seed_of, whole
from .control.controller import Controller
from .control.protocol import FeedbackLaw
from .engines.cost import parse_bytes
from .engines.methods import MPS, Auto, Method, Statevector, name_of
from .errors import InputError, Interrupted, SimulationWarning
from .job import Job
from .loop import Replicas
from .noise.model import Noise
from .problems.ground.solve import solve
from .problems.ground.state import GroundSpace
from .problems.problem import Problem
from .results.assembly import Assembler
from .results.history import History
from .results.result import Result
from .running.checkpoint import Checkpoint, deferred_signals
from .running.choice import Choice, check_fit, choose, replica_count
from .running.experiment import Experiment
from .running.progress import Progress, counter, notices

_THREADED_QUBITS = 10  # below this, threads spend their time waiting for the GIL


def simulate(
    problem: Problem,
    protocol: FeedbackLaw,
    *,
    noise: Noise | None = None,
    method: Method | None = None,
    observables: Any = (),
    seed: int | None = None,
    workers: int | None = None,
    progress: Progress = None,
    checkpoint: PathLike | None = None,
    checkpoint_interval: float = 60.0,
    purity: bool = False,
    samples: int = 0,
    stop_at_overshoot: bool = False,
    keep_states: bool = False,
    memory_limit: float | str | None = None,
    client: Any = None,
) -> Result:
    """Run `protocol` on `problem`, under the device's `noise`.

    method: `MPS`, `MPO`, `Statevector` or `Dense`. None chooses one, and `result.method_reason` says why.
    observables: Pauli labels, "magnetisation", "correlations" (the ZZ matrix), and dicts of named sums.
    seed: None draws one and records it. With the same seed, results are the same to the last bit,
        whatever the workers, restarts or cluster.
    workers: the most threads to use; by default, the cores that the process may run on.
    progress: True, False, None (a bar on terminals), or a function of (done, total).
    checkpoint: a file, saved after layer 1, then every `checkpoint_interval` seconds, at the end, and on
        Ctrl-C or SIGTERM. The same call resumes from it, and more layers extend it.
    purity: also record tr ρ², which `Dense` always does.
    samples: how many bitstrings to draw from the final state, for `result.samples`.
    stop_at_overshoot: end at the first layer with a value that no physical state has.
    keep_states: keep the final trajectories of an `MPS` run, for `result.states()`.
    memory_limit: bytes, or a size such as "64GB"; by default the machine's memory.
    client: a Dask `Client` or scheduler address, on which to run the replicas.

    >>> from tnnafqa import NAFQA, generate
    >>> result = simulate(generate("path:5"), NAFQA(layers=20, controls=["Y2"]))
    >>> round(float(result.ratio[-1]), 4), result.method
    (0.8176, Dense())
    """
    method = Auto() if method is None else method
    job = Job(problem, protocol, noise, method, observables, False, purity, samples, stop_at_overshoot, seed)
    result = run(
        job,
        workers=workers,
        progress=progress,
        checkpoint=checkpoint,
        checkpoint_interval=checkpoint_interval,
        keep_states=keep_states,
        memory_limit=memory_limit,
        client=client,
    )
    for code, message in result.warnings.items():
        warnings.warn(f"{code}: {message}", SimulationWarning, stacklevel=2)
    return result


def repeat(result: Result, *, workers: int | None = None, progress: Progress = None) -> Result:
    """Run a result's job again, with its method and seed. A loaded result needs nothing but its file."""
    if not isinstance(result, Result):
        raise InputError(f"repeat needs a Result, not {result!r:.80}; for a file, use repeat(load(path))")
    if law := result._job.own_law:
        raise InputError(
            f"can't repeat this result: {law['class']} is a law of your own, and a file holds no code. "
            "Run your script again, or run the schedule open loop with Replay (--replay)"
        )
    again = run(result._job, workers=workers, progress=progress)
    return dataclasses.replace(again, method_reason=result.method_reason)


def run(
    job: Job,
    *,
    workers: int | None = None,
    progress: Progress = None,
    checkpoint: PathLike | None = None,
    checkpoint_interval: float = 60.0,
    keep_states: bool = False,
    memory_limit: float | str | None = None,
    client: Any = None,
) -> Result:
    """`simulate` for a job that is already built. Its warnings are left in the result, not raised."""
    threads = usable_cores() if workers is None else whole("workers", workers)
    if workers is None and job.problem.qubits < _THREADED_QUBITS:
        threads = 1
    limit = None if memory_limit is None else parse_bytes(memory_limit)
    if real("checkpoint_interval", checkpoint_interval) < 0:
        raise InputError(f"checkpoint_interval must be 0 or more seconds, not {checkpoint_interval!r}")
    saved = None if checkpoint is None else Checkpoint(checkpoint, checkpoint_interval)

    with notices(progress), one_blas_thread(), closing(Workers(threads)) as pool:
        asked = Auto(kernel="compiled") if keep_states and job.method == Auto() else job.method
        controller = Controller(job.problem, job.protocol, job.noise)
        job, reason = _settle(dataclasses.replace(job, method=asked), controller, saved, threads, limit)
        count = replica_count(job, controller, job.method)
        _check_options(job, controller, count, keep_states, saved is not None, client is not None)
        if client is None:
            check_fit(job, controller, job.method, threads, limit)
        ground, space = solve(job.problem)
        experiment = Experiment(job, controller, space)
        assembler = Assembler(job, controller, experiment.catalogue, ground)
        if client is not None:
            remote = partial(_run_replica, job, space, count, memory_limit=limit)
            return assembler.result(_on_cluster(client, remote, count, progress), reason, None)

        replicas = Replicas(experiment, range(count), pool)
        if saved is not None and (histories := saved.restore(replicas.engines)):
            replicas.histories = histories
        else:
            replicas.start()
        save = saved and partial(saved.save, job, asked, reason, replicas.engines, replicas.histories)
        stopped = job.stop_at_overshoot and assembler.overshoot(replicas.histories, 1) is not None
        with (
            deferred_signals(saved is not None) as signals,
            counter(progress, replicas.layer, job.protocol.layers, "layer") as report,
        ):
            while replicas.layer < job.protocol.layers and not stopped and not signals:
                replicas.advance()
                stopped = job.stop_at_overshoot and bool(assembler.overshoot(replicas.histories, replicas.layer))
                if saved and save and saved.due():
                    save()
                report(replicas.layer)
            if save:
                save()
        if signals:
            place = f"after layer {replicas.layer}, which is saved in {checkpoint}; run again to resume"
            raise Interrupted(f"stopped {place if replicas.layer else 'before layer 1'}", signals[0])
        replicas.draw(count)
        return assembler.result(replicas.histories, reason, replicas.final_states() if keep_states else None)


def _settle(
    job: Job, controller: Controller, saved: Checkpoint | None, threads: int, limit: float | None
) -> tuple[Job, str]:
    """The job with its method and seed fixed, and the reason for the method."""
    stored = saved and saved.chosen(job.method)
    method, reason, doubtful = Choice(*stored) if stored else choose(job, controller, threads, limit)
    job = dataclasses.replace(job, method=method, seed=seed_of(saved.seed if saved and job.seed is None else job.seed))
    if saved:
        saved.check(job)
    if reason:
        notify(f"Method {name_of(method)}: {reason}.")
    if doubtful:
        warnings.warn(f"{reason}; going on with {method}", SimulationWarning, stacklevel=4)
    return job, reason


def _check_options(
    job: Job, controller: Controller, replicas: int, keep_states: bool, checkpoint: bool, cluster: bool
) -> None:
    if keep_states and not isinstance(job.method, MPS):
        raise InputError(f"keep_states needs method=MPS(...), not {job.method}")
    paired = job.purity and bool(controller.channels) and isinstance(job.method, MPS | Statevector)
    if paired and replicas < 2:
        raise InputError("the purity of trajectories is an overlap between replicas; use replicas=2 or more")
    local = {
        "checkpoint": checkpoint, "keep_states": keep_states, "stop_at_overshoot": job.stop_at_overshoot,
        "the purity of trajectories": paired,
    }  # fmt: skip
    for name, used in local.items():
        if cluster and used:
            raise InputError(f"{name} needs all replicas in one process; drop it, or run without the cluster")


def _run_replica(job: Job, space: GroundSpace, count: int, number: int, memory_limit: float | None) -> History:
    """One whole replica, on a cluster's worker."""
    controller = Controller(job.problem, job.protocol, job.noise)
    alone = dataclasses.replace(job.method, replicas=1) if isinstance(job.method, MPS | Statevector) else job.method
    check_fit(job, controller, alone, 1, memory_limit)
    with one_blas_thread():
        replicas = Replicas(Experiment(job, controller, space), [number], Workers(1))
        replicas.start()
        for _ in range(job.protocol.layers):
            replicas.advance()
        replicas.draw(count)
    return replicas.histories[0]


def _on_cluster(client: Any, replica: Callable[[int], History], count: int, progress: Progress) -> list[History]:
    with connected(client) as cluster, counter(progress, 0, count, "replica") as report:
        futures = [cluster.submit(replica, number, pure=False) for number in range(count)]
        histories = []
        for future in futures:
            histories.append(future.result())
            report(len(histories))
    return histories
