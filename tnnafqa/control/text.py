"""Operators as the command line and study files write them."""

from ..noise.channels import expand, is_wildcard
from ..pauli.sums import PauliSum
from ..support.values import number_from


def parse_operator(text: str, qubits: int) -> PauliSum:
    """Terms such as "Z0 Z1=0.5, X*=-1", where a coefficient defaults to 1 and "X*" is X on every qubit."""
    terms = []
    for term in text.split(","):
        label, equals, coefficient = term.partition("=")
        value = number_from(coefficient, f"the coefficient in {term.strip()!r}") if equals else 1.0
        terms += [(each, value) for each in (expand([label], qubits) if is_wildcard(label) else [label])]
    return PauliSum(terms, qubits)
