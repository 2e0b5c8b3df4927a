"""Lists of physical qubits, as users give them."""

import re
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


def listed_qubits(qubits: Any) -> list[int] | str:
    """The word "compact", or the qubits of a list or of text such as "3,1,2"."""
    if not isinstance(qubits, str):
        return distinct_qubits(qubits)
    if qubits == "compact":
        return qubits
    if not re.fullmatch(r"\s*[0-9]{1,9}([,\s]+[0-9]{1,9})*\s*", qubits):
        raise InputError(f"qubits must be 'compact' or a list such as 3,1,2, not {qubits!r:.80}")
    return distinct_qubits([int(digits) for digits in re.findall("[0-9]+", qubits)])
