"""A job: every input that decides a run's numbers, and its form as plain JSON data."""

import dataclasses
import hashlib
import inspect
import json
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._values import FrozenMap, assign, seed_of, suggestion, whole
from .control.laws import FQA, LCDFS, NAFQA
from .control.per_term import PerTermFQA
from .control.protocol import FeedbackLaw
from .control.schedule import Replay, Schedule
from .control.second_order import SecondOrderFQA
from .engines.methods import Auto, Method, build_method, name_of, settings_of
from .errors import InputError
from .noise.model import Noise, device_rates
from .pauli import PauliSum, label_of, labels_of, parse, sum_of
from .problems.problem import Problem

LAWS: dict[str, type[FeedbackLaw]] = {
    "fqa": FQA,
    "nafqa": NAFQA,
    "lcdfs": LCDFS,
    "per-term": PerTermFQA,
    "second-order": SecondOrderFQA,
}
_NAMED_OBSERVABLES = ("magnetisation", "magnetization", "correlations")


@dataclass(frozen=True)
class Job:
    """The checked arguments of `simulate` that decide its numbers."""

    problem: Problem
    protocol: FeedbackLaw
    noise: Noise | None = None
    method: Method = field(default_factory=Auto)
    observables: Mapping[str, PauliSum] = field(default_factory=dict)
    correlations: bool = False
    purity: bool = False
    samples: int = 0
    stop_at_overshoot: bool = False
    seed: int | None = None
    own_law: Mapping[str, Any] | None = None  # what a file says of the user's law that `protocol` only replays

    def __post_init__(self) -> None:
        for name, kind, example in (
            ("problem", Problem, "maxcut(graph)"),
            ("protocol", FeedbackLaw, "FQA(dt=0.07, layers=40)"),
            ("method", Method, "MPS(max_bond=32)"),
        ):
            if not isinstance(getattr(self, name), kind):
                raise InputError(f"{name} must be a value such as {example}, not {getattr(self, name)!r:.80}")
        device_rates(self.noise, self.problem.qubits, self.protocol.dt)
        observables, correlations = _observables(self.observables, self.problem.qubits)
        assign(
            self,
            observables=FrozenMap(observables),
            correlations=bool(self.correlations or correlations),
            purity=bool(self.purity),
            samples=whole("samples", self.samples, 0),
            stop_at_overshoot=bool(self.stop_at_overshoot),
            seed=None if self.seed is None else seed_of(self.seed),
        )


def _observables(requested: Any, qubits: int) -> tuple[dict[str, PauliSum], bool]:
    """The named operators that `observables=` asks for, and whether it asks for the ZZ matrix."""
    if isinstance(requested, str | Mapping):
        requested = [requested]
    if not isinstance(requested, Iterable):
        raise InputError(f"observables must be a list of labels or a dict of named sums, not {requested!r:.80}")
    named: list[tuple[str, PauliSum]] = []
    correlations = False
    for item in requested:
        if isinstance(item, PauliSum) or not isinstance(item, str | Mapping):
            raise InputError(f"the observable {item!r:.80} needs a name; pass {{'name': operator}}")
        if isinstance(item, Mapping):
            named += [(str(name), PauliSum(operator, qubits)) for name, operator in item.items()]
        elif item == "correlations":
            correlations = True
        elif item in _NAMED_OBSERVABLES:
            named.append((item, sum_of((((qubit, "Z"),), 1 / qubits) for qubit in range(qubits))))
        else:
            try:
                named.append((label_of(parse(item, qubits)), PauliSum(item)))
            except InputError as error:
                raise InputError(f"{error}{suggestion(item, _NAMED_OBSERVABLES)}") from None
    found = dict(named)
    for name, operator in named:
        if found[name] != operator:
            raise InputError(f"two different observables are named {name!r}; rename one")
    return found, correlations


