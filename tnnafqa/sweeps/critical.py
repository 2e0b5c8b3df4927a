"""`critical_dt`: the dt at which feedback first fails to lower the energy at every layer."""

import dataclasses
import math
import warnings
from collections.abc import Callable
from functools import partial

from ..control.gain import automatic_gain
from ..control.protocol import FeedbackLaw
from ..engines.base import Method
from ..engines.registry import Auto
from ..noise.model import Noise
from ..pauli.sums import i_commutator
from ..pauli.turns import strongest_field
from ..problems.problem import Problem, check_problem
from ..results.job import Job
from ..support.errors import InputError, SimulationWarning
from ..support.values import real
from .trials import Trial, law_by_dt, run_trial

_STEPS = 32  # The scan has this many steps for each doubling of dt.
_STRIDE = 4  # On its way up, it takes this many at once.
_CLEAR_STEPS = 12  # Narrow windows of failure tend to lie just below a wide one, so this many steps there must pass.
_FIRST_TURN, _LAST_TURN = 0.1, 4 * math.pi  # At the scan's ends, one layer turns a spin by at most these radians.
_MOST_HALVINGS = 10
_FINEST, _COARSEST = 1e-12, 0.5
# These warnings are expected of the trial runs, or concern only the ratio.
_IRRELEVANT = ("unstable", "stalled", "ratio", "uncertified")


def critical_dt(
    problem: Problem,
    protocol: FeedbackLaw | Callable[[float], FeedbackLaw],
    *,
    noise: Noise | None = None,
    method: Method | None = None,
    precision: float = 0.01,
    allowance: float = 0.0,
    seed: int = 0,
    workers: int | None = None,
    memory_limit: float | str | None = None,
) -> float:
    """The largest dt up to which the energy falls monotonically over the protocol's layers.

    The search raises dt in steps of 9% until the energy rises, checks the last 30% in steps of 2%, and bisects. So it
    finds the first failure from below: a larger dt may work again, and a window of failure that is narrower than a
    step may be missed. A rise counts if it exceeds rounding, and two standard errors plus `energy_error` at either
    end. If the law has an `objective`, that takes the energy's place.

    protocol: a feedback law, whose own dt is ignored, or a function of dt that gives one. A gain such as "auto"
        falls as dt grows, so give a number for the critical dt at a fixed gain.
    precision: the energy falls at the dt that is returned, and rises at one that is at most this share larger.
    allowance: a rise that does not count, in units of energy. Noise or a Trotter split may cause one at every dt.
    seed: that of every trial run. The other arguments are those of `simulate`.

    >>> from tnnafqa import FQA, generate
    >>> round(critical_dt(generate("path:5"), FQA(layers=40, gain=1)), 2)
    0.14
    """
    check_problem(problem)
    if not _FINEST <= real("precision", precision) <= _COARSEST:
        raise InputError(f"precision is a share of dt, from {_FINEST:g} to {_COARSEST:g}, not {precision!r}")
    if real("allowance", allowance) < 0:
        raise InputError(f"allowance must be 0 or more, not {allowance!r}")
    law_at = law_by_dt(protocol)
    unit = 1 / (2 * strongest_field(problem.hamiltonian))
    job = Job(problem, law_at(_FIRST_TURN * unit), noise, Auto() if method is None else method, seed=seed)
    running = partial(run_trial, workers=workers, progress=False, memory_limit=memory_limit)
    search = _Search(job, lambda dt: running(dataclasses.replace(job, protocol=law_at(dt)), dt), allowance)

    low, high = search.bracket(_first_dt(job), _LAST_TURN * unit)
    while high > low * (1 + precision):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if search.falls(middle) else (low, middle)
    search.check_onset(low, high)
    for message in search.doubts(low, high, precision):
        warnings.warn(message, SimulationWarning, stacklevel=2)
    return low


def _first_dt(job: Job) -> float:
    """A dt that is likely to be safe: the job's, or less where its gain is fixed and near the automatic one."""
    law = job.protocol
    if isinstance(law.gain, str):
        return law.dt
    return law.dt * min(1.0, automatic_gain(law, job.problem) / (2 * law.gain))


