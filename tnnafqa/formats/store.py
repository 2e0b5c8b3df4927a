"""A point's seed and its name in the store, both from its inputs alone."""

import dataclasses
import json
import re
from collections.abc import Mapping
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from ..results.job import Job
from ..results.keys import stored_attributes
from ..support.keys import fingerprint
from .identity import job_identity

_SEED_DIGITS = 13  # 52 bits, which a float holds exactly
_PACKAGE = __name__.partition(".")[0]


def seeded(job: Job, sweep_seed: int) -> tuple[Job, str]:
    """The job with its own seed, and the name of its file."""
    inputs = job_identity(job)
    protocol = inputs["protocol"]
    extra = None
    if protocol["law"] == "custom":
        # Source text is missing in notebooks and lacks base classes, so the name follows the compiled code.
        # The seed does not, so that it is the same on every version of Python.
        extra = _behaviour(job.protocol, type(job.protocol).__module__, ())
        inputs["protocol"] = _without_addresses(json.dumps({**protocol, "code": None}, sort_keys=True))
    digest = fingerprint([sweep_seed, inputs])
    return dataclasses.replace(job, seed=int(digest[:_SEED_DIGITS], 16)), f"{fingerprint([digest, extra])[:32]}.nc"


def _without_addresses(text: str) -> str:
    return re.sub(r" at 0x[0-9a-fA-F]+", "", text)


def _behaviour(value: Any, home: str, parents: tuple[int, ...]) -> Any:
    """JSON data that change when `value` may act otherwise. Global names are followed in the module `home`."""
    if id(value) in parents:
        return "cycle"
    describe = partial(_behaviour, home=home, parents=(*parents, id(value)))
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, np.ndarray | np.generic):
        return describe(value.tolist())
    if isinstance(value, Mapping):
        return [[describe(key), describe(item)] for key, item in value.items()]
    if isinstance(value, list | tuple):
        return [describe(item) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(json.dumps(describe(item)) for item in value)
    if isinstance(value, ModuleType):
        return value.__name__
    if isinstance(value, CodeType):
        return [value.co_code.hex(), value.co_names, describe(value.co_consts)]
    if isinstance(value, partial):
        return describe([value.func, value.args, value.keywords])
    if isinstance(value, MethodType):
        return describe([value.__func__, value.__self__])
    if isinstance(value, property):
        return describe(value.fget)
    if hasattr(value, "__wrapped__") and not isinstance(value, FunctionType | type):
        return describe(value.__wrapped__)
    if isinstance(value, FunctionType | type) and str(value.__module__).partition(".")[0] == _PACKAGE:
        return value.__qualname__
    if isinstance(value, FunctionType):
        names = sorted(_names(value.__code__)) if value.__module__ == home else []
        used = {name: value.__globals__[name] for name in names if name in value.__globals__}
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return describe([value.__code__, value.__defaults__, value.__kwdefaults__, cells, used])
    if isinstance(value, type):
        if value.__module__ != home and not any(base.__module__.startswith(_PACKAGE + ".") for base in value.__mro__):
            return value.__qualname__
        members = {name: item for name, item in vars(value).items() if not _generated(name)}
        return [_behaviour(members, value.__module__, (*parents, id(value))), describe(value.__bases__)]
    own = type(value).__module__ == home or dataclasses.is_dataclass(value)
    if hasattr(value, "__dict__") and (own or " object at 0x" in repr(value)):
        return describe([type(value), stored_attributes(value)])
    return _without_addresses(repr(value))


def _generated(name: str) -> bool:
    """Whether Python or `dataclass` may have put this in a class. What `__init__` does shows in the instance."""
    return name == "_abc_impl" or (name.startswith("__") and name != "__call__")


def _names(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(_names(inner) for inner in code.co_consts if isinstance(inner, CodeType)))
