"""A protocol bound to a problem and a device: arrays of expectations in, arrays of controls out."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..noise.channels import expand, is_damping, parse_channel
from ..noise.model import Noise, device_rates
from ..pauli.strings import label_of
from ..pauli.sums import PauliSum
from ..problems.problem import Problem
from ..support.errors import InputError
from ..support.values import Array, FrozenMap, real
from .gain import resolve_gain
from .plan import Plan
from .protocol import Controls, FeedbackLaw, Reading, System
from .schedule import Schedule


class LayerControls(NamedTuple):
    """A layer's controls as arrays: β and then the other fields, and the rate of every channel."""

    fields: Array
    rates: Array
    cancel: bool


class Controller:
    def __init__(self, problem: Problem, law: FeedbackLaw, noise: Noise | None) -> None:
        self.law = law
        device = device_rates(noise, problem.qubits, law.dt)
        gain = np.nan if law._is_open_loop() else resolve_gain(law, problem)
        self.system = System(problem, FrozenMap(device), gain)
        self.controlled = expand(law.channels(self.system), problem.qubits)
        # The channels are sorted, so that no result depends on the order in which they were listed.
        self.channels = sorted(map(parse_channel, {*device, *self.controlled}))
        self.labels = [label_of(channel) for channel in self.channels]
        self.device = np.array([device.get(label, 0.0) for label in self.labels])
        self.damping = np.array([is_damping(channel) for channel in self.channels], dtype=bool)
        self.fields = {name: PauliSum(terms, problem.qubits) for name, terms in law.fields(self.system).items()}
        self.measured = {name: PauliSum(terms, problem.qubits) for name, terms in law.operators(self.system).items()}
        position = {label: index for index, label in enumerate(self.labels)}
        self._slots = {label: position[label] for label in self.controlled}
        self._controlled_slots = np.array(list(self._slots.values()), np.intp)
        # A layer that cancels the device's noise starts from these rates, which are 0 on uncontrolled channels.
        self._cancelled = np.where([label in self._slots for label in self.labels], self.device, 0.0)
        self._field_slots = {name: index for index, name in enumerate(self.fields, 1)}

    @cached_property
    def plan(self) -> Plan:
        problem, law = self.system.problem, self.law
        operators = [problem.hamiltonian, problem.driver, *self.fields.values()]
        return Plan(operators, self.channels, law.evolution == "continuous", law.substeps)

    @property
    def cancels(self) -> bool:
        """Whether the law says that it cancels the channels that it does not control."""
        return getattr(self.law, "uncontrolled", None) == "cancel"

    def sign_growth(self) -> float:
        """The predicted logarithm of Σ|w| at the end of the run: twice the integral of the negative rates."""
        of_device = self.law.layers * float(np.maximum(-self.device, 0).sum()) if self.channels else 0.0
        return 2 * self.law.dt * (of_device + self.law._negative_rates(self.system, self.controlled))

    def first(self) -> LayerControls:
        return self._as_arrays(self.law.first(self.system))

    def decide(self, expectations: Array, layer: int, previous: LayerControls) -> LayerControls:
        """The next layer's controls, from the expectations of `measured` after `layer`."""
        reading = Reading(_by_name(self.measured, expectations), layer, self._as_controls(previous))
        return self._as_arrays(self.law.decide(self.system, reading))

    def open_loop(self, layers: int) -> list[LayerControls]:
        """The controls of the first `layers` layers, for a law that measures nothing."""
        controls = [self.first()]
        for layer in range(1, layers):
            controls.append(self.decide(np.zeros(0), layer, controls[-1]))
        return controls

    def _as_controls(self, arrays: LayerControls) -> Controls:
        rates = _by_name(self._slots, arrays.rates[self._controlled_slots]) if self._slots else {}
        fields = _by_name(self.fields, arrays.fields[1:]) if self.fields else {}
        return Controls(arrays.fields.item(0), rates, fields, bool(arrays.cancel))

    def _as_arrays(self, controls: Controls) -> LayerControls:
        law = type(self.law).__name__
        if not isinstance(controls, Controls):
            raise InputError(f"{law} must return Controls(beta=...), not {controls!r:.80}")
        fields = np.zeros(1 + len(self.fields))
        fields[0] = real(f"{law}'s beta", controls.beta)
        rates = (self._cancelled if controls.cancel else self.device).copy()
        for name, value in controls.fields.items():
            if name not in self._field_slots:
                raise InputError(f"{law} sets the field {name!r}; name it in its fields() method")
            fields[self._field_slots[name]] = real(f"{law}'s field {name!r}", value)
        for label, value in controls.rates.items():
            slot = self._slots.get(label)
            if slot is None:  # The law may spell the label in another way.
                slot = self._slots.get(label_of(parse_channel(label)))
            if slot is None:
                raise InputError(f"{law} sets the rate of {label!r}; name it in its channels() method")
            rates[slot] = real(f"{law}'s rate on {label!r}", value)
        return LayerControls(fields, rates, bool(controls.cancel))

    def log_overheads(self, rates: Array) -> Array:
        """The logarithm of the overhead for each row of rates: 2·dt·Σ max(λ − Γ, 0) over the Pauli channels."""
        costs: Array = 2 * self.law.dt * (np.maximum(self.device - rates, 0) * ~self.damping).sum(axis=-1)
        return costs

    def schedule(self, fields: Array, rates: Array, cancels: Array) -> Schedule:
        """The schedule that plays these [layer, control] arrays back; `cancels` is [replica, layer]."""
        # A schedule's "cancel" means that every layer but the first cancels the device's noise.
        ever = cancels.any()
        cancelled = ever and cancels[:, 1:].all() and not cancels[:, 0].any()
        # A law that cancels in some layers only is recorded channel by channel.
        slots: Mapping[str, int] = self._slots
        if ever and not cancelled:
            slots = {label: slot for slot, label in enumerate(self.labels)}
        return Schedule(
            self.law.dt,
            fields[:, 0],
            {label: rates[:, slot] for label, slot in slots.items()},
            fields={name: fields[:, slot] for name, slot in self._field_slots.items()},
            operators=self.fields,
            uncontrolled="cancel" if cancelled else "keep",
            evolution=self.law.evolution,
            substeps=self.law.substeps,
        )


def _by_name(names: Iterable[str], values: Array) -> dict[str, float]:
    return dict(zip(names, values.tolist(), strict=True))


def with_shot_noise(values: Array, shots: int, overhead: float, rng: np.random.Generator) -> Array:
    """Each string as the mean of `shots` outcomes of ±overhead, which is how hardware would estimate it."""
    size = np.maximum(overhead, abs(values))
    noisy: Array = size * (2 * rng.binomial(shots, (1 + values / size) / 2) / shots - 1)
    return noisy
