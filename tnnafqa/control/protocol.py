"""What a protocol is given, what it returns, and the base class of feedback laws."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

from ..pauli.sums import PauliSum
from ..problems.problem import Problem
from ..support.errors import InputError
from ..support.settings import Setting, check_settings, choice_setting, declare, whole_setting
from ..support.values import Array, number_from, positive, whole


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
    EVOLUTION.check("evolution", evolution)
    if substeps is None:
        return None
    if evolution == "trotter":
        raise InputError(f"substeps={substeps!r} has no effect in Trotter form; drop it, or use evolution='continuous'")
    return whole("substeps", substeps)


def _check_gain(name: str, gain: object) -> float | str:
    if not isinstance(gain, str):
        return positive(name, gain)
    if gain != "auto":
        raise InputError(f"gain must be 'auto' or a number greater than 0, not {gain!r}")
    return gain


def _gain_from_text(text: str, qubits: int) -> float | str:
    return text if text == "auto" else number_from(text, "a gain other than 'auto'")


DEFAULT_THRESHOLD = -0.15

DT = Setting("The length of a layer.", positive, (int, float))
LAYERS = whole_setting("How many layers.")
GAIN = Setting("Scales β.", _check_gain, (str, int, float), metavar="X|auto", from_text=_gain_from_text)
EVOLUTION = choice_setting("The circuit, or the master equation.", "trotter", "continuous")
SUBSTEPS = whole_setting("Splittings of a continuous layer.", default_text="enough for 1e-4 per qubit")
SHOTS = whole_setting("Measurements of each string that the controller gets.", default_text="exact")


@dataclass(frozen=True)
class FeedbackLaw(ABC):
    """The base of every feedback law. Subclass it as a frozen dataclass, and write `operators` and `decide`.

    A run has `layers` layers of length `dt`. `gain` scales the feedback; "auto" is min(1, 3/(dt·K)), with
    K the summed absolute coefficients of [H_d, [H_d, H_p]]. `evolution` is "trotter" (the circuit) or
    "continuous" (the master equation, split into `substeps`). With `shots`, the law sees each Pauli
    string as the mean of that many measurements.
    """

    dt: float = declare(0.07, DT)
    layers: int = declare(40, LAYERS)
    gain: float | str = declare("auto", GAIN)
    evolution: str = declare("trotter", EVOLUTION)
    substeps: int | None = declare(None, SUBSTEPS)
    _: KW_ONLY
    shots: int | None = declare(None, SHOTS)

    def __post_init__(self) -> None:
        check_settings(self)
        check_evolution(self.evolution, self.substeps)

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

    # The package asks a law the questions below, and never asks for its type. Their names start with an underscore
    # so that they can't clash with the fields of a user's law.

    def _is_open_loop(self) -> bool:
        """Whether the controls are fixed in advance, so that there is no gain and no feedback to go wrong."""
        return False

    def _negative_rates(self, system: System, controlled: Sequence[str]) -> float:
        """The predicted sum of max(−Γ, 0) over the controlled channels and the layers.

        A law that does not say is taken to be like NAFQA's default, whose controls soon sit at the threshold.
        """
        return -DEFAULT_THRESHOLD * len(controlled) * (self.layers - 1)

    def _instability(self, fields: Array) -> str | None:
        """What to warn of in the law's own fields, which come as [replica, layer, field] with β first."""
        return None
