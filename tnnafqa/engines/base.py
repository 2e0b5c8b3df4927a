"""What the loop asks of an engine."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._values import Array
from ..pauli import PauliString
from ..problems.ground.state import GroundSpace
from ..problems.problem import Problem
from .plan import Step

# Yields a qubit and the signed weights [draw, bit] of its two values, and is sent the bits chosen.
Walk = Generator[tuple[int, Array], Array, None]


@dataclass(frozen=True)
class Task:
    """What every engine is given. `strings` are measured after each layer."""

    problem: Problem
    strings: Sequence[PauliString]
    space: GroundSpace
    purity: bool
    # Sparse rows over `strings`, with which the sampler predicts: H_p without its constant; then for
    # each channel a jump's change of energy; then for each channel <Z> of its qubit, if it damps.
    predictors: Any


class Observation(NamedTuple):
    """The state after a layer. `values` holds each string's expectation, normalised by the trace."""

    values: Array
    success: float
    trace: float = 1.0
    purity: float = np.nan
    bond: int = 0
    discarded: float = 0.0
    size: float = 1.0  # Σ|w| of a signed population
    sampled: bool = False  # whether chance has had a part yet


def cancelled(trace: Any, size: Any) -> Any:
    """Whether weights of total size `size` sum to nothing but rounding."""
    return abs(trace) <= 1e-9 * size


class Engine(ABC):
    """One replica's state."""

    @abstractmethod
    def advance(self, steps: Sequence[Step], rng: np.random.Generator | None) -> None:
        """Apply one layer. `rng` is given where the run samples."""

    @abstractmethod
    def observe(self) -> Observation: ...

    @abstractmethod
    def walk(self, count: int) -> Walk:
        """Conditional weights, qubit by qubit, for drawing `count` bitstrings."""

    @abstractmethod
    def dump(self) -> dict[str, Array]:
        """Plain arrays from which `restore` continues to the same bits."""

    @abstractmethod
    def restore(self, arrays: Mapping[str, Array]) -> None: ...


def draw(engine: Engine, qubits: int, count: int, rng: np.random.Generator) -> Array:
    """Rows of bits. A negative conditional weight counts as 0; a physical state has none."""
    bits = np.zeros((count, qubits), dtype=np.uint8)
    for start in range(0, count, 512):
        batch = bits[start : start + 512]
        walk = engine.walk(len(batch))
        qubit, weights = next(walk)
        for step in range(qubits):
            zero, one = np.maximum(weights, 0).T
            batch[:, qubit] = rng.random(len(batch)) * (zero + one) < one
            if step < qubits - 1:
                qubit, weights = walk.send(batch[:, qubit])
    return bits


def walk_diagonal(weights: Array, count: int) -> Walk:
    """The walk through a full vector of signed weights."""
    marginals = [weights]
    while len(marginals[-1]) > 2:
        marginals.append(marginals[-1][0::2] + marginals[-1][1::2])
    prefixes = np.zeros(count, dtype=np.int64)
    for qubit, marginal in enumerate(reversed(marginals)):
        prefixes = 2 * prefixes + (yield qubit, marginal.reshape(-1, 2)[prefixes])
