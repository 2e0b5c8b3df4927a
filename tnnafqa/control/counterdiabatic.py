"""Counterdiabatic FQA (Malla, Sukeno, Yu, Wei, Weichselbaum and Konik, arXiv:2401.15303)."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..pauli.sums import PauliSum, i_commutator, uniform_field
from ..support.errors import InputError
from ..support.settings import Setting, declare
from ..support.values import real
from .flip import keeps_flip
from .lcdfs import CONTROL, pair_field
from .protocol import Controls, FeedbackLaw, Reading, System


def _check_strength(name: str, strength: object) -> float:
    number = real(name, strength)
    if number < 0:
        raise InputError(f"{name} must be 0 or more, or the field would raise the energy; it is {strength!r}")
    return number


STRENGTH = Setting("Scales the counterdiabatic γ.", _check_strength, (int, float))


@dataclass(frozen=True)
class CounterdiabaticFQA(FeedbackLaw):
    """FQA, plus a field γ H_c with γ = −strength·gain·<i[H_c, H_p]>.

    `control` is H_c. The default is Σ Y_j, or Σ (Y_i Z_j + Z_i Y_j) over the edges where a symmetry makes the signal
    of Σ Y_j vanish, as in MaxCut. A result holds γ as `fields["gamma"]`.

    The pairs are several times as stiff as the driver. gain="auto" suits the driver alone, and so needs a `strength`
    of about 0.1. gain="spectral" suits both.
    """

    control: Mapping[str, float] | None = declare(None, CONTROL)
    strength: float = declare(1.0, STRENGTH)

    def fields(self, system: System) -> Mapping[str, PauliSum]:
        problem = system.problem
        if self.control is not None:
            return {"gamma": PauliSum(self.control, problem.qubits)}
        uniform = uniform_field("Y", range(problem.qubits))
        vanishes = keeps_flip(problem, system.objective) or not i_commutator(uniform, system.objective)
        return {"gamma": pair_field(problem) if vanishes else uniform}

    def operators(self, system: System) -> Mapping[str, PauliSum]:
        response = i_commutator(self.fields(system)["gamma"], system.objective)
        if not response:
            raise InputError(
                "the counterdiabatic H_c commutes with what the feedback lowers, so no γ can change that; "
                "give another as `control` (--h-n)"
            )
        return {"A": system.signal, "response": response}

    def decide(self, system: System, reading: Reading) -> Controls:
        gamma = -self.strength * system.gain * reading["response"]
        return Controls(-system.gain * reading["A"], fields={"gamma": gamma})

    def _feedback_fields(self) -> Mapping[str, float]:
        return {"gamma": self.strength} if self.strength else {}
