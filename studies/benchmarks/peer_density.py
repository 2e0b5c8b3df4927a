"""Closed-loop FQA under depolarizing noise on lightning, Aer and qibojit. It imports nothing of tnnafqa's.

All three hold ρ as a vector of twice the qubits, in which each qubit's row bit is followed by its column bit. A
layer is a table of phases, and then one superoperator for each qubit, which is its driver and the next layer's noise
together. That noise shrinks every measured string by the same known factor, as all act on two qubits, and the
measurement divides by it.

- lightning's C++ state is called directly. It lends no view of its data, so ρ is copied in and out in each layer.
- Aer's C++ state works in place on our array, with no circuits, jobs or results.
- qibojit's gate kernels are called directly, on an array that stays in place.
"""

import atexit

import numba
import numpy as np
from peer_loop import Array, Job, energy_table, groups, multiply, rotation, serve, tensor_power


@numba.njit(fastmath=True)
def energy_and_signal(state: Array, energies: Array, diagonal: Array, qubits: int) -> tuple[float, float]:
    """<H_p> and <i[ΣX, H_p]>, which need only the entries on the diagonal and one flip from it."""
    energy = signal = 0.0
    for row in range(len(energies)):
        energy += energies[row] * state[diagonal[row]].real
        for bit in range(qubits):
            signal -= 2 * energies[row] * state[diagonal[row] ^ (1 << 2 * bit)].imag
    return energy, signal


class Density:
    """All but the peer's kernels."""

    def __init__(self, job: Job) -> None:
        if any(len(qubits) not in (0, 2) for qubits, _ in job.terms):
            raise ValueError("every term of H_p but the constant must act on two qubits")
        self.qubits, self.shrinkage = job.qubits, job.shrinkage
        self.groups = groups(2 * job.qubits, job.fusion)
        energies = energy_table(job)
        self.constant = energies.mean()
        self.energies = (energies - self.constant) / job.shrinkage**2
        rows = np.arange(len(energies))
        self.diagonal = sum(3 * ((rows >> bit) & 1) << 2 * bit for bit in range(job.qubits))
        by_rows = np.exp(-1j * job.dt * np.subtract.outer(energies, energies)).reshape((2,) * 2 * job.qubits)
        self.phases = by_rows.transpose(np.arange(2 * job.qubits).reshape(2, -1).T.ravel()).ravel()
        identity = np.eye(2).ravel()
        self.noise = job.shrinkage * np.eye(4) + (1 - job.shrinkage) * np.outer(identity, identity) / 2
        self.initial = tensor_power(self.noise @ np.full(4, 0.5), job.qubits)
        self.state = aligned_array(len(self.phases))

    def reset(self) -> None:
        self.state[:] = self.initial

    def apply_phases(self) -> None:
        multiply(self.state, self.phases)

    def superoperators(self, angle: float) -> list[tuple[Array, list[int]]]:
        single = self.noise @ np.kron(rotation(angle), rotation(-angle))
        return [(tensor_power(single, len(group) // 2), group) for group in self.groups]

    def measure(self) -> tuple[float, float]:
        energy, signal = energy_and_signal(self.state, self.energies, self.diagonal, self.qubits)
        return self.constant + energy, signal


def aligned_array(size: int) -> Array:
    """Complex numbers that start at a multiple of 64 bytes, as Aer's vector instructions need."""
    memory = np.zeros(16 * size + 64, np.uint8)
    start = -memory.ctypes.data % 64
    return memory[start : start + 16 * size].view(complex)


class Lightning(Density):
    def __init__(self, job: Job) -> None:
        from pennylane_lightning.lightning_qubit_ops import StateVectorC128

        super().__init__(job)
        self.vector = StateVectorC128(2 * job.qubits)

    def apply_driver(self, angle: float) -> None:
        self.vector.updateData(self.state)
        for matrix, wires in self.superoperators(angle):
            self.vector.applyMatrix(matrix, wires, False)
        self.vector.getState(self.state)


class Aer(Density):
    def __init__(self, job: Job) -> None:
        from qiskit_aer.backends.controller_wrappers import AerStateWrapper

        super().__init__(job)
        self.vector = AerStateWrapper()
        for key, value in {"method": "statevector", "max_parallel_threads": "1", "fusion_enable": "false"}.items():
            self.vector.configure(key, value)
        self.vector.initialize_statevector(2 * job.qubits, self.state, False)
        # Aer would otherwise free our array at the end, as if it were its own.
        atexit.register(self.vector.move_to_buffer)

    def apply_driver(self, angle: float) -> None:
        for matrix, wires in self.superoperators(angle):
            # Aer counts its qubits from the least significant bit. It does not check that the matrix is unitary.
            self.vector.apply_unitary([2 * self.qubits - 1 - wire for wire in reversed(wires)], matrix)
        self.vector.flush()


class Qibojit(Density):
    def __init__(self, job: Job) -> None:
        from peer_qibojit import apply_matrix

        super().__init__(job)
        self.apply_matrix = apply_matrix

    def apply_driver(self, angle: float) -> None:
        for matrix, wires in self.superoperators(angle):
            self.apply_matrix(self.state, matrix, wires)


if __name__ == "__main__":
    serve(lambda job: {"lightning": Lightning, "Aer": Aer, "qibojit": Qibojit}[job.peer](job))
