"""Learned noise together with the two-qubit gates that it was learned for."""

import base64
import io
import os
import zlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from ..support.errors import InputError
from ..support.values import optional
from .border import layers_of
from .boxes import in_boxes, is_box, is_two_qubit_gate
from .channels import is_damping, parse_channel
from .layers import Layer, warn_of_large_rates
from .learning.learner import LearnedNoise
from .model import Noise, merged_noise
from .qubits import distinct_qubits
from .readers import read_layers

_MOST_CIRCUIT_BYTES = 1 << 26
_FORMS = (
    "results of learn_noise or of Qiskit's NoiseLearner, the files of either, or pairs of a layer's gates and its "
    "noise, such as ([(3, 4)], noise) or zip(instructions, results) for NoiseLearnerV3"
)


class GateLayer(NamedTuple):
    """Pairs that share no qubit, each in its gate's direction, and the rates per layer just before those gates."""

    pairs: tuple[tuple[int, int], ...]
    noise: Noise

    def on(self, qubits: Sequence[int]) -> "GateLayer":
        """The part on these physical qubits, which it numbers from 0. The others are traced out."""
        place = {physical: qubit for qubit, physical in enumerate(qubits)}
        pairs = tuple((place[first], place[second]) for first, second in self.pairs if {first, second} <= set(place))
        # The readout names every qubit to `remap`, which takes only known ones, and is then dropped.
        named = Noise(self.noise.rates, "layer", dict.fromkeys(qubits, 0.0))
        noise = Noise(named.remap(qubits).rates, "layer")
        warn_of_large_rates(noise.rates, "layer")
        return GateLayer(pairs, noise)


def gate_layers(learned: Any) -> tuple[GateLayer, ...]:
    found = tuple(_from_any(learned))
    if not any(layer.pairs for layer in found):
        raise InputError(f"learned holds no layer of two-qubit gates; give {_FORMS}")
    return found


def _from_any(value: Any) -> list[GateLayer]:
    if isinstance(value, LearnedNoise):
        return [_checked(value.settings["gates"], value.noise)]
    if isinstance(value, str | os.PathLike):
        layers, per = read_layers(value, None)
        try:
            return [_from_layer(layer, per) for layer in layers]
        except InputError as error:
            raise InputError(f"{value}: {error}") from None
    if isinstance(value, tuple | list) and len(value) == 2:
        gates, noise = value
        if isinstance(noise, Noise):
            return [_checked(gates, noise)]
        if is_box(gates):
            return [_from_layer(layer, "layer") for layer in in_boxes(layers_of(noise), [gates])]
    if hasattr(value, "error") and hasattr(value, "circuit"):
        return [_from_layer(layer, "layer") for layer in layers_of(value)]
    if isinstance(value, Iterable) and not isinstance(value, Mapping | bytes):
        return [layer for part in value for layer in _from_any(part)]
    raise InputError(f"{value!r:.80} does not say which gates it was learned for; as learned, give {_FORMS}")


def _from_layer(layer: Layer, per: str) -> GateLayer:
    gates = layer.gates
    if gates is None:
        raise InputError(f"it does not say which gates it was learned for; as learned, give {_FORMS}")
    if isinstance(gates, str):
        gates = _saved_circuit(gates)
    if hasattr(gates, "find_bit"):
        if gates.num_qubits != len(layer.qubits):
            raise InputError(f"a layer lists {len(layer.qubits)} qubits for a circuit of {gates.num_qubits}")
        physical = dict(zip(gates.qubits, layer.qubits, strict=True))
        gates = [[physical[qubit] for qubit in step.qubits] for step in gates.data if is_two_qubit_gate(step)]
    return _checked(gates, merged_noise([layer], per))


def _saved_circuit(text: str) -> Any:
    """`RuntimeEncoder` writes a circuit as base64 of zlib of QPY."""
    qpy = optional("qiskit.qpy", "qiskit")
    try:
        return qpy.load(io.BytesIO(zlib.decompressobj().decompress(base64.b64decode(text), _MOST_CIRCUIT_BYTES)))[0]
    except Exception as error:  # QPY has no one class of error for broken data.
        raise InputError(
            f"a layer's circuit can't be read ({type(error).__name__}: {error}); save the result again"
        ) from None


def _checked(gates: Any, noise: Noise) -> GateLayer:
    """A gate is its qubits, with or without its name before them. Those on one qubit are left out."""
    if not isinstance(gates, list | tuple) or not all(isinstance(gate, list | tuple) and gate for gate in gates):
        raise InputError(f"a learned layer's gates must be a list such as [(0, 1), (3, 4)], not {gates!r:.80}")
    acted = [distinct_qubits(gate[1:] if isinstance(gate[0], str) else gate) for gate in gates]
    pairs = tuple((qubits[0], qubits[1]) for qubits in acted if len(qubits) == 2)
    paired = [qubit for pair in pairs for qubit in pair]
    if len(set(paired)) < len(paired) or any(len(qubits) > 2 for qubits in acted):
        raise InputError(f"a learned layer must have one two-qubit gate on a qubit at most, not {gates!r:.200}")
    if unknown := set(paired) - set(noise.qubits):
        raise InputError(
            f"a learned layer has a gate on qubit {min(unknown)}, but its noise says nothing of that qubit; "
            "give the noise on the physical qubits"
        )
    if noise.per != "layer" or any(is_damping(parse_channel(label)) for label in noise.rates):
        raise InputError("learned noise must be Pauli rates per layer, as in Noise({'X3': 0.001}, 'layer')")
    return GateLayer(pairs, noise)
