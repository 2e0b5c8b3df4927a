"""Pauli twirling of a channel on one or two qubits."""

import functools
import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..pauli.basis import COMMUTATION_SIGNS
from ..pauli.strings import LETTERS, MATRICES, label_of, parse
from ..support.errors import InputError
from ..support.values import Array, FrozenMap, optional
from .model import Noise

_ROUNDING = 1e-14


@dataclass(frozen=True)
class PauliChannel:
    """ρ → Σ p_P PρP, which scales each Pauli Q by its fidelity f_Q. Both mappings take sparse labels and "I"."""

    probabilities: Mapping[str, float]
    fidelities: Mapping[str, float]

    @property
    def noise(self) -> Noise:
        """The rates per layer whose channel is exactly this one: λ_P = 4^−n Σ_Q ±ln f_Q.

        A physical channel can need negative rates. One with a fidelity of 0 or less has no real rates.
        """
        for label, fidelity in self.fidelities.items():
            if fidelity <= _ROUNDING:
                raise InputError(
                    f"the channel scales {label!r} by {fidelity:.3g}, and Pauli-Lindblad rates give only "
                    "factors above 0; twirl the error alone, without its gate, or use the probabilities"
                )
        logs = np.log(list(self.fidelities.values()))
        rates = _signs(len(logs)) @ logs / len(logs)
        pairs = list(zip(self.fidelities, rates.tolist(), strict=True))[1:]
        return Noise({label: rate for label, rate in pairs if abs(rate) > _ROUNDING}, "layer")


def twirl(kraus: Any) -> PauliChannel:
    """The Pauli twirl of a one- or two-qubit channel: p_P = Σ_k |tr(P K_k)|² / 4^n.

    `kraus` is a list of 2×2 or 4×4 matrices, with qubit 0 as the first factor of a Kronecker product.
    Qiskit's channels and operators, and Aer's errors, are read in Qiskit's own order.

    >>> twirl([[[0, 1], [1, 0]]]).probabilities
    {'I': 0.0, 'X0': 1.0, 'Y0': 0.0, 'Z0': 0.0}
    """
    operators = _operators(kraus)
    size = operators.shape[1]
    words = list(itertools.product(range(4), repeat=size // 2))
    paulis = np.array([functools.reduce(np.kron, MATRICES[list(word)]) for word in words])
    probabilities = np.sum(abs(np.einsum("pij,kji->pk", paulis, operators)) ** 2, axis=1)
    probabilities /= probabilities.sum()
    fidelities = _signs(len(words)) @ probabilities
    labels = [label_of(parse("".join(LETTERS[code] for code in word))) for word in words]
    return PauliChannel(
        FrozenMap(zip(labels, probabilities.tolist(), strict=True)),
        FrozenMap(zip(labels, fidelities.tolist(), strict=True)),
    )


def _signs(paulis: int) -> Array:
    return COMMUTATION_SIGNS if paulis == 4 else np.kron(COMMUTATION_SIGNS, COMMUTATION_SIGNS)


def _is_qiskit(value: object) -> bool:
    return type(value).__module__.startswith("qiskit")


def _operators(kraus: Any) -> Array:
    """Checked Kraus operators as [operator, row, column], in this package's qubit order."""
    advice = f"a channel must be a list of 2×2 or 4×4 matrices of finite numbers, not {kraus!r:.80}"
    listed = [item for item in kraus if _is_qiskit(item)] if isinstance(kraus, list | tuple) else []
    foreign = _is_qiskit(kraus) or bool(listed)
    for item in listed:
        # NumPy would read a one-qubit channel's 4×4 matrix as an operator on two qubits.
        if hasattr(item, "is_cptp"):
            raise InputError(
                f"a {type(item).__name__} is a whole channel, not a Kraus operator; pass it alone, outside a list"
            )
    try:
        if _is_qiskit(kraus):
            kraus = _qiskit_kraus(kraus)
        operators = np.array(kraus, dtype=complex, ndmin=3)
    except (TypeError, ValueError):
        raise InputError(advice) from None
    if operators.shape[1:] not in ((2, 2), (4, 4)) or not np.isfinite(operators).all():
        raise InputError(advice)
    excess = abs(np.einsum("kji,kjl->il", operators.conj(), operators) - np.eye(operators.shape[1])).max()
    if excess > 1e-6:
        raise InputError(
            f"the channel does not keep the trace: Σ K†K differs from the identity by {excess:.3g}; "
            "give all of its Kraus operators, each scaled by the square root of its probability"
        )
    if foreign and operators.shape[1] == 4:
        # Qiskit makes qubit 0 the last factor of a Kronecker product, so the two qubits trade places.
        swap = [0, 2, 1, 3]
        return operators[:, swap][:, :, swap]
    return operators


def _qiskit_kraus(channel: Any) -> Any:
    qiskit = optional("qiskit", "qiskit")
    try:
        return optional("qiskit.quantum_info", "qiskit").Kraus(channel).data
    except qiskit.QiskitError as error:
        raise ValueError(str(error)) from error
