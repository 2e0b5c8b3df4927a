"""A point's seed and its name in a sweep's store, both from its inputs alone."""

import dataclasses
import json
import os
import secrets
from pathlib import Path
from typing import Any, NamedTuple

from ..control.registry import CUSTOM
from ..results.job import Job
from ..support.keys import fingerprint
from .behaviour import Describer, without_addresses
from .identity import job_identity, law_identity

_SEED_DIGITS = 13  # These are 52 bits, which a float holds exactly.


class PointName(NamedTuple):
    seed: int
    file: str
    doubt: str  # This says why the point can't be recognised in a store, or is empty.


def name_point(job: Job, sweep_seed: int, store: Path | None) -> PointName:
    """The point's present name, or its name of version 1 if the store holds it under that."""
    if job.on_device:  # The shots leave the run's own values as they are, so only the file is another.
        alone = name_point(dataclasses.replace(job, on_device=False), sweep_seed, None)
        return alone._replace(file=_file(alone.file, "on_device"))
    inputs = job_identity(job)
    protocol = inputs["protocol"]
    if protocol["law"] == CUSTOM:
        # The name follows the law's compiled code. The seed does not, so it is the same on every version of Python.
        inputs["protocol"] = without_addresses(json.dumps({**protocol, "code": None}, sort_keys=True))
    digest = fingerprint([sweep_seed, inputs])
    seed = int(digest[:_SEED_DIGITS], 16)
    if protocol["law"] != CUSTOM:
        return PointName(seed, _file(digest, None), "")

    identity = law_identity(job.protocol)
    if doubt := identity.doubt():
        return PointName(seed, _file(digest, secrets.token_hex()), doubt)  # This name never comes up again.
    if store is not None:
        # The former description leaves out nothing that a law's numbers depend on, so it is as safe to go by.
        former = law_identity(job.protocol, Describer(as_version_1=True))
        former_file = _file(digest, former.behaviour)
        if not former.unknown and os.path.exists(store / former_file):
            return PointName(seed, former_file, "")
    return PointName(seed, _file(digest, identity.behaviour), "")


def _file(digest: str, law: Any) -> str:
    return f"{fingerprint([digest, law])[:32]}.nc"
