"""From a sweep's arguments to its labelled axes and its points."""

import dataclasses
import itertools
import numbers
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from .._values import whole
from ..control.protocol import FeedbackLaw
from ..engines.methods import Auto, Method
from ..errors import InputError, LimitError
from ..job import Job
from ..noise.model import Noise
from ..problems.generators import is_generator
from ..problems.problem import Problem
from ..request import build_noise, build_problem
from ..results.netcdf import storable
from .keys import seeded

DIMENSIONS = ("problem", "size", "protocol", "noise", "method", "instance")
MOST_POINTS = 1_000_000


@dataclass(frozen=True)
class Point:
    index: tuple[int, ...]  # along DIMENSIONS
    job: Job
    file: str


@dataclass(frozen=True)
class Grid:
    labels: dict[str, list[Any]]  # for each of DIMENSIONS
    single: tuple[str, ...]  # those given as one value, not as a list
    points: list[Point]


def build_grid(
    problems: Any,
    protocols: Any,
    sizes: Any,
    instances: Any,
    noise: Any,
    methods: Any,
    recording: Mapping[str, Any],
    seed: int,
) -> Grid:
    """`recording` holds the further arguments of `Job`. Every job is built, and so checked, before any runs."""
    given = {"problem": problems, "protocol": protocols, "noise": noise, "method": methods}
    axes: dict[str, dict[Any, Any]] = {name: _axis(name, value) for name, value in given.items()}
    axes["size"] = {None: None} if sizes is None else {size: size for size in _numbers("sizes", sizes, 1)}
    if instances is None:
        instances = max(len(source) if isinstance(source, list) else 1 for source in axes["problem"].values())
    if isinstance(instances, numbers.Integral):
        instances = range(whole("instances", instances))
    axes["instance"] = {number: number for number in _numbers("instances", instances, 0)}
    labels = {name: list(axes[name]) for name in DIMENSIONS}
    count = 1
    for values in labels.values():
        count = _within_limit(count * len(values))

    points = []
    for (p, (label, source)), (s, size) in itertools.product(*map(enumerate, (axes["problem"].items(), axes["size"]))):
        with _naming(f"problem {label}" + (f", size {size}" if size else "")):
            built = _instances(source, size, labels["instance"])
        for i, problem in built.items():
            with _naming(
                f"problem {label}" + (f", size {size}" if size else "") + f", instance {labels['instance'][i]}"
            ):
                parts = [[_resolved(name, v, problem) for v in axes[name].values()] for name in DIMENSIONS[2:5]]
                options: dict[str, Any] = {k: v(problem) if callable(v) else v for k, v in recording.items()}
                for (a, law), (b, device), (c, method) in itertools.product(*map(enumerate, parts)):
                    job = Job(problem, law, device, method, **options)
                    points.append(Point((p, s, a, b, c, i), *seeded(job, seed)))
    single = tuple(name for name, value in (given | {"size": sizes}).items() if not _is_several(value))
    return Grid(labels, single, points)


