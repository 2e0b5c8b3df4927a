"""What the choice of method and the warnings need to know of a signed ensemble."""

import math
from typing import Any, NamedTuple

_FEWEST_STATES = 16
_BEYOND_ANY_MEMORY = 2**40


class Sampling(NamedTuple):
    """Each of `replicas` independent ensembles stores at most `trajectories` states."""

    trajectories: int
    replicas: int
    branching: bool  # Each history is then stored once. Otherwise the trajectories are independent.

    def states_needed(self, size: float) -> float:
        """The ensemble below which feedback is visibly biased, for weights with Σ|w| = size."""
        factor = 1.5 if self.branching else 16
        return max(_FEWEST_STATES, factor * min(size, 1e150) ** 2)

    def for_signs(self, sign_growth: float) -> int:
        """The least power of two that is a large enough ensemble, where Σ|w| is predicted to reach e^sign_growth."""
        return next_power(min(self.states_needed(math.exp(min(sign_growth, 300))), _BEYOND_ANY_MEMORY))


def next_power(count: float) -> int:
    """The least power of two that is at least `count`."""
    return int(2 ** math.ceil(math.log2(max(count, 1))))


def cancelled(trace: Any, size: Any) -> Any:
    """Whether weights of total size `size` sum to nothing but rounding."""
    return abs(trace) <= 1e-9 * size
