"""Noise-free FQA on a full vector, for a diagonal H_p and a uniform X driver. It shares no code with the engines."""

import numba
import numpy as np
from numpy.typing import NDArray

import tnnafqa as tq

Vector = NDArray[np.complex128]
Energies = NDArray[np.float64]
CACHED = 2**13  # This many amplitudes stay in the cache.


@numba.njit(fastmath=True)
def rotate(vector: Vector, cosine: float, sine: float) -> None:
    """cos − i sin·X on every qubit. Halving recursively keeps most of the work in the cache."""
    half = len(vector) // 2
    if len(vector) > CACHED:
        rotate(vector[:half], cosine, sine)
        rotate(vector[half:], cosine, sine)
    stride = half if len(vector) > CACHED else 1
    while stride <= half:
        for start in range(0, len(vector), 2 * stride):
            for index in range(np.uint64(start), np.uint64(start + stride)):
                low, high = vector[index], vector[index + np.uint64(stride)]
                vector[index] = complex(cosine * low.real + sine * high.imag, cosine * low.imag - sine * high.real)
                vector[index + np.uint64(stride)] = complex(
                    cosine * high.real + sine * low.imag, cosine * high.imag - sine * low.real
                )
        stride *= 2


@numba.njit(fastmath=True)
def signal(vector: Vector, energies: Energies) -> float:
    """<i[ΣX, H_p]>"""
    half, total = len(vector) // 2, 0.0
    if len(vector) > CACHED:
        total = signal(vector[:half], energies[:half]) + signal(vector[half:], energies[half:])
    stride = half if len(vector) > CACHED else 1
    while stride <= half:
        for start in range(0, len(vector), 2 * stride):
            for index in range(np.uint64(start), np.uint64(start + stride)):
                other = index + np.uint64(stride)
                total += 2 * (energies[index] - energies[other]) * (vector[index].conjugate() * vector[other]).imag
        stride *= 2
    return total


def exact_energies(problem: tq.Problem, dt: float, layers: int, gain: float) -> Energies:
    """<H_p> at the start and after each layer."""
    energies = np.zeros((2,) * problem.qubits)
    for label, coefficient in problem.hamiltonian.items():
        term = np.full((1,) * problem.qubits, coefficient)
        for factor in label.replace("I", "").split():
            term = term * np.array([1.0, -1.0]).reshape(-1, *[1] * (problem.qubits - 1 - int(factor[1:])))
        energies += term
    energies = energies.ravel()
    phases, driver = np.exp(-1j * dt * energies), problem.driver["X0"]
    vector = np.full(len(energies), len(energies) ** -0.5, dtype=complex)
    means, beta = [energies.mean()], 0.0
    for _ in range(layers):
        vector *= phases
        rotate(vector, np.cos(dt * beta * driver), np.sin(dt * beta * driver))
        beta = -gain * driver * signal(vector, energies)
        means.append(np.vdot(vector, energies * vector).real)
    return np.array(means)
