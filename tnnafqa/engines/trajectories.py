"""Signed trajectories: ρ = Σ w |ψ><ψ|, over any store of pure states."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Generic, TypeVar

import numpy as np

from .._values import Array
from ..pauli import MATRICES
from .base import Engine, Observation, Task, Walk, cancelled
from .plan import Step, jump_chances
from .samplers import SAMPLERS, Branches

States = TypeVar("States")
Jump = tuple[int, int, Array]  # branch, qubit, 2×2 matrix

_HEAVIEST = 1e150  # the sampler's kernel multiplies weights, and must not meet an infinity
_JUMP_MATRICES = dict(zip("XYZD", [*MATRICES[1:], np.array([[0, 1], [0, 0]], dtype=complex)], strict=True))


class Store(ABC, Generic[States]):
    """How a batch of normalised pure states is kept. One store serves all replicas, from many threads."""

    @abstractmethod
    def start(self) -> States:
        """A batch with the initial state alone."""

    @abstractmethod
    def advance(
        self, states: States, parents: Array, jumps: Sequence[Jump], steps: Sequence[Step]
    ) -> tuple[States, Array, Array]:
        """Copy each parent, apply its jumps and then `steps`, where damping means its no-jump operator.

        Returns the states, the squared norm that each had, and the weight that each discarded.
        """

    @abstractmethod
    def measure(self, states: States) -> tuple[Array, Array]:
        """Expectations as [state, string], and each state's success."""

    @abstractmethod
    def overlaps(self, bras: States, kets: States) -> Array: ...

    @abstractmethod
    def walk(self, states: States, weights: Array, count: int) -> Walk: ...

    @abstractmethod
    def dump(self, states: States) -> dict[str, Array]: ...

    @abstractmethod
    def restore(self, arrays: Mapping[str, Array]) -> States: ...

    def bond(self, states: States) -> int:
        return 0


class Trajectories(Engine, Generic[States]):
    """One ensemble of at most `keep` weighted states."""

    def __init__(self, task: Task, store: Store[States], sampler: str, keep: int) -> None:
        self._task, self.store, self._sampler, self._keep = task, store, SAMPLERS[sampler], keep
        self.states = store.start()
        self.weights = np.ones(1)
        self._discarded = np.zeros(1)
        # Each state's strings when last measured, from which the sampler predicts its branches.
        self._values = np.zeros((1, len(task.strings)))
        self._sampled = False

    def advance(self, steps: Sequence[Step], rng: np.random.Generator | None) -> None:
        starts = [k for k, step in enumerate(steps) if k == 0 or step.stage.kind != "rotate"]
        for start, stop in zip(starts, [*starts[1:], len(steps)], strict=True):
            self._run(steps[start], steps[start + 1 : stop], rng)

    def _run(self, first: Step, rotations: Sequence[Step], rng: np.random.Generator | None) -> None:
        """Branch over `first` if it is noise, and only then copy states and take them through the rest."""
        kind = first.stage.kind
        parents, jumps = np.arange(len(self.weights)), []
        if kind != "rotate":
            assert rng is not None
            parents, self.weights, rows, sampled = self._branch(first, rng)
            self._values, self._discarded = self._values[parents], self._discarded[parents]
            self._sampled |= sampled
            channels = first.stage.strings
            jumps = [(k, q, _JUMP_MATRICES[p]) for k, channel in rows.tolist() for q, p in channels[channel]]
        steps = rotations if kind == "pauli" else [first, *rotations]
        self.states, norms, lost = self.store.advance(self.states, parents, jumps, steps)
        if kind == "damping":
            self.weights = self.weights * norms
        self._discarded = self._discarded + lost

    def _branch(self, step: Step, rng: np.random.Generator) -> Branches:
        """Damping's chances depend on the state, so they are only proposed here, from the last measurement.

        The weights returned have the proposal divided out; the true norms are multiplied in afterwards.
        """
        active = np.flatnonzero(step.amounts)
        predicted = self._task.predictors @ self._values.T
        rises, spins = np.split(predicted[1:], 2)
        index = step.stage.sources[active]
        rises = rises[index]
        if step.stage.kind == "pauli":
            chances = np.repeat(jump_chances(step.amounts[active])[:, None], len(self.weights), axis=1)
            branches = self._sample(predicted[0], chances, rises, rng)
        else:
            # Never 0 or 1: a jump since the measurement may have flipped the qubit.
            excited = np.clip((1 - spins[index]) / 2, 0.1, 0.99)
            chances = -np.expm1(-step.amounts[active])[:, None] * excited
            branches = self._sample(predicted[0], chances, rises / excited, rng)
            proposal = (1 - chances).prod(axis=0)[branches.parents]
            branch, channel = branches.jumps.T
            cell = channel, branches.parents[branch]
            np.multiply.at(proposal, branch, excited[cell] / (1 - chances[cell]))
            branches = branches._replace(weights=branches.weights / proposal)
        branches.jumps[:, 1] = active[branches.jumps[:, 1]]
        return branches

    def _sample(self, energies: Array, chances: Array, rises: Array, rng: np.random.Generator) -> Branches:
        if not abs(self.weights) @ (abs(chances) + abs(1 - chances)).prod(axis=0) < _HEAVIEST:
            raise OverflowError
        return self._sampler(self.weights, energies, chances, rises, self._keep, rng)

    def _sums(self) -> tuple[float, float, float]:
        """Σw, Σ|w| and `trace`."""
        weights = self.weights.tolist()
        total, size = sum(weights), sum(map(abs, weights))
        return total, size, 1.0 if cancelled(total, size) else total

    def trace(self) -> float:
        """What expectations are divided by: the summed weights, or the exact 1 where they cancel."""
        return self._sums()[2]

    def observe(self) -> Observation:
        self._values, success = self.store.measure(self.states)
        total, size, trace = self._sums()
        shares = self.weights / trace
        return Observation(
            values=shares.dot(self._values),
            success=float(shares.dot(success)),
            trace=total,
            bond=self.store.bond(self.states),
            discarded=float(abs(self.weights).dot(self._discarded)) / (size or 1.0),
            size=size,
            sampled=self._sampled,
        )

    def product_with(self, other: "Trajectories[States]") -> float:
        """tr(ρ σ). Between independent replicas it estimates the purity without the bias of tr(ρ²)."""
        fidelities = abs(self.store.overlaps(self.states, other.states)) ** 2
        return float(self.weights @ fidelities @ other.weights) / (self.trace() * other.trace())

    def walk(self, count: int) -> Walk:
        return self.store.walk(self.states, self.weights / self.trace(), count)

    def dump(self) -> dict[str, Array]:
        own = {"weights": self.weights, "discarded": self._discarded, "values": self._values}
        return {**own, "sampled": np.array(self._sampled), **self.store.dump(self.states)}

    def restore(self, arrays: Mapping[str, Array]) -> None:
        self.weights, self._discarded, self._values = (arrays[k] for k in ("weights", "discarded", "values"))
        self._sampled = bool(arrays["sampled"])
        self.states = self.store.restore(arrays)
