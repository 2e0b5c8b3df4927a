"""A run as a quasiprobability mixture: the rates ν = Γ − λ to add to the device's, and what they cost."""

import math
import warnings
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._values import Array, FrozenMap, positive, real, seed_of, whole
from ..control.schedule import Schedule
from ..errors import InputError, LimitError, SimulationWarning
from ..noise.channels import expand, is_damping, is_wildcard, parse_channel
from ..noise.model import Noise, device_rates
from ..pauli import LETTERS, PauliString, PauliSum, one_norm
from ..problems.problem import Problem
from ..results.result import Result
from .circuits import SignedCircuits

# Bytes that drawing may take, at about one for each qubit and eight for each layer of a sample.
_MOST_BYTES = 2e9


@dataclass(frozen=True, eq=False, repr=False)
class Mixture:
    """What a device must add to its own noise to realise the first `layers` layers of a run.

    `nu[label][s − 1]` is ν = Γ − λ in layer s, per unit time. `observable` is what the circuits measure.
    """

    problem: Problem
    schedule: Schedule
    layers: int
    nu: Mapping[str, Array]
    observable: PauliSum

    @property
    def overhead(self) -> float:
        """γ = exp(2 dt Σ max(−ν, 0)), the sum of the mixture's absolute weights."""
        exponent = 2 * self.schedule.dt * sum(np.maximum(-nu, 0).sum() for nu in self.nu.values())
        return math.exp(exponent) if exponent < 709 else math.inf

    def shots(self, error: float, confidence: float = 0.95) -> int:
        """Hoeffding's count 2 (γ‖O‖₁/error)² ln(2/(1 − confidence)), for an absolute error in <O>.

        ‖O‖₁ sums the absolute coefficients but the identity's. Draw this many samples, and give each one
        shot in each measurement basis.
        """
        if not 0 < real("confidence", confidence) < 1:
            raise InputError(f"confidence must lie between 0 and 1, as 0.95 does, not {confidence!r}")
        reach = self.overhead * one_norm(self.observable) / positive("error", error)
        count = 2 * reach * reach * math.log(2 / (1 - confidence))
        if not math.isfinite(count):
            raise LimitError("the shot count is above 1e308; export fewer layers, or allow a larger error")
        return math.ceil(count)

    def sample(self, samples: int = 1000, seed: int | None = None) -> SignedCircuits:
        """Draw circuits. Each channel inserts its Pauli with probability (1 − e^{−2|ν|dt})/2 in each layer,
        and flips the sign when it does so at ν < 0. `seed=None` draws a seed and records it.
        """
        samples = whole("samples", samples, 2)
        seed = seed_of(seed)
        most = int(_MOST_BYTES / (self.problem.qubits + 8 * self.layers))
        if samples > most:
            raise LimitError(f"{samples} samples need over 2 GB; draw at most {most}, and repeat with other seeds")
        if self.overhead > 1e100:
            raise LimitError(
                f"the overhead is {self.overhead:.3g}, which no experiment can pay; export fewer layers, "
                "or run with uncontrolled='keep' or a threshold nearer 0"
            )
        if self.overhead**2 > samples:
            warnings.warn(
                f"with an overhead of {self.overhead:.3g}, the mean of {samples} samples is mostly noise; "
                f"draw far more than {self.overhead**2:.3g}, or export fewer layers",
                SimulationWarning,
                stacklevel=2,
            )
        rng = np.random.default_rng(seed)
        signs = np.ones(samples, int)
        layers = [self._draw_layer(index, signs, rng) for index in range(self.layers)]
        drawn = list(zip(*layers, strict=True))
        draws = Counter(drawn)
        negative = Counter(paulis for paulis, sign in zip(drawn, signs, strict=True) if sign < 0)
        distinct = [paulis for paulis, _ in draws.most_common()]
        counts = np.array([draws[paulis] for paulis in distinct])
        weights = self.overhead * (counts - 2 * np.array([negative[paulis] for paulis in distinct])) / samples
        counts.flags.writeable = weights.flags.writeable = False
        return SignedCircuits(self, seed, counts, weights, tuple(distinct))

    def _draw_layer(self, index: int, signs: Array, rng: np.random.Generator) -> list[PauliString]:
        """Each sample's product of inserted Paulis. `signs` is updated."""
        samples = len(signs)
        # With I, X, Y, Z as 0 to 3, a product is an exclusive or, up to a phase that P ρ P† drops.
        codes = np.zeros((samples, self.problem.qubits), np.uint8)
        for label, nu in self.nu.items():
            chance = -math.expm1(-2 * abs(nu[index]) * self.schedule.dt) / 2
            hits = rng.choice(samples, rng.binomial(samples, chance), replace=False)
            if nu[index] < 0:
                signs[hits] *= -1
            for qubit, letter in parse_channel(label):
                codes[hits, qubit] ^= LETTERS.index(letter)
        paulis: list[PauliString] = [()] * samples
        known: dict[bytes, PauliString] = {}
        for sample in np.flatnonzero(codes.any(axis=1)):
            if (row := codes[sample].tobytes()) not in known:
                known[row] = tuple((qubit, LETTERS[code]) for qubit, code in enumerate(row) if code)
            paulis[sample] = known[row]
        return paulis

    def __repr__(self) -> str:
        size = f"{self.problem.qubits} qubits, {self.layers} layers, {len(self.nu)} channels"
        return f"<Mixture: {size}, overhead {self.overhead:.4g}>"


