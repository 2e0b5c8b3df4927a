"""A device's noise."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

from .._values import FrozenMap, assign, one_of, positive, real, whole
from ..errors import InputError
from ..pauli import dense_width, label_of
from .channels import Channel, parse_channel


@dataclass(frozen=True)
class Noise:
    """Σ_k λ_k D[L_k]: a rate λ, of either sign, for each Pauli string or damping channel ("D3").

    `per="time"` rates are per unit time. `per="layer"` rates, such as learned ones, act once a layer:
    a run divides them by its dt. `rates` keeps the unit that was given, by sparse label. Labels that
    name the same channel add up.

    >>> Noise({"Z2 Z1": 0.02, "XII": 0.01})
    Noise(rates={'X0': 0.01, 'Z1 Z2': 0.02}, per='time')
    """

    rates: Mapping[str, float]
    per: str = "time"
    # One dense label of each length given, for checking against the problem's size.
    _dense: tuple[str, ...] = field(default=(), init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        one_of("per", self.per, ("time", "layer"))
        if not isinstance(self.rates, Mapping):
            raise InputError(f"noise must map labels to rates, as in {{'X0': 0.01}}, not {self.rates!r:.80}")
        merged: dict[Channel, float] = defaultdict(float)
        for label, rate in self.rates.items():
            merged[parse_channel(label)] += real(f"the rate of {label!r}", rate)
        dense = {dense_width(label): label for label in self.rates if dense_width(label)}
        rates = FrozenMap((label_of(channel), rate) for channel, rate in sorted(merged.items()))
        assign(self, rates=rates, _dense=tuple(dense.values()))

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

    def per_time(self, dt: float) -> Noise:
        """The same noise per unit time, for layers of length dt."""
        dt = positive("dt", dt)
        return self if self.per == "time" else Noise({k: rate / dt for k, rate in self.rates.items()})

    def per_layer(self, dt: float) -> Noise:
        """The same noise per layer, for layers of length dt."""
        dt = positive("dt", dt)
        return self if self.per == "layer" else Noise({k: r * dt for k, r in self.rates.items()}, "layer")


def device_rates(noise: Noise | None, qubits: int, dt: float) -> dict[str, float]:
    """The rates per unit time that are not 0, after checking that they fit a problem of this size."""
    if noise is None:
        return {}
    if not isinstance(noise, Noise):
        raise InputError(f"noise must be a Noise, as in Noise({{'X0': 0.01}}), not {noise!r:.80}")
    for label in (*noise._dense, *noise.rates):
        parse_channel(label, qubits)
    return {label: rate for label, rate in noise.per_time(dt).rates.items() if rate}
