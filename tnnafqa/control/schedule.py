"""Controls fixed in advance, and the open-loop protocol that plays them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from ..noise.channels import expand, is_wildcard, parse_channel
from ..pauli.strings import dense_width, label_of
from ..pauli.sums import PauliSum
from ..support.errors import InputError
from ..support.values import Array, FrozenMap, assign, one_of, positive
from .protocol import Controls, FeedbackLaw, Reading, System, check_evolution


@dataclass(frozen=True, eq=False)
class Schedule:
    """The controls of layers 1, 2, …: recorded as `result.schedule`, or written by hand.

    `rates[label]` is the whole rate Γ per unit time of a controlled channel ("Y*" for every qubit).
    Other channels have the rates λ of the noise that the schedule runs under; with
    `uncontrolled="cancel"` they have them in layer 1 only, as in NAFQA. `fields[name]` multiplies
    `operators[name]`. A single number stands for the same value in every layer.

    >>> Schedule(0.1, beta=[0.0, -0.2], rates={"Y1": -0.05}).rates["Y1"]
    array([-0.05, -0.05])
    """

    dt: float
    beta: Array
    rates: Mapping[str, Array] = field(default_factory=dict)
    _: KW_ONLY
    fields: Mapping[str, Array] = field(default_factory=dict)
    operators: Mapping[str, PauliSum] = field(default_factory=dict)
    uncontrolled: str = "keep"
    evolution: str = "trotter"
    substeps: int | None = None

    def __post_init__(self) -> None:
        one_of("uncontrolled", self.uncontrolled, ("cancel", "keep"))
        for name in ("rates", "fields", "operators"):
            if not isinstance(getattr(self, name), Mapping):
                raise InputError(f"a schedule's {name} must be a dict, not {getattr(self, name)!r:.80}")
        if set(self.fields) != set(self.operators):
            odd = sorted(set(self.fields) ^ set(self.operators))
            raise InputError(f"every field needs values and an operator; {odd} have only one of them")
        beta = _series("beta", self.beta, None)
        rates = {
            _label(label): _series(f"the rates of {label!r}", values, len(beta)) for label, values in self.rates.items()
        }
        if len(rates) < len(self.rates):
            raise InputError(f"the schedule names a channel twice in {list(self.rates)}; give each one once")
        assign(
            self,
            dt=positive("dt", self.dt),
            beta=beta,
            rates=FrozenMap(rates),
            fields=FrozenMap(
                (name, _series(f"the field {name!r}", values, len(beta))) for name, values in self.fields.items()
            ),
            operators=FrozenMap((name, PauliSum(self.operators[name])) for name in self.fields),
            substeps=check_evolution(self.evolution, self.substeps),
        )

    @property
    def layers(self) -> int:
        return len(self.beta)

    def _key(self) -> tuple[Any, ...]:
        """What equal schedules share. The order of the fields matters, and that of the rates does not."""
        rates = frozenset((label, tuple(values)) for label, values in self.rates.items())
        fields = tuple((name, tuple(values)) for name, values in self.fields.items())
        settings = self.dt, self.uncontrolled, self.evolution, self.substeps
        return tuple(self.beta), rates, fields, self.operators, settings

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Schedule) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())


@dataclass(frozen=True, init=False, repr=False)
class Replay(FeedbackLaw):
    """Run a `Schedule` open loop, on any problem that has its qubits, any engine and any noise."""

    schedule: Schedule = field(kw_only=True)

    def __init__(self, schedule: Schedule) -> None:
        if not isinstance(schedule, Schedule):
            raise InputError(
                f"Replay needs a Schedule, not {schedule!r:.80}; pass result.schedule or Schedule(dt, beta)"
            )
        super().__init__(schedule.dt, schedule.layers, "auto", schedule.evolution, schedule.substeps)
        assign(self, schedule=schedule)

    def __repr__(self) -> str:
        return f"Replay(<{self.layers} layers, dt={self.dt}>)"

    def operators(self, system: System) -> Mapping[str, PauliSum]:
        return {}

    def fields(self, system: System) -> Mapping[str, PauliSum]:
        return self.schedule.operators

    def channels(self, system: System) -> Iterable[str]:
        named = [label for label in self.schedule.rates if not is_wildcard(label)]
        if len(expand(named, system.problem.qubits)) < len(named):
            raise InputError(f"the schedule names a channel twice in {named}; give each one once")
        return self.schedule.rates

    def first(self, system: System) -> Controls:
        return self._controls(system, 0)

    def decide(self, system: System, reading: Reading) -> Controls:
        return self._controls(system, reading.layer)

    def _is_open_loop(self) -> bool:
        return True

    def _negative_rates(self, system: System, controlled: Sequence[str]) -> float:
        total = 0.0
        for label, rates in self.schedule.rates.items():
            total += len(expand([label], system.problem.qubits)) * float(np.maximum(-rates, 0).sum())
        return total

    def _controls(self, system: System, index: int) -> Controls:
        schedule = self.schedule
        # Wildcards go first, so that a channel named on its own overrides them.
        labels = sorted(schedule.rates, key=lambda label: not is_wildcard(label))
        rates = {}
        for label in labels:
            for channel in expand([label], system.problem.qubits):
                rates[channel] = schedule.rates[label][index]
        fields = {name: values[index] for name, values in schedule.fields.items()}
        return Controls(schedule.beta[index], rates, fields, index > 0 and schedule.uncontrolled == "cancel")


def _label(label: str) -> str:
    """The label in its sparse form. Wildcards and dense labels stay, since only a problem can check them."""
    if is_wildcard(label) or dense_width(label):
        return label.strip()
    return label_of(parse_channel(label))


def _series(name: str, values: Any, layers: int | None) -> Array:
    try:
        series = np.array(values).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be real numbers, one for each layer, not {values!r:.80}") from None
    if series.ndim == 0 and layers is not None:
        series = np.full(layers, series)
    if series.ndim != 1 or len(series) == 0 or layers not in (None, len(series)):
        count = layers or "one or more"
        raise InputError(f"{name} must hold {count} values, one for each layer; its shape is {series.shape}")
    for layer, value in enumerate(series.tolist(), 1):
        if not math.isfinite(value):
            raise InputError(f"{name} must be finite, but layer {layer} has {value}")
    series.flags.writeable = False
    return series
