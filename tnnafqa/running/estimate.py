"""`estimate`: what a run would take, without running it."""

from dataclasses import dataclass, replace
from typing import Any

from ..control.controller import Controller
from ..control.protocol import FeedbackLaw
from ..engines.base import Method, Workload
from ..engines.registry import Auto
from ..noise.model import Noise
from ..problems.ground.cost import ground_cost
from ..problems.ground.solve import is_solved, solve
from ..problems.problem import Problem
from ..results.job import Job
from ..support.memory import parse_bytes, size_text
from ..support.threads import one_blas_thread, usable_cores
from ..support.values import aligned
from .choice import choose
from .guard import bytes_needed, check_options, misfit
from .ladder import Ladder
from .overhead import Process, setup_cost, this_process
from .preparation import workload_of
from .simulation import threads_for

_EFFICIENCY = 0.75  # Each further thread adds this share of a core.


@dataclass(frozen=True)
class Estimate:
    """What `estimate` predicts.

    method: the method that would run, with its "auto" settings resolved. With a tolerance, it is the setting at which
        the search is likely to end.
    reason: why that method.
    seconds: the wall time.
    memory: the peak of the whole process, in bytes.
    refusal: why a named method would be refused for its memory, or "" if it would run.
    """

    method: Method
    reason: str
    seconds: float
    memory: int
    refusal: str = ""

    def __str__(self) -> str:
        rows = [
            ("method", str(self.method)),
            ("why", self.reason),
            ("time", f"about {duration_text(self.seconds)}, once the kernels are compiled"),
            ("memory", f"at most {size_text(self.memory)}"),
            ("refused", self.refusal),
        ]
        return "\n".join(aligned([row for row in rows if row[1]]))


def duration_text(seconds: float) -> str:
    """Two digits, in the largest unit of which there are at least two."""
    units = (("years", 365 * 86400), ("days", 86400), ("hours", 3600), ("minutes", 60))
    unit, length = next(((unit, length) for unit, length in units if seconds >= 2 * length), ("s", 1))
    return f"{float(f'{seconds / length:.2g}'):g} {unit}"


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
    """The method, time and memory that `simulate` would take if it were called now on this job.

    Nothing is run. The time is good to a factor of about three. It is for the workers that would be used, and includes
    loading the kernels and finding the ground state, unless this process has already done so. The memory is meant as
    an upper bound, and includes the interpreter and its libraries. Neither includes compiling the kernels, which the
    first run after an installation does.

    It raises what `simulate` would before it seeks the ground state, except where a named method only lacks memory.
    `refusal` then says so.

    >>> from tnnafqa import NAFQA, generate
    >>> found = estimate(generate("path:100"), NAFQA(layers=41, controls=["Y*"], threshold=-0.02))
    >>> found.method, found.reason
    (MPO(max_bond=64, cutoff=1e-18), 'the widest cut is 1, and the MPO needs no sampling')
    """
    job = Job(problem, protocol, noise, Auto() if method is None else method, observables, False, purity, samples)
    return estimate_job(job, workers=workers, keep_states=keep_states, memory_limit=memory_limit)


def estimate_job(
    job: Job,
    *,
    workers: int | None = None,
    keep_states: bool = False,
    memory_limit: float | str | None = None,
    process: Process | None = None,
) -> Estimate:
    """`estimate` for a job that is already built, in another `process` if one is given."""
    threads, limit = threads_for(job, workers), None if memory_limit is None else parse_bytes(memory_limit)
    with one_blas_thread():
        workload = workload_of(job, Controller(job.problem, job.protocol, job.noise), keep_states)
        method, reason, seconds = _method_for(job.method, workload, threads, limit)
    check_options(method, workload)
    process, cores = process or this_process(), min(threads, usable_cores())
    ground, setup = ground_cost(job.problem), setup_cost(workload)
    seconds = _on_threads(seconds, method.threaded_share(workload), cores)
    seconds += _on_threads(ground.seconds, ground.threaded_share, cores) + setup.seconds + process.loading(method)
    of_run = bytes_needed(method, workload, method.replica_count(workload), threads)
    memory = process.peak(of_run + ground.memory + setup.memory, threads)
    return Estimate(method, reason, seconds, memory, str(misfit(method, workload, threads, limit) or ""))


def _method_for(asked: Method, workload: Workload, threads: int, limit: float | None) -> tuple[Method, str, float]:
    """The method, the reason for it, and the seconds on one core."""
    if asked.goal is not None:
        return Ladder(asked, asked.goal.tolerance, workload, threads, limit).forecast(asked.goal.seconds)
    method, reason, _ = choose(asked, workload, threads, limit)
    if not reason:
        reason = "; ".join(["it was named", *(doubt.text for doubt in method.doubts(workload))])
    return method, reason, method.seconds(_with_ground_states(workload))


def _with_ground_states(workload: Workload) -> Workload:
    """The workload with the number of its ground states, if this process has listed them."""
    bits = solve(workload.problem)[1].bits if is_solved(workload.problem) else None
    return workload if bits is None else replace(workload, ground_states=len(bits))


def _on_threads(seconds: float, share: float, threads: int) -> float:
    """The wall time, where that share of the work can be divided."""
    return seconds * (1 - share + share / (1 + _EFFICIENCY * (threads - 1)))