@contextmanager
def _naming(where: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _within_limit(count: int) -> int:
    if count > MOST_POINTS:
        raise LimitError(f"the sweep has more than {MOST_POINTS:,} points; split it into several")
    return count


def _is_several(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _numbers(name: str, values: Any, least: int) -> list[int]:
    listed = list(itertools.islice(values, MOST_POINTS + 1)) if _is_several(values) else [values]
    _within_limit(len(listed))
    found = [whole(f"each of the {name}", value, least) for value in listed]
    if not found or len(set(found)) < len(found):
        raise InputError(f"{name} must list one or more numbers, each once, not {values!r:.80}")
    return found


def _axis(name: str, given: Any) -> dict[str, Any]:
    """The values by label."""
    if isinstance(given, Mapping):
        labels, values = [str(label) for label in given], list(given.values())
        if name == "noise" and any(isinstance(value, numbers.Real) for value in values):
            raise InputError(f"a dict of noise holds models by label; for the rates {given!r:.80}, use Noise(rates)")
    elif isinstance(given, Iterable) and not isinstance(given, str | Sequence | Iterator):
        raise InputError(f"a sweep's {name} must be one value, a list, or a dict by label, not {given!r:.80}")
    else:
        values = list(given) if _is_several(given) else [given]
        labels = _labels(name, values)
    if not values:
        raise InputError(f"a sweep needs at least one {name}, not {given!r}")
    if name == "problem":
        values = [list(value) if isinstance(value, list | tuple) else value for value in values]
    axis = dict(zip(map(storable, labels), values, strict=True))
    if len(axis) < len(values):
        twice = next(label for label in labels if labels.count(label) > 1)
        more = "; instances of one problem go in a list of their own, as in [[a, b]]" * (name == "problem")
        raise InputError(
            f"two of the sweep's {name} values would be labelled {twice!r}; "
            f"drop one, or pass a dict with a label for each{more}"
        )
    return axis


def _labels(name: str, values: Sequence[Any]) -> list[str]:
    """Laws and methods go by their class, and by the settings in which those of one class differ."""
    labels = []
    for value in values:
        if isinstance(value, FeedbackLaw | Method):
            kin = [other for other in values if type(other) is type(value)]
            fields = [field.name for field in dataclasses.fields(value) if field.name != "schedule"]
            varied = [key for key in fields if len({repr(getattr(other, key)) for other in kin}) > 1]
            labels.append(" ".join([type(value).__name__, *(setting(key, getattr(value, key)) for key in varied)]))
        elif isinstance(value, Problem):
            labels.append(value.name or f"{value.kind}:{value.qubits}")
        elif isinstance(value, Noise):
            labels.append(f"total {sum(value.rates.values()):.6g}" + " per layer" * (value.per == "layer"))
        elif value is None:
            labels.append("Auto" if name == "method" else "none")
        elif isinstance(value, str | os.PathLike):
            labels.append(os.fspath(value))
        elif isinstance(value, list | tuple):
            labels.append(f"{_labels(name, value[:1])[0]} and {len(value) - 1} more" if value else name)
        else:
            labels.append(getattr(value, "__name__", name).replace("<lambda>", name))
    return labels


def setting(key: str, value: Any) -> str:
    return f"{key}={','.join(map(str, value)) if isinstance(value, list | tuple) else value}"


def _instances(source: Any, size: int | None, wanted: Sequence[int]) -> dict[int, Problem]:
    """The problems, by position along `instance`."""
    if isinstance(source, list):
        if size is not None:
            raise InputError("a list of instances has no size to vary; drop sizes, or give a function of (size, seed)")
        built = {i: _problem(source[number], None, 0) for i, number in enumerate(wanted) if number < len(source)}
        if not built:
            raise InputError(f"it lists {len(source)} instances, and none is among {wanted!r:.80}; count from 0")
    else:
        built = {i: _problem(source, size, number) for i, number in enumerate(wanted)}
    # Copies of a problem that chance has no part in would give a standard error of 0 over many instances.
    first = min(built)
    return {first: built[first]} if all(problem == built[first] for problem in built.values()) else built


def _problem(source: Any, size: int | None, instance: int) -> Problem:
    if isinstance(source, str | os.PathLike):
        return problem_from_text(os.fspath(source), size, instance)
    if isinstance(source, Problem) and size is not None:
        raise InputError("a Problem has no size to vary; give text such as 'path:{n}', or a function of (size, seed)")
    problem = source
    if callable(source):
        problem = _call(source, "(seed)", instance) if size is None else _call(source, "(size, seed)", size, instance)
    if not isinstance(problem, Problem):
        raise InputError(f"expected a problem such as maxcut(graph) or 'path:8', not {problem!r:.80}")
    return problem


def problem_from_text(text: str, size: int | None, instance: int, **settings: Any) -> Problem:
    """A generator or a file, with {n} for the size and {instance} for the instance."""
    if ("{n}" in text) != (size is not None):
        remedy = "give sizes" if size is None else "write {n} for the size, as in 'path:{n}', or drop sizes"
        raise InputError(f"{text!r} and the sizes don't go together; {remedy}")
    text = text.replace("{n}", str(size)).replace("{instance}", str(instance))
    return build_problem(text, instance_seed=instance if is_generator(text) else None, **settings)


def _resolved(name: str, value: Any, problem: Problem) -> Any:
    if callable(value) and not isinstance(value, FeedbackLaw):
        if isinstance(value, type):
            raise InputError(f"the {name} {value.__name__} is a class; pass a value, as in {value.__name__}(...)")
        value = _call(value, "(problem)", problem)
    if name == "noise" and isinstance(value, str | os.PathLike):
        return None if value == "none" else build_noise(os.fspath(value), problem.qubits)
    return Auto() if name == "method" and value is None else value


def _call(function: Any, signature: str, *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except TypeError as error:
        if error.__traceback__ and error.__traceback__.tb_next:  # raised inside the function
            raise
        raise InputError(f"{function!r:.80} must be a function of {signature}: {error}") from None
