"""Methods: which engine runs a job, and how finely."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from .._values import assign, one_of, real, whole
from ..errors import InputError

_CHOICES = {"sampler": ("branching", "independent"), "kernel": ("compiled", "quimb")}


@dataclass(frozen=True)
class Method:
    """The base of the methods. Settings of the same name mean the same, and are checked alike."""

    def __post_init__(self) -> None:
        for name, value in settings_of(self).items():
            if value is None and isinstance(self, Auto):
                continue
            if name in _CHOICES:
                one_of(name, value, _CHOICES[name])
            elif name == "cutoff":
                if not 0 <= real(name, value) < 1:
                    raise InputError(f"cutoff is a relative weight, from 0 to below 1, not {value!r}")
                assign(self, cutoff=float(value))
            else:
                assign(self, **{name: whole(name, value)})


@dataclass(frozen=True)
class MPS(Method):
    """Signed trajectories, each a matrix product state.

    A split keeps at most `max_bond` states, and within that discards at most the relative weight
    `cutoff`. Each of `replicas` independent ensembles, with its own feedback, stores at most
    `trajectories` states. `sampler="independent"` is the paper's; `kernel="quimb"` runs on quimb's calls.
    """

    max_bond: int = 64
    cutoff: float = 1e-10
    trajectories: int = 64
    replicas: int = 8
    sampler: str = "branching"
    kernel: str = "compiled"


@dataclass(frozen=True)
class Statevector(Method):
    """The trajectories of `MPS`, each a full vector: no truncation."""

    trajectories: int = 64
    replicas: int = 8
    sampler: str = "branching"


@dataclass(frozen=True)
class MPO(Method):
    """ρ as a real matrix product state in the Pauli basis: no sampling, whatever the rates' signs.

    An expectation is linear in this state, not quadratic, so `cutoff` is about the square of an MPS's.
    """

    max_bond: int = 64
    cutoff: float = 1e-18


@dataclass(frozen=True)
class Dense(Method):
    """Exact: the density matrix up to 12 qubits, or one vector up to 26 where there is no noise."""


@dataclass(frozen=True)
class Auto(Method):
    """Choose a method for the job, among those that take every setting given here."""

    max_bond: int | None = None
    cutoff: float | None = None
    trajectories: int | None = None
    replicas: int | None = None
    sampler: str | None = None
    kernel: str | None = None


METHODS: dict[str, type[Method]] = {
    "auto": Auto,
    "mps": MPS,
    "mpo": MPO,
    "statevector": Statevector,
    "dense": Dense,
}


def name_of(method: Method) -> str:
    return next(name for name, kind in METHODS.items() if isinstance(method, kind))


def settings_of(method: Method) -> dict[str, Any]:
    return {field.name: getattr(method, field.name) for field in dataclasses.fields(method)}


def build_method(name: str, **settings: Any) -> Method:
    """A method by name. Settings that are None are left out; one that it would ignore is an error."""
    kind = METHODS[one_of("method", name, tuple(METHODS))]
    given = {key: value for key, value in settings.items() if value is not None}
    for key, value in given.items():
        takers = [other for other, cls in METHODS.items() if cls is not Auto and key in settings_of(cls())]
        if key not in settings_of(kind()):
            remedy = f", or choose {' or '.join(takers)}" if takers else ""
            flag = "--" + key.replace("_", "-")
            raise InputError(f"the method {name} would ignore {key}={value!r} ({flag}); drop it{remedy}")
    return kind(**given)
