"""Refusing a job that its method can't run or hold, before anything is allocated."""

from ..engines.base import Method, Workload
from ..engines.registry import METHODS, class_names, name_of
from ..support.errors import InputError, LimitError
from ..support.memory import available_memory, size_text
from ..support.settings import declared

_RAISE_IT = "raise memory_limit= (--memory-limit)"


def check_options(method: Method, workload: Workload) -> None:
    if workload.keep_states and not method.keeps_states:
        able = [f"{kind.__name__}(...)" for kind in METHODS.kinds.values() if kind.keeps_states]
        raise InputError(f"keep_states needs method={' or '.join(able)}, not {method}")
    if workload.purity and workload.noisy and method.sampling and method.sampling.replicas < 2:
        raise InputError("the purity of trajectories is an overlap between replicas; use replicas=2 or more")


def check_fit(method: Method, workload: Workload, replicas: int, workers: int, limit: float | None) -> None:
    """Refuse to hold this many replicas in one process, if they need more than the limit or than is available."""
    needed = method.memory(workload, replicas, workers) + _record_bytes(method, workload, replicas)
    limit, whose = available_memory() if limit is None else (limit, "")
    if needed > limit:
        condition = "" if method.bond_cap is None else " if every bond reaches its cap"
        raise LimitError(
            f"{name_of(method)} on {workload.qubits} qubits needs about {size_text(needed)} of memory{condition}, "
            f"and the limit is {size_text(limit)}{whose}; {', '.join(_remedies(method))}"
        )


def _record_bytes(method: Method, workload: Workload, replicas: int) -> float:
    """What the measurements take. Each layer's are held three times over while the result is assembled."""
    strings = 3 * len(workload.problem.hamiltonian)
    if workload.correlations:
        strings += workload.qubits**2
    rows = 3 * (workload.layers + 1) + method.stored_states(workload)
    return 8.0 * strings * replicas * rows + workload.samples * workload.qubits


def _remedies(method: Method) -> list[str]:
    costly = [name for name, setting in declared(type(method)).items() if setting.costs_memory]
    remedies = [f"lower {' or '.join(costly)}"] if costly else []
    if not method.truncates:
        remedies.append(f"use {_truncating_methods()}")
    return [*remedies, f"or {_RAISE_IT}"]


def _truncating_methods() -> str:
    return class_names(kind for kind in METHODS.kinds.values() if kind.truncates)
