"""Noise to and from Qiskit's objects, whose dense labels put qubit 0 rightmost."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..support.errors import InputError
from ..support.values import optional
from .channels import is_damping, parse_channel
from .layers import Layer, generator_layer, map_layer


def layers_of(value: Any) -> list[Layer]:
    """The layers of a `NoiseLearner` result or a list, or the one layer of any other object.

    A dict is what `NoiseLearnerV3`'s `to_dict` gives.
    """
    if isinstance(value, Mapping):
        return [replace(_layer(part), name=str(name), boxed=True) for name, part in value.items()]
    is_learner_result = hasattr(value, "data") and hasattr(value, "metadata")
    parts = value.data if is_learner_result else value
    if isinstance(parts, list | tuple):
        return [_layer(part) for part in parts]
    return [_layer(value)]


def _layer(value: Any) -> Layer:
    if hasattr(value, "to_pauli_lindblad_map"):
        return replace(_layer(value.to_pauli_lindblad_map()), boxed=True)
    if hasattr(value, "to_sparse_list") and hasattr(value, "gamma"):
        return map_layer(value.to_sparse_list(), value.num_qubits)
    error, qubits = value, None
    if hasattr(value, "error") and hasattr(value, "qubits"):
        error, qubits = value.error, value.qubits
    if hasattr(error, "generators") and hasattr(error, "rates"):
        layer = generator_layer(error.generators.to_labels(), error.rates.tolist(), qubits)
        return replace(layer, gates=getattr(value, "circuit", None))
    raise InputError(
        "expected Qiskit's PauliLindbladMap, PauliLindbladError, LayerError or the result of a noise learner, "
        f"not {error!r:.80}; for a channel given by Kraus operators, use twirl"
    )


def lindblad_map(rates: Mapping[str, float], qubits: int) -> Any:
    """Rates per layer as a `PauliLindbladMap`."""
    triples = []
    for label, rate in rates.items():
        channel = parse_channel(label, qubits)
        if is_damping(channel):
            raise InputError(
                f"{label!r} is amplitude damping, which a PauliLindbladMap can't hold; "
                "leave it out, or replace it with its Pauli twirl (X and Y at a quarter of the rate each)"
            )
        triples.append(("".join(letter for _, letter in channel), [qubit for qubit, _ in channel], rate))
    return optional("qiskit.quantum_info", "qiskit").PauliLindbladMap.from_sparse_list(triples, qubits)
