"""Noise as a file or a Qiskit object holds it, and the choice of one layer."""

import numbers
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..pauli.strings import label_of
from ..support.errors import InputError, SimulationWarning
from ..support.values import real, whole
from .channels import Channel
from .qubits import distinct_qubits

# Working devices have rates well below these. A rate of 0.25 per layer flips the qubit in one layer out of five.
_PLAUSIBLE = {"layer": 0.25, "time": 1.0}

Term = tuple[Channel, float]


@dataclass(frozen=True)
class Layer:
    """The terms of one layer on physical qubits, and the qubits that the source knows."""

    terms: Sequence[Term]
    qubits: Sequence[int]
    width: int | None = None  # This is the length of a table's dense labels, which must match the problem's size.
    name: str = ""  # This is its key, where it comes from a dict.
    boxed: bool = False  # Its qubits are then numbered within a box of `NoiseLearnerV3`, and are not physical.
    gates: Any = None  # Where known, these are its gates: as a list, as a circuit on `qubits`, or as one in QPY.
    form: str = ""  # This names the kind of file that it comes from.
    order: str = ""  # This is the side, "left" or "right", on which its dense labels had qubit 0, if it had any.
    typed: bool = False  # Nothing shows that Qiskit wrote it, so either side may have been meant.


def generator_layer(labels: Sequence[Any], rates: Sequence[Any], qubits: Iterable[int] | None = None) -> Layer:
    """The layer for Qiskit's dense labels, whose rightmost letter belongs to `qubits[0]`."""
    if len(labels) != len(rates):
        raise InputError(f"there are {len(labels)} generators but {len(rates)} rates; give one rate for each")
    # A generator's phase cancels in P ρ P†.
    letters = [str(label).lstrip("+-i")[::-1] for label in labels]
    physical = range(max(map(len, letters), default=0)) if qubits is None else distinct_qubits(qubits)
    return Layer(_terms((text, physical, rate) for text, rate in zip(letters, rates, strict=True)), physical)


def map_layer(paulis: Iterable[Any], qubits: int) -> Layer:
    """The layer for the (letters, qubits, rate) triples of a `PauliLindbladMap` on this many qubits."""
    count = whole("num_qubits", qubits, 0)
    terms = _terms((letters, distinct_qubits(places), rate) for letters, places, rate in paulis)
    for channel, _ in terms:
        if channel[-1][0] >= count:
            raise InputError(f"{label_of(channel)!r} is outside the map's {count} qubits; correct num_qubits")
    return Layer(terms, range(count))


def _terms(triples: Iterable[tuple[str, Sequence[int], Any]]) -> list[Term]:
    terms = []
    for letters, qubits, rate in triples:
        if not isinstance(letters, str) or set(letters) - set("IXYZ") or len(letters) != len(qubits):
            raise InputError(
                f"the generator {letters!r:.80} does not fit the qubits {list(qubits)!r:.80}; "
                "give one of I, X, Y, Z for each qubit"
            )
        channel = tuple(sorted(factor for factor in zip(qubits, letters, strict=True) if factor[1] != "I"))
        value = real(f"the rate of {label_of(channel)!r}", rate)
        if channel:  # The identity does nothing at any rate.
            terms.append((channel, value))
    return terms


def chosen_layers(layers: Sequence[Layer], layer: object) -> Sequence[Layer]:
    """The one layer that `layer` names, or all of them for "sum"."""
    if not layers:
        raise InputError("there is no layer of noise in it; give a result with at least one learned layer")
    if layer == "sum" or (layer is None and len(layers) == 1):
        return layers
    if named := [part for part in layers if part.name and part.name == layer]:
        return named
    if isinstance(layer, str) and layer.strip().isdecimal():
        layer = int(layer)
    if isinstance(layer, numbers.Integral) and not isinstance(layer, bool) and 0 <= int(layer) < len(layers):
        return [layers[int(layer)]]
    choices = ", ".join(
        f"{part.name or index} ({len(part.qubits)} qubits, {len(part.terms)} terms)"
        for index, part in enumerate(layers)
    )
    fault = f"there are {len(layers)} layers of noise" if layer is None else f"there is no layer {layer!r}"
    raise InputError(f"{fault}; set layer (--noise-layer) to {choices} or 'sum'")


def warn_of_large_rates(rates: Mapping[str, float], per: str) -> None:
    limit = _PLAUSIBLE[per]
    large = [label for label, rate in rates.items() if abs(rate) > limit]
    if large:
        worst = max(large, key=lambda label: abs(rates[label]))
        warnings.warn(
            f"{worst!r} has the rate {rates[worst]:.3g} per {per}, which is implausible for a "
            f"working device ({len(large)} of the rates exceed {limit:g}); check the unit, or leave out the "
            "qubits whose fit failed",
            SimulationWarning,
            stacklevel=4,
        )
