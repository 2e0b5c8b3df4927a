"""When two jobs are the same, for checkpoints and for sweep stores."""

from typing import Any

from ..control.registry import REPLAY
from ..results.description import encode_job
from ..results.job import Job


def job_identity(job: Job) -> dict[str, Any]:
    """`encode_job` without what can't change a number: the problem's name and source."""
    data = encode_job(job)
    del data["problem"]["name"], data["problem"]["source"]
    if data["protocol"]["law"] == REPLAY:
        # A fingerprint ignores the order of keys, but the order of the fields counts.
        data["protocol"]["order"] = list(data["protocol"]["schedule"]["fields"])
    return data
