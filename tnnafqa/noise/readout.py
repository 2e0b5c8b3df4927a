"""Readout error: each qubit's bit is read wrongly with a chance of its own."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..pauli.strings import PauliString
from ..pauli.sums import PauliSum, sum_of, terms_of
from ..support.errors import InputError
from ..support.values import Array, FrozenMap, real, whole

Readout = Mapping[int, float]


def checked_readout(readout: Any) -> Readout | None:
    """The chances in the order of their qubits, or None if there are none."""
    if readout is None:
        return None
    if not isinstance(readout, Mapping):
        raise InputError(
            f"readout must map qubits to the probability of a flipped bit, as in {{0: 0.02}}, not {readout!r:.80}"
        )
    chances = {}
    for qubit, chance in readout.items():
        name = f"the readout error of qubit {whole('a qubit of the readout', qubit, 0)}"
        if not 0 <= real(name, chance) <= 1:
            raise InputError(f"{name} is a probability, so it must lie between 0 and 1, not {chance!r}")
        chances[int(qubit)] = float(chance)
    return FrozenMap(sorted(chances.items())) if chances else None


def contrast(string: PauliString, readout: Readout) -> float:
    """What a measured string is multiplied by. Each qubit is turned to its letter's basis, and then read."""
    return math.prod(1 - 2 * readout.get(qubit, 0.0) for qubit, _ in string)


def contrasts(strings: Iterable[PauliString], readout: Readout) -> Array:
    return np.array([contrast(string, readout) for string in strings], dtype=float)


def corrected(operator: PauliSum, readout: Readout) -> PauliSum:
    """The operator whose mean over the bits as they are read is the true expectation of this one."""
    terms = []
    for string, value in terms_of(operator).items():
        factor = contrast(string, readout)
        if not factor:
            qubit = next((qubit for qubit, _ in string if readout.get(qubit) == 0.5), string[0][0])
            raise InputError(f"the readout of qubit {qubit} says nothing of its bit; use another qubit")
        terms.append((string, value / factor))
    return sum_of(terms)


def misread(bits: Array, readout: Readout, rng: np.random.Generator) -> None:
    """Flip the bits of [draw, qubit] in place, each with its qubit's chance."""
    for qubit, chance in readout.items():
        bits[:, qubit] ^= rng.random(len(bits)) < chance
