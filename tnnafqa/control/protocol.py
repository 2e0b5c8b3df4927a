"""What a protocol is given, what it returns, and the base class of feedback laws."""

import copy
import inspect
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import lru_cache
from typing import Any, ClassVar, Self

from ..pauli.sums import PauliSum, i_commutator, one_norm
from ..problems.problem import SPLITS, Problem, feedback_signal
from ..support.errors import InputError
from ..support.settings import Setting, Unstated, check_settings, choice_setting, declare, declared, whole_setting
from ..support.values import Array, assign, number_from, positive, whole
from .text import parse_operator


@dataclass(frozen=True)
class Controls:
    """The controls of one layer.

    `beta` multiplies the driver, and `fields[name]` the law's own operator of that name (default 0).
    `rates[label]` is Γ on a controlled channel (default: the device's λ). With `cancel`, the channels
    that the law does not control are set to 0 rather than left at λ. `dt` is the layer's length
    (default: the law's), and `alpha` multiplies H_p.
    """

    beta: float = 0.0
    rates: Mapping[str, float] = field(default_factory=dict)
    fields: Mapping[str, float] = field(default_factory=dict)
    cancel: bool = False
    dt: float | None = None
    alpha: float = 1.0


@dataclass(frozen=True)
class System:
    """What a law may know: the problem, the device's rates λ per unit time, and the gain as a number.

    Where the noise is per layer, `rates` are those of a layer of the law's own `dt`.
    """

    problem: Problem
    rates: Mapping[str, float]
    gain: float
    _objective: PauliSum | None = field(default=None, repr=False)

    @property
    def objective(self) -> PauliSum:
        """The operator that the feedback lowers. It is H_p, unless the law was given another."""
        return self._objective or self.problem.hamiltonian

    @property
    def signal(self) -> PauliSum:
        """i[H_d, objective]. The objective changes at β times its expectation."""
        return signal_of(self.problem, self.objective)


@lru_cache(maxsize=16)
def signal_of(problem: Problem, objective: PauliSum) -> PauliSum:
    if objective == problem.hamiltonian:
        return feedback_signal(problem)
    signal = i_commutator(problem.driver, objective)
    if not signal:
        raise InputError("the driver commutes with the objective, so no β can lower it; give another of either")
    return signal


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


_GAIN_RULES = ("auto", "spectral")


def _check_gain(name: str, gain: object) -> float | str:
    if not isinstance(gain, str):
        return positive(name, gain)
    if gain not in _GAIN_RULES:
        raise InputError(f"gain must be 'auto', 'spectral' or a number greater than 0, not {gain!r}")
    return gain


def _gain_from_text(text: str, qubits: int) -> float | str:
    return text if text in _GAIN_RULES else number_from(text, "a gain other than 'auto' or 'spectral'")


def _check_objective(name: str, objective: Any) -> PauliSum:
    operator = objective.hamiltonian if isinstance(objective, Problem) else PauliSum(objective)
    if not one_norm(operator):
        raise InputError(f"the {name} {objective!r:.80} is a constant, so nothing can lower it; give it a Pauli term")
    return operator


DEFAULT_THRESHOLD = -0.15
USUAL_SPLIT = Unstated("letters")

DT = Setting("The length of a layer.", positive, (int, float))
LAYERS = whole_setting("How many layers.")
GAIN = Setting("Scales β.", _check_gain, (str, int, float), metavar="X|auto|spectral", from_text=_gain_from_text)
EVOLUTION = choice_setting("The circuit, or the master equation.", "trotter", "continuous")
SUBSTEPS = whole_setting("Splittings of a continuous layer.", default_text="enough for 1e-4 per qubit")
SHOTS = whole_setting("Measurements of each string that the controller gets.", default_text="exact")
SPLIT = choice_setting("How terms that don't commute are exponentiated; hubbard: takes sites.", *SPLITS, gives_way=True)
OBJECTIVE = Setting(
    "What the feedback lowers, written like --driver.",
    _check_objective,
    metavar="TERMS",
    default_text="H_p",
    names_qubits=True,
    from_text=parse_operator,
    gives_way=True,
)
_LATER_SETTINGS = ("objective", "split")


def _is_no_field(kind: type, name: str) -> bool:
    """Whether the nearest class that defines this name has it as a method or a constant."""
    definer = next(base for base in kind.__mro__ if name in vars(base) or name in inspect.get_annotations(base))
    return inspect.get_annotations(definer).get(name, ClassVar) is ClassVar