def export(result: Result, noise: Noise | None = None, *, layers: int | None = None, observable: Any = None) -> Mixture:
    """The mixture of circuits that realises a run's rates Γ on a device whose own rates are λ.

    `noise` is λ, by default the run's noise; Γ stays the run's, whatever the device. `layers` stops the
    circuits early. `observable` is a label or Pauli sum to measure, by default H_p.
    """
    if not isinstance(result, Result):
        raise InputError(f"export needs a Result, not {result!r:.80}; pass what simulate or load returned")
    problem, schedule = result.problem, result.schedule
    if schedule.evolution != "trotter":
        raise InputError(
            "a run with evolution='continuous' is no circuit, so it can't be exported; "
            "run it again with evolution='trotter'"
        )
    layers = schedule.layers if layers is None else whole("layers", layers)
    if layers > schedule.layers:
        raise InputError(f"the run has only {schedule.layers} layers, not {layers}; export at most that many")
    operator = problem.hamiltonian if observable is None else PauliSum(observable, problem.qubits)
    if not one_norm(operator):
        raise InputError(f"the observable {observable!r:.80} is a constant; name a Pauli such as 'Z0 Z1'")
    nu = _differences(result, result.noise if noise is None else noise, layers)
    if result.overshoot_layer is not None and result.overshoot_layer <= layers:
        warnings.warn(
            f"from layer {result.overshoot_layer} on, the run has values that no physical state has, and the "
            "circuits reproduce them; export fewer layers to stay before that",
            SimulationWarning,
            stacklevel=2,
        )
    return Mixture(problem, schedule, layers, FrozenMap(nu), operator)


def _differences(result: Result, noise: Noise | None, layers: int) -> dict[str, Array]:
    """Γ − λ in each layer, for the channels where it is not always 0."""
    qubits, schedule = result.problem.qubits, result.schedule
    device = device_rates(noise, qubits, schedule.dt)
    active = np.arange(layers) < (1 if schedule.uncontrolled == "cancel" else layers)
    target = {label: rate * active for label, rate in device_rates(result.noise, qubits, schedule.dt).items()}
    for name in sorted(schedule.rates, key=lambda name: not is_wildcard(name)):
        target |= dict.fromkeys(expand([name], qubits), schedule.rates[name][:layers])
    differences = {}
    for label in sorted({*target, *device}, key=parse_channel):
        wanted, given = target.get(label, np.zeros(layers)), device.get(label, 0.0)
        if is_damping(parse_channel(label)) and (given or wanted.any()):
            raise InputError(
                f"{label!r} is amplitude damping, which no mixture of Pauli gates gives, so it can't be "
                "exported; use Pauli channels only, such as the damping's twirl"
            )
        if given < 0:
            raise InputError(
                f"no device has the negative rate {given:g} on {label!r}; give the device's own noise "
                "(--noise), or Noise({}) for an ideal device"
            )
        nu = wanted - given
        if nu.any():
            nu.flags.writeable = False
            differences[label] = nu
    return differences
