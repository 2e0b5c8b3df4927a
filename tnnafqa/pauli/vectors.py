"""Pauli strings on full vectors, where qubit 0 is the most significant bit of an index."""

from collections.abc import Iterable

import numpy as np

from ..support.values import Array
from .strings import PauliString


def masks(string: PauliString, qubits: int) -> tuple[int, int, complex]:
    """(x, z, phase), such that P|i> = phase · (−1)^popcount(i & z) · |i ^ x>."""
    x = sum(1 << (qubits - 1 - qubit) for qubit, letter in string if letter != "Z")
    z = sum(1 << (qubits - 1 - qubit) for qubit, letter in string if letter != "X")
    return x, z, (1, 1j, -1, -1j)[(x & z).bit_count() % 4]


def signs(indices: Array, z: int | Array) -> Array:
    result: Array = 1.0 - 2.0 * (np.bitwise_count(indices & z) & 1)
    return result


def diagonal(terms: Iterable[tuple[PauliString, float]], qubits: int) -> Array:
    """The diagonal of a sum of Z strings: the Walsh-Hadamard transform of its coefficients."""
    values = np.zeros(2**qubits)
    for string, coefficient in terms:
        values[masks(string, qubits)[1]] += coefficient
    return signed_sums(values)


def signed_sums(values: Array) -> Array:
    """Replace values[i] by Σ_z (−1)^popcount(i & z)·values[z], in place."""
    for qubit in range(len(values).bit_length() - 1):
        zero, one = values.reshape(2**qubit, 2, -1).swapaxes(0, 1)
        zero[:], one[:] = zero + one, zero - one
    return values


def bits_of(indices: Array, qubits: int) -> Array:
    return ((indices[:, None] >> np.arange(qubits - 1, -1, -1)) & 1).astype(np.uint8)


def bitstring(bits: Array) -> str:
    return (np.asarray(bits, dtype=np.uint8) + ord("0")).astype(np.uint8).tobytes().decode()