@dataclass(frozen=True)
class FeedbackLaw(ABC):
    """The base of every feedback law. Subclass it as a frozen dataclass, and write `operators` and `decide`.

    A run has `layers` layers of length `dt`. `gain` scales the feedback; "auto" is min(1, 3/(dt·K)), with
    K the summed absolute coefficients of [H_d, [H_d, H_p]]; "spectral" bounds that operator more tightly, and
    is about twice as large on dense glasses. `evolution` is "trotter" (the circuit) or
    "continuous" (the master equation, split into `substeps`). With `shots`, the law sees each Pauli
    string as the mean of that many measurements. `objective` is a Pauli sum or a problem, which the feedback
    lowers in place of H_p. `split` is "letters", "sites" or "exact"; unless it is stated, a problem may have its own.
    """

    dt: float = declare(0.07, DT)
    layers: int = declare(40, LAYERS)
    gain: float | str = declare("auto", GAIN)
    evolution: str = declare("trotter", EVOLUTION)
    substeps: int | None = declare(None, SUBSTEPS)
    _: KW_ONLY
    shots: int | None = declare(None, SHOTS)
    objective: Mapping[str, float] | None = declare(None, OBJECTIVE)
    split: str = declare(USUAL_SPLIT, SPLIT)

    def __init_subclass__(cls, **options: Any) -> None:
        """A law may have a method or a constant of the same name as a setting that came later, and keeps it."""
        super().__init_subclass__(**options)
        for name in _LATER_SETTINGS:
            if _is_no_field(cls, name):
                cls.__annotations__[name] = ClassVar  # A dataclass then leaves it out of its fields.
                # A subclass that is no dataclass itself inherits an `__init__`, which sets it all the same.
                if isinstance(own := getattr(cls, name), property) and own.fset is None:
                    setattr(cls, name, own.setter(lambda law, value: None))

    def __post_init__(self) -> None:
        for name in _LATER_SETTINGS:
            if name in vars(self) and _is_no_field(type(self), name):
                del vars(self)[name]  # An inherited `__init__` has hidden the law's own attribute.
        check_settings(self)
        # A subclass may go on to set an attribute of this name, for a purpose of its own.
        assign(self, _has_no_objective=vars(self).get("objective") is None)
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

    def _objective_on(self, problem: Problem) -> PauliSum:
        """The objective that the law was given, or else H_p itself."""
        if vars(self).get("_has_no_objective") or "objective" not in declared(type(self)) or self.objective is None:
            return problem.hamiltonian
        try:
            return PauliSum(self.objective, problem.qubits)
        except InputError as error:
            raise InputError(f"the objective does not fit the problem: {error}") from None

    def _split_on(self, problem: Problem) -> str:
        """The law's split if it states one, or else the problem's."""
        split = getattr(self, "split", None)
        is_stated = isinstance(split, str) and not isinstance(split, Unstated) and split in SPLITS
        return str(split) if is_stated else problem.split

    def _settled_on(self, problem: Problem) -> Self:
        """The same law, showing the split that it takes from the problem."""
        if not isinstance(getattr(self, "split", None), Unstated) or problem.split == self.split:
            return self
        settled = copy.copy(self)
        assign(settled, split=problem.split)
        return settled

    def _mean_length(self) -> float:
        """About how long the layers are, as far as that is known before a run."""
        return self.dt

    def _angles_of_problem(self) -> tuple[float, float]:
        """The least and the most that |α|·dt will be, among the layers in which H_p acts."""
        return self.dt, self.dt

    def _reads_layers(self) -> bool:
        """Whether the controls depend on the number of layers, so that a longer run does not begin like this one."""
        return False

    def _feedback_fields(self) -> Mapping[str, float]:
        """The law's own fields that follow a signal as β does, and so can oscillate or stall in the same way.

        Each comes with the factor on its gain.
        """
        return {}

    def _fields_at_work(self, measured: Mapping[str, PauliSum]) -> tuple[str, ...]:
        """The law's own fields that should not stay at 0, given the operators that it measures."""
        return tuple(self._feedback_fields())

    def _negative_rates(self, system: System, controlled: Sequence[str]) -> float:
        """The predicted sum of max(−Γ, 0) over the controlled channels and the layers, of mean length.

        A law that does not say is taken to be like NAFQA's default, whose controls soon sit at the threshold.
        """
        return -DEFAULT_THRESHOLD * len(controlled) * (self.layers - 1)

    def _instability(self, fields: Array) -> str | None:
        """What to warn of in the law's own fields, which come as [replica, layer, field] with β first."""
        return None
