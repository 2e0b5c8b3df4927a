"""Instances that share a problem, and differ only by chance."""

from pathlib import Path

import numpy as np

from ..control.controller import Controller
from ..formats.results import load
from ..results.job import Job
from ..running.choice import choose
from ..running.ladder import Ladder
from ..running.preparation import workload_of
from ..support.errors import InputError, LimitError
from ..support.keys import fingerprint


def depends_on_chance(job: Job) -> bool:
    """Whether another seed can give another result: through shots, samples, or trajectories that jump."""
    if job.protocol.shots or job.samples:
        return True
    if not job.method.automatic and job.method.sampling is None:
        return False
    if job.on_device and job.noise is not None and not job.method.automatic:
        return True  # The shots meet the readout's errors, and channels that the run itself has cancelled.
    try:
        workload = workload_of(job, Controller(job.problem, job.protocol, job.noise))
        if workload.noisy and (goal := job.method.goal):
            first = Ladder(job.method, goal.tolerance, workload, 1, None).first_step(goal.seconds)
            return first.method.sampling is not None
        return workload.noisy and choose(job.method, workload, 1, None).method.sampling is not None
    except (InputError, LimitError):  # The point will fail with this message when it runs, and once is enough.
        return False


def seed_of_repeat(sweep_seed: int, instance: int) -> int:
    """What stands for the sweep's seed in naming a repeat, so that it gets a seed and a file of its own."""
    return int(fingerprint(["repeat", sweep_seed, instance]), 16)


def is_of_version_1(path: Path) -> bool:
    """Whether a store holds this point from a release that ran no repeats. Its files have no `energy_error`."""
    try:
        return path.exists() and bool(np.isnan(load(path).energy_error).all())
    except InputError:
        return False
