"""Refusing a job that its method can't run or hold, before anything is allocated."""

from typing import NamedTuple

from ..engines.base import Method, Workload
from ..engines.registry import METHODS, class_names, name_of
from ..support.errors import InputError, LimitError
from ..support.memory import available_memory, size_text
from ..support.settings import declared

_RAISE_IT = "raise memory_limit= (--memory-limit)"
_MOST_COUNT = 500_000_000
_LARGE_COUNT = 10_000  # A refusal blames a count from this size on, in place of the method's settings.
_BRANCH_BYTES = 200.0  # The sampler takes this much for each state and channel.
_SUBSTEP_BYTES = 300.0  # A layer's steps are all listed before it runs, and a substep has two or more.


class _Part(NamedTuple):
    """The bytes that grow with one of a job's counts, and that count with its name."""

    size: float
    number: int
    name: str


def check_options(method: Method, workload: Workload) -> None:
    check_counts(workload, method.replica_count(workload))
    if workload.keep_states and not method.keeps_states:
        able = [f"{kind.__name__}(...)" for kind in METHODS.kinds.values() if kind.keeps_states]
        raise InputError(f"keep_states needs method={' or '.join(able)}, not {method}")
    if workload.purity and workload.noisy and method.sampling and method.sampling.replicas < 2:
        raise InputError("the purity of trajectories is an overlap between replicas; use replicas=2 or more")


def check_counts(workload: Workload, replicas: int = 1) -> None:
    """Refuse a count that no method could get through, whatever the memory."""
    counts = {
        "layers": workload.layers,
        "substeps": workload.substeps or 0,
        "samples": workload.samples,
        "replicas": replicas,
    }
    for name, count in counts.items():
        if count > _MOST_COUNT:
            raise LimitError(f"{count:,} {name} are more than a run can hold; lower {name} (--{name})")


def bytes_needed(method: Method, workload: Workload, replicas: int, workers: int) -> float:
    """What a memory limit is compared with. It leaves out the interpreter, and the search for the ground state."""
    of_counts = sum(part.size for part in _bytes_by_count(workload, replicas))
    return _bytes_of_states(method, workload, replicas, workers) + of_counts


def check_fit(method: Method, workload: Workload, replicas: int, workers: int, limit: float | None) -> None:
    """Refuse to hold this many replicas in one process, if they need more than the limit or than is available."""
    check_counts(workload, replicas)
    states = method.stored_states(workload)
    of_states = _bytes_of_states(method, workload, replicas, workers)
    of_counts = _bytes_by_count(workload, replicas)
    needed = of_states + sum(part.size for part in of_counts)
    limit, whose = available_memory() if limit is None else (limit, "")
    if needed <= limit:
        return
    ensemble = [_Part(of_states, replicas, "replicas"), _Part(of_states, states, "trajectories")]
    causes = [part for part in (*of_counts, *ensemble) if part.number >= _LARGE_COUNT and 2 * part.size >= needed]
    if replicas >= _LARGE_COUNT:  # They multiply the measurements as well as the states.
        causes.append(ensemble[0])
    if causes:
        _, count, name = max(causes, key=lambda part: part.number)
        condition, remedies = f" for {count:,} {name}", [f"lower {name} (--{name})", f"or {_RAISE_IT}"]
    else:
        condition = "" if method.bond_cap is None else " if every bond reaches its cap"
        remedies = _remedies(method, workload)
    raise LimitError(
        f"{name_of(method)} on {workload.qubits} qubits needs about {size_text(needed)} of memory{condition}, "
        f"and the limit is {size_text(limit)}{whose}; {', '.join(remedies)}"
    )


def misfit(method: Method, workload: Workload, workers: int, limit: float | None) -> LimitError | None:
    """The refusal that the whole run would meet in one process, if any."""
    try:
        check_fit(method, workload, method.replica_count(workload), workers, limit)
    except LimitError as error:
        return error
    return None


def _bytes_of_states(method: Method, workload: Workload, replicas: int, workers: int) -> float:
    """Each state also holds its last measurement, and an ensemble that branches weighs every jump of every state."""
    of_state = _row_bytes(workload) * replicas + _BRANCH_BYTES * len(workload.channels) * min(workers, replicas)
    copies = 2 if workload.sets_state_aside else 1
    return copies * method.memory(workload, replicas, workers) + of_state * method.stored_states(workload)


def _row_bytes(workload: Workload) -> float:
    """What one measurement of all the strings takes, with a rate for every channel."""
    strings = 3 * len(workload.problem.hamiltonian)
    if workload.correlations:
        strings += workload.qubits**2
    return 8.0 * (max(strings, workload.strings) + len(workload.channels))


def _bytes_by_count(workload: Workload, replicas: int) -> list[_Part]:
    """What every method needs. Measurements and bitstrings are held three times over while the result is assembled."""
    substeps = workload.substeps or 0
    return [
        _Part(3 * _row_bytes(workload) * replicas * (workload.layers + 1), workload.layers, "layers"),
        _Part(3.0 * workload.samples * workload.qubits, workload.samples, "samples"),
        _Part(_SUBSTEP_BYTES * substeps, substeps, "substeps"),
    ]


def _remedies(method: Method, workload: Workload) -> list[str]:
    costly = [name for name, setting in declared(type(method)).items() if setting.costs_memory]
    remedies = [f"lower {' or '.join(costly)}"] if costly else []
    others = [kind for kind in METHODS.kinds.values() if kind.truncates and not kind.inability(workload)]
    if others and not method.truncates:
        remedies.append(f"use {class_names(others)}")
    return [*remedies, f"or {_RAISE_IT}" if remedies else _RAISE_IT]
