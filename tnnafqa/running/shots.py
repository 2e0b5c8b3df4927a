"""The job that gives what a device's shots show of a run."""

import dataclasses
from collections.abc import Callable

import numpy as np

from ..control.added_rates import added_rates, physical_rates, rates_by_layer, refuse_damping
from ..control.controller import Controller
from ..control.schedule import Replay
from ..engines.base import Method
from ..noise.channels import parse_channel
from ..noise.model import Noise, flip_chances
from ..results.job import Job
from ..results.result import Result
from ..support.errors import InputError, LimitError

_USUAL_SAMPLES, _MOST_SAMPLES = 1000, 10_000


def job_of_shots(result: Result, device: Noise | None, method: Method, samples: int, seed: int | None) -> Job:
    """A replay of the run's fields at the rates λ + |ν|, since a single shot knows nothing of its circuit's sign."""
    problem, schedule = result.problem, result.schedule
    added = added_rates(problem, schedule, result.noise, device, schedule.layers)
    own = rates_by_layer(device, problem.qubits, schedule.lengths)
    # The success is read through an X channel on each qubit that can be misread, so the job must have those.
    for qubit in flip_chances(device) if problem.diagonal else ():
        if f"X{qubit}" not in own:
            added.setdefault(f"X{qubit}", np.zeros(schedule.layers))
    rates = {label: own.get(label, 0.0) + abs(added[label]) for label in sorted(added, key=parse_channel)}
    replay = Replay(dataclasses.replace(schedule, rates=rates, uncontrolled="keep"))
    asked = result._job
    return Job(problem, replay, device, method, asked.observables, asked.correlations, samples=samples, seed=seed,
               measured=True, variance=asked.variance)  # fmt: skip


def _method_of_shots(result: Result, asked: Job) -> Method:
    """Samples that nobody asked for must not lead `Auto` from a network that holds ρ to a far slower ensemble."""
    holds_rho = result.method.truncates and result.method.sampling is None
    return result.method if holds_rho and not asked.samples and result.tolerance is None else asked.method


def with_shots(result: Result, asked: Job, run: Callable[[Job], Result]) -> Result:
    """The result of a job that asked for `on_device`, with its shots. If they can't be had, the run is not lost."""
    samples = asked.samples or min(asked.protocol.shots or _USUAL_SAMPLES, _MOST_SAMPLES)
    shots, warnings = None, dict(result.warnings)
    try:
        shots = run(job_of_shots(result, asked.noise, _method_of_shots(result, asked), samples, result.seed))
    except (InputError, LimitError) as error:
        warnings["on_device"] = f"the device's shots were not simulated, so all values are the run's own: {error}"
    else:
        # What both have in common is about the problem, and is said once.
        further = [f"({code}) {text}" for code, text in shots.warnings.items() if warnings.get(code) != text]
        if further:
            warnings["on_device"] = f"for the device's shots, {'; '.join(further)}"
    job = dataclasses.replace(result._job, on_device=True)
    return dataclasses.replace(result, counterpart=shots, warnings=warnings, _job=job)


def check_realisable(job: Job) -> None:
    """Refuse, before it runs, a job that is known to have no circuits."""
    physical_rates(job.noise, job.problem.qubits)
    controller = Controller(job.problem, job.protocol, job.noise)
    for label in controller.labels if controller.cancels else controller.controlled:
        refuse_damping(label)
