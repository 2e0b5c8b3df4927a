"""The layer plan: what a layer does, in order, whatever stores the state."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..noise.channels import Channel, is_damping
from ..pauli.groups import commuting_groups
from ..pauli.strings import PauliString, StringIndex
from ..pauli.sums import PauliSum, terms_of
from ..support.errors import LimitError
from ..support.values import Array

# Default substeps aim at this energy error per qubit. The factor is fitted to the worst of the cases in
# studies/benchmarks/substeps.py.
_TOLERANCE = 1e-4
_ERROR_FACTOR = 0.1
_MOST_SUBSTEPS = 10_000
_ONE = np.ones(1)

Rotations = list[tuple[PauliString, float]]  # These are strings P, each with its θ in exp(−iθP).


@dataclass(frozen=True, eq=False)
class Stage:
    """Parts of a layer that commute with each other.

    `kind` is "rotate", for exp(−i·amount·P); "pauli" or "damping", for exp(amount·D[L]). String k's
    amount is time × coefficients[k] × the control of the operator or channel numbered sources[k].
    """

    kind: str
    strings: tuple[PauliString, ...]
    coefficients: Array
    sources: Array


class Step(NamedTuple):
    stage: Stage
    amounts: Array


class Plan:
    """Turns one layer's controls into steps.

    `operators` are H_p, the driver and any further fields; their controls are 1, β and so on.
    """

    def __init__(
        self, operators: Sequence[PauliSum], channels: Sequence[Channel], continuous: bool, substeps: int | None
    ) -> None:
        self._continuous, self._substeps = continuous, substeps
        self._noise = _channel_stages(channels)
        self._problem = _rotation_stages(0, operators[0])
        self._fields = _rotation_stages(1, *operators[1:])
        self.stages = [*self._noise, *self._problem, *self._fields]
        self._supports = [_support(stage) for stage in self.stages] if continuous else []
        # For each string of a field's stage, this says which of a layer's `fields` is its control.
        self._field_numbers = {stage: stage.sources - 1 for stage in self._fields}
        self._last_steps_of_problem: tuple[float, list[Step]] = np.nan, []

    def layer(self, fields: Array, rates: Array, dt: float) -> list[Step]:
        """The steps of a layer of length dt, for `fields` (β first) and the rate of every channel.

        Steps that do nothing are left out. Layers may share a step, so its amounts must not be written to.
        """
        if self._continuous:
            return self._split_layer(fields, rates, dt)
        steps = self.channels_alone(rates * dt) + self._steps_of_problem(dt)
        for stage, numbers in self._field_numbers.items():
            _add_step(steps, stage, stage.coefficients * fields[numbers] * dt)
        return steps

    def channels_alone(self, amounts: Array) -> list[Step]:
        """The steps that apply each channel by its amount, which is a rate times a time."""
        steps: list[Step] = []
        for stage in self._noise:
            _add_step(steps, stage, amounts[stage.sources])
        return steps

    def _steps_of_problem(self, dt: float) -> list[Step]:
        """The control of H_p is always 1, so its Trotter steps are made again only if dt changes."""
        length, steps = self._last_steps_of_problem
        if length != dt:
            steps = []
            for stage in self._problem:
                _add_step(steps, stage, stage.coefficients * dt)
            self._last_steps_of_problem = dt, steps
        return steps

    def rotation_groups(self, fields: Array, dt: float) -> list[Rotations]:
        """The rotations of a Trotter layer, in its order, as groups that commute. Angles of 0 are included."""
        times, groups = dt * np.concatenate((_ONE, fields)), []
        for stage in (*self._problem, *self._fields):
            angles = times[stage.sources] * stage.coefficients
            groups.append(list(zip(stage.strings, angles.tolist(), strict=True)))
        return groups

    def _split_layer(self, fields: Array, rates: Array, dt: float) -> list[Step]:
        """Each substep takes the stages forward and then backward, for half its time each way."""
        speeds = {stage: rates[stage.sources] for stage in self._noise}
        speeds |= {stage: stage.coefficients for stage in self._problem}
        speeds |= {stage: stage.coefficients * fields[numbers] for stage, numbers in self._field_numbers.items()}
        count = self._substeps or self._enough_substeps(speeds, dt)
        # H_p, the dearest part, sits in the middle of the palindrome, where it is applied only once.
        forward = [stage for stage in (*self._noise, *self._fields, *self._problem) if speeds[stage].any()]
        steps = []
        for stage, repeats in itertools.groupby((forward + forward[::-1]) * count):
            halves = len(list(repeats))
            steps.append(Step(stage, speeds[stage] * (dt * halves / (2 * count))))
        return steps

    def likely_substeps(self, dt: float) -> int:
        """What a continuous layer takes by default, while every field is 1."""
        speeds = {stage: stage.coefficients * (stage.kind == "rotate") for stage in self.stages}
        try:
            return self._enough_substeps(speeds, dt)
        except LimitError:
            return _MOST_SUBSTEPS

    def _enough_substeps(self, speeds: dict[Stage, Array], dt: float) -> int:
        """Symmetric splitting errs by h² times double commutators, sized here by the most on one qubit."""
        strength = {
            stage: np.bincount(qubits, abs(speeds[stage])[terms]).max()
            for stage, (qubits, terms) in zip(self.stages, self._supports, strict=True)
        }
        problem = sum(strength[stage] for stage in self._problem)
        # The largest part of H_p commutes with itself; all else is a perturbation to it.
        rest = sum(strength.values()) - max(strength[stage] for stage in self._problem)
        error = _ERROR_FACTOR * problem * rest * (problem + rest) * max(1.0, 1 / (problem + rest))
        count = dt * math.sqrt(error / _TOLERANCE)
        if not count <= _MOST_SUBSTEPS:
            raise LimitError(
                f"a continuous layer would need {count:,.0f} substeps, more than {_MOST_SUBSTEPS:,}: dt is "
                "too large for the weights or controls. Normalise the problem, lower dt, or set substeps"
            )
        return max(1, math.ceil(count))


def _add_step(steps: list[Step], stage: Stage, amounts: Array) -> None:
    if np.count_nonzero(amounts):
        steps.append(Step(stage, amounts))


def _channel_stages(channels: Sequence[Channel]) -> list[Stage]:
    """Pauli channels come before damping."""
    numbers: dict[str, list[int]] = {"pauli": [], "damping": []}
    for number, channel in enumerate(channels):
        numbers["damping" if is_damping(channel) else "pauli"].append(number)
    stages = []
    for kind, chosen in numbers.items():
        if chosen:
            strings = tuple(channels[number] for number in chosen)
            stages.append(Stage(kind, strings, np.ones(len(chosen)), np.array(chosen)))
    return stages


@lru_cache(maxsize=16)
def _rotation_stages(first: int, *operators: PauliSum) -> tuple[Stage, ...]:
    """The commuting groups of operators numbered from `first`, with neighbours merged where they commute."""
    merged: list[dict[PauliString, tuple[float, int]]] = []
    index = StringIndex()
    unfiled: list[PauliString] = []  # A group is filed only once there is another to compare with it.
    for source, operator in enumerate(operators, first):
        terms = terms_of(operator)
        for group in commuting_groups(terms):
            for string in unfiled:
                index.add(string)
            if not merged or any(string in merged[-1] or index.anticommuting(string) for string in group):
                merged.append({})
                index = StringIndex()
            for string in group:
                merged[-1][string] = terms[string], source
            unfiled = group
    stages = []
    for members in merged:
        coefficients = np.array([coefficient for coefficient, _ in members.values()])
        sources = np.array([source for _, source in members.values()])
        stages.append(Stage("rotate", tuple(members), coefficients, sources))
    return tuple(stages)


def _support(stage: Stage) -> Array:
    """Two rows: the qubit of every factor in the stage, and the number of the string that it belongs to."""
    pairs = [(qubit, number) for number, string in enumerate(stage.strings) for qubit, _ in string]
    return np.array(pairs).T


def jump_chances(amounts: Array) -> Array:
    """p in (1 − p)ρ + p·PρP, for Γ·t of either sign."""
    chances: Array = -np.expm1(-2 * amounts) / 2
    return chances
