"""The noise of a compiled layer, moved to the layer's start, where the model has it act.

A rotation compiles to Clifford gates around a small angle. An error between them is carried back through the
Clifford gates, and so stays a Pauli string. The small angles are left out, which errs in proportion to them.
"""

import functools
import itertools
import operator
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..noise.calibration import gate_rates, relaxation_rates
from ..noise.channels import parse_channel
from ..pauli.strings import LETTERS, MATRICES, PauliString, label_of
from ..support.values import Array, optional
from .compiler import Compiler, learned_number
from .gates import Gate

# A product of Paulis is here a tuple of codes, 0 to 3 for I, X, Y and Z, with one for each qubit of a gate.
_PAIRS = list(itertools.product(range(4), repeat=2))


def layer_rates(gates: Sequence[Gate], compiler: Compiler) -> dict[str, float]:
    """The rates per layer of these native gates and delays, by label."""
    target = compiler.target
    errors = _Errors(target.num_qubits)
    is_learned = False
    for gate in gates:
        if gate.name == "barrier":
            number = learned_number(gate)
            is_learned = number is not None
            for label, rate in compiler.learned[number].noise.rates.items() if number is not None else ():
                errors.add_string(parse_channel(label), rate)
        elif gate.name == "delay":
            errors.add_letters(gate.qubits[0], relaxation_rates(target, gate.qubits[0], gate.parameters[0] * target.dt))
        else:
            errors.pass_gate(gate)
            if not is_learned:
                errors.add_gate_noise(gate.qubits, *gate_rates(target, gate.name, gate.qubits))
    return errors.by_label()


class _Errors:
    """The rates so far, and what an error that happens now amounts to at the start of the layer.

    A string at the start is an integer with two bits for each qubit, so that a product is an exclusive or.
    """

    def __init__(self, qubits: int) -> None:
        self._rates: dict[int, float] = defaultdict(float)
        # These are the strings that I, X, Y and Z on each qubit stood for just after its last two-qubit gate.
        self._images = [[code << 2 * qubit for code in range(4)] for qubit in range(qubits)]
        # Its one-qubit gates since then need not be Clifford one by one, so they are kept as a rotation of X, Y and Z.
        self._turns = [np.eye(3) for _ in range(qubits)]

    def pass_gate(self, gate: Gate) -> None:
        matrix = _transfer_matrix(gate.name, gate.parameters)
        if len(gate.qubits) == 1:
            (qubit,) = gate.qubits
            self._turns[qubit] = self._turns[qubit] @ matrix[1:, 1:]
            return
        first, second = map(self._nearest_images, gate.qubits)
        nearest = [_PAIRS[row] for row in abs(matrix).argmax(axis=0)]
        images = {codes: first[left] ^ second[right] for codes, (left, right) in zip(_PAIRS, nearest, strict=True)}
        self._images[gate.qubits[0]] = [images[code, 0] for code in range(4)]
        self._images[gate.qubits[1]] = [images[0, code] for code in range(4)]
        for qubit in gate.qubits:
            self._turns[qubit] = np.eye(3)

    def _nearest_images(self, qubit: int) -> list[int]:
        """The strings that I, X, Y and Z stand for now, if the qubit's turn is taken for the nearest Clifford gate."""
        return [0, *(self._images[qubit][1 + row] for row in abs(self._turns[qubit]).argmax(axis=0))]

    def add_letters(self, qubit: int, rates: Array) -> None:
        """Errors X, Y and Z at these rates. In a turned frame, twirling shares each out by the squared overlaps."""
        for image, rate in zip(self._images[qubit][1:], (self._turns[qubit] ** 2 @ rates).tolist(), strict=True):
            self._rates[image] += rate

    def add_gate_noise(self, qubits: tuple[int, ...], relaxations: Sequence[Array], depolarizing: float) -> None:
        for qubit, rates in zip(qubits, relaxations, strict=True):
            self.add_letters(qubit, rates)
        for factors in itertools.product(*(self._images[qubit] for qubit in qubits)):
            self._rates[functools.reduce(operator.xor, factors)] += depolarizing

    def add_string(self, string: PauliString, rate: float) -> None:
        factors = (self._nearest_images(qubit)[LETTERS.index(letter)] for qubit, letter in string)
        self._rates[functools.reduce(operator.xor, factors)] += rate

    def by_label(self) -> dict[str, float]:
        return {label_of(_string_of(image)): rate for image, rate in self._rates.items() if image and rate}


def _string_of(image: int) -> PauliString:
    factors = []
    while image:
        qubit = (image.bit_length() - 1) // 2
        factors.append((qubit, LETTERS[image >> 2 * qubit]))
        image &= (1 << 2 * qubit) - 1
    return tuple(reversed(factors))


@functools.lru_cache(maxsize=1024)
def _transfer_matrix(name: str, parameters: tuple[float, ...]) -> Array:
    """Column j holds U† P_j U in the basis of the Paulis. A pair's are numbered as in `_PAIRS`."""
    gate = optional("qiskit.circuit.library", "qiskit").get_standard_gate_name_mapping()[name].base_class(*parameters)
    unitary, paulis = gate.to_matrix(), MATRICES
    if gate.num_qubits == 2:  # Qiskit makes a gate's first qubit the last factor of a Kronecker product.
        paulis = np.array([np.kron(MATRICES[second], MATRICES[first]) for first, second in _PAIRS])
    matrix: Array = np.einsum("iab,jba->ij", paulis, unitary.conj().T @ paulis @ unitary).real / len(unitary)
    return matrix
