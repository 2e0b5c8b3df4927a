"""The layer plan: what a layer does, in order, whatever stores the state."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from .._values import Array
from ..errors import LimitError
from ..noise.channels import Channel, is_damping
from ..pauli import PauliString, PauliSum, StringIndex, terms_of
from ..pauli_groups import commuting_groups

# Default substeps aim at this energy error per qubit. The factor is fitted to the worst of the cases in
# studies/benchmarks/substeps.py.
_TOLERANCE = 1e-4
_ERROR_FACTOR = 0.1
_MOST_SUBSTEPS = 10_000
_ONE = np.ones(1)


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
        self, operators: Sequence[PauliSum], channels: Sequence[Channel], dt: float, continuous: bool,
        substeps: int | None,
    ) -> None:  # fmt: skip
        self.dt, self._continuous, self._substeps = dt, continuous, substeps
        self._noise = []
        for kind in ("pauli", "damping"):
            chosen = [k for k, channel in enumerate(channels) if is_damping(channel) == (kind == "damping")]
            if chosen:
                strings = tuple(channels[k] for k in chosen)
                self._noise.append(Stage(kind, strings, np.ones(len(chosen)), np.array(chosen)))
        self._problem = _rotations(0, operators[0])
        self._fields = _rotations(1, *operators[1:])
        self.stages = [*self._noise, *self._problem, *self._fields]
        # All stages end to end, with the rates numbered after the operators' controls.
        self._coefficients = np.concatenate([stage.coefficients for stage in self.stages])
        self._sources = np.concatenate([s.sources + (s.kind != "rotate") * len(operators) for s in self.stages])
        ends = accumulate((len(stage.strings) for stage in self.stages), initial=0)
        self._parts = [(stage, slice(*span)) for stage, span in zip(self.stages, pairwise(ends), strict=True)]
        if continuous:
            sizes = [[(q, k) for k, s in enumerate(stage.strings) for q, _ in s] for stage in self.stages]
            self._supports = [np.array(pairs).T for pairs in sizes]

    def layer(self, fields: Array, rates: Array) -> list[Step]:
        """The steps for `fields` (β first) and the rate of every channel. Those that do nothing are left out."""
        joined = self._coefficients * np.concatenate((_ONE, fields, rates))[self._sources]
        if not self._continuous:
            joined *= self.dt
            return [Step(stage, amounts) for stage, part in self._parts if np.count_nonzero(amounts := joined[part])]
        speeds = {stage: joined[part] for stage, part in self._parts}
        count = self._substeps or self._enough_substeps(speeds)
        # H_p, the dearest part, sits in the middle of the palindrome, where it is applied only once.
        half = [stage for stage in (*self._noise, *self._fields, *self._problem) if speeds[stage].any()]
        merged: list[tuple[Stage, int]] = []
        for stage in (half + half[::-1]) * count:
            halves = merged.pop()[1] + 1 if merged and merged[-1][0] is stage else 1
            merged.append((stage, halves))
        return [Step(stage, speeds[stage] * (self.dt * halves / (2 * count))) for stage, halves in merged]

    def _enough_substeps(self, speeds: dict[Stage, Array]) -> int:
        """Symmetric splitting errs by h² times double commutators, sized here by the most on one qubit."""
        strength = {
            stage: np.bincount(qubits, abs(speeds[stage])[terms]).max()
            for stage, (qubits, terms) in zip(self.stages, self._supports, strict=True)
        }
        problem = sum(strength[stage] for stage in self._problem)
        # The largest part of H_p commutes with itself; all else is a perturbation to it.
        rest = sum(strength.values()) - max(strength[stage] for stage in self._problem)
        error = _ERROR_FACTOR * problem * rest * (problem + rest) * max(1.0, 1 / (problem + rest))
        count = self.dt * math.sqrt(error / _TOLERANCE)
        if not count <= _MOST_SUBSTEPS:
            raise LimitError(
                f"a continuous layer would need {count:,.0f} substeps, more than {_MOST_SUBSTEPS:,}: dt is "
                "too large for the weights or controls. Normalise the problem, lower dt, or set substeps"
            )
        return max(1, math.ceil(count))


@lru_cache(maxsize=16)
def _rotations(first: int, *operators: PauliSum) -> tuple[Stage, ...]:
    """The commuting groups of operators numbered from `first`, with neighbours merged where they commute."""
    merged: list[dict[PauliString, tuple[float, int]]] = []
    index = StringIndex()
    for source, operator in enumerate(operators, first):
        terms = terms_of(operator)
        for group in commuting_groups(terms):
            if not merged or any(string in merged[-1] or index.anticommuting(string) for string in group):
                merged.append({})
                index = StringIndex()
            for string in group:
                merged[-1][string] = terms[string], source
                index.add(string)
    columns = [zip(*stage.values(), strict=True) for stage in merged]
    return tuple(Stage("rotate", tuple(s), *map(np.array, c)) for s, c in zip(merged, columns, strict=True))


def jump_chances(amounts: Array) -> Array:
    """p in (1 − p)ρ + p·PρP, for Γ·t of either sign."""
    chances: Array = -np.expm1(-2 * amounts) / 2
    return chances
