"""What a search for a tolerance tells a method, so that the method can raise its own settings."""

import math
from typing import NamedTuple

from .workload import LEAST_CUTOFF


class Shortfall(NamedTuple):
    """The factor by which each source of a run's error must fall. At 1 that source is left as it is."""

    truncation: float = 1.0
    loops: float = 1.0
    sampling: float = 1.0
    bond_reached: int = 0  # This is the largest bond that the run had.

    def at_most(self, factor: float) -> "Shortfall":
        """A part of the way. Sampling costs the square of its factor, and so goes less far."""
        sampling = min(self.sampling, math.sqrt(factor))
        return Shortfall(min(self.truncation, factor), min(self.loops, factor), sampling, self.bond_reached)


def truncation_settings(max_bond: int, cutoff: float, shortfall: Shortfall, growth: float) -> dict[str, float]:
    """The cap times `growth` if the run reached it, and otherwise a lower cutoff, unless that is rounding already."""
    if shortfall.truncation <= 1:
        return {}
    if shortfall.bond_reached >= max_bond:
        return {"max_bond": _rounded_up(max_bond * growth)}
    if cutoff <= LEAST_CUTOFF:
        return {}
    # The error goes as an amplitude, and the cutoff is a weight.
    digits = math.ceil(math.log10(10 * shortfall.truncation**2))
    return {"cutoff": max(float(f"{cutoff / 10**digits:.3g}"), LEAST_CUTOFF)}


def _rounded_up(bond: float) -> int:
    """The next of 1, 2, … 8, 10, 12, 14, 16, 20, 24, 28, 32, 40 and so on."""
    step = 2 ** max(0, math.ceil(math.log2(bond)) - 3)
    return int(step * math.ceil(bond / step))
