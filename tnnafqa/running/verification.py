"""Checking a job on independent engines."""

import dataclasses
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..control.controller import Controller
from ..control.protocol import FeedbackLaw
from ..engines.base import Method, Workload
from ..engines.registry import Auto, is_method, label_of_method, name_of
from ..formats.checkpoint import Checkpoint
from ..noise.model import Noise
from ..problems.problem import Problem
from ..results.job import Job
from ..results.result import Result
from ..support.errors import InputError
from ..support.files import PathLike, check_writable
from ..support.memory import parse_bytes
from ..support.notices import notify
from ..support.threads import usable_cores
from ..support.values import aligned, whole
from .checks import choose_checks, engine_of
from .comparison import Comparison, compare, large_overshoot, margin_beside, truncation_allowances
from .guard import check_counts
from .preparation import workload_of
from .progress import Progress, notices
from .simulation import run


@dataclass(frozen=True, eq=False, repr=False)
class Verification:
    """What `verify` found. It prints as a table, and is true where nothing disagrees."""

    reference: str
    rows: tuple[Comparison, ...]
    results: dict[str, Result]
    notes: tuple[str, ...]

    @property
    def ok(self) -> bool:
        return all(row.verdict != "DISAGREES" for row in self.rows)

    @property
    def conclusive(self) -> bool:
        """Whether an engine other than the reference's gave the energy precisely enough to tell."""
        own = _engine(self.results[self.reference])
        others = [row for row in self.rows if _engine(self.results[row.method]) != own]
        return any(row.quantity == "energy" and row.verdict != "inconclusive" for row in others)

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        table: list[tuple[str, ...]] = [Comparison._fields]
        for row in self.rows:
            sizes = [f"{size:.2e}" for size in (row.deviation, row.sampling, row.truncation)]
            table.append((row.method, row.quantity, *sizes, row.verdict))
        verdict = "The engines agree." if self.conclusive else "Nothing disagrees, but the check is inconclusive."
        title = f"Largest deviations from {self.reference}, and what sampling and truncation allow:"
        return "\n".join([title, *aligned(table), *self.notes, verdict if self.ok else "The runs DISAGREE."])

    __repr__ = __str__


def verify(
    problem: Problem,
    protocol: FeedbackLaw,
    *,
    noise: Noise | None = None,
    method: Method | Sequence[Method] | None = None,
    observables: Any = (),
    seed: int | None = None,
    workers: int | None = None,
    progress: Progress = None,
    memory_limit: float | str | None = None,
    checkpoint: PathLike | None = None,
) -> Verification:
    """Run a job on independent engines, and compare the energy, success and observables at every layer.

    The reference is `Dense` where it fits and is quick, and otherwise the MPO. With no `method`, both MPS
    trajectories and the MPO are checked; a list names the methods, reference first. On a graph that is too large
    for `Dense` and too wide for a chain, the reference is a method that can be trusted there. Without noise,
    `PEPS` joins the chains. With noise, `PEPO` is checked by `PEPS`, or by itself at half the bond.
    A method whose bond cap binds is also run at a smaller bond, and the difference is what its truncation
    is allowed. Each run keeps its own checkpoint, named as `checkpoint` with the method appended.
    With `Auto(tolerance=…)`, the run at which that search ends is the one that is checked.
    """
    listed = list(method) if isinstance(method, Sequence) else []
    single = Auto() if method is None or listed else method
    job = Job(problem, protocol, noise, single, observables, seed=seed)  # type: ignore[arg-type]
    if protocol.shots:
        raise InputError("engines can't be compared under shot noise; drop shots, or verify a Replay of the run")
    workload = workload_of(job, Controller(problem, protocol, noise))
    check_counts(workload)
    stem = None if checkpoint is None else str(check_writable(checkpoint))
    results: dict[str, Result] = {}
    if job.method.goal is not None:
        saved = None if stem is None else f"{stem}.auto"
        found = run(job, workers=workers, progress=progress, checkpoint=saved, memory_limit=memory_limit)
        job, results[label_of_method(found.method)] = found._job, found
    if listed:
        methods, notes = _checked_list(listed, workload), list[str]()
    else:
        threads = usable_cores() if workers is None else whole("workers", workers)
        limit = None if memory_limit is None else parse_bytes(memory_limit)
        methods, notes = choose_checks(job.method, workload, threads, limit)
    if stem is not None and job.seed is None:
        job = dataclasses.replace(job, seed=_stored_seed(stem, methods))

    def result_of(chosen: Method) -> Result:
        label = label_of_method(chosen)
        if label not in results:
            notify(f"Running {label}.")
            # The first run draws the seed, unless there is one already.
            shared = next((result.seed for result in results.values()), job.seed)
            each = dataclasses.replace(job, method=chosen, seed=shared)
            saved = None if stem is None else _checkpoint_of(stem, chosen)
            results[label] = run(each, workers=workers, progress=progress, checkpoint=saved, memory_limit=memory_limit)
        return results[label]

    # Against another bond of the same engine, the difference between bonds can't also be the allowance.
    two_bonds = len(methods) == 2 and name_of(methods[0]) == name_of(methods[1])
    run_coarser = None if two_bonds else result_of
    rows = []
    with notices(progress):
        reference = result_of(methods[0])
        of_reference = truncation_allowances(reference, run_coarser)
        for other in methods[1:]:
            result = result_of(other)
            own = truncation_allowances(result, run_coarser)
            ours, theirs = margin_beside(result, reference), margin_beside(reference, result)
            summed = {name: ours * size + theirs * of_reference.get(name, 0.0) for name, size in own.items()}
            compared = compare(label_of_method(other), result, reference, summed)
            rows += compared
            far = large_overshoot(result, reference)
            if far is not None and any(row.verdict == "inconclusive" for row in compared):
                notes.append(
                    f"{label_of_method(other)} and the reference overshoot so far from layer {far} that correct "
                    "engines can part there. To check without that doubt, run fewer layers."
                )
    for label, result in results.items():
        if result.warnings:
            notes.append(f"{label} warns of {', '.join(result.warnings)}.")
    return Verification(label_of_method(methods[0]), tuple(rows), results, tuple(notes))


def _checked_list(methods: list[Method], workload: Workload) -> list[Method]:
    for method in methods:
        if not is_method(method) or method.automatic:
            raise InputError(f"verify compares methods such as MPS() and Dense(), not {method!r:.80}")
    settled = [method.settled(workload) for method in methods]
    if len(set(settled)) < 2:
        raise InputError(f"verify needs two different methods to compare, not {settled}")
    return settled


def _checkpoint_of(stem: str, method: Method) -> str:
    """The label "mpo(max_bond=64)" gives the ending "mpo-max_bond-64"."""
    ending = re.sub("[(=, ]+", "-", label_of_method(method).removesuffix(")"))
    return f"{stem}.{ending}"


def _stored_seed(stem: str, methods: list[Method]) -> int | None:
    """The seed of the first method that has a checkpoint. It need not be the reference, if that is a newcomer."""
    for method in methods:
        path = _checkpoint_of(stem, method)
        if os.path.exists(path):
            return Checkpoint(path, interval=0.0).seed
    return None


def _engine(result: Result) -> tuple[str, bool]:
    noisy = bool(result.rates) or (result.noise is not None and any(result.noise.rates.values()))
    return engine_of(result.method, noisy)
