"""The global flip, X on every qubit."""

from functools import lru_cache

import numpy as np

from ...noise.channels import is_damping
from ...pauli.strings import PauliString
from ...pauli.sums import terms_of
from ...support.values import Array
from ..base import Workload


def is_odd(string: PauliString) -> bool:
    """Whether the flip changes the string's sign. In a symmetric state its expectation is then 0."""
    odd = False
    for _, letter in string:
        odd ^= letter != "X"
    return odd


@lru_cache(maxsize=4)
def initial_charges(workload: Workload) -> Array | None:
    """For each qubit, 0 if it starts in |+> and 1 in |−>. It is None if the job does not keep the symmetry.

    A Pauli jump takes a symmetric state to another, so only damping counts among the channels.
    """
    strings = (string for operator in workload.operators for string in terms_of(operator))
    if any(map(is_odd, strings)) or any(map(is_damping, workload.channels)):
        return None
    zero, one = np.array(workload.problem.initial).T
    plus, minus = abs(zero - one) < 1e-15, abs(zero + one) < 1e-15
    return minus.astype(np.int64) if (plus | minus).all() else None
