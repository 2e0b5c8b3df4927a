"""The paper's feedback laws."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from .._values import assign, one_of, positive, real
from ..errors import InputError
from ..noise.channels import expand, heating, is_wildcard, parse_channel
from ..pauli import PauliSum, i_commutator, one_norm, sum_of, terms_of
from ..problems.problem import Problem, gradient
from .protocol import Controls, FeedbackLaw, Reading, System


@lru_cache(maxsize=16)
def _stiffness(problem: Problem) -> float:
    """K, the summed absolute coefficients of [H_d, [H_d, H_p]]. Feedback is stable for small gain·dt·K."""
    return one_norm(i_commutator(problem.driver, gradient(problem)))


def automatic_gain(problem: Problem, dt: float) -> float:
    """The signal grows with N, so the paper's gain of 1 oscillates on larger problems."""
    return min(1.0, 3 / (dt * _stiffness(problem)))


def resolve_gain(law: FeedbackLaw, problem: Problem) -> float:
    automatic = automatic_gain(problem, law.dt)  # also refuses a driver that commutes with H_p
    return automatic if isinstance(law.gain, str) else law.gain


@dataclass(frozen=True)
class FQA(FeedbackLaw):
    """β = −gain·<i[H_d, H_p]>, with the device's noise left as it is. Without noise this is FALQON."""

    def operators(self, system: System) -> Mapping[str, PauliSum]:
        return {"A": gradient(system.problem)}

    def decide(self, system: System, reading: Reading) -> Controls:
        return Controls(beta=-system.gain * reading["A"])


@dataclass(frozen=True)
class NAFQA(FeedbackLaw):
    """FQA, with Γ_k = max(−<D†[L_k] H_p>, threshold) on each channel in `controls`.

    "Y*" means Y on every qubit, and "D3" amplitude damping. The other channels are cancelled to 0
    (`uncontrolled="cancel"`) or left at the device's rates ("keep").
    """

    controls: Sequence[str] = ()
    threshold: float = -0.15
    uncontrolled: str = "cancel"

    def __post_init__(self) -> None:
        super().__post_init__()
        given = [self.controls] if isinstance(self.controls, str) else self.controls
        controls = tuple(given) if isinstance(given, Iterable) else ()
        if not controls:
            raise InputError(
                f"NAFQA needs channels to control, not {self.controls!r}; pass controls=['Y2'], or use FQA"
            )
        for label in controls:
            if not is_wildcard(label):
                parse_channel(label)
        if real("threshold", self.threshold) > 0:
            raise InputError(
                f"threshold is the most negative rate allowed, so it can't be {self.threshold!r}; "
                f"use a value of 0 or less, such as {-self.threshold!r}"
            )
        one_of("uncontrolled", self.uncontrolled, ("cancel", "keep"))
        assign(self, controls=controls, threshold=float(self.threshold))

    def channels(self, system: System) -> list[str]:
        return expand(self.controls, system.problem.qubits)

    def operators(self, system: System) -> Mapping[str, PauliSum]:
        labels = self.channels(system)
        rises = heating(map(parse_channel, labels), system.problem.hamiltonian)
        return {"A": gradient(system.problem), **dict(zip(labels, rises, strict=True))}

    def decide(self, system: System, reading: Reading) -> Controls:
        rates = {label: max(-rise, self.threshold) for label, rise in reading.values.items() if label != "A"}
        return Controls(-system.gain * reading["A"], rates, cancel=self.uncontrolled == "cancel")


@dataclass(frozen=True)
class LCDFS(FeedbackLaw):
    """FQA, plus a field γ H_n that cancels the noise's heating: γ = −Σ λ_k C_k / <i[H_n, H_p]>.

    γ is clipped to ±`limit`, and is 0 where the denominator vanishes. `control` is H_n, by default
    Σ (Y_i Z_j + Z_i Y_j) over the edges. A result holds γ as `fields["gamma"]`.
    """

    control: Mapping[str, float] | None = None
    limit: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        control = None if self.control is None else PauliSum(self.control)
        assign(self, control=control, limit=positive("limit", self.limit))

    def fields(self, system: System) -> Mapping[str, PauliSum]:
        if self.control is not None:
            return {"gamma": PauliSum(self.control, system.problem.qubits)}
        pairs = [((i, p), (j, q)) for i, j in system.problem.edges for p, q in ("YZ", "ZY")]
        return {"gamma": sum_of((string, 1.0) for string in pairs)}

    def operators(self, system: System) -> Mapping[str, PauliSum]:
        problem = system.problem
        response = i_commutator(self.fields(system)["gamma"], problem.hamiltonian)
        if not response:
            raise InputError("LC-DFS's H_n commutes with H_p, so no γ can change the energy; give another as `control`")
        rises = heating(map(parse_channel, system.rates), problem.hamiltonian)
        total = sum_of(
            (string, rate * value)
            for rate, rise in zip(system.rates.values(), rises, strict=True)
            for string, value in terms_of(rise).items()
        )
        # The identity's expectation is its coefficient: the size below which the response is rounding.
        zero = PauliSum({"I": 1e-12 * one_norm(response)})
        return {"A": gradient(problem), "heating": total, "response": response, "zero": zero}

    def decide(self, system: System, reading: Reading) -> Controls:
        vanishes = abs(reading["response"]) <= reading["zero"]
        gamma = 0.0 if vanishes else -reading["heating"] / reading["response"]
        clipped = min(max(gamma, -self.limit), self.limit)
        return Controls(-system.gain * reading["A"], fields={"gamma": clipped})
