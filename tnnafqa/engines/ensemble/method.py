"""What the methods that run signed trajectories have in common."""

import math
from dataclasses import dataclass

from ...support.memory import power_of_two
from ...support.settings import choice_setting, declare, whole_setting
from ..base import Doubt, DoubtCode, Method, Sampling, Workload

TRAJECTORIES = whole_setting("The most states that one replica stores.", costs_memory=True)
REPLICAS = whole_setting("Independent ensembles, for the error bars.", costs_memory=True)
SAMPLER = choice_setting("How trajectories are drawn.", "branching", "independent")

_HOPELESS = 16  # An ensemble this many times too small gives nothing but noise.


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

    def doubts(self, workload: Workload) -> list[Doubt]:
        found = super().doubts(workload)
        needed = self.sampling.states_needed(math.exp(min(workload.sign_growth, 300)))
        if workload.sign_growth > 0 and needed > self.trajectories:
            text = f"negative rates need about {needed:.2g} trajectories, not {self.trajectories}"
            found.append(Doubt(DoubtCode.SIGNS, text, hopeless=needed > _HOPELESS * self.trajectories))
        return found


def describe_signs(workload: Workload) -> str:
    """The sign problem in a few words, for the reason of a choice."""
    if workload.sign_growth:
        return f"sampling overhead of about e^{workload.sign_growth:.1f}"
    return "rates that are never negative"