def encode_job(job: Job) -> dict[str, Any]:
    """The job as JSON data. This is part of the file formats: extend it, never change it."""
    problem = job.problem
    return {
        "problem": {
            "kind": problem.kind,
            "nodes": [_encode_node(node) for node in problem.nodes],
            "hamiltonian": labels_of(problem.hamiltonian),
            "driver": labels_of(problem.driver),
            "initial": [[zero.real, zero.imag, one.real, one.imag] for zero, one in problem.initial],
            "name": problem.name,
            "source": problem.source,
        },
        "protocol": dict(job.own_law or _encode_protocol(job.protocol)),
        "noise": None if job.noise is None else {"rates": dict(job.noise.rates), "per": job.noise.per},
        "method": encode_method(job.method),
        "observables": {name: labels_of(operator) for name, operator in job.observables.items()},
        "correlations": job.correlations,
        "purity": job.purity,
        "samples": job.samples,
        "stop_at_overshoot": job.stop_at_overshoot,
        "seed": job.seed,
    }


def decode_job(data: Mapping[str, Any], schedule: Schedule) -> Job:
    """The inverse of `encode_job`. A user's own law is code, which no file holds: it becomes a replay."""
    stored, settings = data["problem"], dict(data["protocol"])
    problem = Problem(
        stored["kind"],
        tuple(_decode_node(node) for node in stored["nodes"]),
        PauliSum(stored["hamiltonian"]),
        PauliSum(stored["driver"]),
        tuple((complex(a, b), complex(c, d)) for a, b, c, d in stored["initial"]),
        stored["name"],
        stored["source"],
    )
    law = settings.pop("law")
    if law in LAWS:
        protocol = LAWS[law](**settings)
    else:
        protocol = Replay(decode_schedule(settings["schedule"]) if law == "replay" else schedule)
    noise = None if data["noise"] is None else Noise(**data["noise"])
    options = {key: data[key] for key in ("correlations", "purity", "samples", "stop_at_overshoot", "seed")}
    options["own_law"] = data["protocol"] if law == "custom" else None
    return Job(problem, protocol, noise, build_method(**data["method"]), data["observables"], **options)


def encode_method(method: Method) -> dict[str, Any]:
    return {"name": name_of(method), **settings_of(method)}


def encode_schedule(schedule: Schedule) -> dict[str, Any]:
    return {f.name: _plain(getattr(schedule, f.name)) for f in dataclasses.fields(schedule)}


def decode_schedule(data: Any) -> Schedule:
    known = [f.name for f in dataclasses.fields(Schedule)]
    if not isinstance(data, Mapping) or not {"dt", "beta"} <= set(data):
        raise InputError("a schedule needs at least the keys 'dt' and 'beta'")
    for key in data:
        if key not in known:
            raise InputError(f"unknown key {key!r} in the schedule; it takes {known}{suggestion(key, known)}")
    return Schedule(**data)


def fingerprint(data: Any) -> str:
    """A hash of JSON data."""
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


def identity(job: Job) -> dict[str, Any]:
    """`encode_job` without what can't change a number: the problem's name and source."""
    data = encode_job(job)
    del data["problem"]["name"], data["problem"]["source"]
    if data["protocol"]["law"] == "replay":  # a fingerprint ignores the order of keys, but that of fields counts
        data["protocol"]["order"] = list(data["protocol"]["schedule"]["fields"])
    return data


def _encode_protocol(protocol: FeedbackLaw) -> dict[str, Any]:
    if type(protocol) is Replay:
        return {"law": "replay", "schedule": encode_schedule(protocol.schedule)}
    settings = {key: _plain(value) for key, value in vars(protocol).items()}
    for name, law in LAWS.items():
        if type(protocol) is law:
            return {"law": name, **settings}
    try:
        code = fingerprint(inspect.getsource(type(protocol)))
    except (OSError, TypeError):
        code = None
    return {**settings, "law": "custom", "class": type(protocol).__qualname__, "code": code}


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value if value is None or isinstance(value, str | int | float) else repr(value)


def _encode_node(node: Hashable) -> Any:
    """Text, numbers and tuples of them are kept; any other node is stored as its text."""
    if isinstance(node, tuple):
        return [_encode_node(part) for part in node]
    plain = node.item() if isinstance(node, np.generic) else node
    return plain if isinstance(plain, str | int | float) else str(node)


def _decode_node(node: Any) -> Any:
    return tuple(_decode_node(part) for part in node) if isinstance(node, list) else node
