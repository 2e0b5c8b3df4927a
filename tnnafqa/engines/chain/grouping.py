"""A batch of pure states, cut into the groups that one call of a kernel takes."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...support.values import Array
from ..ensemble.store import Jump

_MOST_STATES = 16
# Large states gain nothing from sharing a call. In small groups they need less memory, and Ctrl-C is answered sooner.
_MOST_ENTRIES = 2**17


class Jumps(NamedTuple):
    """A group's jumps, in order. The row of `places` that goes with a 2×2 matrix is (state in the group, site)."""

    places: Array
    matrices: Array


NO_JUMPS = Jumps(np.zeros((0, 2), np.int64), np.zeros((0, 2, 2), complex))


def groups_of(chains: Sequence[Array], threads: int) -> list[slice]:
    """Runs of states, all as long as the first but for the last. Where there are enough, every thread gets as many."""
    count = len(chains)
    most = min(_MOST_STATES, max(_MOST_ENTRIES // max(map(len, chains)), 1))
    for_each_thread = math.ceil(count / (most * threads))
    size = math.ceil(count / (for_each_thread * threads))
    return [slice(start, start + size) for start in range(0, count, size)]


def padded(group: list[Array]) -> tuple[Array, ...]:
    """The states as a kernel takes them. numba compiles anew for each length of tuple, so the last is repeated."""
    return tuple(group + group[-1:] * (_MOST_STATES - len(group)))


def jumps_by_group(jumps: Sequence[Jump], sites: Sequence[int], size: int) -> dict[int, Jumps]:
    """The jumps of each group of `size` states that has any, under the number of its first state."""
    places, matrices = defaultdict(list), defaultdict(list)
    for branch, qubit, matrix in jumps:
        state = branch % size
        places[branch - state].append((state, sites[qubit]))
        matrices[branch - state].append(matrix)
    return {first: Jumps(np.array(places[first], np.int64), np.array(matrices[first], complex)) for first in places}
