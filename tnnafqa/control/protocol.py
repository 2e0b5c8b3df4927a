"""What a protocol is given, what it returns, and the base class of feedback laws."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field

from .._values import assign, one_of, positive, whole
from ..errors import InputError
from ..pauli import PauliSum
from ..problems.problem import Problem


@dataclass(frozen=True)
class Controls:
    """The controls of one layer.

    `beta` multiplies the driver, and `fields[name]` the law's own operator of that name (default 0).
    `rates[label]` is Γ on a controlled channel (default: the device's λ). With `cancel`, the channels
    that the law does not control are set to 0 rather than left at λ.
    """

    beta: float = 0.0
    rates: Mapping[str, float] = field(default_factory=dict)
    fields: Mapping[str, float] = field(default_factory=dict)
    cancel: bool = False


@dataclass(frozen=True)
class System:
    """What a law may know: the problem, the device's rates λ per unit time, and the gain as a number."""

    problem: Problem
    rates: Mapping[str, float]
    gain: float


@dataclass(frozen=True)
class Reading:
    """The ensemble's expectations after `layer` layers: `reading[name]` for each operator the law named.

    `previous` holds the controls of that layer.
    """

    values: Mapping[str, float]
    layer: int
    previous: Controls

    def __getitem__(self, name: str) -> float:
        return self.values[name]


def check_evolution(evolution: str, substeps: int | None) -> int | None:
    one_of("evolution", evolution, ("trotter", "continuous"))
    if substeps is None:
        return None
    if evolution == "trotter":
        raise InputError(f"substeps={substeps!r} has no effect in Trotter form; drop it, or use evolution='continuous'")
    return whole("substeps", substeps)


@dataclass(frozen=True)
class FeedbackLaw(ABC):
    """The base of every feedback law. Subclass it as a frozen dataclass, and write `operators` and `decide`.

    A run has `layers` layers of length `dt`. `gain` scales the feedback; "auto" is min(1, 3/(dt·K)), with
    K the summed absolute coefficients of [H_d, [H_d, H_p]]. `evolution` is "trotter" (the circuit) or
    "continuous" (the master equation, split into `substeps`). With `shots`, the law sees each Pauli
    string as the mean of that many measurements.
    """

    dt: float = 0.07
    layers: int = 40
    gain: float | str = "auto"
    evolution: str = "trotter"
    substeps: int | None = None
    _: KW_ONLY
    shots: int | None = None

    def __post_init__(self) -> None:
        if isinstance(self.gain, str) and self.gain != "auto":
            raise InputError(f"gain must be 'auto' or a number greater than 0, not {self.gain!r}")
        assign(
            self,
            dt=positive("dt", self.dt),
            layers=whole("layers", self.layers),
            gain=self.gain if isinstance(self.gain, str) else positive("gain", self.gain),
            substeps=check_evolution(self.evolution, self.substeps),
            shots=None if self.shots is None else whole("shots", self.shots),
        )

    @abstractmethod
    def operators(self, system: System) -> Mapping[str, PauliSum]:
        """The operators to measure after every layer, by name."""

    @abstractmethod
    def decide(self, system: System, reading: Reading) -> Controls:
        """The next layer's controls. Replicas share the law, so it must keep no state of its own."""

    def fields(self, system: System) -> Mapping[str, PauliSum]:
        """Control Hamiltonians beside the driver, by name. A Trotter layer applies them last, in order."""
        return {}

    def channels(self, system: System) -> Iterable[str]:
        """The labels of the channels whose rates the law sets."""
        return ()

    def first(self, system: System) -> Controls:
        """The controls of layer 1, before anything is measured: β = 0 and Γ = λ."""
        return Controls()
