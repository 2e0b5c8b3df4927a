"""What the methods that run signed trajectories have in common."""

import math
from dataclasses import dataclass
from typing import Any

from ...support.memory import power_of_two
from ...support.settings import choice_setting, declare, whole_setting
from ..base import Doubt, DoubtCode, Method, Sampling, Shortfall, Workload, next_power

TRAJECTORIES = whole_setting("The most states that one replica stores.", costs_memory=True)
REPLICAS = whole_setting("Independent ensembles, for the error bars.", costs_memory=True)
SAMPLER = choice_setting("How trajectories are drawn.", "branching", "independent")

_HOPELESS = 16  # An ensemble this many times too small gives nothing but noise.
_JUMP_SIZE = 0.8  # One jump moves r by about this much, divided by the number of qubits.
# A search stops when its error bar is small, which favours bars that are small by chance. So it takes more replicas.
_FIRST_REPLICAS = 16
_MOST_TRAJECTORIES = 4096  # Past this, a larger ensemble gains no more than further replicas do.
# A step of noise takes these seconds: for a replica, for each state, and for each state and channel by either sampler.
_STEP_SECONDS, _STATE_SECONDS, _BRANCH_SECONDS, _DRAW_SECONDS = 1.2e-4, 2e-7, 1.5e-6, 1e-7
_THREADED = 0.85


@dataclass(frozen=True)
class EnsembleMethod(Method):
    trajectories: int = declare(64, TRAJECTORIES)
    replicas: int = declare(8, REPLICAS)
    sampler: str = declare("branching", SAMPLER)

    @property
    def sampling(self) -> Sampling:
        return Sampling(self.trajectories, self.replicas, self.sampler == "branching")

    def stored_states(self, workload: Workload) -> int:
        if not workload.noisy:
            return 1
        if workload.continuous or not self.sampling.branching:
            return self.trajectories
        histories = power_of_two(len(workload.channels) * workload.layers)
        return int(min(self.trajectories, histories))

    def states_in(self, workload: Workload, layer: float) -> float:
        """Each channel doubles the histories in each step. A control starts only in the second layer."""
        if not self.sampling.branching:
            return self.stored_states(workload)
        steps = (layer - 1) * workload.steps / workload.layers
        return min(self.stored_states(workload), power_of_two(len(workload.channels) * (steps + 0.5)))

    def mean_states(self, workload: Workload) -> float:
        return workload.summed(lambda layer: self.states_in(workload, layer)) / workload.layers

    def sampler_seconds(self, workload: Workload) -> float:
        """What the run takes on one core whatever holds its states: branching, and summing over the ensemble."""
        if not workload.noisy:
            return 0.0
        channels = len(workload.channels) - workload.cancelled_channels * (1 - 1 / workload.layers)
        of_state = _STATE_SECONDS + channels * (_BRANCH_SECONDS if self.sampling.branching else _DRAW_SECONDS)
        # A substep has its noise on both sides.
        steps = workload.steps + workload.layers * workload.continuous
        return self.replicas * steps * (_STEP_SECONDS + self.mean_states(workload) * of_state)

    def threaded_share(self, workload: Workload) -> float:
        return _THREADED if self.stored_states(workload) * self.replica_count(workload) > 1 else 0.0

    def doubts(self, workload: Workload) -> list[Doubt]:
        found = super().doubts(workload)
        needed = self.sampling.states_needed(math.exp(min(workload.sign_growth, 300)))
        if workload.sign_growth > 0 and needed > self.trajectories:
            text = f"negative rates need about {needed:.2g} trajectories, not {self.trajectories}"
            found.append(Doubt(DoubtCode.SIGNS, text, hopeless=needed > _HOPELESS * self.trajectories))
        return found

    def likely_stderr(self, workload: Workload) -> float:
        """Branching holds the likely histories exactly, which pays while jumps are rare and of few kinds."""
        variance = workload.jumps * (_JUMP_SIZE / workload.qubits) ** 2 * math.exp(min(2 * workload.sign_growth, 300))
        if self.sampling.branching:
            single_jumps = len(workload.channels) * workload.layers
            variance *= min(1.0, workload.jumps) * min(1.0, workload.jumps + single_jumps / (8 * self.trajectories))
        return math.sqrt(variance / (self.trajectories * self.replicas))

    @classmethod
    def first_settings(cls, workload: Workload) -> dict[str, Any]:
        settings = super().first_settings(workload)
        if not workload.noisy:
            return settings
        return settings | {"trajectories": cls().sampling.for_signs(workload.sign_growth), "replicas": _FIRST_REPLICAS}

    def raised_settings(self, workload: Workload, shortfall: Shortfall) -> dict[str, Any]:
        """Trajectories come before replicas, because they also lower the bias of the feedback."""
        settings = super().raised_settings(workload, shortfall)
        if shortfall.sampling <= 1:
            return settings
        states = self.trajectories * self.replicas * max(2.0, shortfall.sampling**2)
        trajectories, replicas = self.trajectories, max(self.replicas, _FIRST_REPLICAS)
        if workload.noisy:
            wanted = next_power(min(states / replicas, _MOST_TRAJECTORIES))
            trajectories = max(wanted, self.sampling.for_signs(workload.sign_growth), trajectories)
        return settings | {"trajectories": trajectories, "replicas": max(math.ceil(states / trajectories), replicas)}


def describe_signs(workload: Workload) -> str:
    """The sign problem in a few words, for the reason of a choice."""
    if workload.sign_growth:
        return f"sampling overhead of about e^{workload.sign_growth:.1f}"
    return "rates that are never negative"
