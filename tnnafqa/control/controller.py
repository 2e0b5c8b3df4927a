"""A protocol bound to a problem and a device: arrays of expectations in, arrays of controls out."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from ..noise.channels import expand, is_damping, parse_channel
from ..noise.model import Noise, device_rates
from ..pauli.strings import label_of
from ..pauli.sums import PauliSum
from ..problems.problem import Problem
from ..support.errors import InputError
from ..support.values import Array, FrozenMap, positive, real
from .gain import with_gain
from .plan import Plan
from .protocol import USUAL_SPLIT, Controls, FeedbackLaw, Reading, System
from .schedule import Schedule


class LayerControls(NamedTuple):
    """A layer's controls as arrays: β and then the other fields, and the rate of every channel."""

    fields: Array
    rates: Array
    cancel: bool
    dt: float = 0.0  # This is 0 where the layer has the law's own length.
    alpha: float = 1.0


class RunControls(NamedTuple):
    """The controls of a run. Each array's first axes are [replica, layer], or [layer] for their mean."""

    fields: Array
    rates: Array
    lengths: Array
    alphas: Array


class Controller:
    def __init__(self, problem: Problem, law: FeedbackLaw, noise: Noise | None) -> None:
        self.law = law
        device = device_rates(noise, problem.qubits, law.dt)
        objective = law._objective_on(problem)
        system = System(problem, FrozenMap(device), np.nan, None if objective is problem.hamiltonian else objective)
        self.system = system if law._is_open_loop() else with_gain(law, system)
        self.split = law._split_on(problem)
        self.controlled = expand(law.channels(self.system), problem.qubits)
        # The channels are sorted, so that no result depends on the order in which they were listed.
        self.channels = sorted(map(parse_channel, {*device, *self.controlled}))
        self.labels = [label_of(channel) for channel in self.channels]
        self.device = np.array([device.get(label, 0.0) for label in self.labels])
        self._per_layer: Array | None = None
        if noise is not None and noise.per == "layer":
            self._per_layer = np.array([noise.rates.get(label, 0.0) for label in self.labels])
        self.damping = np.array([is_damping(channel) for channel in self.channels], dtype=bool)
        self.fields = {name: PauliSum(terms, problem.qubits) for name, terms in law.fields(self.system).items()}
        self.measured = {name: PauliSum(terms, problem.qubits) for name, terms in law.operators(self.system).items()}
        position = {label: index for index, label in enumerate(self.labels)}
        self._slots = {label: position[label] for label in self.controlled}
        self._controlled_slots = np.array(list(self._slots.values()), np.intp)
        self._is_controlled = np.array([label in self._slots for label in self.labels], dtype=bool)
        self._field_slots = {name: index for index, name in enumerate(self.fields, 1)}

    @property
    def operators(self) -> tuple[PauliSum, ...]:
        """What a layer evolves under: H_p, the driver and the law's fields."""
        problem = self.system.problem
        return problem.hamiltonian, problem.driver, *self.fields.values()

    @cached_property
    def plan(self) -> Plan:
        law = self.law
        return Plan(self.operators, self.channels, law.evolution == "continuous", law.substeps, self.split)

    def device_in(self, lengths: float | Array) -> Array:
        """The device's rates per unit time, as [..., channel]. Noise per layer is the same in a layer of any length."""
        return self.device if self._per_layer is None else self._per_layer / np.asarray(lengths)[..., None]

    def length_of(self, controls: LayerControls) -> float:
        return controls.dt or self.law.dt

    @property
    def cancels(self) -> bool:
        """Whether the law says that it cancels the channels that it does not control."""
        return getattr(self.law, "uncontrolled", None) == "cancel"

    def sign_growth(self) -> float:
        """The predicted logarithm of Σ|w| at the end of the run: twice the integral of the negative rates."""
        length = self.law._mean_length()
        of_device = self.law.layers * float(np.maximum(-self.device_in(length), 0).sum()) if self.channels else 0.0
        return 2 * length * (of_device + self.law._negative_rates(self.system, self.controlled))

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
        dt = float(arrays.dt) or None
        return Controls(arrays.fields.item(0), rates, fields, bool(arrays.cancel), dt, float(arrays.alpha))

    def _as_arrays(self, controls: Controls) -> LayerControls:
        law = type(self.law).__name__
        if not isinstance(controls, Controls):
            raise InputError(f"{law} must return Controls(beta=...), not {controls!r:.80}")
        fields = np.zeros(1 + len(self.fields))
        fields[0] = real(f"{law}'s beta", controls.beta)
        dt = 0.0 if controls.dt is None else positive(f"{law}'s dt", controls.dt)
        device = self.device_in(dt) if dt else self.device
        rates = np.where(self._is_controlled, device, 0.0) if controls.cancel else device.copy()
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
        return LayerControls(fields, rates, bool(controls.cancel), dt, real(f"{law}'s alpha", controls.alpha))

    def log_overheads(self, rates: Array, lengths: float | Array) -> Array:
        """The logarithm of the overhead for each row of rates: 2·dt·Σ max(λ − Γ, 0) over the Pauli channels."""
        costs: Array = 2 * lengths * (np.maximum(self.device_in(lengths) - rates, 0) * ~self.damping).sum(axis=-1)
        return costs

    def stacked(self, replicas: Sequence[Sequence[LayerControls]]) -> RunControls:
        fields, rates, lengths, alphas = (_column(replicas, name) for name in ("fields", "rates", "dt", "alpha"))
        return RunControls(fields, rates, np.where(lengths, lengths, self.law.dt), alphas)

    def mean(self, controls: RunControls) -> RunControls:
        """The mean over the replicas. Where their layers differ in length, it has their mean angles and amounts."""
        if (controls.lengths == controls.lengths[0]).all():
            return RunControls(*map(replica_mean, controls))
        lengths = replica_mean(controls.lengths)
        shares = (controls.lengths / lengths)[..., None]
        # The device's own rates and α = 1 are taken out first, so that rounding can't move them.
        added = replica_mean(shares * (controls.rates - self.device_in(controls.lengths)))
        alphas = 1 + replica_mean(shares[..., 0] * (controls.alphas - 1))
        return RunControls(replica_mean(shares * controls.fields), self.device_in(lengths) + added, lengths, alphas)

    def schedule(self, replicas: Sequence[Sequence[LayerControls]], mean: RunControls) -> Schedule:
        """The schedule that plays back the `mean` of these replicas' controls."""
        fields, rates, lengths, alphas = mean
        cancels = _column(replicas, "cancel")
        # A schedule's "cancel" means that every layer but the first cancels the device's noise.
        ever = cancels.any()
        cancelled = ever and cancels[:, 1:].all() and not cancels[:, 0].any()
        # A law that cancels in some layers only is recorded channel by channel.
        slots: Mapping[str, int] = self._slots
        if ever and not cancelled:
            slots = {label: slot for slot, label in enumerate(self.labels)}
        return Schedule(
            lengths if _column(replicas, "dt").any() else self.law.dt,
            fields[:, 0],
            {label: rates[:, slot] for label, slot in slots.items()},
            fields={name: fields[:, slot] for name, slot in self._field_slots.items()},
            operators=self.fields,
            uncontrolled="cancel" if cancelled else "keep",
            evolution=self.law.evolution,
            substeps=self.law.substeps,
            alpha=1.0 if (alphas == 1).all() else alphas,
            split=USUAL_SPLIT if self.split == self.system.problem.split == USUAL_SPLIT else self.split,
        )


def _column(replicas: Sequence[Sequence[LayerControls]], name: str) -> Array:
    """One field of the controls, as [replica, layer, ...]."""
    return np.array([list(map(attrgetter(name), controls)) for controls in replicas])


def replica_mean(values: Array) -> Array:
    """The mean along the first axis. It is exact where all the replicas agree."""
    mean: Array = values[0] + (values - values[0]).mean(axis=0) if len(values) > 1 else values[0]
    return mean


def _by_name(names: Iterable[str], values: Array) -> dict[str, float]:
    return dict(zip(names, values.tolist(), strict=True))


def with_shot_noise(values: Array, shots: int, overhead: float, rng: np.random.Generator) -> Array:
    """Each string as the mean of `shots` outcomes of ±overhead, which is how hardware would estimate it."""
    size = np.maximum(overhead, abs(values))
    noisy: Array = size * (2 * rng.binomial(shots, (1 + values / size) / 2) / shots - 1)
    return noisy
