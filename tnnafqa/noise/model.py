"""A device's noise."""

from __future__ import annotations

import copy
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import networkx as nx

from ..pauli.strings import dense_width, label_of
from ..support.errors import InputError
from ..support.values import FrozenMap, assign, one_of, positive, real, whole
from .border import layers_of, lindblad_map
from .boxes import in_boxes, without_boxes
from .channels import Channel, parse_channel
from .layers import Layer, chosen_layers, warn_of_large_rates
from .qubits import listed_qubits
from .readout import Readout, checked_readout


@dataclass(frozen=True, repr=False)
class Noise:
    """Σ_k λ_k D[L_k]: a rate λ, of either sign, for each Pauli string or damping channel ("D3").

    `per="time"` rates are per unit time. `per="layer"` rates, such as learned ones, act once a layer:
    a run divides them by its dt. `rates` keeps the unit that was given, by sparse label. Labels that
    name the same channel add up.

    `readout` maps a qubit to its probability of a flipped bit. It acts on what the feedback reads, on samples
    and on all that `on_device` gives. A run's own series stay those of its state.

    >>> Noise({"Z2 Z1": 0.02, "XII": 0.01})
    Noise(rates={'X0': 0.01, 'Z1 Z2': 0.02}, per='time')
    """

    rates: Mapping[str, float]
    per: str = "time"
    readout: Readout | None = None
    # This keeps one dense label of each length given, so that a run can check them against the problem's size.
    _dense: tuple[str, ...] = field(default=(), init=False, repr=False, compare=False)
    # This is the number of qubits that `remap` was given, or that a file's dense labels had. A run checks it too.
    _width: int | None = field(default=None, init=False, repr=False, compare=False)
    _source: str = field(default="", init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        one_of("per", self.per, ("time", "layer"))
        if not isinstance(self.rates, Mapping):
            raise InputError(f"noise must map labels to rates, as in {{'X0': 0.01}}, not {self.rates!r:.80}")
        merged: dict[Channel, float] = defaultdict(float)
        for label, rate in self.rates.items():
            merged[parse_channel(label)] += real(f"the rate of {label!r}", rate)
        dense = {dense_width(label): label for label in self.rates if dense_width(label)}
        rates = FrozenMap((label_of(channel), rate) for channel, rate in sorted(merged.items()))
        assign(self, rates=rates, readout=checked_readout(self.readout), _dense=tuple(dense.values()))

    def __repr__(self) -> str:
        readout = "" if self.readout is None else f", readout={self.readout!r}"
        return f"{type(self).__qualname__}(rates={self.rates!r}, per={self.per!r}{readout})"

    @classmethod
    def depolarizing(cls, n: int, rate: float, per: str = "time") -> Noise:
        """X, Y and Z at `rate` each, on each of n qubits."""
        qubits = range(whole("the number of qubits", n))
        return cls({f"{letter}{qubit}": rate for qubit in qubits for letter in "XYZ"}, per)

    @classmethod
    def damping(cls, n: int, amplitude: float = 0.0, phase: float = 0.0, per: str = "time") -> Noise:
        """Amplitude damping, and phase damping (Z at a quarter of `phase`), on each of n qubits."""
        rates = {"D": real("amplitude", amplitude), "Z": real("phase", phase) / 4}
        qubits = range(whole("the number of qubits", n))
        return cls({f"{key}{qubit}": rate for qubit in qubits for key, rate in rates.items() if rate}, per)

    @classmethod
    def from_qiskit(
        cls,
        obj: Any,
        layer: int | str | None = None,
        *,
        qubits: Iterable[int] | str | None = None,
        instructions: Any = None,
    ) -> Noise:
        """Rates per layer from a `PauliLindbladMap`, `PauliLindbladError`, `LayerError` or learner's result.

        `layer` and `qubits` are as in `read_noise`. `NoiseLearnerV3` numbers qubits within each box, so with its
        results, or their `to_dict`, give the `instructions` that it learned.
        """
        layers = layers_of(obj) if instructions is None else in_boxes(layers_of(obj), instructions)
        return noise_from_layers(layers, layer, qubits, "layer")

    def to_qiskit(self, num_qubits: int | None = None, *, dt: float | None = None) -> Any:
        """One layer of this noise as a `PauliLindbladMap`, which holds no readout. Rates per time need `dt`."""
        if dt is None and self.per == "time":
            raise InputError("these rates are per unit time, and Qiskit's are per layer; pass the layer's dt")
        if num_qubits is None:
            widths = [dense_width(label) or 0 for label in self._dense]
            num_qubits = max([1, self._width or 0, *widths, *(qubit + 1 for qubit in self.qubits)])
        rates = self.rates if dt is None else self.per_layer(dt).rates
        return lindblad_map(rates, whole("num_qubits", num_qubits))

    @property
    def qubits(self) -> tuple[int, ...]:
        """The qubits that a label or the readout names, even at rate 0, in order."""
        named = {qubit for label in self.rates for qubit, _ in parse_channel(label)}
        return tuple(sorted(named.union(self.readout or ())))

    @property
    def source(self) -> str:
        """What a file was understood to hold, for noise that `read_noise` returned. It does not affect a run."""
        return self._source

    def graph(self) -> nx.Graph:
        """The coupling graph: `qubits`, with an edge under each two-qubit label, even at rate 0."""
        graph = nx.empty_graph(self.qubits)
        channels = map(parse_channel, self.rates)
        graph.add_edges_from((channel[0][0], channel[1][0]) for channel in channels if len(channel) == 2)
        return graph

    def remap(self, qubits: Iterable[int] | str) -> Noise:
        """The noise on a problem whose qubit q is this noise's `qubits[q]`; "compact" takes all, in order.

        Qubits that are not listed are traced out, so a term keeps its letters on the listed ones.

        >>> Noise({"X7 Y9": 0.01, "Z4": 0.02}).remap([7, 4])
        Noise(rates={'X0': 0.01, 'Z1': 0.02}, per='time')
        """
        return remapped(self, qubits, self.qubits)

    def per_time(self, dt: float) -> Noise:
        """The same noise per unit time, for layers of length dt."""
        dt = positive("dt", dt)
        if self.per == "time":
            return self
        return Noise({label: rate / dt for label, rate in self.rates.items()}, "time", readout=self.readout)

    def per_layer(self, dt: float) -> Noise:
        """The same noise per layer, for layers of length dt."""
        dt = positive("dt", dt)
        if self.per == "layer":
            return self
        return Noise({label: rate * dt for label, rate in self.rates.items()}, "layer", readout=self.readout)


def remapped(noise: Noise, qubits: Iterable[int] | str, known: Collection[int]) -> Noise:
    """`Noise.remap`, for a source that knows the qubits `known`. Text may list them, as in "3,1,2"."""
    listed = listed_qubits(qubits)
    place = {physical: qubit for qubit, physical in enumerate(sorted(known) if isinstance(listed, str) else listed)}
    for physical in place:
        if physical not in known:
            raise InputError(f"the noise says nothing of qubit {physical}; choose from {sorted(known)!r:.600}")
    rates: dict[str, float] = defaultdict(float)
    for label, rate in noise.rates.items():
        kept = tuple(sorted((place[q], letter) for q, letter in parse_channel(label) if q in place))
        if kept:
            rates[label_of(kept)] += rate
    readout = {place[qubit]: chance for qubit, chance in (noise.readout or {}).items() if qubit in place}
    moved = Noise(rates, noise.per, readout=readout)
    assign(moved, _width=len(place))
    return moved


def device_rates(noise: Noise | None, qubits: int, dt: float) -> dict[str, float]:
    """The rates per unit time that are not 0, after checking that they fit a problem of this size."""
    if noise is None:
        return {}
    if not isinstance(noise, Noise):
        raise InputError(
            f"noise must be a Noise, as in Noise({{'X0': 0.01}}) or device.noise(problem), not {noise!r:.80}"
        )
    if noise._width not in (None, qubits):
        raise InputError(
            f"the noise is for {noise._width} qubits, but the problem has {qubits}; "
            "list one physical qubit for each of the problem's"
        )
    for label in noise._dense:
        parse_channel(label, qubits)
    for label in noise.rates:
        try:
            parse_channel(label, qubits)
        except InputError as error:
            raise InputError(
                f"the noise {error}, or map the device's qubits with noise.remap or --noise-qubits"
            ) from None
    if noise.readout and max(noise.readout) >= qubits:
        raise InputError(
            f"the readout names qubit {max(noise.readout)}, but the problem has only the qubits 0 to {qubits - 1}; "
            "leave it out, or map the device's qubits with noise.remap"
        )
    return {label: rate for label, rate in noise.per_time(dt).rates.items() if rate}


def flip_chances(noise: Noise | None) -> dict[int, float]:
    """The readout errors that are not 0, by qubit."""
    readout = None if noise is None else noise.readout
    return {qubit: chance for qubit, chance in (readout or {}).items() if chance}


def with_readout(noise: Noise | None, readout: Readout) -> Noise:
    """The same channels, and the same checks of a problem's size, with another readout."""
    changed = Noise({}) if noise is None else copy.copy(noise)
    assign(changed, readout=checked_readout(readout))
    return changed


def noise_from_layers(
    layers: Sequence[Layer], layer: int | str | None, qubits: Iterable[int] | str | None, per: str
) -> Noise:
    """One layer or the sum of all, with duplicates merged, moved to the problem's qubits."""
    qubits = None if qubits is None else listed_qubits(qubits)
    chosen = without_boxes(chosen_layers(layers, layer), qubits)
    noise = merged_noise(chosen, per)
    if qubits is None:
        assign(noise, _width=chosen[0].width)
    else:
        noise = remapped(noise, qubits, {qubit for part in chosen for qubit in part.qubits})
    warn_of_large_rates(noise.rates, per)
    return noise


def merged_noise(layers: Iterable[Layer], per: str) -> Noise:
    rates: dict[str, float] = defaultdict(float)
    for layer in layers:
        for channel, rate in layer.terms:
            rates[label_of(channel)] += rate
    return Noise(rates, per)
