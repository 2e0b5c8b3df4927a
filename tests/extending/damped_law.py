"""A whole law in one file: FQA whose β keeps a share of its last value."""

from dataclasses import dataclass

import tnnafqa as tq
from tnnafqa.control.registry import LAWS
from tnnafqa.support.settings import Setting, declare
from tnnafqa.support.values import real


@dataclass(frozen=True)
class DampedFQA(tq.FQA):
    memory_share: float = declare(0.3, Setting("The share of β that a layer keeps.", real, (int, float)))

    def decide(self, system, reading):
        fresh = -system.gain * reading["A"]
        return tq.Controls(self.memory_share * reading.previous.beta + (1 - self.memory_share) * fresh)


LAWS.register("damped", DampedFQA)
