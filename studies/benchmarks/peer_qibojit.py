"""qibojit's kernels, called as its back end calls them but without its gate objects."""

import numpy as np
from peer_loop import Array
from qibojit.custom_operators import gates


def apply_matrix(state: Array, matrix: Array, qubits: list[int]) -> None:
    """Change the state in place. The matrix acts on one to four qubits, which are in ascending order."""
    bits = [len(state).bit_length() - 2 - qubit for qubit in reversed(qubits)]
    blocks = len(state) >> len(bits)
    if len(bits) == 1:
        gates.apply_gate_kernel(state, matrix, blocks, *bits)
    elif len(bits) == 2:
        gates.apply_two_qubit_gate_kernel(state, matrix, blocks, *bits, False)
    else:
        kernel = {3: gates.apply_three_qubit_gate_kernel, 4: gates.apply_four_qubit_gate_kernel}[len(bits)]
        kernel(state, matrix, np.array(bits, np.int32), blocks, 1 << np.array(bits))
