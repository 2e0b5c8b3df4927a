"""A protocol bound to a problem and a device: arrays of expectations in, arrays of controls out."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._values import Array, FrozenMap, real
from ..errors import InputError
from ..noise.channels import expand, is_damping, parse_channel
from ..noise.model import Noise, device_rates
from ..pauli import PauliString, PauliSum, label_of, terms_of
from ..problems.problem import Problem
from .laws import resolve_gain
from .protocol import Controls, FeedbackLaw, Reading, System
from .schedule import Replay, Schedule


class Setting(NamedTuple):
    """A layer's controls as arrays: β and then the other fields, and the rate of every channel."""

    fields: Array
    rates: Array
    cancel: bool


class Catalogue:
    """The distinct Pauli strings of many operators, so that each string is measured once."""

    def __init__(self, operators: Iterable[PauliSum]) -> None:
        # Sorted, so that a checkpoint's columns don't depend on the order in which operators were listed.
        self.strings: list[PauliString] = sorted({s for operator in operators for s in terms_of(operator)} - {()})
        self.column = {string: column for column, string in enumerate(self.strings)}

    def matrix(self, operators: Sequence[PauliSum]) -> tuple[Any, Array]:
        """(M, c), such that M @ values + c holds the operators' expectations."""
        from scipy.sparse import csr_array

        rows = [[(self.column[s], value) for s, value in terms_of(op).items() if s] for op in operators]
        data = np.array([value for row in rows for _, value in row], dtype=float)
        columns = np.array([column for row in rows for column, _ in row], dtype=np.int64)
        starts = np.cumsum([0, *map(len, rows)])
        matrix = csr_array((data, columns, starts), shape=(len(rows), len(self.strings)))
        return matrix, np.array([terms_of(operator).get((), 0.0) for operator in operators])


class Controller:
    def __init__(self, problem: Problem, law: FeedbackLaw, noise: Noise | None) -> None:
        self.law = law
        device = device_rates(noise, problem.qubits, law.dt)
        gain = np.nan if isinstance(law, Replay) else resolve_gain(law, problem)
        self.system = System(problem, FrozenMap(device), gain)
        self.controlled = expand(law.channels(self.system), problem.qubits)
        # Sorted, so that no result depends on the order in which channels were listed.
        self.channels = sorted(map(parse_channel, {*device, *self.controlled}))
        self.labels = [label_of(channel) for channel in self.channels]
        self.device = np.array([device.get(label, 0.0) for label in self.labels])
        self.damping = np.array([is_damping(channel) for channel in self.channels], dtype=bool)
        self.fields = {k: PauliSum(op, problem.qubits) for k, op in law.fields(self.system).items()}
        self.measured = {k: PauliSum(op, problem.qubits) for k, op in law.operators(self.system).items()}
        position = {label: index for index, label in enumerate(self.labels)}
        self._slots = {label: position[label] for label in self.controlled}
        self._cancelled = np.where([label in self._slots for label in self.labels], self.device, 0.0)
        self._field_slots = {name: index for index, name in enumerate(self.fields, 1)}

    def first(self) -> Setting:
        return self._setting(self.law.first(self.system))

    def decide(self, expectations: Array, layer: int, previous: Setting) -> Setting:
        """The next layer's setting, from the expectations of `measured` after `layer`."""
        beta, *fields = previous.fields.tolist()
        listed = previous.rates.tolist()
        rates = {label: listed[slot] for label, slot in self._slots.items()}
        before = Controls(beta, rates, dict(zip(self.fields, fields, strict=True)), bool(previous.cancel))
        reading = Reading(dict(zip(self.measured, expectations.tolist(), strict=True)), layer, before)
        return self._setting(self.law.decide(self.system, reading))

    def _setting(self, controls: Controls) -> Setting:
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
            slot = self._slots.get(label if label in self._slots else label_of(parse_channel(label)))
            if slot is None:
                raise InputError(f"{law} sets the rate of {label!r}; name it in its channels() method")
            rates[slot] = real(f"{law}'s rate on {label!r}", value)
        return Setting(fields, rates, bool(controls.cancel))

    def log_overheads(self, rates: Array) -> Array:
        """For rows of rates, 2·dt·Σ max(λ − Γ, 0) over the Pauli channels."""
        costs: Array = 2 * self.law.dt * (np.maximum(self.device - rates, 0) * ~self.damping).sum(axis=-1)
        return costs

    def schedule(self, fields: Array, rates: Array, cancels: Array) -> Schedule:
        """The schedule that plays these [layer, control] arrays back; `cancels` is [replica, layer]."""
        cancelled = cancels[:, 1:].all() and cancels.any() and not cancels[:, 0].any()
        # A law that cancels in some layers only is recorded channel by channel.
        slots: Mapping[str, int] = self._slots
        if cancels.any() and not cancelled:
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


def with_shot_noise(values: Array, shots: int, overhead: float, rng: np.random.Generator) -> Array:
    """Each string as the mean of `shots` outcomes of ±overhead, which is how hardware would estimate it."""
    size = np.maximum(overhead, abs(values))
    noisy: Array = size * (2 * rng.binomial(shots, (1 + values / size) / 2) / shots - 1)
    return noisy
