"""Lists of physical qubits, as users give them."""

from collections.abc import Iterable, Mapping
from typing import Any

from ..support.errors import InputError
from ..support.values import whole


def distinct_qubits(qubits: Any) -> list[int]:
    if isinstance(qubits, str | set | frozenset | Mapping) or not isinstance(qubits, Iterable):
        raise InputError(f"qubits must be a list of qubit numbers, as in [3, 1, 2], not {qubits!r:.80}")
    listed = [whole("a qubit", qubit, 0) for qubit in qubits]
    if len(set(listed)) < len(listed):
        raise InputError(f"the qubits {listed!r:.80} name one qubit twice; list each once")
    return listed
