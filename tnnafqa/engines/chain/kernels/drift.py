"""Where a chain has lost weight.

A bond's drift sums the square roots of the weights that its splits have discarded. The losses of short steps add
up as amplitudes, so this sum, unlike that of the weights, does not shrink with the step. It is laid out as `bonds` is.
"""

from ....support.jit import leaf
from ....support.values import Array


@leaf
def mirror_drift(drift: Array, gained: Array) -> None:
    """Add what a pass has lost at each bond, and turn the sums around as the pass has turned the chain."""
    last = len(drift) - 1
    for bond in range(last // 2 + 1):
        near, far = drift[bond] + gained[bond], drift[last - bond] + gained[last - bond]
        drift[bond], drift[last - bond] = far, near
