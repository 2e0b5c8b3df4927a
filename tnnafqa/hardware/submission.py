"""Running measured circuits on a Qiskit sampler. IBM's takes only one number of shots in a job."""

import itertools
from collections.abc import Iterable, Sequence
from typing import Any

# A job holds at most this many circuits and gates, which bounds what is in memory and what is sent at once.
_MOST_CIRCUITS, _MOST_GATES = 300, 3_000_000


def counts_from(sampler: Any, circuits: Iterable[Any], shots: Sequence[int], gates: int) -> list[dict[str, int]]:
    """Each circuit's counts. Neighbours with equal shots share a job, and all jobs are sent before any is awaited."""
    most = max(1, min(_MOST_CIRCUITS, _MOST_GATES // max(gates, 1)))
    waiting, jobs = iter(circuits), []
    for count, equal in itertools.groupby(shots):
        size = len(list(equal))
        for done in range(0, size, most):
            jobs.append(sampler.run(list(itertools.islice(waiting, min(most, size - done))), shots=count))
    return [outcome.data.c.get_counts() for job in jobs for outcome in job.result()]


def twirls_gates(sampler: Any) -> bool:
    """Whether it is IBM's sampler with the twirling of gates turned on, which fails on a circuit with delays."""
    twirling = getattr(getattr(sampler, "options", None), "twirling", None)
    return getattr(twirling, "enable_gates", None) is True
