"""`NoiseLearnerV3` numbers the qubits of each layer within its box. Here they get their physical numbers."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..support.errors import InputError, SimulationWarning
from .layers import Layer


def in_boxes(layers: Sequence[Layer], instructions: Any) -> list[Layer]:
    """The layers that were learned for these instructions, matched by their `ref` if they have one, or in order."""
    boxes = [instructions] if hasattr(instructions, "operation") else instructions
    if not isinstance(boxes, Sequence) or not all(map(is_box, boxes)):
        raise InputError(f"instructions must be the boxes that NoiseLearnerV3 was given, not {instructions!r:.80}")
    by_name = {getattr(note, "ref", None): box for box in boxes for note in getattr(box.operation, "annotations", ())}
    if all(layer.name for layer in layers):
        if unknown := [layer.name for layer in layers if layer.name not in by_name]:
            raise InputError(f"no instruction has the ref {unknown[0]!r}; give those that to_dict was given")
        boxes = [by_name[layer.name] for layer in layers]
    if len(boxes) != len(layers):
        raise InputError(f"there are {len(layers)} learned layers but {len(boxes)} instructions; give one for each")
    return [_in_box(layer, box) for layer, box in zip(layers, boxes, strict=True)]


def is_box(value: Any) -> bool:
    return getattr(getattr(value, "operation", None), "name", None) == "box"


def _in_box(layer: Layer, box: Any) -> Layer:
    # An instruction does not know its circuit. That of a device has one register, so its indices are physical.
    physical = [qubit._index for qubit in box.qubits]
    if None in physical or len(set(physical)) < len(physical):
        raise InputError("a box's qubits must belong to one register; transpile the circuit before it is boxed")
    if len(physical) != len(layer.qubits):
        raise InputError(
            f"a layer was learned on {len(layer.qubits)} qubits, but its box has {len(physical)}; "
            "give the instructions in the order in which they were learned"
        )
    body = box.operation.body
    outer = dict(zip(body.qubits, physical, strict=True))
    pairs = [[outer[qubit] for qubit in step.qubits] for step in body.data if is_two_qubit_gate(step)]
    return replace(_numbered(layer, physical), gates=pairs)


def is_two_qubit_gate(step: Any) -> bool:
    return len(step.qubits) == 2 and step.name != "barrier"


def _numbered(layer: Layer, physical: Sequence[int]) -> Layer:
    """A box counts its qubits in the order of their physical numbers."""
    ordered = sorted(physical)
    terms = [(tuple((ordered[qubit], letter) for qubit, letter in channel), rate) for channel, rate in layer.terms]
    return replace(layer, terms=terms, qubits=ordered, boxed=False)


def without_boxes(layers: Sequence[Layer], qubits: Sequence[int] | str | None) -> Sequence[Layer]:
    """Layers whose boxes are unknown. A list of as many qubits as each has is taken for those of its box."""
    if not any(layer.boxed for layer in layers) or (qubits == "compact" and len(layers) == 1):
        return layers
    if qubits is not None and qubits != "compact" and all(len(layer.qubits) == len(qubits) for layer in layers):
        return [_numbered(layer, list(map(int, qubits))) for layer in layers]
    warnings.warn(
        "NoiseLearnerV3 numbers qubits from 0 within each box, so these are the physical qubits only if the box "
        "starts at qubit 0 and has no gap. Pass the learner's instructions to Noise.from_qiskit, or list all the "
        "box's physical qubits as qubits (--noise-qubits)",
        SimulationWarning,
        stacklevel=4,
    )
    return layers