class _Search:
    """The trial runs so far, and what follows from them."""

    def __init__(self, job: Job, run: Callable[[float], Trial], allowance: float) -> None:
        self._job, self._run, self._allowance = job, run, allowance
        self._trials: dict[float, Trial] = {}
        self._objective = job.protocol._objective_on(job.problem)
        self._subject = "the energy" if self._objective == job.problem.hamiltonian else "the objective"

    def _trial(self, dt: float) -> Trial:
        if dt not in self._trials:
            self._trials[dt] = self._run(dt)
        return self._trials[dt]

    def _up_to(self, dt: float) -> list[Trial]:
        """The trials at this dt and below, the largest first."""
        return [self._trials[each] for each in sorted(self._trials, reverse=True) if each <= dt]

    def falls(self, dt: float) -> bool:
        return self._trial(dt).first_rise(self._allowance) is None

    def bracket(self, first: float, last: float) -> tuple[float, float]:
        """Two neighbours on the scan, of which the upper fails. The scan passes for a whole doubling below it."""

        def dt_at(step: int) -> float:
            return first * math.pow(2, step / _STEPS)

        def lowest_failure(failed: int, start: int) -> int:
            step = failed - 1
            while step >= max(failed - _CLEAR_STEPS, start):
                if not self.falls(dt_at(step)):
                    failed = step
                step -= 1
            return failed

        for start in range(0, -_STEPS * (_MOST_HALVINGS + 1), -_STEPS):
            step = start
            while self.falls(dt_at(step)):
                if dt_at(step) > last:
                    raise self._never_rises(dt_at(step))
                step += _STRIDE
            step = lowest_failure(step, start)
            if step - start >= _STEPS:
                return dt_at(step - 1), dt_at(step)
        raise self._always_rises(self._trial(dt_at(step)))

    def check_onset(self, low: float, high: float) -> None:
        """A rise that every dt has shrinks with dt until rounding hides it, and that is no critical dt."""
        failed = self._trial(high)
        layer = failed.first_rise(self._allowance)
        assert layer is not None
        never_falls = all(trial.change(layer) > -trial.rounding for trial in self._up_to(low))
        # A run that has converged does not fall either, but it has no such rise at a clearly smaller dt.
        smaller = self._up_to(low / math.sqrt(2))[0]
        if not self._allowance and never_falls and smaller.change(layer) > smaller.rounding / 100:
            raise self._always_rises(failed)

    def _always_rises(self, trial: Trial) -> InputError:
        layer = trial.first_rise(self._allowance)
        assert layer is not None
        job, causes = self._job, []
        if job.noise is not None:
            causes.append("the noise")
        if not job.problem.diagonal and job.protocol._split_on(job.problem) != "exact":
            causes.append("the Trotter split of a quantum H_p (split='exact' has none)")
        if job.protocol.shots:
            causes.append("the shot noise of the feedback")
        if self._subject != "the energy" and i_commutator(self._objective, job.problem.hamiltonian):
            causes.append("an objective that does not commute with H_p")
        return InputError(
            f"there is no critical dt: down to dt = {min(self._trials):.3g}, {self._subject} does not fall "
            f"monotonically. At dt = {trial.dt:.3g} it rises by {trial.change(layer):.2g} in layer {layer}. "
            f"The likely cause is {', or '.join(causes) or 'the law itself'}. "
            "To overlook small rises, give an allowance in units of energy"
        )

    def _never_rises(self, last: float) -> InputError:
        trials = self._up_to(last)
        if all(trial.values[0] - trial.values.min() <= trial.rounding for trial in trials):
            finding = "never changes, so the feedback does nothing. Use more layers, or another initial state or driver"
        else:
            finding = "never rises by more than its errors and the allowance. Use more layers, or lower those"
        return InputError(
            f"there is no critical dt: from dt = {trials[-1].dt:.3g} to {last:.3g}, {self._subject} {finding}"
        )

    def doubts(self, low: float, high: float, precision: float) -> list[str]:
        """The warnings of the trials that decided the answer: for each code, that of the nearest trial."""
        messages: dict[str, str] = {}
        for trial in [self._trial(low), *self._up_to(high)]:
            for code, message in trial.warnings.items():
                if code not in _IRRELEVANT:
                    messages.setdefault(code, message)
        return [*messages.values(), *self._hidden_rises(low, precision)]

    def _hidden_rises(self, low: float, precision: float) -> list[str]:
        """The warning that the answer would be lower, by more than its precision, were it not for the errors."""
        nearby = low / (1 + precision)
        if self._trial(low).first_rise(self._allowance, beyond_errors=False) is not None:
            self._trial(nearby)
        rising = [each for each in self._up_to(nearby) if each.first_rise(self._allowance, beyond_errors=False)]
        if not rising:
            return []
        answer = self._trial(low)
        if answer.sampling.max() > answer.systematic.max():
            code, remedy = "sampling", "more trajectories, replicas or shots, or a method that does not sample"
        else:
            code, remedy = "truncation", "a larger max_bond, more loops or an exact method"
        return [
            f"{code}: {self._subject} already rises at dt = {rising[-1].dt:.4g}, though by less than its errors, so "
            f"the critical dt may be lower than {low:.4g}. Use {remedy}"
        ]
