"""Drawing the Paulis that a layer inserts."""

import math
from collections.abc import Mapping

import numpy as np

from ..noise.channels import parse_channel
from ..pauli.strings import LETTERS, PauliString
from ..support.values import Array


def draw_insertions(
    nu: Mapping[str, float], dt: float, qubits: int, signs: Array, rng: np.random.Generator
) -> list[PauliString]:
    """Each sample's product of inserted Paulis, in one layer with the added rates `nu`. `signs` is updated."""
    samples = len(signs)
    # With I, X, Y, Z as 0 to 3, a product is an exclusive or, up to a phase that P ρ P† drops.
    codes = np.zeros((samples, qubits), np.uint8)
    for label, rate in nu.items():
        chance = -math.expm1(-2 * abs(rate) * dt) / 2
        hits = rng.choice(samples, rng.binomial(samples, chance), replace=False)
        if rate < 0:
            signs[hits] *= -1
        for qubit, letter in parse_channel(label):
            codes[hits, qubit] ^= LETTERS.index(letter)
    paulis: list[PauliString] = [()] * samples
    known: dict[bytes, PauliString] = {}
    for sample in np.flatnonzero(codes.any(axis=1)):
        row = codes[sample].tobytes()
        if row not in known:
            known[row] = tuple((qubit, LETTERS[code]) for qubit, code in enumerate(row) if code)
        paulis[sample] = known[row]
    return paulis
