"""`estimate`: what a run would take, without running it."""

from dataclasses import dataclass
from typing import Any

from ..control.controller import Controller
from ..control.protocol import FeedbackLaw
from ..engines.base import Method
from ..engines.registry import Auto
from ..noise.model import Noise
from ..problems.problem import Problem
from ..results.job import Job
from ..support.memory import parse_bytes
from .choice import choose
from .guard import check_options
from .ladder import Ladder
from .preparation import workload_of
from .simulation import threads_for


@dataclass(frozen=True)
class Estimate:
    method: Method
    reason: str
    seconds: float
    memory: float


def estimate(
    problem: Problem,
    protocol: FeedbackLaw,
    *,
    noise: Noise | None = None,
    method: Method | None = None,
    observables: Any = (),
    purity: bool = False,
    samples: int = 0,
    keep_states: bool = False,
    workers: int | None = None,
    memory_limit: float | str | None = None,
) -> Estimate:
    job = Job(problem, protocol, noise, Auto() if method is None else method, observables, False, purity, samples)
    return estimate_job(job, workers=workers, keep_states=keep_states, memory_limit=memory_limit)


def estimate_job(
    job: Job, *, workers: int | None = None, keep_states: bool = False, memory_limit: float | str | None = None
) -> Estimate:
    threads, limit = threads_for(job, workers), None if memory_limit is None else parse_bytes(memory_limit)
    workload = workload_of(job, Controller(job.problem, job.protocol, job.noise), keep_states)
    if job.method.goal is None:
        method, reason, _ = choose(job.method, workload, threads, limit)
        seconds = method.seconds(workload)
    else:
        tolerance, most_seconds = job.method.goal
        method, reason, seconds = Ladder(job.method, tolerance, workload, threads, limit).forecast(most_seconds)
    check_options(method, workload)
    return Estimate(method, reason, seconds, method.memory(workload, method.replica_count(workload), threads))
