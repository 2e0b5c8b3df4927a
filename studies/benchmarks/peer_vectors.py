"""Closed-loop FQA on qibojit's and qsim's vectors. It runs in their environment, so it imports nothing of tnnafqa's.

Both take exp(−i dt H_p) from a table of phases, and are read by `peer_signal.py`. Only the driver is their own.

- qibojit's gate kernels are called directly, on a vector that stays in place, so no gate objects are made.
- qsim is called through its C++ bindings, so no Cirq objects are made. It fuses the matrices that it is handed no
  further. It has no way to keep a state between calls, so each layer copies the vector into its own layout and back.
"""

import numpy as np
from peer_loop import Array, Job, energy_table, groups, multiply, rotation, serve, tensor_power
from peer_signal import energy_and_signal


class Vector:
    """All but the driver."""

    def __init__(self, job: Job, kind: type) -> None:
        energies = energy_table(job)
        self.qubits, self.groups = job.qubits, groups(job.qubits, job.fusion)
        self.state: Array = np.empty(len(energies), kind)
        self.phases = np.exp(-1j * job.dt * energies).astype(kind)
        self.energies = energies.astype(self.state.real.dtype)

    def reset(self) -> None:
        self.state.fill(len(self.state) ** -0.5)

    def apply_phases(self) -> None:
        multiply(self.state, self.phases)

    def measure(self) -> tuple[float, float]:
        return energy_and_signal(self.state.view(self.energies.dtype), self.energies)


class Qibojit(Vector):
    def __init__(self, job: Job) -> None:
        from peer_qibojit import apply_matrix

        super().__init__(job, np.complex128)
        self.apply_matrix = apply_matrix

    def apply_driver(self, angle: float) -> None:
        for group in self.groups:
            self.apply_matrix(self.state, tensor_power(rotation(angle), len(group)), group)


class Qsim(Vector):
    def __init__(self, job: Job) -> None:
        import qsimcirq

        super().__init__(job, np.complex64)
        self.qsim = qsimcirq.qsim
        options = qsimcirq.QSimOptions(max_fused_gate_size=max(2, job.fusion), cpu_threads=1, denormals_are_zeros=True)
        self.options = options.as_dict() | {"s": 0}

    def apply_driver(self, angle: float) -> None:
        circuit = self.qsim.Circuit()
        circuit.num_qubits = self.qubits
        for group in self.groups:
            matrix = tensor_power(rotation(angle), len(group))
            self.qsim.add_matrix_gate(0, group, matrix.view(float).ravel().tolist(), circuit)
        numbers = self.qsim.qsim_simulate_fullstate(self.options | {"c": circuit}, self.state.view(np.float32))
        self.state = numbers.view(np.complex64)


if __name__ == "__main__":
    serve(lambda job: {"qibojit": Qibojit, "qsim": Qsim}[job.peer](job))
