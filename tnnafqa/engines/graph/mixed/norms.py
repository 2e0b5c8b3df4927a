"""The norm that guides the truncation of ρ.

What lies behind a leg is weighed as a sum of squares over its states. State 0, the trace, counts 1, and the others
count as their weights say. So a correlation counts by its strength, and a product of means costs nothing.
"""

from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....pauli.basis import PauliBasis
from ....support.values import Array
from ..cycles import TooManyError, cycles_of
from ..layout import Layout

_SCALE = 0.35  # Each X, Y or Z of a string scales it by this, so that the short strings are kept best.
# A state that is light on a tree can still matter round a short cycle, where it meets itself. So the weights of an
# edge are raised to this power, by the length of the shortest cycle that it lies on.
_POWERS = {3: 0.6, 4: 0.6, 5: 0.7, 6: 0.8}


class Norm(NamedTuple):
    letters: Array  # This is the squared norm of each letter.
    powers: Array  # The squared norm behind a state of an edge is its weight to that edge's power.


def norm_for(layout: Layout, loops: int) -> Norm:
    """Only the cycles that the clusters hold count, so plain belief propagation sees a tree."""
    powers = np.ones(len(layout.edges))
    with suppress(TooManyError):
        for cycle in cycles_of(layout, min(loops, max(_POWERS)), 1):
            edges = [layout.half_edge[link] // 2 for link in pairwise((*cycle, cycle[0]))]
            powers[edges] = np.minimum(powers[edges], _POWERS[len(cycle)])
    return Norm(PauliBasis(_SCALE).weights ** 2, powers)
