"""`simulate`: check a job, choose its method, and drive the loop to a result."""

import dataclasses
import warnings
from contextlib import ExitStack, closing
from typing import Any

from ..control.controller import Controller
from ..control.protocol import FeedbackLaw
from ..engines.base import Method, Workload
from ..engines.registry import Auto, name_of
from ..formats.checkpoint import Checkpoint
from ..noise.model import Noise
from ..problems.ground.solve import solve
from ..problems.problem import Problem
from ..results.job import Job
from ..results.result import Result
from ..support.cluster import connected
from ..support.errors import InputError, SimulationWarning
from ..support.files import PathLike
from ..support.garbage import collector_paused
from ..support.memory import parse_bytes
from ..support.notices import notify
from ..support.threads import Workers, one_blas_thread, usable_cores
from ..support.values import real, seed_of, whole
from .assembly import Assembler
from .choice import Choice, choose
from .cluster import ClusterReplicas, run_apart
from .guard import check_fit, check_options
from .local import LocalReplicas
from .loop import ClosedLoop, Replicas
from .preparation import workload_of
from .progress import Progress, notices
from .remote import RemoteRun
from .signals import plain_interrupts
from .supervision import supervise

_THREADED_QUBITS = 10  # Below this, threads spend their time waiting for the GIL.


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

    method: `MPS`, `MPO`, `PEPS`, `PEPO`, `Statevector` or `Dense`. None chooses one, for `result.method_reason`.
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
    keep_states: keep the final trajectories, or the ψ or ρ of `Dense`, for `result.states()`.
    memory_limit: bytes, or a size such as "64GB"; by default the machine's memory, or a Dask worker's.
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

    with plain_interrupts(), notices(progress), one_blas_thread(), ExitStack() as resources:
        with collector_paused():
            controller = Controller(job.problem, job.protocol, job.noise)
        workload = workload_of(job, controller, keep_states)
        job, reason = _settle(job, controller, workload, saved, threads, limit)
        if saved is not None and not saved.usable:
            saved = None
        check_options(job.method, workload)
        count = job.method.replica_count(workload)
        if client is None:
            check_fit(job.method, workload, count, threads, limit)
        pool = resources.enter_context(closing(Workers(threads)))
        ground, space = solve(job.problem, pool)
        with collector_paused():
            loop = ClosedLoop(job, controller, workload, space)
            assembler = Assembler(job, controller, loop.catalogue, ground)

        replicas: Replicas
        if client is None:
            replicas = LocalReplicas(loop, range(count), pool)
        else:
            cluster = resources.enter_context(connected(client))
            remote = RemoteRun(job, space, keep_states, limit)
            if saved is None and not job.stop_at_overshoot and not loop.purity_needs_pairs:
                histories, states = run_apart(remote, count, cluster, progress)
                return assembler.result(histories, reason, states)
            replicas = ClusterReplicas(loop, remote, cluster)
        supervise(replicas, assembler, saved, progress)
        states = replicas.finish()
        return assembler.result(replicas.histories, reason, states)


def _settle(
    job: Job, controller: Controller, workload: Workload, saved: Checkpoint | None, threads: int, limit: float | None
) -> tuple[Job, str]:
    """The job with its method and seed fixed, and the reason for the method."""
    asked, seed = job.method, job.seed
    stored = None if saved is None else saved.chosen(asked)
    method, reason, doubtful = Choice(*stored) if stored else choose(asked, workload, threads, limit)
    if seed is None and saved is not None:
        seed = saved.seed
    job = dataclasses.replace(job, method=method, seed=seed_of(seed))
    if saved is not None:
        saved.begin(job, asked, reason, controller)
    if reason:
        notify(f"Method {name_of(method)}: {reason}.")
    if doubtful:
        warnings.warn(f"{reason}; going on with {method}", SimulationWarning, stacklevel=4)
    return job, reason
