"""What the exact peers share: the closed loop, its clocks, and the table of H_p. It imports nothing of tnnafqa's."""

import json
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


class Job(NamedTuple):
    peer: str
    fusion: int  # The peer's kernels act on this many qubits at once.
    qubits: int
    terms: list[tuple[list[int], float]]  # Each term of H_p is the qubits of its Z string and its coefficient.
    driver: float  # H_d is this times ΣX.
    dt: float
    layers: int
    gain: float
    shrinkage: float  # A layer's noise multiplies X, Y and Z on each qubit by this.


class Simulation(Protocol):
    def reset(self) -> None:
        """Prepare the state that the first layer's phases act on."""

    def apply_phases(self) -> None:
        """Apply exp(−i dt H_p)."""

    def apply_driver(self, angle: float) -> None:
        """Apply exp(−i angle ΣX) with the peer's kernels."""

    def measure(self) -> tuple[float, float]:
        """<H_p> and <i[ΣX, H_p]>"""


def closed_loop(job: Job, simulation: Simulation) -> dict[str, Any]:
    """The energy after each layer, and the seconds that each kind of step took in all."""
    seconds = {"peer": 0.0, "phases": 0.0, "measurement": 0.0}

    def timed(kind: str, step: Callable[..., Any], *arguments: float) -> Any:
        start = time.perf_counter()
        value = step(*arguments)
        seconds[kind] += time.perf_counter() - start
        return value

    simulation.reset()
    energies, beta = [], 0.0
    for _ in range(job.layers):
        timed("phases", simulation.apply_phases)
        timed("peer", simulation.apply_driver, job.dt * beta * job.driver)
        energy, signal = timed("measurement", simulation.measure)
        beta = -job.gain * job.driver * signal
        energies.append(energy)
    return {"energies": energies, "seconds": seconds}


def serve(build: Callable[[Job], Simulation]) -> None:
    """The first line of input is a job as JSON, and is answered once its tables are built and its kernels compiled.

    Each later line asks for a run, and is answered with what `closed_loop` returns.
    """
    job = Job(**json.loads(sys.stdin.readline()))
    simulation = build(job)
    print(json.dumps(closed_loop(job._replace(layers=2), simulation)), flush=True)
    for _ in sys.stdin:
        print(json.dumps(closed_loop(job, simulation)), flush=True)


def energy_table(job: Job) -> Array:
    """The diagonal of H_p, with qubit 0 as the most significant bit."""
    energies = np.zeros((2,) * job.qubits)
    for qubits, coefficient in job.terms:
        term = np.array(coefficient)
        for qubit in qubits:
            term = term * np.array([1.0, -1.0]).reshape(-1, *[1] * (job.qubits - 1 - qubit))
        energies += term
    return energies.ravel()


def rotation(angle: float) -> Array:
    """exp(−i angle X)"""
    cosine, sine = np.cos(angle), np.sin(angle)
    return np.array([[cosine, -1j * sine], [-1j * sine, cosine]])


def groups(qubits: int, size: int) -> list[list[int]]:
    """The qubits in consecutive groups, of which the last may be smaller."""
    return [list(range(first, min(first + size, qubits))) for first in range(0, qubits, size)]


def tensor_power(matrix: Array, count: int) -> Array:
    return matrix if count == 1 else np.kron(matrix, tensor_power(matrix, count - 1))


@numba.njit(fastmath=True)
def multiply(state: Array, phases: Array) -> None:
    for index in range(len(state)):
        state[index] *= phases[index]
