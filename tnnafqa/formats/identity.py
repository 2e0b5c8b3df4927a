"""When two jobs are the same, for checkpoints and for sweep stores."""

from collections.abc import Collection
from typing import Any, NamedTuple

from ..control.protocol import FeedbackLaw
from ..control.registry import REPLAY
from ..results.description import encode_job
from ..results.job import Job
from ..support.keys import fingerprint
from .behaviour import Describer, UndescribableError


def job_identity(job: Job) -> dict[str, Any]:
    """`encode_job` without what can't change a number: the problem's name and source."""
    data = encode_job(job)
    del data["problem"]["name"], data["problem"]["source"]
    if data["protocol"]["law"] == REPLAY:
        # A fingerprint ignores the order of keys, but the order of the fields counts.
        data["protocol"]["order"] = list(data["protocol"]["schedule"]["fields"])
    return data


class LawIdentity(NamedTuple):
    """What can be established about a user's own law. Sweeps and checkpoints both go by this."""

    behaviour: Any  # These JSON data change whenever the law may act otherwise. They are None if it is `unknown`.
    unknown: str  # This says why nothing could be established, or is empty.
    outside: tuple[str, ...]  # These name the ways in which it reads files or the environment.
    reads_layers: bool  # A longer run of such a law need not begin like a shorter one.

    @property
    def digest(self) -> str:
        return fingerprint(self.behaviour)

    def doubt(self) -> str:
        """Why two runs with equal digests may still differ, or nothing."""
        if self.outside:
            return self.unknown or f"it reads files or the environment, through {' and '.join(self.outside)}"
        return self.unknown


def law_identity(law: FeedbackLaw, describer: Describer | None = None, without: Collection[str] = ()) -> LawIdentity:
    """`without` names the settings to leave out."""
    describer = describer or Describer()
    behaviour, unknown = None, ""
    try:
        behaviour = describer.describe_object(law, without)
    except UndescribableError as error:
        unknown = str(error)
    except RecursionError:
        unknown = "what it refers to is nested too deeply"
    except Exception as error:  # Merely looking at a user's objects runs their code, which must not end the run.
        unknown = f"looking at what it refers to raised {error!r:.80}"
    return LawIdentity(behaviour, unknown, tuple(sorted(describer.outside)), "layers" in describer.names)
