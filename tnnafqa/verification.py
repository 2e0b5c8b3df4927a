"""Checking a job on independent engines."""

import dataclasses
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ._files import PathLike, check_writable
from ._notices import notify
from ._values import Array
from .control.controller import Controller
from .control.protocol import FeedbackLaw
from .engines.cost import DENSE_QUBITS
from .engines.methods import MPO, MPS, Auto, Dense, Method, Statevector, name_of, settings_of
from .errors import InputError, LimitError
from .job import Job
from .noise.model import Noise
from .pauli import one_norm
from .problems.problem import Problem
from .results.diagnosis import states_needed
from .results.result import Result
from .results.truncation import likely_errors
from .running.choice import seconds, sign_growth
from .running.progress import Progress, notices
from .simulation import run

_CONFIDENCE = 0.9995  # one-sided, for the largest deviation over the layers
_FLOOR = 1e-7  # rounding, as a share of a quantity's range
_UNMEASURED = 10.0  # the margin on the estimated truncation error, where no second bond can measure it
_DECISIVE = 0.05  # an allowance above this share of the range could hide a fault
_PATIENCE = 1800.0  # predicted seconds beyond which an engine runs only if it is named


class Comparison(NamedTuple):
    """The largest deviation of one quantity over all layers, beside what the two runs' errors allow."""

    method: str
    quantity: str
    deviation: float
    sampling: float
    truncation: float
    verdict: str  # "agrees", "DISAGREES", or "inconclusive" where the errors could hide anything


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
        others = [row for row in self.rows if _engine(self.results[row.method]) is not own]
        return any(row.quantity == "energy" and row.verdict != "inconclusive" for row in others)

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        table: list[tuple[str, ...]] = [Comparison._fields]
        table += [(r.method, r.quantity, *(f"{x:.2e}" for x in r[2:5]), r.verdict) for r in self.rows]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
        verdict = "The engines agree." if self.conclusive else "Nothing disagrees, but the check is inconclusive."
        title = f"Largest deviations from {self.reference}, and what sampling and truncation allow:"
        return "\n".join([title, *lines, *self.notes, verdict if self.ok else "The runs DISAGREE."])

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

    The reference is `Dense` where it fits, and otherwise the MPO. With no `method`, both MPS trajectories
    and the MPO are checked; a list names the methods, reference first. A method whose bond cap binds is
    also run at half that bond, and the difference is what its truncation is allowed. Each run keeps its
    own checkpoint, named as `checkpoint` with the method appended.
    """
    listed = list(method) if isinstance(method, Sequence) else []
    single = Auto() if method is None or listed else method
    job = Job(problem, protocol, noise, single, observables, seed=seed)  # type: ignore[arg-type]
    if protocol.shots:
        raise InputError("engines can't be compared under shot noise; drop shots, or verify a Replay of the run")
    methods, notes = (listed, []) if listed else _methods(job)
    if listed and len(set(listed)) < 2:
        raise InputError(f"verify needs two different methods to compare, not {listed}")
    stem = None if checkpoint is None else check_writable(checkpoint)
    results: dict[str, Result] = {}

    def result_of(chosen: Method) -> tuple[str, Result]:
        name = _label(chosen)
        if name not in results:
            notify(f"Running {name}.")
            # The first run draws the seed, or takes it from its checkpoint.
            shared = next((result.seed for result in results.values()), job.seed)
            each = dataclasses.replace(job, method=chosen, seed=shared)
            saved = stem and f"{stem}.{re.sub('[(=, ]+', '-', name.removesuffix(')'))}"
            results[name] = run(each, workers=workers, progress=progress, checkpoint=saved, memory_limit=memory_limit)
        return name, results[name]

    # Against another bond of the same engine, the difference between bonds can't also be the allowance.
    one_engine = len(methods) == 2 and type(methods[0]) is type(methods[1])

    def truncation(result: Result) -> dict[str, float]:
        chosen, quantities = result.method, _quantities(result)
        errors = likely_errors(result._job, result.discarded_weight, result.trace)
        errors["success"] = errors["energy"]
        capped = isinstance(chosen, MPS | MPO) and 1 < chosen.max_bond <= result.max_bond.max()
        if one_engine or not capped or errors["energy"] <= _FLOOR or not isinstance(chosen, MPS | MPO):
            return {name: size * (_UNMEASURED * errors[name] + _FLOOR) for name, (_, _, size) in quantities.items()}
        coarse = _quantities(result_of(dataclasses.replace(chosen, max_bond=chosen.max_bond // 2))[1])
        return {
            name: max(size * errors[name], float(abs(values - coarse[name][0]).max()))
            for name, (values, _, size) in quantities.items()
        }

    rows = []
    with notices(progress):
        reference, exact = result_of(methods[0])
        own = truncation(exact)
        for name, result in map(result_of, methods[1:]):
            rows += _compare(name, result, exact, {k: v + own.get(k, 0.0) for k, v in truncation(result).items()})
    notes += [f"{name} warns of {', '.join(r.warnings)}." for name, r in results.items() if r.warnings]
    return Verification(reference, tuple(rows), results, tuple(notes))


def _engine(result: Result) -> type[Method]:
    """Without channels, `Dense` is one state vector."""
    pure = not result.rates and (result.noise is None or not any(result.noise.rates.values()))
    return Statevector if pure and isinstance(result.method, Dense) else type(result.method)


def _label(method: Method) -> str:
    if not isinstance(method, Method) or isinstance(method, Auto):
        raise InputError(f"verify compares methods such as MPS() and Dense(), not {method!r:.80}")
    defaults = settings_of(type(method)())
    shown = [f"{k}={v}" for k, v in settings_of(method).items() if k == "max_bond" or v != defaults[k]]
    return f"{name_of(method)}({', '.join(shown)})" if shown else name_of(method)


def _methods(job: Job) -> tuple[list[Method], list[str]]:
    """The methods to run, reference first, and why any is left out."""
    controller = Controller(job.problem, job.protocol, job.noise)
    given = {name: value for name, value in settings_of(job.method).items() if value is not None}
    if isinstance(job.method, Statevector) and not controller.channels:  # the same code as Dense
        return [job.method, MPS()], []
    named = [] if isinstance(job.method, Auto) else [job.method]
    dense = job.problem.qubits <= DENSE_QUBITS[bool(controller.channels)] or job.method == Dense()
    methods: list[Method] = [Dense()] if dense else []
    notes = []
    for kind in (MPO, MPS):
        # The MPO's cutoff is on another scale, so a cutoff given for "auto" is the trajectories'.
        names = ["max_bond"] if kind is MPO else settings_of(kind())
        method = kind(**{name: given[name] for name in names if name in given and (name != "cutoff" or not named)})
        if isinstance(job.method, MPS | Statevector if kind is MPS else MPO):
            methods.append(job.method)
        elif dense and named not in ([], [Dense()]):
            continue
        elif seconds(job, controller, method) > _PATIENCE:
            notes.append(f"{_label(method)} was left out: it would take too long. Name it to run it anyway.")
        elif isinstance(method, MPS) and _hopeless(job, controller, method):
            notes.append(f"{_label(method)} was left out: the signs would swamp {method.trajectories} trajectories.")
        else:
            methods.append(method)
    if len(methods) == 1 and isinstance(only := methods[0], MPS | MPO) and only.max_bond > 1:
        methods.append(dataclasses.replace(only, max_bond=only.max_bond // 2))
    if len(methods) < 2:
        raise LimitError(f"there are no two runs to compare. {' '.join(notes)} Try a smaller job or max_bond")
    return methods, notes


def _hopeless(job: Job, controller: Controller, method: MPS) -> bool:
    size = math.exp(min(sign_growth(job, controller), 300))
    return states_needed(size, method.sampler) > 16 * method.trajectories


def _quantities(result: Result) -> dict[str, tuple[Array, Array, float]]:
    """(values, standard errors, the size of their range) by name."""
    found = {"energy": (result.energy, result.energy_stderr, one_norm(result.problem.hamiltonian))}
    if not np.isnan(result.success).any():
        found["success"] = result.success, result.success_stderr, 1.0
    for name, operator in result._job.observables.items():
        found[f"<{name}>"] = result.observables[name], result.observables_stderr[name], one_norm(operator)
    if result.correlations is not None and result.correlations_stderr is not None:
        found["correlations"] = result.correlations, result.correlations_stderr, 1.0
    return found


def _compare(name: str, result: Result, reference: Result, truncation: dict[str, float]) -> list[Comparison]:
    from scipy.special import stdtrit

    rows = []
    exact = _quantities(reference)
    for quantity, (values, errors, size) in _quantities(result).items():
        if quantity not in exact:
            continue
        expected, expected_errors, _ = exact[quantity]
        # The largest error of any layer serves for all: early ones may not have seen a rare jump yet.
        runs = (result, errors), (reference, expected_errors)
        sampling = math.hypot(*(stdtrit(max(r.replicas - 1, 1), _CONFIDENCE) * e.max() for r, e in runs))
        deviation, allowed = float(abs(values - expected).max()), sampling + truncation[quantity]
        verdict = "DISAGREES" if deviation > allowed else "agrees" if allowed <= _DECISIVE * size else "inconclusive"
        rows.append(Comparison(name, quantity, deviation, sampling, truncation[quantity], verdict))
    return rows
