"""Sending a job to another process, so that a user's law acts there as it does here, and is left alone here.

cloudpickle remembers the classes that it has sent. When one is unpickled in the process that it came from, its
methods are replaced by copies, which see a frozen copy of their globals. A Dask scheduler or worker may well be in
that process. So a job travels as opaque bytes, is never unpickled at home, and does not travel back.
"""

import dataclasses
import pickle
import secrets
import weakref
from typing import Any, NamedTuple

from ..control.registry import CUSTOM, law_name
from ..engines.base import Method
from ..results.job import Job
from ..results.result import Result
from ..support.settings import settings_of
from .module_state import ModuleState

_AT_HOME: weakref.WeakValueDictionary[str, "Parcel"] = weakref.WeakValueDictionary()


class Parcel:
    """A packed job. The sender must keep this object until the job is done."""

    def __init__(self, job: Job) -> None:
        import cloudpickle

        self._job: Job | None = job
        self._packed: bytes = cloudpickle.dumps(job)
        self._modules = ModuleState(job.protocol) if law_name(job.protocol) == CUSTOM else None
        self._token = secrets.token_hex()
        _AT_HOME[self._token] = self

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_job": None}

    def open(self) -> Job:
        original = _AT_HOME.get(self._token)
        if original is not None and original._job is not None:
            return original._job
        job: Job = pickle.loads(self._packed)
        if self._modules is not None:
            self._modules.apply()
        return job


class Reply(NamedTuple):
    """A result on its way back, without the job that the sender already has."""

    fields: dict[str, Any]
    chosen: Method | None  # This is the method, if the worker had to choose or settle it.

    @classmethod
    def of(cls, result: Result, asked: Job) -> "Reply":
        fields = settings_of(result)
        del fields["_job"]
        return cls(fields, None if result.method == asked.method else result.method)

    def result(self, asked: Job) -> Result:
        """`asked` must have had its seed."""
        job = asked if self.chosen is None else dataclasses.replace(asked, method=self.chosen)
        return Result(**self.fields, _job=job)
